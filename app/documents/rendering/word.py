"""A document for Word: real headings, captions that Word numbers, and tables that can be edited."""

import io
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from twpop.data.writing.workbook import text_width
from twpop.documents.rendering.blocks import (
    ALERT,
    DEEP,
    PALE,
    Document,
    Heading,
    Paragraph,
    Table,
    beneath,
    fit_to_print,
)
from twpop.documents.rendering.drawing import as_plate

WIDTH, MARGIN = 170, 20
"""Millimetres."""
LEAST_CHARACTERS, MOST_CHARACTERS = 7, 24
FONTS = {"ascii": "Calibri", "hAnsi": "Calibri", "eastAsia": "Microsoft JhengHei"}
SIZES = {
    "Normal": 11,
    "Title": 20,
    "Heading 1": 14,
    "Heading 2": 11.5,
    "Caption": 10,
    "Footer": 7,
    "Header": 9,
    "Cell": 8.5,
    "Note": 8,
}


def as_docx(document: Document) -> bytes:
    document = fit_to_print(document)
    file = _blank(document)
    file.add_heading(document.title, 0)
    for block, word, number in document.numbered():
        if isinstance(block, Heading):
            _heading(file, block)
            continue
        if isinstance(block, Paragraph):
            file.add_paragraph(block.text, "List Bullet" if block.bullet else "Normal")
            continue
        if not isinstance(block, Table):
            plate = as_plate(block)
            holder = file.add_paragraph()
            tall = plate.picture.figure.get_figheight() / plate.picture.figure.get_figwidth()
            shape = holder.add_run().add_picture(
                io.BytesIO(plate.picture.render("png")), Mm(min(WIDTH, plate.height / tall))
            )
            shape._inline.docPr.set("descr", plate.caption)
            holder.alignment = WD_ALIGN_PARAGRAPH.CENTER
            holder.paragraph_format.keep_with_next = True
        caption = file.add_paragraph(f"{word} ", "Caption")
        _field(caption, f"SEQ {word} \\* ARABIC", str(number))
        caption.add_run(f"  {block.caption}")
        if isinstance(block, Table):
            caption.paragraph_format.keep_with_next = True
            _table(file, block)
        file.add_paragraph(beneath(block), "Note")
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _heading(file: Any, block: Heading) -> None:
    paragraph = file.add_heading(block.text, block.level)
    paragraph.paragraph_format.page_break_before = block.new_page or None
    if block.appendix:
        paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """A value that Word keeps up to date."""
    (code := _element("instrText")).text = instruction
    for part in (_element("fldChar", fldCharType="begin"), code, _element("fldChar", fldCharType="separate")):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(shown)
    paragraph.add_run()._r.append(_element("fldChar", fldCharType="end"))


def _as_current(settings: Any) -> None:
    """python-docx's blank is a Japanese document of Word 2010, which opens in Compatibility Mode."""
    for each in settings.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        each.set(qn("w:val"), "15")
    for each in settings.xpath("w:themeFontLang"):
        each.set(qn("w:eastAsia"), "zh-TW")


def _number_headings(file: Any, language: str) -> None:
    """By Word's own numbering, so that the numbers follow when the chapter is pasted into a plan."""
    numbering = file.part.numbering_part.element
    form, text, suffix = (
        ("taiwaneseCountingThousand", "%1、", "nothing") if language == "zh" else ("decimal", "%1", "space")
    )
    level = _element("lvl", ilvl="0")
    for tag, value in {"start": "1", "numFmt": form, "pStyle": "Heading1", "suff": suffix, "lvlText": text}.items():
        level.append(_element(tag, val=value))
    scheme = _element("abstractNum", abstractNumId="99")
    scheme.append(level)
    numbering.insert(0, scheme)
    used = file.styles["Heading 1"].element.get_or_add_pPr().get_or_add_numPr()
    used.get_or_add_numId().val = numbering.add_num(99).numId


def _blank(document: Document) -> Any:
    file = docx.Document()
    about = file.core_properties
    page = file.sections[0]
    about.title = document.title[:250]
    about.author = "twpop"
    about.comments = ""
    about.created = about.modified = datetime.now(UTC).replace(microsecond=0)
    about.last_modified_by = "twpop"
    about.language = "zh-TW" if document.language == "zh" else "en"
    _as_current(file.settings.element)
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(MARGIN)
    for name, size in SIZES.items():
        style: Any = (
            file.styles[name] if name in file.styles else file.styles.add_style(name, file.styles["Normal"].type)
        )
        style.font.size = Pt(size)
        style.font.name = FONTS["ascii"]
        fonts = style.element.rPr.rFonts
        fonts.attrib.clear()
        fonts.attrib.update({qn(f"w:{script}"): font for script, font in FONTS.items()})
        if name in ("Title", "Heading 1", "Heading 2", "Caption", "Header"):
            style.font.color.rgb = RGBColor.from_string((ALERT if name == "Header" else DEEP)[1:].upper())
    file.styles["Cell"].paragraph_format.space_after = Pt(0)
    file.styles["Cell"].paragraph_format.line_spacing = 1
    _number_headings(file, document.language)
    for language in file.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:eastAsia"), "zh-TW")
    page.header.paragraphs[0].text = document.warning
    page.footer.paragraphs[0].text = f"{document.source}  ·  "
    _field(page.footer.paragraphs[0], "PAGE", "1")
    return file


def _widths(block: Table) -> list[float]:
    """Each column has room for its longest cell. A heading may wrap."""
    cells = ([text_width(str(row[place])) for row in block.rows] for place in range(len(block.headings)))
    needs = [min(max([LEAST_CHARACTERS, *widths]), MOST_CHARACTERS) + 3 for widths in cells]
    return [WIDTH * need / sum(needs) for need in needs]


def _table(file: Any, block: Table) -> None:
    table = file.add_table(0, len(block.headings), "Table Grid")
    style = file.styles["Cell"]
    table.autofit = False
    for column, width in zip(table.columns, _widths(block), strict=True):
        column.width = Mm(width)
    for number, cells in enumerate((block.headings, *block.rows)):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(_element("cantSplit" if number else "tblHeader"))
        for place, (cell, content) in enumerate(zip(row.cells, cells, strict=True)):
            line = cell.paragraphs[0]
            line.style = style
            line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place >= block.stubs else WD_ALIGN_PARAGRAPH.LEFT
            line.add_run(str(content)).bold = not number or number - 1 in block.strong or None
            line.paragraph_format.keep_with_next = number < 15
            if not number:
                cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=PALE[1:]))
