"""The job `county-plan`: the people, households and homes that a spatial plan (國土計畫) provides for."""

from collections.abc import Iterator, Sequence

import numpy as np

from twpop.documents.chapter.areas import parts_by_year
from twpop.documents.chapter.first_page import first_page, in_one, worded
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.population import STRUCTURE, curves_section, forecasts_section
from twpop.documents.chapter.subject import Subject
from twpop.documents.chapter.variants import variants_record
from twpop.documents.chapter.why import why_section
from twpop.documents.rendering.blocks import Block, Heading, Paragraph
from twpop.messages import Text, say
from twpop.results.findings import change, parts_finding
from twpop.results.glossary import is_variant
from twpop.results.why.gap import gap_of
from twpop.results.why.words import gap_finding


def _title(subject: Subject) -> Text:
    words = say("{area}: population forecast for the spatial plan, {first}–{last}")
    return words.filled({"area": subject.name(), "first": subject.base, "last": subject.year})


def _answer(subject: Subject) -> Iterator[Block]:
    of_topics = subject.results.glossary.findings
    gap = gap_of(subject.results)
    against_the_line = [gap_finding(subject, gap)] if np.isfinite(gap.line.change[subject.area]) else []
    ageing = [change(subject, column) for column in subject.has("pct_65_plus")]
    housing = [*of_topics["households"](subject)[:1], *of_topics["homes"](subject)[:1]]
    findings = [*worded([*against_the_line, *ageing]), in_one(subject, worded(housing))]
    return first_page(subject, [*findings, *worded(parts_finding(subject))])


def _forecast(subject: Subject) -> Iterator[Block]:
    yield from forecasts_section(subject)
    if any(is_variant(results.run["scenario"]) for results in (subject.results, *subject.beside)):
        yield from variants_record(subject)
    elif subject.area:  # moves between its areas do not change the nation
        yield Paragraph(say("The local variants of migration (that of five years, of ten, and none) were not run."))


def _ages(subject: Subject) -> Iterator[Block]:
    if subject.results.has_ages:
        yield Heading(say("Age structure"))
        yield subject.table(say("Forecast ages"), STRUCTURE, ranged=False, variants=False)
        yield subject.pyramids()


def county_plan(of_housing: Sequence[str]) -> Job:
    """`of_housing` names the topics whose sections give the households and their homes."""
    return Job(
        key="county-plan",
        label=say("Spatial plan"),
        title=_title,
        answer=_answer,
        parts=("history", _forecast, curves_section, why_section, _ages, *of_housing, parts_by_year),
    )
