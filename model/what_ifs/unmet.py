"""What a scenario asked for, and the projection could not give.

Each line that was missed has one event, with its name, the first such year, what was wanted then and what was reached.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twpop.core.arrays import ByYear, Ints, Mask
from twpop.model.choices import Arrivals, Building, Ceiling, FlowPlan, Settlement, Special, Total
from twpop.model.events import Event
from twpop.model.year.advance import Course, advance_year
from twpop.model.year.settled import Settled

MOVES_TOLERANCE = 0.01
"""A number of movers may be missed by one person and this share of those who moved."""
PEOPLE_TOLERANCE = 0.001
"""A population may be missed by one person and this share of itself."""
FLOWS_TOLERANCE = 0.1
"""A factor acts on rates of moving, so the moves always rise a little less. They may fall short by this share."""


def unmet(course: Course, special: Sequence[Special] = ()) -> list[Event]:
    """A warning for each line of the scenario that takes or brings people, and that `course` missed."""
    assumptions = course.assumptions
    events = _abroad(course)
    for number, plan in enumerate(assumptions.settlements):
        events += _settlement(course, number, plan)
    if course.settled:  # without settlers, a control total is either met or refused
        events += _targets(course)
    for group in special:
        events += _special(course, group)
    for flow in assumptions.flows:
        events += _flow(course, flow)
    return events


def _first_miss(
    kind: str, line: dict[str, Any], wanted: ByYear, reached: ByYear, years: Ints, tolerance: float = MOVES_TOLERANCE
) -> list[Event]:
    """The event of the first year in which `reached` is not `wanted`, if there is one. NaN leaves a year free."""
    missed = np.flatnonzero(np.abs(wanted[: len(reached)] - reached) > 1 + tolerance * np.abs(reached))
    if not len(missed):
        return []
    first = missed[0]
    figures = {"wanted": float(wanted[first]), "reached": float(reached[first]), "year": int(years[first])}
    return [Event(kind, line | figures)]


def _abroad(course: Course) -> list[Event]:
    """A note for each path of migration abroad that the projection missed, as when more should leave than there are.

    It gives the first such year, with the net migrants that were asked for and those that were reached. The nation's
    path is checked only if nothing else is meant to change it: an area's own path where the nation has none, rates of
    migration, or a control total.
    """
    assumptions = course.assumptions
    nation = assumptions.nation
    abroad = course.yearly("abroad")
    paths = [
        (own.name, own.abroad, abroad[:, own.inside].sum(1)) for own in assumptions.own_rates if own.abroad is not None
    ]
    changed_by_areas = bool(paths) and "international" not in assumptions.held
    if not (changed_by_areas or nation.rates_add_people or assumptions.targets):
        paths.append(("", nation.all_migrants, abroad.sum(1)))
    events = []
    for place, wanted, reached in paths:
        events += _first_miss("migration_unmet", {"place": place}, wanted, reached, nation.years)
    controlled = {target.year for target in assumptions.targets if target.inside.all()}
    return [replace(each, kind="abroad_overruled") if each.values["year"] in controlled else each for each in events]


def _settlement(course: Course, number: int, plan: Settlement) -> list[Event]:
    """Arrivals are judged year by year, and housing by all who live in it. Ceilings and totals are judged by the
    site's people at the end of the year."""
    years = course.assumptions.nation.years
    line = {"area": plan.name}
    asked = np.array([year.asked[number] for year in course.settled])
    arrived = np.array([year.arrivals[number] for year in course.settled])
    match plan.rule:
        case Building():
            housed = np.array([year.own[number].end.sum() for year in course.settled])
            return _first_miss("housing_unmet", line, housed + asked - arrived, housed, years)
        case Arrivals() if plan.cause == "jobs":
            return _first_miss("jobs_unmet", line, asked, arrived, years)
        case Arrivals():
            # Other ages leave in place of those that run short, so leavers are met to the person or not at all.
            leaving = _first_miss("leavers_unmet", line, np.where(asked < 0, -asked, np.nan), 0 - arrived, years, 0)
            coming = _first_miss("arrivals_unmet", line, np.where(asked < 0, np.nan, asked), arrived, years)
            controlled = np.where(_controlled(course, plan), asked, np.nan)
            return leaving + coming + _first_miss("change_overruled", line, controlled, 0 * asked, years)
        case Ceiling(most=most):
            size = course.people_on(plan)[1:]
            return _first_miss("ceiling_unmet", line, np.minimum(size, most), size, years, 0)
        case Total(totals):
            return _first_miss("total_unmet", line, totals, course.people_on(plan)[1:], years, PEOPLE_TOLERANCE)


