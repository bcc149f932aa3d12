"""Writing a results folder."""

from collections.abc import Callable, Iterable
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from twpop.core.threads import helpers
from twpop.data import results
from twpop.data.folder import BOUNDARIES
from twpop.data.reading.shapes import to_geojson
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import write_workbook
from twpop.maps.atlas import Atlas
from twpop.maps.report import report_pages
from twpop.messages import language
from twpop.results import main_tables, spreadsheet

RECORD = "run.json"
BACKTEST_RECORD = "backtest.json"
ALWAYS_WRITTEN = ("areas.csv", "summary.csv", "components.csv", "population.parquet", "forecast.xlsx", "report.html")


def save_results(atlas: Atlas, by_age: dict[str, Iterable[pa.Table]], folder: Path) -> None:
    """`by_age` has the Parquet tables, a year at a time. The files are written side by side."""
    about = {"twpop": atlas.source("en"), **({"note": atlas.warning("en")} if atlas.sample else {})}
    with results.writing_results(folder, RECORD, atlas.record) as staging, helpers(3) as pool:
        jobs: list[Callable[[], object]] = [
            partial(_write_workbook, atlas, staging),
            partial(main_tables.write_main_tables, atlas, staging / main_tables.FILE, language()),
            partial(write_pages, atlas, saved_backtest(folder, atlas.record["checksums"]), staging),
            *(
                partial(results.write_parquet, years, staging / f"{name}.parquet", about)
                for name, years in by_age.items()
            ),
            *(partial(write_csv, table, staging / f"{name}.csv") for name, table in atlas.tables.items()),
        ]
        if atlas.own_shapes:
            (staging / BOUNDARIES).write_text(to_geojson(atlas.own_shapes), encoding="utf-8")
        for writing in [pool.submit(copy_context().run, job) for job in jobs]:
            writing.result()


def _write_workbook(atlas: Atlas, folder: Path) -> None:
    sheets = spreadsheet.sheets(atlas, language())
    write_workbook(sheets, folder / "forecast.xlsx", spreadsheet.readme(atlas, sheets), readme_first=True)


def write_pages(atlas: Atlas, backtest: dict[str, Any] | None, folder: Path) -> None:
    for name, page in report_pages(atlas, backtest):
        (folder / name).write_text(page, encoding="utf-8")


def saved_backtest(folder: Path, checksums: dict[str, str]) -> dict[str, Any] | None:
    """The headline of a back-test of the same data, in this folder or its `backtest`."""
    paths = (path for path in (folder / BACKTEST_RECORD, folder / "backtest" / BACKTEST_RECORD) if path.is_file())
    return next(
        (record["headline"] for record in map(results.read_record, paths) if record["checksums"] == checksums), None
    )
