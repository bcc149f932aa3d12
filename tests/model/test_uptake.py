import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.two_counties import TREE
from twpop.model.events import Refusal
from twpop.model.uptake import uptake

N, A, B, A1, A2, A3, B1, B2 = range(len(TREE))
EXPECTED = {
    2023: np.array([5.0, 16, 24, 8, 32]),
    2024: np.array([8.0, 20, 30, 10, 40]),
    2025: np.array([10.0, 30, 30, 20, 40]),
}


@pytest.mark.parametrize(
    ("counts", "factors"),
    [
        # a1 has twice its rates, and so 16 users in 2024. That leaves 150 to the others' 50.
        ({(A, 2024): 166, (A1, 2025): 20}, [2, 3, 3, 1, 1]),
        # a1 has 20 users by 2025, which leaves 180 to the others' 60.
        ({(A, 2025): 200, (A1, 2024): 16}, [2, 3, 3, 1, 1]),
        ({(A, 2025): 200, (A1, 2025): 20}, [2, 3, 3, 1, 1]),
        # a1's own count of 2024 is taken from the county's, and its last count sets its factor.
        ({(A, 2024): 166, (A1, 2024): 66, (A1, 2025): 20}, [2, 2, 2, 1, 1]),
        # In 2023 A has 2 x 5 + 3 x 40 = 130, which leaves 160 to B's 40.
        ({(N, 2023): 290, (A, 2024): 166, (A1, 2025): 20}, [2, 3, 3, 4, 4]),
        # a1 lies in A, and is taken from the nation once.
        ({(N, 2025): 440, (A, 2025): 200, (A1, 2025): 20}, [2, 3, 3, 4, 4]),
        # b1's older count gives 40 in 2025, and is scaled to the 60 that b2 leaves.
        ({(B, 2025): 140, (B1, 2024): 20, (B2, 2025): 80}, [1, 1, 1, 3, 2]),
        ({(B, 2023): 7, (B1, 2024): 20, (B2, 2025): 120}, [1, 1, 1, 2, 3]),
        ({(A, 2025): 20, (A1, 2025): 20}, [2, 0, 0, 1, 1]),
        ({(B, 2025): 80, (B1, 2024): 0, (B2, 2025): 80}, [1, 1, 1, 0, 2]),
    ],
)
def test_every_count_is_met_in_its_own_year(counts, factors):
    assert_allclose(uptake(counts, EXPECTED, TREE), factors)


@pytest.mark.parametrize(
    ("counts", "area", "parts", "taken"),
    [
        ({(A, 2025): 19, (A1, 2025): 20}, A, [A1], 20),
        ({(A, 2024): 15, (A1, 2025): 20}, A, [A1], 16),
        ({(B, 2025): 101, (B1, 2025): 20, (B2, 2025): 80}, B, [B1, B2], 100),
        ({(B, 2024): 19, (B1, 2024): 20, (B2, 2025): 80}, B, [B1, B2], 20 + 2 * 40),
        ({(N, 2025): 100, (A, 2024): 166, (A1, 2025): 20}, N, [A], 200),
    ],
)
def test_counts_that_cannot_all_be_met_are_refused_by_name(counts, area, parts, taken):
    with pytest.raises(Refusal) as refused:
        uptake(counts, EXPECTED, TREE)
    values = refused.value.values
    assert (values["area"], values["parts"]) == (TREE.names[area], [TREE.names[part] for part in parts])
    assert values["taken"] == pytest.approx(taken)


def test_users_where_the_rates_give_none_are_refused_unless_the_people_are_unknown():
    expected = {2025: np.array([0, np.nan, 1, 1, 1])}
    assert_allclose(uptake({(A2, 2025): 5}, expected, TREE), 1)
    with pytest.raises(Refusal, match="users_without_rates"):
        uptake({(A1, 2025): 5}, expected, TREE)
