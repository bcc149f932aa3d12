"""The document on care, in the made-up country."""

from itertools import takewhile

import docx
import numpy as np
import pytest

import twpop
from support import ROOT
from support.briefs import read_brief, value
from support.checks import figure
from twpop.documents.chapter.subject import Subject
from twpop.maps.colours import NO_FIGURE
from twpop.result import results_of
from twpop.topics.services.shortfalls import shortfall_classes

CENTRE = {"name": "West", "area": "T000", "supply": 50, "longitude": 10.05, "latitude": 50.05}
SERVICES = [
    {"name": "day_care", "rates": {"65+": 0.1}, "supply": {"T000": 1_000_000}},
    {"name": "home_help", "rates": {"85+": 1}, "supply": [CENTRE]},
    {"name": "parks", "unit": "ha", "per_thousand": {0: 2}, "supply": {"T000": 3}},
]
BY_AREA = "day care (people): need, supply and shortfall by area"


@pytest.fixture(scope="module")
def cared(planning_fit):
    return twpop.project(planning_fit, {"services": SERVICES}, to=2032)


def names(result, *codes):
    results = results_of(result)
    return [results.name(results.tree.position[code], "en") for code in codes]


def test_each_township_has_its_need_supply_and_first_year_short(cared, tmp_path):
    brief = read_brief(cared, "care", "C0", tmp_path)
    supplied, unsupplied = (brief.row(BY_AREA, name) for name in names(cared, "T000", "T001"))
    need = 0.1 * figure(cared, "age_65_plus", "T001", 2032)
    assert list(map(value, unsupplied[1:4:2])) == pytest.approx([need, need], abs=1) and unsupplied[2] == "Not listed"
    assert (supplied[2], supplied[-1], unsupplied[-1]) == ("1,000,000", "Enough", "Short already")
    assert len(brief.findings) <= 6 and f"Short then: {names(cared, 'T001')[0]}." in brief.findings[0]


def test_the_first_year_short_is_that_in_which_the_need_passes_the_supply(planning_fit, cared, tmp_path):
    needs = [figure(cared, "day_care", "T000", year) for year in range(2025, 2033)]
    supply = (needs[0] + max(needs)) / 2
    first = 2025 + next(place for place, need in enumerate(needs) if need > supply)
    result = twpop.project(planning_fit, {"services": [SERVICES[0] | {"supply": {"T000": supply}}]}, to=2032)
    assert read_brief(result, "care", "C0", tmp_path).row(BY_AREA, *names(result, "T000"))[-1] == str(first)
    assert f"short from {first}" in read_brief(result, "care", "T000", tmp_path).findings[0]


def test_a_supply_that_was_not_given_is_not_zero(cared, tmp_path):
    assert read_brief(cared, "care", None, tmp_path).row(BY_AREA, *names(cared, "C1"))[2:] == ["–"] * 3
    assert read_brief(cared, "care", "C1", tmp_path).findings[0].startswith("No supply was given")


def test_enough_short_and_no_figure_differ_on_the_map(cared):
    shortfalls = np.array([-4, 0, 0.01, 9, np.nan])
    classes = shortfall_classes(Subject(results_of(cared), 0, 1), "day_care", shortfalls)
    spare, exact, barely, short, unknown = classes.colour(shortfalls)
    assert spare == exact and unknown == NO_FIGURE and not {barely, short} & {spare, unknown}


def test_reach_is_that_of_sites_and_needs_points(cared, tmp_path):
    brief = read_brief(cared, "care", "C0", tmp_path)
    site = cared.sites("home_help", "C0", year=2032).query("year == 2032 and area == 'T000'").iloc[0]
    *_, without_room, unreached = brief.row("home help: who is out of reach", *names(cared, "T000"))
    assert value(without_room) == pytest.approx(100 - site["reached_pct"], abs=0.051)
    assert value(unreached) == pytest.approx(figure(cared, "home_help", "T000", 2032) - 50, abs=1)
    assert any("day care: who is out of reach could not be worked out" in line for line in brief.findings)


@pytest.mark.parametrize("language", ["en", "zh"])
def test_it_has_no_key_and_nothing_of_land_pupils_or_homes(cared, tmp_path, language):
    text = read_brief(cared, "care", "C0", tmp_path, language=language).text
    foreign = ["day_care", "home_help", "by prevalence", "parks", "公園", "First-grade", "小一", "spare homes", "餘屋"]
    assert [word for word in foreign if word in text] == []


