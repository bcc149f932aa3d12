"""Rounding, such that a figure reads the same wherever it is shown."""

import math
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from twpop.core.arrays import Array

FLOAT_ERROR = 6
"""Beyond this decimal, a figure that was worked out from stored ones has only a float's error."""


def as_shown(value: float, decimals: int) -> float:
    """A half goes away from zero, as it does in Excel and in `number` of the pages' state.js. Zero has no sign."""
    if not math.isfinite(value):
        return float(value)
    units = Decimal(f"{value:.{FLOAT_ERROR}f}").scaleb(decimals).to_integral_value(ROUND_HALF_UP)
    return float(units.scaleb(-decimals)) + 0.0


def as_stored(values: Array, decimals: int, shown: int) -> Array:
    """Rounded to `decimals`, for figures that are later rounded again to the `shown` decimals.

    19.949 would be stored as 19.95 and then shown as 20.0. So a figure that would be stored as such a half keeps one
    more decimal, which is never 0 or 5. It then rounds to either number of decimals as the exact figure does.
    """
    stored = np.round(values, decimals)
    if shown >= decimals or np.array_equal(stored, values, equal_nan=True):
        return stored
    step = 10 ** (decimals - shown)
    with np.errstate(invalid="ignore"):  # a ratio to nobody is infinite
        is_half = np.rint(np.abs(stored) * 10**decimals) % step == step / 2
    lost = np.round(values[is_half] - stored[is_half], decimals + FLOAT_ERROR)
    last_digit = np.clip(np.rint(np.abs(lost) * 10 ** (decimals + 1)), 1, 4)
    stored[is_half] = np.round(stored[is_half] + np.sign(lost) * last_digit / 10 ** (decimals + 1), decimals + 1)
    return stored
