"""The engine. It applies assumptions to a population, and does not know whether they are a trend or a what-if.

Throughout this package, `index` is a year's place among the projected years: 0 is the year after the base year.
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import (
    AreaAge,
    AreaSexAge,
    Array,
    ByArea,
    ByYear,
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
from twpop.migration.linked import tilt_to_net
from twpop.model import settings
from twpop.model.assumptions import Assumptions
from twpop.model.choices import Settlement
from twpop.model.year.account import Year
from twpop.model.year.ceilings import turn_away
from twpop.model.year.controls import with_controls
from twpop.model.year.diverted import carry_diverted
from twpop.model.year.level import adding_to, advance_level, advance_linked, with_net, without_moves
from twpop.model.year.moving import with_all_flows, with_special
from twpop.model.year.own_rates import with_own_rates
from twpop.model.year.registration import as_counted, as_registered, registration_factors
from twpop.model.year.settled import Settled, with_settlers
from twpop.model.year.settling import advance_settlers


@dataclass(frozen=True)
class Course:
    """A population projected year by year under one set of assumptions, in people, before rounding."""

    assumptions: Assumptions
    population: YearAreaSexAge
    """The lowest areas' people on 31 December, from the base year on."""
    steps: list[Year]
    """Each projected year's components of change."""
    settled: list[Settled]
    """What the settlements have moved by the end of each projected year. Empty if there are no settlements."""
    dead: list[ByArea]
    """Each projected year's deaths in full precision. `steps` keeps deaths by age in single precision only."""

    def yearly(self, name: str) -> Array:
        """The field `name` of `Year` for all the projected years, with year as the first dimension."""
        return np.array([getattr(step, name) for step in self.steps])

    def people_on(self, plan: Settlement) -> ByYear:
        """The people on a settlement's site, from the base year on, with all the settlers who were placed on it."""
        beyond_share = np.array([other.beyond_share[plan.area] for other in self.assumptions.settlements])
        size = people(self.population) @ plan.site
        for index, year in enumerate(self.settled, start=1):
            size[index] += beyond_share @ [own.end.sum() for own in year.own]
        return size


def project(base: AreaSexAge, assumptions: Assumptions) -> Course:
    """Project the lowest areas' people of the base year through every year of `assumptions`, by the cohort-component
    method."""
    horizon = len(assumptions.nation.years)
    population = np.empty((horizon + 1, *base.shape))
    population[0] = base
    settled = Settled.nobody(base, len(assumptions.settlements))
    excess = [np.zeros((len(level.parent), settings.RETURNING_YEARS)) for level in assumptions.levels]
    course = Course(assumptions, population, [], [], [])
    for index in range(horizon):
        year, settled = advance_year(population[index], settled, excess, assumptions, index)
        excess = year.excess
        population[index + 1] = year.end
        course.dead.append(people(year.deaths))
        deaths = year.deaths.astype(np.float32)  # halves the memory of an array that only life tables read
        course.steps.append(replace(year, end=population[index + 1], deaths=deaths))
        if assumptions.settlements:
            course.settled.append(replace(settled, diverted={}))  # only the next year needs those arrays
    return course


def advance_year(
    everyone: AreaSexAge, before: Settled, excess: list[AreaAge], assumptions: Assumptions, index: int
) -> tuple[Year, Settled]:
    """One year, from 31 December to 31 December: its components of change, and what the settlements have moved by its
    end.

    `everyone` is the population at the start, and includes the settlers of `before`. `excess` is last year's
    `Year.excess`. The rates act first, on everyone but the settlers. Then come the rules of a what-if, each of which
    books the people whom it moves as migrants, with ages and origins. Ceilings come last, and cap all the rest.
    """
    start = np.maximum(everyone - before.people, 0) if assumptions.settlements else everyone
    by_rates = _by_rates(start, excess, assumptions, index)
    year = with_own_rates(start, by_rates, assumptions, index)
    year = with_special(start, year, assumptions)
    settled = advance_settlers(before, start, year, assumptions, index)
    carry_diverted(before, settled, start, year, assumptions, index)
    year = with_controls(year, settled.people, assumptions, index)
    turn_away(everyone, year, settled, assumptions, index)
    year = with_settlers(everyone, year, settled)
    return with_all_flows(year, by_rates, assumptions.tiers[0].of_lowest), settled


