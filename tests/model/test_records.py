"""Births, household sizes, and the rule that every indicator is scored or says that it is not."""

import docx
import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.topics import glossary


def test_a_bonus_keeps_its_births_and_loses_its_children(copy, data):
    vital = pd.read_csv(copy / "vital.csv")
    vital.loc[(vital["year"] == 2025) & vital["area"].str.startswith("T1"), "births"] *= 2
    vital.to_csv(copy / "vital.csv", index=False)
    usual, bonus = (twpop.project(each, to=2033) for each in (data, twpop.load(copy)))

    def share(result, column, year):
        return figure(result, column, "C1", year) / figure(result, column, "N", year)

    births, children = (share(bonus, *each) / share(usual, *each) - 1 for each in (("births", 2026), ("age_6", 2032)))
    assert births > 0.15 and children < births / 2


def test_counted_sizes_keep_their_trend_and_still_add_up(copy, tables):
    totals = (
        tables["totals"].query("year >= 2020").groupby(["year", tables["totals"]["area"].str[1]])["households"].sum()
    )
    rows = []
    for (year, county), households in totals.items():
        alone = 0.3 + 0.01 * (year - 2020)
        shares = [alone, *np.multiply([0.45, 0.27, 0.17, 0.07, 0.04], 1 - alone)]
        rows += [(year, f"C{county}", size, round(share * households)) for size, share in enumerate(shares, 1)]
    pd.DataFrame(rows, columns=["year", "area", "size", "households"]).to_csv(copy / "household_sizes.csv", index=False)
    made = twpop.project(twpop.load(copy), to=2030).households.query("area == 'N'").set_index("year")
    share = made["one_person"] / made["households"]
    assert share[2030] - share[2025] == pytest.approx(0.045, abs=0.012)
    assert (made.filter(regex="^one_person|^size_").sum(axis=1) == made["households"]).all()


def test_a_back_test_scores_each_indicator_against_its_own_rival(planning_folder, tables):
    tested = twpop.backtest(twpop.load(planning_folder), base=2020, simulations=0)
    table = tested.indicators.query("level == 'township'").set_index("indicator")
    assert {"population", "households", "births", "deaths", "age_6_11", "median_age", "pupils_1_6"} <= set(table.index)
    size = tables["totals"].set_index(["year", "area"]).eval("(male + female) / households")
    by_hand = 100 * (size[2020] - size[2025]).abs().sum() / size[2025].sum()
    assert table.loc["mean_size", ["method", "rival_error"]].tolist() == ["no_change", pytest.approx(by_hand, abs=0.2)]


def test_an_indicator_with_no_record_says_so_wherever_it_appears(planned, tmp_path):
    words = f"No back-test: {glossary().describe('alone_65_plus').label}."
    assert words in planned.table("alone_65_plus").attrs["notes"]
    assert not any("No back-test" in note for note in planned.table("births").attrs["notes"])
    planned.brief("C0", language="en", out=tmp_path / "a.docx")
    lines = [paragraph.text for paragraph in docx.Document(tmp_path / "a.docx").paragraphs]
    (untested,) = (line for line in lines if line.startswith("No back-test: "))
    assert glossary().describe("alone_65_plus").label.into() in untested
    planned.save(tmp_path / "results")
    assert words in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
