"""The county plan, the first page of any chapter, and which forecast each is set against."""

import shutil
from itertools import permutations, takewhile

import openpyxl
import pytest

import twpop
from support.checks import figure
from twpop.documents.chapter.subject import INDENT, MOST_YEARS, Subject
from twpop.documents.chapter.writing import chapter
from twpop.documents.rendering.blocks import Chart, Heading, Paragraph, Plate, Table
from twpop.result import results_of
from twpop.results.compared import compared_findings
from twpop.results.place_notes import notes_of
from twpop.results.view import View
from twpop.topics import chapter_sections, job_named

YEAR = 2035
PARK = {"jobs": [{"area": "T100", "jobs": {2027: 100}}]}
HIGH = {"fertility": {"tfr": 3}}
HALF = {"groups": {"half": ["T000"]}, "group_shares": {"half": {"T000": 0.5}}}
SCENARIOS = {
    "plain": HALF,
    "high": HIGH,
    "low": {"fertility": {"tfr": 1}},
    "park": PARK,
    "high park": HIGH | PARK,
    "closed": {"extends": "no-migration"},
}


@pytest.fixture(scope="module")
def runs(planning_fit):
    return {name: twpop.project(planning_fit, {"name": name} | keys, to=YEAR) for name, keys in SCENARIOS.items()}


def subject_of(runs, main, *beside, area="C1"):
    return Subject.of(results_of(runs[main]), area, YEAR, [results_of(runs[name]) for name in beside])


def blocks_of(subject, job=None, sections=()):
    purpose = job_named(job) if job else None
    return chapter(subject, chapter_sections(list(sections), purpose), purpose).blocks


def first_page_and_rest(blocks):
    turn = next(place for place, block in enumerate(blocks) if isinstance(block, Heading) and block.new_page)
    return blocks[:turn], blocks[turn:]


def named(view):
    return {(view.names[each.forecast], view.names[each.reference], each.is_effect) for each in view.comparisons}


def test_a_what_if_is_set_against_its_own_baseline_in_any_order(runs):
    for order in permutations(["plain", "high", "park", "high park"]):
        effects = {(name, other) for name, other, is_effect in named(subject_of(runs, *order)) if is_effect}
        assert effects == {("park", "plain"), ("high park", "high")}


def test_variants_are_set_against_the_main_forecast_or_its_baseline(runs):
    expected = {("high", "plain", False), ("low", "plain", False), ("park", "plain", True)}
    assert named(subject_of(runs, "plain", "high", "low", "park")) == expected
    assert named(subject_of(runs, "park", "high", "low", "plain")) == expected


def test_a_difference_from_another_forecast_is_not_called_an_effect(runs):
    view = subject_of(runs, "park", "high")
    assert named(view) == {("park", "high", False)}
    assert "not the effect of park" in compared_findings(view)[0].worded()
    assert view.table("", ["population"]).rows[-1][0] == INDENT + "Difference: park less high"


def test_other_data_or_another_base_year_make_no_baseline(runs, result, planning_fit):
    earlier = twpop.project(planning_fit.data, base=2019, to=YEAR)
    for other in (result, earlier):
        assert not View.of(results_of(runs["park"]), "C1", YEAR, [results_of(other)]).comparisons[0].is_effect


def test_the_effect_is_the_what_if_less_its_baseline_in_the_table_and_the_finding(runs):
    subject = subject_of(runs, "plain", "high", "low", "park")
    people = {name: figure(run, "population", "C1", YEAR) for name, run in runs.items()}
    effect = people["park"] - people["plain"]
    table = subject.table("", ["population"])
    assert table.headings[1:] == ["2025", "2027", "2029", "2031", "2033", "2035"]
    assert {row[0].removeprefix(INDENT): row[-1].value for row in table.rows[1:]} == {
        "high": people["high"],
        "low": people["low"],
        "park": people["park"],
        "Effect: park less plain": effect,
    }
    of_park, of_variants = (finding.worded() for finding in compared_findings(subject))
    assert effect > 0 and f"The effect of park in 2035 is {effect:+,} people" in of_park
    assert f"from {people['low']:,} people (low) to {people['high']:,} (high)" in of_variants
    assert subject.difference("population")[-1, subject.area] == people["plain"] - people["high"]


def test_a_table_has_the_base_year_round_steps_and_the_plans_year(result):
    steps = {index: Subject(results_of(result), 0, index).steps for index in range(1, 101)}
    assert all(own[0] == 0 and own[-1] == index and len(own) <= MOST_YEARS for index, own in steps.items())
    assert (steps[3], steps[16], steps[45]) == ([0, 1, 2, 3], [0, 5, 10, 15, 16], [0, 10, 20, 30, 40, 45])


