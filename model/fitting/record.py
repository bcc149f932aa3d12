"""A level's past net migration, with the shocks taken out, and what else foretells its future."""

from itertools import pairwise

import numpy as np

from twpop.core.arrays import Array, ByArea, Mask, Yearly, ratio
from twpop.model import settings
from twpop.model.fitting.counts import LevelCounts
from twpop.model.rates import Record, relative_to_parent


def net_migration_record(counts: LevelCounts, natural: ByArea, year_weights: Yearly) -> Record:
    """Growth less natural change, relative to the parent. `natural` stands in for events that were not counted."""
    years = counts.totals.years
    size = counts.totals.values.sum(-1)
    rates = np.empty((max(len(years) - 1, 0), len(natural)))
    for pair, (first, last) in enumerate(pairwise(years.tolist())):
        between = np.arange(first + 1, last + 1)
        mean_size = np.maximum((size[pair] + size[pair + 1]) / 2, 1)
        counted = (counts.births.on(between) - counts.deaths.on(between)).sum(-1) / mean_size
        growth = (size[pair + 1] - size[pair]) / mean_size / (last - first)
        net = growth - np.where(np.isnan(counted), natural, counted).mean(0)
        rates[pair] = relative_to_parent(np.where(counts.broken(first, last), np.nan, net), mean_size, counts.parent)
    record = Record(years[:-1], years[1:], rates)
    return record.where(mean_between(year_weights, record) > 0.5)


def mean_between(series: Yearly, record: Record) -> Array:
    """For each pair of counts, the mean of a series over the years between them, with 0 for a year that it lacks."""
    spans = zip(record.first, record.last, strict=True)
    return np.array([np.nan_to_num(series.on(np.arange(first + 1, last + 1))).mean(0) for first, last in spans])


def foretold(counts: LevelCounts, size: ByArea, natural: ByArea, year_weights: Yearly) -> ByArea:
    """Net migrants per head beyond the record: from the area's natural change, new households and crowding."""
    net = (
        settings.COEFFICIENTS.natural * natural * (1 if len(counts.births) else 0.5)
    )  # half, where it is only inferred
    households = counts.households
    if len(households) and households.years[-1] == counts.totals.years[-1]:
        per_head = np.log((households.values + 1) / (counts.totals.on(households.years).sum(-1) + 1))
        years = households.years[1:]
        weights = year_weights.on(years) * settings.DRIFT_RECENCY ** (households.years[-1] - years)
        national = Yearly(households.years, np.nansum(households.values, 1))
        weights = weights * ~jump_years(national, np.nansum(counts.totals.on(households.years), (1, 2)))
        excess = np.diff(per_head, axis=0) / np.diff(households.years)[:, None]
        excess = np.where(counts.breaks.on(years) > 0, 0, np.nan_to_num(excess))
        net = net + settings.COEFFICIENTS.housing * ratio(weights, weights.sum()) @ excess * size / (
            size + settings.HOUSING_PRIOR_PEOPLE
        )
        net = net + settings.COEFFICIENTS.crowding * np.nan_to_num(
            relative_to_parent(per_head[-1], size, counts.parent)
        ).clip(-0.5, 0.5)
    return relative_to_parent(net, size, counts.parent)


def jump_years(households: Yearly, population: Array) -> Mask:
    """For each step between the nation's counts, whether households rose far faster than usual, and per head too."""
    if len(households) < 4:
        return np.zeros(len(households) - 1, bool)
    growth = np.diff(np.log([households.values + 1, (households.values + 1) / population])) / np.diff(households.years)
    return np.asarray((growth > np.median(growth, 1, keepdims=True) + settings.JUMP).all(0))
