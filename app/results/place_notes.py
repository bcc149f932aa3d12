"""What the reader of one area needs: its own assumptions, its estimates, its breaks and its likely error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Mask, ratio
from twpop.messages import Text, chinese, say
from twpop.messages.records import Record
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.run import Results
from twpop.results.scope import signed
from twpop.results.view import View

SPAN = 5
"""The years that are averaged, before the base year and after it."""
OF_THE_RUN = (
    "sample", "ndc_2026", "official_variant", "own_edition", "fertility_path", "fertility_dips", "migration_path",
    "foreigners_path", "year_in_progress", "births_overridden", "deaths_overridden", "births_and_deaths_overridden",
    "lies_above", "lies_below", "crosses_above", "crosses_below", "flow_factor", "dwellings", "special", "controls",
    "fertility_schedule", "mortality_schedule", "totals_alone",
    "workbook_edit", "workbook_moves", "workbook_moves_abroad", "workbook_earlier_base",
    "counted_to", "imposed", "variant_shared_out", "variant_beside_trend",
    "migration_held", "no_migration", "local_years_shock", "local_years_in_part", "few_trajectories",
)  # fmt: skip
"""The kinds of note in run.json that bear on every area: the nation's path, and what the scenario asked for."""


@dataclass(frozen=True)
class PlaceNote:
    """One sentence for many areas, which a document or a page fills in for one."""

    words: Text
    values: dict[str, Array]
    """By area. An area with a NaN does not have the note."""

    def of(self, area: int) -> Text | None:
        own = {name: float(values[area]) for name, values in self.values.items()}
        if np.isnan(list(own.values())).any():
            return None
        figures = {name: signed(int(value) if value % 1 == 0 else value) for name, value in own.items()}
        return Text(self.words.template, figures)

    def for_page(self, areas: Ints) -> dict[str, Any]:
        lists = {
            name: np.where(np.isnan(own), np.array(None), own.round(2))[areas].tolist()
            for name, own in self.values.items()
        }
        return {"en": self.words.template, "zh": chinese()[self.words.template], "values": lists}


def _mean(values: Array) -> Array:
    return np.rint(ratio(np.nansum(values, 0), np.isfinite(values).sum(0), np.nan)) + 0.0


def _where(areas: Mask) -> Array:
    return np.where(areas, 1.0, np.nan)


def _assumed(results: Results, index: int) -> list[PlaceNote]:
    every = np.ones(len(results.tree))
    years = {"start": every * results.years[0], "end": every * results.years[index]}

    def ends(column: str, now: str, then: str) -> dict[str, Array]:
        return dict(zip((now, then), results.series(column)[[0, index]], strict=True))

    def means(column: str, of_one_year: Text, of_several: Text) -> list[PlaceNote]:
        """The mean of those of the last `SPAN` years that have figures, and of those that are forecast next."""
        when, counted = results.counted(column)
        recent = np.where((when > results.years[0] - SPAN)[:, None], counted, np.nan)
        known = np.isfinite(recent)
        span = known.sum(0)
        coming = results.years[1 : SPAN + 1]
        values = {
            "past": _mean(recent),
            "first": np.where(known, when[:, None], np.inf).min(0, initial=np.inf).clip(max=results.years[0]),
            "last": np.where(known, when[:, None], 0.0).max(0, initial=0),
            "coming": _mean(results.series(column)[1 : SPAN + 1]),
            "end": every * coming[-1],
        }
        return [
            PlaceNote(of_one_year, values | {"span": _where(span == 1)}),
            PlaceNote(of_several, values | {"span": np.where(span > 1, span, np.nan)}),
        ]

    return [
        PlaceNote(
            say("Total fertility here is about {now:.2f} in {start}, and {then:.2f} in {end}."),
            years | ends("tfr", "now", "then"),
        ),
        *means(
            "births",
            say("Births were {past:,.0f} in {last}, and are {coming:,.0f} a year up to {end}."),
            say(
                "Births were {past:,.0f} a year in {span} years from {first} to {last}, and are {coming:,.0f} a year "
                "up to {end}."
            ),
        ),
        PlaceNote(
            say(
                "Life expectancy here is about {men:.1f} for men and {women:.1f} for women in {start}, and "
                "{later_men:.1f} and {later_women:.1f} in {end}."
            ),
            years
            | ends("life_expectancy_male", "men", "later_men")
            | ends("life_expectancy_female", "women", "later_women"),
        ),
        *means(
            "net_migration",
            say("Net migration was {past:+,.0f} in {last}, and is {coming:+,.0f} a year up to {end}."),
            say(
                "Net migration was {past:+,.0f} a year in {span} years from {first} to {last}, and is {coming:+,.0f} "
                "a year up to {end}."
            ),
        ),
    ]


