"""What the local page shows of schools: a list to search and pick from, and the schools of a place."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, ratio
from twpop.documents.mapped import Choropleth
from twpop.documents.rows import as_rows
from twpop.maps.colours import classify
from twpop.messages import language, say
from twpop.messages.errors import InputError
from twpop.results.indicators import COUNT, DIFFERENCE
from twpop.results.run import Results
from twpop.results.view import View
from twpop.scenarios.sites import Sites
from twpop.scenarios.source import Source
from twpop.topics.schools.finder import without_founder
from twpop.topics.schools.indicators import ALL
from twpop.topics.schools.listing import (
    KINDS,
    STATUS,
    by_grade,
    chances_by_year,
    doubts_of_place,
    schools_in,
    small_size,
)
from twpop.topics.schools.points import KEYS, open_schools
from twpop.topics.schools.roster import StatedMerger, stated_mergers
from twpop.topics.topic import Listed


def nearest_schools(view: View) -> list[Listed]:
    """The open schools: those nearest to an area first, and then the largest."""
    results = view.results
    if "rolls" not in results.tables:
        return []
    tree = results.tree
    rows = open_schools(results, view.base)
    nearness = Sites(
        results.finder, Source(), shapes=results.shapes, linked=tree.enclosing(tree.lowest, "county")
    ).nearness(view.area)
    near = ratio(tree.sum_up(nearness), tree.sum_up(np.ones(len(nearness))))
    rows = rows.assign(place=rows["area"].map(tree.position))
    rows = rows.assign(near=near[rows["place"]]).sort_values(["near", "pupils"], ascending=False)
    label = say("{school} · {area} · {pupils:,} pupils")
    names = {place: results.named(place).into() for place in rows["place"].unique()}
    return [
        Listed(
            code=row.school,
            kind=row.kind,
            label=label.filled({"school": row.name, "area": names[row.place], "pupils": row.pupils}).into(),
            area=row.area,
            names=[row.name, without_founder(row.name)],
            point=point,
        )
        for row, point in zip(rows.itertuples(), _points(rows), strict=True)
    ]


def _points(schools: pd.DataFrame) -> list[list[float] | None]:
    degrees = schools.reindex(columns=["latitude", "longitude"]).to_numpy(float).round(5)
    return [None if np.isnan(point[0]) else point for point in degrees.tolist()]


def schools_panel(view: View) -> dict[str, Any] | None:
    """The place's open schools, and then any others that the scenario merges. Their figures are for all the years."""
    results = view.results
    if "school_list" not in results.tables:
        return None
    listed = results.tables["school_list"]
    listed = listed[listed["status"] != "closed"]
    mergers = _mergers(view, listed)
    try:
        own = schools_in(results, view.area).query("status != 'closed'")
    except InputError:
        own = listed[:0]
    schools = pd.concat([own, *(merger.pair for merger in mergers)]).drop_duplicates(KEYS).reset_index(drop=True)
    past = by_grade(results, schools[["school", "kind", "basis"]]).query("basis == 'counted'")
    past = past.groupby(["school", "kind", "year"], as_index=False)["pupils"].sum().merge(schools[KEYS])
    past_years = np.arange(min(past["year"].unique(), default=view.base), view.base + 1)
    reference = view.beside[0].tables.get("rolls") if view.beside else None
    return {
        "small": small_size(results),
        "own": len(own),
        "schools": _described(results, schools),
        "stages": {kind: label.into() for kind, label in KINDS.items()},
        "counted": as_rows(_by_year(schools, past, past_years, "pupils")),
        "chances": as_rows(_percent_chances(results, schools)),
        "forecast": _series(schools, results.tables["rolls"], results.years),
        "reference": None if reference is None else _series(schools, reference, results.years),
        "mergers": [_merger(merger, schools) for merger in mergers],
        "doubts": " ".join(doubt.into() for doubt in doubts_of_place(results, view.area)),
    }


def _mergers(view: View, listed: pd.DataFrame) -> list[StatedMerger]:
    """Wherever they are, since one may be stated for schools outside the place on the screen."""
    throughout = View(view.results, view.area, len(view.results.years) - 1)
    stated = stated_mergers(throughout, listed).get(0, [])
    return [merger for merger in stated if (_rows_of(listed, merger.pair) >= 0).all()]


