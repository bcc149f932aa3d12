import shutil

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xlsxwriter
import xlwt

import twpop
from support.folders import contents, table
from support.stand_in import rows_of
from twpop import InputError
from twpop.data.reading.shapes import read_shapes
from twpop.regions.boundaries import builtin_shapes
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree

GROUPS = [*(f"{age}～{age + 4}歲" for age in range(0, 85, 5)), "85歲以上"]


def test_the_raw_files_give_exactly_the_official_tables(shared, own_folder):
    raw = [shared(f"raw/{name}") for name in ("village_ages_2014_12", "village_vital", "national_workbooks")]
    twpop.import_files(raw)
    for name in ("population", "totals", "national_population", "national_deaths"):
        expected = table(shared("official"), name)
        pd.testing.assert_frame_equal(
            table(own_folder, name), expected if "national" in name else expected.query("year == 2014")
        )
    monthly = table(own_folder, "vital_monthly").groupby("month")[["births", "deaths"]].sum()
    for path in shared("raw/village_vital").iterdir():
        figures = np.array([row[4:10] if row[1].strip().isdigit() else row[3:9] for row in rows_of(path)], int).sum(0)
        assert monthly.loc[path.stem.replace("_", "-")].tolist() == [figures[0], figures[3]]
    assert not (own_folder / "vital.csv").exists()
    assert table(own_folder, "national_births").query("year == 2024")["births"].sum() == 134_856
    before = contents(own_folder)
    assert "Nothing was new" in str(twpop.import_files(raw))
    assert contents(own_folder) == before


@pytest.mark.parametrize("kind", ["csv", "xlsx", "xls", "ods"])
def test_a_planners_wide_table_is_graduated_with_each_groups_total_kept(kind, tmp_path, own_folder):
    counts = np.random.default_rng(0).integers(50, 900, (2, 36)).tolist()
    rows = [
        ["民國114年底人口數"],
        ["縣市", "鄉鎮市區", "合計", "男", *[""] * 17, "女", *[""] * 17],
        ["", "", "", *GROUPS, *GROUPS],
        ["台中市", "東區", sum(counts[0]), *counts[0]],
        ["", "西區", sum(counts[1]), *counts[1]],
        ["總計", "", int(np.sum(counts)), *np.sum(counts, 0).tolist()],
        ["資料來源：民政局"],
    ]
    rows = [row + [""] * (39 - len(row)) for row in rows]
    path = tmp_path / f"我的 表.{kind}"
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("人口")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
        book.save(path)
    else:
        getattr(pd.DataFrame(rows, dtype=object), "to_csv" if kind == "csv" else "to_excel")(
            path, header=False, index=False
        )
    assert "graduated" in str(twpop.import_files(path))
    found = table(own_folder, "population")
    assert found[["year", "area"]].drop_duplicates().to_numpy().tolist() == [[2025, "66000020"], [2025, "66000040"]]
    assert (
        np.add.reduceat(found["population"].to_numpy().reshape(4, 86), range(0, 86, 5), 1).reshape(2, 36).tolist()
        == counts
    )


def test_years_in_columns_and_short_roc_years(imported, own_folder):
    imported("code,year,male,female\n9007010,114,3,4\n6500100,100,5,6\n9007010,99,1,2\n")
    imported("區域別,2019年戶數,2020年戶數\n桃園縣中壢市,10,11\n")
    assert table(own_folder, "totals").fillna(0).to_numpy().tolist() == [
        [2010, "09007010", 1, 2, 0], [2011, "65000010", 5, 6, 0], [2019, "68000020", 0, 0, 10],
        [2020, "68000020", 0, 0, 11], [2025, "09007010", 3, 4, 0],
    ]  # fmt: skip


def test_bare_roc_years_as_headings_are_not_ages(imported, own_folder):
    imported("區域別,性別,99,114\n臺北市,男,1,2\n臺北市,女,3,4\n")
    assert table(own_folder, "totals")[["year", "male", "female"]].to_numpy().tolist() == [[2010, 1, 3], [2025, 2, 4]]


