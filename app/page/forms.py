"""The page's form as a scenario, and back. A form names no file, so a scenario made from it reads none."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from twpop.data.reading import cells
from twpop.messages import say, verbatim
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.page.service_boxes import Service, add_services, boxes_of, meaning_of_services
from twpop.page.workbooks import KEPT_AS, kept_workbook
from twpop.runtime.options import one_year
from twpop.scenarios.files import Resolved, under_variant
from twpop.scenarios.keys import Scenario
from twpop.scenarios.source import Place, Source
from twpop.scenarios.values import Section
from twpop.scenarios.workbook.opening import refuse_later_years
from twpop.topics import TOPICS
from twpop.topics.scenario import resolve
from twpop.topics.topic import WhatIf

CATCHMENTS = r"catchments-[0-9a-f]{12}\.(csv|txt|tsv|xlsx|xls|ods|geojson|json|gpkg|kml|kmz|zip)"
TYPED = "# As typed on the page: "


def what_ifs() -> dict[str, WhatIf]:
    """The kinds of change that the topics declare, in the order of the page's menu."""
    declared = [what_if for topic in TOPICS for what_if in topic.what_ifs]
    return {what_if.kind: what_if for what_if in sorted(declared, key=lambda what_if: what_if.rank)}


def _is_kind(kind: str) -> str:
    if kind not in what_ifs():
        raise ValueError(kind)
    return kind


class Change(BaseModel):
    """One what-if, with each field as it was typed. Beside these usual slots, it has any that its kind declares."""

    model_config = ConfigDict(extra="allow", str_max_length=200, str_strip_whitespace=True)
    __pydantic_extra__: dict[str, str] = Field(init=False)
    kind: Annotated[str, AfterValidator(_is_kind)]
    area: str = ""
    value: str = ""
    year: str = ""
    occupancy: str = ""
    destination: str = ""
    end: str = ""

    @model_validator(mode="after")
    def _only_declared_slots(self) -> "Change":
        if unknown := set(self.model_extra or ()) - {entry.slot for entry in what_ifs()[self.kind].entries}:
            raise ValueError(unknown)
        return self


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", str_max_length=200, str_strip_whitespace=True)
    name: str = ""
    extends: str = "trend"
    variant: str = ""
    """Of local migration, if this is one of the lines beside the answer."""
    model: str = "blend"
    to: int | None = None
    villages: bool = False
    county: str = ""
    """The only one that is wanted in depth, if there is one."""
    simulations: int = Field(default=0, ge=0, le=1000)
    changes: list[Change] = Field(default=[], max_length=100)
    services: list[Service] = Field(default=[], max_length=20)
    groups: dict[str, list[str]] = Field(default={}, max_length=50)
    catchments: str = Field(default="", pattern=f"^({CATCHMENTS})?$")
    """A spreadsheet or outlines of groups that was dropped on the page."""
    own_counts: dict[str, str] = Field(default={}, max_length=1000)
    """The people of any of those outlines, as they were typed."""
    built_up: bool | None = None
    workbook: str = Field(default="", pattern=f"^({KEPT_AS})?$")
    """A workbook of assumptions that was dropped on the page. It takes the place of the what-ifs."""
    edited: bool = True
    """False for the workbook as it was written."""

    def trend(self) -> "Form":
        """Without its what-ifs."""
        return self.model_copy(update={"changes": [], "extends": "trend", "simulations": 0, "workbook": ""})

    def reference(self) -> "Form":
        """What it is compared with: a what-if with the same national assumptions, and those with the trend."""
        if self.workbook:
            return self.model_copy(update={"edited": False, "simulations": 0})
        return self.trend().model_copy(update={"extends": self.extends if self.changes else "trend"})


@dataclass(frozen=True)
class Fields(Source):
    """Blames a field of the form, where a scenario file would blame a line."""

    of_place: dict[Place, str] = field(default_factory=dict)

    def where(self, *place: str | int) -> str:
        return say("the form")

    def field_of(self, place: Place) -> str:
        """The field of the key, or else of the nearest section around the key, or else of the first item in it."""
        around = (place[:length] for length in range(len(place), 0, -1))
        inside = (each for each in self.of_place if place and each[: len(place)] == place)
        return next((self.of_place[each] for each in chain(around, inside) if each in self.of_place), "")

    def problem(self, place: Place, cause: str, kind: str = "bad_key") -> Record:
        """A kind of fault may have a field of its own, in which it is mended: inside `place`, or beside it."""
        own = (each for each in ((*place, kind), (*place[:-1], kind)) if each in self.of_place)
        return super().problem(next(own, place), cause, kind)


