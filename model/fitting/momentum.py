"""How much an area gains by migration relative to its parent, and how long that lasts."""

import numpy as np

from twpop.core.arrays import Array, Ints, Mask, Yearly, ratio, sum_by
from twpop.model.settings import LASTING_LIMIT, LASTING_SHARE, SHOCK, SNAPSHOT_DAMPING, TURNOVER, TYPICAL_RATE

# Moves between counties follow jobs and policy, which turn quickly. Moves within one follow housing, which does not.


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


def recent_rate(rates: Yearly, year_weights: Array, size: Array, recency: float) -> Array:
    """The mean rate, weighted to recent years, and shrunk by the noise of chance moves in areas of this size."""
    weights = year_weights * recency ** (rates.years[-1] - rates.years)
    weights = weights / weights.sum()
    noise = 2 * TURNOVER * (weights**2).sum() / np.maximum(size, 1)
    return weights @ rates.values * TYPICAL_RATE**2 / (TYPICAL_RATE**2 + noise)


def relative_to_parent(rates: Array, size: Array, parent: Ints) -> Array:
    """Rates (area first) less their mean in each parent, weighted by `size`."""
    return rates - ratio(sum_by(rates * size, parent), sum_by(size, parent))[parent]


def snapshot_damping(rates: Yearly, size: Array) -> float:
    """How rates carried from one pair of snapshots to the next, drawn toward the usual where areas are few."""
    if len(rates) < 2:
        return SNAPSHOT_DAMPING
    weights = size / (size + 5000)
    earlier, later = rates.values[:-1], rates.values[1:]
    carried = np.clip(ratio((weights * earlier * later).sum(), (weights * earlier**2).sum(), 1), 0.01, 1)
    evidence = weights.sum() * len(later)
    seen = max(float(carried ** (1 / np.diff(rates.years).mean())), 0.8)
    return float((evidence * seen + 10 * SNAPSHOT_DAMPING) / (evidence + 10))


def rate_path(rate: Array, horizon: int, damping: float) -> Array:
    """Year by area: the rate fading to a lasting part."""
    lasting = LASTING_LIMIT * np.tanh(LASTING_SHARE * rate / LASTING_LIMIT)
    return lasting + np.outer(damping ** np.arange(1, horizon + 1), rate - lasting)
