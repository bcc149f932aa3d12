"""What the findings and the chapter say of each service."""

import re
from collections.abc import Iterator

import numpy as np

from twpop.documents.chapter.paragraphs import paragraph_of
from twpop.documents.chapter.points import points_plate
from twpop.documents.chapter.subject import Subject
from twpop.documents.rendering.blocks import Block, Heading
from twpop.messages import Text, bilingual, say, some
from twpop.messages.records import Record
from twpop.model.services import whole_units
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.view import View
from twpop.topics.services.centres import centre_points
from twpop.topics.services.keys import ServiceKeys, recorded_services

MOST_NAMED = 5
IF_UNITS = say("That holds only if the supply's figures are units and not places, which was not stated.")


def service_findings(view: View) -> list[Record]:
    services = recorded_services(view.results.run["scenario"])
    return [line for service in services for line in against_supply(view, service)]


def against_supply(view: View, service: ServiceKeys) -> list[Record]:
    """Whether the supply of a service is enough up to the view's year, and if not, from when and what to build."""
    name = service.name
    if not service.supply or f"{name}_short" not in view.results.indicators:
        return []
    if np.isnan(view.series(f"{name}_short")[0]):
        return []
    if noted(view, name, "supply_doubted"):
        words = say(
            "{service}: whether the supply is enough cannot be said, until it is stated to be places or units.",
            service=view.results.describe(name).label,
        )
        return [view.finding("supply_unclear", name, words)]
    return [*_shortfall(view, name), *_parts_short(view, name), *units_to_build(view, service)]


def noted(view: View, name: str, kind: str) -> bool:
    return any(note.kind == kind and note.indicator == name for note in view.results.notes)


def with_unit(view: View, column: str, value: float) -> Text:
    about = view.results.describe(column)
    figure = re.sub(r"\.0+$", "", about.shown(value).into()) + view.mark(column)
    chinese, english = (f"{figure} {about.measured_in.into(code)}".strip() for code in ("zh", "en"))
    return bilingual(chinese, english)


def _shortfall(view: View, name: str) -> list[Record]:
    short = view.series(f"{name}_short")[: view.index + 1]
    label = view.results.describe(name).label
    if not (short > 0).any():
        words = say(
            "{service}: the supply is enough up to {year}, when it is {supply} and the need is {need}.",
            service=label,
            year=view.year,
            supply=with_unit(view, f"{name}_supply", view.series(f"{name}_supply")[view.index]),
            need=with_unit(view, name, view.series(name)[view.index]),
        )
        if noted(view, name, "supply_assumed_units"):
            words = say("{first} {second}", first=words, second=IF_UNITS)
        return [view.finding("supply_enough", name, words)]
    years_short = view.base + np.flatnonzero(short > 0)
    words = say("{service}: short from {first}, and most of all in {peak}, by {most}. In {year} it is short by {last}.")
    if short.argmax() == view.index:
        words = say("{service}: short from {first}, and most of all in {peak}, by {most}.")
    if years_short[-1] < view.year:
        words = say(
            "{service}: short from {first}, and most of all in {peak}, by {most}. There is enough in all from {again} "
            "to {year}."
        )
    dates = {"first": int(years_short[0]), "again": int(years_short[-1]) + 1, "year": view.year}
    gaps = {"most": with_unit(view, name, short.max()), "last": with_unit(view, name, short[-1])}
    words = words.filled(dates | gaps | {"service": label, "peak": view.base + int(short.argmax())})
    return [view.finding("supply_short", name, words), *range_of_first_year(view, name)]


def range_of_first_year(view: View, name: str) -> list[Record]:
    interval = view.interval(f"{name}_years_left")
    if interval is None or interval[0, 0] >= interval[1, 0]:
        return []
    first, last = view.results.years[interval[:, 0].astype(int)]
    words = say("The 80% interval of that first year runs from {first} to {last}.")
    if last == view.results.years[-1]:
        words = say("The 80% interval of that first year runs from {first} to {last} or later.")
    return [view.finding("supply_short", name, words.filled({"first": first, "last": last}))]


def _parts_short(view: View, name: str) -> list[Record]:
    """An area that has enough in all may hold townships that have not."""
    results = view.results
    tree = results.tree
    is_short = results.series(f"{name}_short")[: view.index + 1].max(0) > 0
    if is_short[view.area]:
        return []
    inside = [area for area in np.flatnonzero(is_short).tolist() if view.area in tree.lineage(area)]
    named = [results.named(area) for area in inside if tree.levels[area] != VILLAGE]
    if not named:
        return []
    words = say("That is in total. Within it, these are short: {areas}.", areas=some(named, MOST_NAMED))
    return [view.finding("supply_short", name, words)]


def units_to_build(view: View, service: ServiceKeys) -> list[Record]:
    """The most that any year up to the view's needs. Results of earlier releases lack the column."""
    results = view.results
    column = f"{service.name}_to_build"
    if not service.in_centres or column not in results.indicators:
        return []
    most = view.series(column)[: view.index + 1].max()
    if not most > 0:
        return []
    parts = results.tree.children.get(view.area)
    if parts and not service.per_thousand and np.isfinite(results.series(column)[0, parts]).all():
        words = say(
            "In whole units, {count} must be built by {year}, if each area within it meets its own need. If one's "
            "spare served another, it would be {pooled}."
        )
    else:
        words = say("In whole units, {count} must be built by {year}, for the area as a whole.")
    pooled = whole_units(view.series(f"{service.name}_short")[: view.index + 1]).max()
    values = {"count": with_unit(view, column, most), "pooled": with_unit(view, column, pooled), "year": view.year}
    return [view.finding("supply_to_build", service.name, words.filled(values))]


def service_section(subject: Subject) -> Iterator[Block]:
    """The services under [rates] share a table. Each of the others has its own, with any supply."""
    scenario = subject.results.run["scenario"]
    rates = subject.has(*scenario.get("rates", ()))
    services = [service for service in recorded_services(scenario) if subject.has(service.name)]
    if services:
        yield Heading(say("Services"))
    yield from subject.tables(say("Demand for services"), rates)
    centres = centre_points(subject)
    for service in services:
        if service.name in rates:
            continue
        about = subject.results.describe(service.name)
        yield from map(paragraph_of, against_supply(subject, service))
        yield subject.table(about.label.into(), subject.has(service.name, *about.companions))
        yield from points_plate(subject, about.label.into(), [own for own in centres if own.kind == service.name])
