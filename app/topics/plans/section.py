"""The chapter's section on an area's plan, as an urban plan's review (通盤檢討) must show it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Block, Cell, Heading, Paragraph, Table
from twpop.messages import say
from twpop.messages.records import Record
from twpop.results.indicators import COUNT, NO_UNIT, Indicator
from twpop.topics.plans import findings
from twpop.topics.plans.indicators import ATTAINED, CAPACITY, NEEDED, PLANNED, SPARE, ZONED
from twpop.topics.plans.tables import PLANS, ZONES

RATIO = Indicator("", NO_UNIT, decimals=1)


def section(subject: Subject) -> Iterator[Block]:
    """An area's own plan in full, and a line for each plan that lies inside it."""
    if PLANS not in subject.results.tables:
        return
    own = subject.has(PLANNED)
    inside = _plans_inside(subject)
    if own or inside:
        yield Heading(say("The plan and its capacity"))
    if own:
        yield from _own_plan(subject)
    if inside:
        yield _overview(subject, inside)


def _own_plan(subject: Subject) -> Iterator[Block]:
    alone = replace(subject, beside=())
    stated = subject.has(PLANNED, CAPACITY)
    lines = [
        (subject.results.describe(name).label.into(), subject.results.years, subject.series(name)) for name in stated
    ]
    caption = say("The forecast, the planned population and the capacity")
    caveats = _notes(subject, "plan_people_estimated", "plan_people_close")
    yield _paragraph(subject, [*findings.of_population(subject), *caveats])
    yield subject.chart(caption, "population", [*lines, *subject.lines_beside("population")])
    yield alone.table(caption, subject.has("population", PLANNED, ATTAINED, CAPACITY))
    if subject.beside:
        yield _under_each_forecast(subject)
    if subject.has(ZONED):
        yield _zones(subject)
    if subject.has(NEEDED):
        yield _paragraph(subject, findings.of_land(subject))
        yield alone.table(say("Residential land, needed and zoned"), [NEEDED, ZONED, SPARE])
    if findings.facilities_of(subject):
        yield _facilities(subject)
    yield Paragraph(say("The assumptions of this section:"))
    of_the_zones = _notes(subject, "plan_ratio_assumed", "plan_without_ratios", "plan_without_homes")
    for words in (*findings.assumptions(subject), *(note.worded() for note in of_the_zones)):
        yield Paragraph(drawable(words), bullet=True)


def _notes(subject: Subject, *kinds: str) -> list[Record]:
    return [note for note in subject.results.notes if note.area == subject.code and note.kind in kinds]


def _paragraph(subject: Subject, records: list[Record]) -> Paragraph:
    space = " " * (subject.language != "zh")
    return Paragraph(drawable(space.join(record.worded() for record in records)))


def _under_each_forecast(subject: Subject) -> Table:
    """The other forecasts are set against this one's plan, since they need have none of their own."""
    results = subject.results
    others = [subject.other("population", place)[subject.index, subject.area] for place in range(len(subject.beside))]
    sizes = np.array([subject.series("population")[subject.index], *others])
    figures = {"population": sizes, ATTAINED: 100 * sizes / subject.series(PLANNED)[0]}
    if subject.has(NEEDED):
        zoned = subject.series(ZONED)[0]
        needed = zoned * sizes / subject.series(CAPACITY)[0]
        needed[0] = subject.series(NEEDED)[subject.index]
        figures |= {NEEDED: needed, SPARE: zoned - needed.round(2)}
    estimated = results.estimated("population")[subject.area]
    rows: list[list[Cell]] = [
        [drawable(name), *(number(own[row], results.describe(column), estimated) for column, own in figures.items())]
        for row, name in enumerate(subject.names)
    ]
    headings = [say("Forecast"), *map(subject.heading, figures)]
    return Table(
        say("The plan under each forecast, in {year}", year=subject.year), headings, rows, subject.note(list(figures))
    )


