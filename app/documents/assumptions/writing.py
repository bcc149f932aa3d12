"""Laying out a workbook of assumptions. Only the cells that may be edited are unlocked."""

import io
from collections.abc import Iterator

import xlsxwriter

from twpop.data.writing.book import new_book
from twpop.data.writing.workbook import A4, DEEP
from twpop.documents.assumptions.figures import contents_of
from twpop.messages import addressing, language, say, speaking, year_heading, year_zero
from twpop.messages.errors import InputError
from twpop.messages.widths import text_width
from twpop.results.bearing import notes_near
from twpop.results.run import Results
from twpop.scenarios.workbook.contents import (
    CODE_HEADING,
    EDITABLE,
    MEASURES,
    READ_ME,
    RECORD_SHEET,
    Contents,
    Sheet,
    packed,
)
from twpop.scenarios.workbook.keys import VITAL

GREY, DARK_GREY, YELLOW, BLUE = "#e7e7e7", "#666666", "#fff9db", "#0b3d91"
READ_ME_WIDTH = 110
YEAR_WIDTHS = {"zh": 13, "en": 17}
"""A heading is a number, so one that does not fit would be shown as ####."""
ALLOWED = dict.fromkeys(("format_cells", "format_columns", "format_rows"), True)
"""What a protected sheet lets its reader do. It has no password."""
HOW_TO = (
    say("Grey columns are the past, and cannot be edited. Yellow cells are assumptions: type a number or a formula."),
    say(
        "To run it again, drop it on twpop's page, or: twpop run --scenario FILE.xlsx. With no edit, it gives the same "
        "forecast. Every edit is listed among the new forecast's assumptions."
    ),
    say(
        "An edited cell holds in its own year. An edited whole moves its unedited parts, and an edited part moves its "
        "unedited whole. If both are edited, the other parts make up the difference."
    ),
    say("Rows are known by their codes, and columns by their years. Delete neither, and keep the sheets' names."),
)
ABOUT = {
    "tfr": say(
        "Past years are estimated from counted births, with the base year's ages of mothers. A row with any edit is "
        "held to all of its years as shown."
    ),
    "life_expectancy": say(
        "Past years are estimated from counted deaths, and swing in small areas; the base year's is the model's "
        "smoothed level. A row with any edit is held to all of its years as shown."
    ),
    "net_migration": say(
        "The change in people, less births, plus deaths. An area's further migrants come from the rest of the country, "
        "partly from its own county. The nation's row is migration abroad."
    ),
    "headship": say(
        "Registered households. Past years are given where ages were counted. An edit changes households, and moves "
        "nobody."
    ),
    "fertility_by_age": say(
        "For reading only. Modelled: the nation's ages of mothers, at each area's total fertility."
    ),
    "mortality_by_age": say("For reading only. Modelled: the nation's death rates, at each area's life expectancy."),
    "migration_by_age": say(
        "For reading only. Modelled: each cohort's change, less its deaths, by age at the year's end."
    ),
    "headship_by_age": say("For reading only. Modelled: the forecast's heads of household, over its people."),
}


def assumptions_workbook(results: Results, area: int, code: str) -> bytes:
    if not results.has_ages:
        raise InputError(say("These results have totals alone, so they assume no rates. Import people by sex and age."))
    file = io.BytesIO()
    with speaking(code), new_book(file) as book:
        contents = contents_of(results, area)
        _write_read_me(book, list(_read_me(results, area, contents, code)))
        for measure, sheet in contents.sheets.items():
            _write_sheet(book, measure, sheet, contents.base_year, results.source(code), results.sample)
        record = book.add_worksheet(RECORD_SHEET)
        for row, text in enumerate(packed(contents)):
            record.write_string(row, 0, text)
        record.protect()
        record.hide()
    return file.getvalue()


