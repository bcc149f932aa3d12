"""What is taken from the local page is what was on its screen."""

import io
import re
import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from playwright.sync_api import expect

import twpop
from support.planning import collection, square
from twpop.maps.figures import Picture
from twpop.maps.strokes import STROKES
from twpop.messages import speaking
from twpop.page import saved
from twpop.page.screen import questions
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.result import results_of
from twpop.results.names import distinct, short_name
from twpop.results.view import View
from twpop.topics import jobs

OWN = {LANGUAGE_HEADER: "en"}
HOUSING = {"kind": "housing", "area": "T100", "value": "3000", "year": "2027"}
WHAT_IF = {"form": {"changes": [HOUSING], "to": 2032}, "place": "T100", "year": 2030, "local_variants": True}
SAMPLE = "Illustrative sample"


@pytest.fixture(scope="module")
def workspace(planning_folder, tmp_path_factory):
    made = Workspace(planning_folder)
    made.forecasts = tmp_path_factory.mktemp("forecasts")
    return made


@pytest.fixture
def drawn(monkeypatch):
    """The pictures that are rendered, as matplotlib holds them."""
    pictures, pixels = [], Picture.pixels
    monkeypatch.setattr(Picture, "pixels", lambda self: (pictures.append(self), pixels(self))[1])
    return pictures


def answer(client, asked):
    return client.post("/api/answer", json=asked, headers=OWN).json


def taken(client, kind, asked):
    reply = client.post(f"/api/download/{kind}", json=asked, headers=OWN)
    assert reply.status_code == 200, reply.json
    return reply.data


def sheets(content, header=2):
    return pd.read_excel(io.BytesIO(content), None, header=header, engine="calamine")


def words_in(content):
    return zipfile.ZipFile(io.BytesIO(content)).read("xl/sharedStrings.xml").decode()


def words_on(picture):
    return " ".join(text.get_text().replace("\n", " ") for text in picture.figure.texts)


def colours_on(picture):
    return {line.get_label().strip(): to_hex(line.get_color()) for line in picture.figure.axes[0].lines}


def test_variants_have_short_names_that_do_not_claim_to_be_ndcs():
    names = ["trend", "ndc2026-high", "ndc2022-high", "園區+migration-5", "my plan"]
    assert [short_name(name).into("zh") for name in names] == [
        "趨勢推估", "高推估", "111 年版高推估", "園區（近五年遷徙）", "my plan",
    ]  # fmt: skip


def test_two_forecasts_never_get_one_name_and_none_depends_on_a_later_one(result):
    assert distinct(["a", "a (2)", "a", "a", "a (3)"]) == ["a", "a (2)", "a (3)", "a (4)", "a (3) (2)"]
    same = results_of(result)
    with speaking("en"):
        assert View(same, 0, 1, [same, same]).names == ["Trend", "Trend (2)", "Trend (3)"]


@pytest.mark.parametrize("name", ["", "New town", "Trend"])
def test_a_line_has_one_name_and_colour_on_the_screen_in_the_picture_and_in_the_chapter(client, drawn, name):
    asked = WHAT_IF | {"form": WHAT_IF["form"] | {"name": name}, "sections": ["population"]}
    shown = {line["label"]: line["colour"] for line in answer(client, asked)["lines"]}
    assert len(set(shown.values())) == len(shown) == 6 and shown[name or "What if"] == STROKES["forecast"].colour
    taken(client, "chart", asked)
    assert colours_on(drawn.pop()) == shown
    taken(client, "word", asked)
    in_documents = [[*colours_on(picture).items()] for picture in drawn]
    assert [*shown.items()] in [[(" ".join(label.split()), colour) for label, colour in own] for own in in_documents]


def test_a_variant_keeps_its_colour_whatever_else_is_drawn(client):
    beside_a_what_if = answer(client, WHAT_IF)["lines"][-1]
    alone = answer(client, WHAT_IF | {"form": {"to": 2032}})["lines"][-1]
    assert alone["label"] == "No migration" and alone["colour"] == beside_a_what_if["colour"]


