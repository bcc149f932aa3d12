"""An urban plan stands beside the forecast, and caps nothing."""

import docx
import numpy as np
import pandas as pd
import pytest

import twpop
from support import country, zoning
from support.checks import figure
from support.villages import CODES
from twpop.page.forms import Form, as_form, as_scenario
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace

PLAN = {"area": "T000", "population": 1500, "zones": [{"hectares": 60.7, "floor_area_ratio": 200}]}
SERVICES = [
    {"name": "parks", "unit": "ha", "per_thousand": {0: 2, 1000: 4}, "supply": {"T000": 3}},
    {"name": "care", "rates": {"65+": 0.5}, "supply": {"T000": 10}},
]
COLUMNS = ["plan_population", "plan_attained_pct", "plan_capacity"]
BOX = {"kind": "plans", "area": "T000", "value": "1,500", "hectares": "60.7", "ratio": "200"}


@pytest.fixture(scope="module")
def reviewed(planning_fit):
    return twpop.project(planning_fit, {"plans": [PLAN], "services": SERVICES}, to=2030, simulations=40)


def chapter(result, area, path, **options):
    result.brief(area, out=path, **{"language": "en", "sections": "findings,plans"} | options)
    document = docx.Document(path)
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    return " ".join(paragraph.text for paragraph in document.paragraphs), rows


def test_a_plan_far_below_the_count_changes_nothing_and_is_not_replaced(planning_fit, reviewed):
    trend = twpop.project(planning_fit, to=2030)
    assert figure(trend, "population", "T000", 2025) > 2 * 1500
    pd.testing.assert_frame_equal(reviewed.population, trend.population)
    assert set(reviewed.table("plan_population", area="T000")["plan_population"]) == {1500}
    assert not set(COLUMNS) & set(trend.summary) and "plans" not in trend.run["scenario"]


def test_only_the_area_with_the_plan_has_its_columns(reviewed):
    summary = reviewed.summary
    assert set(summary.loc[summary.filter(like="plan").notna().any(axis=1), "area"]) == {"T000"}
    size = figure(reviewed, "population", "T000", 2030)
    wanted = {"plan_capacity": 24280, "plan_attained_pct": size / 15, "plan_land_needed": size / 400}
    for column, value in (wanted | {"plan_land_spare": 60.7 - size / 400}).items():
        assert figure(reviewed, column, "T000", 2030) == pytest.approx(value, abs=0.006)


def test_the_ranges_follow_the_populations(reviewed):
    row = reviewed.table(["population", "plan_attained_pct", "plan_land_spare"], area="T000", year=2030).iloc[0]
    assert row["plan_attained_pct_p90"] == pytest.approx(row["population_p90"] / 15, abs=0.05)
    assert row["plan_land_spare_p10"] == pytest.approx(60.7 - row["population_p90"] / 400, abs=0.01)
    assert row["plan_land_spare_p10"] < row["plan_land_spare"] < row["plan_land_spare_p90"]


def test_facilities_are_sized_by_the_planned_population_too(reviewed):
    row = reviewed.summary.query("area == 'T000' and year == 2030").iloc[0]
    assert (row["parks_at_plan"], row["parks_short_at_plan"]) == (4, 1)  # 1 x 2 + 0.5 x 4, less 3
    assert row["care_at_plan"] == pytest.approx(1500 * 0.5 * row["age_65_plus"] / row["population"], abs=1)
    assert row["care_short_at_plan"] == row["care_at_plan"] - 10


def test_reopened_results_give_the_chapter_the_workbook_and_the_atlas(planning_fit, reviewed, tmp_path):
    reviewed.save(tmp_path / "results")
    again = twpop.open_results(tmp_path / "results")
    other = twpop.project(planning_fit, "no-migration", to=2030)
    text, rows = chapter(again, "T000", tmp_path / "a.docx", beside=[other])
    assert "The planned population is 1,500." in text and "can hold 24,280 people" in text
    assert "assumed to have 50 square metres" in text and "care: the planned population is assumed" in text
    assert next(row for row in rows if row[0] == "parks (ha)")[-2:] == ["4.00", "+1.00"]
    size = figure(other, "population", "T000", 2030)
    assert ["No migration", f"{size:,}", f"{size / 15:,.1f}"] in [row[:3] for row in rows]
    assert ["1,500", "24,280"] in [row[1:3] for row in chapter(again, "C0", tmp_path / "b.docx")[1]]
    assert "planned" not in chapter(again, "T100", tmp_path / "c.docx")[0]
    assert "可容納 24,280 人" in chapter(again, "T000", tmp_path / "d.docx", language="zh")[0]
    sheet = pd.read_excel(tmp_path / "results" / "tables.xlsx", "Capacity of the zones", header=2, engine="openpyxl")
    assert sheet["area"].tolist() == ["T000"] and sheet["2030"].item() == 24280
    assert "Share of the plan attained" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")


