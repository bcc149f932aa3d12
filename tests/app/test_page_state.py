"""The local page has one state, and loses nothing that the user did. In real Chromium, on invented data."""

import io
import threading

import openpyxl
import pytest
from playwright.sync_api import expect

import twpop
from support import country
from support.folders import contents
from support.planning import collection, square
from twpop.data.writing.journal import steps
from twpop.page import saved, saved_routes
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.result import results_of

OWN = {LANGUAGE_HEADER: "en"}
START = "?to=2035#lang=en&question=population&area=T000"


@pytest.fixture
def tab(served):
    """A tab that never works out its own ranges, so that they have not arrived and cost no time."""

    def opened(folder, view=START):
        page = served(folder)(view, ranges=False)
        expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
        return page

    return opened


def add(page, kind):
    boxes = page.locator("#changes fieldset")
    count = boxes.count()
    page.select_option("#kind", kind)
    page.click("#add")
    expect(boxes).to_have_count(count + 1)


def draw(page, *codes):
    page.click("#draw")
    for code in codes:
        page.fill("#search", code)
        page.keyboard.press("Enter")


def rename_catchment(page, name):
    page.fill("#group-name", name)
    page.keyboard.press("Enter")


def save(page, name):
    page.fill("#name", name)
    page.click("#save")
    expect(page.locator("#saving")).to_have_text(f"Saved as {name}.")


def kept_earlier(data, own_folder, *names):
    for name in names:
        twpop.project(data, {"name": name}, to=2035).save(own_folder / "forecasts" / saved.stem(name))


def totals_of(tables, year, folder):
    path = folder / f"{year}.csv"
    tables["totals"].query("year == 2010").assign(year=year).to_csv(path, index=False)
    return path


def outline(folder):
    (folder / "plan.geojson").write_text(collection(square("plan", 10.2, 10.35)), encoding="utf-8")
    return folder / "plan.geojson"


def edited_workbook(data, folder):
    book = openpyxl.load_workbook(io.BytesIO(twpop.project(data, to=2035).assumptions(language="en")))
    top, *rows = book["net_migration"].rows
    for row in rows[-2:]:
        row[[heading.value for heading in top].index(2030)].value += 900
    book.save(folder / "mine.xlsx")
    return folder / "mine.xlsx"