def _by_rates(start: AreaSexAge, excess: list[AreaAge], assumptions: Assumptions, index: int) -> Year:
    """The year that the rates alone give: the nation's first, then each level's within the level above."""
    path = assumptions.nation
    rates = path.rates(index)
    nation = advance_nation(start.sum(0, keepdims=True), path, index)
    changes = [np.where(plan.cells, plan.factor, 1) for plan in assumptions.flows if plan.during(path.years[index])]
    on_flows = np.prod(changes, 0) if changes else None
    linked_start = sum_by(start, assumptions.tiers[0].of_lowest)
    linked = advance_linked(linked_start, rates, assumptions.links, nation, assumptions.weight, index, on_flows)
    year = _national_year(nation, linked.flows)
    step = nation
    registration = []
    still_there = []
    for depth, (tier, level) in enumerate(zip(assumptions.tiers, assumptions.levels, strict=True)):
        parents = step
        if depth == 0:
            step, scaled, abroad = linked.step, linked.scaled, linked.abroad
        else:
            level_start = sum_by(start, tier.of_lowest)
            step, scaled = advance_level(level_start, level.vital_rates(rates, index), level, parents, index)
            abroad = people(step.survivors * ratio(nation.migrants, nation.survivors))
        if assumptions.registration:
            factors = assumptions.registration[index][depth]
        else:
            factors = registration_factors(step.births.sum(1), level, index)
        registration.append(factors)
        correction = assumptions.corrections[index][depth] if index < len(assumptions.corrections) else None
        on_births = factors * correction.births if correction else factors
        by_rates = people(step.migrants)
        step, left = as_registered(step, on_births, excess[depth], tier.parent)
        if level.holds(index):  # the counted mean has the infants who move back already
            step = with_net(step, by_rates, level)
        if correction:
            step = as_counted(step, correction, level)
        if assumptions.closed:
            step = without_moves(step, tier.parent, parents)
            abroad = people(step.migrants)
        still_there.append(left)
        year = _within(year, step, scaled, tier.parent, abroad)
    # The infants who move back, and the moves that the counted months add, go by the routes that there are.
    net = sum_by(year.migrants - year.abroad, assumptions.tiers[0].of_lowest)
    flows = np.zeros(year.flows.shape) if assumptions.closed else year.flows * tilt_to_net(year.flows, net)
    return replace(year, flows=flows, registration=registration, excess=still_there)


def _national_year(nation: Step, flows: OriginDestination) -> Year:
    """The nation's step as the `Year` of one area, all of whose migrants come from abroad."""
    net = people(nation.migrants)
    return Year(nation.births, nation.deaths, net, net, np.zeros(1), nation.end, flows, [])


def _within(above: Year, step: Step, scaled: ByArea, parent: Parents, abroad: ByArea) -> Year:
    """A level's year, reconciled to the year of the level `above` by iterative proportional fitting.

    Each area keeps its share of its parent's total, and the areas add to their parent at every sex and age. `scaled` is
    the people whom the scaling of births and deaths has already added to each area, and `abroad` each area's net
    migrants from other countries, before they are made to add to the parent's.
    """
    alive = people(step.survivors)
    migrants = adding_to(people(step.migrants), step, parent, above.migrants)
    end = reconcile(step.end, np.maximum(alive + migrants, 0), parent, above.end)
    moved = ratio(people(end) - people(step.end) + scaled, people(end))
    abroad = adding_to(abroad, step, parent, above.abroad)
    adjustment = people(end) - alive - migrants
    return Year(step.births, step.deaths, migrants, abroad, adjustment, end, above.flows, [*above.reconciled, moved])
