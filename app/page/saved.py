"""Scenarios and forecasts saved by name, and the files of groups that they use. No name becomes a path."""

import hashlib
import json
import re
import secrets
import shutil
import threading
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import shapely
import tomli_w

from twpop.data.reading.zoning import as_zoning_map
from twpop.data.results import read_record
from twpop.data.writing.safely import replacing
from twpop.documents.folder import RECORD, save_results
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.page.forms import CATCHMENTS, TYPED, Form
from twpop.regions.tree import Group
from twpop.result import results_of
from twpop.topics.scenario import resolve

SEAL = "# The keys that a workbook gave, unless they were edited since: "
_CHANGING = threading.Lock()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _store(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def stem(name: str) -> str:
    return re.sub(r"\W+", "_", name)[:40] + "-" + _digest(name.encode())


@contextmanager
def changing(name: str) -> Iterator[None]:
    """One change at a time, so that two tabs cannot both find a name free."""
    with _CHANGING:
        try:
            yield
        except OSError as error:
            cause = say(
                "Cannot change {name}: {cause}. Close its files, and try again.", name=name, cause=error.strerror
            )
            raise InputError(cause) from None


def taken(name: str) -> InputError:
    return InputError(say("The name {name} is taken. Choose another.", name=name))


def _gone(name: str) -> InputError:
    return InputError(say("{name} is no longer there. Reload the page.", name=name))


def save_scenario(folder: Path, name: str, toml: str, replace: bool) -> bool:
    """False if another scenario has the name, and is not to be replaced."""
    with changing(name):
        path = saved_scenarios(folder).get(name, folder / f"{stem(name)}.toml")
        if allowed := replace or not path.exists() or path.read_bytes() == toml.encode():
            _store(path, toml.encode())
    return allowed


def _seal_of(toml: str) -> str:
    keys = tomllib.loads(toml) | {"name": ""}
    return f"{SEAL}{_digest(json.dumps(keys, sort_keys=True, default=str).encode())}\n"


def sealed(toml: str) -> str:
    """A workbook's keys cannot be checked against its form without a run, so a comment vouches for them."""
    return _seal_of(toml) + toml


def sealed_form(toml: str) -> Form | None:
    """The form that a sealed file keeps, unless its keys have been edited since."""
    with suppress(ValueError):
        if _seal_of(toml) in toml:
            form = Form.model_validate_json(toml.rpartition(TYPED)[2])
            return form.model_copy(update={"name": tomllib.loads(toml)["name"]})
    return None


def scenario_path(folder: Path, name: str) -> Path:
    path = saved_scenarios(folder).get(name)
    if path is None:
        raise _gone(name)
    return path


def rename_scenario(folder: Path, name: str, new: str) -> None:
    """Only the line of its name changes, so a file that was edited by hand keeps its comments."""
    path = scenario_path(folder, name)
    target = folder / f"{stem(new)}.toml"
    if new in saved_scenarios(folder) or target.exists():
        raise taken(new)
    text = path.read_text(encoding="utf-8-sig")
    keys = tomllib.loads(text)
    line = tomli_w.dumps({"name": new})
    renamed = re.sub(r"(?m)^name *=.*\n?", lambda _: line, text, count=1) if "name" in keys else line + text
    if tomllib.loads(renamed) != keys | {"name": new}:
        renamed = tomli_w.dumps(keys | {"name": new})
    _store(target, renamed.encode())
    path.unlink()


def delete_scenario(folder: Path, name: str) -> None:
    """The files of groups and the workbooks stay, since other scenarios may use them."""
    scenario_path(folder, name).unlink()


def _forecast_path(folder: Path, name: str) -> Path:
    if name not in kept_forecasts(folder):
        raise _gone(name)
    return folder / stem(name)


def _aside(folder: Path) -> Path:
    return folder / f".aside-{secrets.token_hex(6)}"


def rename_forecast(folder: Path, name: str, new: str) -> None:
    """Its atlas and workbooks bear its name, so they are written again, in a copy that then takes the new name."""
    path = _forecast_path(folder, name)
    if (folder / stem(new)).exists():
        raise taken(new)
    results = results_of(path)
    run = results.run | {"scenario": results.run["scenario"] | {"name": new}}
    copy = _aside(folder)
    try:
        shutil.copytree(path, copy)
        save_results(replace(results, run=run), copy)
        copy.rename(folder / stem(new))
    finally:
        shutil.rmtree(copy, ignore_errors=True)
    delete_forecast(folder, name)


def delete_forecast(folder: Path, name: str) -> None:
    """It leaves the list in one step, so no part of a forecast is ever offered."""
    shutil.rmtree(_forecast_path(folder, name).rename(_aside(folder)), ignore_errors=True)


def kept_forecasts(folder: Path) -> dict[str, int]:
    """Their base years, by name. A folder that cannot be read is left where it is."""
    found: dict[str, int] = {}
    for path in sorted(folder.glob(f"*/{RECORD}")):
        with suppress(InputError, KeyError):
            run = read_record(path)
            found |= (
                {run["scenario"]["name"]: run["base_year"]} if path.parent.name == stem(run["scenario"]["name"]) else {}
            )
    return found


def saved_scenarios(folder: Path) -> dict[str, Path]:
    """Their files, by name. A file that cannot be read is left where it is."""
    found = {}
    for path in sorted(folder.glob("*.toml")):
        with suppress(InputError):
            found[resolve(path).scenario.name] = path
    return found


def save_catchments(folder: Path, upload: Path) -> str:
    content = upload.read_bytes()
    name = f"catchments-{_digest(content)}{upload.suffix.lower()}"
    if not re.fullmatch(CATCHMENTS, name):
        raise InputError(say("Save the groups as .xlsx, .csv or .geojson, and try again."))
    _store(folder / name, content)
    return name


def save_outlines(folder: Path, groups: list[Group], people: dict[str, float]) -> str:
    """With the names that they were given on reading, which may be their file's, and with any residential zones."""
    features = []
    for group in groups:
        properties = {"name": group.name, "population": people.get(group.name)}
        drawn = [(properties, group.outline)]
        if group.zones is not None:
            drawn = as_zoning_map(properties, group.outline, group.zones)
        features += [
            {"type": "Feature", "properties": own, "geometry": shapely.from_wkt(outline).__geo_interface__}
            for own, outline in drawn
        ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    name = f"catchments-{_digest(content)}.geojson"
    _store(folder / name, content)
    return name
