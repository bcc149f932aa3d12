"""A4 pages of headings, sentences, tables and pictures, whose text can be selected."""

import io
import logging
from collections.abc import Sequence

from fontTools.ttLib import TTCollection
from fpdf import FPDF, FontFace
from fpdf.enums import WrapMode
from matplotlib import font_manager

from twpop.maps.figures import INK, MUTED, Picture, chinese_font

DEEP, PALE, ALERT = "#17434f", "#f0f5f6", "#a8321c"
MARGIN = 15


def _font(family: str, weight: str) -> tuple[str, int]:
    """Its file, and the place of the Traditional Chinese face if that is a collection."""
    path = str(font_manager.findfont(font_manager.FontProperties(family=family, weight=weight)))
    if not path.lower().endswith(".ttc"):
        return path, 0
    with TTCollection(path, lazy=True) as faces:
        names = [face["name"].getDebugName(1) or "" for face in faces]
    return path, next((number for number, name in enumerate(names) if name.endswith(" TC")), 0)


class Sheets(FPDF):
    """Lengths are in millimetres, and sizes of text in points."""

    def __init__(self, title: str, footing: str, warning: str, language: str) -> None:
        super().__init__(format="A4")
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        logging.getLogger("fpdf").setLevel(logging.ERROR)
        self._footing, self._warning, self._wrap = (
            footing,
            warning,
            WrapMode.CHAR if language == "zh" else WrapMode.WORD,
        )
        for style, weight in (("", "normal"), ("B", "bold")):
            path, face = _font(chinese_font() or "DejaVu Sans", weight)
            self.add_font("text", style, path, collection_font_number=face)
        self.set_title(title)
        self.set_lang("zh-TW" if language == "zh" else "en")
        self.set_margins(MARGIN, 14)
        self.set_auto_page_break(True, 18)
        self.c_margin = 0
        self.add_page()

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

    def heading(self, text: str, size: float = 12, room: float = 25) -> None:
        """`room` is kept for what follows, so that a heading never ends a page."""
        if self.will_page_break(room + 10):
            self.add_page()
        self.ln(3 if self.y > 20 else 0)
        self._style(size, DEEP, bold=True)
        self._lines(text, size)
        self.ln(1)

    def remark(self, text: str) -> None:
        self.ln(1)
        self._style(8, MUTED)
        self._lines(text, 8)

    def bullets(self, lines: Sequence[str], size: float = 10) -> None:
        for line in lines:
            if self.will_page_break(size * 0.52):
                self.add_page()
            self._style(size)
            self.text(MARGIN + 0.5, self.y + size * 0.37, "•")
            self._lines(line, size, indent=4)
            self.ln(size * 0.07)

    def grid(self, rows: Sequence[Sequence[str]], first: float = 2, size: float = 8) -> None:
        """The first row is the headings. The first column is `first` times as wide as each of the others."""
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

    def picture(self, picture: Picture, height: float) -> None:
        content = io.BytesIO(picture.render("png"))
        self.image(content, w=self.epw, h=height, keep_aspect_ratio=True, alt_text=picture.description)
