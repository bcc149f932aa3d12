"""Blocks: the smallest statistical areas, as points with their people. They are weights, and never counts."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.grid import Grid, as_text
from twpop.data.reading.shapes import holds_shapes, in_degrees, layers
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

BLOCKS = "blocks"
HEADINGS = {
    "year": "year 年 年度 年份 統計年 info_time 資料時間",
    "area": "area 區域別 區域代碼 town_id towncode 鄉鎮市區代碼",
    "longitude": "longitude lon lng 經度",
    "latitude": "latitude lat 緯度",
    "population": "population p_cnt 人口 人口數",
    "households": "households h_cnt 戶數",
}
NEEDED = ("year", "longitude", "latitude", "population")


def columns_of(headings: list[str], told: Mapping[str, str]) -> dict[str, int]:
    """The place of each column that is found. `told` gives the user's own meanings, by heading."""
    own = {plain(heading): name for heading, name in told.items() if name in HEADINGS}
    usual = {heading: name for name, known in HEADINGS.items() for heading in known.split() if name not in own.values()}
    meanings = usual | own
    return {meanings[plain(text)]: place for place, text in reversed([*enumerate(headings)]) if plain(text) in meanings}


def read_blocks(
    path: Path, finder: AreaFinder, notes: list[str], year: int | None = None, told: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """With every column of `HEADINGS`; an area that is not stated is blank. `year` dates a file that has no years."""
    grid = _centres(path, finder, notes) if holds_shapes(path) else only_grid(path)
    columns = columns_of(grid.rows(1)[0], told or {})
    if lacking := [name for name in NEEDED if name not in columns and not (name == "year" and year)]:
        raise InputError(
            say(
                "{name}: blocks need the columns {lacking} too. Add them to the first row.",
                name=path.name,
                lacking=some(lacking),
            )
        )
    rows = np.flatnonzero(grid.cells.any(1))[1:]

    def figure(text: str) -> float:
        return cells.number(text, grid.decimal_comma)

    parsers: dict[str, Callable[[str], Any]] = {
        "year": lambda text: cells.period(text)[0],
        "area": lambda text: finder.match(text).code if text.strip() else "",
        "longitude": lambda text: _degrees(text, 180, grid.decimal_comma),
        "latitude": lambda text: _degrees(text, 90, grid.decimal_comma),
        "population": figure,
        "households": lambda text: figure(text) if text.strip() else np.nan,
    }
    table = pd.DataFrame({name: _parsed(grid, rows, place, parsers[name]) for name, place in columns.items()})
    unstated = {"year": year, "area": "", "households": np.nan}
    table = table.assign(**{name: value for name, value in unstated.items() if name not in columns})
    if not table["population"].sum():
        raise InputError(say("{name} has no block with any people. Check its column of people.", name=path.name))
    return table[list(HEADINGS)]


def _degrees(text: str, most: int, decimal_comma: bool) -> float:
    if re.fullmatch(r"\d{1,3}\.\d+", text):
        degrees = float(text)
    else:
        degrees = cells.number(text, decimal_comma, counted=False, signed=True)
    if abs(degrees) > most:
        raise ValueError(say("{text} is beyond {most}°. Give longitude and latitude in degrees.", text=text, most=most))
    return degrees


def _parsed(grid: Grid, rows: np.ndarray, column: int, parse: Callable[[str], Any]) -> np.ndarray:
    """Each distinct text is parsed once."""
    distinct, first, where = np.unique(grid.cells[rows, column], return_index=True, return_inverse=True)
    values = []
    for text, row in zip(grid.texts[distinct], rows[first], strict=True):
        try:
            values.append(parse(text))
        except (ValueError, InputError) as error:
            place = {"source": grid.source, "row": row + 1, "heading": grid.texts[grid.cells[0, column]]}
            raise InputError(say("{source}, row {row}, {heading}: {cause}", cause=error, **place)) from None
    return np.array(values)[where]


def _centres(path: Path, finder: AreaFinder, notes: list[str]) -> Grid:
    """A layer of polygons as a table, with a point inside each. An empty block's people may be blank."""
    frame = max(layers(path), key=lambda layer: "population" in columns_of(list(map(str, layer)), {}))
    outlines = in_degrees(frame, [""] * len(frame), finder, path.name, notes)
    points = shapely.get_coordinates(shapely.point_on_surface(outlines)).round(6)
    table = pd.DataFrame(frame.drop(columns=[frame.geometry.name, "area", "AREA", "Area"], errors="ignore"))
    people = columns_of(list(map(str, table)), {}).get("population")
    if people is not None and (blank := table.iloc[:, people].isna()).any():
        notes.append(
            say("{name}: {count:,} blocks give no people, and are not used.", name=path.name, count=blank.sum())
        )
        table = table[~blank]
        points = points[~blank]
    properties = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    rows = ([as_text(cell) for cell in (*point, *own)] for point, own in zip(points.tolist(), properties, strict=True))
    return Grid.of(path.name, [["longitude", "latitude", *map(str, table)], *rows])
