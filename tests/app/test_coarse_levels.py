"""A run that stops above the townships in which pupils and dwellings were counted."""

import shutil

import numpy as np
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.core.arrays import Yearly
from twpop.model.enrolment import Enrolment
from twpop.regions.tree import Tree
from twpop.result import results_of

END = 2035


def run(folder, level):
    return twpop.project(twpop.load(folder), level=level, to=END)


def rolls(result, year):
    return results_of(result).tables["rolls"].query("year == @year").set_index(["kind", "school"])["pupils"]


def with_pupils(folder, tmp_path, query):
    copy = shutil.copytree(folder, tmp_path / "data")
    pd.read_csv(copy / "enrolment.csv").query(query).to_csv(copy / "enrolment.csv", index=False)
    return copy


@pytest.fixture(scope="module")
def by_township(planning_fit):
    return twpop.project(planning_fit, to=END)


@pytest.mark.parametrize("level", ["county", "nation"])
def test_pupils_and_rolls_follow_the_children_as_they_do_by_township(planning_folder, by_township, level):
    coarse = run(planning_folder, level)
    counted = pd.read_csv(planning_folder / "enrolment.csv").query("year == 2025 and grade <= 6")["pupils"].sum()
    expected = figure(by_township, "pupils_1_6", "N", END)
    assert abs(expected / counted - 1) > 0.1
    assert figure(coarse, "pupils_1_6", "N", 2025) == counted
    assert figure(coarse, "pupils_1_6", "N", END) == pytest.approx(expected, rel=0.02)
    assert rolls(coarse, END)["elementary"].sum() == figure(coarse, "pupils_1_6", "N", END)


def test_only_a_run_without_townships_says_what_that_costs(planning_folder, by_township):
    costs = {"schools_in_large_areas", "homes_in_large_areas"}
    assert costs <= {note.kind for note in results_of(run(planning_folder, "county")).notes}
    assert not costs & {note.kind for note in results_of(by_township).notes}


def test_the_schools_of_one_township_follow_their_countys_children(planning_folder, tmp_path):
    coarse = run(with_pupils(planning_folder, tmp_path, "area == 'T000'"), "county")
    assert np.isnan(figure(coarse, "pupils_1_6", "C0", END))
    children = figure(coarse, "age_6_11", "C0", END) / figure(coarse, "age_6_11", "C0", 2025)
    pupils = rolls(coarse, END)["elementary"].sum() / rolls(coarse, 2025)["elementary"].sum()
    assert abs(children - 1) > 0.1 and pupils == pytest.approx(children, rel=0.03)


def test_a_county_that_the_last_lists_lack_keeps_its_schools_in_a_run_of_the_nation(planning_folder, tmp_path):
    folder = with_pupils(planning_folder, tmp_path, "year < 2024 or area < 'T2'")
    whole, in_part = (rolls(run(each, "nation"), 2030) for each in (planning_folder, folder))
    np.testing.assert_allclose(in_part[whole.index], whole, rtol=0.1, atol=3)


def test_a_township_that_is_not_listed_has_no_school_but_a_county_was_not_counted():
    codes = ("N", *"abcdef")
    pupils = np.full((1, len(codes), 6), np.nan)
    pupils[0, 1:6] = 10
    counted = Enrolment(Yearly(np.array([2020]), pupils), None)
    for levels, total in ((("county", "township"), 50), (("region", "county"), np.nan)):
        tree = Tree(codes, codes, codes, (levels[0], *[levels[1]] * 6), ("", *"NNNNNN"))
        np.testing.assert_array_equal(counted.summed_up(tree).values[0, 0], [total] * 6)


def test_a_township_is_refused_for_the_level_and_not_as_a_misspelling(sample):
    housing = {"housing": [{"area": "臺東市", "dwellings": {2021: 100}}]}
    with pytest.raises(twpop.InputError, match="It is a township, and there are none here"):
        twpop.project(sample, housing, level="county", to=2022)
    by_county = twpop.project(sample, level="county", to=2020)
    with pytest.raises(twpop.InputError, match="It is a township, and there are none here"):
        by_county.table("population", area="竹北市")
    with pytest.raises(twpop.InputError, match="Did you mean"):
        by_county.table("population", area="新竹現")
