"""The population chapter of a plan, for any area or group."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from twpop.documents.areas import parts_section
from twpop.documents.blocks import Block, Document, Heading, Paragraph
from twpop.documents.population import history_section
from twpop.documents.subject import Subject, number
from twpop.maps.atlas import SAMPLE_LABEL, Atlas
from twpop.maps.figures import drawable, usable_language
from twpop.maps.findings import change, findings
from twpop.maps.indicators import Shown
from twpop.maps.place_notes import notes_of, run_notes
from twpop.messages import Text, in_one_calendar, say, some, speaking
from twpop.messages.errors import InputError
from twpop.plain_words import for_a_plan
from twpop.regions.names import plain

Part = Callable[[Subject], Iterator[Block]]


def chosen_sections(of_topics: dict[str, Part], wanted: list[str]) -> list[Part]:
    """Those that are named, in that order; or else all."""
    known = {"findings": _findings, "history": history_section, "method": _method, **of_topics, "parts": parts_section}
    names = [plain(name) for listed in wanted for name in re.split("[,，、]", listed) if name.strip()]
    if "population" in names and "history" not in names:  # the forecast is read against its past
        names.insert(names.index("population"), "history")
    for name in names:
        if name not in known:
            raise InputError(
                say("There is no section '{name}'. Choose from {names}.", name=name, names=some(list(known), 99))
            )
    return [known[name] for name in dict.fromkeys(names or known)]


def write_chapter(
    atlas: Atlas, area: int, year: int, beside: Sequence[Atlas], sections: list[Part], language: str, kind: str
) -> bytes:
    """`kind` is pdf, docx or xlsx."""
    index = atlas.year_index(year)
    if not index:
        raise InputError(say("{year} is the base year. Give a later year for the plan.", year=year))
    for other in beside:
        if atlas.tree.codes[area] not in other.tree.position:
            raise InputError(
                say(
                    "The results '{name}' do not have {area}. Run them on the same areas and groups.",
                    name=other.scenario,
                    area=atlas.named(area),
                )
            )
    with speaking(usable_language(language)), in_one_calendar():
        document = chapter(Subject(atlas, area, index, beside), sections)
        if kind == "docx":
            from twpop.documents.word import as_docx as render  # each library is slow to import
        elif kind == "xlsx":
            from twpop.documents.excel import as_xlsx as render
        else:
            from twpop.documents.pdf import as_pdf as render
        return render(document)


def chapter(subject: Subject, sections: list[Part]) -> Document:
    about = {"area": subject.name(), "first": subject.base, "last": subject.year}
    title = say("{area}: population, {first}–{last}", **about)
    if subject.has("households"):
        title = say("{area}: population and households, {first}–{last}", **about)
    atlas = subject.atlas
    blocks = [subject.sourced(block) for section in sections for block in section(subject)]
    return Document(
        title, blocks, drawable(atlas.source(subject.language)), SAMPLE_LABEL.into() * subject.sample, subject.language
    )


def _findings(subject: Subject) -> Iterator[Block]:
    atlas, area, index = subject.atlas, subject.area, subject.index
    lines = findings(atlas, area, atlas.parts(area), index)
    lines += [change(atlas, area, column, index) for column in subject.has("age_65_plus", "age_85_plus")]
    compared = subject.has(*atlas.shown_in(Shown.BESIDE | Shown.PARTS)) if subject.beside else []
    lines += [_difference(subject, column) for column in compared if _is_compared(subject, column)]
    yield Heading(say("Main findings"))
    yield from (Paragraph(drawable(line), bullet=True) for line in lines)
    legend = atlas.estimates(subject.has(*atlas.shown_in(Shown.WORKBOOK)), [area])
    about = say("Figures are of the registered population on 31 December. All after the base year are modelled.")
    yield Paragraph(" ".join([about, *legend[:1]]))


def _is_compared(subject: Subject, column: str) -> bool:
    return subject.atlas.describe(column).adds_up and np.isfinite(
        subject.difference(column)[subject.index, subject.area]
    )


def _difference(subject: Subject, column: str) -> Text:
    about = subject.atlas.describe(column)
    return say(
        "{what} in {year}: {ours} under {name}, against {theirs} under {other}, a difference of {difference}.",
        what=about.label,
        year=subject.year,
        name=subject.names[0],
        other=subject.names[1],
        ours=subject.cell(column, subject.index),
        theirs=number(
            subject.other(column)[subject.index, subject.area], about, subject.atlas.estimated(column)[subject.area]
        ),
        difference=subject.difference_cell(column, subject.index),
    )


def _method(subject: Subject) -> Iterator[Block]:
    atlas = subject.atlas
    run = subject.atlas.record
    method = (
        say(
            "It uses the cohort-component method, by sex and single year of age: each year people grow a year older, "
            "births are added, deaths are taken away, and migration follows the area's own record, fading with time. "
            "Counties are linked by their flows of movers, and every level is scaled to add to the level above."
        )
        if atlas.has_ages
        else say(
            "It carries on each area's past growth, fading with time, and scales every level to add to the level above."
        )
    )
    households = say(" Households come from headship rates by sex and age.") * ("households" in atlas.indicators)
    yield Heading(say("Method and assumptions"))
    yield Paragraph(
        drawable(
            say(
                "This forecast of {area} was made with twpop {version}, under the scenario '{scenario}', from the "
                "registered population at the end of {base} (data: {credit}). {method}{households}",
                area=subject.name(),
                version=run["twpop"],
                scenario=atlas.scenario,
                base=subject.base,
                credit=atlas.credit,
                method=method,
                households=households,
            )
        )
    )
    space = " " * (subject.language != "zh")
    if own := notes_of(atlas, subject.area, subject.index):
        yield Paragraph(space.join(own))
    if shared := list(filter(None, map(for_a_plan, run_notes(atlas, subject.language)))):
        yield Paragraph(say("Of the nation and the scenario:"))
        yield from (Paragraph(drawable(note[:400]), bullet=True) for note in shared)
