"""The command line answers the question that was put to it, once."""

import shutil

import openpyxl
import pandas as pd
import pytest

import twpop
from twpop.core.odd_months import OddMonth
from twpop.model.events import Event
from twpop.regions.tree import Group
from twpop.result import results_of
from twpop.results.odd_months import odd_events, taken_back
from twpop.scenarios.groups import _remedies
from twpop.scenarios.keys import AreaPaths

HOUSING = '[[housing]]\narea = "T100"\ndwellings = { 2026 = 1000 }\n'
CLOSING, RECEIVING = "XE10014020-2", "XE10014020-1"


@pytest.fixture
def run(folder, tmp_path, command):
    def printed(text, *options):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        scenario = ("--scenario", tmp_path / "own.toml")
        status, out, _ = command("run", "--data", folder, *options, *scenario, "--to", 2028, "--out", tmp_path / "out")
        assert status == 0
        return out

    return printed


def people(folder, area):
    return twpop.open_results(folder).table("population", area=area, year=2028)["population"].item()


def test_a_what_if_is_answered_in_its_place_and_compared_by_year(run, command, tmp_path):
    printed = run(HOUSING, "--scenario", "trend")
    folders = [tmp_path / "out" / name for name in ("trend", "own")]
    trend, own = (people(each, "T100") for each in folders)
    assert own > trend and f"The effect of own in 2028 is {own - trend:+,} people" in printed
    assert printed.count(str(tmp_path)) == 3

    printed = command("compare", *folders, "--area", "T100", "--out", tmp_path / "compared")[1]
    gaps = twpop.compare(*folders).table.query("area == 'T100'").set_index("year")["difference"]
    rows = [line.split()[1:3] for line in printed.splitlines() if line.split()[:1] == ["own"]]
    assert rows == [[str(year), "T100"] for year in range(2025, 2029)]
    assert f"in {gaps.idxmax()}, by {gaps.max():+,}." in printed
    assert "<td>117年(2028)</td>" in (tmp_path / "compared" / "comparison.html").read_text(encoding="utf-8")


def test_a_plan_and_a_service_have_their_lines(run, tmp_path):
    service = '[[services]]\nname = "care"\nlabel = "Care"\nrates = { "65+" = 0.01 }\n'
    printed = run(f'[[plans]]\narea = "T100"\npopulation = 100000\n{service}')
    assert f"and {people(tmp_path / 'out', 'T100') / 1000:.1f}% in 2028" in printed and "\nCare: " in printed


def test_a_service_is_answered_where_its_supply_is(run):
    printed = run('[[services]]\nname = "care"\nlabel = "Care"\nrates = { "65+" = 0.5 }\nsupply = { T100 = 1 }\n')
    title, finding = printed.splitlines()[:2]
    assert title.startswith("Town 100") and finding.startswith("Care: short from 2025") and "births" not in printed


def test_an_age_band_has_its_line(run):
    assert "\npreschool: " in run('[age_bands]\npreschool = "3-5"')


@pytest.fixture
def run_sample(whole_sample, own_folder, tmp_path, command):
    def printed(text, *options):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        scenario = ("--scenario", tmp_path / "own.toml")
        status, out, said = command("run", *options, *scenario, "--to", 2023, "--out", tmp_path / "out")
        assert status == 0, said
        return out

    return printed


def rolls_in(folder):
    return pd.read_csv(folder / "rolls.csv", dtype={"area": str})


@pytest.mark.parametrize(
    "other", ["", "[fertility]\ntfr = { 2023 = 1.3 }\n", HOUSING.replace("T100", "淡水區").replace("2026", "2021")]
)
def test_a_merger_is_answered_once_with_its_schools_before_and_after(run_sample, tmp_path, other):
    printed = run_sample(f'{other}[[mergers]]\nschool = "{CLOSING}"\ninto = "{RECEIVING}"\nyear = 2022\n')
    rolls = rolls_in(tmp_path / "out").set_index(["school", "year"])
    first, second, after = (
        "{pupils} pupils in {classes} classes".format(**rolls.loc[key])
        for key in ((CLOSING, 2021), (RECEIVING, 2021), (RECEIVING, 2022))
    )
    assert printed.count(f"the first has {first}, and the second {second}. After, in 2022, it has {after}.") == 1
    assert ("births" in printed) == bool(other)
    assert other or printed.startswith("Chenggong Township, Taitung County, scenario own (illustrative sample)\n虛構")


def test_a_class_size_is_answered_with_the_classes_of_each_forecast(run_sample, tmp_path):
    printed = run_sample("[schools]\nclass_size_elementary = 22\n", "--scenario", "trend")
    for name in ("trend", "own"):
        classes = rolls_in(tmp_path / "out" / name).query("year == 2023 and kind == 'elementary'")["classes"].sum()
        (line,) = (line for line in printed.splitlines() if line.lower().startswith(f"{name}: elementary"))
        assert f"in {classes:,} classes in 2023" in line
    assert "births" not in printed


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (f'[[intakes]]\nschool = "{RECEIVING}"\npupils = 20\n', "to 20 entrants and"),
        ('[homes]\nbuilding = "none"\n', "Homes to finish each year"),
    ],
)
def test_an_intake_and_building_are_answered_first(run_sample, text, answer):
    assert answer in run_sample(text).splitlines()[1]


