"""Which tables of a data folder a file belongs in, judged by its content."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from twpop.core.arrays import group_ages
from twpop.data.completeness import missing_ages
from twpop.data.history import single_ages, whole_people
from twpop.data.importing.workbooks import is_national_table, read_national_workbook
from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import has_headings
from twpop.data.reading.records import NOWHERE, read_records
from twpop.data.reading.totals import settle
from twpop.data.tables import age_spans, in_order, to_table
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree


@dataclass
class Found:
    """Rows for the folder's tables, each with the file that it came from."""

    pieces: list[tuple[str, str, pd.DataFrame]] = field(default_factory=list)
    """Table, source, rows."""
    notes: list[str] = field(default_factory=list)


def recognise(grids: list[Grid], finder: AreaFinder, found: Found, year: int | None = None) -> None:
    """Add what the sheets of one file hold to `found`."""
    if national := [grid for grid in grids if is_national_table(grid)]:
        name, rows, notes = read_national_workbook(national)
        found.pieces.append((name, national[0].source, rows))
        found.notes += notes
        return
    tables = [grid for grid in grids if len(grids) == 1 or has_headings(grid, finder)] or grids[:1]
    found.notes += [
        say("{source}: not used, as it has no table.", source=grid.source)
        for grid in grids
        if all(grid is not table for table in tables)
    ]
    for grid in tables:
        records = read_records(grid, finder, year=year, merged_cells=True)
        found.notes += records.notes
        for name, rows in _sorted_out(settle(records, finder.tree), finder.tree, grid.source).items():
            table = to_table(name, rows, finder.tree, grid.source)
            if name in ("population", "national_population", "national_deaths"):
                table = _in_single_ages(name, table, finder.tree, grid.source, found.notes)
            found.pieces.append((name, grid.source, table))


def _sorted_out(records: pd.DataFrame, tree: Tree, source: str) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    measures = set(records["measure"].unique())
    for measure, rows in records.groupby("measure", observed=True):
        aged = ((rows["first"] > 0) | (rows["last"] < cells.OPEN)).any()
        national = rows["area"].isin([NOWHERE, 0]).all() and len(tree) > 1
        vital = "vital_monthly" if rows["month"].any() else "vital"
        names = {
            "population": ["national_population"]
            if aged and national
            else ["population"] * int(aged) + ["totals"] * (not aged or "households" in measures),
            "households": ["totals"],
            "births": ["births" if aged else "national_births" if national and "deaths" not in measures else vital],
            "deaths": ["national_deaths" if aged and national else vital],
            "arrivals": ["migration"],
            "departures": ["migration"],
            "rate": ["national_fertility"],
        }.get(measure, [measure])
        if measure == "rate" and (not national or rows["value"].max() > 1):
            raise InputError(
                say(
                    "{source}: fertility rates must be the nation's, in births per woman (0.074, not 74). Convert "
                    "them.",
                    source=source,
                )
            )
        if measure == "deaths" and aged and not national:
            raise InputError(
                say(
                    "{source}: deaths by age can be used only for the nation. Give areas' deaths by sex alone.",
                    source=source,
                )
            )
        for name in names:
            summed = rows.assign(first=0, last=cells.OPEN) if name == "totals" and aged else rows
            parts.setdefault(name, []).append(summed.assign(area=0) if national and measure != "moves" else summed)
    return {name: pd.concat(rows) for name, rows in parts.items()}


def _in_single_ages(name: str, rows: pd.DataFrame, tree: Tree, source: str, notes: list[str]) -> pd.DataFrame:
    """Populations in age groups are graduated up to their open age."""
    if problems := missing_ages(source, rows, tree):
        raise InputError(*problems)
    first, last = age_spans(rows["age"]).T
    if name == "national_deaths" or ((first == last) | (last == cells.OPEN)).all():
        return rows
    notes.append(
        say(
            "{source}: age groups are graduated to single ages, which are modelled; each group's total is kept.",
            source=source,
        )
    )
    keys, parts = [key for key in ("year", "area", "sex") if key in rows], []
    for open_age, alike in rows.groupby(
        pd.Series(np.minimum(first, 100)).groupby([rows[key] for key in keys]).transform("max")
    ):
        index, ages = single_ages(alike, keys, "population", whole_people)
        labels = pd.DataFrame({"age": [*map(str, range(open_age)), f"{open_age}+"]})
        parts.append(
            index.merge(labels, how="cross").assign(population=group_ages(ages, np.arange(open_age + 1)).ravel())
        )
    return in_order(pd.concat(parts, ignore_index=True), name)
