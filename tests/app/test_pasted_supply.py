"""Pasted supply, and the boxes of services as a scenario and back."""

import re

import pytest

import twpop
from twpop.data.reading.provisions.files import read_provision
from twpop.page.forms import TYPED, Form, as_form, as_scenario
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.topics.scenario import resolve
from twpop.topics.services.pasted import read_good_lines, read_pasted
from twpop.topics.services.supply import SUPPLY

CARE = {"name": "care", "rates": {"65+": 0.01}}
BOX = {"name": "care", "ages": "65+", "rate": "1"}


def read(text):
    return read_pasted(text.replace("|", "\n"), [])


@pytest.mark.parametrize(
    ("text", "rows", "measure"),
    [
        ("臺東市 8處", [("臺東市", 8)], "units"),
        ("台東市8間|池上鄉　１ 處", [("台東市", 8), ("池上鄉", 1)], "units"),
        ("臺東市：１，２００人", [("臺東市", 1200)], "places"),
        ("臺東市 4 120年|臺東市 5 民國 125 年|臺東市,3", [("臺東市", 3), ("臺東市", 4, 2031), ("臺東市", 5, 2036)], ""),
        ("臺東縣\t臺東市\t8\t2030", [("臺東縣臺東市", 8, 2030)], ""),
        ("鄉鎮市區\t名額\t年|臺東市\t4\t120", [("臺東市", 4, 2031)], "places"),
        ("鄉鎮市區\t名額(百人)|臺東市\t4", [("臺東市", 400)], "places"),
        (
            '日照|鄉鎮市區\t"核定|名額"|台東市\t1,200|池上鄉\t30|合計\t1,230',
            [("台東市", 1200), ("池上鄉", 30)],
            "places",
        ),
    ],
)
def test_what_an_officer_types_or_copies_is_read(text, rows, measure):
    pasted = read(text)
    assert ([tuple(row.values()) for row in pasted.rows], pasted.measure) == (rows, measure)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("臺東市", "row 1: its figure is blank"),
        ("池上鄉|臺東市 3", "row 1: its figure is blank"),
        ("臺東市 3||池上鄉 無", "row 3: '無' is not a number"),
        ("臺東市 4 120", "Line 1: is 120 a year, or a count"),
        ("臺東市,4,120", "Line 1: is 120 a year, or a count"),
        ("地區 供給|臺東市 4 120", "Line 2: is 120 a year, or a count"),
        ("臺東市 4處 120人", "Line 1 has two figures"),
        ("臺東市 4處|池上鄉 120人", "cannot be added"),
        ("甲日照\t臺東市\t30", "paste the headings too"),
    ],
)
def test_a_line_that_cannot_be_read_is_named_by_its_number_in_the_box(text, cause):
    with pytest.raises(twpop.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "good", "bad"),
    [
        ("臺東市 240|池上鄉 30|成功鎮 無|關山鎮 60|卑南鄉 一處", [240, 60, 30], [3, 5]),
        ("成功鎮 無|臺東市 240|關山鎮 4 120|大武鄉|甲 臺東市 4 5 6", [240], [1, 3, 4, 5]),
        ("鄉鎮\t名額|臺東市\t240|成功鎮\t三十|合計\t270", [240], [3]),
        ("臺東市 240|合計 50", [240], [2]),
        ("臺東市 240" + "|成功鎮 無" * 20, [240], list(range(2, 22))),
        ("成功鎮 無", [], [1]),
    ],
)
def test_a_preview_has_the_good_lines_and_names_each_bad_one_in_order(text, good, bad):
    pasted, faults = read_good_lines(text.replace("|", "\n"), [])
    assert [row["supply"] for row in pasted.rows] == good
    assert [int(re.search(r"(?:row|Line) (\d+)", fault)[1]) for fault in faults] == bad


def test_every_line_that_gives_no_row_is_named():
    pasted = read("地點 日照|臺東市 3|備註：114年資料|池上鄉 2|合計 5|資料來源 社會處")
    assert [row["supply"] for row in pasted.rows] == [3, 2]
    assert [line.split(" (")[0] for line in pasted.left_out] == ["Line 1", "Line 3", "Line 5", "Line 6"]


