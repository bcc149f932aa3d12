"""The path of total fertility."""

import numpy as np

from twpop.core.arrays import Array, Ints, Yearly, damped_steps

FLOOR = 0.5
"""No country has stayed below this, so a decline slows as it nears it."""
FITTED_YEARS = 4
STEEPEST = 0.07
DAMPING = 0.92
TIGER, DRAGON = 2022, 2024
# NDC's medium variant puts the Tiger year 2034 and the Dragon year 2036 this far from the years around them.
TIGER_EFFECT, DRAGON_EFFECT = -0.04, 0.09


def fertility_trend(past: Yearly, start: float, horizon: int) -> Array:
    """Total fertility in years 1..horizon: the recent trend in its distance from a floor, dying away."""
    recent = past.since(past.years[-1] - FITTED_YEARS + 1) if len(past) else past
    if len(recent) < 3 or min(start, recent.values.min()) <= FLOOR:
        return np.full(horizon, start)
    slope = np.polyfit(recent.years, np.log(recent.values - FLOOR), 1)[0]
    return FLOOR + (start - FLOOR) * np.exp(np.clip(slope, -STEEPEST, STEEPEST / 4) * damped_steps(DAMPING, horizon))


def zodiac_effect(years: Ints) -> Array:
    """The factor on fertility: parents avoid Tiger years and favour Dragon years."""
    return 1 + TIGER_EFFECT * ((years - TIGER) % 12 == 0) + DRAGON_EFFECT * ((years - DRAGON) % 12 == 0)
