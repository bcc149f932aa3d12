"""Supply and users are read by a recipe, with every cell accounted for. The centres and figures are invented."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop.regions.taiwan import taiwan_tree
from twpop.topics.services.pasted import read_pasted

SOUTH, NORTH = "南竿鄉", "北竿鄉"


def lines(text):
    return text.replace("|", "\n") + "\n"


def kept(folder):
    """The one kept table: its figures by the area's name and any year, and the column that says what they count."""
    (path,) = folder.glob("*.provided.csv")
    table = pd.read_csv(path, dtype={"area": str, "year": str}, keep_default_na=False)
    assert table.columns.tolist() == ["area", "year", path.name.partition("-")[0]]
    tree = taiwan_tree()
    figures = {tree.names[tree.position[area]] + year: amount for area, year, amount in table.itertuples(index=False)}
    return figures, pd.read_csv(next(folder.glob("*.detail.csv"), path)).columns[2]


PLACES = {
    "a total before its parts": "機構名稱,區域別,核定總床位數量,長照床位數量,養護床位數量|甲,南竿鄉,70,30,40",
    "a total after its parts": "鄉鎮市區,床數(長照),床數(養護),床數(合計)|南竿鄉,30,40,70",
    "a bare total": "鄉鎮市區,養護床數,長照床數,合計|南竿鄉,70,,70",
    "two rows of headings": "機構名稱,鄉鎮市區,核定床數,,|,,長照,養護,合計|甲,南竿鄉,30,40,70",
    "approved beside open and empty": "鄉鎮市區,核定床數,開放床數,空床數,佔床率|南竿鄉,70,60,5,91.7",
    "a unit in the cells": "機構名稱,鄉鎮市區,床數|甲,南竿鄉,30床|乙,南竿鄉,40 床",
    "a row for each contract": "機構名稱,區,項目,開放床數|甲,南竿鄉,喘息,35|甲,南竿鄉,交通,35|乙,南竿鄉,喘息,35",
    "contracts in merged cells": "機構名稱,區,項目,床數|甲,南竿鄉,喘息,35|,,交通,|乙,南竿鄉,喘息,35",
    "namesakes": "機構名稱,地址,床數|甲,連江縣南竿鄉1號,35|甲,連江縣南竿鄉2號,35",
    "an address written twice": "機構名稱,地址,床數|甲,209連江縣南竿鄉1號,70|甲,連江縣南竿鄉1號2樓,70",
    "a status": "機構名稱,區,床數,營運狀態|甲,南竿鄉,70,營運中|乙,南竿鄉,9,停業|丙,南竿鄉,,籌設中",
    "a remark": "機構名稱,區,床數,備註|甲,南竿鄉,70,108年停業，109年復業|乙,南竿鄉,9,108.4.1歇業",
    "a former name": "機構名稱,區,床數,備註|甲,南竿鄉,70,預計120年歇業|乙,南竿鄉,9,原名丁，已歇業",
    "a total that counts the centres": "機構名稱,區,床數|甲,南竿鄉,70|共1家,,70",
    "a closed name": "機構名稱,區,床數|甲,南竿鄉,70|乙(已廢止),南竿鄉,9|合計,,79",
    "a day of closing": "機構名稱,區,床數,歇業日期|甲,南竿鄉,70,|乙,南竿鄉,9,1100301",
    "a heading of closure": "機構名稱,區,床數|甲,南竿鄉,70|已歇業機構,,|乙,南竿鄉,9",
    "merged areas": "鄉鎮市區,機構名稱,核定名額|南竿鄉,甲,30|,乙,40|,小計,70|總計,,70|註：113年調查,,",
    "a short name": "機構名稱,區域別,地址,床數|甲,南竿,209連江縣南竿鄉1號,70",
    "an address with no county": "連江縣機構名冊|機構名稱,地址,床數|甲,南竿鄉介壽村1號,30|乙,(209)連江縣南竿鄉2號,40",
    "villages": "縣市,鄉鎮市區,村里,床數|連江縣,南竿鄉,介壽村,30|連江縣,南竿鄉,復興村,40",
    "rows that add to their total": "鄉鎮市區,床數|南竿鄉,30|南竿鄉,40|合計,70",
    "days of entry": "機構名稱,區,床數,資料日期|甲,南竿鄉,30,2023-05-01|乙,南竿鄉,40,2024-06-01",
    "English": "name,township,beds,status|A,Nangan Township,70,open|B,Nangan Township,5,closed",
}


