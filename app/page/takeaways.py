"""The files that the page offers. Each holds what is on the screen, with its comparison."""

import tempfile
import threading
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from twpop.data.writing.workbook import write_workbook
from twpop.documents.assumptions.writing import assumptions_workbook
from twpop.documents.atlas import Contents
from twpop.documents.maps import picture_of
from twpop.documents.workbooks import picking
from twpop.documents.workbooks.spreadsheet import readme
from twpop.maps.report import atlas_page
from twpop.messages import language, say
from twpop.messages.errors import InputError
from twpop.page.screen import NOTHING_TO_TRACK, Screen, questions
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.view import View
from twpop.topics import chapter_sections
from twpop.topics.topic import Download

KINDS = {
    "table": "xlsx",
    "chart": "png",
    "map": "png",
    "brief": "pdf",
    "word": "docx",
    "chapter": "xlsx",
    "atlas": "html",
    "track": "docx",
    "assumptions": "xlsx",
}
WITH_RECORD = ("brief", "word", "chapter", "atlas")
_drawing = threading.Lock()
"""Matplotlib's settings are shared by all threads."""


def takeaway(kind: str, screen: Screen) -> bytes:
    """`kind` is one of `KINDS`, or the key of a question that has a download of its own."""
    view = screen.view
    if kind == "atlas":
        return _atlas(view)
    if kind == "assumptions":
        return assumptions_workbook(view.results, view.area, language())
    with _drawing:
        if kind in ("chart", "map"):
            return _picture(kind, screen)
        if kind in ("brief", "word", "chapter"):
            from twpop.documents.chapter.writing import write_chapter  # matplotlib is slow to import

            of_the_plan = replace(screen.with_variants, index=max(view.index, 1))
            return write_chapter(of_the_plan, chapter_sections(list(screen.sections)), language(), KINDS[kind])
        return _written(kind, screen)


def downloads() -> dict[str, Download]:
    """The topics' own, by the key of their question."""
    return {key: question.download for key, question in questions().items() if question.download}


def _written(kind: str, screen: Screen) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / f"file.{KINDS.get(kind) or downloads()[kind].ending}"
        if kind == "table":
            _table(screen, out)
        elif kind != "track":
            downloads()[kind].write(screen.view, out)
        elif screen.tracking:
            screen.tracking.save(out, language=language())
        else:
            raise InputError(NOTHING_TO_TRACK)
        return out.read_bytes()


def _atlas(view: View) -> bytes:
    """One page that stands alone: that of the area's county if it has villages, or else the nation's."""
    contents = Contents(view.results)
    lineage = view.results.tree.lineage(contents.homes.get(view.area, view.area))
    root = next((county for county in contents.counties if county in lineage), 0)
    alone = {"pages": {}, "villages": [], "alone": True}
    return atlas_page(contents.of_page(root) | contents.points(root) | alone).encode()


def _picture(kind: str, screen: Screen) -> bytes:
    from twpop.documents.charts import fan_chart  # matplotlib is slow to import
    from twpop.maps.figures import usable_language

    view = screen.view
    results = view.results
    code = usable_language(language())
    if kind == "chart":
        with warnings.catch_warnings(action="ignore"):  # the picture itself says if it has no range
            return fan_chart(screen.with_variants, screen.columns[0], code).render("png")
    column, title, about, values, classes = screen.mapped()
    compared = [f"{results.scenario.into()} − {other.scenario.into()}" for other in view.beside]
    title = " · ".join([title, *compared, say("{year}", year=view.year)])
    outlined = [view.area] if results.tree.levels[view.area] == GROUP_LEVEL else []
    panels = {"": values[view.index]}
    return picture_of(
        results, screen.shown, panels, classes, about, title, results.source(code), code, column, outlined
    ).render("png")


def _table(screen: Screen, out: Path) -> None:
    results = screen.view.results
    columns = screen.columns
    areas = screen.listed
    wide = picking.years_across(picking.stacked(results, columns, areas, []))
    if screen.reference:
        blocks = [wide.assign(result=str(results.scenario.into()))]
        years = results.years.tolist()
        for column in columns:
            rows = wide[wide["indicator"] == column].copy()
            other = screen.view.other(column)[:, areas].T
            for name, figures in (
                (screen.reference.scenario, other),
                (say("Difference"), rows[years].to_numpy() - other),
            ):
                rows[years] = figures
                blocks.append(rows.assign(result=str(name.into())))
        wide = pd.concat(blocks, ignore_index=True)
        wide.insert(wide.columns.get_loc("indicator") + 1, "result", wide.pop("result"))
    sheets = {"population": picking.readable(wide, results, language(), columns)}
    write_workbook(sheets, out, readme(results, sheets, results.remarks(columns, areas)), readme_first=False)
