"""The chapter's section on an area's plan, as an urban plan's review (通盤檢討) must show it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twpop.documents.chapter.first_page import in_one, worded
from twpop.documents.chapter.paragraphs import paragraph
from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Block, Cell, Chart, Heading, Paragraph, Table
from twpop.messages import say
from twpop.messages.records import Record
from twpop.results.indicators import COUNT, NO_UNIT, Indicator
from twpop.results.rough import rough_warning
from twpop.results.view import View
from twpop.topics.plans import findings
from twpop.topics.plans.indicators import ATTAINED, CAPACITY, NEEDED, PLANNED, SPARE, ZONED
from twpop.topics.plans.tables import PLANS, ZONES

RATIO = Indicator("", NO_UNIT, decimals=1)


def section(subject: Subject) -> Iterator[Block]:
    """An area's own plan in full, and a line for each plan that lies inside it."""
    if PLANS not in subject.results.tables:
        return
    own = subject.has(PLANNED)
    inside = plans_inside(subject)
    if own or inside:
        yield Heading(say("The plan and its capacity"))
    if own:
        yield _paragraph(subject, findings.of_population(subject))
        yield plan_chart(subject)
        yield from against_the_plan(subject)
        yield from land(subject)
        yield from facilities(subject)
    if inside:
        yield overview(subject, inside)


def plan_chart(subject: Subject) -> Chart:
    lines = [
        (subject.results.describe(name).label.into(), subject.results.years, subject.series(name))
        for name in subject.has(PLANNED, CAPACITY)
    ]
    caption = say("The forecast, the planned population and the capacity")
    return subject.chart(caption, "population", [*lines, *subject.lines_beside("population")])


def against_the_plan(subject: Subject) -> Iterator[Block]:
    """Its first table carries the plan's assumptions to the appendix."""
    if estimates := _notes(subject, "plan_people_estimated", "plan_people_close"):
        yield _paragraph(subject, estimates)
    caption = say("The forecast, the planned population and the capacity")
    table = subject.table(caption, subject.has("population", PLANNED, ATTAINED, CAPACITY), variants=False)
    yield replace(table, caveats=[*(words.into() for words in findings.meanings(subject)), *table.caveats])
    if subject.beside:
        yield _under_each_forecast(subject)


def land(subject: Subject) -> Iterator[Block]:
    if subject.has(NEEDED):
        yield _paragraph(subject, findings.of_land(subject))
        yield subject.table(say("Residential land, needed and zoned"), [NEEDED, ZONED, SPARE], variants=False)
    if subject.has(ZONED):
        yield _zones(subject)


def _notes(subject: Subject, *kinds: str) -> list[Record]:
    return [note for note in subject.results.notes if note.area == subject.code and note.kind in kinds]


def _paragraph(subject: Subject, records: list[Record]) -> Paragraph:
    return paragraph(in_one(subject, worded(records)))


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
    caption = say("The plan under each forecast, in {year}", year=subject.year)
    return Table(caption, headings, rows, caveats=subject.caveats(list(figures)), strong=[0])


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
    note = findings.floor_area(subject)
    source = say("Source: the plan's zones, as they were given. The capacity is worked out from them.")
    strong = [len(rows) - 1] * (len(rows) > 1)
    return Table(say("The residential zones and their capacity"), headings, rows, note, source, strong=strong)


def facilities(subject: Subject, plans: Sequence[int] = ()) -> Iterator[Table]:
    """Of the subject's own plan; or of each of `plans`, which are then named."""
    rows: list[list[Cell]] = []
    needs = []
    for plan in plans or [subject.area]:
        for service in findings.facilities_of(subject.at(plan)):
            name = drawable(findings.facility_label(subject, service.name))
            rows.append([*[subject.name(plan)] * bool(plans), name, *_facility_cells(subject, service.name, plan)])
            needs.append(service.name)
    if not rows:
        return
    at_forecast = say("At the forecast, {people}", people=subject.cell("population", subject.index))
    at_plan = say("At the plan, {people}", people=subject.cell(PLANNED, 0))
    if plans:
        at_forecast, at_plan = say("At the forecast"), say("At the plan")
    stubs: list[str] = [*[say("Plan")] * bool(plans), say("Facility")]
    headings = [*stubs, say("Supply")]
    headings += [f"{at}\n{what}" for at in (at_forecast, at_plan) for what in (say("Need"), say("Shortfall"))]
    legend = say("A negative shortfall is a surplus. A dash means that the supply here is not known.")
    caption = say("Facilities at the forecast and at the planned population, in {year}", year=subject.year)
    caveats = subject.caveats(list(dict.fromkeys(needs)), plans)
    yield Table(caption, headings, rows, in_one(subject, [legend, subject.whose]), caveats=caveats, stubs=len(stubs))


def _facility_cells(subject: Subject, name: str, plan: int) -> list[Cell]:
    """Where there is no shortfall, the supply's list does not cover the plan, and its zero is no count."""
    supply, *others = (
        subject.cell(column, subject.index, plan) if column in subject.results.indicators else number(np.nan)
        for column in findings.facility_columns(name)
    )
    shortfall = others[1]
    stated = supply.value if np.isfinite(shortfall.value) else np.nan
    return [number(stated, subject.results.describe(name)), *others]


def plans_inside(subject: View) -> list[int]:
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


def overview(subject: Subject, areas: list[int]) -> Table:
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
    caveats = subject.caveats([column for column, _ in wanted], areas)
    caveats += [rough.into()] if (rough := rough_warning(subject.results, areas)) else []
    caption = say("The plans that lie wholly or partly in this area")
    return Table(caption, [say("Plan"), *headings], rows, in_one(subject, [note, subject.whose]), caveats=caveats)
