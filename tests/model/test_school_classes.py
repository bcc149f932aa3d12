import numpy as np
import pytest

from twpop.model import settings
from twpop.model.school_classes import classes_after_mergers, classes_of

NAN = np.nan


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    monkeypatch.setattr(settings, "CLASS_INERTIA", (0.5, 0.8))


# Classes. The usual limits are 29 pupils in elementary schools and 30 in junior high schools.


def classes(sizes, counted, limit=29, junior=False, base=0):
    """For one school. A year's sizes or classes are one number for all grades, or one for each."""
    pupils = np.array([np.broadcast_to(year, 6) for year in sizes], float)[:, None]
    given = np.full(pupils.shape, NAN)
    for year, each in enumerate(counted):
        given[year] = each
    return classes_of(pupils, given, np.array([junior]), np.array([limit]), base)[:, 0]


def test_a_school_keeps_its_surplus_and_puts_off_a_fading_part_of_a_fall_in_need():
    # Grades of 145 need 5.5 classes and grades of 58 need 2.5. So the surplus is 6 x 0.5, and the fall is 6 x 3.
    totals = classes([29, 145, *[58] * 20], [1, 6], base=1).sum(1)
    assert totals[:5].tolist() == [6, 36, *(round(15 + 3 + 18 * 0.5 * 0.8**years) for years in (1, 2, 3))]
    assert totals[-1] == 15 + 3


def test_a_year_between_counts_puts_off_less_the_further_it_is_from_the_last():
    totals = classes([58, 58, 58, 145], [3, NAN, NAN, 6], base=3).sum(1)
    assert totals[1:3].tolist() == [round(15 + 3 + 18 * 0.5 * 0.8**years) for years in (2, 1)]


@pytest.mark.parametrize(
    ("pupils", "own", "pooled", "expected"),
    [(24, 2, 3, 2), (29, 1, 2, 1), (30, 1, 2, 2), (64, 1, 2, 2), (0, 1, 0, 0), (35, 1, 1, 1)],
    ids=["keeps its spare class", "fills up", "splits", "no more than apart", "closes", "in no merger"],
)
def test_newcomers_fill_a_schools_own_classes_first(pupils, own, pooled, expected):
    assert classes_after_mergers(*np.array([[pupils], [own], [pooled], [29.0]])) == [expected]


def test_a_school_whose_classes_were_never_counted_has_what_it_needs():
    assert classes([58, 87, 145], []).sum(1).tolist() == [6 * 2.5, 6 * 3.5, 6 * 5.5]


def test_a_junior_high_class_holds_one_pupil_more():
    sizes = [[60, 60, 36, 0, 0, 0]]
    assert classes(sizes, [], limit=30, junior=True).sum() == round(2.5 + 2.5 + 1.7)
    assert classes(sizes, []).tolist() == [[3, 3, 2, 0, 0, 0]]


def test_a_cohort_keeps_its_further_class_as_it_moves_up():
    assert classes([58, 58], [[2, 3, 2, 3, 2, 2]])[1].tolist() == [2, 2, 3, 2, 3, 2]


def test_entrants_take_the_classes_of_last_years_first_grade():
    assert classes([58, [57, *[58] * 5]], [[3, 2, 2, 2, 2, 3]])[1].tolist() == [3, 3, 2, 2, 2, 2]


def test_further_classes_go_to_the_grades_that_are_furthest_below_their_need_and_habit():
    # 13 classes, of which 11 are forced. The sixth grade had two as the fifth, and the third grade is the largest.
    assert classes([40, [40, 40, 52, 40, 40, 28]], [[2, 2, 2, 2, 2, 3]])[1].tolist() == [2, 2, 3, 2, 2, 2]


def test_a_grade_has_at_least_one_class_if_it_has_a_pupil_and_never_more_classes_than_pupils():
    assert classes([10, [1, 0.4, 2, 0, 1, 1]], [3])[1].tolist() == [1, 0, 2, 0, 1, 1]


def test_a_small_grade_needs_a_whole_class():
    # Grades of 5 need 6 classes in all, so 9 is a surplus of 3. Grades of 58 need 15, a rise of 9.
    assert classes([5, 58], [[2, 2, 2, 1, 1, 1]])[1].sum() == round(15 + 3 - 9 * 0.5 * 0.8)


def test_no_class_passes_the_limit_however_its_pupils_are_rounded():
    assert classes([29, [29, 29.3, 29 + 1e-9, 29, 29, 29]], [1])[1].tolist() == [1, 2, 1, 1, 1, 1]


def test_a_school_whose_classes_are_over_the_limit_may_keep_its_largest():
    assert classes([[70, *[58] * 5], 105], [2])[1].tolist() == [3] * 6


def test_a_new_limit_starts_with_the_first_entrants_after_the_base_year():
    found = classes([58] * 4, [2, 2], limit=20, base=1)
    assert found[2:].tolist() == [[3, 2, 2, 2, 2, 2], [3, 3, 2, 2, 2, 2]]


def test_a_new_limit_is_not_put_off_and_keeps_a_schools_own_proportion():
    # The largest class, of 58, is twice the usual limit. So a limit of 10 gives classes of 20. The surplus is 18 - 15.
    assert classes([116] * 7, [[2, 3, 3, 3, 3, 4]], limit=10)[6].sum() == round(6 * (116 / 20 + 0.5) + 3)
