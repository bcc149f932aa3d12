"""Importing the tables that a scenario names, such as a service's supply."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from twpop.data.importing.merge import Changes
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import describe
from twpop.data.reading.provision import Provision, measure_of, read_provision
from twpop.data.writing.csv_file import csv_bytes
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.messages.terms import ADD_REPLACE
from twpop.regions.names import AreaFinder


def kind_of(grid: Grid, file: Path, kinds: Sequence[Provision]) -> Provision | None:
    """None for a table that also has a column of the folder's own figures, such as its people."""
    headings = (describe(0, cell) for row in grid.rows(8) for cell in row if cell.strip())
    if any(column and column.measure in ("population", "households", "pupils", "dwellings") for column in headings):
        return None
    return next(filter(partial(Provision.describes, grid=grid, file=file), kinds), None)


def provision_text(file: Path, kind: Provision, finder: AreaFinder, changes: Changes, replace: bool) -> dict[str, str]:
    """The folder's file for it, unless that holds these figures already. Its column says what they count."""
    rows = read_provision(file, finder, kind, changes.notes)
    if not rows:
        raise InputError(say("{name} is empty. Leave it out.", name=file.name))
    measure = measure_of(file, kind)
    column = measure or kind.column
    table = pd.DataFrame(
        [(finder.tree.codes[row.area], str(row.year or ""), row.amount) for row in rows],
        columns=["area", "year", column],
    )
    changes.understood.append(
        say(
            "Understood as {what}: {count:,} areas, {total:,.10g} in all in their latest rows. A scenario can name it "
            'as "{name}".',
            what=kind.measures[measure].label if measure else kind.label,
            count=table["area"].nunique(),
            total=table.groupby("area")[column].last().sum(),
            name=file.stem,
        )
    )
    path = changes.folder / kind.kept_as(file.name)
    if not path.exists():
        return {path.name: csv_bytes(table).decode()}
    if read_provision(path, finder, kind, []) == rows:
        kept_measure = measure_of(path, kind)
        if measure in ("", kept_measure):
            return {}
        if not kept_measure:  # the same figures, which now say what they count
            return {path.name: csv_bytes(table).decode()}
    if not replace:
        raise InputError(
            say(
                "{name} was imported before, with other figures. {replace} to take the new ones.",
                name=file.name,
                replace=ADD_REPLACE,
            )
        )
    return {path.name: csv_bytes(table).decode()}
