"""The figures of a sheet: their values, and the columns that only total others."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twpop.core.arrays import Array, Ints, Mask
from twpop.data.declared import owned, topics_rate
from twpop.data.reading.figures import parsed_figures, refuse_doubled_percentages
from twpop.data.reading.headings import Column, describe
from twpop.data.reading.meanings import letter_of
from twpop.data.reading.sheet import Sheet
from twpop.messages import say, some
from twpop.messages.errors import REPORTED, InputError
from twpop.regions.names import AreaFinder

CLASSES = ("sex", "area", "partner", "grade", "size", "type")


def report_unused(sheet: Sheet, figures: list[Column], added_up: list[Column]) -> None:
    """No column is dropped quietly, and none that may be a part of the others is dropped at all."""
    used = {column.index for column in (*figures, *added_up)}
    unused = [c.heading or letter_of(c.index) for c in sheet.layout.unread if c.index not in used and sheet.texts(c)]
    unknown = [c.heading for c in sheet.layout.unread if c.index not in used and not describe(c.index, c.heading)]
    ages = [heading for heading in unknown if re.fullmatch(r"\W*\d+\W?\S?\d*\s*(歲|y\w*)?\W*", heading)]
    if ages and any(column.age for column in figures):
        raise InputError(
            say(
                "{source}: the headings {ages} look like ages, but were not understood. Write them like 0, 15-19 or "
                "100+.",
                source=sheet.source,
                ages=some(ages),
            )
        )
    if unused:
        sheet.notes.append(say("{source}: columns not used: {unread}.", source=sheet.source, unread=some(unused, 12)))


def read_values(
    sheet: Sheet, figures: list[Column], own: Ints, alike: Ints, both_sexes: Mask, finder: AreaFinder
) -> Array:
    """Row by figure. `own` is each row's end in a square table. Rows that are `alike` may together lack a measure, and
    those of `both_sexes` total other rows."""
    grid = sheet.grid
    texts = np.append(grid.texts, "0")
    block = grid.cells[np.ix_(sheet.rows, np.array([column.index for column in figures]))]
    blank = ~grid.where(block, str.strip)
    for number, column in enumerate(figures):
        if column.area:  # the diagonal of a square table is often left blank or crossed out
            same = [finder.tree.position[match.code] for match in finder.candidates(column.area)]
            crossed = np.isin(own, same) & ~grid.where(block[:, number], re.compile(r"\d").search)
            block[crossed, number] = len(texts) - 1
    unknown = _lacking(blank, figures, alike) | _lone_blanks(blank, figures) if blank.any() else blank
    may_be_blank = [name for name, own in owned().items() if own.measure.may_be_blank]
    unknown = unknown | blank & np.array([column.measure in may_be_blank for column in figures])
    for row in np.flatnonzero((blank & ~unknown).any(1) & both_sexes):
        unknown[row] |= blank[row]
        sheet.notes.append(
            say(
                "{source}, row {row}: a total of both sexes is blank, so the sexes' own rows are used.",
                source=sheet.source,
                row=sheet.rows[row] + 1,
            )
        )
    block[unknown] = len(texts) - 1
    values = parsed_figures(sheet, figures, block, texts)
    values[unknown] = np.nan
    if grid.sheet:
        refuse_doubled_percentages(sheet, figures, values, block, texts)
    return values


def _lacking(blank: NDArray[np.bool_], figures: list[Column], alike: Ints) -> NDArray[np.bool_]:
    """The cells of a measure that is blank throughout rows that are alike, while another is given.

    A total of people and its sexes each stand without the other.
    """
    kinds = [
        f"{column.measure} {column.measure == 'population' and column.sex is None and not column.age}"
        for column in figures
    ]
    measure = pd.factorize(np.array(kinds, dtype=object))[0]
    lacking = np.column_stack(
        [np.bincount(alike, ~blank[:, measure == each].all(1))[alike] == 0 for each in set(measure)]
    )
    return (lacking & ~lacking.all(1, keepdims=True))[:, measure]


def _lone_blanks(blank: NDArray[np.bool_], figures: list[Column]) -> NDArray[np.bool_]:
    """The ministry's tables of migration now and then lack one partner's figure, which their total settles."""
    lone = np.zeros(blank.shape, bool)
    for parts in _parts_of(tuple(figures)):
        if parts and all(figures[part].partner for part in parts):
            lone[:, parts] |= blank[:, parts] & (blank[:, parts].sum(1, keepdims=True) == 1)
    return lone


@lru_cache(maxsize=8)
def _parts_of(figures: tuple[Column, ...]) -> list[list[int]]:
    """For each column, the columns that it totals."""

    def within(part: Column, whole: Column) -> bool:
        if topics_rate(whole.measure):  # a rate is no sum of others
            return False
        if part is whole or (part.measure, part.period) != (whole.measure, whole.period):
            return False
        ages = whole.age is None or (
            part.age is not None and whole.age[0] <= part.age[0] <= part.age[1] <= whole.age[1]
        )
        pairs = [(getattr(part, name), getattr(whole, name)) for name in CLASSES]
        finer = part.age != whole.age or any(own != other for own, other in pairs) or (whole.total and not part.total)
        return ages and finer and all(other in (None, own) for own, other in pairs)

    return [[number for number, part in enumerate(figures) if within(part, whole)] for whole in figures]


def rounding_of(values: Array, unit: float | None) -> float:
    """How far a count that was given in thousands or the like may be from the truth: half of its last digit."""
    if not unit or unit <= 1:
        return 0.0
    counts = np.append(values[np.isfinite(values)], unit).astype(np.int64)
    return float(10 ** np.floor(np.log10(np.gcd.reduce(counts)))) / 2


def without_total_columns(
    sheet: Sheet, figures: list[Column], values: Array, sexes: Ints
) -> tuple[list[Column], Array]:
    """Check each column that totals others against them, row by row, and keep only the finest. `sexes` has the three
    rows (men, women, both) of each figure that has all three."""
    parts = _parts_of(tuple(figures))
    finest = [number for number, inside in enumerate(parts) if not inside]
    rounding = rounding_of(values, sheet.recipe.unit)
    for number, whole in enumerate(figures):
        # Ages for both sexes and sexes for all ages each add to the total.
        kinds = {
            part: (figures[part].sex is None, figures[part].age is None) for part in parts[number] if not parts[part]
        }
        for kind in set(kinds.values()):
            alike = [part for part in kinds if kinds[part] == kind]
            if figures[alike[0]].partner:
                _fill_from_total(sheet, values, alike, number)
                _mend_slips(sheet, values, alike, number, sexes, figures)
            added = values[:, alike].sum(1)
            allowed = 1e-6 + (len(alike) + 1) * rounding
            sheet.problems += [
                say(
                    "{source}, row {row}: the columns add to {added:,.0f}, but '{heading}' says {values:,.0f}. "
                    "Correct the figure that is wrong.",
                    source=sheet.source,
                    row=sheet.rows[row] + 1,
                    added=added[row],
                    heading=whole.heading,
                    values=values[row, number],
                )
                for row in np.flatnonzero(np.abs(added - values[:, number]) > allowed)[:REPORTED]
            ]
    sheet.stop_on_problems()
    for number, inside in enumerate(parts):  # a total stays in the rows that lack its parts
        alone = np.isnan(values[:, inside]).all(1) & np.isfinite(values[:, number]) if inside else np.zeros(1, bool)
        if alone.any():
            values[~alone, number] = np.nan
            finest = sorted([*finest, number])
    return [figures[number] for number in finest], values if len(finest) == len(figures) else values[:, finest]


def _fill_from_total(sheet: Sheet, values: Array, parts: list[int], total: int) -> None:
    for row, column in zip(*np.nonzero(np.isnan(values[:, parts])), strict=True):
        values[row, parts[column]] = left = max(values[row, total] - np.nansum(values[row, parts]), 0)
        sheet.notes.append(
            say(
                "{source}, row {row}: a blank cell is taken as {left:,.0f}, which the row's total leaves.",
                source=sheet.source,
                row=sheet.rows[row] + 1,
                left=left,
            )
        )


def _mend_slips(sheet: Sheet, values: Array, parts: list[int], total: int, sexes: Ints, figures: list[Column]) -> None:
    """A cell whose row misses its total, and whose column misses both sexes' figure by as much, is derived from
    them."""
    short = values[:, total] - values[:, parts].sum(1)
    for men, women, both in sexes[(short[sexes[:, :2]] != 0).any(1)]:
        gaps = values[both, parts] - values[men, parts] - values[women, parts]
        for row in (row for row in (men, women) if np.count_nonzero(gaps) == 1 and gaps.sum() == short[row]):
            column = parts[int(np.flatnonzero(gaps)[0])]
            sheet.notes.append(
                say(
                    "{source}, row {row}: '{heading}' says {stated:,.0f}, and is taken as {derived:,.0f}, which both "
                    "the row's total and that of the sexes give.",
                    source=sheet.source,
                    row=sheet.rows[row] + 1,
                    heading=figures[column].heading,
                    stated=values[row, column],
                    derived=values[row, column] + short[row],
                )
            )
            values[row, column] += short[row]