@pytest.mark.parametrize("layout", PLACES)
def test_each_place_is_counted_once(imported, own_folder, layout):
    imported(lines(PLACES[layout]))
    assert kept(own_folder) == ({SOUTH: 70}, "places")


USERS = {
    "months": "年月,鄉鎮市區,服務人數|11311,南竿鄉,6000|11312,南竿鄉,6100|11310,南竿鄉,5",
    "bare months": "年度,月份,鄉鎮市區,服務人數|113,9月,南竿鄉,6000|,12月,南竿鄉,6100|113,合計,南竿鄉,7000",
    "quarters": "年度,季別,鄉鎮市區,服務人數|113,第3季,南竿鄉,6000|113,第4季,南竿鄉,6100",
    "months across": "113年服務人數|鄉鎮市區,服務人數,|,11月,12月|南竿鄉,6000,6100",
    "centres by month": "年月,機構名稱,區,服務人數|11311,甲,南竿鄉,9|11312,甲,南竿鄉,6000|11312,乙,南竿鄉,100",
    "thousands in a title": "單位：千人|年,鄉鎮市區,服務人數|113,南竿鄉,6.1",
    "thousands below": "年,鄉鎮市區,服務人數|113,南竿鄉,6.1|單位：千人,,",
    "thousands in a remark": "年,鄉鎮市區,服務人數|113,南竿鄉,6.1|註：單位為千人",
    "thousands beside the headings": "年,鄉鎮市區,服務人數,單位：千人|113,南竿鄉,6.1,",
    "thousands in English": "Users, in thousands|year,area,users|2024,南竿鄉,6.1",
    "months in words": "年,月,鄉鎮市區,服務人數|113,十一月,南竿鄉,5|113,十二月,南竿鄉,6100",
    "myriads in a heading": "年,鄉鎮市區,服務人數(萬人)|113,南竿鄉,0.61",
    "a column of units": "年,鄉鎮市區,服務人數,單位|113,南竿鄉,6.1,千人",
    "beside need and a rate": "113年|鄉鎮市區,推估需求人數,長照服務使用人數,涵蓋率%|南竿鄉,9000,6100,67.8",
    "sexes across": "年,鄉鎮市區,服務人數,,|,,計,男,女|113,南竿鄉,6100,3000,3100",
    "ages down": "年,鄉鎮市區,年齡,服務人數|113,南竿鄉,合計,6100|113,南竿鄉,0-64,100|113,南竿鄉,65+,6000",
}


@pytest.mark.parametrize("layout", USERS)
def test_users_are_the_last_count_of_the_year(imported, own_folder, layout):
    imported(lines(USERS[layout]))
    assert kept(own_folder) == ({f"{SOUTH}2024": 6100}, "users")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "機構名稱,地址,核定名額|甲,臺東縣臺東市1號,30|乙,臺東縣池上鄉2號,60|丙,臺東縣中華路3號,20",
            "row 4: 丙 is placed only in 臺東縣",
        ),
        ("鄉鎮市區,床數|南竿鄉,30|北竿鄉,20|合計,80", "row 4: this total is 80, but .* add to 50"),
        ("區域,床數|連江縣,40|南竿鄉,30|北竿鄉,20", "row 2: this total is 40, but .* add to 50"),
        ("鄉鎮市區,床數(長照),床數(養護),床數(合計)|南竿鄉,30,40,80", "add to 70, but '床數.合計.' says 80"),
        ("縣市,性別,服務人數|連江縣,計,31|連江縣,男,10|連江縣,女,20", "this total is 31"),
        ("縣市,年齡,服務人數|連江縣,65+,31|連江縣,75+,10", "overlap"),
        ("鄉鎮市區,床數|南竿鄉,30|南竿鄉,40", "rows 2, 3 are all of one area"),
        ("縣市,服務項目,服務人數|連江縣,居家,30|連江縣,日照,30", "rows 2, 3 are all of one area"),
        ("機構名稱,區,項目,床數|甲,南竿鄉,核定,40|甲,南竿鄉,開放,30", "rows 2, 3 are all of 甲"),
        ("機構名稱,區,服務類別,床數|甲,南竿鄉,喘息,30|甲,南竿鄉,住宿,30", "rows 2, 3 are all of 甲"),
        ("機構名稱,區,床型,床數|甲,南竿鄉,養護,30|甲,南竿鄉,長照,9|甲,南竿鄉,合計,39", "rows 2, 3, 4 are all of 甲"),
        ("機構名稱,區,床數|甲,南竿鄉,30|甲,南竿鄉,9|甲,南竿鄉,39", "rows 2, 3, 4 are all of 甲"),
        ("機構名稱,區,規模|甲,南竿鄉,30|乙,南竿鄉,40", "(?s)no one column.*--as supply --column supply=規模"),
        ("鄉鎮市區,養護床數,長照床數|南竿鄉,30,40", "no one column"),
        ("單位：家、千人|縣市,服務人數|連江縣,6.1", "unit of the figures is not clear"),
        ("機構名稱,鄉鎮市區|甲,南竿鄉|乙,南竿鄉|合計,3", "this total is 3, but .* add to 2"),
        ("期程,縣市,服務人數|11311,連江縣,6|11312,連江縣,7|,合計,13", "rows 2, 3 are all of one area"),
        ("縣市,年月,服務人數|連江縣,,6|連江縣,11312,7", "row 2: its date is blank"),
        ("月份,縣市,服務人數|11,連江縣,6|12,連江縣,7", "'year' is missing"),
    ],
)
def test_a_doubtful_figure_is_refused_with_its_cause(imported, own_folder, text, cause):
    with pytest.raises(twpop.InputError, match=cause):
        imported(lines(text))
    assert not list(own_folder.glob("*.provided.csv"))


