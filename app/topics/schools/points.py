"""Where schools stand."""

import pandas as pd

from twpop.messages import say
from twpop.results.points import Points, stand_in
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.schools.indicators import ALL, FIRST
from twpop.topics.schools.listing import KINDS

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
    schools = schools[stand_in(results, schools["area"], view.area)]
    return [
        Points.of(kind, label, MAPPED_WITH[kind], say("Pupils"), schools[schools["kind"] == kind])
        for kind, label in KINDS.items()
    ]
