"""Importing blocks, and taking them out again."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from twpop.data.folder import find_table
from twpop.data.importing.merge import Changes, write_tables
from twpop.data.reading import cells
from twpop.data.reading.blocks import BLOCKS, columns_of, read_blocks
from twpop.data.reading.formats import PARQUET, only_grid, text_grid
from twpop.data.reading.shapes import is_map_file, layers
from twpop.data.reading.sheet import Reading
from twpop.data.reading.text import read_bytes
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.messages.terms import ADD_REPLACE
from twpop.regions.boundaries import builtin_shapes, dissolve
from twpop.regions.names import AreaFinder, plain
from twpop.regions.settled import BORDER_ERROR
from twpop.regions.taiwan import taiwan_tree

NAMED_SO = re.compile(r"blocks|統計區", re.IGNORECASE)
ROWS_SEEN = 2000


def holds_blocks(file: Path, reading: Reading) -> bool:
    """If the user says so; or it is the ministry's layer; or it has nothing but blocks' columns and several points to
    an area, which totals with their areas' centres have not."""
    if reading.recipe.table:
        return reading.recipe.table == BLOCKS
    with suppress(InputError, pa.ArrowException):  # it is reported when the file is read as a table
        rows = _first_rows(file)
        headings = rows[0] if rows else []
        columns = columns_of(headings, reading.recipe.columns)
        if not {"longitude", "latitude", "population"} <= columns.keys():
            return False
        if NAMED_SO.search(file.stem) or "codebase" in map(plain, headings):
            return True
        keys = [columns[name] for name in ("year", "area") if name in columns]
        places = [tuple(row[key] for key in keys) for row in rows[1:]]
        return len(headings) <= len(columns) + 1 and len(set(places)) < len(places) and not _by_class(headings)
    return False


def _by_class(headings: list[str]) -> bool:
    return bool({"sex", "age", "month", "性別", "年齡", "name", "名稱"} & set(map(plain, headings)))


def _first_rows(file: Path) -> list[list[str]]:
    """The headings and some rows, of a file that could be blocks. Others are not parsed, since that takes time."""
    content = read_bytes(file)
    if content.startswith(PARQUET):
        names = pyarrow.parquet.read_schema(pa.BufferReader(content)).names
        return only_grid(file).rows(ROWS_SEEN) if "longitude" in columns_of(names, {}) else []
    if is_map_file(content) or (b'"Feature' in content[:4000] and (b"P_CNT" in content or NAMED_SO.search(file.stem))):
        fields = (list(map(str, frame)) for frame in layers(file, every=True))
        of_blocks = (own for own in fields if "CODEBASE" in own or NAMED_SO.search(file.stem))
        return [["longitude", "latitude", *own] for own in of_blocks if "population" in columns_of(own, {})][:1]
    if file.suffix.lower() in (".csv", ".tsv", ".txt"):
        is_wide = b"\x00" in content[:100]  # UTF-16 cannot be cut at a byte
        start = content if is_wide else b"\n".join(content.split(b"\n", ROWS_SEEN)[:ROWS_SEEN])
        return text_grid(start, file.name, rows=ROWS_SEEN).rows()
    return only_grid(file).rows(ROWS_SEEN) if NAMED_SO.search(file.stem) else []


def import_blocks(files: list[Path], finder: AreaFinder, changes: Changes, replace: bool, reading: Reading) -> None:
    """A year's blocks of an area are one set: new ones take the place of all that were there."""
    stated = reading.recipe.constants.get("year")
    year = cells.period(stated)[0] if stated else reading.year
    path = find_table(changes.folder, BLOCKS)
    name = path.name if path else f"{BLOCKS}.csv"
    rows = _placed(read_blocks(path, finder, []), finder) if path else None
    for file in files:
        new = _placed(read_blocks(file, finder, changes.notes, year, reading.recipe.columns), finder)
        _check_near(new, finder, file.name)
        changes.understood.append(_understood(new, file.name))
        before = new[:0] if rows is None else rows
        new = new[~_sets(new).isin(_held_already(before, new, 1e-7 if replace else BORDER_ERROR))]
        if new.empty:
            continue
        restated = _sets(before).isin(_sets(new))
        if restated.any() and not replace:
            areas = [finder.tree.label(code or finder.tree.codes[0]) for code in before["area"][restated].unique()]
            raise InputError(
                say(
                    "{name} has other blocks for {areas} than the data have for that year. {replace} to take them.",
                    name=file.name,
                    areas=some(areas),
                    replace=ADD_REPLACE,
                )
            )
        rows = pd.concat([before[~restated], new], ignore_index=True)
        replacing = int(_sets(new).isin(_sets(before)).sum())
        changes.added[name] = changes.added.get(name, 0) + len(new) - replacing
        changes.replaced[name] = changes.replaced.get(name, 0) + replacing
    if rows is not None and name in changes.added:
        _write(changes.folder, name, rows)


