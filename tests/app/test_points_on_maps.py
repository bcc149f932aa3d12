"""Schools and centres on the maps of the atlas, the local page and the chapter. The pages are in real Chromium."""

import io
import shutil
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

import twpop
from twpop.documents import point_layers
from twpop.documents.atlas import Contents, report_pages
from twpop.documents.chapter.points import points_plate
from twpop.documents.chapter.subject import Subject
from twpop.documents.chapter.writing import write_chapter
from twpop.maps.insets import arrange, arrange_points
from twpop.maps.report import atlas_page
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.result import results_of
from twpop.topics import TOPICS
from twpop.topics.schools.points import school_points

MARKUP = "</script><img src=x onerror=alert(1)>$x$"
SCHOOLS = [
    ("T000A", "School T000A", "elementary", 10.02, 50.02),
    ("T000B", MARKUP, "elementary", 10.05, 50.08),
    ("T000C", "School T000C", "elementary", 10.08, 50.02),
    ("T001A", "School T001A", "elementary", 10.13, 50.02),
    ("T001C", "Closed before the base year", "elementary", 10.17, 50.02),
    ("T100A", "School T100A", "elementary", 10.25, 50.02),
    ("T000A", "Junior T000A", "junior_high", 10.02, 50.07),
]
SUPPLY = [
    {"name": "West", "area": "T000", "supply": 20, "longitude": 10.05, "latitude": 50.03},
    {"name": "West", "area": "T000", "supply": 90, "longitude": 10.05, "latitude": 50.03, "year": 2030},
    {"name": "Later", "area": "T000", "supply": 5, "longitude": 10.09, "latitude": 50.09, "year": 2030},
    {"name": "Lost", "area": "T001", "supply": 7},
]
SCENARIO = {
    "services": [{"name": "care", "rates": {"65+": 0.1}, "supply": SUPPLY}],
    "mergers": [{"school": "T000C", "into": "T000A", "year": 2028}],
}
ISLANDS = np.array([[118.32, 24.43], [119.95, 26.15], [120.49, 26.37], [119.57, 23.57], [121.5, 25.0]])
"""In Kinmen, Nangan, Dongyin, Penghu and Taipei."""


@pytest.fixture(scope="module")
def located(planning_folder, tmp_path_factory):
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("points") / "data")
    schools = pd.DataFrame(SCHOOLS, columns=["school", "name", "kind", "longitude", "latitude"])
    schools.assign(area=schools["school"].str[:4]).to_csv(folder / "schools.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def results(located):
    return results_of(twpop.project(twpop.load(located), SCENARIO, to=2032, simulations=25))


@pytest.fixture
def atlas(browser, tmp_path):
    """Open a page's text as a file. An error, a dialog or a request fails the test."""
    page, troubles = browser.new_page(viewport={"width": 1300, "height": 900}), []
    page.route(lambda url: url.startswith("http"), lambda route: (troubles.append(route.request.url), route.abort()))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))

    def open_page(text, view):
        (tmp_path / "report.html").write_text(text, encoding="utf-8")
        page.goto((tmp_path / "report.html").as_uri() + (f"#lang=en&{view}" if view is not None else ""))
        return page

    yield open_page
    page.close()
    assert troubles == []


def text_of(results):
    return dict(report_pages(results))["report.html"]


def dot(page, code, kind="elementary"):
    return page.locator(f'[data-point="{code}"][data-kind="{kind}"]')


def drawn(page):
    return sorted(page.locator("[data-point]:visible").evaluate_all("dots => dots.map(dot => dot.dataset.point)"))


def open_without_point(results, year):
    rolls = results.tables["rolls"].query("year == @year and kind == 'elementary' and pupils > 0")
    return set(rolls[rolls["area"].str.startswith("T0")]["school"]) - {school[0] for school in SCHOOLS}


def test_a_click_on_a_school_opens_its_roll_with_its_range(atlas, results):
    page = atlas(text_of(results), "area=C0&year=2030&indicator=entry_6")
    assert drawn(page) == ["T000A", "T000B", "T000C", "T001A"]
    expect(page.locator("#point-note")).to_contain_text(f"coordinates: {len(open_without_point(results, 2030))}.")
    dot(page, "T000B").click()
    [roll] = results.tables["rolls"].query("year == 2030 and school == 'T000B' and kind == 'elementary'").itertuples()
    expect(page.locator("#point-figure")).to_have_text(
        f"2030 · Pupils {roll.pupils:,} (80%: {roll.p10:,.0f}–{roll.p90:,.0f})"
    )
    expect(page.locator("#point-bubble b")).to_have_text(MARKUP)
    counted = results.tables["school_history"].query("year == 2024 and school == 'T000B' and grade < 7")["pupils"].sum()
    assert f"Counted 2024: {counted:,}" in page.locator("#point-bubble title").all_text_contents()
    expect(page.locator("#point-bubble polygon")).to_have_count(1)


def test_the_keyboard_opens_a_school_and_a_merged_one_turns_white(atlas, results):
    page = atlas(text_of(results), "area=C0&year=2027&indicator=entry_6")
    page.locator("#point-list").press("ArrowDown")
    expect(page.locator("#point-bubble b")).to_have_text("School T000A")
    page.select_option("#point-list", label="Town 000 · School T000C")
    expect(page.locator("#point-figure")).to_contain_text("2027 · Pupils")
    page.locator("#year").press("ArrowRight")
    expect(page.locator("#point-figure")).to_have_text("2028 · Closed or merged")
    expect(dot(page, "T000C")).to_have_attribute("fill", "#fff")


