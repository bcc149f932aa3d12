import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.model.pupils import Pupils
from twpop.model.school_classes import classes_of
from twpop.model.school_shares import share_out
from twpop.model.schools import _junior_totals
from twpop.regions.tree import Tree
from twpop.result import results_of


def test_cohorts_move_up_and_entrants_keep_their_share_by_hand():
    counted = np.full((3, 2, 6), np.nan)
    counted[0] = [[30] * 6, [10] * 6]
    totals = np.array([[[40] * 6], [[20, *[40] * 5]], [[40, 20, *[40] * 4]]], float)
    pupils, full = share_out(counted, totals, np.zeros(2, int), 0)
    np.testing.assert_allclose(pupils[2], [[30, 15, 30, 30, 30, 30], [10, 5, 10, 10, 10, 10]], rtol=1e-4)
    assert not full.any()


def test_a_full_school_turns_entrants_to_its_neighbour():
    counted = np.full((2, 2, 6), np.nan)
    counted[0] = [[100] * 6, [20] * 6]
    pupils, full = share_out(counted, np.array([[[120] * 6], [[150, *[120] * 5]]], float), np.zeros(2, int), 0)
    assert pupils[1, :, 0] == pytest.approx([115, 35]) and full.tolist() == [True, False]


def test_classes_stay_while_pupils_do_and_follow_them_in_time():
    pupils, counted = np.full((40, 1, 6), 100.0), np.full((40, 1, 6), np.nan)
    pupils[3:], counted[0] = 44, 5
    classes = classes_of(pupils, counted, np.array([False]), np.array([29]), 0).sum((1, 2))
    assert classes[:3].tolist() == [30] * 3 and 30 > classes[3] > classes[-1] >= 12


def test_schools_start_from_their_counts_and_add_to_their_township(planned, planning_folder):
    counted = pd.read_csv(planning_folder / "enrolment.csv").query("year == 2025")
    keys = ["school", "grade", "pupils", "classes"]
    assert sorted(planned.pupils.query("year == 2025")[keys].values.tolist()) == sorted(counted[keys].values.tolist())
    sums = planned.pupils.query("grade < 7").groupby(["year", "area"])["pupils"].sum()
    assert sums.tolist() == planned.summary.set_index(["year", "area"])["pupils_1_6"][sums.index].tolist()
    assert planned.pupils.eval("(classes > 0) == (pupils > 0) and pupils <= 30 * classes").all()
    later = planned.rolls.query("year == 2035")
    assert later.eval("p10 < pupils < p90").all() and "T001C" not in set(later["school"])
    assert any("closed: T001C" in note["en"] for note in planned.run["assumptions"])


def test_junior_high_takes_last_years_sixth_graders(planned):
    pupils = planned.pupils.query("area == 'T100'").groupby(["year", "grade"])["pupils"].sum()
    assert [pupils[year + 1, 7] / pupils[year, 6] for year in (2026, 2035)] == pytest.approx([1, 1], abs=0.06)


def test_what_ifs_reach_schools(planning_fit, planned):
    def rolls(result, column):
        return result.rolls.query("year == 2035 and kind == 'elementary'").set_index("school")[column]

    merger = {"mergers": [{"school": "T000C", "into": "T000B", "year": 2028}]}
    housing = {"housing": [{"area": "T100", "dwellings": {2027: 1000}}]}
    merged, smaller, built = (
        twpop.project(planning_fit, each, to=2035)
        for each in (merger, {"schools": {"class_size_elementary": 15}}, housing)
    )
    usual = rolls(planned, "pupils")
    assert rolls(merged, "pupils")[["T000C", "T000B"]].tolist() == pytest.approx(
        [0, usual[["T000C", "T000B"]].sum()], abs=3
    )
    assert rolls(smaller, "classes").sum() > 1.5 * rolls(planned, "classes").sum()
    assert smaller.pupils.query("year == 2035 and grade < 7").eval("pupils <= 15 * classes").all()
    assert rolls(built, "pupils")["T100A"] > usual["T100A"]
    with pytest.raises(twpop.InputError, match="two schools of one stage"):
        twpop.project(planning_fit, {"mergers": [{"school": "T000C", "into": "none", "year": 2028}]})


