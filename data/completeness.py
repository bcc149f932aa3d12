"""Whether a table has every area, sex and age that it should. A gap is an error, never a zero."""

from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Mask
from twpop.data.declared import TABLES, file_word
from twpop.data.reading.cells import OPEN, age_label
from twpop.data.tables import age_spans
from twpop.messages import by_reader, say, some
from twpop.messages.errors import REPORTED
from twpop.messages.terms import column_word
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree
from twpop.regions.villages import listed, with_unlisted

LOWEST_OPEN_AGE = 50


def gaps(name: str, rows: pd.DataFrame, tree: Tree, file: str) -> list[str]:
    """Everything missing from one table. `rows` is in order."""
    file = file_word(file)
    problems = []
    if name in ("population", "national_population", "national_deaths"):
        problems += missing_ages(file, rows, tree)
        rows = rows[series_starts(rows)]
    if name in ("population", "vital", "heads", "national_population", "national_deaths"):
        problems = _missing_sexes(file, rows, tree) + problems
    if name in ("population", "totals", "vital", "migration"):
        problems = _missing_areas(name, rows, tree, file) + problems
    table = TABLES[name]
    if table.labelled and "age" in rows and not table.subject:
        problems += _overlapping_ages(file, rows, tree)
    return problems


def series_starts(rows: pd.DataFrame) -> Mask:
    """The first row of each year, area and sex, in a table that is in order."""
    return np.any(
        [(rows[key] != rows[key].shift()).to_numpy(bool) for key in ("year", "area", "sex") if key in rows], 0
    )


def incomplete(rows: pd.DataFrame, period: str, tree: Tree) -> list[Any]:
    """The periods whose rows leave some area out."""
    (when, periods) = pd.factorize(rows[period])
    (place, codes) = pd.factorize(rows["area"])
    present = np.zeros((len(periods), len(tree)), np.float32)
    present[when, np.array([listed(tree, code) for code in codes.tolist()], np.int64)[place]] = 1
    return periods[((present @ tree.membership) == 0).any(1)].tolist()


def uncovered(areas: pd.Series, tree: Tree) -> list[int]:
    """The largest areas that none of `areas` lies in or encloses."""
    covered = tree.membership[[listed(tree, code) for code in areas.unique()]].sum(0) > 0
    if covered.all():
        return []
    empty = tree.sum_up(covered.astype(np.int64)) == 0
    return [
        int(a)
        for a in np.flatnonzero(empty)
        if not a or (tree.parents[a] and not empty[tree.position[tree.parents[a]]])
    ]


def _is_some_counties(areas: pd.Series, tree: Tree, year: int, last_whole: float) -> bool:
    """Whether a year that lacks areas is some counties' own count, and not the nation's with rows lost.

    It then has at most half of the nation; and unless it is later than the last whole year, each of its counties whole.
    """
    absent = uncovered(areas, tree)
    if pd.isna(last_whole) or 2 * tree.membership[absent].sum() < len(tree.lowest):
        return False
    return year > last_whole or not any(tree.levels[area] in ("township", "village") for area in absent)


def _missing_areas(name: str, rows: pd.DataFrame, tree: Tree, file: str) -> list[str]:
    """A village may be absent until it first appears, unless it never does."""
    problems = []
    period = TABLES[name].period
    for figure in TABLES[name].figures:
        known = rows[figure].notna() | (
            rows["population"].notna() if figure in ("male", "female") and "population" in rows else False
        )
        given = rows.loc[known, [period, "area"]].drop_duplicates()
        born = given.groupby("area")[period].first().to_dict()
        partial = incomplete(given, period, tree)
        last_whole = given[period][~given[period].isin(partial)].max()
        for year, areas in given[given[period].isin(partial)].groupby(period)["area"]:
            if name != "migration" and _is_some_counties(areas, tree, year, last_whole):
                continue
            absent = (
                area
                for area in uncovered(areas, tree)
                if not (is_village(tree, area) and born.get(tree.codes[area], year) > year)
            )
            if missing := [tree.label(tree.codes[area]) for area in absent]:
                problems.append(
                    say(
                        "{file}: {year} has no rows for {missing}. Add them, or remove that year.",
                        file=file,
                        year=year,
                        missing=some(missing),
                    )
                )
    return list(dict.fromkeys(problems))


