"""A document's appendix: the assumptions, the method, the record and the caveats."""

from collections.abc import Iterator, Sequence

from twpop.documents.chapter.subject import Subject, drawable
from twpop.documents.rendering.blocks import Block, Chart, Heading, Paragraph, Plate, Table
from twpop.messages import say
from twpop.results.glossary import is_variant
from twpop.results.place_notes import notes_of, run_notes


def appendix(subject: Subject, body: Sequence[Block]) -> Iterator[Block]:
    yield from _method(subject)
    caveats = (caveat for block in body if isinstance(block, Table | Chart | Plate) for caveat in block.caveats)
    yield from (Paragraph(drawable(caveat), bullet=True) for caveat in dict.fromkeys(caveats))


def _method(subject: Subject) -> Iterator[Block]:
    results = subject.results
    run = subject.results.run
    method = (
        say(
            "It uses the cohort-component method, by sex and single year of age: each year people grow a year older, "
            "births are added, deaths are taken away, and migration follows the area's own record, fading with time. "
            "Counties are linked by their flows of movers, and every level is scaled to add to the level above."
        )
        if results.has_ages
        else say(
            "It carries on each area's past growth, fading with time, and scales every level to add to the level above."
        )
    )
    if is_variant(run["scenario"]):
        method = say(
            "It uses the cohort-component method, by sex and single year of age: each year people grow a year older, "
            "births are added, and deaths are taken away. Migration follows a variant, which is stated below, and not "
            "twpop's own trend. Every level is scaled to add to the level above."
        )
    households = say(
        " Households come from headship rates by sex and age. Their sizes and types are one table, which holds each "
        "area's adults and children."
    ) * ("households" in results.indicators)
    yield Heading(say("Method and assumptions"))
    yield Paragraph(
        drawable(
            say(
                "This forecast of {area} was made with twpop {version}, under the scenario '{scenario}', from the "
                "registered population at the end of {base} (data: {credit}). {method}{households}",
                area=subject.name(),
                version=run["twpop"],
                scenario=results.scenario,
                base=subject.base,
                credit=results.credit,
                method=method,
                households=households,
            )
        )
    )
    space = " " * (subject.language != "zh")
    if own := notes_of(subject):
        yield Paragraph(space.join(own))
    shared = [note.worded() for note in run_notes(results) if note.worded()]
    if shared:
        yield Paragraph(say("Of the nation and the scenario:"))
        yield from (Paragraph(drawable(note[:400]), bullet=True) for note in shared)
