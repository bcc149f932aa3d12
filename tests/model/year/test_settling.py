"""Settlers in the townships A1, A2 and B1, in the second projected year. The site is A1 unless one is given."""

from dataclasses import replace

import numpy as np
import pytest

from support.years import (
    F30,
    M70,
    areas,
    assumptions_of,
    by_age,
    cells,
    path_of,
    settlement_of,
    step_of,
    year_from,
    year_of,
)
from twpop.core.arrays import people
from twpop.model.choices import Arrivals, Building, Total
from twpop.model.events import Refusal
from twpop.model.year.settled import Settled, with_settlers
from twpop.model.year.settling import (
    _dwellers,
    _fewest,
    _possible,
    advance_settlers,
    newcomer_ages,
)

START = areas(m4=[100, 300, 200], f29=[1000, 3000, 2000], m69=[400, 600, 1000])
YEAR = year_from(START, np.zeros((3, 2)), np.zeros_like(START))
"""It ends with 1,500, 3,900 and 3,200 people."""
NATION = path_of(fertility=[by_age({}), by_age({30: 0.2})], dying=[cells(), cells(m50=0.03, m70=0.05)])
FROM_B1 = np.array([0, 0, 1.0])
MOVERS = cells(m5=30, f10=10, f24=40, m40=14)
"""Of the adults, 40 x 0.65 = 26 and 14 take a home."""


def settle(*plans, earlier=None, year=YEAR, start=START):
    """`earlier` are the first plan's settlers at the start of the year. People aged 30 move twice as readily."""
    townships = {"movers": by_age({30: 2}, rest=1)}
    assumptions = assumptions_of(start, nation=NATION, townships=townships, settlements=list(plans))
    before = Settled.nobody(start, len(plans))
    if earlier is not None:
        before.own[0] = step_of(earlier)
    return advance_settlers(before, start, year, assumptions, 1)


def arrivals(count, household_size=None, **parts):
    return settlement_of(Arrivals(np.array([999, count]), household_size), **{"origins": FROM_B1, **parts})


def building(households, size):
    return Building(np.full(3, 999), np.array([*households, 999]), size)


def households_of(children):
    """The shares of newcomers under `MOVERS`."""
    return children * cells(m5=0.75, f10=0.25) + (1 - children) * cells(f24=0.65, m40=0.35)


@pytest.mark.parametrize(("size", "children"), [(4, 0.6 * 2 / 4 + 0.1), (2, 0.1), (1.5, 0.05), (1, 0)])
def test_larger_households_bring_more_children(size, children):
    assert newcomer_ages(MOVERS, size) == pytest.approx(households_of(children))


def test_a_mover_is_an_adult_from_eighteen():
    assert newcomer_ages(cells(m17=1, m18=1), 2) == pytest.approx(cells(m17=0.1, m18=0.9))


def test_arrivals_have_the_ages_of_the_givers_movers_and_are_missing_there():
    settled = settle(arrivals(92))
    # B1 has 200 boys, 2,000 women who move twice as readily, and 1,000 old men whom work draws at 0.4.
    came = cells(m5=4, f30=80, m70=8)
    assert settled.people == pytest.approx(np.array([came, cells(), -came]))
    assert settled.own[0].migrants == pytest.approx(came)
    assert settled.migrants == pytest.approx(np.array([[92, 0, -92]]))
    assert not settled.dwellers.any() and not settled.households.any()


def test_givers_share_each_cell_by_their_people_and_readiness():
    moved = settle(arrivals(100, origins=np.array([0, 1, 0.5]))).people
    assert moved[F30] / moved[F30][0] == pytest.approx([1, -3000 / 4000, -1000 / 4000])
    assert moved[M70] / moved[M70][0] == pytest.approx([1, -600 / 1100, -500 / 1100])


def test_with_no_origin_the_county_and_the_others_give_alike_for_their_size():
    moved = settle(arrivals(100, origins=None)).people[F30]
    assert moved[1] / moved[2] == pytest.approx((3000 / 3900) / (2000 / 3200))


def test_settlers_are_spread_over_a_site_of_several_areas():
    plan = arrivals(100, site=(1, 0.5, 0), spread=np.array([0.7, 0.3, 0]))
    assert people(settle(plan).people) == pytest.approx([70, 30, -100])


def test_workers_bring_their_families_and_few_are_old():
    own = settle(arrivals(100, household_size=4), earlier=cells(m69=5)).own[0]
    assert own.end == pytest.approx(cells(m5=40, f30=60 * 4000 / 4050, m70=5 + 60 * 50 / 4050))


