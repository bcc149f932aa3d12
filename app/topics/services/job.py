"""The document for a care plan: need against supply, those who need most, and those who are out of reach."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from twpop.documents.chapter.first_page import MOST_FINDINGS, answer_page, in_one, worded
from twpop.documents.chapter.gaps import gap_finding, higher_or_lower
from twpop.documents.chapter.jobs import Job
from twpop.documents.chapter.paragraphs import paragraph
from twpop.documents.chapter.points import points_plate
from twpop.documents.chapter.subject import SHARE, Part, Subject, dated, drawable, number
from twpop.documents.rendering.blocks import Block, Cell, Heading, Paragraph, Table
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError
from twpop.model import settings
from twpop.results.estimates import MARK
from twpop.results.findings import amount, change
from twpop.results.view import View, parts_of
from twpop.siting.answer import UNTESTED, Answer
from twpop.topics.households.indicators import REGISTERED_ALONE
from twpop.topics.indigenous import ELDERS
from twpop.topics.resident_households import ALONE
from twpop.topics.services.centres import centre_points
from twpop.topics.services.dementia import BY_PREVALENCE, ESTIMATED, with_dementia
from twpop.topics.services.findings import against_supply, noted, with_unit
from twpop.topics.services.keys import ServiceKeys, recorded_services
from twpop.topics.services.shortfalls import (
    is_short,
    is_supplied,
    shortfall_finding,
    shortfall_map,
    shortfall_table,
)
from twpop.topics.services.sites import service_sites

OLD, OLDEST = "age_65_plus", "age_85_plus"
CENTRES_HEIGHT = 125
MOST_ACROSS = 4
"""So many services fit across a table, with two years each."""


def _lacking(view: View) -> Text | None:
    if view.results.has_ages:
        return None
    return say("{what} needs people by sex and age, and these data have totals alone. Import them.", what=JOB.label)


def _counts_dementia(service: ServiceKeys) -> bool:
    return service.rates == "dementia" and service.of == "population" and not (service.in_units or service.supply)


def _services(view: View) -> list[ServiceKeys]:
    """Those that have a need here. A standard of land is an urban plan's business, and dementia has its own part."""
    return [
        service
        for service in recorded_services(view.results.run["scenario"])
        if view.has(service.name) and not (service.per_thousand or service.in_land or _counts_dementia(service))
    ]


def _supplied(view: View) -> list[ServiceKeys]:
    return [service for service in _services(view) if is_supplied(view, service.name)]


def _most_in_need(view: View) -> list[str]:
    """Dementia, Indigenous elders, and those who live alone; or, without the census, who are registered alone."""
    own = [each.name for each in recorded_services(view.results.run["scenario"]) if _counts_dementia(each)]
    return view.has((own or [BY_PREVALENCE.name])[0], ELDERS) + view.has(ALONE, REGISTERED_ALONE)[:1]


def _knowing_dementia(part: Part) -> Part:
    def blocks(subject: Subject) -> Iterator[Block]:
        beside = [with_dementia(other) for other in subject.beside]
        return part(replace(subject, results=with_dementia(subject.results), beside=beside))

    return blocks


def _reach(subject: Subject, service: ServiceKeys) -> Answer | None:
    return subject.once(f"reach of {service.name}", lambda: _measured_reach(subject, service))


def _measured_reach(view: View, service: ServiceKeys) -> Answer | None:
    """None if the centres here have no points, or nothing can be measured. An area with no centre is measured to
    those around it."""
    own = [points for points in centre_points(view) if points.kind == service.name]
    if not own or (own[0].without_point and own[0].rows.empty):
        return None
    try:
        return service_sites(view, service, None, 0, None)
    except InputError:
        return None


def _of_year(answer: Answer, year: int) -> pd.DataFrame:
    rows = answer.listings[0].rows
    return rows[rows["year"] == year].set_index("area")


def _labels(view: View, services: list[ServiceKeys]) -> Text:
    return some([view.results.describe(service.name).label for service in services])


def _without_points(view: View, services: list[ServiceKeys]) -> Text:
    words = say("{services}: who is out of reach could not be worked out, as no centre here has coordinates.")
    return words.filled({"services": _labels(view, services)})


def _reach_finding(subject: Subject) -> str:
    found, unmeasured = [], []
    words = say(
        "{service}: in {year}, {far} of those in need have no centre within {km:g} km, and {without} no room in one."
    )
    for service in _supplied(subject):
        answer = _reach(subject, service)
        if answer is None:
            unmeasured.append(service)
            continue
        own = _of_year(answer, subject.year).loc[subject.code]
        if np.isfinite(own["reached_pct"]):
            far, without = (SHARE.shown(100 - own[column]) + MARK for column in ("near_pct", "reached_pct"))
            values = {"service": _labels(subject, [service]), "year": subject.year, "far": far, "without": without}
            found.append(words.filled(values | {"km": settings.SERVICE_REACH_KM}))
    return in_one(subject, found[:2] + ([_without_points(subject, unmeasured)] if unmeasured else []))


