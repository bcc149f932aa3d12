"""Building, jobs, ceilings, services and Indigenous people."""

import shutil

import numpy as np
import pandas as pd
import pytest

import twpop
from support import ROOT
from support.checks import figure
from support.planning import collection, square
from twpop.result import results_of


def notes(result):
    return " ".join(note["en"] for note in result.run["assumptions"])


def gain(made, trend, column, area, year):
    return figure(made, column, area, year) - figure(trend, column, area, year)


@pytest.fixture(scope="module")
def trend(planning_fit):
    return twpop.project(planning_fit, to=2035)


def test_building_goes_on_at_its_pace_within_the_countys_completions(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    stock = pd.read_csv(folder / "dwellings.csv")
    pd.concat([stock, stock.assign(year=2020, dwellings=stock["dwellings"] - 500)]).to_csv(
        folder / "dwellings.csv", index=False
    )
    (folder / "building.csv").write_text("year,area,completed,permitted\n2025,C1,50,80\n")
    fitted = twpop.fit(twpop.load(folder))
    recent, none, path = (
        twpop.project(fitted, {"homes": {"losses": 0, "building": way}}, to=2030) for way in ("recent", "none", 960)
    )
    assert [gain(recent, none, "dwellings", area, 2030) for area in ("C0", "C1")] == pytest.approx([1000, 400], abs=2)
    assert gain(path, none, "dwellings", "N", 2030) == pytest.approx(5 * 960, abs=2)
    assert gain(recent, none, "population", "C0", 2030) == 0


def test_the_census_adds_the_dwellings_that_the_tax_register_lacks(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    stock = pd.read_csv(folder / "dwellings.csv").set_index("area")
    stock.drop(index="T201").to_csv(folder / "dwellings.csv")
    census = pd.read_csv(folder / "census.csv").set_index("area")
    further = pd.Series({"T100": 700, "T101": -50, "T201": 300}).reindex(census.index, fill_value=0)
    census.assign(dwellings=stock["dwellings"] + further).to_csv(folder / "census.csv")
    made = twpop.project(twpop.load(folder), {"homes": {"losses": 0}}, to=2026)
    beyond = [figure(made, "dwellings", area, 2025) - stock.at[area, "dwellings"] for area in ("T100", "T101", "T201")]
    assert beyond == [700, 0, 300]


def test_the_dwellings_to_add_are_never_negative_and_have_their_parts_and_a_range(planned):
    rows = planned.table(["dwellings_to_add", "to_add_households", "to_add_losses", "to_add_vacancy"]).query(
        "year > 2025"
    )
    assert (rows["dwellings_to_add"] == rows.filter(regex="^to_add").sum(axis=1)).all()
    assert (rows["dwellings_to_add_p10"] >= 0).all() and (
        rows["dwellings_to_add_p90"] >= rows["dwellings_to_add"]
    ).all()
    assert results_of(planned).indicator("空屋") == "dwellings_low_use"


def test_an_outline_that_cuts_an_area_has_its_shares_error_in_every_range(planning_fit, tmp_path):
    (outline := tmp_path / "plan.geojson").write_text(collection(square("cut", 10.31, 10.32)), encoding="utf-8")
    made = twpop.project(planning_fit, groups=outline, to=2027, simulations=200)
    ranges = made.intervals.query("area == 'cut' and year == 2026").set_index("indicator")
    widths = ranges["p90"] / ranges["p50"]
    assert widths["population"] > 3 and widths["pupils_1_6"] == pytest.approx(widths["population"], rel=0.1)
    assert ranges["p90"]["dwellings_to_add"] < 0.1 * figure(made, "dwellings", "cut", 2025)


def test_an_outline_has_its_own_land_and_density_whatever_share_of_the_people_it_has(planning_fit, tmp_path):
    (outline := tmp_path / "plan.geojson").write_text(collection(square("town", 10.31, 10.32)), encoding="utf-8")
    made = twpop.project(planning_fit, {"groups_file": str(outline), "groups_built_up": True}, to=2026)
    town = made.areas.set_index("area").loc["town"]
    km2 = 0.01 * 111.195 * np.cos(np.radians(50.05)) * 0.1 * 111.195
    assert float(town["shares"]) > 0.5 and town["land_km2"] == pytest.approx(km2, rel=0.001)
    people = figure(made, "population", "town", 2025)
    assert figure(made, "density", "town", 2025) == pytest.approx(people / km2, rel=0.002)


def test_jobs_bring_workers_and_their_families_from_other_counties(planning_fit, trend):
    made = twpop.project(planning_fit, {"jobs": [{"area": "T100", "jobs": {2028: 1000}}]}, to=2035)
    assert [gain(made, trend, "population", area, 2028) for area in ("C1", "N")] == pytest.approx([1000, 0], abs=3)
    assert gain(made, trend, "age_65_plus", "C1", 2028) < 20
    assert twpop.compare(trend, made).table.query("area == 'C1' and year == 2035")[
        "migration_of_jobs"
    ].item() == pytest.approx(1000, abs=3)


def test_growth_stops_at_a_ceiling_and_one_that_is_not_reached_changes_nothing(planning_fit, trend):
    most = figure(trend, "population", "T101", 2025) + 1500
    more = {"areas": [{"area": "T101", "net_migration_change": {2026: 600}}]}
    made = twpop.project(
        planning_fit, more | {"ceilings": [{"area": "T101", "population": most}]}, to=2035, simulations=40
    )
    rows = made.table("population", area="T101")
    assert rows["population"].max() == pytest.approx(most, abs=2) and rows["population_p90"].max() == most
    assert f"of {most:,} in {rows['year'][rows['population'] >= most - 2].min()}" in notes(
        made
    ) and "is full runs from" in notes(made)
    workers = made.table("age_15_64", area="T101", year=2035).iloc[0]
    assert workers["age_15_64_p90"] == pytest.approx(workers["age_15_64"], rel=0.02)
    far = twpop.project(planning_fit, {"ceilings": [{"area": "T101", "population": 10**6}]}, to=2035)
    pd.testing.assert_frame_equal(far.summary, trend.summary)


def test_a_service_in_units_with_its_supply_and_shortfall(planning_fit, tmp_path):
    (path := tmp_path / "centres.csv").write_text(
        "日照中心一覽\n鄉鎮市區,年度,據點數\nT100,114,1\nT100,114,1\nT100,119,9\n合計,,11\n", encoding="cp950"
    )
    service = {"name": "care", "rates": {"65+": 0.1}, "per_unit": 30, "unit": "處", "supply": str(path)}
    made = twpop.project(planning_fit, {"services": [service]}, to=2035, simulations=20)
    need = figure(made, "age_65_plus", "C1", 2029) / 300
    assert [figure(made, f"care{end}", "C1", 2029) for end in ("", "_supply", "_short")] == pytest.approx(
        [need, 2, need - 2], abs=0.02
    )
    assert [figure(made, "care_supply", area, 2030) for area in ("T100", "T101", "N")] == [9, 0, 9]
    assert np.isnan([figure(made, "care_short", area, 2030) for area in ("C0", "N")]).all()
    assert "care_short_p90" in made.table("care_short")
    made.save(tmp_path / "results")
    assert twpop.open_results(tmp_path / "results").brief("C1", sections="services").startswith(b"%PDF")


def test_rates_are_scaled_to_counted_users_and_apply_to_households(planning_fit, tmp_path):
    (path := tmp_path / "served.csv").write_text("year,area,count\n2025,C1,777\n2026,C1,1\n")
    services = [
        {"name": "care", "rates": {"65+": 0.1}, "calibrate": str(path)},
        {"name": "bins", "rates": {"0+": 2}, "of": "households"},
    ]
    made = twpop.project(planning_fit, {"services": services}, to=2027)
    assert figure(made, "care", "C1", 2025) == pytest.approx(777, abs=1)
    assert figure(made, "bins", "N", 2027) == pytest.approx(2 * figure(made, "households", "N", 2027), abs=3)


def test_a_standard_in_steps_for_an_outline_and_its_plan(sample):
    made = twpop.project(sample, ROOT / "examples" / "plan_facilities.toml", to=2025)
    assert figure(made, "parks_at_plan", "示範計畫區", 2025) == 20.25  # 50 x 0.15 + 50 x 0.175 + 20 x 0.2
    assert figure(made, "parks", "10017", 2025) == pytest.approx(
        16.25 + 0.2 * (figure(made, "population", "10017", 2025) / 1000 - 100), abs=0.01
    )


def test_indigenous_people_age_by_cohort_and_nobody_is_served_twice(copy, tables, tmp_path):
    everyone = tables["population"].query("year == 2025")
    middle = everyone["age"].isin(map(str, range(45, 55)))
    rows = everyone.assign(month="2026-06", population=everyone["population"] // 2 * middle).drop(columns="year")
    rows.to_csv(path := tmp_path / "原住民人口.csv", index=False)
    twpop.import_files(path, copy)
    service = {"name": "care", "rates": {"65+": 1}, "indigenous_rates": {"55+": 1}}
    made = twpop.project(twpop.load(copy), {"services": [service]}, to=2050)
    counted = rows["population"].sum()
    assert figure(made, "indigenous", "N", 2025) == pytest.approx(counted, rel=0.01)
    assert figure(made, "indigenous_55_plus", "N", 2025) == 0
    assert 0.9 * counted < figure(made, "indigenous_55_plus", "N", 2036) < counted
    assert figure(made, "care", "N", 2033) == pytest.approx(
        figure(made, "age_65_plus", "N", 2033) + figure(made, "indigenous_55_plus", "N", 2033), abs=3
    )
    assert figure(made, "care", "N", 2050) == pytest.approx(figure(made, "age_65_plus", "N", 2050), abs=3)


def test_dementia_agrees_with_its_survey(register):
    made = twpop.project(
        register, {"services": [{"name": "dementia", "rates": "dementia"}]}, base=2024, to=2025, level="county"
    )
    assert figure(made, "dementia", "TW", 2024) == pytest.approx(348_500, rel=0.003)


def test_the_rows_of_one_area_add_up_in_a_scenarios_plain_file_of_supply(planning_fit, tmp_path):
    (path := tmp_path / "centres.csv").write_text("area,supply\nT100,2\nT100,3\n")
    service = {"name": "care", "rates": {"65+": 0.1}, "per_unit": 30, "supply": str(path)}
    made = twpop.project(planning_fit, {"services": [service]}, to=2026)
    assert figure(made, "care_supply", "T100", 2026) == 5 and "1 rows were added" in notes(made)
