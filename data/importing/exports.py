"""twpop's own results, read back. Only their base year was counted."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.data.results import files_of_results, read_record
from twpop.messages import say, speaking
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder

COUNTED = ("year", "area", "sex", "age", "population", "male", "female", "households")
SIGNATURES = ({"area", "level", "name_en", "within"}, {"area", "level", "age_0_14", "pct_65_plus"})
WITH_COUNTS = ("areas.csv", "summary.csv", "population.parquet", "boundaries.geojson")
"""The files of a results folder that hold what was counted."""


def is_export(path: Path) -> bool:
    if path.name in files_of_results(path.parent):
        return True
    with path.open("rb") as file:
        head = file.read(4000)
        file.seek(max(path.stat().st_size - 4000, 0))
        tail = file.read()
    if head.startswith(b"PAR1"):
        return b"\x05twpop" in tail  # the key of its metadata
    return _has_signature(head.decode("utf-8-sig", "replace").partition("\n")[0].strip().split(","))


def _has_signature(headings: list[str]) -> bool:
    return any(signature <= set(headings) for signature in SIGNATURES)


def _top(grid: Grid) -> tuple[int, list[str]]:
    """The row of headings, under any title. A Chinese workbook gives each column's key on its last line."""
    rows = [[cell.rpartition("\n")[2] for cell in row] for row in grid.rows(4)] or [[]]
    return next(((number, row) for number, row in enumerate(rows) if "area" in row), (0, rows[0]))


def _headings(grid: Grid) -> list[str]:
    return _top(grid)[1]


def holds_results(path: Path, grids: list[Grid]) -> bool:
    return is_export(path) or any(_has_signature(_headings(grid)) for grid in grids)


def is_sample(path: Path, grids: list[Grid]) -> bool:
    if path.name in files_of_results(path.parent) and (path.parent / "run.json").exists():
        return bool(read_record(path.parent / "run.json").get("sample"))
    with speaking("en"):
        label = say("Illustrative sample")
    texts = [path.read_bytes()[-4000:].decode("latin-1"), *(text for grid in grids for text in grid.texts[:2000])]
    return any(label in text for text in texts)


def base_year_of(grids: list[Grid], finder: AreaFinder, year: int | None, notes: list[str]) -> Grid:
    """The counts of the first year, or of `year`, without custom groups and without what is derived from them."""
    tables = [grid for grid in grids if {"year", "area"} <= set(_headings(grid))]
    usable = [
        grid
        for grid in tables
        if {"male", "sex", "households"} & set(_headings(grid)) and "heads" not in _headings(grid)
    ]
    if not usable:
        raise InputError(
            say(
                "{source} holds forecasts, and no counts by sex. Import summary.csv or population.parquet.",
                source=grids[0].file,
            )
        )
    grid = usable[0]
    headings = _headings(usable[0])
    body = grid.cells[_top(grid)[0] + 1 :]
    column = headings.index
    first = year or min(cells.period(text)[0] for text in grid.texts[grid.distinct(body[:, column("year")])] if text)
    body = body[grid.where(body[:, column("year")], lambda text: text == str(first))]
    body = body[grid.where(body[:, column("area")], finder.knows)]
    if (first >= date.today().year and not year) or not len(body):
        raise InputError(say("{source} holds no counted year. Import the results' summary.csv.", source=grid.source))
    kept = [name for name in COUNTED if name in headings and body[:, column(name)].any()]
    kept = [name for name in kept if name != "population" or {"sex", "male"} & set(kept)]
    texts = np.append(grid.texts, [*kept, ""])
    body = body[:, [column(name) for name in kept]]
    if "age" in kept:  # the last age is open
        ages = body[:, kept.index("age")]
        oldest = max(grid.distinct(ages), key=lambda place: int(re.sub(r"\D", "", str(grid.texts[place]))))
        texts[-1], ages[ages == oldest] = f"{grid.texts[oldest].rstrip('+')}+", len(texts) - 1
    notes.append(
        say(
            "{source} holds a forecast. Only {year} is taken, as the year that was counted.",
            source=grid.source,
            year=first,
        )
    )
    top = len(grid.texts) + np.arange(len(kept), dtype=np.int32)
    return replace(grid, texts=texts, cells=np.vstack([top, body]))
