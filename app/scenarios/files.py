"""Scenarios from names, TOML files and dictionaries, with errors that point at the line."""

import difflib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from twpop.data import limits
from twpop.data.reading.settings import check_format, parse_toml
from twpop.data.reading.text import decode, read_bytes
from twpop.messages import LEFT_OUT, Text, by_reader, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.regions.names import plain
from twpop.runtime.options import as_file, one_year
from twpop.scenarios.keys import ALL_LOCAL, BUILTIN, EDITIONS, FORMAT, LOCAL_VARIANTS, VARIANTS, Scenario
from twpop.scenarios.source import Place, Source
from twpop.scenarios.values import Section
from twpop.scenarios.workbook.opening import ENDINGS, open_workbook

RULES = {
    "greater_than_equal": say("It should be greater than or equal to {ge}"),
    "less_than_equal": say("It should be less than or equal to {le}"),
    "greater_than": say("It should be greater than {gt}"),
    "less_than": say("It should be less than {lt}"),
    "literal_error": say("It should be {expected}"),
    "string_type": say("It should be a valid string"),
    "float_type": say("It should be a valid number"),
    "int_from_float": say("It should be a valid integer, got a number with a fractional part"),
    "bool_parsing": say("It should be a valid boolean, unable to interpret input"),
    "dict_type": say("It should be a valid dictionary"),
}
ON_THE_PAGE = {
    "greater_than_equal": say("Give {ge:,.12g} or more."),
    "less_than_equal": say("Give {le:,.12g} or less."),
    "greater_than": say("Give more than {gt:,.12g}."),
    "less_than": say("Give less than {lt:,.12g}."),
    "int_from_float": say("Give a whole number."),
}
"""The same rules, beside a field that shows what was typed."""


class Resolved(NamedTuple):
    scenario: Scenario
    source: Source


ScenarioLike = str | PathLike[str] | Mapping[str, Any] | Resolved


def read_scenario(keys: type[Scenario], scenario: ScenarioLike, source: Source, options: dict[str, Any]) -> Resolved:
    """The scenario checked against `keys`, with any options that are not None put in place of its own."""
    if isinstance(scenario, Resolved):
        return scenario
    without_variant, variant = split_variant(scenario) if isinstance(scenario, str) else ("", "")
    if without_variant and variant in LOCAL_VARIANTS:
        return under_variant(read_scenario(keys, without_variant, source, options), variant)
    if isinstance(scenario, Mapping):
        values = {"name": "custom", **as_file(scenario)}
    elif (name := plain(str(scenario))) in BUILTIN:
        values = {"name": name, "extends": name}
    elif (path := Path(scenario)).is_file() and path.suffix.lower() in ENDINGS:
        source = open_workbook(path, one_year(options.get("base")), one_year(options.get("to")))
        values = source.values()
    elif path.is_file():
        source = Source(
            path.name, path.parent, decode(read_bytes(path, limits.SCENARIO_BYTES), path.name, is_table=False)
        )
        values = {"name": path.stem, **{plain(key): value for key, value in parse_toml(source.text, path.name).items()}}
    else:
        raise InputError(
            say(
                "'{scenario}' is neither a file nor a built-in scenario ({builtin}).",
                scenario=scenario,
                builtin=", ".join(BUILTIN),
            )
        )
    check_format(values.get("format", FORMAT), FORMAT, source.name)
    values = _with_variant_in_its_section(values, source)
    given = {key: value for key, value in options.items() if value is not None}
    for option in {"groups", "ndc"} & set(given):
        given[f"{option}_file"] = str(Path(as_file(given.pop(option))).expanduser().absolute())
    try:
        return Resolved(keys.model_validate(values | given), source)
    except ValidationError as error:
        problems = [dict(problem) for problem in error.errors()]
        # A key that takes a word or a figure is faulted as both. Its word has a check of its own.
        problems = [each for each in problems if "literal[" not in str(each["loc"])] or problems
        raise InputError(*(_explain(problem, source, given) for problem in problems)) from None


