import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twpop.methods import MoveRates, VitalRates, advance, long_run, multiregional_matrix, rogers_castro
from twpop.migration.counted import Periods, complete_matrix, period_lengths, spikes, whole_years
from twpop.migration.gravity import Gravity, fit_gravity, gravity_flows
from twpop.migration.linked import fit_attractiveness, move, net_moves, tilt_to_net
from twpop.migration.network import network_measures
from twpop.regions.boundaries import Geography

POPULATION = np.array([[[100.0, 100, 50]] * 2, [[40.0, 20, 10]] * 2])
RATES = VitalRates(np.array([[0, 1.0, 0], [0, 2.0, 0]]), np.broadcast_to([0, 0.1, 0.5], (2, 2, 3)), 0.5)
MOVES = MoveRates(np.array([[0, 0.1], [0.25, 0]]), np.broadcast_to([0, 1.0, 0], (2, 2, 3)), np.ones((2, 2, 3)))


def test_two_areas_and_three_ages_by_hand():
    step = advance(POPULATION, RATES)
    moved = move(step.survivors, MOVES)
    # Births: 1 x (100 + 90) / 2 and 2 x (20 + 36) / 2. Of each sex aged 1, 9 of 90 leave A and 9 of 36 leave B.
    assert step.births.sum(1).tolist() == [95, 56]
    np.testing.assert_allclose(moved.flows, [[0, 18], [18, 0]])
    np.testing.assert_allclose((step.survivors + moved.net)[:, 0], [[47.5, 90, 75], [28, 36, 15]])
    one_way = move(step.survivors, MoveRates(np.triu(MOVES.matrix), MOVES.push, MOVES.pull))
    np.testing.assert_allclose((step.survivors + one_way.net)[:, 1], [[47.5, 81, 75], [28, 45, 15]])


def test_with_no_migration_linked_areas_are_separate_runs():
    matrix = multiregional_matrix(RATES, MoveRates(np.zeros((2, 2)), MOVES.push, MOVES.pull))
    linked = (matrix @ (matrix @ POPULATION.ravel())).reshape(POPULATION.shape)
    for area in range(2):
        own = VitalRates(RATES.fertility[area], RATES.dying[area], 0.5)
        np.testing.assert_allclose(linked[area], advance(advance(POPULATION[area], own).end, own).end)


def test_the_long_run_is_where_the_linked_step_leads():
    population = POPULATION
    for _ in range(300):
        survivors = advance(population / population.sum(), RATES).survivors
        population = survivors + move(survivors, MOVES).net
    growth, shares = long_run(RATES, MOVES)
    assert [np.exp(growth), *shares] == pytest.approx([population.sum(), *population.sum((1, 2)) / population.sum()])


@given(st.integers(0, 2**32 - 1).map(np.random.default_rng))
def test_every_departure_is_an_arrival_and_nobody_leaves_twice(rng):
    population = rng.poisson(3, (5, 2, 4)) * 1.0
    moved = move(population, MoveRates(rng.gamma(1, 0.3, (5, 5)) * (1 - np.eye(5)), *rng.gamma(2, 1, (2, 5, 2, 4))))
    np.testing.assert_allclose(moved.arrivals.sum(0), moved.departures.sum(0))
    np.testing.assert_allclose(moved.flows.sum(0), moved.arrivals.sum((1, 2)))
    assert (moved.departures <= population).all()


def test_attractiveness_gives_the_net_migration_asked_for():
    population, net = np.full((3, 2, 4), 1000.0), np.array([15.0, -5, -10])[:, None, None] * np.ones((3, 2, 4))
    rates = MoveRates(0.01 * (1 - np.eye(3)), np.ones(net.shape), np.ones(net.shape))
    attractiveness = fit_attractiveness(population, rates, net, 60)
    np.testing.assert_allclose(
        move(population, MoveRates(rates.matrix, 1 / attractiveness, attractiveness)).net, net, atol=1e-4
    )


def test_the_labour_peak_is_where_rogers_and_castro_put_it():
    ages = np.arange(15, 60, 0.01)
    rates = rogers_castro(ages, children=0, entry_age=20, entry_steepness=0.4, adult_decline=0.1)
    assert ages[rates.argmax()] == pytest.approx(20 - np.log(0.1 / 0.4) / 0.4, abs=0.01)


def test_missing_months_are_filled_by_season_and_spikes_left_out():
    seasons = np.array([1, 1, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1]) / 14
    totals = Periods(np.full(4, 2025), np.array([2, 3, 4, 5]), np.array([100.0, 300, 100, 250]))
    lengths = period_lengths(totals.months, seasons)
    odd = spikes(totals, lengths, 1.3)
    year, covered = whole_years(totals, lengths * ~odd)
    assert odd.tolist() == [False, False, False, True] and [*year.values, *covered] == pytest.approx([1400, 5 / 14])


def test_a_matrix_with_its_seeds_interaction_is_completed_exactly():
    rng = np.random.default_rng(0)
    seed = rng.gamma(2, 1, (6, 6)) * (1 - np.eye(6))
    flows = seed * np.outer(*rng.gamma(5, 10, (2, 6)))
    known = flows.copy()
    known[2:, 2:] = np.where(np.eye(4), 0, np.nan)
    np.testing.assert_allclose(complete_matrix(known, flows.sum(1), flows.sum(0), seed), flows, rtol=1e-6)


@given(st.integers(0, 2**32 - 1).map(np.random.default_rng))
def test_tilting_meets_net_moves_and_keeps_each_pairs_product(rng):
    flows, net = rng.gamma(2, 100, (5, 5)) * (1 - np.eye(5)), rng.normal(0, 200, 5)
    tilted = flows * tilt_to_net(flows, net - net.mean())
    np.testing.assert_allclose(net_moves(tilted), net - net.mean(), atol=0.01)
    np.testing.assert_allclose(tilted * tilted.T, flows * flows.T)


def test_gravity_recovers_its_coefficients():
    rng = np.random.default_rng(0)
    size, points = rng.lognormal(12, 1, 12), rng.uniform(0, 300, (12, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    places, truth = Geography(distance, distance < 90), Gravity(0.8, 0.7, -0.9, 0.4)
    found = fit_gravity(gravity_flows(truth, size, places, 1e5), size, places)
    assert vars(found) == pytest.approx(vars(truth))


def test_network_measures_find_partners_hubs_and_communities():
    flows = np.array([[0, 90, 1, 1], [30, 0, 1, 1], [1, 5, 0, 40], [1, 5, 40, 0.0]])
    network = network_measures(flows, list("ABCD")).set_index("area")
    assert network.loc["B", ["moves_in", "moves_out", "net", "main_origin"]].tolist() == [100, 32, 68, "A"]
    assert network.at["B", "efficiency"] == pytest.approx(68 / 132, abs=1e-4)
    assert network["hub_score"].idxmax() == "B"
    assert network["community"].tolist() == [1, 1, 2, 2]