def test_without_a_service_dementia_is_estimated_from_the_prevalence(planning_fit, planned, tmp_path):
    brief = read_brief(planned, "care", "C0", tmp_path, year=2032)
    as_service = twpop.project(planning_fit, {"services": [{"name": "dementia", "rates": "dementia"}]}, to=2032)
    last = brief.table("Dementia and people alone, by area")[-1]
    assert last[2].endswith("*") and value(last[2]) == pytest.approx(figure(as_service, "dementia", "C0", 2032), abs=2)
    assert brief.findings[0].startswith("No supply was given") and brief.text.count("from a press report") == 1
    assert "no count of Indigenous people" in brief.text


def test_a_town_with_no_centre_is_measured_to_those_around_it(cared, tmp_path):
    findings = read_brief(cared, "care", "T001", tmp_path).findings
    assert any("home help: in 2032, 100.0%* of those in need have no centre within 3 km" in line for line in findings)


def test_the_first_releases_results_whose_ages_end_at_85_give_dementia(tmp_path):
    stored = twpop.open_results(ROOT / "tests" / "format1" / "results")
    by_age = results_of(stored).ages[0, 0].sum(0)
    groups = np.add.reduceat(by_age, [65, 70, 75, 80, 85])
    row = read_brief(stored, "care", None, tmp_path).table("Dementia, by area")[-1]
    assert value(row[1]) == round(groups @ [0.024, 0.0516, 0.091, 0.16, 0.2323])


def test_the_mark_of_an_estimate_is_explained_on_the_first_page_and_only_if_it_is_used(cared, tmp_path):
    def before_the_first_figure(**options):
        cared.brief("C0", language="en", out=tmp_path / "marks.docx", **options)
        lines = docx.Document(tmp_path / "marks.docx").paragraphs
        return " ".join(line.text for line in takewhile(lambda line: line.style.name != "Caption", lines))

    assert "A figure marked * rests on an estimate" in before_the_first_figure(job="care")
    assert "*" not in before_the_first_figure(sections="population")


def test_a_shortage_that_passes_is_not_said_to_last(planning_fit, tmp_path):
    supply = [{"area": "T000", "supply": 0}, {"area": "T000", "supply": 1e6, "year": 2028}]
    result = twpop.project(planning_fit, {"services": [SERVICES[0] | {"supply": supply}]}, to=2032)
    result.brief("T000", language="en", out=tmp_path / "passing.docx", job="care")
    text = " ".join(line.text for line in docx.Document(tmp_path / "passing.docx").paragraphs)
    assert "enough in all from 2028 to 2032" in text and "until 2032" not in text


def test_a_shortage_has_the_year_of_its_peak_and_of_its_end(planning_fit, tmp_path):
    supply = [{"area": area, "supply": 0} for area in ("T000", "T001")]
    supply += [{"area": "T000", "supply": 1e6, "year": 2028}, {"area": "T001", "supply": 1, "year": 2026}]
    result = twpop.project(planning_fit, {"services": [SERVICES[0] | {"supply": supply}]}, to=2032)
    brief = read_brief(result, "care", "C0", tmp_path)
    peak = max((2025, 2026, 2027), key=lambda year: figure(result, "day_care", "C0", year))
    assert f"most of all in {peak}, by" in brief.text
    ended, lasting = (brief.row(BY_AREA, name)[-1] for name in names(result, "T000", "T001"))
    assert (ended, lasting) == ("Short already; enough from 2028", "Short already")


def test_a_stated_zero_is_told_from_a_township_that_was_not_listed(planning_fit, cared, tmp_path):
    assert "No supply is listed for 1 of them" in read_brief(cared, "care", "C0", tmp_path).findings[0]
    assert "No supply is listed for this area" in read_brief(cared, "care", "T001", tmp_path).findings[0]
    service = SERVICES[0] | {"per_unit": 30, "unit": "centres", "supply_in": "units", "supply": {"T000": 2, "T001": 0}}
    stated = twpop.project(planning_fit, {"services": [service]}, to=2027)
    brief = read_brief(stated, "care", "C0", tmp_path, beside=twpop.project(planning_fit, to=2027))
    assert brief.row("day care (centres): need, supply and shortfall", *names(stated, "T001"))[2] == "0.00"
    assert "No supply is listed" not in brief.text and "a supply of 2 centres" in brief.findings[0]
    assert brief.findings[-1].endswith("in 2027 the population aged 65+ is no different.")
