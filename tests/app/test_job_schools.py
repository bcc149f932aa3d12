"""The document on schools. The made-up towns are squares in a row, each with schools A, B and C and a junior high."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import twpop
from support.briefs import read_brief, value
from support.planning import collection, square
from twpop.result import results_of
from twpop.results.points import points_of
from twpop.results.view import View
from twpop.topics.schools import sites
from twpop.topics.schools.account import ROLL_ERRORS
from twpop.topics.schools.sites import _seats
from twpop.topics.schools.tabling import with_stage

POINTS = {"T000A": (10.05, 50.05), "T000B": (10.05, 50.06), "T000C": (10.05, 50.08), "T001A": (10.199, 50.05)}
MERGER = {"school": "T000C", "into": "T000B", "year": 2028}
ROLLS = "Elementary: each school's"


@pytest.fixture(scope="module")
def fitted(planning_folder, tmp_path_factory):
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("job_schools") / "data")
    rows = [(code, f"School {code}", code[:4], "elementary", *point) for code, point in POINTS.items()]
    columns = ["school", "name", "area", "kind", "longitude", "latitude"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "schools.csv", index=False)
    return twpop.fit(twpop.load(folder))


@pytest.fixture(scope="module")
def keys(fitted):
    """School C of T000 is just small, and B is not."""
    roll = rolls(twpop.project(fitted, to=2026)).loc[("T000C", 2025), "pupils"]
    return {"schools": {"small": int(1.2 * roll)}}


@pytest.fixture(scope="module")
def trend(fitted, keys, tmp_path_factory):
    file = tmp_path_factory.mktemp("job_outlines") / "plans.geojson"
    plans = [square("East", 10.15, 10.2), square("West", 10.1, 10.15), square("School T000B", 10.0, 10.04)]
    file.write_text(collection(*plans))
    return twpop.project(fitted, keys, groups=file, to=2032, simulations=30)


def rolls(result):
    return results_of(result).tables["rolls"].query("kind == 'elementary'").set_index(["school", "year"])


def test_each_school_has_its_roll_and_classes_with_their_ranges(trend, tmp_path):
    brief = read_brief(trend, "schools", "T000", tmp_path)
    own = rolls(trend).loc["T000A"]
    *pupils, interval, classes_now, classes_then, classes_range = brief.row(ROLLS, "School T000A")
    assert list(map(value, pupils)) == own.loc[[2025, 2026, 2030, 2032], "pupils"].tolist()
    assert list(map(value, interval.split("–"))) == own.loc[2032, ["p10", "p90"]].tolist()
    assert [value(classes_now), value(classes_then)] == own.loc[[2025, 2032], "classes"].tolist()
    by_hand = own.loc[2032, "classes"] + (own.loc[2032, ["p10", "p90"]] - own.loc[2032, "pupils"]) / 29
    assert list(map(value, classes_range.split("–"))) == pytest.approx(by_hand.tolist(), abs=0.51)
    total = rolls(trend).query("area == 'T000' and year == 2032")["pupils"].sum()
    assert 3 <= len(brief.findings) <= 6 and f"to {total:,} in" in brief.findings[0]


def test_a_small_school_has_the_nearest_and_the_merger_that_sites_finds(trend, tmp_path):
    brief = read_brief(trend, "schools", "T000", tmp_path)
    site = trend.sites("schools", "T000", year=2032).query("school == 'T000C'").iloc[0]
    *_, chance, _, nearest, km, room = brief.row("Elementary: schools that are", "School T000C")
    assert (chance, nearest, km, value(room)) == ("Already", "School T000B", "2.2", site["nearest_room"])
    assert "School T000A" not in [row[0] for row in brief.table("Elementary: schools that are")]
    assert brief.row("Candidates for a merger", "School T000C")[0] == site["merge_into_name"]


def test_a_merger_is_shown_before_and_after_and_against_its_baseline(fitted, keys, tmp_path):
    baseline = twpop.project(fitted, keys, to=2032)
    merged = twpop.project(fitted, keys | {"name": "Merger", "mergers": [MERGER]}, to=2032)
    brief = read_brief(merged, "schools", "T000", tmp_path, beside=baseline)
    before = rolls(baseline)["pupils"]
    year, km, *figures = brief.row("The scenario's mergers", "School T000C", "School T000B")
    assert (year, km) == ("2028", "2.2")
    assert list(map(value, figures[:2])) == [before["T000C", 2027], before["T000B", 2027]]
    assert value(figures[2]) == pytest.approx(before["T000C", 2028] + before["T000B", 2028], abs=2)
    assert value(brief.row("Effect: Merger less", "School T000C")[2]) == -before["T000C", 2032]
    assert any(line.startswith("Under Merger, compared with") for line in brief.findings) and len(brief.findings) <= 6
    assert "usual errors" in brief.text
    assert "The scenario's mergers" not in read_brief(merged, "schools", "C1", tmp_path).text


def test_without_points_it_says_what_could_not_be_worked_out(planned, tmp_path):
    brief = read_brief(planned, "schools", "C0", tmp_path)
    assert any("no coordinates" in line for line in brief.findings) and "Candidates" not in brief.text
    assert len(brief.table(ROLLS)) == 1 + 5  # C of T001 has closed


@pytest.mark.parametrize(("area", "own"), [("East", "T001A"), ("School T000B", "T000B")])
def test_the_document_the_table_and_the_map_give_an_outline_the_same_schools(trend, tmp_path, area, own):
    assert [row[0] for row in read_brief(trend, "schools", area, tmp_path).table(ROLLS)[1:]] == [f"School {own}"]
    assert set(trend.schools(area)["school"]) == {own}
    drawn = {points.kind: points.rows["code"].tolist() for points in points_of(View.of(results_of(trend), area))}
    assert drawn == {"elementary": [own], "junior_high": []}


def test_a_catchment_has_the_school_that_it_names_even_without_points(planning_fit, tmp_path):
    shares = {"T000B": {"T000": 0.3}, "park": {"T000": 0.5}}
    result = twpop.project(
        planning_fit, {"groups": {name: ["T000"] for name in shares}, "group_shares": shares}, to=2027
    )
    assert set(result.schools("T000B")["school"]) == {"T000B"}
    assert "not known which of them stand inside park" in read_brief(result, "schools", "park", tmp_path).text


def test_an_area_or_results_without_schools_are_refused(trend, folder):
    with pytest.raises(twpop.InputError, match="No open school is known to stand in West"):
        trend.brief("West", job="schools")
    with pytest.raises(twpop.InputError, match="These results have no schools"):
        twpop.project(twpop.load(folder), to=2027).brief("C0", job="schools")


def test_the_default_chapter_lists_schools(trend, tmp_path):
    brief = read_brief(trend, None, "T000", tmp_path, sections="schools")
    assert [row[0] for row in brief.table(ROLLS)[1:]] == ["School T000A", "School T000B", "School T000C"]


def test_excel_has_the_rolls_as_numbers(trend, tmp_path):
    trend.brief("C0", job="schools", out=tmp_path / "a.xlsx")
    rows = [row for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet.values]
    wanted = rolls(trend).loc["T001A"].loc[[2025, 2032], "pupils"]
    assert any("School T001A" in row and np.all([roll in row for roll in wanted]) for row in rows)


def test_a_merger_beside_the_forecast_is_named_and_takes_no_class_from_its_receiver(fitted, keys, tmp_path):
    baseline = twpop.project(fitted, keys, to=2032)
    merged = twpop.project(fitted, keys | {"name": "Merger", "mergers": [MERGER]}, to=2032)
    gained = rolls(merged)["classes"] - rolls(baseline)["classes"]
    assert (gained["T000B"] >= 0).all() and (gained["T000B"] + gained["T000C"] <= 0).all()
    brief = read_brief(baseline, "schools", "T000", tmp_path, beside=merged)
    assert "The scenario Merger merges School T000C into School T000B." in brief.findings[-1]
    assert brief.row("Mergers under Merger", "School T000C", "School T000B")[0] == "2028"
    assert "Schools left by then: 2." in read_brief(merged, "schools", "T000", tmp_path).findings[0]


def test_the_first_page_counts_small_schools_as_the_table_does(trend, keys, tmp_path):
    pupils = results_of(trend).tables["rolls"].query("area in ('T000', 'T001')").groupby("year")["pupils"]
    small = pupils.agg(lambda own: own.between(1, keys["schools"]["small"] - 1).sum())
    assert f"{small[2025]} now, and {small[2032]} in 2032." in read_brief(trend, "schools", "C0", tmp_path).text


def test_classes_that_a_grade_does_not_need_are_no_room():
    grades = pd.DataFrame({"grade": range(1, 7), "pupils": [2, 10, 5, 7, 30, 70], "classes": [2, 2, 1, 2, 3, 2]})
    grades = grades.assign(school="A", area="T")
    assert _seats(grades, {"class_size_elementary": 29, "class_size_junior_high": 30}).tolist() == [(4 + 2 + 2) * 29]


def test_the_nearest_is_not_a_private_school(trend, tmp_path, monkeypatch):
    monkeypatch.setattr(sites, "_run_by_a_county", lambda _, schools: (schools["school"] != "T000B").to_numpy(bool))
    row = read_brief(trend, "schools", "T000", tmp_path).row("Elementary: schools that are", "School T000C")
    assert row[-3:-1] == ["School T000A", "3.3"]


@pytest.mark.parametrize(("name", "both"), [("東引國中(小)", True), ("東引國(中)小", True), ("大中國小", False)])
def test_a_school_of_both_stages_is_named_with_its_stage(name, both):
    named = with_stage(SimpleNamespace(name=name, school="1", kind="elementary"))
    assert named.startswith(name) and (named != name) == both


def test_the_errors_that_the_appendix_quotes_are_the_measured_ones():
    page = (Path(__file__).parents[2] / "docs" / "accuracy.md").read_text(encoding="utf-8")
    measured = re.findall(r"^\| (?:Elementary|Junior high), \d [\w ]+ years ahead \| \d+ \| ([\d.]+) ", page, re.M)
    assert [round(float(error)) for error in measured] == list(ROLL_ERRORS.values())
