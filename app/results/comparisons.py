"""Which of several forecasts each is set against, worked out from the scenarios that their runs stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from twpop.results.run import Results

OF_SCHOOLS = ("mergers", "intakes")
WHAT_IFS = ("areas", "flows", "housing", "jobs", "ceilings", "special", "controls", *OF_SCHOOLS)
"""The keys of a scenario that make something happen in some place."""
INCIDENTAL = (
    *("format", "name", "base", "to", "simulations", "seed", "uncertainty"),
    *("groups", "groups_file", "groups_property", "groups_built_up", "group_shares", "group_population"),
    *("age_bands", "capacities", "services", "rates", "rates_of_residents", "plans"),
)
"""The keys that do not move the central forecast. The base year is compared as the run recorded it."""


@dataclass(frozen=True)
class Comparison:
    """One forecast less another. Each is given by its place: 0 is the main forecast, and those beside it follow."""

    forecast: int
    reference: int
    is_effect: bool = False
    """Whether the reference is the forecast's baseline, so that the difference is the effect of its what-ifs."""


def is_what_if(results: Results) -> bool:
    return any(results.run["scenario"].get(key) for key in WHAT_IFS)


def moves_only_pupils(results: Results) -> bool:
    """Whether all of its what-ifs are of schools, and so change nobody's home."""
    stated = {key for key in WHAT_IFS if results.run["scenario"].get(key)}
    return bool(stated) and stated <= set(OF_SCHOOLS)


def is_baseline(baseline: Results, what_if: Results) -> bool:
    """Whether `baseline` is the forecast that `what_if` would have been without its what-ifs."""
    return is_what_if(what_if) and not is_what_if(baseline) and _foundation(baseline) == _foundation(what_if)


def comparisons(forecasts: Sequence[Results]) -> list[Comparison]:
    """Each what-if against its own baseline, if that is here. Any other forecast is set against the central one.

    Of two forecasts, neither the other's baseline, the main one is set against the one beside it.
    """
    effects = {}
    for place, own in enumerate(forecasts):
        baselines = [other for other, results in enumerate(forecasts) if is_baseline(results, own)]
        if baselines:
            # Several have the same people if they differ only in services or groups. The built-in run is the plainest.
            plainest = min(
                baselines, key=lambda other: (not is_built_in(forecasts[other]), other > 0, _name(forecasts[other]))
            )
            effects[place] = Comparison(place, plainest, is_effect=True)
    if len(forecasts) == 2 and not effects:
        return [Comparison(0, 1)]
    centre = effects[0].reference if 0 in effects else _central(forecasts)
    return [effects.get(place, Comparison(place, centre)) for place in range(len(forecasts)) if place != centre]


def central(forecasts: Sequence[Results]) -> int:
    """The place of the one that stands for them all: the first, or its medium if it is a high or a low variant."""
    names = [_name(results) for results in forecasts]
    edition, _, variant = names[0].rpartition("-")
    medium = f"{edition}-medium"
    return names.index(medium) if variant in ("high", "low") and medium in names else 0


def _central(forecasts: Sequence[Results]) -> int:
    """The main forecast. If that is a what-if: of the others that are none, the only one that starts from the same
    assumptions, or else the only one that is NDC's medium. Equal claims settle nothing, so order never matters."""
    if not is_what_if(forecasts[0]):
        return 0
    extends = [results.run["scenario"]["extends"] for results in forecasts]
    of_its_kind = [place for place, results in enumerate(forecasts) if results.sample == forecasts[0].sample]
    plain = [place for place in of_its_kind if not is_what_if(forecasts[place])]
    alike = [place for place in plain if extends[place] == extends[0]]
    medium = [place for place in plain if "medium" in extends[place]]
    for claimants in (alike, medium):
        built_in = [place for place in claimants if is_built_in(forecasts[place])]
        if len(built_in or claimants) == 1:
            return (built_in or claimants)[0]
    return 0


def _name(results: Results) -> str:
    return str(results.run["scenario"]["name"])


def is_built_in(results: Results) -> bool:
    """Whether it is one of twpop's own scenarios, with nothing added."""
    scenario = results.run["scenario"]
    return bool(scenario["name"] == scenario["extends"])


def _foundation(results: Results) -> list[Any]:
    run = results.run
    options = {key: value for key, value in run["scenario"].items() if key not in (*WHAT_IFS, *INCIDENTAL)}
    return [run["twpop"], run["base_year"], run.get("checksums"), options]