def test_a_retired_name_is_noted(imported):
    assert "彰化縣員林鎮 is now 員林市" in str(imported("年,區域別,戶數\n103,彰化縣員林鎮,9\n"))


def test_parts_that_do_not_add_up_give_both_figures_and_the_place(imported, own_folder):
    with pytest.raises(InputError, match=r"row 2: the areas add to 101, but the stated total for 嘉義市 .* is 100"):
        imported("年,區域別,戶數\n114,嘉義市,100\n114,嘉義市東區,50\n114,嘉義市西區,51\n")
    assert not own_folder.exists()


@pytest.mark.parametrize(("corner", "first"), [("遷出\\遷入", 7), ("", 7), ("destination\\origin", 30)])
def test_a_square_table_gives_moves(imported, own_folder, corner, first):
    imported(
        f"{corner},台北市,新北市,桃園縣,合計\n台北市,-,7,1,8\n新北市,30,,2,32\n桃園縣,3,4,x,7\n合計,33,11,3,47\n",
        year=2025,
    )
    moves = table(own_folder, "moves")
    assert len(moves) == 6 and moves.iloc[0].tolist() == [2025, "63000", "65000", first]


def test_conflicts_are_reported_and_replaced_only_on_request(imported, own_folder):
    imported("year,area,households\n2025,63000,10\n")
    before, changed = contents(own_folder), "year,area,households\n2025,63000,11\n2024,63000,9\n"
    with pytest.raises(InputError, match=r"--replace(.|\n)*臺北市.* is 10 in totals.csv but 11 in table.csv"):
        imported(changed)
    assert contents(own_folder) == before
    assert imported(changed, replace=True).replaced == {"totals.csv": 1}
    assert table(own_folder, "totals")["households"].tolist() == [9, 11]


def test_a_users_own_columns_survive_in_a_copy(imported, own_folder):
    own_folder.mkdir()
    (own_folder / "totals.csv").write_text("year,area,households,remark\n2024,63000,9,checked\n")
    imported("year,area,households\n2025,63000,10\n")
    assert "checked" in (own_folder / "totals.csv.1.bak").read_text()


def test_months_become_a_year_only_when_all_twelve_are_there(imported, own_folder):
    def months(numbers):
        return "month,area,sex,births,deaths\n" + "".join(
            f"114{n:02},63000,{sex},2,3\n" for n in numbers for sex in "MF"
        )

    imported(months(range(2, 13)))
    assert not (own_folder / "vital.csv").exists()
    imported(months([1]))
    assert table(own_folder, "vital").to_numpy().tolist() == [
        [2025, "63000", sex, 24, 36] for sex in ("male", "female")
    ]


def test_a_whole_data_folder_imports_as_it_is(folder, data, own_folder):
    twpop.import_files(folder)
    again = twpop.load()
    assert again.tree == data.tree
    for name, rows in data.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], rows)


