"""The plan's chapter in its three formats, its calendar, and the tables that go with it."""

import io
import re

import docx
import numpy as np
import openpyxl
import pypdf
import pytest

import twpop
from support.checks import figure
from twpop.core.accuracy.baselines import simple_curves
from twpop.core.arrays import Yearly
from twpop.documents.chapter.population import history_section
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Paragraph
from twpop.maps import figures
from twpop.messages import dating, say
from twpop.result import results_of
from twpop.results.findings import findings
from twpop.results.view import View

needs_chinese = pytest.mark.skipif(not figures.chinese_font(), reason="no Chinese font is installed")


def word(result, folder, *area, **options):
    file = docx.Document(io.BytesIO(result.brief(*area, out=folder / "a.docx", **options)))
    tables = [[[cell.text for cell in row.cells] for row in table.rows] for table in file.tables]
    return file, tables, "\n".join([*(line.text for line in file.paragraphs), *(str(table) for table in tables)])


def test_the_simple_curves_by_hand():
    years, later = np.arange(2015, 2026), np.array([2035])
    line, growing = (
        simple_curves(Yearly(years, sizes), later)
        for sizes in (1000 + 10.0 * (years - 2015), 1000 * 1.02 ** (years - 2015))
    )
    assert [line["arithmetic"][0], line["least_squares"][0], growing["geometric"][0]] == pytest.approx(
        [1200, 1200, 1000 * 1.02**20]
    )
    levelling = 5000 / (1 + np.exp(-0.2 * (np.append(years, later) - 2015)))
    assert simple_curves(Yearly(years, levelling[:-1]), later)["logistic"][0] == pytest.approx(levelling[-1], rel=0.005)


def test_word_has_headings_numbered_captions_and_the_places_own_figures(planned, planning_fit, tables, tmp_path):
    other = twpop.project(planning_fit, {"name": "<low> & x", "fertility": {"tfr": 1}}, to=2038)
    file, found, text = word(planned, tmp_path, "C1", language="en", year=2040, beside=other)
    styled = {name: [line for line in file.paragraphs if line.style.name == name] for name in ("Heading 1", "Caption")}
    headings = [re.sub(r"^\d+\s+", "", line.text) for line in styled["Heading 1"]]
    assert headings[:3] == ["Main findings", "The population so far", "The forecast"]
    captions = [line for line in styled["Caption"] if "continued" not in line.text]
    assert all("SEQ" in line._p.xml for line in captions) and captions[1].text.startswith("Table 1")
    size, events = (
        tables[name].query("area in ['T100', 'T101']").groupby("year").sum(numeric_only=True)
        for name in ("totals", "vital")
    )
    natural, growth = events.eval("births - deaths")[2024], size.eval("male + female").diff()[2024]
    assert found[0][0][-2] == "2024"
    assert [int(row[-2].replace("−", "-").replace(",", "")) for row in found[0][4:6]] == [natural, growth - natural]
    years, own, _low, _high, beside, difference = ([cell.strip() for cell in row] for row in found[2])
    assert (beside[0], difference[0]) == ("<low> & x", "Difference: Trend less <low> & x")
    assert (years[-2], beside[-2]) == ("2035", f"{figure(other, 'population', 'C1', 2035):,}")
    assert (years[-1], own[-1], difference[-1]) == ("2040", f"{figure(planned, 'population', 'C1', 2040):,}", "–")
    error = planned.record.query("area == 'C1' and measure == 'population' and method == 'blend'")["error_pct"].item()
    record = next(table for table in found if table[0][0] == "Method")
    assert [row[0] for row in record[1:]] == ["twpop", "Arithmetic", "Geometric", "Least squares", "Logistic"]
    assert float(record[1][-1].replace("−", "-")) == pytest.approx(error, abs=0.06)
    assert (
        f"twpop {twpop.__version__}" in text and "homes just meet the need" in text and not re.search("[一-鿿]", text)
    )


@needs_chinese
def test_chinese_has_its_own_calendar_and_no_english_sentence(ranged, tmp_path):
    _, found, text = word(ranged, tmp_path, "北海岸", year="民國119年")
    assert all(words in text for words in ("戶籍人口由民國 108 年", "自然增加", "社會增加", "109 學年度", "示範樣本"))
    assert found[2][0][-1] == "119年" and not re.findall(r"[A-Za-z]+ [a-z]{3,}\b(?<!fetch)(?<!import)", text)


