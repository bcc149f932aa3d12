"""Those whom a ceiling turned away live on elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

from support.years import F30, M70, areas, assumptions_of, by_age, cells, path_of, settlement_of, step_of, year_from
from twpop.model.choices import Ceiling
from twpop.model.year.diverted import carry_diverted
from twpop.model.year.settled import Settled

START = areas(f29=[1000, 3000, 2000], m69=[400, 600, 1000])
DIVERTED = areas(f29=[-100, 60, 40], m69=[-40, 0, 40])
YEAR = year_from(START, [[26, 24], [0, 0], [0, 0]], areas(m70=[20, 0, 0]))
"""On the site, one woman in twenty gives birth and one man in twenty dies."""


def carried(leavers):
    nation = path_of(fertility=[by_age({29: 0.1, 30: 0.1})] * 2)
    assumptions = assumptions_of(START, nation=nation, settlements=[settlement_of(Ceiling(9))])
    before = replace(Settled.nobody(START, 1), people=DIVERTED, diverted={0: DIVERTED}, own=[step_of(cells(m69=-8))])
    settled = Settled.nobody(START, 1)
    carry_diverted(before, settled, START, replace(YEAR, end=YEAR.end - leavers), assumptions, 0)
    return settled


def test_they_age_give_birth_and_die_at_the_sites_rates():
    settled = carried(0)
    assert settled.people[F30] == pytest.approx([-100, 60, 40])
    assert settled.people[M70] == pytest.approx([-38, 0, 38])
    assert settled.births.sum(1) == pytest.approx([-5, 3, 2])
    assert settled.deaths[M70] == pytest.approx([-2, 0, 2])
    assert settled.own[0].end[M70] == pytest.approx(-7.6)
    assert settled.diverted[0] == pytest.approx(settled.people)
    assert not settled.migrants.any()


def test_those_who_never_came_cannot_leave_with_their_cohort():
    assert carried(areas(f30=[200, 0, 0])).people[F30] == pytest.approx([-80, 48, 32])
    assert carried(areas(f30=[-200, 0, 0])).people[F30] == pytest.approx([-100, 60, 40])


def test_no_more_are_missing_from_an_area_than_it_would_have():
    county = settlement_of(Ceiling(9), site=(1, 1, 0))
    diverted = areas(f29=[-100, -100, 200])
    before = replace(Settled.nobody(START, 1), people=diverted, diverted={0: diverted})
    year = year_from(START, np.zeros((3, 2)), 0 * START)
    settled = Settled.nobody(START, 1)
    emptied = replace(year, end=year.end + areas(f30=[-970, 970, 0]))
    carry_diverted(before, settled, START, emptied, assumptions_of(START, settlements=[county]), 0)
    assert settled.people[F30] == pytest.approx([-30, -100, 130])


def test_other_settlers_count_among_the_cohort_that_leaves():
    """With 200 settlers the site has 1,200 women, of whom 300 leave."""
    settlers = areas(f29=[200, -200, 0])
    before = replace(Settled.nobody(START, 1), people=DIVERTED + settlers, diverted={0: DIVERTED})
    settled = Settled.nobody(START, 1)
    settled.people[:] = areas(f30=[-100, 100, 0])
    year = year_from(START, np.zeros((3, 2)), 0 * START)
    carry_diverted(before, settled, START, year, assumptions_of(START, settlements=[settlement_of(Ceiling(9))]), 0)
    assert settled.diverted[0][F30] == pytest.approx([-75, 45, 30])
