"""The document for an urban plan's review, in the made-up country."""

import pytest

import twpop
from support.briefs import read_brief, value
from support.checks import figure
from twpop.result import results_of

PLANS = [
    {"area": "T000", "population": 1500, "zones": [{"hectares": 60.7, "floor_area_ratio": 200}]},
    {"area": "T001", "population": 900_000},
]
SERVICES = [
    {"name": "parks", "unit": "ha", "per_thousand": {0: 2, 1000: 4}, "supply": {"T000": 3}},
    {"name": "car_parks", "unit": "ha", "per_thousand": {0: 1}},
]
SCENARIO = {"plans": PLANS, "services": SERVICES}
FACILITIES = "Facilities at the forecast"


@pytest.fixture(scope="module")
def reviewed(planning_fit):
    return twpop.project(planning_fit, SCENARIO, to=2030, simulations=30)


def test_a_plan_has_its_capacity_land_and_each_facilitys_gap(reviewed, tmp_path):
    brief = read_brief(reviewed, "urban-plan", "T000", tmp_path)
    people = figure(reviewed, "population", "T000", 2030)
    need = 2 + 4 * (people - 1000) / 1000
    parks = list(map(value, brief.row(FACILITIES, "parks (ha)")))
    assert parks == pytest.approx([3, need, need - 3, 4, 1], abs=0.006)
    assert brief.row(FACILITIES, "car parks (ha)")[::2] == ["–"] * 3
    assert value(brief.table("Residential land, needed")[1][-1]) == pytest.approx(people / 400, abs=0.006)
    first_page = " ".join(brief.findings)
    assert len(brief.findings) <= 6 and "can hold 24,280 people" in first_page and "(1 ha at the plan" in first_page
    assert "neither is the gap: car parks" in first_page


def test_a_county_has_a_row_for_each_plan(reviewed, tmp_path):
    brief = read_brief(reviewed, "urban-plan", "C0", tmp_path)
    plans = brief.table("The plans that lie")[1:]
    assert [row[1:3] for row in plans] == [["1,500", "24,280"], ["900,000", "–"]]
    assert len(brief.table(FACILITIES)) == 1 + 4 and brief.table("Each plan's residential land")[2][1:] == ["–"] * 4
    assert "1 of 2 plans reach their planned population" in brief.findings[1]


def test_a_plan_without_zones_says_that_land_was_not_worked_out(reviewed, tmp_path):
    assert "the land could not be worked out" in read_brief(reviewed, "urban-plan", "T001", tmp_path).text


def test_forecasts_beside_it_leave_room_for_the_facilities(planning_fit, reviewed, tmp_path):
    housing = {"name": "Estate", "housing": [{"area": "T000", "dwellings": {2027: 500}}]}
    beside = [twpop.project(planning_fit, each, to=2030) for each in (housing, "no-migration")]
    findings = read_brief(reviewed, "urban-plan", "T000", tmp_path, beside=beside).findings
    assert len(findings) <= 6 and "Estate" in findings[1] and "Facilities that are short" in findings[-1]


def test_a_chinese_document_has_no_key(reviewed, tmp_path):
    text = read_brief(reviewed, "urban-plan", "T000", tmp_path, language="zh").text
    assert "公園" in text and "停車場" in text and "parks" not in text


def test_an_area_without_a_plan_is_told_which_have_one(reviewed, planned):
    results = results_of(reviewed)
    with pytest.raises(twpop.InputError, match="no urban plan") as refusal:
        reviewed.brief("C1", job="urban-plan")
    assert all(results.named(results.tree.position[plan["area"]]) in str(refusal.value) for plan in PLANS)
    with pytest.raises(twpop.InputError, match=r"under \[\[plans\]\]"):
        planned.brief("C0", job="urban-plan")
