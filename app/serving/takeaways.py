"""The files that the page offers."""

import tempfile
import threading
from pathlib import Path

from twpop.maps.payload import Contents
from twpop.maps.report import SCRIPTS, filled
from twpop.messages import language
from twpop.results.result import Result
from twpop.serving.answers import columns_of, listed

KINDS = {"table": "xlsx", "chart": "png", "map": "png", "brief": "pdf", "atlas": "html"}
_drawing = threading.Lock()
"""Matplotlib's settings are shared by all threads."""


def takeaway(kind: str, result: Result, place: str, question: str, year: int) -> bytes:
    atlas, code = result._atlas, language()
    area = atlas.finder.find(place)
    columns, tree = columns_of(atlas, question, area), atlas.tree
    if kind == "atlas":
        contents = Contents(atlas)
        root = next(
            (county for county in contents.counties if county in tree.lineage(contents.homes.get(area, area))), 0
        )
        alone = {"pages": {}, "villages": [], "alone": True}
        return filled("report.html", SCRIPTS, contents.of_page(root) | alone).encode()
    with _drawing, tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / f"file.{KINDS[kind]}"
        if kind == "table":
            result.table(columns, area=[tree.codes[each] for each in listed(atlas, area)], wide=True, out=out)
        elif kind == "chart":
            result.fan(place, columns[0], language=code, out=out)
        elif kind == "map":
            around = area if len(atlas.parts(area)) else tree.lineage(area)[1]
            result.map(columns[0], year, area=tree.codes[around], language=code, out=out)
        else:
            result.brief(place, language=code, out=out)
        return out.read_bytes()
