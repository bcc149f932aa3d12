"""Blocks, from their import to an outline's people; and what is said of an outline that has none."""

import shutil
from types import SimpleNamespace

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from docx import Document

import twpop
from support.planning import collection, square
from twpop.core.months import STOCKS
from twpop.data.importing.files import remove_from
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.regions.outlines import Piece
from twpop.regions.tree import Group
from twpop.result import results_of
from twpop.results.findings import latest_count
from twpop.results.tabulating.latest import latest_table
from twpop.results.view import View
from twpop.scenarios.outlined import _undrawn

HEADINGS = "year,longitude,latitude,population\n"
BLOCKS = HEADINGS + "2024,10.31,50.05,9000\n2024,10.38,50.05,1000\n"
"""In T101, which runs from 10.3 to 10.4."""
ROUGH = "Rough estimate: the people of town"


@pytest.fixture
def own(planning_folder, tmp_path):
    return shutil.copytree(planning_folder, tmp_path / "data")


@pytest.fixture
def town(tmp_path):
    (path := tmp_path / "town.geojson").write_text(collection(square("town", 10.3, 10.325)), encoding="utf-8")
    return path


def add(own, text=BLOCKS, **options):
    (path := own.parent / "new.csv").write_text(text, encoding="utf-8")
    return twpop.import_files(path, own, **options)


def share(result):
    people = result.summary[result.summary["year"] == result.run["base_year"]].set_index("area")["population"]
    return people["town"] / people["T101"]


def kinds(result):
    return {note["kind"] for note in result.run["assumptions"]}


def test_blocks_are_weights_that_a_base_year_hides_and_undo_removes(own, town, planning_fit):
    assert add(own).added == {"blocks.csv": 2}
    assert "blocks.csv: 2024; 2 rows" in str(twpop.check(own))
    data = twpop.load(own)
    made = twpop.project(data, groups=town, to=2026)
    assert share(made) == pytest.approx(0.9, abs=1e-3) and "outline_cuts" not in kinds(made)
    usual = twpop.project(planning_fit, to=2026).summary["population"]
    assert made.summary.query("area != 'town'")["population"].tolist() == usual.tolist()
    assert share(twpop.project(data, groups=town, base=2019, to=2020)) == pytest.approx(0.25, abs=1e-3)
    twpop.undo(own)
    assert share(twpop.project(twpop.load(own), groups=town, to=2026)) == pytest.approx(0.25, abs=1e-3)


def test_other_blocks_of_the_same_year_need_replace_and_a_year_can_be_removed(own):
    add(own)
    assert not add(own).added
    with pytest.raises(twpop.InputError, match="other blocks"):
        add(own, BLOCKS.replace("9000", "8000"))
    assert add(own, BLOCKS.replace("9000", "8000"), replace=True).replaced == {"blocks.csv": 2}
    add(own, BLOCKS.replace("2024", "2020"))
    remove_from(own, "blocks", 2020, lambda data: None)
    assert pd.read_csv(own / "blocks.csv")["population"].tolist() == [8000, 1000]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (HEADINGS + "2024,10.3,50,5\n2024,10.3,50,-5\n", "row 3, population: -5 is negative"),
        (HEADINGS + "2024,300000,50,5\n", "row 2, longitude: 300000 is beyond 180"),
        ("year,longitude,population\n2024,10.3,5\n", "need the columns latitude"),
    ],
)
def test_bad_blocks_are_refused_at_their_cell(own, rows, words):
    with pytest.raises(twpop.InputError, match=words):
        add(own, rows, recipe={"table": "blocks"})


def test_a_run_with_no_outline_does_not_read_the_blocks(own, town):
    (own / "blocks.csv").write_text("nonsense\n1\n", encoding="utf-8")
    data = twpop.load(own)
    assert "blocks.csv" not in twpop.project(data, to=2026).run["checksums"]
    assert "blocks need the columns" in twpop.check(own).problems[0]
    with pytest.raises(twpop.InputError, match="blocks need the columns"):
        twpop.project(data, groups=town, to=2026)


def test_a_county_without_blocks_falls_back_and_says_so(own, town):
    add(own, HEADINGS + "2024,10.05,50.05,90\n2024,10.06,50.05,10\n")
    made = twpop.project(twpop.load(own), groups=town, to=2026)
    assert share(made) == pytest.approx(0.25, abs=1e-3) and {"no_blocks", "outline_cuts"} <= kinds(made)


