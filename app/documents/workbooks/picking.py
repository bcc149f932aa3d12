"""Chosen figures of a result: stacked, with years across, or with their shapes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.data.protected import own_file
from twpop.data.writing.containers import LAYER, write_layer
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.workbooks.spreadsheet import (
    ESTIMATED,
    ESTIMATED_PAST,
    PERIODS,
    as_sheet,
    label_of,
    of_cut_areas,
    readme,
    split_bound,
    with_estimated,
    with_names,
)
from twpop.messages import Text, say, some, year_zero
from twpop.messages.errors import InputError
from twpop.model.trajectories.quantiles import QUANTILES
from twpop.results.bearing import notes_near
from twpop.results.run import Results
from twpop.runtime.options import suffix, write_bytes

PLACE = ["area", "name", "name_en", "level", "within"]
DRIVERS = {"gpkg": "GPKG", "geojson": "GeoJSON"}


def columns_named(results: Results, names: list[str]) -> list[str]:
    """Question for one end of a range, such as entry_6_p10, gives the indicator with all of its range."""
    columns = []
    for name, bound in (split_bound(name) if name not in results.indicators else (name, "") for name in names):
        columns.append(results.indicator(name))
        if bound and (lacking := results.without_range(columns[-1])):
            raise InputError(lacking)
    return list(dict.fromkeys(columns)) or [
        column for column in results.tables["summary"] if column in results.indicators
    ]


def stacked(results: Results, columns: list[str], areas: Ints, years: list[int], history: bool = False) -> pd.DataFrame:
    """A row for each area and year. With `history`, the counted years come first."""
    past = results.counted("population")[0]
    past = past[(past < results.years[0]) & history]
    named = [year for year in years if year in past]
    rows = np.flatnonzero(np.isin(past, named or past))
    when = np.array(
        [results.year_index(year) for year in years if year not in past] if years else range(len(results.years)),
        np.int64,
    )
    every = np.append(past[rows], results.years[when])
    figures: dict[str, Any] = {
        "year": np.tile(every, len(areas)),
        "area": np.repeat(np.array(results.tree.codes)[areas], len(every)),
    }
    for column in columns:
        series = {column: results.series(column)}
        fan = results.fan(column)
        if fan is not None:
            series |= {f"{column}_{name}": ends for name, ends in zip(QUANTILES, fan, strict=True) if name != "p50"}
        for name, values in series.items():
            counted = results.counted(name)[1][np.ix_(rows, areas)] if len(rows) else np.empty((0, len(areas)))
            picked = np.vstack([counted, values[np.ix_(when, areas)]]).T.ravel()
            figures[name] = picked.astype(np.int64) if (picked % 1 == 0).all() else picked
    table = with_names(pd.DataFrame(figures), results)
    table = table.assign(note=results.warning("en")) if results.sample else table
    if history:
        table["period"] = np.select(
            [table["year"] < results.years[0], table["year"] == results.years[0]], ["past", "base_year"], "future"
        )
    table = with_estimated(table, results, columns)
    if ESTIMATED in table:
        table.loc[(table["year"] < results.years[0]) & ~np.repeat(results.cut[areas], len(every)), ESTIMATED] = ""
    return table


def years_across(table: pd.DataFrame) -> pd.DataFrame:
    """A block of areas for each indicator, followed by blocks for the ends of its 80% interval."""
    years = table["year"].unique().tolist()
    firsts = table.groupby(np.arange(len(table)) // len(years)).last()
    blocks = []
    for column in table.columns.drop(["year", *PLACE, "note", "period", ESTIMATED], errors="ignore"):
        name, bound = split_bound(column)
        if bound not in ("p2_5", "p97_5"):
            figures = pd.DataFrame(table[column].to_numpy().reshape(-1, len(years)), columns=years)
            blocks.append(pd.concat([firsts[PLACE].assign(indicator=column), figures], axis=1))
            blocks[-1] = blocks[-1].assign(**({"note": firsts["note"]} if "note" in table else {}))
            if ESTIMATED in table:
                blocks[-1][ESTIMATED] = [name * (name in listed.split("|")) for listed in firsts[ESTIMATED]]
    return pd.concat(blocks, ignore_index=True)


def marked(table: pd.DataFrame) -> pd.DataFrame:
    """Where a table from `stacked` or `years_across` holds an estimate."""
    listed = table.get(ESTIMATED, pd.Series("", table.index)).str.split("|")
    found = {
        column: listed.map(any if isinstance(column, int) else lambda names, name=column: split_bound(name)[0] in names)
        for column in table.select_dtypes("number")
    }
    return pd.DataFrame(found)


def remarks(results: Results, names: list[str], table: pd.DataFrame) -> list[Text]:
    """Which column answered each name, and why any range or figure is missing."""
    columns = columns_named(results, names)
    found = [results.meaning(name) for name in names if not split_bound(name)[1]]
    found += [results.without_range(column) for column in (columns if names else columns[:1])]
    found += results.remarks(columns, [results.tree.position[code] for code in table["area"].unique()])
    if blank := [column for column in columns if names and table[column].isna().any()]:
        found.append(
            say(
                "A blank in {columns} is a figure that was not counted or modelled there.",
                columns=results.called(blank),
            )
        )
    return list(dict.fromkeys(filter(None, found)))


def readable(table: pd.DataFrame, results: Results, language: str, columns: list[str]) -> Worksheet:
    """Under a title, with indicators and estimates in words."""
    base = int(results.years[0])
    table = table.drop(columns="note", errors="ignore")
    estimated = table.get(ESTIMATED, pd.Series("", table.index))
    if "indicator" in table:
        labels = {name: label_of(name, base, results.glossary).into(language) for name in table["indicator"].unique()}
        words = table["indicator"].map(labels) + np.where(estimated != "", say(" (estimated*)").into(language), "")
        table = table.drop(columns=ESTIMATED, errors="ignore").assign(indicator=words)
    elif ESTIMATED in table:
        lists = {own: some([results.describe(name).label for name in own.split("|")], 99) for own in estimated.unique()}
        table[ESTIMATED] = estimated.map({own: words.into(language) for own, words in lists.items()})
    if "period" in table:
        is_estimate = (table["period"] == "past") & of_cut_areas(table, results)
        named = PERIODS | {"past": results.counted_label}
        periods = table["period"].map({key: words.into(language) for key, words in named.items()})
        table["period"] = periods.mask(is_estimate, ESTIMATED_PAST.into(language))
    if "year" in table and year_zero(language):
        table.insert(1, "roc_year", table["year"] - year_zero(language))
    title = some([label_of(column, base, results.glossary) for column in columns], 3)
    return as_sheet(table, results, language, title, bool((estimated != "").any()))


def write_table(
    table: pd.DataFrame, results: Results, columns: list[str], notes: list[Text], out: Path, language: str
) -> None:
    """An English workbook of stacked rows starts with its headings, for programs. The others have a title."""
    if suffix(out, "xlsx", "csv") == "csv":
        with own_file(out) as path:
            write_csv(table, path)
        return
    if "indicator" in table:  # a reader wants each area's range under its central figure
        table = table.iloc[np.argsort(pd.factorize(table["area"])[0], kind="stable")].reset_index(drop=True)
    for_reading = "indicator" in table or language == "zh"
    sheets = {
        "population": readable(table, results, language, columns) if for_reading else as_sheet(table, results, language)
    }
    assumed = notes_near(results, (results.tree.position[code] for code in table["area"].unique()))
    with own_file(out) as path:
        write_workbook(sheets, path, readme(results, sheets, notes, assumed), readme_first=not for_reading)


def with_shapes(results: Results, table: pd.DataFrame, areas: Ints) -> Any:
    """A GeoDataFrame in longitude and latitude, with islands where they really are. An area may have no geometry."""
    import geopandas  # slow to import
    import shapely

    outlines = [shapely.multipolygons(shapely.get_parts(shape)) if shape else None for shape in results.outlines(areas)]
    return geopandas.GeoDataFrame(
        table, geometry=np.repeat(np.array(outlines), len(table) // len(areas)), crs="EPSG:4326"
    )


def write_shapes(figures: Any, out: Path) -> None:
    if suffix(out, *DRIVERS) == "gpkg":
        with own_file(out) as path:
            write_layer(figures, out, path)
        return
    buffer = io.BytesIO()
    figures.to_file(buffer, driver=DRIVERS[suffix(out, *DRIVERS)], layer=LAYER)
    write_bytes(buffer.getvalue(), out)
