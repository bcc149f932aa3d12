"""A workbook that has a sheet for each status of Indigenous people, which are added up."""

from contextlib import suppress

import pandas as pd

from twpop.data.reading.context import Context
from twpop.data.reading.corrections import layout_for
from twpop.data.reading.grid import Grid
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.subjects import STATUSES, has_subject, only_status
from twpop.data.tables import keys_of
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder

Piece = tuple[str, str, pd.DataFrame]


def statuses_of(sheets: list[Grid], finder: AreaFinder, recipe: Recipe) -> dict[str, str]:
    """By source: each sheet's status, if every sheet has one and together they are everyone's. Otherwise empty."""
    if len(sheets) < 2:
        return {}
    with suppress(InputError):  # it is reported when the sheet is read
        titles = (Context(grid.source, layout_for(grid, finder, recipe).above, grid.sheet, "") for grid in sheets)
        found = {context.source: only_status(context) for context in titles}
        if all(found.values()) and set(STATUSES[:2]) <= set(found.values()):
            return found
    return {}


def statuses_added(pieces: list[Piece], statuses: dict[str, str], file: str, notes: list[str]) -> list[Piece]:
    """One piece for the sheets of a table that has a subject. Each row must stand once under every status."""
    joined = [piece for piece in pieces if not has_subject(piece[0])]
    for name in dict.fromkeys(table for table, _, _ in pieces if has_subject(table)):
        parts = [rows.assign(status=statuses[source]) for table, source, rows in pieces if table == name]
        rows = pd.concat(parts, ignore_index=True)
        keys = keys_of(parts[0], name)
        named = list(dict.fromkeys(statuses.values()))
        groups = rows.groupby(keys, as_index=False, sort=False, dropna=False)
        if rows.duplicated([*keys, "status"]).any() or (groups.size()["size"] != len(named)).any():
            words = say(
                "{file}: the sheets of {statuses} differ in their periods, areas or ages. Give the same in each."
            )
            raise InputError(words.filled({"file": file, "statuses": some(named)}))
        joined.append((name, file, groups.sum().drop(columns="status")))
        notes.append(say("{file}: the sheets of {statuses} were added up.", file=file, statuses=some(named)))
    return joined