def refused(field: str, cause: str) -> InputError:
    """An error that the page shows beside this field."""
    return InputError(Record("bad_field", verbatim(cause), field=field))


def as_scenario(form: Form, level: str | None, folder: Path) -> Resolved:
    """`folder` holds the dropped spreadsheets."""
    fields = Fields(of_place={("groups",): "group-name", ("group_population",): "own-count", ("to",): "to"})
    values: dict[str, Any] = {"extends": form.extends, "model": form.model, "to": form.to, "level": level}
    values |= {
        "name": "custom" if form.changes else form.extends,
        "simulations": form.simulations,
        "groups": form.groups,
    }
    values |= {"groups_file": str(folder / form.catchments)} if form.catchments else {}
    values |= {} if form.built_up is None else {"groups_built_up": form.built_up}
    if form.own_counts:
        values["group_population"] = {name: _own_count(typed) for name, typed in form.own_counts.items()}
    for number, change in enumerate(form.changes):
        _add_change(change, f"change-{number}", values, fields)
    add_services(form.services, values, fields.of_place, fields.notes)
    resolved = _with_workbook(form, values, fields, folder) if form.workbook else resolve(values, fields)
    return under_variant(resolved, form.variant) if form.variant else resolved


def _own_count(typed: str) -> float:
    try:
        return cells.number(typed)
    except ValueError as error:
        raise refused("own-count", str(error)) from None


def _with_workbook(form: Form, values: dict[str, Any], fields: Fields, folder: Path) -> Resolved:
    """The workbook's scenario, with the form's years, level, groups and services."""
    if form.changes:
        raise refused("workbook", say("Remove the other changes, or stop using the workbook."))
    resolve(values, fields)  # so that a fault of the form is shown beside its field
    workbook = kept_workbook(folder, form.workbook, form.edited)
    refuse_later_years(workbook, form.to)
    joined: dict[str, Any] = workbook.values() | ({"name": "custom"} if workbook.edits else {})
    for key, own in values.items():
        if isinstance(own, dict):
            joined[key] = joined.get(key, {}) | own
        elif isinstance(own, list):
            joined[key] = joined.get(key, []) + [each for each in own if each not in joined.get(key, [])]
        elif key not in ("name", "extends", "model"):
            joined[key] = own
    return resolve(joined, workbook)


def _add_change(change: Change, row: str, values: dict[str, Any], fields: Fields) -> None:
    """Write one box of the form into the scenario's `values`, and note the field that each key came from."""
    what_if = what_ifs()[change.kind]
    try:
        year = one_year(change.year or None)
    except InputError:
        cause = say("'{text}' is not a year. Write it like 2030 or 119.", text=change.year)
        raise refused(f"{row}-year", cause) from None
    has_inner = any(entry.inner and getattr(change, entry.slot, "") for entry in what_if.entries)
    for entry in what_if.entries:
        needed = entry.needed or (entry.inner and has_inner)
        if needed and not getattr(change, entry.slot, ""):
            raise refused(f"{row}-{entry.slot}", say("Fill this in."))

    place, keys = _keys_for(what_if, change, values)
    fields.of_place[place] = f"{row}-{what_if.blamed or what_if.entries[0].slot}"
    for entry in what_if.entries:
        typed = getattr(change, entry.slot, "")
        own_field = f"{row}-{entry.slot}"
        fields.of_place[*place, *(entry.inner or [entry.key or entry.slot])] = own_field
        if not entry.key or not typed:
            continue
        if entry.by_year:
            if year in keys.setdefault(entry.key, {}):
                raise refused(f"{row}-year", say("Another change sets this year already. Remove one."))
            keys[entry.key][year] = typed
            fields.of_place[*place, entry.key, year or 0] = own_field
        elif entry.key in keys and not what_if.shared:
            raise refused(own_field, say("Another change sets this already. Remove one."))
        else:
            keys[entry.key] = typed


def _keys_for(what_if: WhatIf, change: Change, values: dict[str, Any]) -> tuple[Place, dict[str, Any]]:
    """The section or the item of a list that a box writes its keys into, and its place in the scenario."""
    if what_if.national and not change.area:
        return (what_if.national,), values.setdefault(what_if.national, {})
    if not what_if.repeated:
        return (what_if.section,), values.setdefault(what_if.section, {})
    undated = [entry for entry in what_if.entries if entry.key and not entry.by_year]
    for number, item in enumerate(values.get(what_if.section, [])):
        if what_if.shared and all(item.get(entry.key, "") == getattr(change, entry.slot, "") for entry in undated):
            return (what_if.section, number), item
    keys: dict[str, Any] = {}
    return _append(values, what_if.section, keys), keys


