"""Measures of error."""

import numpy as np

from twpop.core.arrays import Array, group_ages, ratio

AGE_GROUPS = np.arange(0, 90, 5)


def percentage_error(forecast: Array, counted: Array) -> Array:
    """NaN where nothing was counted."""
    return 100 * (ratio(forecast, np.nan_to_num(counted), np.nan) - 1)


def five_year_groups(population: Array, open_age: int = 85) -> Array:
    """Both sexes together, with the last group open."""
    return group_ages(population.sum(-2), AGE_GROUPS[open_age >= AGE_GROUPS])


def age_error(forecast: Array, counted: Array) -> Array:
    """Absolute errors summed over age groups, as a percentage of the counted population."""
    return 100 * ratio(np.abs(forecast - counted).sum(-1), counted.sum(-1), np.nan)


def interval_score(low: Array, high: Array, counted: Array, coverage: float) -> Array:
    """Gneiting and Raftery (2007): the width, plus a penalty for each miss. Lower is better."""
    missed = np.maximum(low - counted, 0) + np.maximum(counted - high, 0)
    return high - low + 2 / (1 - coverage) * missed
