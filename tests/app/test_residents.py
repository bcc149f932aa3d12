import shutil

import geopandas
import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import figure
from support.planning import RESIDENTS, collection, square
from twpop.model.choices import Building
from twpop.model.year.settling import _dwellers


def test_residents_keep_the_censuss_ratio_and_add_up(planned):
    for town, ratio in RESIDENTS.items():
        assert figure(planned, "residents", town, 2040) / figure(planned, "population", town, 2040) == pytest.approx(
            ratio, abs=0.002
        )
    for column in ("residents", "resident_households", "dwellings_needed", "dwellings_spare"):
        assert figure(planned, column, "C0", 2040) == sum(
            figure(planned, column, town, 2040) for town in ("T000", "T001")
        )
    row = planned.table("residents", area="T000", year=2025).iloc[0]
    assert row["residents_p10"] < row["residents"] < row["residents_p90"] and row["estimated"] == "residents"


def test_a_jump_in_registered_households_makes_no_resident_ones(planning_folder, planned, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    totals = pd.read_csv(folder / "totals.csv")
    totals.loc[totals["year"] >= 2024, "households"] += totals["households"] // 10
    totals.to_csv(folder / "totals.csv", index=False)
    jumped = twpop.project(twpop.load(folder), to=2030)
    ratios = [
        figure(jumped, c, "N", 2030) / figure(planned, c, "N", 2030) for c in ("households", "resident_households")
    ]
    assert ratios[0] > 1.08 and ratios[1] == pytest.approx(1, abs=0.002)


def test_homes_are_the_stock_less_losses_against_households_with_vacancy_by_hand(planning_fit, planning_folder):
    homes = {"vacancy": 0.2, "losses": 0.01, "building": "recent"}
    scenario = {"homes": homes, "housing": [{"area": "T001", "dwellings": {2035: 500}}]}
    made, stock = twpop.project(planning_fit, scenario, to=2035), pd.read_csv(planning_folder / "dwellings.csv")
    households, dwellings, low_use = (
        figure(made, name, "T001", 2025) for name in ("resident_households", "dwellings", "dwellings_low_use")
    )
    assert households > dwellings == stock["dwellings"][1] and low_use == stock["low_use"][1]
    needed = figure(made, "resident_households", "T001", 2035) / 0.8
    assert figure(made, "dwellings_needed", "T001", 2035) == pytest.approx(needed, abs=2)
    assert figure(made, "dwellings_spare", "T001", 2035) == pytest.approx(dwellings * 0.99**10 + 500 - needed, abs=3)
    assert made.milestones.set_index("area")["homes_short_year"]["T001"] == 2025


def test_a_rate_for_all_ages_applies_to_residents_with_no_note(planning_fit):
    made = twpop.project(planning_fit, {"rates": {"water": {"0+": 2}}, "rates_of_residents": ["water"]}, to=2026)
    assert figure(made, "water", "T000", 2026) == pytest.approx(2 * figure(made, "residents", "T000", 2026), abs=3)
    assert "residents_by_age" not in [note["kind"] for note in made.run["assumptions"]]


def test_a_rate_by_age_of_residents_is_a_service_of_residents_with_its_note(planning_fit):
    rates = {"80+": 0.1}
    short, full = (
        twpop.project(planning_fit, scenario, to=2026)
        for scenario in (
            {"rates": {"care": rates}, "rates_of_residents": ["care"]},
            {"services": [{"name": "care", "rates": rates, "of": "residents"}]},
        )
    )
    assert short.summary.equals(full.summary)
    assert "residents_by_age" in [note["kind"] for note in short.run["assumptions"]]


@pytest.mark.parametrize(("name", "message"), [("water", "no such count"), ("other", "'other' must be under")])
def test_rates_of_residents_need_a_census_and_a_rate_of_that_name(data, name, message):
    with pytest.raises(twpop.InputError, match=message):
        twpop.project(data, {"rates": {"water": {"0+": 2}}, "rates_of_residents": [name]}, to=2026)


@pytest.fixture
def outlines(tmp_path):
    (path := tmp_path / "plan.geojson").write_text(
        collection(square("whole", 10.0004, 10.2005), square("cut", 10.2, 10.325)), encoding="utf-8"
    )
    return path


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "kml"])
def test_an_outline_takes_its_share_by_land_and_ignores_slivers(planning_fit, outlines, kind):
    path = outlines.with_name(f"saved.{kind}")
    geopandas.read_file(outlines).to_crs(4326 if kind == "kml" else 32632).to_file(
        path, driver="KML" if kind == "kml" else None
    )
    made = twpop.project(planning_fit, groups=path, to=2026)
    size = {area: figure(made, "population", area, 2026) for area in ("whole", "cut", "C0", "T100", "T101")}
    assert size["whole"] == size["C0"] and size["cut"] == pytest.approx(size["T100"] + size["T101"] / 4, rel=0.003)
    basis = made.basis.query("measure == 'population'").set_index("area")["basis"]
    assert basis[["whole", "cut"]].tolist() == ["counted", "estimated"]


