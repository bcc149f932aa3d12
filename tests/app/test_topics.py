"""A topic is declared once. The toy here is all that there is of it: nothing else knows of bicycles."""

import re
import shutil

import docx
import numpy as np
import pytest

import twpop
from support import ROOT
from support.checks import figure
from support.planning import TOWNS
from twpop.core.arrays import people
from twpop.data.declared import TABLES
from twpop.data.declaring import CountFigure, Table
from twpop.messages import verbatim
from twpop.model.figures import Figure, Outcome
from twpop.page.server import application
from twpop.page.workspace import Workspace
from twpop.results.indicators import Indicator, Shown
from twpop.scenarios.values import Number, Section
from twpop.topics import TOPICS, glossary, including
from twpop.topics.topic import Entry, Topic, WhatIf


class Cycling(Section):
    growth: Number = 0.0


class Keys(Section):
    cycling: Cycling = Cycling()


def bicycles(projection, growth, earlier):
    """Each area keeps its counted bicycles a head, which grow by a share each year."""
    counted = projection.model.history.tables["bicycles"].bicycles
    if not len(counted):
        return None
    size = people(projection.population)
    per_head = counted.values[-1, projection.model.history.tree.lowest] / size[0]
    return Outcome({"bicycles": Figure(size * per_head * (1 + growth) ** np.arange(len(size))[:, None])})


TOY = Topic(
    name="cycling",
    label=verbatim("Cycling"),
    tables={"bicycles": Table(("year", "area"), (CountFigure("bicycles", verbatim("bicycles"), "自行車數"),))},
    keys=Keys,
    plan=lambda keys, context: keys.cycling.growth,
    indicators=(
        Indicator(
            "bicycles", verbatim("Bicycles owned"), counts=verbatim("bikes"), other_names="單車", shown_in=Shown.MAP
        ),
    ),
    forecast=bicycles,
    what_ifs=(
        WhatIf("cycling", verbatim("More cycling"), "cycling", ((Entry("growth", "growth", verbatim("Growth")),),)),
    ),
)


def test_a_toy_topic_is_imported_forecast_summed_compared_mapped_written_and_offered(planning_folder, tmp_path):
    folder = shutil.copytree(planning_folder, tmp_path / "data")
    rows = "".join(f"114,{town},{1000 * number}\n" for number, town in enumerate(TOWNS, 1))
    (tmp_path / "table.csv").write_text("年,區域別,自行車數\n" + rows, encoding="utf-8")
    with including(TOY):
        assert twpop.import_files(tmp_path / "table.csv", folder).added["bicycles.csv"] == 6
        data = twpop.load(folder)
        usual = twpop.project(data, to=2027, simulations=20)
        more = twpop.project(data, {"cycling": {"growth": 0.1}}, to=2027)
        assert [figure(usual, "bicycles", area, 2025) for area in ("T001", "C0", "N")] == [2000, 3000, 21_000]
        row = usual.table("單車", area="N", year=2027).iloc[0]
        assert row["bicycles_p10"] < row["bicycles"] < row["bicycles_p90"]

        compared = twpop.compare(usual, more, indicator="bicycles").table.query("area == 'N' and year == 2027")
        assert compared["bicycles_difference"].item() == pytest.approx(0.21 * row["bicycles"], abs=2)
        assert "Bicycles owned" in more.map("bicycles", language="en", out=tmp_path / "map.png").description
        more.save(tmp_path / "results")
        assert "Bicycles owned" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")

        twpop.open_results(tmp_path / "results").brief("C0", language="en", sections="cycling", out=tmp_path / "a.docx")
        cells = [cell.text for cell in docx.Document(tmp_path / "a.docx").tables[0].rows[-1].cells]
        assert cells[0] == "Bicycles owned (bikes)" and cells[-1] == f"{figure(more, 'bicycles', 'C0', 2027):,.0f}"

        page = application(Workspace(folder)).test_client()
        assert "More cycling" in page.get("/?to=2027").text
        asked = {"form": {"to": 2027, "changes": [{"kind": "cycling", "growth": "0.1"}]}, "question": "cycling"}
        answer = page.post("/api/answer", json=asked, headers={"X-Twpop-Language": "en"}).json
        assert answer["figures"][0]["whatIf"][-1] == figure(more, "bicycles", "N", 2027)


def test_no_topics_indicator_is_named_in_more_than_four_source_files():
    """The engine's own counts, and words that are also columns of input, are no topic's to keep."""
    folders = ("app", "core", "data", "maps", "model")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.*") if path.suffix in (".py", ".js")]
    sources = [path.read_text(encoding="utf-8") for path in paths]
    inputs = {figure for table in TABLES.values() for figure in table.figures}
    names = [about.name for topic in TOPICS if topic.forecast for about in topic.indicators if about.name not in inputs]
    files = {name: sum(f'"{name}"' in source for source in sources) for name in names}
    assert len(files) > 20 and {name: count for name, count in files.items() if count > 4} == {}


def test_every_column_is_declared_and_adds_up_if_it_says_so(planned):
    declared = glossary().indicators
    for table in (planned.summary, planned.households):
        last = table[table["year"] == 2030].set_index("area")
        for column in table.columns[4:]:
            if declared[column].adds_up and last[column].notna().all():
                assert last.loc["C0", column] == pytest.approx(last.loc[["T000", "T001"], column].sum(), abs=1), column


def test_the_manual_has_every_table_column_and_key():
    data, scenarios = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("data.md", "scenarios.md"))
    for name, table in TABLES.items():
        row = next(line for line in data.splitlines() if f"`{name}.csv`" in line.split("|")[:2][-1] and line[0] == "|")
        assert [column for column in (*table.dimensions, *table.figures, *table.extras) if column not in row] == []
    keys = {
        key
        for section in Section.__subclasses__()
        if section.__module__.startswith("twpop")
        for key in section.model_fields
    }
    assert [key for key in keys if not re.search(rf"[`\[ ]{key}\b", scenarios)] == []


@pytest.mark.parametrize("name", ["dwellings", "residents", "pupils_1_6", "estimated", "care_p10"])
@pytest.mark.parametrize("section", [{"rates": {"3-5": 0.5}}, {"age_bands": "3-5"}])
def test_a_name_that_the_results_have_is_refused(planning_fit, name, section):
    with pytest.raises(twpop.InputError, match=f"'{name}'"):
        twpop.project(planning_fit, {key: {name: value} for key, value in section.items()}, to=2026)


def test_a_name_that_only_looks_like_a_topics_is_the_users_own(planning_fit, data, tmp_path):
    rates = {"pupils_kindergarten": {"3-5": 0.5}} | {f"care{number}": {"80+": number / 10} for number in range(1, 7)}
    made = twpop.project(planning_fit, {"rates": rates, "age_bands": {"resident_kids": "3-5"}}, to=2027, simulations=9)
    assert figure(made, "pupils_kindergarten", "N", 2027) == pytest.approx(
        figure(made, "resident_kids", "N", 2027) / 2, abs=1
    )
    made.brief("C0", language="en", sections="services", out=tmp_path / "a.docx")
    text = " ".join(cell.text for table in docx.Document(tmp_path / "a.docx").tables for cell in table._cells)
    assert all(name.replace("_", " ") in text for name in rates)
    assert "estimated" not in twpop.project(data, {"rates": {"residents": {"0+": 1}}}, to=2026).table("residents")
