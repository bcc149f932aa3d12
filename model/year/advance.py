"""One projection year: the nation, then counties, then townships, each reconciled to the level above."""

from dataclasses import dataclass, fields, replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, OriginDestination, Parents, people, ratio, sum_by
from twpop.core.projection.nation import advance_nation
from twpop.core.projection.reconcile import natural_change_within, reconcile, scale_to_parents
from twpop.core.projection.step import Step, VitalRates, advance
from twpop.migration.linked import move
from twpop.migration.profile import movers_profile
from twpop.model.fitting.fit import Model
from twpop.model.fitting.local import LocalModel
from twpop.model.fitting.local_rates import CHILD_WOMAN_AGES
from twpop.model.year.ratios import ratio_migrants

MULTIREGIONAL_WEIGHT = {"multiregional": 1.0, "blend": 0.5, "ratios": 0.0}


@dataclass(frozen=True)
class Year:
    """By township. Start plus births, less deaths, plus `migrants` and `adjustment` is `end`."""

    births: Array
    """By sex."""
    deaths: Array
    """By sex and age."""
    migrants: Array
    """Net, within the matrix and outside it."""
    adjustment: Array
    end: Array
    """By sex and age."""
    flows: Array
    """Origin by destination, between counties."""
    international: Array
    """The part of `migrants` that is each township's share of the nation's."""


def advance_year(start: AreaSexAge, model: Model, index: int) -> Year:
    """One year for the lowest areas, from 31 December to 31 December."""
    nation = advance_nation(start.sum(0, keepdims=True), model.nation.path, index)
    step, flows = advance_linked(sum_by(start, model.tiers[0].of_lowest), nation, model, index)
    migrants = _adding_to(step, model.tiers[0].parent, people(nation.migrants))
    end = scale_to_parents(step.end, model.tiers[0].parent, nation.end)
    for tier, level in zip(model.tiers[1:], model.levels[1:], strict=True):
        rates = level.vital_rates(model.nation.path.rates(index), index)
        step = advance_level(sum_by(start, tier.of_lowest), rates, level, step, index)
        migrants = _adding_to(step, tier.parent, migrants)
        end = reconcile(step.end, np.maximum(people(step.survivors) + migrants, 0), tier.parent, end)
    adjustment = people(end) - people(step.survivors) - migrants
    international = people(step.survivors * ratio(nation.migrants, nation.survivors))
    return Year(step.births, step.deaths, migrants, adjustment, end, flows, international)


def advance_level(start: AreaSexAge, rates: VitalRates, level: LocalModel, parents: Step, index: int) -> Step:
    """The step of any level within its parents: births and deaths that add to theirs, then cohort change ratios."""
    step = natural_change_within(start, advance(start, rates), level.parent, parents)
    migrants = ratio_migrants(
        step.survivors, level.parent, parents, level.migration(index), level.base_share, movers_profile()
    )
    return replace(step, migrants=migrants)


def advance_linked(start: AreaSexAge, nation: Step, model: Model, index: int) -> tuple[Step, OriginDestination]:
    """The same step with child-woman ratios, blended with moves through the flow matrix."""
    level, moving = model.levels[0], model.links.rates[index]
    rates = level.vital_rates(model.nation.path.rates(index), index)
    per_woman = level.fade(level.child_woman, index)[:, None] * CHILD_WOMAN_AGES * rates.fertility.mean()
    ratios = advance_level(start, replace(rates, fertility=per_woman), level, nation, index)

    natural = natural_change_within(start, advance(start, rates), level.parent, nation)
    moved = move(natural.survivors, moving)
    outside = natural.survivors * (ratio(nation.migrants, nation.survivors) + model.links.unlinked[index])
    multiregional = replace(natural, migrants=np.maximum(moved.net + outside, -natural.survivors))

    weight = MULTIREGIONAL_WEIGHT[model.choices.model]
    parts = ((getattr(multiregional, part.name), getattr(ratios, part.name)) for part in fields(Step))
    blend = Step(*(weight * linked + (1 - weight) * unlinked for linked, unlinked in parts))

    factors = np.ones(moved.flows.shape)
    for plan in model.choices.plans.flows:
        factors[plan.cells & plan.years[index]] *= plan.factor
    planned = (
        move(natural.survivors, replace(moving, matrix=moving.matrix * factors)) if (factors != 1).any() else moved
    )
    return replace(
        blend, migrants=np.maximum(blend.migrants + planned.net - moved.net, -blend.survivors)
    ), planned.flows


def _adding_to(step: Step, parent: Parents, targets: ByArea) -> ByArea:
    """Net migrants that add to their parents', the difference being shared by size."""
    net = people(step.migrants)
    return net + scale_to_parents(people(step.survivors), parent, targets - sum_by(net, parent))
