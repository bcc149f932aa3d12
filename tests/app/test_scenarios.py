import re

import pandas as pd
import pytest

import twpop
from support import ROOT
from support.checks import assert_identities, figure
from twpop import InputError
from twpop.topics.scenario import resolve


@pytest.fixture
def run(data):
    def project(**scenario):
        result = twpop.project(data, scenario, to=2045)
        assert_identities(result)
        return result

    return project


@pytest.fixture
def gain(result):
    return lambda other, column, area, year: figure(other, column, area, year) - figure(result, column, area, year)


def test_national_paths_are_met(run, result):
    changed = run(
        paths="straight",
        fertility={"tfr": {2035: 2.5}},
        mortality={"life_expectancy_male": {2040: 90}},
        migration={"international": -300},
    )
    halfway = (figure(result, "tfr", "N", 2025) + 2.5) / 2
    assert [figure(changed, "tfr", "N", year) for year in (2030, 2035, 2045)] == pytest.approx(
        [halfway, 2.5, 2.5], abs=0.02
    )
    assert figure(changed, "life_expectancy_male", "N", 2040) == pytest.approx(90, abs=0.05)
    assert figure(changed, "net_migration", "N", 2030) == pytest.approx(-300, abs=2)


def test_the_zodiac_and_the_sex_ratio_at_birth(run, result):
    changed = run(fertility={"zodiac": True, "sex_ratio_at_birth": 120})
    assert figure(changed, "births", "N", 2036) / figure(result, "births", "N", 2036) == pytest.approx(1.09, abs=0.005)
    boys, girls = changed.population.query("year == 2030 and area == 'N' and age == 0")["population"]
    assert boys / girls == pytest.approx(1.2, abs=0.03)


def test_nationals_move_by_rates_and_foreigners_by_counts(run, tmp_path):
    (tmp_path / "rates.csv").write_text("age,rate\n15-64,-0.01\n")
    changed = run(migration={"nationals": str(tmp_path / "rates.csv"), "foreigners": 200})
    assert figure(changed, "net_migration", "N", 2026) == pytest.approx(
        200 - 0.01 * figure(changed, "age_15_64", "N", 2026), abs=12
    )


def test_an_areas_own_paths_are_met_and_change_the_nation_alike(run, gain):
    changed = run(
        areas=[{"area": "County 1", "tfr": 3.0, "life_expectancy": 90}, {"area": "T200", "international": 500}]
    )
    assert figure(changed, "tfr", "C1", 2030) == pytest.approx(3.0, abs=0.03)
    assert sum(
        figure(changed, f"life_expectancy_{sex}", "C1", 2030) for sex in ("male", "female")
    ) / 2 == pytest.approx(90, abs=0.1)
    assert figure(changed, "net_abroad", "T200", 2026, "components") == pytest.approx(500, abs=3)
    assert gain(changed, "births", "N", 2026) == pytest.approx(gain(changed, "births", "C1", 2026), abs=2)
    assert gain(changed, "population", "C0", 2026) == pytest.approx(0, abs=3)


@pytest.mark.parametrize("model", ["blend", "multiregional", "ratios"])
def test_more_moves_to_one_county_are_the_others_loss(data, model):
    usual, park = (
        twpop.project(data, scenario, model=model, to=2030)
        for scenario in ({}, {"flows": [{"destination": "C1", "factor": 1.2, "start": 2028}]})
    )
    arrivals = figure(usual, "moves_in", "C1", 2028, "components")
    assert figure(park, "moves_in", "C1", 2028, "components") == pytest.approx(1.2 * arrivals, abs=2.21)
    gains = [
        figure(park, "population", area, year) - figure(usual, "population", area, year)
        for area, year in (("C1", 2027), ("C1", 2028), ("N", 2030))
    ]
    assert gains == pytest.approx([0, 0.2 * arrivals, 0], abs=4)


def test_new_dwellings_bring_their_households_from_elsewhere(run, gain):
    changed = run(housing=[{"area": "T101", "dwellings": {2027: 500}, "occupancy": 0.8, "household_size": 3}])
    assert [gain(changed, name, "T101", 2027) for name in ("population", "households")] == pytest.approx(
        [1200, 400], abs=3
    )
    assert gain(changed, "population", "T100", 2027) == pytest.approx(-600, rel=0.02)
    assert gain(changed, "population", "T101", 2026) == gain(changed, "population", "N", 2045) == 0
    assert gain(changed, "age_65_plus", "T101", 2027) < 0.1 * 1200


def test_a_special_population_keeps_its_ages(copy):
    rows = pd.read_csv(copy / "population.csv")
    barracks = rows.eval("area == 'T101' and sex == 'male' and year == 2025") & rows["age"].isin(["40", "41"])
    rows.assign(population=rows["population"] + 300 * barracks).to_csv(copy / "population.csv", index=False)
    data = twpop.load(copy)
    usual, held = (
        twpop.project(data, scenario, to=2035)
        for scenario in ({}, {"special": [{"area": "T101", "ages": "40-41", "sex": "男", "population": 600}]})
    )
    assert_identities(held)

    def men(result, first):
        return result.population.query(
            f"year == 2035 and area == 'T101' and sex == 'male' and {first} <= age <= {first + 1}"
        )["population"].sum()

    assert men(held, 40) - men(held, 38) == pytest.approx(600, abs=90)
    assert men(held, 50) == pytest.approx(men(held, 53), abs=90) and men(usual, 50) > men(held, 50)
    assert figure(held, "population", "N", 2035) == pytest.approx(figure(usual, "population", "N", 2035), abs=1)