@pytest.mark.filterwarnings("ignore")
def test_no_picture_holds_a_key_or_a_command(planned, taiwan, drawn, tmp_path):
    out = tmp_path / "picture.png"
    planned.fan("C1", "median_age", out=out, language="en")
    taiwan.fan("淡水區", "age_65_plus", out=out, language="en")
    taiwan.map("one_person", area="連江縣", out=out, language="en")
    taiwan.pyramid("淡水區", out=out, language="en")
    assert "No range is computed" in words_on(drawn[0]) and "estimated" in words_on(drawn[2])
    assert [re.findall(r"\w+_\w+|--\w+|`|\.csv", words_on(picture)) for picture in drawn] == [[]] * 4


def test_the_workbook_has_every_line_and_the_causes(client):
    shown = answer(client, WHAT_IF)
    book = sheets(taken(client, "table", WHAT_IF))
    rows = book["Forecast"].query("area == 'T100' and indicator.str.startswith('Population')").set_index("result")
    for line in shown["lines"][1:]:
        assert [2032, rows.loc[line["label"], "2032"]] == line["points"][-1]
    causes = book["Causes"].query("area == 'T100'").set_index("cause")["2032"]
    assert causes.pop("Total") == rows.loc["Difference", "2032"] > 0
    assert causes[causes != 0].to_dict() == {
        each["label"]: each["values"][-1] for each in shown["causes"] if each["values"][-1]
    }
    assert "2030" in words_in(taken(client, "table", WHAT_IF)).partition("The gap to the straight line: ")[2][:4]


@pytest.mark.parametrize(("kind", "question"), [("table", "population"), ("schools", "schools")])
def test_a_chinese_workbook_has_chinese_names_for_its_sheets(client, kind, question):
    reply = client.post(f"/api/download/{kind}", json=WHAT_IF | {"question": question}, headers={LANGUAGE_HEADER: "zh"})
    names = openpyxl.load_workbook(io.BytesIO(reply.data)).sheetnames
    assert names[-1] == "說明" and not re.search("[a-z]", "".join(names))


def test_the_atlas_of_a_township_opens_in_its_county_though_the_screen_had_the_nation(client):
    asked = WHAT_IF | {"shown": ["T000", "T001", "T100", "T101"]}
    assert b'"within":"C1","level":"township"' in taken(client, "atlas", asked)


def test_the_workbook_has_the_supply_that_is_drawn(client):
    service = {"name": "beds", "ages": "65+", "rate": "1", "places": "90", "area": "T100"}
    asked = {"form": {"services": [service], "to": 2032}, "place": "T100", "question": "own:beds"}
    assert answer(client, asked)["lines"][-1]["points"][-1] == [2032, 90]
    assert 90 in sheets(taken(client, "table", asked))["Forecast"]["2032"].tolist()


def test_the_schools_workbook_ends_in_the_year_on_the_screen(client):
    book = sheets(taken(client, "schools", WHAT_IF | {"question": "schools", "year": 2028}))
    assert book["Pupils"].columns[-2].startswith("School year 2028")


def test_a_comparison_with_the_sample_keeps_its_warning_in_every_file(client, workspace, planning_fit, drawn):
    kept = twpop.project(planning_fit, {"name": "old"}, to=2032)
    kept.run["sample"] = True
    kept.save(workspace.forecasts / saved.stem("old"))
    asked = {"form": {"to": 2032}, "place": "C1", "beside": "old", "year": 2030}
    for kind in ("map", "chart"):
        taken(client, kind, asked)
        assert SAMPLE in words_on(drawn.pop())
    for kind in ("table", "schools"):
        book = sheets(taken(client, kind, asked), header=None)
        assert all(SAMPLE in " ".join(map(str, sheet.iloc[1])) for sheet in book.values())
    assert b'"besideSample":true' in taken(client, "atlas", asked)