def _controlled(course: Course, plan: Settlement) -> Mask:
    """The projected years in which a control total sets all the people of the site."""
    assumptions = course.assumptions
    years = assumptions.nation.years
    of_site = [each.year for each in assumptions.targets if each.cells.all() and (each.inside == plan.site).all()]
    controlled = np.isin(years, of_site)
    for other in assumptions.settlements:
        if isinstance(other.rule, Total) and other.area == plan.area:
            controlled |= np.isfinite(other.rule.population[: len(years)])
    return controlled


def _targets(course: Course) -> list[Event]:
    """The first missed control total of each area."""
    years = course.assumptions.nation.years
    missed: dict[str, list[Event]] = {}
    for target in sorted(course.assumptions.targets, key=lambda target: target.year):
        if target.year in years and not missed.get(target.name):
            of_year = years == target.year
            reached = (course.population[1:][of_year][:, target.inside] * target.cells).sum((1, 2, 3))
            wanted = np.array([target.population])
            line = {"area": target.name}
            missed[target.name] = _first_miss("total_unmet", line, wanted, reached, years[of_year], PEOPLE_TOLERANCE)
    return [event for events in missed.values() for event in events]


def _special(course: Course, group: Special) -> list[Event]:
    """A special population is missed if its area has fewer people of those ages in all."""
    of_those_ages = (course.population[1:, group.inside] * group.cells).sum((1, 2, 3))
    wanted = np.maximum(of_those_ages, group.population)
    return _first_miss("special_unmet", {"area": group.name}, wanted, of_those_ages, course.assumptions.nation.years)


def _flow(course: Course, flow: FlowPlan) -> list[Event]:
    """A factor on flows is judged in its first year, against the same year without it."""
    years = course.assumptions.nation.years
    during = [index for index, year in enumerate(years.tolist()) if flow.during(year)]
    if not during or flow.factor == 1:
        return []
    first = during[0]
    others = [other for other in course.assumptions.flows if other is not flow]
    usual = _moves(course, first, others, flow)
    line = {"origin": list(flow.ends[0]), "destination": list(flow.ends[1]), "factor": flow.factor}
    if not usual:
        # Another line may have stopped these moves for now, and this one may still act later.
        return [] if others and _moves(course, first, [], flow) else [Event("flows_absent", line)]
    if flow.factor < 1:
        return []
    reached = np.array([_moves(course, first, course.assumptions.flows, flow)])
    return _first_miss("flows_unmet", line, np.array([flow.factor * usual]), reached, years[first:], FLOWS_TOLERANCE)


def _moves(course: Course, index: int, plans: list[FlowPlan], flow: FlowPlan) -> float:
    """The moves on the routes of `flow` in the year at `index`, if only `plans` changed that year's rates."""
    assumptions = replace(course.assumptions, flows=plans, settlements=[], targets=[], own_rates=[])
    start = course.population[index]
    no_excess = [np.zeros_like(excess) for excess in course.steps[index].excess]
    year, _ = advance_year(start, Settled.nobody(start, 0), no_excess, assumptions, index)
    between = ~np.eye(len(flow.cells), dtype=bool)
    return float(year.flows[flow.cells & between].sum())
