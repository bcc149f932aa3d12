"""CSV that opens correctly in Excel: UTF-8 with a byte-order mark, and no text that would run as a formula."""

import codecs
import csv
import io
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

FORMULA = r"^([=+\-@\t\r])"
ROWS_AT_ONCE = 2**14


def as_arrow(table: pd.DataFrame) -> pa.Table:
    """With plain strings, and with whole floats as integers so that they never print with an exponent.

    An infinite figure, such as a ratio to nobody, is left blank like one that is not known.
    """
    return pa.table([_column(values) for _, values in table.items()], names=[str(name) for name in table.columns])


def _column(values: pd.Series) -> pa.Array:
    plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "if"
    column = values.to_numpy() if plain else pa.array(values, from_pandas=True)
    if plain or pa.types.is_floating(column.type):
        return _numbers(np.asarray(column))
    return column if pa.types.is_integer(column.type) else column.cast(pa.string())


def _numbers(values: np.ndarray) -> pa.Array:
    if values.dtype.kind == "i":
        return pa.array(values)
    blank = ~np.isfinite(values)
    column = pa.array(values, mask=blank)
    return column.cast(pa.int64()) if (blank | (np.rint(values) == values)).all() else column


def as_text(numbers: pa.Array) -> pa.Array:
    """Rounded fractions repeat, and printing one is slow, so each distinct one is printed once."""
    if pa.types.is_integer(numbers.type):
        return numbers.cast(pa.string())
    distinct = numbers.dictionary_encode()
    return distinct.dictionary.cast(pa.string()).take(distinct.indices)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        _write(table, file)


def csv_bytes(table: pd.DataFrame) -> bytes:
    content = io.BytesIO()
    _write(table, content)
    return content.getvalue()


def _write(table: pd.DataFrame, file: BinaryIO) -> None:
    arrow = as_arrow(table)
    quoting = "none"
    for number, column in enumerate(arrow.columns):
        if pa.types.is_string(column.type):
            distinct = pc.unique(column)
            if pc.any(pc.match_substring_regex(distinct, FORMULA)).as_py():
                guarded = pc.replace_substring_regex(column, FORMULA, r"'\1")
                arrow = arrow.set_column(number, arrow.column_names[number], guarded)
            quoting = "needed" if pc.any(pc.match_substring_regex(distinct, '[",\r\n]')).as_py() else quoting
    for number, column in enumerate(arrow.columns):
        if quoting == "none" and pa.types.is_floating(column.type):  # as text, they would be quoted with the rest
            arrow = arrow.set_column(number, arrow.column_names[number], as_text(column.combine_chunks()))
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(re.sub(FORMULA, r"'\1", name) for name in arrow.column_names)
    file.write(codecs.BOM_UTF8 + header.getvalue().encode())
    options = pyarrow.csv.WriteOptions(include_header=False, batch_size=ROWS_AT_ONCE, quoting_style=quoting)
    pyarrow.csv.write_csv(arrow, file, options)
