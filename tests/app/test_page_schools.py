"""The page's answer to "Which schools?", its pickers, and how its map follows an outline. In real Chromium."""

import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

import twpop
from support.planning import collection, square
from twpop.documents.rows import as_rows
from twpop.messages import addressing
from twpop.model.enrolment import enrolment_of
from twpop.regions.distances import km_between
from twpop.result import results_of
from twpop.results.indicators import CHANCE
from twpop.results.view import View
from twpop.topics.schools.finder import SchoolFinder
from twpop.topics.schools.page import schools_map, schools_panel
from twpop.topics.schools.roster import Roster, figures_of

ASKED = "?to=2035#lang=en&question=schools&year=2035"
POINTS = [
    ("T000A", "elementary", 10.02, 50.02),
    ("T000B", "elementary", 10.05, 50.08),
    ("T000C", "elementary", 10.08, 50.02),
    ("T001A", "elementary", 10.11, 50.02),
    ("T100A", "elementary", 10.25, 50.02),
    ("T000A", "junior_high", 10.02, 50.07),
]


@pytest.fixture(scope="module")
def located(planning_folder, tmp_path_factory):
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("schools") / "data")
    schools = pd.DataFrame(POINTS, columns=["school", "kind", "longitude", "latitude"])
    schools = schools.assign(area=schools["school"].str[:4], name="School " + schools["school"])
    schools.to_csv(folder / "schools.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def fitted(located):
    return twpop.fit(twpop.load(located))


def settled(page):
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
    return page


def cells(page, column):
    return page.locator(f"#school-list td.{column}").all_inner_texts()


def options(page, field):
    return page.locator(f"#{field} option").all_inner_texts()


def add_merger(page, number, school, into):
    page.select_option("#kind", "mergers")
    page.click("#add")
    page.select_option(f"#change-{number}-area", school)
    page.select_option(f"#change-{number}-destination", into)
    expect(page.locator("#school-name")).to_have_text(re.compile(f"{school} into .*{into}"))
    settled(page)


def width_shown(page):
    return page.evaluate("choropleth.map.getBounds().getEast() - choropleth.map.getBounds().getWest()")


def test_the_question_opens_on_ten_schools_and_a_chart_with_the_documents_figures(served, located, fitted):
    page = settled(served(located)(ASKED, ranges=False))
    results = results_of(twpop.project(fitted, to=2035))
    schools = Roster(View.of(results, None, 2035)).schools
    line = f"Schools: {len(schools)}. Under 50 pupils: {schools['is_small'].sum()} now, and "
    expect(page.locator("#verdict")).to_contain_text(f"{line}{schools['turns_small'].sum()} more")
    classes = figures_of(results, schools, 2035, "classes")
    assert sorted(cells(page, "then")) == sorted(
        f"{pupils:,.0f} / {count:.0f}" for pupils, count in zip(schools["then"], classes, strict=True)
    )
    chances = ["Already" if row.is_small else CHANCE.shown(row.chance).into("en") for row in schools.itertuples()]
    assert sorted(cells(page, "chance")) == sorted(chances)
    expect(page.locator("#school-list tbody tr").nth(9)).to_be_in_viewport(ratio=0.9)
    expect(page.locator("#school-chart > svg")).to_be_in_viewport(ratio=1)
    page.select_option("#school-stage", "junior_high")
    assert cells(page, "stage") == ["Junior high"] * (schools["kind"] == "junior_high").sum()
    expect(page.locator("[data-point]:visible")).to_have_count(1)


def test_the_list_is_one_tab_stop_and_picks_with_the_map(served, located):
    page = settled(served(located)(ASKED, ranges=False))
    page.click("#school-sort-name")
    assert cells(page, "name") == sorted(cells(page, "name"))
    assert page.locator("#school-list tbody :is(button, a, [tabindex])").count() == 0
    page.locator("#school-list").press("End")
    page.keyboard.press("ArrowUp")
    expect(page.locator("#school-name")).to_contain_text(cells(page, "name")[-2])
    expect(page.locator("#school-list")).to_be_focused()
    expect(page.locator("#school-list .picked")).to_be_in_viewport(ratio=0.9)
    page.locator("[data-point=T000B]").click()
    expect(page.locator("#school-list .picked")).to_contain_text("T000B")
    page.locator("#school-list tr", has_text="T100A").first.click()
    page.reload()
    expect(page.locator("#school-name")).to_contain_text("T100A")
    page.locator("#school-list tr", has_text="T000C").click()
    expect(page.locator("[data-point=T000C]")).to_have_attribute("stroke-width", "3")


def test_a_school_that_is_found_in_another_county_opens_on_that_county(served, located):
    page = settled(served(located)(ASKED + "&within=C0&area=C0", ranges=False))
    page.fill("#search", "School T100A")
    expect(page.locator("#matches button")).to_contain_text("School T100A")
    page.keyboard.press("Enter")
    expect(page.locator("#school-name")).to_contain_text("T100A")
    assert page.evaluate("[view.within, view.area].map((area) => DATA.areas[area].code)") == ["C1", "T100"]


def test_a_merger_opens_on_its_two_schools_and_the_last_edited_comes_first(served, located, fitted):
    page = settled(served(located)(ASKED + "&area=C0", ranges=False))
    add_merger(page, 0, "T000C", "T000B")
    year = int(page.input_value("#change-0-year"))
    merged = twpop.project(fitted, {"mergers": [{"school": "T000C", "into": "T000B", "year": year}]}, to=2035)
    rolls = results_of(merged).tables["rolls"].set_index(["school", "year"]).sort_index()
    figures = [
        "{pupils:,} / {classes}".format(**rolls.loc[key])
        for key in (("T000C", year - 1), ("T000B", year - 1), ("T000B", year))
    ]
    assert page.locator("#merger td").all_inner_texts() == ["Closing", figures[0], "–", "Receiving", *figures[1:]]
    km = km_between(*pd.DataFrame(POINTS[1:3])[[2, 3]].to_numpy())
    expect(page.locator("#merger")).to_contain_text(f"{km:.1f} km")
    expect(page.locator("#school-chart > svg")).to_have_attribute("aria-label", "School T000B · Pupils")
    expect(page.locator("#school-chart > svg polyline")).to_have_count(3)  # counted, with and without
    expect(page.locator(".merger-end")).to_have_text(["Closing · School T000C", "Receiving · School T000B"])
    expect(page.locator("#school-list tbody tr").first).to_contain_text("T000C")

    add_merger(page, 1, "T001B", "T001A")
    page.fill("#change-0-year", str(year + 1))
    expect(page.locator("#school-name")).to_contain_text("T000C into")
    page.select_option("#merger-choice", "elementary:T001B")
    expect(page.locator("#merger")).to_contain_text("The distance is not known.")


@pytest.mark.parametrize("school", ["T000A", "T100A"])
def test_a_school_that_is_picked_while_a_merger_is_worked_out_stays_picked(served, located, school):
    page = settled(served(located)(ASKED + "&area=C0", ranges=False))
    page.evaluate("void (latest.request = new Promise((resolve) => (window.letAnswersCome = resolve)))")
    page.select_option("#kind", "mergers")
    page.click("#add")
    page.select_option("#change-0-area", "T000C")
    page.fill("#search", f"School {school}")
    page.keyboard.press("Enter")
    page.evaluate("letAnswersCome()")
    expect(settled(page).locator("#school-name")).to_contain_text(f"School {school}")
    assert page.evaluate("latest.answered.form.changes.map(({ area }) => area)") == ["T000C"]


def test_a_class_size_shows_the_classes_that_it_changes_without_points(served, planning_folder):
    page = settled(served(planning_folder)(ASKED + "&area=C0", ranges=False))
    expect(page.locator("#map-title")).to_contain_text("Schools under 50 pupils")
    page.select_option("#kind", "class_size")
    page.click("#add")
    page.fill("#change-0-value", "10")
    expect(page.locator("#schools-effect")).to_contain_text(re.compile(r"pupils 0 and classes \+"))
    settled(page)
    assert cells(page, "difference")[0].startswith("0 / +")
    expect(page.locator("#school-chart > svg")).to_have_attribute("aria-label", re.compile("Classes$"))
    expect(page.locator("#map-title")).to_contain_text("Difference: Classes")


def test_the_pickers_offer_the_places_schools_and_then_the_nearest_of_the_stage(served, located):
    page = settled(served(located)(ASKED + "&area=T000", ranges=False))
    listed = len(cells(page, "name"))
    page.locator("#school-list tr", has_text="T000C").click()
    page.click("#add")
    expect(page.locator("#change-0-area")).to_have_value("T000C")
    assert len(options(page, "change-0-area")) == listed
    receivers = options(page, "change-0-destination")
    assert [label.split(" · ")[:2] for label in receivers[:2]] == [
        ["2.1 km", "School T001A"],
        ["4.3 km", "School T000A"],
    ]
    assert not any("T000C" in label for label in receivers)
    assert sum("T000A" in label for label in receivers) == 1  # and not the junior high of that code
    page.select_option("#change-0-destination", "T000B")
    page.select_option("#change-0-area", "T000B")
    expect(page.locator("#change-0-destination")).not_to_have_value("T000B")

    page.fill("#change-0-area-name", "t200b")
    page.keyboard.press("Enter")
    expect(page.locator("#school-name")).to_contain_text("T200B into")
    page.reload()
    expect(page.locator("#change-0-area option:checked")).to_contain_text("T200B · Town 200")


def test_the_map_fits_an_outline_once_and_returns_to_the_place(served, located, tmp_path):
    page = settled(served(located)("?to=2030#lang=en&question=population", ranges=False))
    whole = width_shown(page)
    (tmp_path / "plan.geojson").write_text(collection(square("plan", 10.22, 10.26)), encoding="utf-8")
    page.set_input_files("#catchments", tmp_path / "plan.geojson")
    expect(page.locator("#answer-title")).to_contain_text("plan")
    assert width_shown(page) < whole / 2
    assert page.evaluate("choropleth.map.getBounds().contains([[50, 10.22], [50.1, 10.26]])")
    page.reload()
    expect(page.locator("#answer-title")).to_contain_text("plan")
    close = width_shown(settled(page))
    assert close < whole / 2
    page.click(".leaflet-control-zoom-in")
    page.locator("#year").press("ArrowLeft")
    assert width_shown(page) < 0.8 * close
    page.click("#forget-catchments")
    expect(page.locator("#answer-title")).not_to_contain_text("plan")
    assert width_shown(page) == pytest.approx(whole, rel=0.1)


def test_the_map_stays_still_until_a_catchment_is_drawn(served, located):
    page = settled(served(located)("?to=2030#lang=en&question=population", ranges=False))
    whole = width_shown(page)
    page.click("#draw")
    page.locator("[data-area=T100]").click()
    expect(page.locator("#answer-title")).to_contain_text("My catchment")
    assert width_shown(page) == pytest.approx(whole, rel=0.1)
    page.click("#draw")
    assert width_shown(page) < whole / 2


def test_a_reference_is_set_beside_each_school_and_the_map_counts_the_small(fitted):
    trend = results_of(twpop.project(fitted, to=2028))
    own = results_of(twpop.project(fitted, {"schools": {"small": 400}}, to=2030))
    view = View.of(own, "C0")
    schools = Roster(view).schools
    beside = schools_panel(View.of(own, "C0", beside=[trend]))["reference"]["pupils"]
    assert beside == as_rows(pd.DataFrame([figures_of(trend, schools, year) for year in own.years]).T.to_numpy())
    counts = schools_map(view, own.parts(view.area)).values
    assert counts[-1].sum() == schools["then"].between(1, 399).sum() > 0


@pytest.mark.parametrize(
    "find",
    [
        lambda finder: finder.one("Nowhere", None),
        lambda finder: finder.pair("T000B", "Nowhere"),
        lambda finder: finder.pair("School T000B", "School T100A"),
    ],
)
def test_the_page_never_advises_typing_a_schools_code(fitted, find):
    history = fitted._model.history
    with pytest.raises(twpop.InputError) as raised:
        find(SchoolFinder(enrolment_of(history).rolls, history.tree))
    [record] = raised.value.records
    assert "code" in record.worded()
    with addressing("page"):
        assert "code" not in record.worded()
        assert "from the list" in record.worded()
