"""Importing files and folders of any kind."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace as replaced
from functools import partial
from pathlib import Path
from typing import TypeVar

import pandas as pd

from twpop.data.declared import TABLES
from twpop.data.first_steps import sample_left, ways_to_people
from twpop.data.folder import (
    BOUNDARIES,
    SCHOOLS,
    SUCCESSORS,
    find_file,
    find_table,
    has_tables,
    is_own,
    read_areas,
    read_description,
    read_table,
)
from twpop.data.importing.area_lists import new_tree, with_new_villages
from twpop.data.importing.blocks import holds_blocks, import_blocks, remove_blocks
from twpop.data.importing.crediting import credit, said_of
from twpop.data.importing.exports import WITH_COUNTS
from twpop.data.importing.given import checked
from twpop.data.importing.lists import LISTS, as_listed
from twpop.data.importing.merge import Changes, merge, write_tables
from twpop.data.importing.provisions import import_provisions
from twpop.data.importing.recognise import Found
from twpop.data.importing.remembered import RECIPES, Kept, kept_text, read_kept, recalled, to_keep, with_kept
from twpop.data.importing.row_counts import added_and_replaced
from twpop.data.importing.tables import read_tables
from twpop.data.importing.trial import Judge, copy_data, on_trial
from twpop.data.reading.areas import lists_areas
from twpop.data.reading.blocks import BLOCKS
from twpop.data.reading.formats import PARQUET, only_grid, read_grids, text_grid
from twpop.data.reading.grid import Grid
from twpop.data.reading.meanings import figure_names
from twpop.data.reading.provisions.columns import kind_of
from twpop.data.reading.recipe import Recipe, corrected
from twpop.data.reading.school_list import School, lists_schools, newest_schools, read_schools, schools_table
from twpop.data.reading.shapes import holds_shapes, read_shapes, to_geojson
from twpop.data.reading.sheet import Reading
from twpop.data.reading.successors import Successor, lists_successors, read_successors
from twpop.data.reading.text import read_bytes
from twpop.data.reading.workbooks import OLD_EXCEL, ZIP
from twpop.data.results import files_of_results
from twpop.data.writing.csv_file import csv_bytes
from twpop.data.writing.journal import Recorder
from twpop.data.writing.safely import locked
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.messages.terms import ADD_REPLACE, BOUNDARY_FILE
from twpop.regions.boundaries import unshaped
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import is_taiwan

IMPORTABLE = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".htm",
    ".html",
    ".geojson",
    ".json",
    ".shp",
    ".gpkg",
    ".zip",
}
SHAPEFILE_PARTS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qmd"}
Answer = TypeVar("Answer")
SMALL = 2**22
"""A list of areas is never larger than this."""


def _files(paths: list[Path], notes: list[str]) -> Iterator[Path]:
    for path in paths:
        if not path.exists():
            raise InputError(say("There is no file or folder {path}. Check the path.", path=path))
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            hidden = file != path and any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            if (
                hidden
                or not file.is_file()
                or (file.suffix.lower() in SHAPEFILE_PARTS and len(paths) + path.is_dir() > 1)
            ):
                continue
            if file != path and file.name not in WITH_COUNTS and file.name in files_of_results(file.parent):
                notes.append(say("{name} holds forecasts, so it is skipped.", name=file.name))
            elif file == path or (
                file.suffix.lower() in IMPORTABLE and not file.stem.lower().startswith(("readme", "licen"))
            ):
                yield file
            else:
                notes.append(say("{name}: not a table or a boundary file, so it is skipped.", name=file.name))


def import_into(
    folder: Path, paths: list[Path], replace: bool, reading: Reading, judge: Judge, preview: bool = False
) -> Changes:
    """With `preview`, a copy of the folder is changed in its place."""
    notes: list[str] = []
    reading = replaced(reading, recipe=checked(reading.recipe, reading.provisions))
    files = list(_files(paths, notes))
    if not files:
        raise InputError(
            say("There is nothing to import in {paths}. Give CSV, XLSX, XLS, ODS or boundary files.", paths=some(paths))
        )
    options = ["--data", str(folder), *["--replace"] * replace, *["--villages"] * reading.villages]
    options += ["--publisher", reading.publisher] if reading.publisher else []
    with _copy_of(folder) if preview else nullcontext(folder) as target, locked(target):
        read_description(target)
        used_sample = is_own(folder) and not has_tables(target)
        with on_trial(target, judge, Recorder(target, str(some([path.name for path in paths]))), notes) as copy:
            changes = Changes(copy, notes=notes)
            blocks = [file for file in files if holds_blocks(file, reading)]
            if others := [file for file in files if file not in blocks]:
                _import(others, changes, replace, reading, options)
            if blocks:
                import_blocks(blocks, AreaFinder(read_areas(copy)), changes, replace, reading)
                credit(copy, {BLOCKS: True} if reading.publisher else {}, reading.publisher)
            notes += said_of(copy, reading.publisher)
        if used_sample and has_tables(target):
            notes[:0] = [sample_left(), *_people_needed(target)]
    return replaced(changes, folder=folder)


def _people_needed(folder: Path) -> list[Text]:
    if find_table(folder, "population") or find_table(folder, "totals"):
        return []
    ways = ways_to_people(is_taiwan(read_areas(folder)))
    return [say("No forecast is possible until the folder has a count of people. {ways}", ways=ways)]


@contextmanager
def _copy_of(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy_data(folder, Path(scratch))
        yield Path(scratch)


def _import(files: list[Path], changes: Changes, replace: bool, reading: Reading, options: list[str]) -> None:
    folder = changes.folder
    if reading.recipe.table in LISTS:
        _import_lists(files, changes, replace, reading, options)
        return
    untold = [] if reading.recipe.table or reading.recipe.columns else files
    shapes = [file for file in untold if holds_shapes(file)]
    lists, recodings, rolls = (
        [file for file in untold if file not in shapes and _starts_like(file, kind)]
        for kind in (lists_areas, lists_successors, lists_schools)
    )
    texts: dict[str, str] = {}
    finder = AreaFinder(new_tree(folder, lists, replace, texts))
    kept = read_kept(folder)
    tables = {
        file: _reading_of(file, reading, kept, finder, changes.notes)
        for file in files
        if file not in shapes + lists + recodings + rolls
    }
    tables = {file: with_provision(file, own) for file, own in tables.items()}
    provisions = {file: own for file, own in tables.items() if own.provision}
    provided, recipes, provision_sheets = import_provisions(provisions, finder, changes, replace, options)
    texts |= provided
    found, first_sheets = read_tables({file: own for file, own in tables.items() if not own.provision}, finder, options)
    found.recipes |= recipes
    first_sheets |= provision_sheets
    changes.recipes |= {source: recipe.as_data() for source, recipe in found.recipes.items()}
    if reading.recipe != Recipe():
        texts |= _remembered(kept, [(grid, tables[file].recipe) for file, grid in first_sheets.items()], found, finder)
    if reading.villages:
        finder = AreaFinder(with_new_villages(folder, finder, found, texts, changes.notes))
    if shapes:
        texts |= _boundaries(folder, shapes, finder, replace, changes.notes)
    if recodings:
        texts |= _successors(folder, recodings, finder, replace)
    texts |= listing_schools(folder, rolls, found.schools, finder, changes.notes)
    counts = {name: added_and_replaced(folder / name, text) for name, text in texts.items() if name != RECIPES}
    merge(found, finder, changes, replace, texts, publisher=reading.publisher)
    credit(folder, {Path(name).stem: True for name in provided if ".provided." in name}, reading.publisher)
    changes.added |= dict.fromkeys(texts, 1) | {name: added for name, (added, _) in counts.items()}
    changes.replaced |= {name: replaced for name, (_, replaced) in counts.items() if replaced}


def _import_lists(files: list[Path], changes: Changes, replace: bool, reading: Reading, options: list[str]) -> None:
    finder = AreaFinder(read_areas(changes.folder))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        places = (Path(scratch) / str(number) for number in range(len(files)))
        listed = [as_listed(file, reading.recipe, finder, next(places), changes.notes) for file in files]
        _import(listed, changes, replace, replaced(reading, recipe=Recipe()), options)


def removal(table: str, year: int | None) -> Text:
    """What the folder's record calls the step."""
    return say("Removed: {table} {year}", table=table, year=str(year or ""))


