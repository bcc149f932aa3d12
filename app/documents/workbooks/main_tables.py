"""tables.xlsx: the main indicators by area, with years across, for people to read and print."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints, Mask, YearArea
from twpop.data.writing.workbook import write_workbook
from twpop.documents.workbooks.picking import readable
from twpop.documents.workbooks.spreadsheet import readme, with_names
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.indicators import Shown
from twpop.results.run import Results

FILE = "tables.xlsx"
MOST_AREAS = 1000
"""Levels are given from the top, as long as they hold no more than this."""
YEARS_IN_FULL, PAST_YEARS = 25, 5
"""Beyond these, every fifth year is given."""


class _Line(NamedTuple):
    """One row for each area: of an indicator, or of an end of its range."""

    name: str
    column: str
    figures: YearArea


def write_main_tables(results: Results, path: Path, language: str) -> None:
    tree = results.tree
    base = int(results.years[0])
    levels = [tree.at(level) for level in tree.level_names]
    kept = np.concatenate([areas for n, areas in enumerate(levels) if sum(map(len, levels[: n + 1])) <= MOST_AREAS])
    usual = np.array(
        [*sorted(kept.tolist(), key=lambda area: tree.lineage(area)[::-1]), *tree.at(GROUP_LEVEL)[:MOST_AREAS]]
    )
    every = np.union1d(results.counted("population")[0], results.years)
    years = every[
        (every >= base - 2 * PAST_YEARS)
        & (((every >= base) & (every <= base + YEARS_IN_FULL)) | ((every - base) % 5 == 0) | (every == every[-1]))
    ]
    places = with_names(pd.DataFrame({"area": tree.codes}), results).drop(columns="level")

    def wide(columns: list[str], areas: Ints, by_area: bool) -> pd.DataFrame:
        """Built wide, since `years_across(stacked(...))` gives the same rows but doubles the time of this file."""
        lines = [line for column in columns for line in _lines(results, column, np.isin(every, years))]
        figures = np.stack([line.figures[:, areas].T for line in lines])
        line, place = np.indices(figures.shape[:2]).reshape(2, -1)
        if by_area:
            place, line = np.nonzero(np.isfinite(figures).any(-1).T)
        figures = figures[line, place]
        given = ~np.isnan(figures).all(0)
        marks = np.stack([np.where(results.estimated(each.column)[areas], each.column, "") for each in lines])
        about = {name: values.array.take(areas[place]) for name, values in places.items()}
        about |= {"indicator": np.array([each.name for each in lines])[line], "estimated": marks[line, place]}
        return pd.concat([pd.DataFrame(about), pd.DataFrame(figures[:, given], columns=years[given].tolist())], axis=1)

    sheets = {}
    for column in results.shown_in(Shown.WORKBOOK):
        areas = usual
        if Shown.WHERE_GIVEN in results.describe(column).shown_in:
            areas = np.flatnonzero(np.isfinite(results.series(column)).any(0))
        title = results.describe(column).label.into(language)
        sheets[title] = readable(wide([column], areas, by_area=False), results, language, [column])
    for title, columns in _shared_sheets(results, language).items():
        sheet = readable(wide(columns, usual, by_area=True), results, language, columns)
        sheets[title] = replace(sheet, above=(title, *sheet.above[1:]))
    write_workbook(sheets, path, readme(results, {}), readme_first=False)


def _lines(results: Results, column: str, shown: Mask) -> Iterator[_Line]:
    """An indicator's counted past and forecast, in those of their years that are `shown`. People have their range."""
    past, counted = results.counted(column)
    before = counted[past < results.years[0]]
    yield _Line(column, column, np.vstack([before, results.series(column)])[shown])
    fan = results.fan(column) if column == "population" else None
    for end, values in () if fan is None else (("p10", fan[1]), ("p90", fan[3])):
        yield _Line(f"{column}_{end}", column, np.vstack([np.nan * before, values])[shown])


def _shared_sheets(results: Results, language: str) -> dict[str, list[str]]:
    """By title: the indicators that divide one whole, such as the types of household."""
    found = defaultdict[str, list[str]](list)
    for column, about in results.glossary.indicators.items():
        for title in about.sheets if column in results.indicators else ():
            found[title.into(language)].append(column)
    return {title: columns for title, columns in found.items() if len(columns) > 1}
