"""Files as planners have them. Place names are real, and figures are invented."""

import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
import shapely

import twpop
from support import ROOT
from support.folders import contents, table
from twpop import InputError
from twpop.data import limits
from twpop.data.reading.shapes import read_shapes
from twpop.data.writing import safely
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree

MATSU = {
    "09007010": (2100, 4300, 3200),
    "09007020": (800, 1700, 1400),
    "09007030": (400, 900, 600),
    "09007040": (450, 950, 650),
}


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "cases", tmp_path / "cases") / name)

    return enter


def totals(year=2024):
    rows = table("new", "totals")
    assert set(rows["year"]) == {year}
    return {row.area: (row.households, row.male, row.female) for row in rows.itertuples()}


@pytest.mark.parametrize(
    "file",
    ["spaced-title-date/table.csv", "spaced-title-date/saved-2025.csv", "title-wrong-period/table.csv",
     "figure-column-taken-as-key/size.csv", "figure-column-taken-as-key/arrivals.csv", "segis-export/month.csv",
     "segis-export/day.csv", "message-misses-cause/heading.csv", "message-misses-cause/table.xls"],
)  # fmt: skip
def test_matsu_is_read_from_each_layout(case, file):
    case(".")
    said = str(twpop.import_files(file, "new"))
    assert totals() == MATSU
    assert said.splitlines()[-1].startswith("Understood as totals.csv: 2024; 4 township") and "13,700" in said