def _merger(merger: StatedMerger, schools: pd.DataFrame) -> dict[str, Any]:
    closing, receiving = _rows_of(schools, merger.pair).tolist()
    km = None if np.isnan(merger.km) else merger.km
    return {"closing": closing, "receiving": receiving, "year": merger.year, "km": km}


def _described(results: Results, schools: pd.DataFrame) -> list[dict[str, Any]]:
    areas = {code: results.name(results.tree.position[code], language()) for code in schools["area"].unique()}
    statuses = {status: label.into() for status, label in STATUS.items()}
    return [
        {
            "code": row.school,
            "kind": row.kind,
            "name": row.name,
            "area": row.area,
            "township": areas[row.area],
            "status": statuses.get(row.status, ""),
            "mark": "*" * (row.basis == "estimated"),
            "point": point,
        }
        for row, point in zip(schools.itertuples(), _points(schools), strict=True)
    ]


def _rows_of(schools: pd.DataFrame, rows: pd.DataFrame) -> Ints:
    """Where each row's school is among these, or -1."""
    return pd.MultiIndex.from_frame(schools[KEYS]).get_indexer(pd.MultiIndex.from_frame(rows[KEYS]))


def _by_year(schools: pd.DataFrame, rows: pd.DataFrame, years: Ints, column: str) -> Array:
    """School, year. NaN where there is no row."""
    school = _rows_of(schools, rows)
    year = pd.Index(years).get_indexer(rows["year"])
    wanted = (school >= 0) & (year >= 0)
    figures = np.full((len(schools), len(years)), np.nan)
    figures[school[wanted], year[wanted]] = rows[column].to_numpy(float)[wanted]
    return figures


def _series(schools: pd.DataFrame, rolls: pd.DataFrame, years: Ints) -> dict[str, list[str]]:
    rolls = rolls[rolls["school"].isin(schools["school"])]
    columns = [column for column in ("pupils", "classes", "p10", "p90") if column in rolls]
    return {column: as_rows(_by_year(schools, rolls, years, column)) for column in columns}


def _percent_chances(results: Results, schools: pd.DataFrame) -> Array:
    """School, year: of being small by then, as `becoming_small` gives it. 0 is under 1%, and 100 is over 99%."""
    rows = chances_by_year(results, schools, int(results.years[-1])).drop_duplicates([*KEYS, "year"])
    chances = np.fmax.accumulate(_by_year(schools, rows, results.years, "chance"), axis=1)
    return np.select([chances > 0.99, chances >= 0.01], [100, np.rint(100 * chances)], 0)


def schools_map(view: View, shown: Ints) -> Choropleth | None:
    """The classes that a what-if changes in each area, or else its small schools. Villages have neither."""
    results = view.results
    rolls = results.tables.get("rolls")
    if rolls is None:
        return None
    homes = pd.Index(results.tree.codes).get_indexer(rolls["area"].unique())
    holders = results.tree.enclosing(homes, results.tree.levels[shown[0]])
    if not np.isin(holders, shown).any():
        return None

    def in_areas(rows: pd.DataFrame, figures: pd.Series) -> Array:
        sums = figures.groupby([rows["year"], rows["area"]]).sum().unstack()
        sums = sums.reindex(columns=np.array(results.tree.codes)[homes]).fillna(0).reindex(results.years)
        return sums.to_numpy(float) @ (holders[:, None] == shown)

    if view.beside:
        reference = view.beside[0].tables.get("rolls")
        if reference is None:
            return None
        gaps = in_areas(rolls, rolls["classes"]) - in_areas(reference, reference["classes"])
        title = say("Difference: {indicator}", indicator=say("Classes"))
        return Choropleth(ALL, title, replace(DIFFERENCE, label=title), gaps, classify(gaps, "difference"))
    small = small_size(results)
    counts = in_areas(rolls, rolls["pupils"].between(1, small - 1))
    title = say("Schools under {small} pupils", small=small)
    return Choropleth(ALL, title, replace(COUNT, label=title), counts, classify(counts, "orange"))