def _where(row: pd.Series, tree: Tree) -> str:
    area = [with_unlisted(tree, [row["area"]]).label(row["area"])] if "area" in row else []
    sex = [column_word(row["sex"])] if "sex" in row else []
    return ", ".join([*area, str(row["year" if "year" in row else "month"]), *sex])


def _missing_sexes(file: str, rows: pd.DataFrame, tree: Tree) -> list[str]:
    keys = [key for key in ("year", "area") if key in rows]
    lone = rows[[*keys, "sex"]].drop_duplicates().drop_duplicates(keys, keep=False)
    return [
        say(
            "{file}: {where} has no {sex} rows. Add them.",
            file=file,
            where=_where(row.drop("sex"), tree),
            sex=say("female") if row["sex"] == "male" else say("male"),
        )
        for _, row in lone.head(REPORTED).iterrows()
    ]


def _overlapping_ages(file: str, rows: pd.DataFrame, tree: Tree) -> list[str]:
    """A topic's table may leave ages out, but may not give one twice."""
    first, last = age_spans(rows["age"]).T
    series = [rows[key] for key in ("year", "month", "area", "sex", "type") if key in rows]
    last_before = pd.Series(last, rows.index).groupby(series).shift()
    return [
        f"{file}: {_where(row, tree)} {say('has age {age} overlapping another group. Remove one', age=row['age'])}."
        for _, row in rows[first <= last_before].head(REPORTED).iterrows()
    ]


def missing_ages(source: str, rows: pd.DataFrame, tree: Tree) -> list[str]:
    """Ages must run from 0 to an open group with no gap or overlap. `rows` is in order."""
    first, last = age_spans(rows["age"]).T
    starts = series_starts(rows)
    ends = np.roll(starts, -1)
    expected = np.where(starts, 0, np.roll(last, 1) + 1)
    problems = []
    for index in np.flatnonzero(first != expected)[:REPORTED]:
        row = rows.iloc[index]
        cause = (
            by_reader(
                say(
                    "has no row for age {age_label}. Add it, with 0 if there is nobody; `twpop import` fills "
                    "in zeros that a query left out",
                    age_label=age_label(expected[index], first[index] - 1),
                ),
                page=say("has no row for age {age_label}. Add it, with 0 if there is nobody"),
            )
            if first[index] > expected[index]
            else say("has age {age} overlapping another group. Remove one", age=row["age"])
        )
        problems.append(f"{source}: {_where(row, tree)} {cause}.")
    # A last age with no plus sign is open only if every series of that year stops there, at a great age.
    highest = pd.Series(first).groupby(rows["year"].to_numpy()).transform("max").to_numpy()
    closed = ends & (last != OPEN) & ((first < highest) | (first < 85) | (first != last))
    for index in np.flatnonzero(closed)[:REPORTED]:
        problems.append(
            say(
                "{source}: {where} has no row for age {last}+. Add it.",
                source=source,
                where=_where(rows.iloc[index], tree),
                last=last[index] + 1,
            )
        )
    for index in np.flatnonzero(ends & ~closed & (first < LOWEST_OPEN_AGE))[:1]:
        problems.append(
            say(
                "{source}: {where} ends at {iloc}. Give ages up to {lowest_open_age}+ at least, so that births and "
                "deaths can be projected.",
                source=source,
                where=_where(rows.iloc[index], tree),
                iloc=rows["age"].iloc[index],
                lowest_open_age=LOWEST_OPEN_AGE,
            )
        )
    return problems
