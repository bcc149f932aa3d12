"""The user says what a table means, and the folder remembers. Place names are real, and the figures invented."""

import shlex
import tomllib

import pandas as pd
import pytest

import twpop
from twpop import InputError

UNKNOWN = "某局報表 113年\n地方,蓋好的,備考\n宜蘭縣,2500,甲\n花蓮縣,950,乙\n製表:某科\n"
BUILDING = {"table": "building", "columns": {"地方": "area", "蓋好的": "completed"}}
AGES = "年,區域別,性別,0-49,50以上\n113,南竿鄉,男,30,20\n113,南竿鄉,女,25,15\n"


@pytest.fixture
def stored(own_folder):
    def rows(name, *columns):
        table = pd.read_csv(own_folder / f"{name}.csv", dtype={"area": str})
        return table[list(columns)].to_numpy().tolist()

    return rows


def test_a_refusal_says_what_was_understood_and_its_command_finishes_the_job(command, own_folder, stored, tmp_path):
    (path := tmp_path / "my table.csv").write_text(UNKNOWN, encoding="utf-8")
    status, _, error = command("import", path, "--as", "building")
    assert status == 2 and "row 2" in error and "Not understood: 地方, 蓋好的, 備考" in error
    assert not (own_folder / "building.csv").exists()
    advised = next(line for line in error.splitlines() if line.startswith("  twpop import"))
    status, said, _ = command(*shlex.split(advised)[1:])
    assert status == 0 and "columns not used: 備考" in said and "rows not used: 5 (製表:某科)" in said
    assert stored("building", "year", "area", "completed") == [[2024, "10002", 2500], [2024, "10015", 950]]


@pytest.mark.parametrize("label", ["蓋好的", "B", "B: 蓋好的", "蓋好", "*好的", " 蓋 好 的"])
def test_a_column_is_named_by_its_heading_its_letter_or_a_part(imported, stored, label):
    imported(UNKNOWN, recipe={"table": "building.csv", "columns": {"A": "area", label: "completed"}})
    assert stored("building", "completed") == [[2500], [950]]


def test_a_named_column_replaces_the_one_that_was_recognised(imported, stored):
    text = "年,區域別,戶籍地,人口數,設籍者\n113,北竿鄉,南竿鄉,1,7000\n"
    changes = imported(text, recipe={"columns": {"戶籍地": "area", "設籍者": "population"}})
    assert stored("totals", "area", "population") == [["09007010", 7000]]
    assert "columns not used: 區域別, 人口數" in str(changes)


def test_a_star_names_many_columns_and_each_keeps_its_own_year(imported, stored):
    text = "縣市,112年落成戶,113年落成戶\n宜蘭縣,2500,2700\n"
    imported(text, recipe={"table": "building", "columns": {"*落成戶": "completed"}})
    assert stored("building", "year", "completed") == [[2023, 2500], [2024, 2700]]


def test_the_user_overrules_a_title_that_would_be_refused(imported, stored):
    text = "身心障礙科彙整\n年,區域別,人口數\n113,南竿鄉,7000\n"
    with pytest.raises(InputError, match="身心障礙"):
        imported(text)
    imported(text, recipe={"table": "totals"})
    assert stored("totals", "population") == [[7000]]


def test_a_table_of_ages_goes_where_the_user_says(imported, own_folder):
    imported(AGES, recipe={"table": "indigenous"})
    assert pd.read_csv(own_folder / "indigenous.csv")["population"].sum() == 90
    assert not (own_folder / "population.csv").exists()


def test_constants_and_a_unit_complete_a_bare_table(imported, stored):
    text = "單位:千人\n年齡,人數\n0-49,6.1\n50以上,0.25\n"
    with pytest.raises(InputError, match="--unit 1000"):
        imported(text)
    constants = {"year": 113, "area": "南竿鄉", "sex": "女"}
    imported(text, recipe={"table": "heads", "unit": 1000, "constants": constants})
    assert stored("heads", "year", "area", "sex", "heads") == [[2024, "09007010", "female", n] for n in (6100, 250)]


