"""A document on A4 pages, whose text can be selected. Lengths are in points."""

import io
import logging
import string
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate
from pathlib import Path

from fpdf import FPDF

from twpop.documents.rendering.blocks import (
    ALERT,
    DEEP,
    MM,
    NUMERALS,
    PALE,
    RULE,
    Block,
    Document,
    Heading,
    Paragraph,
    Plate,
    Table,
    beneath,
    continued,
    fit_to_print,
)
from twpop.documents.rendering.columns import INDENT, PADDING, Panel, panels, wrapped
from twpop.documents.rendering.drawing import as_plate, least_readable_height, size_on_page
from twpop.documents.rendering.fonts import write_font
from twpop.maps.figures import INK, MUTED

MARGIN = 20 * MM
CELL_LEADING, CELL_SPACE = 1.35, 1.5
"""A line of a table, in ems; and the points above and below a row's text."""
SMALLEST_PICTURE = 0.75
"""A picture shrinks to this share of its height, if it then fits at the foot of a page."""


@dataclass(frozen=True)
class _Type:
    size: float
    leading: float
    colour: str = INK
    bold: bool = False
    before: float = 0


TITLE = _Type(16, 23, DEEP, bold=True)
SECTION = _Type(13, 22, DEEP, bold=True, before=11)
PART = _Type(11, 18, DEEP, bold=True, before=7)
BODY = _Type(10, 15.5, before=4)
CAPTION = _Type(9, 15, DEEP, bold=True, before=7)
NOTE = _Type(7.5, 10.5, MUTED, before=2.5)
FOOTER = _Type(6.5, 8.5, MUTED)
WARNING = _Type(8, 10, ALERT, bold=True)


@dataclass(frozen=True)
class _Strip:
    """What no page may cut: a line of text, a row of a table or a picture."""

    height: float
    draw: Callable[[float, float], None]
    """Takes the top, and the height that it is given."""
    before: float = 0
    """Space above it, unless it begins a page."""
    keep: bool = False
    """Whether it stays on the page of the next."""
    give: float = 0
    """How much of its height it can do without."""
    headings: "_Strip | None" = None
    """Repeated above it when it begins a page."""
    new_page: bool = False


def as_pdf(document: Document) -> bytes:
    document = fit_to_print(document)
    sheets = _Sheets(document)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    letters = _letters(document)
    with tempfile.TemporaryDirectory() as scratch:
        for style, weight in (("", "normal"), ("B", "bold")):
            path = Path(scratch) / f"{weight}.ttf"
            write_font(letters, weight, path)
            sheets.add_font("text", style, path)
        sheets.add_page()
        strips = sheets.lines(document.title, TITLE, keep=True)
        for block, word, number in document.numbered():
            strips += sheets.strips(block, word, number)
        for run in _kept_together(strips):
            sheets.place(run)
        return bytes(sheets.output())


def _letters(document: Document) -> set[str]:
    texts = [document.title, document.source, document.warning, string.printable[:95], "•"]
    texts.append(continued("", document.language))
    if document.language == "zh":
        texts.append(NUMERALS + "十、")
    for block, word, _ in document.numbered():
        texts += [word, *(value for value in vars(block).values() if isinstance(value, str))]
        if isinstance(block, Table):
            texts += [str(cell) for row in (block.headings, *block.rows) for cell in row]
    return set("".join(texts))


def _kept_together(strips: list[_Strip]) -> Iterator[list[_Strip]]:
    run = list[_Strip]()
    for strip in strips:
        if strip.new_page and run:
            yield run
            run = []
        run.append(strip)
        if not strip.keep:
            yield run
            run = []
    if run:
        yield run


