"""A ceiling turns away arrivals, and expels nobody. The townships A1 and A2 make county A, and B1 is county B."""

from dataclasses import replace

import numpy as np
import pytest

from support.years import EVERY_CELL, F30, M70, areas, assumptions_of, by_age, mask, settlement_of, step_of, year_of
from twpop.core.arrays import people
from twpop.core.projection.step import age_on
from twpop.model.choices import Arrivals, Ceiling, Target, Total
from twpop.model.events import Refusal
from twpop.model.year.ceilings import turn_away
from twpop.model.year.settled import Settled

START = areas(m4=[100, 300, 200], f29=[1000, 3000, 2000], m69=[400, 600, 1000])
MIGRANTS = areas(m5=[20, -10, 0], f30=[60, 100, 0], m70=[-10, 0, 0])
"""The year ends with 1,570, 3,990 and 3,200 people."""
YEAR = year_of(age_on(START) + MIGRANTS)
M5 = (..., 0, 5)
A1, A2, B1, A = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)


def ceiling(most, site=A1, **parts):
    return settlement_of(Ceiling(most), site, **parts)


def total(name, site):
    return Target(2026, name, mask(*site), EVERY_CELL, 0)


def turned(*plans, settled=None, **parts):
    settled = settled or Settled.nobody(START, len(plans))
    turn_away(START, YEAR, settled, assumptions_of(START, settlements=list(plans), **parts), 0)
    return settled


def sizes(settled):
    return people(YEAR.end + settled.people)


def test_a_ceiling_that_is_not_reached_moves_nobody():
    settled = turned(ceiling(1570))
    assert not settled.people.any() and settled.turned_away == settled.diverted == {}


def test_the_same_share_of_each_gaining_cohort_is_turned_away_and_settles_as_people_live():
    settled = turned(ceiling(1530))
    assert settled.people[M5] == pytest.approx([-10, 10 * 290 / 490, 10 * 200 / 490])
    assert settled.people[F30] == pytest.approx([-30, 30 * 3100 / 5100, 30 * 2000 / 5100])
    assert not settled.people[M70].any()
    assert settled.turned_away[0] == pytest.approx(people(settled.people) * [0, 1, 1])
    assert settled.migrants[0] == pytest.approx(people(settled.people))
    assert settled.diverted[0] == pytest.approx(settled.people)


def test_those_who_are_turned_away_follow_the_weights_of_the_areas():
    assert people(turned(ceiling(1530, origins=np.array([1, 0, 0.3]))).people) == pytest.approx([-40, 0, 40])


def test_moves_within_a_site_are_no_arrivals():
    """The county gains 10 boys and 160 women. Its boys all come to A1."""
    settled = turned(ceiling(5560 - 85, A))
    assert settled.people[M5] == pytest.approx([-5, 0, 5])
    assert settled.people[F30] == pytest.approx([-30, -50, 80])


def test_a_site_above_its_ceiling_already_stays_as_it_is():
    assert sizes(turned(settlement_of(Ceiling(900, present=1500))))[0] == pytest.approx(1500)


def test_leavers_are_not_replaced_once_every_gain_is_turned_away():
    settled = turned(ceiling(1570 - 80 - 7.45))
    assert settled.people[0].min(1) == pytest.approx([-20 - 0.5, -60 - 5])
    assert settled.people[M70][0] == pytest.approx(-1.95)


def test_no_more_are_turned_away_than_would_have_arrived():
    assert sizes(turned(ceiling(1000)))[0] == pytest.approx(1490 * np.exp(-0.01))
    assert sizes(turned(ceiling(1000), closed=True))[0] == pytest.approx(1490)


def test_a_town_in_a_full_county_sends_its_arrivals_to_the_rest_of_the_county():
    assert sizes(turned(ceiling(5560 - 85, A), ceiling(1500))) == pytest.approx([1500, 3975, 3285])


def test_a_county_whose_towns_are_all_full_is_left_under_its_own_ceiling():
    assert sizes(turned(ceiling(5550, A), ceiling(3950, A2), ceiling(1500))) == pytest.approx([1500, 3950, 3310])


def test_an_area_that_the_turned_away_fill_passes_the_rest_on():
    assert sizes(turned(ceiling(4000, A2), ceiling(1500))) == pytest.approx([1500, 4000, 3260])


