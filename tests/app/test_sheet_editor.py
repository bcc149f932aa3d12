"""Saying on the local page what a sheet means, in real Chromium at 1366 x 768."""

import io
import json
import re
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import expect

from support.folders import contents
from twpop.data import declared
from twpop.data.declaring import CountFigure, Table
from twpop.data.reading.provisions.kinds import Provision
from twpop.messages import speaking, verbatim
from twpop.page import recipe_words
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.topics import TOPICS

UNKNOWN = "報表,,,\n單位:千人,,,\n地方,甲,乙,備考\n臺東市,50.1,51.2,<img src=x>\n成功鎮,6.1,6,\n外島小組,1,1,\n"
KNOWN = "year,area,male,female,households\n2024,臺東市,500,510,400\n2024,成功鎮,60,61,50\n"


@pytest.fixture
def new(tmp_path):
    (tmp_path / "new").mkdir()
    return tmp_path / "new"


def drop(page, **texts):
    contents = {name: text.encode() if isinstance(text, str) else text for name, text in texts.items()}
    files = [{"name": name.replace("_", "."), "mimeType": "", "buffer": each} for name, each in contents.items()]
    page.set_input_files("#files", files)


def settled(page):
    expect(page.locator("#editor")).to_be_visible()
    expect(page.locator("#editor[aria-busy]")).to_have_count(0)


def choose(page, **values):
    for name, value in values.items():
        settled(page)
        page.select_option("#" + name.replace("_", "-"), value)
    settled(page)


def accept(page, totals):
    expect(page.locator("#understood")).to_contain_text(totals)
    expect(page.locator("#accept")).to_be_in_viewport(ratio=1)
    page.click("#accept")
    expect(page.locator("#understood")).to_contain_text(re.compile(r"Added\.|已加入"))


def remembered(folder):
    return [each["recipe"] for each in tomllib.loads((folder / "recipes.toml").read_text("utf-8"))["recipes"]]


