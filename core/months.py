"""From the months of a year that have been counted to its end."""

import warnings

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Yearly, ratio

STOCKS = ("population", "households")
EVENTS = ("births", "deaths")
PAST_YEARS = 5
OWN_SEASON, OWN_PACE, OWN_SURPRISE = 0.6, 0.9, 0.5
"""The parts of an area's own season, pace and surprise that are believed, beyond those of all areas."""
JUMP, AFTER_A_JUMP = 0.01, 0.3
"""When all areas are so far off their pace, it is a change of rules, and their own surprises count for less."""


def last_months(counts: Array) -> Ints:
    """For each area of an array by area and month: the last month with a count, or 0."""
    return (np.isfinite(counts) * np.arange(1, 13)).max(-1)


def _median(values: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):  # an area may have no past
        return np.nan_to_num(np.nanmedian(values, 0))


def year_end(stock: Yearly, year: int, shared_surprise: float) -> ByArea:
    """The last count, and the rest of the year at the usual pace and season. NaN where no month was counted.

    The surprise is the change over the last twelve months beyond the usual. `shared_surprise` of that which all areas
    have in common goes on.
    """
    logs = np.log(stock.on(np.arange(year - PAST_YEARS - 1, year + 1)) + 1)
    annual = np.diff(logs[:-1, :, -1], axis=0)
    last = last_months(logs[-1])
    found = np.full(len(last), np.nan)
    for month in np.unique(last[last > 0]).tolist():
        areas = last == month
        left = 1 - month / 12
        then = logs[:, areas, month - 1]
        season = _median(logs[1:-1, areas, -1] - then[1:-1] - left * annual[:, areas])
        pace = _median(annual[:, areas])
        since_december = np.nan_to_num(then[-1] - logs[-2, areas, -1] + season - (1 - left) * pace)
        surprise = np.where(np.isfinite(then[-2]), then[-1] - then[-2] - pace, since_december)
        own_weight = OWN_SURPRISE * (AFTER_A_JUMP if abs(surprise.mean()) > JUMP and not shared_surprise else 1)
        yearly = (
            _drawn_in(pace, OWN_PACE) + shared_surprise * surprise.mean() + own_weight * (surprise - surprise.mean())
        )
        found[areas] = np.expm1(then[-1] + _drawn_in(season, OWN_SEASON) + left * yearly)
    return found


def _drawn_in(values: ByArea, own: float) -> ByArea:
    return values.mean() + own * (values - values.mean())


def year_shares(events: Yearly, year: int, months_of_prior: float) -> ByArea:
    """Each area's share of the nation's events: that of the counted months, with last year's as so many more."""
    before, now = events.on(np.array([year - 1, year]))
    both = np.isfinite(now) & np.isfinite(now[0])
    months = both.sum(1)
    so_far = ratio(np.where(both, now, 0).sum(1), np.where(both, now[0], 0).sum(1), np.nan)
    earlier = before.sum(1) / before[0].sum()
    prior = months_of_prior * (months < 12) * np.isfinite(earlier)
    return ratio(months * so_far + prior * np.nan_to_num(earlier), months + prior, np.nan)


def seasons(events: Yearly) -> Array:
    """Each month's share of a year's events in the nation, over the last whole years. Without one, a twelfth."""
    whole = events.values[:, 0][events.values[:, 0].sum(-1) > 0][-PAST_YEARS:]
    return whole.sum(0) / whole.sum() if len(whole) else np.full(12, 1 / 12)