def under_variant(resolved: Resolved, variant: str) -> Resolved:
    """The scenario with this variant of local migration in place of any other, and named after both."""
    own_name = resolved.scenario.name
    name = variant if own_name == "trend" else f"{own_name}+{variant}"
    return resolved._replace(scenario=resolved.scenario.under(variant).model_copy(update={"name": name}))


def split_variant(name: str) -> tuple[str, str]:
    """What stands before and after the last + of a scenario's `name`, unless a file has that whole name."""
    scenario, _, variant = name.rpartition("+")
    return (name, "") if Path(name).is_file() else (scenario, plain(variant))


def each_of(name: str) -> list[str]:
    """The scenarios that a `name` stands for. An edition is NDC's three variants, and "migration" adds the local
    ones."""
    scenario, variant = split_variant(name)
    if variant == ALL_LOCAL and not scenario:
        return ["trend", *LOCAL_VARIANTS]
    if scenario and variant in (ALL_LOCAL, *LOCAL_VARIANTS):
        endings = ["", *(f"+{each}" for each in LOCAL_VARIANTS)] if variant == ALL_LOCAL else [f"+{variant}"]
        return [each + ending for each in each_of(scenario) for ending in endings]
    return [f"{name.lower()}-{each}" for each in VARIANTS] if name.lower() in EDITIONS else [name]


def _with_variant_in_its_section(values: dict[str, Any], source: Source) -> dict[str, Any]:
    """A scenario that extends a local variant extends the trend, with that variant under [migration]."""
    variant = plain(str(values.get("extends")))
    migration = values.get("migration", {})
    if variant not in LOCAL_VARIANTS or not isinstance(migration, dict):
        return values
    if migration.get("variant", variant) != variant:
        raise source.refusal(("extends",), say("[migration] names another variant. Keep one of the two."))
    return values | {"extends": "trend", "migration": migration | {"variant": variant}}


def _explain(problem: dict[str, Any], source: Source, options: dict[str, Any]) -> Record:
    """One of pydantic's complaints, blamed on the option or the key that caused it."""
    place: Place = problem["loc"]
    if place and place[0] in options:
        return Record("bad_option", say("{where}: {cause}", where=f"--{place[0]}", cause=_cause(problem)))
    return source.problem(place, _cause(problem))


def _cause(problem: dict[str, Any]) -> str:
    place: Place = problem["loc"]
    if problem["type"] == "extra_forbidden":
        return say("unknown key '{place}'. {value}", place=place[-1], value=_hint_for(str(place[-1])))
    if problem["type"] == "missing":
        return by_reader(say("this key is needed. Add it."), page=say("Fill this in."))
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] == "list_type" and len(place) == 1:
        return say("write the heading with double brackets, [[{place}]].", place=place[0])
    rule = (
        RULES[problem["type"]].filled(problem.get("ctx", {}))
        if problem["type"] in RULES
        else problem["msg"].replace("Input", "It")
    )
    words = say("{value!r} does not fit. {rule}.", value=problem["input"], rule=rule)
    return by_reader(words, page=_rule_on_the_page(problem))


def _rule_on_the_page(problem: dict[str, Any]) -> Text:
    bounds = problem.get("ctx", {})
    if bounds.get("le") == 1:
        return say("Give a share from 0 to 1. Write 90% as 0.9.")
    if problem["type"] in ON_THE_PAGE:
        return ON_THE_PAGE[problem["type"]].filled(bounds)
    return say("This cannot be used here. Correct it.")


def _hint_for(unknown_key: str) -> Text:
    known = sorted({name for section in Section.__subclasses__() for name in section.model_fields})
    if unknown_key in known:
        return say("It belongs in another section.")
    close = difflib.get_close_matches(unknown_key, known, n=1)
    if close:
        return say("Did you mean '{close}'?", close=close[0])
    return by_reader(say("`twpop init` writes a starter with every key."), page=LEFT_OUT)
