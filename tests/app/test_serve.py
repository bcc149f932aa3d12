"""The local page: its server on loopback, and its journeys in real Chromium at 1366 x 768."""

import io
import os
import shutil
import time

import docx
import geopandas
import pandas as pd
import pytest
from playwright.sync_api import expect

import twpop
from support import country, zoning
from support.checks import figure
from support.folders import contents
from support.planning import collection, square
from support.villages import CODES
from twpop.data import limits
from twpop.page import saved, uploads
from twpop.page.forms import Form, as_form, as_scenario, as_toml, what_ifs
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace

OWN = {LANGUAGE_HEADER: "en"}
HOUSING = {"kind": "housing", "area": "T000", "value": "500", "year": "2027"}
CHANGES = [
    HOUSING,
    {"kind": "tfr", "value": "1.9", "year": "民國124年"},
    {"kind": "life_expectancy", "area": "C1", "value": "84", "year": "2040"},
    {"kind": "international", "value": "1,000", "year": "2030"},
    {"kind": "flows", "destination": "C2", "value": "1.2", "year": "2028", "end": "2035"},
    {"kind": "controls", "area": "T100", "value": "20000", "year": "2040"},
]


def post(client, path, place="T000", **form):
    return client.post(f"/api/{path}", json={"form": form, "place": place}, headers=OWN)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "localhost.example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://localhost:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_host_name_or_site_is_refused(client, headers, own_folder):
    reply = client.post("/api/scenarios", json={"form": {"name": "a"}}, headers=OWN | headers)
    assert reply.status_code in (403, 421) and not own_folder.exists()
    assert client.get("/api/data", headers=headers).status_code in (403, 421)


def test_a_change_needs_the_pages_own_header(client):
    assert client.post("/api/scenarios", json={"form": {"name": "a"}}).status_code == 403


@pytest.mark.parametrize(
    "form",
    [
        {"catchments": "../totals.csv"},
        {"groups_file": "totals.csv"},
        {"changes": [{"kind": "controls", "file": "a.csv"}]},
    ],
)
def test_a_form_cannot_name_a_file(client, form):
    assert post(client, "answer", **form).status_code == 400


@pytest.mark.parametrize("name", ["../../out", "CON", "a/b\\c", "<b>甲</b>"])
def test_any_name_is_saved_in_the_scenarios_folder_and_is_there_after_a_restart(
    client, copy, own_folder, tmp_path, name
):
    assert post(client, "scenarios", name=name, changes=[HOUSING]).json == {"names": [name]}
    assert [path.parent for path in tmp_path.rglob("*.toml")] == [own_folder / "scenarios"]
    again = application(Workspace(copy)).test_client().get("/api/scenario", query_string={"name": name})
    assert again.json["changes"][0].items() >= HOUSING.items()


def test_the_scenario_file_gives_the_pages_figures_and_opens_as_the_same_form(client, data, tmp_path):
    shown = post(client, "answer", changes=CHANGES).json
    (tmp_path / "a.toml").write_bytes(post(client, "download/scenario", changes=CHANGES).data)
    own = twpop.project(data, tmp_path / "a.toml").table("population", area="T000")["population"].tolist()
    main = shown["figures"][0]
    assert own == main["whatIf"] != main["trend"]
    assert sum(cause["values"][-1] for cause in shown["causes"]) == own[-1] - main["trend"][-1]
    scenario = as_scenario(Form(changes=CHANGES), None, tmp_path).scenario
    assert as_toml(as_scenario(as_form(scenario, None, tmp_path), None, tmp_path).scenario, "a") == as_toml(
        scenario, "a"
    )
    with pytest.raises(twpop.InputError, match="cannot show"):
        as_form(scenario.model_copy(update={"seed": 4}), None, tmp_path)


