"""The data folder: where it is, and reading it whole."""

import hashlib
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from twpop.data.completeness import gaps, incomplete, uncovered
from twpop.data.declared import TABLES, TOTALS_TABLES
from twpop.data.first_steps import no_people, sample_left
from twpop.data.publishers import folder_sources, stated_publishers
from twpop.data.reading.areas import read_tree
from twpop.data.reading.formats import only_grid
from twpop.data.reading.records import read_records
from twpop.data.reading.school_list import School, read_schools
from twpop.data.reading.settings import check_format, read_toml
from twpop.data.reading.shapes import read_shapes
from twpop.data.reading.sheet import Reading
from twpop.data.reading.successors import Successor, read_successors
from twpop.data.reading.text import read_bytes
from twpop.data.reading.totals import settle
from twpop.data.results import files_of_results
from twpop.data.slips import Slip, slip_words, slips
from twpop.data.tables import require_columns, to_table
from twpop.data.transfers import Transfer, transfers
from twpop.data.writing.safely import recover
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, first_few
from twpop.regions.boundaries import Shapes, builtin_shapes, unshaped
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import is_village, taiwan_tree
from twpop.regions.tree import Tree
from twpop.regions.villages import has_villages

FORMAT = 1
SAMPLE = Path(__file__).parent / "builtin" / "sample"
BOUNDARIES, SUCCESSORS, SCHOOLS = "boundaries.geojson", "successors.csv", "schools.csv"
BLOCK_FILES = ("blocks.csv", "blocks.parquet")
"""They are no part of a dataset, and are read by `data/blocks.py` when they are wanted."""


def data_files() -> set[str]:
    """The names that a data folder's files may have."""
    tables = {f"{name}.{form}" for name in TABLES for form in ("csv", "parquet")}
    return {*tables, "areas.csv", "dataset.toml", BOUNDARIES, SCHOOLS, SUCCESSORS, *BLOCK_FILES}


@dataclass(frozen=True, repr=False)
class Dataset:
    """A checked data folder. `tables` maps each file's name, without .csv, to its rows."""

    tree: Tree
    tables: dict[str, pd.DataFrame]
    shapes: Shapes | None = None
    title: str = ""
    sources: tuple[str, ...] = ()
    sample: bool = False
    checksums: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    successors: tuple[Successor, ...] = ()
    titled: bool = False
    """False if `title` is only the folder's name."""
    folder: Path | None = None
    _schools: tuple[School, ...] = ()
    _last_year: int | None = None
    """The year at which the data were cut, if they were."""
    _publishers: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By table: those that dataset.toml states."""

    def __repr__(self) -> str:
        return f"<Dataset {self.title!r}: {len(self.tree)} areas; {', '.join(self.tables)}>"

    @cached_property
    def transfers(self) -> list[Transfer]:
        return transfers(self.successors, self.tables, self.tree)

    @cached_property
    def _slips(self) -> list[Slip]:
        redrawn = {code for successor in self.successors for code in successor if isinstance(code, str)}
        return slips(self.tables, self.tree, redrawn)

    def years(self, table: str) -> list[int]:
        return sorted(map(int, _year_of(self.tables[table]).unique())) if table in self.tables else []

    @cached_property
    def _base_years(self) -> list[int]:
        """The years with ages for the whole nation; or where there are totals alone, those with totals."""
        for name in ("population", "totals"):
            if name in self.tables:
                return sorted(set(self.years(name)) - set(self._partial_years(name))) or self.years(name)
        return []

    def _partial_years(self, table: str) -> list[int]:
        """Those in which a table has some counties only."""
        if table not in self.tables:
            return []
        rows = self.tables[table][["year", "area"]].drop_duplicates()
        years = incomplete(rows, "year", self.tree)
        absent = {year: uncovered(rows["area"][rows["year"] == year], self.tree) for year in years}
        return sorted(year for year, areas in absent.items() if not all(is_village(self.tree, area) for area in areas))

    def up_to(self, year: int) -> "Dataset":
        """The data without any row dated after `year`."""
        kept = {name: rows[_year_of(rows) <= year].reset_index(drop=True) for name, rows in self.tables.items()}
        tables = {name: rows for name, rows in kept.items() if len(rows)}
        return replace(self, tables=tables, _last_year=min(year, self._last_year or year))


def _year_of(rows: pd.DataFrame) -> pd.Series:
    if "year" in rows:
        return rows["year"]
    which, months = pd.factorize(rows["month"])
    return pd.Series(months.str[:4].astype(int).to_numpy()[which], rows.index)


def own_folder() -> Path:
    """Where commands keep data when no folder is given."""
    return Path(os.environ.get("TWPOP_DATA") or Path.home() / "twpop-data")


def is_own(folder: Path) -> bool:
    return folder.resolve() == own_folder().resolve()


def has_tables(folder: Path) -> bool:
    return any(find_table(folder, name) for name in TABLES)


def usual_folder(path: str | os.PathLike[str] | None) -> Path:
    """The folder named; or else the user's own, or the sample while that is empty."""
    if path is not None:
        return Path(path).expanduser()
    recover(own_folder())
    return own_folder() if has_tables(own_folder()) else SAMPLE


