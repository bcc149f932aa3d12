"""A sheet as a recipe describes it: its columns of stubs and of figures, and the rows that hold them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twpop.data.declared import TABLES
from twpop.data.declaring import Classes
from twpop.data.reading import cells
from twpop.data.reading.grid import Cells, Grid
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import Layout
from twpop.data.reading.meanings import BREAKDOWN, meant, place_in
from twpop.data.reading.packed import unpacked, with_block_labels, with_meaning
from twpop.data.reading.provisions.kinds import Provision
from twpop.data.reading.recipe import Recipe, span_of, spans
from twpop.messages import by_reader, say, verbatim
from twpop.messages.errors import REPORTED, InputError, settled_by
from twpop.messages.records import Record
from twpop.messages.terms import YEAR_OPTION
from twpop.regions.names import AreaFinder


@dataclass(frozen=True)
class Reading:
    """What is known of a table beforehand."""

    measure: str | None = None
    """What a column headed only by a sex, an age or "count" holds."""
    year: int | None = None
    foreign: bool = False
    """It is being imported: it may have merged cells, and may count anything."""
    villages: bool = True
    """Villages are kept apart, and not added up."""
    add_up: tuple[str, ...] = ()
    """Headings of further breakdowns."""
    unfinished: bool = False
    """A row may lack a whole measure."""
    provisions: tuple[Provision, ...] = ()
    """The kinds of table that are kept under their own names."""
    table: str = ""
    """The folder's table that it is."""
    by_status: bool = False
    """It is of one status of Indigenous people, and the file's other sheets are of the rest."""
    recipe: Recipe = field(default_factory=Recipe)
    """What the user says of it."""
    publisher: str = ""
    """Who published it, if the user says."""

    @property
    def provision(self) -> Provision | None:
        """The kind that the recipe says it is."""
        return next((kind for kind in self.provisions if kind.column == self.recipe.table), None)


@dataclass
class Sheet:
    grid: Grid
    recipe: Recipe
    layout: Layout
    rows: NDArray[np.int64]
    """Of the grid, that hold figures."""
    notes: list[str] = field(default_factory=list)
    problems: list[str | Record] = field(default_factory=list)

    @property
    def classes(self) -> Classes | None:
        return classes_of(self.recipe.table)

    def stated_area(self, finder: AreaFinder) -> int | None:
        """The area that all its rows lie in, if the recipe says."""
        area = self.recipe.constants.get("area")
        return finder.find(area) if area else None

    @property
    def source(self) -> str:
        return self.grid.source

    def column(self, column: Column) -> Cells:
        return self.grid.cells[self.rows, column.index]

    def texts(self, column: Column) -> list[str]:
        """Its distinct texts that are not blank."""
        return [text for text in self.grid.texts[self.grid.distinct(self.column(column))] if text.strip()]

    def parse(
        self, block: NDArray, parser: Callable[[Any], Any], headings: list[str], failed: Any, texts: Any
    ) -> NDArray:
        """Parse each distinct text once. `block` is row, or row by column, and holds positions in `texts`."""
        present = np.zeros(len(texts), bool)
        present[block] = True
        parsed = []
        reported = 0
        for number in np.flatnonzero(present):
            try:
                parsed.append(failed if reported > REPORTED else _in_either(parser, texts[number]))
            except ValueError as error:
                parsed.append(failed)
                reported = reported + 1
                if reported <= REPORTED:
                    self._report(error, np.argwhere(block.reshape(len(block), -1) == number), headings)
        return np.array(parsed)[(np.cumsum(present, dtype=np.int32) - 1)[block]]

    def _report(self, error: ValueError, places: NDArray, headings: list[str]) -> None:
        rows, columns = places.T
        place = say(
            "{source}, row {row}{also}, column {column}",
            source=self.source,
            row=self.rows[rows[0]] + 1,
            also=say(" (and {count:,} more)", count=len(rows) - 1) if len(rows) > 1 else "",
            column=headings[columns[0]],
        )
        options = self._leaving_out(np.unique(rows), headings[columns[0]])
        self.problems.append(settled_by(verbatim(f"{place}: {error}"), *options))

    def _leaving_out(self, rows: NDArray, heading: str) -> list[tuple[str, str]]:
        """Rows of a period that cannot be read are named. Any other may be a part of a sum, so the user must say."""
        if len(rows) == len(self.rows):
            return []
        runs = spans(self.rows[rows].tolist())
        of_periods = any(column.heading == heading for column in self.layout.key("year", "month"))
        return [("--leave-out", run) for run in (runs if of_periods and len(runs) <= REPORTED else ["ROW"])]

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def _in_either(parser: Callable[[Any], Any], text: Any) -> Any:
    """A cell in both languages is read by its Chinese half."""
    try:
        return parser(text)
    except ValueError:
        if not isinstance(text, str) or cells.in_chinese(text) == text:
            raise
        return parser(cells.in_chinese(text))


def classes_of(table: str) -> Classes | None:
    return TABLES[table].classes if table in TABLES else None


def open_sheet(grid: Grid, recipe: Recipe, provision: Provision | None = None) -> Sheet:
    """The sheet of a complete recipe, which names each column by its letter and each row by its number.

    Every cell under the headings is in a column that the recipe names, or in a row that it leaves out.
    """
    columns = []
    for label, meaning in recipe.columns.items():
        index, heading = place_in(label)
        assert index is not None
        column = Column(index, heading)
        if provision:
            columns.append(meant(column, meaning, provision=provision))
        else:
            columns.append(with_meaning(column, meaning, classes_of(recipe.table)))
    headings = span_of(recipe.heading_rows)
    assert headings is not None
    grid, columns = unpacked(grid, columns, headings.stop)
    for column in columns:
        if column.key == BREAKDOWN:
            grid = with_block_labels(grid, column, headings.stop)
    keys = [column for column in columns if column.key not in (None, BREAKDOWN)]
    figures = [column for column in columns if column.measure]
    others = [column for column in columns if column.key in (None, BREAKDOWN) and not column.measure]
    width = max((column.index + 1 for column in columns), default=0)
    layout = Layout(keys, figures, others, headings, width, ())

    filled = grid.where(grid.cells, str.strip)
    kept = np.array(filled.any(1))
    kept[: headings.stop] = False
    for span in filter(None, map(span_of, recipe.leave_out)):
        kept[span.start : span.stop] = False
    if not kept.any():
        raise InputError(say("{source} has headings but no rows. Fill it, or remove it.", source=grid.source))
    unnamed = np.setdiff1d(np.arange(filled.shape[1]), [column.index for column in columns])
    for row in np.flatnonzero(kept & filled[:, unnamed].any(1))[:1]:
        raise InputError(
            say(
                "{source}, row {row}: there are more cells than headings. Put quotation marks round a figure with a "
                "comma, or give the last column a heading.",
                source=grid.source,
                row=row + 1,
            )
        )
    return Sheet(grid, recipe, layout, np.flatnonzero(kept))


def missing_year(sheet: Sheet) -> InputError:
    return InputError(
        by_reader(
            say(
                "{source}, row {row}: the column 'year' is missing. Add it, or import with {option}.",
                source=sheet.source,
                row=sheet.layout.header_rows.start + 1,
                option=YEAR_OPTION,
            ),
            page=say("{source}, row {row}: it has no column of years. Add one, or fill in {option}."),
        )
    )