def test_paths_of_one_area_share_an_item_and_open_in_the_order_of_the_file(tmp_path):
    changes = [
        {"kind": "tfr", "value": "1.1", "year": "2030"},
        {"kind": "life_expectancy", "area": "C1", "value": "84", "year": "2040"},
        {"kind": "tfr", "area": "C0", "value": "1.3", "year": "2030"},
        {"kind": "tfr", "area": "C0", "value": "1.4", "year": "2040"},
        {"kind": "international", "area": "C0", "value": "50", "year": "2040"},
        {"kind": "net_migration_change", "area": "C0", "value": "20", "year": "2030"},
        HOUSING | {"occupancy": "0.9"},
        HOUSING | {"occupancy": "0.5"},
        {"kind": "flows", "destination": "C2", "value": "1.2"},
        {"kind": "controls", "value": "9000", "year": "2030"},
        {"kind": "controls", "value": "8000", "year": "2040"},
    ]
    scenario = as_scenario(Form(changes=changes), None, tmp_path).scenario
    assert scenario.model_dump(exclude_defaults=True, exclude={"name"}) == {
        "fertility": {"tfr": {2030: 1.1}},
        "areas": [
            {"area": "C1", "life_expectancy": {2040: 84}},
            {"area": "C0", "tfr": {2030: 1.3, 2040: 1.4}, "international": {2040: 50}},
            {"area": "C0", "net_migration_change": {2030: 20}},
        ],
        "housing": [
            {"area": "T000", "dwellings": {2027: 500}},
            {"area": "T000", "dwellings": {2027: 500}, "occupancy": 0.5},
        ],
        "flows": [{"destination": ["C2"], "factor": 1.2}],
        "controls": [{"population": {2030: 9000, 2040: 8000}}],
    }
    assert as_form(scenario, None, tmp_path).changes == Form(changes=changes).changes
    with pytest.raises(twpop.InputError) as refusal:
        as_scenario(Form(changes=[*changes, changes[2]]), None, tmp_path)
    assert refusal.value.records[0].field == "change-11-year"


@pytest.mark.parametrize(
    ("number", "field", "typed"),
    [
        (0, "area", "Nowhere"),
        (0, "occupancy", "3"),
        (0, "year", "2001"),
        (0, "value", ""),
        (1, "value", "99"),
        (1, "year", "soon"),
        (2, "area", "?"),
        (4, "destination", "T000"),
        (4, "end", "2026"),
    ],
)
def test_bad_input_is_blamed_on_its_field(client, number, field, typed):
    changes = [change | ({field: typed} if n == number else {}) for n, change in enumerate(CHANGES)]
    (problem,) = post(client, "answer", changes=changes).json["problems"]
    assert problem["field"] == f"change-{number}-{field}" and "\0" not in problem["message"]


def test_a_what_if_that_totals_alone_cannot_follow_is_blamed_on_its_box(tables, tmp_path):
    folder = country.write(tmp_path / "totals", tables, only=["areas", "totals"])
    (problem,) = post(application(Workspace(folder)).test_client(), "answer", changes=[HOUSING]).json["problems"]
    assert problem["field"] == "change-0-year" and problem["message"].startswith("This choice needs people by sex")


def test_too_many_groups_are_blamed_on_their_field(client, data, monkeypatch):
    monkeypatch.setattr(limits, "AREAS", len(data.tree))
    (problem,) = post(client, "answer", groups={"east": ["T000"]}).json["problems"]
    assert problem["field"] == "group-name" and problem["message"].startswith("with these groups")


