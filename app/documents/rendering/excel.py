"""A document for Excel: its text on one sheet, and a sheet for each table and figure. Charts are drawn from cells."""

import io
from typing import Any

import numpy as np

from twpop.data.writing.book import new_book
from twpop.data.writing.workbook import A4, sheet_name, text_width
from twpop.documents.rendering.blocks import (
    DEEP,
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
from twpop.documents.rendering.drawing import colours
from twpop.messages import say, year_heading
from twpop.messages.printable import shortened

LINK_UNITS = 255
TEXT_WIDTH, TOP = 80, 2
"""In characters; and the row of a table's headings."""


def as_xlsx(document: Document) -> bytes:
    document = fit_to_print(document)
    with new_book(content := io.BytesIO()) as book:
        text = _sheet(book, say("Text"), document.title, document)
        text.set_column(0, 0, TEXT_WIDTH)
        breaks = list[int]()
        for row, (block, word, number) in enumerate(document.numbered(), TOP):
            if isinstance(block, Heading):
                look = {"bold": True, "font_size": 13 if block.level == 1 else 11, "font_color": DEEP}
                text.write_string(row, 0, document.heading_number(number) + block.text, book.add_format(look))
                breaks += [row] * block.new_page
                text.set_h_pagebreaks(breaks)
                text.set_row(row, 28)
            elif isinstance(block, Paragraph):
                _wrapped(book, text, row, "• " * block.bullet + block.text, TEXT_WIDTH)
            else:
                caption = f"{word} {number}  {block.caption}"
                sheet = _sheet(book, f"{word} {number} {block.caption}", caption, document)
                text.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=shortened(caption, LINK_UNITS))
                _fill(book, sheet, block)
    return content.getvalue()


def _sheet(book: Any, name: str, title: str, document: Document) -> Any:
    sheet = book.add_worksheet(sheet_name(book, name))
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, document.warning, book.add_format({"font_color": "red"}))
    sheet.set_paper(A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.set_footer(f"&L&7 {document.source[:200].replace('&', '&&')}")
    return sheet


def _wrapped(book: Any, sheet: Any, row: int, words: str, width: float, columns: int = 1) -> None:
    style = book.add_format({"text_wrap": True, "valign": "top"})
    if columns > 1:
        sheet.merge_range(row, 0, row, columns - 1, "", style)
    sheet.write_string(row, 0, words, style)
    sheet.set_row(row, 16 * sum(1 + int(1.1 * text_width(line) / width) for line in words.split("\n")))


def _fill(book: Any, sheet: Any, block: Table | Chart | Plate) -> None:
    if isinstance(block, Plate):
        sheet.write_string(TOP, 0, beneath(block))
        options = {"image_data": io.BytesIO(block.picture.render("png")), "description": block.caption}
        sheet.insert_image(TOP + 1, 0, "figure.png", options)
    elif isinstance(block, Table):
        _cells(book, sheet, block)
    else:
        ends = zip((say("80% interval, low"), say("80% interval, high")), block.band or (), strict=False)
        labels, lines = zip(*block.lines, *ends, strict=True)
        rows: list[list[Cell]] = [
            [year_heading(year, between=" "), *(Number(value, "", _pattern(block)) for value in values)]
            for year, values in zip(block.years.tolist(), np.transpose(lines), strict=True)
        ]
        _cells(book, sheet, Table(block.caption, [say("Year"), *labels], rows, block.note, block.source))
        sheet.insert_chart(TOP, len(labels) + 2, _chart(book, sheet.name, block))
        sheet.set_landscape()


def _pattern(chart: Chart) -> str:
    return "#,##0" if any((values[np.isfinite(values)] % 1 == 0).all() for _, values in chart.lines) else "0.00"


def _cells(book: Any, sheet: Any, table: Table) -> None:
    headings, rows, note = table.headings, table.rows, beneath(table)
    top = book.add_format(
        {"bold": True, "font_color": "white", "bg_color": DEEP, "text_wrap": True, "align": "center", "valign": "top"}
    )
    for column, heading in enumerate(headings):
        sheet.write_string(TOP, column, heading, top)
    for row, cells in enumerate(rows, TOP + 1):
        for column, cell in enumerate(cells):
            style = book.add_format({"bottom": 7, "num_format": cell.pattern if isinstance(cell, Number) else "@"})
            style.set_bold(row - TOP - 1 in table.strong)
            style.set_align("left" if column < table.stubs else "right")
            if isinstance(cell, Number) and np.isfinite(cell.value):
                sheet.write_number(row, column, cell.value, style)
            elif isinstance(cell, Number):
                sheet.write_blank(row, column, None, style)
            else:
                sheet.write_string(row, column, cell, style)
    sheet.set_row(
        TOP, 16 * max(sum(1 + text_width(line) // 14 for line in heading.splitlines()) for heading in headings)
    )
    sheet.set_column(0, 0, max(14, *(text_width(str(cells[0])) + 2 for cells in rows)))
    sheet.set_column(1, len(headings) - 1, 14)
    sheet.freeze_panes(TOP + 1, table.stubs)
    sheet.repeat_rows(TOP)
    _wrapped(book, sheet, TOP + len(rows) + 2, note, 14 * len(headings), len(headings))


def _chart(book: Any, name: str, block: Chart) -> Any:
    chart = book.add_chart({"type": "line"})
    last = TOP + len(block.years)
    lines = [{"color": colour, "width": 2} for colour in colours(block)]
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
