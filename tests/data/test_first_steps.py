"""A folder that cannot forecast yet says how to go on, and how to go back."""

import pytest

import twpop
from twpop.messages import addressing, speaking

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
    imported(DWELLINGS)
    with speaking(code), addressing("page"):
        problems = " ".join(problem.into() for problem in twpop.check().problems)
    assert button in problems and "`" not in problems
