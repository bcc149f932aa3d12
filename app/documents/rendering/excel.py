"""A document for Excel: a sheet each for its text, its appendix, and every table and figure.

Charts are drawn from cells. Widths are in Excel's characters, of which a Chinese one takes two.
"""

import io
from functools import cache
from typing import Any

import numpy as np

from twpop.data.writing.book import new_book
from twpop.data.writing.workbook import A4, sheet_name
from twpop.documents.rendering.blocks import (
    ALERT,
    DEEP,
    RULE,
    Cell,
    Chart,
    Document,
    Heading,
    Number,
    Paragraph,
    Plate,
    Table,
    beneath,
    fit_to_print,
)
from twpop.documents.rendering.columns import is_figure, setting_of, wrapped
from twpop.documents.rendering.drawing import strokes
from twpop.maps.figures import MUTED
from twpop.messages import say, year_heading
from twpop.messages.printable import shortened
from twpop.messages.widths import text_width

LINK_UNITS = 255
TOP = 2
"""The row of a table's headings."""
TEXT_WIDTH, NARROWEST, WIDEST_HEADING, WIDEST_WORDS, WIDEST_UPRIGHT = 90, 10, 18, 56, 105
"""A table that is wider than the last prints on its side."""
WIDEST_PRINT = 230
"""A table that is wider prints on several pages across, with its stubs on each."""
ROOM = 1.15
"""Bold and capital letters are wider than the digit that Excel measures by."""
LINE, LARGEST_PICTURE = 16, 7.5
"""Points; and inches."""


def as_xlsx(document: Document) -> bytes:
    document = fit_to_print(document)
    with new_book(content := io.BytesIO()) as book:
        text = _text_sheet(book, say("Text"), document.title, document)
        row = TOP
        for block, word, number in document.numbered():
            if isinstance(block, Heading) and block.appendix and block.level == 1:
                text = _text_sheet(book, block.text, block.text, document)
                row = TOP
                continue
            if isinstance(block, Heading):
                look = {"bold": True, "font_size": 13 if block.level == 1 else 11, "font_color": DEEP}
                text.write_string(row, 0, document.heading_number(number) + block.text, book.add_format(look))
                text.set_row(row, 28 if block.level == 1 else 22)
                if block.new_page:
                    text.set_h_pagebreaks([*text.hbreaks, row])
            elif isinstance(block, Paragraph):
                _wrapped(book, text, row, "• " * block.bullet + block.text, TEXT_WIDTH)
            else:
                caption = f"{word} {number}  {block.caption}"
                sheet = _sheet(book, f"{word} {number} {block.caption}", document)
                text.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=shortened(caption, LINK_UNITS))
                _fill(book, sheet, block, caption, document.warning)
            text.print_area(0, 0, row, 1)  # LibreOffice does not shrink a lone column to fit the page
            row += 1
    return content.getvalue()


def _sheet(book: Any, name: str, document: Document) -> Any:
    sheet = book.add_worksheet(sheet_name(book, name))
    sheet.set_paper(A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.repeat_rows(0, TOP - 1)
    sheet.set_footer(f"&L&7 {document.source[:200].replace('&', '&&')}")
    sheet.set_header("&R&8 &P")
    return sheet


def _text_sheet(book: Any, name: str, title: str, document: Document) -> Any:
    sheet = _sheet(book, name, document)
    sheet.set_column(0, 0, TEXT_WIDTH)
    sheet.set_column(1, 1, 1)
    _entitle(book, sheet, title, document.warning, TEXT_WIDTH)
    return sheet


def _entitle(book: Any, sheet: Any, title: str, warning: str, width: float, columns: int = 1) -> None:
    _wrapped(book, sheet, 0, title, width, columns, font_size=14, bold=True, font_color=DEEP)
    _wrapped(book, sheet, 1, warning, width, columns, font_color=ALERT)


def _lines(text: str, width: float) -> int:
    return len(wrapped(text, width / ROOM, text_width))


def _wrapped(book: Any, sheet: Any, row: int, words: str, width: float, columns: int = 1, **look: Any) -> None:
    style = book.add_format({"text_wrap": True, "valign": "top", **look})
    if columns > 1:
        sheet.merge_range(row, 0, row, columns - 1, "", style)
    sheet.write_string(row, 0, words, style)
    scale = look.get("font_size", 11) / 11
    sheet.set_row(row, 3 + LINE * scale * _lines(words, width / scale))


def _fill(book: Any, sheet: Any, block: Table | Chart | Plate, title: str, warning: str) -> None:
    if isinstance(block, Plate):
        sheet.set_column(0, 1, WIDEST_UPRIGHT / 2)
        _entitle(book, sheet, title, warning, WIDEST_UPRIGHT, 2)
        _wrapped(book, sheet, TOP, beneath(block), WIDEST_UPRIGHT, 2, font_size=9, font_color=MUTED)
        scale = min(LARGEST_PICTURE / block.picture.figure.get_figwidth(), 1)
        image = {"image_data": io.BytesIO(block.picture.render("png")), "x_scale": scale, "y_scale": scale}
        sheet.insert_image(TOP + 1, 0, "figure.png", {**image, "description": block.caption})
        sheet.fit_to_pages(1, 1)
    elif isinstance(block, Table):
        _table(book, sheet, block, title, warning)
    else:
        table = _behind(block)
        _table(book, sheet, table, title, warning)
        sheet.insert_chart(TOP, len(table.headings) + 1, _chart(book, sheet.name, block))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1)


