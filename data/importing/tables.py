"""Reading the files of an import that hold the folder's tables."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from twpop.data.importing.advice import advice
from twpop.data.importing.exports import base_year_of, holds_results, is_sample
from twpop.data.importing.recognise import Found, recognise
from twpop.data.reading.formats import filled_grids
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import key_of
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import Reading
from twpop.messages.errors import InputError, first_few
from twpop.messages.records import Record
from twpop.regions.names import AreaFinder


class Opened(NamedTuple):
    file: Path
    grids: list[Grid]
    reading: Reading


def read_tables(files: dict[Path, Reading], finder: AreaFinder, options: list[str]) -> tuple[Found, dict[Path, Grid]]:
    """What the files hold, and the first sheet that was read of each that has a recipe of the user's.

    A refusal lists the faults of them all, with advice on the first. `options` go into the command that it advises.
    """
    found = Found()
    problems = list[Record]()
    advised = list[Record]()
    first_sheets = {}
    for _, run in groupby(_opened(files, finder, found, problems), _village_layout):
        alike = list(run)
        if len(alike) > 1 and _read_as_one(alike, finder, found):
            continue
        for file, grids, reading in alike:
            try:
                recognise(grids, finder, found, reading)
            except InputError as error:
                problems += error.records
                refused = next((grid for grid in grids if grid.source == found.in_hand), grids[0])
                advised = advised or advice(file, refused, finder, reading, options, error.records)
                continue
            if reading.recipe != Recipe():
                first_sheets[file] = next(grid for grid in grids if grid.source in found.recipes)
    if problems:
        raise InputError(*problems, *advised)
    found.notes += first_few(found.left_out)
    return found, first_sheets


def _read_as_one(alike: list[Opened], finder: AreaFinder, found: Found) -> bool:
    """A year of county files is much faster as one. If that fails, the fault is found file by file."""
    together = deepcopy(replace(found, pieces=[]))
    try:
        recognise([Grid.stacked([each.grids[0] for each in alike])], finder, together, alike[0].reading)
    except InputError:
        return False
    vars(found).update(vars(together), pieces=found.pieces + together.pieces)
    return True


def _opened(files: dict[Path, Reading], finder: AreaFinder, found: Found, problems: list[Record]) -> Iterator[Opened]:
    for file, reading in files.items():
        try:
            grids = filled_grids(file, found.notes, reading.recipe.encoding)
            if holds_results(file, grids):
                found.sample |= is_sample(file, grids)
                grids = [base_year_of(grids, finder, reading.year, found.notes)]
            yield Opened(file, grids, reading)
        except InputError as error:
            problems += error.records


def _village_layout(opened: Opened) -> object:
    """Equal for dated village tables with the same headings and the same first period, and for nothing else."""
    rows = opened.grids[0].rows(2)
    keys = [key_of(cell) for cell in rows[0]]
    stackable = len(opened.grids) == 1 and len(rows) == 2 and "village" in keys and keys[0] == "month"
    return (rows[0], rows[1][0]) if stackable and opened.reading.recipe == Recipe() else object()