@pytest.mark.parametrize("job", [None, "county-plan"])
@pytest.mark.parametrize("area", [None, "C1", "T100"])
def test_the_first_page_has_six_findings_at_most_and_one_chart_that_is_not_repeated(runs, job, area):
    beside = ("high", "low", "park", "high park")
    first, rest = first_page_and_rest(blocks_of(subject_of(runs, "plain", *beside, area=area), job))
    findings = [block.text for block in first if isinstance(block, Paragraph) and block.bullet]
    (chart,) = (block for block in first if isinstance(block, Chart | Plate | Table))
    assert len(findings) == 6 and sum("The effect of" in finding for finding in findings) == 2
    assert chart.caption not in [block.caption for block in rest if isinstance(block, Chart)]
    assert not {block.text for block in rest if isinstance(block, Paragraph)} & set(findings)


def test_the_county_plan_has_no_pupils_or_moves_and_says_if_the_local_variants_were_not_run(runs):
    blocks = blocks_of(subject_of(runs, "plain", "park"), "county-plan")
    headings = [block.text for block in blocks if isinstance(block, Heading)]
    assert {"The population so far", "Why the population changes", "Age structure", "Townships"} < set(headings)
    assert not {"School entrants", "Moves"} & set(headings)
    assert "First-grade" not in str([block for block in blocks if isinstance(block, Table)])
    assert "were not run" in str(blocks)
    assert "were not run" not in str(blocks_of(subject_of(runs, "plain", "closed"), "county-plan"))


def test_the_townships_add_up_to_the_county_and_so_do_their_effects(runs):
    blocks = blocks_of(subject_of(runs, "plain", "high", "park"), "county-plan")
    tables = {block.caption: block for block in blocks if isinstance(block, Table)}
    plain, park = (figure(runs[name], "population", "C1", YEAR) for name in ("plain", "park"))
    assert sum(row[-1].value for row in tables["Population of each area (people)"].rows) == plain
    assert sum(row[1].value for row in tables["The forecasts compared in each area, 2035"].rows) == park - plain


def test_a_folder_of_totals_alone_has_a_county_plan(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "data")
    (copy / "population.csv").unlink()
    subject = Subject.of(results_of(twpop.project(twpop.load(copy), to=YEAR)), "C1")
    headings = [block.text for block in blocks_of(subject, "county-plan") if isinstance(block, Heading)]
    assert "Townships" in headings and "Age structure" not in headings


def test_the_findings_and_the_parts_keep_to_the_chosen_topics(runs):
    def shown(*sections):
        blocks = blocks_of(subject_of(runs, "plain"), sections=sections)
        body = takewhile(lambda block: not (isinstance(block, Heading) and block.appendix), blocks)
        return str([block.caption if isinstance(block, Plate) else block for block in body])

    everything, of_ages = shown("findings", "parts"), shown("findings", "ages", "parts")
    assert "First-grade" in everything and "spare" in everything
    assert not any(words in of_ages for words in ("First-grade", "on 1 September", "spare", "Dwellings"))


def test_sections_replace_a_jobs_body_and_a_job_must_exist(runs):
    blocks = blocks_of(subject_of(runs, "plain"), "county-plan", ["moves,findings"])
    assert [block.text for block in blocks if isinstance(block, Heading)][:2] == ["Main findings", "Moves"]
    with pytest.raises(twpop.InputError, match=r"no job 'county'.*county-plan"):
        runs["plain"].brief("C1", job="county", language="en")


def test_an_outlines_past_is_never_headed_counted(runs, tmp_path):
    tables = [block for block in blocks_of(subject_of(runs, "plain", area="half")) if isinstance(block, Table)]
    assert "Counted" not in str([(table.caption, table.headings, table.rows) for table in tables])
    for wide in (True, False):
        for area, is_counted in (("half", False), ("T000", True)):
            path = tmp_path / f"{area}{wide}.xlsx"
            runs["plain"].table("population", area=area, history=True, wide=wide, language="zh", out=path)
            cells = [str(cell) for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row]
            assert any(cell.endswith("實際") for cell in cells) == is_counted


def test_a_mean_of_the_past_names_the_years_that_were_counted(runs, copy, tables):
    assert "a year in 5 years from 2021 to 2025" in " ".join(notes_of(subject_of(runs, "plain")))
    last = tables["vital"].query("year == 2025")
    last.to_csv(copy / "vital.csv", index=False)
    notes = notes_of(View.of(results_of(twpop.project(twpop.load(copy), to=2027)), "T100"))
    births = last.query("area == 'T100'")["births"].sum()
    assert any(note.startswith(f"Births were {births:,} in 2025,") and note.endswith("up to 2027.") for note in notes)


def test_without_the_method_the_appendix_keeps_the_caveats_of_marked_figures(runs):
    short, whole = (str(blocks_of(subject_of(runs, "plain"), sections=[own])) for own in ("homes", "homes,method"))
    assert "cohort-component" in whole and "cohort-component" not in short
    assert "* rests on an estimate" in short


def test_the_first_page_says_that_a_population_is_set_by_the_scenario(planning_fit):
    keys = {"controls": [{"area": "C1", "population": {2027: 30000}}]}
    first, _ = first_page_and_rest(blocks_of(Subject.of(results_of(twpop.project(planning_fit, keys, to=2027)), "C1")))
    assert "is set by the scenario, to 30,000" in first[1].text
