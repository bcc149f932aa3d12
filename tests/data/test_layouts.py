"""The ministries' layouts and their siblings, and that no figure of a sheet is lost without a word."""

import random
import re
import shlex

import pytest

import twpop
from support import ROOT
from support.folders import table
from twpop import InputError

CASES = ROOT / "tests" / "cases"
COUNCIL = CASES / "council-ages" / "table.xlsx"
PERMITS = CASES / "permits-by-use" / "table.xlsx"
PACKED = CASES / "packed-row-labels" / "table.csv"


@pytest.fixture
def imported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, folder="new", **recipe):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return str(twpop.import_files("table.csv", folder, recipe=recipe))

    return run


def rows(name, *columns):
    return table("new", name)[list(columns)].to_numpy().tolist()


def by_sex(name):
    return table("new", name).groupby(["area", "sex"])["population"].sum().to_dict()


@pytest.mark.parametrize(
    "recipe",
    [
        {},
        {"table": "indigenous"},
        {"table": "indigenous", "columns": {"區域別": "area", "C": "sex", "A": "breakdown", "總計": "population"}},
    ],
)
def test_the_councils_table_counts_each_person_once(imported, recipe):
    said = str(twpop.import_files(COUNCIL, "new", recipe=recipe))
    assert by_sex("indigenous") == {
        ("10014010", "male"): 865,
        ("10014010", "female"): 952,
        ("10014020", "male"): 858,
        ("10014020", "female"): 952,
    }
    people = table("new", "indigenous")
    older = people[people["age"].str.rstrip("+").astype(int) >= 55]
    assert older.groupby(["area", "sex"], sort=False)["population"].sum().tolist() == [151, 183, 144, 183]
    assert "rows not used: 33-34 (業務主管人員" in said


@pytest.mark.parametrize(
    "columns", [None, {"E": "completed"}, {"住宅 宅數": "completed", "區域別": "area"}, {"B": "area", "E": "completed"}]
)
def test_licences_by_use_give_whole_years_of_dwellings(imported, columns):
    recipe = {"table": "building", "columns": columns} if columns else {}
    said = str(twpop.import_files(PERMITS, "new", recipe=recipe))
    assert rows("building", "year", "area", "completed") == [
        [2023, "10002", 2500],
        [2023, "10015", 950],
        [2024, "10002", 2700],
        [2024, "10015", 1100],
    ]
    assert "Oct., 2025: not used" in said and "年月monthly" in said


LICENCES = """核發建築物{licence}按用途別分
區域別,,商業類,住宿類(H類),,,
,,,農舍(H-2類),,住宅(不含農舍),
,,件數,戶數,面積,面積,戶數
112年1-12月,,,,,,
總計,,9,7,900,9000,300
新北市,,5,3,400,5000,200
,宜蘭縣,4,4,500,4000,100
一一三年 2024,,,,,,
總 計 Total,,9,7,900,9000,330
新北市,,5,3,400,5000,220
,宜蘭縣,4,4,500,4000,110
填表,審核,業務主管人員,機關首長,,,
"""


@pytest.mark.parametrize(("licence", "figure"), [("建造執照", "permitted"), ("使用執照", "completed")])
def test_blocks_take_the_year_of_the_row_that_dates_them(imported, licence, figure):
    imported(LICENCES.format(licence=licence))
    expected = [[2023, "10002", 100], [2023, "65000", 200], [2024, "10002", 110], [2024, "65000", 220]]
    assert rows("building", "year", "area", figure) == expected


def test_a_lone_sheet_of_part_of_a_year_is_refused(imported):
    with pytest.raises(InputError, match="part of a year"):
        twpop.import_files(PERMITS, "new", recipe={"sheets": ["Jan. - Oct., 2025"]})


@pytest.mark.parametrize(
    "recipe",
    [{}, {"table": "population", "columns": {"A": "area"}}, {"columns": {"人口數": "month+area+sex"}}],
)
def test_packed_labels_are_taken_apart(imported, recipe):
    changes = twpop.import_files(PACKED, "new", recipe=recipe)
    assert changes.recipes["table.csv"]["columns"]["A: 人口數"] == "month+area+sex"
    assert by_sex("population") == {
        ("09020", "male"): 64741,
        ("09020", "female"): 64100,
        ("09007", "male"): 7051,
        ("09007", "female"): 6410,
    }


