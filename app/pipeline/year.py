"""One projection year: the nation, then counties, then townships, each reconciled to the level above."""

from dataclasses import dataclass, fields, replace

import numpy as np

from twpop.core.arrays import Array, Ints, people, ratio, sum_by
from twpop.core.projection.local_rates import CHILD_WOMAN_AGES
from twpop.core.projection.nation import advance_nation
from twpop.core.projection.ratios import ratio_migrants
from twpop.core.projection.reconcile import natural_change_within, reconcile, scale_to_parents
from twpop.core.projection.step import Step, advance
from twpop.migration.linked import Moved, move
from twpop.migration.profile import movers_profile
from twpop.pipeline.fit import Model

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


def advance_year(start: Array, model: Model, index: int) -> Year:
    parent = model.townships.parent
    nation = advance_nation(start.sum(0, keepdims=True), model.nation.path, index)
    counties, flows = advance_counties(sum_by(start, parent), nation, model, index)
    county_ends = scale_to_parents(counties.end, model.counties.parent, nation.end)
    townships = advance_townships(start, counties, model, index)

    alive = people(townships.survivors)
    county_net = _adding_to(
        people(counties.migrants), people(counties.survivors), model.counties.parent, people(nation.migrants)
    )
    migrants = _adding_to(people(townships.migrants), alive, parent, county_net)
    end = reconcile(townships.end, np.maximum(alive + migrants, 0), parent, county_ends)
    international = people(townships.survivors * ratio(nation.migrants, nation.survivors))
    return Year(townships.births, townships.deaths, migrants, people(end) - alive - migrants, end, flows, international)


def _adding_to(net: Array, size: Array, parent: Ints, targets: Array) -> Array:
    """Net migrants that add to their parents', the difference being shared by size."""
    return net + scale_to_parents(size, parent, targets - sum_by(net, parent))


def advance_counties(start: Array, nation: Step, model: Model, index: int) -> tuple[Step, Array]:
    """The blend of the two county models, and the flows between counties."""
    multiregional, moved = multiregional_step(start, nation, model, index)
    ratios = ratio_step(start, nation, model, index)
    weight = MULTIREGIONAL_WEIGHT[model.scenario.model]
    parts = ((getattr(multiregional, part.name), getattr(ratios, part.name)) for part in fields(Step))
    blend = Step(*(weight * linked + (1 - weight) * unlinked for linked, unlinked in parts))

    factors = np.ones(moved.flows.shape)
    for years, cells, factor in model.plans.flow_factors:
        factors[cells & years[index]] *= factor
    rates = model.links.rates[index]
    planned = (
        move(multiregional.survivors, replace(rates, matrix=rates.matrix * factors)) if (factors != 1).any() else moved
    )
    return replace(
        blend, migrants=np.maximum(blend.migrants + planned.net - moved.net, -blend.survivors)
    ), planned.flows


def multiregional_step(start: Array, nation: Step, model: Model, index: int) -> tuple[Step, Moved]:
    counties = model.counties
    own = advance(start, counties.vital_rates(model.nation.path.rates(index), index))
    step = natural_change_within(start, own, counties.parent, nation)
    moved = move(step.survivors, model.links.rates[index])
    outside = step.survivors * (ratio(nation.migrants, nation.survivors) + model.links.unlinked[index])
    return replace(step, migrants=np.maximum(moved.net + outside, -step.survivors)), moved


def ratio_step(start: Array, nation: Step, model: Model, index: int) -> Step:
    counties = model.counties
    rates = counties.vital_rates(model.nation.path.rates(index), index)
    per_woman = counties.fade(counties.child_woman, index)[:, None] * CHILD_WOMAN_AGES * rates.fertility.mean()
    step = natural_change_within(start, advance(start, replace(rates, fertility=per_woman)), counties.parent, nation)
    migrants = ratio_migrants(
        step.survivors, counties.parent, nation, counties.migration(index), counties.base_share, movers_profile()
    )
    return replace(step, migrants=migrants)


def advance_townships(start: Array, counties: Step, model: Model, index: int) -> Step:
    towns = model.townships
    own = advance(start, towns.vital_rates(model.nation.path.rates(index), index))
    step = natural_change_within(start, own, towns.parent, counties)
    migrants = ratio_migrants(
        step.survivors, towns.parent, counties, towns.migration(index), towns.base_share, movers_profile()
    )
    return replace(step, migrants=migrants)
