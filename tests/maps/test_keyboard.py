"""The atlas by keyboard alone, in real Chromium."""

import pytest
from playwright.sync_api import expect

import twpop


@pytest.fixture(scope="module")
def atlas(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyboard")
    twpop.project(sample, to=2022).save(folder)
    return folder / "report.html"


@pytest.fixture
def page(browser, atlas):
    context, troubles = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: troubles.append(error))
    page.goto(atlas.as_uri())
    yield page
    context.close()
    assert troubles == []


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def follow(page, section):
    page.press(f"nav a[href='#{section}']", "Enter")


def test_each_link_takes_the_focus_to_its_heading(page):
    for section in ("profile", "why", "flows", "ranking", "about"):
        follow(page, section)
        expect(page.locator(f"#{section} h2").first).to_be_focused()
        expect(page.locator(f"#{section} h2").first).to_be_in_viewport()


def test_the_whole_atlas_has_few_tab_stops_and_the_ranking_one(page):
    stops = []
    for _ in range(45):
        press(page, "Tab")
        stops.append(page.evaluate("document.activeElement.closest('section')?.id ?? ''"))
        if stops[-1] == "" and "ranking" in stops:
            break
    assert stops.count("ranking") == 1 and stops[-1] == ""


def test_the_arrows_move_among_the_rows_and_enter_opens_one(page):
    rows = page.locator("#ranking-table tbody button")
    follow(page, "ranking")
    for key, row in [("Tab", 0), ("ArrowDown", 1), ("End", 367), ("ArrowDown", 367), ("PageUp", 357), ("Home", 0)]:
        press(page, key)
        expect(rows.nth(row)).to_be_focused()
        expect(rows.nth(row)).to_be_in_viewport()
    press(page, "ArrowDown", "Shift+Tab", "Tab")
    expect(rows.nth(1)).to_be_focused()
    name = rows.nth(1).text_content()
    press(page, "Enter")
    expect(page.locator("#profile-name")).to_be_focused()
    expect(page.locator("#profile-name")).to_contain_text(name)
    follow(page, "ranking")
    press(page, "Tab")
    expect(page.locator("#ranking-table .picked button")).to_be_focused()


def test_the_headings_are_reached_from_the_first_row_and_sort(page):
    follow(page, "ranking")
    press(page, "Tab", "ArrowUp", "Home", "ArrowRight", "Enter", "Enter")
    heading = page.locator("#ranking-table th").nth(1)
    expect(heading).to_have_attribute("aria-sort", "ascending")
    expect(heading.locator("button")).to_be_focused()
    press(page, "ArrowDown")
    expect(page.locator("#ranking-table tbody button").first).to_be_focused()


def test_a_row_keeps_the_focus_when_the_ranking_is_drawn_again(page):
    follow(page, "ranking")
    press(page, "Tab", "PageDown")
    name = page.locator(":focus").text_content()
    page.evaluate("show({ year: 2021 })")
    expect(page.locator("#ranking-table :focus")).to_have_text(name)


def test_a_search_ends_on_what_was_found_or_back_in_its_box(page):
    page.fill("#search", "淡水")
    press(page, "ArrowDown", "Escape")
    expect(page.locator("#search")).to_be_focused()
    page.fill("#search", "三芝")
    press(page, "ArrowDown", "Enter")
    expect(page.locator("#picked-name")).to_be_focused()
    expect(page.locator("#picked-name")).to_contain_text("三芝區")
