"""A dropped file's sheet as the page shows it: some of its cells, and what each row and column is taken to be."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from twpop.data.declared import TABLES
from twpop.data.folder import read_areas
from twpop.data.importing.files import with_provision
from twpop.data.importing.recognise import sheets_for
from twpop.data.importing.remembered import read_kept, recalled
from twpop.data.importing.sketch import Sketch, sketch_of
from twpop.data.reading.corrections import layout_for, rows_named
from twpop.data.reading.formats import PARQUET, filled_grids
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import classes_in
from twpop.data.reading.layout import has_headings
from twpop.data.reading.meanings import letter_of, meaning_of, place_in
from twpop.data.reading.recipe import Recipe, corrected, span_of
from twpop.data.reading.records import read_records
from twpop.data.reading.shapes import holds_shapes
from twpop.data.reading.sheet import Reading
from twpop.data.reading.text import read_bytes
from twpop.data.reading.workbooks import OLD_EXCEL, ZIP
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.page import recipe_words
from twpop.regions.names import AreaFinder
from twpop.topics import TOPICS

FIRST_ROWS, LAST_ROWS, MOST_ROWS = 30, 6, 1000
MOST_COLUMNS = 1000
CELL_LENGTH = 120
SAMPLE_BYTES, SAMPLE_LENGTH = 200, 16
"""Of the start of a file, as each encoding would read it."""


def sheet_view(path: Path, folder: Path, given: Recipe, year: int | None, shown: str, rows: int) -> dict[str, Any]:
    """The sheet that the import would read by the `given` recipe, or else why no sheet can be shown.

    Of several sheets, that named `shown` is preferred. `rows` are wanted from its top.
    """
    finder = AreaFinder(read_areas(folder))
    earlier = recalled(path, read_kept(folder), finder)
    remembered = earlier.recipe if earlier and given.table in ("", earlier.recipe.table) else Recipe()
    recipe = corrected(remembered, given)
    provisions = tuple(kind for topic in TOPICS for kind in topic.provisions)
    reading = Reading(provisions=provisions, year=year, foreign=True, villages=False, recipe=recipe)
    view: dict[str, Any] = {"remembered": remembered.as_data(), "encodings": _encodings(path)}
    try:
        grids = _grids(path, recipe)
    except InputError as error:
        return view | {"unreadable": [record.worded() for record in error.records]}
    reading = with_provision(path, reading)
    grid = _sheet_to_show(grids, finder, reading, shown)
    sketch = sketch_of(grid, finder, reading)
    headings = span_of(sketch.understood.heading_rows) or range(1)
    return view | {
        "sheets": [each.sheet for each in grids],
        "sheet": grid.sheet,
        "size": grid.cells.shape,
        "recognised": has_headings(grid, finder),
        "headings": [headings.start + 1, headings.stop],
        "table": sketch.table,
        "unit": sketch.unit,
        "lacksUnit": bool(sketch.unit and not sketch.understood.unit),
        "constants": _constants(sketch, finder),
        "columns": _columns(grid, sketch),
        "rows": _rows(grid, headings, rows, _left_out(grid, finder, sketch, recipe)),
        "hasMore": rows < MOST_ROWS,
        "choices": {
            "dimensions": TABLES[sketch.table].dimensions if sketch.table in TABLES else (),
            "tables": recipe_words.table_choices(provisions),
            "repeats": recipe_words.repeat_choices(),
            "sexes": recipe_words.worded_choices(recipe_words.SEXES, recipe_words.SEXES),
            "types": recipe_words.type_choices(sketch.table),
            **recipe_words.meaning_choices(sketch.table, provisions),
        },
    }


def _grids(path: Path, recipe: Recipe) -> list[Grid]:
    if not recipe.table and holds_shapes(path):
        raise InputError(say("{name} holds outlines, and has no sheet to show.", name=path.name))
    return filled_grids(path, encoding=recipe.encoding)


def _encodings(path: Path) -> recipe_words.Choices:
    """Each with the file's first words as it reads them, so that the user can tell. A workbook has none."""
    content = read_bytes(path)
    if content.startswith((ZIP, OLD_EXCEL, PARQUET)):
        return []
    first_foreign = re.search(rb"[\x80-\xff]", content)
    line_start = content.rfind(b"\n", 0, first_foreign.start()) + 1 if first_foreign else 0
    start = content[line_start : line_start + SAMPLE_BYTES]
    choices = []
    for name, label in recipe_words.ENCODINGS.items():
        text = "".join(filter(str.isprintable, start.decode(name, "replace")))
        choices.append((name, f"{label.into()} · {text[:SAMPLE_LENGTH]}"))
    return choices