@pytest.mark.parametrize(
    "label",
    ["{sex}|{area}|2024", "113年 12月 {area} {sex}", "{area}_113年_{sex}", "113年/連江縣/{area}/{sex}/年齡總計"],
)
def test_packed_labels_may_have_any_order_and_separator(imported, label):
    people = {("南竿鄉", "男"): 40, ("南竿鄉", "女"): 30, ("北竿鄉", "男"): 20, ("北竿鄉", "女"): 10}
    lines = [f"{label.format(area=area, sex=sex)},{count}" for (area, sex), count in people.items()]
    imported("\n".join(["項目,人口數", *lines]))
    assert rows("totals", "year", "male", "female") == [[2024, 40, 30], [2024, 20, 10]]


def test_a_first_packed_label_may_be_a_total(imported):
    imported("人口數,男,女\n113年/ 區域別總計,5,7\n113年/ 金門縣,3,4\n113年/ 連江縣,2,3\n")
    assert rows("totals", "area", "male", "female") == [["09007", 2, 3], ["09020", 3, 4]]


def test_packed_labels_of_another_subject_are_refused(imported):
    with pytest.raises(InputError, match="身心障礙"):
        imported("身心障礙人數,總計\n113年/金門縣/男,40\n113年/金門縣/女,30\n")


BEFORE = """113年12月底原住民人口
身分,區域別,性別,總計,小計,0-14歲,15-29歲,小計,30-54歲,55歲以上
全體,南竿鄉,男,30,9,3,6,21,9,12
,南竿鄉,女,33,12,6,6,21,9,12
甲,南竿鄉,男,10,3,1,2,7,3,4
,南竿鄉,女,11,4,2,2,7,3,4
乙,南竿鄉,男,20,6,2,4,14,6,8
,南竿鄉,女,22,8,4,4,14,6,8
"""
AFTER = """113年12月底原住民人口
身分別,區域別,性別,0-14歲,15-29歲,合計,30-54歲,55歲以上,合計,總計
平地原住民,南竿鄉,男,1,2,3,3,4,7,10
平地原住民,南竿鄉,女,2,2,4,3,4,7,11
山地原住民,南竿鄉,男,2,4,6,6,8,14,20
山地原住民,南竿鄉,女,4,4,8,6,8,14,22
"""
UNDER_LABELS = """113年12月底原住民人口
區域別,性別,總計,0-54,55+
不分平地山地,,,,
南竿鄉,男,30,18,12
南竿鄉,女,33,21,12
平地原住民,,,,
南竿鄉,男,10,6,4
南竿鄉,女,11,7,4
山地原住民,,,,
南竿鄉,男,20,12,8
南竿鄉,女,22,14,8
"""


@pytest.mark.parametrize("text", [BEFORE, AFTER, UNDER_LABELS], ids=["before", "after", "under labels"])
def test_subtotals_and_blocks_of_the_whole_are_not_counted_again(imported, text):
    imported(text)
    assert by_sex("indigenous") == {("09007010", "male"): 30, ("09007010", "female"): 33}


def test_no_advised_command_takes_some_homes_for_all(imported):
    text = "113年核發使用執照\n區域別,宅數\n南竿鄉,5\n"
    with pytest.raises(InputError, match="--as TABLE"):
        imported(text)
    imported(text, table="building")
    assert rows("building", "year", "completed") == [[2024, 5]]


def test_one_status_is_not_taken_for_all_indigenous_people(imported):
    with pytest.raises(InputError, match="平地"):
        imported("\n".join(AFTER.splitlines()[:4]))


def test_the_older_layout_of_low_use_is_not_the_stock(imported):
    imported("縣市,鄉鎮市區,105年宅數,105年比例\n連江縣,南竿鄉,300,15.0\n連江縣,北竿鄉,200,20.0\n")
    assert rows("dwellings", "year", "low_use") == [[2016, 300], [2016, 200]]
    assert table("new", "dwellings")["dwellings"].isna().all()


def test_bare_dwellings_beside_a_share_need_the_users_word(imported):
    text = "鄉鎮市區,105年宅數,百分比\n南竿鄉,300,60\n北竿鄉,200,40\n"
    with pytest.raises(InputError, match="--column low_use=105年宅數"):
        imported(text)
    imported(text, columns={"宅數": "dwellings"})
    assert rows("dwellings", "year", "dwellings") == [[2016, 300], [2016, 200]]


