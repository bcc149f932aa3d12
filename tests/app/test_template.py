"""A document written into an office's own Word file."""

import io
import zipfile

import docx
import numpy as np
import openpyxl
import pytest
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm
from matplotlib.figure import Figure

import twpop
from support.pages import MM, read_pages, word_to_pdf
from support.setting import faults
from twpop.documents.rendering.blocks import Chart, Document, Heading, Number, Paragraph, Table
from twpop.documents.rendering.word import as_docx
from twpop.documents.rendering.word_styles import xml
from twpop.documents.rendering.word_template import DOTX
from twpop.maps import figures

needs_chinese = pytest.mark.skipif(not figures.chinese_font(), reason="no Chinese font is installed")
ROWS = [[f"第{row}區", *(Number(0, f"{2_345_678 + 9 * row + each:,}", "0") for each in range(9))] for row in range(60)]
DOCUMENT = Document(
    "人口推估",
    [
        Heading("重點"),
        Paragraph("人口減少。", bullet=True),
        Paragraph("這是內文。"),
        Chart("人口", np.arange(2020, 2030), [("推估", np.arange(10.0))], note="圖的說明"),
        Heading("各區", new_page=True),
        Table("各區人口", ["地區", *(f"{114 + each} 年" for each in range(9))], ROWS, "表的說明", strong=[0, 59]),
        Heading("附錄", appendix=True, new_page=True),
        Heading("假設", level=2),
        Paragraph("結束。"),
    ],
    "資料來源：內政部",
    "示範樣本",
    "zh",
)
CHINESE_STYLES = (
    '<w:style w:type="paragraph" w:default="1" w:styleId="a"><w:name w:val="Normal"/><w:pPr>'
    '<w:spacing w:line="480" w:lineRule="exact"/><w:ind w:firstLineChars="200" w:firstLine="560"/>'
    '<w:jc w:val="both"/></w:pPr><w:rPr><w:rFonts w:ascii="DejaVu Sans" w:hAnsi="DejaVu Sans" w:eastAsia="標楷體"/>'
    '<w:sz w:val="28"/></w:rPr></w:style>',
    '<w:style w:type="paragraph" w:styleId="1"><w:name w:val="heading 1"/><w:basedOn w:val="a"/>'
    '<w:rPr><w:b/><w:sz w:val="36"/></w:rPr></w:style>',
    '<w:style w:type="paragraph" w:styleId="a3"><w:name w:val="header"/><w:rPr><w:sz w:val="20"/></w:rPr></w:style>',
    '<w:style w:type="character" w:styleId="Caption"><w:name w:val="圖說字元"/></w:style>',
)


def office(width=210, height=297, side=25):
    """As a Chinese Word saves it: few styles, with ids such as "1", a grid, and no part for numbering."""
    file = docx.Document()
    page = file.sections[0]
    page.page_width, page.page_height = Mm(width), Mm(height)
    page.left_margin = page.right_margin = Mm(side)
    page.top_margin = page.bottom_margin = Mm(28)
    page._sectPr.xpath("w:docGrid")[0].set(qn("w:type"), "lines")
    for part, text in ((page.header, "某縣政府"), (page.footer, "城鄉發展處")):
        part.paragraphs[0].text = text
        part.paragraphs[0]._p.style = "a3"
    for style in file.styles.element.style_lst:
        style.delete()
    file.styles.element.extend(map(xml, CHINESE_STYLES))
    del file.part.rels[next(key for key, link in file.part.rels.items() if link.reltype == RELATIONSHIP_TYPE.NUMBERING)]
    file.add_paragraph("範本的舊內文")
    return file


def numbered():
    """Its own headings are 第1章."""
    file = docx.Document()
    numbering = file.part.numbering_part.element
    scheme = (
        '<w:abstractNum w:abstractNumId="99"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        '<w:pStyle w:val="Heading1"/><w:lvlText w:val="第%1章"/></w:lvl></w:abstractNum>'
    )
    numbering.insert(0, xml(scheme))
    file.styles["Heading 1"].element.pPr.get_or_add_numPr().get_or_add_numId().val = numbering.add_num(99).numId
    return file


def in_sections():
    """A cover, a body that inherits the cover's footer and has three headers, and a sheet on its side."""
    file = office(side=50)
    body = file.add_section()
    body.left_margin = body.right_margin = Mm(25)
    body.different_first_page_header_footer = file.settings.odd_and_even_pages_header_footer = True
    body.header.is_linked_to_previous = False
    for header, text in ((body.header, "奇數頁"), (body.even_page_header, "偶數頁")):
        header.paragraphs[0].text = text
        header.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
        header.paragraphs[0]._p.style = "a3"
    file.add_picture(io.BytesIO(figures.Picture(Figure((1, 1)), "").render("png")))
    turned = file.add_section()
    turned.orientation, turned.page_width, turned.page_height = WD_ORIENT.LANDSCAPE, Mm(297), Mm(210)
    return file


def saved(file, path):
    if path.suffix == ".dotx":
        file.part._content_type = DOTX
    file.save(path)
    return path


PAGES = {"a4": (210, 297, 25), "landscape": (297, 210, 25), "b5": (182, 257, 20), "margins": (210, 297, 55)}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    files = {name: office(*page) for name, page in PAGES.items()} | {"numbered": numbered(), "sections": in_sections()}
    paths = {name: saved(file, folder / f"{name}.docx") for name, file in files.items()}
    paths["dotx"] = saved(office(), folder / "office.dotx")
    return {name: as_docx(DOCUMENT, path) for name, path in paths.items()}