def _breaks(results: Results) -> list[PlaceNote]:
    rows = results.tables.get("breaks")
    if rows is None:
        return []
    latest = (
        rows.sort_values("to_year").groupby("area")[["to_year", "before", "after"]].last().reindex(results.tree.codes)
    )
    words = say(
        "Its ground changed by {to_year}, when it went from {before:,.0f} to {after:,.0f} people. That is kept out of "
        "its trend."
    )
    return [PlaceNote(words, {name: latest[name].to_numpy(float) for name in latest})]


def _typical_error(results: Results, index: int) -> list[PlaceNote]:
    """Of the class that an area is in, at the nearest tested horizon. The record is of forecasts with ages."""
    rows = results.run.get("typical_errors")
    if not rows or not results.has_ages:
        return []
    table = pd.DataFrame(rows)
    size = results.series("population")[0]
    village = np.array(results.tree.levels) == VILLAGE
    found = {name: np.full(len(size), np.nan) for name in ("horizon", "median", "p80")}
    for (small, least), own in table.groupby(["village", "people"]):
        nearest = own.loc[(own["horizon"] - index).abs().idxmin()]
        for name, values in found.items():
            values[(village == small) & (size >= least) & ~results.cut] = nearest[name]
    words = say(
        "In back-tests {horizon} years ahead, half of Taiwan's places of this size were out by under {median:.1f}% in "
        "total population, and four in five by under {p80:.1f}%. Errors grow with the years."
    )
    return [PlaceNote(words, found)]


def place_notes(results: Results, index: int) -> list[PlaceNote]:
    """For the year at `index`."""
    columns = {results.describe(column).rests_on: column for column in results.indicators}
    estimates = [
        PlaceNote(basis.statement, {"estimated": _where(results.estimated(column))})
        for basis, column in columns.items()
        if basis.of_the_place
    ]
    assumed = _assumed(results, index) if results.has_ages else []
    return [*assumed, *estimates, *_limits(results), *_typical_error(results, index)]


def _limits(results: Results) -> list[PlaceNote]:
    words = say(
        "Its ages and rates are those of the areas that it cuts, so it cannot differ from them as the real place may."
    )
    return [PlaceNote(words, {"cut": _where(results.cut)}), *_breaks(results)]


def _filled_for(area: int, notes: list[PlaceNote]) -> list[Text]:
    return [words for words in (note.of(area) for note in notes) if words]


def limits_of(view: View) -> list[Text]:
    """That the area cuts others, or that its ground changed."""
    return _filled_for(view.area, _limits(view.results))


def typical_error_of(view: View) -> list[Text]:
    return _filled_for(view.area, _typical_error(view.results, view.index))


def notes_of(view: View) -> list[Text]:
    """The area's own assumptions up to the view's year, its estimates, and its likely error."""
    return _filled_for(view.area, place_notes(view.results, view.index))


def run_notes(results: Results) -> list[Record]:
    """The notes that the reader of any area needs. Results that stored no kinds give all that were stated."""
    repeated = (*OF_THE_RUN, *results.glossary.repeated_notes)
    return [
        note
        for note in results.notes
        if note.kind in repeated or note.warning or not (note.kind or note.for_want_of_data)
    ]
