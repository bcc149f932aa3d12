"""Figures that seem to disagree are explained where they stand, and the sample's past is never called a count."""

import openpyxl
import pytest

import twpop
from support.briefs import read_brief, value
from support.checks import figure

COUNTY = "10014"
LAST = 2036


@pytest.fixture(scope="module")
def taitung(whole_sample):
    return twpop.project(whole_sample, to=LAST, area=COUNTY)


@pytest.fixture(scope="module")
def county_plan(taitung, tmp_path_factory):
    return read_brief(taitung, "county-plan", COUNTY, tmp_path_factory.mktemp("plan"), year=LAST)


def test_two_counts_back_test_every_curve_but_the_logistic(sample, tmp_path):
    made = twpop.project(sample, to=2025, level="county", backtest=True)
    brief = read_brief(made, "county-plan", COUNTY, tmp_path)
    _, _, arithmetic, geometric, least_squares, logistic = brief.table("Each method's forecast")
    first, second = 222_709, 221_793  # the counts of 2014 and 2015
    assert value(arithmetic[2]) == value(least_squares[2]) == second + 4 * (second - first)
    assert value(geometric[2]) == round(second * (second / first) ** 4)
    assert f"a straight line by {arithmetic[-1]}%" in brief.text
    assert logistic[2] == "–" and "the logistic curve needs three" in brief.text


def test_the_first_page_says_why_the_trend_is_above_ndcs_high_variant(sample, tmp_path):
    names = ("trend", "ndc2026-high", "ndc2026-low")
    trend, high, low = (twpop.project(sample, name, to=LAST, level="county") for name in names)
    fewer = sum(
        figure(trend, "births", COUNTY, year) - figure(high, "births", COUNTY, year) for year in range(2020, LAST + 1)
    )
    finding = read_brief(trend, "county-plan", COUNTY, tmp_path, year=LAST, beside=[high, low]).findings[1]
    assert "is below" in finding and f"mainly as it has {fewer:,.0f} fewer births" in finding


def test_nothing_is_built_while_homes_are_spare_and_the_table_says_so(taitung, county_plan):
    to_add, built, spare = (figure(taitung, f"dwellings_{end}", COUNTY, LAST) for end in ("to_add", "built", "spare"))
    assert built == 0 < to_add < spare
    assert "each township uses those first and builds only what is still lacking" in county_plan.text


def cells_of(path):
    sheets = openpyxl.load_workbook(path).worksheets[:-1]  # the last has the notes
    return [cell for sheet in sheets for row in sheet.values for cell in row if isinstance(cell, str)]


def test_the_samples_past_is_labelled_invented_and_never_headed_as_counted(taitung, county_plan, tmp_path):
    taitung.schools(COUNTY, out=tmp_path / "schools.xlsx")
    taitung.table("population", area=COUNTY, history=True, wide=True, language="zh", out=tmp_path / "wide.xlsx")
    taitung.table("population", area=COUNTY, history=True, language="zh", out=tmp_path / "stacked.xlsx")
    for name in ("schools", "wide", "stacked"):
        cells = cells_of(tmp_path / f"{name}.xlsx")
        assert "多屬虛構" in cells[1] and any(cell.endswith("示範值") for cell in cells)
        assert not any(cell.endswith("實際") for cell in cells)
    assert "Counted" not in str(county_plan.tables)


def test_a_facility_that_only_the_planned_population_outgrows_is_not_called_short_at_the_forecast(sample, tmp_path):
    parks = {"name": "parks", "unit": "ha", "per_thousand": {0: 0.15}, "supply": {"成功鎮": 1.5}}
    made = twpop.project(sample, {"plans": [{"area": "成功鎮", "population": 15_000}], "services": [parks]}, to=LAST)
    finding = read_brief(made, "urban-plan", "成功鎮", tmp_path).findings[-1]
    assert finding == "Facilities that are short at the plan, but not at the forecast for 2036: parks (by 0.75 ha)."


def test_no_title_names_indigenous_elders_where_they_have_no_figures(taitung, tmp_path):
    captions = str(list(read_brief(taitung, "care", COUNTY, tmp_path).tables))
    assert "Dementia and people alone, by area" in captions and "Indigenous" not in captions


@pytest.mark.parametrize(("year", "stops_short"), [(None, True), (LAST, False)])
def test_the_workbook_of_schools_says_if_it_stops_before_the_forecast(taitung, tmp_path, year, stops_short):
    taitung.schools(COUNTY, year=year, out=tmp_path / "schools.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "schools.xlsx").worksheets[:-1]:
        assert sheet["A2"].value.startswith("本表列至 123 學年度；推估至 125 學年度") == stops_short


def test_the_document_and_the_sites_say_which_schools_their_mergers_are_of(taitung, tmp_path):
    sites = taitung.sites("schools", COUNTY, year=LAST, language="en")
    brief = read_brief(taitung, "schools", COUNTY, tmp_path, year=LAST)
    assert any("among schools of any size" in note for note in sites.attrs["notes"])
    assert f"with those of any size there are {sites['merger_rank'].count()}." in brief.text


def test_a_wide_workbook_has_each_areas_rows_together_and_the_table_keeps_its_blocks(taitung, tmp_path):
    table = taitung.table(
        ["population", "households"], area=["成功鎮", "臺東市"], wide=True, out=tmp_path / "wide.xlsx"
    )
    rows = list(openpyxl.load_workbook(tmp_path / "wide.xlsx")["population"].values)[3:]
    assert table["name"].tolist() == ["成功鎮", "臺東市", "成功鎮", "臺東市"]
    assert [row[1] for row in rows] == ["成功鎮", "成功鎮", "臺東市", "臺東市"]
    assert [row[6] for row in rows] == table[2019].iloc[[0, 2, 1, 3]].tolist()
