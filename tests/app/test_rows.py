"""Rows of figures, as a page is sent them."""

import numpy as np

from twpop.documents.rows import as_rows


def test_figures_are_written_as_changes_in_units_of_their_last_decimal():
    assert as_rows(np.array([[100, 101, 99]])) == ["1[100,1-2]"]
    assert as_rows(np.array([[12.3, 12.4, 12.2], [1, 1, 1]])) == ["1/10[123,1-2]", "1/10[10,0,0]"]


def test_figures_with_a_gap_or_many_decimals_are_written_in_full():
    assert as_rows(np.array([[1.5, np.nan]])) == ["[1.5,null]"]
    assert as_rows(np.array([[0.12345, 2]])) == ["[0.12345,2]"]
