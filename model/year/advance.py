"""One projection year: the nation, then each level within the one above."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AreaSex, AreaSexAge, ByArea, OriginDestination, Parents, people, ratio, sum_by
from twpop.core.projection.nation import NationalPath, advance_nation
from twpop.core.projection.reconcile import reconcile
from twpop.core.projection.step import Step
from twpop.model.fitting.fit import Model
from twpop.model.year.level import adding_to, advance_level, advance_linked


@dataclass(frozen=True)
class Year:
    """By lowest area. Start plus births, less deaths, plus `migrants` and `adjustment` is `end`."""

    births: AreaSex
    deaths: AreaSexAge
    migrants: ByArea
    """Net, of every kind."""
    abroad: ByArea
    """The part of `migrants` from other countries."""
    adjustment: ByArea
    end: AreaSexAge
    flows: OriginDestination
    """Between the linked areas."""
    reconciled: list[ByArea]
    """For each level: how far all of reconciliation moved each area from its own projection, per head."""


def advance_year(
    start: AreaSexAge,
    model: Model,
    path: NationalPath,
    index: int,
    weight: float,
    factors: OriginDestination | None = None,
) -> Year:
    """From 31 December to 31 December. `weight` and `factors` are those of `advance_linked`."""
    top, *lower = model.tiers
    rates = path.rates(index)
    nation = advance_nation(start.sum(0, keepdims=True), path, index)
    linked = advance_linked(sum_by(start, top.of_lowest), rates, model.links, nation, weight, index, factors)
    year = _within(_national_year(nation, linked.flows), linked.step, linked.scaled, top.parent, linked.abroad)
    step = linked.step
    for tier, level in zip(lower, model.levels[1:], strict=True):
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
