"""The population chapter of a plan, for any area or group."""

import re
from collections.abc import Iterator

import numpy as np

from twpop.documents.chapter.appendix import appendix
from twpop.documents.chapter.areas import parts_section
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.population import history_section
from twpop.documents.chapter.subject import Part, Subject, number
from twpop.documents.rendering.blocks import Block, Document, Heading, Paragraph
from twpop.maps.figures import drawable, usable_language
from twpop.messages import addressing, in_one_calendar, say, some, speaking
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.regions.names import plain
from twpop.results.findings import change, findings
from twpop.results.indicators import Shown
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_warning
from twpop.results.view import View


def chosen_sections(of_topics: dict[str, Part], wanted: list[str]) -> list[Part]:
    """Those that are named, in that order; or else all."""
    known = {
        "findings": _findings,
        "history": history_section,
        **of_topics,
        "parts": parts_section,
        "method": _in_appendix,
    }
    names = [plain(name) for listed in wanted for name in re.split("[,，、]", listed) if name.strip()]
    if "population" in names and "history" not in names:  # the forecast is read against its past
        names.insert(names.index("population"), "history")
    for name in names:
        if name not in known:
            raise InputError(
                say("There is no section '{name}'. Choose from {names}.", name=name, names=some(list(known), 99))
            )
    return [known[name] for name in dict.fromkeys(names or known)]


def _in_appendix(subject: Subject) -> Iterator[Block]:
    """The method is in the appendix, which every document has."""
    yield from ()


def job_sections(job: Job, of_topics: dict[str, Part]) -> list[Part]:
    body = [[part] if callable(part) else chosen_sections(of_topics, [part]) for part in job.parts]
    return [job.answer, *dict.fromkeys(part for parts in body for part in parts)]


def write_chapter(view: View, sections: list[Part], language: str, kind: str, job: Job | None = None) -> bytes:
    """`kind` is pdf, docx or xlsx."""
    if job and job.lacking and (why := job.lacking(view)):
        raise InputError(why)
    if not view.index:
        raise InputError(say("{year} is the base year. Give a later year for the plan.", year=view.year))
    for other in view.beside:
        if view.code not in other.tree.position:
            raise InputError(
                say(
                    "The results '{name}' do not have {area}. Run them on the same areas and groups.",
                    name=other.scenario,
                    area=view.results.named(view.area),
                )
            )
    with speaking(usable_language(language)), in_one_calendar(), addressing("plan"):
        document = chapter(Subject(view.results, view.area, view.index, view.beside), sections, job)
        if kind == "docx":
            from twpop.documents.rendering.word import as_docx as render  # each library is slow to import
        elif kind == "xlsx":
            from twpop.documents.rendering.excel import as_xlsx as render
        else:
            from twpop.documents.rendering.pdf import as_pdf as render
        return render(document)


def chapter(subject: Subject, sections: list[Part], job: Job | None = None) -> Document:
    about = {"area": subject.name(), "first": subject.base, "last": subject.year}
    title = say("{area}: population, {first}–{last}", **about)
    if subject.has("households"):
        title = say("{area}: population and households, {first}–{last}", **about)
    results = subject.results
    blocks = [subject.sourced(block) for section in sections for block in section(subject)]
    labels = [SAMPLE_LABEL.into()] * subject.sample
    if rough := rough_warning(results, [subject.area]):
        blocks.insert(0, Paragraph(drawable(rough.into())))
        labels.append(say("This area's people are a rough estimate").into())
    return Document(
        drawable(job.title(subject)) if job else title,
        [*blocks, *appendix(subject, blocks)],
        drawable(results.source(subject.language)),
        " · ".join(labels),
        subject.language,
    )


def _findings(subject: Subject) -> Iterator[Block]:
    results = subject.results
    found = findings(subject)
    found += [change(subject, column) for column in subject.has("age_65_plus", "age_85_plus")]
    compared = subject.has(*results.shown_in(Shown.BESIDE | Shown.PARTS)) if subject.beside else []
    found += [_difference(subject, column) for column in compared if _is_compared(subject, column)]
    yield Heading(say("Main findings"))
    yield from (Paragraph(drawable(finding.worded()), bullet=True) for finding in found)
    legend = results.estimates(subject.has(*results.shown_in(Shown.WORKBOOK)), [subject.area])
    about = say("Figures are of the registered population on 31 December. All after the base year are modelled.")
    yield Paragraph(" ".join([about, *legend[:1]]))


def _is_compared(subject: Subject, column: str) -> bool:
    return subject.results.describe(column).adds_up and np.isfinite(
        subject.difference(column)[subject.index, subject.area]
    )


def _difference(subject: Subject, column: str) -> Record:
    about = subject.results.describe(column)
    words = say(
        "{what} in {year}: {ours} under {name}, against {theirs} under {other}, a difference of {difference}.",
        what=about.label,
        year=subject.year,
        name=subject.names[0],
        other=subject.names[1],
        ours=subject.cell(column, subject.index),
        theirs=number(
            subject.other(column)[subject.index, subject.area], about, subject.results.estimated(column)[subject.area]
        ),
        difference=subject.difference_cell(column, subject.index),
    )
    return subject.finding("difference", column, words)
