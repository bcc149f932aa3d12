"""Reading supply or users: a recipe is proposed for each sheet, and applied."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from twpop.data.reading.body import report_unused
from twpop.data.reading.corrections import has_columns, named_sheets
from twpop.data.reading.formats import filled_grids
from twpop.data.reading.grid import Grid
from twpop.data.reading.meanings import BREAKDOWN, UNUSED
from twpop.data.reading.provisions.centres import Centre, centres_of, in_order, is_kept, read_kept_centres, sums_of
from twpop.data.reading.provisions.columns import has_table
from twpop.data.reading.provisions.kinds import Provision, detail_of
from twpop.data.reading.provisions.proposing import propose_provision, says_closed
from twpop.data.reading.provisions.rows import PLACES, entries_of, unit_after
from twpop.data.reading.provisions.sums import Provided, counted_entries, summed
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.records import left_out_note
from twpop.data.reading.sheet import Reading, Sheet, open_sheet
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain


class Provisions(NamedTuple):
    """What one or more sheets hold."""

    source: str
    rows: list[Provided]
    measure: str
    """Which of its kind's measures the figures are. Empty if nothing says."""
    recipes: dict[str, Recipe]
    """By source: the complete recipe that each sheet was read by."""
    centres: list[Centre]
    """What the rows are the sums of."""
    months: dict[tuple[int, int], int]
    """By area and year: the month that stands for the year. 0 if the table gives none."""


def read_provision(
    path: Path, finder: AreaFinder, kind: Provision, notes: list[str], wanted: str = "", recipe: Recipe | None = None
) -> Provisions:
    """A whole file that a scenario names. Of several measures, the one that is `wanted` is read.

    A data folder's own table is read with its detail. If it has been edited since, only its measure still holds.
    """
    table = _read_file(path, finder, kind, notes, wanted, recipe)
    if detail_of(path) == path or not detail_of(path).is_file():
        return table
    detail = _read_file(detail_of(path), finder, kind, [], wanted, None)
    if detail.rows == table.rows:
        return detail._replace(source=table.source)
    words = say("{name} differs from {detail}, so the months and centres in that file are not used.")
    notes.append(words.filled({"name": path.name, "detail": detail_of(path).name}))
    return table._replace(measure=table.measure or detail.measure)


def _read_file(
    path: Path, finder: AreaFinder, kind: Provision, notes: list[str], wanted: str, recipe: Recipe | None
) -> Provisions:
    reading = Reading(recipe=recipe or Recipe())
    sheets = sheets_of(path, finder, kind, reading.recipe, notes)
    if is_kept(sheets[0]):
        centres = read_kept_centres(sheets[0], finder)
        return Provisions(path.name, sums_of(centres), kind.measure_in(sheets[0].rows(1)[0][2]), {}, centres, {})
    tables = [read_as_written(grid, finder, kind, reading, notes, wanted) for grid in sheets]
    return joined(tables, finder, reading.recipe)


def read_as_written(
    grid: Grid, finder: AreaFinder, kind: Provision, reading: Reading, notes: list[str], wanted: str
) -> Provisions:
    """A sheet that goes straight into a scenario, from a file or from the page."""
    proposed = propose_provision(grid, finder, kind, reading, notes, wanted)
    return apply_provision(grid, _adding_if_plain(proposed), finder, kind, notes)


def _adding_if_plain(recipe: Recipe) -> Recipe:
    """In the form that docs/scenarios.md gives, with only areas, years and figures, the rows of one area add up."""
    is_plain = not {UNUSED, "centre", "centre_code", "month"} & set(recipe.columns.values())
    return recipe.model_copy(update={"repeats": "add"}) if is_plain and not recipe.repeats else recipe


def sheets_of(path: Path, finder: AreaFinder, kind: Provision, recipe: Recipe, notes: list[str]) -> list[Grid]:
    """Those that the recipe names; or else those that have its columns, or a table of the kind. Others are noted."""
    grids = filled_grids(path, notes, recipe.encoding)
    fitting = (g for g in grids if (has_columns(g, finder, recipe) if recipe.columns else has_table(g, kind)))
    running = (grid for grid in fitting if not says_closed(plain(grid.sheet)))
    used = named_sheets(grids, recipe) or list(running) or grids[:1]
    if others := [grid.sheet for grid in grids if grid.sheet not in [each.sheet for each in used]]:
        notes.append(say("{file}: sheets not used: {sheets}.", file=path.name, sheets=some(others, 30)))
    return used


def read_sheet(
    grid: Grid, finder: AreaFinder, kind: Provision, reading: Reading, notes: list[str], wanted: str = ""
) -> Provisions:
    """Recognise a sheet as far as the user has not described it, and read it."""
    return apply_provision(grid, propose_provision(grid, finder, kind, reading, notes, wanted), finder, kind, notes)


