"""Every tracked figure has a verdict and a cause, and an odd month is flagged wherever its area is shown."""

import re
import shutil
from itertools import product

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import twpop
from support import ROOT
from support.folders import table
from twpop.analyses.tracking.verdicts import furthest_off, split
from twpop.page import saved
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.result import results_of
from twpop.results.findings import findings
from twpop.results.view import View

TOWN, NEIGHBOUR, OTHER, STEP = "T100", "T101", "T200", 3000
OWN = {LANGUAGE_HEADER: "en"}


def adds_up(verdicts):
    return (verdicts.filter(like="from_").sum(axis=1) == verdicts["difference"]).all()


def test_a_gap_is_split_in_three_steps():
    parts = split(np.array([1000.0] * 2), np.array([700.0] * 2), np.array([1.1, np.nan]), np.array([0.8, np.nan]))
    assert [parts[name][0] for name in ("people", "nation", "own")] == pytest.approx([100, -220, -180])
    assert [name for name, values in parts.items() if np.isfinite(values[1])] == ["rest"]
    assert parts["rest"][1] == -300


@pytest.fixture(scope="module")
def kept(data):
    return twpop.project(data, base=2019, to=2026)


def tracked(kept, folder, name, figure, factor, areas):
    """With one figure of 2024 and 2025 multiplied in those areas, or else in all."""
    rows = table(folder, name)
    changed = (rows["year"] >= 2024) & rows["area"].isin(areas or rows["area"])
    rows.loc[changed, figure] = (rows.loc[changed, figure] * factor).round().astype(int)
    rows.to_csv(folder / f"{name}.csv", index=False)
    tracking = twpop.track(kept, folder, area=TOWN)
    return tracking, tracking.verdicts.set_index("indicator").loc[figure]


@pytest.mark.parametrize(("areas", "cause"), [([], "nation"), ([TOWN], "own")])
@pytest.mark.parametrize(
    ("name", "figure", "factor", "verdict"),
    [("vital", "births", 0.5, "below"), ("vital", "deaths", 1.6, "above"), ("totals", "households", 1.15, "above")],
)
def test_a_planted_cause_is_found(kept, copy, name, figure, factor, verdict, areas, cause):
    tracking, row = tracked(kept, copy, name, figure, factor, areas)
    assert (row["verdict"], row["judged_by"], row["main_cause"]) == (verdict, "rule_of_thumb", cause)
    assert row["counted"] == table(copy, name).query("year == 2025 and area == @TOWN")[figure].sum()
    assert row["forecast"] == kept.table(figure, area=TOWN, year=2025)[figure].item()
    assert len(tracking.verdicts) == 5 and adds_up(tracking.verdicts)


def test_the_part_of_women_is_their_count_over_their_forecast(kept, data, tables):
    row = twpop.track(kept, data, area=TOWN).verdicts.set_index("indicator").loc["births"]
    fertile = tables["population"]["age"].isin([str(age) for age in range(15, 50)])
    women = tables["population"][fertile].query("year == 2025 and area == @TOWN and sex == 'female'")
    forecast = kept.table("women_15_49", area=TOWN, year=2025)["women_15_49"].item()
    assert row["from_people"] == pytest.approx(row["forecast"] * (women["population"].sum() / forecast - 1), abs=1)


def test_a_jump_outside_taiwan_is_not_put_down_to_its_tax(kept, copy):
    story = repr(tracked(kept, copy, "totals", "households", 1.15, [])[0])
    assert "households jumped in 2024" in story and "tax" not in story


@pytest.mark.parametrize("release", ["", "release_2", "release_3", "release_4"])
def test_old_results_get_verdicts(release, tmp_path):
    old = ROOT / "tests" / "format1" / release
    folder = shutil.copytree(old / "data", tmp_path / "data")
    base = int(results_of(old / "results").years[0])
    totals = table(folder, "totals").query("year == @base")
    later = totals.assign(year=base + 1, households=(1.3 * totals["households"]).round())
    pd.concat([table(folder, "totals"), later]).to_csv(folder / "totals.csv", index=False)
    tracking = twpop.track(old / "results", folder)
    households = tracking.verdicts.query("indicator == 'households'")
    assert set(households["verdict"]) == {"above"} and set(households["main_cause"]) == {"nation"}
    assert adds_up(tracking.verdicts)
    tracking.save(tmp_path / "track.xlsx")


def test_totals_alone_get_a_verdict(copy):
    for name in ("population", "vital", "moves"):
        (copy / f"{name}.csv").unlink()
    tracking = twpop.track(twpop.project(twpop.load(copy), base=2019, to=2026), copy)
    people = tracking.verdicts.query("indicator == 'population'").set_index("area")
    assert people.loc["N", "main_cause"] == "rest" and people.loc[TOWN, "main_cause"] in ("nation", "own")
    assert adds_up(tracking.verdicts) and "too little else was counted" in repr(tracking)


