"""Census, dwelling, school, catchment and outline files. Place names are real, and figures are invented."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import twpop
from support import ROOT
from support.folders import table
from twpop import InputError

PLANS = {"甲計畫": 6000, "乙計畫": 1000}


@pytest.fixture
def case(tmp_path, monkeypatch):
    return lambda name: monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "cases" / name, tmp_path / name))


def rows(name, *columns):
    return table("new", name)[list(columns)].to_numpy().tolist()


def run(groups=None, **keys):
    return twpop.project(twpop.load("data"), keys, to=2026, groups=groups)


def people(result):
    return result.summary.query("level == 'group' and year == 2024").set_index("name")["population"].to_dict()


def notes(result):
    return " ".join(note["en"] for note in result.run["assumptions"])


@pytest.mark.parametrize(("file", "year"), [("table.csv", 2019), ("titled.csv", 2023), ("half-year.csv", 2024)])
def test_low_use_is_never_the_stock(case, file, year):
    case("low-use-as-stock")
    twpop.import_files(file, "new")
    assert rows("dwellings", "year", "area", "low_use")[-2:] == [[year, "09007010", 300], [year, "09007020", 200]]
    assert table("new", "dwellings")["dwellings"].isna().all()


@pytest.mark.parametrize(("file", "words"), [("unsold", "待售新成屋"), ("permits", "使用執照"), ("social", "社會住宅")])
def test_some_homes_are_not_taken_for_all(case, file, words):
    case("some-homes-as-all")
    shutil.copyfile(f"{file}.csv", "table.csv")
    with pytest.raises(InputError, match=words):
        twpop.import_files("table.csv", "new")
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("113年連江縣海砂建物\n鄉鎮市區,宅數\n南竿鄉,30\n", "海砂建物"),
        ("113年連江縣電信信令人口統計\n鄉鎮市區,人口數\n南竿鄉,30\n", "電信"),
        ("Population projections 2024\narea,male,female\n南竿鄉,30,20\n", "projections"),
        ("year,鄉鎮市區,學校名稱,一年級,二年級,三年級\n113,南竿鄉,國立馬祖高中,70,60,50\n", "senior high"),
    ],
)
def test_a_table_of_something_else_is_refused_in_its_own_words(imported, text, words):
    with pytest.raises(InputError, match=words):
        imported(text)


def test_a_sheets_name_gives_its_month(case):
    case("month-in-sheet-name")
    with pytest.raises(InputError, match="October"):
        twpop.import_files("october.xlsx", "new", year=113)
    twpop.import_files("decembers.xlsx", "new")
    found = rows("totals", "year", "area", "households", "male", "female")
    assert [2023, "09007010", 2088, 4288, 3188] in found and [2024, "09007020", 800, 1700, 1400] in found


@pytest.mark.parametrize("add_up", [None, "區域名"])
@pytest.mark.parametrize("heading", ["區域名", "轄區"])
def test_a_place_that_never_varies_holds_the_others(case, add_up, heading):
    case("city-beside-district")
    Path("table.csv").write_bytes(Path("table.csv").read_bytes().replace("區域名".encode(), heading.encode()))
    twpop.import_files("table.csv", "new", add_up=add_up)
    assert rows("totals", "area", "households", "male") == [["09007010", 2100, 4300], ["09007020", 800, 1700]]


@pytest.mark.parametrize(("file", "year"), [("table.csv", None), ("open-data.csv", 109)])
def test_the_census_imports_as_published(case, file, year):
    case("census-table")
    twpop.import_files(file, "new", year=year)
    assert rows("census", "year", "area", "residents", "households") == [
        [2020, "09007010", 8000, 2000],
        [2020, "09007020", 2500, 700],
    ]


def test_one_places_census_serves_that_place(case):
    case("census-of-one-place")
    twpop.import_files("table.csv", "data")
    residents = run().summary.query("year == 2024").set_index("area")["residents"]
    assert residents["09007010"] == pytest.approx(8000, rel=0.05)
    assert residents[["09007020", "09007"]].isna().all()


def test_the_tax_register_gives_its_fourth_quarters(case):
    case("tax-register")
    assert "only the last is used" in str(twpop.import_files("table.csv", "new"))
    assert rows("dwellings", "year", "dwellings") == [[2023, 1950], [2023, 980], [2024, 2000], [2024, 1000]]


def test_completions_and_permits_are_building(imported, own_folder):
    imported("113年連江縣核發使用執照\n鄉鎮市區,使用執照宅數,建造執照宅數\n南竿鄉,45,60\n")
    assert table(own_folder, "building").to_numpy().tolist() == [[2024, "09007010", 45, 60]]
    assert not (own_folder / "dwellings.csv").exists()


def test_a_school_year_is_its_first_calendar_year(case):
    case("school-year-span")
    twpop.import_files("table.csv", "new")
    assert rows("enrolment", "year", "school", "grade", "pupils")[:3] == [
        [2013, "724501", 7, 41],
        [2013, "724501", 8, 38],
        [2013, "724501", 9, 44],
    ]


def test_twd67_is_shifted(case):
    case("twd67-outline")
    result = run("plans.shp")
    assert people(result)["乙計畫"] == pytest.approx(1000, abs=150)
    assert "TWD67" in notes(result)


@pytest.mark.parametrize(
    "file", ["outlines-merged/county-first.geojson", "big5-field-names/plans.shp", "kml-with-pins/plans.kml"]
)
def test_outlines_are_named_by_what_tells_them_apart(case, file):
    case(file.split("/")[0])
    result = run(file.split("/")[1])
    assert people(result) == pytest.approx(PLANS, abs=2)
    assert ("區公所" in notes(result)) == file.endswith("kml")


def test_unreadable_names_give_way_to_the_files_and_the_user_may_choose(case):
    case("outlines-merged")
    assert people(run("names-lost.geojson")) == {"names-lost 1": 6000, "names-lost 2": 1000}
    assert people(run("names-lost.geojson", groups_property="key")) == {"1": 6000, "2": 1000}
    joined = run("county-first.geojson", groups_property="縣市名稱")
    assert list(people(joined).values()) == [7000] and "joined" in notes(joined)
    lone = json.loads(Path("county-first.geojson").read_bytes())["features"][0] | {"properties": {}}
    Path("新市鎮.geojson").write_text(json.dumps(lone))
    assert people(run("新市鎮.geojson")) == {"新市鎮": 6000}


@pytest.mark.parametrize(
    ("file", "wanted"),
    [
        ("few-neighbourhoods/groups.csv", {"中正國小": 2200}),
        ("catchment-bare-villages/groups.csv", {"介壽國小": 1200, "中正國小": 6200, "塘岐國小": 2000}),
        ("catchment-except/except.csv", {"介壽國小": 1333, "中正國小": 5667}),
        ("catchment-except/across.csv", {"介壽國小": 6000, "中正國小": 1400, "塘岐國小": 2000}),
    ],
)
def test_catchments_as_cities_list_them(case, file, wanted):
    case(file.split("/")[0])
    assert people(run(file.split("/")[1])) == pytest.approx(wanted, abs=2)


def test_the_chapter_is_a_current_document_in_traditional_chinese(case):
    case("word-compatibility")
    run().brief("南竿鄉", out="chapter.docx")
    with zipfile.ZipFile("chapter.docx") as file:
        settings, about = (file.read(name).decode() for name in ("word/settings.xml", "docProps/core.xml"))
    assert 'w:val="15"' in settings and 'w:val="14"' not in settings
    assert "ja-JP" not in settings and 'w:eastAsia="zh-TW"' in settings
    assert "2013" not in about
