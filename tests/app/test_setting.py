"""How invented documents are set in Word, PDF and Excel, and that each check of pages can fail."""

import io
import re

import docx
import numpy as np
import openpyxl
import pytest
from docx.shared import Mm, Pt
from hypothesis import given
from hypothesis import strategies as st

from support import pages as check
from support.pages import MM, read_pages, word_to_pdf
from support.setting import faults
from twpop.documents.rendering.blocks import Chart, Document, Heading, Number, Paragraph, Table
from twpop.documents.rendering.columns import panels, wrapped
from twpop.documents.rendering.drawing import as_plate, pyramids
from twpop.documents.rendering.excel import as_xlsx
from twpop.documents.rendering.pdf import as_pdf
from twpop.documents.rendering.word import as_docx
from twpop.maps import figures

pytestmark = pytest.mark.skipif(not figures.chinese_font(), reason="no Chinese font is installed")
MARGIN = 20 * MM


def count(value):
    return Number(value, f"{value:,}".replace("-", "−"), "#,##0")


def table(caption, rows, columns, size, stub="第{}區", **more):
    cells = [
        [stub.format(row), *(count(size + 37 * row * columns + each) for each in range(columns))] for row in range(rows)
    ]
    return Table(
        caption, ["地區", *(f"{114 + each} 年" for each in range(columns))], cells, f"{caption}的說明。", **more
    )


def document(*blocks, language="zh"):
    return Document("試排", blocks, "資料來源", "示範樣本", language)


YEARS = np.arange(2020, 2046)
LINES = Chart(
    "多條線", YEARS, [(f"名稱很長的情境{'甲乙丙' * each}", 1e6 + each * (YEARS - 2020.0)) for each in range(12)]
)
RANGES = Table(
    "區間",
    ["鄉鎮", "學校", *["學生人數的八成區間（人，含附設幼兒園）"] * 9, "最近的學校"],
    [
        [
            "那瑪夏區",
            "財團法人私立某某高級中等學校附設國民小學部",
            *(f"{low:,}–{low + 222:,}*" for low in lows),
            "民權國小",
        ]
        for lows in np.arange(11_000, 11_054).reshape(6, 9).tolist()
    ],
    stubs=2,
    strong=[5],
)
ENGLISH = Table(
    "Words",
    ["Area", *["Non-institutionalised households, counterfactual"] * 7],
    [["Taumatawhakatangihangakoauauotamatea & <Co>", *(count(-1_234_567 - each) for each in range(7))]],
)
NASTY = {
    "wide": document(table("三十年", 4, 30, 23_400_000, strong=[0]), table("負數", 3, 11, -418_734), RANGES, LINES),
    "long": document(Heading("各校"), table("三百校", 300, 6, 1_000)),
    "odd": document(
        table("天文數字", 2, 2, 10**60),
        table("長名稱", 3, 9, 418_734, stub="很長的名稱" * 70 + "{}"),
        table("無欄", 2, 0, 0),
        table("無列", 0, 3, 0),
    ),
    "english": document(Heading("Words"), ENGLISH, language="en"),
    # Each section is a line longer than the last, so that headings, captions and notes meet the foot of a page.
    "feet": document(
        *(
            block
            for each in range(1, 25)
            for block in (
                Heading(f"章節{each}", 1 + each % 2),
                *[Paragraph("一段文字。")] * (each % 3),
                table(f"小表{each}", each, 3, 1000 * each),
            )
        ),
        Heading("附錄", appendix=True, new_page=True),
        Heading("假設", level=2),
        Paragraph("結束。"),
    ),
}


def bad_word():
    """It has one of each fault."""
    file = docx.Document()
    page = file.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    narrow = file.add_table(1, 2)
    narrow.autofit = False
    for column, text in zip(narrow.columns, ["418,734", "1,234–1,456"], strict=True):
        column.width = column.cells[0].width = Mm(15)
        column.cells[0].text = text
    file.add_paragraph("upper\nlower").paragraph_format.line_spacing = Pt(4)
    file.add_paragraph("outside").paragraph_format.left_indent = Mm(-12)
    file.add_paragraph("3 Households")
    file.add_paragraph("Source: the register").paragraph_format.page_break_before = True
    file.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture(scope="module")
def from_word(tmp_path_factory):
    files = {name: as_docx(each) for name, each in NASTY.items()}
    return word_to_pdf({**files, "bad": bad_word()}, tmp_path_factory.mktemp("word"))


@pytest.fixture(params=["word", "pdf"])
def printed(request):
    if request.param == "word":
        return request.getfixturevalue("from_word").get
    return lambda name: as_pdf(NASTY[name])


def test_each_check_finds_its_fault_in_a_bad_document(from_word):
    pages = read_pages(from_word["bad"])
    assert check.broken_figures(pages, ["418,734", "1,234–1,456", "3"]) == [
        "418,734 is wrapped or lost",
        "1,234–1,456 is wrapped or lost",
    ]
    assert check.lost_texts(pages, ["upper", "Last column"]) == ["Last column is lost"]
    assert check.overlaps(pages) == ["page 1: 'upper' and 'lower' overlap"]
    assert check.beyond_margins(pages, MARGIN, MARGIN) == ["page 1: 'outside' is beyond the margins"]
    assert check.stranded(pages, ["Households", "upper"], MARGIN, MARGIN) == ["page 1: 'Households' is stranded"]
    assert check.stranded(pages, ["outside"], MARGIN, MARGIN, lines_after=2) == ["page 1: 'outside' is stranded"]
    assert len(check.parted(pages, ["Source: the register"], MARGIN, MARGIN)) == 1
    assert len(check.blank_feet(pages, MARGIN, MARGIN, 0.6)) == 1


