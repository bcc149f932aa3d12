"""Several forecasts in one workbook: areas down, and each year's forecasts next to each other."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.writing.workbook import write_workbook
from twpop.documents.workbooks.spreadsheet import as_sheet, label_of, readme, with_names
from twpop.messages import say, some
from twpop.results.attention import Attention
from twpop.results.bearing import attention_for
from twpop.results.comparisons import central
from twpop.results.estimates import MARK
from twpop.results.indicators import Shown
from twpop.results.names import short_names
from twpop.results.run import Results
from twpop.results.view import View

FILE = "side_by_side.xlsx"


def _named_for_all(results: Results, forecasts: list[Results]) -> Results:
    """So that a source line names every scenario."""
    names = some(list(dict.fromkeys(each.scenario for each in forecasts)), len(forecasts))
    return replace(results, run=results.run | {"scenario": results.run["scenario"] | {"name": names}})


def write_side_by_side(compared: dict[str, Results], path: Path, language: str) -> None:
    """A sheet for each indicator, for every fifth year and the last, in the areas that all the forecasts have."""
    forecasts = list(compared.values())
    centre = forecasts[central(forecasts)]
    first = _named_for_all(View(centre, 0, 0, forecasts).labelled, forecasts)
    start = max(each.years[0] for each in compared.values())
    end = min(each.years[-1] for each in compared.values())
    years = [year for year in range(start, end + 1) if year % 5 == 0 or year in (start, end)]
    codes = [code for code in first.tree.codes if all(code in each.tree.position for each in compared.values())]
    names = short_names(compared, language)
    sheets = {}
    for column in (
        column
        for column in first.shown_in(Shown.BESIDE)
        if all(column in each.indicators for each in compared.values())
    ):
        grids = {
            name: each.series(column)[:, [each.tree.position[code] for code in codes]]
            for name, each in compared.items()
        }
        figures = {
            f"{year}\n{names[name]}": pd.array(np.rint(grids[name][each.year_index(year)]), "Int64")
            for year in years
            for name, each in compared.items()
        }
        rows = with_names(pd.DataFrame({"area": codes, **figures}), first)
        title = say(
            "{name}: {meaning}", name=label_of(column, start, first.glossary), meaning=some(list(names.values()))
        )
        estimated = first.estimated(column)[[first.tree.position[code] for code in codes]]
        rows["name"] += np.where(estimated, MARK, "")
        sheets[column] = as_sheet(rows, first, language, title, bool(estimated.any()))
    unmet = [
        say("{name}: {meaning}", name=names[name], meaning=note.words)
        for name, each in compared.items()
        if each is not centre
        for note in each.notes
        if attention_for(note, each) is Attention.UNMET
    ]  # the read-me has all the notes of the central one
    write_workbook(sheets, path, readme(first, {}, unmet), readme_first=False)
