"""Single ages from age groups."""

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Ints, group_ages, ratio
from twpop.core.projection.rounding import apportion

# A Gompertz hazard typical of old age, and cohorts that grow 2% a year, shape an open group.
_HAZARD = 3e-5 * np.exp(0.095 * AGES)
_OLD_PEOPLE = np.exp(-np.cumsum(_HAZARD + 0.02)) / np.where(AGES == OPEN_AGE, 1 - np.exp(-_HAZARD), 1)


def monotone_cubic(knots: Ints, rising: Array) -> Array:
    """PCHIP (Fritsch and Butland 1984) at each whole number up to the last knot.

    It is SciPy's PchipInterpolator for rising values, whose import is slow (benchmarks/by_hand.py).
    """
    width = np.diff(knots)
    step = np.diff(rising) / width
    slopes = np.concatenate([step[..., :1], step], -1)
    if len(width) > 1:
        left = 2 * width[1:] + width[:-1]
        right = width[1:] + 2 * width[:-1]
        slopes[..., 1:-1] = ratio(
            (left + right) * step[..., :-1] * step[..., 1:], left * step[..., 1:] + right * step[..., :-1]
        )
        for edge, inner in ((0, 1), (-1, -2)):
            bend = (step[..., edge] - step[..., inner]) * width[edge] / (width[edge] + width[inner])
            slopes[..., edge] = np.maximum(step[..., edge] + bend, 0)
    points = np.arange(knots[-1] + 1)
    piece = np.minimum(np.searchsorted(knots, points, side="right") - 1, len(width) - 1)
    along = (points - knots[piece]) / width[piece]
    start = slopes[..., piece]
    chord = step[..., piece]
    end = slopes[..., piece + 1]
    curve = start + along * (3 * chord - 2 * start - end + along * (start + end - 2 * chord))
    return rising[..., piece] + width[piece] * along * curve


def graduate(counts: Array, first_ages: Ints, deaths: bool = False, whole: bool = False) -> Array:
    """Ages 0 to 100+ from groups that start at `first_ages`, each keeping its total. The last group is open.

    Closed groups follow a monotone cubic through the running total, so no age is negative. `whole` gives whole
    numbers; `deaths` shapes the open group like deaths rather than people.
    """
    if first_ages[-1] > OPEN_AGE:
        kept = int(np.sum(first_ages <= OPEN_AGE))
        counts = group_ages(counts, np.arange(kept))
        first_ages = first_ages[:kept]
    if len(first_ages) == len(AGES):
        return counts
    open_age = first_ages[-1]
    single = np.zeros((*counts.shape[:-1], len(AGES)))
    if len(first_ages) == open_age + 1:
        single[..., :open_age] = counts[..., :-1]
    else:
        single[..., :open_age] = np.diff(monotone_cubic(first_ages, np.cumsum(counts, -1) - counts))
    tail = (_OLD_PEOPLE * (_HAZARD if deaths else 1))[open_age:]
    single[..., open_age:] = counts[..., -1:] * ratio(tail, tail.sum())
    single = np.maximum(single, 0)
    if not whole:
        return single
    group = np.searchsorted(first_ages, AGES, side="right") - 1
    return apportion(single, group, np.rint(counts)).astype(float)
