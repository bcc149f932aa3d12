"""Random paths of national rates, as log deviations from the central path (Yue 2008).

Every function gives year by trajectory, followed by whatever dimensions the rates have.
"""

import numpy as np
from numpy.random import Generator

from twpop.core.arrays import Array, Ints
from twpop.core.fertility.autoregression import carried_on
from twpop.core.mortality.lee_carter import LeeCarter

TENTH_PERCENTILE = 1.2816
"""Standard deviations from the median to a low or high variant."""


def block_indices(rng: Generator, weights: Array, shape: tuple[int, int], length: int, random_length: bool) -> Ints:
    """Positions in a series, in blocks that start where `weights` say and wrap round its end.

    Blocks have the given length, or a geometric one with that mean (Politis and Romano 1994).
    """
    starts = rng.choice(len(weights), shape, p=weights / weights.sum())
    fresh = (
        rng.random(shape) < 1 / length
        if random_length
        else np.broadcast_to((np.arange(shape[0]) % length == 0)[:, None], shape)
    )
    indices = starts.copy()
    for year in range(1, shape[0]):
        indices[year] = np.where(fresh[year], starts[year], (indices[year - 1] + 1) % len(weights))
    return indices


def block_bootstrap(
    rng: Generator,
    changes: Array,
    shape: tuple[int, int],
    length: int = 5,
    random_length: bool = False,
    recent: bool = False,
) -> Array:
    """Running sums of past yearly changes in log rates, resampled in blocks. `recent` favours late blocks.

    The changes are centred, since the central path already has the trend. Error in that trend is added.
    """
    count = len(changes)
    # A block is as recent as its last year; one that wraps round is as old as the series.
    weights = 1 / (np.roll(np.arange(count, 0, -1), 1 - length) + 5.0) if recent else np.ones(count)
    chances = [weights / weights.sum()]
    for year in range(1, shape[0]):
        fresh = 1 / length if random_length else year % length == 0
        chances.append(fresh * chances[0] + (1 - fresh) * np.roll(chances[-1], 1))
    expected = np.einsum("yp,p...->y...", chances, changes)[:, None]
    trend_error = np.einsum("tp,p...->t...", rng.standard_normal((shape[1], count)), changes - changes.mean(0)) / count
    return np.cumsum(changes[block_indices(rng, weights, shape, length, random_length)] - expected + trend_error, 0)


def lee_carter_paths(rng: Generator, model: LeeCarter, shape: tuple[int, int]) -> Array:
    """A random walk of the index, with error in its drift."""
    steps = rng.standard_normal(shape) + rng.standard_normal(shape[1]) / np.sqrt(model.span)
    return np.multiply.outer(model.volatility * np.cumsum(steps, 0), model.sensitivity)


def autoregression(rng: Generator, shape: tuple[int, ...], correlation: float) -> Array:
    """AR(1) along the first dimension, with a variance of 1 in every year."""
    series = rng.standard_normal(shape)
    series[1:] *= np.sqrt(1 - correlation**2)
    return carried_on(series, correlation)


def random_scenarios(rng: Generator, low: Array, high: Array, trajectories: int, noise: bool = False) -> Array:
    """Each trajectory keeps its place between a low and a high variant, which bound 80% of them.

    With `noise`, half of its variance wanders as AR(1) instead.
    """
    place = np.broadcast_to(rng.standard_normal(trajectories), (len(low), trajectories))
    if noise:
        place = (place + autoregression(rng, place.shape, 0.8)) / np.sqrt(2)
    place = place.reshape(*place.shape, *[1] * (low.ndim - 1)) / TENTH_PERCENTILE
    return np.where(place > 0, place * high[:, None], -place * low[:, None])
