"""The simple forecasts that a model has to beat."""

import numpy as np

from twpop.core.arrays import AGES, FEMALE, OPEN_AGE, Array, Ints, Yearly, five_year_starts, group_ages, ratio
from twpop.core.projection.step import age_on

TREND_YEARS = 5
"""The preferred gap, in years, between the two counts that a baseline is drawn from."""
OPEN_COHORT = 85
"""Years of age, at the earlier count, from which all cohorts share one change ratio."""
LONGEST_GAP = OPEN_AGE - OPEN_COHORT
"""Years. A longer gap between counts is taken as this long, or the open cohort would start beyond the last age."""
LOGISTIC_LIMITS = np.geomspace(1.001, 4, 200)
"""The upper limits that are tried for a logistic curve, as multiples of the largest count."""


def _earlier_count(years: Ints) -> int:
    """The place of the year that lies nearest to `TREND_YEARS` before the last year."""
    return int(np.abs(years[:-1] - (years[-1] - TREND_YEARS)).argmin())


def linear_trend(past: Yearly, years: Ints) -> Array:
    """Year, area: the counts in `years` if the mean yearly change of the last `TREND_YEARS` years goes on.

    The change runs from the nearest count that there is. An area with one count stays level. No count falls below 0.
    """
    if len(past) < 2:
        return np.repeat(past.values[-1:], len(years), 0)
    start = _earlier_count(past.years)
    slope = (past.values[-1] - past.values[start]) / (past.years[-1] - past.years[start])
    slope = np.nan_to_num(slope)
    return np.maximum(past.values[-1] + np.multiply.outer(years - past.years[-1], slope), 0)


def plain_ratios(snapshots: Yearly, years: Ints) -> Array:
    """Year, area, sex, age: people in `years` by cohort change ratios (Hamilton and Perry 1962).

    The ratios are neither shrunk, damped nor controlled to a total. They are those of five-year cohorts between the
    last of the `snapshots` and the one nearest to five years earlier, spread evenly over the years between. Infants
    keep the last count's ratio of children under five to women aged 15 to 49.
    """
    first = _earlier_count(snapshots.years)
    gap = min(int(snapshots.years[-1] - snapshots.years[first]), LONGEST_GAP)
    before = snapshots.values[first]
    after = snapshots.values[-1]
    starts = five_year_starts(OPEN_COHORT)
    change = ratio(group_ages(after, starts + gap), group_ages(before, starts), 1) ** (1 / gap)
    age_at_first_count = AGES - (gap + 1) // 2  # of the cohort that reached each age halfway through the gap
    yearly = change[..., np.clip(age_at_first_count // 5, 0, len(starts) - 1)]
    infants = ratio(after[..., :5].mean(-1), after[:, FEMALE, 15:50].sum(-1, keepdims=True))
    projected = [after]
    for _ in range(snapshots.years[-1], years[-1]):
        aged = age_on(projected[-1]) * yearly
        aged[..., 0] = infants * aged[:, FEMALE, 15:50].sum(-1, keepdims=True)
        projected.append(aged)
    return np.array(projected)[years - snapshots.years[-1]]


def straight_line(first: Array, last: Array, span: Array, ahead: Array) -> Array:
    """The size `ahead` years after the `last` count, if the mean yearly change over `span` years since the `first` goes
    on. It may fall below zero."""
    return last + (last - first) / span * ahead


def simple_curves(past: Yearly, years: Ints) -> dict[str, Array]:
    """One place's size in `years` on each of the curves of planning manuals, by the curve's name.

    `past` has two or more counts, all above zero. The arithmetic and geometric curves carry on the mean yearly change
    and growth between the first and last counts. `least_squares` is the straight line through all the counts. The
    logistic is the least-squares line of log(size / (limit - size)), at the limit that fits the sizes best. It means
    nothing with fewer than three counts.
    """
    then = past.years - past.years[-1]
    size = past.values
    ahead = years - past.years[-1]
    limits = size.max() * LOGISTIC_LIMITS
    slopes, levels = np.polyfit(then, np.log(size[:, None] / (limits - size[:, None])), 1)

    def logistic(since: Ints) -> Array:
        """Year, limit: the size on each curve. The form with tanh cannot overflow."""
        return limits * (1 + np.tanh((levels + np.outer(since, slopes)) / 2)) / 2

    best_limit = ((logistic(then) - size[:, None]) ** 2).sum(0).argmin()
    return {
        "arithmetic": np.maximum(straight_line(size[0], size[-1], -then[0], ahead), 0),
        "geometric": size[-1] * (size[0] / size[-1]) ** (ahead / then[0]),
        "least_squares": np.maximum(np.polyval(np.polyfit(then, size, 1), ahead), 0),
        "logistic": logistic(ahead)[:, best_limit],
    }
