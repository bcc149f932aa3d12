"""tables.xlsx: the main indicators by area, with years across, for people to read and print."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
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
    # Built wide, since `years_across(stacked(...))` gives the same rows but doubles the time of this file in every run.
    every_place = with_names(pd.DataFrame({"area": tree.codes}), results).drop(columns="level")

    def block(column: str, areas: Ints) -> pd.DataFrame:
        places = every_place.iloc[areas].reset_index(drop=True)
        (past, counted) = results.counted(column)
        fan = results.fan(column) if column == "population" else None
        before = counted[past < base]
        blocks = []
        ends = {} if fan is None else {f"{column}_p10": fan[1], f"{column}_p90": fan[3]}
        for name, values in {column: results.series(column), **ends}.items():
            grid = np.vstack([before if name == column else np.nan * before, values])[np.isin(every, years)][:, areas]
            about = places.assign(indicator=name, estimated=np.where(results.estimated(column)[areas], column, ""))
            blocks.append(pd.concat([about, pd.DataFrame(grid.T, columns=years.tolist())], axis=1))
        return pd.concat(blocks, ignore_index=True)

    sheets = {}
    for column in results.shown_in(Shown.WORKBOOK):
        areas = usual
        if Shown.WHERE_GIVEN in results.describe(column).shown_in:
            areas = np.flatnonzero(np.isfinite(results.series(column)).any(0))
        wide = block(column, areas).dropna(axis=1, how="all")
        sheets[results.describe(column).label.into(language)] = readable(wide, results, language, [column])
    for title, columns in _shared_sheets(results, language).items():
        by_area = pd.concat([block(column, usual) for column in columns]).sort_index(kind="stable")
        wide = by_area.dropna(subset=years.tolist(), how="all").dropna(axis=1, how="all").reset_index(drop=True)
        sheet = readable(wide, results, language, columns)
        sheets[title] = replace(sheet, above=(title, *sheet.above[1:]))
    write_workbook(sheets, path, readme(results, {}), readme_first=False)


def _shared_sheets(results: Results, language: str) -> dict[str, list[str]]:
    """By title: the indicators that divide one whole, such as the types of household."""
    found = defaultdict[str, list[str]](list)
    for column, about in results.glossary.indicators.items():
        for title in about.sheets if column in results.indicators else ():
            found[title.into(language)].append(column)
    return {title: columns for title, columns in found.items() if len(columns) > 1}
