"""Importing the tables that a scenario names, such as a service's supply."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pandas as pd

from twpop.data.importing.advice import advice
from twpop.data.importing.merge import Changes
from twpop.data.importing.remembered import read_kept, recalled
from twpop.data.reading.grid import Grid
from twpop.data.reading.provided import Provisions, joined, read_provision, read_sheet, sheets_of
from twpop.data.reading.provision import Provision
from twpop.data.reading.provision_centres import has_points, kept_table
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import Reading
from twpop.data.writing.csv_file import csv_bytes
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.messages.terms import ADD_REPLACE
from twpop.regions.names import AreaFinder


def read_as_remembered(
    path: Path, folder: Path | None, finder: AreaFinder, kind: Provision, notes: list[str], wanted: str = ""
) -> Provisions:
    """A file that is read where it lies, by the recipe that the data `folder` keeps for its layout, if any."""
    kept = [each for each in (read_kept(folder) if folder else []) if each.recipe.table == kind.column]
    earlier = recalled(path, kept, finder)
    if earlier:
        notes.append(
            say("{name} is read by the recipe that was given for {first}.", name=path.name, first=earlier.first_file)
        )
    return read_provision(path, finder, kind, notes, wanted, earlier.recipe if earlier else None)


def import_provisions(
    files: dict[Path, Reading], finder: AreaFinder, changes: Changes, replace: bool, options: list[str]
) -> tuple[dict[str, str], dict[str, Recipe], dict[Path, Grid]]:
    """The folder's files for them, the recipe of each sheet, and the first sheet of each file.

    Files of one name make one table. `options` go into the command that a refusal advises.
    """
    by_name = defaultdict[str, list[tuple[Path, Provisions]]](list)
    first_sheets = {}
    for file, reading in files.items():
        kind = reading.provision
        assert kind is not None
        sheets = sheets_of(file, finder, kind, reading.recipe, changes.notes)
        first_sheets[file] = sheets[0]
        for grid in sheets:
            try:
                by_name[kind.kept_as(file.name)].append((file, read_sheet(grid, finder, kind, reading, changes.notes)))
            except InputError as error:
                raise InputError(*error.records, *advice(file, grid, finder, reading, options)) from None
    texts: dict[str, str] = {}
    recipes: dict[str, Recipe] = {}
    for tables in by_name.values():
        file = tables[0][0]
        kind = files[file].provision
        assert kind is not None
        table = joined([own for _, own in tables], finder, files[file].recipe)
        texts |= _text(file, table, kind, finder, changes, replace)
        recipes |= table.recipes
    return texts, recipes, first_sheets


def _without_points(read: Provisions, finder: AreaFinder) -> list[str]:
    names = dict.fromkeys(centre.name or finder.tree.names[centre.area] for centre in read.centres if not centre.point)
    words = say("{source}: these have no longitude and latitude: {centres}.")
    return [words.filled({"source": read.source, "centres": some(list(names))})] if names else []


def _text(
    file: Path, read: Provisions, kind: Provision, finder: AreaFinder, changes: Changes, replace: bool
) -> dict[str, str]:
    """The folder's file for it, unless that holds these figures already. Its column says what they count."""
    rows = read.rows
    measure = read.measure
    column = measure or kind.column
    table = pd.DataFrame(
        [(finder.tree.codes[row.area], str(row.year or ""), row.amount) for row in rows],
        columns=["area", "year", column],
    )
    located = kind.lasting and has_points(read.centres)
    if located:
        table = kept_table(read.centres, column, finder.tree)
        changes.notes += _without_points(read, finder)
    latest = {row.area: row.amount for row in rows}
    outermost = (area for area in latest if not latest.keys() & finder.tree.lineage(area)[1:])
    changes.understood.append(
        say(
            "Understood as {what}: {count:,} areas, {total:,.10g} in all in their latest rows. A scenario can name it "
            'as "{name}".',
            what=kind.measures[measure].label if measure else kind.label,
            count=table["area"].nunique(),
            total=sum(latest[area] for area in outermost),
            name=file.stem,
        )
    )
    path = changes.folder / kind.kept_as(file.name)
    if not path.exists():
        return {path.name: csv_bytes(table).decode()}
    with suppress(InputError):  # a kept table that cannot be read may still be replaced
        kept = read_provision(path, finder, kind, [])
        same_figures = kept.rows == rows
        same_points = not located or kept.centres == read.centres
        if same_figures and same_points and measure in ("", kept.measure):
            return {}
        if same_figures and kept.measure in ("", measure) and not has_points(kept.centres):
            return {path.name: csv_bytes(table).decode()}  # they now say what they count, or where they stand
    if not replace:
        raise InputError(
            say(
                "{name} was imported before, with other figures. {replace} to take the new ones.",
                name=file.name,
                replace=ADD_REPLACE,
            )
        )
    return {path.name: csv_bytes(table).decode()}
