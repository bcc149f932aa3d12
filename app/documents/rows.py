"""Rows of figures, written briefly for a page's scripts."""

from string import ascii_lowercase, ascii_uppercase

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twpop.core.arrays import Array

DIVISORS = (1, 10, 100, 1000)
LARGEST = 1e12
"""The changes between larger figures might not be exact."""
LETTERS = pa.array([*ascii_uppercase, *ascii_lowercase])


def as_rows(rows: Array, stride: int = 1) -> list[str]:
    """Each row as JSON, with null for what is missing. A page parses only the rows that it shows.

    If none is missing or has many decimals, each is written as its change from the one `stride` before, in units of the
    last decimal and with `_lettered`, which is far shorter. The stride then leads the row, and any such divisor follows
    it: 12.3, 12.4 and 12.2 are 1/10[4TBc].
    """
    rows = np.array(rows, float)
    rows[np.isinf(rows)] = np.nan  # JSON has no infinity
    divisors = DIVISORS if np.abs(rows).max(initial=0) < LARGEST else ()
    divisor = next((each for each in divisors if (np.rint(rows * each) / each == rows).all()), None)
    if divisor:
        rows = np.rint(rows * divisor)
        rows[:, stride:] = rows[:, stride:] - rows[:, :-stride]
    distinct = pa.array(np.ravel(rows), from_pandas=True).dictionary_encode()
    written = _lettered(distinct.dictionary.to_numpy()) if divisor else distinct.dictionary.cast(pa.string())
    numbers = written.take(distinct.indices).fill_null("null")
    edges = pa.array(np.arange(len(rows) + 1) * rows.shape[1], pa.int32())
    opening = "[" if not divisor else f"{stride}[" if divisor == 1 else f"{stride}/{divisor}["
    listed = pc.binary_join(pa.ListArray.from_arrays(edges, numbers), "" if divisor else ",")
    return pc.binary_join_element_wise(opening, listed, "]", "").to_pylist()


def _lettered(whole: Array) -> pa.Array:
    """Each as its count of 26s, if any, and a letter for the rest, from A for 0. A small letter makes it negative.

    The letter ends the number, so a row needs no commas and no minus signs, which saves a third of an atlas.
    """
    alphabets, rest = np.divmod(np.abs(whole).astype(np.int64), len(ascii_uppercase))
    digits = pa.array(alphabets, mask=alphabets == 0).cast(pa.string()).fill_null("")
    letters = LETTERS.take(rest + len(ascii_uppercase) * (whole < 0))
    return pc.binary_join_element_wise(digits, letters, "")
