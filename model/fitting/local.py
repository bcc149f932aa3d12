"""Fitting one tier of areas (counties, or townships) relative to their parents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twpop.core.arrays import AGES, Array, Ints, Yearly, people, ratio, smooth_ages, sum_by
from twpop.core.fertility.schedules import mothers
from twpop.core.projection.step import VitalRates, age_on
from twpop.model.fitting import momentum as trends
from twpop.model.fitting.age_pattern import CohortChange, follow, net_migration_schedule, passed_through, snapshot_pairs
from twpop.model.fitting.local_rates import (
    CHILD_WOMAN_AGES,
    fertility_timing,
    mortality_factors,
    relative_level,
    with_hazard,
)
from twpop.model.settings import (
    CHILD_WEIGHTS,
    CROWDING_PUSH,
    FERTILITY_DAMPING,
    LASTING_PATTERN,
    MORTALITY_REACH,
    PATTERN_DAMPING,
    PRIOR_EVENTS,
    VITAL_YEARS,
    Momentum,
)
from twpop.model.year.ratios import typical_share


@dataclass(frozen=True)
class TierCounts:
    """The counted past of one tier. Yearly series hold only the years known for all its areas."""

    parent: Ints
    momentum: Momentum
    base: Array
    snapshots: Yearly
    totals: Yearly
    households: Yearly
    births: Yearly
    deaths: Yearly
    births_by_age: Yearly


@dataclass(frozen=True)
class LocalModel:
    parent: Ints
    fertility: Array
    """Area, age: factors on the nation's rates."""
    child_woman: Array
    """Area: the factor on the nation's births per woman aged 20 to 44."""
    mortality: Array
    """Area, sex, age: factors on the nation's hazard."""
    pattern: Array
    """Area, sex, age: log ratios a year that add to no net migration in the base year."""
    profile: Array
    """Area, sex, age: log ratios a year that add to a net rate of 1."""
    rate: Array
    """Year, area: net migration per head, relative to the parent."""
    base_share: Array
    past_rates: Yearly
    """Year, area: as `rate`, for judging how wrong it may be."""

    @staticmethod
    def fade(fertility: Array, index: int) -> Array:
        """Half of a difference in fertility lasts."""
        return fertility ** ((1 + FERTILITY_DAMPING**index) / 2)

    def vital_rates(self, national: VitalRates, index: int) -> VitalRates:
        fertility = self.fade(self.fertility, index)
        return VitalRates(
            national.fertility * fertility, with_hazard(national.dying, self.mortality), national.male_share
        )

    @cached_property
    def _passing(self) -> Array:
        """The part of the pattern that fades: some of its broad shape, and all of the sexes' broad difference, so
        that no sex ratio drifts for decades. Sharp peaks, which institutions make, stay."""
        broad = smooth_ages(self.pattern, 5)
        return broad - LASTING_PATTERN * broad.mean(1, keepdims=True)

    def migration(self, index: int) -> Array:
        """Log ratios in the projected year at `index`."""
        left = PATTERN_DAMPING ** (index + 1)
        return self.pattern - (1 - left) * self._passing + self.rate[index, :, None, None] * self.profile


def fit_tier(
    tier: TierCounts,
    above: LocalModel | None,
    national: VitalRates,
    national_migration: Yearly,
    year_weights: Yearly,
    movers: Array,
    horizon: int,
) -> LocalModel:
    """Fit a tier, given the model of its parents, the base year's national rates and the movers' age profile."""
    parent, base = tier.parent, tier.base
    inherited = above.mortality[parent] if above else np.ones(base.shape)
    pairs = snapshot_pairs(tier.snapshots, year_weights)
    hazard = -np.log1p(-np.minimum(national.dying, 0.99)) * inherited
    mortality = _mortality(tier, hazard, pairs, year_weights)
    changes = [_cohort_change(tier, *pair, hazard, mortality) for pair in pairs]
    schedule = net_migration_schedule(changes, movers) if changes else np.zeros(base.shape)

    fertility = above.fertility[parent] if above else np.ones((len(base), len(AGES)))
    if len(tier.births_by_age):
        recent = tier.births_by_age.values[-VITAL_YEARS:].sum(0)
        fertility = fertility * fertility_timing(recent, mothers(base) * national.fertility * fertility, parent)
    births, weight = _recent_births(tier, schedule, year_weights)
    expected = mothers(base) * national.fertility * fertility
    fertility = fertility * relative_level(births, expected.sum(-1), parent)[:, None]
    child_woman = relative_level(births, mothers(base) @ CHILD_WOMAN_AGES, parent)

    aged, size = age_on(base, base[..., 0]), people(base)
    profile = movers * ratio(size, people(aged * movers), 1)[:, None, None] * np.ones(base.shape)
    implied = ratio(people(aged * np.expm1(schedule)), size)
    natural = ratio(births / weight - people(aged * with_hazard(national.dying, mortality * inherited)), size)
    past = _past_rates(tier, natural, national_migration)
    if _usable(past, year_weights).any():
        rate, damping = _starting_rate(tier, past, year_weights), tier.momentum.damping
    else:
        past = _snapshot_rates(tier, natural)
        rate, damping = _snapshot_rate(tier, past, pairs), trends.snapshot_damping(past, size)
    rate = rate + tier.momentum.natural_pull * trends.relative_to_parent(natural, size, parent)
    path = trends.relative_to_parent(trends.rate_path(rate, horizon, damping).T, size[:, None], parent).T
    share = typical_share(aged, sum_by(aged, parent)[parent])
    pattern = schedule - implied[:, None, None] * profile
    return LocalModel(parent, fertility, child_woman, mortality * inherited, pattern, profile, path, share, past)


