"""The document for an urban plan's review (通盤檢討): of one plan, or of all those in a county or township."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twpop.documents.chapter.first_page import MOST_FINDINGS, first_page, in_one, worded
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.population import history_section
from twpop.documents.chapter.subject import Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Block, Cell, Chart, Heading, Paragraph, Table
from twpop.messages import Text, by_reader, say, some
from twpop.results.compared import compared_findings
from twpop.results.rough import rough_warning
from twpop.results.view import View
from twpop.topics.plans import findings, section
from twpop.topics.plans.indicators import AT_PLAN, ATTAINED, CAPACITY, NEEDED, PLANNED, SPARE, ZONED
from twpop.topics.plans.tables import PLANS
from twpop.topics.services.findings import noted, with_unit

MOST_NAMED, MOST_LINES = 4, 6
MAKE_UP = ("households", "age_0_14", "age_15_64", "age_65_plus", "pct_65_plus")


def _lacking(view: View) -> Text | None:
    results = view.results
    if PLANS not in results.tables:
        return by_reader(
            say("These results have no urban plan. Add its area and population under [[plans]], and run again."),
            page=say("These results have no urban plan. Add its planned population under Urban plans."),
        )
    if view.has(PLANNED) or section.plans_inside(view):
        return None
    areas = [results.named(results.tree.position[code]) for code in results.tables[PLANS]["area"]]
    return say(
        "{area} has no urban plan in these results. Choose from {areas}.",
        area=results.named(view.area),
        areas=some(areas, 20),
    )


def _facilities_finding(view: View) -> Text | None:
    """Which are short at the planned population and at the forecast, which are enough, and which are unknown."""
    short: list[Text] = []
    only_at_plan: list[Text] = []
    only_at_forecast: list[Text] = []
    enough: list[Text] = []
    unknown: list[Text] = []
    for service in findings.facilities_of(view):
        name = service.name
        label = view.results.describe(name).label
        if not view.has(f"{name}_short{AT_PLAN}") or noted(view, name, "supply_doubted"):
            unknown.append(label)
            continue
        at_plan, at_forecast = (view.series(f"{name}_short{end}")[view.index] for end in (AT_PLAN, ""))
        if max(at_plan, at_forecast) <= 0:
            (unknown if noted(view, name, "supply_assumed_units") else enough).append(label)
            continue
        gaps = {"at_plan": with_unit(view, name + AT_PLAN, at_plan), "at_forecast": with_unit(view, name, at_forecast)}
        if at_plan > 0 and at_forecast > 0:
            short.append(say("{service} ({at_plan} at the plan, {at_forecast} at the forecast)", service=label, **gaps))
        elif at_plan > 0:
            only_at_plan.append(say("{service} (by {gap})", service=label, gap=gaps["at_plan"]))
        else:
            only_at_forecast.append(say("{service} (by {gap})", service=label, gap=gaps["at_forecast"]))
    groups = (
        (say("Facilities that are short in {year}: {names}."), short),
        (say("Facilities that are short at the forecast for {year}, but not at the plan: {names}."), only_at_forecast),
        (say("Facilities that are short at the plan, but not at the forecast for {year}: {names}."), only_at_plan),
        (say("Enough at both the plan and the forecast: {names}."), enough),
        (say("The supply is not known, so neither is the gap: {names}."), unknown),
    )
    said = [words.filled({"year": view.year, "names": some(own, MOST_NAMED)}) for words, own in groups if own]
    return _joined(said) if said else None


def _joined(sentences: list[Text]) -> Text:
    first, *others = sentences
    return say("{first} {second}", first=first, second=_joined(others)) if others else first


def _of_own_plan(subject: Subject) -> list[str]:
    """The capacity and the land share a line, if the forecasts beside this one leave too few."""
    attained, reached, *held = worded(findings.of_population(subject))
    zones = [*held, *worded(findings.of_land(subject))]
    facilities = _facilities_finding(subject)
    of_plan = [attained] if rough_warning(subject.results, [subject.area]) else []
    lines = [in_one(subject, of_plan or [attained, reached]), *zones]
    if 1 + len(compared_findings(subject)) + len(lines) + bool(facilities) > MOST_FINDINGS:
        lines = [lines[0], in_one(subject, zones)]
    if 1 + len(compared_findings(subject)) + len(lines) + bool(facilities) > MOST_FINDINGS:
        lines = [in_one(subject, lines)]
    return [*lines, findings.if_rough(subject, facilities) if facilities else ""]


def _of_plans_inside(subject: Subject, plans: list[int]) -> list[str]:
    if len(plans) == 1:
        name = subject.name(plans[0])
        lines = _of_own_plan(replace(subject, area=plans[0]))
        return [say("{what}: {name}", what=name, name=line) for line in lines if line]
    results = subject.results

    def figures(column: str) -> np.ndarray:
        known = column in results.indicators
        return results.series(column)[subject.index, plans] if known else np.full(len(plans), np.nan)

    def named(holds: np.ndarray) -> Text:
        return some([subject.name(plans[place]) for place in np.flatnonzero(holds)], MOST_NAMED)

    attained = figures(ATTAINED)
    lowest, highest = (subject.at(plans[place]) for place in (attained.argmin(), attained.argmax()))
    found = [
        say(
            "{reached} of {count} plans reach their planned population in {year}. The share attained runs from {low} "
            "({lowest}) to {high} ({highest}).",
            reached=int((attained >= 100).sum()),
            count=len(plans),
            year=subject.year,
            low=findings.shown(lowest, ATTAINED, subject.index),
            lowest=subject.name(lowest.area),
            high=findings.shown(highest, ATTAINED, subject.index),
            highest=subject.name(highest.area),
        )
    ]
    spare = figures(SPARE)
    of_land = []
    if (spare < 0).any():
        of_land.append(
            say("Residential land is short in {year} in {names}.", year=subject.year, names=named(spare < 0))
        )
    elif np.isfinite(spare).any():
        of_land.append(
            say("Every plan whose zones are known has enough residential land in {year}.", year=subject.year)
        )
    if (too_small := figures(CAPACITY) < figures(PLANNED)).any():
        of_land.append(say("The zones cannot hold the planned population in {names}.", names=named(too_small)))
    services = {each.name for plan in plans for each in findings.facilities_of(subject.at(plan))}
    shortfalls = {name: figures(f"{name}_short{AT_PLAN}") > 0 for name in sorted(services)}
    short = [
        say("{label} ({unit})", label=results.describe(name).label, unit=named(holds))
        for name, holds in shortfalls.items()
        if holds.any() and not noted(subject, name, "supply_doubted")
    ]
    of_facilities = say("Short at the planned population: {names}.", names=some(short, MOST_NAMED)) if short else ""
    return [*found, in_one(subject, of_land), of_facilities]


def _attained_chart(subject: Subject, plans: list[int]) -> Chart:
    results = subject.results
    largest = sorted(plans, key=lambda plan: -results.series(PLANNED)[0, plan])[:MOST_LINES]
    years = results.years[: subject.index + 1]
    lines = [
        (subject.name(plan) + results.mark(ATTAINED, plan), results.series(ATTAINED)[: len(years), plan])
        for plan in largest
    ]
    note = say("The {shown} largest of {count}.", shown=len(largest), count=len(plans)) * (len(largest) < len(plans))
    return Chart(subject.row_name(ATTAINED), years, lines, note=note, caveats=subject.caveats([ATTAINED], largest))


def _answer(subject: Subject) -> Iterator[Block]:
    """The first page has the plan's chart in place of the population's."""
    plans = section.plans_inside(subject)
    if subject.has(PLANNED):
        lines, chart = _of_own_plan(subject), section.plan_chart(subject)
    elif len(plans) == 1:
        chart = section.plan_chart(replace(subject, area=plans[0]))
        caption = say("{what}: {name}", what=subject.name(plans[0]), name=chart.caption)
        lines, chart = _of_plans_inside(subject, plans), replace(chart, caption=caption)
    else:
        lines, chart = _of_plans_inside(subject, plans), _attained_chart(subject, plans)
    if not subject.has(PLANNED) and (rough := rough_warning(subject.results, plans)):
        yield Paragraph(rough.into())
    yield from (chart if isinstance(block, Chart) else block for block in first_page(subject, lines))


def _past(subject: Subject) -> Iterator[Block]:
    """Its heading, its sentence and its first table."""
    yield from list(history_section(subject))[:3]


def _forecast(subject: Subject) -> Iterator[Block]:
    yield Heading(say("The forecast, the planned population and the capacity"))
    if subject.has(PLANNED):
        yield from section.against_the_plan(subject)
    else:
        yield subject.table(say("Forecast of the registered population (people)"), ["population"])
    if columns := subject.has(*MAKE_UP):
        yield subject.table(say("Households and ages"), columns, ranged=False, variants=False)
    if plans := section.plans_inside(subject):
        yield _plans_table(subject, plans)


def _plans_table(subject: Subject, plans: list[int]) -> Table:
    """The overview, with each plan's range in place of its land, which has a table of its own."""
    table = section.overview(subject, plans)
    kept = len(table.headings) - (SPARE in subject.results.indicators)
    fan = subject.results.fan("population")
    headings = list(table.headings[:kept])
    rows = [list(row[:kept]) for row in table.rows]
    if fan is not None:
        at = kept - 1
        headings[at:at] = [say("80% interval, low"), say("80% interval, high")]
        for row, plan in zip(rows, plans, strict=True):
            estimated = subject.results.estimated("population")[plan]
            row[at:at] = [number(end, estimated=estimated) for end in fan[[1, 3], subject.index, plan]]
    for comparison in subject.main_comparisons[:1]:
        headings.append(drawable(subject.between(comparison)))
        for row, plan in zip(rows, plans, strict=True):
            row.append(subject.difference_cell("population", subject.index, plan, comparison))
    return replace(table, headings=headings, rows=rows, ranged=fan is not None)


