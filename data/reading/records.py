"""Any long or wide table as records: one figure a row, with its period, area, sex and age."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints
from twpop.core.history import ABROAD, OTHER, OTHER_COUNTIES, SAME_COUNTY
from twpop.data.declared import TABLES, topics_rate
from twpop.data.reading import cells
from twpop.data.reading.body import read_values, report_unused, without_total_columns
from twpop.data.reading.breakdowns import Keys, added_up, further_breakdowns, without_repeats
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column, partner_of
from twpop.data.reading.places import NOWHERE, PIECE, SHARE, Places, row_ids
from twpop.data.reading.proposing import propose
from twpop.data.reading.recipe import Recipe, span_of, spans
from twpop.data.reading.sheet import Reading, Sheet, open_sheet
from twpop.data.reading.stubs import classes, counted_on_any_day, is_total, periods, read_stubs, schools
from twpop.data.reading.type_names import UNKNOWN, categories
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions import taiwan
from twpop.regions.names import AreaFinder, plain
from twpop.regions.school_codes import is_junior, is_senior
from twpop.regions.tree import Tree
from twpop.regions.villages import with_villages

PARTNERS = {"counties": OTHER_COUNTIES, "townships": SAME_COUNTY, "abroad": ABROAD, "other": OTHER}
"""The partners of migration.csv that are no area."""
QUOTED = 40
"""Characters that a note quotes of a row."""
UNSTATED = {
    **dict.fromkeys(("area", "origin", "destination", "partner"), NOWHERE),
    **dict.fromkeys(("first", "size", "grade", "type", "part", "mark"), 0),
    "sex": cells.BOTH,
    "last": cells.OPEN,
}


@dataclass
class Records:
    """`table` has row, measure, value, year, month, school, and the keys of `UNSTATED` but for the mark.

    Areas are positions in `tree`, which ends with any villages that the list of areas lacks. Schools and types are
    categories, of which the first, "", stands for all.
    """

    source: str
    table: pd.DataFrame
    tree: Tree
    notes: list[str]
    lone_halves: set[tuple[int, int, str]]
    """The year, area and label of each county that is given without the city that it was merged with."""
    school_names: dict[str, str]
    """By code, where the table has both."""
    recipe: Recipe
    """The complete recipe that they were read by."""
    left_out: list[str]
    """A note of the rows that the recipe leaves out, if there are any."""


def read_records(grid: Grid, finder: AreaFinder, reading: Reading) -> Records:
    """Recognise a sheet as far as the user has not described it, and read it."""
    notes = list[str]()
    records = apply_recipe(grid, propose(grid, finder, reading, notes), finder, reading)
    return replace(records, notes=[*notes, *records.notes])


def apply_recipe(grid: Grid, recipe: Recipe, finder: AreaFinder, reading: Reading) -> Records:
    """Read a sheet by its complete recipe. Each cell is read, or checked as a total, or named as left out."""
    sheet = open_sheet(grid, recipe)
    figures = sheet.layout.figures
    any_day = counted_on_any_day(recipe.table, figures)
    stubs = read_stubs(sheet, reading.foreign)
    places = Places(stubs, finder, reading)
    keys: Keys = {name: np.broadcast_to(value, len(sheet.rows)) for name, value in UNSTATED.items()} | classes(stubs)
    keys["row"] = sheet.rows + 1
    (keys["year"], keys["month"]) = periods(stubs, reading, finder.taiwan, any_day)
    lone_halves = _read_places(places, keys)
    tree = with_villages(finder.tree, places.villages)
    keys["school"], school_names, titles = schools(stubs, keys["area"], tree.codes, finder.taiwan)
    level = np.append(pd.factorize(np.array(tree.levels))[0], [-1, -1])[keys["area"]]
    alike = np.arange(len(level)) if reading.unfinished else row_ids([keys["year"], keys["month"], level])
    sexes = _by_sex(keys)
    own = keys["origin" if sheet.layout.key("origin") else "destination"]
    both_sexes = np.isin(np.arange(len(level)), sexes[:, 2])
    if recipe.repeats == "count":
        figures = [Column(-1, "", measure=TABLES[recipe.table].bare_measure)]
        values = np.ones((len(sheet.rows), 1))
    else:
        values = read_values(sheet, figures, own, alike, both_sexes, finder)
    sheet.stop_on_problems()
    report_unused(sheet, figures, further_breakdowns(sheet, keys, reading))
    figures, values = without_total_columns(sheet, figures, values, sexes)
    _leave_out_pieces_of_rates(sheet, keys, figures, values)
    table = _melted(sheet, *added_up(sheet, *without_repeats(sheet, keys, values)), figures, finder)
    table["school"] = pd.Categorical.from_codes(table["school"], school_names)
    table["type"] = pd.Categorical.from_codes(table["type"], categories(sheet.classes))
    if sheet.classes and (table["type"] == UNKNOWN).any():
        sheet.notes.append(
            say(
                "{source}: those of unknown type are added to '{rest}'.",
                source=sheet.source,
                rest=sheet.classes.names[-1],
            )
        )
    if reading.foreign and table["grade"].any():
        table = _with_junior_grades(table, sheet, titles)
    return Records(
        sheet.source, table, tree, list(dict.fromkeys(sheet.notes)), lone_halves, titles, recipe, left_out_note(sheet)
    )


def left_out_note(sheet: Sheet) -> list[str]:
    """Rows that only repeat the headings are not worth a note."""
    grid = sheet.grid
    headings = grid.cells[sheet.layout.header_rows]
    named = (row for span in map(span_of, sheet.recipe.leave_out) if span for row in span)
    rows = [row for row in named if not (grid.cells[row] == headings).all(1).any()]
    if not rows:
        return []
    first = " ".join(" ".join(grid.texts[grid.cells[rows[0]]]).split())
    words = say("{source}: rows not used: {rows} ({first}).")
    return [words.filled({"source": sheet.source, "rows": some(spans(rows), 30), "first": first[:QUOTED]})]


def _leave_out_pieces_of_rates(sheet: Sheet, keys: Keys, figures: list[Column], values: Array) -> None:
    """Villages, the halves of a merged county, 臺灣地區 and further breakdowns are added up, which rates cannot be."""
    pieces = np.isin(keys["part"], (PIECE, SHARE))
    rates = [number for number, column in enumerate(figures) if topics_rate(column.measure)]
    if not rates or not pieces.any():
        return
    values[np.ix_(np.flatnonzero(pieces), np.array(rates))] = np.nan
    row = keys["row"][pieces.argmax()]
    if pieces.all():
        raise InputError(
            say(
                "{source}, row {row}: this rate is of only a part of an area or of its people, and rates cannot be "
                "added up. Give the rate of the whole. For the nation write 全國, since 臺灣地區 lacks Kinmen and "
                "Matsu.",
                source=sheet.source,
                row=row,
            )
        )
    sheet.notes.append(
        say(
            "{source}: the rates in {count:,} rows, from row {row} on, are not used. They are of only a part of an "
            "area or of its people, as 臺灣地區 is of the nation.",
            source=sheet.source,
            count=int(pieces.sum()),
            row=row,
        )
    )


def _by_sex(keys: Keys) -> Ints:
    """The rows of men, women and both, of each figure that has all three."""
    if np.ptp(keys["sex"]) == 0 or not (keys["sex"] == cells.BOTH).any():
        return np.empty((0, 3), np.int64)
    figure = row_ids([values for name, values in keys.items() if name not in ("row", "sex")])
    rows = np.full((figure.max() + 1, 3), -1)
    rows[figure, keys["sex"]] = np.arange(len(figure))
    return rows[(rows >= 0).all(1)]


def _with_junior_grades(table: pd.DataFrame, sheet: Sheet, titles: dict[str, str]) -> pd.DataFrame:
    """A junior high school may number its grades 1 to 3. Its name says what it is, or else the recipe."""
    named = sheet.recipe.constants.get("stage", "").split()
    stages = {school: is_junior(titles.get(school, school)) for school in table["school"].cat.categories}
    if "senior" in named:
        stages = {school: True if stage is None else stage for school, stage in stages.items()}
    junior = (
        table["school"]
        .map({school: "junior" in named if stage is None else stage for school, stage in stages.items()})
        .astype(bool)
    )
    highest = table["grade"].where(table["value"] > 0, 0).groupby(table["school"], observed=True).transform("max")
    moved = junior & (highest <= 3) & (table["grade"] > 0)
    for school in table["school"][moved].unique():
        if is_senior(titles.get(school, school)) or (
            "senior" in named and is_junior(titles.get(school, school)) is None
        ):
            raise InputError(
                say(
                    "{source}: {school} is a senior high school (高中), whose grades 1 to 3 are not forecast. Leave "
                    "those rows out, and number a junior part's grades 7 to 9.",
                    source=sheet.source,
                    school=titles.get(school, school) or sheet.source,
                )
            )
    return table.assign(grade=table["grade"] + 6 * moved.astype(np.int32))[~moved | (table["grade"] <= 3)]


def _read_places(places: Places, keys: Keys) -> set[tuple[int, int, str]]:
    """Add each row's area, or its two ends, and its partner to `keys`. Gives `Records.lone_halves`."""
    sheet = places.stubs.sheet
    finder = places.finder
    lone = set[tuple[int, int, str]]()
    layout = sheet.layout
    when = keys["year"] * 100 + keys["month"]
    area = layout.key("code", "village_code", "county", "name") + layout.key("village")[:1]
    if layout.key("school", "school_name"):  # such tables have codes of their own, and may call the school `name`
        area = [
            column
            for column in area
            if (column.key == "name" and plain(column.heading) not in ("name", "名稱"))
            or 2 * sum(map(finder.knows, sheet.texts(column))) > len(sheet.texts(column))
        ] or area
    for place, columns in (
        ("area", area),
        ("origin", layout.key("origin")),
        ("destination", layout.key("destination")),
    ):
        if columns:
            (keys[place], part, mark), alone = places.joined_halves(
                places.read(columns, when), keys["year"], keys["month"]
            )
            keys["part"], keys["mark"], lone = np.maximum(keys["part"], part), 31 * keys["mark"] ^ mark, lone | alone
    placeless = not area and places.reading.foreign and not layout.key("origin", "destination")
    if placeless and (stated := sheet.stated_area(finder)):
        keys["area"] = np.full(len(when), stated)
    for column in layout.key("partner")[:1]:
        keys["partner"] = places.stubs.parsed(
            column, lambda text: NOWHERE if is_total(text) else _partner(text, finder), 0
        )
    return lone


