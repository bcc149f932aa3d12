"""The atlas of a run for one place, in real Chromium."""

import pytest
from playwright.sync_api import expect

import twpop
from twpop.documents.atlas import Contents, report_pages
from twpop.result import results_of


@pytest.fixture
def opened(browser, sample, tmp_path):
    page, troubles = browser.new_page(), []
    page.on("pageerror", lambda error: troubles.append(error))

    def open_atlas(area, scenario="trend"):
        [(name, content)] = report_pages(results_of(twpop.project(sample, scenario, to=2024, area=area)))
        (tmp_path / name).write_text(content, encoding="utf-8")
        page.goto(f"{(tmp_path / name).as_uri()}#lang=en")
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_atlas
    page.close()
    assert not troubles


def test_it_opens_on_the_county_and_has_the_nation_by_county(opened):
    page = opened("臺東縣")
    expect(page.locator("#title")).to_contain_text("Taitung County")
    expect(page.locator("#findings")).to_contain_text("16 townships")
    expect(page.locator("#indicator [value=households]")).to_have_text("Households")
    expect(page.locator("#map [data-area]")).to_have_count(16)
    page.select_option("#within", "0")
    expect(page.locator("#title")).to_contain_text("Taiwan")
    expect(page.locator("#findings")).to_contain_text("22 counties")
    expect(page.locator("#map [data-area]")).to_have_count(22)
    assert "township" not in page.locator("#level option").evaluate_all("all => all.map(each => each.value)")
    page.fill("#search", "關山鎮")
    page.locator("#matches button").first.click()
    expect(page.locator("#map [data-area]")).to_have_count(16)


@pytest.mark.parametrize(
    ("area", "title", "drawn"), [("烏坵鄉", "Wuqiu", 6), ("東部", "East", 29), ("Pair", "Pair", 16)]
)
def test_it_opens_on_a_township_a_region_or_a_group(opened, area, title, drawn):
    page = opened(area, {"groups": {"Pair": ["關山鎮", "池上鄉"]}})
    expect(page.locator("#title")).to_contain_text(title)
    expect(page.locator("#picked-name")).to_contain_text(title)
    expect(page.locator("#map [data-area]")).to_have_count(drawn)


def test_a_village_opens_its_countys_page_and_its_township_the_nations(village_data):
    tree = village_data.tree
    village = int(tree.at("village")[0])
    contents = Contents(results_of(twpop.project(village_data, to=2027, area=tree.codes[village])))
    opens_on = [
        contents.of_page(root)["areas"][contents.focus(root)["focus"]["area"]]["code"]
        for root in (0, *contents.counties)
    ]
    assert opens_on == [tree.parents[village], tree.codes[village]]
