from dataclasses import replace
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.two_counties import TREE, projection_on, with_group
from twpop.model import settings
from twpop.model.choices import EVERY_YEAR, Merger, SchoolPlan
from twpop.model.enrolment import Rolls
from twpop.model.events import Event, Refusal
from twpop.model.pupils import Pupils
from twpop.model.schools import (
    _errors,
    _former_sixth_graders,
    _junior_totals,
    _merged,
    _newly_opened,
    _with_all_grades,
    _with_closures,
    _with_moved,
    beside_catchment,
    project_schools,
    roll_errors,
)

NAN = np.nan
A, B, A1, A2, A3, B1 = (TREE.position[code] for code in ("A", "B", "a1", "a2", "a3", "b1"))
ROUND_SETTINGS = {
    "SCHOOL_SIZES": (10, 1000),
    "SCHOOL_RECENCY": (0.8, 0.2),
    "PRIOR_SCHOOL_PROMOTIONS": 50,
    "SCHOOL_ROOM": 1.2,
    "NEW_SCHOOL_YEARS": 3,
    "CLASS_INERTIA": (0.5, 0.8),
    "SCHOOL_ERRORS": ((0.1, 0.2), 1.3),
    "PROGRESSION_ERRORS": (0.02, 0.5),
    "CATCHMENT_ERROR": 1.5,
}


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    for name, value in ROUND_SETTINGS.items():
        monkeypatch.setattr(settings, name, value)


def pupils_of(grades, children=None, first_year=2020, base=0):
    children = np.ones((*grades.shape[:2], 9)) if children is None else children
    return Pupils(first_year + np.arange(len(grades)), children, grades, np.arange(5), grades[..., 0], base, [])


# Gaps in the lists.


def test_a_junior_high_schools_missing_grade_is_the_mean_of_its_own_three():
    given = np.array([[[30, NAN, 60, 0, 0, 0], [30, NAN, 60, 0, 0, 0]]])
    assert _with_all_grades(given, np.array([False, True]))[0, :, 1].tolist() == [90 / 5, 90 / 2]


@pytest.mark.parametrize(
    ("listed", "closed"),
    [([0], [1]), ([0, 1], []), ([0, 1, 2], [3]), ([4], []), ([4, 5], []), ([5], []), ([2, 3], [])],
)
def test_a_missing_school_is_closed_if_the_list_has_its_township_or_most_of_its_county_at_its_stage(listed, closed):
    rolls = SimpleNamespace(area=np.array([A1, A1, A2, A3, A1, B1]), junior=np.array([0, 0, 0, 0, 1, 0], bool))
    counted = np.full((1, 6, 2), NAN)
    counted[0, listed] = 7
    expected = counted.copy()
    expected[0, closed] = 0
    assert_array_equal(_with_closures(counted, rolls, np.array([A] * 5 + [B])), expected)


def test_a_school_is_new_for_three_years_after_a_count_without_it():
    by_school = [[0, 0, 5, 5, 5], [0, 5, 5, 5, 5], [NAN, NAN, NAN, 5, 5], [NAN, NAN, NAN, 0, 5], [5, 5, 5, 5, 0]]
    assert _newly_opened(np.array(by_school).T[..., None], base=4).tolist() == [True, False, False, True, False]


# Junior high schools.


def test_a_junior_cohort_has_the_pupils_per_child_of_its_own_sixth_grade():
    grades = np.ones((5, 5, 6))
    grades[:, 0, 5] = NAN, 50, 60, 70, 80
    grades[:, 1] = NAN
    children = np.ones((5, 5, 9))
    children[..., 5:] = 100, 200, 300, 400
    cohorts = _former_sixth_graders(pupils_of(grades, children), TREE)
    assert_allclose(cohorts[4, A1], [0.7 * 200, 0.6 * 300, 0.5 * 400])
    assert_allclose(
        cohorts[2, A1], [0.5 * 200, 0.5 * 300, 0.5 * 400]
    )  # the first known year stands in for earlier ones
    assert_allclose(cohorts[4, A2], [200, 300, 400])


