"""Scenarios saved by name, and the catchment spreadsheets that they use. No name becomes a path."""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from twpop.data.writing.safely import replacing
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.scenarios.files import resolve
from twpop.scenarios.keys import Scenario
from twpop.serving.forms import CATCHMENTS


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _store(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def save_scenario(folder: Path, name: str, toml: str) -> None:
    stem = re.sub(r"\W+", "_", name)[:40]
    _store(folder / f"{stem}-{_digest(name.encode())}.toml", toml.encode())


def saved_scenarios(folder: Path) -> dict[str, Scenario]:
    """By name. A file that cannot be read is left where it is."""
    found = {}
    for path in sorted(folder.glob("*.toml")):
        with suppress(InputError):
            scenario = resolve(path).scenario
            found[scenario.name] = scenario
    return found


def save_catchments(folder: Path, upload: Path) -> str:
    content = upload.read_bytes()
    if not re.fullmatch(CATCHMENTS, name := f"catchments-{_digest(content)}{upload.suffix.lower()}"):
        raise InputError(say("Save the catchments as .xlsx or .csv, and try again."))
    _store(folder / name, content)
    return name
