"""A figure is rounded once, and reads the same wherever it is shown."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import twpop
from twpop.cli.shared import show
from twpop.documents.chapter.subject import SHARE, number
from twpop.maps.report import asset
from twpop.result import results_of
from twpop.results.indicators import CHANCE, PERCENT_CHANGE
from twpop.results.rounding import as_shown, as_stored

AGED = "pct_65_plus"


def test_only_a_figure_that_would_be_stored_as_a_half_keeps_another_decimal():
    exact = np.array([19.949, 19.9499, 19.9451, 19.951, -19.949, 19.95, 19.934, np.nan, np.inf])
    stored = [19.949, 19.949, 19.946, 19.951, -19.949, 19.95, 19.93, np.nan, np.inf]
    np.testing.assert_array_equal(as_stored(exact, 2, 1), stored)
    assert as_stored(np.array([2.449]), 2, 2) == 2.45


@pytest.mark.parametrize(("decimals", "shown"), [(2, 0), (2, 1), (3, 2)])
def test_a_stored_figure_rounds_as_the_exact_one_does(decimals, shown):
    exact = np.random.default_rng(0).uniform(-50, 50, 5000)
    stored = as_stored(exact, decimals, shown)
    for places in (shown, decimals):
        assert [as_shown(value, places) for value in stored] == exact.round(places).tolist()


def test_the_pages_the_terminal_and_the_chapter_round_a_half_alike(browser, capsys):
    """Exact halves remain, and so do those that earlier releases stored."""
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


@pytest.fixture(scope="module")
def saved(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rounding") / "results"
    twpop.project(data, to=2045, simulations=20).save(folder)
    return folder


def test_shares_and_their_ranges_are_shown_as_their_counts_give_them(saved):
    results = results_of(saved)
    size = results.series("population")
    for stored, exact in (
        (results.series(AGED), 100 * results.series("age_65_plus") / size),
        (results.series("change_pct"), 100 * (size / size[0] - 1)),
    ):
        assert [SHARE.shown(value) for value in stored.ravel()] == [SHARE.shown(value) for value in exact.ravel()]
    assert (results.fan(AGED) != results.fan(AGED).round(2)).any()


def test_the_atlas_and_the_workbooks_show_a_share_that_lies_just_under_a_half(saved, browser):
    summary = pd.read_csv(saved / "summary.csv", dtype={"area": str})
    row = summary[(summary[AGED] * 100 % 10).between(4.5, 4.99)].iloc[0]
    page = browser.new_page()
    page.goto(f"{(saved / 'report.html').as_uri()}#lang=en&area={row['area']}&year={row['year']}")
    expect(
        page.locator(".figure b", has_text=f"{100 * row['age_65_plus'] / row['population']:.1f}%").first
    ).to_be_visible()
    page.close()

    headings, cells, *_ = openpyxl.load_workbook(saved / "forecast.xlsx")["population"].rows
    formats = {heading.value: cell.number_format for heading, cell in zip(headings, cells, strict=True)}
    assert [formats[name] for name in (AGED, "tfr", "population")] == ["#,##0.0", "0.00", "#,##0"]
    sheet = openpyxl.load_workbook(saved / "tables.xlsx")[results_of(saved).describe(AGED).label.into("en")]
    assert sheet.cell(sheet.max_row, sheet.max_column).number_format == "#,##0.0"
