"""Chosen figures of a result: stacked, with years across, or with their shapes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.protected import own_file
from twpop.data.writing.workbook import write_workbook
from twpop.maps.atlas import Atlas
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.model.trajectories.quantiles import QUANTILES
from twpop.options import suffix, write_bytes
from twpop.results.spreadsheet import as_sheet, label_of, readme, split_bound, with_names

PLACE = ["area", "name", "name_en", "level", "within"]
DRIVERS = {"gpkg": "GPKG", "geojson": "GeoJSON"}


def columns_named(atlas: Atlas, names: list[str]) -> list[str]:
    """Asking for one end of a range, such as entry_6_p10, gives the indicator with all of its range."""
    columns = []
    for name, bound in (split_bound(name) if name not in atlas.indicators else (name, "") for name in names):
        columns.append(atlas.indicator(name))
        if bound and (lacking := atlas.without_range(columns[-1])):
            raise InputError(lacking)
    return list(dict.fromkeys(columns)) or [column for column in atlas.tables["summary"] if column in atlas.indicators]


def stacked(atlas: Atlas, columns: list[str], areas: Ints, years: list[int]) -> pd.DataFrame:
    """A row for each area and year."""
    when = np.array([atlas.year_index(year) for year in years] or range(len(atlas.years)))
    figures = {
        "year": np.tile(atlas.years[when], len(areas)),
        "area": np.repeat(np.array(atlas.tree.codes)[areas], len(when)),
    }
    for column in columns:
        series = {column: atlas.series(column)}
        if (fan := atlas.fan(column)) is not None:
            series |= {f"{column}_{name}": ends for name, ends in zip(QUANTILES, fan, strict=True) if name != "p50"}
        for name, values in series.items():
            picked = values[np.ix_(when, areas)].T.ravel()
            figures[name] = picked.astype(np.int64) if (picked % 1 == 0).all() else picked
    table = with_names(pd.DataFrame(figures), atlas)
    return table.assign(note=atlas.warning("en")) if atlas.sample else table


def years_across(table: pd.DataFrame) -> pd.DataFrame:
    """A block of areas for each indicator, followed by blocks for the ends of its 80% interval."""
    years = table["year"].unique().tolist()
    places, blocks = table[PLACE][:: len(years)].reset_index(drop=True), []
    for column in table.columns.drop(["year", *PLACE, "note"], errors="ignore"):
        if split_bound(column)[1] not in ("p2_5", "p97_5"):
            figures = pd.DataFrame(table[column].to_numpy().reshape(-1, len(years)), columns=years)
            blocks.append(pd.concat([places.assign(indicator=column), figures], axis=1))
    wide = pd.concat(blocks, ignore_index=True)
    return wide.assign(note=table["note"].iloc[0]) if "note" in table else wide


def remarks(atlas: Atlas, names: list[str], table: pd.DataFrame) -> list[Text]:
    """Which column answered each name, and why any range or figure is missing."""
    columns = columns_named(atlas, names)
    found = [atlas.meaning(name) for name in names if not split_bound(name)[1]]
    found += [atlas.without_range(column) for column in (columns if names else columns[:1])]
    if blank := [column for column in columns if names and table[column].isna().any()]:
        found.append(
            say("A blank in {columns} is a figure that was not counted or modelled there.", columns=some(blank))
        )
    return list(dict.fromkeys(filter(None, found)))


def write_table(
    table: pd.DataFrame, atlas: Atlas, columns: list[str], notes: list[Text], out: Path, language: str
) -> None:
    """An English workbook of stacked rows starts with its headings, for programs. The others have a title."""
    if suffix(out, "xlsx", "csv") == "csv":
        with own_file(out) as path:
            write_csv(table, path)
        return
    base, wide = int(atlas.years[0]), "indicator" in table
    if wide:
        labels = {name: label_of(name, base).into(language) for name in table["indicator"].unique()}
        table = table.assign(indicator=table["indicator"].map(labels))
    for_reading = wide or language == "zh"
    title = some([label_of(column, base) for column in columns], 3) if for_reading else None
    table = table.drop(columns="note", errors="ignore") if for_reading else table
    sheets = {"population": as_sheet(table, atlas, language, title)}
    with own_file(out) as path:
        write_workbook(sheets, path, readme(atlas, sheets, notes), readme_first=not for_reading)


def with_shapes(atlas: Atlas, table: pd.DataFrame, areas: Ints) -> Any:
    """A GeoDataFrame in longitude and latitude, with islands where they really are. An area may have no geometry."""
    import geopandas  # slow to import
    import shapely

    outlines = [shapely.multipolygons(shapely.get_parts(shape)) if shape else None for shape in atlas.outlines(areas)]
    return geopandas.GeoDataFrame(
        table, geometry=np.repeat(np.array(outlines), len(table) // len(areas)), crs="EPSG:4326"
    )


def write_shapes(figures: Any, out: Path) -> None:
    buffer = io.BytesIO()
    figures.to_file(buffer, driver=DRIVERS[suffix(out, *DRIVERS)], layer="twpop")
    write_bytes(buffer.getvalue(), out)
