"""One year of one level, within its parents."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import AreaSexAge, ByArea, OriginDestination, Parents, people, ratio, sum_by
from twpop.core.fertility.schedules import mothers
from twpop.core.projection.reconcile import natural_change_within, scale_to_parents
from twpop.core.projection.step import Step, VitalRates, advance
from twpop.migration.linked import move, tilt_to_net
from twpop.model.rates import CHILD_WOMAN_AGES, Level, Links
from twpop.model.year.ratios import ratio_migrants


def natural_change(start: AreaSexAge, rates: VitalRates, parent: Parents, parents: Step) -> tuple[Step, ByArea]:
    """Births and deaths at the areas' own rates, scaled to their parents'; and the people that the scaling added."""
    own = advance(start, rates)
    step = natural_change_within(start, own, parent, parents)
    return step, people(step.survivors - own.survivors)


def advance_level(start: AreaSexAge, rates: VitalRates, level: Level, parents: Step, index: int) -> tuple[Step, ByArea]:
    """The step that serves every level: births and deaths, then net migrants by cohort change ratios."""
    step, scaled = natural_change(start, rates, level.parent, parents)
    migrants = ratio_migrants(
        step.survivors, level.parent, parents, level.migration(index), level.base_share, level.movers, level.mix
    )
    return replace(step, migrants=migrants), scaled


@dataclass(frozen=True)
class Linked:
    """The year of the linked level."""

    step: Step
    scaled: ByArea
    flows: OriginDestination
    abroad: ByArea


def advance_linked(
    start: AreaSexAge,
    national: VitalRates,
    links: Links,
    nation: Step,
    weight: float,
    index: int,
    factors: OriginDestination | None = None,
) -> Linked:
    """The same step with the flow matrix added. `weight` is the matrix's share of the blend, and `factors` a
    scenario's.

    The flows are those of the matrix, tilted so that they add to the blend's net moves.
    """
    level = links.level
    rates = level.vital_rates(national, index)
    per_woman = (
        level.fertility.child_woman[:, None] * level.fertility.level(index, national.fertility.sum()) * CHILD_WOMAN_AGES
    )
    per_woman = per_woman * ratio((mothers(start) * rates.fertility).sum(), (mothers(start) * per_woman).sum())
    ratios, ratios_scaled = advance_level(start, replace(rates, fertility=per_woman), level, nation, index)

    natural, scaled = natural_change(start, rates, level.parent, nation)
    moving = links.rates(natural.survivors, index)
    moved = move(natural.survivors, moving)
    with_nation = natural.survivors * ratio(nation.migrants, nation.survivors)
    multiregional = replace(natural, migrants=moved.net + with_nation)

    parts = zip(vars(multiregional).values(), vars(ratios).values(), strict=True)
    step = Step(*(weight * linked + (1 - weight) * unlinked for linked, unlinked in parts))
    abroad = adding_to(people(with_nation), step, level.parent, people(nation.migrants))
    between = adding_to(people(step.migrants), step, level.parent, people(nation.migrants)) - abroad
    moving = replace(moving, matrix=moving.matrix * tilt_to_net(moved.flows, between))
    moved = move(natural.survivors, moving)
    if factors is not None:
        usual = moved
        moved = move(natural.survivors, replace(moving, matrix=moving.matrix * factors))
        step = replace(step, migrants=step.migrants + moved.net - usual.net)
    step = replace(step, migrants=np.maximum(step.migrants, -step.survivors))
    return Linked(step, weight * scaled + (1 - weight) * ratios_scaled, moved.flows, abroad)


def adding_to(net: ByArea, step: Step, parent: Parents, targets: ByArea) -> ByArea:
    """Net migrants that add to their parents', the difference being shared by size."""
    return net + scale_to_parents(people(step.survivors), parent, targets - sum_by(net, parent))


def parents_of(start: AreaSexAge, rates: VitalRates, parent: Parents) -> Step:
    """A year of the parents with no migration, for a level that is projected alone."""
    return Step(*(sum_by(part, parent) for part in vars(advance(start, rates)).values()))
