from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.two_counties import BASE_YEAR, TREE, by_area, evenly_aged, projection_on, with_group
from twpop.core.arrays import Yearly
from twpop.model import pupils as module
from twpop.model import settings
from twpop.model.events import Event
from twpop.model.pupils import (
    _promotion_ratios,
    forecast_pupils,
    last_counted,
    project_pupils,
    reaching_all_grades,
    school_ages,
    uncounted_errors,
    where_counted,
    with_all_grades,
)

NAN = np.nan
ROUND_SETTINGS = {
    "PROMOTION_RECENCY": 0.5,
    "PRIOR_PROMOTIONS": 100,
    "OWN_PROMOTION": 0.6,
    "ENTRY_RECENCY": 0.4,
    "COMMON_RECENCY": 0.8,
    "PRIOR_CHILDREN": 3,
    "PUPIL_ERRORS": (0.04, 1.5),
    "PUPIL_YEARS": 7,
    "ESTIMATE_ERROR": 0.08,
    "UNCOUNTED_PUPILS_ERROR": (4, 0.3),
}


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    for name, value in ROUND_SETTINGS.items():
        monkeypatch.setattr(settings, name, value)


def one_area(rows):
    return np.array(rows, float)[:, None]


def test_a_grade_holds_two_thirds_of_one_age_and_a_third_of_the_next():
    population = np.array([[1.0], [2.0]]) * np.arange(101) ** 2  # 3 x age squared, in both sexes together
    assert_allclose(school_ages(population)[[0, 8]], [2 * 6**2 + 7**2, 2 * 14**2 + 15**2])
    assert school_ages(population, years_ago=2)[0] == 2 * 8**2 + 9**2
    assert school_ages(population).shape == (9,)


def test_the_last_count_is_found_for_each_column():
    assert last_counted(np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]], bool)).tolist() == [0, 1, 2]


def test_a_missing_grade_is_its_cohort_of_the_year_before_or_else_the_mean_grade():
    counted = one_area([[10, NAN, 20, 60], [NAN, NAN, 14, 18], [8, 12, NAN, NAN], [NAN] * 4, [5, NAN, 7, 9]])
    filled = one_area([[10, 30, 20, 60], [16, 10, 14, 18], [8, 12, 10, 14], [NAN] * 4, [5, 7, 7, 9]])
    assert_array_equal(with_all_grades(counted), filled)
    assert np.isnan(counted[0, 0, 1])


def test_the_first_year_takes_no_cohort_from_the_last():
    assert with_all_grades(one_area([[10, NAN, 20], [1, 2, 3]]))[0, 0, 1] == 15


def test_promotion_ratios_weigh_recent_years_more_and_are_shrunk_toward_one():
    pupils = one_area([[100, 80], [120, 90], [110, 114]])
    growth = one_area([[1.1], [0.8]])
    own, beyond_children = _promotion_ratios(pupils, growth, np.ones((3, 1), bool), np.array([[2], [1], [0]]))
    promoted = 0.5 * 90 + 114 + 100
    assert_allclose(own, promoted / (0.5 * 100 + 120 + 100))
    assert_allclose(beyond_children, promoted / (0.5 * 100 * 1.1 + 120 * 0.8 + 100))


def test_a_year_without_a_count_gives_no_promotion_on_either_side():
    pupils = one_area([[100, 80], [0, 0], [120, 90], [110, 114]])
    known = np.array([[True], [False], [True], [True]])
    own, _ = _promotion_ratios(pupils, np.ones((3, 1, 1)), known, np.array([[3], [2], [1], [0]]))
    assert_allclose(own, (114 + 100) / (120 + 100))


def test_a_cohort_moves_up_by_a_mean_of_its_own_ratio_and_its_childrens():
    counted = one_area([[100, 80], [120, 90], [NAN, NAN], [NAN, NAN]])
    # With half a child added, the cohorts grow from 200 to 220, from 250 to 200, and from 100 to 130.
    children = one_area([[199.5, 150], [249.5, 219.5], [99.5, 199.5], [160, 129.5]])
    pupils, _ = forecast_pupils(counted, children)
    own = (90 + 100) / (100 + 100)
    beyond_children = (90 + 100) / (100 * 1.1 + 100)
    assert_array_equal(pupils[:2], counted[:2])
    assert pupils[2, 0, 1] == pytest.approx(120 * (0.6 * own + 0.4 * beyond_children * 0.8))
    assert pupils[3, 0, 1] == pytest.approx(pupils[2, 0, 0] * (0.6 * own + 0.4 * beyond_children * 1.3))


