"""Need, building and low use, in whole runs of the made-up country."""

import shutil

import numpy as np
import pandas as pd
import pytest

import twpop
import twpop.model.homes
from support.checks import figure
from twpop.result import results_of
from twpop.results.view import View
from twpop.topics.homes.words import findings

WHAT_IFS = {
    "trend": {},
    "no vacancy": {"homes": {"vacancy": 0, "losses": 0.03}},
    "housing": {"housing": [{"area": "T001", "dwellings": {2027: 500}, "occupancy": 1}]},
    "jobs": {"jobs": [{"area": "T001", "jobs": {2027: 2000}}]},
    "a group": {"groups": {"pair": ["T001", "T100"]}},
}


@pytest.fixture(scope="module")
def trend(planning_fit):
    return twpop.project(planning_fit, to=2045)


def kinds(result):
    return {note["kind"] for note in result.run["assumptions"]}


def said(result, area, year):
    return {found.kind: found.worded() for found in findings(View.of(results_of(result), area, year))}


@pytest.mark.parametrize("scenario", WHAT_IFS.values(), ids=WHAT_IFS)
def test_households_never_pass_their_need_nor_by_default_their_dwellings(planning_fit, scenario):
    made = twpop.project(planning_fit, scenario, to=2045)
    rows = made.summary
    assert (rows["dwellings_needed"] >= rows["resident_households"]).all()
    assert rows.query("year > 2025").eval("resident_households <= dwellings").all()
    assert (rows.query("year >= 2035")["dwellings_spare"] >= 0).all()
    assert rows["dwellings_low_use"].between(0, rows["dwellings"]).all()
    assert "part_exceeds_whole" not in kinds(made)


@pytest.mark.parametrize("building", ["recent", "none", 100])
def test_need_is_the_same_whatever_is_built(planning_fit, trend, building):
    made = twpop.project(planning_fit, {"homes": {"building": building}}, to=2045)
    assert made.summary["dwellings_needed"].equals(trend.summary["dwellings_needed"])
    assert "part_exceeds_whole" not in kinds(made) and "homes_backlog" not in said(made, "T001", 2030)


def test_the_recent_pace_is_recorded_and_a_shortage_is_dated(planning_fit):
    made = twpop.project(planning_fit, {"homes": {"building": "近年"}}, to=2040)
    assert made.run["scenario"]["homes"]["building"] == "recent"
    assert "homes are short from 2025" in said(made, "T001", 2030)["homes_balance"]


def test_housing_in_a_township_that_builds_for_its_need_is_not_built_twice(planning_fit, trend):
    housing = {"area": "T101", "dwellings": {2027: 100}, "occupancy": 0}
    made = twpop.project(planning_fit, {"housing": [housing]}, to=2045)
    added = [
        figure(made, "dwellings", "T101", year) - figure(trend, "dwellings", "T101", year) for year in (2027, 2040)
    ]
    assert added == pytest.approx([100, 0], abs=1)


def test_a_run_warns_if_its_building_leaves_households_without_dwellings(planning_fit, monkeypatch):
    monkeypatch.setattr(twpop.model.homes, "toward_need", lambda _stock, _pace, housing, *_: np.zeros_like(housing))
    notes = twpop.project(planning_fit, to=2030).run["assumptions"]
    (warning,) = [note for note in notes if note["kind"] == "part_exceeds_whole"]
    assert "Town 001" in warning["en"] and "2026" in warning["en"]


def test_a_township_is_told_that_its_sources_disagree_and_what_is_built_for_that(trend):
    households, stock, low_use = (
        figure(trend, name, "T001", 2025) for name in ("resident_households", "dwellings", "dwellings_low_use")
    )
    found = said(trend, "T001", 2035)
    assert f"{households - stock + low_use:.0f}" in found["homes_disagree"]
    assert f"2026 includes {households - stock:.0f}" in found["homes_backlog"]
    assert {"households_beyond_use", "households_beyond_stock"} <= kinds(trend)
    assert set(said(trend, "T000", 2035)) == {"homes_to_add", "homes_balance"}


def test_a_township_that_keeps_up_is_not_said_to_have_a_home_or_two_spare(trend):
    assert "just meet the need in 2036" in said(trend, "T101", 2036)["homes_balance"]


def test_without_a_census_building_keeps_its_pace_and_low_use_its_share(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data", ignore=shutil.ignore_patterns("census*"))
    stock = pd.read_csv(folder / "dwellings.csv")
    earlier = stock.assign(year=2020, dwellings=stock["dwellings"] - 500)
    pd.concat([stock, earlier]).to_csv(folder / "dwellings.csv", index=False)
    fitted = twpop.fit(twpop.load(folder))
    usual, recent = (twpop.project(fitted, scenario, to=2040) for scenario in ({}, {"homes": {"building": "recent"}}))
    assert usual.summary.equals(recent.summary) and "building_without_need" in kinds(usual)
    share = figure(usual, "dwellings_low_use", "N", 2040) / figure(usual, "dwellings", "N", 2040)
    assert share == pytest.approx(0.1, abs=0.001)


def test_dwellings_with_no_count_of_low_use_are_forecast_and_written(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    pd.read_csv(folder / "dwellings.csv").drop(columns="low_use").to_csv(folder / "dwellings.csv", index=False)
    made = twpop.project(twpop.load(folder), to=2030)
    assert made.summary["dwellings_low_use"].isna().all()
    assert "homes_disagree" in said(made, "T001", 2030) and "homes_disagree" not in said(made, "T000", 2030)
    made.save(tmp_path / "results")
    assert (tmp_path / "results" / "report.html").exists()


def test_dwellings_whose_counts_end_early_keep_their_pace_and_are_named(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    stock = pd.read_csv(folder / "dwellings.csv")
    ago = [stock.assign(year=2025 - years, dwellings=stock["dwellings"] - 20 * years) for years in (0, 1, 10, 11)]
    pd.concat(ago).query("year < 2020 or area > 'T1'").to_csv(folder / "dwellings.csv", index=False)
    made = twpop.project(twpop.load(folder), {"homes": {"losses": 0}}, to=2026)
    assert figure(made, "dwellings", "C0", 2025) == pytest.approx(stock["dwellings"][:2].sum(), abs=1)
    [note] = [note for note in results_of(made).notes if note.kind == "dwellings_earlier"]
    assert note.places == ("T000", "T001") and "last counted in 2015" in note.worded()
    assert "pace_unknown" not in kinds(made)


def test_a_count_that_the_base_year_hides_is_not_said_to_be_missing(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data", ignore=shutil.ignore_patterns("census_*"))
    pd.read_csv(folder / "census.csv").assign(year=2025).to_csv(folder / "census.csv", index=False)
    data = twpop.load(folder)
    with pytest.raises(twpop.InputError, match="Their base year is 2024, so they saw no later count"):
        twpop.project(data, base=2024, to=2026).table("residents")
    service = {"name": "water", "of": "residents", "rates": {"0+": 1}}
    with pytest.raises(twpop.InputError, match="--base sees no count that is later"):
        twpop.project(data, {"services": [service]}, base=2024, to=2026)


def test_a_map_of_a_county_with_no_census_does_not_advise_the_level_that_was_asked(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data", ignore=shutil.ignore_patterns("census_*"))
    pd.read_csv(folder / "census.csv").query("area < 'T1'").to_csv(folder / "census.csv", index=False)
    with pytest.raises(twpop.InputError, match="has no figures in these areas"):
        twpop.project(twpop.load(folder), to=2026).map("residents", 2026, "county", area="C1")
