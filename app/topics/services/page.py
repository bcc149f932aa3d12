"""A service on the local page: its need against its supply, on the map, in a list and in the workbook."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints, Mask, YearArea
from twpop.documents.chapter.subject import dated
from twpop.documents.mapped import Choropleth
from twpop.messages import Text, language, say
from twpop.messages.errors import InputError
from twpop.model.services import Service, more_like_places
from twpop.results.view import View, parts_of
from twpop.topics.services.findings import IF_UNITS, noted
from twpop.topics.services.keys import UNITS, recorded_services
from twpop.topics.services.shortfalls import (
    NOT_LISTED,
    first_year_short,
    shortfall_classes,
    shortfalls,
    table_notes,
    unlisted,
    unlisted_notes,
)
from twpop.topics.topic import Question

LEAD = "care"
MANY_TIMES = 3
"""Of the need. A supply that is said to be in units is believed up to here."""


class Balance(NamedTuple):
    """In every year of the forecast. Both figures are NaN where the supply is not known in full."""

    supply: YearArea
    short: YearArea
    unlisted: Mask


def about_service(question: Question, scenario: dict[str, Any]) -> Question:
    """The question about one of a scenario's services or age groups. Any other is left as it is."""
    name = question.indicators[0]
    if name not in (*(service.name for service in recorded_services(scenario)), *scenario.get("age_bands", ())):
        return question
    return replace(
        question,
        lead=LEAD,
        panel=partial(_panel, name),
        own_map=partial(_map, name),
        map_notes=partial(_map_notes, name),
        sheet=partial(_sheet, name),
    )


def _balance(view: View, name: str) -> Balance:
    results = view.results
    if f"{name}_supply" not in results.indicators:
        places = np.full(results.series(name).shape, np.nan)
        for area, count in view.capacities(name).items():
            places[:, area] = count
        return Balance(places, results.series(name) - places, np.zeros(len(results.tree), bool))
    to_the_end = replace(view, index=len(results.years) - 1)
    short = shortfalls(to_the_end, name)
    supply = np.where(np.isfinite(short), results.series(f"{name}_supply"), np.nan)
    return Balance(supply, short, unlisted(to_the_end, name))


def _listed(view: View, balance: Balance) -> list[int]:
    """The parts, with those whose supply is known first, and then the whole."""
    parts = sorted(parts_of(view).tolist(), key=lambda area: bool(np.isnan(balance.short[0, area])))
    return [*parts, view.area]


def _map(name: str, view: View, shown: Ints) -> Choropleth | None:
    short = _balance(view, name).short[:, shown]
    if not np.isfinite(short).any():
        return None
    results = view.results
    column = f"{name}_short" if f"{name}_short" in results.indicators else name
    about = replace(results.describe(column), palette="diverging")
    title = say("{service}: shortfall (− is spare)", service=results.describe(name).label)
    return Choropleth(column, title, about, short, shortfall_classes(view, name, short))


def _map_notes(name: str, view: View, shown: Ints) -> list[Text]:
    return unlisted_notes(view, shown[_balance(view, name).unlisted[shown]])


def _panel(name: str, view: View) -> dict[str, Any]:
    """Figures are sent for every year, since the page moves its year without asking again."""
    results = view.results
    balance = _balance(view, name)
    areas = _listed(view, balance)
    fan = results.fan(name)
    to_build = f"{name}_to_build" if f"{name}_to_build" in results.indicators else None

    def plain(figures: YearArea) -> list[Any]:
        return np.where(np.isfinite(figures), figures, np.array(None)).tolist()

    rows = []
    for area in areas:
        known = np.isfinite(balance.short[0, area])
        rows.append(
            {
                "code": results.tree.codes[area],
                "name": results.name(area, language()),
                "mark": results.mark(name, area),
                "need": plain(results.series(name)[:, area]),
                "range": None if fan is None else plain(fan[[1, 3], :, area]),
                "supply": plain(balance.supply[:, area]),
                "unlisted": NOT_LISTED.into() if balance.unlisted[area] else "",
                "short": plain(balance.short[:, area]),
                "toBuild": plain(results.series(to_build)[:, area]) if to_build and known else None,
                "first": first_year_short(view.base, balance.short[:, area]),
            }
        )
    if (balance.short[:, areas] > 0).any() and (balance.short[:, view.area] <= 0).all():
        rows[-1]["first"] = say("Enough if pooled")
    return {
        "rows": rows,
        "doubts": _doubts(name, view),
        "condition": IF_UNITS.into() if noted(view, name, "supply_assumed_units") else "",
        "known": bool(np.isfinite(balance.short[0, areas]).any()),
        "given": f"{name}_supply" in results.indicators or bool(view.capacities(name)),
        "notes": " ".join(table_notes(balance.short[0, areas], balance.unlisted[areas], bool(to_build))),
    }


def _doubts(name: str, view: View) -> list[str]:
    """A question about the first supply that is said to be in units, but is many times its area's greatest need."""
    results = view.results
    service = next((each for each in recorded_services(results.run["scenario"]) if each.name == name), None)
    if not service or not service.per_unit or not isinstance(service.supply, list):
        return []
    in_units = []
    for row in map(dict, service.supply):
        if (row.get("supply_in") or service.supply_in) == UNITS:
            with suppress(InputError):  # a run for one county leaves the others' townships out
                in_units.append((results.finder.find(row["area"]), 0, row["supply"]))
    need = results.series(name)
    for area, count in more_like_places(Service([], per_unit=service.per_unit, supply=in_units), need):
        most = need[:, area].max()
        if count > MANY_TIMES * most:
            words = say(
                "Is {count:,.10g} in {area} places? It is read as units, but the need there is at most {most:,.1f}. "
                "If it is places, correct 'The supply counts', or the unit in the lines."
            )
            return [words.filled({"count": count, "area": results.named(area), "most": most}).into()]
    return []


def _sheet(name: str, view: View) -> tuple[Text, pd.DataFrame, list[str]] | None:
    """The list as it is on the screen, in the screen's year."""
    panel = _panel(name, view)
    if not panel["known"]:
        return None
    about = view.results.describe(name)
    index = view.index
    mark = max(row["mark"] for row in panel["rows"])

    def figure(by_year: list[float | None] | None) -> float | None:
        value = by_year[index] if by_year else None
        return None if value is None else round(value, about.decimals)

    rows = [
        {
            say("Area"): row["name"],
            say("Need") + mark: figure(row["need"]),
            say("80% interval, low"): figure(row["range"] and row["range"][0]),
            say("80% interval, high"): figure(row["range"] and row["range"][1]),
            say("Supply"): figure(row["supply"]),
            say("Shortfall") + mark: figure(row["short"]),
            say("To build"): figure(row["toBuild"]),
            say("First year short"): str(row["first"]),
            say("Note"): row["unlisted"] or None,
        }
        for row in panel["rows"]
    ]
    title = say("{service}: need, supply and shortfall by area", service=about.label)
    title = say("{label} ({unit})", label=title, unit=about.measured_in)
    title = say("{name}: {meaning}", name=dated(view.year), meaning=title)
    until = say("The first year short is sought up to {year}.", year=int(view.results.years[-1]))
    areas = np.append(parts_of(view), view.area)
    notes = [panel["notes"], *panel["doubts"], until, *view.results.estimates([name], areas, remedies=False)]
    return title, pd.DataFrame(rows).dropna(axis="columns", how="all"), notes
