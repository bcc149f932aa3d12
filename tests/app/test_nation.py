import numpy as np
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
