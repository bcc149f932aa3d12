"""Each service's need against its supply: the shortfall, its first year, and the whole units to build."""

import numpy as np

from twpop.core.arrays import Array, YearArea
from twpop.model.events import Event
from twpop.model.figures import Outcome
from twpop.model.services import by_standard, more_like_places, supply_of, to_build, whole_units
from twpop.regions.tree import Tree
from twpop.results.reports import Quantiles, Report, ResultsSoFar
from twpop.topics.services.centres import TABLE, centres_table
from twpop.topics.services.plan import Plan


def _years_left(short: Array) -> Array:
    """Years from the base year to the first shortfall, or to the last year if there is none. `short` has the years
    first. The figure is repeated in every year, and is blank where the shortfall is unknown."""
    is_short = short > 0
    years_to_first = np.where(is_short.any(0), is_short.argmax(0), len(short) - 1)
    return np.where(np.isnan(short), np.nan, years_to_first)


def report_services(outcome: Outcome, so_far: ResultsSoFar) -> Report:
    """A standard in steps is applied to each area as a whole, so it does not add up."""
    plan: Plan = outcome.detail
    tree = so_far.projection.choices.tree
    columns, supplies, milestones = {}, {}, {}
    events = []
    for name, service in plan.services.items():
        columns[name] = so_far.columns[name]
        if service.per_thousand:
            columns[name] = by_standard(so_far.columns["population"], service.per_thousand).round(2)
        if not service.supply:
            continue
        supply, covered = supply_of(service, tree, so_far.years)
        supplies[name] = np.where(covered, supply, np.nan)
        short = (columns[name] - supplies[name]).round(6) + 0.0  # a float's error is no shortfall
        columns |= {f"{name}_supply": supply, f"{name}_short": short, f"{name}_years_left": _years_left(short)}
        milestones[f"{name}_short_year"] = np.where((short > 0).any(0), so_far.years[(short > 0).argmax(0)], np.nan)
        if plan.keys[name].in_centres:
            columns[f"{name}_to_build"] = whole_units(short) if service.per_thousand else to_build(short, tree)
        if name in plan.assumed_units:
            events += _doubts(name, plan, columns[name], tree)

    def ranges(quantiles: Quantiles) -> Quantiles:
        found = {
            name: by_standard(quantiles["population"], own.per_thousand)
            for name, own in plan.services.items()
            if own.per_thousand
        }
        for name, supply in supplies.items():
            short = (quantiles | found)[name] - supply[..., None]
            found |= {f"{name}_short": short, f"{name}_years_left": _years_left(short)[..., ::-1]}
            if f"{name}_to_build" in columns:
                summed = [] if plan.services[name].per_thousand else _summed(columns[f"{name}_to_build"], tree)
                found[f"{name}_to_build"] = whole_units(short)
                found[f"{name}_to_build"][:, summed] = np.nan  # the quantiles of parts do not add up
        return found

    years = range(so_far.years[0], so_far.years[-1] + 1)
    tables = {TABLE: centres_table(plan.centres, tree, years)} if plan.centres else {}
    return Report(columns, tables, ranges=ranges, milestones=milestones, events=events)


def _summed(units: YearArea, tree: Tree) -> list[int]:
    """The areas whose units to build are the sum of their parts'."""
    return [parent for parent, children in tree.children.items() if np.isfinite(units[0, children]).all()]


def _doubts(name: str, plan: Plan, needed: YearArea, tree: Tree) -> list[Event]:
    """One warning, which names the first area whose supply looks like places."""
    doubted = more_like_places(plan.services[name], needed)
    if not doubted:
        return []
    area, count = doubted[0]
    values = {"service": plan.keys[name].in_words, "area": tree.names[area], "count": count}
    return [Event("supply_doubted", values | {"most": float(needed[:, area].max())}, indicator=name)]