@pytest.fixture
def with_a_step(copy, tables):
    """Months run straight between the years' ends and stand still in 2026, until one town gains `STEP` men in May."""
    ends = tables["totals"].set_index(["year", "area"])
    months = []
    for year, month in list(product(range(2021, 2027), range(1, 13)))[:-6]:
        before, after = ends.loc[year - 1], ends.loc[min(year, 2025)]
        counts = (before + (after - before) * month / 12).round().astype(int)
        counts.loc[TOWN, "male"] += STEP * ((year, month) >= (2026, 5))
        months.append(counts.reset_index().assign(month=f"{year}-{month:02}"))
    pd.concat(months).to_csv(copy / "totals_monthly.csv", index=False)
    return copy


def test_an_odd_month_is_a_note_of_its_own_area_and_of_the_check(with_a_step):
    data = twpop.load(with_a_step)
    made = twpop.project(data, to=2028)
    said = "changed by +3,000 people in 2026-05 alone"
    shown = {area: [each.worded("en") for each in findings(View.of(results_of(made), area))] for area in (TOWN, OTHER)}
    assert [sum(said in line for line in shown[area]) for area in (TOWN, OTHER)] == [1, 0]
    assert any(f"({TOWN}) {said}" in line for line in twpop.check(with_a_step).warnings)
    assert not any(said in note.worded("en") for note in results_of(twpop.project(data, base=2025, to=2028)).notes)

    (remedy,) = (note.worded("en") for note in results_of(made).notes if note.kind == "odd_month_remedy")
    (with_a_step.parent / "undo.toml").write_text(f'[[areas]]\narea = "{TOWN}"\n{remedy.split(": ")[-1]}\n')
    undone = twpop.project(data, with_a_step.parent / "undo.toml", to=2028)
    before, after = (each.table("population", area=TOWN, year=2028)["population"].item() for each in (made, undone))
    assert before - after == pytest.approx(STEP, rel=0.05)


def test_the_story_reaches_the_command_and_every_file(with_a_step, result, command, tmp_path):
    result.save(tmp_path / "kept")
    for kind in ("csv", "xlsx", "docx"):
        out = tmp_path / f"track.{kind}"
        printed = command(
            "track", tmp_path / "kept", "--data", with_a_step, "--area", TOWN, "--out", out, "--lang", "en"
        )[1]
    note = " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "track.docx").paragraphs)
    for text in (printed, note):
        assert "Above the forecast, by a rule of thumb" in text and "+3,000 people in 2026-05" in text
        assert "the main cause of the gap is the area's own growth" in text
    people = table(tmp_path, "track").query("indicator == 'population'").set_index("month")
    assert people["odd_change"].dropna().to_dict() == {"2026-05": STEP}
    assert people["verdict"].dropna().to_dict() == {"2026-06": "above"}
    book = openpyxl.load_workbook(tmp_path / "track.xlsx")
    assert book.sheetnames[:4] == ["Latest", "By month", "Verdicts", "Odd months"]
    assert any("Above the forecast" in row for row in book["Verdicts"].values)


def test_a_forecast_is_not_tested_by_the_months_that_it_used(with_a_step, tmp_path):
    data = twpop.load(with_a_step)
    tracking = twpop.track(twpop.project(data, to=2027, simulations=20), data)
    story = repr(tracking)
    assert story.startswith("Too early to judge.") and "only later months put it to a test" in story.splitlines()[0]
    assert "On course" not in story
    assert set(tracking.verdicts["verdict"]) == set(tracking.latest["verdict"]) == {"too_early"}
    assert set(tracking.table["verdict"]) == {"", "too_early"} and tracking.table["in_range"].isna().all()
    for kind in ("xlsx", "docx"):
        tracking.save(tmp_path / f"track.{kind}", language="en")
    cells = {cell for sheet in openpyxl.load_workbook(tmp_path / "track.xlsx") for row in sheet.values for cell in row}
    assert "Too early to judge" in cells and not cells & {"On course", "Above the forecast", "Below the forecast"}
    assert not docx.Document(tmp_path / "track.docx").tables  # of the parts that are off course


