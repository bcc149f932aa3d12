"""A document's sentences agree with each other and with its tables, and bear on what it shows."""

import re
from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest

import twpop
from twpop.documents.chapter.appendix import appendix
from twpop.documents.chapter.population import history_section
from twpop.documents.chapter.subject import Subject
from twpop.documents.chapter.writing import chapter
from twpop.documents.rendering.blocks import Paragraph, Table
from twpop.messages import addressing, say, speaking
from twpop.model.events import Event
from twpop.result import results_of
from twpop.results import compared
from twpop.results.compared import compared_findings, households_under_ndc
from twpop.results.findings import amount, kind_of, roughly
from twpop.results.names import short_names
from twpop.results.notes import recorded
from twpop.results.place_notes import PlaceNote
from twpop.topics import chapter_sections, job_named
from twpop.topics.homes import FIXED_STOCK, words

YEAR = 2035
SCENARIOS = {
    "plain": {},
    "high": {"fertility": {"tfr": 3}},
    "low": {"fertility": {"tfr": 1}},
    "park": {"jobs": [{"area": "T100", "jobs": {2027: 10}}]},
}


@pytest.fixture(scope="module")
def runs(planning_fit):
    made = {name: twpop.project(planning_fit, {"name": name} | keys, to=YEAR) for name, keys in SCENARIOS.items()}
    made["ranged"] = twpop.project(planning_fit, {"name": "ranged"}, to=2040, simulations=20)
    stored = {name: results_of(run) for name, run in made.items()}
    for name in ("high", "low"):  # NDC's own paths are refused for an invented nation
        run = stored[name].run
        scenario = run["scenario"] | {"name": f"ndc {name}", "extends": f"ndc2026-{name}"}
        stored[f"ndc {name}"] = replace(stored[name], run=run | {"scenario": scenario})
    return stored


def subject_of(runs, main, *beside, area="C1", year=YEAR):
    return Subject.of(runs[main], area, year, [runs[name] for name in beside])


def text_of(blocks):
    return "\n".join(block.text for block in blocks if isinstance(block, Paragraph))


def appendix_of(subject, *columns):
    with addressing("plan"):
        return text_of(appendix(subject, [subject.sourced(subject.table("", columns))]))


@pytest.mark.parametrize("main", ["park", "plain", "high"])
@pytest.mark.parametrize("beside", [("ndc high", "ndc low"), ("high", "low", "ndc low"), ("low", "ranged", "ndc high")])
def test_the_findings_are_the_same_in_any_order(runs, main, beside):
    others = [name for name in beside if name != main]
    views = [subject_of(runs, main, *order) for order in permutations(others)]
    assert len({tuple(finding.worded() for finding in compared_findings(view)) for view in views}) == 1


def test_variants_beside_a_what_if_share_one_finding_which_names_ndc(runs):
    (finding,) = compared_findings(subject_of(runs, "park", "ndc low", "ndc high"))
    assert f"against {subject_of(runs, 'park').series('population')[-1]:,.0f} under park" in finding.worded()
    assert finding.worded().endswith("NDC's assumptions for the nation lie behind ndc high, ndc low.")
    assert "NDC" not in compared_findings(subject_of(runs, "plain", "high", "low"))[0].worded()


def test_fewer_households_are_put_down_to_shorter_lives_only_if_the_figures_show_it(runs, monkeypatch):
    view = subject_of(runs, "plain", "ndc high", "ndc low")
    gaps = {"households": -20, "age_65_plus": -30, "age_15_64": -5, "life_expectancy_male": -1}
    shape = view.results.series("population").shape
    monkeypatch.setattr(Subject, "gap", lambda _, column, __: np.full(shape, gaps.get(column, 0.0)))
    assert re.search(
        r"about 30\*? fewer people aged 65\+.* about 20\*? fewer households", households_under_ndc(view)[0]
    )
    gaps["age_15_64"] = -40
    assert not households_under_ndc(view)


def test_the_sample_is_named_among_real_forecasts(runs):
    real = runs["plain"]
    sample = replace(real, sample=True)
    assert Subject.of(real, "C1", YEAR, [sample]).names == ["plain", "plain of the sample"]
    assert Subject.of(sample, "C1", YEAR, [real]).names == ["plain of the sample", "plain"]
    assert short_names({"a": real, "b": sample}, "en") == {"a": "a", "b": "b of the sample"}


def test_the_sample_is_never_the_centre_of_real_forecasts(runs):
    view = Subject.of(runs["park"], "C1", YEAR, [replace(runs["high"], sample=True), runs["ndc low"]])
    assert {each.reference for each in view.comparisons} == {0}


