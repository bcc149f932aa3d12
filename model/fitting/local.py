"""Fitting one level relative to its parents."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import (
    AreaAge,
    AreaSexAge,
    ByAge,
    ByArea,
    Ints,
    Parents,
    Yearly,
    people,
    ratio,
    sum_by,
)
from twpop.core.fertility.schedules import mothers
from twpop.core.mortality.life_table import hazard_of, with_hazard
from twpop.core.projection.step import VitalRates, age_on
from twpop.model import settings
from twpop.model.fitting.age_pattern import (
    CohortChange,
    follow,
    net_migration_schedule,
    passed_through,
    stationary_pattern,
)
from twpop.model.fitting.breaks import neighbours_mean
from twpop.model.fitting.counts import LevelCounts
from twpop.model.fitting.local_rates import fit_local_fertility, fit_local_mortality, recent_events
from twpop.model.fitting.record import foretold, net_migration_record
from twpop.model.fitting.shocks import Pair, snapshot_pairs, without_shocks
from twpop.model.fitting.structural import fit_net_migration
from twpop.model.rates import Level, Record, Structural
from twpop.model.settings import AgeMix


@dataclass(frozen=True)
class Context:
    """What a level is fitted within."""

    national: VitalRates
    shocks: Yearly
    year_weights: Yearly
    fertility: AreaAge
    """The parents' factors, for each area."""
    mortality: AreaSexAge
    movers: ByAge
    mix: AgeMix
    neighbours: Ints | None = None
    """Two by pair, at a level whose areas borrow from those beside them."""


def fit_level(counts: LevelCounts, base: AreaSexAge, base_year: int, context: Context) -> Level:
    parent = counts.parent
    weights = context.year_weights
    size = people(base)
    pairs = snapshot_pairs(counts.ages.years, weights, context.shocks, settings.PATTERN_HALF_LIFE)
    hazard = hazard_of(np.minimum(context.national.dying, 0.99)) * context.mortality
    latest = cohort_change(counts, pairs[-1], hazard) if pairs else None
    mortality = fit_local_mortality(counts, base * hazard, latest, weights)
    changes = [cohort_change(counts, pair, hazard * mortality) for pair in pairs]
    schedule = stationary_pattern(base, parent, context.mix)
    if changes:
        schedule = net_migration_schedule(changes, context.movers, schedule)
    snapshots = counts.ages.up_to(base_year - 1).then(base_year, base)
    fertility = fit_local_fertility(counts, snapshots, schedule, context.national.fertility, context.fertility, weights)

    aged = age_on(base, base[..., 0])
    mortality = mortality * context.mortality
    births = (mothers(base) * context.national.fertility * fertility.ages * fertility.level(-1)).sum(-1)
    natural = ratio(births - people(aged * with_hazard(context.national.dying, mortality)), size)
    record = net_migration_record(counts, natural, weights)
    calm = without_shocks(record, counts, context.shocks)
    net_trend = replace(
        fit_net_migration(calm, size, base_year),
        regression=foretold(counts, size, natural, weights),
    )
    if context.neighbours is not None:
        net_trend = replace(
            net_trend,
            regression=net_trend.regression + _from_neighbours(net_trend, record, size, context.neighbours, parent),
        )
    born = recent_events(counts.births, counts, weights).on(np.array([base_year]))[0].sum(-1)
    level = Level(parent, base, fertility, mortality, context.movers, schedule, record, net_trend, context.mix, born)
    implied = ratio(people(aged * np.expm1(schedule)), size)
    return replace(level, pattern=schedule - implied[:, None, None] * level.profile)


def cohort_change(counts: LevelCounts, pair: Pair, hazard: AreaSexAge) -> CohortChange:
    """Each area's cohorts at the later count, beside those it would have had if they had changed as its parent's
    did."""
    first, last, weight = pair
    gap = last - first
    parent = counts.parent
    followed = follow(counts.ages.at(first), gap, counts.births.on(np.arange(first + 1, last + 1)))
    total_hazard = hazard @ passed_through(gap).T
    counted = counts.ages.at(last)
    surviving = followed * np.exp(-total_hazard)
    comparable = np.isfinite(counted + surviving) & ~counts.broken(first, last)[:, None, None]
    there, expected = (sum_by(np.where(comparable, side, 0), parent) for side in (counted, surviving))
    with_parent = ratio(there, expected, np.nan)
    return CohortChange(
        gap, counted, np.where(comparable, surviving * with_parent[parent], np.nan), total_hazard, weight
    )


def _from_neighbours(net_trend: Structural, record: Record, size: ByArea, neighbours: Ints, parent: Parents) -> ByArea:
    """A share of their net migration, and a larger one for an area with no record of its own."""
    has_record = np.isfinite(record.rates).any(0)
    around = neighbours_mean(replace(net_trend, regression=0.0).rate(2), size * has_record, neighbours, parent)
    return around * np.where(has_record, *settings.NEIGHBOURS_SHARE)
