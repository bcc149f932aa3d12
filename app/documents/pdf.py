"""A4 pages of headings, sentences, tables and pictures, whose text can be selected.

Lengths are in millimetres, and sizes of text in points.
"""

import io
import logging
import string
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fpdf import FPDF, FontFace
from fpdf.enums import WrapMode

from twpop.maps.figures import INK, MUTED, Picture
from twpop.maps.fonts import write_font

DEEP, PALE, ALERT = "#17434f", "#f0f5f6", "#a8321c"
MARGIN, MOST_PAGES = 15, 4


@dataclass(frozen=True)
class Heading:
    text: str
    size: float = 12
    room: float = 25
    """Kept for what follows, so that a heading never ends a page."""


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]
    size: float = 10
    otherwise: str = ""
    """Stands in for the lines that the last page has no room for."""


@dataclass(frozen=True)
class Grid:
    rows: Sequence[Sequence[str]]
    """The first is the headings."""
    first: float = 2
    """The first column's width, over each of the others'."""
    size: float = 8


@dataclass(frozen=True)
class Plate:
    picture: Picture
    height: float


Block = Heading | Bullets | Grid | Plate | str
"""A plain string is a remark in small print."""


def as_pdf(blocks: Sequence[Block], title: str, footing: str, warning: str, language: str) -> bytes:
    texts = [footing, warning, string.printable[:95], "•"]
    for block in blocks:
        rows = (
            block.rows
            if isinstance(block, Grid)
            else [[*block.lines, block.otherwise]]
            if isinstance(block, Bullets)
            else []
        )
        texts += [
            *(cell for row in rows for cell in row),
            block if isinstance(block, str) else getattr(block, "text", ""),
        ]
    sheets = _Sheets(title, footing, warning, language)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        for style, weight in (("", "normal"), ("B", "bold")):
            write_font(set("".join(texts)), weight, path := Path(scratch) / f"{weight}.ttf")
            sheets.add_font("text", style, path)
        sheets.add_page()
        for block in blocks:
            sheets.put(block)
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

    def put(self, block: Block) -> None:
        match block:
            case Heading(text, size, room):
                self._heading(text, size, room)
            case Bullets(lines, size, otherwise):
                self._bullets(lines, size, otherwise)
            case Grid(rows, first, size):
                self._grid(rows, first, size)
            case Plate(picture, height):
                content = io.BytesIO(picture.render("png"))
                self.image(content, w=self.epw, h=height, keep_aspect_ratio=True, alt_text=picture.description)
                self.ln(2)
            case str():
                self._remark(block)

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
        self.multi_cell(0, size * 0.52, text, align="L", wrapmode=self._wrap, new_x="LMARGIN", new_y="NEXT")

    def _heading(self, text: str, size: float, room: float) -> None:
        if self.will_page_break(room + 10) and self.page < MOST_PAGES:
            self.add_page()
        self.ln(3 if self.y > 20 else 0)
        self._style(size, DEEP, bold=True)
        self._lines(text, size)
        self.ln(1)

    def _remark(self, text: str) -> None:
        self.ln(1)
        self._style(8, MUTED)
        self._lines(text, 8)

    def _bullets(self, lines: Sequence[str], size: float, otherwise: str) -> None:
        for line in lines:
            if otherwise and self.page >= MOST_PAGES and self.will_page_break(22):
                self._remark(otherwise)
                return
            if self.will_page_break(size * 0.52):
                self.add_page()
            self._style(size)
            self.text(MARGIN + 0.5, self.y + size * 0.37, "•")
            self._lines(line, size, indent=4)
            self.ln(size * 0.07)

    def _grid(self, rows: Sequence[Sequence[str]], first: float, size: float) -> None:
        self._style(size)
        self.set_draw_color("#dfe5e7")
        with self.table(
            col_widths=(first, *[1] * (len(rows[0]) - 1)),
            text_align=("LEFT", *["RIGHT"] * (len(rows[0]) - 1)),
            headings_style=FontFace(emphasis="BOLD", fill_color=PALE),
            borders_layout="HORIZONTAL_LINES",
            line_height=size * 0.45,
            padding=(0.4, 1),
            wrapmode=self._wrap,
        ) as table:
            for row in rows:
                table.row(row)
