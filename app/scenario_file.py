"""Scenarios from names, TOML files and dictionaries, with errors that point at the line."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from twpop.data import limits
from twpop.data.reading.grid import decode, read_bytes
from twpop.data.reading.settings import check_format, read_toml
from twpop.regions.errors import InputError
from twpop.regions.names import plain
from twpop.scenario import BUILTIN, FORMAT, Scenario, Section

ScenarioLike = str | PathLike[str] | Mapping[str, Any]
Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, for messages and for the files that it names."""

    name: str = "the scenario"
    folder: Path = Path()
    text: str = ""

    def where(self, *place: str | int) -> str:
        """The file, the line that sets a key, and the key."""
        lines, found = self.text.splitlines(), -1
        for key, number in zip(place, [*place[1:], None], strict=True):
            pattern = re.compile(rf"(?<![\w-]){re.escape(str(key))}['\"]?\s*[\]=.]", re.IGNORECASE)
            hits = [row for row in range(max(found, 0), len(lines)) if pattern.search(lines[row].partition("#")[0])]
            if isinstance(key, str) and hits:
                found = hits[min(number, len(hits) - 1) if isinstance(number, int) else 0]
        keys = ".".join(key for key in place if isinstance(key, str))
        return ", ".join(filter(None, [self.name, f"line {found + 1}" if found >= 0 else "", keys]))

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Prefix any complaint with the place in the scenario that led to it."""
        try:
            yield
        except InputError as error:
            raise InputError(*(f"{self.where(*place)}: {problem}" for problem in error.problems)) from None


def resolve(scenario: ScenarioLike, **options: Any) -> tuple[Scenario, Source]:
    """The scenario, with any options that are not None put in place of its own."""
    source = Source()
    if isinstance(scenario, Mapping):
        values = {"name": "custom", **scenario}
    elif (name := plain(str(scenario))) in BUILTIN:
        values = {"name": name, "extends": name}
    elif (path := Path(scenario)).is_file():
        values = {"name": path.stem, **{plain(key): value for key, value in read_toml(path).items()}}
        source = Source(path.name, path.parent, decode(read_bytes(path, limits.SCENARIO_BYTES), path.name))
    else:
        raise InputError(f"'{scenario}' is neither a file nor a built-in scenario ({', '.join(BUILTIN)}).")
    check_format(values.get("format", FORMAT), FORMAT, source.name)
    given = {key: value for key, value in options.items() if value is not None}
    try:
        return Scenario.model_validate(values | given), source
    except ValidationError as error:
        raise InputError(*(_explain(dict(problem), source, given) for problem in error.errors())) from None


def _explain(problem: dict[str, Any], source: Source, options: dict[str, Any]) -> str:
    place: Place = problem["loc"]
    where = f"--{place[0]}" if place and place[0] in options else source.where(*place)
    if problem["type"] == "extra_forbidden":
        known = sorted({name for section in Section.__subclasses__() for name in section.model_fields})
        close = difflib.get_close_matches(str(place[-1]), known, n=1)
        hint = (
            "It belongs in another section." if close == [place[-1]] else f"Did you mean '{close[0]}'?" if close else ""
        )
        return f"{where}: unknown key '{place[-1]}'. {hint or '`twpop init` writes a starter with every key.'}"
    if problem["type"] == "missing":
        return f"{where}: this key is needed. Add it."
    if problem["type"] == "value_error":
        return f"{where}: {problem['ctx']['error']}"
    if problem["type"] == "list_type" and len(place) == 1:
        return f"{where}: write the heading with double brackets, [[{place[0]}]]."
    return f"{where}: {problem['input']!r} does not fit. {problem['msg'].replace('Input', 'It')}."
