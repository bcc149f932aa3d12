"""What forecasts are called when they stand side by side: in a legend, or at the head of a row."""

from collections.abc import Iterable, Mapping, Sequence

from twpop.messages import Text, say
from twpop.results.glossary import SCENARIO_NAMES, scenario_label
from twpop.results.run import Results

NATIONAL = {"high": say("High variant"), "medium": say("Medium variant"), "low": say("Low variant")}
"""twpop's runs under NDC's assumptions. They leave NDC's name out, since their figures are not NDC's."""
OLDER_EDITION = "ndc2022"


def variant_of(name: str) -> str:
    """The variant that a scenario's name ends in: high, medium, low, or one of local migration. Empty if none."""
    last = name.rpartition("+")[2]
    if last not in SCENARIO_NAMES:
        return ""
    return last.rpartition("-")[2] if last.startswith("ndc") else last * ("migration" in last)


def short_name(name: str) -> Text:
    scenario, _, variant = name.rpartition("+")
    if scenario and variant in SCENARIO_NAMES:
        return say("{scenario}, with {variant}", scenario=short_name(scenario), variant=SCENARIO_NAMES[variant])
    if variant_of(name) in NATIONAL:
        short = NATIONAL[variant_of(name)]
        return say("{variant} of {year}", variant=short, year=2022) if name.startswith(OLDER_EDITION) else short
    return say("Trend") if name == "trend" else scenario_label(name)


def distinct(names: Sequence[str]) -> list[str]:
    """A name that is taken gets a number, so that no name depends on those that follow it."""
    given: list[str] = []
    for name in names:
        numbered = (f"{name} ({number})" for number in range(2, len(names) + 2))
        given.append(next(each for each in (name, *numbered) if each not in given))
    return given


def _among(name: str, forecast: Results, forecasts: Iterable[Results]) -> Text:
    if forecast.sample and not all(each.sample for each in forecasts):
        return say("{name} of the sample", name=short_name(name))
    return short_name(name)


def short_names(compared: Mapping[str, Results], language: str) -> dict[str, str]:
    """Of forecasts that go by these names already."""
    short = [_among(name, forecast, compared.values()).into(language) for name, forecast in compared.items()]
    return dict(zip(compared, distinct(short), strict=True))


def names_of(forecasts: Sequence[Results]) -> list[str]:
    """One that starts from another base year than the first says so, and so does the sample among real ones."""
    names = []
    for forecast in forecasts:
        name = _among(forecast.run["scenario"]["name"], forecast, forecasts)
        if forecast.years[0] != forecasts[0].years[0]:
            name = say("{name} (base year {base})", name=name, base=forecast.years[0])
        names.append(str(name.into()))
    return distinct(names)
