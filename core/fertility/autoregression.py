"""Total fertility after the demographic transition."""

import numpy as np

from twpop.core.arrays import Array, ByYear


def mean_reverting(start: float, mean: float, persistence: float, pushes: ByYear) -> ByYear:
    """Births per woman in the years after `start`, by the UN's autoregression for low fertility (Alkema and others
    2011), taken on logs so that no path needs a bound.

    log f(t) = log mean + persistence x (log f(t - 1) - log mean) + push(t)
    """
    return mean * np.exp(carried_on(pushes, persistence, np.log(max(start, 1e-9) / mean)))


def carried_on(shocks: Array, persistence: float, start: float = 0.0) -> Array:
    """x(t) = persistence x x(t - 1) + shock(t), along the first dimension."""
    series = np.empty(shocks.shape)
    state = np.full(shocks.shape[1:], start)
    for year, shock in enumerate(shocks):
        series[year] = state = persistence * state + shock
    return series
