"""How much an area gains by migration relative to its parent, and how long that lasts."""

import numpy as np

from twpop.core.arrays import Array, Ints, Mask, Yearly, ratio, sum_by
from twpop.core.projection.cohorts import TURNOVER

RECENCY = 0.7
"""The weight of a year relative to the next."""
TYPICAL_RATE = 0.008
"""The spread of true rates between areas, against which a small area's noise is weighed."""
DAMPING = 0.9
LASTING_SHARE = 0.4
LASTING_LIMIT = 0.004
"""No boom or exodus lasts: the rate that remains in the long run is at most this."""
SHOCK = 0.0015
"""National net migration this far from its usual rate, per head, may be a shock."""


def net_migration_rates(totals: Yearly, natural_change: Yearly) -> Yearly:
    """Growth less natural change, per head, in the years when both are known everywhere."""
    years = totals.years[1:]
    before, after = totals.on(years - 1), totals.on(years)
    rates = (after - before - natural_change.on(years)) / np.maximum((before + after) / 2, 1)
    return Yearly(years, rates).where(np.isfinite(rates).all(tuple(range(1, rates.ndim))))


def shock_years(national_rates: Yearly) -> Mask:
    """Years far from the median, judged by the calmest years so that shocks do not hide each other."""
    if len(national_rates) < 5:
        return np.zeros(len(national_rates), bool)
    distance = np.abs(national_rates.values - np.median(national_rates.values))
    return distance > max(SHOCK, 8 * float(np.quantile(distance, 0.25)))


def without_shocks(rates: Yearly, national_rates: Yearly) -> Yearly:
    """Remove each area's part in national shocks: its slope on the national rate's excess, which falls unevenly."""
    shocks = national_rates.where(shock_years(national_rates))
    if not len(shocks) or len(rates) < 4:
        return rates
    excess = np.nan_to_num(shocks.on(rates.years) - np.median(national_rates.values))
    centred = excess - excess.mean()
    slope = centred @ rates.values / (centred @ centred + SHOCK**2)
    return Yearly(rates.years, rates.values - np.outer(excess, slope))


def recent_rate(rates: Yearly, year_weights: Array, size: Array) -> Array:
    """The mean rate, weighted to recent years, and shrunk by the noise of chance moves in areas of this size."""
    weights = year_weights * RECENCY ** (rates.years[-1] - rates.years)
    weights = weights / weights.sum()
    noise = 2 * TURNOVER * (weights**2).sum() / np.maximum(size, 1)
    return weights @ rates.values * TYPICAL_RATE**2 / (TYPICAL_RATE**2 + noise)


def relative_to_parent(rates: Array, size: Array, parent: Ints) -> Array:
    """Rates (area first) less their mean in each parent, weighted by `size`."""
    return rates - ratio(sum_by(rates * size, parent), sum_by(size, parent))[parent]


def persistence(horizon: int) -> Array:
    """The part of a passing difference that is left in years 1..horizon."""
    return DAMPING ** np.arange(1, horizon + 1)


def rate_path(rate: Array, horizon: int) -> Array:
    """Year by area: the rate fading to a lasting part."""
    lasting = LASTING_LIMIT * np.tanh(LASTING_SHARE * rate / LASTING_LIMIT)
    return lasting + np.outer(persistence(horizon), rate - lasting)
