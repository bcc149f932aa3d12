import numpy as np
from numpy.testing import assert_allclose

from support.topic_tables import projection_with
from support.two_counties import TREE, with_group
from support.years import areas, cells, mask, tree_of
from twpop.core.arrays import Yearly
from twpop.model.services import Service, by_standard, counted_users, more_like_places, need, supply_of, to_build

NAN = np.nan
EVERYWHERE, IN_B = mask(1, 1, 1, 1, 1), mask(0, 0, 0, 1, 1)
N, A, B, A1, A2, A3, B1, B2 = range(len(TREE))
YEARS = np.arange(2020, 2024)


def same(found, expected):
    assert_allclose(found, expected, atol=1e-9)


def rates(by_year, inside=EVERYWHERE):
    return [(inside, Yearly(np.array(list(by_year)), np.array(list(by_year.values()))))]


def old_men(*by_year):
    """By year, township, sex and age: so many men of 70 in each township, beside 500 children."""
    return np.array([areas(m70=[men] * 5, f5=[500] * 5) for men in by_year])


def needed(service, population, past=None, served=None, indigenous=None):
    served = population if served is None else served
    return need(projection_with(population, past), service, served, indigenous)


A_TENTH = rates({2020: cells(m70=0.1)})


# Rates.


def test_the_need_is_the_users_of_both_sexes_at_each_age_over_the_users_per_unit():
    population = np.array([areas(m70=[100] * 5, f70=[200] * 5, f80=[50] * 5, f5=[500] * 5)])
    service = Service(rates({2020: cells(m70=0.1, f70=0.2, f80=0.4)}), per_unit=25)
    found = needed(service, population)[0, 0]
    same([found[70], found[80], found.sum()], [2, 0.8, 2.8])


def test_rates_apply_to_the_people_who_are_served_and_not_to_the_registered():
    same(needed(Service(A_TENTH), old_men(100, 200), served=old_men(40, 60))[:, 0, 70], [4, 6])


def test_rates_run_straight_between_their_years_and_are_level_outside_them():
    service = Service(rates({2021: cells(m70=0.1), 2023: cells(m70=0.3)}))
    same(needed(service, old_men(100, 100, 100, 100, 200))[:, 0, 70], [10, 10, 20, 30, 60])


def test_an_areas_own_rates_replace_those_around_it_and_an_area_without_any_has_no_users():
    own = rates({2020: cells(m70=0.3)}, IN_B)
    same(needed(Service(A_TENTH + own), old_men(100))[0, :, 70], [10, 10, 10, 30, 30])
    same(needed(Service(own), old_men(100))[0, :, 70], [0, 0, 0, 30, 30])


def test_indigenous_people_have_the_higher_of_the_two_rates_and_are_counted_once():
    population = np.array([areas(m60=[100] * 5, m70=[100] * 5, m80=[100] * 5)])
    service = Service(rates({2020: cells(m70=0.1, m80=0.8)}), indigenous_rates=rates({2020: cells(0.5)}))
    # At 70, 80 others make 8 users and 20 Indigenous people make 10.
    same(needed(service, population, indigenous=population / 5)[0, 0, [60, 70, 80]], [10, 18, 80])


def test_indigenous_rates_add_nothing_where_there_is_no_count_of_indigenous_people():
    service = Service(A_TENTH, indigenous_rates=rates({2020: cells(0.5)}))
    same(needed(service, old_men(100))[0, :, 70], [10] * 5)


def test_an_unknown_number_of_indigenous_people_blanks_only_a_service_with_rates_for_them():
    population = old_men(100)
    same(needed(Service(A_TENTH), population, indigenous=NAN * population)[0, :, 70], [10] * 5)
    service = Service(A_TENTH, indigenous_rates=A_TENTH)
    assert np.isnan(needed(service, population, indigenous=NAN * population)).all()


# Calibration.


def test_calibration_meets_the_counted_users_and_leaves_other_areas_alone():
    # The rates give 10 users a township. a2 and a3 share the 40 that a1 leaves of the county's 45.
    service = Service(A_TENTH, users=[(A, 2020, 45), (A1, 2020, 5)], per_unit=5)
    same(needed(service, old_men(100, 200))[..., 70], [[1, 4, 4, 2, 2], [2, 8, 8, 4, 4]])


def test_an_earlier_count_is_set_against_the_users_that_the_rates_give_at_that_years_ages():
    # In 2015 the rates give 4 users, where 6 were counted. The children, who use nothing, did not change.
    service = Service(A_TENTH, users=[(A1, 2015, 6)])
    same(needed(service, old_men(100, 200), past={2015: old_men(40)[0]})[:, 0, 70], [15, 30])


def test_the_people_served_are_run_back_to_a_count_as_the_registered_people_changed():
    # Half of the registered are served: 5 users in the base year, and so 2 in 2015.
    service = Service(A_TENTH, users=[(A1, 2015, 6)])
    same(needed(service, old_men(100), past={2015: old_men(40)[0]}, served=old_men(50))[0, 0, 70], 15)


def test_an_earlier_count_is_set_against_the_base_years_rates():
    service = Service(rates({2015: cells(m70=0.9), 2020: cells(m70=0.1), 2021: cells(m70=0.2)}), users=[(A1, 2015, 6)])
    same(needed(service, old_men(100, 100), past={2015: old_men(40)[0]})[:, 0, 70], [15, 30])


