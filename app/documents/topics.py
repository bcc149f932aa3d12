"""The chapter's later sections: ages, pupils, the old, households, homes, moves and the areas inside."""

from collections.abc import Iterator

import numpy as np

from twpop.documents.blocks import Block, Cell, Chart, Heading, Paragraph, Plate, Table
from twpop.documents.drawing import HEIGHT, pyramids
from twpop.documents.subject import Subject, dated, number
from twpop.maps.colours import classify
from twpop.maps.findings import first_graders, homes
from twpop.maps.indicators import describe
from twpop.maps.outlook import outlook_charts
from twpop.maps.views import picture_of
from twpop.messages import say, some

AGES = ("age_0_14", "age_15_64", "age_65_plus", "pct_0_14", "pct_65_plus", "dependency_15_64", "ageing_index")
MOST_PARTS, MOST_PARTNERS, SCHOOL_YEARS, MAP_HEIGHT = 60, 5, 10, 170


def outlook(subject: Subject) -> Iterator[Block]:
    """The whole course of the nation's assumptions."""
    years = np.arange(subject.base - 25, subject.year + 1)
    for chart in outlook_charts(subject.atlas)[1:]:
        on = [(line["name"][subject.language], dict(line["points"])) for line in chart["lines"]]
        lines = [(name, np.array([points.get(year, np.nan) for year in years.tolist()])) for name, points in on]
        ends = {year: own for year, *own in chart["band"] or ()}
        low, high = np.transpose([ends.get(year, [np.nan] * 2) for year in years.tolist()])
        yield Chart(chart["title"][subject.language], years, lines, (low, high) if ends else None)


def _ages(subject: Subject) -> Iterator[Block]:
    if not subject.atlas.has_ages:
        return
    atlas, caption = subject.atlas, say("Age pyramid")
    yield Heading(say("Age structure"))
    rows: list[list[Cell]] = [
        [dated(subject.base + step), *(subject.cell(c, step) for c in AGES)] for step in subject.steps
    ]
    yield Table(say("Forecast ages"), [say("Year"), *map(subject.heading, AGES)], rows, subject.note(AGES))
    picture = pyramids(atlas, subject.area, subject.index, subject.language)
    yield Plate(caption + atlas.mark("age_0_14", subject.area), picture, HEIGHT, subject.note(AGES))

    yield Heading(say("School entrants and the old"))
    first = first_graders(atlas, subject.area)
    columns = subject.has(first, "pupils_1_6" if first != "entry_6" else "age_6_11", "entry_12", "entry_15")
    steps = sorted({*range(min(SCHOOL_YEARS, subject.index) + 1), subject.index})
    yield subject.chart(describe(first).label.into(), first)
    yield subject.table(say("School entrants"), columns, steps, of_schools=True)
    yield subject.table(
        say("The old, and those living alone"), subject.has("age_65_plus", "age_85_plus", "alone_65_plus")
    )
    scenario = atlas.record["scenario"]
    if own := subject.has(*scenario["age_bands"], *scenario.get("rates", ()))[:5]:
        yield subject.table(say("The scenario's own ages and services"), own)


def _households(subject: Subject) -> Iterator[Block]:
    if columns := subject.has("households", "mean_size", "one_person", "heads_65_plus"):
        yield Heading(say("Households and homes"))
        yield subject.chart(say("Registered households"), "households")
        yield subject.table(say("Registered households"), columns)
    if residents := subject.has("resident_households", "residents", "dwellings", "dwellings_needed", "dwellings_spare"):
        yield Paragraph(
            say(
                "Homes are needed by resident households, which are not the registered ones. They are linked by the "
                "census."
            )
        )
        if "dwellings_spare" in residents:
            yield Paragraph(homes(subject.atlas, subject.area, subject.index))
        yield subject.table(say("Residents and homes"), residents)


def _movers(subject: Subject) -> Iterator[Block]:
    """Moves are forecast between the linked areas, so a smaller area is given those of its county."""
    atlas, tree = subject.atlas, subject.atlas.tree
    own, partners = atlas.partners(subject.area, subject.base + 1)
    if not partners or len(own) == len(atlas.tables["network"]):
        return
    rows: list[list[Cell]] = [
        [subject.name(other), number(out), number(back), number(back - out, "net_migration")]
        for other, out, back in partners[:MOST_PARTNERS]
    ]
    notes = [say("The data hold no moves: these flows are estimated by a gravity model.")] * atlas.record[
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
    yield Heading(say("Moves"))
    yield Table(say("Where its movers go, in {year}", year=subject.base + 1), headings, rows, " ".join(notes))


def _parts(subject: Subject) -> Iterator[Block]:
    """An area with no parts is shown among its neighbours."""
    atlas, tree, area, index = subject.atlas, subject.atlas.tree, subject.area, subject.index
    parts, heading = atlas.parts(area), say("Its parts")
    if len(parts) < 2 and len(above := tree.lineage(int(parts[0]) if len(parts) else area)[1:2]):
        parts, heading = atlas.parts(above[0]), say("Among the parts of {area}", area=subject.name(above[0]))
    if len(parts) < 2:
        return
    yield Heading(heading)
    size = atlas.series("population")[0]
    listed = parts[np.argsort(-np.where(parts == area, np.inf, size[parts]), kind="stable")][:MOST_PARTS].tolist()
    later = subject.has(
        "population", "change_pct", first_graders(atlas, area), "pct_65_plus", "households", "dwellings_spare"
    )
    wanted = [("population", 0), *((column, index) for column in later)]
    notes = [subject.note(later, listed)]
    if len(parts) > len(listed):
        notes.append(
            say("The {shown} largest of {count}. `twpop table` gives them all.", shown=len(listed), count=len(parts))
        )
    if area >= (first_group := len(tree) - len(tree.groups)) and min(tree.shares[area - first_group]) < 1:
        notes.append(say("Parts are shown whole here, though the group has only a share of some of them."))
    yield Table(
        heading,
        [say("Area"), *(f"{subject.heading(column)}\n{dated(subject.base + step)}" for column, step in wanted)],
        [[subject.name(part), *(subject.cell(column, step, part) for column, step in wanted)] for part in listed],
        " ".join(notes),
    )
    for column in (
        subject.has("change_pct", "dwellings_spare_pct") if atlas.shapes and any(atlas.outlines(parts)) else ()
    ):
        values, about = atlas.series(column)[index, parts], describe(column)
        caption = f"{about.name(subject.base).into()} · {say('{year}', year=subject.year)}"
        picture = picture_of(
            atlas, parts, {"": values}, classify(values, "diverging"), about, "", "", subject.language, column
        )
        yield Plate(caption, picture, MAP_HEIGHT)


SECTIONS = (_ages, _households, _movers, _parts)