@pytest.mark.parametrize("name", NASTY)
def test_a_nasty_document_is_set_without_a_fault(printed, name):
    assert faults(printed(name), NASTY[name]) == []


def test_a_long_table_has_its_headings_and_the_warning_on_every_page(printed):
    pages = read_pages(printed("long"))
    assert 5 < len(pages) <= 7
    assert all("地區114年115年" in page.text and "示範樣本" in page.text for page in pages)


def test_a_wide_table_is_split_with_its_stubs_repeated_and_one_note(printed):
    text = "".join(page.text for page in read_pages(printed("wide")))
    parts = text.count("表1三十年")
    assert parts > 2 and text.count("表1三十年（續）") == parts - 1
    assert text.count("第3區23,40") == parts and text.count("三十年的說明") == 1


def test_a_short_table_stays_on_one_page_and_only_sections_are_numbered(printed):
    pages = read_pages(printed("feet"))
    for rows in range(1, 17):
        assert any(f"表{rows}小表{rows}地區" in page.text and f"小表{rows}的說明" in page.text for page in pages)
    assert [line.text for line in pages[-1].lines(MARGIN, MARGIN)] == ["附錄", "假設", "結束。"]
    lines = [line.text for page in pages for line in page.lines()]
    assert {"章節1", "一、章節2", "十二、章節24"} <= set(lines)


@given(st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=40), st.integers(0, 300), st.integers(200, 700))
def test_every_column_is_set_once_within_the_width_and_no_figure_wraps(values, name, width):
    cells = ["x" * name, *map(count, values)]
    parts = panels(Table("", [f"heading {each}" for each in range(len(cells))], [cells]), width, len)
    assert [text for part in parts for text in part.rows[1][1:]] == [str(cell) for cell in cells[1:]]
    for part in parts:
        assert sum(part.widths) == pytest.approx(width) and part.rows[1][0] == cells[0]
        assert all(wrapped(text, part.room(at), len) == [text] for at, text in enumerate(part.rows[1][1:], 1))


def test_a_line_ends_neither_in_a_figure_nor_before_a_mark():
    assert wrapped("人口為418,734人，增加", 8, len) == ["人口為", "418,734", "人，增加"]


def test_word_takes_a_tables_look_from_styles():
    found = docx.Document(io.BytesIO(as_docx(document(RANGES)))).tables[-1]
    assert found.style.name == "twpop Table" and not re.search("<w:(shd|tcBorders)", found._tbl.xml)
    styles = [cell.paragraphs[0].style.name for cell in found.rows[1].cells]
    assert styles[:3] + styles[-1:] == ["twpop Stub", "twpop Stub", "twpop Figures", "twpop Words"]
    assert [bool(row.cells[0].paragraphs[0].runs[0].bold) for row in found.rows[1:]] == [False] * 5 + [True]


@pytest.mark.parametrize("name", ["lines", "pyramids"])
def test_a_legend_is_whole_and_covers_nothing(name):
    picture = as_plate(LINES).picture if name == "lines" else pyramids(np.ones((2, 2, 101)), [2025, 2045], "zh")
    with figures.style():
        picture.figure.draw_without_rendering()
    for axes in picture.figure.axes:
        legend = axes.get_legend().get_window_extent()
        assert not legend.padded(-1).overlaps(axes.bbox)
        assert all(picture.figure.bbox.padded(1).contains(*corner) for corner in legend.corners())
        assert axes.bbox.width > 0.35 * picture.figure.bbox.width


def test_excel_has_numbers_with_room_a_print_set_up_and_the_appendix():
    huge = table("大", 2, 30, 123_456_789_012_345, strong=[1])
    blocks = [Heading("人口"), huge, RANGES, Heading("附錄", appendix=True), Paragraph("方法")]
    text, wide, ranges, appendix = openpyxl.load_workbook(io.BytesIO(as_xlsx(document(*blocks))))
    assert text["A3"].value == "一、人口"
    assert [cell.value for cell in appendix["A"]] == ["附錄", "示範樣本", "方法"]
    assert (wide["B4"].value, wide["B4"].number_format) == (123_456_789_012_345, "#,##0")
    assert wide.column_dimensions["B"].width > len("123,456,789,012,345")
    assert (wide["B4"].font.b, wide["B5"].font.b) == (False, True)
    assert (wide.page_setup.orientation, wide.print_title_rows, wide.print_title_cols) == (
        "landscape",
        "$1:$3",
        "$A:$A",
    )
    assert ranges.freeze_panes == "C4" and ranges["C4"].value == "11,000–11,222*"
    assert [ranges[f"{column}4"].alignment.horizontal for column in "ABCL"] == ["left", "left", "right", "left"]
