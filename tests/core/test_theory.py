import numpy as np
import pytest
from scipy.optimize import brentq

from twpop import methods
from twpop.core.arrays import AGES, group_ages
from twpop.core.mortality.forecast import death_rates
from twpop.core.theory.stable import net_maternity
from twpop.data import published as builtin
from twpop.data.history import build_history

MORTALITY = builtin.ndc_life_tables().at(2022)
RATES = methods.VitalRates(methods.gamma_fertility(1.3, 31, 5), methods.cohort_dying(MORTALITY), 0.518)
POPULATION = builtin.table("population_2006_single_age")[["male", "female"]].to_numpy(float).T


def test_a_leslie_matrix_worked_by_hand():
    rates = methods.VitalRates(np.array([0, 2.0, 0]), np.array([[0.0, 0.5, 0.75]] * 2), 0.5)
    # Mothers are counted mid-year: half of those aged 1 at the start, and half of those who survive to reach 1.
    np.testing.assert_allclose(methods.leslie_matrix(rates), [[0.25, 0.5, 0], [0.5, 0, 0], [0, 0.25, 0.25]])


def test_the_matrices_are_views_of_the_one_step():
    matrix, end = methods.two_sex_matrix(RATES), methods.advance(POPULATION, RATES).end
    np.testing.assert_allclose(methods.project_matrix(matrix, POPULATION, 1), end)
    np.testing.assert_allclose(methods.leslie_matrix(RATES) @ POPULATION[1], end[1])
    stages = np.array([0, 15, 65])
    by_stage = methods.project_matrix(
        methods.age_stage_matrix(matrix, POPULATION, stages), group_ages(POPULATION, stages), 1
    )
    np.testing.assert_allclose(by_stage, group_ages(end, stages))


@pytest.mark.parametrize("corrected", [False, True])
def test_from_1997_the_matrix_gives_the_count_of_1999(official, corrected):
    nation = build_history(official.up_to(1997)).nation
    late = (
        methods.late_registration(np.array([158_284, 145_553]), np.array([168_961, 155_356])).mean() if corrected else 1
    )
    dying = methods.cohort_dying(death_rates(nation.deaths_by_age, nation.population).at(1997))
    matrix = methods.two_sex_matrix(methods.VitalRates(nation.fertility.at(1997) * late, dying, 0.521))
    assert methods.project_matrix(matrix, nation.population.at(1997), 2).sum() == pytest.approx(22_092_387, rel=0.005)


def test_the_intrinsic_rate_solves_lotkas_equation():
    stable, maternity = methods.stable_population(RATES), net_maternity(RATES)
    lotka = brentq(lambda r: maternity @ np.exp(-r * (AGES + 0.5)) - 1, -0.1, 0.1)
    assert stable.intrinsic_growth_rate == pytest.approx(lotka, abs=1e-5)
    assert stable.net_reproduction_rate == pytest.approx(1.3 * 0.482 * 0.99, abs=0.003)
    assert stable.generation_length == pytest.approx(31.2, abs=0.2)
    np.testing.assert_allclose(methods.advance(stable.ages, RATES).end, np.exp(lotka) * stable.ages, rtol=1e-4)


def test_momentum_agrees_with_keyfitzs_formula():
    rates = methods.VitalRates(methods.gamma_fertility(4, 29, 6), RATES.dying, 0.512)
    stable = methods.stable_population(rates)
    r, reproduction, maternity = stable.intrinsic_growth_rate, stable.net_reproduction_rate, net_maternity(rates)
    birth_rate = methods.advance(stable.ages, rates).births.sum() / np.exp(r / 2)
    expectancy = methods.life_table(MORTALITY).ex[:, 0] @ [0.512, 0.488]
    keyfitz = (
        birth_rate * expectancy / (r * np.average(AGES + 0.5, weights=maternity)) * (reproduction - 1) / reproduction
    )
    assert methods.momentum(stable.ages, rates) == pytest.approx(keyfitz, rel=0.01)


def test_error_effects_and_bias_correction_by_hand():
    assert methods.stoto_error(110, 100, 10) == pytest.approx(0.9531, abs=1e-4)
    assert methods.correct_bias(110, 10, 0.9531) == pytest.approx(100, abs=1e-3)
    mean, by_base, by_horizon = methods.error_effects(
        np.array([1.0, 2, 5, 6]), np.array([1, 1, 2, 2]), np.array([5, 10, 5, 10])
    )
    assert [mean, *by_base, *by_horizon] == pytest.approx([3.5, -2, -2, 2, 2, -0.5, 0.5, -0.5, 0.5])


class TestLectureProblems:
    """The lecture gives its answers as formulas in l, T and Y. Each is checked against the Lexis region itself."""

    table = methods.Stationary.of(methods.life_table(MORTALITY[0]))
    l, T, Y = table.lx, table.Tx, table.Yx  # noqa: E741

    def test_the_columns_of_de_moivres_law(self):
        linear = methods.Stationary.of(methods.life_table_from_probabilities(1 / (100 - np.arange(100)), 0.5))
        assert [linear.lx(40), linear.Lx(40), linear.Tx(40), linear.Yx(40)] == pytest.approx(
            [0.6, 0.595, 18, 360], rel=5e-3
        )

    def test_the_mean_age_at_death_of_those_aged_x_and_over(self):
        region = self.table.region((30, np.inf))
        assert region.people == pytest.approx(self.T(30), rel=1e-4)
        assert region.mean_age == pytest.approx(30 + self.Y(30) / self.T(30), rel=1e-4)
        assert region.mean_age_at_death == pytest.approx(30 + 2 * self.Y(30) / self.T(30), rel=1e-4)

    def test_the_mean_age_of_a_years_deaths_between_two_ages(self):
        deaths = -np.diff(self.l(np.arange(30.0, 66)))
        assert self.table.mean_age_at_death(30, 65) == pytest.approx(
            np.average(np.arange(30.5, 65), weights=deaths), rel=1e-4
        )

    def test_those_who_will_reach_an_age_are_spread_evenly(self):
        region = self.table.region((20, 30), dying_after=70)
        assert (region.people, region.mean_age) == pytest.approx((10 * self.l(70), 25))

    def test_those_aged_30_to_65_who_will_die_between_60_and_80(self):
        people = 30 * self.l(60) + self.T(60) - self.T(65) - 35 * self.l(80)
        assert self.table.region((30, 65), 60, 80).people == pytest.approx(people, rel=1e-4)

    def test_those_aged_30_to_40_who_will_die_before_50(self):
        l, T, Y = self.l, self.T, self.Y  # noqa: E741
        people = T(30) - T(40) - 10 * l(50)
        lifetimes = 30 * T(30) + 2 * Y(30) - 40 * T(40) - 2 * Y(40) - 10 * (50 * l(50) + T(50))
        assert self.table.region((30, 40), dying_before=50).mean_age_at_death == pytest.approx(
            lifetimes / people, rel=1e-3
        )

    def test_those_aged_30_to_40_who_will_die_within_40_years(self):
        people = self.T(30) - self.T(40) - self.T(70) + self.T(80)
        assert self.table.region((30, 40), dying_before=lambda age: age + 40).people == pytest.approx(people, rel=1e-4)

    def test_an_army_of_100000_aged_21_to_26_needs_a_fifth_as_recruits_and_a_few_more(self):
        assert 20_000 < 100_000 * self.l(21) / self.table.Lx(21, 5) < 20_050
