import numpy as np
import pytest
from numpy.testing import assert_allclose

from twpop.model import settings
from twpop.model.choices import HomePlan
from twpop.model.housing_need import dwellings_in_use, low_use_by_year, sources_disagree, toward_need

NAN = np.nan
ALONE = np.array([0])
TWO_VILLAGES = np.array([0, 0])

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def quick_turn(monkeypatch):
    """The pace weighs 1, 0.75, 0.5, 0.25 and 0 in the first five years."""
    monkeypatch.setattr(settings, "YEARS_TO_NEED", (1, 5))


def by_year(*areas):
    return np.array(areas, float).T


def same(found, *areas):
    assert_allclose(found, by_year(*areas), atol=1e-6)


def in_use(low_use, housed=(0, 0)):
    return dwellings_in_use(by_year([500, 700]), by_year(housed), np.array([800.0]), np.array([low_use]))


def test_households_use_as_many_dwellings_each_as_in_the_base_year():
    same(in_use(200), [600, 840])


@pytest.mark.parametrize("low_use", [400, NAN])
def test_each_household_uses_at_least_one_dwelling(low_use):
    same(in_use(low_use), [500, 700])


def test_a_household_in_the_scenarios_housing_uses_one_dwelling():
    same(in_use(200, housed=(0, 150)), [600, 550 * 1.2 + 150])


def test_the_sources_disagree_where_households_outnumber_the_dwellings_in_use():
    households = np.array([90.5, 91, 95, 101, NAN])
    low_use = np.array([10, 10, NAN, NAN, 10])
    assert sources_disagree(households, np.full(5, 100), low_use).tolist() == [False, True, False, True, False]


def built(used, households=None, housing=None, losses=0.0, stock=(1000,), pace=(40,), home=ALONE):
    """With a fifth vacant, 800 dwellings in use need 1,000."""
    used = by_year(*used)
    households = used / 2 if households is None else by_year(households)
    housing = 0 * used if housing is None else by_year(housing)
    plan = HomePlan(vacancy=0.2, losses=losses)
    return toward_need(np.array(stock, float), np.array(pace, float), housing, households, used, plan, home)


def test_building_dies_away_where_homes_are_spare():
    same(built([[400] * 7]), [40, 40, 30, 20, 10, 0, 0])


def test_building_turns_to_the_shortfall_and_then_keeps_up():
    # The need is 1,200, and 1,250 in the last year. From the second year the shortfalls are 160, 90 and 25.
    same(built([[960] * 6 + [1000]]), [40, 40, 30 + 160 / 4, 20 + 90 / 2, 10 + 25 * 3 / 4, 0, 1250 - 1203.75])


def test_building_rises_as_soon_as_the_spare_homes_are_taken(monkeypatch):
    # The need is 900, and grows by 100 a year.
    monkeypatch.setattr(settings, "YEARS_TO_NEED", (5, 10))
    same(built([[720, 800, 880, 960]]), [40, 40, 60, 100])


def test_losses_are_replaced_where_they_are_needed():
    assert built([[800] * 8], losses=0.1)[-1] == pytest.approx(100)


def test_no_household_is_left_without_a_dwelling_even_while_the_pace_holds():
    same(built([[1100, 1150.2]], households=[1100, 1150.2]), [40, 151])


def test_the_need_is_rounded_up():
    assert 1000 + built([[1600.1] * 6])[1:].sum() == pytest.approx(2001)


def test_the_scenarios_housing_is_not_built_twice():
    used = [[1600] * 6 + [1840]]
    assert built(used)[-1] == pytest.approx(300)
    assert built(used, housing=[0] * 6 + [250])[-1] == pytest.approx(50)


def test_an_area_whose_need_is_unknown_keeps_its_pace():
    same(built([[NAN] * 7]), [40] * 7)


def test_a_spare_home_in_the_next_village_will_do_and_the_rest_is_built_where_it_is_lacking():
    # The first village comes to lack 500, and the second has 300 spare.
    found = built([[800] * 5 + [1200], [560] * 6], stock=(1000, 1000), pace=(0, 0), home=TWO_VILLAGES)
    same(found, [0] * 5 + [200], [0] * 6)


def low_use(counted, used, home=ALONE):
    stock = by_year(*[[1000, 1100, 1200]] * len(used))
    return low_use_by_year(np.array(counted, float), stock, by_year(*used), home)


def test_low_use_is_the_stock_that_households_do_not_use():
    same(low_use([100], [[900, 1070, 1250]]), [100, 30, 0])


def test_low_use_does_not_fall_below_its_count_where_the_sources_disagree():
    same(low_use([100], [[950, 1070, 1000]]), [100, 100, 200])


def test_low_use_keeps_its_share_without_households():
    same(low_use([100], [[NAN] * 3]), [100, 110, 120])


def test_low_use_that_was_not_counted_stays_unknown():
    assert np.isnan(low_use([NAN], [[900] * 3])).all()


def test_villages_share_their_townships_low_use():
    same(low_use([100, 100], [[900, 1150, 1100], [900, 900, 900]], TWO_VILLAGES), [100, 0, 100], [100, 150, 300])


def test_the_dwellings_that_the_base_year_lacks_come_out_of_the_first_years_pace():
    households = by_year([130, 130, 130], [50, 50, 50])
    plan = HomePlan(vacancy=0, losses=0)
    pace = np.array([20.0, 100])
    built = toward_need(np.full(2, 100.0), pace, 0 * households, households, households, plan, np.arange(2))
    assert_allclose(built, by_year([20, 30, 15], [100, 75, 75]))
