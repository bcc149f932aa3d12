"""Rows and columns of supply or users that could be read in two ways. The centres and figures are invented."""

import openpyxl
import pytest

import twpop
from twpop.data.reading.provisions.files import read_provision
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.topics.services import SUPPLY, USERS

HOMES = "機構名稱,鄉鎮市區,核定床數|甲,南竿鄉,49|乙,北竿鄉,30"
BOTH = {"南竿鄉": 49, "北竿鄉": 30}


def figures(folder):
    """Of the one kept table, by the area's name and any year."""
    (path,) = folder.glob("*.provided.csv")
    tree = taiwan_tree()
    rows = read_provision(path, AreaFinder(tree), USERS if path.name.startswith("users") else SUPPLY, []).rows
    return {f"{tree.names[area]}{year or ''}": amount for area, year, amount in rows}


@pytest.fixture
def read(imported, own_folder):
    def run(text, **options):
        imported(text.replace("|", "\n") + "\n", **options)
        return figures(own_folder)

    return run


@pytest.mark.parametrize("name", ["總床數", "合計床數", "全縣", "累計", "以上2家", "本縣現有", ""])
def test_a_row_with_no_area_that_sums_those_above_is_no_centre(read, name):
    assert read(f"{HOMES}|{name},,79") == BOTH


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HOMES}|丙(歇業),北竿鄉,5|本縣現有,,84", BOTH),
        (f"{HOMES}|丙,北竿鄉,5|北竿現有,,35|本縣現有,,84", {"南竿鄉": 49, "北竿鄉": 35}),
        (f"{HOMES}|丙,,30", {"南竿鄉": 49, "北竿鄉": 60}),
        ("區,機構名稱,床數,電話|南竿鄉,甲,30,1|,乙,30,2|,丙,60,3", {"南竿鄉": 120}),
        ("區,機構名稱,床數|南竿鄉,甲,49|北竿鄉,乙(歇業),9|,丙,30", BOTH),
        ("機構名稱,區|甲,南竿鄉|乙,南竿鄉|以上2家,", {"南竿鄉": 2}),
    ],
)
def test_totals_are_told_from_centres_in_merged_cells(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HOMES}|總床數,,80", "this total is 80"),
        ("區,機構名稱,床數|南竿鄉,甲,30|,乙,30|,丙,60", "row 4: its area is blank, and its figure is the sum"),
    ],
)
def test_a_row_that_may_be_a_total_is_refused(read, text, cause):
    with pytest.raises(twpop.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "機構名稱,區,床數|甲,南竿鄉,30|甲,南竿鄉,10",
        "機構名稱,區,床位類型,床數|甲,南竿鄉,養護,20|甲,南竿鄉,長照,20",
        "機構名稱,區,收容對象,床數|甲,南竿鄉,養護,20|,,長照,20",
        "機構名稱,地址,收容對象,床數|甲,連江縣南竿鄉1號,養護,20|,,長照,10|,,失智,10",
        "name,area,places,longitude,latitude|甲,南竿鄉,20,119.94,26.15|甲,南竿鄉,20,119.94,26.15",
    ],
)
def test_the_parts_of_one_centre_are_added(read, text):
    assert read(text) == {"南竿鄉": 40}


def test_a_closed_centres_second_row_goes_to_no_other(read):
    with pytest.raises(twpop.InputError, match="row 4: the area is blank"):
        read("機構名稱,區,收容對象,床數|甲,南竿鄉,養護,20|乙(歇業),北竿鄉,養護,9|,,長照,5")


ADDRESSES = "機構名稱,{},{},床數|甲,臺北市大安區1號,連江縣南竿鄉1號,49"


def test_a_centre_stands_at_its_own_address_and_not_its_owners(read):
    assert read(ADDRESSES.format("法人地址", "機構地址")) == {"南竿鄉": 49}


def test_two_addresses_that_disagree_need_one_to_be_named(read):
    text = ADDRESSES.format("地址一", "地址二")
    with pytest.raises(twpop.InputError, match="lie in different areas"):
        read(text)
    assert read(text, recipe={"table": "supply", "columns": {"地址二": "address"}}) == {"南竿鄉": 49}


@pytest.mark.parametrize("second", ["機構名稱,鄉鎮市區,床數", "機構名稱2,鄉鎮市區2,床數2"])
def test_lists_side_by_side_are_refused(read, second):
    text = f"機構名稱,鄉鎮市區,床數,{second}|甲,南竿鄉,49,乙,北竿鄉,30"
    with pytest.raises(twpop.InputError, match="side by side"):
        read(text, recipe={"table": "supply", "columns": {"C": "places", "F": "places"}})


REMARKED = "機構名稱,區,床數,備註|甲,南竿鄉,49,{}|乙,南竿鄉,30,{}"


