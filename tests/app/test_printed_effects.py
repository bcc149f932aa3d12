"""A run's answer gives what its scenarios differ in, and the reason for a figure that looks wrong."""

import math
import shutil

import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.result import results_of
from twpop.results.estimates import LEGEND
from twpop.results.findings import amount
from twpop.results.view import View

CLASS_SIZE = "[schools]\nclass_size_elementary = 20\n"
MERGER = '[[mergers]]\nschool = "T000C"\ninto = "T000B"\nyear = 2027\n'
INTAKE = '[[intakes]]\nschool = "T000A"\npupils = 20\n'
HOUSING = '[[housing]]\narea = "T100"\ndwellings = { 2026 = 1000 }\n'
NO_BUILDING = '[homes]\nbuilding = "none"\n'
DAY_CARE = """[[services]]
name = "day_care"
label = "日照中心"
rates = { "65+" = 0.01 }
per_unit = 30
unit = "處"
supply = { T100 = 6, T101 = 1 }
supply_in = "units"
"""
TREND = ("--scenario", "trend")


@pytest.fixture
def run(planning_folder, tmp_path, command):
    def printed(text, *options, area="C0", data=planning_folder):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        options += ("--area", area) if area else ()
        scenario = ("--scenario", tmp_path / "own.toml")
        status, out, told = command("run", "--data", data, *scenario, *options, "--to", 2030, "--out", tmp_path / "out")
        assert status == 0, told
        return out

    return printed


def last_rolls(folder, which):
    rows = pd.read_csv(folder / "rolls.csv").query(f"year == 2030 and {which}")
    return rows["pupils"].sum(), rows["classes"].sum()


def test_scenarios_with_the_same_people_share_a_table_and_are_compared_in_classes(run, tmp_path):
    printed = run(CLASS_SIZE, *TREND)
    which = "kind == 'elementary' and area in ['T000', 'T001']"
    own, trend = (last_rolls(tmp_path / "out" / name, which)[1] for name in ("own", "trend"))
    assert own > trend and f"in 2030: {own:,} under own, against {trend:,} under Trend (+{own - trend})." in printed
    assert printed.count("births") == 1 and "scenarios own, trend (the same people in each)" in printed
    assert printed.count("classes in 2030:") == 1 and "people under" not in printed and "--scenario" not in printed


@pytest.mark.parametrize(("text", "schools"), [(MERGER, ["T000B", "T000C"]), (INTAKE, ["T000A"])])
def test_a_named_school_has_its_figures_under_the_trend(run, tmp_path, text, schools):
    printed = run(text + "grade = 1\n" * (text == INTAKE), *TREND)
    own, trend = (
        "{:,} pupils in {:,} classes".format(
            *last_rolls(tmp_path / "out" / name, f"kind == 'elementary' and school in {schools}")
        )
        for name in ("own", "trend")
    )
    assert printed.count(f"in 2030: {own} under own, against {trend} under Trend") == 1


def test_building_is_compared_in_spare_homes_under_a_legend_of_no_one_scenario(run, tmp_path):
    printed = run(NO_BUILDING, *TREND)
    own, trend = (
        figure(twpop.open_results(tmp_path / "out" / name), "dwellings_spare", "C0", 2030) for name in ("own", "trend")
    )
    assert own < trend and f"under Trend (−{trend - own:,}* dwellings)." in printed and "people under" not in printed
    assert printed.splitlines().count(LEGEND) == 1


def test_the_same_people_in_other_households_are_compared_in_households(run):
    printed = run('[households]\nheadship = "constant"\n', *TREND)
    assert "Households in 2030: " in printed and "people under" not in printed


@pytest.mark.parametrize(
    ("text", "baseline"),
    [
        (CLASS_SIZE, "trend"),
        (HOUSING, "trend"),
        ("[fertility]\ntfr = 2.0\n", "trend"),
        (f'extends = "no-migration"\n{NO_BUILDING}', "no-migration"),
        ('[age_bands]\npreschool = "3-5"\n', None),
    ],
)
def test_a_what_if_that_is_run_alone_says_how_to_see_its_effect(run, text, baseline):
    advice = [line.rpartition(" ")[2] for line in run(text, area=None).splitlines() if "add --scenario" in line]
    assert advice == [f"{baseline}."] * bool(baseline)


def with_enrolment(planning_folder, tmp_path, edit):
    folder = shutil.copytree(planning_folder, tmp_path / "edited")
    edit(pd.read_csv(folder / "enrolment.csv")).to_csv(folder / "enrolment.csv", index=False)
    return folder


