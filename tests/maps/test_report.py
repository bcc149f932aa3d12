"""The pages, in real Chromium."""

import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

import twpop
from support.checks import figure
from twpop.data.reading.shapes import to_geojson
from twpop.documents.atlas import report_pages

HOSTILE = "</script><b>x`${alert(1)}`{{7*7}}"


@pytest.fixture
def visit(browser):
    """Open a file. Any console error, dialog or outside request fails the test; none is let through."""
    context, troubles = browser.new_context(viewport={"width": 1300, "height": 900}), []
    context.route(lambda url: url.startswith("http"), lambda route: (troubles.append(route.request.url), route.abort()))

    def open_page(path, view=""):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri() + view)
        return page

    yield open_page
    context.close()
    assert troubles == []


@pytest.fixture(scope="module")
def saved(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    twpop.backtest(sample, base=2018, simulations=0).save(folder / "backtest")
    twpop.project(sample, to=2039, simulations=50).save(folder)
    return folder


@pytest.fixture
def page(visit, saved):
    return visit(saved / "report.html")


def fills(page):
    return page.eval_on_selector_all("#map path[data-area]", "paths => paths.map(path => path.getAttribute('fill'))")


def test_the_atlas_to_2070_with_ranges_is_small_enough_to_send(whole_sample):
    [(_, page)] = report_pages(twpop.project(whole_sample, simulations=25)._results, None)
    assert len(page.encode()) < 10_000_000


def test_it_opens_on_its_findings_in_either_language(page):
    expect(page.locator("#findings")).to_contain_text("民國 108 年的 2,360 萬人")
    expect(page.locator("#sample")).to_be_visible()
    page.click("#language")
    expect(page.locator("#findings")).to_contain_text("23.6 million in 2019")
    expect(page.locator("#record-table")).to_contain_text("Linear trend")
    expect(page.locator("#assumptions")).to_contain_text("Total fertility")


def test_the_figures_shown_are_those_of_summary_csv(visit, saved):
    page = visit(saved / "report.html", "#year=2035&lang=en")
    summary = pd.read_csv(saved / "summary.csv", dtype={"area": str}).query("year == 2035").set_index("area")
    keys = page.eval_on_selector_all("#ranking-table th", "cells => cells.map(cell => cell.dataset.key)")
    rows = page.eval_on_selector_all(
        "#ranking-table tbody tr",
        "rows => rows.map(row => [row.dataset.area, ...[...row.cells].slice(1).map(cell => cell.textContent)])",
    )
    shown = pd.DataFrame(rows, columns=keys).set_index("area")
    assert shown.pop("range").str.contains("80%").all()
    assert "over 99%" in set(shown.pop("chance_of_decline"))
    assert shown["alone_65_plus"].str.endswith("*").all() and not shown["population"].str.endswith("*").any()
    shown = shown.replace({"[,+%‰*]": "", "−": "-"}, regex=True).astype(float)
    assert len(shown) == 368 and {"entry_6", "age_65_plus", "age_85_plus", "alone_65_plus"} < set(keys)
    for column in shown.columns.intersection(summary.columns):
        assert (shown[column] - summary[column][shown.index]).abs().max() <= (0.5 if column == "density" else 0.051)


def test_pickers_and_the_slider_recolour_the_map_under_fixed_classes(page):
    for level, count in (("region", 5), ("township", 368), ("county", 22)):
        page.select_option("#level", level)
        assert len(fills(page)) == count
    seen = set()
    for option in page.locator("#indicator option").all():
        page.select_option("#indicator", option.get_attribute("value"))
        seen.add(tuple(fills(page)))
    assert len(seen) >= 12
    page.select_option("#indicator", "pct_65_plus")
    legend, before = page.inner_text("#legend"), fills(page)
    page.locator("#year").press("Home")
    assert page.inner_text("#legend") == legend and fills(page) != before


def test_the_years_play_and_stop_at_the_end(visit, saved):
    page = visit(saved / "report.html", "#year=2037&lang=en")
    page.click("#play")
    expect(page.locator("#ranking-title")).to_contain_text("2039", timeout=20_000)
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")


def test_search_works_by_keyboard_and_the_url_keeps_the_view(page):
    for typed, found in {"吉安": "花蓮縣吉安鄉", "10002010": "宜蘭縣宜蘭市", "tamsui": "新北市淡水區"}.items():
        page.locator("#search").clear()
        page.locator("#search").press_sequentially(typed)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(page.locator("#profile-name")).to_contain_text(found)
    page.reload()
    expect(page.locator("#profile-name")).to_contain_text("新北市淡水區")
    assert page.locator("#profile-charts svg[role=img]").count() == 8
    assert page.locator("#picked-chart polygon").count() == 2


def test_a_clicked_area_can_be_downloaded(page, saved):
    page.locator("#map path[data-area='10008130']").click()
    with page.expect_download() as download:
        page.click("#download")
    rows = pd.read_csv(download.value.path(), dtype={"area": str})
    assert (
        rows["population"].tolist()
        == twpop.open_results(saved).table("population", area="仁愛鄉")["population"].tolist()
    )


def test_the_ranking_sorts_and_flows_are_gross_or_net(page, saved):
    for _ in range(2):
        page.click("#ranking-table th[data-key=population] button")
    smallest = twpop.open_results(saved).summary.query("year == 2039").nsmallest(1, "population")["area"].item()
    assert page.locator("#ranking-table tbody tr").first.get_attribute("data-area") == smallest
    net = page.inner_text("#top-flows")
    page.select_option("#flow-kind", "gross")
    largest = pd.read_csv(saved / "flows.csv").query("year == 2039")["moves"].max()
    assert f"{largest:,}" in page.inner_text("#top-flows") != net
    assert page.locator("#flow-map path.arrow").count() == 30 and page.locator("#region-matrix td").count() == 30


def test_tiles_are_asked_for_only_with_the_base_map_which_a_file_does_not_offer(page, saved):
    expect(page.locator("#base-map")).to_be_hidden()
    page.route("http://127.0.0.1/atlas.html", lambda route: route.fulfill(path=saved / "report.html"))
    page.goto("http://127.0.0.1/atlas.html")
    asked = []
    page.route(
        "https://tile.openstreetmap.org/**",
        lambda route: (
            asked.append(1),
            route.fulfill(body="<svg xmlns='http://www.w3.org/2000/svg'/>", content_type="image/svg+xml"),
        ),
    )
    with page.expect_request("https://tile.openstreetmap.org/**"):
        page.check("#base-map")
    expect(page.locator("#map .leaflet-tile-loaded").first).to_be_attached()
    assert asked


def test_it_fits_a_phone_and_prints_without_its_controls(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")
    page.emulate_media(media="print")
    expect(page.locator("#level")).to_be_hidden()
    expect(page.locator("#legend")).to_be_visible()


def test_the_other_pages_open(visit, saved):
    assert visit(saved / "backtest" / "backtest.html").locator("img").count() == 1
    twpop.open_results(saved).map("population", 2030, "county", out=saved / "map.html")
    assert visit(saved / "map.html").locator("path.leaflet-interactive").count() == 22 + 3


@pytest.mark.parametrize("boundaries", [False, True])
def test_a_hostile_name_stays_text_in_another_country(visit, copy, tmp_path, data, boundaries):
    (copy / "areas.csv").write_text(
        (copy / "areas.csv").read_text().replace("Town 000", HOSTILE).replace("Examplia", HOSTILE)
    )
    if boundaries:
        squares = {
            data.tree.codes[area]: shapely.box(n // 2, 50 + n % 2, n // 2 + 1, 51 + n % 2)
            for n, area in enumerate(data.tree.lowest)
        }
        (copy / "boundaries.geojson").write_text(to_geojson(squares))
    result = twpop.project(twpop.load(copy), to=2030)
    result.save(tmp_path / "out")
    page = visit(tmp_path / "out" / "report.html", "#area=T000&lang=en")
    expect(page.locator("#profile-name")).to_contain_text(HOSTILE)
    expect(page.locator("#picked-name")).to_contain_text(f"{figure(result, 'population', 'T000', 2030):,}")
    assert len(fills(page)) == 6 * boundaries
    if boundaries:
        twpop.open_results(tmp_path / "out").map(language="en", out=tmp_path / "map.html")
        single = visit(tmp_path / "map.html")
        single.locator("path.leaflet-interactive").first.hover()
        expect(single.locator(".leaflet-tooltip")).to_contain_text(HOSTILE)


def test_choosing_a_county_zooms_to_it_and_ranks_and_classes_its_own_townships(page):
    national = page.inner_text("#legend")
    page.keyboard.press("Tab")
    page.keyboard.type("新竹縣")
    page.keyboard.press("Enter")
    page.reload()
    assert len(fills(page)) == page.locator("#ranking-table tbody tr").count() == 13
    assert page.inner_text("#legend") != national
    assert page.locator("#map path[data-area='10004120']").bounding_box()["height"] > 200


def test_the_whole_map_fits_a_laptop_and_a_search_result_a_phone(page):
    page.set_viewport_size({"width": 1366, "height": 650})
    page.reload()
    for part in ("#legend", "#map path[data-area='10013040']"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.locator("path:not([tabindex='-1'])[data-area]").count() == 0
    page.set_viewport_size({"width": 360, "height": 740})
    page.fill("#search", "淡水")
    page.click("#matches button")
    expect(page.locator("#picked-name")).to_be_in_viewport()


def test_figures_sources_and_the_scenario_read_naturally(page):
    assert page.evaluate("[75750, 80000, 23299132].map(short)") == ["75,750", "8萬", "2,329.9萬"]
    expect(page.locator("#subtitle")).to_contain_text("趨勢推估")
    expect(page.locator("#official")).to_contain_text("國發會 115 年版中推估")


def test_villages_are_reached_through_their_county(visit, village_data, tmp_path):
    twpop.project(village_data, to=2030, backtest=True).save(tmp_path)
    page = visit(tmp_path / "report.html", "#lang=en")
    assert len(fills(page)) == 4
    expect(page.locator("#sources")).to_contain_text("Department of Household Registration")
    expect(page.locator("#record-table")).to_contain_text("Villages")
    page.fill("#search", "南門里")
    page.keyboard.press("Enter")
    expect(page.locator("#profile-name")).to_contain_text("南門里, West District")
    expect(page.locator("#unshaped")).to_contain_text("永吉里")
    assert len(fills(page)) == 2 and page.locator("#ranking-table tbody tr").count() == 3
