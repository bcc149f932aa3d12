"""Rounding, such that a figure reads the same wherever it is shown."""

import math
from decimal import ROUND_HALF_UP, Decimal

FLOAT_ERROR = 6
"""Beyond this decimal, a figure that was worked out from stored ones has only a float's error."""


def as_shown(value: float, decimals: int) -> float:
    """A half goes away from zero, as it does in Excel and in `number` of the pages' state.js. Zero has no sign."""
    if not math.isfinite(value):
        return float(value)
    units = Decimal(f"{value:.{FLOAT_ERROR}f}").scaleb(decimals).to_integral_value(ROUND_HALF_UP)
    return float(units.scaleb(-decimals)) + 0.0
