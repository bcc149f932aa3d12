"""The chapter's sections on other areas: those that its movers go to, and those inside it."""

from collections.abc import Iterator

import numpy as np

from twpop.documents.chapter.subject import SHARE, Subject, dated, drawable, number
from twpop.documents.maps import picture_of
from twpop.documents.rendering.blocks import Block, Cell, Heading, Plate, Table
from twpop.maps.colours import classify
from twpop.messages import say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.indicators import DIFFERENCE, Shown

MOST_PARTS, MOST_PARTNERS, MAP_HEIGHT = 60, 5, 170


def movers_section(subject: Subject) -> Iterator[Block]:
    tables = [*_partners(subject), *_turned_away(subject)]
    if tables:
        yield Heading(say("Moves"))
    yield from tables


def _turned_away(subject: Subject) -> Iterator[Table]:
    """For each ceiling that shares ground with the area: where those whom it turns away settle."""
    results = subject.results
    tree = results.tree
    if "turned_away" not in results.tables:
        return
    every = results.tables["turned_away"]
    for code, own in every[every["year"] <= subject.year].groupby("area", sort=False):
        area = tree.position[str(code)]
        if not (tree.inside(area) & tree.inside(subject.area)).any():
            continue
        counts = own.groupby("destination_name")["people"].sum().sort_values(ascending=False, kind="stable")
        lines = [(drawable(str(name)), count) for name, count in counts.iloc[:MOST_PARTNERS].items()]
        if len(counts) > MOST_PARTNERS:
            lines.append((say("Elsewhere"), counts.iloc[MOST_PARTNERS:].sum()))
        lines.append((say("Total"), counts.sum()))
        yield Table(
            say("Turned away by the ceiling of {area} up to {year}", area=subject.name(area), year=subject.year),
            [say("Where they settle"), say("People"), say("Share (%)")],
            [[name, number(count), number(100 * count / counts.sum(), SHARE)] for name, count in lines],
            say("Where they settle is assumed, and has no back-test."),
        )


def _partners(subject: Subject) -> Iterator[Table]:
    """Moves are forecast between the linked areas, so a smaller area is given those of its county."""
    results = subject.results
    tree = subject.results.tree
    own, partners = results.partners(subject.area, subject.base + 1)
    if not partners or len(own) == len(results.tables["network"]):
        return
    rows: list[list[Cell]] = [
        [subject.name(other), number(out), number(back), number(back - out, DIFFERENCE)]
        for other, out, back in partners[:MOST_PARTNERS]
    ]
    notes = [say("The data hold no moves: these flows are estimated by a gravity model.")] * results.run[
        "flows_estimated"
    ]
    if (tree.membership[own].sum(0) != tree.membership[[subject.area]].toarray()[0]).any():
        notes.append(
            say(
                "Moves are forecast between counties, so these are of all {areas}. Net migration of {place} itself "
                "is {net}.",
                areas=some([subject.name(area) for area in own]),
                place=subject.name(),
                net=subject.cell("net_migration", 1),
            )
        )
    headings = [say("Area"), say("Moves to there"), say("Moves from there"), say("Arrivals less departures")]
    yield Table(say("Where its movers go, in {year}", year=subject.base + 1), headings, rows, " ".join(notes))


def parts_section(subject: Subject) -> Iterator[Block]:
    """An area with no parts is shown among its neighbours."""
    results = subject.results
    tree = subject.results.tree
    area = subject.area
    index = subject.index
    parts = results.parts(area)
    heading = say("Its parts")
    if len(parts) < 2 and len(above := tree.lineage(int(parts[0]) if len(parts) else area)[1:2]):
        parts = results.parts(above[0])
        heading = say("Among the parts of {area}", area=subject.name(above[0]))
    if len(parts) < 2:
        return
    yield Heading(heading)
    size = results.series("population")[0]
    listed = parts[np.argsort(-np.where(parts == area, np.inf, size[parts]), kind="stable")][:MOST_PARTS].tolist()
    later = subject.has(*results.shown_in(Shown.PARTS))
    later = [column for column in later if column not in {results.describe(each).instead_of for each in later}]
    wanted = [("population", 0), *((column, index) for column in later)]
    notes = [subject.note(later, listed)]
    if len(parts) > len(listed):
        notes.append(say("The {shown} largest of {count}.", shown=len(listed), count=len(parts)))
    first_group = len(tree) - len(tree.groups)
    if area >= first_group and min(tree.shares[area - first_group]) < 1:
        notes.append(say("Parts are shown whole here, though the group has only a share of some of them."))
    headings = [say("Area"), *(f"{subject.heading(column)}\n{dated(subject.base + step)}" for column, step in wanted)]
    rows: list[list[Cell]] = [
        [subject.name(part), *(subject.cell(column, step, part) for column, step in wanted)] for part in listed
    ]
    yield subject.sourced(Table(heading, headings, rows, " ".join(notes)), _tables_behind(subject, later))
    if subject.beside:
        caption: str = say("{heading}: difference from {other}", heading=heading, other=subject.names[1])
        rows = [
            [subject.name(part), *(subject.difference_cell(column, index, part) for column in later)] for part in listed
        ]
        differences = Table(caption, [headings[0], *headings[2:]], rows, " ".join(notes))
        yield subject.sourced(differences, _tables_behind(subject, later))
    for column in (
        subject.has(*results.shown_in(Shown.PLATE)) if results.shapes and any(results.outlines(parts)) else ()
    ):
        values = results.series(column)[index, parts]
        about = results.describe(column)
        caption = f"{about.title(subject.base).into()} · {say('{year}', year=subject.year)}"
        picture = picture_of(
            results,
            parts,
            {"": values},
            classify(values, "diverging"),
            about,
            "",
            "",
            subject.language,
            column,
            outlined=[area] if area in tree.at(GROUP_LEVEL) else [],
        )
        yield subject.sourced(Plate(caption, picture, MAP_HEIGHT), _tables_behind(subject, [column]))


def _tables_behind(subject: Subject, columns: list[str]) -> list[str]:
    sources = subject.results.glossary.sources
    return list(dict.fromkeys(table for column in columns for table in sources.get(column, ())))
