import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.topic_tables import of_sizes, projection_with, table
from support.two_counties import by_area
from support.years import settlement_of
from twpop.model import settings
from twpop.model.choices import EVERY_YEAR, Building, Ceiling, HomePlan
from twpop.model.events import Event
from twpop.model.homes import (
    _building,
    _housing,
    _last_counted,
    _recent_counts,
    _recent_pace,
    _slopes,
    _untaxed,
    _within_building_counts,
    project_homes,
    to_add,
)

NAN = np.nan
UNKNOWN = np.full(5, NAN)
PEOPLE = [1000, 3000, 4000, 500, 1500]

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    for name, value in {"PACE_YEARS": 5, "OWN_PACE": 0.8, "BUILDING_YEARS": 3, "YEARS_TO_NEED": (1, 3)}.items():
        monkeypatch.setattr(settings, name, value)


def country(horizon=2, villages=False, **tables):
    """Each table is given as its years and its figures."""
    tables = {name: table(name, years, **figures) for name, (years, figures) in tables.items()}
    projection = projection_with(of_sizes(*[PEOPLE] * (horizon + 1)), villages=villages, **tables)
    projection.housed_households = np.zeros((horizon + 1, 5))
    return projection


def stock(years, **areas):
    return years, {"dwellings": areas}


def same(found, expected):
    assert_allclose(found, expected, atol=1e-6)


# The last count.


def test_a_countys_dwellings_are_shared_by_people_after_its_counted_townships_are_taken_off():
    model = country(dwellings=stock([2019], A=[3000], a3=[1000], B=[800])).model
    counted, from_census = _last_counted(model, UNKNOWN)
    same(counted, [500, 1500, 1000, 200, 600])
    assert not from_census.any()


def test_a_countys_dwellings_are_shared_as_the_census_found_them():
    census = stock([2010], a1=[500], a2=[300], a3=[200])
    counted, _ = _last_counted(country(dwellings=stock([2019], A=[3000]), census=census).model, UNKNOWN)
    same(counted, [1500, 900, 600, NAN, NAN])


def test_an_area_that_the_tax_register_misses_has_the_censuss_dwellings():
    model = country(dwellings=stock([2019], A=[800]), census=stock([2010], B=[400])).model
    counted, from_census = _last_counted(model, UNKNOWN)
    same(counted, [100, 300, 400, 100, 300])
    assert from_census.tolist() == [False, False, False, True, True]


def test_villages_share_their_townships_dwellings_by_households_where_those_are_known():
    # By people, A has 4,000 of the nation's 5,000 dwellings.
    model = country(villages=True, dwellings=stock([2020], N=[5000])).model
    counted, _ = _last_counted(model, np.array([500, 300, 200, NAN, NAN]))
    same(counted, [2000, 1200, 800, 250, 750])


def test_areas_without_people_share_their_dwellings_equally():
    projection = projection_with(of_sizes([0] * 5), dwellings=table("dwellings", [2020], dwellings={"B": [60]}))
    same(_last_counted(projection.model, UNKNOWN)[0][3:], [30, 30])


def test_areas_where_the_census_found_no_dwellings_share_later_ones_equally():
    model = country(dwellings=stock([2020], B=[60]), census=stock([2010], B=[0])).model
    same(_last_counted(model, UNKNOWN)[0][3:], [30, 30])


# The pace of building.


def test_one_odd_count_does_not_move_the_stocks_slope():
    # a1's ten slopes are six of 10 a year, and four that involve the count of 900.
    counts = by_area(
        [2014, 2016, 2017, 2018, 2020],
        a1=[100, 120, 900, 140, 160],
        a2=[100, NAN, NAN, NAN, 130],
        a3=[NAN, NAN, NAN, NAN, 100],
    )
    same(_slopes(counts)[3:6], [10, 5, NAN])


def test_a_single_count_has_no_slope():
    assert np.isnan(_slopes(by_area([2020], a1=[100]))).all()


@pytest.mark.parametrize(
    ("years", "used"),
    [
        ([2012, 2013, 2014, 2018, 2019], [2014, 2018, 2019]),
        ([2000, 2005, 2019], [2005, 2019]),
        ([2019], [2019]),
    ],
)
def test_the_pace_rests_on_the_last_five_years_and_at_least_two_counts(years, used):
    assert _recent_counts(by_area(years, a1=[100] * len(years))).years.tolist() == used