def test_settlers_give_birth_and_die_at_the_sites_rates():
    # A1 has 1.5 times the 100 births of the nation's rates, and loses a tenth of its old men. It has no men aged 50.
    start = START + areas(m49=[0, 0, 500])
    year = year_from(start, [[80, 70], [10, 10], [100, 100]], areas(m0=[8, 0, 0], m70=[40, 6, 10]))
    settled = settle(arrivals(0), earlier=cells(f29=200, m49=100, m69=50), year=year, start=start)
    boys, girls = 0.52 * 30, 0.48 * 30
    to_site = np.array([1, 0, -1])
    assert settled.births == pytest.approx(np.outer(to_site, [boys, girls]))
    assert settled.deaths == pytest.approx(to_site[:, None, None] * cells(m0=0.1 * boys, m50=3, m70=5))
    assert settled.people[0] == pytest.approx(cells(m0=0.9 * boys, f0=girls, f30=200, m50=97, m70=45))
    assert settled.migrants == pytest.approx(0)


def test_those_who_leave_are_the_sites_own_people_at_the_movers_rates():
    own = settle(arrivals(-60), earlier=cells(m69=100)).own[0]
    # The site's people, times B1's movers over the nation's people of that age.
    weights = cells(m5=100 * 200 / 600, f30=1000 * 4000 / 6000, m70=(400 + 100) * 400 / 2000)
    assert own.migrants == pytest.approx(-60 * weights / 800)


def test_those_who_leave_come_from_the_sites_areas_by_their_people():
    moved = settle(arrivals(-60, site=(1, 0.5, 0))).people
    assert moved[F30] / moved[F30][2] == pytest.approx([-1000 / 2500, -1500 / 2500, 1])
    assert moved[M70] / moved[M70][2] == pytest.approx([-400 / 700, -300 / 700, 1])


def test_those_who_leave_a_group_that_cuts_areas_come_from_them_by_its_spread():
    plan = arrivals(-60, site=(1, 0.5, 0), spread=np.array([0.7, 0.3, 0]), beyond_share=np.array([0.2, 0]))
    assert people(settle(plan).people) == pytest.approx([-42, -18, 60], rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Total(np.array([9, 1600])), 1600 - 1500 - 30),
        (Total(np.array([9, 1400])), 1400 - 1500 - 30),
        (Total(np.array([9, np.nan])), 0),
    ],
)
def test_a_total_counts_the_site_with_its_earlier_settlers(rule, expected):
    settled = settle(settlement_of(rule, origins=FROM_B1), earlier=cells(m69=30))
    assert settled.migrants[0] == pytest.approx([expected, 0, -expected])


def test_a_total_on_half_an_area_counts_the_settlers_who_were_placed_in_that_half():
    housing = arrivals(100, beyond_share=np.array([0, 0.5]))
    total = settlement_of(
        Total(np.array([9, 800])), site=(0.5, 0, 0), area=1, beyond_share=np.zeros(2), origins=FROM_B1
    )
    settled = settle(housing, total)
    assert settled.migrants[:, 0] == pytest.approx([100, 800 - (750 + 100)])
    assert people(settled.people) == pytest.approx([50, 0, -50])


def test_new_dwellings_move_their_people_and_households():
    settled = settle(settlement_of(building([10, 30], 2), origins=FROM_B1), arrivals(7))
    assert people(settled.dwellers) == pytest.approx([80, 0, -80])
    assert settled.households == pytest.approx([40, 0, -40])
    assert people(settled.people) == pytest.approx([87, 0, -87])


def test_residents_of_new_dwellings_move_on_at_their_levels_propensity():
    own = settle(settlement_of(building([100, 0], 2), origins=FROM_B1), earlier=cells(f29=100)).own[0]
    staying = 100 * np.exp(-0.04 * 2)
    assert own.end[F30] == pytest.approx(staying + (200 - staying) * 0.9 * 4000 / 5000)


def test_households_shrink_with_their_years_and_newcomers_replace_those_who_move_on():
    found = _dwellers(cells(m50=30), MOVERS, building([10, 20], 4), by_age({50: 0.5}), index=1)
    staying = 30 * np.exp(-0.04 * 0.5)
    wanted = 10 * (2.2 + 1.8 * 0.96) + 20 * 4
    assert found == pytest.approx(cells(m50=staying) + (wanted - staying) * households_of(0.4))


def test_those_who_fill_old_dwellings_have_the_size_that_their_households_have_reached():
    size = 2.2 + 0.3 * 0.96
    found = _dwellers(cells(), MOVERS, building([10, 0], None), by_age({}), index=1)
    assert found == pytest.approx(10 * size * households_of(0.6 * (size - 2) / size + 0.1))


