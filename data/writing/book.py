"""XlsxWriter's workbook, holding whatever it is given within Excel's limits. Every workbook is begun here."""

from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from twpop.messages.printable import printable, shortened

CELL_UNITS = 32_767
TALLEST_ROW, WIDEST_COLUMN = 409, 255


class _Sheet(Worksheet):
    def write_string(self, row: int, column: int, text: str, style: Any = None) -> int:
        text = shortened(text, CELL_UNITS)
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML
            text += " "
        return super().write_string(row, column, text, style)

    def set_footer(self, footer: str) -> None:
        super().set_footer(printable(footer))

    def set_row(self, row: int, height: float, *style: Any) -> int:
        return super().set_row(row, min(height, TALLEST_ROW), *style)

    def set_column(self, first: int, last: int, width: float | None, *style: Any) -> int:
        return super().set_column(first, last, width and min(width, WIDEST_COLUMN), *style)


def new_book(file: Any) -> xlsxwriter.Workbook:
    book = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
    book.worksheet_class = _Sheet
    return book
