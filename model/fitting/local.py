"""Fitting one level relative to its parents."""

from dataclasses import dataclass, replace
from functools import cached_property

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
    smooth_ages,
    sum_by,
)
from twpop.core.fertility.schedules import mothers
from twpop.core.mortality.life_table import hazard_of, with_hazard
from twpop.core.projection.step import VitalRates, age_on
from twpop.model import settings
from twpop.model.fitting.age_pattern import (
    CohortChange,
    Pair,
    follow,
    net_migration_schedule,
    passed_through,
    snapshot_pairs,
    standing_pattern,
)
from twpop.model.fitting.breaks import neighbours_mean
from twpop.model.fitting.counts import LevelCounts
from twpop.model.fitting.local_rates import LocalFertility, fit_local_fertility, fit_local_mortality
from twpop.model.fitting.momentum import Momentum, Record, fit_momentum, relative_to_parent
from twpop.model.fitting.record import abroad_record, foretold, net_migration_record, without_shocks
from twpop.model.settings import AgeMix, Pulls
from twpop.model.year.ratios import typical_share


@dataclass(frozen=True)
class Level:
    """The rates of one level's areas."""

    parent: Parents
    base: AreaSexAge
    fertility: LocalFertility
    mortality: AreaSexAge
    """Factors on the nation's hazard."""
    movers: ByAge
    """The propensity to move, with a mean of about 1."""
    pattern: AreaSexAge
    """Log ratios a year that add to no net migration in the base year."""
    record: Record
    momentum: Momentum
    mix: AgeMix

    def vital_rates(self, national: VitalRates, index: int) -> VitalRates:
        fertility = national.fertility * self.fertility.level(self.fertility.factors, index)
        return VitalRates(fertility, with_hazard(national.dying, self.mortality), national.male_share)

    @cached_property
    def aged(self) -> AreaSexAge:
        """The base population as it stands when the first year's moves begin."""
        return age_on(self.base, self.base[..., 0])

    @cached_property
    def base_share(self) -> AreaSexAge:
        return typical_share(self.aged, sum_by(self.aged, self.parent)[self.parent])

    @cached_property
    def profile(self) -> AreaSexAge:
        """Log ratios a year that add to a net rate of 1."""
        return self.movers * ratio(people(self.base), people(self.aged * self.movers), 1)[:, None, None]

    @cached_property
    def passing_pattern(self) -> AreaSexAge:
        """The part of the pattern that fades: some of its broad shape, and all of the sexes' broad difference, so
        that no sex ratio drifts for decades. Sharp peaks, which institutions make, stay."""
        broad = smooth_ages(self.pattern, 5)
        return broad - settings.LASTING_PATTERN * broad.mean(1, keepdims=True)

    def faded(self, index: int) -> float:
        return 1 - settings.PATTERN_DAMPING ** (index + 1)

    def net_rate(self, index: int) -> ByArea:
        return relative_to_parent(self.momentum.rate(index), people(self.base), self.parent)

    def migration(self, index: int) -> AreaSexAge:
        """Log ratios relative to the parent, in the projected year at `index`."""
        pattern = self.pattern - self.faded(index) * self.passing_pattern
        return pattern + self.net_rate(index)[:, None, None] * self.profile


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
    pulls: Pulls
    mix: AgeMix
    neighbours: Ints | None = None
    """Two by pair, at a level whose areas borrow from those beside them."""


def fit_level(counts: LevelCounts, base: AreaSexAge, base_year: int, context: Context) -> Level:
    parent, weights, size = counts.parent, context.year_weights, people(base)
    pairs = snapshot_pairs(counts.ages.years, weights, context.shocks, settings.PATTERN_HALF_LIFE)
    hazard = hazard_of(np.minimum(context.national.dying, 0.99)) * context.mortality
    latest = cohort_change(counts, pairs[-1], hazard) if pairs else None
    mortality = fit_local_mortality(counts, base * hazard, latest, weights)
    changes = [cohort_change(counts, pair, hazard * mortality) for pair in pairs]
    schedule = standing_pattern(base, parent, context.mix)
    if changes:
        schedule = net_migration_schedule(changes, context.movers, schedule)
    snapshots = counts.ages.up_to(base_year - 1).then(base_year, base)
    fertility = fit_local_fertility(counts, snapshots, schedule, context.national.fertility, context.fertility, weights)

    aged, mortality = age_on(base, base[..., 0]), mortality * context.mortality
    births = (mothers(base) * context.national.fertility * fertility.factors).sum(-1)
    natural = ratio(births - people(aged * with_hazard(context.national.dying, mortality)), size)
    record = net_migration_record(counts, natural, weights)
    calm = without_shocks(record, abroad_record(counts, record), context.shocks)
    momentum = replace(
        fit_momentum(calm, size, base_year), pull=foretold(counts, size, natural, weights, context.pulls)
    )
    if context.neighbours is not None:
        momentum = replace(
            momentum, pull=momentum.pull + _from_neighbours(momentum, record, size, context.neighbours, parent)
        )
    level = Level(parent, base, fertility, mortality, context.movers, schedule, record, momentum, context.mix)
    implied = ratio(people(aged * np.expm1(schedule)), size)
    return replace(level, pattern=schedule - implied[:, None, None] * level.profile)


def cohort_change(counts: LevelCounts, pair: Pair, hazard: AreaSexAge) -> CohortChange:
    """Each area's cohorts at the later count, beside those it would have had if they had changed as its parent's
    did."""
    first, last, weight = pair
    gap, parent = last - first, counts.parent
    followed = follow(counts.ages.at(first), gap, counts.births.on(np.arange(first + 1, last + 1)))
    total_hazard = hazard @ passed_through(gap).T
    counted, surviving = counts.ages.at(last), followed * np.exp(-total_hazard)
    comparable = np.isfinite(counted + surviving) & ~counts.broken(first, last)[:, None, None]
    there, expected = (sum_by(np.where(comparable, side, 0), parent) for side in (counted, surviving))
    with_parent = ratio(there, expected, np.nan)
    return CohortChange(
        gap, counted, np.where(comparable, surviving * with_parent[parent], np.nan), total_hazard, weight
    )


def _from_neighbours(momentum: Momentum, record: Record, size: ByArea, neighbours: Ints, parent: Parents) -> ByArea:
    """A share of their net migration, and a larger one for an area with no record of its own."""
    has_record = np.isfinite(record.rates).any(0)
    around = neighbours_mean(replace(momentum, pull=0.0).rate(2), size * has_record, neighbours, parent)
    return around * np.where(has_record, *settings.NEIGHBOURS_SHARE)
