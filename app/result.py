"""A forecast: its tables, its pictures, and its folder."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from twpop.data import results as stored
from twpop.data.folder import BOUNDARIES
from twpop.data.reading.shapes import read_shapes
from twpop.data.writing.safely import locked, staged
from twpop.documents.folder import RECORD, by_age, save_results, saved_backtest, write_pages
from twpop.documents.maps import interactive_map, map_picture
from twpop.documents.workbooks import picking
from twpop.messages import dating, say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.results.places import tree_of
from twpop.results.rough import rough_warning
from twpop.results.run import Results
from twpop.results.view import View
from twpop.results.why.frames import why_tables
from twpop.runtime.options import (
    Areas,
    PathArgument,
    Years,
    as_list,
    calendar_name,
    language_code,
    one_year,
    saved,
    suffix,
    template_for,
    write_bytes,
    year_list,
)
from twpop.topics import chapter_sections, glossary, job_named
from twpop.topics.schools.workbook import school_table

if TYPE_CHECKING:
    from twpop.maps.figures import Picture


def _table(name: str) -> Any:
    """A stored table is parsed only when it is asked for. One that the results lack is None."""
    return cached_property(lambda result: result._results.tables.get(name))


def _parsing_ahead(results: Results) -> AbstractContextManager[None]:
    """For a document, which reads nearly every table, and first has its libraries to import."""
    tables = results.tables
    if isinstance(tables, stored.StoredTables):
        return tables.parsing_ahead(["summary", "households", "intervals"])
    return nullcontext()


class Result:
    """Made by `project` or `open_results`. Each table is the file of that name in the results folder."""

    areas, summary, components, flows = _table("areas"), _table("summary"), _table("components"), _table("flows")
    network, milestones, history = _table("network"), _table("milestones"), _table("history")
    region_flows, gravity_check, record = _table("region_flows"), _table("gravity_check"), _table("record")
    outlook, basis, breaks = _table("outlook"), _table("basis"), _table("breaks")
    pupils, rolls, households = _table("pupils"), _table("rolls"), _table("households")
    resident_households, turned_away = _table("resident_households"), _table("turned_away")
    intervals, probabilities = _table("intervals"), _table("probabilities")

    def __init__(self, results: Results) -> None:
        self._results = results
        self.run = results.run

    def __repr__(self) -> str:
        years = self._results.years
        sample = ", illustrative sample" if self.run["sample"] else ""
        return f"<Result {self.run['scenario']['name']!r}: {len(self.areas)} areas, {years[0]}-{years[-1]}{sample}>"

    @cached_property
    def population(self) -> pd.DataFrame:
        if not self._results.has_ages:
            return pd.DataFrame(columns=["year", "area", "sex", "age", "population"])
        return stored.as_frame(pa.concat_tables(by_age(self._results)["population"]))

    @cached_property
    def heads(self) -> pd.DataFrame | None:
        return (
            None if self._results.heads is None else stored.as_frame(pa.concat_tables(by_age(self._results)["heads"]))
        )

    def save(self, out: PathArgument) -> None:
        """Write the results folder. Earlier results are replaced only when all is written; other files stay."""
        save_results(self._results, Path(out))

    def table(
        self,
        indicator: Areas = None,
        *,
        area: Areas = None,
        level: str | None = None,
        year: Years = None,
        wide: bool = False,
        language: str | None = None,
        out: PathArgument | None = None,
        history: bool = False,
        calendar: str | None = None,
    ) -> pd.DataFrame:
        """Chosen figures with both names, and with their intervals if there are any. `out` is a .xlsx or .csv file.

        With `level`, the rows are that level's areas within `area`; otherwise they are the areas named. `wide` puts
        years across, and `history` the counted years first.

        The table's `attrs["notes"]` say which column answered a name, and why anything is missing.
        """
        results = self._results
        areas = as_list(area)
        names = as_list(indicator)
        chosen = (
            results.select(level, areas)
            if level
            else np.array([*map(results.finder.find, areas)] or range(len(results.tree)))
        )
        columns = picking.columns_named(results, names or ["population"] * wide)
        table = picking.stacked(results, columns, chosen, year_list(year), history)
        notes = picking.remarks(results, names, table)
        rough = rough_warning(results, pd.Index(results.tree.codes).get_indexer(table["area"].unique()))
        table = picking.years_across(table) if wide else table
        if out is not None:
            with dating(calendar_name(calendar)):
                picking.write_table(table, results, columns, notes, Path(out), language_code(language))
        table.attrs["notes"] = [note.into() for note in [*filter(None, [rough]), *notes]]
        return table

    def geodata(
        self, indicator: Areas = None, year: Years = None, level: str | None = None, *, area: Areas = None
    ) -> Any:
        """A GeoDataFrame of chosen figures with their shapes, for the last year and the lowest level by default."""
        results = self._results
        years = year_list(year) or [self.run["end_year"]]
        chosen = results.select(level, as_list(area))
        columns = picking.columns_named(results, as_list(indicator))
        return picking.with_shapes(results, picking.stacked(results, columns, chosen, years), chosen)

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

        Gives a folium map, or a picture if there are several years or `out` ends in .png or .svg. For .gpkg or
        .geojson, it writes and gives the `geodata`.
        """
        has_figures = np.isfinite(self._results.series(self._results.indicator(indicator))).any(1)
        years = year_list(year) or self._results.years[has_figures][-1:].tolist()
        request = (self._results, indicator, years, level, as_list(area), language_code(language))
        kind = "html" if len(years) == 1 else "png"
        if out is not None and (kind := suffix(out, "png", "svg", "html", *picking.DRIVERS)) in picking.DRIVERS:
            figures = self.geodata(indicator, years, level, area=area)
            if self._results.sample:
                figures["note"] = self._results.warning(language_code(language))
            picking.write_shapes(figures, Path(out))
            return figures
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
        from twpop.documents.charts import pyramid  # matplotlib is slow to import

        if not self._results.has_ages:
            raise InputError(say("An age pyramid needs people by sex and age, and these results have totals alone."))
        return saved(pyramid(View.of(self._results, area, one_year(year)), language_code(language)), out)

    def fan(
        self,
        area: str | None = None,
        indicator: str = "population",
        *,
        language: str = "zh",
        out: PathArgument | None = None,
    ) -> "Picture":
        """An indicator over time: counted, then forecast, with intervals if the run had simulations."""
        from twpop.documents.charts import fan_chart

        view = View.of(self._results, area)
        return saved(fan_chart(view, self._results.indicator(indicator), language_code(language)), out)

    def brief(
        self,
        area: str | None = None,
        *,
        language: str = "zh",
        out: PathArgument | None = None,
        year: int | None = None,
        beside: "Result | PathArgument | Sequence[Result | PathArgument] | None" = None,
        calendar: str | None = None,
        sections: str | Sequence[str] | None = None,
        job: str | None = None,
        template: PathArgument | None = None,
    ) -> bytes:
        """The population chapter of a plan for `year`, on an area or a group.

        It is a PDF, unless `out` ends in .docx or .xlsx. The results in `beside` are shown beside these, and each
        what-if among them all is set against its own baseline. `job` is county-plan, urban-plan, schools or care.
        `sections` chooses and orders the parts of the chapter, or of the job's body.
        `template` is a Word file whose styles, page, header and footer a .docx takes.
        """
        with _parsing_ahead(self._results):
            from twpop.documents.chapter.writing import write_chapter

            kind = "pdf" if out is None else suffix(out, "pdf", "docx", "xlsx")
            office = None if template is None else template_for(template, out)
            view = View.of(self._results, area, one_year(year), [results_of(each) for each in as_list(beside)])
            purpose = job_named(job) if job else None
            parts = chapter_sections(as_list(sections), purpose)
            with dating(calendar_name(calendar)):
                content = write_chapter(view, parts, language_code(language), kind, purpose, office)
        if out is not None:
            write_bytes(content, out)
        return content

    def why(self, area: str | None = None, year: int | None = None) -> dict[str, pd.DataFrame]:
        """Why an area changes up to `year`: the nation and the last year by default.

        `periods` has births, deaths and net moves for each five years, counted and forecast. `gap` splits the forecast
        less a straight line into its causes. `ages` has the people by sex and five-year age. Each table's
        `attrs["notes"]` say what it rests on, and the first of `gap` puts it in one sentence.
        """
        return why_tables(View.of(self._results, area, one_year(year)))

    def assumptions(
        self,
        area: str | None = None,
        *,
        language: str = "zh",
        calendar: str | None = None,
        out: PathArgument | None = None,
    ) -> bytes:
        """A workbook of the fertility, life expectancy, net migration and headship of an area and its parts, by year.

        `out` is a .xlsx file. Give that to `project` as its scenario, edited or not, to run it again.
        """
        from twpop.documents.assumptions.writing import assumptions_workbook

        if out is not None:
            suffix(out, "xlsx")
        with dating(calendar_name(calendar)):
            content = assumptions_workbook(self._results, View.of(self._results, area).area, language_code(language))
        if out is not None:
            write_bytes(content, out)
        return content

    def schools(
        self,
        area: str | None = None,
        *,
        year: int | None = None,
        small: int | None = None,
        language: str = "zh",
        calendar: str | None = None,
        out: PathArgument | None = None,
        beside: "Result | PathArgument | None" = None,
    ) -> pd.DataFrame:
        """An area's schools by year and grade, counted and then forecast up to `year`. `out` is a .xlsx or .csv file.

        The workbook lists the schools that may fall under `small` pupils. With `beside`, the table and the
        workbook have that forecast's figures too, and the differences from them.
        """
        if small is not None and small < 1:
            raise InputError(say("--small {small}: give a number of pupils, such as 50.", small=small))
        view = View.of(self._results, area, beside=[results_of(each) for each in as_list(beside)])
        with dating(calendar_name(calendar)):
            return school_table(view, one_year(year), small, language_code(language), Path(out) if out else None)

    def sites(
        self,
        subject: str,
        area: str | None = None,
        *,
        year: int | None = None,
        within: float | None = None,
        add: int | None = None,
        times: PathArgument | None = None,
        language: str = "zh",
        calendar: str | None = None,
        out: PathArgument | None = None,
    ) -> pd.DataFrame:
        """An area's "schools", or a service, by distance in `year`: the nation and the last year by default.

        For schools: each with its roll, its nearest and any merger's rank. For a service: each area's share of those in
        need who have room `within` so many kilometres; or with `add`, so many new sites that reach most of the rest.
        `times` is a table of travel times, with which `within` is in minutes. `out` is a .csv, .xlsx or .gpkg file.

        The table's `attrs["notes"]` say what was found, what it rests on, and what could not be counted.
        """
        from twpop.site_tables.asking import sites_table  # SciPy is slow to import

        view = View.of(self._results, area, one_year(year))
        times_file, out_file = (None if path is None else Path(path) for path in (times, out))
        with dating(calendar_name(calendar)):
            return sites_table(view, subject, within, add, times_file, out_file, language_code(language))


