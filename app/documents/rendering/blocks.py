"""What a document is made of. Its words are already in the reader's language."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from twpop.core.arrays import Array, Ints
from twpop.maps.strokes import Stroke
from twpop.messages import say
from twpop.messages.printable import printable, shortened
from twpop.messages.records import Record

if TYPE_CHECKING:
    from twpop.maps.figures import Picture

NUMERALS = "〇一二三四五六七八九"
LONGEST_LABEL = 400
"""Characters of a caption, a heading or a cell, beyond which it would not fit on a page."""
DEEP, PALE, RULE, ALERT = "#17434f", "#f0f5f6", "#d5dde0", "#a8321c"
MM = 72 / 25.4
"""A millimetre, in points."""


@dataclass(frozen=True)
class Number:
    """A figure of a table: text on paper, and a number in Excel."""

    value: float
    text: str
    pattern: str
    """Excel's number format, which shows the value as the text does."""

    def __str__(self) -> str:
        return self.text


Cell = str | Number


class Remarks(str):
    """The caveats of some figures, which remember those figures for the source line and the appendix."""

    indicators: Sequence[str] = ()
    areas: Sequence[int] = ()


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    """1 is a numbered section, and 2 a part of one."""
    appendix: bool = False
    """The appendix's heading has no number."""
    new_page: bool = False

    @property
    def has_number(self) -> bool:
        return self.level == 1 and not self.appendix


@dataclass(frozen=True)
class Paragraph:
    text: str
    bullet: bool = False
    records: frozenset[Record] = field(default=frozenset(), compare=False)
    """The findings that it words, if it is made of any."""


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    source: str = ""
    caveats: Sequence[str] = ()
    """What the reader must know of its figures. The appendix says each once."""
    rests_on: Sequence[str] = field(default=(), kw_only=True)
    """The data's tables behind it, beside the register's."""
    stubs: int = 1
    """How many columns name the row. They are set to the left."""
    strong: Sequence[int] = ()
    """The rows that stand out, such as a total or the forecast itself."""
    ranged: bool = False
    """Whether it gives the 80% interval of its first indicator."""


@dataclass(frozen=True)
class Chart:
    caption: str
    years: Ints
    lines: Sequence[tuple[str, Array]]
    """Each with its label, and NaN in the years that it lacks."""
    band: tuple[Array, Array] | None = None
    """The 80% interval."""
    note: str = ""
    source: str = ""
    starts_counted: bool = False
    """Whether the first line is of counts."""
    caveats: Sequence[str] = ()
    """What the reader must know of its figures. The appendix says each once."""
    rests_on: Sequence[str] = field(default=(), kw_only=True)
    """The data's tables behind it, beside the register's."""
    strokes: Mapping[str, Stroke] = field(default_factory=dict)
    """By label: of the lines that have a colour of their own, on the screen as on paper."""


@dataclass(frozen=True)
class Plate:
    caption: str
    picture: "Picture"
    height: float
    """At most, in millimetres."""
    note: str = ""
    source: str = ""
    caveats: Sequence[str] = ()
    """What the reader must know of its figures. The appendix says each once."""
    rests_on: Sequence[str] = field(default=(), kw_only=True)
    """The data's tables behind it, beside the register's."""


Block = Heading | Paragraph | Table | Chart | Plate


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    source: str
    warning: str
    language: str

    def heading_number(self, number: int) -> str:
        """As Taiwan's plans number their sections. A heading whose number is 0 has none."""
        if not number:
            return ""
        if self.language != "zh":
            return f"{number}  "
        tens, ones = divmod(number, 10)
        return f"{NUMERALS[tens] * (tens > 1)}{'十' * (tens > 0)}{NUMERALS[ones] * (ones > 0)}、"

    def leads_in(self, paragraph: Paragraph) -> bool:
        """Whether it stays on the page of what follows: it opens a list, or is all between a heading and a table."""
        place = next(place for place, block in enumerate(self.blocks) if block is paragraph)
        before, _, after = [None, *self.blocks, None][place : place + 3]
        is_only_text = isinstance(before, Heading) and isinstance(after, Table | Chart)
        return is_only_text or paragraph.text.endswith((":", "："))

    def numbered(self) -> Iterator[tuple[Block, str, int]]:
        """Each block with the word and number that it goes by. Tables and figures are numbered apart."""
        counts = dict[str, int]()
        for block in self.blocks:
            if isinstance(block, Heading) and not block.has_number:
                yield block, "", 0
                continue
            kind = (
                say("Table")
                if isinstance(block, Table)
                else say("Figure")
                if isinstance(block, Chart | Plate)
                else None
            )
            word = kind.into(self.language) if kind else type(block).__name__
            counts[word] = counts.get(word, 0) + 1
            yield block, word, counts[word]


def beneath(block: Table | Chart | Plate) -> str:
    return "\n".join(filter(None, [block.note.strip(), block.source]))


def continued(caption: str, language: str) -> str:
    """Over the later columns of a table that is too wide for the page."""
    return say("{caption} (continued)", caption=caption).into(language)


def fit_to_print(document: Document) -> Document:
    """Without control characters, labels too long for a page, or figures that are no number."""
    return replace(
        document,
        title=_label(document.title),
        blocks=[_fit_block(block) for block in document.blocks],
        source=printable(document.source),
        warning=printable(document.warning),
    )


def _fit_block(block: Block) -> Block:
    changes: dict[str, Any] = {name: printable(text) for name, text in vars(block).items() if isinstance(text, str)}
    if "caption" in changes:
        changes["caption"] = _label(changes["caption"])
    if isinstance(block, Table):
        changes["headings"] = [_label(heading) for heading in block.headings]
        changes["rows"] = [[_fit_cell(cell) for cell in row] for row in block.rows]
    if isinstance(block, Chart):
        changes["lines"] = [(_label(label), np.where(np.isinf(line), np.nan, line)) for label, line in block.lines]
    return replace(block, **changes)


def _fit_cell(cell: Cell) -> Cell:
    if not isinstance(cell, Number):
        return _label(cell)
    return cell if math.isfinite(cell.value) or not re.search("inf|nan", cell.text) else replace(cell, text="–")


def _label(text: str) -> str:
    return shortened(text, LONGEST_LABEL)