@pytest.mark.parametrize(
    ("text", "recipe", "expected"),
    [
        ("機構名稱,區,規模|甲,南竿鄉,30|乙,南竿鄉,40", {"columns": {"規模": "places"}}, ({SOUTH: 70}, "places")),
        ("機構名稱,區,規模|甲,南竿鄉,30|乙,南竿鄉,40", {"repeats": "count"}, ({SOUTH: 2}, "units")),
        ("區,床數|南竿鄉,30|南竿鄉,40", {"repeats": "add"}, ({SOUTH: 70}, "places")),
        ("區,床數|南竿鄉,30|南竿鄉,40", {"repeats": "last"}, ({SOUTH: 40}, "places")),
        ("區,養護床數,長照床數|南竿鄉,30,40", {"columns": {"*床數": "supply"}}, ({SOUTH: 70}, "places")),
        ("區,床數|南竿鄉,30|北竿鄉,20|合計,50", {"leave_out": ["北竿"]}, ({SOUTH: 30}, "places")),
        ("區,面積(公頃)|南竿鄉,1.25|北竿鄉,0.5|合計,1.8", {}, ({SOUTH: 1.25, NORTH: 0.5}, "units")),
        (
            "館,在,量,起,況|甲,連江縣南竿鄉1號,30,110,1|乙,連江縣南竿鄉2號,40,115,1|丙,連江縣南竿鄉3號,9,110,0",
            {"columns": {"館": "centre", "在": "address", "量": "supply", "起": "opened", "況": "status"}},
            ({f"{SOUTH}2021": 30, f"{SOUTH}2026": 70}, "supply"),
        ),
        (
            "處所,期,個案|南竿鄉,11311,5|南竿鄉,11312,7",
            {"table": "users", "columns": {"處所": "area", "期": "month", "個案": "count"}},
            ({f"{SOUTH}2024": 7}, "users"),
        ),
        (
            "鄉鎮市區,112年,113年|南竿鄉,5,7",
            {"table": "users"},
            ({f"{SOUTH}2023": 5, f"{SOUTH}2024": 7}, "users"),
        ),
    ],
)
def test_a_recipe_says_what_the_table_means(imported, own_folder, text, recipe, expected):
    imported(lines(text), recipe={"table": "supply"} | recipe)
    assert kept(own_folder) == expected


def test_what_is_left_out_or_filled_in_is_named(imported):
    changes = imported(lines("區,機構名稱,床數,電話,備註|南竿鄉,甲,30,1,|,乙,40,2,|,丙,9,3,已歇業"))
    for said in ("not yet open: 丙.", "blank cells under 區", "columns not used: 電話", "rows not used: 4"):
        assert said in str(changes)
    assert changes.recipes["table.csv"]["columns"]["C: 床數"] == "places"


def test_a_list_with_no_figures_counts_each_centre_once(imported, own_folder):
    imported(lines("序號,機構名稱,區,電話,項目|1,甲,南竿鄉,22111,喘息|2,甲,南竿鄉,22111,交通|3,乙,南竿鄉,22112,喘息"))
    assert kept(own_folder) == ({SOUTH: 2}, "units")


