"""The schools of a place, as tables and pages give them."""

import math

import numpy as np
import pandas as pd

from twpop.messages import Text, by_reader, say
from twpop.messages.errors import InputError
from twpop.results.run import Results
from twpop.results.view import View
from twpop.topics.schools.standing import standing_in

KEYS = ["school", "kind"]
"""One code may serve a school of each stage."""
KINDS = {"elementary": say("Elementary"), "junior_high": say("Junior high")}
STATUS = {
    "new": say("New"),
    "closed": say("Closed"),
    "full": say("Full"),
    "held": say("Keeps its intake"),
    "stated": say("Intake stated"),
    "merged": say("Merged"),
}


def school_list(results: Results) -> pd.DataFrame:
    if "school_list" not in results.tables:
        raise InputError(
            by_reader(
                say(
                    "These results have no schools. `twpop import` the Ministry of Education's file of each "
                    "school's pupils, and run again."
                ),
                page=say(
                    "These results have no schools. Add the Ministry of Education's file of each school's "
                    "pupils on the Data tab."
                ),
            )
        )
    return results.tables["school_list"]


def schools_in(results: Results, area: int) -> pd.DataFrame:
    """Those that stand in the area, as far as that is known; by stage, township and code."""
    schools = school_list(results)
    places = pd.Index(results.tree.codes).get_indexer(schools["area"])
    inside = standing_in(View(results, area, 0), schools).own
    if not inside.any():
        unlisted = say("The data list no school in {area}. Choose a larger area.", area=results.named(area))
        raise InputError(results.beyond_focus(area) or unlisted)
    return schools.assign(place=places)[inside].sort_values(["kind", "place", "school"], ignore_index=True)


def doubts_of_place(results: Results, area: int) -> list[Text]:
    """Where `schools_in` could not tell whether a school stands in the area."""
    listed = results.tables["school_list"]
    return standing_in(View(results, area, 0), listed[listed["status"] != "closed"]).lacking


def by_grade(results: Results, schools: pd.DataFrame) -> pd.DataFrame:
    """The counted years and then the forecast ones, with each row's `basis`: counted, estimated or forecast."""
    past, ahead = (of_schools(results.tables[name], schools) for name in ("school_history", "pupils"))
    base = results.years[0]
    rows = pd.concat([past[past["year"] < base], ahead], ignore_index=True).drop(columns="area")
    rows = schools.merge(rows.assign(kind=np.where(rows["grade"] > 6, "junior_high", "elementary")), on=KEYS)
    return rows.assign(
        basis=np.select([rows["year"] < base, rows["year"] == base], ["counted", rows["basis"]], "forecast")
    )


def of_schools(rows: pd.DataFrame, schools: pd.DataFrame) -> pd.DataFrame:
    """The few rows that have these schools' codes, which are much faster to join than the whole country's."""
    return rows[rows["school"].isin(schools["school"])]


def chances_by_year(results: Results, schools: pd.DataFrame, last: int, small: int | None = None) -> pd.DataFrame:
    """The rows of rolls.csv that have pupils, each with its `chance` of being under the size in that year. `since` is
    the year again, where that is likelier than not."""
    rolls = of_schools(results.tables["rolls"], schools)
    rolls = schools[KEYS].merge(rolls[rolls["year"] <= last], on=KEYS)
    rolls = rolls[rolls["pupils"] > 0]
    gap = np.log(((small or small_size(results)) - 0.5) / rolls["pupils"])
    deviations = gap / rolls["log_error"].clip(lower=1e-6)
    chances = (-deviations / math.sqrt(2)).map(math.erfc).astype(float) / 2  # the normal's; SciPy is slow to import
    return rolls.assign(chance=chances, since=rolls["year"].where(gap > 0))


def becoming_small(results: Results, schools: pd.DataFrame, last: int, small: int | None = None) -> pd.DataFrame:
    """The open schools with their rolls `now` and `then`, their `chance` of being under the size in the year when it is
    greatest, and the first `year` in which that is likelier than not. The likeliest come first."""
    rolls = chances_by_year(results, schools, last, small)
    found = rolls.groupby(KEYS).agg(
        now=("pupils", "first"), then=("pupils", "last"), chance=("chance", "max"), year=("since", "min")
    )
    found = schools.join(found, KEYS, how="inner")
    return found.sort_values(["chance", "then"], ascending=[False, True], kind="stable", ignore_index=True)


def small_size(results: Results) -> int:
    return results.run["scenario"]["schools"]["small"]
