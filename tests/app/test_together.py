"""Every what-if, in every kind of area, with every optional table present, absent, partial or stale."""

import itertools
import random
import re
import shutil

import pandas as pd
import pytest

import twpop
from support.checks import assert_identities, figure
from support.planning import collection, square
from support.villages import TAKER, TOWNSHIPS

STATES = ("present", "absent", "partial", "stale")
AREAS = {"county": "C1", "township": "T101", "small": "T001", "list": "pair", "outline": "cut"}
NATIONAL = ("population", "births", "households", "residents", "resident_households", "pupils_1_6", "indigenous")
PARTS = {"indigenous": "population", "indigenous_55_plus": "indigenous"}
PARTS |= {"households": "population", "resident_households": "residents", "alone_65_plus": "age_65_plus"}

# For each key: the scenario for an area of some size, and by how many people it must change that area in 2030.
WHAT_IFS = {
    "housing": lambda area, size: ({"housing": [{"area": area, "dwellings": {2027: 200}}]}, (400, 480)),
    "more": lambda area, size: ({"controls": [{"area": area, "population": {2030: size + 500}}]}, (497, 503)),
    "fewer": lambda area, size: ({"controls": [{"area": area, "population": {2030: size - 300}}]}, (-303, -297)),
    "policy": lambda area, size: ({"areas": [{"area": area, "net_migration_change": {2027: 50}}]}, (195, 215)),
    "jobs": lambda area, size: ({"jobs": [{"area": area, "jobs": {2030: 400}, "settle": {area: 1}}]}, (396, 404)),
    "jobs nearby": lambda area, size: ({"jobs": [{"area": area, "jobs": {2030: 400}}]}, (1, 404)),
    "ceiling": lambda area, size: (
        {"housing": [{"area": area, "dwellings": {2027: 200}}], "ceilings": [{"area": area, "population": size}]},
        (-3, 450),
    ),
    "ceiling on jobs": lambda area, size: (
        {
            "jobs": [{"area": area, "jobs": {2030: 400}, "settle": {area: 1}}],
            "ceilings": [{"area": area, "population": size + 100}],
        },
        (98, 404),
    ),
    "flows": lambda area, size: ({"flows": [{"destination": "C1", "factor": 1.5}]}, None),
}


def in_state(folder, name, state):
    path = folder / f"{name}.csv"
    rows = pd.read_csv(path)
    if state == "absent":
        return path.unlink()
    if state == "partial":
        rows = rows[~rows["area"].str.startswith("T2") | (rows["year"] < 2022) * (name == "enrolment")]
    if state == "stale":
        rows = rows[rows["year"] < 2022] if name == "enrolment" else rows.assign(year=2015)
    return rows.to_csv(path, index=False)


@pytest.fixture(scope="module", params=range(4))
def mix(request, planning_folder, tmp_path_factory):
    """Over the four mixes, each table is in each state once."""
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("mix") / "data")
    for name in ("enrolment", "census", "dwellings"):
        state = random.Random(name).sample(STATES, 4)[request.param]
        in_state(folder, name, state)
    outline = folder.parent / "plan.geojson"
    outline.write_text(collection(square("cut", 10.31, 10.34), square("beside", 10.36, 10.39)), encoding="utf-8")
    fitted = twpop.fit(twpop.load(folder))

    def run(scenario):
        return twpop.project(fitted, {"groups": {"pair": ["T100", "T200"]}, **scenario}, groups=outline, to=2030)

    return run, run({})


@pytest.fixture(scope="module")
def with_villages(village_planning_fit, tmp_path_factory):
    catchments = tmp_path_factory.mktemp("catchments") / "schools.csv"
    catchments.write_text("學校,行政區,里,鄰\n甲國小,東區,光明里,全\n甲國小,東區,新興里,1-6\n", encoding="utf-8")

    def run(scenario):
        return twpop.project(village_planning_fit, scenario, groups=catchments, to=2030)

    return run, run({})


@pytest.mark.parametrize(("key", "kind"), list(itertools.product(WHAT_IFS, AREAS)))
def test_a_move_changes_its_area_as_it_says_and_leaves_the_nation_alone(mix, key, kind):
    assert_a_move(*mix, key, AREAS[kind])


@pytest.mark.parametrize("area", [TAKER, TOWNSHIPS[1], "甲國小"])
@pytest.mark.parametrize("key", [key for key in WHAT_IFS if key != "flows"])
def test_so_it_does_among_villages_and_catchments(with_villages, key, area):
    assert_a_move(*with_villages, key, area)


def assert_a_move(run, trend, key, area):
    nation = trend.areas["area"][0]
    usual = figure(trend, "population", area, 2030)
    scenario, change = WHAT_IFS[key](area, usual)
    made = run(scenario)
    assert_identities(made)
    gained = figure(made, "population", area, 2030) - usual
    assert change[0] <= gained <= change[1] if change else gained != 0
    for column in (column for column in NATIONAL if column in made.summary):
        expected = pytest.approx(figure(trend, column, nation, 2030), abs=2, nan_ok=True)
        assert figure(made, column, nation, 2030) == expected, column
    for part, whole in PARTS.items():
        assert part not in made.summary or not (made.summary[part] > made.summary[whole]).any()
    assert [note["en"] for note in made.run["assumptions"] if note["warning"]] == []


