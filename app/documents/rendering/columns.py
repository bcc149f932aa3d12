"""How a table's columns share a page's width, so that names and headings wrap and figures never do."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from twpop.documents.rendering.blocks import Cell, Number, Table

Measure = Callable[[str], float]
"""The width of one line of text, in ems."""
Setting = Literal["stub", "words", "figures"]
"""Stubs and words are set to the left, and figures to the right."""

SIZES = (8.5, 7.5)
"""Points. A table takes the smaller if that saves splitting it."""
PADDING, INDENT = 0.4, 0.8
"""Ems on each side of a cell, and before words, which would otherwise crowd the figures on their left."""
NARROWEST_NAME, WIDEST_NAME, LONGEST_WORD, SHORT_HEADING = 6, 32, 12, 4.5
"""Ems."""
USUAL_SHARE = 0.9
"""A few long names wrap before the headings are squeezed for them."""
HEADING_LINES, CELL_LINES = 3, 12
"""A column is wide enough to hold a heading, and a cell, in about so many lines."""
SHORT_TABLE, ROWS_TOGETHER = 16, 3
"""A table of up to so many lines stays on one page. A longer one keeps so many rows together at each end."""
# In Chinese a line may end after any character, but not inside a number or a Latin word, nor so as to strand a mark.
UNBROKEN = re.compile(r"[（「『(]*(?:[!-~−–±≥≤\u00c0-\u024f’]+|.)[，。、；：！？）」』％ ]*")


@dataclass(frozen=True)
class Panel:
    """The stubs of a table, and as many of its other columns as fit across the page."""

    rows: list[list[str]]
    """The first has the headings."""
    widths: list[float]
    """Points, with the padding."""
    settings: list[Setting]
    size: float

    def room(self, column: int) -> float:
        """The ems that a column has for its text."""
        return self.widths[column] / self.size - _margins(self.settings[column])

    def kept_with_next(self, measure: Measure) -> list[bool]:
        """For each row, whether a page must not end after it. The last row's next is the note."""
        lines = sum(
            max(len(wrapped(text, self.room(column), measure)) for column, text in enumerate(row))
            for row in self.rows[1 : SHORT_TABLE + 2]
        )
        count = len(self.rows)
        return [lines <= SHORT_TABLE or not ROWS_TOGETHER <= row < count - ROWS_TOGETHER for row in range(count)]


@dataclass(frozen=True)
class _Column:
    texts: list[str]
    setting: Setting
    claims: list[float]
    """Ems: the least; then room for most cells, for the heading in two lines, for every cell, and for it in one."""


def wrapped(text: str, width: float, measure: Measure) -> list[str]:
    """Its lines. A word is cut only if it is longer than a whole line."""
    lines = list[str]()
    width += 1e-6
    for paragraph in text.splitlines() or [""]:
        lines.append("")
        for piece in UNBROKEN.findall(paragraph):
            for part in piece if measure(piece.rstrip()) > width else [piece]:
                if lines[-1] and measure((lines[-1] + part).rstrip()) > width:
                    lines.append("")
                lines[-1] += part
    return [line.rstrip() for line in lines]


def is_figure(cell: Cell) -> bool:
    """A number, or text that reads as one: a range, or a year with its unit."""
    if isinstance(cell, Number):
        return True
    return any(map(str.isdigit, cell)) and sum(map(str.isalpha, cell)) <= 2 and len(cell) <= 40


def setting_of(table: Table, column: int) -> Setting:
    if column < table.stubs:
        return "stub"
    cells = [row[column] for row in table.rows if str(row[column]).strip("–— ")]
    has_numbers = any(isinstance(cell, Number) for cell in cells)
    mostly_figures = 2 * sum(map(is_figure, cells)) >= len(cells)
    is_terse = all(len(str(cell)) <= 8 for cell in cells) and any(map(is_figure, cells))
    return "figures" if has_numbers or mostly_figures or is_terse else "words"


def panels(table: Table, width: float, measure: Measure) -> list[Panel]:
    """The table in `width` points: whole if it can be, or else split by columns, with its stubs in each part."""
    columns = [_column(table, place, measure) for place in range(len(table.headings))]
    stubs, others = columns[: table.stubs], columns[table.stubs :]
    size = min(SIZES, key=lambda size: len(_split(stubs, others, width / size)))
    return [_panel([*stubs, *group], width, size) for group in _split(stubs, others, width / size)]


def _margins(setting: Setting) -> float:
    return 2 * PADDING + (INDENT if setting == "words" else 0)


def _column(table: Table, place: int, measure: Measure) -> _Column:
    def longest(cell: Cell) -> float:
        return max(map(measure, str(cell).splitlines()), default=0)

    def unbreakable(cell: Cell) -> float:
        if is_figure(cell):
            return longest(cell)
        pieces = [piece.rstrip() for piece in UNBROKEN.findall(str(cell))]
        widths = (measure(piece) if is_figure(piece) else min(measure(piece), LONGEST_WORD) for piece in pieces)
        return max(widths, default=0)

    heading = table.headings[place]
    cells = [row[place] for row in table.rows]
    widest = max(map(longest, cells), default=0)
    least = max(
        *map(unbreakable, [heading, *cells]),
        min(widest, NARROWEST_NAME),
        min(widest / 2, LONGEST_WORD),
        min(widest / CELL_LINES, WIDEST_NAME),
        min(math.ceil(longest(heading) / HEADING_LINES), LONGEST_WORD),
        min(longest(heading), 2),
    )
    lengths = sorted(map(longest, cells)) or [0]
    usual = lengths[int(USUAL_SHARE * len(lengths))]
    title = longest(heading)
    wishes = [least, usual, title if title <= SHORT_HEADING else math.ceil(title / 2), widest, title]
    setting = setting_of(table, place)
    claims = [max(least, min(wish, WIDEST_NAME)) + _margins(setting) for wish in wishes]
    return _Column([heading, *map(str, cells)], setting, claims)


def _least(columns: Sequence[_Column]) -> float:
    return sum(column.claims[0] for column in columns)


def _split(stubs: list[_Column], others: list[_Column], ems: float) -> list[list[_Column]]:
    """Into the fewest groups that fit beside the stubs, as even as can be."""

    def filled(most: int) -> list[list[_Column]]:
        groups: list[list[_Column]] = [[]]
        for column in others:
            if groups[-1] and (len(groups[-1]) == most or _least([*stubs, *groups[-1], column]) > ems):
                groups.append([])
            groups[-1].append(column)
        return groups

    return min((filled(most) for most in range(1, len(others) + 2)), key=len)


def _panel(columns: list[_Column], width: float, size: float) -> Panel:
    if _least(columns) * size > width:  # even one column is too wide beside the stubs
        size = max(math.floor(2 * width / _least(columns)) / 2, 1)
    ems = [column.claims[0] for column in columns]
    for claims in zip(*(column.claims for column in columns), strict=True):
        ems = _granted(ems, claims, width / size - sum(ems))
    spare = (width / size - sum(ems)) / len(ems)
    rows = [list(row) for row in zip(*(column.texts for column in columns), strict=True)]
    return Panel(rows, [(each + spare) * size for each in ems], [column.setting for column in columns], size)


def _granted(widths: list[float], claims: Sequence[float], spare: float) -> list[float]:
    """Small claims are met in full, and large ones share what is left."""
    widths = list(widths)
    order = sorted(range(len(widths)), key=lambda column: claims[column] - widths[column])
    for served, column in enumerate(order):
        more = max(min(claims[column] - widths[column], spare / (len(order) - served)), 0)
        widths[column] += more
        spare -= more
    return widths
