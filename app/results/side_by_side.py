"""Several forecasts in one workbook: areas down, and each year's forecasts next to each other."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.writing.workbook import write_workbook
from twpop.maps.atlas import Atlas
from twpop.maps.estimates import MARK
from twpop.maps.indicators import Shown, scenario_label
from twpop.messages import say, some
from twpop.results.spreadsheet import as_sheet, label_of, readme, with_names

FILE = "side_by_side.xlsx"


def write_side_by_side(atlases: dict[str, Atlas], path: Path, language: str) -> None:
    """A sheet for each indicator, for every fifth year and the last, in the areas that all the forecasts have."""
    first = next(iter(atlases.values()))
    start = max(each.years[0] for each in atlases.values())
    end = min(each.years[-1] for each in atlases.values())
    years = [year for year in range(start, end + 1) if year % 5 == 0 or year in (start, end)]
    codes = [code for code in first.tree.codes if all(code in each.tree.position for each in atlases.values())]
    names = {name: scenario_label(name).into(language) for name in atlases}
    sheets = {}
    for column in (
        column for column in first.shown_in(Shown.BESIDE) if all(column in each.indicators for each in atlases.values())
    ):
        grids = {
            name: each.series(column)[:, [each.tree.position[code] for code in codes]] for name, each in atlases.items()
        }
        figures = {
            f"{year}\n{names[name]}": pd.array(np.rint(grids[name][each.year_index(year)]), "Int64")
            for year in years
            for name, each in atlases.items()
        }
        rows = with_names(pd.DataFrame({"area": codes, **figures}), first)
        title = say(
            "{name}: {meaning}", name=label_of(column, start, first.glossary), meaning=some(list(names.values()))
        )
        estimated = first.estimated(column)[[first.tree.position[code] for code in codes]]
        rows["name"] += np.where(estimated, MARK, "")
        sheets[column] = as_sheet(rows, first, language, title, bool(estimated.any()))
    write_workbook(sheets, path, readme(first, {}), readme_first=False)
