"""What a run prints, and what its notes store."""

import json
from dataclasses import replace

import openpyxl
import pytest

import twpop
from twpop.core.odd_months import OddMonth
from twpop.data.importing.files import remove_from
from twpop.data.writing.journal import steps
from twpop.documents.chapter.appendix import _odd_months
from twpop.model.events import Event
from twpop.page.history import step_words
from twpop.result import results_of
from twpop.results.attention import OF_THE_ENGINE
from twpop.results.bearing import notes_about, notes_near
from twpop.results.compared import compared_findings
from twpop.results.notes import recorded, wordings
from twpop.results.odd_months import odd_events
from twpop.results.scope import Scope
from twpop.results.view import View
from twpop.topics import glossary
from twpop.topics.schools.roster import Roster, stated_mergers
from twpop.topics.services.shortfalls import unlisted

MERGER = {"mergers": [{"school": "T000C", "into": "T000B", "year": 2027}]}


def with_notes(result, notes):
    results = results_of(result)
    return replace(results, run=results.run | {"assumptions": notes})


def without_values(result):
    """As an earlier release stored it."""
    notes = [{key: value for key, value in note.items() if key != "values"} for note in result.run["assumptions"]]
    return with_notes(result, notes)


def read_me(path):
    return " ".join(str(row[1]) for row in openpyxl.load_workbook(path)["read-me"].values)


def test_every_kind_that_is_printed_is_a_kind_of_note():
    assert {*OF_THE_ENGINE, *glossary().attention} <= set(wordings(glossary()))


def test_a_run_prints_its_answer_and_keeps_its_assumptions_in_the_results(planning_folder, tmp_path, command):
    run = ("run", "--data", planning_folder, "--to", 2027, "--out", tmp_path)
    _, printed, told = command(*run)
    notes = [note["en"] for note in json.loads((tmp_path / "run.json").read_bytes())["assumptions"]]
    assert printed.splitlines()[0].endswith("scenario trend")
    assert all(name in printed for name in ("report.html", "tables.xlsx", "forecast.xlsx"))
    assert f"assumed ({len(notes)})" in told and not any(note in printed + told for note in notes)
    in_workbook = read_me(tmp_path / "tables.xlsx")
    in_full = command(*run, "--notes")[2]
    assert all(note in in_workbook and note in in_full for note in notes)


def test_a_what_if_that_is_unmet_in_another_county_is_never_hidden(planning_folder, tmp_path, command):
    (plan := tmp_path / "exodus.toml").write_text('[[areas]]\narea = "T201"\nnet_migration_change = { 2026 = -900000 }')
    scenarios = ("--scenario", "trend", "--scenario", plan)
    out = tmp_path / "out"
    _, printed, told = command("run", "--data", planning_folder, *scenarios, "--area", "C1", "--to", 2027, "--out", out)
    (line,) = (line for line in told.splitlines() if "cannot be met" in line)
    assert line.startswith("- exodus: Warning") and "side_by_side.xlsx" in printed
    assert "cannot be met" in read_me(out / "exodus" / "tables.xlsx")
    assert "cannot be met" in read_me(out / "side_by_side.xlsx")
    assert "no longer listed" not in read_me(out / "trend" / "tables.xlsx")  # the closed school is in C0


def test_the_answer_has_the_areas_own_range_and_record(folder, tmp_path, command):
    options = ("--area", "T100", "--to", 2030, "--simulations", 50, "--backtest")
    printed = command("run", "--data", folder, *options, "--out", tmp_path)[1]
    row = twpop.open_results(tmp_path).table("population", area="T100", year=2030).iloc[0]
    figures = next(line for line in printed.splitlines() if line.startswith("2030")).split()
    expected = [f"{row[name]:,.0f}" for name in ("population", "population_p10", "population_p90")]
    assert [figures[1], *figures[-2:]] == expected and "this method was out by" in printed


def test_a_list_keeps_the_entries_of_the_area_and_adds_them_up_again(planned):
    tree = results_of(planned).tree
    schools = Event("schools_new", {"count": 3, "names": ["A", "B", "C"]}, places=("T000", "T100", "T101"))
    labels = [tree.label(code) for code in ("T200", "T100", "T101")]
    homes = Event("households_beyond_stock", {"count": 3, "gap": 70, "areas": labels}, kept={"gaps": [40, 20, 10]})
    results = with_notes(planned, recorded([schools, homes], glossary(), tree))
    new, beyond = (note.worded("en") for note in notes_near(results, [tree.position["T100"]]))
    assert new.endswith("(2): B, C.") and "by 30 in all" in beyond and "T200" not in beyond
    assert notes_about(results, tree.position["T100"])[0].worded("zh").startswith("有 1 所新設學校")
    assert notes_about(results, tree.position["T001"]) == []
    assert notes_about(results, 0)[0].worded("en").endswith("(3): A, B, C.")


def test_an_odd_month_is_worded_from_its_figures_or_else_given_whole(planned):
    tree = results_of(planned).tree
    area = tree.position["T100"]
    odd = OddMonth(area=area, year=2026, month=5, change=900.0, usual=-30.0)
    notes = recorded(odd_events([odd], tree, tree, 2025), glossary(), tree)
    (words,) = _odd_months(Scope(with_notes(planned, notes), area))
    assert "+900 people in 2026-05 alone, where about −30 is usual. The forecast takes such" in words
    del notes[0]["values"]
    assert list(_odd_months(Scope(with_notes(planned, notes), area))) == [notes[0]["en"]]


@pytest.fixture(scope="module")
def merged(planning_fit):
    return twpop.project(planning_fit, MERGER, to=2028)


def test_a_merger_is_found_by_its_codes_and_in_an_earlier_releases_results(merged):
    renamed = results_of(merged).run["scenario"] | {"mergers": [{"school": "x", "into": "y", "year": 2027}]}
    by_codes = replace(results_of(merged), run=merged.run | {"scenario": renamed})
    for results in (by_codes, without_values(merged)):
        view = View.of(results, "C0")
        ((merger,),) = stated_mergers(view, Roster(view).schools).values()
        assert (merger.pair["school"].tolist(), merger.year) == (["T000C", "T000B"], 2027)


def test_a_merger_has_no_finding_on_the_population(merged, planning_fit):
    trend = results_of(twpop.project(planning_fit, to=2028))
    assert compared_findings(View.of(trend, "C0", beside=[results_of(merged)])) == []


def test_a_stated_zero_in_a_supply_file_is_listed(planning_fit, tmp_path):
    (supply := tmp_path / "supply.csv").write_text("area,places\nT000,0\nT100,50\n")
    service = {"name": "care", "rates": {"65+": 0.1}, "supply": str(supply)}
    results = results_of(twpop.project(planning_fit, {"services": [service]}, to=2027))
    found = unlisted(View.of(results, None), "care")
    assert [code for code, is_unlisted in zip(results.tree.codes, found, strict=True) if is_unlisted] == [
        "T001",
        "T101",
    ]


def test_a_removal_is_worded_from_its_table_and_year(copy):
    remove_from(copy, "population", 2010, lambda *_: None)
    (step,) = steps(copy)
    assert step_words(replace(step, what="anything")) == "Removed: Population by age 2010"
    assert step_words(replace(step, removed=None)) == "Removed: population 2010"