def test_a_files_figures_say_by_their_unit_what_they_count(tmp_path):
    (tmp_path / "a.csv").write_text("鄉鎮市區,供給\n臺東市,8處\n", encoding="utf-8")
    assert read_provision(tmp_path / "a.csv", AreaFinder(taiwan_tree()), SUPPLY, []).measure == "units"


def test_a_year_that_an_earlier_release_took_without_asking_opens_as_that_year(tmp_path):
    typed = Form(to=2035, services=[BOX | {"supply": "臺東市 4 120", "supply_in": "places"}])
    row = {"area": "臺東市", "supply": 4, "year": 2031, "supply_in": "places"}
    saved = resolve({"to": 2035, "services": [CARE | {"supply": [row]}]}).scenario
    form = as_form(saved, None, tmp_path, TYPED + typed.model_dump_json(exclude_defaults=True))
    assert as_scenario(form, None, tmp_path).scenario.services == saved.services


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"label": "Day care", "per_unit": 30, "unit": "處", "supply_in": "units", "supply": {"T101": 2, "T000": 1}},
        {"rates": {"65-79": 0.01, "80+": 0.06}, "supply": [{"area": "T000", "supply": 9, "year": 2027}]},
        {"supply": [{"area": "T101", "supply": 30, "name": "Oak", "longitude": 10.35, "latitude": 50.05}]},
        {
            "per_unit": 30,
            "supply": [
                {"area": "T000", "supply": 60, "supply_in": "places"},
                {"area": "T000", "supply": 1, "supply_in": "units"},
            ],
        },
    ],
)
def test_a_scenarios_service_opens_as_boxes_that_give_its_figures(keys, data, tmp_path):
    written = resolve({"to": 2027, "services": [CARE | keys]})
    opened = as_scenario(as_form(written.scenario, None, tmp_path), None, tmp_path)
    ours, theirs = (twpop.project(data, each).summary.filter(like="care") for each in (opened, written))
    assert ours.equals(theirs) and ours["care"].gt(0).all()


@pytest.mark.parametrize(
    ("keys", "what"),
    [
        ({"rates": "dementia"}, "the built-in prevalence"),
        ({"rates": {"male": {"65+": 0.1}, "female": {"65+": 0.2}}}, "the rates by sex"),
        ({"supply": "centres.csv"}, "the file of supply"),
        ({"calibrate": "users.csv"}, "the counted users"),
        ({"rates": None, "per_thousand": {0: 2}}, "the standard per thousand people"),
    ],
)
def test_a_service_that_no_box_can_hold_is_refused_with_what_cannot_be_shown(keys, what, tmp_path):
    with pytest.raises(twpop.InputError, match=f"The page cannot show {what} of care"):
        as_form(resolve({"services": [CARE | keys]}).scenario, None, tmp_path)


@pytest.mark.parametrize(
    ("boxes", "field"),
    [
        ([{"places": "8處", "area": "T000", "unit": "處"}], "0-places"),
        ([{"places": "8", "area": "Mars", "supply": "T000 3"}], "0-area"),
        ([{"supply": "T000 3"}, {"supply": "Mars 3"}], "1-supply"),
        ([{"supply": "T000 8處"}], "0-per_unit"),
        ([{"supply": "T000 3", "per_unit": "0"}], "0-per_unit"),
        ([{"supply": "T000 3", "of": "indigenous"}], "0-of"),
        ([{"supply": "T000 3"}, {"ages": "80+"}], "1-ages"),
        ([{"supply": "T000 3", "rate": "-1"}], "0-rate"),
        ([{"supply": "T000 3", "name": "population"}], "0-name"),
    ],
)
def test_a_fault_stands_beside_the_field_that_caused_it(boxes, field, folder):
    asked = {"form": {"to": 2026, "services": [BOX | box for box in boxes]}}
    reply = (
        application(Workspace(folder)).test_client().post("/api/answer", json=asked, headers={LANGUAGE_HEADER: "en"})
    )
    [problem] = reply.json["problems"]
    assert problem["field"] == f"service-{field}" and "[" not in problem["message"]


def test_a_bad_row_of_a_scenarios_supply_is_named_without_the_whole_list():
    with pytest.raises(twpop.InputError, match="'8處' is not a number") as refusal:
        resolve({"services": [CARE | {"supply": {"臺東市": "8處"}}]})
    assert len(refusal.value.problems) == 1
