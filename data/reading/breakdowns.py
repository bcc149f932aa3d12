"""Rows that are pieces of one figure: villages, register offices, or the classes of a further breakdown."""

import zlib

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import NUMBER
from twpop.data.reading.meanings import BREAKDOWN
from twpop.data.reading.part_years import check_whole_years, season_of
from twpop.data.reading.places import PIECE, row_ids
from twpop.data.reading.sheet import Reading, Sheet
from twpop.data.reading.stubs import is_total
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, settled_by
from twpop.regions.names import plain

Keys = dict[str, Ints]
"""By name, each row's value."""
_ADDED = say("{source}: {count:,} rows were added to others of the same area and period.")
REPEATS = {
    "add": _ADDED,
    "count": _ADDED,
    "last": say("{source}: {count:,} rows are not used, as a later row has the same area and period."),
    "once": say("{source}: {count:,} rows are not used, as they repeat an earlier row."),
}
"""What is said of each way in which a recipe combines repeated rows."""


def _identity(keys: Keys, *without: str) -> Ints:
    return row_ids([values for name, values in keys.items() if name not in ("row", *without)])


def further_breakdowns(sheet: Sheet, keys: Keys, reading: Reading) -> list[Column]:
    """Mark the rows of each breakdown that may be added up as pieces, and refuse any other that repeats rows."""
    added = []
    for column in sheet.layout.unread:
        heading = plain(column.heading)
        labels = sheet.texts(column)
        known = column.key == BREAKDOWN
        may_be_one = reading.foreign and len(labels) > 1 and not any(map(NUMBER.fullmatch, labels))
        if not known and (sheet.recipe.repeats or not may_be_one):
            continue
        identity = _identity(keys)
        block = sheet.column(column)
        if known and any(season_of(label, column.heading) for label in labels):
            check_whole_years(sheet, column, identity)
        if row_ids([identity, block]).max() == identity.max():
            continue
        if not known:
            words = by_reader(
                say(
                    "{source}: rows repeat, and differ in {heading} ({labels}). If these are parts of one "
                    "whole, import with --add-up {heading}; otherwise keep the rows of one.",
                    source=sheet.source,
                    heading=column.heading,
                    labels=some(labels),
                ),
                page=say(
                    "{source}: rows repeat, and differ in {heading} ({labels}). If these are parts of one "
                    "whole, type {heading} under 'Add up this column'; otherwise keep the rows of one."
                ),
            )
            raise InputError(settled_by(words, ("--add-up", column.heading)))
        piece = ~sheet.grid.where(block, is_total)
        keys["part"] = np.where(piece, PIECE, keys["part"])
        keys["mark"] = keys["mark"] ^ (piece * (zlib.crc32(heading.encode()) + block.astype(np.int64) * 2_654_435_761))
        sheet.notes.append(
            say(
                "{source}: {heading} ({labels}) was added up.",
                source=sheet.source,
                heading=column.heading,
                labels=some(labels),
            )
        )
        added.append(column)
    return added


def without_repeats(sheet: Sheet, keys: Keys, values: Array) -> tuple[Keys, Array]:
    """One row for those that share every key, in the way that the recipe says. If it says none, they are left to be
    refused."""
    way = sheet.recipe.repeats
    identity = _identity(keys)
    repeated = pd.Series(identity).duplicated(keep="last" if way == "last" else "first").to_numpy()
    if not way or not repeated.any():
        return keys, values
    if way == "once":  # rows that differ in a figure stay, and are refused
        repeated = pd.DataFrame(values).assign(identity=identity).duplicated().to_numpy()
    if way in ("add", "count"):
        values = pd.DataFrame(values).groupby(identity).sum(min_count=1).to_numpy()[identity]
    count = int(repeated.sum())
    sheet.notes.append(REPEATS[way].filled({"source": sheet.source, "count": count}))
    return {name: column[~repeated] for name, column in keys.items()}, values[~repeated]


def added_up(sheet: Sheet, keys: Keys, values: Array) -> tuple[Keys, Array]:
    """One row for the pieces of each figure, and one for its shares. No piece may be there twice."""
    if keys["part"].any():
        identity = _identity(keys)
        group = _identity(keys, "mark")
        for row in np.flatnonzero(pd.Series(identity).duplicated() & (keys["part"] > 0))[:1]:
            raise InputError(
                say(
                    "{source}, row {row}: it repeats row {first_row}. Remove one.",
                    source=sheet.source,
                    row=keys["row"][row],
                    first_row=keys["row"][np.argmax(identity == identity[row])],
                )
            )
        group = pd.factorize(np.where(keys["part"] > 0, group, -1 - np.arange(len(group))))[0]
        first = ~pd.Series(group).duplicated().to_numpy()
        keys = {name: column[first] for name, column in keys.items()}
        values = pd.DataFrame(values).groupby(group).sum(min_count=1).to_numpy()
    return {name: column for name, column in keys.items() if name != "mark"}, values