def test_a_control_total_around_the_site_keeps_those_whom_it_turns_away():
    assert sizes(turned(ceiling(1530), targets=[total("A", A)])) == pytest.approx([1530, 4030, 3200])


def test_a_control_total_beside_the_site_takes_none_in_its_own_years():
    assert sizes(turned(ceiling(1530), targets=[total("A2", A2)])) == pytest.approx([1530, 3990, 3240])
    assert sizes(turned(ceiling(1530), targets=[replace(total("A2", A2), year=2027)]))[1] > 4010
    on_a_part = settlement_of(Total(np.array([5, np.nan])), (0, 0.5, 0))
    assert sizes(turned(on_a_part, ceiling(1530))) == pytest.approx([1530, 3990, 3240])


def test_a_control_total_inside_the_site_keeps_its_arrivals():
    assert sizes(turned(ceiling(5520, A), targets=[total("A2", A2)])) == pytest.approx([1530, 3990, 3240])


@pytest.mark.parametrize(
    ("plans", "site"), [([ceiling(5400, A)], A2), ([ceiling(3950, A2), ceiling(1530)], A)], ids=["inside", "around"]
)
def test_a_ceiling_and_a_total_that_cannot_both_hold_are_refused_as_a_pair(plans, site):
    with pytest.raises(Refusal, match="ceiling_against_total") as refusal:
        turned(*plans, targets=[total("theirs", site)])
    assert refusal.value.values == {"area": "site", "most": plans[0].rule.most, "year": 2026, "others": ["theirs"]}


def test_ceilings_that_leave_no_room_anywhere_are_refused():
    with pytest.raises(Refusal, match="ceilings_without_room"):
        turned(ceiling(5500, A), ceiling(3210, B1))


def test_half_an_area_turns_away_those_placed_in_it_to_the_other_half():
    """The half has 785 people by its share, and all of the 100 women whom jobs brought: 50 beyond that share."""
    jobs = settlement_of(Arrivals(np.zeros(2)), beyond_share=np.array([0, 0.5]))
    half = ceiling(815, (0.5, 0, 0), area=1, beyond_share=np.array([0, 1.0]), origins=np.array(A1))
    settled = Settled.nobody(START, 2)
    settled.people[:] = areas(f30=[100, 0, -100])
    settled.own[0] = step_of(0 * START[0], migrants=settled.people[0].copy())
    turned(jobs, half, settled=settled)
    assert sizes(settled) == pytest.approx([1670, 3990, 3100])
    assert [settled.own[1].end[M5], settled.own[1].end[F30]] == pytest.approx([-5, -65])
    assert settled.turned_away[1] == pytest.approx([70, 0, 0])
    assert settled.arrivals[1] == pytest.approx(-70)


def test_leavers_follow_their_own_countys_moves_and_the_propensity_by_age():
    rates = {"matrix": [[0, 0.02], [0.3, 0]], "townships": {"movers": by_age({30: 3}, rest=1)}}
    settled = turned(ceiling(1000), **rates)
    assert settled.people[F30][0] == pytest.approx(-60 + 1000 * np.expm1(-0.06))
    assert settled.people[M70][0] == pytest.approx(390 * np.expm1(-0.02))


def test_those_whom_an_area_takes_in_are_arrivals_there():
    """A2 takes A1's 40, and then has 20 too many. Its boys, who were leaving, still do not gain."""
    settled = turned(ceiling(1530, origins=np.array(A2)), ceiling(4010, A2))
    assert settled.diverted[1][F30] == pytest.approx([0, -20, 20])
    assert settled.diverted[1][M5] == pytest.approx([0, 0, 0])
    settled = turned(ceiling(1490, origins=np.array(A2)), ceiling(4070 - 17, A2))
    assert [settled.diverted[1][M5][1], settled.diverted[1][F30][1]] == pytest.approx([-1, -16])


def test_shares_miss_only_a_part_of_those_whom_half_an_area_sends_elsewhere():
    half = ceiling(765, (0.5, 0, 0), beyond_share=np.ones(1), origins=np.array(B1))
    settled = turned(half)
    assert people(settled.people) == pytest.approx([-20, 0, 20])
    assert settled.own[0].end.sum() == pytest.approx(-10)
