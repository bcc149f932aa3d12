"""The local page's map follows the place, and the page says why something is missing. In Chromium, on invented data."""

import pytest
from playwright.sync_api import expect

import twpop
from support.planning import collection, square
from twpop.page import saved
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace


@pytest.fixture
def tab(served):
    def opened(folder, view="area=T201"):
        page = served(folder)(f"?to=2035#lang=en&{view}", ranges=False)
        expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
        return page

    return opened


def search(page, words):
    page.fill("#search", words)
    page.keyboard.press("Enter")


def draw(page, *codes):
    page.click("#draw")
    for code in codes:
        search(page, code)
    page.click("#draw")


def expect_map_of(page, name):
    expect(page.locator("#within option:checked")).to_have_text(name)
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def test_the_map_goes_to_the_county_of_an_outline(tab, planning_folder, tmp_path):
    page = tab(planning_folder, "area=C2")
    (tmp_path / "plan.geojson").write_text(collection(square("plan", 10.2, 10.35)), encoding="utf-8")
    page.set_input_files("#catchments", tmp_path / "plan.geojson")
    expect_map_of(page, "County 1")
    shown = page.evaluate("asked().shown")
    assert "T100" in shown and "T201" not in shown
    search(page, "T201")
    expect_map_of(page, "County 2")
    search(page, "plan")
    expect_map_of(page, "County 1")
    page.evaluate("history.replaceState(null, '', location.hash.replace('within=C1', 'within=C2'))")
    page.reload()
    expect_map_of(page, "County 1")
    page.click("#forget-catchments")
    expect_map_of(page, "County 2")


def test_a_catchment_in_two_counties_is_mapped_within_the_nation(tab, folder):
    page = tab(folder, "area=C2")
    draw(page, "T100", "T201")
    expect(page.locator("#within")).to_have_value("0")


def test_a_refusal_and_a_place_leave_their_boxes_wide(tab, planning_folder):
    page = tab(planning_folder)
    width = page.locator("#group-name").bounding_box()["width"]
    page.fill("#group-name", "County 1")
    page.keyboard.press("Tab")
    note, box = (page.locator(name).bounding_box() for name in ("#group-name-problem", "#group-name"))
    assert box["width"] == width and note["y"] >= box["y"] + box["height"]
    page.evaluate("form.changes = Object.keys(DATA.whatIfs).map((kind) => ({ kind })); drawForm()")
    assert min(each.bounding_box()["width"] for each in page.locator("#changes [list=places]").all()) > 200


def test_a_kept_forecast_that_lacks_the_place_says_so(tab, folder, data, own_folder):
    twpop.project(data, {"name": "old"}, to=2035).save(own_folder / "forecasts" / saved.stem("old"))
    page = tab(folder, "area=C1&beside=old")
    expect(page.locator("#not-kept")).to_be_hidden()
    draw(page, "T100", "T101")
    expect(page.locator("#not-kept")).to_contain_text("old was kept without My catchment")
    page.click("[data-question=course]")
    expect(page.locator("#course")).to_contain_text("old was kept without My catchment")
    search(page, "T100")
    expect(page.locator("#trouble")).to_contain_text("no count")
    expect(page.locator("#answer-title")).to_have_text("")


def test_a_name_that_a_change_takes_off_is_explained_until_another_is_typed(tab, folder):
    page = tab(folder)
    page.fill("#name", "first")
    page.click("#save")
    expect(page.locator("#saving")).to_have_text("Saved as first.")
    page.select_option("#kind", "housing")
    page.click("#add")
    page.fill("#change-0-value", "77")
    expect(page.locator("#name-released")).to_contain_text("no longer first")
    page.fill("#name", "second")
    expect(page.locator("#name-released")).to_be_hidden()


def test_the_history_calls_a_table_by_its_label_in_the_readers_language(copy):
    client, english = application(Workspace(copy)).test_client(), {LANGUAGE_HEADER: "en"}
    client.post("/api/remove", data={"table": "population", "year": "2010"}, headers={LANGUAGE_HEADER: "zh"})
    assert client.get("/api/data", headers=english).json["steps"][0][1] == "Removed: Population by age 2010"
    (line,) = client.post("/api/undo", headers=english).json["lines"]
    assert line.startswith("Undone: Removed: Population by age 2010") and line.endswith("were: Population by age.")