def _partner(text: str, finder: AreaFinder) -> int:
    return PARTNERS.get(partner_of(text)) or finder.find(partner_of(text))


def _melted(sheet: Sheet, keys: Keys, values: Array, figures: list[Column], finder: AreaFinder) -> pd.DataFrame:
    across = "destination" if sheet.layout.key("origin") else "origin"
    stated = list[dict[str, int]]()
    for column in figures:
        said = {
            name: value for name in ("sex", "grade", "size", "type") if (value := getattr(column, name)) is not None
        }
        said |= dict(zip(("first", "last"), column.age or (), strict=False))
        said |= {name: part for name, part in zip(("year", "month"), column.period or (), strict=False) if part}
        try:
            said |= {across: finder.find(column.area)} if column.area else {}
            said |= {"partner": _partner(column.partner, finder)} if column.partner else {}
        except InputError as error:
            raise InputError(
                say(
                    "{source}, heading of column {index}: {error}",
                    source=sheet.source,
                    index=column.index + 1,
                    error=error,
                )
            ) from None
        stated.append(said)
    columns = {name: np.empty((len(figures), len(values)), np.int32) for name in keys}
    for name, block in columns.items():
        for number, said in enumerate(stated):
            block[number] = said.get(name, keys[name])
    flat = {name: block.ravel() for name, block in columns.items()}
    measures = pd.Categorical([column.measure for column in figures]).repeat(len(values))
    table = pd.DataFrame({**flat, "measure": measures, "value": values.T.ravel()}, copy=False)
    table = table[table["value"].notna()] if np.isnan(values).any() else table
    if any(column.partner or column.area for column in figures):  # several columns may be one partner, or one county
        if finder.taiwan:
            table = _before_the_merger(table, finder.tree)
        others = [name for name in table if name != "value"]
        table = table.groupby(others, as_index=False, sort=False, observed=True)["value"].sum()
    return table


def _before_the_merger(table: pd.DataFrame, tree: Tree) -> pd.DataFrame:
    """As a partner, 高雄市 was then only a part of today's city, so it goes with the counties that are not named."""
    early = table["year"] * 100 + table["month"].where(table["month"] > 0, 12) < taiwan.MERGER
    merged = table["partner"].isin([tree.position[code] for code in taiwan.MERGED_CITIES if code in tree.position])
    return table.assign(partner=table["partner"].mask(early & merged, OTHER_COUNTIES))