def _usable(series: Yearly, year_weights: Yearly) -> Array:
    return year_weights.on(series.years)


def _recent_sum(series: Yearly, year_weights: Yearly) -> tuple[Array, float]:
    """The sum of the last usable years, and their number."""
    recent = series.where(_usable(series, year_weights) > 0).values[-VITAL_YEARS:]
    return recent.sum(0), len(recent)


def _mortality(tier: TierCounts, hazard: Array, pairs: list[tuple[int, int, float]], year_weights: Yearly) -> Array:
    """Factors on the parent's hazard: from deaths, or else from the survival of old cohorts."""
    deaths, weight = _recent_sum(tier.deaths, year_weights)
    if weight:
        return mortality_factors(deaths, weight * tier.base * hazard, tier.parent)
    if not pairs:
        return np.ones(tier.base.shape)
    change = _cohort_change(tier, *pairs[-1], hazard, np.ones(tier.base.shape))
    old = (AGES >= 70) & np.isfinite(change.expected)
    at_risk = np.where(old, change.expected * change.hazard * MORTALITY_REACH, 0).sum(-1)
    missing = np.where(old, change.expected - change.counted, 0).sum(-1)
    # Some of the difference is migration, so only half is read as mortality.
    return np.exp(np.clip(0.5 * missing / (at_risk + PRIOR_EVENTS), -0.5, 0.5))[..., None] ** MORTALITY_REACH


def _cohort_change(
    tier: TierCounts, first: int, last: int, weight: float, hazard: Array, mortality: Array
) -> CohortChange:
    gap, counted = last - first, tier.snapshots.at(last)
    followed = follow(tier.snapshots.at(first), gap, tier.births.on(np.arange(first + 1, last + 1)))
    total_hazard = (hazard * mortality) @ passed_through(gap).T
    surviving = followed * np.exp(-total_hazard)
    with_parent = ratio(sum_by(counted, tier.parent), np.nan_to_num(sum_by(surviving, tier.parent)), np.nan)
    return CohortChange(gap, counted, surviving * with_parent[tier.parent], total_hazard, weight)


def _snapshot_rates(tier: TierCounts, natural: Array) -> Yearly:
    """Mean yearly growth between each snapshot and the next, less today's natural change, relative to the parent."""
    years, size = tier.snapshots.years[-6:], people(tier.snapshots.values[-6:])
    rates = np.diff(np.log(size + 1), axis=0) / np.diff(years)[:, None] - natural
    return Yearly(years[1:], trends.relative_to_parent(rates.T, size[1:].T, tier.parent).T)


def _snapshot_rate(tier: TierCounts, past: Yearly, pairs: list[tuple[int, int, float]]) -> Array:
    """The rate of the last gap that may be fitted on, shrunk by the noise that so many person-years leave."""
    usable = [(last - first, last) for first, last, _ in pairs if last in past]
    if not usable:
        return np.zeros(len(tier.base))
    gap, last = usable[-1]
    return trends.recent_rate(past.where(past.years == last), np.ones(1), gap * people(tier.base), 1.0)


def _recent_births(tier: TierCounts, schedule: Array, year_weights: Yearly) -> tuple[Array, float]:
    """Births by area: counted, or else the youngest children with their migration undone."""
    births, weight = _recent_sum(tier.births, year_weights)
    if not weight:
        births, weight = _recent_sum(tier.births_by_age, year_weights)
    if weight:
        return births.sum(-1), weight
    born_here = (tier.base * np.exp(-np.cumsum(schedule, -1)))[..., : len(CHILD_WEIGHTS)]
    return born_here.sum(1) @ CHILD_WEIGHTS, float(CHILD_WEIGHTS.sum())


def _past_rates(tier: TierCounts, natural: Array, national_migration: Yearly) -> Yearly:
    """Yearly net migration relative to the parent. Without counted births and deaths, modelled ones stand in."""
    years = tier.totals.years
    counted = (tier.births.on(years) - tier.deaths.on(years)).sum(-1)
    modelled = natural * tier.totals.values
    rates = trends.net_migration_rates(tier.totals, Yearly(years, counted if len(tier.deaths) else modelled))
    if not len(rates):
        return rates
    relative = trends.relative_to_parent(rates.values.T, tier.totals.on(rates.years).T, tier.parent).T
    return trends.without_shocks(Yearly(rates.years, relative), national_migration)


def _starting_rate(tier: TierCounts, past: Yearly, year_weights: Yearly) -> Array:
    size = people(tier.base)
    rate = trends.recent_rate(past, _usable(past, year_weights), size, tier.momentum.recency)
    years = past.years
    per_head = [np.log((tier.households.on(y) + 1) / (tier.totals.on(y) + 1)) for y in (years, years - 1)]
    excess = Yearly(years, per_head[0] - per_head[1])
    excess = excess.where(np.isfinite(excess.values).all(1) & (_usable(excess, year_weights) > 0))
    if len(excess):
        recent = trends.recent_rate(excess, _usable(excess, year_weights), size, tier.momentum.recency)
        rate = rate + tier.momentum.housing_pull * trends.relative_to_parent(recent, size, tier.parent)
    if tier.households.years[-1:].tolist() == years[-1:].tolist():
        crowding = np.log((size + 1) / (tier.households.values[-1] + 1))
        rate = rate - CROWDING_PUSH * trends.relative_to_parent(crowding, size, tier.parent)
    return rate
