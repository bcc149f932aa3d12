"""The pages of every job's document and of the default chapter, in Word and as PDF."""

import io
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import twpop
from support.pages import word_to_pdf
from support.planning import SHARES, TOWNS
from support.setting import faults
from twpop.documents.rendering.blocks import Number, Table
from twpop.documents.rendering.excel import TOP, as_xlsx
from twpop.documents.rendering.pdf import as_pdf
from twpop.documents.rendering.word import as_docx
from twpop.maps import figures
from twpop.topics import jobs

pytestmark = pytest.mark.skipif(not figures.chinese_font(), reason="no Chinese font is installed")
CASES = [(job, language) for job in [None, *jobs()] for language in ("zh", "en")]
CENTRE = {"name": "日照", "area": "T100", "supply": 60, "longitude": 10.25, "latitude": 50.05}
SCENARIO = {
    "plans": [{"area": "T100", "population": 15000, "zones": [{"hectares": 60.7, "floor_area_ratio": 200}]}],
    "services": [
        {"name": "parks", "label": "公園", "unit": "ha", "per_thousand": {0: 0.15}, "supply": {"T100": 3}},
        {"name": "day_care", "label": "日照中心", "rates": {"65+": 0.05}, "supply": [CENTRE]},
        {"name": "dementia", "rates": "dementia"},
    ],
    "mergers": [{"school": "T100C", "into": "T100B", "year": 2028}],
}
BESIDE = {"科學園區": {"jobs": [{"area": "T100", "jobs": {2027: 500}}]}, "高推估": {"fertility": {"tfr": 3}}}


@pytest.fixture(scope="module")
def documents(planning_folder, tmp_path_factory):
    """What `brief` gives its renderers, for a county with ranges, a what-if and a variant."""
    folder = shutil.copytree(planning_folder, tmp_path_factory.mktemp("jobs") / "data")
    schools = [
        (town + letter, f"縣立{town}{letter}國民小學", town, "elementary", 10.05 + across / 10, 50.02 + up / 50)
        for across, town in enumerate(TOWNS)
        for up, letter in enumerate(SHARES)
    ]
    columns = ["school", "name", "area", "kind", "longitude", "latitude"]
    pd.DataFrame(schools, columns=columns).to_csv(folder / "schools.csv", index=False)
    fit = twpop.fit(twpop.load(folder))
    main = twpop.project(fit, SCENARIO, to=2045, simulations=40, backtest=True)
    beside = [twpop.project(fit, SCENARIO | keys | {"name": name}, to=2045) for name, keys in BESIDE.items()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("twpop.documents.rendering.pdf.as_pdf", lambda document: document)
        return {(job, language): main.brief("C1", job=job, language=language, beside=beside) for job, language in CASES}


@pytest.fixture(scope="module")
def from_word(documents, tmp_path_factory):
    return word_to_pdf({case: as_docx(each) for case, each in documents.items()}, tmp_path_factory.mktemp("word"))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_word_sets_the_document_without_a_fault(documents, from_word, case):
    assert faults(from_word[case], documents[case]) == []


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_pdf_is_set_without_a_fault(documents, case):
    assert faults(as_pdf(documents[case]), documents[case]) == []


@pytest.mark.parametrize("job", [None, *jobs()])
def test_excel_has_every_figure_of_every_table_as_a_number(documents, job):
    document = documents[job, "en"]
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(document)))
    tables = [block for block in document.blocks if isinstance(block, Table)]
    sheets = [sheet for sheet in book if sheet.title.startswith("Table")]
    assert tables and any(sheet.title.startswith("Appendix") for sheet in book)
    for table, sheet in zip(tables, sheets, strict=True):
        cells = [cell for row in table.rows for cell in row]
        wanted = [cell.value for cell in cells if isinstance(cell, Number) and np.isfinite(cell.value)]
        found = [value for row in list(sheet.values)[TOP:] for value in row if isinstance(value, int | float)]
        assert found == pytest.approx(wanted)