@pytest.fixture(scope="module")
def printed(written, tmp_path_factory):
    return word_to_pdf(written, tmp_path_factory.mktemp("printed"))


@needs_chinese
@pytest.mark.parametrize("name", PAGES)
def test_the_page_header_and_footer_are_the_templates_and_the_tables_fit(printed, name):
    width, height, side = PAGES[name]
    pages = read_pages(printed[name])
    assert faults(printed[name], DOCUMENT, side * MM, 28 * MM) == []
    assert (pages[0].width / MM, pages[0].height / MM) == pytest.approx((width, height), abs=0.5)
    assert all(words in page.text for page in pages for words in ("某縣政府", "城鄉發展處", "示範樣本"))
    text = "".join(page.text for page in pages)
    assert "範本的舊內文" not in text and "資料來源：內政部" in text and "•人口減少" in text
    assert ("（續）" in text) == (name != "landscape")


@needs_chinese
@pytest.mark.parametrize(("name", "second"), [("a4", "二、各區"), ("dotx", "二、各區"), ("numbered", "第2章各區")])
def test_a_section_has_one_number_and_the_appendix_none(printed, name, second):
    lines = {line.text for page in read_pages(printed[name]) for line in page.lines()}
    assert {second, "附錄", "假設"} <= lines


@needs_chinese
def test_of_several_sections_the_body_is_taken_and_every_header_warns(printed):
    pages = read_pages(printed["sections"])
    assert faults(printed["sections"], DOCUMENT, 25 * MM, 28 * MM) == []
    assert all("示範樣本" in page.text and page.width < page.height for page in pages)
    assert "偶數頁" in pages[1].text and "奇數頁" in pages[2].text and "城鄉發展處" in pages[2].text


def test_with_a_template_only_the_appendix_must_start_a_page(written):
    def breaks(content):
        lines = docx.Document(io.BytesIO(content)).paragraphs
        return [line.text for line in lines if line.paragraph_format.page_break_before]

    assert breaks(written["a4"]) == ["附錄"]
    assert breaks(as_docx(DOCUMENT)) == ["各區", "附錄"]


def test_the_templates_styles_are_used_and_not_changed(written):
    file = docx.Document(io.BytesIO(written["a4"]))
    styles = file.styles.element.style_lst
    assert [style.xml for style in styles[:4]] == [style.xml for style in office().styles.element.style_lst]
    assert len({style.styleId for style in styles}) == len(styles)
    used = {line.text: line.style for line in file.paragraphs}
    assert (used["重點"].style_id, used["這是內文。"].style_id) == ("1", "a")
    assert used["表的說明"].base_style.style_id == "a"


def test_nothing_of_the_templates_body_travels_with_the_document(written):
    with zipfile.ZipFile(io.BytesIO(written["sections"])) as archive:
        assert sum("media/" in name for name in archive.namelist()) == 1
        assert not any("舊內文".encode() in archive.read(name) for name in archive.namelist())
    with zipfile.ZipFile(io.BytesIO(written["dotx"])) as archive:
        assert CONTENT_TYPE.WML_DOCUMENT_MAIN.encode() in archive.read("[Content_Types].xml")


@pytest.fixture(scope="module")
def stored(result, tmp_path_factory):
    result.save(folder := tmp_path_factory.mktemp("stored") / "results")
    return folder


def test_the_command_takes_a_template(command, stored, tmp_path):
    template, out = saved(office(182, 257), tmp_path / "縣府 範本.dotx"), tmp_path / "plan.docx"
    assert command("brief", stored, "--language", "en", "--template", template, "--out", out)[0] == 0
    assert round(docx.Document(out).sections[0].page_width.mm) == 182


@pytest.mark.parametrize(
    ("template", "out", "words"),
    [
        ("missing.docx", "a.docx", "There is no file"),
        (".", "a.docx", "There is no file"),
        ("text.docx", "a.docx", "not a Word file"),
        ("empty.docx", "a.docx", "not a Word file"),
        ("cut.docx", "a.docx", "not a Word file"),
        ("book.xlsx", "a.docx", "not a Word file"),
        ("old.doc", "a.docx", "old .doc"),
        ("label.docx", "a.docx", "less than 70 mm"),
        ("good.docx", "a.pdf", "for Word alone"),
        ("good.docx", "a.xlsx", "for Word alone"),
        ("good.docx", "good.docx", "would replace the template"),
    ],
)
def test_a_template_that_cannot_serve_is_refused(command, stored, tmp_path, template, out, words):
    good = saved(office(), tmp_path / "good.docx").read_bytes()
    saved(office(width=100), tmp_path / "label.docx")
    openpyxl.Workbook().save(tmp_path / "book.xlsx")
    others = {"text.docx": b"words", "empty.docx": b"", "cut.docx": good[:5000], "old.doc": b"\xd0\xcf\x11\xe0\xa1\xb1"}
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    options = ["--sections", "findings", "--template", tmp_path / template, "--out", tmp_path / out]
    status, _, errors = command("brief", stored, "--language", "en", *options)
    assert status == 2 and words in " ".join(errors.split())
    assert (tmp_path / "good.docx").read_bytes() == good and not list(tmp_path.glob("a.*"))


def test_a_template_without_a_word_file_to_write_is_refused(result, tmp_path):
    with pytest.raises(twpop.InputError, match="for Word alone"):
        result.brief(template=saved(office(), tmp_path / "good.docx"))
