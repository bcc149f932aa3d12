"""A usual year of moves from any set of months or years."""

import numpy as np

from twpop.core.arrays import Array, Mask, Yearly
from twpop.core.history import Moves

RECENT_YEARS = 3
SPIKE = 1.3
"""A month this far above the median, after allowing for its season, is left out."""


def month_shares(moves: Moves, fallback: Array | None) -> Array | None:
    """Each calendar month's share of a year: from the data if every month occurs, and twice if there is a fallback."""
    totals = moves.flows.sum((1, 2))
    seen = [totals[moves.months == month] for month in range(1, 13)]
    if min(map(len, seen)) < (1 if fallback is None else 2):
        return fallback
    usual = np.array([np.quantile(counts, 0.5, method="lower") for counts in seen]) + 1e-9
    return usual / usual.sum()


def usual_year(moves: Moves, year_weights: Yearly, seasons: Array | None) -> tuple[Array, Mask]:
    """Weights on the periods whose weighted sum is a usual year, and which periods are spikes.

    A missing month is thereby filled from the others in proportion to its season.
    """
    usable = np.array([year not in year_weights or year_weights.at(year) > 0 for year in moves.years.tolist()])
    if not usable.any():
        return np.zeros(len(usable)), usable
    usable &= moves.years > moves.years[usable].max() - RECENT_YEARS
    shares = month_shares(moves, seasons)
    length = np.append(1.0, np.full(12, 1 / 12) if shares is None else shares)[moves.months]
    pace = moves.flows.sum((1, 2)) / length
    spikes = usable & (pace > SPIKE * np.median(pace[usable])) & (moves.months > 0) & (shares is not None)
    kept = usable & ~spikes
    return kept / length[kept].sum(), spikes
