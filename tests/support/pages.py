"""Pages as a reader gets them: Word files set by LibreOffice, the place of each letter, and faults of setting.

Each check gives a list of faults in words, which is empty for good pages. Lengths are in points.
"""

import io
import itertools
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass

import pdfplumber
import pytest

MM = 72 / 25.4
FIGURE = re.compile(r"[+−]?\d+(?:[,.–]\d+)*%?\*?")


def word_to_pdf(files, folder):
    """The PDF of each Word file, by the same names. One call sets them all, since LibreOffice is slow to start."""
    program = shutil.which("soffice")
    if not program:
        assert not (os.environ.get("TWPOP_REQUIRE_BROWSER") and sys.platform == "linux"), "LibreOffice is missing"
        pytest.skip("LibreOffice is not installed")
    paths = {name: folder / f"{number}.docx" for number, name in enumerate(files)}
    for name, path in paths.items():
        path.write_bytes(files[name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, *paths.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=900)
    return {name: path.with_suffix(".pdf").read_bytes() for name, path in paths.items()}


@dataclass(frozen=True)
class Box:
    """Letters that follow one another on a line, or a picture, which has no text."""

    text: str
    left: float
    right: float
    top: float
    bottom: float


@dataclass(frozen=True)
class Page:
    number: int
    width: float
    height: float
    words: list[Box]
    pictures: list[Box]

    def lines(self, top=0, bottom=0):
        """The lines between those margins, from the top, with no spaces."""
        rows = []
        for word in sorted(self.words, key=lambda word: word.bottom):
            if not top <= (word.top + word.bottom) / 2 <= self.height - bottom:
                continue
            if not rows or word.bottom - rows[-1][0].bottom > 0.5 * (word.bottom - word.top):
                rows.append([])
            rows[-1].append(word)
        return [_joined(sorted(row, key=lambda word: word.left)) for row in rows]

    @property
    def text(self):
        return "".join(line.text for line in self.lines())


def _joined(boxes):
    texts, lefts, rights, tops, bottoms = zip(*(vars(box).values() for box in boxes), strict=True)
    return Box("".join(texts), min(lefts), max(rights), min(tops), max(bottoms))


def read_pages(pdf):
    with pdfplumber.open(io.BytesIO(pdf)) as file:
        return [
            Page(
                page.page_number,
                page.width,
                page.height,
                _words(page.chars),
                [Box("", image["x0"], image["x1"], image["top"], image["bottom"]) for image in page.images],
            )
            for page in file.pages
        ]


def _words(letters):
    """In the order of drawing, so that words which lie on one another stay apart."""
    words = [[]]
    for letter in letters:
        size = letter["bottom"] - letter["top"]
        baseline = letter["bottom"] + letter["y0"] - letter["matrix"][5]
        bottom = baseline + 0.12 * size if letter["upright"] else letter["bottom"]  # fonts differ in their descent
        box = Box(letter["text"], letter["x0"], letter["x1"], bottom - size, bottom)
        last = words[-1][-1] if words[-1] else box
        follows = abs(box.bottom - last.bottom) < 0.3 * size and -0.55 * size < box.left - last.right < 0.2 * size
        if not follows or box.text.isspace():
            words.append([])
        if not box.text.isspace():
            words[-1].append(box)
    return [_joined(word) for word in words if word]


def squeezed(text):
    return "".join(text.split())


def broken_figures(pages, texts):
    """The figures in `texts` that do not stand whole as often as they should: wrapped, run together or lost."""
    wanted = Counter(figure for text in texts for figure in FIGURE.findall(text))
    found = Counter(figure for page in pages for word in page.words for figure in FIGURE.findall(word.text))
    return [f"{figure} is wrapped or lost" for figure in wanted - found]


def lost_texts(pages, texts):
    """Those that are on no page. One may wrap, but its letters must be drawn in order."""
    drawn = "".join(word.text for page in pages for word in page.words)
    return [f"{text} is lost" for text in dict.fromkeys(texts) if squeezed(text) not in drawn]


def overlaps(pages):
    """Words that lie on other words, or on a picture."""
    faults = []
    for page in pages:
        boxes = sorted([*page.words, *page.pictures], key=lambda box: box.top)
        for place, upper in enumerate(boxes):
            for lower in itertools.takewhile(lambda box, end=upper.bottom: box.top < end - 1.5, boxes[place + 1 :]):
                if min(upper.right, lower.right) - max(upper.left, lower.left) > 1.5:
                    faults.append(f"page {page.number}: '{upper.text}' and '{lower.text}' overlap")
    return faults


def beyond_margins(pages, left, right):
    """Words and pictures in the side margins, or off the paper. A Chinese mark may hang at the end of a line."""
    return [
        f"page {page.number}: '{box.text}' is beyond the margins"
        for page in pages
        for box in [*page.words, *page.pictures]
        if box.left < left - 1.5
        or box.right - (box.bottom - box.top) * box.text.endswith(tuple("，。、；：）」")) > page.width - right + 1.5
        or box.top < 0
        or box.bottom > page.height
    ]


def stranded(pages, headings, top, bottom, lines_after=1):
    """Headings or captions that have neither a picture nor that many lines beneath them on their page."""
    faults = []
    for page in pages:
        lines = page.lines(top, bottom)
        for end in range(max(len(lines) - lines_after, 0), len(lines)):
            if any(picture.bottom > lines[end].bottom for picture in page.pictures):
                continue
            endings = ["".join(line.text for line in lines[start : end + 1]) for start in range(end + 1)[-4:]]
            faults += [
                f"page {page.number}: '{heading}' is stranded"
                for heading in headings
                if any(re.fullmatch(rf".{{0,4}}{re.escape(squeezed(heading))}", ending) for ending in endings)
            ]
    return faults


def parted(pages, notes, top, bottom):
    """Notes, or captions of pictures, that begin a page, away from what they belong to."""
    firsts = [(page, line) for page in pages for line in page.lines(top, bottom)[:1]]
    return [
        f"page {page.number}: '{line.text}' is parted from its table or picture"
        for page, line in firsts
        if any(_begins(note, line, page) for note in notes if note)
        and not any(picture.top < line.top for picture in page.pictures)
    ]


def _begins(text, line, page):
    """Whether the line is the text's first: all of that, or as much as fills a line."""
    first = squeezed(text.splitlines()[0])
    return first == line.text or (first.startswith(line.text) and line.right - line.left > 0.4 * page.width)


def blank_feet(pages, top, bottom, most, fresh=()):
    """Pages that leave more than the share `most` empty, but for the last and those before a heading in `fresh`."""
    faults = []
    for page, following in itertools.pairwise(pages):
        opening = "".join(line.text for line in following.lines(top, bottom)[:1])
        end = max([top, *(box.bottom for box in [*page.lines(top, bottom), *page.pictures])])
        empty = (page.height - bottom - end) / (page.height - top - bottom)
        if empty > most and not any(opening.endswith(squeezed(heading)) for heading in fresh):
            faults.append(f"page {page.number}: {empty:.0%} is blank")
    return faults