@needs_chinese
def test_the_pdf_has_its_figures_as_text_in_the_calendar_asked_for(ranged):
    pages = pypdf.PdfReader(io.BytesIO(ranged.brief("連江縣", calendar="western"))).pages
    text = "".join(page.extract_text() for page in pages)
    assert round(pages[0].mediabox.width) == 595 and "民國" not in text
    assert not re.search(r"\n[，。、；）]|（\n|\d,\n\d", text)
    assert all(
        words in text
        for words in ("2030 年", "80% 區間", "遷徙去向", f"{figure(ranged, 'households', '09007', 2030):,}")
    )


def test_excel_has_numbers_and_charts_of_its_own(planned, tmp_path):
    planned.brief("T100", language="en", out=tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    sheet = next(sheet for sheet in book if sheet.title.startswith("Figure 1"))
    assert figure(planned, "population", "T100", 2045) in [cell.value for cell in sheet["C"]]
    assert sheet._charts[0].series[1].val.numRef.f.startswith(f"'{sheet.title}'!$C$")


def test_a_brief_fits_no_model_and_says_how_to_get_the_record(result, tmp_path, monkeypatch):
    monkeypatch.setattr("twpop.fitting.fit", None)
    assert "was not back-tested" in word(result, tmp_path, "C0", language="en")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2025}, "base year"),
        ({"year": 2070}, "2025 to 2045"),
        ({"out": "a.doc"}, r"\.docx"),
        ({"calendar": "lunar"}, "roc or western"),
    ],
)
def test_an_impossible_chapter_says_why(result, options, message):
    with pytest.raises(twpop.InputError, match=message):
        result.brief(language="en", **options)


def test_where_all_parts_fall_the_best_is_said_to_fall_least(sample):
    results = twpop.project(sample, {"fertility": {"tfr": 0}}, level="county", to=2090)._results
    assert "減幅最小的是" in findings(View.of(results, None))[-1].worded("zh")


def test_a_year_follows_the_calendar():
    year = say("{year}", year=2036)
    assert year.both() == {"zh": "民國 125 年", "en": "2036"}
    with dating("western"):
        assert year.into("zh") == "2036 年"
    with dating("roc"):
        assert year.into("en") == "ROC 125"


def test_history_puts_the_counts_first_and_csv_keeps_western_years(result, tables, tmp_path):
    rows = result.table(
        ["population", "age_65_plus"], area="T100", history=True, language="zh", out=tmp_path / "a.csv"
    ).set_index("year")
    ages = tables["population"].query("area == 'T100' and year == 2015")
    assert rows["age_65_plus"][2015] == ages["population"][ages["age"].str.rstrip("+").astype(int) >= 65].sum()
    assert np.isnan(rows["age_65_plus"][2016]) and rows.index.tolist() == list(range(2010, 2046))
    assert rows["period"][[2024, 2025, 2026]].tolist() == ["past", "base_year", "future"]
    assert (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()[1].startswith("2010,")


def test_a_run_points_to_its_tables_in_the_users_language(folder, tmp_path, command, monkeypatch, result):
    monkeypatch.setenv("TWPOP_LANG", "zh")
    assert "tables.xlsx" in command("run", "--data", folder, "--to", 2045, "--out", tmp_path)[1]
    headings, nation = list(openpyxl.load_workbook(tmp_path / "tables.xlsx")["人口數"].values)[2:4]
    assert nation[headings.index("125年\n(2036)")] == figure(result, "population", "N", 2036)


def test_the_interval_that_is_labelled_80_is_from_the_tenth_to_the_ninetieth_percentile(planned):
    subject = Subject(results_of(planned), 0, 10)
    table, chart = subject.table("", ["population"]), subject.chart("", "population")
    ends = (
        planned.intervals.query("area == 'N' and year == 2035 and indicator == 'population'")[["p10", "p90"]]
        .iloc[0]
        .tolist()
    )
    assert table.rows[1][0].strip() == "80% interval, low" and [row[-1].value for row in table.rows[1:]] == ends
    assert [end[-1] for end in chart.band] == ends
    assert results_of(planned).fan("population")[[1, 3], 10, 0].tolist() == ends


def test_the_past_change_is_the_sum_of_its_components(planned):
    text = next(
        block.text for block in history_section(Subject(results_of(planned), 0, 5)) if isinstance(block, Paragraph)
    )
    then, _, now, _, _, _, natural, social = (
        int(n.replace(",", "").replace("−", "-")) for n in re.findall(r"[+−]?\d[\d,]*\d", text)
    )
    assert now - then == natural + social
