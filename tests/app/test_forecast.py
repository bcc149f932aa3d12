import numpy as np
import pandas as pd
import pytest

import twpop
from support import country
from support.checks import assert_identities, figure


@pytest.fixture(scope="module")
def taiwan(official):
    return twpop.project(official)


@pytest.mark.parametrize("model", ["blend", "multiregional", "ratios"])
def test_every_model_keeps_the_identities_and_reconciliation_moves_no_area_far(data, model):
    result = twpop.project(data, model=model, to=2060)
    assert_identities(result)
    assert all(0 < moved["largest_pct"] < 0.5 for moved in result.run["reconciliation"].values())


def test_the_models_differ_and_the_blend_lies_between(data):
    ratios, blend, linked = (
        figure(twpop.project(data, model=model, to=2045), "age_0_14", "C0", 2045)
        for model in ("ratios", "blend", "multiregional")
    )
    assert min(ratios, linked) < blend < max(ratios, linked)


def test_the_base_year_equals_the_input(result, tables):
    base = result.population.query("year == 2025 and area.str.startswith('T')")
    np.testing.assert_array_equal(base["population"], tables["population"].query("year == 2025")["population"])
    households = result.households.query("year == 2025 and level == 'township'")["households"]
    np.testing.assert_array_equal(households, tables["totals"].query("year == 2025")["households"])


def test_a_shorter_forecast_is_the_start_of_a_longer_one(data, result):
    pd.testing.assert_frame_equal(twpop.project(data, to=2030).summary, result.summary.query("year <= 2030"))


def test_a_student_peak_stays_at_its_age(result):
    ages = result.population.query("year == 2040 and area == 'T000'").groupby("age")["population"].sum()
    assert ages[18:22].mean() > 1.8 * ages[12:17].mean()
    assert ages[33:37].mean() < 1.3 * ages[28:32].mean()


def test_areas_and_ages_alone_are_enough(tables, tmp_path):
    result = twpop.project(twpop.load(country.write(tmp_path / "d", tables, [2015, 2025], ["areas", "population"])))
    assert_identities(result)
    assert result.households is None and result.run["flows_estimated"]
    assert any("size alone" in note["en"] for note in result.run["assumptions"] if note["for_want_of_data"])
    counted = tables["vital"].query("year > 2022")[["births", "deaths"]].sum() / 3
    assert [figure(result, name, "N", 2026) for name in counted.index] == pytest.approx(counted.tolist(), rel=0.1)
    result.save(tmp_path / "out")


TREES = {
    "one area": "N,n,nation,\n",
    "other level names": "N,n,state,\nA,a,district,N\nB,b,district,N\nC,c,district,N\n",
    "uneven depth": "N,n,nation,\nA,a,county,N\nK,k,county,N\nB,b,township,K\nC,c,township,K\n",
}


@pytest.mark.parametrize("tree", TREES)
def test_any_tree_runs_with_tiny_and_empty_places_in_age_groups(tree, tmp_path):
    rng, ages = np.random.default_rng(0), [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
    sizes = {"N": 300} if tree == "one area" else {"A": 300, "B": 0.4, "C": 0}
    rows = [
        (y, area, sex, age, rng.poisson(size))
        for y in (2011, 2021)
        for area, size in sizes.items()
        for sex in "MF"
        for age in ages
    ]
    pd.DataFrame(rows, columns=["year", "area", "sex", "age", "population"]).to_csv(
        tmp_path / "population.csv", index=False
    )
    (tmp_path / "areas.csv").write_text("area,name,level,parent\n" + TREES[tree])
    result = twpop.project(twpop.load(tmp_path), {"households": {"base": {"N": 4000}}}, simulations=30)
    assert_identities(result)
    assert result.population["age"].max() == 85 and figure(result, "households", "N", 2021) == 4000
    size = result.summary.pivot(index="year", columns="area", values="population")
    assert (size.max() <= 3 * size.iloc[0] + 5).all()
    result.save(tmp_path / "out")


def test_totals_and_vital_events_by_county_are_used(copy, tables):
    for name, keys in (("totals", ["year", "area"]), ("vital", ["year", "area", "sex"])):
        tables[name].assign(area="C" + tables[name]["area"].str[1]).groupby(keys).sum().to_csv(copy / f"{name}.csv")
    result = twpop.project(twpop.load(copy), to=2030)
    assert_identities(result)
    assert (
        figure(result, "households", "C1", 2025)
        == tables["totals"].query("year == 2025 and area.str[1] == '1'")["households"].sum()
    )


def test_a_base_year_without_ages_meets_its_totals_and_says_so(data, tables):
    result = twpop.project(data, base=2022, to=2025)
    assert (
        figure(result, "female", "T101", 2022)
        == tables["totals"].query("year == 2022 and area == 'T101'")["female"].item()
    )
    assert any("Ages in 2022 are modelled" in note["en"] for note in result.run["assumptions"])


def test_the_ages_of_movers_are_used_when_given(copy, tables):
    def old_in_c0(ages):
        moves = tables["moves"].assign(sex="female")
        moves.assign(age=np.where(moves["destination"] == "C0", ages, "25-29")).to_csv(copy / "moves.csv", index=False)
        result = twpop.project(twpop.load(copy), to=2030)
        assert_identities(result)
        return figure(result, "age_65_plus", "C0", 2030)

    assert old_in_c0("65-69") > 1.03 * old_in_c0("25-29")


def test_mothers_ages_are_used_when_given(copy):
    def births(age):
        areas = pd.read_csv(copy / "areas.csv").query("level == 'township'")["area"]
        pd.DataFrame({"year": 2025, "area": areas, "age": age, "births": 100}).to_csv(copy / "births.csv", index=False)
        return twpop.stable(twpop.load(copy)).table.set_index("measure").at["generation_length", "value"]

    assert (births("20-24"), births("35-39")) == pytest.approx((22.5, 37.5), abs=0.5)


def test_taiwan_keeps_the_identities_and_follows_on_from_its_counts(taiwan):
    assert_identities(taiwan)
    assert len(taiwan.summary) == 396 * 46 and np.isfinite(taiwan.summary.select_dtypes("number")).all(axis=None)
    assert figure(taiwan, "births", "TW", 2026) == pytest.approx(107_812, rel=0.1)
    assert figure(taiwan, "deaths", "TW", 2026) == pytest.approx(200_268, rel=0.03)
    assert 50_000 < figure(taiwan, "households", "TW", 2026) - 9_851_532 < 130_000
    assert all(0 < moved["largest_pct"] < 0.5 for moved in taiwan.run["reconciliation"].values())


def test_taiwans_long_run_is_believable(taiwan):
    towns = taiwan.summary.query("level == 'township'")
    first, last = (towns[towns["year"] == year].set_index("area") for year in (2025, 2070))
    assert (last["population"] / first["population"]).between(0.1, 1.5).all()
    assert (last["sex_ratio"].between(70, 135) | (last["sex_ratio"] < 1.25 * first["sex_ratio"])).all()
    assert last["mean_size"].between(1, 3.5).all() and last["pct_65_plus"].max() < 80


def test_gravity_beats_size_alone_on_months_it_did_not_see(taiwan):
    size_alone, gravity, _ = taiwan.gravity_check["misplaced_pct"]
    assert gravity < size_alone / 2
    assert len(taiwan.region_flows) == 45 * 20
