"""Paragraphs that remember the findings which they word, so that a document can say each finding once."""

from collections.abc import Iterable

from twpop.documents.chapter.subject import drawable
from twpop.documents.rendering.blocks import Paragraph
from twpop.messages.records import Record


class Worded(str):
    """Some sentences, with the findings that they were worded from."""

    records: frozenset[Record] = frozenset()


def with_records(text: str, records: Iterable[Record]) -> Worded:
    sentences = Worded(text)
    sentences.records = frozenset(records)
    return sentences


def records_in(text: str) -> frozenset[Record]:
    return text.records if isinstance(text, Worded) else frozenset()


def paragraph(text: str, bullet: bool = False) -> Paragraph:
    return Paragraph(drawable(text), bullet, records_in(text))


def paragraph_of(finding: Record) -> Paragraph:
    return paragraph(with_records(finding.worded(), [finding]))