def remove_blocks(folder: Path, finder: AreaFinder, year: int | None) -> None:
    """Those of one year, or all."""
    path = find_table(folder, BLOCKS)
    if path is None:
        raise InputError(say("The data have no such table."))
    kept = read_blocks(path, finder, []).query("year != @year") if year else pd.DataFrame()
    if kept.empty:
        path.unlink()
    else:
        _write(folder, path.name, kept)


def _write(folder: Path, name: str, rows: pd.DataFrame) -> None:
    whole = [column for column in ("population", "households") if not (rows[column].dropna() % 1).any()]
    write_tables(folder, {name: rows.astype(dict.fromkeys(whole, "Int64"))}, {}, [], [])


def _sets(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[["year", "area"]])


def _held_already(old: pd.DataFrame, new: pd.DataFrame, degrees: float) -> list[tuple[int, str]]:
    """The years and areas whose blocks have the same people in both, and lie within so many degrees on average. Two
    editions of one layer put a block's point in different spots."""
    held = dict(list(old.groupby(["year", "area"])))
    same = []
    for key, rows in new.groupby(["year", "area"]):
        if key in held and len(held[key]) == len(rows):
            columns = ["population", "longitude", "latitude"]
            first, second = (own[columns].sort_values(columns).to_numpy(float) for own in (held[key], rows))
            if (first[:, 0] == second[:, 0]).all() and np.abs(first - second)[:, 1:].mean() <= degrees:
                same.append(key)
    return same


def _placed(rows: pd.DataFrame, finder: AreaFinder) -> pd.DataFrame:
    """In Taiwan, a block that names no area is given the township that holds it or lies nearest. A township whose new
    blocks all hug its border has only strays from a neighbour, which go to the nearest of the others."""
    blank = (rows["area"] == "").to_numpy()
    if not finder.taiwan or not blank.any():
        return rows
    builtin = taiwan_tree()
    townships = [area for area in builtin.lowest if builtin.codes[area] in finder.tree.position]
    outlines = dissolve(builtin, builtin_shapes(builtin) or {}, townships)
    points = shapely.points(rows.loc[blank, ["longitude", "latitude"]].to_numpy())
    index = shapely.STRtree(points)
    met = np.unique(index.query(outlines, "intersects")[0])
    cores = shapely.buffer(outlines[met], -np.minimum(BORDER_ERROR, np.sqrt(shapely.area(outlines[met])) / 10))
    covered = met[np.unique(index.query(cores, "intersects")[0])]
    point, place = shapely.STRtree(outlines[covered]).query_nearest(points, 10 * BORDER_ERROR, all_matches=False)
    codes = np.full(len(points), "", object)
    codes[point] = np.array([builtin.codes[area] for area in townships])[covered[place]]
    placed = rows.copy()
    placed.loc[blank, "area"] = codes
    return placed


def _check_near(rows: pd.DataFrame, finder: AreaFinder, source: str) -> None:
    """Coordinates in another system would match no outline, and so be passed over in silence."""
    builtin = taiwan_tree()
    west, south, east, north = shapely.total_bounds(list((builtin_shapes(builtin) or {}).values()))
    far = ~(rows["longitude"].between(west - 1, east + 1) & rows["latitude"].between(south - 1, north + 1))
    if finder.taiwan and far.any():
        longitude, latitude = rows.loc[far, ["longitude", "latitude"]].iloc[0]
        raise InputError(
            say(
                "{name}: {count:,} blocks lie far from Taiwan, such as that at {longitude}, {latitude}. Correct them.",
                name=source,
                count=far.sum(),
                longitude=longitude,
                latitude=latitude,
            )
        )


def _understood(rows: pd.DataFrame, source: str) -> str:
    return say(
        "{name}: {count:,} blocks of {years}, with {people:,.0f} people. They say where people live, and change no "
        "count.",
        name=source,
        count=len(rows),
        years=some(sorted(rows["year"].unique().tolist())),
        people=rows["population"].sum(),
    )
