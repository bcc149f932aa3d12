import shutil

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import twpop
from twpop.page.forms import Form, as_scenario
from twpop.result import results_of

FEWER_BIRTHS = {"fertility": {"tfr": 0.5}}


def entrants(result, school, year, grade=1):
    return result.pupils.set_index(["school", "year", "grade"])["pupils"][school, year, grade]


def cells(path):
    return {cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row}


@pytest.fixture(scope="module")
def with_sectors(planning_folder, tmp_path_factory):
    """T000B is private and T100B national. Like the public T200B, they have had 30 pupils in every grade."""
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("sectors") / "data")
    rows = pd.read_csv(folder / "enrolment.csv")
    rows.loc[rows["school"].isin(["T000B", "T100B", "T200B"]), ["pupils", "classes"]] = 30, 1
    rows.to_csv(folder / "enrolment.csv", index=False)
    (folder / "schools.csv").write_text(
        "school,name,area,kind,sector\n"
        "T000B,Hill,T000,elementary,private\n"
        "T100B,國立大學附小,T100,elementary,public\n"
        "T200B,縣立建國立德國小,T200,elementary,public\n",
        encoding="utf-8",
    )
    return twpop.project(twpop.load(folder), FEWER_BIRTHS, to=2035)


def test_private_and_national_schools_keep_their_intake_while_a_public_one_falls(with_sectors, planning_fit):
    status = results_of(with_sectors).tables["school_list"].query("status == 'held'")
    assert status["school"].tolist() == ["T000B", "T100B"]
    assert [entrants(with_sectors, school, 2035) for school in status["school"]] == pytest.approx([30, 30], abs=1)
    assert entrants(with_sectors, "T200B", 2035) < 24


def test_the_workbook_and_the_chapter_say_which_schools_are_held(with_sectors, tmp_path):
    with_sectors.schools("C0", language="en", out=tmp_path / "schools.xlsx")
    with_sectors.brief("C0", language="en", out=tmp_path / "chapter.xlsx")
    for name in ("schools.xlsx", "chapter.xlsx"):
        found = cells(tmp_path / name)
        assert {"Hill", "Keeps its intake"} <= found and "國立大學附小" not in found
        assert any("take the loss. Where" in str(cell) for cell in found)


def test_a_stated_intake_holds_beside_housing_and_changes_no_area(planning_fit):
    housing = {"housing": [{"area": "T100", "dwellings": {2027: 1000}}]}
    intakes = {"intakes": [{"school": "T100A", "grade": 1, "pupils": {117: 25}}]}
    usual, stated = (twpop.project(planning_fit, each, to=2032) for each in (housing, housing | intakes))
    assert [entrants(stated, "T100A", year) for year in (2028, 2032)] == [25, 25]
    assert entrants(stated, "T100B", 2032) > entrants(usual, "T100B", 2032)
    pd.testing.assert_frame_equal(stated.summary, usual.summary)
    assert any("takes 25 entrants a year by 2028" in note["en"] for note in stated.run["assumptions"])
    rolls = results_of(stated).tables["rolls"].query("year == 2032 and kind == 'elementary'").set_index("school")
    grades = results_of(stated).tables["pupils"].query("year == 2032 and school == 'T100A' and grade <= 6")
    size = grades["pupils"].sum()
    moved_up = (grades["grade"] - 1) @ grades["pupils"] / size
    of_progression = ((0.01 * moved_up) ** 2 + 0.45**2 * moved_up / (size + 5)) ** 0.5
    assert rolls.at["T100A", "log_error"] == pytest.approx(of_progression, abs=0.001)
    assert "intakes" not in usual.run["scenario"]


def test_a_merged_schools_pupils_are_added_to_a_stated_intake(planning_fit):
    intakes = {"intakes": [{"school": "T000B", "pupils": 20}]}
    merger = {"mergers": [{"school": "T000C", "into": "T000B", "year": 2027}]}
    apart, merged = (twpop.project(planning_fit, each, to=2028) for each in (intakes, intakes | merger))
    assert entrants(merged, "T000B", 2028) == pytest.approx(20 + entrants(apart, "T000C", 2028), abs=1)
    assert any("added to its stated intake" in note["en"] for note in merged.run["assumptions"])


@pytest.mark.parametrize(
    ("intakes", "words"),
    [
        ([{"school": "none", "pupils": 9}], "intakes.school: 'none' is no school"),
        ([{"school": "T000B", "grade": 7, "pupils": 9}], "no such grade"),
        ([{"school": "T000A", "pupils": 9}], "has both stages"),
        ([{"school": "T000A", "grade": 3, "pupils": 9}], "1 for elementary"),
        ([{"school": "T000B", "pupils": -1}], "intakes.pupils"),
        ([{"school": "T000B", "pupils": {2025: 9}}], "from 2026 on"),
        ([{"school": "T000B", "pupils": {0: 9, 2027: 8}}], "one figure for all years"),
        ([{"school": "T000B", "pupils": 9}] * 2, "two intakes"),
        ([{"school": "T000B", "pupils": 9000}], "cannot take 9,000 entrants in 2026"),
        ([{"school": "T000C", "pupils": {2027: 9}}], "merged into another from 2027"),
        ([{"school": "T001C", "pupils": 9}], "is closed"),
    ],
)
def test_a_bad_intake_is_refused_with_its_cause(planning_fit, intakes, words):
    mergers = [{"school": "T000C", "into": "T000A", "year": 2027}]
    with pytest.raises(twpop.InputError, match=words):
        twpop.project(planning_fit, {"intakes": intakes, "mergers": mergers}, to=2028)


def test_the_pages_boxes_make_one_path_for_each_school_and_stage(tmp_path):
    boxes = [("1", "2028", "50"), ("7", "2028", "90"), ("1", "2030", "40")]
    changes = [{"kind": "intakes", "area": "T000A", "end": end, "year": year, "value": n} for end, year, n in boxes]
    intakes = as_scenario(Form(changes=changes), None, tmp_path).scenario.intakes
    assert [(each.grade, each.pupils) for each in intakes] == [(1, {2028: 50, 2030: 40}), (7, {2028: 90})]


def test_an_intake_is_stated_on_the_page(served, planning_folder):
    page = served(planning_folder)("#lang=en&question=schools&area=T100")
    page.locator("#school-list tr", has_text="T100B").click(timeout=60_000)
    page.select_option("#kind", "intakes")
    page.click("#add")
    page.select_option("#change-0-area", "T100B")
    page.fill("#change-0-value", "20")
    expect(page.locator("#school-name")).to_contain_text("Intake stated", timeout=60_000)