@pytest.mark.parametrize("inner", ["T101", "cut"])
@pytest.mark.parametrize("outer", ["ceilings", "controls"])
def test_a_ceiling_is_met_together_with_a_countys_ceiling_or_total_in_every_trajectory(mix, inner, outer):
    run, trend = mix
    town, county = (max(trend.table("population", area=area)["population"]) + 50 for area in (inner, "C1"))
    scenario = {
        "simulations": 100,
        "jobs": [{"area": inner, "jobs": {2028: 20_000}, "settle": {inner: 1}}],
        "ceilings": [{"area": inner, "population": town}],
        "controls": [],
    }
    scenario[outer].append({"area": "C1", "population": county if outer == "ceilings" else {2028: county}})
    made = run(scenario)
    assert_identities(made)
    assert [figure(made, "population", area, 2028) for area in (inner, "C1")] == pytest.approx([town, county], abs=2)


def test_dwellings_in_an_outline_are_lived_in_there_and_not_next_door(mix):
    run, trend = mix
    made = run(WHAT_IFS["housing"]("cut", 0)[0])
    gains = [
        figure(made, "households", area, 2027) - figure(trend, "households", area, 2027) for area in ("cut", "beside")
    ]
    assert gains == pytest.approx([180, 0], abs=4)


def test_no_roll_steps_after_a_year_that_was_not_counted(planning_folder, planned, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    rows = pd.read_csv(folder / "enrolment.csv")
    lost = rows["year"].isin([2022, 2023]) | ((rows["year"] > 2021) & (rows["grade"] > 6))
    rows[~(lost | ((rows["year"] == 2025) & (rows["grade"] == 4)))].to_csv(folder / "enrolment.csv", index=False)
    made = twpop.project(twpop.load(folder), to=2028)
    ours, whole = (
        each.pupils.query("year <= 2028").groupby(["year", "grade"])["pupils"].sum() for each in (made, planned)
    )
    assert ours.tolist() == pytest.approx(whole.tolist(), rel=0.06)


def test_the_causes_put_half_of_the_newcomers_down_to_other_counties(planning_fit):
    trend, built = (twpop.project(planning_fit, each, to=2027) for each in ({}, WHAT_IFS["housing"]("T101", 0)[0]))
    row = twpop.compare(trend, built).table.query("area == 'T101' and year == 2027").iloc[0]
    assert row[["migration_between_counties", "migration_within_county"]].tolist() == pytest.approx([225, 225], abs=25)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"extends": "ndc2026-high"}, "projection of all Taiwan"),
        ({"controls": [{"area": "C0", "population": {2030: n}} for n in (50_000, 60_000)]}, "50,000.*60,000"),
        (
            {
                "controls": [{"area": "T000", "population": {2030: 900_000}}],
                "ceilings": [{"area": "C0", "population": 800_000}],
            },
            "900,000 for Town 000 is above the ceiling of 800,000 for County 0",
        ),
        ({"areas": [{"area": "T000", "tfr": 1}, {"area": "Town 000", "tfr": 2}]}, "T000 and Town 000 are one place"),
        ({"fertility": {"tfr": 0}, "areas": [{"area": "T000", "tfr": 1.5}]}, "T000 .* 1.50 .* the nation's is 0"),
        ({"simulations": 9, "uncertainty": {"method": "scenarios", "tfr_low": 2, "tfr_high": 1}}, "2.00.*1.00"),
        ({"mergers": [{"school": "T001C", "into": "T001B", "year": 2027}]}, "T001C .* is closed"),
    ],
)
def test_lines_that_contradict_each_other_are_refused_by_name(planning_fit, scenario, words):
    with pytest.raises(twpop.InputError, match=words):
        twpop.project(planning_fit, scenario, to=2030)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"areas": [{"area": "T001", "international": -(10**6)}]}, "T001 cannot be -1,000,000 in 2026"),
        ({"migration": {"international": -(10**6)}}, "the nation cannot be -1,000,000 in 2026"),
        ({"simulations": 9, "uncertainty": {"tfr_bounds": [3, 4]}}, "3.00 and 4.00 cut .* 100%"),
        ({"housing": [{"area": "T001", "dwellings": {2040: 9}}]}, "Housing in T001 comes after"),
        ({"uncertainty": {"noise": True}}, r"\[uncertainty\] changes nothing"),
    ],
)
def test_a_line_that_cannot_be_met_is_warned_of_with_its_figures(planning_fit, scenario, words):
    notes = twpop.project(planning_fit, scenario, to=2030).run["assumptions"]
    assert any(re.search(words, note["en"]) for note in notes if note["warning"])


@pytest.mark.parametrize("method", ["bootstrap", "lee-carter", "scenarios"])
def test_no_births_at_all_have_ranges_too(planning_fit, method, tmp_path):
    made = twpop.project(
        planning_fit, {"fertility": {"tfr": 0}, "uncertainty": {"method": method}}, to=2045, simulations=9
    )
    made.save(tmp_path)
    assert made.table("births", area="N", year=2030).iloc[0][["births", "births_p90"]].tolist() == [0, 0]


def test_ten_times_the_households_of_the_year_before_are_warned_of(copy):
    totals = pd.read_csv(copy / "totals.csv")
    totals.loc[totals["year"] < 2025, "households"] //= 10
    totals.to_csv(copy / "totals.csv", index=False)
    notes = twpop.project(twpop.load(copy), to=2026).run["assumptions"]
    assert any(note["kind"] == "households_implausible" and "in 2024" in note["en"] for note in notes)


def test_a_name_that_several_schools_bear_is_never_guessed(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    names = {"T000A": "太平國小", "T000B": "桃源國小", "T100A": "太平國小"}
    rows = [(code, name, code[:4], "elementary") for code, name in names.items()]
    pd.DataFrame(rows, columns=["school", "name", "area", "kind"]).to_csv(folder / "schools.csv", index=False)
    with pytest.raises(twpop.InputError, match=r"T000A.*T100A"):
        twpop.project(twpop.load(folder), {"mergers": [{"school": "太平國小", "into": "桃源國小", "year": 2027}]})