def test_the_page_gives_no_verdict_or_colour_until_a_later_month_is_counted(with_a_step):
    client = application(Workspace(with_a_step)).test_client()
    kept = twpop.project(twpop.load(with_a_step), {"name": "plan"}, to=2027)
    kept.save(Workspace(with_a_step).forecasts / saved.stem("plan"))
    asked = {"form": {"to": 2027}, "place": OTHER, "question": "course", "beside": "plan", "shown": [TOWN, OTHER]}
    shown = client.post("/api/answer", json=asked, headers=OWN).json
    assert shown["courseVerdict"] == shown["course"][0] and shown["courseVerdict"].startswith("Too early to judge.")
    assert {(row["verdict"], row["offCourse"]) for row in shown["tracked"]} == {("Too early to judge", False)}
    assert shown["map"]["values"][TOWN] == [None] * 3 and shown["map"]["title"].endswith("too early to judge")

    months = table(with_a_step, "totals_monthly")
    july = months.query("month == '2026-06'").assign(month="2026-07")
    pd.concat([months, july]).to_csv(with_a_step / "totals_monthly.csv", index=False)
    shown = application(Workspace(with_a_step)).test_client().post("/api/answer", json=asked, headers=OWN).json
    assert shown["courseVerdict"].startswith("On course in every figure that can be judged (2).")
    assert None not in shown["map"]["values"][TOWN] and shown["map"]["title"].endswith("2026-07")


@pytest.mark.parametrize(
    ("last", "factor", "verdict"),
    [(4, 1, "too_early"), (8, 1, "too_early"), (9, 1, "on_course"), (8, 0.2, "below")],
)
def test_births_are_on_course_only_once_most_of_their_months_are_new(copy, tables, last, factor, verdict):
    """The forecast has the births and deaths of four months of 2026, and no count of people since 2025."""
    a_month = (tables["vital"].query("year == 2025").groupby(["area", "sex"])[["births", "deaths"]].sum() / 12).round()

    def counted_to(last):
        months = [(2025, month) for month in range(1, 13)] + [(2026, month) for month in range(1, last + 1)]
        parts = [
            (a_month * (factor if (year, month) > (2026, 4) else 1)).astype(int).assign(month=f"{year}-{month:02}")
            for year, month in months
        ]
        pd.concat(parts).to_csv(copy / "vital_monthly.csv")
        return twpop.load(copy)

    tracking = twpop.track(twpop.project(counted_to(4), to=2027), counted_to(last))
    assert "the people up to 2025-12, and births and deaths up to 2026-04" in repr(tracking)
    assert tracking.verdicts.query("area == 'N' and indicator == 'births'")["verdict"].item() == verdict


def test_the_verdict_comes_first_and_fewer_deaths_add_people(kept, copy):
    tracking, _ = tracked(kept, copy, "vital", "deaths", 0.5, [])
    verdict, *lines = repr(tracking).splitlines()
    added = tracking.verdicts.set_index("indicator").loc["population", "from_deaths"]
    assert verdict.startswith("Off course in") and "Deaths (below the forecast)" in verdict
    assert added > 0 and f"fewer deaths than forecast ({added:,} more people)" in " ".join(lines)


def test_hsinchu_from_2022(shared, tmp_path):
    folder = shutil.copytree(shared("register"), tmp_path / "data")
    shutil.copyfile(shared("months") / "totals_monthly.parquet", folder / "totals_monthly.parquet")
    data = twpop.load(folder)
    tracking = twpop.track(twpop.project(data, base=2022, to=2026, simulations=100), data, area="新竹縣")
    rows = tracking.verdicts.set_index(["name", "indicator"])
    told = rows[["verdict", "judged_by", "main_cause"]].apply(tuple, axis=1)
    assert told["新竹縣", "births"] == ("below", "range", "nation")
    assert told["新竹縣", "households"] == ("above", "range", "nation")
    assert told["關西鎮", "population"] == ("above", "range", "odd_months")
    assert rows.loc[("新竹縣", "births"), "difference_pct"] == pytest.approx(-28, abs=2)
    assert adds_up(tracking.verdicts)
    assert "house-tax reform" in repr(tracking) and "+1,492 people in 2026-05" in repr(tracking)


@pytest.fixture
def with_a_move(with_a_step):
    """The town's gain is its neighbour's loss, so their county's count is as it was."""
    months = table(with_a_step, "totals_monthly")
    months.loc[(months["area"] == NEIGHBOUR) & (months["month"] >= "2026-05"), "male"] -= STEP
    months.to_csv(with_a_step / "totals_monthly.csv", index=False)
    return with_a_step


def test_the_parts_that_are_off_course_are_named_though_the_whole_is_on_course(with_a_move, result, tmp_path):
    tracking = twpop.track(result, with_a_move, area="C1")
    whole, parts, *_ = repr(tracking).splitlines()
    gaps = tracking.verdicts.query("indicator == 'population'").set_index("area")["difference_pct"]
    assert "as a whole: On course in every figure" in whole
    assert f"Town 100 (Population +{gaps[TOWN]:.1f}%)" in parts
    assert f"Town 101 (Population −{-gaps[NEIGHBOUR]:.1f}%)" in parts
    assert "off course (2 of" in parts and "chance alone" in parts
    tracking.save(tmp_path / "track.docx", language="en")
    assert parts in [paragraph.text for paragraph in docx.Document(tmp_path / "track.docx").paragraphs]
    assert "Areas within it" not in repr(twpop.track(result, with_a_move, area="C2"))