def test_a_group_is_answered_beside_a_forecast_that_lacks_it(run, tmp_path):
    printed = run('[groups]\nNorth = ["T100", "T101"]', "--scenario", "trend")
    assert printed.startswith("North") and f"{people(tmp_path / 'out' / 'own', 'North'):,}" in printed


def test_of_many_groups_a_few_are_listed_and_the_rest_counted(run):
    printed = run("[groups]\n" + "".join(f'G{number} = ["T100", "T101"]\n' for number in range(7)))
    assert printed.count("Population of G") == 5 and "has 2 more such places" in printed


def test_missing_births_and_deaths_are_to_be_checked(copy, command, tmp_path):
    half = tmp_path / "half"
    half.mkdir()
    for name in ("areas", "population", "totals"):
        shutil.copy(copy / f"{name}.csv", half)
    told = command("run", "--data", half, "--to", 2027, "--out", tmp_path / "out")[2]
    lines = [line for line in told.split("To check")[1].splitlines() if "`twpop fetch`" in line]
    assert sorted(line[:11] for line in lines) == ["- No births", "- No deaths"]


def test_the_variants_lie_around_the_medium(sample_folder, command, tmp_path):
    options = ("--scenario", "ndc2026", "--level", "county", "--to", 2028, "--out", tmp_path)
    printed = command("run", "--data", sample_folder, *options)[1]
    low, medium, high = (people(tmp_path / f"ndc2026-{name}", "TW") for name in ("low", "medium", "high"))
    assert (
        f"{low:,} people (Low variant) to {high:,} (High variant) in 2028, against {medium:,} under Medium" in printed
    )
    assert printed.count("model-typed") == 1
    read_me = openpyxl.load_workbook(tmp_path / "side_by_side.xlsx")["read-me"].values
    (source,) = (row[1] for row in read_me if str(row[1]).startswith("Source:"))
    assert all(name in source.lower() for name in ("low", "medium", "high"))


@pytest.mark.parametrize(
    ("change", "kinds"), [(-900, ["odd_month_taken_back"]), (900, ["odd_month", "odd_month_remedy"])]
)
def test_advice_that_was_followed_is_not_given_again(result, change, kinds):
    tree = results_of(result).tree
    odd = OddMonth(area=tree.position["T100"], year=2026, month=5, change=900.0, usual=-30.0)
    line = AreaPaths(area="T100", net_migration_change={2027: change, 2028: 0})
    assert [event.kind for event in taken_back(odd_events([odd], tree, tree, 2025), [line], tree)] == kinds


@pytest.mark.parametrize(("area", "kind"), [("T101", "outline_count_remedy"), ("T200", "outline_remedy")])
def test_blocks_are_advised_only_where_there_are_none(result, area, kind):
    groups = [Group("town", "town", {"T100": 0.5}, guide="blocks"), Group("park", "park", {area: 0.5}, guide="land")]
    found = _remedies(groups, [Event("outline_cuts", about="park")], results_of(result).tree)
    assert [event.kind for event in found] == [kind]


def test_a_wide_table_fits_the_screen_and_loses_no_year(result, command, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    result.save(tmp_path / "kept")
    lines = command("table", tmp_path / "kept", "--area", "T100", "--wide")[1].splitlines()
    years = [int(word) for line in lines if "indicator" in line for word in line.split() if word.isdigit()]
    assert years == results_of(result).years.tolist() and max(map(len, lines)) <= 70


def test_a_tables_notes_are_of_its_own_level_and_in_its_own_words(result):
    def notes(name, area):
        return " ".join(result.table(name, area=area).attrs["notes"])

    assert "For counties alone" in notes("entry_6", "C1") and "counties" not in notes("entry_6", "T100")
    assert results_of(result).called(["births"]).both() == {"zh": "出生", "en": "births"}


def test_a_comparison_says_which_result_lacks_the_figure(planning_folder, planning_fit, command, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data", ignore=shutil.ignore_patterns("census_*"))
    pd.read_csv(folder / "census.csv").query("area < 'T1'").to_csv(folder / "census.csv", index=False)
    twpop.project(planning_fit, to=2026).save(tmp_path / "whole")
    twpop.project(twpop.load(folder), to=2026).save(tmp_path / "part")
    asked = ("compare", tmp_path / "whole", tmp_path / "part", "--indicator", "residents", "--out", tmp_path / "out")
    assert "part has no figure of 'Residents' for County 1" in command(*asked, "--area", "C1")[1]
    assert "has no figure" not in command(*asked, "--area", "C0")[1]
