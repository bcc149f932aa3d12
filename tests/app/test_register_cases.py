"""The right values of cases that once went wrong where two features met, on Taiwan's register."""

import json
import shutil

import pandas as pd
import pytest

import twpop
from support.checks import figure

NEW_TAIPEI, TAMSUI, JINCHENG, WUQIU = "65000", "65000100", "09020010", "09020060"
RING = [[121.42, 25.185], [121.445, 25.185], [121.445, 25.205], [121.42, 25.205], [121.42, 25.185]]
"""Inside 淡水區."""


@pytest.fixture(scope="module")
def run(shared, tmp_path_factory):
    folder = shutil.copytree(
        shared("register"), tmp_path_factory.mktemp("register") / "data", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    shutil.copyfile(shared("schools") / "pupils_and_classes.parquet", folder / "enrolment.parquet")
    shutil.copyfile(shared("schools") / "schools.csv", folder / "schools.csv")
    shutil.copyfile(shared("housing") / "dwellings.csv", folder / "dwellings.csv")
    census = pd.read_csv(shared("housing") / "census_2020.csv", dtype={"area": str})
    census.assign(year=2020).to_csv(folder / "census.csv", index=False)
    outline = {
        "type": "Feature",
        "properties": {"name": "新市鎮"},
        "geometry": {"type": "Polygon", "coordinates": [RING]},
    }
    (plan := folder.parent / "plan.geojson").write_text(json.dumps(outline), encoding="utf-8")
    fitted = twpop.fit(twpop.load(folder))
    return lambda scenario, to=2030: twpop.project(fitted, scenario, groups=plan, to=to)


@pytest.fixture(scope="module")
def trend(run):
    return run({})


def gain(made, trend, column, area):
    return figure(made, column, area, 2030) - figure(trend, column, area, 2030)


@pytest.mark.parametrize("area", [NEW_TAIPEI, "TW"])
def test_junior_high_rolls_follow_their_cohorts_over_years_that_were_not_counted(trend, area):
    junior = trend.pupils.query("grade > 6")
    rolls = junior[junior["area"].str.startswith(area) | (area == "TW")].groupby("year")["pupils"].sum()
    children = trend.population.query("area == @area and 12 <= age <= 14").groupby("year")["population"].sum()
    assert (rolls / children)[[2025, 2027, 2030]].between(0.88, 1.05).all()


def test_every_townships_homes_keep_up_with_its_households_and_the_nation_does_not_overbuild(run):
    made = run({}, to=2070)
    rows = made.summary.query("level == 'township'")
    assert (rows["dwellings_needed"] >= rows["resident_households"]).all()
    assert rows.query("year > 2025").eval("resident_households <= dwellings").all()
    assert rows["dwellings_low_use"].notna().all()
    assert figure(made, "dwellings_spare", TAMSUI, 2036) >= 0
    assert figure(made, "dwellings_spare_pct", "TW", 2070) < 30


def test_dwellings_on_an_island_move_residents_and_lose_none(run, trend):
    built = run({"housing": [{"area": "金城鎮", "dwellings": {2027: 5000}}]})
    assert [gain(built, trend, name, "TW") for name in ("population", "residents", "resident_households")] == [0, 0, 0]
    assert gain(built, trend, "resident_households", JINCHENG) == pytest.approx(4500, abs=2)


def test_dwellings_in_an_outline_are_lived_in_there(run, trend):
    built = run({"housing": [{"area": "新市鎮", "dwellings": {2027: 5000}}]})
    assert gain(built, trend, "households", "新市鎮") == pytest.approx(4500, rel=0.02)
    assert gain(built, trend, "households", TAMSUI) == pytest.approx(4500, rel=0.02)


def test_no_place_has_more_resident_households_than_residents(trend):
    assert figure(trend, "residents", WUQIU, 2030) > 0
    assert trend.summary.query("resident_households > residents").empty


@pytest.mark.parametrize(("school", "words"), [("太平國小", "南投縣.*臺北市|臺北市.*南投縣"), ("太評國小", "太評國小")])
def test_a_school_is_never_guessed(run, school, words):
    with pytest.raises(twpop.InputError, match=words):
        run({"mergers": [{"school": school, "into": "桃源國小", "year": 2027}]})


def test_jobs_in_nanzi_bring_kaohsiung_young_people_and_the_nation_none(run, trend):
    made = run({"jobs": [{"area": "楠梓區", "jobs": {2030: 10_000}}]})
    assert gain(made, trend, "population", "64000") == pytest.approx(10_000, abs=5)
    assert gain(made, trend, "age_65_plus", "64000") < 300
    assert gain(made, trend, "population", "TW") == 0


def test_dementia_is_near_its_authors_figure(register):
    made = twpop.project(register, {"services": [{"name": "dementia", "rates": "dementia"}]}, base=2024, to=2025)
    assert figure(made, "dementia", "TW", 2024) == pytest.approx(348_500, abs=500)


def test_an_ndc_variant_is_refused_for_iceland(shared):
    with pytest.raises(twpop.InputError, match="projection of all Taiwan"):
        twpop.project(twpop.load(shared("iceland")), "ndc2026-medium", to=2030)
