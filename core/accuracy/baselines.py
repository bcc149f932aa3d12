"""The simple forecasts that a model has to beat."""

import numpy as np

from twpop.core.arrays import AGES, FEMALE, Array, Ints, Yearly, group_ages, ratio
from twpop.core.projection.step import age_on

TREND_YEARS = 5


def linear_trend(past: Yearly, years: Ints) -> Array:
    """Year by area: the change over the last five years (or the nearest span that there is), continued."""
    if len(past) < 2:
        return np.repeat(past.values[-1:], len(years), 0)
    start = np.abs(past.years[:-1] - (past.years[-1] - TREND_YEARS)).argmin()
    slope = (past.values[-1] - past.values[start]) / (past.years[-1] - past.years[start])
    slope = np.nan_to_num(slope)
    return np.maximum(past.values[-1] + np.multiply.outer(years - past.years[-1], slope), 0)


def plain_ratios(snapshots: Yearly, years: Ints) -> Array:
    """Hamilton and Perry (1962), neither shrunk, damped nor controlled, by year, area, sex and age.

    The ratios are those of five-year cohorts (85+ open) between the two snapshots nearest to five years apart,
    spread evenly over the years between. Infants keep the ratio of children under five to women aged 15 to 49.
    """
    first = np.abs(snapshots.years[:-1] - (snapshots.years[-1] - 5)).argmin()
    gap = min(int(snapshots.years[-1] - snapshots.years[first]), 15)
    before = snapshots.values[first]
    after = snapshots.values[-1]
    starts = np.arange(0, 90, 5)
    change = ratio(group_ages(after, starts + gap), group_ages(before, starts), 1) ** (1 / gap)
    yearly = change[..., np.clip((AGES - (gap + 1) // 2) // 5, 0, len(starts) - 1)]
    infants = ratio(after[..., :5].mean(-1), after[:, FEMALE, 15:50].sum(-1, keepdims=True))
    projected = [after]
    for _ in range(snapshots.years[-1], years[-1]):
        aged = age_on(projected[-1]) * yearly
        aged[..., 0] = infants * aged[:, FEMALE, 15:50].sum(-1, keepdims=True)
        projected.append(aged)
    return np.array(projected)[years - snapshots.years[-1]]


def simple_curves(past: Yearly, years: Ints) -> dict[str, Array]:
    """The curves of planning manuals, through one place's counts (three or more, all above zero).

    The arithmetic and geometric curves carry on the mean yearly change and growth between the first and last counts.
    The logistic is the least-squares line of log(size / (limit - size)), at the limit that fits the sizes best.
    """
    then = past.years - past.years[-1]
    size = past.values
    ahead = years - past.years[-1]
    limits = size.max() * np.geomspace(1.001, 4, 200)
    slopes, levels = np.polyfit(then, np.log(size[:, None] / (limits - size[:, None])), 1)

    def logistic(since: Ints) -> Array:
        return limits * (1 + np.tanh((levels + np.outer(since, slopes)) / 2)) / 2

    return {
        "arithmetic": np.maximum(size[-1] + (size[0] - size[-1]) / then[0] * ahead, 0),
        "geometric": size[-1] * (size[0] / size[-1]) ** (ahead / then[0]),
        "least_squares": np.maximum(np.polyval(np.polyfit(then, size, 1), ahead), 0),
        "logistic": logistic(ahead)[:, ((logistic(then) - size[:, None]) ** 2).sum(0).argmin()],
    }
