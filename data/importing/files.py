"""Importing files and folders of any kind."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from twpop.data.folder import BOUNDARIES, find_file, read_areas, read_description
from twpop.data.importing.merge import Changes, held, merge
from twpop.data.importing.recognise import Found, recognise
from twpop.data.reading.areas import lists_areas, read_tree
from twpop.data.reading.grid import OLD_EXCEL, ZIP, Grid, read_bytes, read_grids, text_grid
from twpop.data.reading.headings import key_of
from twpop.data.reading.shapes import holds_shapes, read_shapes, to_geojson
from twpop.data.tables import TABLES
from twpop.data.writing.csv_file import csv_bytes
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree

IMPORTABLE = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".geojson", ".json", ".shp", ".gpkg", ".zip"}
SHAPEFILE_PARTS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qmd"}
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
            if file == path or (
                file.suffix.lower() in IMPORTABLE and not file.stem.lower().startswith(("readme", "licen"))
            ):
                yield file
            else:
                notes.append(say("{name}: not a table or a boundary file, so it is skipped.", name=file.name))


def import_into(folder: Path, paths: list[Path], replace: bool, year: int | None) -> Changes:
    changes, found, problems = Changes(folder), Found(), list[str]()
    read_description(folder)
    files = list(_files(paths, changes.notes))
    if not files:
        raise InputError(
            say("There is nothing to import in {paths}. Give CSV, XLSX, XLS, ODS or boundary files.", paths=some(paths))
        )
    shapes = [file for file in files if holds_shapes(file)]
    lists = [file for file in files if file not in shapes and _lists_areas(file)]
    texts: dict[str, str] = {}
    finder = AreaFinder(_tree(folder, lists, replace, texts))
    for _, run in groupby(_opened([file for file in files if file not in shapes + lists], problems), _village_layout):
        alike = list(run)
        if len(alike) > 1:  # a year of county files is much faster as one; any fault is then found file by file
            with suppress(InputError):
                recognise([Grid.stacked([grids[0] for grids in alike])], finder, together := Found(), year)
                found.pieces, found.notes, alike = found.pieces + together.pieces, found.notes + together.notes, []
        for grids in alike:
            try:
                recognise(grids, finder, found, year)
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    if shapes:
        texts |= _boundaries(folder, shapes, finder, replace, changes.notes)
    merge(found, finder, changes, replace, texts)
    changes.added |= dict.fromkeys(texts, 1)
    return changes


def _opened(files: list[Path], problems: list[str]) -> Iterator[list[Grid]]:
    for file in files:
        try:
            if not (grids := [grid for grid in read_grids(file) if grid.cells.size]):
                raise InputError(say("{name} is empty. Leave it out.", name=file.name))
            yield grids
        except InputError as error:
            problems += error.problems


def _village_layout(grids: list[Grid]) -> object:
    """Equal for dated village tables with the same headings and the same first period, and for nothing else."""
    rows = grids[0].rows(2)
    keys = [key_of(cell) for cell in rows[0]]
    stackable = len(grids) == 1 and len(rows) == 2 and "village" in keys and keys[0] == "month"
    return (rows[0], rows[1][0]) if stackable else object()


def _lists_areas(file: Path) -> bool:
    if file.stat().st_size > SMALL:
        return False
    content = read_bytes(file)
    try:
        if content.startswith((ZIP, OLD_EXCEL)):
            return any(map(lists_areas, read_grids(file)[:1]))
        return lists_areas(text_grid(content, file.name, rows=8))
    except InputError:
        return False  # it is reported when the file is read as a table


def _tree(folder: Path, lists: list[Path], replace: bool, texts: dict[str, str]) -> Tree:
    """The folder's areas, or a new list of them if the folder's tables can still be read with it."""
    tree, existing = read_areas(folder), find_file(folder, "areas.csv")
    for file in lists:
        new = read_tree(read_grids(file)[0])
        if new != tree and ((existing and not replace) or texts):
            raise InputError(
                say(
                    "{name} lists other areas than areas.csv. Add --replace, or import into another folder.",
                    name=file.name,
                )
            )
        if new != tree:
            for name in TABLES:
                held(folder, name, AreaFinder(new))
        if new != tree or not existing:
            tree, texts[existing.name if existing else "areas.csv"] = new, csv_bytes(new.table()).decode()
    return tree


def _boundaries(folder: Path, files: list[Path], finder: AreaFinder, replace: bool, notes: list[str]) -> dict[str, str]:
    existing, tree = find_file(folder, BOUNDARIES), finder.tree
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
        if (clashes := [tree.label(code) for code in changed if code in shapes]) and not replace:
            raise InputError(
                say(
                    "{name} has other outlines for {clashes} than {boundaries}. Add --replace to take them.",
                    name=file.name,
                    clashes=some(clashes),
                    boundaries=BOUNDARIES,
                )
            )
        shapes |= changed
    if missing := [tree.label(tree.codes[area]) for area in tree.lowest if tree.codes[area] not in shapes]:
        notes.append(say("{boundaries} has no outline for {missing}.", boundaries=BOUNDARIES, missing=some(missing)))
    return {existing.name if existing else BOUNDARIES: to_geojson(shapes)} if shapes != before else {}