def find_file(folder: Path, name: str) -> Path | None:
    """The file of this name in any letter case, as on Windows."""
    found = [path for path in folder.iterdir() if path.name.lower() == name] if folder.is_dir() else []
    return min(found, key=lambda path: path.name != name, default=None)


def find_table(folder: Path, name: str) -> Path | None:
    """As CSV or as Parquet. A forecast that was saved in the same folder is not its data."""
    text, parquet = (find_file(folder, f"{name}.{form}") for form in ("csv", "parquet"))
    if parquet and parquet.name in files_of_results(folder):
        return text
    if text and parquet:
        raise InputError(
            say(
                "{folder} has both {first} and {second}. Keep one, and import the other into it.",
                folder=folder,
                first=text.name,
                second=parquet.name,
            )
        )
    return text or parquet


def read_description(folder: Path) -> dict[str, Any]:
    recover(folder)
    path = find_file(folder, "dataset.toml")
    description = read_toml(path) if path else {}
    check_format(
        description.get("format", description.get("format_version", description.get("version", 1))), FORMAT, f"{path}"
    )
    return description


def read_areas(folder: Path) -> Tree:
    path = find_file(folder, "areas.csv")
    return read_tree(only_grid(path)) if path else taiwan_tree()


def read_table(path: Path, name: str, finder: AreaFinder, unfinished: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """One table of a folder, whole or not, and notes on how it was read."""
    reading = Reading(TABLES[name].bare_measure, unfinished=unfinished, table=name)
    records = read_records(only_grid(path), finder, reading)
    require_columns(name, records.table, path.name)
    return to_table(name, settle(records), records.tree, path.name), records.notes


def checksums_of(folder: Path) -> dict[str, str]:
    """Of every file that reading the folder may depend on."""
    recover(folder)
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    names = data_files().difference(BLOCK_FILES) | {"run.json"}
    read = (path for path in files if path.name.lower() in names and path.is_file())
    return {path.name: hashlib.sha256(read_bytes(path)).hexdigest() for path in read}


def read_folder(folder: Path) -> tuple[Dataset, list[str]]:
    """All that can be read of a folder, and every problem that stops a forecast.

    Its checksums are those of the bytes that were read: if a file is saved meanwhile, the folder is read again.
    """
    for _ in range(3):
        before = checksums_of(folder)
        data, problems = _read_once(folder)
        if data.checksums.items() <= before.items():
            return data, problems
    raise InputError(say("The files in {folder} keep changing. Try again when they have been saved.", folder=folder))


def _read_once(folder: Path) -> tuple[Dataset, list[str]]:
    if not folder.is_dir():
        raise InputError(
            by_reader(
                say(
                    "There is no data folder at {folder}. Check the path, or build one with `twpop fetch`.",
                    folder=folder,
                ),
                page=say("There is no data folder at {folder}. Build one on the Data tab."),
            )
        )
    description = read_description(folder)
    problems: list[str] = []
    notes: list[str] = []
    tree = read_areas(folder)
    finder = AreaFinder(tree)
    paths = {name: path for name in TABLES if (path := find_table(folder, name))}
    tables = {}
    shapes = None
    for name, path in paths.items():
        try:
            tables[name], remarks = read_table(path, name, finder)
        except InputError as error:
            problems += error.problems
        else:
            notes += remarks
            problems += gaps(name, tables[name], tree, path.name) + _missing_figures(name, tables[name])
    if "population" not in paths and not _counts_people(tables.get("totals"), "totals" in paths):
        problems.append(no_people(folder, finder.taiwan))
        if paths and is_own(folder):
            problems.append(sample_left())
    if boundaries := find_file(folder, BOUNDARIES):
        try:
            shapes, remarks = _own_shapes(boundaries, finder)
            notes += remarks
        except InputError as error:
            problems += error.problems
    successors: tuple[Successor, ...] = ()
    if recoded := find_file(folder, SUCCESSORS):
        try:
            successors = read_successors(only_grid(recoded), finder)
        except InputError as error:
            problems += error.problems
    schools: tuple[School, ...] = ()
    listing = find_file(folder, SCHOOLS)
    if listing and any("school" in TABLES[name].dimensions for name in paths):
        try:
            schools = read_schools(only_grid(listing), finder, notes)
        except InputError as error:  # it only gives names, and may be a file of the user's own
            notes += error.problems[:1]
    read = filter(None, [find_file(folder, "areas.csv"), *paths.values(), boundaries, recoded, listing])
    publishers = stated_publishers(description)
    for name in sorted(publishers.keys() - {*TABLES, *(path.stem for path in folder.iterdir())}):
        notes.append(
            say("dataset.toml gives a publisher for '{name}', which is no table. Correct its spelling.", name=name)
        )
    dataset = Dataset(
        tree,
        tables,
        shapes,
        title=str(description.get("title", folder.resolve().name)),
        sources=tuple(folder_sources(description)),
        sample=description.get("sample") is True,
        checksums={path.name: hashlib.sha256(read_bytes(path)).hexdigest() for path in read},
        notes=tuple(dict.fromkeys(notes)),
        successors=successors,
        titled="title" in description,
        folder=folder.resolve(),
        _schools=schools,
        _publishers=publishers,
    )
    monthly = [slip for slip in dataset._slips if slip.table == "totals_monthly"]  # a run doubts odd years itself
    return dataset, [*problems, *first_few([slip_words(slip, tree) for slip in monthly])]


def _counts_people(totals: pd.DataFrame | None, present: bool) -> bool:
    """A table that could not be read has its own problems."""
    return present if totals is None else bool(totals.filter(["male", "population"]).notna().any(axis=None))


def _missing_figures(name: str, rows: pd.DataFrame) -> list[str]:
    needed = [figure for figure in TABLES[name].figures if figure != "households"]
    absent = [figure for figure in needed if rows[figure].isna().all()]
    in_part = TABLES[name].labelled and len(needed) == len(TABLES[name].figures)
    if not absent or in_part or name == "vital_monthly" or (name in TOTALS_TABLES and absent == needed):
        return []
    return [
        say(
            "{name}.csv: the column '{absent}' is missing from the headings. Add it, or correct its spelling.",
            name=name,
            absent=absent[0],
        )
    ]


def _own_shapes(path: Path, finder: AreaFinder) -> tuple[Shapes, list[str]]:
    """With the built-in outlines for the areas that the file lacks. Only villages may have none."""
    tree = finder.tree
    shapes, notes = read_shapes(path, finder)
    missing = [tree.label(tree.codes[area]) for area in unshaped(tree, shapes)]
    if missing and (builtin := builtin_shapes(tree)):
        note = say(
            "{boundaries} has no feature for {missing}, which keep their built-in outlines.",
            boundaries=BOUNDARIES,
            missing=some(missing),
        )
        return builtin | shapes, [*notes, note]
    if missing and not has_villages(tree):
        raise InputError(
            say(
                "{boundaries} has no feature for {missing}. Add it, or remove the file.",
                boundaries=BOUNDARIES,
                missing=some(missing),
            )
        )
    return shapes, notes
