"""A planner's own folder, as release 47fcd11 left it, under today's code. Never regenerate its files.

That release took six steps on invented data: the register; a further year and the topics' tables; a supply; its users;
a new supply in place of the first; and the removal of a table. Its page then saved three scenarios and kept one
forecast. `states.json` has the checksum of each file after each step, and `forms.json` the forms that its page opened.
The home folder in the files' paths was rewritten as /home/planner.
"""

import json
import shutil

import pandas as pd
import pytest

import twpop
from support import ROOT
from support.checks import figure
from twpop.data.declared import TABLES
from twpop.data.writing.journal import digests
from twpop.page.server import LANGUAGE_HEADER, application
from twpop.page.workspace import Workspace

USED = ROOT / "tests" / "format1" / "release_4" / "used"
STATES = json.loads((USED / "states.json").read_bytes())
FORMS = json.loads((USED / "forms.json").read_bytes())
OWN = {LANGUAGE_HEADER: "en"}


@pytest.fixture
def folder(own_folder):
    return shutil.copytree(USED / "twpop-data", own_folder)


@pytest.fixture(params=["where it was", "moved to a new machine"])
def client(request, folder):
    if request.param == "where it was":
        for path in (folder / "scenarios").glob("*.toml"):
            path.write_bytes(path.read_bytes().replace(b"/home/planner/twpop-data", folder.as_posix().encode()))
    return application(Workspace(None)).test_client()


def beds(folder, indicator, year):
    return figure(twpop.project(twpop.load(folder), USED / "scenario.toml"), indicator, "T000", year)


def as_far_as(then, now):
    """What is there now, without the fields that forms have gained since."""
    if isinstance(then, dict):
        return {key: as_far_as(then[key], now[key]) for key in then}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(then, now, strict=True)]
    return now


def test_it_opens_whole_and_is_left_as_it_was(folder):
    data = twpop.load()
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv") if path.stem in TABLES}
    assert len(tables) == 8
    for name, stored in tables.items():
        figures = list(TABLES[name].figures)
        assert data.tables[name][figures].sum().tolist() == pytest.approx(stored[figures].sum().tolist())
    assert twpop.check().problems == []
    assert digests(folder) == STATES[-1]


def test_a_scenario_finds_its_supply_and_users_by_name(folder):
    assert beds(folder, "beds", 2025) == 18
    assert [beds(folder, "beds_supply", year) for year in (2026, 2027)] == [25, 40]


def test_each_step_is_undone_to_the_state_before_it(folder):
    for earlier in [*STATES[-2::-1], {}]:
        twpop.undo()
        assert digests(folder) == earlier
    with pytest.raises(twpop.InputError, match="nothing to undo"):
        twpop.undo()


def test_an_import_on_top_of_it_is_undone_and_then_its_own_steps(folder, tmp_path):
    totals = pd.read_csv(folder / "totals.csv")
    totals.query("year == 2019").assign(year=2018).to_csv(tmp_path / "totals.csv", index=False)
    (tmp_path / "beds.csv").write_text("area,year,supply\nT000,2028,55\n", encoding="utf-8")
    twpop.import_files(tmp_path / "totals.csv")
    twpop.import_files(tmp_path / "beds.csv")
    assert twpop.load().years("totals") == list(range(2018, 2026))
    assert [beds(folder, "beds_supply", year) for year in (2026, 2027, 2028)] == [25, 40, 55]
    twpop.undo()
    for earlier in STATES[:-4:-1]:
        twpop.undo()
        assert digests(folder) == earlier


def test_the_page_lists_its_steps(folder):
    client = application(Workspace(None)).test_client()
    assert len(client.get("/api/data", headers=OWN).json["steps"]) == len(STATES)


@pytest.mark.parametrize("name", FORMS)
def test_the_page_opens_and_answers_each_saved_scenario_as_it_was_typed(client, name):
    assert sorted(client.get("/api/scenarios").json["names"]) == sorted(FORMS)
    form = client.get("/api/scenario", query_string={"name": name}).json
    assert "problems" not in form
    assert as_far_as(FORMS[name], form) == FORMS[name]
    answer = client.post("/api/answer", json={"form": form, "place": "T000"}, headers=OWN)
    assert answer.status_code == 200, answer.json


def test_the_page_sets_a_new_forecast_beside_the_kept_one_and_renames_that(folder):
    client = application(Workspace(None)).test_client()
    assert client.get("/api/forecasts").json["kept"] == {"新市鎮": 2025}
    (kept,) = (folder / "forecasts").iterdir()
    stored = twpop.open_results(kept)
    asked = {"form": {"to": 2028}, "place": "T000", "year": 2028, "beside": "新市鎮"}
    answer = client.post("/api/answer", json=asked, headers=OWN)
    people = answer.json["figures"][0]
    assert people["trend"] == [figure(stored, "population", "T000", year) for year in range(2025, 2029)]
    assert people["trend"][-1] == 1728 != people["whatIf"][-1]
    renamed = client.patch("/api/forecasts", json={"name": "新市鎮", "to": "舊案"}, headers=OWN)
    assert renamed.json["kept"] == {"舊案": 2025}
    (kept,) = (folder / "forecasts").iterdir()
    pd.testing.assert_frame_equal(twpop.open_results(kept).summary, stored.summary)