def remove_from(folder: Path, table: str, year: int | None, judge: Judge) -> None:
    """Take a table, or one year of it, out of a folder."""
    what = removal(table, year).strip()
    with locked(folder), on_trial(folder, judge, Recorder(folder, what, (table, year)), []) as copy:
        if table == BLOCKS:
            remove_blocks(copy, AreaFinder(read_areas(copy)), year)
            return
        path = find_table(copy, table) if table in TABLES else None
        if path is None:
            raise InputError(say("The data have no such table."))
        rows = read_table(path, table, AreaFinder(read_areas(copy)), unfinished=True)[0]
        kept = rows[rows[TABLES[table].period].astype(str).str[:4] != str(year)] if year else rows[:0]
        if kept.empty:
            path.unlink()
            credit(copy, {table: True})
        elif len(kept) < len(rows):
            write_tables(copy, {path.name: kept}, {}, [], [])


def _reading_of(file: Path, reading: Reading, kept: list[Kept], finder: AreaFinder, notes: list[str]) -> Reading:
    """With the recipe that the folder keeps for the file's layout, corrected by the user's own."""
    given = reading.recipe
    earlier = recalled(file, kept, finder)
    if earlier is None or given.table not in ("", earlier.recipe.table):
        return reading
    notes.append(earlier.note(file))
    return replaced(reading, recipe=corrected(earlier.recipe, given))


