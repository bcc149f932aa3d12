"""Importing the tables that a scenario names, such as a service's supply."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pandas as pd

from twpop.data.importing.advice import advice
from twpop.data.importing.merge import Changes
from twpop.data.importing.provision_updates import stands_alone, updated
from twpop.data.importing.remembered import read_kept, recalled
from twpop.data.reading.grid import Grid
from twpop.data.reading.provisions.centres import has_points, kept_table
from twpop.data.reading.provisions.files import Provisions, joined, read_provision, read_sheet, sheets_of
from twpop.data.reading.provisions.kinds import Provision, detail_of
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import Reading
from twpop.data.writing.csv_file import csv_bytes
from twpop.messages import by_reader, say, some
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
        notes.append(earlier.note(path))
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
                advised = advice(file, grid, finder, reading, options, error.records)
                raise InputError(*error.records, *advised) from None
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


def _as_kept(path: Path, read: Provisions, kind: Provision, finder: AreaFinder) -> dict[str, str]:
    """By name: the folder's table at `path`, with a figure for each area and year; and its detail, if it has any.

    There the column says what the figures count. Users keep their months, so that a later one is known to be later.
    """
    sums = pd.DataFrame(
        [(finder.tree.codes[row.area], str(row.year or ""), row.amount) for row in read.rows],
        columns=["area", "year", kind.column],
    )
    detail = sums.rename(columns={kind.column: read.measure or kind.column})
    if kind.lasting and has_points(read.centres):
        detail = kept_table(read.centres, read.measure or kind.column, finder.tree)
    elif not kind.lasting and any(read.months.values()) and all(row.year for row in read.rows):
        detail["month"] = [str(read.months.get(row[:2]) or "") for row in read.rows]
    tables = {path: sums}
    if not detail.equals(sums) or detail_of(path).exists():
        tables[detail_of(path)] = detail
    return {file.name: csv_bytes(table).decode() for file, table in tables.items()}


def _imported_before(file: Path) -> InputError:
    return InputError(
        say(
            "{name} was imported before, with other figures. {replace} to take the new ones.",
            name=file.name,
            replace=ADD_REPLACE,
        )
    )


def _still_kept(file: Path, both: Provisions, new: Provisions, finder: AreaFinder) -> list[str]:
    given = {row[:2] for row in new.rows}
    others = [f"{finder.tree.names[row.area]} {row.year or ''}".strip() for row in both.rows if row[:2] not in given]
    words = say("{name}: these figures, imported before under its name, are kept beside the new ones: {others}.")
    return [words.filled({"name": file.name, "others": some(others)})] if others else []


def _text(
    file: Path, read: Provisions, kind: Provision, finder: AreaFinder, changes: Changes, replace: bool
) -> dict[str, str]:
    """The folder's file for it, unless that holds these figures already. Other periods and areas stay in it."""
    rows = read.rows
    measure = read.measure
    located = kind.lasting and has_points(read.centres)
    if located:
        changes.notes += _without_points(read, finder)
    latest = {row.area: row.amount for row in rows}
    outermost = (area for area in latest if not latest.keys() & finder.tree.lineage(area)[1:])
    changes.understood.append(
        by_reader(
            say(
                "Understood as {what}: {count:,} areas, {total:,.10g} in all in their latest rows. A "
                "scenario can name it "
                'as "{name}".',
                what=kind.measures[measure].label if measure else kind.label,
                count=len(latest),
                total=sum(latest[area] for area in outermost),
                name=file.stem,
            ),
            page=say("Understood as {what}: {count:,} areas, {total:,.10g} in all in their latest rows."),
        )
    )
    path = changes.folder / kind.kept_as(file.name)
    if not path.exists():
        return _as_kept(path, read, kind, finder)
    kept = None
    with suppress(InputError):  # a kept table that cannot be read may still be replaced
        kept = read_provision(path, finder, kind, [])
    if kept and not stands_alone(read, kept, kind.lasting):
        both, conflicts = updated(kept, read, finder.tree)
        if conflicts and not replace:
            raise _imported_before(file)
        changes.notes += _still_kept(file, both, read, finder)
        texts = _as_kept(path, both, kind, finder)
        return texts if texts != _as_kept(path, kept, kind, finder) else {}
    if kept:
        same_figures = kept.rows == rows
        same_points = not located or kept.centres == read.centres
        if same_figures and same_points and measure in ("", kept.measure):
            return {}
        if same_figures and kept.measure in ("", measure) and not has_points(kept.centres):
            return _as_kept(path, read, kind, finder)  # they now say what they count, or where they stand
    if not replace:
        raise _imported_before(file)
    return _as_kept(path, read, kind, finder)