def test_a_part_is_named_by_its_figure_that_is_furthest_off_and_counties_come_first():
    columns = ["area", "level", "indicator", "verdict", "forecast", "difference", "low", "high"]
    rows = [
        ("county", "county", "births", "below", 100, -11, 90, 200),
        ("large", "township", "population", "above", 9000, 400, 8000, 9200),
        ("small", "township", "population", "above", 500, 15, 490, 510),
        ("small", "township", "births", "below", 20, -15, 15, 40),
        ("small", "township", "net_migration", "above", 0, 90, -10, 10),
    ]
    found = furthest_off(pd.DataFrame(rows, columns=columns))
    assert found[["area", "indicator"]].to_numpy().tolist() == [
        ["county", "births"],
        ["small", "births"],
        ["large", "population"],
    ]


def test_results_of_other_data_ask_for_those_data_and_do_not_blame_the_sample(kept, data, tmp_path, monkeypatch):
    monkeypatch.setenv("TWPOP_DATA", str(tmp_path / "none"))
    with pytest.raises(twpop.InputError, match=r"made from other data.*--data") as refused:
        twpop.track(kept)
    assert str(data.folder) in str(refused.value) and "fetch" not in str(refused.value)


def test_the_usual_folder_with_no_later_count_is_not_taken_for_that_of_the_results(result, copy, monkeypatch):
    monkeypatch.setenv("TWPOP_DATA", str(copy))
    with pytest.raises(twpop.InputError, match=r"made from another folder.*--data"):
        twpop.track(result)
    with pytest.raises(twpop.InputError, match=r"try again\.$"):
        twpop.track(result, copy)


def test_an_odd_month_is_named_beside_the_cause_that_holds_it(with_a_step, result, tmp_path):
    lines = repr(twpop.track(result, with_a_step, area=TOWN)).splitlines()
    (cause,) = (line for line in lines if line.startswith("Population: "))
    assert "Within the area's own growth is a change of +3,000 people in 2026-05" in cause
    assert sum("Within" in line for line in lines) == 1
    twpop.track(result, with_a_step, area="C1").save(tmp_path / "track.docx", language="en")
    cells = [cell.text for row in docx.Document(tmp_path / "track.docx").tables[0].rows for cell in row.cells]
    assert "the area's own growth (with an odd month)" in cells


def test_a_town_says_why_it_lacks_the_figures_that_its_county_has(with_a_step, result):
    months = product([f"2026-{month:02}" for month in range(1, 7)], ["C1"], ["male", "female"], [20], [20])
    columns = ["month", "area", "sex", "births", "deaths"]
    pd.DataFrame(months, columns=columns).to_csv(with_a_step / "vital_monthly.csv", index=False)
    town, county = (repr(twpop.track(result, with_a_step, area=area)) for area in (TOWN, "C1"))
    assert "Not judged: Births, Deaths, Net migration. The data have no count of these for Town 100" in town
    assert "with such counts is County 1" in town and "Not judged" not in county


def test_the_note_is_headed_as_a_comparison_and_writes_a_minus_as_its_table_does(with_a_move, result, tmp_path):
    twpop.track(result, with_a_move, area=NEIGHBOUR).save(tmp_path / "track.docx")
    lines = [paragraph.text for paragraph in docx.Document(tmp_path / "track.docx").paragraphs]
    assert "比對結果" in lines and "推估重點" not in lines
    assert "人口就變動 −3,000 人" in "".join(lines) and not re.search(r"-\d", "".join(lines))


def test_all_or_none_is_said_in_words(copy, data, tables):
    """Only births and deaths are counted in 2026: at the pace of 2025, and then at a fifth of it."""
    a_month = (tables["vital"].query("year == 2025").groupby(["area", "sex"])[["births", "deaths"]].sum() / 12).round()
    ranged = twpop.project(data, to=2027, simulations=50)
    stories = []
    for factor in (1, 0.2):
        months = [(a_month * factor).astype(int).assign(month=f"2026-{month:02}") for month in (1, 2, 3)]
        pd.concat(months).to_csv(copy / "vital_monthly.csv")
        stories.append(repr(twpop.track(ranged, copy, area="C1")))
    assert "All 3 months that are a test lay inside" in stories[0]
    assert "All 3 months that are a test lay outside" in stories[1]
    assert "Off course in every figure that can be judged: Births" in stories[1]
