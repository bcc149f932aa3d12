"""The recipes that a data folder keeps, so that the next file of a layout needs none (docs/data.md, "Recipes").

A recipe is kept with the headings and the titles of its sheet, less their dates and places. Only a sheet with the same
ones is read by it, since tables of different things are often headed alike.
"""

import re
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np
import tomli_w

from twpop.data.reading.context import OTHER_SUBJECT, Context
from twpop.data.reading.corrections import every_column, layout_for, rows_named
from twpop.data.reading.formats import read_grids
from twpop.data.reading.grid import Grid
from twpop.data.reading.layout import NUMBER, top_rows
from twpop.data.reading.meanings import UNUSED, label_of, place_in
from twpop.data.reading.recipe import Recipe, recipe_from, span_of, spans
from twpop.data.reading.settings import read_toml
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

RECIPES = "recipes.toml"
DATE = re.compile(r"(民國)?\d{2,4}(學?年度?|[-/.])(\d\d?[月/.-]?)?(\d\d?日?)?底?|\d{4,8}|\d\d?月|第?[1-4]季|[上下]半年")
STATED_YEAR = re.compile(r"\s+year:\S+")
"""In a column's meaning. It holds for one file alone."""


class Kept(NamedTuple):
    first_file: str
    """The name of the file that it was given with."""
    headings: list[list[str]]
    """Each row of headings, as `_words` gives it."""
    titles: list[str]
    recipe: Recipe

    def note(self, file: Path) -> str:
        """What is said of a later file that it reads."""
        return say("{name} is read by the recipe that was given for {first}.", name=file.name, first=self.first_file)


def read_kept(folder: Path) -> list[Kept]:
    path = folder / RECIPES
    try:
        entries = read_toml(path).get("recipes", []) if path.is_file() else []
        return [Kept(**entry | {"recipe": recipe_from(entry["recipe"], RECIPES)}) for entry in entries]
    except (TypeError, KeyError):
        raise InputError(
            say("{name} is damaged. Each of its recipes needs first_file, headings, titles and recipe.", name=RECIPES)
        ) from None


def kept_text(kept: list[Kept]) -> str:
    return tomli_w.dumps({"recipes": [each._asdict() | {"recipe": each.recipe.as_data()} for each in kept]})


def recalled(file: Path, kept: list[Kept], finder: AreaFinder) -> Kept | None:
    """The kept recipe of the file's layout, with its rows and columns as they stand in this file."""
    grids: dict[str, list[Grid]] = {}
    for each in reversed(kept):
        encoding = each.recipe.encoding
        with suppress(InputError):  # it is reported when the file is read
            if encoding not in grids:
                grids[encoding] = read_grids(file, encoding=encoding)
            for grid in grids[encoding]:
                block = _rows_of(each.headings, grid)
                if block and _titles(grid, block, each.recipe, finder) == each.titles:
                    return each._replace(recipe=_fitted(each.recipe, grid, block, finder))
    return None


def to_keep(grid: Grid, given: Recipe, used: Recipe, finder: AreaFinder) -> Kept:
    """What holds of the `given` recipe for any file of the layout of `grid`, which the complete recipe `used` read."""
    block = span_of(used.heading_rows)
    assert block is not None
    recipe = given.model_copy(
        update={
            "heading_rows": "",
            "sheets": tuple(
                name for name in given.sheets if not DATE.search(plain(name)) and not name.strip().isdigit()
            ),
            "constants": {name: value for name, value in given.constants.items() if name not in ("year", "month")},
            "leave_out": _by_text(grid, given.model_copy(update={"heading_rows": used.heading_rows}), finder),
            "columns": _lasting_columns(given, used),
        }
    )
    rows = top_rows(grid, block.start)
    return Kept(grid.file, [_words(rows[row]) for row in block], _titles(grid, block, recipe, finder), recipe)