def test_each_area_is_calibrated_to_its_last_count():
    service = Service(A_TENTH, users=[(A1, 2020, 7), (A1, 2015, 6), (A2, 2015, 8)])
    same(needed(service, old_men(100), past={2015: old_men(40)[0]})[0, :3, 70], [7, 20, 10])


def test_a_township_whose_people_are_unknown_does_not_blank_its_countys_calibration():
    served = old_men(100)
    served[:, 3] = NAN
    same(needed(Service(A_TENTH, users=[(B, 2020, 30)]), old_men(100), served=served)[0, 3:, 70], [NAN, 30])


# Standards in steps.


def test_each_step_of_a_standard_applies_only_to_the_people_within_it():
    standard = {50_000: 0.2, 0: 0.1, 100_000: 0.4}
    same(by_standard(np.array([20_000, 60_000, 150_000]), standard), [2, 5 + 2, 5 + 10 + 20])


def test_a_standard_gives_nothing_below_its_first_step():
    same(by_standard(np.array([[4000], [7000]]), {5000: 3}), [[0], [6]])


# Supply.


def supplied(tree=TREE, **counts):
    """The supply of each area that has one, and the areas whose supply is known in full."""
    listed = [(tree.position[area], 0, count) for area, count in counts.items()]
    supply, complete = supply_of(Service([], supply=listed), tree, YEARS)
    known = {area: count for area, count in zip(tree.codes, supply[-1], strict=True) if np.isfinite(count)}
    return known, set(np.array(tree.codes)[complete])


def test_a_supply_is_none_before_its_first_year_and_holds_until_the_next():
    supply, _ = supply_of(Service([], supply=[(A1, 2021, 3), (A1, 2023, 2), (A2, 0, 10)]), TREE, YEARS)
    same(supply[:, A1], [0, 3, 3, 2])
    same(supply[:, A], [10, 13, 13, 12])


def test_an_unlisted_township_has_none_but_an_unlisted_county_is_unknown():
    known, complete = supplied(a1=3, a2=4)
    assert known == {"a1": 3, "a2": 4, "a3": 0, "A": 7, "N": 7}
    assert complete == {"a1", "a2", "a3", "A"}


def test_the_nations_supply_is_known_in_full_once_every_county_has_a_list():
    known, complete = supplied(a1=3, B=5)
    assert known["N"] == 8 and complete == {"N", "A", "B", "a1", "a2", "a3"}


def test_a_listed_county_keeps_its_own_figure_and_says_nothing_of_its_unlisted_townships():
    assert supplied(A=10, a1=3) == ({"a1": 3, "A": 10, "N": 10}, {"a1", "A"})


def test_a_villages_supply_is_summed_through_every_level():
    known, complete = supplied(tree_of(A="N", A1="A", A2="A", A1x="A1", A1y="A1"), A1x=3)
    assert known == {"A1x": 3, "A1y": 0, "A1": 3, "A2": 0, "A": 3, "N": 3}
    assert complete == set(known)


def test_a_group_sums_its_members_only_if_it_cuts_none_and_all_are_known():
    tree = with_group({"a1": 1, "a2": 1}, {"a1": 1, "a2": 0.5}, {"a1": 1, "b1": 1}, {"a2": 1, "a3": 1})
    known, complete = supplied(tree, a1=3, a2=4)
    assert {area: count for area, count in known.items() if area.startswith("G")} == {"G0": 7, "G3": 4}
    assert {area for area in complete if area.startswith("G")} == {"G0", "G3"}


def test_a_listed_group_keeps_its_own_figure():
    known, complete = supplied(with_group({"a1": 1, "b1": 1}), a1=3, G0=9)
    assert (known["G0"], known["N"]) == (9, 3) and "G0" in complete


def test_users_are_counted_in_an_area_that_has_a_count_of_that_year_or_whose_parts_all_have():
    service = Service([], users=[(A, 2019, 9), (A1, 2020, 5), (B1, 2020, 1), (B2, 2020, 1)])
    assert np.flatnonzero(counted_users(service, TREE, 2020)).tolist() == [B, A1, B1, B2]


def test_a_supply_is_doubted_if_it_is_far_above_the_most_that_is_needed_and_could_be_a_centres_places():
    service = Service([], per_unit=30, supply=[(A1, 0, 10), (A2, 0, 9), (A3, 0, 12), (B1, 0, 13)])
    needed = np.array([[0, 0, 0, 1, 1, 1, 1, 0], [0, 0, 0, 4, 1, 7.2, 7.2, 0]])
    assert more_like_places(service, needed) == [(A1, 10), (B1, 13)]


# Whole units.


def test_one_townships_spare_does_not_lessen_what_its_county_must_build():
    short = np.array([[1.9, -0.6, 2.5, 0.2, 3 + 1e-12, -3.8, NAN, NAN]])  # B has one figure for the whole county
    same(to_build(short, TREE), [[7, 4, 3, 1, 3, 0, NAN, NAN]])


def test_a_county_builds_no_less_than_its_own_shortfall():
    same(to_build(np.array([[NAN, 5.5, NAN, 0.2, 0, 0, NAN, NAN]]), TREE)[0, :3], [NAN, 6, NAN])