def test_known_shares_of_a_townships_and_a_countys_sixth_graders_are_recovered():
    grades = np.random.default_rng(2).uniform(1e8, 2e8, (9, 5, 6))
    sixth = grades[..., 5]
    taken = np.stack([sixth[:, 0] + 0.2 * sixth[:, :3].sum(1), 0.6 * sixth[:, 1]], 1)
    true_pupils = np.full((9, 2, 3), NAN)
    for year in range(3, 9):
        true_pupils[year] = taken[[year - 1, year - 2, year - 3]].T
    counted = true_pupils.copy()
    counted[5:] = NAN
    county = TREE.enclosing(range(len(TREE)), "county")
    found = _junior_totals(counted, pupils_of(grades), TREE, np.array([A1, A2]), county)
    assert_allclose(found[3:], true_pupils[3:], rtol=1e-6)


# Mergers.

NAMES = SimpleNamespace(names=("first", "second", "third"))


def merged(*mergers):
    pupils = np.array([[1.0, 20, 300], [2, 30, 400], [3, 40, 500], [4, 50, 600]])[..., None]
    return _merged(pupils, np.arange(2020, 2024), [Merger(*each) for each in mergers], NAMES)


def test_pupils_follow_the_school_that_took_them_from_the_year_of_each_merger():
    pupils = merged((1, 2, 2022), (0, 1, 2021))
    assert pupils[..., 0].tolist() == [[1, 20, 300], [0, 32, 400], [0, 0, 543], [0, 0, 654]]


def test_a_merger_into_a_school_that_has_gone_leads_to_its_successor():
    pupils = merged((1, 2, 2021), (0, 1, 2023))
    assert pupils[2:, :, 0].tolist() == [[3, 0, 540], [0, 0, 654]]


@pytest.mark.parametrize(("second", "refused"), [((0, 2, 2022), "first"), ((1, 0, 2022), "second")])
def test_a_school_cannot_be_merged_twice_or_into_itself(second, refused):
    with pytest.raises(Refusal) as raised:
        merged((0, 1, 2021), second)
    assert (raised.value.kind, raised.value.values) == ("merged_twice", {"school": refused})


def test_the_lowest_areas_share_a_mergers_gain_by_their_pupils():
    before = pupils_of(np.tile(np.array([10.0, 30, 60, 50, 70])[:, None], (3, 1, 1)), base=1)
    moved = np.array([[0.0, 0], [20, -20]])[..., None]
    after = _with_moved(before, moved, np.array([A, B1]), TREE)
    assert_allclose(after.grades[..., 0], [[10, 30, 60, 50, 70], [10, 30, 60, 50, 70], [12, 36, 72, 30, 70]])
    assert before.grades[2, 0, 0] == 10


# Errors and catchments.


def test_a_schools_error_grows_in_a_line_while_it_fills_and_then_as_a_random_walk():
    ahead = np.array([[0, 0], [3, 2], [6, 3], [24, 27]])
    errors = _errors(np.array([[95.0, 45]] * 4), ahead, np.array([False, True]))
    for school, (lasting, size, growth) in enumerate([(0.1, 100, [0, 1 / 2, 1, 2]), (0.2, 50, [0, 2 / 3, 1, 3])]):
        of_chance = [1.3**2 * grown**1.5 / size for grown in (*growth[:3], 1.5)]
        assert_allclose(errors[:, school] ** 2, (lasting * np.array(growth)) ** 2 + of_chance)


