"""A service's supply and users, as offices keep them. The centres and figures are invented."""

import shutil

import pytest

import twpop
from support.checks import figure
from twpop.data.reading.provisions.files import read_provision
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.topics.services import SUPPLY, USERS

CENTRES = """臺中市日間照顧中心一覽表
序號,機構名稱,行政區,核定服務人數
1,甲,東區,30
2,乙,東區,60
3,丙,豐原區,30
,合計,,120
"""


def read(tmp_path, text, kind=SUPPLY):
    (tmp_path / "table.csv").write_text(text, encoding="cp950")
    tree = taiwan_tree()
    rows = read_provision(tmp_path / "table.csv", AreaFinder(tree), kind, []).rows
    return [(tree.codes[area], year, amount) for area, year, amount in rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CENTRES, [("66000020", 0, 90), ("66000090", 0, 30)]),
        (
            "機構名稱,地址\n甲,324桃園市平鎮區中豐路1號\n乙,桃園市平鎮區區公所路2號\n丙,台南市新市區市場路3號\n",
            [("67000200", 0, 1), ("68000100", 0, 2)],
        ),
        (
            "縣市,鄉鎮市區,啟用年,床數\n臺東縣,池上鄉,114,49\n,小計,,49\n,池上鄉,116/3/1,20\n",
            [("10014060", 2025, 49), ("10014060", 2027, 69)],
        ),
    ],
)
def test_an_offices_list_gives_each_townships_supply(tmp_path, text, expected):
    assert read(tmp_path, text) == expected


@pytest.mark.parametrize("opened", ["01/03/2019", "1 Mar 2019", "108.3.1", "民國108年3月", "1080301"])
def test_a_day_of_opening_is_read_in_any_order(tmp_path, opened):
    assert read(tmp_path, f"鄉鎮市區;啟用日期;床數\n池上鄉;{opened};1.200\n") == [("10014060", 2019, 1200)]


def test_totals_of_the_sexes_are_not_counted_again(tmp_path):
    text = "年,縣市,性別,服務人數\n113,臺東縣,計,30\n113,臺東縣,男,10\n113,臺東縣,女,20\n"
    assert read(tmp_path, text, USERS) == [("10014", 2024, 30)]


def test_a_figure_with_no_place_is_refused_by_its_row(tmp_path):
    with pytest.raises(twpop.InputError, match="row 3: the area is blank"):
        read(tmp_path, "鄉鎮市區,床數\n池上鄉,4\n,5\n")


def test_imported_supply_and_users_serve_a_scenario_and_can_be_undone(imported, own_folder, sample_folder):
    shutil.copytree(sample_folder, own_folder)
    assert "2 areas, 120 in all" in str(imported(CENTRES, "日照.csv"))
    imported("year,area,count\n2019,臺中市,500\n", "served.csv")
    service = {"name": "day", "rates": {"65+": 0.01}, "supply": "日照", "calibrate": "served.csv"}
    made = twpop.project(twpop.load(), {"services": [service]}, to=2020)
    assert [figure(made, name, "66000", 2019) for name in ("day", "day_supply", "day_short")] == [500, 120, 380]

    assert "Nothing was new" in str(imported(CENTRES, "日照.csv"))
    with pytest.raises(twpop.InputError, match="imported before, with other figures"):
        imported(CENTRES.replace(",60", ",70").replace(",120", ",130"), "日照.csv")
    twpop.undo()
    assert [path.name for path in own_folder.glob("*.provided.csv")] == ["supply-日照.provided.csv"]


def test_people_beside_a_supply_are_not_taken_for_one(imported):
    changes = imported("年,縣市,人口數,床數\n113,臺東縣,210000,900\n")
    assert list(changes.added) == ["totals.csv"] and "床數" in str(changes)
