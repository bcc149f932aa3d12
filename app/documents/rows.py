"""Rows of figures, written briefly for a page's scripts."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twpop.core.arrays import Array

DIVISORS = (1, 10, 100, 1000)


def as_rows(rows: Array, stride: int = 1) -> list[str]:
    """Each row as JSON, with null for what is missing. A page parses only the rows that it shows.

    If none is missing or has many decimals, each is written as its change from the one `stride` before, in units of the
    last decimal, which is shorter. The stride then leads the row, and any such divisor follows it: 1/10[123,1-2].
    A minus sign needs no comma before it there, which saves a tenth of an atlas.
    """
    rows = np.array(rows, float)
    rows[np.isinf(rows)] = np.nan  # JSON has no infinity
    divisor = next((each for each in DIVISORS if (np.rint(rows * each) / each == rows).all()), None)
    if divisor:
        rows = np.rint(rows * divisor)
        rows[:, stride:] = rows[:, stride:] - rows[:, :-stride]
    distinct = pa.array(np.ravel(rows), from_pandas=True).dictionary_encode()
    numbers = distinct.dictionary.cast(pa.string()).take(distinct.indices).fill_null("null")
    edges = pa.array(np.arange(len(rows) + 1) * rows.shape[1], pa.int32())
    opening = "[" if not divisor else f"{stride}[" if divisor == 1 else f"{stride}/{divisor}["
    listed = pc.binary_join(pa.ListArray.from_arrays(edges, numbers), ",")
    if divisor:
        listed = pc.replace_substring(listed, ",-", "-")
    return pc.binary_join_element_wise(opening, listed, "]", "").to_pylist()
