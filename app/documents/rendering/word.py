"""A document for Word: real headings, captions that Word numbers, and tables that can be edited."""

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

from docx.enum.text import WD_TAB_ALIGNMENT
from docx.shared import Pt

from twpop.core.threads import helpers
from twpop.documents.rendering import word_styles as style
from twpop.documents.rendering.blocks import (
    Chart,
    Document,
    Heading,
    Paragraph,
    Plate,
    Table,
    beneath,
    continued,
    fit_to_print,
)
from twpop.documents.rendering.columns import panels
from twpop.documents.rendering.drawing import as_plate, size_on_page
from twpop.documents.rendering.word_styles import complete_styles, xml
from twpop.documents.rendering.word_tables import ANY_FONT, table_element, width_in_word
from twpop.documents.rendering.word_template import office_blank, own_blank, text_area
from twpop.maps.figures import as_png


def as_docx(document: Document, template: Path | None = None) -> bytes:
    """With a template, it has that file's styles, page, header and footer, and none of its text."""
    document = fit_to_print(document)
    file = office_blank(template) if template else own_blank()
    _describe(file, document)
    writer = _Writer(file, document.language, ANY_FONT if template else 1)
    writer.paragraph(document.title, style.TITLE)
    pictures = _drawn(document)
    for block, word, number in document.numbered():
        if isinstance(block, Heading):
            # In an office's larger type the first page may run over, and a break would leave the second nearly blank.
            writer.heading(replace(block, new_page=False) if template and not block.appendix else block)
        elif isinstance(block, Paragraph):
            writer.paragraph(block.text, style.BULLET if block.bullet else None, document.leads_in(block))
        elif isinstance(block, Table):
            writer.table(block, word, number)
        else:
            writer.picture(*next(pictures), word, number)
    writer.warn(document.warning)
    writer.credit(document.source)
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _drawn(document: Document) -> Iterator[tuple[Plate, bytes]]:
    """Each chart and plate with its PNG. Another thread compresses them while the rest are drawn, and the text set."""
    plates = [as_plate(block) for block in document.blocks if isinstance(block, Chart | Plate)]
    with helpers(1) as pool:
        files = [pool.submit(as_png, plate.picture.pixels(), plate.picture.description) for plate in plates]
        for plate, file in zip(plates, files, strict=True):
            yield plate, file.result()


class _Writer:
    def __init__(self, file: Any, language: str, latin_scale: float) -> None:
        self._file = file
        self._language = language
        self._styles = complete_styles(file, language)
        self._width, self._height = text_area(file)
        self._measure = cache(partial(width_in_word, latin_scale=latin_scale))
        self._in_appendix = False

    def paragraph(self, text: str, name: str | None, keep: bool = False) -> Any:
        """In the style of that name, or as body text. `keep` holds it on the page of what follows."""
        paragraph = self._file.add_paragraph(text)
        if name:
            paragraph._p.style = self._styles.ids[name]
        if name in self._styles.lists:
            _number(paragraph, self._styles.lists[name])
        if keep:
            paragraph.paragraph_format.keep_with_next = True
        return paragraph

    def heading(self, block: Heading) -> None:
        paragraph = self.paragraph(block.text, style.HEADINGS[block.level > 1], keep=True)
        if block.new_page:
            paragraph.paragraph_format.page_break_before = True
        if block.level == 1:
            self._in_appendix = block.appendix
        if self._in_appendix:
            _number(paragraph, 0)

    def table(self, block: Table, word: str, number: int) -> None:
        parts = panels(block, self._width, self._measure)
        for panel in parts:
            if panel is parts[0]:
                self._caption(block.caption, word, number, keep=True)
            else:
                self.paragraph(continued(f"{word} {number}  {block.caption}", self._language), style.CAPTION, keep=True)
            has_note = panel is parts[-1] and bool(beneath(block))
            table = table_element(panel, block.strong, self._styles, self._measure, has_note)
            self._file.element.body.sectPr.addprevious(table)
        self._note(beneath(block))

    def picture(self, plate: Plate, png: bytes, word: str, number: int) -> None:
        width, _ = size_on_page(plate, self._width, self._height)
        holder = self.paragraph("", style.PICTURE, keep=True)
        shape = holder.add_run().add_picture(io.BytesIO(png), Pt(width))
        shape._inline.docPr.set("descr", plate.caption)
        for side in "TBLR":  # LibreOffice would otherwise push it 3 mm into the margin
            shape._inline.set(f"dist{side}", "0")
        caption = self._caption(plate.caption, word, number, keep=bool(beneath(plate)))
        caption.paragraph_format.space_before = Pt(0)
        self._note(beneath(plate))

    def _caption(self, text: str, word: str, number: int, keep: bool) -> Any:
        caption = self.paragraph(f"{word} ", style.CAPTION, keep)
        _field(caption, f"SEQ {word} \\* ARABIC", str(number))
        caption.add_run(f"  {text}")
        return caption

    def _note(self, text: str) -> None:
        if text:
            self.paragraph(text, style.NOTE).paragraph_format.keep_together = True

    def warn(self, warning: str) -> None:
        """On every page, beneath whatever its header has."""
        if not warning:
            return
        page = self._file.sections[0]
        headers = [page.header]
        if page.different_first_page_header_footer:
            headers.append(page.first_page_header)
        if self._file.settings.odd_and_even_pages_header_footer:
            headers.append(page.even_page_header)
        for header in headers:
            line = header.paragraphs[0] if header.is_linked_to_previous else header.add_paragraph()
            line.text = warning
            line._p.style = self._styles.ids[style.WARNING]

    def credit(self, source: str) -> None:
        """In the footer, with the page's number. Where an office has its own footer, it ends the text."""
        page = self._file.sections[0]
        if page._sectPr.xpath("w:footerReference") or page.different_first_page_header_footer:
            self._note(source)
            return
        line = page.footer.paragraphs[0]
        line._p.style = self._styles.ids[style.FOOTER]
        line.paragraph_format.tab_stops.add_tab_stop(Pt(self._width), WD_TAB_ALIGNMENT.RIGHT)
        line.add_run(f"{source}\t")
        _field(line, "PAGE", "1")


def _number(paragraph: Any, list_id: int) -> None:
    """0 takes its number away."""
    paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = list_id


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """A value that Word keeps up to date."""
    for part in (
        '<w:fldChar w:fldCharType="begin"/>',
        f"<w:instrText>{instruction}</w:instrText>",
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{shown}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    ):
        paragraph.add_run()._r.append(xml(part))


def _describe(file: Any, document: Document) -> None:
    about = file.core_properties
    about.title = document.title[:250]
    about.author = about.last_modified_by = "twpop"
    about.comments = ""
    about.created = about.modified = datetime.now(UTC).replace(microsecond=0)
    about.language = "zh-TW" if document.language == "zh" else "en"
