"""Scenarios and forecasts saved by name, and the files of groups that they use. No name becomes a path."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

import shapely

from twpop.data.reading.zoning import as_zoning_map
from twpop.data.results import read_record
from twpop.data.writing.safely import replacing
from twpop.documents.folder import RECORD
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.page.forms import CATCHMENTS
from twpop.regions.tree import Group
from twpop.scenarios.files import Resolved
from twpop.topics.scenario import resolve


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _store(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def stem(name: str) -> str:
    return re.sub(r"\W+", "_", name)[:40] + "-" + _digest(name.encode())


def save_scenario(folder: Path, name: str, toml: str, replace: bool) -> bool:
    """False if another scenario has the name, and is not to be replaced."""
    path = folder / f"{stem(name)}.toml"
    if allowed := replace or not path.exists() or path.read_bytes() == toml.encode():
        _store(path, toml.encode())
    return allowed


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


def saved_scenarios(folder: Path) -> dict[str, Resolved]:
    """By name. A file that cannot be read is left where it is."""
    found = {}
    for path in sorted(folder.glob("*.toml")):
        with suppress(InputError):
            resolved = resolve(path)
            found[resolved.scenario.name] = resolved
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
