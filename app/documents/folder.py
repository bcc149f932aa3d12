"""Writing a results folder."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from twpop.core.households.headship import HEAD_AGES
from twpop.core.threads import helpers
from twpop.data import results as stored
from twpop.data.folder import BOUNDARIES
from twpop.data.reading.shapes import to_geojson
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import write_workbook
from twpop.documents.atlas import report_pages
from twpop.documents.workbooks import main_tables, spreadsheet
from twpop.messages import addressing, language
from twpop.results.run import Results

RECORD = "run.json"
BACKTEST_RECORD = "backtest.json"
ALWAYS_WRITTEN = ("areas.csv", "summary.csv", "components.csv", "population.parquet", "forecast.xlsx", "report.html")
WRITERS = 3


def by_age(results: Results) -> dict[str, Iterable[pa.Table]]:
    """The tables of people and of heads by sex and age, a year at a time."""
    counts = {"population": (results.ages, np.arange(results.ages.shape[-1])), "heads": (results.heads, HEAD_AGES)}
    return {
        name: stored.long_tables(cells, results.years, results.tree.codes, ages, name)
        for name, (cells, ages) in counts.items()
        if cells is not None and cells.size
    }


@addressing("command")
def save_results(results: Results, folder: Path) -> None:
    """The files are written side by side, and take their places only when all are whole."""
    about = {"twpop": results.source("en"), **({"note": results.warning("en")} if results.sample else {})}
    with stored.writing_results(folder, RECORD, results.run) as staging, helpers(WRITERS) as pool:
        jobs: list[Callable[[], object]] = [
            partial(_write_for_reading, results, saved_backtest(folder, results.run["checksums"]), staging),
            partial(_write_workbook, results, staging),
            *(
                partial(stored.write_parquet, years, staging / f"{name}.parquet", about)
                for name, years in by_age(results).items()
            ),
            *(partial(write_csv, table, staging / f"{name}.csv") for name, table in results.tables.items()),
        ]
        if results.own_shapes:
            (staging / BOUNDARIES).write_text(to_geojson(results.own_shapes), encoding="utf-8")
        for writing in [pool.submit(job) for job in jobs]:
            writing.result()


def _write_for_reading(results: Results, backtest: dict[str, Any] | None, folder: Path) -> None:
    """These are mostly Python's own work, and would only slow each other on two threads."""
    write_pages(results, backtest, folder)
    main_tables.write_main_tables(results, folder / main_tables.FILE, language())


def _write_workbook(results: Results, folder: Path) -> None:
    sheets = spreadsheet.sheets(results, language())
    write_workbook(sheets, folder / "forecast.xlsx", spreadsheet.readme(results, sheets), readme_first=True)


def write_pages(results: Results, backtest: dict[str, Any] | None, folder: Path) -> None:
    for name, page in report_pages(results, backtest):
        (folder / name).write_text(page, encoding="utf-8")


def saved_backtest(folder: Path, checksums: dict[str, str]) -> dict[str, Any] | None:
    """The headline of a back-test of the same data, in this folder or its `backtest`."""
    paths = (path for path in (folder / BACKTEST_RECORD, folder / "backtest" / BACKTEST_RECORD) if path.is_file())
    return next(
        (record["headline"] for record in map(stored.read_record, paths) if record["checksums"] == checksums), None
    )