def _zones(subject: Subject) -> Table:
    plan = findings.rows_of(subject, PLANS).iloc[0]
    hectares = subject.results.describe(ZONED)
    rows: list[list[Cell]] = []
    for place, zone in enumerate(findings.rows_of(subject, ZONES).to_dict("records"), 1):
        name = zone["name"] or say("Residential zone {number}", number=place)
        if zone["basis"] == "assumed":
            name = say("{zone} (ratio assumed)", zone=name)
        figures = [
            number(zone["hectares"], hectares),
            number(zone["floor_area_ratio"], RATIO),
            number(zone["capacity"]),
        ]
        rows.append([drawable(name), *figures])
    if len(rows) > 1:
        total = [subject.cell(ZONED, 0), number(plan["floor_area_ratio"], RATIO), number(plan["capacity"], COUNT)]
        rows.append([say("Total"), *total])
    headings = [say("Zone"), subject.heading(ZONED), say("Floor-area ratio (%)"), subject.heading(CAPACITY)]
    note = say("At {each:g} square metres of floor area for each person.", each=plan["floor_area_per_person"])
    source = say("Source: the plan's zones, as they were given. The capacity is worked out from them.")
    return Table(say("The residential zones and their capacity"), headings, rows, note, source)


def _facilities(subject: Subject) -> Table:
    results = subject.results
    rows: list[list[Cell]] = []
    needs = [service.name for service in findings.facilities_of(subject)]
    for name in needs:
        columns = findings.facility_columns(name)
        cells = [
            subject.cell(each, subject.index) if each in results.indicators else number(np.nan) for each in columns
        ]
        rows.append([drawable(findings.facility_label(subject, name)), *cells])
    at_forecast = say("At the forecast, {people}", people=subject.cell("population", subject.index))
    at_plan = say("At the plan, {people}", people=subject.cell(PLANNED, 0))
    headings: list[str] = [say("Facility"), say("Supply")]
    headings += [f"{at}\n{what}" for at in (at_forecast, at_plan) for what in (say("Need"), say("Shortfall"))]
    legend = say("A negative shortfall is a surplus. A dash means that the supply here is not known.")
    caption = say("Facilities at the forecast and at the planned population, in {year}", year=subject.year)
    return Table(caption, headings, rows, f"{legend} {subject.note(needs)}")


def _plans_inside(subject: Subject) -> list[int]:
    """The other areas that have a plan, and lie at least partly in this one. A plan around it is not among them."""
    tree = subject.results.tree
    here = tree.inside(subject.area)
    areas = [tree.position[code] for code in subject.results.tables[PLANS]["area"]]
    first_group = len(tree) - len(tree.groups)
    if subject.area >= first_group:  # two outlines may cut the same areas, and yet lie apart
        whole = tree.membership[[subject.area]].toarray()[0] == 1
        return [area for area in areas if area != subject.area and whole[tree.inside(area)].all()]
    return [
        area
        for area in areas
        if (here[tree.inside(area)].any() if area >= first_group else subject.area in tree.lineage(area)[1:])
    ]


def _overview(subject: Subject, areas: list[int]) -> Table:
    index = subject.index
    wanted = [
        (PLANNED, None),
        (CAPACITY, None),
        ("population", 0),
        ("population", index),
        (ATTAINED, index),
        (SPARE, index),
    ]
    wanted = [(column, step) for column, step in wanted if column in subject.results.indicators]
    headings = [
        subject.heading(column) + ("" if step is None else f"\n{dated(subject.base + step)}") for column, step in wanted
    ]
    rows: list[list[Cell]] = [
        [subject.name(area), *(subject.cell(column, step or 0, area) for column, step in wanted)] for area in areas
    ]
    note = say("Plans are not added up. Each plan's own chapter gives its zones, facilities and assumptions.")
    notes = f"{note} {subject.note([column for column, _ in wanted], areas)}"
    return Table(say("The plans that lie wholly or partly in this area"), [say("Area"), *headings], rows, notes)
