"""The rates of areas: what fitting makes, and what a projected year applies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twpop.core.arrays import (
    AGES,
    AreaAge,
    AreaSexAge,
    Array,
    ByAge,
    ByArea,
    Ints,
    Mask,
    OriginDestination,
    Parents,
    people,
    ratio,
    smooth_ages,
    sum_by,
)
from twpop.core.mortality.life_table import with_hazard
from twpop.core.projection.step import VitalRates, age_on
from twpop.migration.linked import MoveRates, tilt_to_net, with_flows
from twpop.model import settings
from twpop.model.settings import AgeMix

CHILD_WOMAN_AGES = ((AGES >= 20) & (AGES < 45)).astype(float)


@dataclass(frozen=True)
class Record:
    """Net migrants per head a year, between pairs of counts."""

    first: Ints
    last: Ints
    rates: Array
    """Pair, area. NaN where there is nothing to go by."""
    weights: Array | None = None
    """Pair: less than 1 for a year that is counted only in part."""

    def where(self, keep: Mask) -> "Record":
        weights = None if self.weights is None else self.weights[keep]
        return Record(self.first[keep], self.last[keep], self.rates[keep], weights)


@dataclass(frozen=True)
class Structural:
    """A structural time series for each area: a permanent part and a transitory one, as of the record's last year."""

    permanent: ByArea
    transitory: ByArea
    persistence: ByArea
    """The damping of the transitory part."""
    damping: ByArea | float
    """Of the permanent part."""
    head_start: int
    """The years by which the record runs past the base year."""
    errors: Array
    """Standard errors by area: of the permanent part, of the transitory part, and of one year."""
    regression: ByArea | float = 0.0
    """What the area's ages and households foretell beyond its record."""

    def rate(self, index: int) -> ByArea:
        """In the projected year at `index`, or at -1 in the base year."""
        ahead = max(index + 1 - self.head_start, 0)
        own = self.permanent * self.damping**ahead + self.transitory * self.persistence**ahead
        return own + self.regression * settings.REGRESSION_DAMPING ** (index + 1)


@dataclass(frozen=True)
class LocalFertility:
    ages: AreaAge
    """Factors on the nation's rates: the parent's, with the area's own timing."""
    child_woman: ByArea
    """What those give for each woman aged 20 to 44."""
    trend: Structural
    """Of the log of the further factor, at the nation's total fertility of the base year."""
    national: float
    """That total."""

    def level(self, index: int, national: float | None = None) -> Array:
        """Area, 1. Fertility above the parent's is a difference, which stays when the nation's falls."""
        factor = np.exp(self.trend.rate(index))[:, None]
        fallen = np.clip(self.national / (national + 1e-9), 1, 2) if national else 1
        return np.minimum(factor, 1) + np.maximum(factor - 1, 0) * fallen


def relative_to_parent(rates: Array, size: Array, parent: Parents) -> Array:
    """Rates (area first) less their mean in each parent, weighted by `size`. NaN stays NaN, and is not counted."""
    weights = np.where(np.isnan(rates), 0, np.nan_to_num(size))
    return rates - ratio(sum_by(np.nan_to_num(rates) * weights, parent), sum_by(weights, parent))[parent]


def typical_share(population: Array, parents: Array) -> Array:
    """Each area's share of its parent by age, as the median of five neighbouring cohorts.

    A median ignores one odd cohort but keeps the edges of a real peak.
    """
    overall = ratio(population.sum(-1, keepdims=True), parents.sum(-1, keepdims=True))
    share = (population + overall) / (parents + 1)
    padded = np.concatenate([share[..., :1], share[..., :1], share, share[..., -1:], share[..., -1:]], -1)
    a, b, c, d = (padded[..., start : start + share.shape[-1]] for start in (0, 1, 3, 4))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(share, np.minimum(low, high), np.maximum(low, high))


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
    net_trend: Structural
    mix: AgeMix
    counted_births: ByArea
    """In the base year. NaN where they were not counted."""

    def vital_rates(self, national: VitalRates, index: int) -> VitalRates:
        fertility = national.fertility * self.fertility.ages * self.fertility.level(index, national.fertility.sum())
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
        return relative_to_parent(self.net_trend.rate(index), people(self.base), self.parent)

    def migration(self, index: int) -> AreaSexAge:
        """Log ratios relative to the parent, in the projected year at `index`."""
        pattern = self.pattern - self.faded(index) * self.passing_pattern
        return pattern + self.net_rate(index)[:, None, None] * self.profile


@dataclass(frozen=True)
class Links:
    level: Level
    """The linked level, whose net trend is that of moves between its areas alone."""
    flows: OriginDestination
    """A usual year before the forecast."""
    estimated: bool
    push: AreaSexAge
    pull: AreaSexAge
    fading: AreaSexAge
    """The factor on each area's attractiveness once the passing part of its age pattern has gone."""

    def rates(self, population: AreaSexAge, index: int) -> MoveRates:
        """In a projected year. An area that has grown also draws more arrivals, or long runs would drift."""
        level = self.level
        size = people(self.level.base)
        attractiveness = self.fading ** level.faded(index)
        flows = self.flows * tilt_to_net(self.flows, level.net_rate(index) * size)
        growth = ratio(people(population) / population.sum().clip(1e-9), size / size.sum().clip(1e-9), 1)
        return with_flows(
            self.push / attractiveness,
            self.pull * attractiveness,
            level.aged,
            flows * growth**settings.DESTINATION_SIZE,
        )
