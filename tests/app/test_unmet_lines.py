"""A line of a scenario that cannot be met is warned of by name, and no other line is."""

import numpy as np
import pytest

import twpop
from support.villages import GIVER
from twpop.result import results_of

TOWN = "T100"
HALF = {"groups": {"park": [TOWN]}, "group_shares": {"park": {TOWN: 0.5}}}


@pytest.fixture(scope="module")
def fitted(data):
    return twpop.fit(data)


@pytest.fixture(scope="module")
def size(result):
    return column(result, TOWN, "population")[0]


def column(result, area, name, table="summary"):
    results = results_of(result)
    rows = results.tables[table]
    return rows.loc[rows["area"] == results.tree.codes[results.finder.find(area)], name].to_numpy(int)


def warned(result):
    notes = results_of(result).notes
    return {note.kind: note.worded("en") for note in notes if note.warning and note.kind != "part_exceeds_whole"}


def changed(area, path):
    return {"areas": [{"area": area, "net_migration_change": path}]}


def test_a_town_that_is_emptied_is_named_and_gets_nobody_back(fitted, result, size):
    leaving = int(size // 5)
    made = twpop.project(fitted, changed(TOWN, {2027: -leaving}), to=2045)
    moved = column(made, TOWN, "net_of_policy", "components")
    short = np.flatnonzero(moved[1:] > 2 - leaving)[0] + 1
    (words,) = warned(made).values()
    assert f"Town 100 cannot be met, first in {2026 + short}: {leaving:,} more people should leave" in words
    assert int(words.split("only ")[1].split()[0].replace(",", "")) == pytest.approx(-moved[short], abs=1)
    assert moved.max() <= 0
    assert column(made, TOWN, "population")[-1] < size / 200
    assert column(made, "N", "population") == pytest.approx(column(result, "N", "population"), abs=1)


def test_a_control_total_takes_nobody_from_a_town_that_was_emptied(fitted, result):
    total = int(1.5 * column(result, "T101", "population")[10])
    scenario = changed(TOWN, {2026: -100_000}) | {"controls": [{"area": "T101", "population": {2035: total}}]}
    made = twpop.project(fitted, scenario, to=2035)
    assert list(warned(made)) == ["leavers_unmet"]
    assert column(made, "N", "population") == pytest.approx(column(result, "N", "population")[:11], abs=1)


def test_a_value_for_every_year_is_met_in_every_year(fitted):
    path = dict(enumerate([0, -200, 0, 0, 150, -300, -300, 0, 40, 0], start=2026))
    made = twpop.project(fitted, changed(TOWN, path), to=2035)
    assert column(made, TOWN, "net_of_policy", "components") == pytest.approx(list(path.values()), abs=1)
    assert warned(made) == {}


def test_ordinary_lines_raise_no_warning(fitted, result, size):
    scenario = HALF | {
        "areas": [{"area": "park", "net_migration_change": {2027: -30}}, {"area": "T200", "international": 50}],
        "housing": [{"area": "T101", "dwellings": {2028: 200}, "origin": "C2"}],
        "jobs": [{"area": "T001", "jobs": {2027: 300}}],
        "ceilings": [{"area": TOWN, "population": int(size)}],
        "flows": [{"destination": "C1", "factor": 1.5}, {"origin": "C0", "factor": 0.5}],
        "controls": [{"area": "C0", "population": {2035: int(column(result, "C0", "population")[10]) + 1000}}],
    }
    assert warned(twpop.project(fitted, scenario, to=2045)) == {}


def test_a_part_of_a_town_is_named(fitted, size):
    emptied = twpop.project(fitted, HALF | changed("park", {2027: -int(size // 5)}), to=2035)
    assert "of park cannot be met, first in 2029" in warned(emptied)["leavers_unmet"]
    assert column(emptied, "park", "net_of_policy", "components").max() <= 0
    controlled = twpop.project(fitted, HALF | {"controls": [{"area": "park", "population": {2026: 10}}]}, to=2028)
    assert "of park cannot be met, first in 2026: it is 10," in warned(controlled)["total_unmet"]


def test_a_village_is_named(village_data):
    made = twpop.project(village_data, changed(GIVER, {2027: -100_000}), to=2030)
    results = results_of(made)
    name = results.tree.names[results.finder.find(GIVER)]
    assert f"of {name} cannot be met, first in 2027" in warned(made)["leavers_unmet"]
    assert column(made, GIVER, "net_of_policy", "components").max() <= 0


def test_housing_that_outgrows_its_origin_is_warned_of_and_then_refused(fitted, size):
    outcomes = []
    for share in np.arange(0.02, 0.5, 0.02):
        housing = {"area": "T101", "dwellings": {2027: int(share * size)}, "origin": TOWN}
        try:
            outcomes += list(warned(twpop.project(fitted, {"housing": [housing]}, to=2027))) or ["met"]
        except twpop.InputError as error:
            outcomes.append("refused" if "Town 101 needs" in str(error) else str(error))
            break
    assert list(dict.fromkeys(outcomes)) == ["met", "housing_unmet", "refused"]


def test_a_countys_total_spares_a_full_town_and_is_refused_with_it_if_all_are_full(fitted, result, size):
    total = int(1.3 * column(result, "C1", "population")[0])
    scenario = {
        "ceilings": [{"area": TOWN, "population": int(size)}],
        "controls": [{"area": "C1", "population": {2026: total}}],
    }
    spared = twpop.project(fitted, scenario, to=2027)
    assert warned(spared) == {}
    assert column(spared, TOWN, "population")[1] <= size + 1
    assert column(spared, "C1", "population")[1] == pytest.approx(total, abs=1)
    scenario["ceilings"].append({"area": "T101", "population": int(column(result, "T101", "population")[0])})
    with pytest.raises(twpop.InputError, match=r"for Town 10\d cannot be held in 2026 beside the control total of Cou"):
        twpop.project(fitted, scenario, to=2027)


def test_flows_that_cannot_be_multiplied_or_do_not_exist_are_named(fitted):
    flows = [*[{"origin": "C1", "factor": 20, "start": 2027}] * 2, {"origin": "C0", "destination": "C0", "factor": 2}]
    found = warned(twpop.project(fitted, {"flows": flows}, to=2027))
    assert "from C1 to anywhere cannot be multiplied by 20, first in 2027" in found["flows_unmet"]
    assert "from C0 to C0 changes nothing" in found["flows_absent"]


def test_an_areas_migration_abroad_that_the_nations_total_changes_is_named(fitted, result):
    total = int(1.02 * column(result, "N", "population")[1])
    scenario = {"areas": [{"area": TOWN, "international": 50}], "controls": [{"population": {2026: total}}]}
    assert "of T100 cannot be 50 in 2026" in warned(twpop.project(fitted, scenario, to=2027))["abroad_overruled"]
