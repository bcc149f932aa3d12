"""What stands around a table is honoured, or is the reason for a refusal."""

import pandas as pd
import pytest

import twpop
from support.folders import table
from twpop import InputError

BODY = "區域別,戶數,男,女\n南竿鄉,2100,4300,3200\n"


@pytest.mark.parametrize(
    "title",
    [
        "１１３年１２月",
        "民國一一三年十二月底",
        "中華民國一百一十三年底",
        "民 國 1 1 3 年",
        "2024/12/31",
        "113.12.31",
        "資料時間,113年12月",
        "Population at 31 December 2024",
        "113年第4季底",
        "113年底人口數\n製表日期：114年1月6日",
        "113年底\n,,114年2月3日 編製",
        "113年底\n資料來源：內政部114年統計年報",
        "113年底現住人口數（不含外籍人士）\n單位：戶；人；%",
        "113年中區人口數",
        "113年各鄉人數統計表",
        "Printed 2025-03-01\nHouseholds, 2024",
        "列印日期：,2025/01/15\n11312",
    ],
)
def test_the_year_is_read_from_the_title_and_not_from_the_files_name(imported, own_folder, title):
    imported(f"{title}\n{BODY}", name="下載 2025-01-15.csv")
    assert table(own_folder, "totals").to_numpy().tolist() == [[2024, "09007010", 4300, 3200, 2100]]


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("113年第2季", "第2季"),
        ("113年年中人口", "年中"),
        ("113年上半年", "上半年"),
        ("113年1-6月", "1-6月"),
        ("Mid-2024 population", "mid"),
        ("112年及113年", "--year"),
        ("113年\n單位：萬人", "萬人"),
        ("113年戶數(千戶)", "千戶"),
        ("113年\n單位,%", "%"),
        ("2024 population (thousands)", "thousands"),
        ("113年原住民人口數", "原住民"),
        ("113年65歲以上人口", "65歲以上"),
        ("113年志工人數", "志工人數"),
        ("113年低收入戶", "低收入"),
        ("Foreign residents 2024", "foreign"),
        ("120年人口推估", "推估"),
    ],
)
def test_what_cannot_be_honoured_is_the_stated_reason(imported, own_folder, title, cause):
    with pytest.raises(InputError, match=cause):
        imported(f"{title}\n{BODY}")
    assert not own_folder.exists()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("113年\n" + BODY + "單位：千人\n", {}, "千人"),
        ("113年\n" + BODY, {"year": 2025}, "dated 2024, but --year says 2025"),
        (BODY, {"name": "原住民.csv", "year": 2024}, "原住民"),
        ("113年底\n年,區域別,戶數\n112,南竿鄉,1\n", {}, "title says 2024, but the rows say 2023"),
        ("年,區域別,項目,男,女\n113,南竿鄉,身心障礙,1,2\n", {}, "身心障礙"),
        ("年,區域別,單位,男,女\n113,南竿鄉,千人,4,3\n", {}, "千人"),
        ("年,區域別,身分別,男,女\n113,南竿鄉,平地原住民,4,3\n113,南竿鄉,山地原住民,4,3\n", {}, "身分別"),
        ("113年出生數\n區域別,15-19歲,20→24歲\n南竿鄉,1,2\n", {}, "look like ages"),
    ],
)
def test_so_is_what_stands_elsewhere(imported, text, options, cause):
    with pytest.raises(InputError, match=cause):
        imported(text, **options)


def test_sheet_names_give_the_year_the_sex_and_the_place(tmp_path, own_folder):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet, count in (("113年連江縣男性", 7), ("113年連江縣女性", 5)):
            pd.DataFrame({"年齡": ["0-49", "50+"], "人口數": [count, 1]}).to_excel(book, sheet_name=sheet, index=False)
    twpop.import_files(tmp_path / "book.xlsx")
    people = table(own_folder, "population").groupby(["year", "area", "sex"])["population"].sum()
    assert people.to_dict() == {(2024, "09007", "female"): 6, (2024, "09007", "male"): 8}


def test_a_title_or_a_row_above_tells_namesakes_apart(imported, own_folder):
    imported("嘉義市113年底戶數\n區別,戶數\n東區,1\n西區,2\n全市,3\n")
    imported("年,區域別,戶數\n98,桃園縣,9\n98,桃園市,4\n98,中壢市,5\n98,新竹市合計,6\n98,東區,6\n")
    assert table(own_folder, "totals")["area"].tolist() == ["10018010", "68000010", "68000020", "10020010", "10020020"]


@pytest.mark.parametrize(
    ("above", "corner", "first"),
    [
        (",遷入地,\n", "區域別", 5),
        (",遷出地,\n", "遷入地", 9),
        ("遷入地,,\n", "", 9),
        (",From,\n", "", 9),
        ("列為遷入地，欄為遷出地\n", "", 9),
        ("Columns are origins\n", "", 9),
        ("遷入及遷出人數\n", "", 5),
    ],
)
def test_the_direction_of_a_square_table_is_as_stated(imported, own_folder, above, corner, first):
    imported(f"{above}{corner},臺北市,新北市\n臺北市,-,5\n新北市,9,-\n", year=2024)
    assert table(own_folder, "moves").iloc[0].tolist() == [2024, "63000", "65000", first]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("年,区域别,户数\n113,南竿乡,1\n", "gbk"),
        ("年,區域別,戶數\n113,南竿鄉,1\n", "gbk"),
        ("year,area,households\n2024,台北市,1\n", "gbk"),
        ("area,name,level,parent\n1,北京,nation,\n", "gbk"),
        ("area,name,level,parent\n1,東京都,nation,\n", "shift_jis"),
        ("area,name,level,parent\n1,서울특별시,nation,\n", "euc_kr"),
        ("area,name,level,parent\n1,Västra Götaland,nation,\n", "cp1252"),
        ("area,name,level,parent\n1,Ålesund,nation,\n", "cp1252"),
    ],
)
def test_another_code_page_is_never_taken_for_big5(imported, text, encoding):
    with pytest.raises(InputError, match="another code page"):
        imported(text, encoding=encoding)


def test_every_areas_name_alone_is_enough_to_know_big5(sample):
    from twpop.data.reading.text import decode

    assert [decode(name.encode("cp950"), "") for name in sample.tree.names] == list(sample.tree.names)


@pytest.mark.parametrize(
    ("text", "name", "months"),
    [
        (f"113年六月\n{BODY}", "a.csv", ["2024-06"]),
        (f"2024-06-30\n{BODY}", "a.csv", ["2024-06"]),
        (f"June 2024\n{BODY}", "a.csv", ["2024-06"]),
        (f"113年\n3月底\n{BODY}", "a.csv", ["2024-03"]),
        (BODY, "11306.csv", ["2024-06"]),
        ("各年6月底人口\n年,區域別,戶數\n112,南竿鄉,1\n113,南竿鄉,2\n", "a.csv", ["2023-06", "2024-06"]),
        ("區域別,112年6月戶數,113年6月戶數\n南竿鄉,1,2\n", "a.csv", ["2023-06", "2024-06"]),
    ],
)
def test_a_month_is_stored_as_that_month_and_never_as_the_years_end(imported, own_folder, text, name, months):
    imported(text, name=name)
    assert table(own_folder, "totals_monthly")["month"].tolist() == months
    assert not (own_folder / "totals.csv").exists()
