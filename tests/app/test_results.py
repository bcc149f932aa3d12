import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import twpop
from support.checks import figure
from twpop import InputError


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_folder_is_as_designed_and_reads_back(result, tmp_path):
    result.save(tmp_path)
    headings = {
        "summary": "year,area,name,level,population,male,female,age_0_14,age_15_64,age_65_plus,households,",
        "components": "year,area,start,births,deaths,moves_in,moves_out,net_other,adjustment,end,",
        "flows": "year,origin,destination,moves\n",
    }
    for name, heading in headings.items():
        assert (tmp_path / f"{name}.csv").read_bytes().startswith(heading.encode("utf-8-sig"))
    again = twpop.open_results(tmp_path)
    for name in (
        "summary",
        "population",
        "components",
        "flows",
        "households",
        "heads",
        "milestones",
        "network",
        "areas",
    ):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name), check_dtype=False)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "population.parquet"), result.population)
    assert len(json.loads((tmp_path / "run.json").read_bytes())["checksums"]["population.csv"]) == 64


def test_the_workbook_holds_the_figures_with_codes_as_text(sample, tmp_path):
    result = twpop.project(sample, to=2021, level="county", simulations=25)
    result.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "forecast.xlsx")
    assert book.sheetnames == [
        "read-me",
        "population",
        "ages",
        "components",
        "households",
        "flows",
        "intervals",
        "other_intervals",
    ]
    assert "Illustrative sample" in book["read-me"]["B2"].value
    sheet = book["population"]
    assert [cell.value for cell in sheet[8]][:7] == [
        2019,
        "09007",
        "連江縣",
        "Lienchiang County",
        "county",
        "金馬",
        13_089,
    ]
    assert (sheet.freeze_panes, sheet["B8"].number_format, sheet["G8"].number_format, sheet.max_row) == (
        "D2",
        "@",
        "#,##0",
        3 * 28 + 1,
    )
    ages = pd.read_excel(tmp_path / "forecast.xlsx", "ages", engine="calamine")
    assert ages.loc[:, "0-4":].sum(axis=1).tolist() == result.summary["population"].tolist()


def test_a_name_that_looks_like_a_formula_stays_text(copy, tmp_path):
    (copy / "areas.csv").write_text(
        (copy / "areas.csv").read_text().replace("Town 000", "=1+1").replace("Town 001", '"<b>&,"""')
    )
    twpop.project(twpop.load(copy), to=2026).save(tmp_path / "out")
    assert "'=1+1" in pd.read_csv(tmp_path / "out" / "summary.csv")["name"].tolist()
    names = {
        cell.value: cell.data_type
        for cell in openpyxl.load_workbook(tmp_path / "out" / "forecast.xlsx")["population"]["C"]
    }
    assert names["=1+1"] == names['<b>&,"'] == "s"
    assert figure(twpop.open_results(tmp_path / "out"), "name", "T000", 2026) == "=1+1"


def test_saving_again_removes_only_twpops_outdated_files(data, result, tmp_path):
    twpop.project(data, to=2026, simulations=25).save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    result.save(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine" and not (tmp_path / "intervals.csv").exists()


def test_a_file_that_twpop_did_not_write_is_never_replaced(result, copy):
    before = contents(copy)
    with pytest.raises(InputError, match=r"areas\.csv, which twpop did not write"):
        result.save(copy)
    assert contents(copy) == before


@pytest.mark.parametrize("failure", ["interrupted", "open in Excel"])
def test_a_failed_save_leaves_earlier_results_whole(data, result, tmp_path, monkeypatch, failure):
    twpop.project(data, to=2026).save(tmp_path)
    before, rename = contents(tmp_path), Path.replace

    def interrupt(*_):
        raise KeyboardInterrupt

    def locked(source, target):
        if source == tmp_path / "summary.csv":
            raise PermissionError(13, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(
        *(("twpop.documents.folder.report_pages", interrupt) if failure == "interrupted" else (Path, "replace", locked))
    )
    with pytest.raises((KeyboardInterrupt, InputError)):
        result.save(tmp_path)
    assert contents(tmp_path) == before


def test_a_table_picks_areas_by_name_or_within_a_parent(result):
    assert result.table("age_6", area="County 1", level="township", year="2030-2031")["area"].tolist() == [
        "T100",
        "T100",
        "T101",
        "T101",
    ]
    assert result.table("households", area="town 200", year=2040)["households"].item() == figure(
        result, "households", "T200", 2040
    )


def test_a_comparison_splits_the_difference_exactly(data, result, tmp_path):
    fertile = twpop.project(data, {"name": "fertile", "fertility": {"tfr": 2.5}}, to=2040)
    comparison = twpop.compare(result, fertile, twpop.project(data, base=2019, to=2050))
    rows = comparison.table
    assert (rows.filter(like="from_").sum(axis=1) == rows["difference"]).all() and rows["year"].max() == 2040
    nation = rows.query("result == 'fertile' and area == 'N' and year == 2040").iloc[0]
    assert nation["difference"] == figure(fertile, "population", "N", 2040) - figure(result, "population", "N", 2040)
    assert nation["from_births"] == pytest.approx(nation["difference"], rel=0.02)
    comparison.save(tmp_path)
    assert {"comparison.csv", "comparison.html", "chart_2.png"} <= set(contents(tmp_path))


@pytest.mark.parametrize(("simulations", "rough"), [(0, False), (2, True), (100, False)])
def test_ranges_from_few_trajectories_are_said_to_be_rough(planning_fit, simulations, rough):
    made = twpop.project(planning_fit, to=2026, simulations=simulations)
    assert ("few_trajectories" in {note["kind"] for note in made.run["assumptions"]}) == rough