def test_a_sheet_with_no_known_heading_is_explained_in_chinese_and_the_next_needs_nothing(served, new):
    page = served(new)("#lang=zh")
    drop(page, first_csv=UNKNOWN)
    expect(page.locator("#heading-3")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#sheet")).to_contain_text("<img src=x>")
    expect(page.locator("#sheet-help")).to_contain_text("1,000")
    assert page.locator("#sheet img").count() == 0
    page.get_by_text("是「地區名稱」嗎？").click()
    choose(page, meaning_B="male", meaning_C="female", recipe_unit="1000")
    page.fill("#recipe-year", "113")
    page.keyboard.press("Enter")
    expect(page.locator("#understood")).to_contain_text("找不到地區「外島小組」")
    page.click("#leave-6")
    expect(page.locator("#understood")).to_contain_text("6（外島小組")
    assert not (new / "totals.csv").exists()
    accept(page, "男性 56,200、女性 57,200")
    assert pd.read_csv(new / "totals.csv")["male"].tolist() == [50_100, 6_100]

    drop(page, second_csv=UNKNOWN.replace("50.1", "50.3"))
    expect(page.locator("#leave-6")).to_have_attribute("aria-pressed", "true")
    page.fill("#recipe-year", "114")
    page.keyboard.press("Enter")
    expect(page.locator("#understood")).to_contain_text("男性 56,400")
    page.click("#left-out-0")  # a remembered row can be read again
    expect(page.locator("#understood")).to_contain_text("找不到地區「外島小組」")


def test_a_sheet_that_was_read_is_a_click_away_and_only_the_change_is_remembered(served, new):
    page = served(new)("#lang=en")
    drop(page, totals_csv=KNOWN)
    expect(page.locator("#accept")).to_be_visible()
    expect(page.locator("#editor")).to_be_hidden()
    page.click("#open-editor")
    expect(page.locator("#meaning-E")).to_have_value("households")
    choose(page, meaning_E="unused")
    page.click("#language")
    expect(page.locator("#sheet-summary")).to_contain_text("不使用的欄（1 欄）：E households")
    accept(page, "男性 560、女性 571。")
    assert remembered(new) == [{"columns": {"E: households": "unused"}}]


def test_headings_meanings_and_rows_are_chosen_by_keyboard(served, new):
    page = served(new)("#lang=en")
    drop(
        page,
        table_csv="2024,,\nBureau,Office,Desk\nAnn,Bob,Cy\nSpot,Gents,Ladies\n臺東市,5,6\n成功鎮,1,2\n關山鎮,9,9\n",
    )
    expect(page.locator("#editor-title")).to_be_focused()
    page.locator("#heading-1").focus()
    for key in ("Enter", "ArrowDown", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
        settled(page)
    expect(page.locator("#sheet .headings")).to_have_text([re.compile("Gents")])
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Tab", "Space"):
        page.keyboard.press(key)
    expect(page.locator("#sheet .left-out")).to_contain_text("關山鎮")
    expect(page.locator("#leave-7")).to_be_focused()
    choose(page, meaning_A="area", meaning_B="male", meaning_C="male")
    page.locator("#meaning-C").press("ArrowDown")
    settled(page)
    expect(page.locator("#meaning-C")).to_be_focused()
    accept(page, "male 6, female 8")


def test_text_that_cannot_be_decoded_offers_the_encodings_with_a_sample_of_each(served, new):
    page = served(new)("#lang=en")
    drop(page, table_csv="year,area,male,female,備考\n2024,10014010,500,510,あ\n".encode("cp932") + b"\x81")
    expect(page.locator("#sheet-help")).to_contain_text("choose the encoding")
    expect(page.locator("#sheet-frame")).to_be_hidden()
    drop(page, table_csv="備考,year,area,male,female\nあ,2024,10014010,500,510\n".encode("cp932"))
    expect(page.locator("#editor:visible, #open-editor:visible")).to_have_count(1)
    if page.locator("#open-editor").is_visible():  # a guess at the encoding may have passed
        page.click("#open-editor")
    expect(page.locator("#recipe-encoding [value=cp932]")).to_contain_text("備考,year")
    choose(page, recipe_encoding="cp932")
    expect(page.locator("#sheet")).to_contain_text("あ")
    accept(page, "male 500, female 510")


def test_two_hundred_columns_of_ages_are_named_in_two_steps(served, new):
    headings = ",".join(f"v{number}x" for number in range(200))
    page = served(new)("#lang=en")
    drop(page, ages_csv=f"year,area,{headings}\n2024,臺東市,{','.join(['3'] * 100 + ['4'] * 100)}\n")
    for first, last, sex, columns in (("C", 101, "male", "0"), ("CY", 201, "female", "5")):
        choose(page, sheet_page=columns)
        assert page.locator("#sheet select").count() <= 21
        page.click(f"#detail-{first}")
        choose(page, detail_name="population", detail_through=str(last), detail_sex=sex)
        page.fill("#detail-age", "0")
        page.check("#detail-rising")
        page.click("#detail-apply")
    for letter, columns in (("CX", "5"), ("GT", "10")):
        choose(page, sheet_page=columns)
        expect(page.locator(f"#detail-{letter}")).to_contain_text("aged 99")
        page.click(f"#detail-{letter}")
        page.fill("#detail-age", "99+")
        page.click("#detail-apply")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    accept(page, "population 700")
    assert pd.read_csv(new / "population.csv").groupby("sex")["population"].sum().to_dict() == {
        "male": 300,
        "female": 400,
    }


def test_a_corrected_sheet_of_one_file_is_added_alone_and_the_other_file_follows(served, new):
    workbook = io.BytesIO()
    with pd.ExcelWriter(workbook) as writer:
        pd.DataFrame({"Read me": ["Nothing here"]}).to_excel(writer, sheet_name="Cover", index=False)
        rows = {"year": [2024], "area": ["臺東市"], "Finished": [70]}
        pd.DataFrame(rows).to_excel(writer, sheet_name="Homes", index=False)
    page = served(new)("#lang=en")
    drop(page, totals_csv=KNOWN, homes_xlsx=workbook.getvalue())
    expect(page.locator("#recipe-file")).to_have_value("1")
    choose(page, recipe_sheet="Homes", meaning_C="completed")
    accept(page, " 70")
    expect(page.locator("#accept")).to_be_visible()
    assert (new / "building.csv").exists() and not (new / "totals.csv").exists()
    accept(page, "male 560")
    expect(page.locator("#steps")).to_contain_text("totals.csv")


def test_a_list_of_centres_is_read_without_those_that_are_closed(served, new):
    page = served(new)("#lang=zh")
    drop(
        page,
        homes_csv="院所,所在,甲數,近況\n安心,南竿鄉,30,好\n長青,南竿鄉,60,好\n松柏,北竿鄉,20,好\n舊館,北竿鄉,9,收了\n",
    )
    choose(page, recipe_table="supply", meaning_A="centre", meaning_B="area", meaning_C="places")
    page.fill("#leave-text", "收了")
    page.keyboard.press("Enter")
    expect(page.locator("#sheet .left-out")).to_contain_text("舊館")
    expect(page.locator("#understood")).to_contain_text("110")
    accept(page, "110")
    assert sorted(pd.read_csv(next(new.glob("*.detail.csv")))["places"]) == [20, 90]


def post(folder, path, text, **fields):
    client = application(Workspace(folder)).test_client()
    fields["files"] = (io.BytesIO(text.encode()), "table.csv")
    return client.post(f"/api/{path}", data=fields, headers={LANGUAGE_HEADER: "en"})


def test_a_preview_cannot_be_accepted_with_another_recipe(new):
    shown = post(new, "import", KNOWN, recipe=json.dumps({"unit": 10})).json["preview"]
    assert post(new, "import", KNOWN, recipe=json.dumps({"unit": 100}), accept=shown).status_code == 400
    assert not contents(new)
    assert post(new, "import", KNOWN, recipe=json.dumps({"unit": 10}), accept=shown).status_code == 200


@pytest.mark.parametrize("recipe", ["[", "[1]", '{"unit": -1}', '{"file": "a"}'])
def test_a_malformed_recipe_is_refused(new, recipe):
    assert [post(new, path, KNOWN, recipe=recipe).status_code for path in ("sheet", "import")] == [400, 400]


@pytest.mark.parametrize(
    "recipe",
    [
        {"heading_rows": "900"},
        {"columns": {"nowhere": "area"}},
        {"columns": {"C:": "population age:old"}},
        {"constants": {"year": "soon", "area": "Atlantis"}},
        {"leave_out": ["nowhere=1"]},
        {"sheets": ["none"]},
        {"repeats": "count"},
        *({"table": name} for name in ("vital", "moves", "household_types", "supply")),
    ],
    ids=str,
)
def test_the_sheet_is_shown_whatever_is_wrong_with_its_recipe(new, recipe):
    view = post(new, "sheet", KNOWN, recipe=json.dumps(recipe)).json
    assert view["rows"][-1]["cells"] == ["2024", "成功鎮", "60", "61", "50"]
    assert post(new, "import", KNOWN, recipe=json.dumps(recipe)).status_code in (200, 400)


def test_a_long_sheet_is_shown_by_its_first_and_last_rows(new):
    text = KNOWN + "2024,關山鎮,1,1,1\n" * 4997
    numbers = [row["number"] for row in post(new, "sheet", text).json["rows"]]
    assert numbers == [*range(1, 32), *range(4995, 5001)]
    assert len(post(new, "sheet", text, rows="231").json["rows"]) == 237


def test_every_choice_has_chinese_words():
    provisions = [kind for topic in TOPICS for kind in topic.provisions]
    with speaking("zh"):
        lists = [recipe_words.table_choices(provisions), recipe_words.repeat_choices()]
        lists += [recipe_words.type_choices("household_types"), *recipe_words.meaning_choices("", provisions).values()]
        lists += recipe_words.meaning_choices("supply", provisions).values()
    assert [name for choices in lists for name, words in choices if words.isascii()] == []


def test_a_new_declaration_is_listed_by_its_label_or_else_its_name():
    boats = Provision("boats", verbatim("Boats"), "boats", "", "boats")
    declared.declare("car_stock", Table(("year", "area"), (CountFigure("cars", verbatim("Cars")),)))
    try:
        assert {("car_stock", "car stock"), ("boats", "Boats")} <= set(recipe_words.table_choices([boats]))
        assert recipe_words.meaning_choices("car_stock", [boats])["own"] == [("cars", "Cars")]
    finally:
        declared.withdraw("car_stock")
