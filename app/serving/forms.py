"""The page's form as a scenario, and back. A form names no file, so a scenario made from it reads none."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field

from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.options import one_year
from twpop.scenarios.files import Place, Resolved, Source, resolve
from twpop.scenarios.keys import Scenario

PATHS = {
    "tfr_change_pct": "fertility",
    "life_expectancy_change": "mortality",
    "international_change": "migration",
    "tfr": "fertility",
    "life_expectancy": "mortality",
    "international": "migration",
}
"""The kinds of change that are paths, and the section that holds the nation's."""
CATCHMENTS = r"catchments-[0-9a-f]{12}\.(csv|txt|tsv|xlsx|xls|ods)"
MARK = "\0"


class Change(BaseModel):
    """One what-if, with each field as it was typed."""

    model_config = ConfigDict(extra="forbid", str_max_length=200, str_strip_whitespace=True)
    kind: str = Field(pattern=f"^(housing|flows|controls|{'|'.join(PATHS)})$")
    area: str = ""
    value: str = ""
    year: str = ""
    occupancy: str = ""
    destination: str = ""
    end: str = ""


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", str_max_length=200, str_strip_whitespace=True)
    name: str = ""
    extends: str = "trend"
    model: str = "blend"
    to: int | None = None
    villages: bool = False
    simulations: int = Field(default=0, ge=0, le=1000)
    changes: list[Change] = Field(default=[], max_length=100)
    groups: dict[str, list[str]] = Field(default={}, max_length=50)
    catchments: str = Field(default="", pattern=f"^({CATCHMENTS})?$")
    """A spreadsheet of groups that was dropped on the page."""

    def trend(self) -> "Form":
        """Without its what-ifs."""
        return self.model_copy(update={"changes": [], "extends": "trend", "simulations": 0})


@dataclass(frozen=True)
class Fields(Source):
    """Blames a field of the form, where a scenario file would blame a line."""

    of_place: dict[Place, str] = field(default_factory=dict)

    def where(self, *place: str | int) -> str:
        known = (
            self.of_place[place[:length]] for length in range(len(place), 0, -1) if place[:length] in self.of_place
        )
        return f"{MARK}{next(known, '')}{MARK}"


def by_field(error: InputError) -> list[dict[str, str]]:
    """Each problem with the field that it belongs beside, which may be none."""
    parts = (re.fullmatch(f"(?:{MARK}(.*?){MARK}[:：] ?)?(.*)", problem, re.DOTALL) for problem in error.problems[:20])
    return [{"field": part[1] or "", "message": part[2]} for part in parts if part]


def as_scenario(form: Form, level: str | None, folder: Path) -> Resolved:
    """`folder` holds the dropped spreadsheets."""
    fields = Fields(of_place={("groups",): "group-name", ("to",): "to"})
    values: dict[str, Any] = {"extends": form.extends, "model": form.model, "to": form.to, "level": level}
    values |= {
        "name": "custom" if form.changes else form.extends,
        "simulations": form.simulations,
        "groups": form.groups,
    }
    values |= {"groups_file": str(folder / form.catchments)} if form.catchments else {}
    for number, change in enumerate(form.changes):
        _add(change, f"change-{number}", values, fields)
    return resolve(values, fields)


def _add(change: Change, row: str, values: dict[str, Any], fields: Fields) -> None:
    def blame(place: Place, name: str) -> None:
        fields.of_place[place] = f"{row}-{name}"

    def refuse(name: str, cause: str) -> InputError:
        return InputError(f"{MARK}{row}-{name}{MARK}: {cause}")

    def year_in(name: str) -> int | None:
        try:
            return one_year(getattr(change, name) or None)
        except InputError as error:
            raise refuse(name, error.problems[0]) from None

    kind, year = change.kind, year_in("year")
    needed = ["value", *["year"] * (kind != "flows"), *["area"] * (kind == "housing")]
    if blank := [name for name in needed if not getattr(change, name)]:
        raise refuse(blank[0], say("Fill this in."))
    if kind == "flows":
        ends: dict[str, Any] = {"origin": change.area or [], "destination": change.destination or []}
        place = _append(values, kind, ends | {"factor": change.value, "start": year, "end": year_in("end")})
        for key, name in (("origin", "area"), ("destination", "destination"), ("factor", "value")):
            blame((*place, key), name)
        return blame(place, "end")
    key = {"housing": "dwellings", "controls": "population"}.get(kind, kind)
    if kind in PATHS and not change.area:
        place = (PATHS[kind],)
        entry = values.setdefault(PATHS[kind], {})
    else:
        section = "areas" if kind in PATHS else kind
        same = [n for n, other in enumerate(values.get(section, [])) if other["area"] == (change.area or None)]
        place = (
            (section, same[0])
            if same and kind != "housing"
            else _append(values, section, {"area": change.area or None})
        )
        entry = values[section][place[1]]
        entry |= {"occupancy": change.occupancy} if change.occupancy and kind == "housing" else {}
    if year in entry.setdefault(key, {}):
        raise refuse("year", say("Another change sets this year already. Remove one."))
    entry[key][year] = change.value
    for keys, name in (
        ((), "year"),
        (("area",), "area"),
        (("occupancy",), "occupancy"),
        ((key,), "value"),
        ((key, year), "value"),
    ):
        blame((*place, *keys), name)
    return None


def _append(values: dict[str, Any], section: str, entry: dict[str, Any]) -> tuple[Any, ...]:
    values.setdefault(section, []).append(entry)
    return section, len(values[section]) - 1


def as_toml(scenario: Scenario, name: str) -> str:
    keys = scenario.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return tomli_w.dumps({"format": scenario.format} | keys | {"name": name or scenario.name})


def as_form(scenario: Scenario, level: str | None, folder: Path) -> Form:
    """Refuses a scenario with keys that the page has no field for, which would otherwise be lost."""
    changes = list[Change]()

    def add(kind: str, area: str | None, path: dict[int, float] | None, **others: str) -> None:
        for year, value in (path or {}).items():
            changes.append(Change(kind=kind, area=area or "", year=str(year or ""), value=f"{value:.12g}", **others))

    for kind, section in PATHS.items():
        add(kind, "", getattr(getattr(scenario, section), kind))
    for paths in scenario.areas:
        for kind in PATHS:
            add(kind, paths.area, getattr(paths, kind))
    for housing in scenario.housing:
        add("housing", housing.area, housing.dwellings, occupancy=f"{housing.occupancy:.12g}")
    for flow in scenario.flows:
        ends = {"destination": "".join(flow.destination[:1]), "end": str(flow.end or "")}
        add("flows", "".join(flow.origin[:1]), {flow.start or 0: flow.factor}, **ends)
    for control in scenario.controls:
        add("controls", control.area, control.population)
    file = Path(scenario.groups_file or "").name
    form = Form(
        **scenario.model_dump(include={"name", "extends", "model", "to", "groups"}),
        changes=changes,
        villages=scenario.level is None and level is not None,
        catchments=file if re.fullmatch(CATCHMENTS, file) else "",
    )
    apart = {"name", "simulations", "level"}
    with suppress(InputError):
        if as_scenario(form, level, folder).scenario.model_dump(exclude=apart) == scenario.model_dump(exclude=apart):
            return form
    raise InputError(say("This scenario has keys that the page cannot show. Run it with `twpop run --scenario`."))
