"""The question of how much care, and the box of a service, in real Chromium."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

import twpop
from support.checks import figure
from twpop.documents.maps import picture_of
from twpop.maps.colours import NO_FIGURE
from twpop.page import takeaways
from twpop.topics.services.shortfalls import ENOUGH_COLOUR

CARE = "#main-questions [data-question=old]"


@pytest.fixture
def page(served, planning_folder):
    """A county of two townships, with a service for all the old that has no supply yet."""
    page = served(planning_folder)("?to=2035#lang=en&area=C0&question=old&year=2035")
    expect(page.locator("#care-list tbody tr")).to_have_count(3)
    page.get_by_role("button", name="Add a service and its supply").click()
    page.fill("#service-0-ages", "65+")
    page.fill("#service-0-rate", "100")
    return page


def row(page, number):
    return page.locator("#care-list tbody tr").nth(number)


def area(page, code):
    return page.locator(f"#map [data-area={code}]")


def test_care_opens_on_the_shortfall_and_follows_the_year(page, planning_fit):
    expect(page.locator("#care-offer")).to_contain_text("need alone")
    need = figure(twpop.project(planning_fit, {"rates": {"care": {"65+": 1}}}, to=2035), "care", "T000", 2035)
    page.fill("#service-0-supply", "T000 1\nT000 1,000,000 2030")
    expect(row(page, 0)).to_contain_text("Short already; enough from 2030")
    expect(row(page, 0)).to_contain_text(f"1,000,000−{1_000_000 - need:,.0f}")
    expect(row(page, 1)).to_contain_text("Not listed")
    expect(row(page, 2)).to_be_in_viewport()
    expect(page.locator("#verdict")).to_contain_text("In 2035, 1 of 2 areas are short. No supply is listed for 1")
    expect(area(page, "T000")).to_have_attribute("fill", ENOUGH_COLOUR)
    assert area(page, "T001").get_attribute("fill") not in (ENOUGH_COLOUR, NO_FIGURE)

    page.click("#downloads-title")
    with page.expect_download() as download:
        page.click("#take-table")
    with download.value.path().open("rb") as file:
        *_, enough, unlisted, _ = openpyxl.load_workbook(file).worksheets[0].values
    assert {need, need - 1_000_000, "Short already; enough from 2030"} <= set(enough) and "Not listed" in unlisted

    page.fill("#year", "2026")
    expect(page.locator("#verdict")).to_contain_text("In 2026, 2 of 2 areas are short.")
    expect(area(page, "T000")).not_to_have_attribute("fill", ENOUGH_COLOUR)


def test_a_what_if_still_maps_the_shortfall_and_an_unknown_supply_has_no_figure(page):
    page.fill("#service-0-supply", "T000 1,000,000")
    page.select_option("#kind", "life_expectancy_change")
    page.click("#add")
    page.select_option("#within", index=0)
    expect(page.locator("#care-list tbody tr")).to_have_count(4)
    expect(area(page, "T000")).to_have_attribute("fill", ENOUGH_COLOUR)
    expect(area(page, "T100")).to_have_attribute("fill", NO_FIGURE)
    expect(page.locator("#legend")).to_contain_text("No figure")
    expect(page.locator("#map-scenario")).not_to_contain_text("−")


def test_where_no_supply_is_known_the_need_is_mapped(page):
    page.fill("#service-0-supply", "T100 5")
    expect(page.locator("#care-offer")).to_contain_text("The supply here is not known")
    expect(page.locator("#map-title")).not_to_contain_text("shortfall")
    expect(area(page, "T000")).not_to_have_attribute("fill", NO_FIGURE)


def test_the_button_leads_to_the_service_and_the_others_are_one_click_away(page):
    page.fill("#service-0-per_unit", "100000")
    page.fill("#service-0-supply", "T000 2 centres")
    expect(page.locator("#service-0-preview")).to_contain_text("Supply (units)")
    page.click("#add-service")
    page.locator("#care-services").get_by_role("button", name="Care home", exact=True).click()
    row(page, 0).get_by_role("button").click()
    expect(page.locator("#care-figures")).to_contain_text("2.00")
    page.click("#main-questions [data-question=population]")
    expect(page.locator("#care-figures")).to_have_count(0)
    page.click(CARE)
    expect(page.locator("#care-figures")).to_contain_text("Enough")
    expect(page.locator(CARE)).to_have_attribute("aria-pressed", "true")
    page.locator("#services .remove").first.click()
    expect(page.locator("#answer-title")).to_contain_text("Care home 2")


def test_pasted_lines_are_previewed_and_a_doubt_is_asked_about(page, tmp_path):
    preview = page.locator("#service-0-preview")
    page.fill("#service-0-supply", "T000 3\nT001")
    expect(page.locator("#service-0-supply-problem")).to_contain_text("row 2")
    page.fill("#service-0-supply", "T000 4 120")
    expect(page.locator("#service-0-supply-problem")).to_contain_text("is 120 a year, or a count?")
    preview.get_by_role("button", name="120 is the year 2031").click()
    expect(preview.locator("td")).to_contain_text(["", "4", "2031"])

    (tmp_path / "a.csv").write_text("area,places,centre,longitude,latitude\nT000,30,Oak,10.05,50.05\n")
    page.set_input_files("#service-0-file", tmp_path / "a.csv")
    expect(preview).to_contain_text("1 of 1 rows have a point on the map")
    expect(preview).to_contain_text("Oak")


def test_the_headline_has_the_lists_figures_in_the_chosen_year(page):
    page.fill("#service-0-per_unit", "30")
    page.fill("#service-0-unit", "centres")
    page.fill("#service-0-supply", "T000 3,000,000")
    expect(row(page, 2)).to_contain_text("Enough if pooled")
    built = set()
    for year in ("2035", "2026"):
        page.fill("#year", year)
        *_, spare, to_build, _ = row(page, 2).locator("td").all_inner_texts()
        built.add(to_build)
        expect(page.locator("#verdict")).to_have_text(
            f"In {year}, 1 of 2 areas are short. No supply is listed for 1 of them. To build: {to_build} centres. "
            f"Pooled: {spare.removeprefix('−')} centres to spare."
        )
        expect(page.locator("#verdict-more")).to_be_hidden()
    assert len(built) == 2
    short = row(page, 1).locator("td").all_inner_texts()[-3].removeprefix("+")
    row(page, 1).get_by_role("button").click()
    expect(page.locator("#verdict")).to_contain_text(f"In 2026, the supply is short by {short} centres.")


def test_a_unit_in_the_lines_leaves_the_choice_and_too_many_units_are_questioned(page):
    doubts = page.locator("#service-0-doubts")
    page.fill("#service-0-per_unit", "100000")
    page.fill("#service-0-supply", "T000 2 centres")
    expect(page.locator("#service-0-preview")).to_contain_text("These lines say that they count units")
    expect(row(page, 0)).to_contain_text("2.00−")
    expect(doubts).to_be_empty()
    page.fill("#service-0-supply", "T000 300,000")
    expect(row(page, 0)).to_contain_text("3.00−")
    expect(page.locator("#service-0-supply_in")).to_have_value("places")
    page.select_option("#service-0-supply_in", "units")
    expect(doubts).to_contain_text("Is 300,000 in")
    page.select_option("#service-0-supply_in", "places")
    expect(doubts).to_be_empty()


def test_bad_lines_are_all_named_beside_the_good_and_the_map_waits(page):
    preview = page.locator("#service-0-preview")
    page.fill("#service-0-supply", "T000 3\nT001 none\nT100 4\nT101 4 120")
    expect(preview.locator(".faults li")).to_contain_text(["row 2", "Line 4"])
    expect(preview.locator("tbody tr")).to_have_count(2)
    expect(page.locator("#map-title")).to_contain_text("Care home · Correct the form")
    expect(area(page, "T000")).to_have_attribute("fill", NO_FIGURE)
    page.fill("#service-0-supply", "T000 3\nMars 4\nVenus 5")
    expect(preview).to_contain_text(re.compile("Not matched.*Mars.*Venus"))
    expect(page.locator("#service-0-supply-problem")).to_contain_text("Mars")
    expect(page.locator("#service-0-supply-problem")).to_be_visible()


def test_the_downloaded_map_names_the_areas_that_are_taken_to_have_no_supply(page, monkeypatch):
    drawn = []
    monkeypatch.setattr(takeaways, "picture_of", lambda *parts: drawn.append(picture_of(*parts)) or drawn[-1])
    page.fill("#service-0-supply", "T000 1")
    expect(row(page, 1)).to_contain_text("Not listed")
    page.click("#downloads-title")
    with page.expect_download():
        page.click("#take-map")
    words = " ".join(text.get_text().replace("\n", " ") for text in drawn[0].figure.texts)
    assert f"Taken to have no supply, since none is listed: {row(page, 1).get_by_role('button').inner_text()}." in words


def test_a_field_with_several_faults_shows_them_all(page):
    page.fill("#service-0-supply", "T000 few\nT001 many")
    expect(page.locator("#service-0-supply-problem")).to_contain_text(re.compile("few.*many"))
    page.fill("#service-0-supply", "T000 4\nT001 many")
    expect(page.locator("#service-0-supply-problem")).to_contain_text(re.compile("^(?!.*few).*many"))
