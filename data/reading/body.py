"""The figures of a sheet: what each column counts, its values, and the columns that only total others."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twpop.core.arrays import Array, Ints
from twpop.data.reading import cells
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import MIGRATION
from twpop.data.reading.sheet import Reading, Sheet
from twpop.messages import say, some
from twpop.messages.errors import REPORTED, InputError
from twpop.regions.names import AreaFinder

RATES = ("rate", "qx", "net_rate")
CLASSES = ("sex", "area", "partner", "grade", "size")


def named_figures(sheet: Sheet, reading: Reading) -> list[Column]:
    """Give columns such as 男 or 15-19 the measure and the sex that the rest of the sheet speaks of."""
    layout, measure = sheet.layout, reading.measure
    if layout.key("origin", "destination") or measure == "net_rate":
        return [replace(column, measure=measure if measure == "net_rate" else "moves") for column in layout.figures]
    if layout.key("size"):
        usual = measure or ("households" if sheet.context.measures() == {"households"} else "members")
        return [replace(c, measure="households" if c.measure == "households" else usual) for c in layout.figures]
    figures = layout.figures
    if not layout.key("partner") and not any(column.partner for column in figures):
        figures = [column for column in figures if column.measure not in MIGRATION] or figures
    if measure is None and any(column.measure is None for column in figures):
        measure = _implied_measure(sheet)
    figures = [column if column.measure else replace(column, measure=measure) for column in figures]
    if not layout.key("sex") and all(column.sex is None for column in figures) and reading.foreign:
        sex = sheet.context.sex()
        figures = [column if column.measure == "households" else replace(column, sex=sex) for column in figures]
    seen: dict[Column, Column] = {}
    for column in figures:
        twin = seen.setdefault(replace(column, index=0, heading=""), column)
        if twin is not column and not column.partner:
            raise InputError(
                say(
                    "{source}: columns '{heading}' and '{heading_2}' mean the same. Remove one.",
                    source=sheet.source,
                    heading=twin.heading,
                    heading_2=column.heading,
                )
            )
    return figures


def _implied_measure(sheet: Sheet) -> str:
    layout, named = sheet.layout, sheet.context.measures()
    if any(re.search("mother|母", key.heading.lower()) for key in layout.key("age")):
        return "births"
    if layout.key("grade") or any(column.grade for column in layout.figures):
        return "pupils"
    if any(column.measure == "households" for column in layout.figures):
        return "population"
    if "population" in named or layout.key("sex", "age") or any(c.age or c.sex is not None for c in layout.figures):
        named -= {"households"}
    if len(named := named - {"population"}) > 1:
        raise InputError(
            say(
                "{source}: the figures could be {named}. Say which in the headings.",
                source=sheet.source,
                named=some(sorted(named)),
            )
        )
    return next(iter(named), "population")


def report_unused(sheet: Sheet, figures: list[Column], added_up: list[Column]) -> None:
    """No column is dropped quietly, and none that may be a part of the others is dropped at all."""
    used = {column.index for column in (*figures, *added_up)}
    unused = [column.heading for column in (*sheet.layout.unread, *sheet.layout.figures) if column.index not in used]
    ages = [heading for heading in unused if re.fullmatch(r"\W*\d+\W?\S?\d*\s*(歲|y\w*)?\W*", heading)]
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


def read_values(sheet: Sheet, figures: list[Column], own: Ints, alike: Ints, finder: AreaFinder) -> Array:
    """Row by figure. `own` is each row's end in a square table. Rows that are `alike` may together lack a measure."""
    grid = sheet.grid
    texts, block = (
        np.append(grid.texts, "0"),
        grid.cells[np.ix_(sheet.rows, np.array([column.index for column in figures]))],
    )
    blank = ~grid.where(block, str.strip)
    for number, column in enumerate(figures):
        if column.area:  # the diagonal of a square table is often left blank or crossed out
            same = [finder.tree.position[match.code] for match in finder.candidates(column.area)]
            crossed = np.isin(own, same) & ~grid.where(block[:, number], re.compile(r"\d").search)
            block[crossed, number] = len(texts) - 1
    unknown = _lacking(blank, figures, alike) | _lone_blanks(blank, figures) if blank.any() else blank
    block[unknown] = len(texts) - 1
    signed = any(column.measure == "net_rate" for column in figures)
    counted = all(column.measure not in RATES for column in figures)
    values = sheet.parse(
        block,
        lambda text: cells.number(text, grid.decimal_comma, counted, signed),
        [c.heading for c in figures],
        0.0,
        texts,
    )
    values[unknown] = np.nan
    return values


def _lacking(blank: NDArray[np.bool_], figures: list[Column], alike: Ints) -> NDArray[np.bool_]:
    """The cells of a measure that is blank throughout rows that are alike, while another is given."""
    measure = pd.factorize(np.array([column.measure for column in figures], dtype=object))[0]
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
        if part is whole or (part.measure, part.period) != (whole.measure, whole.period):
            return False
        ages = whole.age is None or (
            part.age is not None and whole.age[0] <= part.age[0] <= part.age[1] <= whole.age[1]
        )
        pairs = [(getattr(part, name), getattr(whole, name)) for name in CLASSES]
        finer = part.age != whole.age or any(own != other for own, other in pairs) or (whole.total and not part.total)
        return ages and finer and all(other in (None, own) for own, other in pairs)

    return [[number for number, part in enumerate(figures) if within(part, whole)] for whole in figures]


def without_total_columns(sheet: Sheet, figures: list[Column], values: Array) -> tuple[list[Column], Array]:
    """Check each column that totals others against them, row by row, and keep only the finest."""
    parts = _parts_of(tuple(figures))
    finest = [number for number, inside in enumerate(parts) if not inside]
    for number, whole in enumerate(figures):
        # Ages for both sexes and sexes for all ages each add to the total.
        kinds = {
            part: (figures[part].sex is None, figures[part].age is None) for part in parts[number] if not parts[part]
        }
        for kind in set(kinds.values()):
            alike = [part for part in kinds if kinds[part] == kind]
            if figures[alike[0]].partner:
                _fill_from_total(sheet, values, alike, number)
            added = values[:, alike].sum(1)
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
                for row in np.flatnonzero(np.abs(added - values[:, number]) > 1e-6)[:REPORTED]
            ]
    sheet.stop_on_problems()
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
