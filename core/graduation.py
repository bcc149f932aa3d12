"""Single ages from age groups."""

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Ints, group_ages, ratio
from twpop.core.projection.rounding import apportion

# A Gompertz hazard typical of old age, and cohorts that grow 2% a year, shape an open group.
_HAZARD = 3e-5 * np.exp(0.095 * AGES)
_OLD_PEOPLE = np.exp(-np.cumsum(_HAZARD + 0.02)) / np.where(AGES == OPEN_AGE, 1 - np.exp(-_HAZARD), 1)


def graduate(counts: Array, first_ages: Ints, deaths: bool = False, whole: bool = False) -> Array:
    """Ages 0 to 100+ from groups that start at `first_ages`, each keeping its total. The last group is open.

    Closed groups follow a monotone cubic through the running total, so no age is negative. `whole` gives whole
    numbers; `deaths` shapes the open group like deaths rather than people.
    """
    if first_ages[-1] > OPEN_AGE:
        kept = int(np.sum(first_ages <= OPEN_AGE))
        counts, first_ages = group_ages(counts, np.arange(kept)), first_ages[:kept]
    if len(first_ages) == len(AGES):
        return counts
    open_age = first_ages[-1]
    single = np.zeros((*counts.shape[:-1], len(AGES)))
    if len(first_ages) == open_age + 1:
        single[..., :open_age] = counts[..., :-1]
    else:
        from scipy.interpolate import PchipInterpolator  # slow to import, and single ages do not need it

        below = np.cumsum(counts, -1) - counts
        single[..., :open_age] = np.diff(PchipInterpolator(first_ages, below, axis=-1)(AGES[: open_age + 1]))
    tail = (_OLD_PEOPLE * (_HAZARD if deaths else 1))[open_age:]
    single[..., open_age:] = counts[..., -1:] * ratio(tail, tail.sum())
    single = np.maximum(single, 0)
    if not whole:
        return single
    group = np.searchsorted(first_ages, AGES, side="right") - 1
    return apportion(single, group, np.rint(counts)).astype(float)
