"""The files that the page offers. Each holds what is on the screen, with its comparison."""

import tempfile
import threading
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from twpop.documents.assumptions.writing import assumptions_workbook
from twpop.documents.chapter.jobs import Job
from twpop.documents.maps import picture_of
from twpop.messages import addressing, language, say, speaking
from twpop.messages.errors import InputError
from twpop.page.atlas import screen_atlas
from twpop.page.screen import Screen, questions
from twpop.page.tables import write_screen
from twpop.regions.tree import GROUP_LEVEL
from twpop.topics import chapter_sections, jobs
from twpop.topics.topic import Download

if TYPE_CHECKING:
    from twpop.maps.figures import Picture

DOCUMENTS = {"brief": "pdf", "word": "docx", "chapter": "xlsx"}
OF_THE_JOB = {f"job-{kind}": ending for kind, ending in DOCUMENTS.items()}
KINDS = {
    "table": "xlsx",
    "chart": "png",
    "map": "png",
    **DOCUMENTS,
    **OF_THE_JOB,
    "atlas": "html",
    "track": "docx",
    "assumptions": "xlsx",
}
WITH_RECORD = (*DOCUMENTS, *OF_THE_JOB, "atlas")
_drawing = threading.Lock()
"""Matplotlib's settings are shared by all threads."""


@addressing("plan")
def takeaway(kind: str, screen: Screen) -> bytes:
    """`kind` is one of `KINDS`, or the key of a question that has a download of its own."""
    view = screen.view
    if kind == "atlas":
        return screen_atlas(screen)
    if kind == "assumptions":
        return assumptions_workbook(view.results, view.area, language())
    with _drawing:
        if kind in ("chart", "map"):
            return picture(kind, screen).render("png")
        if kind in DOCUMENTS:
            return _document(screen, KINDS[kind], None)
        if kind in OF_THE_JOB:
            return _document(screen, KINDS[kind], jobs().get(screen.question.job))
        return _written(kind, screen)


def downloads() -> dict[str, Download]:
    """The topics' own, by the key of their question."""
    return {key: question.download for key, question in questions().items() if question.download}


def _written(kind: str, screen: Screen) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / f"file.{KINDS.get(kind) or downloads()[kind].ending}"
        if kind == "table":
            write_screen(screen, out)
        elif kind != "track":
            downloads()[kind].write(screen.view, out)
        elif screen.tracking:
            screen.tracking.save(out, language=language())
        else:
            raise InputError(screen.not_tracked)
        return out.read_bytes()


def _document(screen: Screen, ending: str, job: Job | None) -> bytes:
    """The job's document, or else the chapter with the parts that are ticked."""
    from twpop.documents.chapter.writing import write_chapter  # matplotlib is slow to import

    of_the_plan = replace(screen.with_variants, index=max(screen.view.index, 1))
    sections = chapter_sections([] if job else list(screen.sections), job)
    return write_chapter(of_the_plan, sections, language(), ending, job)


def picture(kind: str, screen: Screen) -> "Picture":
    """The screen's chart, or its map."""
    from twpop.documents.charts import fan_chart  # matplotlib is slow to import
    from twpop.maps.figures import usable_language

    view = screen.view
    results = view.labelled
    code = usable_language(language())
    if kind == "chart":
        with warnings.catch_warnings(action="ignore"):  # the picture itself says if it has no range
            return fan_chart(screen.with_variants, screen.columns[0], code, screen.drawn_with)
    with speaking(code):
        mapped = screen.mapped()
        column, title, about, values, classes = mapped
        source = results.source(code, [column])
        if screen.everywhere:  # its title has the month, and it owes nothing to the form's own forecast
            source = view.beside[0].source(code, [column])
        else:
            compared = [" − ".join(view.names) if mapped.is_difference else view.names[0]] if view.beside else []
            title = " · ".join([title, *compared, say("{year}", year=view.year)])
            title = "\n".join(filter(None, [title, mapped.why_blank(view.index)]))
        if screen.question.map_notes:
            source = " ".join([*(note.into(code) for note in screen.question.map_notes(view, screen.shown)), source])
    outlined = [view.area] if results.tree.levels[view.area] == GROUP_LEVEL else []
    panels = {"": values[view.index]}
    return picture_of(results, screen.shown, panels, classes, about, title, source, code, column, outlined)