@pytest.mark.parametrize(
    ("file", "crs", "encoding"), [("a.geojson", 4326, None), ("a.shp", 3826, "cp950"), ("a.gpkg", 3826, None)]
)
def test_boundaries_arrive_in_longitude_and_latitude(file, crs, encoding, tmp_path, own_folder):
    shape = builtin_shapes(taiwan_tree())["65000100"]
    frame = geopandas.GeoDataFrame({"COUNTYNAME": ["新北市"], "TOWNNAME": ["淡水區"]}, geometry=[shape], crs=4326)
    frame.to_crs(crs).to_file(tmp_path / file, encoding=encoding)
    for sidecar in ("a.prj", "a.cpg"):
        (tmp_path / sidecar).unlink(missing_ok=True)
    twpop.import_files(tmp_path / file)
    found, _ = read_shapes(own_folder / "boundaries.geojson", AreaFinder(taiwan_tree()))
    assert shapely.hausdorff_distance(found["65000100"], shape) < 1e-6
    assert "Nothing was new" in str(twpop.import_files(tmp_path / file))


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\x00\x00\xff", b"PK\x03\x04cut", b"hello\nworld\n", b"{}"])
def test_what_is_no_table_is_refused_by_name(content, tmp_path):
    (tmp_path / "odd.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"odd\.csv"):
        twpop.import_files(tmp_path / "odd.csv")


@pytest.mark.parametrize(
    ("file", "name", "period"),
    [("county_ages_2009", "population", 2009), ("county_ages_2024", "population", 2024),
     ("township_totals_2009", "totals", 2009), ("township_totals_2024", "totals", 2024),
     ("county_events_2024", "vital_monthly", "2024-12"), ("county_migration_2012", "migration", "2012-12"),
     ("county_migration_2024", "migration", "2024-12")],
)  # fmt: skip
def test_a_monthly_workbook_gives_exactly_the_registers_rows(shared, tmp_path, own_folder, file, name, period):
    twpop.import_files(shutil.copy(shared(f"raw/monthly_workbooks/{file}_12.ods"), tmp_path / "12.ods"))
    expected, found = table(shared("register"), name), table(own_folder, name)
    expected = expected[expected.iloc[:, 0] == period]
    written = {f"{name}.csv", "dataset.toml", *["totals_monthly.csv"] * (name == "totals")}
    assert set(contents(own_folder)) == written and len(expected) >= 44
    assert sorted(found[expected.columns].to_numpy().tolist()) == sorted(expected.to_numpy().tolist())


def test_the_events_of_merged_counties_are_added(shared, own_folder):
    twpop.import_files(shared("raw/monthly_workbooks/county_events_2009_12.ods"))
    rows = table(own_folder, "vital_monthly")
    assert (len(rows), rows["births"].sum(), rows["deaths"].sum()) == (44, 18_213, 12_710)


MIGRATION = """各縣市遷入人數、遷出人數按性別分
中 華 民 國 {year} 年 3 月 份
區域別,性別,遷 入 人 數,,,,,,遷 出 人 數,,,,,,淨遷徙人數
,,合計,自國外,自他省（市）,,,初設戶籍,合計,往國外,往他省（市）,,,廢止戶籍,
,,,,臺北市,高雄市,臺灣省,,,,臺北市,高雄市,臺灣省,,
,計,30,2,0,6,20,2,16,2,0,4,10,0,14
臺北市,男,15,1,0,3,10,1,8,1,0,2,5,0,7
,女,15,1,0,,10,1,8,1,0,2,5,0,7
"""


@pytest.mark.parametrize(
    ("year", "expected"),
    [(101, {"64000": [3, 2], "abroad": [1, 1], "counties": [10, 5], "other": [1, 0]}),
     (98, {"abroad": [1, 1], "counties": [13, 7], "other": [1, 0]})],
)  # fmt: skip
def test_partners_are_read_from_three_rows_of_headings(imported, own_folder, year, expected):
    assert "a blank cell is taken as 3" in str(imported(MIGRATION.format(year=year)))
    rows = table(own_folder, "migration").query("sex == 'female'")
    assert set(rows["month"]) == {f"{year + 1911}-03"}
    assert {row.partner: [row.arrivals, row.departures] for row in rows.itertuples()} == expected


def test_a_table_of_schools_gives_enrolment(imported, own_folder):
    grades = ",".join(f"{n}年級{sex}學生數" for n in range(1, 7) for sex in "男女")
    imported(
        f"學年度,縣市代碼,縣市名稱,鄉鎮市區,學校代碼,學校名稱,1年級班級數,{grades}\n"
        f"113,01,[01]新北市,永和區,014601,永和國小,4,{'10,11,' * 5}20,21\n"
        f"113,01,[01]新北市,永和區,014602,秀朗國小,2,{'1,2,' * 5}3,4\n"
    )
    rows = table(own_folder, "enrolment")
    assert rows.iloc[0].tolist() == [2024, "65000040", "014601", 1, 21, 4]
    assert rows.groupby("grade")["pupils"].sum().tolist() == [24] * 5 + [48]


def test_households_by_size_are_told_from_totals(imported, own_folder):
    imported("年,區域別,戶數,1人家戶,2人家戶,3人以上家戶\n113,臺北市,60,30,20,10\n")
    assert table(own_folder, "household_sizes")[["size", "households"]].to_numpy().tolist() == [
        [1, 30],
        [2, 20],
        [3, 10],
    ]


def test_finer_rows_take_the_place_of_those_that_they_add_up_to(imported, own_folder):
    county, towns = "年,區域別,戶數\n114,嘉義市,100\n", "年,區域別,戶數\n114,嘉義市東區,40\n114,嘉義市西區,{}\n"
    imported(county)
    with pytest.raises(InputError, match="all the areas inside it together"):
        imported("年,區域別,戶數\n114,嘉義市東區,40\n", replace=True)
    with pytest.raises(InputError, match=r"--replace(.|\n)*households of 100 and the 101"):
        imported(towns.format(61))
    imported(towns.format(60))
    assert "Nothing was new" in str(imported(county))
    assert table(own_folder, "totals")["households"].tolist() == [40, 60]


def test_half_of_a_merged_city_is_not_taken_for_the_whole(imported):
    with pytest.raises(InputError, match="臺中縣 is only a part of today's 臺中市"):
        imported("年,縣市,戶數\n98,臺中縣,460000\n")


def test_retired_offices_and_districts_are_added_and_noted_once(imported, own_folder):
    rows = "".join(
        f"{year},{code},5\n" for year in (91, 92) for code in (10012011, 10012012, 10021030, 1002105, 10003010)
    )
    assert str(imported("年,代碼,戶數\n" + rows)).count("is now 桃園區") == 1
    assert table(own_folder, "totals").query("year == 2003").set_index("area")["households"].to_dict() == {
        "64000120": 10, "67000370": 10, "68000010": 5,
    }  # fmt: skip


def test_an_unknown_breakdown_is_added_up_only_when_asked(imported, own_folder):
    text = "年,區域別,方案,戶數\n113,臺北市,甲,4\n113,臺北市,乙,5\n"
    with pytest.raises(InputError, match="--add-up 方案"):
        imported(text)
    imported(text, add_up="方案")
    assert table(own_folder, "totals")["households"].tolist() == [9]


SCHOOLS = "學年度,縣市代碼,縣市名稱,鄉鎮市區,學校代碼,學校名稱,學生數7年級,學生數8年級,學生數9年級\n"


def test_a_school_code_in_thousands_is_the_same_school(imported, own_folder):
    imported(SCHOOLS + '114,01,[01]新北市,永和區,"14,501",甲國中,30,31,32\n')
    assert set(table(own_folder, "enrolment")["school"]) == {"014501"}


def test_a_school_in_an_unknown_township_is_not_given_to_its_county(imported):
    with pytest.raises(twpop.InputError, match="unknown area '台束市'"):
        imported(SCHOOLS + "114,10014,臺東縣,台束市,144501,甲國中,30,31,32\n")


def test_a_footnote_under_catchments_is_no_school(sample, tmp_path):
    (tmp_path / "a.csv").write_text("學校,行政區\n甲國小,卑南鄉\n製表單位教育處,\n", encoding="utf-8")
    with pytest.raises(twpop.InputError, match="row 3"):
        twpop.project(sample, groups=tmp_path / "a.csv", to=2020)


@pytest.mark.parametrize("calculated", [False, True])
def test_formulas_that_give_zero_are_refused_only_if_never_calculated(tmp_path, own_folder, calculated):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, book.calc_on_load = book.add_worksheet(), not calculated
        sheet.write_row(0, 0, ["year", "area", "sex", "births", "deaths"])
        for row, sex in enumerate(("male", "female"), 1):
            sheet.write_row(row, 0, [2024, "烏坵鄉", sex, "=1-1", 2])
    if calculated:
        twpop.import_files(tmp_path / "a.xlsx")
        assert table(own_folder, "vital")["births"].tolist() == [0, 0]
    else:
        with pytest.raises(twpop.InputError, match="never calculated"):
            twpop.import_files(tmp_path / "a.xlsx")
