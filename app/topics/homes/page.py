"""Homes on the local page: the dwellings to add up to each year, and their map."""

from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints, YearArea
from twpop.documents.chapter.subject import dated
from twpop.documents.mapped import Choropleth, difference_map
from twpop.maps.colours import classify
from twpop.messages import Text, language, say
from twpop.messages.errors import InputError
from twpop.results.view import View, parts_of
from twpop.topics.homes.words import IN_BALANCE, NEEDED, RESIDENT_HOUSEHOLDS, disagreement, spare_today

TO_ADD = "dwellings_to_add"
BUILT = "dwellings_built"
COLUMNS = (
    NEEDED,
    "dwellings",
    "dwellings_spare",
    TO_ADD,
    BUILT,
    RESIDENT_HOUSEHOLDS,
    "residents",
    "population",
)
"""Data with no census and no dwellings have the last alone, and the answer then says what to import."""


def since_the_base_year(yearly: YearArea) -> YearArea:
    """The running sum of the forecast years. The base year has 0, in an area that has figures."""
    return np.cumsum(np.concatenate([0 * yearly[1:2], yearly[1:]]), 0)


def planned_homes(view: View) -> dict[str, list[float]] | None:
    """The scenario's own dwellings in the place up to each year, and the households that are assumed to fill them.

    None if some housing lies only partly in the place, since the results do not say how much of it does.
    """
    results = view.results
    tree = results.tree
    dwellings = np.zeros(len(results.years))
    households = np.zeros(len(results.years))
    for housing in results.run["scenario"].get("housing", []):
        try:
            site = results.finder.find(housing["area"])
        except InputError:
            return None
        ground = tree.inside(site)
        shared = ground & tree.inside(view.area)
        if not shared.any():
            continue
        if site != view.area and (view.cut or (shared != ground).any()):
            return None
        for year, count in housing["dwellings"].items():
            finished = count * (results.years >= int(year))
            dwellings += finished
            households += finished * housing["occupancy"]
    return {"homes": dwellings.tolist(), "households": households.tolist()}


def balanced_by_assumption(view: View) -> list[bool]:
    """For each year: whether the stock just meets the need, with building that is assumed to follow need."""
    follows_need = any(note.kind == "building_need" for note in view.results.notes)
    in_balance = np.abs(view.series("dwellings_spare")) <= np.maximum(IN_BALANCE * view.series("dwellings"), 1)
    return [False, *(follows_need & in_balance[1:]).tolist()]


def panel(view: View) -> dict[str, Any] | None:
    """Sums are sent for every year, since the page moves its year without asking again."""
    if not view.has(TO_ADD):
        return None

    def summed(yearly: YearArea) -> list[float | None]:
        return [total if np.isfinite(total) else None for total in since_the_base_year(yearly)[:, view.area].tolist()]

    def figure(column: str) -> dict[str, Any]:
        sums = {"whatIf": summed(view.results.series(column)), "trend": summed(view.other(column))}
        return sums | {"mark": view.mark(column), "decimals": 0}

    return {
        "toAdd": figure(TO_ADD),
        "built": figure(BUILT),
        "spareToday": spare_today(view),
        "ofTownships": view.results.tree.levels[view.area] not in ("township", "village"),
        "planned": planned_homes(view),
        "balanced": balanced_by_assumption(view),
        "doubts": [finding.worded() for finding in disagreement(view)],
    }


def homes_map(view: View, areas: Ints) -> Choropleth | None:
    """What a what-if does to the stock; or else the dwellings to add from the base year on."""
    results = view.results
    if view.beside and "dwellings" in results.indicators:
        return difference_map(view, "dwellings", areas)
    if TO_ADD not in results.indicators:
        return None
    values = since_the_base_year(results.series(TO_ADD))[:, areas]
    about = results.describe(TO_ADD)
    title = say("Dwellings to add, from {year} to the year shown", year=view.base + 1)
    return Choropleth(TO_ADD, title, about, values, classify(values[1:], about.palette))


def homes_sheet(view: View) -> tuple[Text, pd.DataFrame, list[str]] | None:
    """The screen's tiles, for the place and each of its parts."""
    if not view.has(TO_ADD):
        return None
    results = view.results
    areas = np.append(parts_of(view), view.area)
    span = {"first": view.base + 1, "last": view.year}
    sums = {
        TO_ADD: say("To add, {first}–{last}", **span),
        BUILT: say("Assumed to be built, {first}–{last}", **span),
    }
    figures = {column: since_the_base_year(results.series(column)) for column in sums if view.index}
    figures |= {column: results.series(column) for column in ("dwellings", NEEDED, "dwellings_spare")}
    rows = pd.DataFrame({say("Area"): [results.name(area, language()) for area in areas.tolist()]})
    for column, by_year in figures.items():
        mark = max(results.mark(column, area) for area in areas.tolist())
        heading = sums.get(column, results.describe(column).label)
        rows[heading.into() + mark] = by_year[view.index, areas].round()
    title = say("{name}: {meaning}", name=dated(view.year), meaning=say("Homes by area (dwellings)"))
    before_spare = say("The homes to add are before using any that are spare. Their sum has no range.")
    notes = [before_spare] if view.index else []
    return title, rows, [*notes, *results.estimates(list(figures), areas, remedies=False)]
