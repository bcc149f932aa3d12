"""Rows of supply or users that total those above them, whatever they are called."""

from bisect import bisect_left
from contextlib import suppress
from itertools import groupby

import numpy as np

from twpop.data.reading.headings import Column
from twpop.data.reading.provisions.rows import PLACES, amounts_in, is_total_label, names_a_total, text_at
from twpop.data.reading.sheet import Sheet
from twpop.messages import say
from twpop.messages.errors import InputError, settled_by


def leave_out_sums(sheet: Sheet) -> None:
    """A row with a blank area, whose figure is the sum of several rows above it, is no centre.

    Where other rows lie in merged cells of their areas, it may be a centre whose figure is that sum by chance.
    """
    layout = sheet.layout
    places = layout.key("code", "name", "village", "address") or layout.key(*PLACES)
    if not places or not layout.figures or sheet.recipe.repeats == "count":
        return
    blank = {row for row in sheet.rows.tolist() if not _filled(sheet, row, places) and not _says_total(sheet, row)}
    sums = _sums_among(sheet, blank, places) if blank else []
    if blank - set(sums):
        details = [*layout.unread, *layout.key("centre_code", "status", "opened", "longitude")]
        doubtful = [row for row in sums if not _filled(sheet, row, details)]
        if doubtful:
            raise InputError(
                settled_by(
                    say(
                        "{source}, row {row}: its area is blank, and its figure is the sum of the rows above. If it is "
                        "a total, leave the row out. If it is not, give its area.",
                        source=sheet.source,
                        row=doubtful[0] + 1,
                    ),
                    ("--leave-out", str(doubtful[0] + 1)),
                )
            )
        return
    words = say("{source}, row {row}: taken as a total, since its area is blank and it is the sum of the rows above.")
    sheet.notes += [words.filled({"source": sheet.source, "row": row + 1}) for row in sums]
    sheet.rows = np.setdiff1d(sheet.rows, sums).astype(np.int64)


def _filled(sheet: Sheet, row: int, columns: list[Column]) -> bool:
    return any(text_at(sheet, row, column) for column in columns)


def _says_total(sheet: Sheet, row: int) -> bool:
    layout = sheet.layout
    if any(names_a_total(text_at(sheet, row, column)) for column in layout.key("centre", "centre_code")):
        return True
    labels = [column for column in (*layout.keys, *layout.unread) if column.key not in ("sex", "age")]
    return any(is_total_label(text_at(sheet, row, column)) for column in labels)


def _sums_among(sheet: Sheet, blank: set[int], places: list[Column]) -> list[int]:
    """A total covers all rows above it, those since the last total, or those of the last township or county. It may
    count the rows that are left out."""
    classes = sheet.layout.key("year", "month", "sex", "age")
    areas = [*places, *sheet.layout.key("county")]
    read = set(sheet.rows.tolist())
    amounts: dict[int, float] = {}
    sums = []
    last_total = 0
    for row in range(sheet.layout.header_rows.stop, max(blank) + 1):
        if row not in blank and _says_total(sheet, row):
            last_total = row
            continue
        figures = []
        with suppress(ValueError):  # it is reported when the row is read
            figures = list(amounts_in(sheet, row, False))
        amount = sum(amount for _, amount, _ in figures)
        if row in blank and amount:
            above = list(amounts)
            for column in (column for column in classes if text_at(sheet, row, column)):
                texts = sheet.grid.cells[:, column.index]
                above = np.compress(texts[above] == texts[row], above).tolist()
            scopes = [above, [each for each in above if each > last_total]]
            scopes += [_of_last_area(sheet, above, column) for column in areas]
            scopes += [[each for each in scope if each in read] for scope in scopes]
            slack = sum(slack for _, _, slack in figures)
            gaps = ((abs(sum(map(amounts.__getitem__, scope)) - amount), len(scope)) for scope in scopes)
            if any(count > 1 and gap <= slack * (count + 1) + 1e-6 for gap, count in gaps):
                sums.append(row)
                last_total = row
                continue
        if amount:
            amounts[row] = amount
    return sums


def _of_last_area(sheet: Sheet, rows: list[int], column: Column) -> list[int]:
    """The last rows that have one text in the column, or lie in its merged cell."""
    named = (row for row in reversed(rows) if text_at(sheet, row, column))
    for _, same in groupby(named, lambda row: text_at(sheet, row, column)):
        return rows[bisect_left(rows, min(same)) :]
    return []
