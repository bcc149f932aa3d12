"""The chapter's sections on other areas: those that its movers go to, and those inside it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Ints
from twpop.documents.chapter.paragraphs import paragraph_of
from twpop.documents.chapter.subject import SHARE, Subject, dated, drawable, number
from twpop.documents.maps import picture_of
from twpop.documents.rendering.blocks import Block, Cell, Heading, Plate, Table
from twpop.maps.colours import classify
from twpop.messages import bilingual, say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.findings import kind_of, parts_finding
from twpop.results.indicators import DIFFERENCE, Shown

MOST_PARTS, MOST_PARTNERS, MAP_HEIGHT = 60, 5, 130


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


class Parts(NamedTuple):
    """The areas inside the subject; or, if it has none, those that it lies among."""

    heading: str
    every: Ints
    listed: list[int]
    """The largest, with the subject first if it is one of them."""
    note: str


def _parts_of(subject: Subject) -> Parts | None:
    results = subject.results
    tree = results.tree
    area = subject.area
    parts = results.parts(area)
    heading = say("Its parts")
    if len({tree.levels[part] for part in parts}) == 1:
        heading = bilingual(heading.into("zh"), kind_of(results, parts).into("en"))
    are_its_own = len(parts) > 1
    if not are_its_own and len(above := tree.lineage(int(parts[0]) if len(parts) else area)[1:2]):
        parts = results.parts(above[0])
        heading = say("Among the parts of {area}", area=subject.name(above[0]))
    if len(parts) < 2:
        return None
    size = results.series("population")[0]
    listed = parts[np.argsort(-np.where(parts == area, np.inf, size[parts]), kind="stable")][:MOST_PARTS].tolist()
    notes = []
    if len(parts) > len(listed):
        notes.append(say("The {shown} largest of {count}.", shown=len(listed), count=len(parts)))
    first_group = len(tree) - len(tree.groups)
    if are_its_own and area >= first_group and min(tree.shares[area - first_group]) < 1:
        notes.append(say("Parts are shown whole here, though the group has only a share of some of them."))
    return Parts(heading, parts, listed, " ".join(notes))


def parts_section(subject: Subject, topics: Collection[str]) -> Iterator[Block]:
    """The population of each part, and what these topics show of it."""
    parts = _parts_of(subject)
    if parts is None:
        return
    yield from _opening(subject, parts)
    columns = _of_topics(subject, Shown.PARTS, topics)
    wanted = [("population", 0), *((column, subject.index) for column in columns)]
    yield subject.sourced(_parts_table(subject, parts, parts.heading, wanted), _tables_behind(subject, columns))
    yield from _differences_table(subject, parts)
    yield from _plates(subject, parts, _of_topics(subject, Shown.PLATE, topics))


def parts_by_year(subject: Subject) -> Iterator[Block]:
    """Each part's population through the years; its old, households and homes in the plan's year; and one map."""
    parts = _parts_of(subject)
    if parts is None:
        return
    yield from _opening(subject, parts)
    by_year = _parts_table(
        subject, parts, say("Population of each area (people)"), [("population", step) for step in subject.steps]
    )
    yield replace(by_year, headings=[say("Area"), *(dated(subject.base + step) for step in subject.steps)])
    columns = subject.has("population", "change_pct", "pct_65_plus", "households", "dwellings_needed")
    caption = say("Each area in {year}", year=subject.year)
    table = _parts_table(subject, parts, caption, [(column, subject.index) for column in columns], ranged=True)
    yield subject.sourced(table, _tables_behind(subject, columns))
    yield from _differences_table(subject, parts)
    yield from _plates(subject, parts, ["change_pct"])


def _opening(subject: Subject, parts: Parts) -> Iterator[Block]:
    yield Heading(parts.heading)
    yield from map(paragraph_of, parts_finding(subject))


def _of_topics(subject: Subject, place: Shown, topics: Collection[str]) -> list[str]:
    """The indicators of the population and of these topics that are shown there. A stand-in goes with the topic of the
    indicator that it stands in for."""
    results = subject.results
    declared = results.glossary.topics
    topic_of = declared | {
        about.instead_of: declared.get(name) for name, about in results.glossary.indicators.items() if about.instead_of
    }
    columns = subject.has(*(name for name in results.shown_in(place) if topic_of.get(name) in ("population", *topics)))
    return [column for column in columns if column not in {results.describe(each).instead_of for each in columns}]


def _parts_table(
    subject: Subject, parts: Parts, caption: str, wanted: list[tuple[str, int]], ranged: bool = False
) -> Table:
    """`wanted` are indicators, each with the place of its year. If `ranged`, the first has its interval."""
    columns = list(dict.fromkeys(column for column, _ in wanted))
    bounds = subject.results.fan(columns[0]) if ranged else None
    headings = [f"{subject.heading(column)}\n{dated(subject.base + step)}" for column, step in wanted]
    if bounds is not None:
        headings[1:1] = [say("80% interval, low"), say("80% interval, high")]
    rows: list[list[Cell]] = []
    for part in parts.listed:
        cells = [subject.cell(column, step, part) for column, step in wanted]
        if bounds is not None:
            estimated = subject.results.estimated(columns[0])[part]
            cells[1:1] = [number(end, estimated=estimated) for end in bounds[[1, 3], subject.index, part]]
        rows.append([subject.name(part), *cells])
    return Table(
        caption,
        [say("Area"), *headings],
        rows,
        " ".join(filter(None, [parts.note, subject.whose])),
        caveats=subject.caveats(columns, parts.listed),
        strong=[0] if parts.listed[0] == subject.area else [],
        ranged=bounds is not None,
    )


def _differences_table(subject: Subject, parts: Parts) -> Iterator[Table]:
    """Of each what-if: the people and households of each part in the plan's year."""
    compared = subject.main_comparisons
    columns = subject.has("population", "households") if len(compared) < 3 else ["population"]
    wanted = [
        (each, column)
        for each in compared
        for column in columns
        if (np.abs(subject.gap(column, each)[subject.index, parts.listed]) > 0).any()
    ]
    if not wanted:
        return
    headings = [f"{subject.row_name(column)}\n{drawable(subject.between(each))}" for each, column in wanted]
    rows: list[list[Cell]] = [
        [subject.name(part), *(subject.difference_cell(column, subject.index, part, each) for each, column in wanted)]
        for part in parts.listed
    ]
    caption = say("The forecasts compared in each area, {year}", year=subject.year)
    yield Table(caption, [say("Area"), *headings], rows, parts.note, caveats=subject.caveats(columns, parts.listed))


def _plates(subject: Subject, parts: Parts, columns: list[str]) -> Iterator[Block]:
    results = subject.results
    if not results.shapes or not any(results.outlines(parts.every)):
        return
    for column in columns:
        values = results.series(column)[subject.index, parts.every]
        about = results.describe(column)
        caption = f"{about.title(subject.base).into()} · {say('{year}', year=subject.year)}"
        picture = picture_of(
            results,
            parts.every,
            {"": values},
            classify(values, "diverging"),
            about,
            "",
            "",
            subject.language,
            column,
            outlined=[subject.area] if subject.area in results.tree.at(GROUP_LEVEL) else [],
        )
        plate = Plate(caption, picture, MAP_HEIGHT, caveats=subject.caveats([column], parts.listed))
        yield subject.sourced(plate, _tables_behind(subject, [column]))


def _tables_behind(subject: Subject, columns: list[str]) -> list[str]:
    sources = subject.results.glossary.sources
    return list(dict.fromkeys(table for column in columns for table in sources.get(column, ())))