@pytest.mark.parametrize("remark", ["附設日照已停辦", "已停辦附設托嬰", "附設日照(已停辦)"])
def test_a_home_stays_open_when_what_is_attached_to_it_closes(read, remark):
    assert read(REMARKED.format(remark, "因故自113年起停業")) == {"南竿鄉": 49}


@pytest.mark.parametrize(
    ("remarks", "cause"),
    [(("喘息服務停辦", ""), "row 2: .* only a part"), (("歇業", "停辦"), "every centre is marked")],
)
def test_a_closure_that_is_unclear_or_leaves_nothing_is_refused(read, remarks, cause):
    with pytest.raises(twpop.InputError, match=cause):
        read(REMARKED.format(*remarks))


@pytest.mark.parametrize(
    "rows", ["113.08,南竿鄉,90|113.09,南竿鄉,100|113.1,南竿鄉,110", "113年第四季,南竿鄉,110|113年第一季,南竿鄉,100"]
)
def test_the_last_period_is_found_however_it_is_written(read, rows):
    assert read(f"期別,鄉鎮市區,服務人數|{rows}") == {"南竿鄉2024": 110}


def test_a_month_that_may_have_lost_its_zero_is_refused(read):
    with pytest.raises(twpop.InputError, match="January or October"):
        read("年月,鄉鎮市區,服務人數|113.9,南竿鄉,100|113.1,南竿鄉,110")


@pytest.mark.parametrize("months", [(11, 12), (12, 11)])
@pytest.mark.parametrize(("tab", "year"), [("113年{}月", []), ("{}月", [113])])
def test_the_sheet_of_the_latest_month_stands_for_the_year(tmp_path, own_folder, months, tab, year):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for month in months:
        sheet = book.create_sheet(tab.format(month))
        sheet.append(["鄉鎮市區", "服務人數", *["年" for _ in year]])
        sheet.append(["南竿鄉", 10 * month, *year])
    book.save(tmp_path / "users.xlsx")
    twpop.import_files(tmp_path / "users.xlsx")
    assert figures(own_folder) == {"南竿鄉2024": 120}


def test_beds_are_read_before_a_count_of_centres(read):
    assert read("鄉鎮市區,機構數,床數|南竿鄉,2,49|北竿鄉,1,30") == BOTH


@pytest.mark.parametrize(("heading", "size"), [("核定規模", "大型"), ("說明", "四十九床")])
def test_a_list_with_sizes_in_words_is_not_counted_as_centres(read, heading, size):
    with pytest.raises(twpop.InputError, match="no one column"):
        read(f"機構名稱,鄉鎮市區,{heading}|甲,南竿鄉,{size}")


def served(*rows):
    return "|".join(["年月,鄉鎮市區,服務人數", *rows])


def test_a_later_period_joins_the_kept_table_and_only_a_conflict_is_replaced(read):
    read(served("11212,南竿鄉,90", "11311,南竿鄉,100", "11311,北竿鄉,30"))
    expected = {"南竿鄉2023": 90, "南竿鄉2024": 110, "北竿鄉2024": 30}
    assert read(served("11312,南竿鄉,110")) == expected
    assert read(served("11401,北竿鄉,20")) == expected | {"北竿鄉2025": 20}
    for conflicting in ("11312,南竿鄉,111", "11310,南竿鄉,95", "11312,連江縣,200"):
        with pytest.raises(twpop.InputError, match="imported before"):
            read(served(conflicting))
    assert read(served("11312,南竿鄉,111"), replace=True) == expected | {"北竿鄉2025": 20, "南竿鄉2024": 111}


def test_a_year_with_no_month_is_kept_beside_months(read):
    read("年,鄉鎮市區,服務人數|112,南竿鄉,90")
    read(served("11311,北竿鄉,30"))
    assert read(served("11312,南竿鄉,110")) == {"南竿鄉2023": 90, "南竿鄉2024": 110, "北竿鄉2024": 30}


def test_a_new_undated_list_of_centres_replaces_the_old_list(read):
    read(HOMES)
    assert read("機構名稱,鄉鎮市區,核定床數|甲,南竿鄉,49", replace=True) == {"南竿鄉": 49}


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("機構名稱,地址,床數|甲,連江縣南竿鄉1號,30|乙,連江縣中山路3號,20", "--leave-out 3"),
        ("鄉鎮市區,床數|南竿鄉,30|北竿鄉,20|合計,80", "--leave-out 4"),
        ("鄉鎮市區,床數|南竿鄉,30|,20", "--leave-out ROW"),
        ("鄉鎮市區,床數|南竿鄉,30|南竿鄉,20", "--repeats WAY"),
        ("鄉鎮市區,年齡,服務人數|南竿鄉,65歲以上,100|南竿鄉,80歲以上,60", "--leave-out ROW"),
        (ADDRESSES.format("地址一", "地址二"), "--column address=HEADING"),
    ],
)
def test_the_printed_command_has_the_option_that_settles_the_refusal(read, text, option):
    with pytest.raises(twpop.InputError, match=f"twpop import .* {option}"):
        read(text)