@pytest.mark.parametrize("rows", ["3", "3-3", "試辦", "備考=試辦"])
def test_rows_are_left_out_by_number_or_by_text_and_named(imported, stored, rows):
    text = "年,縣市,使用執照宅數,備考\n113,宜蘭縣,2500,\n113,宜蘭縣,99,試辦區\n"
    assert "rows not used: 3 (113 宜蘭縣 99 試辦區)" in str(imported(text, recipe={"leave_out": [rows]}))
    assert stored("building", "completed") == [[2500]]


@pytest.mark.parametrize(("way", "second", "expected"), [("add", 40, 70), ("last", 40, 40), ("once", 30, 30)])
def test_repeated_rows_combine_only_as_the_user_says(imported, stored, way, second, expected):
    text = f"年,縣市,使用執照宅數\n113,宜蘭縣,30\n113,花蓮縣,5\n113,宜蘭縣,{second}\n"
    with pytest.raises(InputError, match="repeated from row 2"):
        imported(text)
    imported(text, recipe={"repeats": way})
    assert stored("building", "completed") == [[expected], [5]]


def test_rows_that_differ_are_not_taken_once(imported):
    with pytest.raises(InputError, match="repeated from row 2"):
        imported("年,縣市,使用執照宅數\n113,宜蘭縣,30\n113,宜蘭縣,40\n", recipe={"repeats": "once"})


def test_rows_are_counted_if_the_user_says_so(imported, stored):
    text = "年,縣市,案名\n113,宜蘭縣,甲\n113,花蓮縣,乙\n113,宜蘭縣,丙\n"
    imported(text, recipe={"table": "building", "repeats": "count"})
    assert stored("building", "completed") == [[2], [1]]


def test_the_next_file_of_a_layout_needs_nothing_and_takes_its_own_year(imported, stored):
    imported(UNKNOWN + "試辦區,7,\n", recipe=BUILDING | {"leave_out": [6], "constants": {"year": 113}})
    later = "列印日期:115年1月5日\n某局報表 114年\n蓋好的,備考,地方\n8,,試辦區\n2600,,宜蘭縣\n"
    assert "by the recipe that was given for table.csv" in str(imported(later, "later.csv"))
    assert stored("building", "year", "completed") == [[2024, 2500], [2024, 950], [2025, 2600]]


def test_a_remembered_heading_may_have_another_year(imported, stored):
    imported("縣市,113年落成戶\n宜蘭縣,2700\n", recipe={"table": "building", "columns": {"113年落成戶": "completed"}})
    imported("縣市,114年落成戶\n宜蘭縣,2900\n")
    assert stored("building", "year", "completed") == [[2024, 2700], [2025, 2900]]


def test_a_year_that_was_stated_for_a_column_is_not_remembered(imported, stored):
    def recipe(year):
        columns = {"A": "area", "B": f"completed year:{year}", "C": f"completed year:{year - 1}"}
        return {"table": "building", "columns": columns}

    imported("112年報表\n地方,本年,上年\n宜蘭縣,2500,2300\n", recipe=recipe(2023))
    later = "113年報表\n地方,本年,上年\n花蓮縣,1100,950\n"
    with pytest.raises(InputError, match="Not understood: 本年, 上年"):
        imported(later)
    imported(later, recipe=recipe(2024))
    assert stored("building", "year", "completed") == [[2022, 2300], [2023, 2500], [2023, 950], [2024, 1100]]


def test_headings_that_are_years_give_the_next_file_its_own(imported, stored):
    columns = {"A": "area", "B": "completed year:2023", "C": "completed year:2024"}
    imported("地方,112年,113年\n宜蘭縣,25,27\n", recipe={"table": "building", "columns": columns})
    imported("地方,113年,114年\n花蓮縣,9,11\n")
    assert stored("building", "year", "completed") == [[2023, 25], [2024, 27], [2024, 9], [2025, 11]]


def test_a_remembered_recipe_reads_no_table_of_another_title_or_subject(imported):
    imported(UNKNOWN, recipe=BUILDING)
    for text, name in ((UNKNOWN.replace("某局報表", "社會住宅"), "table.csv"), (UNKNOWN, "社會住宅.csv")):
        with pytest.raises(InputError, match="no row of headings"):
            imported(text, name)