def test_a_cut_group_has_a_range_from_its_base_year_until_its_people_are_given(planning_fit, outlines):
    usual = twpop.project(planning_fit, groups=outlines, to=2026, simulations=20)
    row, whole = usual.table("population", area="cut", year=2025).iloc[0], figure(usual, "population", "T100", 2025)
    assert row["population_p10"] < row["population"] < row["population_p90"]
    assert usual.areas.set_index("area")["cut_pct"]["cut"] == pytest.approx(
        100 * (1 - whole / row["population"]), abs=0.1
    )
    given = twpop.project(planning_fit, {"group_population": {"cut": whole + 500}}, groups=outlines, to=2026)
    assert figure(given, "population", "cut", 2025) == pytest.approx(whole + 500, abs=15)
    shared = twpop.project(planning_fit, {"group_shares": {"cut": {"T101": 0}}}, groups=outlines, to=2026)
    assert figure(shared, "population", "cut", 2025) == whole


def test_an_older_count_of_dwellings_has_lost_some_by_the_base_year(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    (stock := pd.read_csv(folder / "dwellings.csv")).assign(year=2020).to_csv(folder / "dwellings.csv", index=False)
    made = twpop.project(twpop.load(folder), {"homes": {"losses": 0.02}}, to=2026)
    left = stock["dwellings"] * 0.98**5
    assert figure(made, "dwellings", "T000", 2025) == pytest.approx(stock["dwellings"][0] * 0.98**5, abs=1)
    assert figure(made, "dwellings", "N", 2025) == pytest.approx(left.sum(), abs=1)


def test_each_new_dwelling_that_is_lived_in_holds_a_resident_household(planning_fit, planned):
    made = twpop.project(planning_fit, {"housing": [{"area": "T001", "dwellings": {2027: 500}}]}, to=2027)
    gains = [
        figure(made, c, "T001", 2027) - figure(planned, c, "T001", 2027) for c in ("resident_households", "residents")
    ]
    assert gains == pytest.approx([450, 450 * 2.5], abs=2)


def test_the_share_that_is_spare_is_of_the_stock(planned):
    spare, stock, share = (figure(planned, f"dwellings{end}", "T000", 2030) for end in ("_spare", "", "_spare_pct"))
    assert share == pytest.approx(100 * spare / stock, abs=0.01)


def test_some_of_those_in_new_dwellings_move_on_each_year_and_movers_take_their_place():
    survivors = np.zeros((2, 101))
    survivors[:, 70] = 100
    movers = np.tile(np.arange(101) == 35, (2, 1)) * 1.0
    building = Building(np.array([100, 0]), np.array([100, 0]), household_size=1)
    found = _dwellers(survivors / 2, movers, building, np.ones(101), index=1)
    assert found[:, [70, 35]].sum(0) == pytest.approx([96.08, 3.92], abs=0.01)
