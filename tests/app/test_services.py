"""A supply in places or in units, whole centres, counted users and the mark of an estimate. Figures are invented."""

import io

import pytest

import twpop
from support.checks import figure
from twpop.page.forms import TYPED, Form, as_form, as_scenario
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.result import results_of
from twpop.results.findings import verdicts
from twpop.results.view import View
from twpop.topics.scenario import resolve

SOUTH, NORTH, COUNTY = "09007010", "09007020", "09007"
CENTRES = "機構名稱,地址,核定名額\n甲日照中心,連江縣南竿鄉介壽村1號,30\n乙日照中心,連江縣南竿鄉復興村2號,60\n"
CARE = {"name": "care", "rates": {"65+": 0.1}, "per_unit": 30, "unit": "處"}
TYPED_CARE = {"name": "care", "ages": "65+", "rate": "10", "per_unit": "30", "unit": "處"}
OWN = {LANGUAGE_HEADER: "en"}


def write_islands(folder):
    """南竿鄉 has 1,200 people of 65 and over, and so needs 4 centres. 北竿鄉 needs 1."""
    folder.mkdir()
    areas = f"area,name,level,parent\n{COUNTY},連江縣,county,\n{SOUTH},南竿鄉,township,{COUNTY}\n"
    (folder / "areas.csv").write_text(f"{areas}{NORTH},北竿鄉,township,{COUNTY}\n", encoding="utf-8")
    ages = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
    people = [40, 40, 40, 50, 60, 70, *[80] * 6, 70, 60, 40, 20, 20, 10]
    rows = [
        ",".join(map(str, [year, area, sex, *(times * count for count in people)]))
        for year in (2019, 2024)
        for area, times in ((SOUTH, 4), (NORTH, 1))
        for sex in ("male", "female")
    ]
    (folder / "population.csv").write_text("\n".join([",".join(["year,area,sex", *ages]), *rows]))
    return folder


@pytest.fixture
def islands(tmp_path):
    return write_islands(tmp_path / "data")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return twpop.fit(twpop.load(write_islands(tmp_path_factory.mktemp("islands") / "data")))


