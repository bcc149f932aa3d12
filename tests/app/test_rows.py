"""Rows of figures, as a page is sent them."""

import re

import numpy as np

from twpop.documents.rows import as_rows
from twpop.maps.report import asset


def test_figures_are_written_as_changes_in_units_of_their_last_decimal():
    assert as_rows(np.array([[100, 101, 99]])) == ["1[3WBc]"]  # 100 is 3 x 26 + 22
    assert as_rows(np.array([[12.3, 12.4, 12.2], [1, 1, 1]])) == ["1/10[4TBc]", "1/10[KAA]"]


def test_figures_with_a_gap_or_many_decimals_are_written_in_full():
    assert as_rows(np.array([[1.5, np.nan]])) == ["[1.5,null]"]
    assert as_rows(np.array([[0.12345, 2]])) == ["[0.12345,2]"]


def test_a_page_reads_back_the_figures_that_were_written(browser):
    rows = [[0, 25, -1, 26, 0, -26, 23_603_121, 0], [0.001, -12.5, 260, 0, 0, 3, 3, 1], [1e15, 0, 1, 2, 3, 4, 5, 6]]
    written = [as_rows(np.array([row]), stride)[0] for stride in (1, 2) for row in rows]
    reader = re.search(r"^function parsedRow.*?^}", asset("state.js"), re.M | re.S)[0]
    assert browser.new_page().evaluate(f"(rows) => rows.map({reader})", written) == rows * 2
