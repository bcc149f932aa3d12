from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_array

from twpop.core.access import MOST_CANDIDATES, floating_catchments, maximal_covering


def matrix(rows):
    return csr_array(np.array(rows, float))


def test_floating_catchments_by_hand():
    reach = matrix([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0]])
    need = np.array([10.0, 30, 20, 5])
    catchment, accessibility = floating_catchments(reach, need, np.array([20.0, 40, 7]))
    assert catchment.tolist() == [40, 50, 0]
    assert accessibility == pytest.approx([0.5, 1.3, 0.8, 0])
    assert need @ accessibility == pytest.approx(60)  # all the supply that reaches anybody


def test_the_best_pair_need_not_hold_the_best_single_site():
    reach = matrix([[1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1]])
    need = np.array([4.0, 5, 5, 3])
    assert [part.tolist() for part in maximal_covering(reach, need, 1)] == [[1], [10]]
    assert [part.tolist() for part in maximal_covering(reach, need, 2)] == [[0, 2], [9, 8]]


def test_a_site_that_adds_nobody_is_left_out():
    assert maximal_covering(matrix([[1, 1, 1], [0, 1, 0]]), np.array([2.0, 1]), 3)[1].tolist() == [3]
    assert maximal_covering(matrix(np.zeros((0, 3))), np.zeros(0), 2)[0].tolist() == []
    assert maximal_covering(matrix(np.zeros((0, 0))), np.zeros(0), 2)[0].tolist() == []


@pytest.mark.parametrize("seed", range(5))
def test_covering_equals_a_search_of_every_choice(seed):
    random = np.random.default_rng(seed)
    reach, need = random.random((40, 12)) < 0.2, random.random(40)
    best = max(need[reach[:, sites].any(1)].sum() for sites in combinations(range(12), 3))
    sites, added = maximal_covering(matrix(reach), need, 3)
    assert added.sum() == pytest.approx(best) == need[reach[:, sites].any(1)].sum()


def test_a_shortlist_still_finds_towns_that_lie_apart():
    town = np.repeat([0, 1, 2], [2 * MOST_CANDIDATES, 5, 3])
    sites, added = maximal_covering(matrix(town[:, None] == town), np.ones(len(town)), 3)
    assert town[sites].tolist() == [0, 1, 2] and added.tolist() == [2 * MOST_CANDIDATES, 5, 3]
