"""A document's first page: at most six findings, and one chart."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest
from math import ceil

from twpop.documents.chapter.paragraphs import paragraph, records_in, with_records
from twpop.documents.chapter.population import forecast_chart
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading, Paragraph, Plate
from twpop.messages import say
from twpop.messages.records import Record
from twpop.messages.widths import text_width
from twpop.results.compared import compared_findings
from twpop.results.comparisons import is_what_if
from twpop.results.findings import change, parts_finding

MOST_FINDINGS = 6
ROOM_MM, LINE_MM, LEAST_MAP_MM = 185, 6, 105
"""The height that the findings and a map share, that of a line, and the least of a map that can be read."""
LETTERS_A_LINE = 88
"""A Chinese character counts as two."""
MOST_COMPARED = 3
"""Of the findings, so many may be on the forecasts beside the main one."""
HELD = ("imposed", "ceiling_reached", "ceiling_unreached", "ceiling_passed")
"""The kinds of note that say whether the scenario sets or caps an area's population. They go with its finding."""
ASKED_FOR = ("plans", "services")
"""These topics have findings only if the scenario asks for them, so theirs come first."""


def first_page(subject: Subject, findings: Sequence[str]) -> Iterator[Block]:
    """The population, each what-if and the variants; then as many of `findings` as there is room for."""
    what = say("Registered population")
    if subject.beside or is_what_if(subject.results):
        what = say("Registered population under {name}", name=subject.names[0])
    held = [note for note in subject.results.notes if note.area == subject.code and note.kind in HELD]
    population = in_one(subject, worded([change(subject, "population", what), *held]))
    compared = worded(compared_findings(subject))
    if len(compared) > MOST_COMPARED:
        compared = [in_one(subject, compared[:-1]), compared[-1]]
    lines = [population, *compared, *filter(None, findings)][:MOST_FINDINGS]
    yield Heading(say("Main findings"))
    yield from (paragraph(line, bullet=True) for line in lines)
    yield Paragraph(
        say("Figures are of the registered population on 31 December. All after the base year are modelled.")
    )
    yield forecast_chart(subject)


def answer_page(findings: Sequence[str], picture: Block) -> Iterator[Block]:
    """The first page of a job whose question is not the population. A map takes the room that the findings leave."""
    shown = [paragraph(line, bullet=True) for line in findings if line][:MOST_FINDINGS]
    yield Heading(say("Main findings"))
    yield from shown
    if isinstance(picture, Plate):
        room = ROOM_MM - LINE_MM * sum(ceil(text_width(line.text) / LETTERS_A_LINE) for line in shown)
        picture = replace(picture, height=max(room, LEAST_MAP_MM))
    yield picture


def main_findings(subject: Subject, topics: Collection[str]) -> Iterator[Block]:
    """Of the default chapter: the first finding of each of these topics, then the second of each, and so on."""
    of_topics = subject.results.glossary.findings
    names = sorted((name for name in of_topics if name in topics), key=lambda name: name not in ASKED_FOR)
    in_turn = chain.from_iterable(zip_longest(*(worded(of_topics[name](subject)) for name in names), fillvalue=""))
    return first_page(subject, [*in_turn, *worded(parts_finding(subject))])


def worded(findings: Sequence[Record]) -> list[str]:
    return [with_records(finding.worded(), [finding]) for finding in findings]


def in_one(subject: Subject, sentences: Sequence[str]) -> str:
    text = (" " * (subject.language != "zh")).join(sentences)
    return with_records(text, chain.from_iterable(map(records_in, sentences)))
