import numpy as np
import pytest

import twpop
from twpop import methods
from twpop.core.arrays import AGES, group_ages
from twpop.core.mortality.forecast import DEFAULT_METHOD, death_rates
from twpop.data import published as builtin
from twpop.data.history import build_history


@pytest.fixture(scope="module")
def nation(official):
    return build_history(official).nation


def test_ndc_tables_give_their_printed_expectancies():
    for _, rows in builtin.table("ndc2022_life_tables").groupby(["year", "sex"]):
        rebuilt = methods.life_table_from_probabilities(rows["qx"]).ex
        np.testing.assert_allclose(rebuilt[:86], rows["ex"][:86], atol=0.05)
        closed_as_printed = methods.life_table_from_probabilities(rows["qx"], rows["ex"].iloc[-1]).ex
        np.testing.assert_allclose(closed_as_printed, rows["ex"], atol=0.05)


def test_a_constant_hazard_gives_its_reciprocal():
    assert methods.life_table(np.full(101, 0.02)).ex[1:] == pytest.approx(50, abs=0.01)


def test_eleven_deaths_among_five_people_is_a_probability_of_at_most_one():
    rates = np.append(np.full(99, 0.01), [11 / 5, 11 / 5])
    assert methods.life_table(rates).qx.max() <= 1
    assert 0 <= methods.cohort_dying(rates).min() <= methods.cohort_dying(rates).max() <= 1


def test_the_table_for_2020_is_within_half_a_year_complete_or_abridged(nation):
    complete = methods.life_table(death_rates(nation.deaths_by_age, nation.population).at(2020)).ex[:, 0]
    assert complete == pytest.approx([78.11, 84.75], abs=0.5)
    first = [0, 1, *range(5, 101, 5)]
    exposure = group_ages(nation.population.at(2019) + nation.population.at(2020), first) / 2
    abridged = methods.life_table(group_ages(nation.deaths_by_age.at(2020), first) / exposure, first)
    assert abridged.ex[:, 0] == pytest.approx(complete, abs=0.1)


def test_the_default_mortality_forecast_is_the_winner_out_of_sample(official):
    assert twpop.mortality_contest(official).table["method"][0] == DEFAULT_METHOD


def test_lee_carter_recovers_its_parameters_and_intervals_widen():
    index = np.cumsum(np.random.default_rng(1).normal(-2, 1, 40))
    sensitivity = np.linspace(2, 1, 10) / 15
    model = methods.fit_lee_carter(np.exp(-5 + np.outer(index, sensitivity)))
    np.testing.assert_allclose(model.sensitivity, sensitivity)
    assert (model.drift, model.volatility) == pytest.approx((np.diff(index).mean(), np.diff(index).std(ddof=1)))
    width = np.log(model.forecast(20, 0.975) / model.forecast(20))[:, 0] / sensitivity[0]
    assert width[-1] == pytest.approx(1.96 * model.volatility * np.sqrt(20 + 400 / 39), rel=1e-3)


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [
        (methods.gompertz, 0.1),
        (methods.coale_kisker, 0.15),
        (methods.smooth, 0.02),
        (lambda rates: methods.heligman_pollard(methods.fit_heligman_pollard(rates)), 0.4),
    ],
)
def test_each_law_keeps_the_expectancy_of_ndcs_2022_table(law, tolerance):
    assert methods.life_table(law(builtin.ndc_life_tables().at(2022)[0])).ex[0] == pytest.approx(77.71, abs=tolerance)


def test_gompertz_restores_a_spoilt_old_age():
    rates = 2e-5 * np.exp(0.1 * AGES)
    assert methods.gompertz(np.where(AGES == 99, 0.1 * rates, rates))[99] == pytest.approx(0.91 * rates[99])


def test_a_gamma_curve_follows_the_published_rates_of_2021():
    rates = builtin.fertility_rates(builtin.table("history_fertility").tail(1))[0]
    curve = methods.gamma_fertility(*methods.fit_gamma_fertility(rates))
    printed = np.cumsum([3, 18, 47, 74, 43, 9, 0.6]) / 200
    assert np.cumsum(group_ages(curve, range(15, 50, 5))) == pytest.approx(printed, abs=0.06)
    assert curve.sum() == pytest.approx(0.975, abs=0.001)


def test_the_zodiac_effect_matches_ndcs_dips_and_peaks():
    tfr = builtin.table("ndc2022_fertility").query("variant == 'medium'").set_index("year")["tfr"]
    for year in (2034, 2036):
        assert methods.zodiac_effect(np.array(year)) == pytest.approx(
            tfr[year] / tfr[[year - 1, year + 1]].mean(), abs=0.01
        )


def test_indicators_match_the_published_history(nation, published):
    rows = published("history_structure").set_index("year").loc[1992:]
    found = methods.structure(nation.population.on(rows.index.to_numpy()))
    names = {"dependency": "dependency_15_64", "child_dependency": "child_15_64", "old_dependency": "old_15_64"}
    for column in rows:
        np.testing.assert_allclose(found[names.get(column, column)], rows[column], atol=0.06, err_msg=column)