def test_a_reload_restores_the_screen_even_while_drawing(tab, folder):
    page = tab(folder)
    page.check("#local-variants")
    rename_catchment(page, "East")
    draw(page, "T100", "T101")
    page.reload()
    expect(page.locator("#answer-title")).to_contain_text("East")
    expect(page.locator("#members .chip")).to_have_count(2)
    expect(page.locator("#draw")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#local-variants")).to_be_checked()
    page.check("#variants")
    page.click("#show-data")
    page.reload()
    expect(page.locator("#data-view")).to_be_visible()
    expect(page.locator("#variants")).to_be_checked()
    assert page.evaluate("Object.keys(sessionStorage)") == ["form"]


def test_the_form_is_not_blamed_while_an_answer_is_coming(tab, folder):
    page = tab(folder)
    page.route("**/api/answer", lambda route: None)
    page.reload()
    page.locator("#year").press("ArrowLeft")
    expect(page.locator("#answer-title")).to_have_text("Working out the answer…")


def test_a_what_if_goes_to_the_catchment_on_the_screen_and_follows_its_name(tab, folder, result):
    page = tab(folder)
    draw(page, "T100", "T101")
    page.click("#draw")
    for kind in ("housing", "tfr", "flows"):
        add(page, kind)
    expect(page.locator("#change-2-destination")).to_have_value("County 1")
    page.click("#add-service")
    rename_catchment(page, "County 1")
    expect(page.locator("#group-name-problem")).to_contain_text("already the name of an area")
    expect(page.locator("#change-0-area")).to_have_value("My catchment")
    rename_catchment(page, "East")
    for field in ("change-0-area", "change-1-area"):
        expect(page.locator(f"#{field}")).to_have_value("East")
    assert "My catchment" not in page.evaluate("JSON.stringify(form)")
    expect(page.locator("#answer-title")).to_contain_text("East")
    add(page, "controls")
    people = result.summary.query("area in ('T100', 'T101') and year == 2025")["population"].sum()
    expect(page.locator("#change-3-value")).to_have_value(str(people))


def test_a_what_if_on_whole_areas_starts_where_most_of_an_outline_is(tab, planning_folder, tmp_path):
    page = tab(planning_folder, "?to=2035#lang=en&question=population&area=T201")
    page.set_input_files("#catchments", outline(tmp_path))
    expect(page.locator("#answer-title")).to_contain_text("plan")
    add(page, "housing")
    add(page, "tfr")
    expect(page.locator("#change-0-area")).to_have_value("plan")
    assert "Town 100" in page.input_value("#change-1-area")
    expect(page.locator("#add-outcome")).to_contain_text("holds most of it")
    page.click("#forget-catchments")
    page.click(".put-back")
    expect(page.locator("#answer-title")).to_contain_text("plan")


def test_a_double_click_adds_or_removes_one_what_if_and_it_can_be_put_back(tab, folder):
    page = tab(folder)
    page.select_option("#kind", "housing")
    page.dblclick("#add")
    page.fill("#change-0-value", "777")
    add(page, "jobs")
    page.locator("#changes .remove").first.dblclick()
    expect(page.locator("#changes fieldset")).to_have_count(1)
    page.click(".put-back")
    expect(page.locator("#changes fieldset")).to_have_count(2)
    expect(page.locator("#change-0-value")).to_have_value("777")


def test_keep_works_out_the_ranges_and_reports_the_name_that_it_stored(tab, folder, own_folder, monkeypatch):
    page, go_on, usual = tab(folder), threading.Event(), saved_routes.save_results
    monkeypatch.setattr(saved_routes, "save_results", lambda *given: go_on.wait(60) and usual(*given))
    page.fill("#name", "first")
    page.click("#keep")
    expect(page.locator("#keep-state")).to_be_in_viewport()
    expect(page.locator("#keep")).to_have_attribute("aria-busy", "true")
    expect(page.locator("#keep")).to_be_focused()
    page.fill("#name", "second")
    page.click("#keep")
    page.reload()
    expect(page.locator("#keep-state")).to_contain_text("first")
    go_on.set()
    expect(page.locator("#saving")).to_contain_text("Kept as first,")
    (kept,) = (own_folder / "forecasts").iterdir()
    assert len(results_of(kept).tables["intervals"])


def test_a_keep_that_is_cancelled_stores_nothing(tab, folder, own_folder, monkeypatch):
    page, go_on, usual = tab(folder), threading.Event(), Workspace.results
    monkeypatch.setattr(
        Workspace,
        "results",
        lambda own, form, *rest: (not form.simulations or go_on.wait(60)) and usual(own, form, *rest),
    )
    page.fill("#name", "first")
    page.click("#keep")
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        page.click("#stop-keeping")
    go_on.set()
    expect(page.locator("#keep-outcome")).to_have_text("Cancelled. Nothing was kept.")
    assert not (own_folder / "forecasts").exists()


def test_no_request_keeps_a_forecast_without_ranges_unless_it_can_have_none(client, tables, tmp_path, own_folder):
    totals = application(Workspace(country.write(tmp_path / "totals", tables, only=["areas", "totals"]))).test_client()
    for name, each, simulations in (("ages", client, 400), ("totals", totals, 0)):
        each.post("/api/forecasts", json={"form": {"name": name, "to": 2028, "simulations": 1}}, headers=OWN)
        assert results_of(own_folder / "forecasts" / saved.stem(name)).run["scenario"]["simulations"] == simulations


def test_open_asks_only_before_it_discards_unsaved_work(tab, folder):
    page = tab(folder)
    add(page, "housing")
    save(page, "first")
    page.click("#open")
    expect(page.locator("#open-outcome")).to_have_text("Opened first.")
    add(page, "jobs")
    page.click("#open")
    expect(page.locator("#open-question")).to_be_in_viewport(ratio=0.99)
    page.keyboard.press("Enter")
    expect(page.locator("#open")).to_be_focused()
    expect(page.locator("#changes fieldset")).to_have_count(2)
    page.click("#open")
    page.click("#open-yes")
    expect(page.locator("#changes fieldset")).to_have_count(1)


def test_a_scenario_is_renamed_and_deleted(tab, folder, own_folder):
    page = tab(folder)
    save(page, "first")
    add(page, "housing")
    save(page, "second")
    page.click("#rename-saved")
    page.keyboard.type("first\n")
    expect(page.locator("#rename-saved-problem")).to_contain_text("is taken")
    page.keyboard.type("third\n")
    expect(page.locator("#saved option")).to_have_text(["first", "third"])
    page.click("#open")
    expect(page.locator("#open-outcome")).to_have_text("Opened third.")
    expect(page.locator("#changes fieldset")).to_have_count(1)
    page.click("#delete-saved")
    assert list(saved.saved_scenarios(own_folder / "scenarios")) == ["first", "third"]
    page.click("#delete-saved-yes")
    expect(page.locator("#saved option")).to_have_text(["first"])
    assert len(list((own_folder / "scenarios").iterdir())) == 1


def test_a_comparison_follows_a_rename_and_goes_with_a_deletion(tab, folder, data, own_folder):
    kept_earlier(data, own_folder, "old")
    before = twpop.open_results(own_folder / "forecasts" / saved.stem("old")).summary
    (own_folder / "forecasts" / saved.stem("old") / "my notes.txt").write_text("mine")
    page = tab(folder, f"{START}&beside=old")
    page.click("#rename-kept")
    page.keyboard.type("plan 2025\n")
    expect(page.locator("#map-scenario")).to_contain_text("plan 2025")
    (renamed,) = (own_folder / "forecasts").iterdir()
    assert twpop.open_results(renamed).summary.equals(before) and (renamed / "my notes.txt").exists()
    assert "plan 2025" in (renamed / "report.html").read_text(encoding="utf-8")
    page.click("#delete-kept")
    page.click("#delete-kept-yes")
    expect(page.locator("#saving")).to_have_text("Deleted plan 2025.")
    expect(page.locator("#map-scenario")).to_have_text("Trend")
    assert not list((own_folder / "forecasts").iterdir())


def test_a_kept_forecast_cannot_take_anothers_name(client, data, own_folder):
    kept_earlier(data, own_folder, "a", "b")
    refusal = client.patch("/api/forecasts", json={"name": "a", "to": " b "}, headers=OWN)
    assert "is taken" in refusal.text and list(client.get("/api/forecasts").json["kept"]) == ["a", "b"]
    assert "no longer there" in client.delete("/api/forecasts", json={"name": ".."}, headers=OWN).text


def test_a_double_click_on_undo_undoes_one_step_and_says_which(tab, copy, tables, tmp_path):
    for year in (2009, 2008, 2007):
        twpop.import_files(totals_of(tables, year, tmp_path), copy)
    page = tab(copy)
    page.click("#show-data")
    page.dblclick("#undo")
    expect(page.locator("#undone")).to_contain_text("2007.csv")
    expect(page.locator("#undo")).not_to_have_attribute("aria-busy", "true")
    page.locator("#undo").dispatch_event("click", {"detail": 2})  # the second click, after a fast reply
    expect(page.locator("#undo")).not_to_have_attribute("aria-busy", "true")
    expect(page.locator("#undone")).to_contain_text("2007.csv")
    expect(page.locator("#undone")).to_be_in_viewport()
    assert len(steps(copy)) == 2


def test_remove_offers_no_table_and_says_what_will_go(tab, copy):
    page, before = tab(copy), contents(copy)
    page.click("#show-data")
    page.click("#remove")
    expect(page.locator("#remove-problem")).to_have_text("Choose the table to remove.")
    page.select_option("#table", "population")
    page.click("#remove")
    expect(page.locator("#remove-question")).to_contain_text("every forecast starts from")
    page.select_option("#table-year", "2010")
    page.click("#remove")
    expect(page.locator("#remove-question p")).to_have_text("Remove Population by age (2010) from the data folder?")
    assert contents(copy) == before
    page.click("#remove-yes")
    expect(page.locator("#undone")).to_contain_text("Removed")
    assert twpop.load(copy).years("population") == [2015, 2019, 2025]


def test_accept_keeps_the_screen_and_records_the_publisher(tab, copy, data, tables, tmp_path, own_folder):
    kept_earlier(data, own_folder, "old")
    page = tab(copy, "?to=2035#lang=en&question=households&area=T101&year=2031&beside=old")
    title = page.inner_text("#answer-title")
    page.click("#show-data")
    page.set_input_files("#files", totals_of(tables, 2009, tmp_path))
    expect(page.locator("#accept")).to_be_visible()
    page.fill("#publisher", "Office of Counting")
    page.click("#accept")
    expect(page.locator("#steps")).to_contain_text("2009.csv")
    page.click("#show-ask")
    page.wait_for_url("**since=*")
    expect(page.locator("#answer-title")).to_have_text(title)
    for field, value in {"year": "2031", "beside": "old", "to": "2035", "question": "households"}.items():
        expect(page.locator(f"#{field}")).to_have_value(value)
    assert "Office of Counting" in (copy / "dataset.toml").read_text(encoding="utf-8")


def test_a_page_that_the_data_no_longer_give_leads_to_the_nations(client):
    for address in ("/report-nowhere.html?since=1", "/?to=2020&since=1"):
        assert client.get(address).location == "/"


def test_the_villages_page_and_the_way_back_keep_the_question(tab, village_folder):
    page = tab(village_folder, "?to=2035#lang=en&question=households&area=10018&year=2031")
    for link, address in (("#to-villages", "**/report-10018.html*"), ("#to-nation", lambda url: "report-" not in url)):
        page.click(link)
        page.wait_for_url(address)
        expect(page.locator("#question")).to_have_value("households")
        expect(page.locator("#year")).to_have_value("2031")


def test_a_workbook_sets_the_what_ifs_aside_and_is_saved_with_its_settled_keys(tab, folder, data, tmp_path, own_folder):
    page, workbook = tab(folder), edited_workbook(data, tmp_path)
    add(page, "housing")
    page.set_input_files("#workbook", workbook)
    expect(page.locator("#workbook-notes")).to_contain_text("Your what-ifs come back")
    save(page, "edited")
    file = saved.scenario_path(own_folder / "scenarios", "edited")
    ours, theirs = (twpop.project(data, source).summary["population"].tolist() for source in (file, workbook))
    assert ours == theirs
    page.click("#forget-workbook")
    expect(page.locator("#changes fieldset")).to_have_count(1)
    page.click("#open")
    page.click("#open-yes")
    expect(page.locator("#forget-workbook")).to_be_visible()
    assert saved.sealed_form(file.read_text(encoding="utf-8").replace("to = 2035", "to = 2034")) is None