def _changes_of(scenario: Scenario) -> Iterator[Change]:
    """The boxes that give a scenario's what-ifs. Those of a list follow its items, so that the list keeps its order."""
    declared = what_ifs().values()
    for what_if in declared:
        if what_if.national:
            yield from _changes_in(getattr(scenario, what_if.national), what_if)
    for name in dict.fromkeys(what_if.section for what_if in declared):
        section = getattr(scenario, name)
        for keys in section if isinstance(section, list) else [section]:
            for what_if in declared:
                if what_if.section == name:
                    yield from _changes_in(keys, what_if)


def _changes_in(keys: Section, what_if: WhatIf) -> Iterator[Change]:
    """A box for each year of the what-if's path. Without a path: one box, unless all its keys have their defaults."""
    undated = [entry for entry in what_if.entries if entry.key and not entry.by_year]
    typed = {entry.slot: _typed(getattr(keys, entry.key, None)) for entry in undated}  # a national section has no area
    dated = next((entry for entry in what_if.entries if entry.by_year), None)
    if dated:
        for year, value in (getattr(keys, dated.key) or {}).items():
            yield Change(kind=what_if.kind, **typed, **{dated.slot: _typed(value), "year": str(year or "")})
    elif keys.model_dump(exclude_defaults=True).keys() & {entry.key for entry in undated}:
        yield Change(kind=what_if.kind, **typed)


def _typed(value: Any) -> str:
    """A key's value as the text of a field. A field holds only the first area of a list."""
    if isinstance(value, list):
        return "".join(value[:1])
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)


def _append(values: dict[str, Any], section: str, entry: dict[str, Any]) -> tuple[Any, ...]:
    values.setdefault(section, []).append(entry)
    return section, len(values[section]) - 1


def as_toml(scenario: Scenario, name: str, form: Form | None = None) -> str:
    """A last comment keeps the form as it was typed, since several forms can give one scenario."""
    typed = f"\n{TYPED}{json.dumps(form.model_dump(exclude_defaults=True))}\n" if form else ""
    keys = scenario.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return tomli_w.dumps({"format": scenario.format} | keys | {"name": name or scenario.name}) + typed


def _gives(form: Form, scenario: Scenario, level: str | None, folder: Path) -> bool:
    apart: dict[str, Any] = dict.fromkeys(("name", "simulations", "level", "groups_file"), True)
    apart |= dict.fromkeys(("services", "rates", "rates_of_residents"), True)
    with_measures = "supply_in" in scenario.model_dump_json()  # an earlier release saved places without saying so
    with suppress(InputError):
        made = as_scenario(form, level, folder).scenario
        same_file = Path(made.groups_file or "").name == Path(scenario.groups_file or "").name
        services = [meaning_of_services(each, with_measures) for each in (made, scenario)]
        return (
            same_file
            and services[0] == services[1]
            and made.model_dump(exclude=apart) == scenario.model_dump(exclude=apart)
        )
    return False


def as_form(scenario: Scenario, level: str | None, folder: Path, text: str = "") -> Form:
    """Refuses a scenario with keys that the page has no field for, which would otherwise be lost.

    The form that the file's `text` keeps is used, unless its keys have been edited since.
    """
    typed = None
    with suppress(ValueError):
        typed = Form.model_validate_json(text.rpartition(TYPED)[2]).model_copy(
            update={"to": scenario.to, "name": scenario.name}
        )
        if _gives(typed, scenario, level, folder):
            return typed
    services = boxes_of(scenario)
    if typed:  # its supply may have lines that an earlier release took without asking
        typed = typed.model_copy(update={"services": services})
        if _gives(typed, scenario, level, folder):
            return typed
    file = Path(scenario.groups_file or "").name
    form = Form(
        **scenario.model_dump(include={"name", "extends", "model", "to", "groups"}),
        changes=list(_changes_of(scenario)),
        services=services,
        villages=scenario.level is None and level is not None,
        catchments=file if re.fullmatch(CATCHMENTS, file) else "",
        own_counts={name: f"{count:.12g}" for name, count in scenario.group_population.items() if file},
        built_up=scenario.groups_built_up,
    )
    if _gives(form, scenario, level, folder):
        return form
    raise InputError(say("This scenario has keys that the page cannot show. It runs from the command line."))