def test_a_year_without_a_count_of_the_stock_is_not_the_last_count():
    assert _recent_counts(by_area([2005, 2010, 2020], a1=[100, 110, NAN])).years.tolist() == [2005, 2010]


def test_an_area_whose_counts_end_early_has_the_pace_of_its_own_last_years():
    counts = by_area([2005, 2010, 2012, 2019, 2020], a1=[0, 100, 120, NAN, NAN], a2=[0, 0, 0, 100, 103])
    same(_slopes(_recent_counts(counts))[3:5], [10, 3])


def test_the_pace_is_the_stocks_growth_and_the_replacement_of_its_losses():
    # The stock grew by 20 a year, while 1% of 1,000 was lost.
    model = country(dwellings=stock([2016, 2020], a1=[920, 1000])).model
    assert _recent_pace(model, np.array([1000, NAN, NAN, NAN, NAN]), 0.01)[0] == pytest.approx(30)


def test_a_townships_growth_is_drawn_toward_its_countys_and_stands_for_one_that_was_counted_once():
    # a1 grows by 5% and a2 by 1%, so A by 80 / 4,000 = 2%. a1 has 4.4%, a2 1.2% and a3 2%. B has no rate at all.
    counts = stock([2018, 2020], a1=[900, 1000], a2=[2940, 3000], a3=[NAN, 500], B=[NAN, 800])
    pace = _recent_pace(country(dwellings=counts).model, np.array([1000, 3000, 500, 200, 600]), 0.002)
    same(pace, [46, 42, 11, NAN, NAN])


def test_a_shrinking_stock_only_replaces_its_losses():
    model = country(dwellings=stock([2018, 2020], B=[900, 800])).model
    same(_recent_pace(model, np.array([NAN, NAN, NAN, 200, 600]), 0.01)[3:], [2, 6])


def bounded(pace, years, **figures):
    model = country(building=(years, figures)).model
    return _within_building_counts(model, np.array(pace, float), np.array([100, 100, 100, 100, 300.0]))


def test_the_pace_is_kept_between_completions_and_permits_whichever_is_greater():
    completed = {"a1": [20], "a2": [40], "a3": [20]}
    permitted = {"a1": [40], "a2": [20], "a3": [40]}
    same(bounded([10, 50, 30, 7, NAN], [2020], completed=completed, permitted=permitted), [20, 40, 30, 7, NAN])


def test_a_countys_completions_are_shared_by_pace_or_else_by_dwellings():
    same(bounded([10, 20, 30, NAN, NAN], [2020], completed={"A": [120], "B": [40]}), [20, 40, 60, 10, 30])


def test_areas_that_were_not_building_share_their_countys_completions_equally():
    same(bounded([0] * 5, [2020], completed={"B": [40]})[3:], [20, 20])


def test_completions_are_the_mean_of_the_last_three_counted_years():
    completed = {"a1": [900, 10, 20, 60], "a2": [900, 10, NAN, 30]}
    same(bounded([5] * 5, [2015, 2016, 2018, 2019], completed=completed)[:2], [30, 20])


def test_completions_of_more_than_six_years_ago_are_not_used():
    assert bounded([5] * 5, [2013, 2014], completed={"a1": [900, 40]})[0] == pytest.approx(40)
    assert bounded([5] * 5, [2013], completed={"a1": [900]})[0] == 5


# Untaxed dwellings.


def test_untaxed_dwellings_are_what_the_census_found_beyond_the_register_of_its_own_year():
    # a1 had 900 taxed dwellings in 2010, and a2 as many. b1 and b2 had 80 and 320 in 2015, which is 100 too few.
    census = stock([2010, 2015], a1=[950, NAN], a2=[850, NAN], B=[NAN, 500])
    taxed, growth = np.array([1000, 1000, 1000, 100, 370.0]), np.array([10, 10, 10, 4, 10.0])
    same(_untaxed(country(census=census).model, taxed, growth), [50, 0, 0, 20, 80])