def with_kept(kept: list[Kept], new: Kept) -> list[Kept]:
    """One recipe for each layout."""
    same = [each for each in kept if (each.headings, each.titles) == (new.headings, new.titles)]
    return kept if same and same[0].recipe == new.recipe else [*(each for each in kept if each not in same), new]


def _undated(text: str) -> str:
    return DATE.sub("#", plain(text))


def _words(row: list[str]) -> list[str]:
    """A row's headings without their dates and their order."""
    return sorted({_undated(cell) for cell in row if cell})


def _rows_of(headings: list[list[str]], grid: Grid) -> range | None:
    """The rows of the sheet that have these headings."""
    rows = [_words(row) for row in top_rows(grid)]
    starts = (start for start in range(len(rows)) if rows[start : start + len(headings)] == headings)
    return next((range(start, start + len(headings)) for start in starts), None)


def _titles(grid: Grid, block: range, recipe: Recipe, finder: AreaFinder) -> list[str]:
    """What the sheet says of its subject. A recipe that states an area or a sex holds for one file's name alone."""
    above = tuple(cell for row in top_rows(grid, block.start)[: block.start] for cell in row if cell)
    titles = list(filter(None, Context(grid.source, above, grid.sheet, grid.file).titles))
    names = plain(f"{grid.sheet} {PurePath(grid.file).stem}")
    if recipe.constants.keys() & {"area", "sex"}:
        return [*map(_undated, titles), _undated(names)]
    places = sorted((plain(finder.tree.names[area]) for area in finder.named_in("|".join(titles))), key=len)
    for place in reversed(places):
        titles = [title.replace(place, "#") for title in titles]
    return [*map(_undated, titles), *(found[0] for found in OTHER_SUBJECT.finditer(names))]


def _lasting_columns(given: Recipe, used: Recipe) -> dict[str, str]:
    """The meanings without the years that they state. A column that has no other date is not used."""
    columns = {}
    for label, meaning in given.columns.items():
        whole_label = _by_heading(label, used)
        undatable = STATED_YEAR.search(meaning) and not DATE.search(plain(place_in(whole_label)[1]))
        columns[whole_label] = UNUSED if undatable else STATED_YEAR.sub("", meaning)
    return columns


def _by_heading(label: str, used: Recipe) -> str:
    """A column that was named by its letter alone gets its heading too, in case the columns move."""
    index, heading = place_in(label)
    if index is None or heading:
        return label
    return next((own for own in used.columns if place_in(own)[0] == index), label)


def _by_text(grid: Grid, given: Recipe, finder: AreaFinder) -> tuple[str, ...]:
    """The rows to leave out, with each that was given by its number named by a text that no other row has."""
    layout = layout_for(grid, finder, given)
    left_out = rows_named(grid, layout, given.leave_out)
    texts = [line for line in given.leave_out if span_of(line) is None]
    for row in np.setdiff1d(left_out, rows_named(grid, layout, texts)):
        words = (cell.strip() for cell in grid.texts[grid.cells[row]] if cell.strip() and not NUMBER.fullmatch(cell))
        own = (word for word in words if "=" not in word and np.isin(rows_named(grid, layout, [word]), left_out).all())
        texts += [next(own, "")]
    return tuple(dict.fromkeys(filter(None, texts)))


def _fitted(recipe: Recipe, grid: Grid, block: range, finder: AreaFinder) -> Recipe:
    """The recipe for this sheet, whose headings may have other dates."""
    recipe = recipe.model_copy(update={"heading_rows": spans(block)[0]})
    present = every_column(grid, layout_for(grid, finder, recipe))
    columns: dict[str, str] = {}
    for label, meaning in recipe.columns.items():
        heading = _undated(place_in(label)[1])
        alike = [label_of(column) for column in present if "#" in heading and _undated(column.heading) == heading]
        columns |= dict.fromkeys(alike or [label], meaning)
    return recipe.model_copy(update={"columns": columns})