TAXED = "資料期別,縣市/地區,房屋稅籍住宅類數量(宅)\n114Q1,連江縣南竿鄉,2010\n"


@pytest.mark.parametrize("text", [TAXED, "114年第1季房屋稅籍住宅類數量\n鄉鎮市區,宅數\n南竿鄉,2010\n"])
def test_a_first_quarter_is_not_the_years_end(imported, text):
    with pytest.raises(InputError, match="2025-03 is not that of the year's end"):
        imported(text)


def test_a_first_quarter_is_left_out_beside_a_fourth(imported):
    assert "2025-03 is not used" in imported(TAXED + "113Q4,連江縣南竿鄉,2000\n")
    assert rows("dwellings", "year", "dwellings") == [[2024, 2000]]


THOUSANDS = "113年底人口 單位:千人\n區域別,合計,男,女\n連江縣,{total},5.8,3.9\n南竿鄉,6.4,3.8,2.5\n北竿鄉,3.2,1.9,1.3\n"


def test_totals_in_thousands_may_be_off_by_their_rounding_only(imported):
    with pytest.raises(InputError, match="--unit 1000"):
        imported(THOUSANDS.format(total=9.6))
    with pytest.raises(InputError, match="add to 9,700"):
        imported(THOUSANDS.format(total=9.9), unit=1000)
    imported(THOUSANDS.format(total=9.6), unit=1000)
    assert rows("totals", "male", "female") == [[3800, 2500], [1900, 1300]]


SAMPLES = {
    "blocks": BEFORE,
    "statuses": AFTER,
    "labelled blocks": UNDER_LABELS,
    "licences": LICENCES.format(licence="使用執照"),
    "two periods": "年,年月,區域別,戶數,男,女,面積\n113,11312,南竿鄉,21,43,32,10\n113,11312,北竿鄉,8,17,14,9\n",
    "packed": "人口數,總計,0-49歲,50歲以上\n113年/金門縣/性別總計,10,4,6\n113年/金門縣/男,3,1,2\n"
    "113年/金門縣/女,7,3,4\n",
    "events": "113年出生及死亡\n區域別,性別,出生數,死亡數,遷入人數\n南竿鄉,男,6,3,2\n南竿鄉,女,3,2,2\n",
}


def named_in(said, lines, row, column):
    """Whether a note names the cell's row, or the heading that is nearest above it."""
    unused = " ".join(re.findall(r"columns not used: (.*)", said))
    headings = [line[column] for line in lines[:row] if len(line) > column and re.match(r"\D", line[column])]
    spans = [
        span.split("-") for listed in re.findall(r"rows not used: ([\d, -]+) \(", said) for span in listed.split(", ")
    ]
    return bool(headings and headings[-1] in unused) or any(int(s[0]) <= row + 1 <= int(s[-1]) for s in spans)


@pytest.mark.parametrize("name", SAMPLES)
def test_no_figure_can_change_unnoticed(imported, tmp_path, name):
    def stored(folder):
        return {path.name: path.read_bytes() for path in (tmp_path / folder).glob("*.csv")}

    said = imported(SAMPLES[name])
    lines = [line.split(",") for line in SAMPLES[name].splitlines()]
    places = [(row, column) for row, line in enumerate(lines) for column, cell in enumerate(line) if cell.isdigit()]
    for row, column in random.Random(53).sample(places, min(len(places), 12)):
        changed = [list(line) for line in lines]
        changed[row][column] = str(int(lines[row][column]) + 1)
        folder = f"changed-{row}-{column}"
        try:
            imported("\n".join(map(",".join, changed)), folder)
        except InputError:
            continue
        assert stored(folder) != stored("new") or named_in(said, lines, row, column), (row, column)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (THOUSANDS.format(total=9.6), "totals", {"male": [3800, 1900]}),
        ("113年底人口統計\n轄區,設籍者\n南竿鄉,40\n北竿鄉,30\n", "totals", {"population": [40, 30]}),
    ],
)
def test_the_advised_command_finishes_the_job(imported, command, text, name, expected):
    with pytest.raises(InputError) as refusal:
        imported(text)
    advised = re.search(r"twpop (import table.*)", str(refusal.value))[1]
    assert not command(*shlex.split(advised))[0], advised
    assert table("new", name)[list(expected)].to_dict("list") == expected
