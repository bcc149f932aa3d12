"""Which tables of a data folder a file belongs in, judged by its content."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from twpop.core.arrays import group_ages
from twpop.data.completeness import missing_ages, uncovered
from twpop.data.declared import TABLES, topics_table
from twpop.data.declaring import CountFigure
from twpop.data.importing.levels import ADDITIVE
from twpop.data.importing.statuses import statuses_added, statuses_of
from twpop.data.importing.workbooks import is_national_table, read_national_workbook
from twpop.data.importing.zeros import with_zero_rows
from twpop.data.placing import single_ages, whole_people
from twpop.data.reading import cells
from twpop.data.reading.context import Context, OnlyAPart
from twpop.data.reading.corrections import has_columns, named_sheets
from twpop.data.reading.grid import Grid
from twpop.data.reading.layout import PLACES, find_layout, has_headings
from twpop.data.reading.places import NOWHERE
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.records import read_records
from twpop.data.reading.school_list import School
from twpop.data.reading.sheet import Reading
from twpop.data.reading.totals import settle
from twpop.data.tables import age_spans, in_order, keys_of, to_table
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, settled_by
from twpop.regions.names import AreaFinder, plain
from twpop.regions.school_codes import KINDS
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree

MONTHS_STUB = re.compile(r"年\(?月\)?別[a-z()&/]*")
LOOKS_BACK = say("{source}: not used, as it only looks back over the nation's earlier months.")
PARTIAL = say("{source}: not used, as it covers only a part of a year, or of the people.")


@dataclass
class Found:
    """Rows for the folder's tables, each with the file that it came from."""

    pieces: list[tuple[str, str, pd.DataFrame]] = field(default_factory=list)
    """Table, source, rows."""
    notes: list[str] = field(default_factory=list)
    villages: dict[str, tuple[int, dict[str, str]]] = field(default_factory=dict)
    """By township: the latest period in which its villages were met, and their names by code."""
    sample: bool = False
    schools: list[School] = field(default_factory=list)
    recipes: dict[str, Recipe] = field(default_factory=dict)
    """By source: the complete recipe that each sheet was read by."""
    left_out: list[str] = field(default_factory=list)
    """For each sheet that has any: the rows that were not read."""
    in_hand: str = ""
    """The source of the sheet that was last begun, which is the one that a refusal is about."""

    def add_villages(self, records: pd.DataFrame, tree: Tree) -> None:
        met = pd.DataFrame({"when": records["year"] * 100 + records["month"].replace(0, 12), "area": records["area"]})
        for when, area in met.drop_duplicates().sort_values("when").itertuples(index=False):
            if area > 0 and is_village(tree, area):
                if when > self.villages.get(tree.parents[area], (0,))[0]:
                    self.villages[tree.parents[area]] = when, {}
                if when == self.villages[tree.parents[area]][0]:
                    self.villages[tree.parents[area]][1][tree.codes[area]] = tree.names[area]


def recognise(grids: list[Grid], finder: AreaFinder, found: Found, reading: Reading) -> None:
    """Add what the sheets of one file hold to `found`."""
    national = [grid for grid in grids if is_national_table(grid)]
    if national and reading.recipe == Recipe():
        name, rows, notes = read_national_workbook(national)
        found.pieces.append((name, national[0].source, rows))
        found.notes += notes
        return
    tables = _tables(grids, finder, reading.recipe, found.notes)
    partial_sheets: list[tuple[Grid, InputError]] = []
    statuses = statuses_of(tables, finder, reading.recipe)
    reading = replace(reading, by_status=bool(statuses))
    pieces: list[tuple[str, str, pd.DataFrame]] = []
    for grid in tables:
        found.in_hand = grid.source
        own = replace(found, pieces=[], notes=[], left_out=[])
        try:
            _add_sheet(grid, finder, own, reading)
        except InputError as error:
            if reading.recipe.sheets or not (isinstance(error, OnlyAPart) or _looks_back(grid, tables, finder)):
                raise
            partial_sheets.append((grid, error))
            found.recipes.pop(grid.source, None)
            continue
        pieces += own.pieces
        found.notes += own.notes
        found.left_out += own.left_out
    if len(partial_sheets) == len(tables):
        raise partial_sheets[-1][1]
    found.pieces += statuses_added(pieces, statuses, grids[0].file, found.notes) if statuses else pieces
    for grid, cause in partial_sheets:
        words = PARTIAL if isinstance(cause, OnlyAPart) else LOOKS_BACK
        found.notes.append(words.filled({"source": grid.source}))


def _looks_back(grid: Grid, tables: list[Grid], finder: AreaFinder) -> bool:
    """Whether its rows are periods of no area, in a workbook whose other sheets are by area."""

    def keys(sheet: Grid) -> set[str | None]:
        with suppress(InputError):
            return {column.key for column in find_layout(sheet, finder).keys}
        return set()

    own = keys(grid)
    by_area = (keys(other) & set(PLACES) for other in tables)
    return bool(own) and own <= {"year", "month"} and not _names_an_area(grid, finder) and any(by_area)


