"""Headship rates by sex and five-year age from 15, on the logit scale."""

import numpy as np

from twpop.core.arrays import Array, Mask, Yearly, damped_steps, group_ages, ratio
from twpop.model.settings import CONVERGENCE, DRIFT_DAMPING, DRIFT_RECENCY, JUMP, OWN_TREND_WEIGHT, SCHEDULE_DAMPING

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
    logits, since = logit(rates.values), rates.years - rates.years.mean()
    slope = np.tensordot(ratio(since, since @ since), logits, 1)
    nearest = np.abs(rates.years - year).argmin()
    return logits[nearest] + slope * (year - rates.years[nearest]), slope


def calibrate(logits: Array, population: Array, households: Array, owner: np.ndarray) -> Array:
    """The shift of the logits in each counted area that gives its households. `owner` maps lowest areas to them."""
    low, high = np.full(len(households), -15.0), np.full(len(households), 15.0)
    for _ in range(36):
        shift = (low + high) / 2
        heads = (population * expit(logits + shift[owner, None, None])).sum((1, 2))
        too_many = np.bincount(owner, heads, len(households)) > households
        low, high = np.where(too_many, low, shift), np.where(too_many, shift, high)
    return ((low + high) / 2)[owner]


def jump_years(households: Yearly, population: Array) -> Mask:
    """For each step between the nation's counts, whether households rose far faster than usual, and per head too."""
    growth = np.diff(np.log([households.values + 1, (households.values + 1) / population])) / np.diff(households.years)
    return np.asarray((growth > np.median(growth, 1, keepdims=True) + JUMP).all(0) & (len(households) > 3))


def recent_change(series: Yearly, usable: Mask) -> Array:
    """The mean yearly change over the usable steps between counts, weighted to recent ones."""
    gaps = np.diff(series.years)
    weights = usable * gaps * DRIFT_RECENCY ** (series.years[-1] - series.years[1:])
    return ratio(weights, weights.sum()) @ (np.diff(series.values, axis=0) / gaps[:, None])


def drift(heads: Array, rates: Array, size: Array, growth_gap: Array) -> Array:
    """Each area's yearly change in its logits, relative to the nation's.

    `growth_gap` is its counted growth in households less the growth that its schedule gives in the first year.
    """
    households = heads.sum((1, 2)) + 1e-9
    response = np.maximum((heads * (1 - rates)).sum((1, 2)) / households, 0.2)
    own = OWN_TREND_WEIGHT * growth_gap / response * households / (households + 100)
    own += CONVERGENCE * np.log((size + 1) / (households + 1))
    return own - np.average(own, weights=households)


def headship_path(logits: Array, slope: Array, area_drift: Array, horizon: int) -> Array:
    """Year (from the base year), area, sex, age."""
    schedule, local = (
        np.append(0, damped_steps(damping, horizon))[:, None, None, None]
        for damping in (SCHEDULE_DAMPING, DRIFT_DAMPING)
    )
    return expit(logits + schedule * slope + local * area_drift[:, None, None])