@pytest.mark.parametrize(
    ("name", "year", "expected"),
    [
        ("village-total-doubled/table.csv", 2024, {"09007030": (400, 900, 600)}),
        ("village-heading-li/table.csv", 2024, {"10020010": (2400, 3000, 3200), "10020020": (3800, 4900, 5200)}),
        (
            "counties-before-merger/table.csv",
            2009,
            {"66000": (840000, 1310000, 1320000), "10007": (360000, 670000, 640000)},
        ),
        (
            "eight-digit-county-code/table.csv",
            2024,
            {"63000": (1070000, 1180000, 1320000), "10002": (184000, 225000, 224000)},
        ),
        (
            "mountain-township-mark/table.csv",
            2024,
            {"10002100": (8000, 11200, 9800), "10002110": (1900, 3300, 2800), "10002120": (2000, 3100, 2900)},
        ),
        (
            "sheet-per-county/table.ods",
            2024,
            {
                "10018010": (84000, 109000, 113000),
                "10018020": (61000, 75000, 78000),
                "10018030": (29000, 40000, 39000),
                "10020010": (48000, 56000, 60000),
                "10020020": (57000, 69000, 76000),
            },
        ),
    ],
)
def test_each_area_is_counted_once(case, name, year, expected):
    case(".")
    twpop.import_files(name, "new")
    assert totals(year) == expected


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("thousands-unit/table.csv", "千人"),
        ("other-subject-as-population/table.csv", "身心障礙"),
        ("ods-stray-cell/table.ods", "limit of 50 million cells"),
        ("zero-rows-left-out/cut.csv", "東引鄉"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(case, command, file, cause):
    case(".")
    status, _, message = command("import", file, "--data", "new/deep")
    assert status == 2 and cause in message and not os.path.lexists("new")


def test_a_banner_says_which_way_moves_go(case):
    case("moves-origin-banner")
    assert "900 moves from 臺北市 to 新北市" in str(twpop.import_files("table.csv", "new"))
    moves = table("new", "moves").set_index(["origin", "destination"])["moves"]
    assert [moves["63000", "65000"], moves["65000", "63000"], moves["68000", "63000"]] == [900, 500, 120]


def test_one_rare_character_leaves_the_rest_of_big5_alone(case):
    case("big5-rare-character")
    twpop.import_files("table.csv", "new")
    births = table("new", "births").set_index(["area", "age"])["births"]
    assert [births["10007150"].sum(), births["10007150", "30-34"], births["10007160"].sum()] == [188, 70, 187]


def test_a_name_on_the_middle_of_three_rows_is_of_all_three(case):
    case("name-on-middle-row")
    twpop.import_files("table.ods", "new")
    people = table("new", "population").set_index(["area", "sex", "age"])["population"]
    assert people.groupby(["area", "sex"], sort=False).sum().tolist() == [8080, 6060, 45450, 49490]
    assert [people["09020", "male", "7"], people["09007", "female", "100+"]] == [665, 10]


def test_ages_with_nobody_may_have_no_row(case):
    case("zero-rows-left-out")
    assert "22 ages have no row" in str(twpop.import_files("table.csv", "new"))
    rows = table("new", "population")
    assert len(rows) == 404 and rows.groupby(["area", "sex"], sort=False)["population"].sum().tolist() == [
        1120,
        1136,
        880,
        891,
    ]


def test_a_further_breakdown_is_added_up_with_a_note(case):
    case("further-breakdown")
    assert "身分別 (原住民, 非原住民) was added up" in str(twpop.import_files("table.csv", "new"))
    assert table("new", "totals")[["male", "female"]].to_numpy().tolist() == [[4300, 3200], [1700, 1400]]


@pytest.mark.parametrize(
    ("file", "centres"),
    [("penghu-no-prj/towns.shp", {"10016010": (119.58, 23.56), "10016020": (119.65, 23.58)}),
     ("big5-shapefile/map.zip", {"10020010": (120.47, 23.48), "10020020": (120.42, 23.48)})],
)  # fmt: skip
def test_boundaries_land_where_their_areas_are(case, tmp_path, file, centres):
    case(".")
    twpop.import_files(file, tmp_path / "new")
    shapes, _ = read_shapes(tmp_path / "new" / "boundaries.geojson", AreaFinder(taiwan_tree()))
    for code, centre in centres.items():
        assert shapely.get_coordinates(shapes[code].centroid)[0] == pytest.approx(centre, abs=0.005)


def test_an_impossible_count_is_set_aside_and_the_run_says_so(case):
    case("households-without-people")
    result = twpop.project(twpop.load("data"), to=2034)
    people = result.summary.query("year == 2034").set_index("area")["population"]
    assert 2900 < people["09007020"] < 4300 and 1300 < people["09007030"] < 2400
    assert any("北竿鄉 (09007020) has 0 people in 2023" in note["en"] for note in result.run["assumptions"])
    assert "A run sets it aside" in str(twpop.check("data"))


def test_a_misspelt_level_is_refused(case):
    case("level-typo")
    with pytest.raises(InputError, match="row 4: the level 'twonship' looks like a slip for 'township'"):
        twpop.load("data")


@pytest.mark.parametrize(
    "export",
    ["results/population.parquet", "results/summary.csv", "results/forecast.xlsx", "results", "mine.csv", "mine.xlsx"],
)
def test_the_base_year_comes_back_from_twpops_own_files(case, export):
    case("own-export-read-back")
    result = twpop.project(twpop.load("data"), {"groups": {"G": ["南竿鄉", "北竿鄉"]}}, to=2026)
    result.save("results")
    for name in ("mine.csv", "mine.xlsx"):
        result.table(out=name)
    assert "Only 2024 is taken" in str(twpop.import_files(["data/areas.csv", export], "new"))
    if export.endswith("parquet"):
        people = table("new", "population")
        assert people.groupby(["year", "area", "sex"], sort=False)["population"].sum().tolist()[:2] == [4300, 3200]
        assert people["population"].sum() == 7800 + 5800 and people["age"].iloc[-1] == "85+"
    else:
        assert totals()["09007010"] == (2100, 4300, 3200) and sum(row[0] for row in totals().values()) == 3750


def test_two_imports_at_once_lose_no_row(case):
    case("two-imports-at-once")
    imports = [threading.Thread(target=twpop.import_files, args=(file, "data")) for file in ("a.csv", "b.csv")]
    for method in ("start", "join"):
        for each in imports:
            getattr(each, method)()
    assert table("data", "population").groupby("year")["population"].sum().to_dict() == {2012: 2222, 2013: 4444}
    assert set(contents("data")) == {"population.csv", "dataset.toml"}


def test_a_folder_that_stays_in_use_is_named(case, monkeypatch, tmp_path):
    case("two-imports-at-once")
    monkeypatch.setattr(safely, "PATIENCE", 0)
    with safely.locked(tmp_path / "data"), pytest.raises(InputError, match="in use"):
        twpop.import_files("a.csv", tmp_path / "data")


def test_a_refused_run_leaves_the_trajectories_alone(case, command):
    case("trajectories-on-refused-run")
    run = ["run", "--data", "data", "--to", 2026, "--simulations", 50, "--trajectories", "paths.parquet"]
    assert command(*run, "--seed", 1, "--out", "results")[0] == 0
    before = contents(".")["paths.parquet"]
    os.replace("occupied/summary.csv", "occupied/intervals.csv")  # noqa: PTH105
    status, _, message = command(*run, "--seed", 2, "--out", "occupied")
    assert status == 2 and "intervals.csv" in message and contents(".")["paths.parquet"] == before


@pytest.mark.parametrize(
    "out", ["data/population.csv", "data/Vital.CSV", "results/summary.csv", "results/forecast.xlsx"]
)
def test_a_table_is_never_written_over_data_or_results(case, command, out):
    case("table-out-overwrites")
    twpop.project(twpop.load("data"), to=2026).save("results")
    before = contents("data"), contents("results")
    status, _, message = command("table", "results", "--out", out)
    assert status == 2 and out.split("/")[1].lower() in message and (contents("data"), contents("results")) == before
    for other in ("data/mine.csv", "population.csv", "population.csv"):
        assert command("table", "results", "--out", other)[0] == 0


def test_what_a_killed_command_left_is_cleared_but_not_a_living_ones(tmp_path):
    script = (
        "import sys, time, pathlib; from twpop.data.writing.safely import staged\n"
        "with staged(pathlib.Path(sys.argv[1])): print(flush=True); time.sleep(60)"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        twpop.init(tmp_path / "first.toml")
        assert len(list(tmp_path.glob(".twpop-*"))) == 1
        other.kill()
    (old := tmp_path / ".twpop-old").mkdir()
    os.utime(old, (time.time() - 2 * safely.DAY,) * 2)
    twpop.init(tmp_path / "second.toml")
    assert not list(tmp_path.glob(".twpop-*"))


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx", "ods", "html"])
def test_the_limit_on_cells_holds_for_every_format(kind, tmp_path, monkeypatch):
    rows = pd.DataFrame({"year": range(1900, 2000), "area": "63000", "households": 1})
    getattr(rows, "to_excel" if kind in ("xlsx", "ods") else f"to_{kind}")(tmp_path / f"t.{kind}", index=False)
    assert twpop.import_files(tmp_path / f"t.{kind}").added == {"totals.csv": 100}
    monkeypatch.setattr(limits, "SHEET_CELLS", 250)
    with pytest.raises(InputError, match="more than the limit"):
        twpop.import_files(tmp_path / f"t.{kind}")


def run(groups, *scenario):
    result = twpop.project(twpop.load("data"), *scenario, groups=groups, to=2026)
    return result.summary.query("level == 'group' and year == 2024").set_index("name")


@pytest.mark.parametrize(
    ("name", "file", "column", "right"),
    [
        ("neighbourhood-columns", "heading.csv", "population", {"介壽國小": 1200, "中正國小": 5800}),
        ("neighbourhood-columns", "from-to.csv", "population", {"介壽國小": 1200, "中正國小": 5800}),
        ("catchment-free-text", "groups.csv", "population", {"介壽國小": 1200, "中正國小": 5800}),
        ("junior-high-in-list", "groups.csv", "population", {"介壽國小": 6000, "中正國小": 1000, "介壽國中": 7000}),
        ("small-share-rounded", "groups.csv", "population", {"坂里國小": 40, "塘岐國小": 360}),
        ("school-code-zero", "groups.csv", "pupils_1_6", {"永定國小": 60, "石碇國小": 240}),
        ("school-same-name", "groups.csv", "pupils_1_6", {"和平國小": 60, "石碇國小": 240}),
    ],
)
def test_catchments_as_cities_write_them(case, name, file, column, right):
    case(name)
    assert run(file)[column][list(right)].to_dict() == pytest.approx(right, abs=1)


@pytest.mark.parametrize("ground", ["介壽村1~4鄰", "介壽村（第１鄰至第３鄰、４鄰）", "介壽村：1、2及3-4鄰；"])
def test_other_spellings_of_neighbourhoods(case, ground):
    case("catchment-free-text")
    Path("groups.csv").write_text(
        f"學校,行政區,學區範圍\n甲國小,南竿鄉,{ground}\n乙國小,南竿鄉,介壽村5-20鄰\n", encoding="utf-8"
    )
    assert run("groups.csv")["population"].tolist() == pytest.approx([1200, 4800], abs=1)


def test_no_column_of_a_scenarios_file_is_dropped_quietly(case):
    case("catchment-free-text")
    Path("groups.csv").write_text("學校,行政區,里,其他\n甲國小,南竿鄉,介壽村,限3鄰\n", encoding="utf-8")
    with pytest.raises(InputError, match="'其他' was not understood"):
        run("groups.csv")
    Path("groups.csv").write_text("學校,行政區,里,校長\n甲國小,南竿鄉,介壽村,某\n", encoding="utf-8")
    Path("rates.csv").write_text("age,rate,colour\n0-2,0.3,red\n3-5,0.1,blue\n")
    made = twpop.project(twpop.load("data"), {"rates": {"care": "rates.csv"}}, groups="groups.csv", to=2025)
    assert sum("columns not used" in note["en"] for note in made.run["assumptions"]) == 2


@pytest.mark.parametrize(
    ("name", "files", "cause"),
    [
        ("classes-as-pupils", "table.csv", "班級數"),
        ("classes-as-pupils", "untitled.csv", "班級數"),
        ("projection-as-counts", "table.csv", "2040 is in the future"),
        ("projection-as-counts", "marked.csv", "推估"),
        ("period-code-as-year", "areas.csv table.csv", "1922"),
        ("formulas-not-calculated", "table.xlsx", "formulas.*Open it"),
        ("formulas-not-calculated", "women.xlsx", "formulas.*Open it"),
        ("eurostat-tsv", "areas.csv demo_pjan.tsv", "Eurostat.*1 January"),
        ("html-huge-spans", "table.xls", "merged cells"),
    ],
)
def test_what_would_be_misread_is_refused(case, name, files, cause):
    case(name)
    with pytest.raises(InputError, match=cause):
        twpop.import_files(files.split(), "new")
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("bilingual-cells", MATSU),
        ("shares-beside-counts", MATSU),
        ("village-code-dash", {"09007040": MATSU["09007040"]}),
        (
            "township-marks",
            {"10015110": (5000, 8400, 8300), "10015120": (2100, 3200, 2900), "10015050": (34000, 41000, 42000)},
        ),
    ],
)
def test_ordinary_tables_are_read(case, name, right):
    case(name)
    twpop.import_files("table.csv", "new")
    assert totals() == right
    if Path("ages.csv").exists():
        twpop.import_files("ages.csv", "aged")
        assert table("aged", "population").groupby("sex")["population"].sum().to_dict() == {
            "male": 4300,
            "female": 3200,
        }