def test_a_school_is_set_beside_its_shares_of_its_catchments_areas():
    tree = with_group({"b1": 0.25, "a1": 1, "b2": 0.5})
    schools = SimpleNamespace(
        pupils=np.array([[[9, 9], [9, 9]], [[9, 9], [45, 25]]]), errors=np.array([[0, 0], [0.3, 0.2]])
    )
    grades = np.array([[[1, 1]] * 5, [[20, 30], [7, 7], [7, 7], [40, 80], [NAN, NAN]]])
    first_graders, all_grades = beside_catchment(schools, 1, grades, tree, len(TREE))
    assert_allclose(first_graders.factor, [45 / (20 + 40 / 4)])
    assert_allclose(all_grades.factor, [70 / (50 + 120 / 4)])
    assert_allclose([first_graders.error, all_grades.error], [[1.5 * 0.2]] * 2)


# The whole forecast of schools, from counts of 2018 to 2020 and townships' pupils of 2019 to 2022.

SCHOOLS = {
    "Large": (A1, [90, 90, 90]),
    "Small": (A1, [30, 30, 30]),
    "Shut": (A2, [10, NAN, NAN]),
    "Fresh": (A3, [NAN, NAN, 20]),
    "Old": (A2, [50, 50, 50]),
    "Stale": (B1, [40, 40, NAN]),
    "Junior": (A1, [120, 120, 120]),
    "Other junior": (A2, [50, 50, 50]),
}
LARGE, SMALL, SHUT, FRESH, OLD, STALE, JUNIOR, OTHER_JUNIOR = range(len(SCHOOLS))


@pytest.fixture
def rolls():
    """All the grades of a school are alike. A grade has four classes at Large and Junior, and otherwise two."""
    names = tuple(SCHOOLS)
    areas, sizes = zip(*SCHOOLS.values(), strict=True)
    junior = np.arange(len(names)) >= JUNIOR
    pupils = np.repeat(np.array(sizes).T[..., None], 6, -1)
    pupils[:, junior, 3:] = 0
    counted_classes = np.where(np.isnan(pupils), NAN, 2 * (pupils > 0))
    counted_classes[:, [LARGE, JUNIOR]] *= 2
    codes = tuple(name.upper() for name in names)
    private, national = np.zeros((2, len(names)), bool)
    return Rolls(
        codes, names, np.array(areas), junior, private, national, np.arange(2018, 2021), pupils, counted_classes
    )


@pytest.fixture
def townships():
    """In 2021, a1 has 80 entrants in place of 120."""
    grades = np.tile(np.array([120.0, 50, 20, 40, 0])[:, None], (4, 1, 6))
    grades[2, 0, 0] = grades[3, 0, 1] = 80
    return pupils_of(grades, first_year=2019, base=1)


def forecast(rolls, townships, **plan):
    return project_schools(projection_on(rolls=rolls), townships, SchoolPlan(**plan))


def test_without_rolls_there_are_no_schools(townships):
    assert forecast(None, townships) == (None, townships)


def test_schools_start_from_the_base_year_and_divide_their_own_townships_pupils(rolls, townships):
    schools, after = forecast(rolls, townships)
    assert_allclose(schools.pupils[0, :, 0], [90, 30, 0, 20, 50, 40, 120, 50])
    assert_allclose(schools.pupils[1, :, 0], [60, 20, 0, 20, 50, 40, 120, 50])
    assert_allclose(schools.pupils[2, LARGE], [90, 60, 90, 90, 90, 90])
    assert_allclose(schools.pupils[2, JUNIOR], [120, 120, 120, 0, 0, 0])
    assert schools.classes[0, :, 0].tolist() == [4, 2, 0, 2, 2, 2, 4, 2]
    assert_array_equal(after.grades, townships.grades)


def test_new_and_closed_schools_are_marked_and_reported(rolls, townships):
    schools, _ = forecast(rolls, townships)
    marked = {kind: np.flatnonzero(mask).tolist() for kind, mask in schools.status.items()}
    assert marked == {"full": [], "held": [], "new": [FRESH], "stated": [], "closed": [SHUT], "merged": []}
    assert schools.events == [
        Event("elementary_counted_earlier", {"count": 1, "area": "B", "year": 2019}, about="B"),
        Event("schools_new", {"count": 1, "names": ["Fresh"]}, places=("a3",)),
        Event("schools_closed", {"count": 1, "names": ["Shut"]}, places=("a2",)),
        Event("class_sizes", {"elementary": 29, "junior": 30}),
    ]