def apply_provision(grid: Grid, recipe: Recipe, finder: AreaFinder, kind: Provision, notes: list[str]) -> Provisions:
    """Read a sheet by its complete recipe. Each cell is read, or checked as a total, or named as left out."""
    sheet = open_sheet(grid, recipe, kind)
    measure = _measure(sheet, kind)
    if recipe.repeats == "count":
        sheet.layout = replace(sheet.layout, figures=[], unread=[*sheet.layout.unread, *sheet.layout.figures])
        sheet.notes.append(
            say("{source}: no column of figures is read, so each centre counts as one.", source=grid.source)
        )
    entries = counted_entries(sheet, entries_of(sheet, finder), finder.tree, kind.lasting)
    rows = summed(entries)
    if not rows:
        raise InputError(say("{source} has headings but no rows. Fill it, or remove it.", source=grid.source))
    if recipe.unit not in (None, 1):
        sheet.notes.append(
            say("{source}: each figure is multiplied by {unit:,.10g}.", source=grid.source, unit=recipe.unit)
        )
    report_unused(sheet, [], [column for column in sheet.layout.unread if column.key == BREAKDOWN])
    notes += [*sheet.notes, *left_out_note(sheet)]
    months = {(entry.area, entry.period[0]): entry.period[1] for entry in sorted(entries, key=lambda own: own.period)}
    return Provisions(grid.source, rows, measure, {grid.source: recipe}, centres_of(entries), months)


def _measure(sheet: Sheet, kind: Provision) -> str:
    """What the sheet's figures count, by their headings or their units. It is refused if it lacks them or its areas."""
    layout = sheet.layout
    counted = sheet.recipe.repeats == "count"
    if not (layout.key(*PLACES) or "area" in sheet.recipe.constants):
        raise InputError(
            by_reader(
                say(
                    "{source} needs the columns area (鄉鎮市區) and {column} ({label}). It may have year (年).",
                    source=sheet.source,
                    column=kind.column,
                    label=kind.label.into("zh"),
                ),
                page=say(
                    "{source} needs a column of areas (鄉鎮市區) and one of figures ({label}). It may have one of "
                    "years (年)."
                ),
            )
        )
    if not layout.figures and not counted:
        raise InputError(
            by_reader(
                say(
                    "{source}: no one column was understood as {column} ({label}). Name it with --column "
                    "{column}=HEADING when you import it; several that you name are added. If each row is to count as "
                    "one, give --repeats count. Its other columns are {others}.",
                    source=sheet.source,
                    column=kind.column,
                    label=kind.label.into("zh"),
                    others=some([column.heading for column in layout.unread], 12) or say("no column"),
                ),
                page=say(
                    "{source}: no one column was understood as the figures. Head that column {label}. Its other "
                    "columns are {others}."
                ),
            )
        )
    measures = {str(column.measure) for column in layout.figures} - {kind.column}
    if not counted:
        units = {unit_after(text) for column in layout.figures for text in sheet.texts(column)} - {""}
        measures |= {kind.measure_in(f"({unit})") for unit in units} - {""}
    if len(measures) > 1:
        raise _two_measures(sheet.source, {kind.measures[name].label for name in measures})
    return kind.measure_of_rows if counted else next(iter(measures), "")


def _two_measures(source: str, measures: set[str]) -> InputError:
    return InputError(
        say(
            "{source}: the figures count both {measures}, which cannot be added. Give one of them.",
            source=source,
            measures=some(sorted(measures)),
        )
    )


def joined(tables: Sequence[Provisions], finder: AreaFinder, recipe: Recipe) -> Provisions:
    """Sheets, or files of one name, as one table. Of an area's months in a year, the last is taken. Two that give the
    same area and period combine as the recipe says."""
    source = str(some(list(dict.fromkeys(table.source for table in tables))))
    measures = {table.measure for table in tables}
    if len(measures) > 1:
        raise _two_measures(source, {measure or "?" for measure in measures})
    months: dict[tuple[int, int], int] = {}
    for table in tables:
        months |= {key: max(month, months.get(key, 0)) for key, month in table.months.items()}
    tables = [only(each, {key for key, month in each.months.items() if month in (0, months[key])}) for each in tables]
    amounts: dict[tuple[int, int], float] = {}
    centres: list[Centre] = []
    for number, table in enumerate(tables):
        if recipe.repeats not in ("add", "count"):
            restated = {(row.area, row.year) for row in table.rows}
            centres = [centre for centre in centres if (centre.area, centre.year) not in restated]
        centres += table.centres
        is_copy = any(table.rows == other.rows for other in tables[:number])
        for area, year, amount in table.rows:
            if (area, year) in amounts and recipe.repeats in ("add", "count"):
                amount += amounts[area, year]
            elif (area, year) in amounts and recipe.repeats != "last" and not is_copy:
                raise InputError(
                    by_reader(
                        say(
                            "{source}: more than one sheet or file gives {area} in the same period. "
                            "Import one, give the files different names, or say with --repeats add "
                            "or last how they combine.",
                            source=source,
                            area=finder.tree.names[area],
                        ),
                        page=say(
                            "{source}: more than one sheet or file gives {area} in the same period. Choose one, or say "
                            "how they combine on the Data tab, under 'Rows of the same area and period'."
                        ),
                    )
                )
            amounts[area, year] = amount
    rows = [Provided(area, year, amount) for (area, year), amount in sorted(amounts.items())]
    recipes = {name: own for each in tables for name, own in each.recipes.items()}
    return Provisions(source, rows, measures.pop(), recipes, in_order(centres), months)


def only(table: Provisions, wanted: set[tuple[int, int]]) -> Provisions:
    """The part of a table that is of these areas and years."""
    return table._replace(
        rows=[row for row in table.rows if row[:2] in wanted],
        centres=[centre for centre in table.centres if centre[:2] in wanted],
        months={key: month for key, month in table.months.items() if key in wanted},
    )