@pytest.mark.parametrize(
    "file", ["title-month-ignored/table.csv", "not-year-end/table.csv", "not-year-end/footnote.csv"]
)
def test_june_is_stored_as_june(case, file):
    case(".")
    twpop.import_files(file, "new")
    assert table("new", "totals_monthly")["month"].str.endswith("-06").all() and not Path("new/totals.csv").exists()


def test_a_monthly_series_gives_its_decembers(case):
    case("monthly-series")
    assert "totals_monthly.csv: 2023-11 … 2025-02" in str(twpop.import_files("table.csv", "new"))
    assert table("new", "totals").query("area == '09007010'")[["year", "male"]].to_numpy().tolist() == [
        [2023, 4288],
        [2024, 4300],
    ]


def test_the_ministry_of_educations_files_give_stages_and_classes(case):
    case("school-file-of-95")
    twpop.import_files(["table.csv", "../junior-high-as-pupils/table.csv"], "new")
    rows = table("new", "enrolment").set_index(["school", "grade"])
    assert rows.loc["313601", "pupils"].sum() == 480 and rows.loc["313602", 1].tolist()[-2:] == [54, 2]
    assert rows.loc["介壽國中", "pupils"].to_dict() == {7: 41, 8: 38, 9: 44}
    assert table("new", "schools")["name"].tolist() == ["市立松山國小", "市立西松國小"]


