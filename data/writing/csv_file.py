"""CSV that opens correctly in Excel: UTF-8 with a byte-order mark, and no text that would run as a formula."""

import codecs
import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

FORMULA = r"^([=+\-@\t\r])"


def as_arrow(table: pd.DataFrame) -> pa.Table:
    """With plain strings, and with whole floats as integers so that they never print with an exponent.

    An infinite figure, such as a ratio to nobody, is left blank like one that is not known.
    """
    columns = []
    for _, values in table.items():
        if values.dtype.kind == "f" and (infinite := np.isinf(values.to_numpy(float, na_value=0.0))).any():
            values = values.mask(infinite)
        plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "if"
        column = pa.array(values.to_numpy() if plain else values, from_pandas=True)
        if pa.types.is_floating(column.type) and _is_whole(values.to_numpy(float, na_value=0.0)):
            column = column.cast(pa.int64())
        columns.append(
            column
            if pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
            else column.cast(pa.string())
        )
    return pa.table(columns, names=[str(name) for name in table.columns])


def as_text(numbers: pa.Array) -> pa.Array:
    """Rounded figures repeat, and printing one is slow, so each distinct one is printed once."""
    distinct = numbers.dictionary_encode()
    return distinct.dictionary.cast(pa.string()).take(distinct.indices)


def _is_whole(values: np.ndarray) -> bool:
    return bool((np.isfinite(values) & (np.rint(values) == values)).all())


def write_csv(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(csv_bytes(table))


def csv_bytes(table: pd.DataFrame) -> bytes:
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
    csv.writer(header, lineterminator="\n").writerow(
        pd.Series(arrow.column_names).str.replace(FORMULA, r"'\1", regex=True)
    )
    body = io.BytesIO()
    pyarrow.csv.write_csv(arrow, body, pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting))
    return codecs.BOM_UTF8 + header.getvalue().encode() + body.getvalue()
