"""The schools of a document's area, each with its rolls, its classes, its risk and its nearest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from twpop.core.arrays import Array
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.messages.errors import InputError
from twpop.model.enrolment import GRADES, Rolls
from twpop.model.school_classes import classes_needed
from twpop.regions.distances import km_between
from twpop.results.points import with_beyond
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.schools.finder import SchoolFinder
from twpop.topics.schools.listing import becoming_small, of_schools, schools_in, small_size
from twpop.topics.schools.points import KEYS
from twpop.topics.schools.sites import school_sites

POSSIBLE = 0.1
"""The chance of becoming small at which the low end of a roll's 80% interval is small."""
OF_SITES = ["nearest_name", "km", "over_water", "nearest_room", "isolated"]
OF_MERGERS = ["merger_rank", "merge_into_name", "merger_km"]


@dataclass(frozen=True)
class Roster:
    view: View

    @cached_property
    def schools(self) -> pd.DataFrame:
        """Those that are open in the base year, by stage, township and code.

        `now` and `then` are the rolls of the base year and the view's. `chance` is that of being small by then, and
        `small_from` the first year in which that is likelier than not. One that is merged away has neither.
        """
        view = self.view
        listed = schools_in(view.results, view.area)
        listed = listed[listed["status"] != "closed"].reset_index(drop=True)
        now, then = (figures_of(view.results, listed, year) for year in (view.base, view.year))
        risks = becoming_small(view.results, listed, view.year).groupby(["school", "kind"])
        schools = listed.join(risks.agg(chance=("chance", "max"), small_from=("year", "min")), ["school", "kind"])
        schools.loc[then == 0, ["chance", "small_from"]] = np.nan
        is_small = (now < small_size(view.results)) & (then > 0)
        return schools.assign(
            now=now,
            then=then,
            estimated=schools["basis"] == "estimated",
            is_small=is_small,
            turns_small=~is_small & schools["small_from"].notna(),
        )

    @cached_property
    def with_nearest(self) -> pd.DataFrame | None:
        """With what `twpop sites` finds of each in the view's year, among the schools that counties run. None if no
        school here has a point."""
        if "longitude" not in self.schools or self.schools["longitude"][self.schools["then"] > 0].isna().all():
            return None
        found = school_sites(self.view, None, None, public=True).listings[0].rows
        return self.schools.merge(found[[*KEYS, *OF_SITES, *OF_MERGERS]], "left", KEYS)

    @cached_property
    def candidates(self) -> pd.DataFrame | None:
        """The schools that are or will be small and that another could take, the fewest pupil-kilometres first."""
        rows = self.with_nearest
        if rows is None:
            return None
        return rows[(rows["is_small"] | rows["turns_small"]) & rows["merger_rank"].notna()].sort_values("merger_rank")


def figures_of(results: Results, schools: pd.DataFrame, year: int, column: str = "pupils") -> Array:
    """A column of rolls.csv for these schools. NaN where the results lack it."""
    rolls = results.tables.get("rolls")
    if rolls is None or column not in rolls:
        return np.full(len(schools), np.nan)
    rows = results.rows_of_year("rolls", year)
    figures = dict(zip(_keys(rows), rows[column].to_numpy(float).tolist(), strict=True))
    return np.array([figures.get(key, np.nan) for key in _keys(schools)])