def _sheet_to_show(grids: list[Grid], finder: AreaFinder, reading: Reading, shown: str) -> Grid:
    """Of those that are to be read: the one on the screen, or else the first that is refused, or else the first."""
    with suppress(InputError):
        grids = sheets_for(grids, finder, reading.recipe)
    on_screen = [grid for grid in grids if grid.sheet == shown]
    if on_screen or len(grids) == 1 or reading.provision:
        return (on_screen or grids)[0]
    for grid in grids:
        try:
            read_records(grid, finder, reading)
        except InputError:
            return grid
    return grids[0]


def _constants(sketch: Sketch, finder: AreaFinder) -> dict[str, str]:
    """With the area's name in place of its code."""
    constants: dict[str, str] = dict(sketch.understood.constants.items())
    if constants.get("area") in finder.tree.position:
        constants["area"] = finder.tree.names[finder.tree.position[constants["area"]]]
    return constants


def _columns(grid: Grid, sketch: Sketch) -> list[dict[str, Any]]:
    """A column with neither a heading nor cells has no label, and can be given no meaning."""
    labels = {place_in(label)[0]: label for label in sketch.understood.columns}
    columns = []
    for index in range(min(grid.cells.shape[1], MOST_COLUMNS)):
        column: dict[str, Any] = {"letter": letter_of(index)}
        if label := labels.get(index):
            heading = place_in(label)[1]
            name, qualifiers = _parts(sketch.understood.columns[label])
            _, headed = _parts(meaning_of(replace(classes_in(index, heading), measure="population")))
            column |= {"label": label, "heading": heading, "name": name, "qualifiers": qualifiers, "headed": headed}
            column["likely"] = sketch.likely.get(label, "")
        columns.append(column)
    return columns


def _parts(meaning: str) -> tuple[str, dict[str, str]]:
    """A meaning's name, and its qualifiers."""
    start, *rest = re.split(r"\s+(?=[a-z_]+:)", meaning)
    name = start.removesuffix(" total")
    qualifiers = dict(qualifier.split(":", 1) for qualifier in rest)
    return name, qualifiers | ({"total": "yes"} if name != start else {})


def _left_out(grid: Grid, finder: AreaFinder, sketch: Sketch, recipe: Recipe) -> set[int]:
    """The rows that the user's recipe names, and those that recognition leaves out, such as footnotes."""
    lines = [*recipe.leave_out, *sketch.understood.leave_out]
    with suppress(InputError):  # the preview reports it
        layout = layout_for(grid, finder, Recipe(heading_rows=sketch.understood.heading_rows))
        return set(rows_named(grid, layout, lines).tolist())
    return set()


def _rows(grid: Grid, headings: range, wanted: int, left_out: set[int]) -> list[dict[str, Any]]:
    """The first and the last rows, numbered as a spreadsheet does."""
    count = len(grid.cells)
    first = min(max(wanted, headings.stop + FIRST_ROWS), MOST_ROWS, count)
    numbers = [*range(first), *range(max(first, count - LAST_ROWS), count)]
    texts = grid.texts[grid.cells[numbers, :MOST_COLUMNS]]
    return [
        {"number": row + 1, "cells": [cell[:CELL_LENGTH] for cell in cells], "leftOut": row in left_out}
        for row, cells in zip(numbers, texts, strict=True)
    ]
