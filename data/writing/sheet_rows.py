"""The rows of a worksheet as XML, made column by column with Arrow. Text is written as text, never as a formula."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from functools import partial
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twpop.core.threads import helpers
from twpop.data.writing.book import CELL_UNITS
from twpop.data.writing.csv_file import as_text
from twpop.messages.printable import shortened

BATCH = 10_000
ESCAPE_LIKE = re.compile("_(?=x[0-9a-fA-F]{4}_)")
"""Excel reads _x0041_ as the letter A, unless its first mark is itself escaped."""


def kind_of(table: pa.Table, column: str) -> str:
    if pa.types.is_string(table[column].type):
        return "text"
    if column in ("longitude", "latitude"):
        return "degrees"
    return "year" if "year" in column else "count" if pa.types.is_integer(table[column].type) else "decimal"


class SharedStrings:
    """A workbook's table of texts, which cells name by number. Each text is then written and compressed once."""

    def __init__(self, xml: str) -> None:
        self._xml = xml
        self._first = xml.count("<si>")
        self._numbers: dict[str, int] = {}

    def number(self, text: str) -> int:
        return self._numbers.setdefault(text, self._first + len(self._numbers))

    def xml(self) -> str:
        """The table as it was, and then the new texts. Its counts are optional, and are left out."""
        texts = (escape(ESCAPE_LIKE.sub("_x005F_", shortened(text, CELL_UNITS))) for text in self._numbers)
        added = "".join(f'<si><t xml:space="preserve">{text}</t></si>' for text in texts)
        uncounted = re.sub(r' count="\d+" uniqueCount="\d+"', "", self._xml, count=1)
        return uncounted.replace("</sst>", f"{added}</sst>")


def row_batches(table: pa.Table, first_row: int, styles: dict[str, int], strings: SharedStrings) -> Iterator[pa.Buffer]:
    """The rows as XML. The next two batches are made while one is compressed."""
    columns = list(_prepared(table, styles, strings))
    with helpers(2) as pool:
        coming = deque[Future[pa.Buffer]]()
        for start in range(0, len(table), BATCH):
            coming.append(pool.submit(_rows, columns, slice(start, min(start + BATCH, len(table))), first_row))
            if len(coming) > 2:
                yield coming.popleft().result()
        yield from (batch.result() for batch in coming)


def _prepared(table: pa.Table, styles: dict[str, int], strings: SharedStrings) -> Iterator[tuple[int, pa.Array]]:
    """Each column with its style. Text becomes a dictionary of whole cells, which takes in the text columns after it
    that repeat with it, as an area's names do with its code."""
    for kind, names in groupby(table.column_names, partial(kind_of, table)):
        columns = [table[name].combine_chunks() for name in names]
        if kind != "text":
            yield from ((styles[kind], column) for column in columns)
            continue
        merged: list[tuple[np.ndarray, np.ndarray]] = []
        for encoded in (column.fill_null("").dictionary_encode() for column in columns):
            which = encoded.indices.to_numpy()
            numbers = map(strings.number, encoded.dictionary.to_pylist())
            cells = np.array([f'<c s="{styles[kind]}" t="s"><v>{number}</v></c>' for number in numbers], object)
            if merged:
                before, their_cells = merged[-1]
                following = np.zeros(len(their_cells), which.dtype)
                following[before] = which
                if (following[before] == which).all():
                    their_cells += cells[following]
                    continue
            merged.append((which, cells))
        for which, cells in merged:
            yield styles[kind], pa.DictionaryArray.from_arrays(which, pa.array(cells, pa.string()))


def _rows(columns: list[tuple[int, pa.Array]], batch: slice, first_row: int) -> pa.Buffer:
    """Number cells carry their column's style. An empty cell is written too, since cells are placed by their order."""
    pieces: list[Any] = ['<row r="', pa.array(np.arange(batch.start, batch.stop) + first_row).cast(pa.string())]
    between = '">'
    for style, whole in columns:
        column = whole[batch]
        opening = f'<c s="{style}"><v>'
        if pa.types.is_dictionary(column.type):
            pieces = [*pieces, between, column.dictionary_decode()]
            between = ""
        elif column.null_count:
            cells = pc.binary_join_element_wise(opening, as_text(column), "</v></c>", "").fill_null("<c/>")
            pieces = [*pieces, between, cells]
            between = ""
        else:
            pieces = [*pieces, between + opening, as_text(column)]
            between = "</v></c>"
    rows = pc.binary_join_element_wise(*pieces, between + "</row>", "")
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]
