"""A scenario's paths and years as arrays."""

import numpy as np

from twpop.core.arrays import Array, Ints, Yearly
from twpop.data import limits
from twpop.scenario import EVERY_YEAR, Fit


def along(path: dict[int, float], years: Ints, start: float) -> Array:
    """Straight lines from the base year's value through the given years, and level after the last."""
    if EVERY_YEAR in path:
        return np.full(len(years), path[EVERY_YEAR])
    points = path if min(path) < years[0] else {int(years[0]) - 1: start, **path}
    return np.interp(years, list(points), list(points.values()))


def year_weights(fit: Fit) -> Yearly:
    """1 for the years that rates may be fitted on, and 0 for the rest."""
    years = np.arange(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    first, last = fit.years or (years[0], years[-1])
    return Yearly(years, ((years >= first) & (years <= last) & ~np.isin(years, fit.exclude_years)).astype(float))