def test_the_entry_share_leans_on_late_cohorts_once_their_common_effect_is_out():
    counted = np.array([[60, 300], [90, 200], [NAN, NAN]])[..., None]
    children = np.array([[100, 250], [120, 180], [70, 400]], float)[..., None]
    prior = 3 * 0.9
    slow_first = (0.8 * 60 + 90 + prior) / (0.8 * 100 + 120 + 3)
    slow_second = (0.8 * 300 + 200 + prior) / (0.8 * 250 + 180 + 3)
    older_effect = (60 + 300) / (slow_first * 100 + slow_second * 250)
    younger_effect = (90 + 200) / (slow_first * 120 + slow_second * 180)
    first = (0.4 * 60 + 90 + prior) / (0.4 * 100 * older_effect + 120 * younger_effect + 3)
    second = (0.4 * 300 + 200 + prior) / (0.4 * 250 * older_effect + 180 * younger_effect + 3)
    assert_allclose(forecast_pupils(counted, children, prior_share=0.9)[0][2, :, 0], [first * 70, second * 400])


def test_higher_grades_show_the_entry_shares_of_older_cohorts():
    counted = one_area([[90, 60, 30], [NAN] * 3])
    children = one_area([[100, 120, 150], [200, 100, 120]])
    # With one area, the common effect leaves each cohort at the slowly changing share.
    slow = (90 + 0.8 * 60 + 0.64 * 30 + 3) / (100 + 0.8 * 120 + 0.64 * 150 + 3)
    pooled = 90 + 0.4 * 60 + 0.16 * 30
    assert forecast_pupils(counted, children)[0][1, 0, 0] == pytest.approx(200 * (pooled + 3) / (pooled / slow + 3))


def test_known_entry_shares_and_promotions_are_recovered_through_a_gap_in_the_counts():
    shares, promotions, growths = np.array([[0.7, 1.3, 0.9], [0.95, 1.04, 0.98], [0.99, 1.02, 1.05]])
    entering = np.random.default_rng(0).uniform(1e8, 2e8, (17, 3))
    children = np.empty((12, 3, 6))
    true_pupils = np.empty((12, 3, 6))
    for year, grade in np.ndindex(12, 6):
        cohort = entering[5 + year - grade]
        children[year, :, grade] = cohort * growths**grade
        true_pupils[year, :, grade] = cohort * shares * promotions**grade
    counted = true_pupils.copy()
    counted[6:] = counted[2] = counted[4:, 1] = NAN
    assert_allclose(forecast_pupils(counted, children)[0], true_pupils, rtol=1e-5)


def test_an_area_has_no_pupils_before_its_first_count():
    pupils, _ = forecast_pupils(one_area([[NAN], [NAN], [50], [NAN]]), np.full((4, 1, 1), 50.0))
    assert_allclose(pupils.ravel(), [0, 0, 50, 50])


def test_the_error_is_a_random_walk_from_the_last_count_plus_the_chance_of_small_numbers():
    children = one_area([[50, 50], [50, 50], [48, 50], [23, 48]])
    counted = one_area([[50, 50], [50, 50], [NAN] * 2, [NAN] * 2])
    pupils, errors = forecast_pupils(counted, children)
    assert_allclose(pupils[2:, 0, 0], [48, 23])
    assert_allclose(errors[:, 0], [0, 0, sqrt(0.04**2 + 1.5**2 / 50), sqrt(2 * 0.04**2 + 1.5**2 / 25)])


CHILDREN = np.array([[100, 300, 200, 400, 500], [110, 270, 220, 400, 500], [120, 240, 260, 400, 500]]) * 1e6


@pytest.fixture
def projected(monkeypatch):
    """Pupils from an enrolment. Ages were first counted in 2018, and a past year has (year - 2000) x age children."""
    monkeypatch.setattr(module, "ages_in", lambda model, depth, year: evenly_aged([year - 2000] * 5) * np.arange(101))

    def pupils_of(enrolment, moved=None, rolls=None, children=CHILDREN):
        projection = projection_on(population=evenly_aged(children), enrolment=enrolment, rolls=rolls)
        projection.model.snapshots = Yearly(np.array([2018, BASE_YEAR]), np.zeros(2))
        if moved is not None:
            projection.population = evenly_aged(CHILDREN + moved)
            projection.moves_people = True
        return project_pupils(projection)

    return pupils_of


def in_base_year(**millions):
    return by_area([BASE_YEAR], **{code: [[1e6 * each] * 6] for code, each in millions.items()})


def test_without_enrolment_there_are_no_pupils(projected):
    assert projected(Yearly(np.zeros(0, int), np.zeros((0, len(TREE), 6)))) is None


@pytest.mark.parametrize(
    ("counted", "of_schools", "first"),
    [([2018, 2020], [], 2018), ([2005, 2020], [], 2013), ([2005, 2010], [], 2010), ([2016, 2020], [2008, 2011], 2011)],
)
def test_the_years_start_seven_before_the_base_or_as_the_counts_require(projected, counted, of_schools, first):
    rolls = SimpleNamespace(years=np.array(of_schools)) if of_schools else None
    pupils = projected(by_area(counted, a1=[[50] * 6] * 2), rolls=rolls)
    assert pupils.years.tolist() == list(range(first, 2023))
    assert pupils.years[pupils.base] == BASE_YEAR
    assert pupils.events == [Event("pupils", {"year": counted[-1]})]


