import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt

import twpop
from support.stand_in import rows_of
from twpop import InputError
from twpop.data.reading.shapes import read_shapes
from twpop.regions.boundaries import builtin_shapes
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree

GROUPS = [*(f"{age}～{age + 4}歲" for age in range(0, 85, 5)), "85歲以上"]


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype=dict.fromkeys(["area", "origin", "destination", "age"], str))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def imported(tmp_path, own_folder):
    def run(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return twpop.import_files(tmp_path / "table.csv", **options)

    return run


def test_the_raw_files_give_exactly_the_official_tables(shared, own_folder):
    twpop.import_files(shared("raw"))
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
    assert "Nothing was new" in str(twpop.import_files(shared("raw")))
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