def test_the_workbook_has_school_years_across_and_the_small_schools(planned, tmp_path, command):
    planned.save(tmp_path / "results")
    for name in ("a.xlsx", "a.csv"):
        assert (
            command("schools", tmp_path / "results", "--area", "C1", "--small", 400, "--out", tmp_path / name)[0] == 0
        )
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    headings, *rows = list(book["鄉鎮市區合計"].values)[2:]
    assert headings.index("114 學年度\n實際") + 1 == (column := headings.index("115 學年度\n推估"))
    assert next(row[column] for row in rows if row[:3] == ("County 1", "國小", "學生數")) == figure(
        planned, "pupils_1_6", "C1", 2026
    )
    assert {"T100C", "T101C"} <= {row[2] for row in book["可能成為小校"].values}
    table = pd.read_csv(tmp_path / "a.csv")
    assert table.groupby("basis")["year"].max().to_dict() == {"counted": 2025, "forecast": 2045}


def test_the_chance_of_being_small_follows_the_size_that_is_asked(planned):
    from twpop.topics.schools.listing import becoming_small, schools_in

    roll = planned.rolls.query("school == 'T100B' and year <= 2030")["pupils"].min()
    found = [
        becoming_small(results_of(planned), schools_in(results_of(planned), 0), 2030, size)
        for size in (roll // 2, 2 * roll)
    ]
    low, high = (each.set_index("school").loc["T100B"] for each in found)
    assert low["chance"] < 0.01 and np.isnan(low["year"]) and high["chance"] > 0.99 and high["year"] == 2025


def test_results_without_schools_say_how_to_get_them(result):
    with pytest.raises(twpop.InputError, match="twpop import"):
        result.schools()


def test_a_large_cohort_stays_with_its_school():
    counted = np.full((2, 2, 6), np.nan)
    counted[0] = [[10, 40, 10, 10, 10, 10], [40, 10, 40, 40, 40, 40]]
    pupils, _ = share_out(counted, np.full((2, 1, 6), 50.0), np.zeros(2, int), 0)
    np.testing.assert_allclose(pupils[1, 0, 1:], [10, 40, 10, 10, 10], rtol=1e-3)


def test_a_merger_holds_from_its_own_year(planning_fit):
    made = twpop.project(planning_fit, {"mergers": [{"school": "T000C", "into": "T000B", "year": 2028}]}, to=2029)
    assert (made.rolls.query("school == 'T000C'")["pupils"] > 0).tolist() == [True, True, True, False, False]


def test_a_junior_high_cohort_is_as_large_as_it_was_in_the_sixth_grade():
    tree, years = Tree(("N",), ("N",), ("N",), ("nation",), ("",)), np.arange(8)
    grades = np.full((8, 1, 6), 1e6)
    grades[4, 0, 5] = 2e6
    pupils = Pupils(years, np.full((8, 1, 9), 1e6), grades, np.zeros(1, int), grades[..., 0], 1, [])
    counted = np.where(years[:, None, None] < 2, np.full((8, 1, 3), 1e6), np.nan)
    entrants = _junior_totals(counted, pupils, tree, np.zeros(1, int), np.zeros(1, int))[:, 0, 0]
    np.testing.assert_allclose(entrants[4:7], [1e6, 2e6, 1e6], rtol=1e-3)


def test_a_merger_across_townships_takes_its_pupils_to_the_other(planning_fit, planned):
    made = twpop.project(planning_fit, {"mergers": [{"school": "T000B", "into": "T001A", "year": 2027}]}, to=2027)
    moved = planned.rolls.query("year == 2027 and school == 'T000B'")["pupils"].item()
    gains = [
        figure(made, "pupils_1_6", town, 2027) - figure(planned, "pupils_1_6", town, 2027) for town in ("T000", "T001")
    ]
    assert moved > 50 and gains == pytest.approx([-moved, moved], abs=3)


def test_a_stage_whose_lists_end_long_before_the_others_is_forecast_and_dated(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    rows = pd.read_csv(folder / "enrolment.csv")
    is_old = (rows["grade"] > 6) & (rows["area"] < "T1")
    old = rows[is_old & (rows["year"] == 2019)].assign(year=2016)
    pd.concat([rows[~is_old], old]).to_csv(folder / "enrolment.csv", index=False)
    made = twpop.project(twpop.load(folder), to=2030)
    notes = {note.kind: note for note in results_of(made).notes}
    assert notes["junior_counted_earlier"].places == ("C0",) and "elementary_counted_earlier" not in notes
    assert "(2) were last counted in 2016" in notes["junior_counted_earlier"].worded()
    assert notes["schools_closed"].values["names"] == ["T001C"]
    found = made.schools("C0").query("year == 2025 and grade > 6")["pupils"].sum()
    assert found == pytest.approx(rows[is_old].query("year == 2025")["pupils"].sum(), rel=0.25)
    made.schools("C0", out=tmp_path / "schools.xlsx", language="en")
    headings = next(openpyxl.load_workbook(tmp_path / "schools.xlsx").worksheets[0].iter_rows(3, values_only=True))
    assert "School year 2025\nCounted, or estimated*" in headings
