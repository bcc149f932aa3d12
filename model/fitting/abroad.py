"""The nation's net migration: its usual level, its shocks and its ages."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import ByYear, Mask, SexAge, Yearly, YearSexAge, people
from twpop.core.history import NationalHistory
from twpop.core.mortality.life_table import cohort_dying, hazard_of
from twpop.core.projection.step import age_on
from twpop.migration.profile import movers_profile
from twpop.model import settings
from twpop.model.choices import Fitting
from twpop.model.events import Event
from twpop.model.fitting.age_pattern import (
    CohortChange,
    Pair,
    follow,
    net_migration_schedule,
    passed_through,
    snapshot_pairs,
)


@dataclass(frozen=True)
class AbroadTrend:
    past: Yearly
    """Year: net migrants per head."""
    shocks: Yearly
    """Year: their excess over the usual, in the years of shocks alone."""
    usual: float
    """People a year."""
    recent: float
    rates: SexAge
    """Net migrants per head, as cohorts have shown them. They shape the total."""

    def net(self, horizon: int) -> ByYear:
        return self.usual + (self.recent - self.usual) * settings.ABROAD_DAMPING ** np.arange(1, horizon + 1)


def shock_years(rates: Yearly) -> Mask:
    """Years far from the median, judged by the calmest years so that shocks do not hide each other; and the
    unusual years on either side of them."""
    if len(rates) < 5:
        return np.zeros(len(rates), bool)
    distance = np.abs(rates.values - np.median(rates.values))
    threshold = max(settings.SHOCK, 8 * float(np.quantile(distance, 0.25)))
    shocks = distance > threshold
    for _ in range(3):
        shocks |= (distance > threshold / 3) & (np.convolve(shocks, [1, 1, 1], "same") > 0)
    return shocks


def _past_rates(nation: NationalHistory) -> Yearly:
    """Growth less natural change, per head, in the years with totals, births and deaths."""
    years = nation.totals.years
    before, after = nation.totals.on(years - 1), nation.totals.values
    natural = (nation.births.on(years) - nation.deaths.on(years)).sum(-1)
    rates = (after - before - natural) / np.maximum((before + after) / 2, 1)
    return Yearly(years, rates).where(np.isfinite(rates))


def _cohort_rates(nation: NationalHistory, pairs: list[Pair], mortality: YearSexAge, base_year: int) -> SexAge:
    """What cohorts did between counts, beyond dying. `mortality` is that of the base year and the next."""
    changes = []
    for first, last, weight in pairs:
        gap = last - first
        then = mortality[0] * (mortality[1] / mortality[0]) ** ((first + last + 1) / 2 - base_year)
        hazard = hazard_of(cohort_dying(then)) @ passed_through(gap).T
        followed = follow(nation.population.at(first), gap, nation.births.on(np.arange(first + 1, last + 1)))
        expected = followed * np.exp(-hazard)
        changes.append(CohortChange(gap, nation.population.at(last)[None], expected[None], hazard[None], weight))
    return np.expm1(net_migration_schedule(changes, movers_profile())[0]) if changes else np.zeros(mortality.shape[1:])


def fit_abroad(
    nation: NationalHistory, base: SexAge, mortality: YearSexAge, fitting: Fitting, events: list[Event]
) -> AbroadTrend:
    past = _past_rates(nation).since(fitting.base_year - settings.ABROAD_YEARS + 1)
    shocks = past.where(shock_years(past))
    shocks = Yearly(shocks.years, shocks.values - (np.median(past.values) if len(shocks) else 0))
    if len(recent := shocks.since(fitting.base_year - 9)):
        events.append(Event("migration_shock", {"recent": recent.years.tolist()}))
    pairs = snapshot_pairs(nation.population.years, fitting.year_weights, shocks, settings.ABROAD_HALF_LIFE)
    rates = _cohort_rates(nation, pairs, mortality, fitting.base_year)
    usable = past.where(
        (fitting.year_weights.on(past.years) > 0)
        & ~np.isin(past.years, shocks.since(fitting.base_year - settings.SHOCK_YEARS).years)
    )
    if not len(usable):
        net = float(people(age_on(base, base[:, 0]) * rates))
        return AbroadTrend(past, shocks, net, net, rates)
    usual = np.average(usable.values, weights=0.5 ** ((usable.years[-1] - usable.years) / settings.ABROAD_HALF_LIFE))
    size = float(base.sum())
    return AbroadTrend(past, shocks, size * usual, size * usable.values[-2:].mean(), rates * settings.BELOW_OLD_AGE)
