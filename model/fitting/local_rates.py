"""Each area's fertility and mortality, as factors on the nation's."""

import numpy as np

from twpop.core.arrays import AGES, Array, Ints, ratio, smooth_ages, sum_by
from twpop.model.settings import MORTALITY_REACH, PRIOR_EVENTS

CHILD_WOMAN_AGES = ((AGES >= 20) & (AGES < 45)).astype(float)


def relative_level(observed: Array, expected: Array, parent: Ints, prior: float = PRIOR_EVENTS) -> Array:
    """Indirect standardisation: observed over expected events, relative to the parent's, and shrunk toward 1."""
    expected = expected * ratio(sum_by(observed, parent), sum_by(expected, parent), 1)[parent]
    return (observed + prior) / (expected + prior)


def mortality_factors(deaths: Array, expected: Array, parent: Ints) -> Array:
    """Factors by area, sex and age, from deaths by area and sex and those expected by age at the parent's rates."""
    level = relative_level(deaths, expected.sum(-1), parent)
    factors = level[..., None] ** MORTALITY_REACH
    return factors * (level * ratio(expected.sum(-1), (expected * factors).sum(-1), 1))[..., None]


def fertility_timing(births_by_age: Array, expected: Array, parent: Ints) -> Array:
    """Factors by area and mother's age: earlier or later childbearing than the parent's."""
    expected = expected * ratio(births_by_age.sum(-1), expected.sum(-1))[:, None]
    observed, expected = (np.maximum(smooth_ages(births, 2), 0) for births in (births_by_age, expected))
    return relative_level(observed, expected, parent, PRIOR_EVENTS / 10)


def with_hazard(dying: Array, factors: Array) -> Array:
    """Shares dying when the hazard is multiplied by `factors`. They never pass 1."""
    return -np.expm1(np.log1p(-np.minimum(dying, 1 - 1e-12)) * factors)
