"""Excel workbooks.

XlsxWriter makes the workbook, its styles and its headings. It takes too long over a million cells, so the rows of
each sheet are made column by column with Arrow and spliced into its XML. Text is written as text, never as a formula.
"""

import io
import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from twpop.data.writing.csv_file import as_arrow

MOST_ROWS = 1_000_000
BATCH = 20_000
NUMBER_FORMATS = {"text": "@", "year": "0", "count": "#,##0", "decimal": "0.00"}
ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_workbook(sheets: dict[str, pd.DataFrame], path: Path, readme: list[tuple[str, str]] | None = None) -> None:
    """One sheet a table, continued on further sheets if it is too long, after a read-me of two columns."""
    parts = {
        f"{name} {start // MOST_ROWS + 1}" if start else name: as_arrow(table.iloc[start : start + MOST_ROWS])
        for name, table in sheets.items()
        for start in range(0, max(len(table), 1), MOST_ROWS)
    }
    skeleton = io.BytesIO()
    with xlsxwriter.Workbook(skeleton, {"in_memory": True}) as book:
        heading = book.add_format(
            {"bold": True, "font_color": "white", "bg_color": "#17434f", "text_wrap": True, "valign": "top"}
        )
        styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in NUMBER_FORMATS.items()}
        if readme:
            _write_readme(book, readme)
        for name, table in parts.items():
            sheet = book.add_worksheet(name)
            kinds = [_kind(table, column) for column in table.column_names]
            for number, (column, kind) in enumerate(zip(table.column_names, kinds, strict=True)):
                sheet.write_string(0, number, column, heading)
                sheet.set_column(
                    number, number, 22 if column.endswith("_en") else max(len(column) + 4, 12), styles[kind]
                )
            sheet.freeze_panes(
                1, next((n + 1 for n, column in enumerate(table.column_names) if column.endswith("name")), 0)
            )
            sheet.autofilter(0, 0, len(table), len(kinds) - 1)
    bodies = {
        f"xl/worksheets/sheet{number}.xml": table
        for number, table in enumerate(parts.values(), start=2 if readme else 1)
    }
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if name not in bodies:
                target.writestr(name, source.read(name))
                continue
            table = bodies[name]
            top, bottom = source.read(name).decode().split("</sheetData>")
            extent = f'<dimension ref="A1:{xl_rowcol_to_cell(len(table), table.num_columns - 1)}"/>'
            with target.open(name, "w") as sheet:
                sheet.write(re.sub(r"<dimension [^>]*>", extent, top).encode())
                for start in range(0, len(table), BATCH):
                    sheet.write(
                        _rows(
                            table.slice(start, BATCH),
                            start + 2,
                            {kind: style.xf_index for kind, style in styles.items()},
                        )
                    )
                sheet.write(f"</sheetData>{bottom}".encode())


def _write_readme(book: xlsxwriter.Workbook, lines: list[tuple[str, str]]) -> None:
    sheet = book.add_worksheet("read-me")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 1, 75)
    plain, title = (
        book.add_format({"text_wrap": True, "valign": "top"}),
        book.add_format({"bold": True, "font_size": 14}),
    )
    for row, pair in enumerate(lines):
        for column, text in enumerate(pair):
            sheet.write_string(row, column, text, plain if row and lines[row - 1][0] else title)


def _kind(table: pa.Table, column: str) -> str:
    if pa.types.is_string(table[column].type):
        return "text"
    return "year" if "year" in column else "count" if pa.types.is_integer(table[column].type) else "decimal"


def _rows(table: pa.Table, first_row: int, styles: dict[str, int]) -> bytes:
    cells = []
    for name in table.column_names:
        kind, column = _kind(table, name), table[name].combine_chunks()
        if kind == "text":
            encoded = column.dictionary_encode()
            texts = [escape(ILLEGAL.sub("", text)) for text in encoded.dictionary.to_pylist()]
            spaced = [' xml:space="preserve"' * (text != text.strip()) for text in texts]
            made = [
                f'<c s="{styles[kind]}" t="inlineStr"><is><t{keep}>{text}</t></is></c>'
                for text, keep in zip(texts, spaced, strict=True)
            ]
            cell = pa.array(made, pa.string()).take(encoded.indices)
        else:
            cell = pc.binary_join_element_wise(f'<c s="{styles[kind]}"><v>', column.cast(pa.string()), "</v></c>", "")
        cells.append(cell.fill_null("<c/>"))
    numbers = pa.array(range(first_row, first_row + len(table))).cast(pa.string())
    return "".join(pc.binary_join_element_wise('<row r="', numbers, '">', *cells, "</row>", "").to_pylist()).encode()