def test_the_tracking_map_bears_the_month_that_was_counted(planning_folder, tables, drawn, tmp_path):
    copy = shutil.copytree(planning_folder, tmp_path / "data")
    client = application(Workspace(copy)).test_client()
    client.post("/api/forecasts", json={"form": {"name": "plan", "to": 2032}}, headers=OWN)
    june = tables["totals"].query("year == 2025").drop(columns="year").assign(month="2026-06")
    june.to_csv(copy / "totals_monthly.csv", index=False)
    asked = {"form": {"to": 2032}, "place": "C1", "question": "course", "beside": "plan", "year": 2031}
    title = answer(client, asked)["map"]["title"]
    taken(client, "map", asked)
    assert title.endswith("2026-06") and drawn.pop().description == title
    atlas = taken(client, "atlas", asked).decode()
    assert f'"page_map":{{"en":"{title}"' in atlas and '"indicator":"page_map"' in atlas


def test_the_atlas_of_a_what_if_opens_on_the_screen_with_its_comparison(client, browser, tmp_path):
    asked = WHAT_IF | {"question": "entrants", "shown": ["T100", "T101"]}
    shown = answer(client, asked)
    main = shown["figures"][0]
    gap = round(main["whatIf"][5] - main["trend"][5])
    (tmp_path / "atlas.html").write_bytes(taken(client, "atlas", asked))
    tab, troubles = browser.new_page(), []
    tab.on("pageerror", lambda error: troubles.append(error))
    tab.goto((tmp_path / "atlas.html").as_uri())
    expect(tab.locator("#title")).to_contain_text("Town 100")
    assert [tab.input_value(f"#{part}") for part in ("year", "indicator")] == ["2030", main["key"]]
    expect(tab.locator("#map-title")).to_contain_text("What if − Trend")
    expect(tab.locator("#map path[data-area]")).to_have_count(2)
    expect(tab.locator("#findings li").first).to_contain_text("The effect of What if in 2030")
    assert gap > 0 and tab.locator("#ranking-table [data-area=T100] td").nth(3).text_content() == f"+{gap:,}"
    assert set(tab.locator("#picked-chart .key > span").all_text_contents()) == {
        line["label"] for line in shown["lines"]
    }
    expect(tab.locator("#causes")).to_contain_text("Total")
    assert not re.search("--simulations|--backtest|`twpop", tab.inner_text("main"))
    tab.select_option("#map-kind", "figures")
    expect(tab.locator("#map-title")).not_to_contain_text("−")
    tab.close()
    assert troubles == []


@pytest.mark.parametrize(
    ("question", "form"),
    [
        ("homes", {}),
        ("homes", {"changes": [HOUSING]}),
        ("schools", {}),
        ("schools", {"changes": [HOUSING]}),
        ("own:beds", {"services": [{"name": "beds", "ages": "65+", "rate": "1", "places": "90", "area": "T100"}]}),
    ],
)
def test_the_atlas_opens_on_a_map_that_is_of_no_one_indicator(client, browser, tmp_path, question, form):
    asked = {"form": form | {"to": 2032}, "place": "C1", "year": 2030, "question": question, "shown": ["T100", "T101"]}
    shown = answer(client, asked)
    (tmp_path / "atlas.html").write_bytes(taken(client, "atlas", asked))
    tab, troubles = browser.new_page(), []
    tab.on("pageerror", lambda error: troubles.append(error))
    tab.goto((tmp_path / "atlas.html").as_uri())
    expect(tab.locator("#map-title")).to_contain_text(shown["map"]["title"])
    expect(tab.locator("#map-kind")).to_be_hidden()
    labels = shown["map"]["classes"][2][::-1]
    assert tab.locator("#legend li").all_text_contents()[: len(labels)] == labels
    on_the_map = tab.evaluate("areasShown().map((area) => painting().value(area))")
    assert on_the_map == [by_year[5] for by_year in shown["map"]["values"].values()]
    if question == "homes":
        in_all = shown["panel"]["toAdd"]["whatIf"][5]
        expect(tab.locator("#headline b").first).to_have_text(f"{in_all:,.0f}*")
        expect(tab.locator("#picked-chart .key").get_by_text("Dwellings", exact=True)).to_be_visible()
    tab.click("#language")
    expect(tab.locator("#map-title")).not_to_contain_text(shown["map"]["title"])
    tab.select_option("#within", "0")
    tab.select_option("#indicator", "population")
    tab.close()
    assert troubles == []