class _Sheets(FPDF):
    def __init__(self, document: Document) -> None:
        super().__init__(unit="pt", format="A4")
        self._document = document
        self._letter_width = cache(self._width_in_font)
        self._filled = MARGIN
        """How far down the page is used."""
        self.set_title(document.title)
        self.set_lang("zh-TW" if document.language == "zh" else "en")
        self.set_margins(MARGIN, MARGIN)
        self.set_auto_page_break(False, MARGIN)

    def header(self) -> None:
        for number, line in enumerate(self._wrapped(self._document.warning, WARNING, self.epw)):
            self._write(line, WARNING, MARGIN, 10 * MM + number * WARNING.leading)

    def footer(self) -> None:
        top = self.h - 15 * MM
        page = str(self.page_no())
        for number, line in enumerate(self._wrapped(self._document.source[:300], FOOTER, self.epw - 10 * MM)):
            self._write(line, FOOTER, MARGIN, top + number * FOOTER.leading)
        self._write(page, NOTE, self.w - MARGIN - self._ems(page) * NOTE.size, top)

    def place(self, run: list[_Strip]) -> None:
        """On this page if all of it fits, or else from the top of the next."""
        foot = self.h - MARGIN
        height = sum(strip.before + strip.height for strip in run)
        excess = max(self._filled + height - foot, 0)
        fits = excess <= sum(strip.give for strip in run)
        if run[0].new_page or not fits:
            excess = 0
            self._turn(run[0])
        for strip in run:
            given = min(excess, strip.give)
            excess -= given
            if self._filled + strip.before + strip.height - given > foot + 0.01:
                self._turn(strip)
            self._put(strip, strip.height - given)

    def _turn(self, first: _Strip) -> None:
        if self._filled > MARGIN:
            self.add_page()
            self._filled = MARGIN
            if first.headings:
                self._put(first.headings, first.headings.height)

    def _put(self, strip: _Strip, height: float) -> None:
        top = self._filled + strip.before if self._filled > MARGIN else MARGIN
        strip.draw(top, height)
        self._filled = top + height

    def strips(self, block: Block, word: str, number: int) -> list[_Strip]:
        if isinstance(block, Heading):
            return self._heading(block, self._document.heading_number(number))
        if isinstance(block, Paragraph):
            keep = self._document.leads_in(block)
            return self._bullet(block.text, keep) if block.bullet else self.lines(block.text, BODY, keep)
        caption = f"{word} {number}  {block.caption}"
        if isinstance(block, Table):
            strips = self._table(block, caption)
        else:
            strips = [self._picture(as_plate(block)), *self.lines(caption, replace(CAPTION, before=1), keep=True)]
        if beneath(block):
            strips += self.lines(beneath(block), NOTE, keep=True)
        return [*strips[:-1], replace(strips[-1], keep=False, height=strips[-1].height + 3)]

    def lines(self, text: str, kind: _Type, keep: bool = False, indent: float = 0) -> list[_Strip]:
        """Neither the first nor the last is left alone on a page."""

        def draw(line: str, top: float, _: float) -> None:
            self._write(line, kind, MARGIN + indent, top)

        lines = self._wrapped(text, kind, self.epw - indent)
        last = len(lines) - 1
        return [
            _Strip(
                kind.leading,
                partial(draw, line),
                before=0 if number else kind.before,
                keep=keep or (number < last and number in (0, last - 1)),
            )
            for number, line in enumerate(lines)
        ]

    def _heading(self, block: Heading, numeral: str) -> list[_Strip]:
        first, *rest = self.lines(numeral + block.text, SECTION if block.level == 1 else PART, keep=True)

        def draw(top: float, height: float) -> None:
            self.set_y(top)
            self.start_section(block.text, block.level - 1, strict=False)
            first.draw(top, height)

        return [replace(first, draw=draw, new_page=block.new_page), *rest]

    def _bullet(self, text: str, keep: bool) -> list[_Strip]:
        first, *rest = self.lines(text, BODY, keep, indent=13)

        def draw(top: float, height: float) -> None:
            self._write("•", BODY, MARGIN, top)
            first.draw(top, height)

        return [replace(first, draw=draw, before=2), *rest]

    def _picture(self, plate: Plate) -> _Strip:
        def draw(top: float, height: float) -> None:
            content = io.BytesIO(plate.picture.render("png"))
            self.image(content, MARGIN, top, self.epw, height, keep_aspect_ratio=True, alt_text=plate.caption)

        _, height = size_on_page(plate, self.epw, self.eph)
        least = max(SMALLEST_PICTURE * height, least_readable_height(plate))
        return _Strip(height, draw, before=7, keep=True, give=max(height - least, 0))

    def _table(self, table: Table, caption: str) -> list[_Strip]:
        def measure(text: str) -> float:
            return max(self._ems(text), self._ems(text, bold=True))

        strips = list[_Strip]()
        for part, panel in enumerate(panels(table, self.epw, measure)):
            strips += self.lines(continued(caption, self._document.language) if part else caption, CAPTION, keep=True)
            headings = self._row(panel, 0, bold=True)
            strips.append(replace(headings, keep=True, before=1))
            for row, keep in enumerate(panel.kept_with_next(measure)[1:], 1):
                strips.append(replace(self._row(panel, row, row - 1 in table.strong), keep=keep, headings=headings))
            strips[-1] = replace(strips[-1], keep=False)
        return [*strips[:-1], replace(strips[-1], keep=True)]

    def _row(self, panel: Panel, row: int, bold: bool) -> _Strip:
        kind = _Type(panel.size, CELL_LEADING * panel.size, INK if row else DEEP, bold)
        cells = [
            self._wrapped(text, kind, panel.room(column) * kind.size) for column, text in enumerate(panel.rows[row])
        ]
        depth = max(map(len, cells))
        height = depth * kind.leading + 2 * CELL_SPACE
        edges = list(accumulate(panel.widths, initial=MARGIN))

        def left_of(line: str, column: int) -> float:
            if panel.settings[column] == "figures":
                return edges[column + 1] - (PADDING + self._ems(line, bold)) * kind.size
            return edges[column] + (PADDING + (INDENT if panel.settings[column] == "words" else 0)) * kind.size

        def draw(top: float, _: float) -> None:
            if not row:
                self.set_fill_color(PALE)
                self.rect(MARGIN, top, self.epw, height, "F")
                self._rule(top, DEEP, 0.75)
            for column, lines in enumerate(cells):
                first = 0 if row else depth - len(lines)
                for number, line in enumerate(lines, first):
                    self._write(line, kind, left_of(line, column), top + CELL_SPACE + number * kind.leading)
            if row in (0, len(panel.rows) - 1):
                self._rule(top + height, DEEP, 0.75 if row else 0.5)
            else:
                self._rule(top + height, RULE, 0.25)

        return _Strip(height, draw)

    def _rule(self, top: float, colour: str, thickness: float) -> None:
        self.set_draw_color(colour)
        self.set_line_width(thickness)
        self.line(MARGIN, top, self.w - MARGIN, top)

    def _width_in_font(self, letter: str, bold: bool) -> float:
        self.set_font("text", "B" if bold else "", BODY.size)
        return self.get_string_width(letter) / BODY.size

    def _ems(self, text: str, bold: bool = False) -> float:
        return sum(self._letter_width(letter, bold) for letter in text)

    def _wrapped(self, text: str, kind: _Type, width: float) -> list[str]:
        return wrapped(text, width / kind.size, partial(self._ems, bold=kind.bold))

    def _write(self, line: str, kind: _Type, left: float, top: float) -> None:
        if line:
            self.set_font("text", "B" if kind.bold else "", kind.size)
            self.set_text_color(kind.colour)
            self.text(left, top + kind.leading / 2 + 0.36 * kind.size, line)