def test_children_before_the_first_count_by_age_are_its_older_cohorts(projected):
    first_graders = projected(by_area([2016], a1=[[50] * 6])).children[:, 0, 0]
    assert_allclose(first_graders[:4], [18 * (8 + 1 / 3), 18 * (7 + 1 / 3), 18 * (6 + 1 / 3), 19 * (6 + 1 / 3)])
    assert_allclose(first_graders[4:], CHILDREN[:, 0])


def test_townships_share_their_countys_pupils_by_their_children(projected):
    pupils = projected(in_base_year(A=480, b1=600, b2=250))
    assert_allclose(pupils.grades[:, :, 0], CHILDREN * [0.8, 0.8, 0.8, 1.5, 0.5], rtol=1e-6)
    assert pupils.owner.tolist() == [0, 0, 0, 1, 2]
    assert_allclose(pupils.errors[:, 0], [0, 0.04, 0.04 * sqrt(2)], rtol=1e-4)


def test_townships_without_children_share_their_countys_pupils_equally(projected):
    pupils = projected(by_area([BASE_YEAR], B=[[30] * 6]), children=CHILDREN * [1, 1, 1, 0, 0])
    assert_allclose(pupils.grades[0, 3:], 15)


def test_an_unlisted_township_has_no_school_only_if_most_of_its_county_is_listed(projected):
    pupils = projected(in_base_year(a1=90, a3=100, b2=250))
    assert_allclose(pupils.grades[2, :, 0] / 1e6, [0.9 * 120, 0, 0.5 * 260, NAN, 250], rtol=1e-6)


@pytest.mark.parametrize(("children", "doubts"), [(24, []), (300, [Event("no_school_doubted", {"areas": ["a2"]})])])
def test_no_school_is_doubted_where_many_children_live(projected, children, doubts):
    each_age = np.where(np.arange(5) == 1, children / 6, CHILDREN)
    assert projected(in_base_year(a1=90, a3=100, b2=250), children=each_age).events[1:] == doubts


def test_pupils_are_unknown_before_a_townships_first_count_and_its_missing_grades_are_filled(projected):
    enrolment = by_area([2019, 2020], a1=[[50] * 6, [40, NAN, *[45] * 4]], a2=[[NAN] * 6, [70] * 6])
    assert_allclose(projected(enrolment).grades[:2, :2, 1], [[50, NAN], [50, 70]])


def test_children_whom_a_what_if_moves_take_their_own_share_of_pupils_with_them(projected):
    enrolment = in_base_year(A=480, b1=600, b2=250)
    moved = np.zeros((3, 5))
    moved[2, 3:] = -100e6, 100e6
    pupils = projected(enrolment, moved)
    gains = pupils.grades - projected(enrolment).grades
    assert_allclose(gains[..., 0], 1.5 * moved, rtol=1e-6, atol=1e-3)
    assert_allclose(pupils.children[..., 0], CHILDREN + moved)


def counted_codes(enrolment, base_pupils):
    tree = with_group({"a1": 1, "a2": 1})
    grades = np.stack([np.full((5, 6), 9.0), np.outer(base_pupils, np.ones(6))])
    counted = where_counted(SimpleNamespace(grades=grades, base=1), projection_on(tree, enrolment=enrolment))
    return [code for code, is_counted in zip(tree.codes, counted, strict=True) if is_counted]


def test_a_township_with_no_school_passes_as_counted_and_completes_its_county():
    enrolment = by_area([BASE_YEAR], a1=[[5] * 6], a3=[[5] * 6], b1=[[5] * 6], b2=[[5, *[NAN] * 5]])
    assert counted_codes(enrolment, [5, 0, 5, 5, 5]) == ["A", "a1", "a2", "a3", "b1", "G0"]


def test_counted_counties_complete_the_nation_but_not_their_childless_townships():
    assert counted_codes(in_base_year(A=1, b1=1, b2=1), [5, 0, 5, 5, 5]) == ["N", "A", "B", "b1", "b2"]


def test_nothing_is_counted_if_the_base_year_has_no_count():
    assert counted_codes(by_area([2019], a1=[[5] * 6]), [5, 0, 0, NAN, NAN]) == []


def test_uncounted_pupils_err_most_in_townships_and_groups():
    tree = with_group({"a1": 1})
    errors = uncounted_errors(np.isin(tree.codes, ["A", "a2"]), projection_on(tree))
    assert_allclose(errors / 0.08, [0.3, 0, 0.3, 4, 0, 4, 4, 4, 4])


def test_an_error_in_entrants_reaches_the_other_grades_a_tenth_at_a_time():
    assert_allclose(reaching_all_grades(10), [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.9, 0.9])
