"""The schools of a place, as tables and pages give them."""

import numpy as np
import pandas as pd

from twpop.maps.atlas import Atlas
from twpop.messages import say
from twpop.messages.errors import InputError

KEYS = ["school", "kind"]
"""One code may serve a school of each stage."""
KINDS = {"elementary": say("Elementary"), "junior_high": say("Junior high")}
STATUS = {"new": say("New"), "closed": say("Closed"), "full": say("Full"), "merged": say("Merged")}


def schools_in(atlas: Atlas, area: int) -> pd.DataFrame:
    """Those whose township lies in the area, or holds part of it; by stage, township and code."""
    if "school_list" not in atlas.tables:
        raise InputError(
            say(
                "These results have no schools. `twpop import` the Ministry of Education's file of each school's "
                "pupils, and run again."
            )
        )
    schools = atlas.tables["school_list"]
    tree = atlas.tree
    places = pd.Index(tree.codes).get_indexer(schools["area"])
    inside = tree.membership[places] @ tree.inside(area).astype(float) > 0
    if not inside.any():
        raise InputError(say("The data list no school in {area}. Choose a larger area.", area=atlas.named(area)))
    return schools.assign(place=places)[inside].sort_values(["kind", "place", "school"], ignore_index=True)


def by_grade(atlas: Atlas, schools: pd.DataFrame) -> pd.DataFrame:
    """The counted years and then the forecast ones, with each row's `basis`: counted, estimated or forecast."""
    past = atlas.tables["school_history"]
    base = atlas.years[0]
    rows = pd.concat([past[past["year"] < base], atlas.tables["pupils"]], ignore_index=True)
    rows = rows[rows["school"].isin(schools["school"])].drop(columns="area")
    rows = schools.merge(rows.assign(kind=np.where(rows["grade"] > 6, "junior_high", "elementary")), on=KEYS)
    return rows.assign(
        basis=np.select([rows["year"] < base, rows["year"] == base], ["counted", rows["basis"]], "forecast")
    )


def becoming_small(atlas: Atlas, schools: pd.DataFrame, last: int, small: int | None = None) -> pd.DataFrame:
    """The open schools with their rolls `now` and `then`, their `chance` of being under the size in the year when it is
    greatest, and the first `year` in which that is likelier than not. The likeliest come first."""
    from scipy.special import ndtr  # slow to import

    rolls = schools[KEYS].merge(atlas.tables["rolls"].query("year <= @last"), on=KEYS)
    rolls = rolls[rolls["pupils"] > 0]
    gap = np.log(((small or small_size(atlas)) - 0.5) / rolls["pupils"])
    rolls = rolls.assign(chance=ndtr(gap / rolls["log_error"].clip(lower=1e-6)), since=rolls["year"].where(gap > 0))
    found = rolls.groupby(KEYS).agg(
        now=("pupils", "first"), then=("pupils", "last"), chance=("chance", "max"), year=("since", "min")
    )
    found = schools.join(found, KEYS, how="inner")
    return found.sort_values(["chance", "then"], ascending=[False, True], kind="stable", ignore_index=True)


def small_size(atlas: Atlas) -> int:
    return atlas.record["scenario"]["schools"]["small"]