@pytest.fixture
def table(tmp_path):
    def written(text):
        (tmp_path / "centres.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "centres.csv")

    return written


def run(data, simulations=0, **keys):
    service = {key: value for key, value in (CARE | keys).items() if value is not None}
    return twpop.project(data, {"services": [service]}, to=2026, simulations=simulations)


def in_base_year(made, area=SOUTH):
    return [figure(made, f"care{end}", area, 2024) for end in ("", "_supply", "_short", "_to_build")]


def verdict(made, area):
    return " ".join(record.worded() for record in verdicts(View.of(results_of(made), area, 2024), "care"))


def kinds(made):
    return {note.kind for note in results_of(made).notes}


@pytest.mark.parametrize(
    "text",
    [
        CENTRES,
        *(
            f"鄉鎮市區,{heading}\n南竿鄉,90\n"
            for heading in ("名額", "床數", "收托人數", "places", "Capacity", "數量（人）")
        ),
        *(f"鄉鎮市區,{heading}\n南竿鄉,3\n" for heading in ("處數", "家數", "據點數", "units", "數量(處)")),
        "機構名稱,鄉鎮市區\n甲,南竿鄉\n乙,南竿鄉\n丙,南竿鄉\n",
    ],
)
def test_ninety_places_are_three_centres(fitted, table, text):
    made = run(fitted, supply=table(text))
    assert in_base_year(made) == [4, 3, 1, 1] and "supply_assumed_units" not in kinds(made)


@pytest.mark.parametrize(
    "keys",
    [
        {"supply": {"南竿鄉": 90}, "supply_in": "places"},
        {"supply": {"南竿鄉": 3}, "supply_in": "units"},
        {"supply": [{"area": "南竿鄉", "supply": 60, "supply_in": "places"}, {"area": "南竿鄉", "supply": 1}]},
    ],
)
def test_a_scenario_says_what_its_supply_counts(fitted, keys):
    assert in_base_year(run(fitted, **keys)) == [4, 3, 1, 1]


def test_an_unstated_supply_is_units_and_is_doubted_if_it_looks_like_places(fitted, table):
    few, many = run(fitted, supply={"南竿鄉": 3}), run(fitted, supply=table("area,supply\n南竿鄉,90\n"))
    assert in_base_year(few) == [4, 3, 1, 1] and kinds(few) & {"supply_assumed_units", "supply_doubted"} == {
        "supply_assumed_units"
    }
    (warning,) = (note.worded() for note in results_of(many).notes if note.warning)
    assert "南竿鄉 is read as 90 units" in warning and "supply_in" in warning
    assert "cannot be said" in verdict(many, SOUTH) and "enough up to" not in verdict(many, SOUTH)
    assert "holds only if" in verdict(run(fitted, supply={"南竿鄉": 6}), SOUTH)
    assert "enough up to" in verdict(run(fitted, supply={"南竿鄉": 90}, supply_in="units"), SOUTH)


@pytest.mark.parametrize(
    ("heading", "keys", "cause"),
    [
        ("名額", {"supply_in": "units"}, "counts places"),
        ("名額", {"per_unit": None}, "the need is in 處"),
        ("家數", {"per_unit": None, "unit": None}, "the need is in places"),
        ("家數", {"per_unit": None, "unit": "床"}, "the need is in places"),
    ],
)
def test_a_supply_that_cannot_be_set_against_the_need_is_refused(fitted, table, heading, keys, cause):
    with pytest.raises(twpop.InputError, match=cause):
        run(fitted, supply=table(f"鄉鎮市區,{heading}\n南竿鄉,3\n"), **keys)


def test_a_need_in_places_takes_the_column_of_places_as_it_is(fitted, table):
    supply = table("鄉鎮市區,家數,床數\n南竿鄉,2,50\n")
    assert figure(run(fitted, supply=supply, per_unit=None, unit=None), "care_short", SOUTH, 2024) == 120 - 50
    assert figure(run(fitted, supply=supply, per_unit=2, unit="床"), "care_short", SOUTH, 2024) == 60 - 50


def test_an_import_keeps_what_was_counted_and_mends_a_table_that_an_earlier_release_kept(islands, table):
    kept = islands / "supply-centres.provided.csv"
    kept.write_text(f"area,year,supply\n{SOUTH},,90\n")
    assert "Supply in places" in str(twpop.import_files(table(CENTRES), islands))
    assert kept.read_text(encoding="utf-8-sig").startswith("area,year,supply")
    assert in_base_year(run(twpop.load(islands), supply="centres")) == [4, 3, 1, 1]
    with pytest.raises(twpop.InputError, match="other figures"):
        twpop.import_files(table("鄉鎮市區,據點數\n南竿鄉,90\n"), islands)


def test_a_kept_table_that_is_edited_by_hand_is_believed_and_still_counts_places(islands, table):
    twpop.import_files(table(CENTRES), islands)
    (islands / "supply-centres.provided.csv").write_text(f"area,year,supply\n{SOUTH},,60\n")
    made = run(twpop.load(islands), supply="centres")
    assert in_base_year(made) == [4, 2, 2, 2]
    assert any("differs from supply-centres.detail.csv" in note["en"] for note in made.run["assumptions"])


def test_a_county_builds_for_its_short_townships_whatever_the_others_have_spare(fitted):
    made = run(fitted, 20, supply={"南竿鄉": 80, "北竿鄉": 100}, supply_in="places")
    assert in_base_year(made) == [4, 2.67, 1.33, 2] and in_base_year(made, COUNTY) == [5, 6, -1, 2]
    said = verdict(made, COUNTY)
    assert "these are short: " in said and "2* 處 must be built" in said and "it would be 0* 處" in said
    ranges = made.intervals.query("indicator == 'care_to_build' and year == 2026").set_index("area")
    assert ranges["p50"].to_dict() == {SOUTH: 2, NORTH: 0}


def test_the_page_knows_places_from_its_box_its_choice_a_pasted_heading_and_a_file(islands):
    client = application(Workspace(islands)).test_client()

    def answer(**fields):
        asked = {"form": {"services": [TYPED_CARE | fields], "to": 2026}, "place": SOUTH, "question": "own:care"}
        return client.post("/api/answer", json=asked, headers=OWN).json

    file = {"files": (io.BytesIO(CENTRES.encode()), "centres.csv")}
    for fields in (
        {"places": "90", "area": "南竿鄉"},
        {"supply": "南竿鄉 90", "supply_in": "places"},
        {"supply": "鄉鎮市區\t核定名額\n南竿鄉\t90"},
        {"supply": client.post("/api/supply", data=file, headers=OWN).json["lines"]},
        {"places": "30", "area": "南竿鄉", "supply": "南竿鄉 2", "supply_in": "units"},
    ):
        shown = answer(**fields)
        assert [each["whatIf"][0] for each in shown["figures"]] == [4, 3, 1, 1]
    assert shown["supplyLabel"] == "Supply (處)"
    headed_as_places = answer(supply="地區 名額\n南竿鄉 90", supply_in="units")
    assert [each["whatIf"][0] for each in headed_as_places["figures"]] == [4, 3, 1, 1]


def test_a_form_that_an_earlier_release_saved_opens_with_its_places_as_places(tmp_path):
    typed = Form(to=2026, services=[TYPED_CARE | {"places": "90", "area": "南竿鄉"}])
    saved = resolve({"to": 2026, "services": [CARE | {"supply": {"南竿鄉": 90}}]}).scenario
    form = as_form(saved, None, tmp_path, TYPED + typed.model_dump_json(exclude_defaults=True))
    assert as_scenario(form, None, tmp_path).scenario.services[0].supply[0].supply_in == "places"


def test_a_need_from_a_rate_is_an_estimate_in_the_base_year_and_a_count_is_not(fitted, table):
    services = [
        CARE | {"supply": {"南竿鄉": 3}},
        {"name": "survey", "rates": "dementia"},
        {"name": "old", "rates": {"65+": 1}},
        {"name": "served", "rates": {"65+": 0.1}, "calibrate": table("year,area,count\n2024,南竿鄉,99\n")},
    ]
    results = results_of(twpop.project(fitted, {"services": services}, to=2026))
    south, north = (results.tree.position[code] for code in (SOUTH, NORTH))
    marked = [
        name
        for name in results.indicators
        if results.mark(name, south) and name.startswith(("care", "survey", "served", "old"))
    ]
    assert set(marked) == {"care", "care_short", "care_years_left", "care_to_build", "survey"}
    assert results.mark("served", north) == "*" and not results.mark("old", north)


def test_a_countys_older_count_is_met_beside_a_townships_newer_one(fitted, table):
    # The people of 2019 are those of 2024, so the county keeps its 600 users.
    users = table("year,area,count\n2019,連江縣,600\n2024,南竿鄉,100\n")
    made = run(fitted, calibrate=users, per_unit=None, unit=None)
    assert [figure(made, "care", area, 2024) for area in (COUNTY, SOUTH, NORTH)] == [600, 100, 500]
    with pytest.raises(twpop.InputError, match=r"calibrate: 連江縣 has 60 users in 2019, but the counts of 南竿鄉"):
        run(fitted, calibrate=table("year,area,count\n2019,連江縣,60\n2024,南竿鄉,100\n"))


def test_a_supply_of_some_counties_is_not_shown_as_the_nations(planning_fit):
    service = {"name": "beds", "rates": {"65+": 0.1}, "supply": {"T100": 70}}
    results = results_of(twpop.project(planning_fit, {"services": [service]}, to=2027))
    nation, county = View.of(results, "N"), View.of(results, "C1")
    assert nation.supply("beds") is None and not nation.has("beds_supply")
    assert county.supply("beds").tolist() == [70] * 3 and county.has("beds_supply")
    assert "covers only the listed parts of Examplia" in results.remarks(["beds_supply"], [nation.area])[-1].into("en")
    assert not any("listed parts" in words.into("en") for words in results.remarks(["beds_supply"], [county.area]))
