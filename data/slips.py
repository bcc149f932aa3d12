"""Counts of people or households that are a digit short or long."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from twpop.data.completeness import series_starts
from twpop.data.declared import TOTALS_TABLES, table_file
from twpop.messages import Text, say
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree

WITHIN_A_YEAR, BETWEEN_YEARS = 1.5, 4.0
"""No count is so many times its neighbour in time. Taiwan's townships have reached 1.07 in a month and 1.24 in a year.
A lost digit gives about 10."""
FARTHEST_MONTHS = 120
FEW = 50
"""A difference that even the smallest place may see."""
BETWEEN_SEXES, MANY = 5.0, 1000
"""Where one sex has this many people, it is never so many times the other."""
WORDS = {"male": say("males"), "female": say("females"), "population": say("people"), "households": say("households")}


class Slip(NamedTuple):
    table: str
    area: str
    period: str
    figure: str
    found: float
    """The doubted count. The other fields are of the one that it was held against."""
    other_period: str
    other_figure: str
    other: float


def slips(tables: Mapping[str, pd.DataFrame], tree: Tree, redrawn: Collection[str] = ()) -> list[Slip]:
    """Villages and `redrawn` areas are passed over, since their borders move."""
    steady = {code for area, code in enumerate(tree.codes) if not is_village(tree, area)} - set(redrawn)
    parts = [rows[rows["area"].isin(steady)] for rows in _stocks(tables)]
    if not any(len(rows) for rows in parts):
        return []
    wide = pd.concat(parts, ignore_index=True).reindex(columns=["table", "area", "period", *WORDS])
    wide = wide.astype(dict.fromkeys(WORDS, float))
    in_time = _against_neighbours(wide)
    named = {slip[:3] for slip in in_time}
    return in_time + [slip for slip in _against_other_sex(wide) if slip[:3] not in named]


def _stocks(tables: Mapping[str, pd.DataFrame]) -> Iterator[pd.DataFrame]:
    for name in (*TOTALS_TABLES, "population"):
        rows = tables.get(name)
        if rows is None or rows.empty:
            continue
        if name == "population":
            starts = np.flatnonzero(series_starts(rows))
            sums = rows.iloc[starts].assign(population=np.add.reduceat(rows["population"].to_numpy(), starts))
            rows = sums.groupby(["year", "area", "sex"])["population"].sum().unstack().reset_index()
        yield rows.assign(table=name, period=rows["month" if "month" in rows else "year"].astype(str))


def _against_neighbours(wide: pd.DataFrame) -> list[Slip]:
    """Of two counts in a row that are too far apart, the one farther from the area's usual count is doubted."""
    months = {period: 12 * int(period[:4]) + int(period[5:] or 12) for period in wide["period"].unique()}
    wide = wide.assign(month=wide["period"].map(months)).sort_values(["area", "month"], kind="stable")
    wide["people"] = wide["population"].fillna(wide["male"] + wide["female"])
    found: dict[tuple[str, ...], Slip] = {}
    for figure in WORDS:
        counts = wide.assign(found=wide["people" if figure == "population" else figure]).dropna(subset="found")
        counts = counts[(counts["found"] > 0) | (counts["table"] == "totals_monthly")]  # a run sets an empty year aside
        before = counts.groupby("area")[["found", "month"]].shift()
        gap = counts["month"] - before["month"]
        limit = np.where((gap > 0) & (gap < 12), WITHIN_A_YEAR, BETWEEN_YEARS)
        smaller = np.minimum(counts["found"], before["found"])
        larger = np.maximum(counts["found"], before["found"])
        apart = (larger > limit * smaller) & (larger - smaller > FEW) & (gap <= FARTHEST_MONTHS)
        sizes = np.log1p(counts["found"])
        unusual = (sizes - sizes.groupby(counts["area"]).transform("median")).abs().round(6).to_numpy()
        for later in np.flatnonzero(apart):
            pair = (later, later - 1) if unusual[later] >= unusual[later - 1] else (later - 1, later)
            odd, other = (counts.iloc[position] for position in pair)
            place = (odd["table"], odd["area"], odd["period"])
            by_sex = figure == "population" and any((*place, sex) in found for sex in ("male", "female"))
            if not by_sex:
                slip = Slip(*place, figure, odd["found"], other["period"], figure, other["found"])
                found.setdefault((*place, figure), slip)
    return list(found.values())


def _against_other_sex(wide: pd.DataFrame) -> Iterator[Slip]:
    """This needs no second period."""
    for fewer, more in (("male", "female"), ("female", "male")):
        odd = wide[(wide[more] > BETWEEN_SEXES * wide[fewer]) & (wide[more] >= MANY) & (wide[fewer] > 0)]
        for row in odd.to_dict("records"):
            yield Slip(row["table"], row["area"], row["period"], fewer, row[fewer], row["period"], more, row[more])


def slip_words(slip: Slip, tree: Tree) -> Text:
    return say(
        "{table}: {area} has {found:,.0f} {figure} in {period}, against {other:,.0f} {other_figure} in "
        "{other_period}. One of them may be a digit short or long. Correct it.",
        table=table_file(slip.table),
        area=tree.label(slip.area),
        found=slip.found,
        figure=WORDS[slip.figure],
        period=slip.period,
        other=slip.other,
        other_figure=WORDS[slip.other_figure],
        other_period=slip.other_period,
    )