def test_a_zoning_map_gives_the_outline_and_the_zones_and_says_what_it_lacks(planning_fit, tmp_path):
    plans = [
        {"area": "甲都市計畫", "population": 20000, "floor_area_per_person": 60},
        {"area": "乙特定區計畫", "population": 900},
    ]
    made = twpop.project(planning_fit, {"plans": plans}, groups=zoning.write(tmp_path / "map.gpkg"), to=2027)
    assert figure(made, "plan_capacity", "甲都市計畫", 2027) == 13500  # 45 hectares at the mean of 180%, over 60
    assert np.isnan(figure(made, "plan_capacity", "乙特定區計畫", 2027))
    assert figure(made, "plan_land_zoned", "乙特定區計畫", 2027) == 8
    text, rows = chapter(made, "甲都市計畫", tmp_path / "a.docx")
    assert "no floor-area ratio for 5.00 of its 45.00" in text and "6,500 fewer than are planned" in text
    assert "counted as residential: 住宅區, 第一種住宅區, 國宅用地." in text and "own count before quoting" in text
    assert ["國宅用地 (ratio assumed)", "5.00", "180.0", "1,500"] in rows
    assert "for any of its 8.00 residential hectares" in chapter(made, "乙特定區計畫", tmp_path / "b.docx")[0]


def test_listed_zones_go_before_the_maps_and_a_count_before_the_estimate(planning_fit, tmp_path):
    scenario = {"plans": [PLAN | {"area": "甲都市計畫"}], "group_population": {"甲都市計畫": 1200}}
    made = twpop.project(planning_fit, scenario, groups=zoning.write(tmp_path / "map.gpkg"), to=2026)
    assert figure(made, "plan_capacity", "甲都市計畫", 2026) == 24280
    assert figure(made, "plan_attained_pct", "甲都市計畫", 2025) == pytest.approx(80, abs=0.1)
    assert "plan_people_estimated" not in [note["kind"] for note in made.run["assumptions"]]


def test_a_plan_may_go_without_zones(planning_fit, tmp_path):
    twpop.project(planning_fit, {"plans": [{"area": "T000", "population": 1500}]}, to=2026).save(tmp_path / "results")
    made = twpop.open_results(tmp_path / "results")
    assert made.summary["plan_capacity"].isna().all()
    assert "no capacity or need of land is given" in chapter(made, "T000", tmp_path / "a.docx")[0]


@pytest.mark.parametrize(
    ("plans", "words"),
    [
        ([PLAN, PLAN], "has a plan already"),
        ([PLAN | {"zones": [{"hectares": 60.7, "floor_area_ratio": 2.0}]}], "Write 200"),
        ([PLAN | {"zones": [{"hectares": 607000, "floor_area_ratio": 200}]}], "in hectares"),
        ([PLAN | {"zones": [{"hectares": 60.7}]}], "floor_area_ratio"),
        ([PLAN | {"floor_area_per_person": 0}], "square metres"),
        ([PLAN | {"population": 0}], "population"),
        ([PLAN | {"population": 1.5}], "population"),
        ([PLAN | {"area": "Nowhere"}], "unknown area"),
        ([PLAN | {"area": ""}], "blank"),
    ],
)
def test_a_plan_that_cannot_be_meant_is_refused(planning_fit, plans, words):
    with pytest.raises(twpop.InputError, match=words):
        twpop.project(planning_fit, {"plans": plans}, to=2026)


@pytest.mark.parametrize(("focus", "kept"), [("C0", True), ("C1", False)])
def test_a_run_for_one_county_has_only_its_own_plans(planning_fit, tmp_path, focus, kept):
    scenario = {"plans": [PLAN], "services": SERVICES}
    twpop.project(planning_fit, scenario, to=2027, area=focus, simulations=10).save(tmp_path / "results")
    rows = chapter(twpop.open_results(tmp_path / "results"), focus, tmp_path / "a.docx")[1]
    assert any("24,280" in row for row in rows) == kept


def test_a_village_may_have_a_plan(village_data, tmp_path):
    village = CODES[0]
    made = twpop.project(village_data, {"plans": [PLAN | {"area": village}]}, to=2027, area=village)
    size = figure(made, "population", village, 2027)
    assert figure(made, "plan_attained_pct", village, 2027) == pytest.approx(size / 15, abs=0.006)
    made.save(tmp_path / "results")
    assert (
        len(pd.read_excel(tmp_path / "results" / "tables.xlsx", "Planned population", header=2, engine="openpyxl")) == 1
    )


def test_totals_alone_have_plans(tables, tmp_path):
    folder = country.write(tmp_path / "data", tables, only=["areas", "totals"])
    twpop.project(twpop.load(folder), {"plans": [PLAN]}, to=2030, simulations=30).save(tmp_path / "results")
    made = twpop.open_results(tmp_path / "results")
    row = made.table("plan_attained_pct", area="T000", year=2030).iloc[0]
    assert row["plan_attained_pct_p10"] < row["plan_attained_pct"] < row["plan_attained_pct_p90"]
    assert "can hold 24,280 people" in chapter(made, "T000", tmp_path / "a.docx")[0]


def test_the_pages_box_gives_a_plan_and_opens_again(planning_folder, tmp_path):
    scenario = as_scenario(Form(changes=[BOX]), None, tmp_path).scenario
    assert scenario.model_dump(exclude_none=True)["plans"] == [PLAN]
    assert as_form(scenario, None, tmp_path).changes[0].hectares == "60.7"
    page = application(Workspace(planning_folder)).test_client()

    def ask(box):
        asked = {"form": {"to": 2027, "changes": [box]}, "place": "T000", "question": "plans"}
        return page.post("/api/answer", json=asked, headers={LANGUAGE_HEADER: "en"}).json

    assert "can hold 24,280 people" in ask(BOX)["verdict"]
    assert [problem["field"] for problem in ask(BOX | {"ratio": "2"})["problems"]] == ["change-0-ratio"]
