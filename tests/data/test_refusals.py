"""A table that is not what it seems is refused, with a command that settles it. The figures are invented."""

import shlex

import openpyxl
import pandas as pd
import pytest

from twpop import InputError


@pytest.fixture
def advised(command, tmp_path):
    """The arguments of the command that the refusal of a text prints."""

    def arguments(text, *options):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        status, _, error = command("import", path, *options)
        assert status == 2
        return shlex.split(next(line for line in error.splitlines() if line.startswith("  twpop import")))[1:]

    return arguments


def stored(folder, table, *columns):
    return pd.read_csv(folder / f"{table}.csv")[list(columns)].to_numpy().tolist()


def test_the_command_leaves_out_a_row_whose_period_cannot_be_read(advised, command, own_folder):
    arguments = advised("年度,縣市,使用執照宅數\n113年,宜蘭縣,2700\n114年1-10月,宜蘭縣,1900\n")
    assert arguments[-2:] == ["--leave-out", "3"]
    assert command(*arguments)[0] == 0
    assert stored(own_folder, "building", "year", "completed") == [[2024, 2700]]


@pytest.mark.parametrize(
    ("row", "option"), [("113,宜蘭縣,700", ["--repeats", "WAY"]), ("113,花蓮縣,7百多", ["--leave-out", "ROW"])]
)
def test_the_command_leaves_a_choice_to_the_user(advised, command, row, option):
    arguments = advised(f"年度,縣市,使用執照宅數\n113,宜蘭縣,600\n{row}\n")
    assert arguments[-2:] == option
    assert command(*arguments)[0] == 2


BUILT = "年度,縣市,使用執照宅數,{}\n113,宜蘭縣,2700,{}\n114,宜蘭縣,900,{}\n"
AGES = "區域別,性別,0-54歲,55歲以上\n臺東市,男,{0},{0}\n臺東市,女,{0},{0}\n"


@pytest.mark.parametrize(
    "text",
    [
        BUILT.format("備註", "", "統計至4月底"),
        BUILT.format("統計期間", "1-12月", "1-4月"),
        BUILT.format("說明", "3月1日改制", "截至114年十月"),
        BUILT.format("備註", "", "") + "註：114年資料統計至4月底。\n",
        BUILT.format("備註", "", "") + "資料時間：114年1-4月\n",
        "縣市,113年使用執照宅數,114年使用執照宅數\n宜蘭縣,2700,900\n註：統計至114年4月底\n",
        "年度,季,縣市,使用執照宅數\n113,1,宜蘭縣,600\n113,2,宜蘭縣,700\n113,3,宜蘭縣,500\n113,4,宜蘭縣,900\n114,1,宜蘭縣,9\n",
    ],
)
def test_a_part_of_a_year_is_refused_and_the_command_keeps_the_whole_years(advised, command, own_folder, text):
    assert command(*advised(text))[0] == 0
    assert stored(own_folder, "building", "year", "completed") == [[2024, 2700]]


@pytest.mark.parametrize(
    "text",
    [
        "113年房屋稅籍住宅\n縣市,住宅數\n宜蘭縣,200000\n資料時間：113年3月底\n",
        "年度,縣市,使用執照宅數,備註\n114,宜蘭縣,900,統計至4月底\n",
        "年度,季別,縣市,住宅數\n113,Q1,宜蘭縣,200000\n113,Q2,宜蘭縣,201000\n",
    ],
)
def test_no_command_stores_a_sheet_that_has_no_whole_year(advised, command, text):
    assert command(*advised(text))[0] == 2


def test_a_footer_of_the_years_end_or_of_a_later_day_changes_nothing(imported, own_folder):
    imported("113年房屋稅籍住宅\n縣市,住宅數\n宜蘭縣,200000\n資料時間：113年12月底\n資料時間：114年1月5日\n")
    assert stored(own_folder, "dwellings", "year", "dwellings") == [[2024, 200000]]


@pytest.mark.parametrize(
    ("heading", "early", "last"),
    [
        ("季別", "Q1", "Q4"),
        ("季", "1", "4"),
        ("期別", "第一季", "第四季"),
        ("期", "上半年", "下半年"),
        ("期", "6月", "12月"),
    ],
)
def test_the_quarters_of_a_stock_are_never_added_up(imported, own_folder, heading, early, last):
    imported(f"年度,{heading},縣市,住宅數\n113,{early},宜蘭縣,200000\n113,{last},宜蘭縣,201000\n", add_up=[heading])
    assert stored(own_folder, "dwellings", "year", "dwellings") == [[2024, 201000]]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"113年12月{title}\n{AGES.format(10)}"
            for title in (
                "原住民人口(阿美族)",
                "原住民鄉鎮現住人口(含非原住民)",
                "原住民人口(含非原住民)",
                "原住民族地區人口",
                "原住民低收入戶人口",
                "山地原住民人口",
                "阿美族人口",
                "非原住民人口",
                "人口(不含原住民)",
            )
        ),
        "113年底65歲以上人口\n區域別,男,女\n臺東市,9000,11000\n",
        "113年底65歲以上人口\n單位：千人\n區域別,男,女\n臺東市,9,11\n",
        "地方,113年,114年\n花蓮縣,950,1100\n",
    ],
)
def test_a_refusal_of_the_subject_leaves_the_table_open(advised, command, text):
    arguments = advised(text)
    assert arguments[arguments.index("--as") + 1] == "TABLE"
    assert command(*arguments)[0] == 2


def test_figures_under_bare_years_go_where_the_user_says(imported, own_folder):
    imported("地方,113年,114年\n花蓮縣,950,1100\n", recipe={"table": "building"})
    assert stored(own_folder, "building", "year", "completed") == [[2024, 950], [2025, 1100]]


def by_status(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, text in sheets.items():
        rows = [line.split(",") for line in f"113年12月原住民人口\n{text}".splitlines()]
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("options", [(), ("--as", "indigenous", "--repeats", "add")])
def test_a_sheet_for_each_status_is_added_up(command, own_folder, tmp_path, options):
    path = by_status(tmp_path / "book.xlsx", 平地=AGES.format(10), 山地=AGES.format(5))
    assert command("import", path, *options)[0] == 0
    assert stored(own_folder, "indigenous", "population") == [[15]] * 4


def test_an_area_that_one_status_lacks_is_refused(command, tmp_path):
    path = by_status(tmp_path / "book.xlsx", 平地=AGES.format(10), 山地=AGES.format(5).replace("臺東市", "成功鎮"))
    status, _, error = command("import", path)
    assert status == 2 and "differ in their periods, areas or ages" in error


@pytest.mark.parametrize(
    ("text", "option"),
    [("甲,乙\n丙,1\n", "--headings ROW"), ("113年空屋統計\n縣市,宅數\n宜蘭縣,30000\n", "--as building")],
)
def test_a_refusal_names_options_and_not_an_edit(imported, text, option):
    with pytest.raises(InputError) as refusal:
        imported(text)
    assert option in refusal.value.problems[0]
