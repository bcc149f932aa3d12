"""Excel workbooks.

XlsxWriter makes the workbook, its styles and its headings. It takes too long over a million cells, so the rows of
each sheet are made column by column with Arrow and spliced into its XML. benchmarks/by_hand.py times both.
"""

import io
import math
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from isal import isal_zlib
from xlsxwriter.utility import xl_rowcol_to_cell

from twpop.data.writing.book import new_book
from twpop.data.writing.csv_file import as_arrow
from twpop.data.writing.sheet_rows import SharedStrings, kind_of, row_batches
from twpop.messages.printable import printable
from twpop.messages.widths import text_width

MOST_ROWS = 1_000_000
STRINGS = "xl/sharedStrings.xml"
A4, DEEP = 9, "#17434f"
PAGE_WIDTHS = (105, 250)
"""Characters across an upright page, and across one on its side in the smallest print that can be read."""
WIDEST_COLUMN = 90
"""Room for an indicator's whole label, whose last words tell the ends of a range from the central figure."""
NUMBER_FORMATS = {"text": "@", "year": "0", "count": "#,##0", "decimal": "0.00", "degrees": "0.00000"}


@dataclass(frozen=True)
class Worksheet:
    table: pd.DataFrame
    headings: list[str]
    above: tuple[str, ...] = ()
    """A title, and other lines before the headings."""
    footer: str = ""
    """Printed on every page."""
    hidden: tuple[str, ...] = ()


def write_workbook(
    sheets: dict[str, Worksheet],
    path: Path,
    readme: list[tuple[str, ...]],
    readme_first: bool,
    readme_name: str = "read-me",
) -> None:
    """A table that is too long is continued on further sheets."""
    parts = {
        f"{name} {start // MOST_ROWS + 1}" if start else name: (sheet, as_arrow(sheet.table[start : start + MOST_ROWS]))
        for name, sheet in sheets.items()
        for start in range(0, max(len(sheet.table), 1), MOST_ROWS)
    }
    skeleton = io.BytesIO()
    with new_book(skeleton) as book:
        styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in NUMBER_FORMATS.items()}
        if readme_first:
            _write_readme(book, readme, readme_name)
        for name, (sheet, table) in parts.items():
            _lay_out(book, name, sheet, table, styles)
        if not readme_first:
            _write_readme(book, readme, readme_name)
    bodies = {f"xl/worksheets/sheet{number}.xml": part for number, part in enumerate(parts.values(), 1 + readme_first)}
    numbered = {kind: style.xf_index for kind, style in styles.items()}
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        strings = SharedStrings(source.read(STRINGS).decode())
        for name in source.namelist():
            if name == STRINGS:
                continue
            if name not in bodies:
                target.writestr(name, source.read(name))
                continue
            table = bodies[name][1]
            first = len(bodies[name][0].above) + 2
            top, bottom = source.read(name).decode().split("</sheetData>")
            extent = f'<dimension ref="A1:{xl_rowcol_to_cell(len(table) + first - 2, table.num_columns - 1)}"/>'
            with target.open(name, "w") as xml:
                # ISA-L deflates four times as fast as zlib. zipfile has no argument for it, and works without it too.
                vars(xml)["_compressor"] = isal_zlib.compressobj(1, wbits=-isal_zlib.MAX_WBITS)
                xml.write(re.sub(r"<dimension [^>]*>", extent, top).encode())
                for rows in row_batches(table, first, numbered, strings):
                    xml.write(rows)
                xml.write(f"</sheetData>{bottom}".encode())
        target.writestr(STRINGS, strings.xml())


def _lay_out(book: xlsxwriter.Workbook, name: str, sheet: Worksheet, table: pa.Table, styles: dict[str, Any]) -> None:
    """Headings, widths, frozen panes, and a print set-up that repeats the headings and names on every page."""
    page = book.add_worksheet(sheet_name(book, name))
    top = len(sheet.above)
    columns = table.column_names
    total = 0.0
    heading = book.add_format(
        {"bold": True, "font_color": "white", "bg_color": DEEP, "text_wrap": True, "valign": "top"}
    )
    for row, line in enumerate(sheet.above):
        page.write_string(row, 0, line, book.add_format({"font_size": 9} if row else {"bold": True, "font_size": 14}))
    if sheet.above:
        page.set_row(0, 22)
    lines = 1
    for number, (column, words) in enumerate(zip(columns, sheet.headings, strict=True)):
        kind = kind_of(table, column)
        longest = _widest(table[column][:2000]) if kind == "text" else 0
        least = 9 if column.isdigit() or kind == "year" else 12
        width = min(max(longest + 2, least, min(text_width(words) + 3, 16)), WIDEST_COLUMN)
        width = max(width, math.ceil(1.4 * len(str(pc.max(table[column]).as_py())))) if kind == "count" else width
        page.write_string(top, number, words, heading)
        page.set_column(number, number, width, styles[kind], {"hidden": column in sheet.hidden})
        total += width * (column not in sheet.hidden)
        lines = max(lines, sum(-(-text_width(line) // int(width - 1)) for line in words.splitlines()))
    page.set_row(top, 15 * lines + 3)
    names = next((n + 1 for n, column in enumerate(columns) if column.endswith("name")), 0)
    page.freeze_panes(top + 1, names)
    page.autofilter(top, 0, top + len(table), len(columns) - 1)
    page.set_paper(A4)
    page.set_margins(0.4, 0.4, 0.5, 0.7)
    if total > PAGE_WIDTHS[0]:
        page.set_landscape()
    page.fit_to_pages(math.ceil(total / PAGE_WIDTHS[1]), 0)
    page.repeat_rows(top)
    page.repeat_columns(0, max(names - 1, 0))
    page.hide_gridlines(0)
    page.set_footer(f"&L&8 {sheet.footer[:200].replace('&', '&&')}&R&8&P / &N")


def sheet_name(book: xlsxwriter.Workbook, wanted: str) -> str:
    """One that Excel allows, and that the workbook does not have yet."""
    name = _cut(re.sub(r"[][:*?/\\'\x00-\x1f]", " ", printable(wanted)), 31).strip() or "_"
    taken = {"history", "read-me", *(sheet.name.lower() for sheet in book.worksheets())}
    return f"{_cut(name, 27)} {len(taken)}" if name.lower() in taken else name


def _cut(text: str, units: int) -> str:
    """Excel measures text in UTF-16, in which a rare character takes two units."""
    return text.encode("utf-16-le", "ignore")[: 2 * units].decode("utf-16-le", "ignore")


def _widest(texts: pa.ChunkedArray) -> int:
    return max(map(text_width, map(str, pc.unique(texts).to_pylist())), default=0)


def _write_readme(book: xlsxwriter.Workbook, lines: list[tuple[str, ...]], name: str) -> None:
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 1, 75)
    sheet.set_paper(A4)
    sheet.fit_to_pages(1, 0)
    plain, title = (
        book.add_format({"text_wrap": True, "valign": "top"}),
        book.add_format({"bold": True, "font_size": 14}),
    )
    for row, pair in enumerate(lines):
        for column, text in enumerate(pair):
            sheet.write_string(row, column, text, plain if row and lines[row - 1][0] else title)
