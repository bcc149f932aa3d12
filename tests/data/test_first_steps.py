"""A folder that cannot forecast yet says how to go on, and how to go back."""

import pytest

import twpop
from support import stand_in
from twpop.data.writing.journal import steps
from twpop.messages import addressing, speaking
from twpop.page.history import step_words

DWELLINGS = "year,area,dwellings\n2020,09007010,210\n"
TOTALS = "year,area,male,female,households\n2020,09007010,300,300,200\n"


def test_a_first_import_and_its_preview_and_the_next_run_say_that_the_sample_is_left(imported, command):
    said = [str(imported(DWELLINGS, preview=True)), str(imported(DWELLINGS)), command("run")[2], command("check")[2]]
    for words in ("The sample is no longer used", "`twpop undo`", "--public-copy", "portal/346"):
        assert all(words in each for each in said), words
    twpop.undo()
    assert twpop.load().sample


def test_only_the_import_that_leaves_the_sample_says_so(imported, tmp_path):
    assert "sample" not in str(imported(DWELLINGS, data=tmp_path / "other").notes)
    first = str(imported(TOTALS))
    assert "The sample is no longer used" in first and "count of people" not in first
    assert "sample" not in str(imported(DWELLINGS).notes)


def test_a_folder_without_people_lists_them_first_and_promises_no_forecast(imported):
    imported(DWELLINGS)
    review = twpop.check()
    assert review.checklist[0].label == "Population by age" and review.checklist[0].page.endswith("portal/346")
    assert not [line for line in review.assumed if line.startswith(("population.csv", "totals.csv"))]


@pytest.mark.parametrize(("code", "button"), [("en", "Start the download"), ("zh", "開始下載")])
def test_the_page_is_told_of_its_own_buttons(imported, code, button):
    with speaking(code), addressing("page"):
        said = str(imported(DWELLINGS))
        assert button in said and "`" not in said and ("sample is" in said) == (code == "en")
        problems = " ".join(problem.into() for problem in twpop.check().problems)
    assert button in problems and "`" not in problems


def test_the_samples_tables_are_called_invented_and_its_checklist_starts_with_the_most_useful():
    review = twpop.check()
    invented = {line.partition(".")[0] for line in review.holds if line.endswith("; invented")}
    assert invented == {"enrolment", "census", "census_types", "census_heads", "dwellings", "building"}
    assert [wanted.label for wanted in review.checklist[:3]] == ["Census of residents", "Dwellings", "Building"]


def test_what_looks_wrong_starts_with_the_newest(own_folder):
    own_folder.mkdir()
    men = {2018: 2000, 2019: 2400, 2020: 2400, 2021: 2900}
    rows = "".join(f"{year},09007010,{count},{count},{count}\n" for year, count in men.items())
    (own_folder / "totals.csv").write_text("year,area,male,female,households\n" + rows, encoding="utf-8")
    assert [line[-5:] for line in twpop.check().warnings if "jumps" in line] == ["2021.", "2019."]


def test_a_download_is_called_so_in_the_readers_language(own_folder):
    stand_in.list_areas(own_folder)
    with stand_in.serving() as service:
        service.add_year(2022)
        twpop.fetch(url=service.url, years=2022)
    with speaking("zh"):
        assert step_words(steps(own_folder)[-1]) == "下載" and "Download" not in twpop.undo()
