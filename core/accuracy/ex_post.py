"""The errors of past projections, after Stoto (1983)."""

import numpy as np
from numpy.typing import ArrayLike

from twpop.core.arrays import Array, Ints


def stoto_error(forecast: ArrayLike, counted: ArrayLike, horizon: ArrayLike) -> Array:
    """The forecast's yearly growth rate less the true one, in per cent. The base population cancels."""
    return 100 * np.log(np.divide(forecast, counted)) / np.asarray(horizon)


def error_effects(errors: Array, base_years: Ints, horizons: Ints) -> tuple[float, Array, Array]:
    """Error = mean + effect of the base year + effect of the horizon, by least squares. Effects are given by row."""
    mean = float(errors.mean())
    by_base, by_horizon = (np.equal.outer(values, np.unique(values)).astype(float) for values in (base_years, horizons))
    effects = np.linalg.lstsq(np.hstack([by_base, by_horizon]), errors - mean)[0]
    base_effect, horizon_effect = by_base @ effects[: by_base.shape[1]], by_horizon @ effects[by_base.shape[1] :]
    return mean, base_effect - base_effect.mean(), horizon_effect - horizon_effect.mean()


def correct_bias(forecast: ArrayLike, horizon: ArrayLike, error: ArrayLike) -> Array:
    """The forecast with a known error in its growth rate taken out."""
    return np.asarray(forecast) * np.exp(-np.asarray(error) / 100 * np.asarray(horizon))