def test_a_centre_shows_the_supply_of_the_year(atlas, results):
    page = atlas(text_of(results), "area=C0&year=2029")
    assert drawn(page) == []  # the indicator is about no kind of point
    page.get_by_role("checkbox", name="care").check()
    assert drawn(page) == ["care-1"]
    dot(page, "care-1", "care").click()
    expect(page.locator("#point-bubble")).to_contain_text("West")
    expect(page.locator("#point-figure")).to_have_text("2029 · Supply (people) 20")
    page.locator("#year").press("End")
    expect(page.locator("#point-figure")).to_have_text("2032 · Supply (people) 90")
    assert len(drawn(page)) == 2


def test_a_crowded_kind_waits_for_a_place(atlas, results, monkeypatch):
    monkeypatch.setattr(point_layers, "MOST_AT_ONCE", 2)
    page = atlas(text_of(results), "indicator=entry_6")
    assert drawn(page) == []
    expect(page.locator("#point-note")).to_contain_text("Choose a place")
    page.locator('#map [data-area="T100"]').click()
    assert drawn(page) == ["T100A"]


def test_results_without_points_carry_nothing_of_them(planned):
    results = results_of(planned)
    assert "pointMap" not in text_of(results) and "#point-keys" not in text_of(results)
    subject = Subject.of(results, "C0")
    assert list(points_plate(subject, "", school_points(subject))) == []


def test_points_on_the_islands_move_with_their_land(atlas, taiwan, results):
    land = arrange(shapely.buffer(shapely.points(ISLANDS), 0.001))
    moved = arrange_points(ISLANDS)
    assert moved == pytest.approx(shapely.get_coordinates(shapely.centroid(land)))
    layer = Contents(results).points(0)["points"][0]
    layer |= {name: layer[name][:1] * 6 for name in ("codes", "names", "figures")}
    layer |= {"areas": ["09020010"] * 6, "places": [*ISLANDS[:, ::-1].tolist(), [10.38, 114.36]]}  # and Taiping
    page = atlas(atlas_page(Contents(results_of(taiwan)).of_page(0) | {"points": [layer]}), "indicator=entry_6")
    places = page.evaluate("pointMap.things.filter(({ dot }) => dot).map(({ place }) => place)")
    assert np.array(places)[:, ::-1] == pytest.approx(moved)
    expect(page.locator("#point-note")).to_contain_text("Off this map: 1.")


def test_a_click_on_the_local_page_opens_the_school_in_its_panel(served, located):
    page = served(located)("#lang=en&question=schools&area=T001&within=C0")
    expect(page.locator("#school-name")).to_be_visible(timeout=60_000)
    page.click(".leaflet-control-zoom-out")  # the map has closed in on the township
    dot(page, "T000B").click(timeout=60_000)  # it lies in another township than the panel's
    expect(page.locator("#school-name")).to_contain_text(MARKUP, timeout=60_000)
    dot(page, "T000A", "junior_high").click()
    expect(page.locator("#school-name")).to_contain_text("Junior T000A")
    page.select_option("#question", "population")
    expect(page.locator("#point-keys")).to_be_hidden(timeout=60_000)
    assert drawn(page) == []


@pytest.mark.parametrize(("question", "ticked"), [("schools", 2), ("population", 0)])
def test_the_atlas_from_the_local_page_opens_with_the_points_of_the_screen(atlas, located, question, ticked):
    asked = {"form": {"to": 2028}, "place": "C0", "question": question, "shown": ["T000", "T001"]}
    client = application(Workspace(located)).test_client()
    page = atlas(client.post("/api/download/atlas", json=asked, headers={LANGUAGE_HEADER: "en"}).text, None)
    expect(page.locator("#point-keys input")).to_have_count(2)
    expect(page.locator("#point-keys input:checked")).to_have_count(ticked)
    expect(dot(page, "T000A")).to_have_count(1 if ticked else 0)


def test_the_local_page_draws_the_centres_of_a_services_question(served, tmp_path, sample_folder):
    page = served(shutil.copytree(sample_folder, tmp_path / "data"))("?to=2024#lang=en&area=09020")
    supply = "Area\tSupply\tCentre\tLongitude\tLatitude\n金城鎮\t20\tWest\t118.32\t24.42\n金湖鎮\t7\tLost"
    page.evaluate(
        "service => { form.services.push(service); formChanged(); show({ question: 'own:care' }); }",
        {"name": "care", "ages": "65+", "supply": supply, "supply_in": "places"},
    )
    dot(page, "care-1", "care").click(timeout=60_000)
    expect(page.locator("#point-bubble")).to_contain_text("West")
    expect(page.locator("#point-figure")).to_contain_text("Supply (people) 20")
    expect(page.locator("#point-note")).to_contain_text("coordinates: 1.")
    assert drawn(page) == ["care-1"]


def test_the_chapter_maps_those_open_in_its_year_and_names_the_rest(results):
    subject = Subject.of(results, "C0", 2030)
    [plate] = points_plate(subject, "Schools", school_points(subject))
    elementary, junior = plate.picture.figure.axes[0].collections[2:4]
    assert elementary.get_offsets().tolist() == [[10.02, 50.02], [10.05, 50.08], [10.13, 50.02]]
    assert junior.get_offsets().tolist() == [[10.02, 50.07]]
    assert all(code in plate.note for code in open_without_point(results, 2030))
    sections = [topic.chapter_part for topic in TOPICS if topic.points]
    words = " ".join(
        each.text for each in docx.Document(io.BytesIO(write_chapter(subject, sections, "en", "docx"))).paragraphs
    )
    assert "junior high schools: locations in 2030" in words and "care: locations in 2030" in words
    assert "for want of coordinates: 1 (Lost)" in words
    assert write_chapter(replace(subject, index=1), sections, "zh", "pdf").startswith(b"%PDF")
