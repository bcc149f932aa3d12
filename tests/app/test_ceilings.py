"""Ceilings, where they meet other what-ifs, ranges and documents."""

import docx
import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import assert_identities, figure
from support.planning import collection, square
from twpop.model.projection import Projection
from twpop.results.tabulating import ceilings, ranges, tables

TOWN = "T101"


@pytest.fixture(scope="module")
def trend(planning_fit):
    return twpop.project(planning_fit, to=2035)


def with_jobs(trend, area=TOWN, room=500, **more):
    most = int(trend.table("population", area=area)["population"].max()) + room
    jobs = [{"area": TOWN, "jobs": {2030: 8000}, "settle": {TOWN: 1}}]
    return {"jobs": jobs, "ceilings": [{"area": area, "population": most}], **more}


@pytest.fixture(scope="module")
def capped(planning_fit, trend):
    return twpop.project(planning_fit, with_jobs(trend), to=2035, simulations=100)


def notes(result):
    return {note["kind"]: note for note in result.run["assumptions"]}


def test_no_cohort_leaves_to_make_room_for_workers(capped, trend):
    assert_identities(capped)
    ours, usual = (each.population.query("area == @TOWN and year == 2030")["population"] for each in (capped, trend))
    before = trend.population.query("area == @TOWN and year == 2029")["population"].to_numpy().reshape(2, -1)
    least = np.minimum(usual.to_numpy().reshape(2, -1)[:, 1:50], before[:, :49])
    assert (ours.to_numpy().reshape(2, -1)[:, 1:50] >= least - 4).all()


def test_whoever_is_turned_away_is_shown_with_where_they_went(capped, tmp_path):
    rows = capped.turned_away.query("year == 2030")
    moved = capped.components.query("year == 2030").set_index("area")["net_of_ceilings"]
    assert rows["people"].sum() == pytest.approx(-moved[TOWN], abs=1)
    assert rows["people"].tolist() == pytest.approx(moved[rows["destination"]].tolist(), abs=2)
    count = capped.turned_away["people"].sum()
    assert f"turns away {count:,} people" in notes(capped)["ceiling_turned_away"]["en"]
    capped.save(tmp_path)
    reopened = twpop.open_results(tmp_path)
    pd.testing.assert_frame_equal(reopened.turned_away, capped.turned_away)
    reopened.brief("C1", sections="moves", out=tmp_path / "moves.docx", language="en")
    chapter = docx.Document(tmp_path / "moves.docx")
    assert [cell.text for cell in chapter.tables[-2].rows[-1].cells] == ["Total", f"{count:,}", "100.0"]


@pytest.mark.parametrize("area", [TOWN, "C1", "pair"])
def test_each_trajectory_keeps_within_the_ceiling_and_still_adds_up(planning_fit, trend, area, tmp_path):
    groups = {"groups": {"pair": [TOWN, "T200"]}}
    scenario = with_jobs(twpop.project(planning_fit, groups, to=2035), area, **groups)
    made = twpop.project(planning_fit, scenario, to=2035, simulations=100, trajectories=tmp_path / "all.parquet")
    assert_identities(made)
    paths = pd.read_parquet(tmp_path / "all.parquet").set_index(["year", "trajectory"])
    own = paths.query("area == @area")
    assert own["population"].max() == pytest.approx(scenario["ceilings"][0]["population"], abs=1)
    assert own.eval("age_0_14 + age_15_64 + age_65_plus").tolist() == pytest.approx(own["population"].tolist(), abs=1)
    free = twpop.project(planning_fit, scenario | {"ceilings": []}, to=2035, simulations=100)
    nation = [each.intervals.query("area == 'N' and indicator == 'population'")["p90"] for each in (made, free)]
    assert nation[0].tolist() == pytest.approx(nation[1].tolist(), abs=3)
    ranged = made.table(["population", "age_65_plus"], area=area, year=2035).iloc[0]
    assert ranged["age_65_plus_p10"] < ranged["age_65_plus"] < ranged["age_65_plus_p90"]


def test_a_ceiling_under_todays_population_keeps_its_own_figure_and_expels_nobody(planning_fit, trend):
    today = figure(trend, "population", TOWN, 2025)
    scenario = with_jobs(trend) | {"ceilings": [{"area": TOWN, "population": today - 3000}]}
    made = twpop.project(planning_fit, scenario, to=2031, simulations=20)
    assert_identities(made)
    assert figure(made, "population", TOWN, 2030) == pytest.approx(today, abs=1)
    assert f"{today:,} people already, more than its ceiling of {today - 3000:,}" in notes(made)["ceiling_passed"]["en"]
    assert not {"ceiling_reached", "ceiling_range", "ceiling_open_range"} & set(notes(made))


