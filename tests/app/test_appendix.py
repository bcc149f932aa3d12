"""A document's appendix states every assumption that bears on it, once, and nothing else."""

import re
from dataclasses import replace
from typing import get_args

import openpyxl
import pytest
from pydantic import BaseModel

import twpop
from twpop.documents.chapter.appendix import appendix
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Heading, Paragraph, Table
from twpop.messages import addressing, speaking
from twpop.result import results_of
from twpop.topics import glossary
from twpop.topics.scenario import scenario_type

PATH = {"2030": 7.0}
SERVICE = {"name": "care", "label": "Care", "rates": {"both": {"65+": 0.1}}, "of": "population"}
SUPPLY = {"area": "T100", "supply": 3}
LINES = {
    "areas": {"area": "T100"},
    "flows": {"origin": [], "destination": [], "factor": 2},
    "housing": {"area": "T100", "dwellings": {"2028": 10}, "occupancy": 0.9},
    "jobs": {"area": "T100", "jobs": {"2028": 10}, "newcomers": 0.5, "people_per_job": 2, "settle": {}},
    "ceilings": {"area": "T100", "population": 9000},
    "special": {"area": "T100", "ages": "18-22", "sex": "both", "population": 10},
    "controls": {"area": "T100", "population": {"2030": 9000}},
    "mergers": {"school": "Aa", "into": "Bb", "year": 2029},
    "intakes": {"school": "Aa", "pupils": {"2029": 10}},
    "capacities": {"indicator": "population", "area": None, "places": 5},
    "plans": {"area": "C1", "population": 9000, "zones": [{"hectares": 2, "floor_area_ratio": 200}]},
    "services": SERVICE | {"per_unit": 30, "unit": "sites", "supply": [SUPPLY]},
}
"""One line of each list of a scenario, as run.json would keep it."""
ANOTHER = {
    **dict.fromkeys(("area",), "T101"),
    **dict.fromkeys(("origin", "destination"), ("C1",)),
    **dict.fromkeys(("schedule", "nationals", "file", "calibrate"), "own.csv"),
    **dict.fromkeys(("years", "local_years", "exclude_years", "tfr_bounds"), (2016, 2019)),
    **dict.fromkeys(("zodiac", "random_blocks", "noise"), True),
    **dict.fromkeys(("year", "start", "end"), 2033),
    **dict.fromkeys(("school", "into", "label", "unit"), "Other"),
    **dict.fromkeys(("rates", "indigenous_rates"), {"both": {"55+": 0.2}}),  # noqa: RUF024
    "extends": "ndc2026-high",
    "model": "ratios",
    "paths": "straight",
    "method": "lee-carter",
    "variant": "no-migration",
    "weights": "uniform",
    "headship": "constant",
    "drift": False,
    "base": {"C1": 7},
    "headship_rates": {"C1": {"2030": 0.4}},
    "settle": {"T101": 1},
    "ages": "20-24",
    "sex": "male",
    "building": "none",
    "of": "residents",
    "supply_in": "places",
    "per_thousand": {"0": 0.2},
    "indicator": "households",
}
"""A value for each key that is neither a number nor a path."""
NO_ASSUMPTION = {
    "format", "name", "base", "to", "seed", "level", "linked_level", "age_bands", "ndc_file",
    "groups", "groups_file", "groups_property",  # these choose the figures, or name files
    "services.name", "services.supply.name", "services.supply.longitude", "services.supply.latitude",
}  # fmt: skip
TESTED_APART = {
    "groups_built_up",
    "group_shares",
    "group_population",
    "rates",
    "rates_of_residents",
    "indigenous.mortality_factor",
}


def keys_of(section, place=()):
    """Each key that holds no further section, with its type."""
    for name, field in section.model_fields.items():
        inner = next(sections_in(field.annotation), None)
        yield from keys_of(inner, (*place, name)) if inner else [((*place, name), field.annotation)]


def sections_in(kind):
    if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel):
        yield kind
    for part in get_args(kind):
        yield from sections_in(part)


def changed(values, place, value):
    if isinstance(values, list):
        return [changed(values[0], place, value)]
    return values | {place[0]: changed(values.get(place[0], {}), place[1:], value) if place[1:] else value}


def recorded_with(results, scenario):
    return replace(results, run=results.run | {"scenario": scenario}, glossary=glossary(scenario))


def blocks_of(results, area="C1", shown=None, beside=(), code="en"):
    subject = Subject(results, results.finder.find(area), len(results.years) - 1, beside)
    with speaking(code), addressing("plan"):
        body = Table("", [], [], caveats=subject.caveats(shown or list(results.indicators)))
        return list(appendix(subject, [subject.sourced(body)]))


def text_of(*arguments, **options):
    return "\n".join(block.text for block in blocks_of(*arguments, **options) if isinstance(block, Paragraph))


@pytest.fixture(scope="module")
def served(planning_fit):
    care = {"name": "care", "label": "Care", "rates": {"65+": 0.1}, "per_unit": 30, "unit": "sites"}
    scenario = {
        "name": "park",
        "jobs": [{"area": "T100", "jobs": {2027: 50, 2028: 50, 2029: 20}, "people_per_job": 3}],
        "housing": [{"area": "T101", "dwellings": {2028: 15}, "occupancy": 0.85}],
        "flows": [{"destination": "C1", "factor": 1.2, "start": 2030, "end": 2030}],
        "services": [care | {"supply": {"T100": 4}, "supply_in": "units"}],
    }
    return results_of(twpop.project(planning_fit, scenario, to=2035, simulations=20))


