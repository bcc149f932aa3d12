"""The built-in sample: its invented tables are believable, change no released figure, and never meet real data."""

import hashlib
import re
import subprocess
import sys

import docx
import openpyxl
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

import twpop
from support import ROOT
from support.checks import figure
from twpop.data.folder import SAMPLE
from twpop.page.forms import as_form, as_scenario
from twpop.page.screen import questions
from twpop.topics.scenario import resolve

RELEASED = {"population.csv": "8840b8100ac9b2d5", "totals.csv": "133484b76706c596", "vital.csv": "9f12c0eba24d7e12"}
"""The start of each file's SHA-256."""
CARE = {"name": "care", "rates": {"65+": 0.01}, "per_unit": 30, "supply": "sample_centres"}
RUN = {"to": 2026, "simulations": 20}


@pytest.fixture(scope="module")
def whole(whole_sample):
    return twpop.project(whole_sample, {"services": [CARE]}, **RUN)


def test_the_released_counts_the_base_year_and_the_forecast_stay(whole):
    assert {name: hashlib.sha256((SAMPLE / name).read_bytes()).hexdigest()[:16] for name in RELEASED} == RELEASED
    assert whole.run["base_year"] == 2019
    for area, released in {"TW": [23_333_165, 9_514_206, 170_660], "10014": [204_380, 84_870, 1_314]}.items():
        assert [figure(whole, column, area, 2026) for column in ("population", "households", "entry_6")] == released


def test_the_invented_tables_change_no_figure_or_range_of_the_register(whole, sample):
    without = twpop.project(sample, **RUN)
    assert {"summary", "households", "components", "intervals", "milestones"} <= set(without._results.tables)
    for name, rows in without._results.tables.items():
        now = whole._results.tables[name]
        for key in {"indicator", "measure"}.intersection(rows):
            now = now[now[key].isin(rows[key])].reset_index(drop=True)
        pd.testing.assert_frame_equal(now[rows.columns], rows, check_categorical=False, obj=name)


def test_first_graders_are_now_pupils_who_are_nearly_the_registered_children(whole):
    townships = whole.summary.query("level == 'township'")
    gap = (townships["pupils_grade_1"] - townships["entry_6"]).abs()
    assert (gap <= 5 + 0.02 * townships["entry_6"]).all()


def test_nothing_in_it_is_doubted_and_its_homes_are_possible(whole):
    review = twpop.check()
    assert review.problems + review.warnings == []
    base = whole.summary.query("level == 'township' and year == 2019")
    assert (base["residents"] / base["resident_households"]).between(2.3, 3.4).all()
    assert (base["residents"] / base["population"]).between(0.75, 1.2).all()
    assert base["dwellings_spare_pct"].between(0, 15).all()
    assert (base["resident_alone_65_plus"] / base["age_65_plus"]).between(0.05, 0.3).all()


@pytest.mark.parametrize(("file", "name"), [("schools.csv", "name"), ("supply-sample_centres.detail.csv", "centre")])
def test_every_school_and_centre_is_called_fictitious_and_stands_in_its_township(whole, file, name):
    rows = pd.read_csv(SAMPLE / file, dtype={"area": str})
    outlines = rows["area"].map(whole._results.shapes).to_numpy()
    assert rows[name].str.startswith("虛構").all()
    assert shapely.contains_xy(outlines, rows["longitude"], rows["latitude"]).all()


def test_some_schools_could_merge_and_some_people_are_out_of_reach_and_both_answers_say_sample(whole):
    schools = whole.sites("schools", "臺東縣", language="en")
    assert 5 < schools["merger_rank"].count() < len(schools) / 2 and schools["isolated"].any()
    care = whole.sites("care", "臺東縣", within=5, language="en")
    assert care.query("area == '10014'")["near_pct"].between(30, 90).all()
    assert all(rows.attrs["notes"][0].startswith("Illustrative sample") for rows in (schools, care))


