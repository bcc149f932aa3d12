"""What the user says of a sheet's columns and rows, laid over what was recognised."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from twpop.core.arrays import Ints
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column, classes_in
from twpop.data.reading.layout import DEEPEST_HEADINGS, NUMBER, Layout, find_layout, header_block, layout_at, top_rows
from twpop.data.reading.meanings import BREAKDOWN, label_of, place_in
from twpop.data.reading.packed import is_packed, with_meaning
from twpop.data.reading.recipe import Recipe, span_of
from twpop.data.reading.sheet import classes_of
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

RIVALS = {"name": ("name", "code"), "code": ("name", "code"), "year": ("year", "month")}
"""For a key that the user names: the recognised keys that it replaces, if not only its own kind."""


def corrected_layout(grid: Grid, finder: AreaFinder, recipe: Recipe) -> tuple[Layout, list[Column]]:
    """The layout with the recipe's meanings, and the columns that the recipe named."""
    if not recipe.columns and not recipe.heading_rows:
        return find_layout(grid, finder), []
    layout = layout_for(grid, finder, recipe)
    columns = every_column(grid, layout)
    named: dict[int, Column] = {}
    for label, meaning in recipe.columns.items():
        found = _picked(label, columns)
        if not found or (len(found) > 1 and "*" not in label):
            raise _not_one_column(grid, label, found, columns)
        for column in found:
            classes = classes_in(column.index, column.heading) if ":" not in meaning else Column(column.index, "")
            if is_packed(column) and meaning in ("year", "month", *re.split("[+>]", str(column.key))):
                continue  # it is one of the keys that were found in it
            if column.total and column.age and ":" not in meaning:  # a subtotal keeps its ages
                classes = replace(classes, age=column.age)
            try:
                classes = replace(classes, heading=column.heading)
                named[column.index] = with_meaning(classes, meaning, classes_of(recipe.table))
            except ValueError as error:
                raise InputError(say("{source}: {cause}", source=grid.source, cause=error)) from None
    return _with_named(layout, named), list(named.values())


def named_sheets(grids: list[Grid], recipe: Recipe) -> list[Grid]:
    """The sheets of one file that the recipe names, in its order. One that the file lacks is refused."""
    by_name = {plain(grid.sheet): grid for grid in grids}
    for name in (name for name in recipe.sheets if plain(name) not in by_name):
        sheets = some([grid.sheet for grid in grids], 30)
        raise InputError(
            say("{file} has no sheet '{name}'. Its sheets are {sheets}.", file=grids[0].file, name=name, sheets=sheets)
        )
    return [by_name[plain(name)] for name in recipe.sheets]


def has_columns(grid: Grid, finder: AreaFinder, recipe: Recipe) -> bool:
    """Whether the sheet has every column that the recipe names."""
    with suppress(InputError):
        columns = every_column(grid, layout_for(grid, finder, recipe))
        return all(_picked(label, columns) for label in recipe.columns)
    return False


def layout_for(grid: Grid, finder: AreaFinder, recipe: Recipe) -> Layout:
    """As recognised, in the rows of headings that the recipe gives, or else in those that have most of its columns."""
    if (block := span_of(recipe.heading_rows)) is not None:
        if not 0 <= block.start < block.stop <= len(grid.cells):
            raise InputError(
                say(
                    "{source} has no rows {rows} to take the headings from. Give their numbers, such as 3-4.",
                    source=grid.source,
                    rows=recipe.heading_rows,
                )
            )
        return layout_at(grid, finder, block, block.start)
    best = None
    most = -1
    for layout in _possible_layouts(grid, finder):
        columns = every_column(grid, layout)
        found = sum(bool(_picked(label, columns)) for label in recipe.columns)
        if found == len(recipe.columns):
            return layout
        if found > most:
            best = layout
            most = found
    return best or find_layout(grid, finder)


def likeliest_layout(grid: Grid, finder: AreaFinder) -> Layout:
    """Of a sheet that may have no known heading: the first of those with the most columns."""
    layouts = list(_possible_layouts(grid, finder)) or [Layout([], [], [], range(1), grid.cells.shape[1], ())]
    return max(layouts, key=lambda layout: len(layout.keys) + len(layout.figures) + len(layout.unread))


