"""Recognising a sheet. It only proposes a recipe, which completes whatever the user said, and reads no figure."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twpop.data.declared import TABLES, names_of, owned, topics_rate
from twpop.data.reading.census import with_census_recipe
from twpop.data.reading.context import OTHER_SUBJECT
from twpop.data.reading.corrections import every_column
from twpop.data.reading.draft import Draft, draft_of
from twpop.data.reading.figures import is_rate
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import NUMBER, Layout
from twpop.data.reading.meanings import BREAKDOWN, label_of, meaning_of
from twpop.data.reading.naming import named_figures
from twpop.data.reading.packed import WHOLE_BLOCK, heads_blocks
from twpop.data.reading.part_years import check_remarks, is_stock, season_of
from twpop.data.reading.provisions.proposing import propose_provision
from twpop.data.reading.recipe import Recipe, spans
from twpop.data.reading.sheet import Reading, missing_year
from twpop.data.reading.stubs import counted_on_any_day, has_bare_periods, is_total, period_of
from twpop.data.reading.subjects import STATUSES, check_whole_people, has_subject
from twpop.messages import say
from twpop.regions.names import AreaFinder, plain

EXHAUSTIVE = re.compile(
    r"(原住民|嬰兒|生母)?(身[分份]|原屬?國籍|國籍|婚姻狀[況態]|教育程度|族群?|胎次?|戶別|鄰)別?"
    r"|nationality|citizenship|marital_?status|education|ethnicity|birth_?order"
)
"""Breakdowns in which everyone falls in one class, so that they may be added up unasked."""
MOST_BLOCKS = 20
SINGLE_KEYS = ("sex", "age", "size", "grade", "partner", "village")


def propose(grid: Grid, finder: AreaFinder, reading: Reading, notes: list[str]) -> Recipe:
    """The complete recipe of a sheet: each of its columns, each row that is left out, and all that its titles say."""
    if reading.provision:
        return propose_provision(grid, finder, reading.provision, reading, notes)
    reading = with_census_recipe(grid, reading)
    sheet = draft_of(grid, finder, reading)
    _by_registration(sheet)
    figures = _in_the_stated_unit(sheet, named_figures(sheet, reading), reading)
    table = sheet.recipe.table or _subject(sheet, figures, reading)
    any_day = counted_on_any_day(table, figures)
    if any_day:
        sheet.context = sheet.context.dated_by_month()
    if reading.foreign and not reading.recipe.table:
        _check_title(sheet, table, figures, finder)
    if has_subject(table) and not reading.recipe.table:
        check_whole_people(sheet.context, table, reading.by_status)
    sheet.layout = _one_of_each_key(sheet, reading)
    if reading.foreign:
        sheet.layout = _with_periods(sheet, figures, table)
    sheet.layout = replace(sheet.layout, figures=figures, unread=_others(sheet, figures, reading, table))
    constants = _period(sheet, reading, any_day) | _place(sheet, finder, reading) | _stage(sheet, reading)
    layout = sheet.layout
    filled = np.flatnonzero(sheet.grid.where(sheet.grid.cells, str.strip).any(1))
    left_out = np.setdiff1d(filled[filled >= layout.header_rows.stop], sheet.rows)
    by_index = {column.index: column for column in (*layout.keys, *figures, *layout.unread, *sheet.packed)}
    columns = [column for index, column in by_index.items() if index < grid.cells.shape[1]]
    notes += sheet.notes
    return sheet.recipe.model_copy(
        update={
            "table": table,
            "sheets": (grid.sheet,) if grid.sheet else (),
            "heading_rows": spans(layout.header_rows)[0],
            "columns": {label_of(column): meaning_of(column, sheet.classes) for column in columns},
            "constants": constants | sheet.recipe.constants,
            "leave_out": spans(left_out.tolist()),
        }
    )


def _one_of_each_key(sheet: Draft, reading: Reading) -> Layout:
    """The layout with any second column of a key among those that are not used, so that a note names it."""
    layout = sheet.layout
    dates = ("year",), ("month",)
    kinds = [*(dates if has_bare_periods(sheet, reading.foreign) else [("month", "year")]), *zip(SINGLE_KEYS)]
    spare = [column for kind in kinds for column in layout.key(*kind)[1:]]
    keys = [column for column in layout.keys if column not in spare]
    return replace(layout, keys=keys, unread=[*layout.unread, *(Column(c.index, c.heading) for c in spare)])


def _with_periods(sheet: Draft, figures: list[Column], table: str) -> Layout:
    """A column of months is a period, and so is one of quarters or halves of a stock. Those of events are added up."""
    layout = sheet.layout
    if layout.key("month"):
        return layout
    unused = [column for column in sheet.named if column.key is None]
    for column in (column for column in layout.unread if column not in unused):
        texts = [text for text in sheet.texts(column) if not is_total(text)]
        seasons = bool(texts) and all(season_of(text, column.heading) for text in texts)
        months = len(texts) > 1 and all(re.fullmatch(r"\d\d?月份?", plain(text)) for text in texts)
        if not (seasons or months):
            check_remarks(sheet, column)
            continue
        others = [other for other in layout.unread if other is not column]
        if seasons and not any(is_stock(table, [figure]) for figure in figures):
            return replace(layout, unread=[*others, replace(column, key=BREAKDOWN)])
        return replace(layout, keys=[*layout.keys, replace(column, key="month")], unread=others)
    return layout


def _by_registration(sheet: Draft) -> None:
    """Events may be given by date of occurrence, and again by date of registration."""
    for column in sheet.layout.key("basis"):
        registered = sheet.grid.where(sheet.column(column), lambda text: "登記" in text)
        if registered.any() and not registered.all():
            sheet.rows = sheet.rows[registered]
            sheet.notes.append(say("{source}: only the rows by date of registration are used.", source=sheet.source))


def _in_the_stated_unit(sheet: Draft, figures: list[Column], reading: Reading) -> list[Column]:
    """A topic's rate takes the per cent of a title or a unit line, unless its own heading has a unit."""
    rates = [column for column in figures if topics_rate(column.measure)]
    scale = sheet.context.rate_scale() if rates else None
    if sheet.recipe.unit is None:
        counted = not any(map(is_rate, figures))
        sheet.context.check_unit(counted, shares_allowed=scale is not None, importing=reading.foreign)
    if scale is None:
        return figures
    return [replace(column, scale=scale) if column in rates and column.scale == 1 else column for column in figures]