def test_the_page_offers_every_main_question_and_answers_for_schools(served):
    page = served(None)("?to=2022#lang=zh&area=10014&question=schools")
    expect(page.locator("#ask")).to_contain_text("共 49 校", timeout=120_000)
    expect(page.locator("#sample")).to_be_visible()
    offered = page.eval_on_selector_all("button[data-question]", "all => all.map(each => each.dataset.question)")
    assert set(offered) == {key for key, question in questions().items() if question.wording} >= {"schools", "homes"}


def test_a_first_import_leaves_all_of_the_sample_behind(own_folder):
    twpop.import_files(SAMPLE / "totals.csv")
    data = twpop.load()
    assert (list(data.tables), data._schools, data.sample) == (["totals"], (), False)
    twpop.import_files(SAMPLE / "population.csv")
    with pytest.raises(twpop.InputError, match=r"'sample_centres'. It has none.* --as supply"):
        twpop.project(twpop.load(), {"services": [CARE]}, to=2020)


def test_the_script_remakes_it(tmp_path):
    script = "import make_sample, pathlib, sys; make_sample.main(pathlib.Path(sys.argv[1]))"
    subprocess.run([sys.executable, "-B", "-c", script, tmp_path], cwd=ROOT / "scripts", check=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(path.name for path in SAMPLE.iterdir())
    for path in SAMPLE.glob("*.csv"):
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name
    assert pd.read_parquet(tmp_path / "enrolment.parquet").equals(pd.read_parquet(SAMPLE / "enrolment.parquet"))


def test_the_example_of_day_care_opens_on_the_page_with_its_centres(sample, tmp_path):
    written = resolve(ROOT / "examples" / "day_care.toml")
    opened = as_scenario(as_form(written.scenario, None, tmp_path), None, tmp_path)
    made = twpop.project(sample, opened, to=2030)
    assert [figure(made, "day_care_supply", "10014", year) for year in (2029, 2030)] == [7, 9]
    assert made._results.tables["centres"]["longitude"].notna().all()


def test_a_supply_that_the_folder_lacks_is_answered_with_those_that_it_has(whole_sample):
    with pytest.raises(twpop.InputError, match=r"named 'centres'\. It has: sample_centres\. For a table of your own"):
        twpop.project(whole_sample, {"services": [CARE | {"supply": "centres"}]}, to=2020)


def test_the_page_takes_the_samples_centres_and_says_what_tracking_needs(served):
    page = served(None)("?to=2022#lang=en&area=10014&question=course")
    expect(page.locator("#course")).to_contain_text("the sample has none after 2019", timeout=120_000)
    page.click("button[data-question=old]")
    page.click("#add-service")
    page.get_by_role("button", name="Use sample_centres, from the data").click()
    expect(page.locator("#service-0-preview")).to_contain_text("rows have a point on the map", timeout=60_000)
    expect(page.locator("#service-0-preview .faults")).to_have_count(0)


def test_tracking_the_sample_is_refused_with_a_way_that_works(whole, whole_sample):
    with pytest.raises(twpop.InputError, match=r"the sample has none after 2019.*`twpop run --base 2017`"):
        twpop.track(whole, whole_sample)
    verdicts = twpop.track(twpop.project(whole_sample, base=2017, to=2020), whole_sample, area="臺東縣").verdicts
    assert len(verdicts.query("area == '10014'")) == 5 and "too_early" not in set(verdicts["verdict"])


@pytest.mark.parametrize(("language", "label", "real"), [("zh", "示範值", "實際"), ("en", "Illustrative", "Counted")])
def test_tracking_never_heads_the_samples_figures_as_real(sample, tmp_path, language, label, real):
    tracking = twpop.track(twpop.project(sample, base=2017, to=2020), sample, area="臺東縣")
    for kind in ("xlsx", "docx"):
        tracking.save(tmp_path / f"track.{kind}", language=language)
    book = openpyxl.load_workbook(tmp_path / "track.xlsx")
    note = docx.Document(tmp_path / "track.docx")
    in_book = [str(cell) for sheet in book for row in sheet.values for cell in row]
    in_note = [each.text for each in (*note.paragraphs, *note.tables[0].rows[0].cells)]
    for texts in (in_book, in_note):
        assert label in texts and real not in texts
        assert [text for text in texts if re.search("：實際 |與實際的比對| counted against", text)] == []