def _read_me(results: Results, area: int, contents: Contents, code: str) -> Iterator[tuple[str, str]]:
    """A heading and its words, for each line."""
    yield say("Assumptions for {area}", area=results.named(area)), ""
    yield "", results.source(code)
    if results.sample:
        yield "", results.warning(code)
    for number, line in enumerate(HOW_TO):
        yield "" if number else say("How to use it"), line.into()
    if contents.files:
        names = ", ".join(name.replace("\\", "/").rpartition("/")[2] for name in contents.files)
        yield "", say("Its scenario reads {files}. Send those with the workbook, and keep them beside it.", files=names)
    for measure in contents.sheets:
        about = MEASURES[measure]
        yield (
            about.sheet.into(),
            say("{what} ({unit}). {about}", what=about.label, unit=about.unit, about=ABOUT[measure]),
        )
    if "national_rates" not in results.tables:
        yield "", say("These results are from an earlier release. Run them again for past rates, and rates by age.")
    areas = [results.tree.position[each] for each in contents.areas]
    columns = [name for name in ("population", "age_0_14", "households") if name in results.indicators]
    for remark in results.estimates(columns, areas, remedies=False)[1:]:
        yield "", remark.into()
    with addressing("plan"):
        notes = list(filter(None, (note.worded() for note in notes_near(results, [area]))))
    for number, note in enumerate(notes):
        yield "" if number else say("What the run assumed"), note


def _write_read_me(book: xlsxwriter.Workbook, lines: list[tuple[str, str]]) -> None:
    page = book.add_worksheet(READ_ME)
    page.hide_gridlines(2)
    page.set_column(0, 0, 24)
    page.set_column(1, 1, READ_ME_WIDTH)
    page.set_paper(A4)
    page.fit_to_pages(1, 0)
    heading = book.add_format({"bold": True, "valign": "top"})
    words = book.add_format({"text_wrap": True, "valign": "top"})
    page.write_string(0, 0, lines[0][0], book.add_format({"bold": True, "font_size": 14}))
    page.set_row(0, 24)
    for row, (title, text) in enumerate(lines[1:], 1):
        page.write_string(row, 0, title, heading)
        page.write_string(row, 1, text, words)
        page.set_row(row, 15 * (text_width(text) // READ_ME_WIDTH + 1) + 5)


def _year_format(year: int, measure: str, base_year: int, sample: bool) -> str:
    """A heading holds its year as a number, and this format adds the words."""
    if measure not in EDITABLE:
        status = say("modelled")
    elif year > base_year:
        status = say("assumed")
    elif measure in VITAL:
        status = say("estimated")
    else:
        status = say("illustrative") if sample else say("counted")
    return f'"{year_heading(year).split()[0]} {status}"' if year_zero() else f'0" {status}"'


def _write_sheet(
    book: xlsxwriter.Workbook, measure: str, sheet: Sheet, base_year: int, source: str, sample: bool
) -> None:
    about = MEASURES[measure]
    editable = measure in EDITABLE
    page = book.add_worksheet(about.sheet.into())
    page.set_tab_color("#f2c200" if editable else DARK_GREY)
    heading = {"bold": True, "font_color": "white", "bg_color": DEEP, "valign": "vcenter"}
    number = {"num_format": "#,##0" + "." * bool(about.decimals) + "0" * about.decimals}
    text = book.add_format({"num_format": "@"})
    past = book.add_format(number | {"bg_color": GREY})
    assumed = book.add_format(number | ({"bg_color": YELLOW, "font_color": BLUE, "locked": False} if editable else {}))

    titles = [CODE_HEADING.into(), *sheet.headings]
    lines = [[row.code, *row.labels] for row in sheet.rows]
    for column, title in enumerate(titles):
        page.write_string(0, column, title, book.add_format(heading | {"text_wrap": True}))
        widest = max(text_width(line[column]) for line in lines)
        page.set_column(column, column, max(widest, min(text_width(title), 24)) + 2)
    for column, year in enumerate(sheet.years, len(titles)):
        shown = {"num_format": _year_format(year, measure, base_year, sample), "align": "right"}
        shade = {"bg_color": DARK_GREY} if year <= base_year else {}
        page.write_number(0, column, year, book.add_format(heading | shade | shown))
    page.set_column(len(titles), len(titles) + len(sheet.years) - 1, YEAR_WIDTHS[language()])
    page.set_row(0, 33)
    for place, (line, row) in enumerate(zip(lines, sheet.rows, strict=True), 1):
        for column, label in enumerate(line):
            page.write_string(place, column, label, text)
        for column, (year, value) in enumerate(zip(sheet.years, row.values, strict=True), len(titles)):
            page.write(place, column, value, past if year <= base_year else assumed)

    page.freeze_panes(1, len(titles))
    page.protect(options=ALLOWED)
    page.set_paper(A4)
    page.set_landscape()
    page.set_print_scale(70)
    page.repeat_rows(0)
    page.repeat_columns(0, len(titles) - 1)
    page.set_header("&L&A")
    page.set_footer(f"&L&8 {source[:200].replace('&', '&&')}&R&8&P / &N")