def with_provision(file: Path, reading: Reading) -> Reading:
    """With the kind of supply or users that the user's columns or the file's headings say, if no table is named."""
    recipe = reading.recipe
    if recipe.table:
        return reading
    names = {meaning.split(" ")[0] for meaning in recipe.columns.values()}
    kind = next((kind for kind in reading.provisions if names & set(kind.figure_names)), None)
    if kind is None and not names & set(figure_names()):
        of_kind = partial(kind_of, kinds=reading.provisions)
        kind = _starts_like(file, of_kind, 12, recipe.encoding) or _in_a_map_file(file, of_kind)
    return replaced(reading, recipe=recipe.model_copy(update={"table": kind.column})) if kind else reading


def _in_a_map_file(file: Path, kind: Callable[[Grid], Answer]) -> Answer | None:
    """Points and JSON records cannot be read in part."""
    if file.suffix.lower() in (".json", ".geojson", ".shp", ".gpkg"):
        with suppress(InputError):  # it is reported when the file is read as a table
            return next(map(kind, read_grids(file)), None)
    return None


def _remembered(
    kept: list[Kept], sheets: list[tuple[Grid, Recipe]], found: Found, finder: AreaFinder
) -> dict[str, str]:
    """The folder's file of recipes, if those that the user gave for these `sheets` change it."""
    now = kept
    for grid, given in sheets:
        now = with_kept(now, to_keep(grid, given, found.recipes[grid.source], finder))
    return {RECIPES: kept_text(now)} if now != kept else {}


def _starts_like(file: Path, kind: Callable[[Grid], Answer], rows: int = 8, encoding: str = "") -> Answer | None:
    if file.stat().st_size > SMALL:
        return None
    content = read_bytes(file)
    try:
        if content.startswith((ZIP, OLD_EXCEL, PARQUET)):
            return next(map(kind, read_grids(file)), None)
        return kind(text_grid(content, file.name, rows=rows, encoding=encoding))
    except InputError:
        return None  # it is reported when the file is read as a table


def _boundaries(folder: Path, files: list[Path], finder: AreaFinder, replace: bool, notes: list[str]) -> dict[str, str]:
    existing = find_file(folder, BOUNDARIES)
    tree = finder.tree
    before = read_shapes(existing, finder)[0] if existing else {}
    shapes = dict(before)
    for file in files:
        new, remarks = read_shapes(file, finder)
        notes += remarks
        changed = {
            code: shape
            for code, shape in new.items()
            if code not in shapes or not shapes[code].normalize().equals_exact(shape.normalize(), 1e-6)
        }
        clashes = [tree.label(code) for code in changed if code in shapes]
        if clashes and not replace:
            raise InputError(
                say(
                    "{name} has other outlines for {clashes} than {boundaries}. {replace} to take them.",
                    name=file.name,
                    clashes=some(clashes),
                    replace=ADD_REPLACE,
                    boundaries=BOUNDARY_FILE,
                )
            )
        shapes |= changed
    if missing := [tree.label(tree.codes[area]) for area in unshaped(tree, shapes)]:
        notes.append(say("{boundaries} has no outline for {missing}.", boundaries=BOUNDARIES, missing=some(missing)))
    return {existing.name if existing else BOUNDARIES: to_geojson(shapes)} if shapes != before else {}


def _successors(folder: Path, files: list[Path], finder: AreaFinder, replace: bool) -> dict[str, str]:
    existing = find_file(folder, SUCCESSORS)
    before = read_successors(only_grid(existing), finder) if existing else ()
    new = [row for file in files for row in read_successors(only_grid(file), finder)]
    restated = [row for row in before if row not in new and row.old in {each.old for each in new}]
    if restated and not replace:
        raise InputError(
            say(
                "{name} says otherwise of {area}. {replace} to take the new rows.",
                name=SUCCESSORS,
                area=restated[0].old,
                replace=ADD_REPLACE,
            )
        )
    rows = tuple(dict.fromkeys(row for row in (*before, *new) if row not in restated))
    return {SUCCESSORS: csv_bytes(pd.DataFrame(rows, columns=Successor._fields)).decode()} if rows != before else {}


def listing_schools(
    folder: Path, files: list[Path], met: list[School], finder: AreaFinder, notes: list[str]
) -> dict[str, str]:
    """A list that is imported renames schools. Names that come with their pupils only fill gaps."""
    if not files and not met:
        return {}
    existing = find_file(folder, SCHOOLS)
    before = read_schools(only_grid(existing), finder, unused := list[str]()) if existing else ()
    if existing and unused:
        notes.append(say("{name} has columns of your own, so it is left as it is.", name=existing.name))
        return {}
    listed = [row for file in files for row in read_schools(only_grid(file), finder, notes)]
    rows = newest_schools([*met, *before, *listed])
    return {SCHOOLS: csv_bytes(schools_table(rows)).decode()} if set(rows) != set(before) else {}