@pytest.mark.parametrize("form", [{}, {"changes": [HOUSING]}])
def test_the_workbook_of_homes_opens_on_the_sums_that_were_on_the_screen(client, form):
    asked = {"form": form | {"to": 2032}, "place": "C1", "year": 2030, "question": "homes"}
    panel = answer(client, asked)["panel"]
    workbook = openpyxl.load_workbook(io.BytesIO(taken(client, "table", asked)))
    rows = {row[0]: row[1:] for row in workbook.worksheets[0].values}
    assert rows["Area"][:2] == ("To add, 2026–2030*", "Assumed to be built, 2026–2030*")
    assert rows["County 1"][:2] == (round(panel["toAdd"]["whatIf"][5]), round(panel["built"]["whatIf"][5]))
    stock, need, spare = rows["County 1"][2:]
    assert stock == pytest.approx(rows["Town 100"][2] + rows["Town 101"][2], abs=1)
    assert spare == pytest.approx(stock - need, abs=1)


def test_the_workbook_of_homes_has_no_sums_in_the_base_year(client):
    asked = {"form": {"to": 2032}, "place": "T100", "year": 2025, "question": "homes"}
    words = words_in(taken(client, "table", asked))
    assert "Homes by area" in words and "To add, " not in words


def test_each_main_question_names_a_job_that_a_topic_declares():
    fits = {key: question.job for key, question in questions().items() if question.job}
    expected = {
        "population": "county-plan",
        "homes": "county-plan",
        "schools": "schools",
        "old": "care",
        "plans": "urban-plan",
    }
    assert fits.items() >= expected.items() and set(fits.values()) == set(jobs())


def test_the_page_offers_the_document_that_fits_the_question_beside_the_chapter(served, planning_folder):
    page = served(planning_folder)("?to=2030#lang=en&question=schools&area=C1&year=2030")
    page.click("#downloads-title")
    expect(page.locator("#files-job")).to_contain_text(jobs()["schools"].label.into("en"), timeout=60_000)
    with page.expect_download(timeout=120_000) as download:
        page.click("#take-job-chapter")
    assert "T100A" in words_in(download.value.path().read_bytes())
    page.select_option("#question", "moves")
    page.locator("#downloads-title").press("ArrowDown")
    expect(page.locator("#take-job-word")).to_be_hidden(timeout=60_000)
    expect(page.locator("#take-word")).to_be_visible()


def test_the_folders_workbooks_have_the_types_and_their_ranges(ranged, tmp_path):
    ranged.save(tmp_path)
    ranges = pd.read_excel(tmp_path / "forecast.xlsx", "other_intervals", engine="calamine", dtype={"area": str})
    stored = ranged.intervals.query("indicator == 'size_2' and area == '65000' and year == 2030")
    assert (
        ranges.query("indicator == 'size_2' and area == '65000' and year == 2030")["p90"].item() == stored["p90"].item()
    )
    types = pd.read_excel(
        tmp_path / "tables.xlsx", "Registered households by type", header=2, engine="calamine", dtype={"area": str}
    )
    whole = ranged.table("households", area="65000", year=2030)["households"].item()
    assert types.query("area == '65000'")["2030"].sum() == whole


def test_a_sheet_with_no_title_prints_the_warning_of_a_rough_estimate(planning_fit, tmp_path):
    (outline := tmp_path / "plan.geojson").write_text(collection(square("cut", 10.31, 10.32)), encoding="utf-8")
    twpop.project(planning_fit, groups=outline, to=2027).save(tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out" / "forecast.xlsx")
    assert "Rough estimate" in book["population"].oddFooter.left.text