def test_every_key_of_a_scenario_has_its_words(served):
    scenario = served.run["scenario"] | {key: [line] for key, line in LINES.items()}
    before = text_of(recorded_with(served, scenario))
    silent = []
    for place, kind in keys_of(scenario_type()):
        if ".".join(place) not in NO_ASSUMPTION | TESTED_APART:
            value = ANOTHER.get(place[-1], PATH if "dict" in str(kind) else 7)
            if text_of(recorded_with(served, changed(scenario, place, value))) == before:
                silent.append(".".join(place))
    assert silent == []


def test_a_line_of_rates_is_stated_as_a_service(served):
    scenario = served.run["scenario"] | {"services": [], "rates": {"care": SERVICE["rates"]}}
    assert "among registered people are 10% from age 65" in text_of(recorded_with(served, scenario))
    assert "among residents" in text_of(recorded_with(served, scenario | {"rates_of_residents": ["care"]}))


def test_a_group_says_what_it_is_made_of(planning_fit):
    group = {"groups": {"Town": ["T100", "T101"]}, "group_shares": {"Town": {"T100": 0.25}}}
    results = results_of(twpop.project(planning_fit, group, to=2028))
    assert "made up of 25% of" in text_of(results, "Town")
    told = results.run["scenario"] | {"group_population": {"Town": 1234}, "groups_built_up": True}
    text = text_of(recorded_with(results, told), "Town")
    assert "given as 1,234" in text and "taken to be a town" in text


def test_the_mortality_of_indigenous_people_is_stated_where_they_are_shown(served):
    summary = served.tables["summary"].assign(indigenous=1)
    results = replace(served, tables={**served.tables, "summary": summary})
    assert "1.8 times (default)" in text_of(results)
    assert "at 2 times the" in text_of(
        recorded_with(results, served.run["scenario"] | {"indigenous": {"mortality_factor": 2}})
    )
    assert "Indigenous" not in text_of(results, shown=["population"])


def test_what_ifs_have_their_values_and_their_defaults_are_marked(served):
    text = text_of(served)
    assert "50 a year in 2027–2028, 20 in 2029; 50% (default) go to people from other counties" in text
    assert "with family, 3 people;" in text
    assert "15 in 2028; occupancy is 85%; a household has 2.5 people (default)" in text
    assert "1.2 times the trend's in 2030." in text
    assert re.search(r"Care: .* 10% from age 65; 30 users make one unit \(sites\); the supply is .* 4 sites", text)


@pytest.mark.parametrize("code", ["en", "zh"])
def test_each_thing_stands_once_and_nothing_is_internal(served, planned, code):
    lines = text_of(served, beside=[results_of(planned)], code=code).splitlines()
    assert len(lines) == len(set(lines)) > 12
    assert [line for line in lines if re.search(r"[a-z]_[a-z]|--|\.csv|\.toml|[{}=]|\[\[", line)] == []
    headings = [block for block in blocks_of(served, code=code) if isinstance(block, Heading)]
    assert [(each.appendix, each.level) for each in headings] == [(True, 1), *[(False, 2)] * 5]


def test_a_what_if_beside_the_forecast_is_stated_under_its_name(served, planned):
    assert "[park] New jobs in" in text_of(results_of(planned), beside=[served])


def test_only_what_bears_on_the_area_and_the_figures_is_said(served):
    of_care = text_of(served, shown=["care"])
    assert "Care:" in of_care and not re.search("stand empty|headship|class holds|census", of_care)
    of_homes = text_of(served, shown=["dwellings_needed"])
    assert "5% (default) must stand empty" in of_homes and "Care:" not in of_homes
    elsewhere = text_of(served, "C2")
    assert "New jobs" not in elsewhere and "only through migration" in elsewhere


def test_the_table_of_rates_has_the_forecasts_own_figures(served):
    table = next(block for block in blocks_of(served) if isinstance(block, Table))
    area = served.finder.find("C1")
    moves = served.series("net_migration")[:, area]
    assert table.rows[0][2].value == round(served.series("tfr")[-1, area], 2)
    assert [cell.value for cell in table.rows[0][-2:]] == [round(moves[1:6].mean()), round(moves[6:].mean())]


def test_a_source_line_names_only_the_publishers_of_its_own_figures(served):
    stated = dict.fromkeys(served.run["data"]["years"], ("Register",)) | {"census": ["Census"], "dwellings": ["Tax"]}
    results = replace(served, run=served.run | {"data": served.run["data"] | {"publishers": stated}})
    subject = Subject(results, 1, 5)
    lines = [
        subject.sourced(Table("", [], [], caveats=subject.caveats([column]))).source
        for column in ("population", "residents", "dwellings_needed")
    ]
    assert [line.split(";")[0] for line in lines] == [
        "Source: Register",
        "Source: Register, Census",
        "Source: Register, Census, Tax",
    ]
    assert "Census" in results.source("en", ["residents"]) and "Census" not in results.source("en", ["population"])


def test_a_countys_workbook_has_no_notes_on_other_counties(planning_fit, tmp_path):
    plans = [{"area": "T100", "population": 11111}, {"area": "T200", "population": 22222}]
    ceilings = [{"area": "T101", "population": 933333}, {"area": "T201", "population": 944444}]
    twpop.project(planning_fit, {"plans": plans, "ceilings": ceilings}, to=2030, area="C1").save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "forecast.xlsx", read_only=True)
    words = " ".join(cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str))
    assert [figure in words for figure in ("11,111", "933,333", "22,222", "944,444")] == [True, True, False, False]