def test_the_ministrys_layer_becomes_points_in_their_township(tmp_path):
    fields = {"CODEBASE": ["A1", "A2"], "INFO_TIME": "106Y06M", "P_CNT": [51.0, 39.0], "H_CNT": [9.0, 5.0]}
    shapes = [shapely.box(x, 24.75, x + 0.002, 24.752) for x in (121.75, 121.76)]
    geopandas.GeoDataFrame(fields, geometry=shapes, crs=4326).to_crs(3826).to_file(tmp_path / "layer.gpkg")
    twpop.import_files(tmp_path / "layer.gpkg", tmp_path / "data")
    expected = [[2017, 10002010, 121.751, 24.751, 51, 9], [2017, 10002010, 121.761, 24.751, 39, 5]]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "data" / "blocks.csv"), expected, rtol=0, atol=1e-4)


def test_a_town_has_more_people_and_a_narrower_range_unless_it_is_named_for_scenery(planning_fit, town):
    plain, built = (
        twpop.project(planning_fit, {"groups_built_up": flag}, groups=town, to=2026, simulations=20)
        for flag in (False, True)
    )
    widths = [made.table("population", area="town", year=2025).iloc[0] for made in (plain, built)]
    assert share(built) > 0.5 > share(plain)
    assert widths[1]["population_p10"] / widths[1]["population"] > widths[0]["population_p10"] / widths[0]["population"]
    town.write_text(collection(square("風景特定區", 10.3, 10.325)), encoding="utf-8")
    scenic = twpop.project(planning_fit, {"groups_built_up": True}, groups=town, to=2026)
    assert "outline_no_town" in kinds(scenic)
    assert scenic.areas["shares"].iloc[-1] == plain.areas["shares"].iloc[-1]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"housing": [{"area": "town", "dwellings": {2027: 3000}}]},
        {"ceilings": [{"area": "T101", "population": 1000}]},
    ],
)
def test_an_outlines_range_never_passes_that_of_the_area_that_holds_it(planning_fit, town, keys):
    town.write_text(collection(square("town", 10.3, 10.39)), encoding="utf-8")
    rows = twpop.project(planning_fit, keys, groups=town, to=2029, simulations=40).intervals
    rows = rows[rows["indicator"].isin(["population", "households"])].set_index(["area", "year", "indicator"])
    assert (rows.loc["town"] <= rows.loc["T101"]).all(axis=None)
    assert (rows.loc["town"]["p10"] < rows.loc["town"]["p90"]).all()


def test_the_latest_month_of_an_outline_is_called_an_estimate(planning_fit, town):
    results = results_of(twpop.project(planning_fit, groups=town, to=2026))
    latest = pd.DataFrame({"area": ["town", "T101"], "year": 2026, "month": 3, "population": 9, "households": 3})
    object.__setattr__(results, "tables", {**results.tables, "latest": latest})
    assert latest_count(View.of(results, "town"))[0].worded("en").startswith("The estimate for the end of 2026-03")
    assert latest_count(View.of(results, "T101"))[0].worded("en").startswith("The latest count")


def test_latest_csv_marks_the_rows_that_are_estimates(planning_fit):
    history = planning_fit._model.history
    counts = SimpleNamespace(since=lambda year: SimpleNamespace(values=np.full((1, len(history.tree), 12), 100.0)))
    tree = history.tree.with_groups([Group("cut", "cut", {"T101": 0.25}), Group("whole", "whole", {"T101": 1})])
    table = latest_table(SimpleNamespace(months=dict.fromkeys(STOCKS, counts)), tree, 2025).set_index("area")
    assert table.loc[["T101", "cut", "whole"], "basis"].tolist() == ["counted", "estimated", "counted"]


def test_a_village_with_no_outline_takes_the_share_of_the_others_unless_none_is_cut():
    people = {"a": 100, "b": 300, "new": 50}
    shapes = dict.fromkeys("ab", shapely.box(0, 0, 1, 1))
    assert _undrawn(people, {"a": Piece(0.8, "blocks")}, shapes) == {"new": (0.2, "blocks")}
    assert _undrawn(people, {"a": Piece(1, "blocks")}, shapes) == {}


def test_a_rough_estimate_heads_every_answer_until_a_count_is_given(planning_folder, town, tmp_path, command):
    out = tmp_path / "out"
    status, printed, _ = command("run", "--data", planning_folder, "--groups", town, "--to", 2027, "--out", out)
    assert status == 0 and printed.startswith(ROUGH)
    made = twpop.open_results(out)
    assert ROUGH in (out / "report.html").read_text(encoding="utf-8")
    assert made.table(area="town").attrs["notes"][0].startswith(ROUGH)
    assert not any(ROUGH in note for note in made.table(area="T101").attrs["notes"])
    made.pyramid("town", language="en", out=tmp_path / "pyramid.svg")
    assert ROUGH in (tmp_path / "pyramid.svg").read_text(encoding="utf-8")
    command("brief", out, "--area", "town", "--language", "en", "--out", tmp_path / "brief.docx")
    assert any(ROUGH in line.text for line in Document(tmp_path / "brief.docx").paragraphs[:3])
    for name in ("forecast.xlsx", "tables.xlsx"):
        top = str([*openpyxl.load_workbook(out / name).worksheets[0].iter_rows(max_row=3, values_only=True)])
        assert "粗估" in top or ROUGH in top
    counted = twpop.project(twpop.load(planning_folder), {"group_population": {"town": 900}}, groups=town, to=2026)
    assert ROUGH not in str(counted.table(area="town").attrs["notes"]) and "outline_cuts" not in kinds(counted)