def _subject(sheet: Draft, figures: list[Column], reading: Reading) -> str:
    """The table of some kind of people that the title of a table of ages names, if any."""
    by_age = bool(sheet.layout.key("age")) or any(column.age for column in figures)
    if not (reading.foreign and by_age and {column.measure for column in figures} == {"population"}):
        return ""
    return next((name for name, table in TABLES.items() if table.subject and sheet.context.says(table.subject)), "")


def _check_title(sheet: Draft, table: str, figures: list[Column], finder: AreaFinder) -> None:
    """Refuse a file whose title says that it counts something else than the tables of its figures do."""
    if sheet.classes:
        by_age = bool(sheet.layout.key("age")) or any(column.age for column in figures)
        sheet.context.check_subject(by_age, names_of(table))
    if table:
        return
    measures = {str(column.measure) for column in figures}
    owners = [own for name, own in owned().items() if name in measures]
    for own in owners:
        if own.table.check_title:
            own.table.check_title(sheet.context, measures, finder)
            return
    if measures == {"households"} and not sheet.layout.key("size"):
        sheet.context.check_whole(finder, "戶|人口|household", OTHER_SUBJECT)
        return
    by_age = bool(sheet.layout.key("age", "grade")) or any(column.age or column.grade for column in figures)
    all_of_topics = len(owners) == len(measures)
    own_names = " ".join(names_of(own.table_name) for own in owners) if all_of_topics else ""
    sheet.context.check_subject(by_age, own_names)