def test_grown_children_leave_households_that_are_too_large():
    found = _dwellers(cells(f20=10, m50=15), MOVERS, building([10, 0], 2), by_age({}), index=1)
    assert found.sum() == pytest.approx(20)
    assert np.log(found[1, 20] / 10) / np.log(found[0, 50] / 15) == pytest.approx(1.02 / 0.02)


def possible(**wanted):
    present = areas(f30=[100, 300, 200], m70=[50, 80, 20])
    givers = areas(f30=[0, 0.5, 0.5], m70=[0, 0.8, 0.2])
    fewest = _fewest(cells(), present[0] / 2)
    return _possible(cells(**wanted), fewest, present, givers, settlement_of(None, site=(0.5, 0, 0)), 2027)


def test_no_giver_loses_more_than_nine_tenths_of_a_cell():
    # B1 gives half of the women, and has 200. The women who cannot come are not made up for.
    assert possible(f30=380, m70=10) == pytest.approx(cells(f30=2 * 0.9 * 200, m70=10))


def test_too_few_movers_are_refused():
    with pytest.raises(Refusal) as refused:
        settle(arrivals(4000))
    assert refused.value.values == pytest.approx({"area": "site", "count": 4000, "year": 2027})
    assert possible(f30=399)[F30] == pytest.approx(360)
    with pytest.raises(Refusal):
        possible(f30=401)


def test_others_leave_in_place_of_an_age_that_the_site_has_run_out_of():
    assert possible(f30=-55, m70=-2) == pytest.approx(cells(f30=-0.9 * 50, m70=-2 - 10))
    assert possible(f30=-500) == pytest.approx(cells(f30=-0.9 * 50, m70=-0.9 * 25))


def test_nine_tenths_of_those_who_are_really_left_can_leave():
    # 950 of the 1,000 women have left already, and 80 men of the 400.
    settled = settle(arrivals(-5000), earlier=cells(f29=-950, m69=-80))
    assert YEAR.end[0] + settled.people[0] == pytest.approx(cells(m5=10, f30=5, m70=32))
    assert (settled.asked[0], settled.arrivals[0]) == pytest.approx((-5000, -(90 + 45 + 288)))


@pytest.mark.parametrize("count", [-300, 0])
def test_a_site_that_was_emptied_gets_nobody_back(count):
    # More had left than the trend now leaves there, since the trend's own leavers were among them.
    settled = settle(arrivals(count), earlier=cells(m4=-110, f29=-1050, m69=-400))
    assert YEAR.end[0] + settled.people[0] == pytest.approx(0)
    assert settled.migrants == pytest.approx(0)
    assert people(settled.people) == pytest.approx([-1500, 0, 1500])


def test_a_total_on_half_an_area_can_take_away_all_who_were_placed_in_that_half():
    housing = arrivals(1000, beyond_share=np.array([0, 0.5]))
    total = settlement_of(
        Total(np.array([9, 200])), site=(0.5, 0, 0), area=1, beyond_share=np.zeros(2), origins=FROM_B1
    )
    assert settle(housing, total).arrivals == pytest.approx([1000, 200 - (750 + 1000)])


def test_the_settlers_births_deaths_and_people_are_added_to_everyone_elses():
    year = year_of(
        areas(f30=[1000, 2000]),
        births=np.array([[12.0, 10.0], [25.0, 20.0]]),
        deaths=areas(m70=[30, 50]),
        adjustment=np.array([2.0, -2.0]),
    )
    settled = replace(
        Settled.nobody(year.end, 1),
        people=areas(f30=[100, -100]),
        births=np.array([[3.0, 2.0], [-3.0, -2.0]]),
        deaths=areas(m70=[4, -4]),
    )
    found = with_settlers(areas(f29=[1060, 1950]), year, settled)
    assert found.births == pytest.approx(np.array([[15, 12], [22, 18]]))
    assert found.deaths == pytest.approx(areas(m70=[34, 46]))
    assert found.end == pytest.approx(areas(f30=[1100, 1900]))
    assert found.migrants == pytest.approx([1100 - (1060 + 27 - 34 + 2), 1900 - (1950 + 40 - 46 - 2)])


def test_settlers_leave_no_count_negative():
    taken = areas(f30=[5, -5])
    settled = replace(Settled.nobody(taken, 1), people=taken, deaths=taken, births=np.array([[1, 1], [-1, -1]]))
    found = with_settlers(taken, year_of(areas(f30=[2, 2])), settled)
    assert (found.end[1].sum(), found.deaths[1].sum(), found.births[1].sum()) == (0, 0, 0)
