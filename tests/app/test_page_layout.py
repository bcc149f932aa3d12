"""The local page shows each answer first, and keeps the reader's place."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import twpop
from twpop.documents.folder import save_results
from twpop.documents.mapped import Choropleth
from twpop.maps.colours import classify
from twpop.messages import speaking
from twpop.page import saved
from twpop.page.workspace import Workspace
from twpop.result import results_of
from twpop.results.indicators import COUNT

HOUSING = {"housing": [{"area": "T100", "dwellings": {2027: 500}}]}


def settled(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def add_housing(page, dwellings):
    page.select_option("#kind", "housing")
    page.click("#add")
    page.fill("#change-0-value", str(dwellings))


def slide_to(page, year):
    page.evaluate("year => { $('year').value = year; $('year').dispatchEvent(new Event('input')); }", year)


def series(result, column, area="T100"):
    return result.table(column, area=area).set_index("year")[column]


def assert_every_lead_is_in_view(page):
    for question in page.eval_on_selector_all("#main-questions button", "all => all.map(b => b.dataset.question)"):
        page.click(f"#main-questions [data-question='{question}']")
        page.wait_for_function("question => latest.answer?.question === question", arg=question)
        for _ in ("one language", "the other"):
            settled(page)
            assert page.evaluate("$('answer').scrollTop + scrollY") == 0
            spare = page.evaluate(
                "Math.min(innerHeight, $('answer').getBoundingClientRect().bottom)"
                " - $('answer-body').getBoundingClientRect().bottom"
            )
            assert spare >= 0, question
            page.click("#language")


def test_every_main_questions_lead_is_in_view_under_the_samples_warning(served):
    page = served(None)("?to=2026#lang=zh&area=65000100")
    expect(page.locator("#sample")).to_be_visible()
    expect(page.locator("button[data-question=population]")).to_have_attribute("aria-pressed", "true")
    assert_every_lead_is_in_view(page)
    add_housing(page, 5000)
    expect(page.locator("#map-scenario")).to_contain_text("−")
    assert_every_lead_is_in_view(page)


def test_homes_open_on_stock_against_need_and_follow_the_year(served, planning_folder, planning_fit):
    trend, built = (twpop.project(planning_fit, scenario, to=2035) for scenario in ({}, HOUSING))
    page = served(planning_folder)("?to=2035#lang=en&question=homes&area=T100")
    for year in (2035, 2028):
        settled(page)
        slide_to(page, year)
        total = f"{series(trend, 'dwellings_to_add').loc[2026:year].sum():,.0f}*"
        expect(page.locator("#homes-to-add b")).to_have_text(total)
        expect(page.locator("#verdict")).to_contain_text(f"Up to {year}, need calls for {total}")
    add_housing(page, 500)
    slide_to(page, 2027)
    for tile, column in {"stock": "dwellings", "need": "dwellings_needed", "spare": "dwellings_spare"}.items():
        gap = series(built, column)[2027] - series(trend, column)[2027]
        expect(page.locator(f"#homes-{tile}")).to_contain_text(f"{gap:+,.0f}*".replace("-", "−").replace("+0", "0"))
    expect(page.locator("#homes-widest")).to_have_text("The stock differs most in 2027, by +500*.")
    expect(page.locator("#map-title")).to_contain_text("Difference: Dwellings")
    expect(page.locator("#map-blank")).to_be_hidden()
    slide_to(page, 2026)
    expect(page.locator("#map-blank")).to_have_text("No area on this map differs in this year.")
    assert_every_lead_is_in_view(page)


def test_without_dwellings_the_question_of_homes_says_what_to_add(served, folder):
    page = served(folder)("?to=2030#lang=en&question=homes")
    expect(page.locator("#no-homes")).to_contain_text("house-tax register")


def test_people_have_their_variants_figures_and_any_indicator_is_charted(served, folder, data):
    page = served(folder)("?to=2030#lang=en&area=C1&year=2030")
    trend = twpop.project(data, to=2030)
    expect(page.locator("#households-figure b")).to_contain_text(f"{series(trend, 'households', 'C1')[2030]:,.0f}")
    page.check("#local-variants")
    closed = series(twpop.project(data, "no-migration", to=2030), "population", "C1")[2030]
    expect(page.locator("#variant-figures tbody tr").last).to_contain_text(f"{closed:,}")
    page.uncheck("#local-variants")
    page.select_option("#charted", "median_age")
    page.reload()
    expect(page.locator("#answer-title")).to_contain_text("Median age")
    expect(page.locator("#figure b")).to_contain_text(f"{series(trend, 'median_age', 'C1')[2030]:.1f}")
    assert page.evaluate("latest.answer.map.title") == "Median age"
    page.click("#downloads-title")
    with page.expect_request("**/download/table") as request:
        page.click("#take-table")
    assert request.value.post_data_json["charted"] == "median_age"


def test_a_kept_forecast_opens_on_its_verdicts(served, copy, data, tables):
    kept = twpop.project(data, {"name": "plan"}, to=2028)
    save_results(results_of(kept), Workspace(copy).forecasts / saved.stem("plan"))
    june = tables["totals"].query("year == 2025").drop(columns="year").assign(month="2026-06")
    june.assign(male=june["male"] + june["male"] // 15).to_csv(copy / "totals_monthly.csv", index=False)
    page = served(copy)("?to=2028#lang=en&question=course&beside=plan&area=T100")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"Off course in .*: Population \(above"))
    expect(page.locator("#course-verdicts tbody tr").first).to_contain_text("Above the forecast")
    expect(page.locator("#answer-lead")).to_be_in_viewport(ratio=1)


def test_the_menu_the_readers_place_and_small_figures(served, folder):
    page = served(folder)("?to=2030#lang=en&area=C1&year=2030")
    settled(page)
    page.route("**/download/*", lambda route: route.fulfill(status=400, json={"problems": [{"message": "No room."}]}))
    page.locator("#downloads-title").press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No room.")).to_be_in_viewport(ratio=1)
    expect(page.locator("#downloads-menu")).to_be_hidden()
    expect(page.locator("#downloads-title")).to_be_focused()

    page.get_by_text("People by sex and five-year age").click()
    page.click("#answer-assumptions summary")
    expect(page.locator("#outlook-charts svg").first).to_be_visible()
    part = page.locator("#parts button").last
    part.focus()
    scrolled = page.evaluate("$('answer').scrollTop")
    page.evaluate("dispatchEvent(new Event('resize'))")
    assert page.evaluate("$('answer').scrollTop") == scrolled > 0
    slide_to(page, 2029)
    expect(page.locator("#figure")).to_contain_text("80%")
    expect(part).to_be_focused()
    expect(page.locator("#answer-details details[open]")).to_have_count(2)

    assert page.evaluate("figureRange({decimals: 2, range: [0.68, 0.81].map(end => DATA.years.map(() => end))})") == (
        "80%: 0.68–0.81"
    )
    page.evaluate("""() => lineChart($("outlook-charts"), "", [{label: "a", points: [[2026, 0.25], [2027, 0.75]]}],
        {bands: [{points: [[2025, null, null], [2026, 0.2, 0.3], [2027, 0.7, 0.8]]}]})""")
    expect(page.locator("#outlook-charts title").last).to_have_text("a 2027: 0.75")
    expect(page.locator("#outlook-charts")).to_contain_text("0.60")
    assert len(page.get_attribute("#outlook-charts polygon", "points").split()) == 4

    page.set_viewport_size({"width": 390, "height": 800})
    page.click("#downloads-title")
    page.wait_for_function("document.documentElement.scrollWidth <= 390")


@pytest.mark.parametrize(
    ("year", "words"),
    [(0, "No area on this map differs in this year."), (1, "by more than 1 in this year."), (2, "")],
)
def test_a_map_of_differences_says_why_it_is_blank(year, words):
    values = np.array([[0, 0], [1, np.nan], [500, -1]])
    with speaking("en"):
        said = Choropleth("", "", COUNT, values, classify(values, "difference")).why_blank(year)
    assert said.endswith(words) and bool(said) == bool(words)
