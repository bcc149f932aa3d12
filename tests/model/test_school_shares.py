import numpy as np
import pytest
from numpy.testing import assert_allclose

from twpop.model import settings
from twpop.model.school_shares import _shares_and_promotions, share_out

NAN = np.nan


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    monkeypatch.setattr(settings, "SCHOOL_SIZES", (10, 1000))
    monkeypatch.setattr(settings, "SCHOOL_RECENCY", (0.8, 0.2))
    monkeypatch.setattr(settings, "PRIOR_SCHOOL_PROMOTIONS", 50)
    monkeypatch.setattr(settings, "SCHOOL_ROOM", 1.2)


# Shares and promotions.


def fitted(*years, area=None):
    """Shares and promotions from counts by year, school and grade, in which every school has the last year."""
    counted = np.array(years, float)
    past = np.nan_to_num(counted)
    area = np.zeros(past.shape[1], int) if area is None else np.array(area)
    return _shares_and_promotions(past, np.isfinite(counted[..., 0]), np.full(len(area), len(past) - 1), past[-1], area)


def test_a_small_school_pools_its_share_over_more_cohorts_than_a_large_one():
    # Grades of 9 and 99 pupils give weights that fall to 0.8 and 0.5 with each older cohort.
    share, _ = fitted([[12, 6], [88, 114]], [[8, 10], [112, 86]])
    small = (8 + 0.8 * (10 + 12) + 0.64 * 6) / (120 + 0.8 * (96 + 100) + 0.64 * 120)
    large = (112 + 0.5 * (86 + 88) + 0.25 * 114) / (120 + 0.5 * (96 + 100) + 0.25 * 120)
    assert_allclose(share, [small, large])


def test_a_schools_promotion_is_set_against_its_townships_and_shrunk_toward_it():
    _, promotion = fitted([[12, 6], [88, 114]], [[8, 10], [112, 86]])
    of_township = (10 + 86) / (12 + 88)
    small = (0.8 * 10 + 50) / (0.8 * 12 * of_township + 50)
    large = (0.5 * 86 + 50) / (0.5 * 88 * of_township + 50)
    assert_allclose(promotion, [small, large])


def test_a_new_schools_share_comes_only_from_the_grades_that_it_has_reached():
    share, _ = fitted([[0, 0, 0], [100, 100, 100]], [[0, 6, 0], [80, 94, 100]])
    assert share[0] == pytest.approx((0 + 0.8 * 6) / (80 + 0.8 * 100))


def test_a_closed_school_has_no_share_and_its_closing_is_no_promotion():
    share, promotion = fitted([[20, 20], [80, 80]], [[0, 0], [100, 100]])
    assert (share[0], promotion[0]) == (0, 1)


def test_a_year_that_a_school_was_not_counted_in_is_left_out_of_its_share():
    share, promotion = fitted([[6, 6], [54, 54]], [[NAN, NAN], [70, 70]], [[9, 9], [81, 81]])
    assert (share[0], promotion[0]) == pytest.approx((0.1, 1))


def simulated(shares, promotions, area, years):
    """Pupils by year, school and grade, in townships whose entrants rise and fall by chance."""
    entrants = np.random.default_rng(1).uniform(1e8, 1.1e8, (years + 5, 2))[:, area] * shares
    pupils = np.empty((years, len(area), 6))
    for year, grade in np.ndindex(years, 6):
        pupils[year, :, grade] = entrants[5 + year - grade] * np.array(promotions) ** grade
    return pupils


def test_known_shares_of_schools_are_recovered_through_a_gap_in_the_counts():
    area = np.array([0, 1, 0, 0, 1])
    true_pupils = simulated([0.5, 0.25, 0.3, 0.2, 0.75], [0.97, 1.02, 0.97, 0.97, 1.02], area, 12)
    totals = np.stack([true_pupils[:, area == township].sum(1) for township in (0, 1)], 1)
    counted = true_pupils.copy()
    counted[4:] = counted[1] = NAN
    pupils, full = share_out(counted, totals, area, base=3)
    assert_allclose(pupils, true_pupils, rtol=1e-6)
    assert not full.any()


def test_known_promotions_are_recovered_beside_the_townships():
    two_grades = simulated([0.6, 0.4], [1.05, 0.9], [0, 0], 4)[..., :2]
    assert_allclose(fitted(*two_grades)[1], np.array([1.05, 0.9]) / (0.6 * 1.05 + 0.4 * 0.9), rtol=1e-6)


# Sharing out a township's pupils.


def shared(counted, totals, base):
    """For the schools of one township. The years after those of `counted` are forecast."""
    rolls = np.full((len(totals), *np.shape(counted)[1:]), NAN)
    rolls[: len(counted)] = counted
    return share_out(rolls, np.array(totals, float)[:, None], np.zeros(rolls.shape[1], int), base)


def test_entrants_follow_the_shares_and_cohorts_their_schools_promotion():
    counted = [[[12, 6], [88, 114]], [[8, 10], [112, 86]]]
    share, promotion = fitted(*counted)
    pupils, _ = shared(counted, [[100, 120], [120, 96], [90, 130]], base=1)
    promoted = np.array([8, 112]) * promotion
    assert_allclose(pupils[2].T, [90 * share / share.sum(), 130 * promoted / promoted.sum()], rtol=1e-6)


def test_schools_keep_the_part_of_their_township_that_they_had_at_their_last_count():
    pupils, _ = shared([[[10, 10], [30, 30]]] * 2, [[40, 40], [60, 40], [30, 60]], base=1)
    assert_allclose(pupils[2], np.outer([0.25, 0.75], [0.8 * 30, 0.8 * 60]))


def test_the_listed_part_is_read_in_the_last_year_in_which_any_school_was_counted():
    pupils, _ = shared([[[10, 10], [30, 30]], [[10, 10], [NAN, NAN]]], [[40, 40], [50, 50], [20, 20]], base=1)
    assert_allclose(pupils[2].sum(0), [0.8 * 20] * 2)


def test_rolls_stay_as_they_were_while_the_townships_pupils_are_unknown():
    pupils, _ = shared([[[10, 20], [30, 50]]], [[NAN, NAN], [NAN, NAN], [40, 44]], base=0)
    assert pupils[1].tolist() == [[10, 20], [30, 50]]
    assert_allclose(pupils[2].sum(0), [40, 44])


def test_a_school_has_no_pupils_before_its_first_count():
    pupils, _ = shared([[[NAN], [30]], [[NAN], [30]], [[10], [30]]], [[30], [30], [40]], base=2)
    assert pupils[:, 0, 0].tolist() == [0, 0, 10]


def test_a_grade_that_no_school_had_a_year_before_is_divided_by_the_shares():
    pupils, _ = shared([[[0, 10], [0, 30]]], [[0, 40], [20, 8]], base=0)
    assert_allclose(pupils[1, :, 1], [2, 6])


def test_a_school_has_room_for_a_fifth_more_than_its_largest_grade_or_for_two_classes():
    pupils, full = shared([[[80, 100], [8, 10]]], [[88, 110], [165, 88], [198, 165]], base=0)
    assert_allclose(pupils[1, :, 0], [120, 15 + 30])
    assert_allclose(pupils[2, :, 0], [120 + 20 * 120 / 138, 58 + 20 * 18 / 138])
    assert full.tolist() == [True, False]


@pytest.mark.parametrize(("base", "is_full"), [(0, True), (1, False)])
def test_only_a_year_after_the_base_makes_a_school_full(base, is_full):
    _, full = shared([[[100], [10]]], [[110], [165], [110]], base)
    assert full.tolist() == [is_full, False]
