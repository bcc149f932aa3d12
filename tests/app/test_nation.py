from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import twpop
from support import ROOT
from support.checks import assert_identities


@pytest.mark.parametrize("variant", ["high", "medium", "low"])
def test_ndcs_projection_is_reproduced_in_every_year(official, published, variant):
    ours = twpop.national(official, f"ndc2022-{variant}", base=2021).table.iloc[1:]

    def theirs(name):
        return published(f"ndc2022_{name}").query(f"variant == '{variant}'")

    for column, printed, within in [
        ("population", "total", 0.0075),
        ("age_15_64", None, 0.01),
        ("age_65_plus", None, 0.025),
        ("age_0_14", None, 0.04),
    ]:
        np.testing.assert_allclose(ours[column], 1000 * theirs("population")[f"{printed or column}_k"], rtol=within)
    for column in theirs("dependency").columns[2:]:
        np.testing.assert_allclose(ours[column], theirs("dependency")[column], rtol=0.04, err_msg=column)
    for column in theirs("school").columns[2:].drop("age_6_21_k"):
        np.testing.assert_allclose(ours[column[:-2]], 1000 * theirs("school")[column], rtol=0.06, err_msg=column)
    np.testing.assert_allclose(ours["median_age"], theirs("structure")["median_age"], atol=0.4)
    np.testing.assert_allclose(ours["death_rate"], theirs("components")["death_permille"], atol=0.5)
    np.testing.assert_allclose(ours["pct_65_plus"], theirs("structure")["pct_65_plus"], atol=0.5)


def test_areas_follow_the_national_projection_from_their_own_base(official):
    regional = twpop.project(official, "ndc2022-low", to=2035).summary.query("area == 'TW'")
    alone = twpop.national(official, "ndc2022-low", to=2035).table
    np.testing.assert_allclose(regional["population"], alone["population"], atol=1)
    assert alone["tfr"].iloc[-1] == pytest.approx(regional["tfr"].iloc[-1], abs=0.005)


def test_the_nation_runs_from_a_year_with_an_early_open_age(official):
    assert twpop.national(official, base=1980, to=1990).table["population"].iloc[-1] == pytest.approx(
        20_401_305, rel=0.035
    )


@pytest.mark.parametrize("method", ["lee-carter", "ndc", "coale-kisker", "heligman-pollard", "constant"])
def test_each_mortality_method_is_reachable_from_a_scenario(official, method):
    expectancy = twpop.national(official, {"mortality": {"method": method}}).table["life_expectancy_female"]
    assert (expectancy.iloc[-1] - expectancy[0] > 3) == (method != "constant")


def test_sensitivity_is_of_the_size_that_yue_found(official, tmp_path):
    analysis = twpop.sensitivity(
        official, {"fertility": {"tfr": 1.3}, "migration": {"international": 20_000}}, base=2006, to=2050
    )
    effect = analysis.table.iloc[-1]
    assert (effect["fertility +10%"], effect["mortality -10%"]) == pytest.approx((4, 2), abs=0.6)
    assert abs(effect["migration -10%"]) < 0.6 and abs(effect["sex ratio at birth +10%"]) < 0.5
    analysis.save(tmp_path)
    assert (tmp_path / "sensitivity.png").read_bytes().startswith(b"\x89PNG")


def test_published_forecasts_are_checked_against_the_counts(official):
    rows = twpop.ex_post(official).table.set_index(["study", "area", "measure", "year"])
    assert rows.at[("NDC 2022 medium", "TW", "population", 2025), "stoto_error"] == pytest.approx(
        25 * np.log(23_379 / 23_299.132), abs=1e-3
    )
    assert rows.at[("Household study", "TW", "households", 2025), "error_pct"] == pytest.approx(-5.26, abs=0.01)
    assert len(rows.loc["CEPD 2008 regions"]) == 4


def test_the_four_regions_add_up_and_keep_their_infants(official):
    result = twpop.project(official, ROOT / "examples" / "four_regions.toml")
    assert_identities(result)
    assert set(result.flows["origin"]) == {"north", "central", "south", "east", "islands"}
    assert result.population.query("age == 0 and area in @result.network.area")["population"].min() > 0


def test_long_run_shares_add_to_the_whole(data):
    analysis = twpop.stable(data)
    measures = analysis.table.set_index("measure")["value"]
    assert analysis.tables["long_run_shares"]["long_run_pct"].sum() == pytest.approx(100, abs=0.01)
    assert measures["multiregional_growth_rate"] == pytest.approx(measures["intrinsic_growth_rate"], abs=0.001)


@pytest.mark.parametrize("variant", ["high", "medium", "low"])
def test_ndcs_projection_of_2026_is_reproduced(register, published, variant):
    ours, theirs = (
        twpop.national(register, f"ndc2026-{variant}", to=2075),
        published("ndc2026_projection").query("variant == @variant"),
    )
    for column, printed, within in [
        ("population", "total", 0.01),
        ("age_0_14", None, 0.05),
        ("age_15_64", None, 0.015),
        ("age_65_plus", None, 0.02),
    ]:
        np.testing.assert_allclose(ours.table[column][1:], 1000 * theirs[f"{printed or column}_k"], rtol=within)
    assert "model-typed" in " ".join(ours.notes)


def test_an_edition_of_ones_own_gives_three_forecasts_side_by_side(command, tmp_path):
    rows = [
        f"{name}推估,{year},{tfr},80,86,10,20000"
        for name, tfr in (("高", 1.5), ("中", 1.0), ("低", 0.5))
        for year in (109, 119)
    ]
    edition = tmp_path / "ndc.csv"
    edition.write_text(
        "\n".join(["推估,年別,總生育率,e0_male,e0_female,net_migration_k,total_k", *rows]), encoding="cp950"
    )
    run = ("run", "--scenario", "ndc", "--ndc", edition, "--to", 2022, "--level", "county", "--out", tmp_path / "out")
    assert command(*run)[0] == 0
    high, medium, low = pd.read_excel(tmp_path / "out" / "side_by_side.xlsx", header=2, engine="openpyxl").iloc[0, -3:]
    assert high - medium == pytest.approx(medium - low, rel=0.01) and high - medium > 200_000
    edition.write_text(edition.read_text(encoding="cp950").replace(",10,", ",10000,"), encoding="cp950")
    assert "row 2: net_migration_k must lie" in command(*run)[2]


def test_the_nations_ranges_grow_and_stay_possible(register, published):
    made = twpop.project(register, level="county", simulations=600)
    tfr, men = (
        made.intervals.query("indicator == @name").set_index("year") for name in ("tfr", "life_expectancy_male")
    )
    medium = published("ndc2026_projection").query("variant == 'medium'").set_index("year")["tfr"].loc[:2070]
    assert tfr["p10"].min() > 0.4 and medium.between(tfr["p10"].loc[2026:], tfr["p90"].loc[2026:]).all()
    assert (width := men["p90"] - men["p10"])[2070] > max(3.5, 2 * width[2030])
    assert "to its lowest, 0.5" in made.run["assumptions"][0]["en"]


def test_one_more_month_makes_a_small_difference(register):
    def sizes(months):
        cut = {name: register.tables[name].query(f"month <= '2026-{months:02}'") for name in ("moves", "vital_monthly")}
        made = twpop.project(replace(register, tables=register.tables | cut), level="county", to=2040)
        return made.summary.query("year == 2040")["population"].to_numpy()

    steps = np.abs(np.diff(np.log([sizes(months) for months in range(8)]), axis=0))
    assert steps[:, 0].max() < 0.004 and steps.max() < 0.025