def _behind(chart: Chart) -> Table:
    """The figures that it is drawn from."""
    ends = zip((say("80% interval, low"), say("80% interval, high")), chart.band or (), strict=False)
    labels, lines = zip(*chart.lines, *ends, strict=True)
    pattern = _pattern(chart)
    rows: list[list[Cell]] = [
        [year_heading(year, between=" "), *(Number(value, f"{value:,.2f}", pattern) for value in values)]
        for year, values in zip(chart.years.tolist(), np.transpose(lines), strict=True)
    ]
    return Table(chart.caption, [say("Year"), *labels], rows, chart.note, chart.source)


def _pattern(chart: Chart) -> str:
    return "#,##0" if any((values[np.isfinite(values)] % 1 == 0).all() for _, values in chart.lines) else "0.00"


def _width(table: Table, column: int) -> float:
    """A figure has all the room that it needs, or Excel would show ####. Words and headings wrap."""
    cells = (row[column] for row in table.rows)
    needs = (text_width(str(cell)) if is_figure(cell) else min(text_width(str(cell)), WIDEST_WORDS) for cell in cells)
    return ROOM * max(NARROWEST, min(text_width(table.headings[column]), WIDEST_HEADING), *needs) + 2


def _table(book: Any, sheet: Any, table: Table, title: str, warning: str) -> None:
    @cache
    def style(column: int, pattern: str, bold: bool) -> Any:
        rule = {"bottom": 1, "bottom_color": RULE}
        return book.add_format({**rule, **aligned[column], "valign": "top", "num_format": pattern, "bold": bold})

    columns = range(len(table.headings))
    widths = [_width(table, column) for column in columns]
    settings = [setting_of(table, column) for column in columns]
    aligned = [
        {"align": "right" if setting == "figures" else "left", "indent": int(setting == "words"), "text_wrap": True}
        for setting in settings
    ]
    for column, heading in enumerate(table.headings):
        sheet.set_column(column, column, widths[column])
        look = {"bold": True, "font_color": "white", "bg_color": DEEP, **aligned[column]}
        sheet.write_string(TOP, column, heading, book.add_format(look))
    for row, cells in enumerate(table.rows):
        for column, cell in enumerate(cells):
            pattern = cell.pattern if isinstance(cell, Number) else "@"
            _cell(sheet, TOP + 1 + row, column, cell, style(column, pattern, row in table.strong))
    for row, cells in enumerate((table.headings, *table.rows), TOP):
        lines = (_lines(str(cell), width - 2) for cell, width in zip(cells, widths, strict=True))
        sheet.set_row(row, 2 + LINE * max(lines))
    shown = max(int(np.searchsorted(np.cumsum(widths), WIDEST_UPRIGHT, "right")), 1)
    _entitle(book, sheet, title, warning, sum(widths[:shown]), shown)
    below = TOP + len(table.rows) + 2
    _wrapped(book, sheet, below, beneath(table), sum(widths[:shown]), shown, font_size=9, font_color=MUTED)
    _set_up_print(sheet, table.stubs, widths)


def _cell(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if isinstance(cell, Number) and np.isfinite(cell.value):
        sheet.write_number(row, column, cell.value, style)
    elif isinstance(cell, Number) and not any(map(str.isdigit, cell.text)):
        sheet.write_blank(row, column, None, style)
    else:
        sheet.write_string(row, column, str(cell), style)


def _set_up_print(sheet: Any, stubs: int, widths: list[float]) -> None:
    has_short_stubs = 0 < sum(widths[:stubs]) < WIDEST_UPRIGHT * 2 / 3 and stubs < len(widths)
    sheet.freeze_panes(TOP + 1, stubs if has_short_stubs else 0)
    sheet.repeat_rows(0, TOP)
    if sum(widths) > WIDEST_UPRIGHT:
        sheet.set_landscape()
    if sum(widths) > WIDEST_PRINT and has_short_stubs:
        sheet.fit_to_pages(int(np.ceil(sum(widths) / WIDEST_PRINT)), 0)
        sheet.repeat_columns(0, stubs - 1)


def _chart(book: Any, name: str, block: Chart) -> Any:
    chart = book.add_chart({"type": "line"})
    last = TOP + len(block.years)
    lines = [{"color": stroke.colour, "width": 2} for stroke in strokes(block)]
    lines += [{"color": "#7fa9c6", "width": 1, "dash_type": "dash"} for _ in block.band or ()]
    for column, line in enumerate(lines, 1):
        cells = {"categories": [name, TOP + 1, 0, last, 0], "values": [name, TOP + 1, column, last, column]}
        chart.add_series({"name": [name, TOP, column], "line": line, **cells})
    chart.set_title({"name": [name, 0, 0], "name_font": {"size": 12}})
    chart.set_x_axis({"interval_unit": max(len(block.years) // 8, 1)})
    chart.set_y_axis(
        {"num_format": _pattern(block), "major_gridlines": {"visible": True, "line": {"color": "#e3e8ea"}}}
    )
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 760, "height": 420})
    chart.show_blanks_as("span")
    return chart
