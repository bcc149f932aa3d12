from dataclasses import replace

import numpy as np
import pytest

from support.years import EVERY_CELL, areas, assumptions_of, cells, flat, mask, path_of, settlement_of, step_of, year_of
from twpop.model.assumptions import OwnRates
from twpop.model.choices import Arrivals, Building, Ceiling, Special, Target, Total
from twpop.model.what_ifs.unmet import unmet
from twpop.model.year.advance import Course
from twpop.model.year.settled import Settled

BASE = flat(1, 1, 1)
REACHED = [[-100, -200, -700], [-100, -100, -300], [0, 0, -50]]
"""Net migrants from abroad, by year and township."""
TOO_MANY = path_of(3, net_migration=[-900] * 3, further_migrants=[-100, 0, 0])


def missed(**parts):
    steps = [year_of(BASE, abroad=np.array(net, float)) for net in REACHED]
    return [event.values for event in unmet(Course(assumptions_of(BASE, **parts), None, steps, [], []))]


def test_the_first_year_in_which_the_nations_path_is_missed_is_noted():
    assert missed(nation=TOO_MANY) == [{"place": "", "wanted": -900, "reached": -500, "year": 2027}]


@pytest.mark.parametrize(("wanted", "notes"), [(-505.9, 0), (-506.1, 1), (-493.9, 1)])
def test_a_path_may_be_missed_by_one_person_and_one_per_cent(wanted, notes):
    assert len(missed(nation=path_of(3, net_migration=[-1000, wanted, -50]))) == notes


def test_an_areas_own_path_is_checked_in_place_of_the_nations():
    own = [OwnRates("A", mask(1, 1, 0), abroad=np.array([-300, -200, -80, -80])), OwnRates("B", mask(0, 0, 1))]
    assert missed(nation=TOO_MANY, own_rates=own) == [{"place": "A", "wanted": -80, "reached": 0, "year": 2028}]


def test_the_nations_path_is_not_checked_where_rates_or_totals_change_it():
    assert missed(nation=replace(TOO_MANY, rates_add_people=True)) == []
    assert missed(nation=TOO_MANY, targets=[Target(2026, "N", mask(1, 1, 1), EVERY_CELL, 1000)]) == []


def test_the_nations_own_path_is_checked_beside_an_areas():
    own = [OwnRates("A", mask(1, 1, 0), abroad=np.array([-300, -200, 0]))]
    assert [each["place"] for each in missed(nation=TOO_MANY, own_rates=own, held=("international",))] == [""]


def of_settlers(plan, asked=(0, 0, 0), arrived=(0, 0, 0), settlers=0, sizes=(100, 100, 100), special=(), **parts):
    """The kinds and values of the events. The site, A1, has `sizes` women of 30 in the three projected years."""
    population = np.array([areas(f30=[size, 500, 500]) for size in (100, *sizes)])
    nobody = Settled.nobody(BASE, 1)
    settled = [
        replace(nobody, asked=np.array([wish]), arrivals=np.array([came]), own=[step_of(cells(f30=settlers))])
        for wish, came in zip(asked, arrived, strict=True)
    ]
    assumptions = assumptions_of(BASE, nation=path_of(3, net_migration=[0] * 3), settlements=[plan], **parts)
    course = Course(assumptions, population, [year_of(BASE, abroad=np.zeros(3))] * 3, settled, [])
    return [(event.kind, *event.values.values()) for event in unmet(course, special)]


POLICY = settlement_of(Arrivals(np.zeros(3)), cause="policy")


def test_arrivals_are_judged_year_by_year_whatever_their_sign():
    assert of_settlers(POLICY, [-300, 0, 200], [-299, 0, 198]) == []
    assert of_settlers(POLICY, [0, -300, -300], [0, -120, 0]) == [("leavers_unmet", "site", 300, 120, 2027)]
    assert of_settlers(POLICY, [-300, 0, 200], [-300, 0, 150]) == [("arrivals_unmet", "site", 200, 150, 2028)]
    jobs = replace(POLICY, cause="jobs")
    assert of_settlers(jobs, [200, 0, 0], [190, 0, 0]) == [("jobs_unmet", "site", 200, 190, 2026)]


def test_housing_is_judged_by_all_who_live_in_it():
    housing = settlement_of(Building(np.zeros(3), np.zeros(3), None))
    assert of_settlers(housing, [50, 50, 50], [50, 45, 20], settlers=1000) == [
        ("housing_unmet", "site", 1030, 1000, 2028)
    ]


def test_ceilings_and_totals_are_judged_by_the_people_on_the_site():
    assert of_settlers(settlement_of(Ceiling(120)), sizes=[90, 121, 130]) == [("ceiling_unmet", "site", 120, 130, 2028)]
    half = settlement_of(Total(np.array([np.nan, 60, 40])), site=(0.5, 0, 0), beyond_share=np.array([0.5]))
    assert of_settlers(half, settlers=20) == [("total_unmet", "site", 40, 60, 2028)]


def test_a_control_total_that_settlers_disturb_is_noted_once():
    targets = [Target(year, "A2", mask(0, 1, 0), EVERY_CELL, 450) for year in (2028, 2027, 2040)]
    assert of_settlers(POLICY, targets=targets) == [("total_unmet", "A2", 450, 500, 2027)]


def test_a_control_total_overrules_a_change_in_the_same_areas_migration():
    targets = [Target(year, "A1", mask(1, 0, 0), EVERY_CELL, 100) for year in (2026, 2027)]
    assert of_settlers(POLICY, [0, 50, 50], [0, 50, 50], targets=targets) == [("change_overruled", "site", 50, 0, 2027)]
    assert of_settlers(POLICY, [0, 0, 50], [0, 0, 50], targets=targets) == []


def test_a_special_population_needs_as_many_people_of_its_ages():
    students = [Special(mask(1, 0, 0), EVERY_CELL, 80, "college")]
    assert of_settlers(POLICY, sizes=[100, 80, 60], special=students) == [("special_unmet", "college", 80, 60, 2028)]
