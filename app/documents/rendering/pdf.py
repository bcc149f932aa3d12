"""A document on A4 pages, whose text can be selected. Lengths are in millimetres, and sizes of text in points."""

import io
import logging
import re
import string
import tempfile
from pathlib import Path

from fpdf import FPDF, FontFace
from fpdf.enums import WrapMode

from twpop.documents.rendering.blocks import (
    ALERT,
    DEEP,
    NUMERALS,
    PALE,
    Block,
    Document,
    Heading,
    Paragraph,
    Table,
    beneath,
    fit_to_print,
)
from twpop.documents.rendering.drawing import as_plate
from twpop.documents.rendering.fonts import write_font
from twpop.maps.figures import INK, MUTED

MARGIN = 18
# In Chinese a line may end after any character, but not inside a number or a Latin word, nor so as to strand a mark.
UNBROKEN = re.compile(r"[（「『(]*(?:[!-~−–]+|.)[，。、；：！？）」』％ ]*")


def as_pdf(document: Document) -> bytes:
    document = fit_to_print(document)
    texts = [document.title, document.source, document.warning, string.printable[:95], "•"]
    for block, word, _ in document.numbered():
        texts += [word, *(value for value in vars(block).values() if isinstance(value, str))]
        texts += (
            [str(cell) for row in (block.headings, *block.rows) for cell in row] if isinstance(block, Table) else []
        )
    sheets = _Sheets(document.title, document.source, document.warning, document.language)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        for style, weight in (("", "normal"), ("B", "bold")):
            write_font(
                set("".join([*texts, NUMERALS, "十、"]) if document.language == "zh" else "".join(texts)),
                weight,
                path := Path(scratch) / f"{weight}.ttf",
            )
            sheets.add_font("text", style, path)
        sheets.add_page()
        sheets.heading(document.title, 18)
        for block, word, number in document.numbered():
            sheets.put(block, word, number, document.heading_number(number))
        return bytes(sheets.output())


class _Sheets(FPDF):
    def __init__(self, title: str, footing: str, warning: str, language: str) -> None:
        super().__init__(format="A4")
        self._footing, self._warning = footing, warning
        self._wrap = WrapMode.CHAR if language == "zh" else WrapMode.WORD
        self.set_title(title)
        self.set_lang("zh-TW" if language == "zh" else "en")
        self.set_margins(MARGIN, 14)
        self.set_auto_page_break(True, 18)
        self.c_margin = 0

    def put(self, block: Block, word: str, number: int, numeral: str) -> None:
        if isinstance(block, Heading):
            self._keep(self.eph if block.new_page else 95)
            self.start_section(block.text, block.level - 1, strict=False)
            self.heading(numeral + block.text, 13 if block.level == 1 else 11)
        elif isinstance(block, Paragraph):
            self._keep(6)
            self._style(10)
            if block.bullet:
                self.text(MARGIN + 0.5, self.y + 3.7, "•")
            self._lines(block.text, 10, indent=4 * block.bullet)
            self.ln(0.7 if block.bullet else 2)
        elif isinstance(block, Table):
            self._keep(min(25 + 5 * len(block.rows), 100))
            self._caption(f"{word} {number}  {block.caption}")
            self._table(block)
            self._remark(beneath(block))
        else:
            plate = as_plate(block)
            height = min(
                plate.height, self.epw * plate.picture.figure.get_figheight() / plate.picture.figure.get_figwidth()
            )
            self._keep(height + 14)
            content = io.BytesIO(plate.picture.render("png"))
            self.image(content, w=self.epw, h=height, keep_aspect_ratio=True, alt_text=plate.caption)
            self._caption(f"{word} {number}  {plate.caption}")
            self._remark(beneath(plate))

    def header(self) -> None:
        if self._warning:
            self._style(8, ALERT, bold=True)
            self.text(MARGIN, 10, self._warning)

    def footer(self) -> None:
        self._style(6.5, MUTED)
        self.text(self.w - MARGIN - 2, self.h - 10, str(self.page_no()))
        self.set_xy(MARGIN, -13)
        self.multi_cell(self.epw - 8, 3, self._footing[:300], align="L", wrapmode=self._wrap)

    def _style(self, size: float, colour: str = INK, bold: bool = False) -> None:
        self.set_font("text", "B" if bold else "", size)
        self.set_text_color(colour)

    def _lines(self, text: str, size: float, indent: float = 0) -> None:
        self.set_x(MARGIN + indent)
        if self._wrap == WrapMode.CHAR:
            text = "\n".join(
                line for part in text.splitlines() for line in self._chinese_lines(part, self.epw - indent)
            )
        self.multi_cell(0, size * 0.52, text, align="L", wrapmode=self._wrap, new_x="LMARGIN", new_y="NEXT")

    def _chinese_lines(self, text: str, width: float) -> list[str]:
        lines = [""]
        for piece in UNBROKEN.findall(text):
            if lines[-1] and self.get_string_width(lines[-1] + piece) > width - 0.1:
                lines.append("")
            lines[-1] += piece
        return lines

    def _keep(self, room: float) -> None:
        if self.will_page_break(room):
            self.add_page()

    def heading(self, text: str, size: float) -> None:
        self.ln(3 if self.y > 20 else 0)
        self._style(size, DEEP, bold=True)
        self._lines(text, size)
        self.ln(1.5)

    def _caption(self, text: str) -> None:
        self.ln(1)
        self._style(9, DEEP, bold=True)
        self._lines(text, 9)
        self.ln(0.5)

    def _remark(self, text: str) -> None:
        self.ln(1)
        self._style(7.5, MUTED)
        if text:
            self._lines(text, 7.5)
        self.ln(3)

    def _table(self, block: Table) -> None:
        size = 8 if len(block.headings) < 9 else 7.5
        self._style(size)
        self.set_draw_color("#dfe5e7")
        others = len(block.headings) - block.stubs
        with self.table(
            col_widths=(*[1.5] * block.stubs, *[1] * others),
            text_align=(*["LEFT"] * block.stubs, *["RIGHT"] * others),
            headings_style=FontFace(emphasis="BOLD", fill_color=PALE),
            borders_layout="HORIZONTAL_LINES",
            line_height=size * 0.48,
            padding=(0.5, 1),
            wrapmode=self._wrap,
        ) as table:
            for number, row in enumerate((block.headings, *block.rows), -1):
                table.row([str(cell) for cell in row], FontFace(emphasis="BOLD") if number in block.strong else None)