def open_results(path: PathArgument) -> Result:
    """Read a results folder back."""
    folder = Path(path)
    run = stored.read_record(folder / RECORD)
    try:
        tables = stored.StoredTables(folder, run["files"])
        shape = (run["end_year"] - run["base_year"] + 1, len(tables["areas"]))
        ages = np.zeros((*shape, 2, 0), np.int64)
        if "population.parquet" in run["files"]:
            ages = stored.read_counts(folder / "population.parquet", *shape)
        heads = stored.read_counts(folder / "heads.parquet", *shape) if "heads.parquet" in run["files"] else None
        shapes = (
            read_shapes(folder / BOUNDARIES, AreaFinder(tree_of(tables["areas"])))[0]
            if BOUNDARIES in run["files"]
            else None
        )
        return Result(Results.of(tables, ages, heads, run, shapes, glossary(run["scenario"])))
    except KeyError as missing:
        raise InputError(
            say(
                "The results in {folder} lack {missing}. They were changed since the run: run it again.",
                folder=folder,
                missing=missing,
            )
        ) from None


def results_of(result: Result | PathArgument) -> Results:
    """What a `Result` holds, or a results folder. The rest of twpop works on this."""
    return (result if isinstance(result, Result) else open_results(result))._results


def show_record(folder: Path, checksums: dict[str, str]) -> None:
    """Redraw the atlas of the results in `folder`, if they are of the data that were just back-tested."""
    with suppress(InputError):  # there may be no results here
        backtest = saved_backtest(folder, checksums)
        if backtest and stored.read_record(folder / RECORD)["checksums"] == checksums:
            results = results_of(folder)
            with locked(folder), staged(folder) as staging:
                write_pages(results, backtest, staging)
