"""Each trajectory meets the ceilings itself. Two counties have two townships each."""

from dataclasses import replace

import numpy as np
import pytest

from support.years import by_age
from twpop.core.arrays import AGES
from twpop.model.trajectories.ceilings import Cap, Holding, admitted, newcomer_shares
from twpop.model.trajectories.errors import singles
from twpop.model.trajectories.measures import Measures

LINKED = np.array([0, 0, 1, 1])
CENTRAL = singles([by_age({30: young, 70: old}) for young, old in ((600, 400), (300, 100), (100, 100), (300, 300))])
MEASURES = Measures(
    ("population", "old"), (AGES == 70).astype(np.int64), singles([[1, 1], [0, 1]]), np.zeros((2, 4, 0, 2), np.float32)
)
TOWN = Cap(
    area=3,
    most=1000,
    site=np.array([1.0, 0, 0, 0]),
    room=np.array([0, 1.0, 0, 0]),
    linked=np.array([0]),
    of_linked_areas=False,
    turned_away=np.array([50, 0]),
    placed=np.ones(2),
    newcomers=np.array([by_age({30: 0.3, 70: 0.05})] * 2),
)
"""One in ten of its newcomers is old: 20 against 180."""
COUNTY = replace(TOWN, most=1400, site=np.array([1.0, 1, 0, 0]), room=np.array([0, 0, 1.0, 1]), of_linked_areas=True)


def held(caps, factors, lowest=(0, 1, 2, 3)):
    """The first year of trajectories that are the central forecast times `factors`."""
    lowest = np.array(lowest)
    counts = np.column_stack([CENTRAL.sum(1), CENTRAL[:, 70]])[..., None] * singles(factors)
    found = counts[lowest]
    Holding(caps, MEASURES, LINKED, lowest).hold(found, CENTRAL, counts[::2, 0] + counts[1::2, 0], 0)
    return found


def test_a_slow_trajectory_takes_in_those_turned_away_and_a_fast_one_turns_away_more():
    found = held([TOWN], [0.9, 0.98, 1, 1.1])
    assert found[0, 0] == pytest.approx([950, 1000, 1000, 1000])
    assert found[0, 1] == pytest.approx([360 + 5, 392 + 2, 400, 440 - 10])
    assert found[1, 0] == pytest.approx([360 - 50, 392 - 20, 400, 440 + 100])
    assert found[2, 0] == pytest.approx([180, 196, 200, 220])


def test_those_turned_away_in_an_earlier_year_do_not_come_later():
    assert admitted(TOWN, 1, np.array([900, 990]), np.array([-30, 50])).tolist() == [-30, 10]


def test_a_countys_ceiling_acts_in_a_part_that_does_not_hold_the_county():
    whole = held([COUNTY], [1.1])
    assert whole[:2, 0].sum() == pytest.approx(1400) and whole[:, 0].sum() == pytest.approx(1.1 * 2200)
    assert held([COUNTY, TOWN], [1.1], lowest=(2, 3)) == pytest.approx(whole[2:])


def test_a_town_and_its_county_are_both_held():
    found = held([COUNTY, replace(TOWN, most=950)], [1.1])
    assert found[:2, 0, 0] == pytest.approx([950, 450])


def test_newcomers_build_up_along_cohorts_and_infants_follow_their_parents():
    first, second = newcomer_shares(by_age({30: 1, 31: 2}), 2)
    assert first[[29, 30, 31]] == pytest.approx(1 - np.exp([0, -0.04, -0.08]))
    assert second[[0, 31, 32]] == pytest.approx(1 - np.exp([-0.08, -0.12, -0.08]))
