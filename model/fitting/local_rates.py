"""Each area's fertility and mortality, as factors on its parent's."""

import numpy as np

from twpop.core.arrays import (
    AGES,
    AreaAge,
    AreaSexAge,
    Array,
    ByAge,
    ByArea,
    Parents,
    YearArea,
    Yearly,
    ratio,
    smooth_ages,
    sum_by,
)
from twpop.core.fertility.schedules import mothers
from twpop.core.history import cohorts_in
from twpop.model import settings
from twpop.model.fitting.age_pattern import CohortChange
from twpop.model.fitting.counts import LevelCounts
from twpop.model.rates import CHILD_WOMAN_AGES, LocalFertility


def relative_level(observed: Array, expected: Array, parent: Parents, prior: float) -> Array:
    """Indirect standardisation: (observed + prior) / (expected + prior), where expected adds to the parent's
    observed."""
    expected = expected * ratio(sum_by(observed, parent), sum_by(expected, parent), 1)[parent]
    return (observed + prior) / (expected + prior)


def recent_events(series: Yearly, counts: LevelCounts, year_weights: Yearly) -> Yearly:
    """The last years that may be fitted on, as NaN where an area has since changed its ground."""
    usable = series.where(year_weights.on(series.years) > 0)
    years, values = usable.years[-settings.VITAL_YEARS :], usable.values[-settings.VITAL_YEARS :].copy()
    for year, events in zip(years.tolist(), values, strict=True):
        events[counts.broken(year - 1, 9999)] = np.nan
    return Yearly(years, values)


def fit_local_mortality(
    counts: LevelCounts, at_risk: AreaSexAge, change: CohortChange | None, year_weights: Yearly
) -> AreaSexAge:
    """Factors on the parent's hazard: from deaths, or else from the survival of old cohorts.

    `at_risk` is a year's deaths at the parent's rates.
    """
    reach, deaths = settings.MORTALITY_REACH, recent_events(counts.deaths, counts, year_weights)
    if len(deaths):
        expected = np.isfinite(deaths.values).sum(0)[..., None] * at_risk
        level = relative_level(np.nansum(deaths.values, 0), expected.sum(-1), counts.parent, settings.PRIOR_EVENTS)
        factors = level[..., None] ** reach
        return factors * (level * ratio(expected.sum(-1), (expected * factors).sum(-1), 1))[..., None]
    if change is None:
        return np.ones(at_risk.shape)
    old = (AGES >= 70) & np.isfinite(change.expected + change.counted)
    exposed = np.where(old, change.expected * change.hazard * reach, 0).sum(-1)
    missing = np.where(old, change.expected - change.counted, 0).sum(-1)
    # Some of the difference is migration, so only half is read as mortality.
    return np.exp(np.clip(0.5 * missing / (exposed + settings.PRIOR_EVENTS), -0.5, 0.5))[..., None] ** reach


def fit_local_fertility(
    counts: LevelCounts,
    snapshots: Yearly,
    schedule: AreaSexAge,
    national: ByAge,
    inherited: AreaAge,
    year_weights: Yearly,
) -> LocalFertility:
    """`snapshots` end with the base. Where no births were counted, the youngest children stand in for them."""
    parent, base, prior = counts.parent, snapshots.values[-1], settings.PRIOR_EVENTS
    factors = inherited
    if len(by_age := recent_events(counts.births_by_age, counts, year_weights)):
        factors = factors * _timing(np.nansum(by_age.values, 0), mothers(base) * national * factors, parent)
    births = recent_events(counts.births, counts, year_weights) or by_age
    if len(births):
        women = np.array([mothers(cohorts_in(snapshots, year)) for year in births.years.tolist()])
        born = births.values.sum(-1)
    else:
        weights = settings.CHILD_WEIGHTS[:, None]
        born = weights * (base * np.exp(-np.cumsum(schedule, -1))).sum(1).T[: len(weights)]
        women = weights[..., None] * mothers(base)
    women, born = women * np.isfinite(born)[..., None], np.nan_to_num(born)
    expected = (women * national * factors).sum(-1)
    expected = expected * ratio(sum_by(born.T, parent), sum_by(expected.T, parent), 1)[parent].T
    level = relative_level(born.sum(0), expected.sum(0), parent, prior)
    child_woman = relative_level(born.sum(0), women.sum(0) @ CHILD_WOMAN_AGES, parent, prior)
    up_to_date = len(births) > 2 and births.years[-1] == snapshots.years[-1]
    passing, persistence = _passing(born, expected * level) if up_to_date else (np.zeros(len(base)), 0.0)
    return LocalFertility(factors * level[:, None], child_woman, passing, persistence)


def _timing(births_by_age: AreaAge, expected: AreaAge, parent: Parents) -> AreaAge:
    """Earlier or later childbearing than the parent's."""
    expected = expected * ratio(births_by_age.sum(-1), expected.sum(-1))[:, None]
    observed, expected = (np.maximum(smooth_ages(births, 2), 0) for births in (births_by_age, expected))
    return relative_level(observed, expected, parent, settings.PRIOR_EVENTS / 10)


def _passing(born: YearArea, expected: YearArea) -> tuple[ByArea, float]:
    """How far the last year lay from each area's usual level, less chance, and how such gaps carried to the next year.

    A gap is measured from the mean of the years before it, as the forecast's is.
    """
    gaps = np.log((born + 1) / (expected + 1))
    chance = 1 / (expected + 1)
    weights = 1 / (chance + 0.05**2)
    spread = max(float(np.average(gaps**2 - chance, weights=weights**2)), 1e-6)
    believed = spread / (spread + chance)
    earlier = np.cumsum(gaps, 0)[:-1] / np.arange(1, len(gaps))[:, None]
    last, following = believed[:-1] * (gaps[:-1] - earlier), gaps[1:] - earlier
    evidence, prior = (weights[1:] * last**2).sum(), settings.PASSING_FERTILITY_EVIDENCE
    persistence = ((weights[1:] * last * following).sum() + prior * settings.PASSING_FERTILITY_LEFT) / (
        evidence + prior
    )
    return believed[-1] * gaps[-1], float(np.clip(persistence, 0, 0.9))
