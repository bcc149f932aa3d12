"""Columns that are headed only 合計 or the like, and stand before or after each run of ages."""

from dataclasses import replace
from itertools import groupby

from twpop.data.reading import cells
from twpop.data.reading.headings import Column

OPEN_AGE = 100
"""A table with such subtotals may head its last column 100, and mean 100 and over."""


def with_subtotals_named(figures: list[Column]) -> list[Column]:
    """The columns with the ages that each subtotal covers. It is then checked against them, as any total is."""
    named: dict[int, Column] = {}
    for kind in {(column.measure, column.sex, column.period) for column in figures}:
        alike = [c for c in figures if (c.measure, c.sex, c.period) == kind and (c.age or c.total)]
        named |= {column.index: column for column in _subtotals(alike)}
    return [named.get(column.index, column) for column in figures]


def _subtotals(columns: list[Column]) -> list[Column]:
    runs = [list(run) for _, run in groupby(columns, lambda column: column.age is None)]
    aged = [number for number, run in enumerate(runs) if run[0].age]
    if len(aged) < 2:
        return []
    heading = runs[aged[0] + 1][0].heading
    opening = runs[0] if aged[0] else []
    closing = runs[-1] if aged[-1] < len(runs) - 1 else []
    opens_alike = bool(opening) and opening[-1].heading == heading
    closes_alike = bool(closing) and closing[0].heading == heading
    before = len(opening) > 1 or (opens_alike and not closes_alike)

    named = []
    last = runs[aged[-1]][-1]
    if last.age == (OPEN_AGE, OPEN_AGE):
        runs[aged[-1]][-1] = replace(last, age=(OPEN_AGE, cells.OPEN))
        named.append(runs[aged[-1]][-1])
    usual = len(runs[aged[-2]])
    for number in aged:
        spans = [column.age for column in runs[number] if column.age]
        if before and number == aged[-1] and len(spans) == usual + 1:  # the open age has no subtotal
            spans.pop()
        beside = runs[number - 1][-1:] if before else runs[number + 1][:1] if number + 1 < len(runs) else []
        named += [replace(c, age=(spans[0][0], spans[-1][1])) for c in beside if c.heading == heading]
    return named