def test_a_school_that_runs_out_of_room_is_marked(rolls, townships):
    townships.grades[3, 0, 0] = 160
    assert np.flatnonzero(forecast(rolls, townships)[0].status["full"]).tolist() == [LARGE]


def test_a_schools_error_starts_at_its_own_last_count(rolls, townships):
    errors = forecast(rolls, townships)[0].errors

    def after(years, roll):
        return sqrt((0.1 * years / 6) ** 2 + 1.3**2 * (years / 6) ** 1.5 / (roll + 5))

    assert_allclose(errors[:, LARGE], [0, after(1, 510), after(2, 510)])
    assert_allclose(errors[:, STALE], [after(1, 240), after(2, 240), after(3, 240)])


def test_a_count_that_lacks_a_grade_is_an_estimate_and_its_classes_are_set_aside(rolls, townships):
    rolls.pupils[2, OLD, 3] = NAN
    rolls.classes[2, OLD] = 9
    schools, _ = forecast(rolls, townships)
    assert np.flatnonzero(~schools.counted).tolist() == [OLD, STALE]
    assert schools.classes[0, OLD].tolist() == [2] * 6


def test_each_stage_has_its_own_new_limit(rolls, townships):
    schools, _ = forecast(rolls, townships, class_sizes=(10, 25))
    assert schools.classes[1, [OLD, OTHER_JUNIOR], 0].tolist() == [50 / 10, 50 / 25]
    assert schools.events[-1] == Event("class_sizes", {"elementary": 10, "junior": 25})


def test_a_merger_takes_elementary_pupils_to_the_other_township(rolls, townships):
    schools, after = forecast(rolls, townships, mergers=[Merger(SMALL, OLD, 2022)])
    assert_allclose(schools.pupils[:, [SMALL, OLD], 0], [[30, 50], [20, 50], [0, 80]])
    assert_allclose(after.grades[2:, :2, 1], [[120, 50], [80 - 20, 50 + 20]])
    assert schools.classes[2, OLD].tolist() == [3] * 6  # grades of 70 or 80
    apart = forecast(rolls, townships)[0].classes
    assert (schools.classes[:, OLD] >= apart[:, OLD]).all() and (schools.classes.sum(1) <= apart.sum(1)).all()
    assert np.flatnonzero(schools.status["merged"]).tolist() == [SMALL]
    labels = {"school": "Small (Aa1, SMALL)", "into": "Old (Aa2, OLD)", "year": 2022}
    codes = {"school": "SMALL", "into": "OLD", "junior": False, "year": 2022}
    assert Event("merger", labels, places=("a1", "a2"), kept=codes) in schools.events


def test_a_merger_of_junior_high_schools_moves_no_elementary_pupils(rolls, townships):
    schools, after = forecast(rolls, townships, mergers=[Merger(OTHER_JUNIOR, JUNIOR, 2021)])
    assert schools.pupils[1, JUNIOR, 0] == pytest.approx(120 + 50)
    assert_array_equal(after.grades, townships.grades)


@pytest.mark.parametrize("pair", [(SHUT, OLD), (OLD, SHUT)])
def test_a_closed_school_can_be_in_no_merger(rolls, townships, pair):
    with pytest.raises(Refusal) as raised:
        forecast(rolls, townships, mergers=[Merger(*pair, 2021)])
    assert (raised.value.kind, raised.value.values) == ("merger_of_closed", {"school": "Shut (Aa2, SHUT)"})


def test_a_school_with_some_empty_grades_is_open(rolls, townships):
    pupils = rolls.pupils.copy()
    pupils[2, FRESH, 1:] = 0
    schools, _ = forecast(replace(rolls, pupils=pupils), townships, mergers=[Merger(FRESH, OLD, 2022)])
    assert not schools.status["closed"][FRESH]