def _names_an_area(grid: Grid, finder: AreaFinder) -> bool:
    return Context(grid.source, find_layout(grid, finder).above, grid.sheet, "").area(finder) is not None


def _add_sheet(grid: Grid, finder: AreaFinder, found: Found, reading: Reading) -> None:
    records = read_records(grid, finder, reading)
    settled = settle(records)
    found.notes += records.notes
    found.recipes[grid.source] = records.recipe
    found.left_out += records.left_out
    tree = records.tree
    _refuse_the_future(settled, grid.source)
    name = records.recipe.table
    if name and (TABLES[name].subject or TABLES[name].classes):
        if TABLES[name].classes and (settled["area"] == NOWHERE).all():
            settled = settled.assign(area=0)
        found.pieces.append((name, grid.source, to_table(name, settled, tree, grid.source)))
        return
    by_month = settled if name == "totals_monthly" else settled[:0]
    if name in ("", "totals", "population"):
        settled, by_month = _months_apart(settled, reading, grid.source, found.notes)
    if len(by_month):
        monthly = _with_townships("totals_monthly", to_table("totals_monthly", by_month, tree, grid.source), tree)
        found.pieces.append(("totals_monthly", grid.source, monthly[~_of_villages(monthly, tree)]))
    if settled.empty or name == "totals_monthly":
        return
    found.add_villages(settled, tree)
    found.schools += _listed_schools(settled, records.school_names, tree)
    if (settled["origin"] >= 0).any():
        largest = settled.loc[settled["value"].idxmax()]
        found.notes.append(
            say(
                "{source}: the largest flow is read as {count:,.0f} moves from {origin} to {destination}.",
                source=grid.source,
                count=largest["value"],
                origin=tree.names[largest["origin"]],
                destination=tree.names[largest["destination"]],
            )
        )
    parts = {name: settled} if name else _sorted_out(settled, tree, grid.source, found.notes)
    for name, rows in parts.items():
        rows = _near_the_years_end(name, rows, grid.source, found.notes)
        table = to_table(name, rows, tree, grid.source)
        found.notes += _unwanted(name, rows, grid.source)
        if TABLES[name].any_day and rows.groupby("year")["month"].nunique().max() > 1:
            found.notes.append(
                say("{source}: of each year's quarters or halves, only the last is used.", source=grid.source)
            )
        if name in ("population", "national_population", "national_deaths"):
            table = with_zero_rows(name, table, grid.source, found.notes)
            table = _in_single_ages(name, table, tree, grid.source, found.notes)
        found.pieces.append((name, grid.source, _with_townships(name, table, tree)))


def _near_the_years_end(name: str, records: pd.DataFrame, source: str, notes: list[str]) -> pd.DataFrame:
    """Without the years whose last count is too early to stand for their end."""
    early = pd.Series(False, records.index)
    for figure in TABLES[name].measures:
        if isinstance(figure, CountFigure) and figure.from_month > 1:
            own = records["measure"] == figure.name
            last = records["month"].replace(0, 12).where(own).groupby(records["year"]).transform("max")
            early |= own & (last < figure.from_month)
    if not early.any():
        return records
    months = records[early].groupby("year")["month"].max()
    values = {"source": source, "months": some([f"{year}-{month:02}" for year, month in months.items()])}
    if early.all():
        words = say("{source}: the count of {months} is not that of the year's end. Give the fourth quarter's.")
        raise OnlyAPart(words.filled(values))
    notes.append(say("{source}: the count of {months} is not used, as it is not of the year's end.").filled(values))
    return records[~early]


def _unwanted(name: str, records: pd.DataFrame, source: str) -> list[str]:
    """Notes of the records that a table has no place for."""
    notes: list[str] = []
    figures = {*TABLES[name].figures, *TABLES[name].extras}
    if others := sorted(set(records["measure"].unique()) - figures):
        notes.append(say("{source}: columns not used: {unread}.", source=source, unread=some(others)))
    ends = {"moves": ("origin", "destination"), "migration": ("area", "partner")}.get(name)
    if ends and (within := records["value"][records[ends[0]] == records[ends[1]]].sum()):
        notes.append(say("{source}: {count:,.0f} moves within one area are not used.", source=source, count=within))
    return notes


def _refuse_the_future(records: pd.DataFrame, source: str) -> None:
    for late in records[records["year"] > date.today().year].head(1).itertuples():
        command = say(
            "{source}, row {row}: {year} is in the future, so this is no count. Name the forecast rows with "
            "--leave-out.",
            source=source,
            row=late.row,
            year=late.year,
        )
        page = say("{source}, row {row}: {year} is in the future, so this is no count. Leave the forecast rows out.")
        raise InputError(settled_by(by_reader(command, page=page), ("--leave-out", "ROW")))