def test_a_run_for_one_county_gives_no_range_for_a_ceiling_in_another(planning_fit, trend, capped):
    scenario = with_jobs(trend)
    elsewhere, there = (twpop.project(planning_fit, scenario, to=2035, simulations=100, area=a) for a in ("C0", "C1"))
    assert "ceiling_reached" in notes(elsewhere) and "is full runs" not in str(notes(elsewhere))
    assert notes(there)["ceiling_range"] == notes(capped)["ceiling_range"]
    pd.testing.assert_frame_equal(there.table("population", area=TOWN), capped.table("population", area=TOWN))


def test_one_area_has_one_ceiling(planning_fit):
    twice = [{"area": TOWN, "population": 10**6}, {"area": "Town 101", "population": 10**7}]
    with pytest.raises(twpop.InputError, match="Town 101 has a ceiling already"):
        twpop.project(planning_fit, {"ceilings": twice}, to=2027)


def test_a_run_warns_if_children_vanish_or_movers_are_lost(planning_fit, trend, monkeypatch):
    whole_people = tables._whole_people
    yearly = Projection.yearly

    def without_children(projection):
        population = whole_people(projection)
        population[5:, next(iter(ceilings.ceilings_of(projection))), :, :15] //= 2
        return population

    monkeypatch.setattr(tables, "_whole_people", without_children)
    monkeypatch.setattr(Projection, "yearly", lambda self, name: yearly(self, name) + (name == "migrants"))
    found = notes(twpop.project(planning_fit, with_jobs(trend), to=2030))
    assert "Town 101 in 2030" in found["ceiling_expels"]["en"] and found["movers_lost"]["warning"]


def test_a_run_warns_if_a_forecast_lies_outside_its_range(planning_fit, monkeypatch):
    monkeypatch.setattr(ranges, "_widened", lambda quantiles, _: 2 * quantiles)
    assert notes(twpop.project(planning_fit, to=2026, simulations=100))["outside_range"]["warning"]


def test_an_area_that_takes_many_in_is_told_and_the_workbook_lists_them(capped, tmp_path):
    taken = capped.turned_away.groupby("destination")["people"].sum()
    own = [note["en"] for note in capped.run["assumptions"] if note.get("area") == taken.idxmax()]
    assert len(own) == 1 and f"take in {taken.max():,} people whom the ceiling of Town 101" in own[0]
    capped.save(tmp_path)
    assert pd.read_excel(tmp_path / "forecast.xlsx", "turned_away", engine="calamine")["people"].sum() == taken.sum()


def test_those_whom_a_county_turns_away_stay_where_its_movers_come_from(planning_fit, trend):
    made = twpop.project(planning_fit, with_jobs(trend, "C1"), to=2030)
    went = made.turned_away.groupby(made.turned_away["destination"].str[1])["people"].sum()
    came = trend.flows.query("year == 2026 and destination == 'C1'")["moves"]
    assert (went / went.sum()).tolist() == pytest.approx((came / came.sum()).tolist(), abs=0.08)


def test_the_nation_can_have_no_ceiling(planning_fit):
    with pytest.raises(twpop.InputError, match="use a control total"):
        twpop.project(planning_fit, {"ceilings": [{"area": "N", "population": 10**6}]}, to=2027)


def test_the_forecast_of_a_hamlet_lies_in_its_own_range(planning_fit, tmp_path):
    (outline := tmp_path / "hamlet.geojson").write_text(collection(square("hamlet", 10.31, 10.3103)), encoding="utf-8")
    made = twpop.project(planning_fit, groups=outline, to=2035, simulations=100)
    rows = made.table("ageing_index", area="hamlet").dropna(subset="ageing_index")
    assert 0 < figure(made, "population", "hamlet", 2035) < 200 and len(rows)
    assert rows.eval("ageing_index_p10 <= ageing_index <= ageing_index_p90").all()


def test_a_standard_is_applied_to_the_ceiling_that_was_stated(planning_fit):
    parks = {"name": "parks", "per_thousand": {0: 0.15, 5000: 0.2}}
    made = twpop.project(planning_fit, {"ceilings": [{"area": TOWN, "population": 9000}], "services": [parks]}, to=2026)
    assert figure(made, "population", TOWN, 2025) > 9000
    assert "9,000 people, Town 101 needs 1.55" in notes(made)["standard_at_ceiling"]["en"]  # 5 x 0.15 + 4 x 0.2