def _others(sheet: Draft, figures: list[Column], reading: Reading, table: str) -> list[Column]:
    """The columns that are neither keys nor `figures`: breakdowns that may be added up, and those that are not used."""
    read = {column.index for column in (*sheet.layout.keys, *figures)}
    asked = {plain(heading) for heading in reading.add_up}
    others = []
    for column in every_column(sheet.grid, sheet.layout):
        if column.index in read:
            continue
        heading = plain(column.heading)
        of_some_people = (OTHER_SUBJECT.search(plain(label)) for label in sheet.texts(column))
        exhaustive = column not in sheet.named and EXHAUSTIVE.fullmatch(heading) and not all(of_some_people)
        stacked = column not in sheet.named and reading.foreign and _parts_one_whole(sheet, column, table)
        added_up = column.key == BREAKDOWN or heading in asked or exhaustive or stacked
        others.append(Column(column.index, column.heading, key=BREAKDOWN if added_up else None))
    return others


def _parts_one_whole(sheet: Draft, column: Column, table: str) -> bool:
    """Whether it labels blocks of which one is the whole, which the others are checked against; or every status."""
    block = sheet.grid.cells[sheet.layout.header_rows.stop : sheet.rows[-1] + 1, column.index]
    texts = [plain(text) for text in sheet.grid.texts[sheet.grid.distinct(block)[:MOST_BLOCKS]] if text.strip()]
    if has_subject(table) and all(any(text.startswith(status) for text in texts) for status in STATUSES[:2]):
        return True
    has_whole = any(map(WHOLE_BLOCK.fullmatch, [plain(column.heading), *texts]))
    return has_whole and not any(map(NUMBER.fullmatch, texts)) and len(texts) > 1 and heads_blocks(sheet.grid, block)


def _period(sheet: Draft, reading: Reading, any_day: bool) -> dict[str, str]:
    """The year and the month that the titles give, as far as the table itself does not."""
    layout = sheet.layout
    dates = layout.key("month", "year")
    bare_months = has_bare_periods(sheet, reading.foreign)
    if "year" in sheet.recipe.constants or (bare_months and layout.key("year")):
        return {}
    if bare_months:
        return {"year": str(_stated(sheet, reading)[0])}
    if not dates and not (layout.figures and all(column.period for column in layout.figures)):
        year, month = _stated(sheet, reading)
        return {"year": str(year)} | ({"month": str(month)} if month else {})
    periods = set() if dates else {(column.period[0], 0) for column in layout.figures if column.period}
    for text in sheet.texts(dates[0]) if dates else ():
        with suppress(ValueError):  # it is reported when the cell is read
            periods.add(period_of(text, any_day))
    if "month" in sheet.recipe.constants or any(month for _, month in periods):
        return {}
    month = sheet.context.month_of({year for year, _ in periods} - {0})
    return {"month": str(month)} if month else {}


def _stated(sheet: Draft, reading: Reading) -> tuple[int, int]:
    if reading.year and not reading.foreign:
        return reading.year, 0
    if period := sheet.context.period(reading.year):
        return period
    raise missing_year(sheet)


def _place(sheet: Draft, finder: AreaFinder, reading: Reading) -> dict[str, str]:
    """The area that the titles name. It holds the rows' own areas, or stands for them if they have none."""
    needed = reading.foreign or sheet.layout.key("village")
    area = sheet.context.area(finder) if needed else None
    return {"area": finder.tree.codes[area]} if area else {}


def _stage(sheet: Draft, reading: Reading) -> dict[str, str]:
    """The stages of school that the titles of a table by grade name."""
    if not reading.foreign or not (sheet.layout.key("grade") or any(column.grade for column in sheet.layout.figures)):
        return {}
    stages = {"junior": sheet.context.junior, "senior": sheet.context.senior}
    named = " ".join(stage for stage, is_named in stages.items() if is_named)
    return {"stage": named} if named else {}