def test_classes_that_the_pupils_do_not_fill_have_their_reason(run, planning_folder, tmp_path):
    assert "would fit in" not in run(MERGER)
    spacious = with_enrolment(
        planning_folder, tmp_path, lambda rows: rows.assign(classes=rows["classes"] + (rows["school"] == "T000B"))
    )
    printed = run(MERGER, data=spacious)
    grades = pd.read_csv(tmp_path / "out" / "pupils.csv").query("school == 'T000B'").set_index("year")
    fewest = sum(math.ceil(pupils / 29) for pupils in grades["pupils"][2030])
    own = grades["classes"][2025].sum()
    assert f"would fit in {fewest} classes, but classes start from the school's own {own} " in printed


def test_a_cut_in_intake_says_why_its_classes_lag(run):
    assert "follow its pupils only slowly" in run(INTAKE + "grade = 1\n")


@pytest.mark.parametrize(("area", "is_marked"), [(None, True), ("C0", True), ("C1", False)])
def test_estimated_junior_high_pupils_have_their_legend(run, planning_folder, tmp_path, area, is_marked):
    uncounted = "year == 2025 and school == 'T000A' and grade > 6"
    data = with_enrolment(planning_folder, tmp_path, lambda rows: rows.query(f"not ({uncounted})"))
    answer, legend, notes = run(CLASS_SIZE, area=area, data=data).partition(LEGEND)
    assert ("*" in answer) == bool(legend) == ("in 2025 are estimated (1): T000A" in notes) == is_marked


@pytest.mark.parametrize("area", [None, "C0"])
def test_the_size_of_a_small_school_is_answered_with_their_number(run, tmp_path, area):
    printed = run("[schools]\nsmall = 120\n", area=area)
    rolls = pd.read_csv(tmp_path / "out" / "rolls.csv").query("0 < pupils < 120")
    now, then = rolls["year"].value_counts()[[2025, 2030]]
    assert f"Schools under 120 pupils: {now} now, and {then} in 2030." in printed


@pytest.mark.parametrize(
    ("text", "inside", "words"),
    [
        (MERGER, "C0", "is merged into"),
        (INTAKE + "grade = 1\n", "C0", "20 entrants a year"),
        (HOUSING, "C1", "acts in"),
    ],
)
def test_a_what_if_outside_the_area_is_mentioned(run, text, inside, words):
    (line,) = (line for line in run(text, area="C2").splitlines() if line.startswith("Outside "))
    assert words in line and "Outside " not in run(text, area=inside)


def test_a_mark_never_splits_a_number(planned):
    view = View.of(results_of(planned), None)
    assert amount(view, "residents", 111_234).into("zh") == "11.1 萬人*"
    assert amount(view, "population", 111_234).into("zh") == "11.1 萬人"
    assert amount(view, "residents", 11_234).into("zh") == "11,234* 人"


def test_an_answer_gives_large_counts_in_full(run, tmp_path):
    printed = run('[age_bands]\neveryone = "0+"\n', area=None)
    people = figure(twpop.open_results(tmp_path / "out"), "everyone", "N", 2030)
    assert people > 100_000 and f" to {people:,} in 2030" in printed


def test_a_need_has_its_unit_and_says_that_the_area_has_no_supply_figure(run, monkeypatch):
    assert "no figure for the supply" not in run(DAY_CARE, area="C1")
    monkeypatch.setenv("TWPOP_LANG", "zh")
    need, lacking = (line for line in run(DAY_CARE).splitlines() if line.startswith("日照中心"))
    assert need.count("* 處") == 2 and "沒有供給量" in lacking


@pytest.mark.parametrize(
    ("name", "words"),
    [*((name, "`twpop schools`") for name in ("國中學生數", "國小班級數", "classes")), ("高中學生數", "age_bands")],
)
def test_a_stage_that_is_no_indicator_is_not_taken_for_another(planned, name, words):
    with pytest.raises(twpop.InputError, match=words):
        planned.table(name)


@pytest.mark.parametrize("layout", [(), ("--wide",)])
def test_a_printed_table_gives_a_service_its_label(run, command, tmp_path, monkeypatch, layout):
    run(DAY_CARE, area="C1")
    monkeypatch.setenv("TWPOP_LANG", "zh")
    printed = command("table", tmp_path / "out", "--indicator", "day_care", "--indicator", "day_care_short", *layout)[1]
    assert "日照中心" in printed and "day_care" not in printed


@pytest.mark.parametrize("area", ["C1", None])
def test_a_catchment_is_named_so_and_its_wide_range_says_what_narrows_it(run, tmp_path, area):
    (tmp_path / "catchments.csv").write_text("school,area,share\n東國小,T100,31%\n", encoding="utf-8")
    scenario = 'groups_file = "catchments.csv"\nsimulations = 40\n'
    printed = run(scenario, area=area)
    assert "東國小's catchment" in printed and "The range is wide for 東國小:" in printed
    people = figure(twpop.open_results(tmp_path / "out"), "population", "東國小", 2025)
    assert "range is wide" not in run(f'{scenario}[group_population]\n"東國小" = {people}\n', area=area)
