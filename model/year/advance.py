"""The engine. It applies assumptions to a population, and does not know whether they are a trend or a what-if."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import (
    AreaSexAge,
    Array,
    ByArea,
    OriginDestination,
    Parents,
    YearAreaSexAge,
    people,
    ratio,
    sum_by,
)
from twpop.core.projection.nation import advance_nation
from twpop.core.projection.reconcile import reconcile
from twpop.core.projection.step import Step
from twpop.model.assumptions import Assumptions
from twpop.model.year.account import Year
from twpop.model.year.controls import with_controls
from twpop.model.year.level import adding_to, advance_level, advance_linked
from twpop.model.year.moving import with_all_flows, with_special
from twpop.model.year.own_rates import with_own_rates
from twpop.model.year.settling import Settled, advance_settlers, with_settlers


@dataclass(frozen=True)
class Course:
    assumptions: Assumptions
    population: YearAreaSexAge
    """Of the lowest areas, from the base year."""
    steps: list[Year]
    settled: list[Settled]
    """For each projected year, if there are settlements."""

    def yearly(self, name: str) -> Array:
        """One field of `Year`, for all the projected years."""
        return np.array([getattr(step, name) for step in self.steps])


def project(base: AreaSexAge, assumptions: Assumptions) -> Course:
    horizon = len(assumptions.nation.years)
    population = np.empty((horizon + 1, *base.shape))
    population[0] = base
    settled = Settled.nobody(base, len(assumptions.settlements))
    course = Course(assumptions, population, [], [])
    for index in range(horizon):
        year, settled = advance_year(population[index], settled, assumptions, index)
        population[index + 1] = year.end
        deaths = year.deaths.astype(np.float32)  # kept for life tables alone, and as large as the population
        course.steps.append(replace(year, end=population[index + 1], deaths=deaths))
        if assumptions.settlements:
            course.settled.append(settled)
    return course


def advance_year(everyone: AreaSexAge, before: Settled, assumptions: Assumptions, index: int) -> tuple[Year, Settled]:
    """From 31 December to 31 December. Every rule that moves people books them as migrants, with ages and origins."""
    start = np.maximum(everyone - before.people, 0) if assumptions.settlements else everyone
    by_rates = _by_rates(start, assumptions, index)
    year = with_own_rates(start, by_rates, assumptions, index)
    year = with_special(start, year, assumptions)
    settled = advance_settlers(before, start, year, assumptions, index)
    year = with_controls(year, settled.people, assumptions, index)
    year = with_settlers(everyone, year, settled)
    return with_all_flows(year, by_rates, assumptions.tiers[0].of_lowest), settled


def _by_rates(start: AreaSexAge, assumptions: Assumptions, index: int) -> Year:
    """The nation, then each level within the one above."""
    (top, *lower), path = assumptions.tiers, assumptions.nation
    rates, nation = path.rates(index), advance_nation(start.sum(0, keepdims=True), path, index)
    changes = [np.where(plan.cells, plan.factor, 1) for plan in assumptions.flows if plan.during(path.years[index])]
    factors = np.prod(changes, 0) if changes else None
    linked = advance_linked(
        sum_by(start, top.of_lowest), rates, assumptions.links, nation, assumptions.weight, index, factors
    )
    year = _within(_national_year(nation, linked.flows), linked.step, linked.scaled, top.parent, linked.abroad)
    step = linked.step
    for tier, level in zip(lower, assumptions.levels[1:], strict=True):
        step, scaled = advance_level(sum_by(start, tier.of_lowest), level.vital_rates(rates, index), level, step, index)
        abroad = people(step.survivors * ratio(nation.migrants, nation.survivors))
        year = _within(year, step, scaled, tier.parent, abroad)
    return year


def _national_year(nation: Step, flows: OriginDestination) -> Year:
    net = people(nation.migrants)
    return Year(nation.births, nation.deaths, net, net, np.zeros(1), nation.end, flows, [])


def _within(above: Year, step: Step, scaled: ByArea, parent: Parents, abroad: ByArea) -> Year:
    """A level's year, reconciled: each area keeps its share of its parent's total, and cells add to the parent's."""
    alive = people(step.survivors)
    migrants = adding_to(people(step.migrants), step, parent, above.migrants)
    end = reconcile(step.end, np.maximum(alive + migrants, 0), parent, above.end)
    moved = ratio(people(end) - people(step.end) + scaled, people(end))
    abroad = adding_to(abroad, step, parent, above.abroad)
    adjustment = people(end) - alive - migrants
    return Year(step.births, step.deaths, migrants, abroad, adjustment, end, above.flows, [*above.reconciled, moved])