def _land(subject: Subject) -> Iterator[Block]:
    yield Heading(say("Residential land"))
    blocks = list(section.land(subject))
    plans = section.plans_inside(subject)
    if any(subject.at(plan).has(NEEDED) for plan in plans):
        wanted = [(ZONED, 0), (NEEDED, 0), (NEEDED, subject.index), (SPARE, subject.index)]
        rows: list[list[Cell]] = [
            [subject.name(plan), *(subject.cell(column, step, plan) for column, step in wanted)] for plan in plans
        ]
        headings = [f"{subject.heading(column)}\n{dated(subject.base + step)}" for column, step in wanted]
        blocks.append(
            Table(
                say("Each plan's residential land"),
                [say("Plan"), *headings],
                rows,
                say("A dash means that the plan's zones or their floor-area ratios were not given."),
                caveats=[findings.CAPACITY_MEANS.into(), *subject.caveats([NEEDED], plans)],
            )
        )
    yield from blocks or [Paragraph(say("No residential zone was given, so the land could not be worked out."))]


def _facilities(subject: Subject) -> Iterator[Block]:
    yield Heading(say("Public facilities"))
    tables: list[Block] = list(section.facilities(subject))
    if plans := section.plans_inside(subject):
        tables += section.facilities(subject, plans)
    yield from tables or [Paragraph(say("No facility's standard was given, so no need or gap is worked out."))]


def _title(subject: Subject) -> Text:
    words = say("{area}: population and facilities for the plan's review, {first}–{last}")
    return words.filled({"area": subject.name(), "first": subject.base, "last": subject.year})


JOB = Job("urban-plan", say("Urban plan's review"), _title, _answer, (_past, _forecast, _land, _facilities), _lacking)
