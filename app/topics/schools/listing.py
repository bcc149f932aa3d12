"""The schools of a place, as tables and pages give them."""

import numpy as np
import pandas as pd

from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.results.run import Results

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


def schools_in(results: Results, area: int) -> pd.DataFrame:
    """Those whose township lies in the area, or holds part of it; by stage, township and code."""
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
    schools = results.tables["school_list"]
    tree = results.tree
    places = pd.Index(tree.codes).get_indexer(schools["area"])
    inside = tree.membership[places] @ tree.inside(area).astype(float) > 0
    if not inside.any():
        raise InputError(say("The data list no school in {area}. Choose a larger area.", area=results.named(area)))
    return schools.assign(place=places)[inside].sort_values(["kind", "place", "school"], ignore_index=True)


def by_grade(results: Results, schools: pd.DataFrame) -> pd.DataFrame:
    """The counted years and then the forecast ones, with each row's `basis`: counted, estimated or forecast."""
    past = results.tables["school_history"]
    base = results.years[0]
    rows = pd.concat([past[past["year"] < base], results.tables["pupils"]], ignore_index=True)
    rows = rows[rows["school"].isin(schools["school"])].drop(columns="area")
    rows = schools.merge(rows.assign(kind=np.where(rows["grade"] > 6, "junior_high", "elementary")), on=KEYS)
    return rows.assign(
        basis=np.select([rows["year"] < base, rows["year"] == base], ["counted", rows["basis"]], "forecast")
    )


def becoming_small(results: Results, schools: pd.DataFrame, last: int, small: int | None = None) -> pd.DataFrame:
    """The open schools with their rolls `now` and `then`, their `chance` of being under the size in the year when it is
    greatest, and the first `year` in which that is likelier than not. The likeliest come first."""
    from scipy.special import ndtr  # slow to import

    rolls = schools[KEYS].merge(results.tables["rolls"].query("year <= @last"), on=KEYS)
    rolls = rolls[rolls["pupils"] > 0]
    gap = np.log(((small or small_size(results)) - 0.5) / rolls["pupils"])
    rolls = rolls.assign(chance=ndtr(gap / rolls["log_error"].clip(lower=1e-6)), since=rolls["year"].where(gap > 0))
    found = rolls.groupby(KEYS).agg(
        now=("pupils", "first"), then=("pupils", "last"), chance=("chance", "max"), year=("since", "min")
    )
    found = schools.join(found, KEYS, how="inner")
    return found.sort_values(["chance", "then"], ascending=[False, True], kind="stable", ignore_index=True)


def small_size(results: Results) -> int:
    return results.run["scenario"]["schools"]["small"]
