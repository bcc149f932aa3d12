"""A table for Word, written as one piece of XML: python-docx takes seconds to fill a long one cell by cell."""

import re
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from twpop.documents.rendering.columns import SIZES, Measure, Panel
from twpop.documents.rendering.word_styles import CELLS, TABLE, TWIPS, Styles, xml

LETTER_WIDTHS = {
    **dict.fromkeys(" ,.:;'ijlI/", 0.3),
    **dict.fromkeys("()[]*-frt", 0.4),
    **dict.fromkeys("0123456789+–acekszvxy", 0.59),
    **dict.fromkeys("bdghnopqu", 0.63),
    **dict.fromkeys("%@mwMW", 0.96),
}
"""Ems, a little over those of bold Arial. Word chooses the fonts only when it opens the file."""
OTHER_LATIN = 0.78
SCRIPT_CHANGE = re.compile(r"(?<=[0-9A-Za-z])(?=[\u2e80-\u9fff])|(?<=[\u2e80-\u9fff])(?=[0-9A-Za-z])")
"""Where Word adds a quarter of an em."""
ANY_FONT = 1.2
"""How much wider an office's Latin letters may be, as those of bold Verdana are."""


def width_in_word(text: str, latin_scale: float = 1) -> float:
    """In ems, at most."""
    latin = [letter for letter in text if letter.isascii() or letter in LETTER_WIDTHS]
    latin_width = latin_scale * sum(LETTER_WIDTHS.get(letter, OTHER_LATIN) for letter in latin)
    return latin_width + len(text) - len(latin) + 0.25 * len(SCRIPT_CHANGE.findall(text)) + 0.1


def table_element(panel: Panel, strong: Sequence[int], styles: Styles, measure: Measure, has_note: bool) -> Any:
    widths = [round(width * TWIPS) for width in panel.widths]
    cell_styles = [quoteattr(styles.ids[CELLS[setting]]) for setting in panel.settings]
    size = "" if panel.size == SIZES[0] else f'<w:sz w:val="{2 * panel.size:.0f}"/>'
    kept = [*panel.kept_with_next(measure)[:-1], has_note]
    rows = []
    for row, texts in enumerate(panel.rows):
        letters = ("<w:b/>" if row - 1 in strong else "") + size
        keep = "<w:keepNext/>" if kept[row] else ""
        cells = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>'
            f"<w:p><w:pPr><w:pStyle w:val={style}/>{keep}</w:pPr>{_run(text, letters)}</w:p></w:tc>"
            for text, width, style in zip(texts, widths, cell_styles, strict=True)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/>{'' if row else '<w:tblHeader/>'}</w:trPr>{cells}</w:tr>")
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return xml(
        f"<w:tbl><w:tblPr><w:tblStyle w:val={quoteattr(styles.ids[TABLE])}/>"
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/><w:tblLayout w:type="fixed"/>'
        '<w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _run(text: str, letters: str) -> str:
    lines = "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.splitlines())
    return f"<w:r><w:rPr>{letters}</w:rPr>{lines}</w:r>"
