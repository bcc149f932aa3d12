"""How wrong an area's rates may be, judged by how well its past foretold itself."""

import numpy as np
from numpy.random import Generator

from twpop.core.arrays import Array, Yearly
from twpop.core.uncertainty.national import autoregression
from twpop.model.fitting.momentum import recent_rate

UNTESTED_ERROR = 0.6
"""With a single past rate there is nothing to test, so its error is taken as this share of it."""
SURPRISE = 0.0018
"""Error that no record shows, such as a new railway or estate."""
LASTING_LIMIT = 0.007
"""An area's error beyond this is a passing swing, as when a few families change a tiny place."""
OWN_RECORD = 4.0
"""An area with this many past errors is judged half on them and half on areas like it."""
# An error of one unit is made of these parts: for good, and for some years. The rest lasts one year.
PERMANENT, PERSISTENT = 0.35, 0.6
CORRELATION = 0.88


def one_step_errors(rates: Yearly, size: Array, recency: float) -> Array:
    """Year by area: each rate less the forecast of it from the rates before."""
    if len(rates) < 2:
        return UNTESTED_ERROR * rates.values
    earlier = (rates.where(rates.years < year) for year in rates.years[1:])
    forecasts = np.array([recent_rate(past, np.ones(len(past)), size, recency) for past in earlier])
    return (rates.values[1:] - forecasts)[-10:]


def error_scale(errors: Array, size: Array, rate: Array) -> Array:
    """Each area's standard error. Variance is fitted as a + b / size + c x rate squared, none of them negative."""
    if not len(errors):
        return np.sqrt(0.004**2 + 0.05 / (size + 1))
    own = np.pi / 2 * np.abs(errors).mean(0) ** 2
    terms = np.column_stack([np.ones(len(size)), 1 / (size + 1), rate**2 + 1e-12])
    coefficients = (own.mean() + 1e-12) / terms.mean(0) / 3
    for _ in range(100):  # multiplicative updates of a gamma likelihood
        fitted = terms @ coefficients + 1e-12
        coefficients *= np.sqrt((own / fitted**2) @ terms / (1 / fitted @ terms))
    weight = len(errors) / (len(errors) + OWN_RECORD)
    return np.sqrt(weight * own + (1 - weight) * (terms @ coefficients) + SURPRISE**2)


def rate_errors(rng: Generator, years: int, trajectories: int, scale: Array) -> Array:
    """Year, trajectory, area. The scale is itself uncertain, which gives the errors their heavy tails."""
    shape = (trajectories, len(scale))
    errors = PERSISTENT * autoregression(rng, (years, *shape), CORRELATION) + PERMANENT * rng.standard_normal(shape)
    lasting = LASTING_LIMIT * np.tanh(scale / LASTING_LIMIT)
    passing = np.sqrt(np.maximum(scale**2 - (PERMANENT**2 + PERSISTENT**2) * lasting**2, 0))
    return (lasting * errors + passing * rng.standard_normal(errors.shape)) * rng.lognormal(0, 0.3, shape)
