"""Lee and Carter (1992): log rate = level(age) + sensitivity(age) x index(year), the index a random walk."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from twpop.core.arrays import Array, Ints


@dataclass(frozen=True)
class LeeCarter:
    level: Array
    sensitivity: Array
    """Adds to 1 over ages."""
    index: Array
    """Adds to 0 over years."""
    drift: float
    volatility: float
    span: int
    """Years from the first observation to the last."""

    def rates(self, index: Array) -> Array:
        return np.exp(self.level + index[..., None] * self.sensitivity)

    def forecast(self, horizon: int, quantile: float = 0.5) -> Array:
        """Rates in years 1..horizon at a quantile of the index, with the error of the drift included."""
        ahead = np.arange(1, horizon + 1)
        spread = self.volatility * np.sqrt(ahead + ahead**2 / self.span)
        return self.rates(self.index[-1] + self.drift * ahead + NormalDist().inv_cdf(quantile) * spread)


def fit_lee_carter(rates: Array, years: Ints | None = None) -> LeeCarter:
    """Fit rates by year and age with a singular value decomposition. `years` is needed if they have gaps."""
    logs = np.log(rates)
    level = logs.mean(0)
    left, strength, right = np.linalg.svd(logs - level, full_matrices=False)
    scale = right[0].sum() or 1.0
    index = left[:, 0] * strength[0] * scale
    gaps = np.ones(len(index) - 1) if years is None else np.diff(years)
    drift = (index[-1] - index[0]) / gaps.sum()
    shocks = (np.diff(index) - drift * gaps) / np.sqrt(gaps)
    volatility = np.sqrt((shocks**2).sum() / max(len(shocks) - 1, 1))
    return LeeCarter(level, right[0] / scale, index, float(drift), float(volatility), int(gaps.sum()))