def _keys(schools: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    return zip(*(schools[key].tolist() for key in KEYS), strict=True)


def roll_intervals(results: Results, schools: pd.DataFrame, year: int) -> Array:
    """School by the low and high end of its 80% interval. A run without simulations has schools' usual errors."""
    if "p10" in results.tables["rolls"]:
        return np.column_stack([figures_of(results, schools, year, end) for end in ("p10", "p90")])
    pupils, error = (figures_of(results, schools, year, column)[:, None] for column in ("pupils", "log_error"))
    return np.rint(pupils * np.exp(TENTH_PERCENTILE * error * np.array([-1, 1])))


def classes_at(results: Results, schools: pd.DataFrame, year: int, rolls: Array) -> Array:
    """Each school's classes if it had these rolls instead of the forecast, with every grade in step."""
    sizes = results.run["scenario"]["schools"]
    pupils = figures_of(results, schools, year)
    factor = rolls / np.where(pupils > 0, pupils, np.nan)
    grades = of_schools(results.rows_of_year("pupils", year), schools)
    grades = grades.assign(kind=np.where(grades["grade"] > GRADES, "junior_high", "elementary"))
    grades = schools[KEYS].assign(row=np.arange(len(schools))).merge(grades, on=KEYS)
    limit = np.array([sizes[f"class_size_{kind}"] for kind in grades["kind"]], float)
    size = grades["pupils"].to_numpy(float)
    further = classes_needed(size * factor[grades["row"]], limit) - classes_needed(size, limit)
    change = np.rint(np.bincount(grades["row"], further, len(schools)))
    return np.where(np.isfinite(factor), figures_of(results, schools, year, "classes") + change, np.nan)


@dataclass(frozen=True)
class StatedMerger:
    pair: pd.DataFrame
    """The school that closes, and then the one that has its pupils in the merger's year."""
    year: int

    @property
    def km(self) -> float:
        points = self.pair.reindex(columns=["longitude", "latitude"]).to_numpy(float)
        return float(km_between(points[0], points[1]))


def stated_mergers(view: View, schools: pd.DataFrame) -> dict[int, list[StatedMerger]]:
    """By the place of each forecast that has any: 0 is the main one, and those beside it follow."""
    found = (_mergers_of(results, view.year, schools) for results in (view.results, *view.beside))
    return {place: mergers for place, mergers in enumerate(found) if mergers}


def _mergers_of(results: Results, year: int, schools: pd.DataFrame) -> list[StatedMerger]:
    """The scenario's mergers up to the year that have an end among these schools."""
    if not results.run["scenario"].get("mergers"):
        return []
    listed = with_beyond(results, "school_list")
    listed = listed[listed["area"].isin(results.tree.codes)].reset_index(drop=True)
    is_own = listed[KEYS].merge(schools[KEYS], "left", indicator=True)["_merge"] == "both"
    takers: dict[int, int] = {}
    found = []
    for when, school, taker in sorted(_recorded_mergers(results, listed), key=lambda merger: merger[0]):
        while taker in takers:
            taker = takers[taker]
        takers[school] = taker
        if when <= year and (is_own[school] or is_own[taker]):
            found.append(StatedMerger(listed.iloc[[school, taker]], when))
    return found


def _recorded_mergers(results: Results, listed: pd.DataFrame) -> Iterator[tuple[int, int, int]]:
    """Each merger's year, and the rows of its two schools in `listed`, if that has both."""
    recorded = [note.values for note in results.notes if note.kind == "merger" and note.values]
    if not recorded:
        yield from _mergers_of_an_earlier_release(results, listed)
    rows = {key: row for row, key in enumerate(zip(listed["school"], listed["kind"] == "junior_high", strict=True))}
    for merger in recorded:
        school, taker = (rows.get((merger[end], merger["junior"])) for end in ("school", "into"))
        if school is not None and taker is not None:
            yield merger["year"], school, taker


def _mergers_of_an_earlier_release(results: Results, listed: pd.DataFrame) -> Iterator[tuple[int, int, int]]:
    """It recorded no codes, so the schools are looked up again by the names that its scenario gave."""
    unknown = np.zeros(len(listed), bool)
    uncounted = np.empty((0, len(listed), GRADES))
    names = Rolls(
        tuple(listed["school"]),
        tuple(listed["name"]),
        pd.Index(results.tree.codes).get_indexer(listed["area"]),
        (listed["kind"] == "junior_high").to_numpy(bool),
        unknown,
        unknown,
        np.empty(0, np.int64),
        uncounted,
        uncounted,
    )
    finder = SchoolFinder(names, results.tree)
    for merger in results.run["scenario"]["mergers"]:
        with suppress(InputError):  # a run for one county does not name the others' townships
            yield merger["year"], *finder.pair(merger["school"], merger["into"])
