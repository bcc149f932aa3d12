"""A reply that comes late undoes nothing that the user did meanwhile. In real Chromium, on invented data."""

import sys

import pytest
from playwright.sync_api import expect

from support.planning import collection, square

START = "?to=2030#lang=en&question=population&area=T000"
# The server answers at once, but the page gets the reply only when the test releases it.
HOLDING = """
  const usual = fetch;
  window.holds = JSON.parse(sessionStorage.getItem("holds") ?? "{}");
  window.fetch = async (address, options) => {
    const held = holds[address.replace("/api/", "")];
    const reply = await usual(address, options);
    if (!held) return reply;
    const content = await reply.json();
    await new Promise((release) => held.push(release));
    return { ok: reply.ok, json: async () => content };
  };
"""


def settled(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


@pytest.fixture
def tab(served):
    def opened(folder, view=START):
        page = served(folder)("api/version", ranges=False)
        page.add_init_script(HOLDING)
        page.goto(page.url.removesuffix("api/version") + view)
        settled(page)
        return page

    return opened


def hold(page, path):
    page.evaluate("path => void (holds[path] = [])", path)


def reload_holding(page, path):
    page.evaluate("path => sessionStorage.setItem('holds', JSON.stringify({ [path]: [] }))", path)
    page.reload()


def stop_holding(page, path):
    """Wait until a reply is held, and let later ones pass it."""
    page.wait_for_function("path => holds[path].length > 0", arg=path)
    page.evaluate("path => { window.held = holds[path]; delete holds[path]; }", path)


def let_through(page):
    """What the page does with a reply at once is done when this returns."""
    page.evaluate("() => { held.forEach((release) => release()); return new Promise((done) => setTimeout(done)); }")


def release(page, path):
    stop_holding(page, path)
    let_through(page)


def add(page, kind):
    page.select_option("#kind", kind)
    page.click("#add")


def search(page, words):
    page.fill("#search", words)
    page.keyboard.press("Enter")


def choose_table(page, text):
    page.set_input_files("#files", {"name": "table.csv", "mimeType": "", "buffer": text.encode()})


def choose_outline(page):
    outline = collection(square("plan", 10.2, 10.35)).encode()
    page.set_input_files("#catchments", {"name": "plan.geojson", "mimeType": "", "buffer": outline})


def test_a_school_that_is_typed_before_the_listings_come_is_found_when_they_do(tab, planning_folder):
    page = tab(planning_folder)
    add(page, "mergers")
    expect(page.locator("#change-0-area")).to_be_visible()
    reload_holding(page, "listings")
    settled(page)
    page.fill("#change-0-area-name", "T200B")
    page.fill("#search", "T100B")
    expect(page.locator("#matches")).to_have_text("Reading…")
    release(page, "listings")
    expect(page.locator(".picker-matches button")).to_contain_text("T200B")
    expect(page.locator("#matches button")).to_contain_text("T100B")
    page.fill("#search", "Nowhere")
    expect(page.locator("#matches")).to_have_text("No area matches")


def test_an_answer_brings_its_outlines_to_an_open_search_and_opens_no_closed_one(tab, planning_folder):
    page = tab(planning_folder)
    hold(page, "answer")
    choose_outline(page)
    page.fill("#search", "plan")
    release(page, "answer")
    expect(page.locator("#matches button")).to_have_text("plan")
    settled(page)
    page.evaluate("$('matches').replaceChildren(); refresh()")
    settled(page)
    expect(page.locator("#matches")).to_be_empty()


def test_a_click_that_has_begun_is_not_lost_to_an_answer(tab, planning_folder):
    page = tab(planning_folder)
    hold(page, "answer")
    search(page, "T100")
    page.hover("[data-question=homes]")
    page.mouse.down()
    release(page, "answer")
    page.mouse.up()
    expect(page.locator("#question")).to_have_value("homes")


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS, and not the browser, draws the list")
def test_an_open_list_is_not_filled_again_by_an_answer(tab, folder):
    page = tab(folder)
    if not page.evaluate("CSS.supports('selector(:open)')"):
        pytest.skip("This browser cannot tell that a list is open")
    hold(page, "answer")
    search(page, "T100")
    stop_holding(page, "answer")
    page.click("#kind")
    option = page.locator("#kind:open option").first.element_handle(timeout=60_000)
    let_through(page)
    assert option.evaluate("option => option.isConnected")
    page.evaluate("$('kind').blur()")
    expect(page.locator("#answer-title")).to_contain_text("Town 100")


def test_a_what_if_that_is_added_late_leaves_the_typing_where_it_is(tab, planning_folder):
    page = tab(planning_folder)
    add(page, "housing")
    page.fill("#change-0-value", "10")
    hold(page, "listings")
    add(page, "mergers")
    page.locator("#change-0-value").press("End")
    page.keyboard.press("ArrowLeft")
    release(page, "listings")
    expect(page.locator("#changes fieldset")).to_have_count(2)
    page.keyboard.type("5")
    expect(page.locator("#change-0-value")).to_have_value("150")


def test_the_question_of_replacing_does_not_take_what_is_typed_as_a_yes(tab, folder):
    page = tab(folder)
    page.fill("#name", "first")
    page.click("#save")
    expect(page.locator("#saving")).to_have_text("Saved as first.")
    add(page, "housing")
    expect(page.locator("#name")).to_have_value("")
    page.fill("#name", "first")
    hold(page, "scenarios")
    page.click("#save")
    page.fill("#search", "Town")
    release(page, "scenarios")
    expect(page.locator("#replace")).to_be_visible()
    page.keyboard.type(" 100")
    expect(page.locator("#search")).to_have_value("Town 100")


def test_the_editor_of_a_refused_table_leaves_the_typing_where_it_is(tab, copy):
    page = tab(copy)
    page.click("#show-data")
    hold(page, "import")
    choose_table(page, "Spot,Gents\nT000,5\n")
    page.fill("#publisher", "Office")
    release(page, "import")
    expect(page.locator("#editor")).to_be_visible()
    expect(page.locator("#publisher")).to_be_focused()


def test_an_editor_that_was_closed_is_not_opened_again_by_a_refusal(tab, copy):
    page = tab(copy)
    page.click("#show-data")
    choose_table(page, "Spot,Gents\nT000,5\n")
    expect(page.locator("#editor")).to_be_visible()
    hold(page, "import")
    page.select_option("#meaning-B", "male")
    page.click("#close-editor")
    release(page, "import")
    expect(page.locator("#understood")).to_contain_text("cannot be added yet")
    assert page.locator("#open-editor").is_visible() and page.locator("#editor").is_hidden()


def test_an_answer_does_not_wipe_out_the_refusal_of_a_name(tab, folder):
    page = tab(folder)
    hold(page, "answer")
    add(page, "housing")
    page.click("#save")
    expect(page.locator("#name-problem")).to_be_visible()
    release(page, "answer")
    settled(page)
    expect(page.locator("#name-problem")).to_be_visible()
    page.fill("#name", "first")
    page.keyboard.press("Tab")
    expect(page.locator("#name-problem")).to_have_count(0)


def test_a_forecast_that_is_kept_late_leaves_a_newer_name_with_its_figures(tab, folder):
    page = tab(folder, START.replace("2030", "2027"))
    hold(page, "forecasts")
    page.fill("#name", "first")
    page.click("#keep")
    add(page, "housing")
    page.fill("#name", "second")
    page.click("#save")
    expect(page.locator("#saving")).to_have_text("Saved as second.")
    release(page, "forecasts")
    expect(page.locator("#saving")).to_contain_text("Kept as first")
    page.fill("#change-0-value", "77")
    expect(page.locator("#name-released")).to_contain_text("no longer second")


def test_the_first_list_of_scenarios_does_not_replace_a_later_one(tab, folder):
    page = tab(folder)
    reload_holding(page, "scenarios")
    stop_holding(page, "scenarios")
    page.fill("#name", "first")
    page.click("#save")
    expect(page.locator("#saving")).to_have_text("Saved as first.")
    let_through(page)
    expect(page.locator("#saved option")).to_have_text(["first"])


def test_a_file_is_named_for_the_place_that_it_holds_before_that_is_answered(tab, folder):
    page = tab(folder)
    hold(page, "answer")
    search(page, "T100")
    page.click("#downloads-title")
    with page.expect_download(timeout=120_000) as download:
        page.click("#take-table")
    assert "Town 100" in download.value.suggested_filename


def test_the_page_does_not_leave_for_villages_once_another_place_is_chosen(tab, village_folder):
    page = tab(village_folder, "?to=2030#lang=en&area=10018")
    hold(page, "prepare")
    page.evaluate("void (window.leaving = goToVillages($('to-villages').href))")
    search(page, "10020")
    release(page, "prepare")
    page.evaluate("leaving")
    settled(page)
    assert "report-" not in page.url and "area=10020" in page.url


@pytest.fixture
def earlier_totals(tables):
    return tables["totals"].query("year == 2010").assign(year=2009).to_csv(index=False)


def test_figures_are_withdrawn_if_an_import_ends_after_the_user_went_back_to_them(tab, copy, earlier_totals):
    page = tab(copy)
    page.click("#show-data")
    expect(page.locator("#review")).to_contain_text("Holds")
    choose_table(page, earlier_totals)
    expect(page.locator("#accept")).to_be_visible()
    hold(page, "import")
    page.click("#accept")
    page.click("#show-ask")
    release(page, "import")
    expect(page.locator("#reload")).to_be_visible()
    expect(page.locator("#answer-body")).to_be_hidden()


def test_an_older_review_of_the_data_does_not_replace_a_newer(tab, copy, earlier_totals):
    page = tab(copy)
    hold(page, "data")
    page.click("#show-data")
    stop_holding(page, "data")
    choose_table(page, earlier_totals)
    page.click("#accept")
    expect(page.locator("#steps")).to_contain_text("table.csv")
    let_through(page)
    expect(page.locator("#steps")).to_contain_text("table.csv")