def test_outlines_must_make_sense(case):
    case("latitude-first")
    shapes, notes = read_shapes(Path("map.geojson"), AreaFinder(taiwan_tree()))
    assert shapes["10020010"].centroid.coords[0] == pytest.approx((120.47, 23.48)) and "latitude first" in notes[0]
    os.chdir("../across-180")
    twpop.import_files("map.geojson", "data")
    land = twpop.project(twpop.load("data"), to=2026).areas.set_index("area")["land_km2"]
    assert land["FJ-03"] == pytest.approx(950, rel=0.02)


@pytest.mark.parametrize("scenario", ["named.toml", "percent.toml", "permille.toml"])
def test_rates_may_be_named_and_scaled(case, scenario):
    case("service-rate-files")
    assert (
        twpop.project(twpop.load("data"), scenario, to=2026)
        .table("need_care", area="65000", year=2024)["need_care"]
        .item()
        == 277
    )


def test_limits_are_checked_before_the_work(case):
    case("too-many-groups")
    Path("groups.csv").write_text(
        "學校名稱,行政區\n" + "".join(f"第{n}組,南竿鄉\n" for n in range(25_000)), encoding="utf-8"
    )
    with pytest.raises(InputError, match="limit of 20,000"):
        run("groups.csv")
    with pytest.raises(InputError, match="nested too deeply"):
        run(None, "../nested-toml/scenario.toml")


def test_the_ministrys_own_slips_are_mended_aloud(shared, tmp_path):
    files = [
        shared("raw") / "monthly_workbooks" / f"county_{name}.ods" for name in ("migration_2014_01", "events_2020_12")
    ]
    said = str(twpop.import_files(files, tmp_path / "new"))
    assert "is taken as 73" in said and "both sexes is blank" in said
    assert table(tmp_path / "new", "migration").query("partner == 'abroad'")["departures"].sum() == 2473
    assert table(tmp_path / "new", "vital_monthly").query("area == '10018'")["births"].sum() == 343
