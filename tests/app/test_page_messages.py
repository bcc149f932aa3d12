"""A sweep of the page's messages: each is worded for someone who sees a form, and stands beside its own field."""

import io
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from support.planning import collection, square
from twpop.messages import addressing, in_every_language
from twpop.page import routes
from twpop.page.forms import what_ifs
from twpop.page.server import LANGUAGE_HEADER
from twpop.page.workspace import Workspace
from twpop.results import notes
from twpop.results.place_notes import OF_THE_RUN
from twpop.topics import glossary
from twpop.topics.topic import OnScreen

TECHNICAL = re.compile(
    r"`|(?<![\w-])--[a-z]|\[\[?['a-z_]+.*\]|[a-z] = |[{}]|"
    r"\b[a-z]+_[a-z_]+\b|\w\.(csv|parquet|toml)|TOML|Error|vsi|[/\\]tmp"
)
"""Commands, flags, a scenario's keys, Python's values, the folder's files and temporary paths."""
ENGLISH = re.compile(r"\b[a-z]{3,}\b")
NAMED_IN_CHINESE_TOO = re.compile(r"shapefile|need（|recent（|none（|male 或 female|名為 area|\.(shx|dbf|prj)")
"""Formats, and words that a user may type."""
ON_SCREEN = {"year": "2027", "population": "20000", "county": "C1"}
"""Anything else on the screen is a place."""
FILLED = {
    "plans": {"value": "20000", "hectares": "10", "ratio": "200"},
    "ceilings": {"value": "90000"},
    "intakes": {"area": "T000A", "end": "1", "value": "30"},
    "mergers": {"area": "T000B", "destination": "T000A"},
}
"""The fields that start blank."""
NEVER_RIGHT, PERHAPS_RIGHT = ("亂寫", "1e30"), ("", "-5", "2000", "2.5")
LANGUAGES = pytest.mark.parametrize("code", ["zh", "en"])


def zipped(name, content):
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return whole.getvalue()


BY_AGE, TOTALS = "年,區域,性別,年齡,人口數\n", "年,區域,男,女,戶數\n"
BROKEN = {
    "截斷.geojson": '{"type":"Polygon","coordinates":[[1',
    "空白.geojson": '{"type":"FeatureCollection","features":[]}',
    "直線.geojson": collection(square("甲", 10, 10)),
    "圖.zip": zipped("a.shp", "junk"),
    "圖.kml": "<kml><x",
    "圖.gpkg": b"SQLite format 3\0junk",
    "圖.shp": b"\0\0'\nxx",
    "表.xlsx": b"PK\3\4junk",
    "壓縮.xlsx": zipped("a.txt", "junk"),
    "表.xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1junk",
    "表.parquet": b"PAR1junkPAR1",
    "文件.pdf": b"%PDF-1.4 \xff\x00",
    "空白.csv": "",
    "無標題.csv": "1,2\n3,4",
    "文字.csv": TOTALS + "2025,T000,-5,甲,3",
    "衝突.csv": TOTALS + "2025,T000,999999,5,3",
    "無年份.csv": "區域,男,女,戶數\nT000,9,5,3",
    "重複.csv": BY_AGE + "2025,T000,男,3,5\n2025,T000,男,3,6",
    "缺年齡.csv": BY_AGE + "2025,T000,男,3,5",
    "怪性別.csv": BY_AGE + "2025,T000,怪,甲,5",
    "未來.csv": "年,區域,出生,死亡\n2099,T000,9,5",
    "學區.csv": "學區,村里\n甲,無此里",
}


@pytest.fixture(scope="module")
def workspace(planning_folder, tmp_path_factory):
    made = Workspace(planning_folder)
    made.scenarios = tmp_path_factory.mktemp("scenarios")
    return made


def unfit(lines, code, own=""):
    """Those that are not for the page's reader. The name of the user's `own` file may be anything."""

    def is_unfit(line):
        line = line.replace(own, "")
        return TECHNICAL.search(line) or (code == "zh" and ENGLISH.search(NAMED_IN_CHINESE_TOO.sub("", line)))

    return [line for line in lines if is_unfit(line)]


def sound(kind):
    firsts = {entry.slot: entry.first for entry in what_ifs()[kind].entries}
    typed = {
        slot: ON_SCREEN.get(first.what, "T000") if isinstance(first, OnScreen) else str(first)
        for slot, first in firsts.items()
    }
    return typed | FILLED.get(kind, {}) | {"kind": kind}


def ask(client, code, path="answer", question="population", **form):
    asked = {"form": {"to": 2027, **form}, "place": "T000", "question": question}
    return client.post(f"/api/{path}", json=asked, headers={LANGUAGE_HEADER: code})


