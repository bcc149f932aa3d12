"""Each area's fertility and mortality, as factors on its parent's."""

import numpy as np

from twpop.core.arrays import (
    AGES,
    AreaAge,
    AreaSexAge,
    Array,
    ByAge,
    Parents,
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
from twpop.model.fitting.structural import fit_structural
from twpop.model.rates import CHILD_WOMAN_AGES, LocalFertility, Record


def relative_level(observed: Array, expected: Array, parent: Parents, prior: float) -> Array:
    """Indirect standardisation: (observed + prior) / (expected + prior), where expected adds to the parent's
    observed."""
    expected = expected * ratio(sum_by(observed, parent), sum_by(expected, parent), 1)[parent]
    return (observed + prior) / (expected + prior)


def recent_events(series: Yearly, counts: LevelCounts, year_weights: Yearly, count: int = 6) -> Yearly:
    """The last years that may be fitted on, as NaN where an area has since changed its ground."""
    usable = series.where(year_weights.on(series.years) > 0)
    years = usable.years[-count:]
    values = usable.values[-count:].copy()
    for year, events in zip(years.tolist(), values, strict=True):
        events[counts.broken(year - 1, 9999)] = np.nan
    return Yearly(years, values)


def fit_local_mortality(
    counts: LevelCounts, at_risk: AreaSexAge, change: CohortChange | None, year_weights: Yearly
) -> AreaSexAge:
    """Factors on the parent's hazard: from deaths, or else from the survival of old cohorts.

    `at_risk` is a year's deaths at the parent's rates.
    """
    deaths = recent_events(counts.deaths, counts, year_weights)
    same = np.ones(at_risk.shape)
    if len(deaths):
        expected = np.isfinite(deaths.values).sum(0) * at_risk.sum(-1)
        return (
            same
            * relative_level(np.nansum(deaths.values, 0), expected, counts.parent, settings.PRIOR_EVENTS)[..., None]
        )
    if change is None:
        return same
    old = (AGES >= 70) & np.isfinite(change.expected + change.counted)
    exposed = np.where(old, change.expected * change.hazard, 0).sum(-1)
    missing = np.where(old, change.expected - change.counted, 0).sum(-1)
    # Some of the difference is migration, so only half is read as mortality.
    return same * np.exp(np.clip(0.5 * missing / (exposed + settings.PRIOR_EVENTS), -0.5, 0.5))[..., None]


def fit_local_fertility(
    counts: LevelCounts,
    snapshots: Yearly,
    schedule: AreaSexAge,
    national: ByAge,
    inherited: AreaAge,
    year_weights: Yearly,
) -> LocalFertility:
    """`snapshots` end with the base. Where no births were counted, the youngest children stand in for them."""
    parent = counts.parent
    base = snapshots.values[-1]
    base_year = int(snapshots.years[-1])
    ages = inherited
    by_age = recent_events(counts.births_by_age, counts, year_weights)
    if len(by_age):
        ages = ages * _timing(np.nansum(by_age.values, 0), mothers(base) * national * ages, parent)
    births = recent_events(counts.births or counts.births_by_age, counts, year_weights, settings.FERTILITY_RECORD)
    if len(births):
        first = births.years - 1
        last = births.years
        born = births.values.sum(-1)
        women = (mothers(cohorts_in(snapshots, year)) for year in last.tolist())
    else:
        seen = snapshots.since(base_year - settings.FERTILITY_RECORD)
        seen = seen.where(np.diff((base_year - seen.years) // 4, append=-1) != 0)
        first = seen.years - 4
        last = seen.years
        women = (np.nan_to_num(mothers(each, 2)) for each in seen.values)
        born = (seen.values * np.exp(-np.cumsum(schedule, -1))).sum(2)[..., :4].mean(-1)
    expected = np.array([(each * national * ages).sum(-1) for each in women]) * np.isfinite(born)
    overall = ratio(np.nansum(born, 1), expected.sum(1), 1)[:, None]
    expected = expected * ratio(sum_by(np.nan_to_num(born).T, parent), sum_by(expected.T, parent), 1)[parent].T
    factors = (born + 0.5) / (expected + 0.5)
    record = Record(
        first,
        last,
        np.log(np.minimum(factors, 1) + np.maximum(factors - 1, 0) * ratio(overall, overall[-1], 1)),
    )
    trend = fit_structural(
        record,
        1 / (expected.mean(0) + 0.5),
        base_year,
        settings.FERTILITY_PARTS
        if len(births)
        else settings.FERTILITY_PARTS._replace(damping=settings.CHILDREN_DAMPING),
    )
    return LocalFertility(
        ages,
        ratio((mothers(base) * national * ages).sum(-1), mothers(base) @ CHILD_WOMAN_AGES),
        trend,
        float(national.sum()),
    )


def _timing(births_by_age: AreaAge, expected: AreaAge, parent: Parents) -> AreaAge:
    """Earlier or later childbearing than the parent's."""
    expected = expected * ratio(births_by_age.sum(-1), expected.sum(-1))[:, None]
    observed, expected = (np.maximum(smooth_ages(births, 2), 0) for births in (births_by_age, expected))
    return relative_level(observed, expected, parent, settings.PRIOR_EVENTS / 10)