def test_control_totals_are_met(run, result, gain, tmp_path):
    county = figure(result, "population", "C1", 2035) + 2000
    changed = run(controls=[{"area": "C1", "population": {2035: county}}])
    assert (gain(changed, "population", "C1", 2035), gain(changed, "population", "N", 2035)) == pytest.approx(
        (2000, 0), abs=2
    )
    (tmp_path / "ages.csv").write_text("year,area,sex,age,population\n2030,C2,female,65+,3000\n")
    changed = run(controls=[{"population": {2040: 200_000}}, {"file": str(tmp_path / "ages.csv")}])
    assert figure(changed, "population", "N", 2040) == 200_000
    assert changed.population.query("year == 2030 and area == 'C2' and sex == 'female' and age >= 65")[
        "population"
    ].sum() == pytest.approx(3000, abs=3)


def test_groups_and_age_bands_are_sums(run):
    changed = run(groups={"Bay": ["T001", "Town 100"]}, age_bands={"nursery": "2-4"})
    cells = changed.population.query("year == 2040 and area in ['T001', 'T100'] and 2 <= age <= 4")
    assert figure(changed, "nursery", "Bay", 2040) == cells["population"].sum()
    assert figure(changed, "households", "Bay", 2040) == sum(
        figure(changed, "households", area, 2040) for area in ("T001", "T100")
    )


def test_a_shock_year_can_be_left_out(copy, tables, result):
    vital = tables["vital"]
    vital.assign(deaths=vital["deaths"] + 150 * vital.eval("year == 2024 and area == 'T100'")).to_csv(
        copy / "vital.csv", index=False
    )
    data, clean = twpop.load(copy), figure(result, "deaths", "T100", 2026)
    kept, left_out, early = (
        figure(twpop.project(data, {"fit": fit}, to=2026), "deaths", "T100", 2026)
        for fit in ({}, {"exclude_years": [2024]}, {"years": [2010, 2019]})
    )
    assert kept > 1.09 * clean and [left_out, early] == pytest.approx([clean, clean], rel=0.06)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("to = 2040\n[fertility]\ntrf = 1", r"s.toml, line 3, fertility.trf: unknown key 'trf'. Did you mean 'tfr'"),
        ("[fertility]\ntfr = { 2030 = -1 }", r"s.toml, line 2.* greater than or equal to 0"),
        ("name = my", r"s.toml is not valid TOML.*line 1"),
        ("extends = 'ndc'", r"line 1, extends: .*ndc2022-high"),
        ("format = 2", r"newer than this twpop"),
        ("[housing]\narea = 'T000'", r"double brackets"),
        ("[[areas]]\narea = 'C0'\n\n[[areas]]\narea = 'Atlantis'", r"line 5, areas.area: unknown area 'Atlantis'"),
        ("[[flows]]\ndestination = 'T000'\nfactor = 2", r"line 2.*whole counties"),
        ("[[housing]]\narea = 'T000'\ndwellings = 50", r"by year from 2026"),
        ("[[housing]]\narea = 'T000'\ndwellings = { 2030 = 9000000 }", r"more than can come"),
        ("[[special]]\narea = 'T000'\nages = '18-21'\npopulation = 900000", r"line 4.*such people"),
        ("[[controls]]\narea = 'C0'\npopulation = { 2026 = 90000000 }", r"can reach"),
        ("[age_bands]\npopulation = '0-4'", r"already have that column"),
        ("[fit]\nyears = [1990, 1995]", r"no year .* left to fit on"),
        ("simulations = 1000000", r"less than or equal to 100000"),
        ("to = 2290", r"limit of 150 years"),
    ],
)
def test_a_bad_scenario_gets_its_line_and_cause(data, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        twpop.project(data, tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_a_scenario_from_notepad_is_the_clean_one(data, tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(
        'Name = "情境"\r\nto = "民國119年"\r\n[Migration]\r\ninternational　＝ { 民國116年 = １,０００ }\r\n'.encode(
            encoding
        )
    )
    clean = twpop.project(data, {"name": "情境", "to": 2030, "migration": {"international": {2027: 1000}}})
    assert twpop.project(data, tmp_path / "s.toml").run["scenario"] == clean.run["scenario"]


def test_a_runs_own_record_repeats_it(data):
    first = twpop.project(data, {"fertility": {"tfr": 1.2}, "areas": [{"area": "C0", "tfr": {2030: 2}}]}, to=2030)
    pd.testing.assert_frame_equal(twpop.project(data, first.run["scenario"]).summary, first.summary)


def test_every_line_of_the_starter_works(official, tmp_path):
    path = twpop.init(tmp_path / "scenario.toml")
    with pytest.raises(InputError, match="exists"):
        twpop.init(path)
    path.write_text(re.sub(r"^# (?=\[|\S+ = )", "", path.read_text(encoding="utf-8"), flags=re.M), encoding="utf-8")
    assert_identities(twpop.project(official, path, to=2041, simulations=25))


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_run_and_keep_the_identities(sample, example):
    assert_identities(twpop.project(sample, example, to=2032, simulations=0))


def test_a_later_key_is_recorded_only_where_it_is_used():
    unused = resolve({"jobs": [], "homes": {"building": "need"}, "indigenous": {}}).scenario.model_dump()
    assert not {"jobs", "services", "indigenous", "ndc_file"} & set(unused) and "building" not in unused["homes"]
    assert unused["housing"] == [] and unused["fertility"]["tfr"] is None  # keys of the first release stay
    used = resolve({"homes": {"building": "none"}, "indigenous": {"mortality_factor": 2}}).scenario.model_dump()
    assert used["homes"]["building"] == "none" and used["indigenous"] == {"mortality_factor": 2}
