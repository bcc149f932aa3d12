"""A figure reads the same wherever it is shown."""

import re

import pandas as pd

from twpop.cli.shared import show
from twpop.documents.chapter.subject import SHARE, number
from twpop.maps.report import asset
from twpop.results.indicators import CHANCE, PERCENT_CHANGE


def test_the_pages_the_terminal_and_the_chapter_round_a_half_alike(browser, capsys):
    values = [19.95, 12.25, -0.35, 0.04, -0.04, 20.2 - 20.05]
    words = ["+20.0", "+12.3", "−0.4", "0.0", "0.0", "+0.2"]
    script = re.search(r"^const FORMATS.*?^const number.*?;$", asset("state.js"), re.M | re.S)[0]
    in_page = f"(values) => {{ {script}; return values.map((value) => signed(value, 1)); }}"
    assert browser.new_page().evaluate(in_page, values) == words
    assert [PERCENT_CHANGE.shown(value) for value in values] == [f"{word}%" for word in words]
    assert [number(value, SHARE).value for value in values] == [20, 12.3, -0.4, 0, 0, 0.2]
    show(pd.DataFrame({"share": values}), decimals=1)
    assert capsys.readouterr().out.split()[1:] == ["20.0", "12.3", "-0.4", "0.0", "0.0", "0.2"]
    assert [CHANCE.shown(chance) for chance in (0.125, 0.145)] == ["13%", "15%"]