def _possible_layouts(grid: Grid, finder: AreaFinder) -> Iterator[Layout]:
    """The recognised one, and then one from each row that has several cells."""
    with suppress(InputError):
        yield find_layout(grid, finder)
    rows = top_rows(grid)
    for first, row in enumerate(rows[:-1]):
        if sum(map(bool, row)) < 2:
            continue
        below = (number for number in range(first + 1, len(rows)) if any(map(NUMBER.fullmatch, rows[number])))
        stop = next(below, first + 1)
        with suppress(InputError):
            if not rows[stop - 1][0] and stop - first <= DEEPEST_HEADINGS:  # the stub's heading is merged downward
                yield layout_at(grid, finder, range(first, stop), first)
            yield layout_at(grid, finder, header_block(rows, first), first)


def every_column(grid: Grid, layout: Layout) -> list[Column]:
    """Those of the layout, and those between them that have cells but no heading, from left to right."""
    columns = {column.index: column for column in (*layout.unread, *layout.figures, *layout.keys)}
    for index in set(range(layout.width)) - set(columns):
        if grid.where(grid.cells[layout.header_rows.stop :, index], str.strip).any():
            columns[index] = Column(index, "")
    return [columns[index] for index in sorted(columns)]


def _picked(label: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that a label names: by the whole heading, by the letter, or by a part of the heading.

    A star stands for any text.
    """
    index, heading = place_in(label)
    wanted = plain(heading)
    pattern = ".*".join(map(re.escape, wanted.split("*")))
    ways = (
        lambda column: plain(column.heading) == plain(label),
        lambda column: column.index == index and plain(column.heading) == wanted,
        lambda column: wanted and plain(column.heading) == wanted,
        lambda column: column.index == index and not wanted,
        lambda column: "*" in wanted and re.fullmatch(pattern, plain(column.heading)),
        lambda column: wanted and wanted in map(plain, column.heading.split()),
        lambda column: wanted and wanted in plain(column.heading),
        lambda column: wanted and all(plain(word) in plain(column.heading) for word in heading.split()),
    )
    return next(filter(None, ([column for column in columns if fits(column)] for fits in ways)), [])


def one_column(grid: Grid, label: str, columns: list[Column]) -> Column:
    """The column that a label names. It is refused if there is none, or several."""
    found = _picked(label, columns)
    if len(found) != 1:
        raise _not_one_column(grid, label, found, columns)
    return found[0]


def _not_one_column(grid: Grid, label: str, found: list[Column], columns: list[Column]) -> InputError:
    listed = some([label_of(column) for column in found or columns], 30)
    if found:
        words = say("{source}: '{heading}' could be {columns}. Give the column's letter.")
    else:
        words = say("{source} has no column '{heading}'. Its columns are {columns}.")
    return InputError(words.filled({"source": grid.source, "heading": label, "columns": listed}))


def _with_named(layout: Layout, named: dict[int, Column]) -> Layout:
    """The layout with the `named` columns in place of the recognised ones, and of any other key of the same kind."""
    replaced = {rival for column in named.values() if column.key for rival in RIVALS.get(column.key, (column.key,))}
    halves = [{key.index - 1, key.index} for key in layout.key("name") if not key.heading]  # of one merged heading
    spared = {index for pair in halves if pair & named.keys() for index in pair}
    lost = [key for key in layout.keys if key.index not in {*named, *spared} and key.key in replaced]
    kept_keys = [key for key in layout.keys if key.index not in named and key not in lost]
    lost_keys = [Column(key.index, key.heading) for key in lost]
    keys = [column for column in named.values() if column.key not in (None, BREAKDOWN)]
    figures = [column for column in named.values() if column.measure]
    others = [column for column in named.values() if column not in keys + figures]
    return replace(
        layout,
        keys=_in_order([*kept_keys, *keys]),
        figures=_in_order([*(column for column in layout.figures if column.index not in named), *figures]),
        unread=_in_order([*(column for column in layout.unread if column.index not in named), *lost_keys, *others]),
    )


def _in_order(columns: list[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: column.index)


def rows_named(grid: Grid, layout: Layout, leave_out: Sequence[str]) -> Ints:
    """The rows under the headings that a recipe leaves out: by number, by a text that a cell holds, or HEADING=TEXT."""
    named = np.zeros(len(grid.cells), bool)
    for line in leave_out:
        if (span := span_of(line)) is not None:
            named[span.start : span.stop] = True
            continue
        label, by_column, text = line.rpartition("=")
        block = grid.cells
        if by_column:
            block = block[:, [one_column(grid, label, every_column(grid, layout)).index]]
        named |= grid.where(block, partial(_holds, text=plain(text))).any(1)
    named[: layout.header_rows.stop] = False
    return np.flatnonzero(named)


def _holds(cell: str, text: str) -> bool:
    """No text stands for a blank cell."""
    return text in plain(cell) if text else not plain(cell)