def _groups_finding(subject: Subject, columns: list[str]) -> str:
    """Only the first sentence has the years."""
    said: list[str] = []
    for column in columns:
        ends = {"now": subject.series(column)[0], "then": subject.series(column)[subject.index]}
        amounts = {end: amount(subject, column, value, min(ends.values())) for end, value in ends.items()}
        words = (
            say("{what}: from {now} to {then}.") if said else say("{what}: from {now} in {start} to {then} in {end}.")
        )
        what = subject.results.describe(column).label
        said.append(words.filled({"what": what, "start": subject.base, "end": subject.year} | amounts))
    return in_one(subject, said)


def _effects(subject: Subject) -> str:
    """On the first service's need; or on the old, against a forecast that lacks the service."""
    columns = [*(service.name for service in _services(subject)[:1]), OLD]
    said = []
    for comparison in subject.main_comparisons:
        gaps = {each: subject.difference_cell(each, subject.index, comparison=comparison).value for each in columns}
        column = next((each for each in columns if np.isfinite(gaps[each])), None)
        if column is None:
            continue
        about = subject.results.describe(column)
        gap = round(gaps[column], about.decimals)
        clause = say("in {year} the need for {service} is {change}")
        if column == OLD:
            clause = say("in {year} the population aged 65+ is {change}")
        by = higher_or_lower(gap, with_unit(subject, column, abs(gap)))
        clause = clause.filled({"year": subject.year, "service": about.label, "change": by})
        said.append(gap_finding(subject, comparison, clause))
    return in_one(subject, said)


def _services_findings(subject: Subject, most: int) -> list[str]:
    """Those that are short come first. The last line also names the services that have no line of their own."""
    supplied = sorted(_supplied(subject), key=lambda service: not is_short(subject, service.name))
    *lines, last = (shortfall_finding(subject, service.name) for service in supplied[:most])
    also_short = [service for service in supplied[most:] if is_short(subject, service.name)]
    unsupplied = [service for service in _services(subject) if service not in supplied]
    left_over = (
        (say("Also short, here or in some part: {services}."), also_short),
        (say("The supply of {services} in this area is not known."), unsupplied),
    )
    further = [words.filled({"services": _labels(subject, own)}) for words, own in left_over if own]
    return [*lines, in_one(subject, [last, *further])]


def _answer(subject: Subject) -> Iterator[Block]:
    supplied = _supplied(subject)
    of_people = [_groups_finding(subject, subject.has(OLD, OLDEST)), _groups_finding(subject, _most_in_need(subject))]
    if supplied:
        others = [line for line in (_reach_finding(subject), *of_people, _effects(subject)) if line]
        lines = [*_services_findings(subject, MOST_FINDINGS - len(others)), *others]
    else:
        ages = in_one(subject, worded([change(subject, column) for column in subject.has(OLD, OLDEST)]))
        groups = worded([change(subject, column) for column in _most_in_need(subject)])
        no_supply = say("No supply was given for this area, so no shortfall or reach could be worked out.")
        if any(noted(subject, service.name, "supply_doubted") for service in _services(subject)):
            no_supply = say("The supply may be in places or in units. Until that is stated, no shortfall is given.")
        lines = [no_supply, ages, *groups, _effects(subject)]
    maps = (plate for service in supplied for plate in shortfall_map(subject, service.name))
    whole = [service.name for service in supplied if subject.has(f"{service.name}_short")]
    column = (whole or [OLD])[0]
    return answer_page(lines, next(maps, None) or subject.chart(subject.row_name(column), column))


def _by_part(subject: Subject, caption: str, columns: list[str]) -> Iterator[Table]:
    """The base year and the plan's, for each part and then the whole."""
    areas = [*parts_of(subject).tolist(), subject.area]
    if len(areas) == 1 or not columns:
        return
    wanted = [(column, step) for column in columns for step in (0, subject.index)]
    rows: list[list[Cell]] = [
        [subject.name(area), *(subject.cell(column, step, area) for column, step in wanted)] for area in areas
    ]
    headings = [f"{subject.row_name(column)}\n{dated(subject.base + step)}" for column, step in wanted]
    caveats = subject.caveats(columns, areas)
    yield Table(caption, [say("Area"), *headings], rows, subject.whose, caveats=caveats, strong=[len(rows) - 1])


def _need_and_supply(subject: Subject) -> Iterator[Block]:
    services = _services(subject)
    supplied = _supplied(subject)
    if not services:
        return
    yield Heading(say("Need and supply"))
    for service in supplied:
        name = service.name
        label = drawable(subject.results.describe(name).label.into())
        yield from [Heading(label, level=2)] * (len(services) > 1)
        if said := worded(against_supply(subject, service)):
            yield paragraph(in_one(subject, said))
        yield _by_year(subject, name)
        if len(parts_of(subject)):
            yield shortfall_table(subject, name)
    if others := [service.name for service in services if service not in supplied]:
        yield from [Heading(say("Services with no known supply"), level=2)] * bool(supplied)
        yield subject.table(say("Demand for services"), others)
        for first in range(0, len(others), MOST_ACROSS):
            yield from _by_part(subject, say("Demand for services, by area"), others[first : first + MOST_ACROSS])


