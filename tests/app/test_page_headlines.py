"""The page's bold line gives the answer, in whole sentences, and says what could be misread. In real Chromium."""

import pytest
from playwright.sync_api import expect

import twpop
from twpop.result import results_of
from twpop.results.view import View
from twpop.topics.homes.page import balanced_by_assumption, planned_homes

HOUSING = {"housing": [{"area": "T100", "dwellings": {2027: 500}}]}


def settled(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
    return page


def test_a_plans_homes_count_where_they_stand_and_are_unknown_in_a_part_of_their_site(planning_fit):
    in_county = {"area": "C0", "dwellings": {2026: 100}, "occupancy": 0.5}
    results = results_of(twpop.project(planning_fit, {"housing": [*HOUSING["housing"], in_county]}, to=2027))
    planned = {area: planned_homes(View.of(results, area)) for area in (None, "T100", "T101", "T000")}
    assert planned[None] == {"homes": [0, 100, 600], "households": [0, 50, 500]}
    assert planned["T100"] == {"homes": [0, 0, 500], "households": [0, 0, 450]}
    assert planned["T101"]["homes"] == [0, 0, 0]
    assert planned["T000"] is None


@pytest.mark.parametrize("building", ["need", "none"])
def test_a_balance_is_put_down_to_building_only_if_that_follows_need(planning_fit, building):
    results = results_of(twpop.project(planning_fit, {"homes": {"building": building}}, to=2040))
    balanced = [balanced_by_assumption(View(results, area, 0)) for area in results.tree.lowest]
    assert any(map(any, balanced)) == (building == "need")


def test_the_headline_of_homes_nets_off_the_plan_and_the_spare_homes(served, planning_folder, planning_fit):
    page = settled(served(planning_folder)("?to=2035#lang=en&question=homes&area=T100&year=2035", ranges=False))
    verdict = page.locator("#verdict")
    for spare, words in {
        400: "Using all of today's 400* spare homes would leave 600*.",
        1200: "Today's 1,200* spare homes would cover that",
        -50: "With the 50* that are short today, 1,050* are to be added.",
    }.items():
        page.evaluate(
            "spare => { const { panel } = latest.answer; panel.spareToday = spare; panel.toAdd.whatIf.fill(1000);"
            "panel.balanced.fill(true); drawAnswer(); }",
            spare,
        )
        expect(verdict).to_contain_text(words, use_inner_text=True)
        expect(page.locator("#homes-elsewhere")).to_have_count(int(spare > 0))
    expect(page.locator("#homes-balanced")).to_be_in_viewport()

    page.select_option("#kind", "housing")
    page.click("#add")
    page.fill("#change-0-value", "100")
    built = twpop.project(planning_fit, {"housing": [{"area": "T100", "dwellings": {2027: 100}}]}, to=2035)
    total = built.table("dwellings_to_add", area="T100").query("year > 2025")["dwellings_to_add"].sum()
    expect(verdict).to_have_text(
        "The plan adds 100 homes, and 90 households move in. "
        f"Of the {total:,.0f}* homes needed up to 2035, that leaves {total - 100:,.0f}* to add.",
        use_inner_text=True,
    )
    expect(page.locator("#homes-brought")).to_be_in_viewport()


def test_schools_chances_are_called_rough_until_the_ranges_come(served, planning_folder):
    page = settled(served(planning_folder)("?to=2030#lang=en&question=schools&year=2029", ranges=False))
    expect(page.locator("#school-sort-chance")).to_have_text("Highest chance under 50, to 2029")
    expect(page.locator("#rough-chances")).to_be_in_viewport()
    page.unroute("**/api/ranges")
    page.evaluate("formChanged()")
    expect(page.locator("#range-state")).to_contain_text("Ranges are from")
    expect(page.locator("#rough-chances")).to_have_count(0)


def test_people_lead_with_the_forecast_and_a_long_verdict_loses_whole_sentences(served, folder, data):
    page = settled(served(folder)("?to=2030#lang=en&area=C1&year=2029", ranges=False))
    people = twpop.project(data, to=2030).table("population", area="C1").set_index("year")["population"]
    expect(page.locator("#verdict span").first).to_contain_text(f"Forecast for 2029: Population {people[2029]:,}")
    page.check("#local-variants")
    expect(page.locator("#base-figures")).to_contain_text(f"Base year, 2025: Population {people[2025]:,}")
    expect(page.locator("#variant-figures")).not_to_contain_text(f"{people[2025]:,}")

    for sentence in ("The zones can hold 14,400.5 people. ", "住宅區可容納 14,400 人。"):
        page.evaluate("words => { VERDICTS.people = () => words; drawAnswer(); }", sentence * 12)
        shown = page.inner_text("#verdict")
        kept = shown.count("14,4")
        assert 1 < kept < 12 and shown.strip() == (sentence * kept).strip()
        assert page.evaluate("$('verdict').offsetHeight") == 42
    page.click("#verdict-more")
    assert page.inner_text("#verdict") == sentence * 12
