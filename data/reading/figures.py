"""The cells of a sheet's body as numbers: counts whole, and each rate in its own unit."""

import re
from functools import partial

import numpy as np
from numpy.typing import NDArray

from twpop.core.arrays import Array, Ints
from twpop.data.declared import topics_rate
from twpop.data.reading import cells
from twpop.data.reading.headings import Column
from twpop.data.reading.sheet import Sheet
from twpop.messages import say
from twpop.messages.errors import InputError

RATES = ("rate", "qx", "net_rate")
"""The rates of the register's and of a scenario's tables. A topic declares its own."""


def is_rate(column: Column) -> bool:
    return column.measure in RATES or topics_rate(column.measure) is not None


def refuse_doubled_percentages(sheet: Sheet, figures: list[Column], values: Array, block: Ints, texts: NDArray) -> None:
    """A workbook's cell that shows 90% holds 0.9, and its format is not read. Under a heading in per cent, a rate that
    never passes 1 may therefore be either."""
    for measure in filter(topics_rate, dict.fromkeys(column.measure for column in figures)):
        own = [number for number, column in enumerate(figures) if column.measure == measure]
        in_per_cent = min(figures[number].scale for number in own) == 0.01
        has_signs = any(re.search("[%％]", text) for text in texts[np.unique(block[:, own])])
        if in_per_cent and not has_signs and 0 < np.nan_to_num(values[:, own]).max() <= 0.01:
            raise InputError(
                say(
                    "{source}: '{heading}' is in per cent, yet no figure is above 1. If the cells are formatted as "
                    "percentages, remove % from the headings and the title. Otherwise save the sheet as CSV.",
                    source=sheet.source,
                    heading=figures[own[0]].heading,
                )
            )


def parsed_figures(sheet: Sheet, figures: list[Column], block: Ints, texts: NDArray) -> Array:
    """Counts are read together as whole numbers, and each rate in its own unit. `block` holds positions in `texts`."""
    kinds = [column.measure if is_rate(column) else None for column in figures]
    values = np.empty(block.shape)
    for kind in dict.fromkeys(kinds):
        alike = [number for number, each in enumerate(kinds) if each == kind]
        columns = [figures[number] for number in alike]
        if kind is None:
            parser = partial(_count, decimal_comma=sheet.grid.decimal_comma, unit=sheet.recipe.unit or 1)
        else:
            scale = min(column.scale for column in columns)  # a unit may stand in the first heading alone
            parser = partial(_rate, measure=kind, decimal_comma=sheet.grid.decimal_comma, scale=scale)
        headings = [column.heading for column in columns]
        if len(alike) == len(figures):  # without copying a large table
            return sheet.parse(block, parser, headings, 0.0, texts)
        values[:, alike] = sheet.parse(block[:, alike], parser, headings, 0.0, texts)
    return values


def _count(text: str, decimal_comma: bool, unit: float) -> float:
    """A figure in thousands or the like may have decimals. Its count is rounded."""
    if unit == 1:
        return cells.number(text, decimal_comma)
    return float(round(unit * cells.number(text, decimal_comma, counted=False)))


def _rate(text: str, measure: str, decimal_comma: bool, scale: float) -> float:
    value = cells.per_head(text, decimal_comma, measure == "net_rate", scale)
    declared = topics_rate(measure)
    if declared and value == 0 and not re.search(r"\d", text):
        raise ValueError(say("a dash could be a rate of 0, or one that is not known. Write 0, or leave the row out."))
    if declared and value > declared.most:
        raise ValueError(
            say(
                "{value:g} a head is above {most:g}, the most that this rate can be. If it is a percentage, add (%) to "
                "the heading.",
                value=value,
                most=declared.most,
            )
        )
    return value