def _by_year(subject: Subject, name: str) -> Table:
    """Its caption names the service, so its rows do not."""
    known = bool(subject.has(f"{name}_short"))
    table = subject.table(subject.row_name(name), [name])
    rows = [list(row) for row in table.rows]
    rows[0][0] = str(rows[0][0]).replace(subject.row_name(name), say("Need"), 1)
    for words, column in ((say("Supply"), f"{name}_supply"), (say("Shortfall"), f"{name}_short")) if known else ():
        rows.append([words, *(subject.cell(column, step) for step in subject.steps)])
    caption = say("{service}: need and supply by year", service=subject.row_name(name))
    return replace(table, caption=caption, rows=rows)


def _old_people(subject: Subject) -> Iterator[Block]:
    yield Heading(say("Old people"))
    yield subject.table(say("Old people"), subject.has(OLD, OLDEST, "pct_65_plus"))
    yield from _by_part(subject, say("Old people, by area"), subject.has(OLD, OLDEST, "pct_65_plus"))


def _groups_title(columns: list[str]) -> Text:
    """It names only those that have figures."""
    has_alone = ALONE in columns or REGISTERED_ALONE in columns
    if ELDERS in columns:
        return (
            say("Dementia, Indigenous elders and people alone") if has_alone else say("Dementia and Indigenous elders")
        )
    return say("Dementia and people alone") if has_alone else say("Dementia")


def _groups(subject: Subject) -> Iterator[Block]:
    """The appendix knows only the results' own indicators, so it is told of the built-in prevalence in words."""
    columns = _most_in_need(subject)
    caption = _groups_title(columns)
    yield Heading(caption)
    if ELDERS not in columns:
        yield Paragraph(say("The data have no count of Indigenous people here, so their elders are not given."))
    if REGISTERED_ALONE in columns:
        yield Paragraph(say("Those registered alone are not those who live alone, which needs the census."))
    of_results = [column for column in columns if column != BY_PREVALENCE.name]
    caveats = subject.caveats([OLD, *of_results], parts_of(subject).tolist())
    caveats += [ESTIMATED.into()] * (BY_PREVALENCE.name in columns)
    by_year = subject.table(caption, columns, ranged=False, variants=False)
    for table in (by_year, *_by_part(subject, say("{what}, by area", what=caption), columns)):
        yield replace(table, caveats=caveats)


def _reach_table(subject: Subject, service: ServiceKeys, answer: Answer) -> Table:
    tree = subject.results.tree
    areas = [*parts_of(subject).tolist(), subject.area]
    now, then = (
        _of_year(answer, year).reindex([tree.codes[each] for each in areas]) for year in (subject.base, subject.year)
    )
    share = partial(number, about=SHARE, estimated=True)
    count = partial(number, estimated=True)
    columns = [
        (say("Need"), subject.year, count, then["need"]),
        (say("No centre (%)"), subject.year, share, 100 - then["near_pct"]),
        (say("No room (%)"), subject.base, share, 100 - now["reached_pct"]),
        (say("No room (%)"), subject.year, share, 100 - then["reached_pct"]),
        (say("Without room"), subject.year, count, then["unreached"]),
    ]
    rows: list[list[Cell]] = [
        [subject.name(area), *(cell(figures.iloc[place]) for _, _, cell, figures in columns)]
        for place, area in enumerate(areas)
    ]
    unit = say("people") if service.per_unit else subject.results.describe(service.name).measured_in
    meaning = say(
        "Room is found by two-step floating catchment areas (2SFCA): each centre's supply is shared among all in need "
        "within its reach, on either side of a border."
    )
    return Table(
        say("{service}: who is out of reach", service=_labels(subject, [service])),
        [say("Area"), *(f"{what}\n{dated(year)}" for what, year, _, _ in columns)],
        rows,
        say("Reach is {km:g} km in a straight line. Need is in {unit}.", km=settings.SERVICE_REACH_KM, unit=unit),
        caveats=[drawable(each.into()) for each in (meaning, answer.caveat, UNTESTED, *answer.lacking)],
        strong=[len(rows) - 1] * (len(rows) > 1),
    )


def _out_of_reach(subject: Subject) -> Iterator[Block]:
    """The first page says which services could not be measured."""
    answers = [(service, _reach(subject, service)) for service in _supplied(subject)]
    if any(answer for _, answer in answers):
        yield Heading(say("Who is out of reach"))
    for service, answer in answers:
        if answer:
            yield _reach_table(subject, service, answer)
            centres = [points for points in centre_points(subject) if points.kind == service.name]
            yield from points_plate(subject, _labels(subject, [service]), centres, CENTRES_HEIGHT)


def _title(subject: Subject) -> Text:
    words = say("{area}: need and supply of care, {first}–{last}")
    return words.filled({"area": subject.name(), "first": subject.base, "last": subject.year})


JOB = Job(
    "care",
    say("Care plan"),
    _title,
    _knowing_dementia(_answer),
    (_need_and_supply, _old_people, _knowing_dementia(_groups), _out_of_reach),
    _lacking,
)