def test_a_private_school_keeps_its_intake_if_another_can_take_the_loss(rolls, townships):
    rolls.private[[SMALL, OLD]] = True
    schools, after = forecast(rolls, townships)
    assert_allclose(schools.pupils[1, [LARGE, SMALL], 0], [50, 30])
    assert_allclose(schools.pupils[2, [LARGE, SMALL], 1], [50, 30])
    assert_array_equal(after.grades, townships.grades)
    assert np.flatnonzero(schools.status["held"]).tolist() == [SMALL]
    assert Event("schools_held", {"count": 1, "names": ["Small"]}, places=("a1",)) in schools.events


@pytest.mark.parametrize("plan", [{"mergers": [Merger(SMALL, LARGE, 2022)]}, {"intakes": {SMALL: {2021: 10}}}])
def test_a_school_that_is_merged_or_stated_is_not_called_held(rolls, townships, plan):
    rolls.private[SMALL] = True
    assert not forecast(rolls, townships, **plan)[0].status["held"].any()


def test_a_stated_intake_is_met_marked_and_reported(rolls, townships):
    schools, _ = forecast(rolls, townships, intakes={SMALL: {2022: 50}})
    assert_allclose(schools.pupils[:, [LARGE, SMALL], 0], [[90, 30], [40, 40], [70, 50]])
    assert np.flatnonzero(schools.status["stated"]).tolist() == [SMALL]
    values = {"school": "Small (Aa1, SMALL)", "pupils": 50, "year": 2022}
    assert Event("intake_by_year", values, places=("a1",)) in schools.events


def test_stated_cohorts_have_only_the_error_of_progression(rolls, townships):
    schools, _ = forecast(rolls, townships, intakes={SMALL: {2022: 50}})
    errors = roll_errors(schools, np.full(schools.errors.shape, 0.3))
    pupils = schools.pupils[2, SMALL]
    moved_up = pupils @ [0, 1, 2, 2, 2, 2] / pupils.sum()
    assert errors[2, SMALL] == pytest.approx(sqrt((0.02 * moved_up) ** 2 + 0.25 * moved_up / (pupils.sum() + 5)))
    assert errors[2, LARGE] == pytest.approx(np.hypot(schools.errors[2, LARGE], 0.3))


def test_an_unmet_intake_and_pupils_who_join_by_a_merger_are_not_stated(rolls, townships):
    unmet, _ = forecast(rolls, townships, intakes={LARGE: {2022: 110}})
    assert unmet.stated_part[1, LARGE] == 0
    merged, _ = forecast(rolls, townships, intakes={SMALL: {2022: 50}}, mergers=[Merger(LARGE, SMALL, 2021)])
    assert merged.stated_part[1, SMALL] == pytest.approx(40 / 80)


def test_an_intake_that_is_unmet_in_a_year_that_it_does_not_name_is_reported(rolls, townships):
    schools, _ = forecast(rolls, townships, intakes={LARGE: {2022: 110}})
    values = {"school": "Large (Aa1, LARGE)", "year": 2021, "wanted": 100, "reached": pytest.approx(80)}
    assert schools.events[-1] == Event("intake_unmet", values, places=("a1",))


@pytest.mark.parametrize(
    ("school", "path", "kind", "year"),
    [
        (LARGE, {2022: 130}, "intake_impossible", 2022),
        (LARGE, {EVERY_YEAR: 90}, "intake_impossible", 2021),
        (JUNIOR, {2021: 60}, "intake_impossible", 2021),
        (SHUT, {2021: 10}, "intake_of_closed", None),
    ],
)
def test_an_intake_that_cannot_be_is_refused(rolls, townships, school, path, kind, year):
    with pytest.raises(Refusal) as raised:
        forecast(rolls, townships, intakes={school: path})
    assert (raised.value.kind, raised.value.values.get("year"), raised.value.place) == (kind, year, ("intakes", 0))
