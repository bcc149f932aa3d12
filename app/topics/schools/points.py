"""Where schools stand."""

from functools import cache, partial

import numpy as np
import pandas as pd

from twpop.core.arrays import Array
from twpop.messages import say
from twpop.model.enrolment import GRADES
from twpop.results.points import Course, Points
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.schools.indicators import ALL, FIRST
from twpop.topics.schools.listing import KINDS
from twpop.topics.schools.standing import standing_in

KEYS = ["school", "kind", "area"]
MAPPED_WITH = {"elementary": (ALL, FIRST, "entry_6", "age_6_11"), "junior_high": ("entry_12", "age_12_17")}


def open_schools(results: Results, year: int) -> pd.DataFrame:
    """The year's rows of rolls.csv that have pupils, each with its status and basis, and its point or NaN."""
    rolls = results.tables["rolls"]
    listed = results.tables["school_list"].reindex(columns=[*KEYS, "status", "basis", "longitude", "latitude"])
    return rolls[(rolls["year"] == year) & (rolls["pupils"] > 0)].merge(listed, on=KEYS)


def school_points(view: View) -> list[Points]:
    results = view.results
    if "longitude" not in results.tables.get("school_list", ()):
        return []
    schools = open_schools(results, view.year).rename(columns={"school": "code", "pupils": "figure"})
    schools = schools[standing_in(view, schools.assign(school=schools["code"])).own]
    return [
        Points.of(
            kind,
            label,
            MAPPED_WITH[kind],
            say("Pupils"),
            schools[schools["kind"] == kind],
            partial(_course, results, kind),
        )
        for kind, label in KINDS.items()
    ]


def _course(results: Results, kind: str) -> Course:
    listed = results.tables["school_list"]
    schools = listed[(listed["kind"] == kind) & (listed["status"] != "closed")]
    rolls = results.tables["rolls"]
    rolls = rolls[rolls["kind"] == kind]
    ahead = partial(_by_year, schools, rolls, results.years.tolist())
    return Course(
        schools.rename(columns={"school": "code"}).assign(estimated=schools["basis"] == "estimated"),
        np.nan_to_num(ahead("pupils")),
        cache(partial(_counted, results, kind, schools)),
        (ahead("p10"), ahead("p90")) if "p10" in rolls else None,
    )


def _counted(results: Results, kind: str, schools: pd.DataFrame) -> Array:
    """School, year up to the base year. NaN where a school was not counted."""
    base = int(results.years[0])
    past, ahead = results.tables["school_history"], results.tables["pupils"]
    rows = pd.concat([past[past["year"] < base], ahead[ahead["year"] == base]], ignore_index=True)
    rows = rows[(rows["grade"] > GRADES) == (kind == "junior_high")]
    rolls = _by_year(schools, rows, list(range(min(rows["year"].unique(), default=base), base + 1)), "pupils").copy()
    rolls[schools["basis"] != "counted", -1] = np.nan
    return rolls


def _by_year(schools: pd.DataFrame, rows: pd.DataFrame, years: list[int], column: str) -> Array:
    """School, year. NaN where there is no row."""
    sums = rows.groupby(["school", "year"])[column].sum().unstack()
    return sums.reindex(index=schools["school"], columns=years).to_numpy(float)
