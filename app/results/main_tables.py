"""tables.xlsx: the main indicators by area, with years across, for people to read and print."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.writing.workbook import write_workbook
from twpop.maps.atlas import Atlas
from twpop.maps.indicators import Shown
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.picking import readable
from twpop.results.spreadsheet import readme, with_names

FILE = "tables.xlsx"
MOST_AREAS = 1000
"""Levels are given from the top, as long as they hold no more than this."""
YEARS_IN_FULL, PAST_YEARS = 25, 5
"""Beyond these, every fifth year is given."""


def write_main_tables(atlas: Atlas, path: Path, language: str) -> None:
    tree = atlas.tree
    base = int(atlas.years[0])
    levels = [tree.at(level) for level in tree.level_names]
    kept = np.concatenate([areas for n, areas in enumerate(levels) if sum(map(len, levels[: n + 1])) <= MOST_AREAS])
    areas = np.array(
        [*sorted(kept.tolist(), key=lambda area: tree.lineage(area)[::-1]), *tree.at(GROUP_LEVEL)[:MOST_AREAS]]
    )
    every = np.union1d(atlas.counted("population")[0], atlas.years)
    years = every[
        (every >= base - 2 * PAST_YEARS)
        & (((every >= base) & (every <= base + YEARS_IN_FULL)) | ((every - base) % 5 == 0) | (every == every[-1]))
    ]
    # Built wide, since `years_across(stacked(...))` gives the same rows but doubles the time of this file in every run.
    places = with_names(pd.DataFrame({"area": np.array(tree.codes)[areas]}), atlas).drop(columns="level")
    sheets = {}
    for column in atlas.shown_in(Shown.WORKBOOK):
        (past, counted) = atlas.counted(column)
        fan = atlas.fan(column) if column == "population" else None
        before = counted[past < base]
        blocks = []
        ends = {} if fan is None else {f"{column}_p10": fan[1], f"{column}_p90": fan[3]}
        for name, values in {column: atlas.series(column), **ends}.items():
            grid = np.vstack([before if name == column else np.nan * before, values])[np.isin(every, years)][:, areas]
            about = places.assign(indicator=name, estimated=np.where(atlas.estimated(column)[areas], column, ""))
            blocks.append(pd.concat([about, pd.DataFrame(grid.T, columns=years.tolist())], axis=1))
        wide = pd.concat(blocks, ignore_index=True).dropna(axis=1, how="all")
        sheets[atlas.describe(column).label.into(language)] = readable(wide, atlas, language, [column])
    write_workbook(sheets, path, readme(atlas, {}), readme_first=False)