def test_a_register_is_not_run_back_below_nothing():
    taxed, growth = np.array([NAN, NAN, NAN, 100, 400]), np.array([NAN, NAN, NAN, 30, 10])
    same(_untaxed(country(census=stock([2010], B=[360])).model, taxed, growth), [0, 0, 0, 0, 60])


# Building in the projected years.

PACE = np.array([10, 30, 0, 60, NAN])
STOCK = np.array([100, 100, 200, 600, NAN])


def built(building, pace=PACE, settlements=()):
    projection = country(horizon=3)
    projection.assumptions.settlements = settlements
    return _building(projection, HomePlan(building=building), pace, STOCK) + _housing(projection)


def test_building_goes_on_at_the_recent_pace():
    same(built("recent"), [PACE] * 4)


def test_with_no_building_the_base_year_keeps_its_pace_and_an_uncounted_area_stays_unknown():
    same(built("none"), [PACE, *[[0, 0, 0, 0, NAN]] * 3])


def test_a_path_of_completions_starts_at_the_recent_pace_and_is_shared_by_it():
    same(built({2022: 300}), [PACE, [20, 60, 0, 120, NAN], [30, 90, 0, 180, NAN], [30, 90, 0, 180, NAN]])


def test_the_years_of_a_path_may_be_given_in_any_order():
    same(built({2023: 400, 2021: 200})[:, 0], [10, 20, 30, 40])


def test_one_number_of_completions_holds_from_the_first_projected_year():
    same(built({EVERY_YEAR: 50})[:, 0], [10, 5, 5, 5])


def test_completions_are_shared_by_the_stock_if_nothing_was_being_built():
    same(built({EVERY_YEAR: 50}, pace=0 * PACE)[1], [5, 5, 10, 30, NAN])


def test_the_scenarios_housing_comes_on_top_whether_or_not_it_is_lived_in():
    dwellings = np.array([0, 200, 40, 999.0])
    housing = settlement_of(Building(dwellings, dwellings / 2, None), site=(1, 3, 0, 0, 0))
    ceiling = settlement_of(Ceiling(5000), site=(1, 0, 0, 0, 0))
    same(built("recent", settlements=[ceiling, housing])[:, :2], [[10, 30], [10, 30], [60, 180], [20, 60]])


# The whole stock.

PLAN = HomePlan(vacancy=0.2, losses=0.1, building="recent")
BY_NEED = HomePlan(vacancy=0.2, losses=0.1)


def homes_of(households=None, plan=PLAN, **tables):
    """a1 gained 20 dwellings a year up to 1,000 in 2018, and lost 100. Its pace is 120."""
    register = ([2016, 2018], {"dwellings": {"a1": [960, 1000]}, "low_use": {"a1": [500, 200]}})
    households = None if households is None else np.outer([1, 2, 3], households)
    return project_homes(country(**{"dwellings": register} | tables), plan, households)


def test_there_are_no_homes_without_a_count_of_dwellings():
    assert project_homes(country(census=stock([2020], N=[900])), PLAN, None) is None


def test_the_last_count_is_brought_to_the_base_year_and_then_loses_and_gains_each_year():
    homes = homes_of()
    same(homes.stock[:, 0], [810 + 240, 945 + 120, 958.5 + 120])
    same(homes.built[:, 0], [120, 120, 120])


def test_an_area_that_no_count_covers_has_no_stock_and_no_building():
    homes = homes_of([600] * 5)
    assert np.isnan(homes.stock[:, 1:]).all() and np.isnan(homes.built[:, 1:]).all()


def test_the_censuss_untaxed_dwellings_join_the_stock_but_not_the_dwellings_in_low_use():
    # The 1,050 taxed dwellings grow by 120 - 105 a year, so there were 900 in 2010.
    homes = homes_of([600] * 5, census=stock([2010], a1=[960]))
    assert homes.stock[0, 0] == pytest.approx(1110)
    assert homes.low_use[0, 0] == pytest.approx(210)
    same(homes.in_use[:, 0], [900, 1800, 2700])


def test_no_dwellings_are_invented_for_households_beyond_the_stock_and_the_gaps_are_noted():
    homes = homes_of([1200] * 5)
    same(homes.stock[:2, 0], [1050, 945 + 120])
    assert homes.events[-2:] == [
        Event("households_beyond_use", {"count": 1, "gap": 1200 - (1050 - 210), "areas": ["a1"]}, kept={"gaps": [360]}),
        Event("households_beyond_stock", {"count": 1, "gap": 150, "areas": ["a1"]}, kept={"gaps": [150]}),
    ]


