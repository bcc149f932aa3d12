"""A period that stands at several levels in one table: checked, and kept at the finest."""

import pandas as pd

from twpop.data.declared import figure_word, table_file
from twpop.data.tables import figures_of, holders, keys_of
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree
from twpop.regions.villages import with_unlisted

ADDITIVE = ("population", "totals", "totals_monthly", "vital", "vital_monthly", "births", "household_sizes")


def folded(name: str, rows: pd.DataFrame, tree: Tree) -> tuple[pd.DataFrame, list[str]]:
    """Without the rows that finer ones repeat, and a line for each disagreement, in which the rows marked `fresh` win.

    A township keeps its rows beside its villages'.
    """
    if name not in ADDITIVE:
        return rows, []
    (period, _, *others) = keys_of(rows, name)
    figures = figures_of(name, rows)
    tree = with_unlisted(tree, rows["area"].unique())
    holder = holders(rows, period, tree)
    inner = rows[holder != ""].assign(holder=holder)
    if inner.empty:
        return rows, []
    sums = inner.groupby([period, "holder", *others])[figures].sum(min_count=1).rename_axis(index={"holder": "area"})
    place = pd.MultiIndex.from_frame(rows[[period, "area"]])
    outer = rows[place.isin(pd.MultiIndex.from_frame(inner[[period, "holder"]]).unique())].set_index(
        [period, "area", *others]
    )
    stated, added = (side[figures].groupby([period, "area"]).sum(min_count=1) for side in (outer, sums))
    differing = ((outer[figures] - sums).abs() > 1e-6).groupby([period, "area"]).any() | ((stated - added).abs() > 1e-6)
    parts = inner.drop_duplicates([period, "area"]).groupby([period, "holder"])
    width = tree.membership.sum(1)
    outer_fresh = outer["fresh"].groupby([period, "area"]).any()
    outer_gone = list[tuple]()
    inner_gone = list[tuple]()
    conflicts = list[str]()
    for (when, code), inside in parts:
        areas = [tree.position[each] for each in inside["area"]]
        villages = is_village(tree, areas[0])
        wrong = differing.loc[when, code]
        if not wrong.any():
            outer_gone += [(when, code)] * (
                not villages and bool((added.loc[when, code].notna() >= stated.loc[when, code].notna()).all())
            )
            continue
        figure = wrong.idxmax()
        line = say(
            "{area}, {when}: its {figure} of {stated:,.0f} and the {added:,.0f} of the areas inside it disagree, in "
            "all or in detail.",
            area=tree.label(code),
            when=when,
            figure=figure_word(figure),
            stated=stated.at[(when, code), figure],
            added=added.at[(when, code), figure],
        )
        whole = villages or width[areas].sum() >= width[tree.position[code]]
        if outer_fresh[when, code] == inside["fresh"].any() or not (whole or outer_fresh[when, code]):
            raise InputError(line, say("Correct the figure that is wrong, or import all the areas inside it together."))
        conflicts.append(line)
        (inner_gone if outer_fresh[when, code] else outer_gone).append((when, code))
    gone = place.isin(outer_gone) | pd.MultiIndex.from_arrays([rows[period], holder]).isin(inner_gone)
    return rows[~gone].reset_index(drop=True), conflicts


def whole_years(monthly: pd.DataFrame, tree: Tree, notes: list[str]) -> list[pd.DataFrame]:
    """Rows for vital.csv, from the years that have all twelve months everywhere, at the level that they share."""
    years = []
    tree = with_unlisted(tree, monthly["area"].unique())
    for year, rows in monthly.groupby(monthly["month"].str[:4].astype(int)):
        is_part = (holders(rows, "month", tree) != "").to_numpy()
        outer = rows[~is_part].assign(year=year)
        villages = rows[is_part]
        while (above := holders(outer, "year", tree)).ne("").any():
            outer["area"] = outer["area"].mask(above != "", above)
        months = outer.groupby(["month", "area", "sex"], as_index=False)[["births", "deaths"]].sum(min_count=1)
        sums = months.groupby(["area", "sex"], as_index=False)[["births", "deaths"]].sum(min_count=12)
        if not sums.notna().all(axis=None):
            notes.append(
                say(
                    "{year} has {nunique} of 12 months of births and deaths. They wait in {table} until the "
                    "year is whole.",
                    year=year,
                    nunique=rows["month"].nunique(),
                    table=table_file("vital_monthly"),
                )
            )
            continue
        every_month = villages.groupby(villages["area"].str[:8])["month"].transform("nunique") == 12
        parts = villages[every_month].groupby(["area", "sex"], as_index=False)[["births", "deaths"]].sum()
        years.append(pd.concat([sums, parts]).assign(year=year)[["year", *sums]])
    return years