def test_the_page_takes_the_plans_own_count_and_a_tick(own, town):
    client = application(Workspace(own)).test_client()
    headers = {LANGUAGE_HEADER: "en"}
    with town.open("rb") as file:
        kept = client.post("/api/catchments", data={"files": file}, headers=headers).json["catchments"]

    def ask(**form):
        asked = {"form": {"catchments": kept, "to": 2027, **form}, "place": "town"}
        return client.post("/api/answer", json=asked, headers=headers).json

    plain = ask()
    assert plain["rough"] and ask(built_up=True)["figures"][0]["whatIf"][0] > plain["figures"][0]["whatIf"][0]
    counted = ask(own_counts={"town": "1,200"})
    assert not counted["rough"] and counted["figures"][0]["whatIf"][0] == pytest.approx(1200, abs=5)
    assert ask(own_counts={"town": "99999999"})["problems"][0]["field"] == "own-count"


def test_real_plans_are_found_within_their_targets(shared, tmp_path):
    places = shared("places")
    truth = pd.read_csv(places / "plan_people.csv").set_index("name")["people_2017"].loc[lambda people: people > 2000]
    folder = shutil.copytree(shared("register"), tmp_path / "register")
    fitted = twpop.fit(twpop.load(folder), base=2017, level="township")

    def error(**keys):
        made = twpop.project(
            fitted, keys, groups=places / "plan_outlines.geojson", base=2017, level="township", to=2018
        )
        people = made.summary.query("year == 2017 and level == 'group'").set_index("name")["population"]
        return (people[truth.index] / truth - 1).abs().mean()

    assert error(groups_built_up=True) < 0.25
    shutil.copy(places / "blocks.parquet", folder)
    assert error() < 0.05


def test_a_plans_caveat_follows_how_its_share_was_found(own, town, tmp_path):
    def planned():
        return twpop.project(twpop.load(own), {"plans": [{"area": "town", "population": 9000}]}, groups=town, to=2026)

    assert kinds(planned()) & {"plan_people_estimated", "plan_people_close"} == {"plan_people_estimated"}
    add(own)
    made = planned()
    assert kinds(made) & {"plan_people_estimated", "plan_people_close"} == {"plan_people_close"}
    made.brief("town", language="en", out=tmp_path / "brief.docx")
    words = " ".join(line.text for line in Document(tmp_path / "brief.docx").paragraphs)
    assert "town: 100% of its people are estimated by the people of the blocks" in words
    assert "several times over" not in words


def test_a_run_prints_one_line_for_the_notes_of_many_outlines(planning_folder, tmp_path, command):
    towns = [square(f"town{number}", 10.3 + number / 100, 10.31 + number / 100) for number in range(6)]
    (path := tmp_path / "towns.geojson").write_text(collection(*towns), encoding="utf-8")
    out = tmp_path / "out"
    _, _, told = command("run", "--data", planning_folder, "--groups", path, "--to", 2026, "--out", out)
    (line,) = (line for line in told.splitlines() if "its outline cuts" in line)
    assert "people of town0 are" in line and "Likewise town1, town2, town3 and 2 more" in line
    notes = twpop.open_results(out).run["assumptions"]
    assert [note["area"] for note in notes if note["kind"] == "outline_cuts"] == [f"town{n}" for n in range(6)]


@pytest.mark.filterwarnings("ignore:.*no ranges")
def test_an_outlines_past_is_called_estimated_in_pictures_and_the_atlas(planning_fit, town, tmp_path, browser):
    made = twpop.project(planning_fit, groups=town, to=2026)
    made.save(tmp_path / "out")
    for area, label, wrong in (("town", "Estimated*", "Counted"), ("T101", "Counted", "Estimated")):
        legend = [text.get_text() for text in made.fan(area, language="en").figure.axes[0].get_legend().get_texts()]
        assert label in legend and not any(wrong in text for text in legend)
        with browser.new_page() as page:
            page.goto(f"{(tmp_path / 'out' / 'report.html').as_uri()}#lang=en&area={area}")
            shown = page.inner_text("body")
        assert label in shown and "Counted*" not in shown