def upload(client, code, path, name, content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return client.post(f"/api/{path}", data={"files": (file, name)}, headers={LANGUAGE_HEADER: code})


def messages(reply):
    assert reply.status_code in (200, 400)
    return [problem["message"] for problem in reply.json.get("problems", [])]


@pytest.mark.parametrize("kind", what_ifs())
def test_a_bad_value_in_any_field_is_explained_beside_that_field(client, kind):
    for code in ("zh", "en"):
        answer = ask(client, code, changes=[sound(kind)]).json
        assert unfit([*answer["warnings"], *answer["notes"], answer["verdict"]], code, "twpop") == []
    for entry in what_ifs()[kind].entries:
        for typed in (*NEVER_RIGHT, *PERHAPS_RIGHT):
            for code in ("zh", "en"):
                reply = ask(client, code, changes=[sound(kind) | {entry.slot: typed}])
                if reply.status_code == 200 and typed in PERHAPS_RIGHT:
                    break
                assert unfit(messages(reply), code) == []
                fields = [problem["field"] for problem in reply.json["problems"]]
                assert fields == [f"change-0-{entry.slot}"], (typed, messages(reply))


@LANGUAGES
@pytest.mark.parametrize("path", ["import", "catchments", "workbook", "supply"])
def test_a_broken_file_is_explained_in_the_pages_words(client, path, code):
    said = {name: messages(upload(client, code, path, name, content)) for name, content in BROKEN.items()}
    assert sum(map(bool, said.values())) >= len(BROKEN) - 3  # a few are sound as some other kind of file
    assert [line for name, lines in said.items() for line in unfit(lines, code, name)] == []


@LANGUAGES
def test_an_outline_beyond_the_country_is_explained_in_the_pages_words(client, code):
    lines = messages(upload(client, code, "catchments", "範圍.geojson", collection(square("甲", 100, 101))))
    assert lines and unfit(lines, code, "範圍.geojson") == []


@LANGUAGES
def test_bad_cells_of_a_workbook_are_explained_in_the_pages_words(client, code):
    book = openpyxl.load_workbook(io.BytesIO(ask(client, code, "download/assumptions").data))
    for sheet in (sheet for sheet in book if sheet.sheet_state == "visible"):
        figures = [cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, float)]
        for cell, typed in zip(figures[-2:], ("亂寫", -1e9), strict=False):
            cell.value = typed
    book.save(edited := io.BytesIO())
    lines = messages(upload(client, code, "workbook", "假設.xlsx", edited.getvalue()))
    without_tabs = [re.sub(r", sheet \w+", "", line) for line in lines]  # Excel shows those names
    assert lines and unfit(without_tabs, code, "假設.xlsx") == []


def test_a_conflict_names_its_figure_in_chinese(client):
    lines = messages(upload(client, "zh", "import", "衝突.csv", BROKEN["衝突.csv"]))
    assert [re.search("男性|女性|戶數", line)[0] for line in lines[1:4]] == ["男性", "女性", "戶數"]


@LANGUAGES
def test_a_preview_and_the_review_name_tables_as_the_page_does(client, workspace, code):
    rows = "".join(f"2009,T{county}0{town},13000,13000,9000\n" for county in range(3) for town in range(2))
    preview = upload(client, code, "import", "舊年.csv", TOTALS + rows).json["lines"]
    review = client.get("/api/data", headers={LANGUAGE_HEADER: code}).json
    lines = [*preview, *review["holds"][1:], *review["assumed"], *review["warnings"], *review["problems"]]
    lines = [line for line in lines if str(workspace.folder) not in line]
    assert len(lines) > 10 and unfit(lines, code, "舊年.csv") == []


@LANGUAGES
def test_no_note_that_an_answer_may_show_names_a_file_a_command_or_a_key(code):
    declared = glossary()
    shown = {*OF_THE_RUN, *declared.repeated_notes, *notes.WARNINGS}
    stored = [{"kind": kind, **in_every_language(notes.wordings(declared)[kind])} for kind in shown]
    with addressing("page"):
        lines = [re.sub(r"\{.*?\}", "", notes.restored(note).worded(code)) for note in stored]
    assert len(lines) > 40 and [line for line in lines if TECHNICAL.search(line)] == []


def test_a_fault_of_the_program_is_logged_and_not_shown(client, monkeypatch, caplog):
    monkeypatch.setattr(routes, "answer", lambda screen: {}["inner_key"])
    reply = ask(client, "zh")
    assert reply.status_code == 500 and "inner_key" in caplog.text
    assert unfit([reply.json["problems"][0]["message"]], "zh", "twpop") == []


def test_the_page_marks_the_year_and_says_which_to_give(served, planning_folder):
    page = served(planning_folder)("?to=2028#lang=zh&area=T000")
    page.select_option("#kind", "jobs")
    page.click("#add")
    page.fill("#change-0-year", "100")
    expect(page.locator("#change-0-year-problem")).to_contain_text("請填民國 115 年或以後的年份", timeout=60_000)
    expect(page.locator("[aria-invalid]")).to_have_id("change-0-year")


def test_the_focus_is_back_in_the_search_box_after_a_match_is_chosen_or_left(served, planning_folder):
    page = served(planning_folder)("?to=2028#lang=en")
    for key in ("Escape", "Enter"):
        page.fill("#search", "Town 001" if key == "Enter" else "Town")
        page.keyboard.press("ArrowDown")
        page.keyboard.press(key)
        expect(page.locator("#search")).to_be_focused()
        expect(page.locator("#matches")).to_be_empty()
    assert "area=T001" in page.url
