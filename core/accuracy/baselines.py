"""The simple forecasts that a model has to beat."""

import numpy as np

from twpop.core.arrays import FEMALE, Array, Ints, Yearly, group_ages, ratio

TREND_YEARS = 5


def linear_trend(past: Yearly, years: Ints) -> Array:
    """Year by area: the change over the last five years (or the nearest span that there is), continued."""
    if len(past) < 2:
        return np.repeat(past.values[-1:], len(years), 0)
    start = np.abs(past.years[:-1] - (past.years[-1] - TREND_YEARS)).argmin()
    slope = (past.values[-1] - past.values[start]) / (past.years[-1] - past.years[start])
    return np.maximum(past.values[-1] + np.multiply.outer(years - past.years[-1], slope), 0)


def plain_ratios(snapshots: Yearly, years: Ints) -> Array:
    """Hamilton and Perry (1962), unsmoothed and uncontrolled, by year, area, sex and five-year age to 85+.

    Ratios come from the two snapshots nearest to five years apart, raised to a five-year step; children under five
    keep their ratio to women aged 15 to 49. Years between steps lie on straight lines.
    """
    first = np.abs(snapshots.years[:-1] - (snapshots.years[-1] - 5)).argmin()
    gap = int(snapshots.years[-1] - snapshots.years[first])
    before, after = snapshots.values[first], snapshots.values[-1]
    groups = np.arange(0, 90, 5)
    cohorts = groups[1:] - 5 + np.minimum(gap, 15)
    change = ratio(group_ages(after, cohorts), group_ages(before, groups[:-1]), 1) ** (5 / gap)
    steps = [group_ages(after, groups)]
    children = ratio(steps[0][..., 0], steps[0][:, FEMALE, 3:10].sum(-1, keepdims=True))
    while 5 * (len(steps) - 1) < years[-1] - snapshots.years[-1]:
        aged = group_ages(steps[-1], np.arange(len(groups) - 1)) * change
        born = children * aged[:, FEMALE, 2:9].sum(-1, keepdims=True)
        steps.append(np.concatenate([born[..., None], aged], -1))
    step, part = np.divmod(years - snapshots.years[-1] - 1, 5)
    weight = ((part + 1) / 5)[:, None, None, None]
    return (1 - weight) * np.array(steps)[step] + weight * np.array(steps)[step + 1]
