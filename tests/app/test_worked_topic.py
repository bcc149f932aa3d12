"""The manual's "Adding a topic", as it is written there: one new file, and nothing else changed."""

import re
import shutil
import sys

import docx
import numpy as np
import pandas as pd
import pytest

import twpop
from support import ROOT
from support.checks import figure
from twpop import topics
from twpop.page.server import application
from twpop.page.workspace import Workspace

BLOCKS = dict(
    re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / "topics.md").read_text(encoding="utf-8"), re.M | re.S)
)
RATES = {"male": [0, 0.38, 0.90, 0.78, 0.14], "female": [0, 0.35, 0.84, 0.54, 0.06]}


@pytest.fixture
def data_folder(planning_folder, tmp_path, monkeypatch):
    """A data folder, while the example's file lies among the topics."""
    (tmp_path / "topics").mkdir()
    (tmp_path / "topics" / "labour.py").write_text(BLOCKS["python"], encoding="utf-8")
    monkeypatch.setattr(topics, "__path__", [*topics.__path__, str(tmp_path / "topics")])
    (added,) = (topic for topic in topics.found_topics() if topic not in topics.TOPICS)
    with topics.including(added):
        yield shutil.copytree(planning_folder, tmp_path / "data")
    del sys.modules["twpop.topics.labour"]


def imported(data_folder, text=BLOCKS["csv"]):
    (path := data_folder.with_name("勞動力參與率.csv")).write_text(text, encoding="utf-8")
    return twpop.import_files(path, data_folder)


def by_hand(result, area, year):
    people = result.population.query("area == @area and year == @year")
    group = np.searchsorted([15, 25, 45, 65], people["age"], side="right")
    return sum(
        count * RATES[sex][at] for count, sex, at in zip(people["population"], people["sex"], group, strict=True)
    )


def test_the_labour_force_is_the_people_at_the_imported_rates_wherever_it_is_shown(data_folder, tmp_path):
    assert imported(data_folder).added == {"labour.csv": 8}
    assert pd.read_csv(data_folder / "labour.csv").query("age == '25-44'")["participation"].tolist() == [0.9, 0.84]
    made = twpop.project(twpop.load(data_folder), to=2030, simulations=20)
    for area, year in (("T001", 2025), ("C1", 2028), ("N", 2030)):
        assert figure(made, "labour_force", area, year) == pytest.approx(by_hand(made, area, year), rel=0.001)
    row = made.table("勞動力", area="N", year=2030).iloc[0]
    assert row["labour_force_p10"] < row["labour_force"] < row["labour_force_p90"]
    assert row["estimated"] == "labour_force"

    made.save(tmp_path / "results")
    stored = twpop.open_results(tmp_path / "results")
    assert "Labour force" in stored.map("labour_force", language="en", out=tmp_path / "map.png").description
    stored.brief("C0", language="en", sections="labour", out=tmp_path / "chapter.docx")
    _year, central, _low, _high = (
        cell.text for cell in docx.Document(tmp_path / "chapter.docx").tables[0].columns[-1].cells
    )
    assert central == f"{figure(made, 'labour_force', 'C0', 2030):,.0f}*"

    page = application(Workspace(data_folder)).test_client()
    answer = page.post(
        "/api/answer", json={"form": {"to": 2030}, "question": "labour"}, headers={"X-Twpop-Language": "en"}
    ).json
    assert answer["figures"][0]["trend"][-1] == figure(made, "labour_force", "N", 2030)


def test_a_folder_without_the_table_has_no_labour_force(data_folder):
    assert "labour_force" not in twpop.project(twpop.load(data_folder), to=2026).summary
    assert "the labour force is not forecast" in str(twpop.check(data_folder))


def test_ages_without_a_rate_leave_the_labour_force_blank_and_not_low(data_folder):
    imported(data_folder, "年,性別,15-64歲(%)\n113,男,70\n113,女,60\n")
    made = twpop.project(twpop.load(data_folder), to=2026)
    assert made.summary["labour_force"].isna().all()
    assert "6 areas lack a rate at some age, so their labour force is blank." in [
        note["en"] for note in made.run["assumptions"]
    ]
