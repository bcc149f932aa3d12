import numpy as np
import pytest
from numpy.testing import assert_allclose

from twpop.model import settings
from twpop.model.choices import EVERY_YEAR
from twpop.model.school_intakes import _cohorts_on_entry, _within_room, admit, held_intakes, stated_intakes

NAN = np.nan


@pytest.fixture(autouse=True)
def round_settings(monkeypatch):
    for name, value in {"INTAKE_YEARS": 2, "LEVEL_INTAKE": 0.9, "LEAST_HELD_INTAKE": 20, "OTHERS_FALL": 1.5}.items():
        monkeypatch.setattr(settings, name, value)


def test_a_cohort_is_read_in_the_lowest_grade_in_which_it_was_counted():
    counted = np.array([[10, 11, 12], [NAN] * 3, [30, 31, 32], [NAN] * 3])[:, None]
    assert_allclose(_cohorts_on_entry(counted, np.array([2]), 6)[:, 0], [30, 31, 10, 11, 12, NAN])


@pytest.mark.parametrize(
    ("grades", "sector", "held"),
    [
        ([94, 86, 110, 90], "private", 90),
        ([94, 84, 110, 90], "private", 0),
        ([94, 86, 110, 90], "public", 0),
        ([60, 50, 110, 90], "national", 55),
        ([19, 50, 110, 90], "national", 0),
        ([20, 30, 0, 0], "private", 25),
        ([19, 31, 20, 20], "private", 0),
        ([50, 60, 60], "private", 55),
        ([50, 60], "private", 0),
    ],
)
def test_a_national_school_or_a_level_private_one_keeps_a_latest_mean_of_a_class_or_more(grades, sector, held):
    counted = np.array([grades, [NAN] * len(grades)])[:, None]
    junior, private, national = np.array([[False], [sector == "private"], [sector == "national"]])
    assert held_intakes(counted, junior, private, national)[:, 0].tolist() == [0, held]


def test_the_grades_that_a_junior_high_school_lacks_are_no_small_cohorts():
    counted = np.array([[50, 50, 80, 0, 0, 0], [NAN] * 6])[:, None]
    assert not held_intakes(counted, np.array([True]), np.array([True]), np.array([False])).any()


def test_a_stated_intake_runs_straight_from_the_last_count_and_is_level_after_its_last_year():
    counted = np.full((7, 3, 2), NAN)
    counted[:2] = np.array([[70, 1], [100, 1]])[:, None]
    stated = stated_intakes({0: {2023: 60, 2025: 80}, 2: {EVERY_YEAR: 45}}, counted, np.arange(2020, 2027), 1)
    assert_allclose(stated.T, [[NAN, NAN, 80, 60, 70, 80, 80], [NAN] * 7, [NAN, NAN, *[45] * 5]])


def admitted(by_share, held=0, stated=NAN, room=1000, area=0):
    by_share, held, stated, room, area = np.broadcast_arrays(np.array(by_share, float), held, stated, room, area)
    return admit(by_share, held, stated, room, area)[0]


def test_the_other_schools_of_its_township_make_up_a_held_intake_in_proportion():
    assert_allclose(admitted([80, 600, 200, 50], held=[100, 0, 0, 0], area=[0, 0, 0, 1]), [100, 585, 195, 50])


def test_a_held_school_keeps_a_share_that_gives_it_more():
    assert_allclose(admitted([110, 80, 400], held=[100, 100, 0]), [110, 100, 380])


def test_a_school_that_is_most_of_its_township_does_not_empty_the_others():
    # Entrants have fallen to a quarter, so the others' 40 may fall to an eighth, which is 5.
    assert_allclose(admitted([30, 10, 10], held=[120, 40, 0]), [30 + 5 * 0.75, 10 + 5 * 0.25, 5])


def test_a_held_school_with_no_other_beside_it_follows_its_township():
    assert_allclose(admitted([60], held=100), [60])


@pytest.mark.parametrize(("intake", "expected"), [(200, [200, 150, 50]), (0, [0, 300, 100]), (500, [400, 0, 0])])
def test_a_stated_intake_is_met_whatever_the_room_as_far_as_the_township_has_entrants(intake, expected):
    found = admitted([100, 225, 75], held=[120, 0, 0], stated=[intake, NAN, NAN], room=[110, 1000, 1000])
    assert_allclose(found, expected)


def test_children_who_find_no_room_are_not_sent_to_a_school_whose_intake_is_stated():
    assert_allclose(admitted([100, 100], stated=[20, NAN], room=110), [20, 180])


@pytest.mark.parametrize(("stated", "expected"), [([10, 30], [25, 75]), ([0, 0], [60, 40])])
def test_a_township_whose_schools_are_all_stated_keeps_its_entrants(stated, expected):
    assert_allclose(admitted([60, 40], stated=stated), expected)


def test_every_township_keeps_its_entrants_and_no_school_has_fewer_than_none():
    random = np.random.default_rng(0)
    area = np.arange(600) // 3
    by_share, held, stated, room = random.uniform(1, 200, (4, 600))
    held[random.random(600) < 0.6] = 0
    stated[random.random(600) < 0.7] = NAN
    entrants = admitted(by_share, held, stated, room, area)
    assert_allclose(np.bincount(area, entrants), np.bincount(area, by_share))
    assert entrants.min() >= 0


def test_children_who_are_turned_away_go_to_the_open_schools_of_their_township_by_spare_places():
    intake = np.array([100.0, 30, 20, 0, 50, 60])
    room = np.array([80.0, 40, 50, 58, 90, 60])
    entrants, turned_away = _within_room(intake, room, np.array([0, 0, 0, 0, 1, 1]))
    assert_allclose(entrants, [80, 30 + 20 * 10 / 40, 20 + 20 * 30 / 40, 0, 50, 60])
    assert turned_away.tolist() == [True, *[False] * 5]