def test_an_address_settles_a_name_that_several_counties_have(imported, own_folder):
    imported(lines("機構名稱,區域別,地址,床數|甲,東區,嘉義市東區甲路1號,49|乙,東區,嘉義市乙路2號,40"))
    assert "10020010,,89" in (own_folder / "supply-table.provided.csv").read_text(encoding="utf-8")


def test_files_of_one_name_make_one_table(tmp_path, own_folder):
    for folder, row in (("north", "北竿鄉,20"), ("south", "南竿鄉,30"), ("again", "南竿鄉,31")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "supply.csv").write_text(lines(f"區,床數|{row}"), encoding="utf-8")
    with pytest.raises(twpop.InputError, match="more than one sheet or file gives 南竿鄉"):
        twpop.import_files([tmp_path / "south", tmp_path / "again"])
    twpop.import_files([tmp_path / "north", tmp_path / "south"])
    assert kept(own_folder)[0] == {SOUTH: 30, NORTH: 20}


def test_each_sheet_is_read_but_one_of_closed_centres(tmp_path, own_folder):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, area in (("南", SOUTH), ("北", NORTH), ("已歇業", "東引鄉")):
        sheet = book.create_sheet(name)
        sheet.append(["機構名稱", "鄉鎮市區", "床數"])
        sheet.append(["甲", area, 30])
    book.save(tmp_path / "homes.xlsx")
    assert "sheets not used: 已歇業" in str(twpop.import_files(tmp_path / "homes.xlsx"))
    assert kept(own_folder)[0] == {SOUTH: 30, NORTH: 30}


def test_points_on_a_map_are_a_list_of_centres(tmp_path, own_folder):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [119.95, 26.15]}}
    place = {"city": "連江縣", "town": SOUTH, "address": "[209]某路1號"}
    features = [
        point | {"properties": place | {"title": title, "count_approved": count, "is_active": active}}
        for title, count, active in (("甲", "120", 1), ("乙", "60", 1), ("丙", "15", 0))
    ]
    (tmp_path / "k.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    twpop.import_files(tmp_path / "k.json")
    assert kept(own_folder) == ({SOUTH: 180}, "places")


def test_a_preview_stores_nothing_and_a_recipe_serves_the_next_file_and_a_scenario(
    imported, own_folder, tmp_path, sample_folder
):
    shutil.copytree(sample_folder, own_folder)
    text = lines("館,縣市,規模|甲,臺中市,30|乙,臺中市,40")
    recipe = {"table": "supply", "columns": {"規模": "places", "館": "centre"}}
    assert "70 in all" in str(imported(text, recipe=recipe, preview=True))
    assert not list(own_folder.glob("*.provided.csv"))
    imported(text, recipe=recipe)
    assert "80 in all" in str(imported(text.replace("40", "50"), "next.csv"))
    (tmp_path / "named.csv").write_text(text.replace("40", "60"), encoding="utf-8")
    service = {"name": "day", "rates": {"65+": 0.01}, "supply": str(tmp_path / "named.csv")}
    assert figure(twpop.project(twpop.load(), {"services": [service]}, to=2020), "day_supply", "66000", 2019) == 90


@pytest.mark.parametrize(
    ("text", "rows", "measure"),
    [
        ("南竿鄉 30|南竿鄉, 1,200|My plan\t2\t2030", [(SOUTH, 1230), ("My plan", 2, 2030)], ""),
        ("Area\tplaces|南竿鄉\t30|北竿鄉\t9\t2030", [(SOUTH, 30), (NORTH, 9, 2030)], "places"),
        ("鄉鎮市區 日照|南竿鄉 3", [(SOUTH, 3)], ""),
        ("地點 處數|南竿鄉 3", [(SOUTH, 3)], "units"),
        ("區\t機構名稱\t床數\t備註|南竿鄉\t甲\t30|\t乙\t40|\t丙\t9\t歇業|合計\t\t70", [(SOUTH, 70)], "places"),
        ("", [], ""),
    ],
)
def test_a_pasted_supply_is_read_as_a_file_is(text, rows, measure):
    found, headed, _ = read_pasted(lines(text), [])
    assert ([tuple(row.values()) for row in found], headed) == (rows, measure)


def test_a_pasted_total_is_checked():
    with pytest.raises(twpop.InputError, match="this total is 80"):
        read_pasted(lines("南竿鄉 30|北竿鄉 20|合計 80"), [])
