"""What `twpop map` puts in its files beside the figures."""

from pathlib import Path

import geopandas
import pytest
from playwright.sync_api import expect

import twpop
from twpop.documents import maps
from twpop.documents.atlas import report_pages
from twpop.maps.colours import OUTLINE_COLOUR
from twpop.page.atlas import screen_atlas
from twpop.page.screen import Screen, questions
from twpop.results.view import View

PLAN_AREA = Path(__file__).parents[2] / "examples" / "plan_area.geojson"


@pytest.mark.parametrize(("language", "label"), [("zh", "示範樣本"), ("en", "Illustrative sample")])
def test_a_layer_has_the_samples_label_in_the_maps_language(taiwan, tmp_path, language, label):
    taiwan.map(area="花蓮縣", language=language, out=tmp_path / "map.gpkg")
    assert geopandas.read_file(tmp_path / "map.gpkg")["note"].str.startswith(label).all()


def test_a_plan_area_is_outlined_on_the_map_that_it_lies_on(sample, monkeypatch):
    results = twpop.project(sample, to=2021, groups=PLAN_AREA)._results
    monkeypatch.setattr(maps, "picture_of", lambda *given: [results.tree.names[area] for area in given[-1]])
    drawn = [maps.map_picture(results, "population", [2021], None, [area], "zh") for area in ("新北市", "花蓮縣")]
    assert drawn == [["示範計畫區"], []]


def test_the_html_map_and_the_atlas_outline_the_plan_area_too(sample, browser, tmp_path):
    result = twpop.project(sample, to=2021, groups=PLAN_AREA)
    result.map("population", area="新北市", out=tmp_path / "map.html")
    [(name, content)] = report_pages(result._results)
    (tmp_path / name).write_text(content, encoding="utf-8")
    tab = browser.new_page()
    tab.goto((tmp_path / "map.html").as_uri())
    expect(tab.locator("path.plan-area")).to_be_visible()
    expect(tab.get_by_text("示範計畫區")).to_be_visible()
    for county, drawn in (("65000", 1), ("10015", 0)):
        tab.goto(f"{(tmp_path / name).as_uri()}#area={county}")
        expect(tab.locator("#map path.plan-area")).to_have_count(drawn)
        expect(tab.locator("#legend").get_by_text("示範計畫區")).to_have_count(drawn)
    tab.close()


@pytest.fixture(scope="module")
def with_plan_area(sample):
    return twpop.project(sample, to=2021, groups=PLAN_AREA)


def test_a_selected_plan_area_keeps_the_colour_of_its_key(with_plan_area, browser, tmp_path):
    screen = View.of(with_plan_area._results, "示範計畫區")
    shown = screen.results.parts(screen.results.finder.find("新北市"))
    (tmp_path / "atlas.html").write_bytes(screen_atlas(Screen(screen, questions()["population"], shown)))
    tab = browser.new_page()
    tab.goto((tmp_path / "atlas.html").as_uri())
    expect(tab.locator("#legend").get_by_text("示範計畫區")).to_be_visible()
    expect(tab.locator("#map path.picked-area")).to_have_attribute("stroke", OUTLINE_COLOUR)
    tab.locator('#map path[data-area="65000290"]').click()
    expect(tab.locator("#map path.picked-area")).to_have_attribute("stroke", "#000")
    tab.close()


def test_the_html_map_of_one_outline_has_its_label_and_the_land_around_it(with_plan_area, browser, tmp_path):
    with_plan_area.map("population", 2021, "group", out=tmp_path / "map.html")
    people = with_plan_area.table("population", area="示範計畫區", year=2021)["population"].item()
    tab = browser.new_page()
    tab.goto((tmp_path / "map.html").as_uri())
    expect(tab.locator(".area-label span")).to_have_text(f"示範計畫區 {people:,}*")
    for name in ("淡水區", "八里區"):  # the township that it cuts, and the next
        expect(tab.locator(".land-label").get_by_text(name)).to_be_in_viewport()
    expect(tab.locator("path.land").first).to_be_attached()
    tab.close()
