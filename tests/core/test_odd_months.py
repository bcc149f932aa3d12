"""Twelve towns of 10,000 people, counted each month from 2020 to 2026. Each gains 15 and then 5 people, in turn."""

import numpy as np
import pytest

from twpop.core.arrays import Yearly
from twpop.core.odd_months import odd_months
from twpop.regions.tree import Tree

TOWNS = 12
YEARS = np.arange(2020, 2027)


def tree_of(level):
    codes = ("N", *(f"T{number}" for number in range(TOWNS)))
    return Tree(codes, codes, codes, ("nation", *[level] * TOWNS), ("", *["N"] * TOWNS))


def found(*steps, size=10_000, since=2020, level="township", swing=0):
    """Each step is a year, a month, the towns, and the people whom they gain then. The fourth town also gains and
    loses up to `swing` people, in no season."""
    in_turn = (-1) ** np.arange(12)
    changes = np.tile(10.0 + 5 * in_turn, (len(YEARS), TOWNS, 1))
    changes[:, 3] += swing * np.sin(np.arange(12 * len(YEARS))).reshape(-1, 12)
    for year, month, towns, people in steps:
        changes[year - 2020, towns, month - 1] += people
    towns = size + changes.transpose(1, 0, 2).reshape(TOWNS, -1).cumsum(1)
    counts = np.vstack([towns.sum(0), towns]).reshape(TOWNS + 1, len(YEARS), 12).transpose(1, 0, 2)
    odd = odd_months(Yearly(YEARS, counts).since(since), tree_of(level), 2026)
    return [each for each in odd if each.area]


@pytest.mark.parametrize("people", [600, -600])
def test_a_step_is_found_with_its_change_and_the_usual_one(people):
    (odd,) = found((2026, 5, 3, people))
    assert odd[:4] == (4, 2026, 5, 15 + people)
    assert (odd.usual, odd.excess) == pytest.approx((15, people), abs=1)


def test_steady_towns_have_no_odd_month():
    assert found() == []


def test_a_shock_that_all_the_towns_share_is_not_odd_but_more_than_it_is():
    everywhere = (2026, 5, slice(None), -500)
    assert found(everywhere) == []
    assert [odd.area for odd in found(everywhere, (2026, 5, 3, -600))] == [4]


def test_what_came_in_the_same_month_before_is_not_odd():
    assert found(*((year, 8, 3, 600) for year in YEARS)) == []
    assert found((2022, 8, 3, 400), (2026, 8, 3, 600)) == []
    assert len(found((2022, 3, 3, 400), (2026, 8, 3, 600))) == 1


def test_a_step_must_be_a_hundred_people_and_one_in_a_hundred():
    assert [len(found((2026, 5, 3, people), size=3_000)) for people in (90, 110)] == [0, 1]
    assert [len(found((2026, 5, 3, people), size=50_000)) for people in (450, 550)] == [0, 1]


def test_a_town_that_always_swings_needs_a_larger_step():
    assert [len(found((2026, 5, 3, people), swing=100)) for people in (600, 2_000)] == [0, 1]


def test_villages_and_areas_with_a_short_past_are_not_judged():
    step = (2026, 5, 3, 600)
    assert found(step, level="village") == []
    assert [len(found(step, since=year)) for year in (2023, 2025)] == [1, 0]


def test_a_months_usual_change_is_the_same_from_whichever_year_the_months_are_judged():
    changes = np.random.default_rng(1).normal(10, 8, (TOWNS, 12 * len(YEARS)))
    changes[3, -8] += 600
    towns = 10_000 + changes.cumsum(1)
    counts = np.vstack([towns.sum(0), towns]).reshape(TOWNS + 1, len(YEARS), 12).transpose(1, 0, 2)
    since_2025, since_2026 = (odd_months(Yearly(YEARS, counts), tree_of("township"), year) for year in (2025, 2026))
    assert since_2025 == since_2026 != []
