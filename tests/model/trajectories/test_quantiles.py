"""Quotients, quantiles, chances and peak years, from a handful of trajectories."""

from types import SimpleNamespace

import numpy as np
import pytest

from support.headship import TREE, model_of, people_of
from twpop.core.uncertainty import twin
from twpop.model.figures import Figure, OwnCount
from twpop.model.trajectories import quantiles
from twpop.model.trajectories.measures import QUOTIENTS
from twpop.model.trajectories.quantiles import CHANCES, QUANTILES, Start, Tally, start_of

COUNTS = ("population", "age_0_14", "age_15_64", "age_65_plus", "pupils")
NAMES = (*COUNTS, *QUOTIENTS)


def tally_of(areas, trajectories, own_counts=None, caps=()):
    """Of three areas. The last has 1,000 people, and had its most, 1,100, in 2015."""
    simulation = SimpleNamespace(
        measures=SimpleNamespace(names=NAMES),
        count=trajectories,
        seed=0,
        caps=caps,
        tree=range(3),
        error_weight=lambda _name, index: [0.25, 0.5][index],
    )
    start = Start(np.array([5, 7, 1000]), np.array([6, 8, 1100]), np.array([2001, 2002, 2015]), 2025, own_counts or {})
    return Tally(simulation, start, np.array(areas, np.int64), twin)


def one_area(population, pct_65_plus=0):
    values = np.zeros((1, len(NAMES), len(population)), np.float32)
    values[0, 0] = population
    values[0, NAMES.index("pct_65_plus")] = pct_65_plus
    return values


def test_quotients_are_percentages_of_each_trajectorys_own_counts():
    counts = np.array([[[1000, 500], [150, 50], [600, 250], [250, 200], [70, 30]]], np.float32)
    found = dict(zip(NAMES, tally_of([2], 2).indicators(counts)[0], strict=True))
    assert found["pupils"].tolist() == [70, 30]
    assert found["pct_65_plus"] == pytest.approx([25, 40])
    assert found["pct_0_14"] == pytest.approx([15, 10])
    assert found["dependency_15_64"] == pytest.approx([100 * 400 / 600, 100])
    assert found["ageing_index"] == pytest.approx([100 * 250 / 150, 400])


def test_a_group_that_counted_its_own_pupils_has_its_own_factor_and_error(monkeypatch):
    monkeypatch.setattr(quantiles, "fixed_errors", lambda _, areas: np.outer(areas, [-0.5, 1.0]))
    own = OwnCount(factor=np.array([0.9, 0.8]), error=np.array([0.1, 0.3]))
    tally = tally_of([0, 2], 2, {2: {"pupils": own}})
    counts = np.full((2, len(COUNTS), 2), 50, np.float32)
    tally.add(tally.indicators(counts))
    second_year = tally.indicators(counts)[:, : len(COUNTS)]
    assert second_year[1, -1] == pytest.approx(50 * 0.8 * np.exp(0.3 * 0.5 * np.array([-1, 2])))
    assert np.count_nonzero(second_year != 50) == 2


@pytest.mark.parametrize("trajectories", [1, 2, 37])
def test_quantiles_are_numpys(trajectories):
    values = np.random.default_rng(0).uniform(1, 900, (2, len(NAMES), trajectories)).astype(np.float32)
    expected = np.moveaxis(np.quantile(values, [0.025, 0.1, 0.5, 0.9, 0.975], axis=-1), 0, -1)
    tally = tally_of([1, 2], trajectories)
    tally.add(values)
    assert tally.quantiles[0] == pytest.approx(expected, rel=1e-5)
    assert list(QUANTILES) == ["p2_5", "p10", "p50", "p90", "p97_5"]


def test_chances_are_shares_of_trajectories_each_against_its_own_peak():
    tally = tally_of([2], 5)
    tally.add(one_area([1300, 990, 1000, 1050, 1100], pct_65_plus=[19.9, 20, 21, 25, 30]))
    tally.add(one_area([1200, 980, 990, 1150, 1250]))
    first, second = (dict(zip(CHANCES, year[0], strict=True)) for year in tally.summary()[2])
    assert first == {"chance_of_decline": 1 / 5, "chance_super_aged": 4 / 5, "chance_past_peak": 3 / 5}
    assert second == {"chance_of_decline": 2 / 5, "chance_super_aged": 0, "chance_past_peak": 3 / 5}


def test_a_trajectory_peaks_in_the_first_year_of_its_highest_population_counted_or_projected():
    tally = tally_of([2], 3)
    for population in ([1050, 1200, 1150], [1100, 1200, 1140], [1000, 1190, 1160]):
        tally.add(one_area(population))
    areas, by_year, _, peaks = tally.summary()
    assert (areas.tolist(), by_year[:, 0, 0, 2].tolist()) == ([2], [1150, 1140, 1160])
    assert peaks.tolist() == [[2015, 2026, 2028]]


def test_a_tally_of_no_areas_has_no_peaks():
    assert tally_of([], 3).summary()[3].shape == (0, 3)


def test_the_start_has_each_areas_highest_count_and_its_year():
    counted = {
        2020: people_of(900, 100, 200, np.nan),
        2024: people_of(500, 350, 200, 310),
        2025: people_of(400, 300, 999, 999),
    }
    model = model_of(counted)
    model.levels[-1].base = people_of(400, 300, 250, 300)  # the base, and not the count, stands for the base year
    own = OwnCount(np.ones(1), np.ones(1))
    figures = {"pupils": Figure(None, own_counts={7: own}), "classes": Figure(None, own_counts={7: own, 8: own})}
    projection = SimpleNamespace(model=model, choices=SimpleNamespace(tree=TREE))
    start = start_of(SimpleNamespace(projection=projection, figures=figures))
    assert start.base == pytest.approx([1250, 700, 550, 400, 300, 250, 300])
    assert start.highest == pytest.approx([1360, 1000, 550, 900, 350, 250, 310])
    assert start.peak_year.tolist() == [2024, 2020, 2025, 2020, 2024, 2025, 2024]
    assert start.base_year == 2025
    assert {area: list(names) for area, names in start.own_counts.items()} == {7: ["pupils", "classes"], 8: ["classes"]}


def test_the_year_in_which_a_site_is_full_is_the_first_of_each_trajectory():
    tally = tally_of([2], 11, caps=[SimpleNamespace(area=2, most=1200), SimpleNamespace(area=0, most=1)])
    tally.add(one_area([1200] + [1100] * 10))
    tally.add(one_area([1000] + [1199.5] * 8 + [1100] * 2))
    assert tally.full_years() == {2: (2027, np.inf)}
    tally.add(one_area([1000] * 9 + [1200] * 2))
    assert tally.full_years() == {2: (2027, 2028)}


def test_a_site_that_cuts_areas_has_its_placed_people_and_meets_its_ceiling():
    cap = SimpleNamespace(area=2, most=1200, cuts_areas=True, placed=[0.5], turned_away=[100])
    counts = np.ones((1, len(COUNTS), 2), np.float32) * np.float32([2000, 3000])
    counts[:, 1:] /= 4
    values = tally_of([2], 2, caps=[cap]).indicators(counts)
    assert values[0, :2] == pytest.approx(np.array([[1100, 1200], [275, 300]]))