def test_a_slight_what_if_of_another_county_keeps_to_the_main_table(runs, monkeypatch):
    job = job_named("county-plan")
    subject = subject_of(runs, "plain", "park", area="C0")
    blocks = chapter(subject, chapter_sections([], job), job).blocks
    (table,) = (block for block in blocks if isinstance(block, Table) and "park" in str([block.headings, block.rows]))
    assert table.caption.startswith("Forecast of the registered population") and "other counties" in table.note
    assert not compared_findings(subject)
    assert compared_findings(subject_of(runs, "plain", "park"))
    monkeypatch.setattr(compared, "SLIGHT", 0)
    assert compared_findings(subject)


def test_the_homes_to_finish_and_those_built_differ_by_todays_spare(runs, monkeypatch):
    series = {
        "dwellings_to_add": [np.nan, 100, 100],
        "dwellings_built": [30, 40, 100],
        "dwellings_spare": [60, 0, 0],
        "dwellings": [1000, 1040, 1140],
    }
    view = subject_of(runs, "plain", year=2027)
    monkeypatch.setattr(Subject, "series", lambda _, column: np.array(series[column], float))
    assert "100*, before using the 60* that are spare today" in words._need(view)
    assert re.search(r"70\* are built a year.* fewer than the 100\* a year.* today's 60\* spare", words._balance(view))


def test_the_method_says_that_building_may_leave_its_pace_early(runs):
    assert "rises above the recent pace" in appendix_of(subject_of(runs, "plain"), "dwellings")


def test_the_nations_path_ends_with_the_document_and_is_shared_by_runs_of_other_lengths(runs):
    text = appendix_of(subject_of(runs, "ranged", "plain", year=2033), "population")
    (line,) = (line for line in text.splitlines() if "In the nation" in line)
    assert line.startswith("In the nation") and "2040" not in line
    assert f"{runs['plain'].series('tfr')[8, 0]:.2f} in 2033" in line
    assert "[ranged] In the nation" in appendix_of(subject_of(runs, "ranged", "high"), "population")


def test_a_caveat_on_an_interval_stands_only_where_that_is_shown(runs, monkeypatch):
    subject = subject_of(runs, "ranged")
    monkeypatch.setattr(subject.results.finder, "taiwan", True)  # the caveats are of Taiwan's record
    assert FIXED_STOCK in appendix_of(subject, "dwellings_spare")
    assert FIXED_STOCK not in appendix_of(subject, "dwellings", "dwellings_spare")


def test_headship_is_stated_only_with_households(runs):
    subject = subject_of(runs, "plain")
    assert "headship" in appendix_of(subject, "households")
    assert "headship" not in appendix_of(subject, "resident_alone_65_plus")


def test_an_odd_month_has_its_month_and_size(runs):
    results = runs["plain"]
    values = {"area": "Aa", "change": 1492, "usual": -34, "year": 2026, "month": 5}
    notes = recorded([Event("odd_month", values, about="T100", kept=values | {"count": 1})], results.glossary)
    subject = Subject.of(replace(results, run=results.run | {"assumptions": notes}), "C1")
    text = appendix_of(subject, "population")
    assert "Aa changed by +1,492 people in 2026-05 alone, where about −34 is usual. The forecast takes such" in text
    with speaking("zh"):
        assert "115 年 5 月一個月，人口就變動 +1,492 人，平常約為 −34 人。推估視這類" in appendix_of(
            subject, "population"
        )


def test_a_plan_gives_whole_figures_with_the_mark_on_the_figure_and_a_true_minus(runs):
    assert roughly(589_131).into("zh") == "58.9 萬"
    with addressing("plan"):
        assert amount(subject_of(runs, "plain"), "dwellings", 589_131).into("zh") == "589,131* 宅"
    assert PlaceNote(say("{change:+,.1f}"), {"change": np.array([-26_530.3])}).of(0) == "−26,530.3"


def test_the_pasts_paragraph_is_of_one_period_that_adds_up(runs, monkeypatch):
    past = {
        "population": [538, 600, 672, 640, 593],
        "births": [np.nan, np.nan, np.nan, 10, 9],
        "deaths": [np.nan, np.nan, np.nan, 3, 3],
        "net_migration": [np.nan, np.nan, np.nan, -39, -53],
    }
    monkeypatch.setattr(Subject, "past", lambda _, column: (np.arange(2021, 2026), np.array(past[column], float)))
    blocks = history_section(subject_of(runs, "plain"))
    assert next(block for block in blocks if isinstance(block, Paragraph)).text == (
        "The registered population was 672 in 2023 and 593 in 2025. From 2024 to 2025, natural increase was +13 and "
        "social increase −92."
    )


def test_a_citys_townships_are_called_districts():
    results = SimpleNamespace(tree=SimpleNamespace(levels=["township"] * 3, names=["大安區", "中正區", "寶山鄉"]))
    assert [kind_of(results, areas).into("zh") for areas in ([0, 1], [0, 2])] == ["行政區", "鄉鎮市區"]
