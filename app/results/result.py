"""A forecast: its tables, its pictures, and its folder."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from twpop.core.arrays import Ints
from twpop.core.households.headship import HEAD_AGES
from twpop.data import results
from twpop.data.folder import BOUNDARIES
from twpop.data.reading.shapes import read_shapes, to_geojson
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.protected import own_file
from twpop.data.writing.workbook import write_workbook
from twpop.maps.atlas import Atlas
from twpop.maps.report import report_page
from twpop.maps.views import interactive_map, map_picture
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.options import (
    Areas,
    PathArgument,
    Years,
    as_list,
    language_code,
    one_year,
    saved,
    suffix,
    write_bytes,
    year_list,
)
from twpop.regions.boundaries import Shapes
from twpop.regions.names import AreaFinder
from twpop.regions.tree import COLUMNS, Tree
from twpop.results import spreadsheet

if TYPE_CHECKING:
    from twpop.maps.figures import Picture

RECORD = "run.json"
BACKTEST_RECORD = "backtest.json"
ALWAYS_WRITTEN = ("areas.csv", "summary.csv", "components.csv", "population.parquet", "forecast.xlsx", "report.html")


class Result:
    """Made by `project` or `open_results`. Each table is the file of that name in the results folder."""

    def __init__(
        self,
        tables: dict[str, pd.DataFrame],
        ages: Ints,
        heads: Ints | None,
        run: dict[str, Any],
        shapes: Shapes | None,
    ) -> None:
        self._atlas = Atlas(_tree(tables["areas"]), shapes, run["sample"], tables, ages, run)
        self._heads = heads
        self.run = run
        self.areas = tables["areas"]
        self.summary = tables["summary"]
        self.components = tables["components"]
        self.flows = tables["flows"]
        self.network = tables["network"]
        self.milestones = tables["milestones"]
        self.history = tables["history"]
        self.region_flows = tables.get("region_flows")
        self.gravity_check = tables.get("gravity_check")
        self.breaks = tables.get("breaks")
        self.households = tables.get("households")
        self.intervals = tables.get("intervals")
        self.probabilities = tables.get("probabilities")

    def __repr__(self) -> str:
        years, sample = self._atlas.years, ", illustrative sample" if self.run["sample"] else ""
        return f"<Result {self.run['scenario']['name']!r}: {len(self.areas)} areas, {years[0]}-{years[-1]}{sample}>"

    @cached_property
    def population(self) -> pd.DataFrame:
        return results.as_frame(self._long("population"))

    @cached_property
    def heads(self) -> pd.DataFrame | None:
        return None if self._heads is None else results.as_frame(self._long("heads"))

    def _long(self, name: str) -> pa.Table:
        atlas = self._atlas
        counts, ages = (
            (self._heads, HEAD_AGES)
            if name == "heads" and self._heads is not None
            else (atlas.ages, np.arange(atlas.ages.shape[-1]))
        )
        return results.long_table(counts, atlas.years, atlas.tree.codes, ages, name)

    def save(self, out: PathArgument) -> None:
        """Write the results folder. Earlier results are replaced only when all is written; other files stay."""
        atlas, folder = self._atlas, Path(out)
        records = (path for path in (folder / BACKTEST_RECORD, folder / "backtest" / BACKTEST_RECORD) if path.is_file())
        tested = (
            record for record in map(results.read_record, records) if record["checksums"] == self.run["checksums"]
        )
        backtest = next((record["headline"] for record in tested), None)
        about = {"twpop": atlas.source("en"), **({"note": atlas.warning("en")} if self.run["sample"] else {})}
        with results.writing_results(folder, RECORD, self.run) as staging, ThreadPoolExecutor(2) as beside:
            sheets = spreadsheet.sheets(atlas)
            workbook = beside.submit(
                write_workbook, sheets, staging / "forecast.xlsx", spreadsheet.readme(atlas, sheets)
            )
            long = [name for name in ("population", "heads") if name == "population" or self._heads is not None]
            parquet = [
                beside.submit(results.write_parquet, self._long(name), staging / f"{name}.parquet", about)
                for name in long
            ]
            for name, table in atlas.tables.items():
                write_csv(table, staging / f"{name}.csv")
            if atlas.own_shapes:
                (staging / BOUNDARIES).write_text(to_geojson(atlas.own_shapes), encoding="utf-8")
            (staging / "report.html").write_text(report_page(atlas, backtest), encoding="utf-8")
            for writing in (workbook, *parquet):
                writing.result()

    def table(
        self,
        indicator: Areas = None,
        *,
        area: Areas = None,
        level: str | None = None,
        year: Years = None,
        out: PathArgument | None = None,
    ) -> pd.DataFrame:
        """Chosen figures with both names, and with their intervals if there are any. `out` is a .xlsx or .csv file.

        With `level`, the rows are that level's areas within `area`; otherwise they are the areas named.
        """
        atlas, areas = self._atlas, as_list(area)
        chosen = (
            atlas.select(level, areas)
            if level
            else np.array([*map(atlas.finder.find, areas)] or range(len(atlas.tree)))
        )
        years = np.array([atlas.year_index(each) for each in year_list(year)] or range(len(atlas.years)))
        columns = [atlas.indicator(name) for name in as_list(indicator)] or [
            c for c in self.summary if c in atlas.indicators
        ]
        figures = {
            "year": np.tile(atlas.years[years], len(chosen)),
            "area": np.repeat(np.array(atlas.tree.codes)[chosen], len(years)),
        }
        for column in columns:
            series = {column: atlas.series(column)}
            if (fan := atlas.fan(column)) is not None:
                series |= {
                    f"{column}_{name}": fan[number]
                    for number, name in ((0, "p2_5"), (1, "p10"), (3, "p90"), (4, "p97_5"))
                }
            for name, values in series.items():
                picked = values[np.ix_(years, chosen)].T.ravel()
                figures[name] = picked.astype(np.int64) if (picked % 1 == 0).all() else picked
        table = spreadsheet.with_names(pd.DataFrame(figures), atlas)
        table = table.assign(note=atlas.warning("en")) if self.run["sample"] else table
        if out is not None:
            kind = suffix(out, "xlsx", "csv")
            with own_file(Path(out)) as path:
                if kind == "csv":
                    write_csv(table, path)
                else:
                    write_workbook({"population": table}, path, spreadsheet.readme(atlas, {"population": table}))
        return table

    def map(
        self,
        indicator: str = "change_pct",
        year: Years = None,
        level: str | None = None,
        *,
        area: Areas = None,
        language: str = "zh",
        out: PathArgument | None = None,
    ) -> Any:
        """A choropleth, of the last year and lowest level by default. It displays in a notebook.

        Gives a folium map, or a picture if there are several years or `out` ends in .png or .svg.
        """
        years = year_list(year) or [self.run["end_year"]]
        request = (self._atlas, indicator, years, level, as_list(area), language_code(language))
        kind = suffix(out, "png", "svg", "html") if out is not None else "html" if len(years) == 1 else "png"
        if kind != "html":
            return saved(map_picture(*request), out)
        sheet = interactive_map(*request)
        if out is not None:
            write_bytes(sheet.get_root().render().encode(), out)
        return sheet

    def pyramid(
        self, area: str | None = None, year: int | None = None, *, language: str = "zh", out: PathArgument | None = None
    ) -> "Picture":
        """An area's ages against its base year's: the nation and the last year by default."""
        from twpop.maps.charts import pyramid  # matplotlib is slow to import

        atlas = self._atlas
        return saved(
            pyramid(
                atlas,
                atlas.finder.find(area) if area else 0,
                one_year(year) or self.run["end_year"],
                language_code(language),
            ),
            out,
        )

    def fan(
        self,
        area: str | None = None,
        indicator: str = "population",
        *,
        language: str = "zh",
        out: PathArgument | None = None,
    ) -> "Picture":
        """An indicator over time: counted, then forecast, with intervals if the run had simulations."""
        from twpop.maps.charts import fan_chart

        atlas = self._atlas
        return saved(fan_chart(atlas, atlas.finder.find(area) if area else 0, indicator, language_code(language)), out)


def _tree(areas: pd.DataFrame) -> Tree:
    codes, names, names_en, levels, parents = (tuple(areas[column]) for column in COLUMNS)
    rows = areas[areas["members"] != ""]
    groups = tuple(tuple(members.split("|")) for members in rows["members"])
    stated = rows["shares"] if "shares" in rows else ["|".join("1" * len(members)) for members in groups]
    return Tree(codes, names, names_en, levels, parents, groups, tuple(tuple(map(float, s.split("|"))) for s in stated))


def open_results(path: PathArgument) -> Result:
    """Read a results folder back."""
    folder = Path(path)
    run = results.read_record(folder / RECORD)
    try:
        tables = {
            name.removesuffix(".csv"): results.read_result_csv(folder / name)
            for name in run["files"]
            if name.endswith(".csv")
        }
        tables = results.with_true_codes(tables, folder / "population.parquet")
        shape = (run["end_year"] - run["base_year"] + 1, len(tables["areas"]))
        heads = results.read_counts(folder / "heads.parquet", *shape) if "heads.parquet" in run["files"] else None
        shapes = (
            read_shapes(folder / BOUNDARIES, AreaFinder(_tree(tables["areas"])))[0]
            if BOUNDARIES in run["files"]
            else None
        )
        return Result(tables, results.read_counts(folder / "population.parquet", *shape), heads, run, shapes)
    except KeyError as missing:
        raise InputError(
            say(
                "The results in {folder} lack {missing}. They were changed since the run: run it again.",
                folder=folder,
                missing=missing,
            )
        ) from None