def test_uploads_are_capped_and_keep_no_path(copy, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    client = application(Workspace(copy)).test_client()
    large, odd = (
        client.post("/api/import", data={"files": (io.BytesIO(b"x" * size), "../../a.csv")}, headers=OWN)
        for size in (2000, 9)
    )
    assert large.status_code == 413 and odd.json["problems"][0]["message"].startswith("a.csv")


def test_a_cancelled_or_failed_run_leaves_the_server_whole(client):
    def ending(job):
        while (seen := client.get(f"/api/jobs/{job}").json)["state"] == "running":
            time.sleep(0.05)
        return seen["state"]

    job = post(client, "ranges", simulations=1000, to=2100).json["job"]
    client.delete(f"/api/jobs/{job}", headers=OWN)
    assert ending(job) == "cancelled"
    assert ending(post(client, "ranges", simulations=20, changes=[HOUSING | {"value": "9e8"}]).json["job"]) == "failed"
    assert ending(post(client, "ranges", simulations=20).json["job"]) == "done"
    assert post(client, "answer", simulations=20).json["figures"][0]["range"]


def test_a_what_if_by_keyboard_in_chinese_and_everything_taken_away(served, sample, monkeypatch):
    monkeypatch.setattr("twpop.data.folder.SAMPLE", sample.folder)  # with no schools, entrants are registered children
    page = served(None)("#lang=zh&question=entrants")
    expect(page.locator("#sample")).to_contain_text("示範")
    page.keyboard.press("Tab")
    page.keyboard.type("淡水")
    page.keyboard.press("Enter")
    expect(page.locator("#answer-title")).to_contain_text("新北市淡水區")
    page.select_option("#kind", "housing")
    page.locator("#add").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.type("很多")
    expect(page.locator("#change-0-value-problem")).to_contain_text("不是")
    page.fill("#change-0-value", "5000")
    expected = twpop.project(sample, {"housing": [{"area": "淡水區", "dwellings": {2021: 5000}}]}, to=2029)
    expect(page.locator("#figure b")).to_have_text(f"{figure(expected, 'entry_6', '65000100', 2029):,}")
    expect(page.locator("#causes")).to_contain_text("遷")
    expect(page.locator("#figure")).to_contain_text("80%")
    for part in ("#legend", "#difference", "#downloads-title"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.locator("#downloads-title").press("Enter")
    expect(page.locator("#take-scenario")).to_be_in_viewport(ratio=1)
    starts = {
        "table": b"PK",
        "chart": b"\x89PNG",
        "map": b"\x89PNG",
        "word": b"PK",
        "atlas": b"<!doctype",
        "scenario": b"format",
    }
    for kind, start in starts.items():
        with page.expect_download(timeout=120_000) as download:
            page.locator(f"#take-{kind}").press("Enter")
        assert download.value.path().read_bytes().startswith(start)


def test_how_many_people_is_answered_with_why_in_the_year_on_the_screen(served, folder, result):
    page = served(folder)("#lang=en&question=population&area=C1&year=2036")
    expect(page.locator("#why-sentence")).to_have_text(result.why("C1", 2036)["gap"].attrs["notes"][0])
    terms = ["At the start", "Births", "Deaths", "Net migration", "At the end"]
    expect(page.locator("#why-gap td:first-child")).to_have_text(terms)
    expect(page.locator("#why-periods tbody tr")).to_have_count(len(result.why("C1", 2036)["periods"]))


def test_a_catchment_of_villages_is_drawn_saved_and_kept_apart_from_another_tab(served, village_folder, village_data):
    tab, name = served(village_folder), "<img src=x onerror=alert(1)>"
    page = tab("#lang=en&question=population")
    page.select_option("#within", label="Hsinchu City")
    page.click("#to-villages")
    page.wait_for_url("**/report-10018.html*")
    page.click("#draw")
    for code in CODES[:2]:
        page.locator(f"#map path[data-area='{code}']").dispatch_event("click")
    page.fill("#group-name", name)
    page.click("#draw")
    trend = twpop.project(village_data, to=2035)
    both = f"{sum(figure(trend, 'population', code, 2035) for code in CODES[:2]):,}"
    page.select_option("#question", "population")
    expect(page.locator("#figure b")).to_have_text(both)
    page.fill("#name", name)
    page.click("#save")
    expect(page.locator("#saving")).to_contain_text(name)
    other = tab("#lang=en&question=population")
    other.select_option("#kind", "tfr")
    other.click("#add")
    expect(other.locator("#difference")).to_be_visible()
    page.reload()
    expect(page.locator("#answer-title")).to_contain_text(name)
    expect(page.locator("#difference")).to_have_count(0)
    other.click("#open")
    other.click("#open-yes")
    expect(other.locator("#figure b")).to_have_text(both)


def test_a_countys_page_forecasts_its_own_villages_and_keeps_everyones(village_folder, village_data, own_folder):
    workspace = Workspace(village_folder)
    client = application(workspace).test_client()
    form = {"name": "kept", "to": 2030, "villages": True, "county": "10020"}
    answer = post(client, "answer", CODES[-2], **form).json
    whole = twpop.project(village_data, to=2030).summary.query("area == @CODES[-2]")
    assert answer["figures"][0]["whatIf"] == whole["population"].tolist()
    assert CODES[0] not in workspace.results(Form(**form)).tree.codes
    assert post(client, "download/word", CODES[-2], **form).status_code == 200
    post(client, "forecasts", CODES[-2], **form)
    assert CODES[0] in workspace.kept("kept").tree.codes


def test_a_spreadsheet_of_catchments_gives_its_schools(served, village_folder, tmp_path):
    (tmp_path / "學區.csv").write_text("學校,行政區,里\n甲國小,北區,三和里\n", encoding="utf-8")
    page = served(village_folder)("#lang=en&question=entrants")
    page.set_input_files("#catchments", tmp_path / "學區.csv")
    page.locator("#parts button", has_text="甲國小").click(timeout=60_000)
    expect(page.locator("#answer-title")).to_contain_text("甲國小")


def test_a_dropped_table_changes_nothing_until_it_is_accepted(served, folder, tmp_path):
    shutil.copy(folder / "areas.csv", (empty := tmp_path / "new").mkdir() or empty)
    page, before = served(empty)("#lang=en"), contents(empty)
    expect(page.locator("#review")).to_contain_text("has no count of people")
    page.set_input_files("#files", folder / "population.csv")
    expect(page.locator("#understood")).to_contain_text("Understood as Population by age")
    assert contents(empty) == before
    page.click("#accept")
    expect(page.locator("#understood")).to_contain_text("Added.")
    expect(page.locator("#review")).to_contain_text("rows")
    page.click("#show-ask")
    expect(page.locator("#answer-title")).to_contain_text("Examplia")
    assert (
        pd.read_csv(empty / "population.csv")["population"].sum()
        == pd.read_csv(folder / "population.csv")["population"].sum()
    )


def test_a_fetch_is_watched_and_can_be_stopped(served, copy, monkeypatch):
    def slow(folder, progress, **options):
        for step in range(1200):
            progress("County ages", step / 1200)
            time.sleep(0.05)

    monkeypatch.setattr(twpop, "fetch", slow, raising=False)
    page = served(copy)("#lang=en")
    page.click("#show-data")
    page.click("#fetch")
    expect(page.locator("#fetched")).to_contain_text("County ages")
    page.click("#fetch")
    expect(page.locator("#fetched")).to_contain_text("Stopped")


def test_a_name_that_is_taken_is_replaced_only_when_asked(client):
    def save(path, value, **options):
        form = {"name": "a", "to": 2030, "changes": [HOUSING | {"value": value}]}
        return client.post(f"/api/{path}", json={"form": form, **options}, headers=OWN).json

    for path in ("scenarios", "forecasts"):
        assert ["exists" in save(path, value) for value in ("500", "900")] == [False, True]
    assert client.get("/api/scenario?name=a").json["changes"][0]["value"] == "500"
    assert save("scenarios", "900", replace=True) == {"names": ["a"]}
    assert client.get("/api/scenario?name=a").json["changes"][0]["value"] == "900"


def test_the_map_and_the_table_that_is_taken_away_have_the_difference(client):
    shown = post(client, "answer", changes=[HOUSING]).json
    gap = shown["figures"][0]["whatIf"][-1] - shown["figures"][0]["trend"][-1]
    assert shown["map"]["values"]["T000"][-1] == gap > 0 > shown["map"]["values"]["T001"][-1]
    table = pd.read_excel(
        io.BytesIO(post(client, "download/table", changes=[HOUSING]).data), header=2, engine="calamine"
    )
    assert table.query("result == 'Difference'").iloc[0, -1] == gap


def test_a_kept_forecast_is_set_beside_the_counts_since(client, copy, data, tables):
    older = twpop.project(data, {"name": "last time"}, base=2019, to=2040)
    older.save(Workspace(copy).forecasts / saved.stem("last time"))
    assert client.get("/api/forecasts").json["kept"] == {"last time": 2019}
    shown = client.post("/api/answer", json={"form": {}, "place": "T000", "beside": "last time"}, headers=OWN).json
    born = older.summary.query("area == 'T000' and 2019 < year <= 2025")["births"].sum()
    assert shown["since"][0] == [
        "Births",
        born,
        tables["vital"].query("area == 'T000' and year > 2019")["births"].sum(),
    ]
    main = shown["figures"][0]
    births, deaths, moves = (counted - made for _, made, counted in shown["since"])
    assert births - deaths + moves == main["whatIf"][0] - main["trend"][0]
    assert sum(cause["values"][10] for cause in shown["causes"]) == main["whatIf"][10] - main["trend"][10]


def test_one_tick_shows_the_variants_of_migration_with_the_same_what_ifs(client, data):
    form = {"to": 2030, "changes": [{"kind": "housing", "area": "T101", "value": "500", "year": "2027"}]}
    asked = {"form": form, "place": "T101", "local_variants": True}
    lines = client.post("/api/answer", json=asked, headers=OWN).json["lines"][3:]  # after past, own and trend
    what_if = {"extends": "no-migration", "housing": [{"area": "T101", "dwellings": {2027: 500}}]}
    assert len(lines) == 3 and "No migration" in lines[2]["label"]
    assert lines[2]["points"][-1] == [2030, figure(twpop.project(data, what_if, to=2030), "population", "T101", 2030)]


def test_a_services_verdict_is_of_the_whole_forecast_whatever_year_is_on_the_screen(client, result):
    supply = round(figure(result, "age_85_plus", "T000", 2035))
    form = {"services": [{"name": "care", "ages": "85+", "unit": "beds", "supply": f"T000 {supply}"}]}
    asked = {"form": form, "place": "T000", "question": "own:care"}
    early, late = (client.post("/api/answer", json=asked | {"year": year}, headers=OWN).json for year in (2026, 2040))
    assert "short from" in early["verdict"] and early["verdict"] == late["verdict"]


def test_a_service_has_the_year_its_places_run_out_and_is_saved_with_the_scenario(client, result):
    places = round(0.1 * figure(result, "age_85_plus", "T000", 2035))
    services = [{"name": "care", "ages": "85+", "rate": "10", "places": str(places), "area": "T000"}]
    shown = client.post(
        "/api/answer", json={"form": {"services": services}, "place": "T000", "question": "own:care"}, headers=OWN
    ).json
    year = 2025 + next(index for index, need in enumerate(shown["figures"][0]["whatIf"]) if need > places)
    assert f"run out in {year}" in shown["verdict"] and shown["figures"][0]["whatIf"][10] == pytest.approx(
        places, abs=1
    )
    post(client, "scenarios", name="a", services=services)
    blank = {"of": "", "per_unit": "", "unit": "", "supply": "", "supply_in": ""}
    assert client.get("/api/scenario?name=a").json["services"] == [service | blank for service in services]
    assert (
        post(client, "answer", services=[services[0] | {"ages": "old"}]).json["problems"][0]["field"]
        == "service-0-ages"
    )


def test_a_plan_is_reviewed_from_a_zoning_map(served, planning_folder, tmp_path):
    page = served(planning_folder)("#lang=zh&question=plans&area=T000")
    expect(page.locator("#no-plan")).to_be_visible()
    page.set_input_files("#catchments", zoning.write(tmp_path / "map.gpkg"))
    expect(page.locator("#answer-title")).to_contain_text("甲都市計畫")
    page.click("#add")
    page.fill("#change-0-value", "20000")
    expect(page.locator("#verdict")).to_contain_text("可容納 16,200 人")  # 45 hectares at 180%, over 50
    expect(page.locator("#plan-assumptions")).to_contain_text("假設為 50 平方公尺")


def test_schools_homes_an_outline_in_parts_and_a_name_that_does_not_outlive_its_figures(
    served, planning_folder, tmp_path
):
    page = served(planning_folder)("#lang=zh&question=schools&area=C1")
    page.locator("#school-list tr", has_text="T100B").click()
    expect(page.locator("#school-name")).to_contain_text("T100B")
    expect(page.locator("#school-list")).to_contain_text("114 學年度")
    page.select_option("#question", "homes")
    expect(page.locator("#verdict")).to_contain_text("民國 124 年")
    expect(page.locator("#answer-estimates")).to_contain_text("普查")
    (tmp_path / "a.geojson").write_text(collection(square("plan", 10.2, 10.35)), encoding="utf-8")
    geopandas.read_file(tmp_path / "a.geojson").to_file(tmp_path / "plan.shp")
    page.set_input_files("#catchments", sorted(tmp_path.glob("plan.*")))
    expect(page.locator("#answer-title")).to_contain_text("plan")
    page.fill("#name", "first")
    page.click("#save")
    expect(page.locator("#saving")).to_contain_text("first")
    page.click("#add")
    expect(page.locator("#name")).to_have_value("")
    expect(page.locator("#map-title")).to_contain_text("差異")
    page.fill("#name", "first")
    page.click("#save")
    expect(page.locator("#replace")).to_be_focused()


@pytest.mark.parametrize(
    ("area", "kind", "expected"),
    [
        ("N", "international", ["", "50000", "2035"]),
        ("C1", "international", ["County 1", "100", "2035"]),
        ("T101", "flows", ["", "County 1", "1.2", "2026", ""]),
    ],
)
def test_a_new_what_if_starts_from_what_is_on_the_screen(served, folder, area, kind, expected):
    page = served(folder)(f"#lang=en&question=population&area={area}")
    page.select_option("#kind", kind)
    page.click("#add")
    assert [field.input_value() for field in page.locator("#changes input").all()] == expected


def test_a_file_that_was_saved_again_is_not_blamed_on_the_server(served, copy, tmp_path):
    page, dropped = served(copy)("#lang=en"), shutil.copy(copy / "totals.csv", tmp_path / "mine.csv")
    page.click("#show-data")
    page.set_input_files("#files", dropped)
    expect(page.locator("#accept")).to_be_visible()
    dropped.write_text("saved again", encoding="utf-8")
    os.utime(dropped, (0, time.time() + 60))
    page.click("#accept")
    expect(page.locator("#understood")).to_contain_text("mine.csv was changed")


def test_the_wait_for_villages_is_shown_and_can_be_cancelled(served, village_folder, monkeypatch):
    page, usual = served(village_folder)("#lang=en&area=10018"), Workspace.results

    def slow(workspace, form, progress=False):
        while form.villages:
            progress("Projecting", 0.3)
            time.sleep(0.05)
        return usual(workspace, form, progress)

    monkeypatch.setattr(Workspace, "results", slow)
    page.click("#to-villages")
    expect(page.locator("#wait-state")).to_contain_text("Projecting")
    page.click("#stop")
    expect(page.locator("#wait-state")).to_have_text("Cancelled.")
    assert "report-" not in page.url


def test_whatever_the_form_can_say_survives_saving_and_a_restart(planning_folder):
    typed = {"area": "T101", "value": "50", "year": "2028", "occupancy": "0.4", "end": "3", "destination": "T101B"}
    special = {"mergers": {"area": "T101A"}, "class_size": {"value": "25", "end": "27"}, "ceilings": {"value": "99999"}}
    special |= {
        "intakes": {"area": "T100A", "end": "1"},
        "tfr": {"value": "1.5"},
        "life_expectancy": {"area": "T200", "value": "82"},
        "life_expectancy_change": {"area": "T201", "value": "1"},
        "flows": {"area": "C0", "destination": "C1", "value": "2", "end": "2030"},
        "controls": {"area": "T200", "value": "20000"},
        "plans": {"value": "15000", "hectares": "60.7", "ratio": "200", "floor_area": "60"},
    }
    declared = [
        {"kind": kind} | {entry.slot: (typed | special.get(kind, {}))[entry.slot] for entry in what_if.entries}
        for kind, what_if in what_ifs().items()
    ]
    services = [
        {"name": "care", "ages": "80+", "rate": "5", "places": "120", "area": "T100"},
        {"name": "young", "ages": "0-2", "places": "40", "area": "T101"},
        {"name": "day", "ages": "65+", "rate": "1", "per_unit": "30", "unit": "處", "supply": "T100\t2\nT100, 3, 2030"},
    ]
    form = Form(name="all", to=2035, changes=declared + CHANGES[:4], services=services).model_dump()
    saving, opening = (application(Workspace(planning_folder)).test_client() for _ in range(2))
    assert post(saving, "scenarios", **form).json == {"names": ["all"]}
    assert opening.get("/api/scenario?name=all").json == form


def test_places_stay_with_their_areas_and_add_up(client):
    services = [
        {"name": "care", "ages": "80+", "rate": "5", "places": places, "area": area}
        for places, area in (("120", "T100"), ("30", "T101"))
    ]
    asked = {"form": {"services": services}, "question": "own:care"}
    found = [
        client.post("/api/answer", json=asked | {"place": place}, headers=OWN).json["places"]
        for place in ("T100", "C1", "C0")
    ]
    assert found == [120, 150, None]


def test_a_what_if_is_set_beside_its_own_variant_and_a_kept_sample_stays_marked(sample, shared, own_folder):
    client = application(Workspace(None)).test_client()
    plain, changed = (
        post(client, "answer", "", extends="ndc2026-low", to=2030, changes=changes).json
        for changes in ([], [HOUSING | {"area": "淡水區"}])
    )
    assert changed["figures"][0]["trend"] == plain["figures"][0]["whatIf"]
    post(client, "forecasts", "", name="old", to=2030)
    real = application(Workspace(shared("register"))).test_client()
    assert real.post("/api/answer", json={"form": {"to": 2030}, "beside": "old"}, headers=OWN).json["sample"]


@pytest.mark.parametrize("kind", ["table", "schools", "word", "chapter"])
def test_a_download_has_the_comparison_that_is_on_the_screen(planning_folder, kind):
    client = application(Workspace(planning_folder)).test_client()
    asked = {
        "form": {"changes": [HOUSING | {"value": "3000"}], "to": 2030},
        "place": "T000",
        "question": "entrants",
        "year": 2030,
    }
    shown = client.post("/api/answer", json=asked, headers=OWN).json["figures"][0]
    content = io.BytesIO(client.post(f"/api/download/{kind}", json=asked, headers=OWN).data)
    if kind == "word":
        cells = [
            cell.text.replace(",", "")
            for table in docx.Document(content).tables
            for row in table.rows
            for cell in row.cells
        ]
    else:
        cells = [
            cell
            for sheet in pd.read_excel(content, None, header=None, engine="openpyxl").values()
            for cell in sheet.to_numpy().ravel()
        ]
    figures = set(pd.to_numeric(pd.Series(cells).astype(str).str.rstrip("*"), errors="coerce"))
    ours, theirs = shown["whatIf"][-1], shown["trend"][-1]
    assert ours > theirs and {ours, theirs, ours - theirs} <= figures


def test_an_import_in_one_tab_is_listed_undone_and_noticed_by_another(served, copy, tables, tmp_path):
    tab = served(copy)
    first, second, before = tab("#lang=en"), tab("#lang=en"), contents(copy)
    expect(second.locator("#figure")).to_be_visible()
    for year in (2009, 2026):
        tables["totals"].query("year == 2010" if year < 2020 else "year == 2025").assign(year=year).to_csv(
            tmp_path / f"{year}.csv", index=False
        )
    first.click("#show-data")
    first.set_input_files("#files", tmp_path / "2009.csv")
    first.set_input_files("#files", tmp_path / "2026.csv")
    expect(first.locator("#understood")).to_contain_text("In 2026")
    first.click("#accept")
    expect(first.locator("#steps")).to_contain_text("2026.csv")
    expect(first.locator("#review")).to_contain_text("2010-2026")
    expect(first.locator("#review")).not_to_contain_text(".csv")
    second.click("[data-question=population]")
    expect(second.locator("#reload")).to_be_visible()
    expect(second.locator("#answer-body")).to_be_hidden()
    first.click("#undo")
    expect(first.locator("#undone")).to_contain_text("Undone")
    assert contents(copy) == before


def test_names_are_kept_and_schools_are_picked_and_searched(served, planning_folder, tmp_path):
    page = served(planning_folder)("#lang=en&question=schools&area=T101")
    page.fill("#group-name", "East side")
    page.click("#add")
    expect(page.locator("#change-0-area option").first).to_contain_text("T101A · Town 101")
    expect(page.locator("#group-name")).to_have_value("East side")
    page.select_option("#change-0-area", "T101C")
    page.select_option("#change-0-destination", "T101B")
    page.fill("#search", "T200B")
    page.keyboard.press("Enter")
    expect(page.locator("#school-name")).to_contain_text("T200B")
    (tmp_path / "新市鎮.geojson").write_text(collection(square("", 10.2, 10.35)), encoding="utf-8")
    page.set_input_files("#catchments", tmp_path / "新市鎮.geojson")
    expect(page.locator("#answer-title")).to_contain_text("新市鎮")


def test_a_kept_forecast_is_tracked_with_a_map_and_a_note(client, copy, tables):
    post(client, "forecasts", name="plan", to=2030)
    june = tables["totals"].query("year == 2025").drop(columns="year").assign(month="2026-06")
    june.to_csv(copy / "totals_monthly.csv", index=False)
    asked = {"form": {"to": 2030}, "place": "T100", "question": "course", "beside": "plan", "shown": ["T000", "T100"]}
    shown = client.post("/api/answer", json=asked, headers=OWN).json
    assert "at the end of 2026-06" in shown["course"][1] and None not in shown["map"]["values"]["T000"]
    assert (
        "on course"
        in docx.Document(io.BytesIO(client.post("/api/download/track", json=asked, headers=OWN).data))
        .paragraphs[0]
        .text
    )