def test_a_remembered_recipe_is_corrected_and_undone(imported, stored, own_folder):
    text = "年,縣市,甲,乙\n113,宜蘭縣,30,40\n"
    imported(text, recipe={"table": "building", "columns": {"甲": "completed"}})
    first = (own_folder / "recipes.toml").read_bytes()
    imported(text, recipe={"columns": {"乙": "completed"}}, replace=True)
    imported(text.replace("113", "114"))
    assert stored("building", "completed") == [[40], [40]]
    twpop.undo()
    twpop.undo()
    assert (own_folder / "recipes.toml").read_bytes() == first


def test_an_encoding_is_named_and_remembered(imported, stored):
    imported(UNKNOWN, encoding="gb18030", recipe=BUILDING | {"encoding": "gb18030"})
    imported(UNKNOWN.replace("113", "114"), encoding="gb18030")
    assert len(stored("building", "year")) == 4


def test_only_the_named_sheets_are_read_and_the_others_are_named(own_folder, stored, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for sheet, count in (("初稿", 1), ("定稿", 2500)):
            rows = pd.DataFrame({"年": [113], "縣市": "宜蘭縣", "完工宅數": count})
            rows.to_excel(book, sheet_name=sheet, index=False)
    assert "sheets not used: 初稿" in str(twpop.import_files(path, recipe={"sheets": "定稿"}))
    assert stored("building", "completed") == [[2500]]


def test_a_preview_changes_nothing_and_prints_a_recipe_that_reads_the_same(command, own_folder, stored, tmp_path):
    (path := tmp_path / "ages.csv").write_text(AGES + "說明:年底數\n", encoding="utf-8")
    status, said, _ = command("import", path, "--preview")
    assert status == 0 and "population 90" in said and not (own_folder / "population.csv").exists()
    printed = said.partition("Nothing has changed")[0]
    assert tomllib.loads(printed)["columns"]["D: 0-49"] == "population age:0-49"
    edited = printed.replace("age:0-49", "age:0-54").replace("age:50+", "age:55+")
    (recipe := tmp_path / "recipe.toml").write_text(edited, "utf-8")
    assert command("import", path, "--recipe", recipe, "--as", "indigenous")[0] == 0
    assert ["55+", 20] in stored("indigenous", "age", "population")


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ({"table": "houses"}, "no table 'houses'. Choose from .*building"),
        (BUILDING | {"columns": {"完工": "completed"}}, "no column '完工'. Its columns are A: 地方, B: 蓋好的"),
        (BUILDING | {"columns": {"蓋好的": "done"}}, "no column is called 'done'"),
        (BUILDING | {"columns": {"蓋好的": "births"}}, "building.csv has no column 'births'"),
        (BUILDING | {"heading_rows": "90"}, "no rows 90"),
        (BUILDING | {"sheets": ["甲"]}, "no sheet '甲'"),
        (BUILDING | {"encoding": "morse"}, "no encoding 'morse'"),
        (BUILDING | {"constants": {"year": "去年"}}, "'去年' is not a year"),
        (BUILDING | {"unit": -1}, "'unit' is not understood"),
        ({"colums": {}}, "'colums' is not understood"),
    ],
)
def test_a_recipe_that_cannot_be_followed_is_refused_with_the_cause(imported, own_folder, recipe, words):
    with pytest.raises(InputError, match=words):
        imported(UNKNOWN, recipe=recipe)
    assert not (own_folder / "recipes.toml").exists()


def test_a_list_of_schools_is_read_under_any_headings(imported, stored):
    text = "學校名冊\n序,代號,校別,所在,階段\n1,014601,甲國小,南竿鄉,國小\n2,014602,乙國小,北竿鄉,國小\n"
    columns = {"代號": "school", "校別": "name", "所在": "area"}
    with pytest.raises(InputError, match="name each of the columns school, name, area, kind"):
        imported(text, recipe={"table": "schools", "columns": columns})
    changes = imported(text, recipe={"table": "schools", "columns": columns | {"階段": "kind"}, "leave_out": "乙"})
    assert stored("schools", "name", "area", "kind") == [["甲國小", "09007010", "elementary"]]
    assert "columns not used: 序" in str(changes) and "rows not used: 4" in str(changes)
