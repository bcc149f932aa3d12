"""The census's table of households and residents, in the two layouts in which it is published."""

import re

from twpop.data.reading.grid import Grid
from twpop.data.reading.layout import NUMBER, SEARCH_ROWS
from twpop.regions.names import plain

STUB = re.compile(r"按(鄉鎮市區|縣市|地區)別分")
WANTED = {"常住人口數": ("總計常住人口數",), "普通住戶數": ("普通住戶戶數", "總計戶數")}
"""Everyone is a resident, but only ordinary households need a dwelling. The first heading that is there is taken."""


def _chinese(text: str) -> str:
    return re.sub(r"\(.*?\)|_[人戶](?=_|$)|[^一-鿿]", "", plain(text))


def plain_census(grid: Grid) -> Grid:
    """The table with one row of plain headings, and its rows where they were. Any other grid is left as it is."""
    top = grid.rows(SEARCH_ROWS)
    stubs = [
        (row, column) for row, cells in enumerate(top) for column, cell in enumerate(cells) if STUB.match(plain(cell))
    ]
    first = next(
        (number for number, row in enumerate(top) if any(_chinese(cell).startswith("普通住戶") for cell in row)), None
    )
    if not stubs or first is None:
        return grid
    stub_row, stub = stubs[0]
    body = next(
        (number for number in range(max(stub_row, first) + 1, len(top)) if any(map(NUMBER.fullmatch, top[number]))),
        len(top),
    )
    headings = []
    banner = ""
    for parts in zip(*top[first:body], strict=True):
        banner = _chinese(parts[0]) or banner
        headings.append(banner + "".join(map(_chinese, parts[1:])))
    columns = {
        name: next((headings.index(each) for each in words if each in headings), None) for name, words in WANTED.items()
    }
    if None in columns.values():
        return grid
    rows = grid.rows()
    titles = [[cell for cell in row if not cell.isascii()] for row in rows[:first]]
    figures = [[row[column] for column in (stub, *columns.values()) if column is not None] for row in rows[body:]]
    blank: list[list[str]] = [[]] * (body - first - 1)
    return Grid.of(grid.file, [*titles, *blank, ["區域別", *columns], *figures], grid.sheet, grid.decimal_comma)
