"""The census's table of households and residents, in the two layouts in which it is published."""

import re
from dataclasses import replace

import numpy as np

from twpop.data.reading.grid import Grid
from twpop.data.reading.layout import NUMBER, SEARCH_ROWS
from twpop.data.reading.meanings import UNUSED, letter_of
from twpop.data.reading.recipe import Recipe, corrected
from twpop.data.reading.sheet import Reading
from twpop.regions.names import plain

STUB = re.compile(r"按(鄉鎮市區|縣市|地區)別分")
WANTED = {"residents": ("總計常住人口數",), "households": ("普通住戶戶數", "總計戶數")}
"""Everyone is a resident, but only ordinary households need a dwelling. The first heading that is there is taken."""


def _chinese(text: str) -> str:
    return re.sub(r"\(.*?\)|_[人戶](?=_|$)|[^一-鿿]", "", plain(text))


def with_census_recipe(grid: Grid, reading: Reading) -> Reading:
    """The reading with the user's recipe laid over that of the census's table, if the sheet is that."""
    given = reading.recipe
    if not reading.foreign or given.heading_rows or given.table not in ("", "census"):
        return reading
    return replace(reading, recipe=corrected(_recipe_of(grid), given))


def _recipe_of(grid: Grid) -> Recipe:
    """Its rows of headings and its columns. For any other sheet, the recipe says nothing."""
    top = grid.rows(SEARCH_ROWS)
    stubs = [(row, at) for row, cells in enumerate(top) for at, cell in enumerate(cells) if STUB.match(plain(cell))]
    banners = [number for number, row in enumerate(top) if any(_chinese(cell).startswith("普通住戶") for cell in row)]
    if not stubs or not banners:
        return Recipe()
    stub_row, stub = stubs[0]
    first = banners[0]
    below = range(max(stub_row, first) + 1, len(top))
    body = next((number for number in below if any(map(NUMBER.fullmatch, top[number]))), len(top))
    headings = []
    banner = ""
    for parts in zip(*top[first:body], strict=True):
        banner = _chinese(parts[0]) or banner
        headings.append(banner + "".join(map(_chinese, parts[1:])))
    filled = np.array(grid.where(grid.cells[body:], str.strip).any(0))
    meanings = {index: UNUSED for index in range(len(headings)) if filled[index]} | {stub: "area"}
    for name, words in WANTED.items():
        index = next((headings.index(each) for each in words if each in headings), None)
        if index is None:
            return Recipe()
        meanings[index] = name
    columns = {letter_of(index): meaning for index, meaning in meanings.items()}
    return Recipe(heading_rows=f"{first + 1}-{body}", columns=columns)