def _months_apart(
    records: pd.DataFrame, reading: Reading, source: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records of the yearly tables, and the totals of people and households at the ends of months.

    A December is both. With a year given, the user takes the table for a year's, so another month is refused later.
    """
    stock = records["measure"].isin(["population", "households"]) & ~records["measure"].eq("residents").any()
    detailed = (records["first"] > 0) | (records["last"] < cells.OPEN) | (records["size"] > 0)
    other_months = stock & records["month"].between(1, 11)
    if not (stock & detailed).any() and not reading.year:
        return records[~other_months], records[stock & (records["month"] > 0)]
    if other_months.any() and (stock & (records["month"] == 12)).any():
        notes.append(say("{source}: only the counts of December are used.", source=source))
        return records[~other_months], records[:0]
    return records, records[:0]


def _of_villages(rows: pd.DataFrame, tree: Tree) -> pd.Series:
    return rows["area"].isin([code for code in rows["area"].unique() if is_village(tree, tree.position[code])])


def _listed_schools(records: pd.DataFrame, names: dict[str, str], tree: Tree) -> list[School]:
    if not names:
        return []
    met = records.assign(junior=records["grade"] > 6)[records["grade"] > 0].drop_duplicates(["school", "junior"])
    return [
        School(row.school, names[row.school], tree.codes[row.area], KINDS[row.junior], "")
        for row in met.itertuples()
        if row.school in names and row.area > 0
    ]


def sheets_for(grids: list[Grid], finder: AreaFinder, recipe: Recipe) -> list[Grid]:
    """The sheets that a recipe names; or else those that have its columns, or any headings. There is at least one."""
    if recipe.sheets or len(grids) == 1:
        return named_sheets(grids, recipe) or grids
    fits = partial(has_columns, recipe=recipe) if recipe.columns else has_headings
    return [grid for grid in grids if fits(grid, finder)] or grids[:1]


def _tables(grids: list[Grid], finder: AreaFinder, recipe: Recipe, notes: list[str]) -> list[Grid]:
    """The sheets that are to be read. The others are named in `notes`."""
    tables = sheets_for(grids, finder, recipe)
    others = [grid for grid in grids if not any(grid is table for table in tables)]
    if others and (recipe.sheets or recipe.columns):
        names = some([grid.sheet for grid in others], 30)
        notes.append(say("{file}: sheets not used: {sheets}.", file=grids[0].file, sheets=names))
    else:
        notes += [say("{source}: not used, as it has no table.", source=grid.source) for grid in others]
    looking_back = [any(MONTHS_STUB.fullmatch(plain(row[0])) for row in grid.rows(6)) for grid in tables]
    if recipe.sheets or all(looking_back):
        return tables
    notes += [LOOKS_BACK.filled({"source": grid.source}) for grid in compress(tables, looking_back)]
    return [grid for grid, skipped in zip(tables, looking_back, strict=True) if not skipped]


def _with_townships(name: str, rows: pd.DataFrame, tree: Tree) -> pd.DataFrame:
    """Villages come and go, so a table of them also gets their townships' sums."""
    villages = (
        [code for code in rows["area"].unique() if is_village(tree, tree.position[code])] if name in ADDITIVE else []
    )
    if not villages:
        return rows
    keys = keys_of(rows, name)
    inside = rows[rows["area"].isin(villages)]
    sums = inside.assign(area=inside["area"].str[:8]).groupby(keys, as_index=False, sort=False).sum(min_count=1)
    return in_order(pd.concat([rows, sums]).drop_duplicates(keys), name)


def _sorted_out(records: pd.DataFrame, tree: Tree, source: str, notes: list[str]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    measures = set(records["measure"].unique())
    for measure, rows in records.groupby("measure", observed=True):
        aged = ((rows["first"] > 0) | (rows["last"] < cells.OPEN)).any()
        national = rows["area"].isin([NOWHERE, 0]).all() and len(tree) > 1
        if (
            measure == "deaths"
            and aged
            and not national
            and not uncovered(pd.Series(tree.codes)[rows["area"].unique()], tree)
        ):
            national = True
            notes.append(say("{source}: the areas' deaths by age are added up to the nation's.", source=source))
        vital = "vital_monthly" if rows["month"].any() else "vital"
        names = {
            "population": ["national_population"]
            if aged and national
            else ["population"] * int(aged) + ["totals"] * (not aged or "households" in measures),
            "households": ["household_sizes" if rows["size"].any() else "totals"],
            "births": ["births" if aged else "national_births" if national and "deaths" not in measures else vital],
            "deaths": ["national_deaths" if aged and national else vital],
            "arrivals": ["migration"],
            "departures": ["migration"],
            "rate": ["national_fertility"],
        }.get(measure, [measure])
        if of_a_topic := topics_table(measure, measures):
            names = [of_a_topic]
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
    keys = [key for key in ("year", "area", "sex") if key in rows]
    parts = []
    for open_age, alike in rows.groupby(
        pd.Series(np.minimum(first, 100)).groupby([rows[key] for key in keys]).transform("max")
    ):
        index, ages = single_ages(alike, keys, "population", whole_people)
        labels = pd.DataFrame({"age": [*map(str, range(open_age)), f"{open_age}+"]})
        parts.append(
            index.merge(labels, how="cross").assign(population=group_ages(ages, np.arange(open_age + 1)).ravel())
        )
    return in_order(pd.concat(parts, ignore_index=True), name)
