"""What an import understood, for the user to check against the file."""

from collections import Counter

import pandas as pd

from twpop.data.declared import TABLES, owned, table_file, topics_rate
from twpop.data.tables import figures_of, holders
from twpop.messages import say, some
from twpop.messages.terms import COLUMNS
from twpop.regions.levels import level_word
from twpop.regions.tree import Tree
from twpop.regions.villages import with_unlisted

FIGURE_WORDS = COLUMNS | {"population": say("population"), "rate": say("sum of rates")}
"""As they head a grand total."""


def understood(name: str, rows: pd.DataFrame, tree: Tree) -> str:
    """The table, periods, levels, areas and grand total of rows that were read. Rates have their range in its place."""
    period = TABLES[name].period
    place = "origin" if name == "moves" else "area"
    periods = sorted(rows[period].unique().tolist())
    last = rows[rows[period] == periods[-1]]
    areas = say("the nation")
    if place in rows:
        tree = with_unlisted(tree, rows[place].unique())
        levels = Counter(tree.levels[tree.position[code]] for code in rows[place].unique())
        areas = some(
            [say("{count:,} {level}", count=count, level=level_word(level)) for level, count in levels.items()]
        )
        codes = rows[place].unique()
        if len(codes) <= 4:
            areas = say(
                "{areas} ({names})", areas=areas, names=some([tree.names[tree.position[code]] for code in codes])
            )
        last = last[holders(last, period, tree) == ""] if place == "area" else last
    if "school" in rows:  # an area's own row holds its schools'
        own = last["school"].fillna("") == ""
        last = last[own | ~last["area"].isin(last["area"][own])]
    words = FIGURE_WORDS | {figure: own.measure.label for figure, own in owned().items() if own.measure.label}
    figures = [figure for figure in figures_of(name, last) if last[figure].notna().any()]
    totals = {figure: last[figure].sum() for figure in figures if not topics_rate(figure)}
    totals = (
        {"population": totals["male"] + totals["female"], **totals} if {"male", "female"} <= set(totals) else totals
    )
    stated = [f"{words[figure].into()} {total:,.10g}" for figure, total in totals.items()]
    for figure in filter(topics_rate, figures_of(name, rows)):
        rates = rows.loc[rows[period] == periods[-1], figure]
        if rates.notna().any():
            stated.append(f"{words[figure].into()} {rates.min():.4g} … {rates.max():.4g}")
    return say(
        "Understood as {table}: {periods}; {areas}. In {last}: {totals}.",
        periods=some(periods) if len(periods) < 4 else f"{periods[0]} … {periods[-1]}",
        areas=areas,
        last=periods[-1],
        totals=some(stated),
        table=table_file(name),
    )
