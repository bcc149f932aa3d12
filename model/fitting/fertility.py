"""The path of total fertility."""

import numpy as np

from twpop.core.arrays import Array, Yearly, damped_steps
from twpop.model.settings import DAMPING, FITTED_YEARS, FLOOR, STEEPEST


def fertility_trend(past: Yearly, start: float, horizon: int) -> Array:
    """Total fertility in years 1..horizon: the recent trend in its distance from a floor, dying away."""
    recent = past.since(past.years[-1] - FITTED_YEARS + 1) if len(past) else past
    if len(recent) < 3 or min(start, recent.values.min()) <= FLOOR:
        return np.full(horizon, start)
    slope = np.polyfit(recent.years, np.log(recent.values - FLOOR), 1)[0]
    return FLOOR + (start - FLOOR) * np.exp(np.clip(slope, -STEEPEST, STEEPEST / 4) * damped_steps(DAMPING, horizon))
