"""The population chapter of a plan, for any area or group."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from twpop.documents.chapter.appendix import appendix
from twpop.documents.chapter.areas import parts_section
from twpop.documents.chapter.first_page import main_findings
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.paragraphs import paragraph_of
from twpop.documents.chapter.population import history_section
from twpop.documents.chapter.sources import footer, indicators_of
from twpop.documents.chapter.subject import Part, Subject
from twpop.documents.rendering.blocks import Block, Chart, Document, Heading, Paragraph, Plate, Table
from twpop.maps.figures import drawable, usable_language
from twpop.messages import addressing, in_one_calendar, say, some, speaking
from twpop.messages.errors import InputError
from twpop.regions.names import plain
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_warning
from twpop.results.view import View


def chosen_sections(of_topics: dict[str, Part], wanted: list[str]) -> list[Part]:
    """Those that are named, in that order; or else all. The findings and the parts keep to the topics among them."""
    names = _section_names(of_topics, wanted)
    topics = [name for name in names if name in of_topics] or list(of_topics)
    with_findings: dict[str, Part] = {name: partial(_with_findings, name, part) for name, part in of_topics.items()}
    known = _sections(with_findings, topics)
    return [known[name] for name in names]


def job_sections(job: Job, of_topics: dict[str, Part], wanted: list[str]) -> list[Part]:
    """The job's first page; its own parts, or else those that are named; and its appendix."""
    parts = _section_names(of_topics, wanted) if wanted else job.parts
    known = _sections(of_topics, [part for part in parts if isinstance(part, str)]) | {"findings": job.answer}
    return list(dict.fromkeys([job.answer, *(part if callable(part) else known[part] for part in parts), _method]))


def _sections(of_topics: dict[str, Part], topics: Collection[str]) -> dict[str, Part]:
    return {
        "findings": partial(main_findings, topics=topics),
        "history": history_section,
        **of_topics,
        "parts": partial(parts_section, topics=topics),
        "method": _method,
    }


def _section_names(of_topics: dict[str, Part], wanted: list[str]) -> list[str]:
    known = list(_sections(of_topics, ()))
    names = [plain(name) for listed in wanted for name in re.split("[,，、]", listed) if name.strip()]
    if "population" in names and "history" not in names:  # the forecast is read against its past
        names.insert(names.index("population"), "history")
    for name in names:
        if name not in known:
            raise InputError(
                say("There is no section '{name}'. Choose from {names}.", name=name, names=some(known, 99))
            )
    return list(dict.fromkeys(names or known))


def _with_findings(topic: str, part: Part, subject: Subject) -> Iterator[Block]:
    """A topic's section, with its findings under its heading, since the first page has no room for them all."""
    blocks = list(part(subject))
    of_topic = subject.results.glossary.findings.get(topic)
    said = {finding for block in blocks if isinstance(block, Paragraph) for finding in block.records}
    found = of_topic(subject) if of_topic and blocks else []
    yield from blocks[:1]
    yield from (paragraph_of(finding) for finding in found if finding not in said)
    yield from blocks[1:]


def _method(subject: Subject) -> Iterator[Block]:
    """It has no place in the body. It asks for the method in the appendix, whose other parts are always there."""
    yield from ()


def write_chapter(
    view: View, sections: list[Part], language: str, kind: str, job: Job | None = None, template: Path | None = None
) -> bytes:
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
            from twpop.documents.rendering.word import as_docx  # each library is slow to import

            return as_docx(document, template)
        if kind == "xlsx":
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
    written = [[subject.sourced(block) for block in section(subject)] for section in sections]
    blocks = _with_legend(subject, _without_repeats(written, job))
    labels = [SAMPLE_LABEL.into()] * subject.sample
    if lack := results.beyond_focus(subject.area):
        blocks.insert(0, Paragraph(drawable(lack.into())))
    if rough := rough_warning(results, [subject.area]):
        blocks.insert(0, Paragraph(drawable(rough.into())))
        labels.append(say("This area's people are a rough estimate").into())
    return Document(
        drawable(job.title(subject)) if job else title,
        [*blocks, *appendix(subject, blocks, with_method=_method in sections)],
        drawable(footer(results, blocks, subject.language)),
        " · ".join(labels),
        subject.language,
    )


def _with_legend(subject: Subject, blocks: list[Block]) -> list[Block]:
    """If any figure is marked, the mark is explained before the first table or picture."""
    shown = [block for block in blocks if isinstance(block, Table | Chart | Plate)]
    columns = [column for block in shown for column in indicators_of(block)]
    if not subject.results.estimates(columns, [subject.area]):
        return blocks
    place = next(place for place, block in enumerate(blocks) if block is shown[0])
    legend = Paragraph(say("A figure marked * rests on an estimate, which the appendix describes."))
    return [*blocks[:place], legend, *blocks[place:]]


def _without_repeats(sections: list[list[Block]], job: Job | None) -> list[Block]:
    """If the findings come first, the rest starts on a new page, without the first page's findings and chart."""
    first, *rest = sections
    body = [block for section in rest for block in section]
    if not job and first[:1] != [Heading(say("Main findings"))]:
        return first + body
    said = [block.records for block in first if isinstance(block, Paragraph)]
    drawn = [block.caption for block in first if isinstance(block, Chart | Plate)]

    def is_repeat(block: Block) -> bool:
        if isinstance(block, Paragraph):
            return bool(block.records) and any(block.records <= findings for findings in said)
        return isinstance(block, Chart | Plate) and block.caption in drawn

    body = [block for block in body if not is_repeat(block)]
    if body and isinstance(body[0], Heading):
        body[0] = replace(body[0], new_page=True)
    return first + body
