"""The chapter's account of why the population changes, and its table of people by sex and age."""

from collections.abc import Iterator

import numpy as np

from twpop.documents.chapter.paragraphs import paragraph_of
from twpop.documents.chapter.subject import Subject, dated, number
from twpop.documents.rendering.blocks import Block, Cell, Heading, Paragraph, Table
from twpop.messages import Text, say
from twpop.results.indicators import COUNT, DIFFERENCE
from twpop.results.why.gap import Gap, gap_of
from twpop.results.why.periods import age_labels, ages_of, periods_of, plan_years
from twpop.results.why.words import NET_MOVES, TERMS, beside, cause_of, gap_finding, line_notes, period_notes

YEARS_ACROSS = 4
"""So many years of both sexes fit across a page."""


def why_section(subject: Subject) -> Iterator[Block]:
    gap = gap_of(subject.results)
    has_line = np.isfinite(gap.line.change[subject.area])
    yield Heading(say("Why the population changes"))
    if has_line:  # without one, the section on the curves has said so
        yield paragraph_of(gap_finding(subject, gap))
    if gap.is_split[subject.area]:
        yield subject.sourced(_gap_table(subject, gap), ["vital"])
    elif has_line:
        yield Paragraph(_note(subject, beside(subject, line_notes(subject.results, gap))))
    yield subject.sourced(_periods_table(subject), ["vital"])


def _note(subject: Subject, notes: list[Text]) -> str:
    return (" " * (subject.language != "zh")).join(note.into() for note in notes)


def _gap_table(subject: Subject, gap: Gap) -> Table:
    here = subject.index, subject.area
    estimated = bool(subject.mark("population"))
    rows: list[list[Cell]] = []
    for term in gap.terms(subject.area, subject.index):
        form = DIFFERENCE if term in ("moves", "settlers", "floor") else COUNT
        marked = estimated if term in ("start", "end") else bool(gap.estimated[subject.area])
        rows.append(
            [
                TERMS[term].into(),
                number(gap.straight[term][here], form, marked),
                number(gap.forecast[term][here], form, estimated),
                number(gap.part(term)[here], DIFFERENCE, marked),
                cause_of(subject, gap, term).into(),
            ]
        )
    return Table(
        say("The gap to the straight line, {first}–{last} (people)", first=subject.base + 1, last=subject.year),
        ["", say("Straight line"), say("Forecast"), say("Adds to the gap"), say("Reason")],
        rows,
        _note(subject, beside(subject, line_notes(subject.results, gap))),
        caveats=subject.caveats(["population"]),
        strong=[len(rows) - 1],
    )


def _periods_table(subject: Subject) -> Table:
    rows: list[list[Cell]] = []
    past = say("Estimated") if subject.cut else subject.results.counted_label
    for first, last, *figures in periods_of(subject):
        ahead = last > subject.base
        estimated = bool(subject.mark("population")) if ahead else subject.cut
        forms = (COUNT, COUNT, COUNT, DIFFERENCE, COUNT)
        rows.append(
            [
                say("{first}–{last}", first=first, last=last) if first < last else say("{year}", year=last),
                say("Forecast") if ahead else past,
                *(number(figure, form, estimated) for figure, form in zip(figures, forms, strict=True)),
            ]
        )
    return Table(
        say("Births, deaths and net migration for each five years (people)"),
        [say("Period"), "", *(TERMS[term].into() for term in ("start", "births", "deaths", "moves", "end"))],
        rows,
        _note(subject, beside(subject, period_notes(subject.results))),
        caveats=[*subject.caveats(["population"]), NET_MOVES.into()],
        stubs=2,
    )


def age_tables(subject: Subject) -> Iterator[Table]:
    """Ages down, and both sexes of each of the plan's years across."""
    ages = ages_of(subject)
    with_totals = np.concatenate([ages, ages.sum(-1, keepdims=True)], -1)
    labels = [*age_labels(subject.results), say("Total")]
    estimated = bool(subject.mark("age_0_14"))
    years = plan_years(subject)
    for steps in np.array_split(years, -(-len(years) // YEARS_ACROSS)):
        headings = [f"{dated(subject.base + step)}\n{sex}" for step in steps for sex in (say("Men"), say("Women"))]
        rows: list[list[Cell]] = [
            [label, *(number(count, estimated=estimated) for count in with_totals[steps, :, group].ravel())]
            for group, label in enumerate(labels)
        ]
        first, last = subject.base + steps[[0, -1]]
        caption = say("People by sex and five-year age, {first}–{last}", first=first, last=last)
        yield Table(
            caption,
            [say("Age"), *headings],
            rows,
            subject.whose,
            caveats=subject.caveats(["age_0_14"]),
            strong=[len(rows) - 1],
        )
