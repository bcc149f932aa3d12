"""Headship rates by sex and five-year age from 15, on the logit scale."""

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, Ints, Yearly, group_ages, people, ratio

HEAD_AGES = np.arange(15, 90, 5)


def logit(share: Array) -> Array:
    share = np.clip(share, 1e-4, 1 - 1e-4)
    return np.log(share / (1 - share))


def expit(logits: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(logits, -40, 40)))


def adults(population: Array) -> Array:
    return group_ages(population, HEAD_AGES)


def logit_line(rates: Yearly, year: int) -> tuple[Array, Array]:
    """The logits in `year`, from the nearest observed ones, and their yearly slope by least squares."""
    logits = logit(rates.values)
    since = rates.years - rates.years.mean()
    slope = np.tensordot(ratio(since, since @ since), logits, 1)
    nearest = np.abs(rates.years - year).argmin()
    return logits[nearest] + slope * (year - rates.years[nearest]), slope


def calibrate(logits: AreaSexAge, population: AreaSexAge, totals: Array, owner: Ints) -> ByArea:
    """The shift k of each owner's logits such that the sum of population x expit(logits + k) is its total.

    `owner` gives each area its place in `totals`. Solved by Newton's method, with steps kept short.
    """
    shift = np.zeros(len(totals))
    odds = np.exp(-np.clip(logits, -25, 25))
    for _ in range(40):
        rates = 1 / (1 + odds * np.exp(-shift)[owner, None, None])
        heads = population * rates
        found, slope = (np.bincount(owner, people(part), len(totals)) for part in (heads, heads * (1 - rates)))
        moved = np.clip(shift + np.clip(ratio(totals - found, slope), -1.5, 1.5), -15, 15)
        shift, change = moved, np.abs(moved - shift).max()
        if change < 1e-7:
            break
    return shift[owner]