def test_the_widest_disagreement_is_named_first():
    homes = homes_of([110, 100, 130, 0, 0], dwellings=stock([2020], a1=[100], a2=[100], a3=[100]))
    assert homes.events[-1] == Event(
        "households_beyond_stock", {"count": 2, "gap": 40, "areas": ["a3", "a1"]}, kept={"gaps": [30, 10]}
    )


def test_by_default_building_follows_need_and_says_when():
    # 840 dwellings are in use by 400 households, which treble. None is spare, so building keeps up from the start.
    homes = homes_of([400] * 5, BY_NEED)
    same(homes.built[:, 0], [120, 2 * 840 / 0.8 - 0.9 * 1050, 3 * 840 / 0.8 - 0.9 * 2100])
    assert homes.events[1] == Event("building_need", {"until": 2021, "year": 2023})


def test_building_keeps_its_pace_and_says_so_where_the_need_is_unknown():
    without_census = homes_of(plan=BY_NEED)
    same(without_census.built[:, 0], [120] * 3)
    assert without_census.events[1] == Event("building_without_need")
    in_part = homes_of([NAN, 10, 10, 10, 10], BY_NEED, dwellings=stock([2019, 2020], N=[900, 1000]))
    assert Event("need_unknown", {"areas": ["a1"]}) in in_part.events


def test_each_household_uses_one_dwelling_where_low_use_was_not_counted():
    homes = homes_of([600] * 5, dwellings=stock([2020], a1=[1000]))
    assert np.isnan(homes.low_use[:, 0]).all() and homes.in_use[:, 0].tolist() == [600, 1200, 1800]


def test_no_more_dwellings_are_in_low_use_than_there_are():
    register = ([2020], {"dwellings": {"B": [800]}, "low_use": {"b1": [500], "b2": [60]}})
    same(homes_of(dwellings=register).low_use[0, 3:], [200, 60])


def test_the_censuss_dwellings_are_not_brought_forward_from_the_tax_registers_year():
    same(homes_of(census=stock([2020], B=[400])).stock[:2, 3:], [[100, 300], [90, 270]])


def test_the_notes_name_the_areas_off_the_register_and_those_with_a_stock_but_no_pace():
    assert homes_of(census=stock([2020], b2=[400])).events == [
        Event("homes", {"year": 2018, "vacancy": 0.2, "losses": 0.1}),
        Event("building_recent"),
        Event("dwellings_lacking", {"areas": ["a2", "a3", "b1", "b2"]}),
        Event("pace_unknown", {"areas": ["b2"]}),
    ]


@pytest.mark.parametrize(("building", "kind"), [("none", "building_none"), ({2030: 5}, "building_path")])
def test_full_counts_leave_only_the_assumptions_to_note(building, kind):
    homes = homes_of(plan=HomePlan(building=building), dwellings=stock([2019, 2020], N=[900, 1000]))
    assert [event.kind for event in homes.events] == ["homes", kind]


# Dwellings to add.


def parts(*in_use):
    """With a fifth vacant, 800 dwellings in use need 1,000. A tenth of those is lost each year."""
    return {reason: values[:, 0] for reason, values in to_add(np.array(in_use, float)[:, None], PLAN).items()}


def in_second_year(*in_use):
    return {reason: values[1] for reason, values in parts(*in_use).items()}


def test_a_rise_in_need_calls_for_homes_for_households_for_vacancy_and_for_last_years_losses():
    assert in_second_year(800, 960) == pytest.approx({"households": 160, "vacancy": 40, "losses": 100})


def test_a_fall_in_need_saves_replacing_as_many_losses():
    # The need falls by 30, from 1,000 to 970.
    assert in_second_year(800, 776) == pytest.approx({"households": 0, "vacancy": 0, "losses": 70})


def test_a_fall_beyond_the_losses_calls_for_nothing():
    assert in_second_year(800, 400) == {"households": 0, "vacancy": 0, "losses": 0}


def test_the_base_year_has_no_dwellings_to_add():
    assert np.isnan([values[0] for values in parts(800, 960).values()]).all()
