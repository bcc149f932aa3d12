"""The kernel in plain NumPy: its reference in tests, and its stand-in where numba has no wheel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from twpop.core.arrays import Ints
from twpop.core.uncertainty.family import SMALLEST_FACTOR, Errors, Family, Singles, State


def advance(state: State, errors: Errors, family: Family, pool: Singles, turn: int) -> None:
    """Move one family's trajectories on by a year, changing `state` in place, as `kernel.advance` describes."""
    kinds = len(errors.persistence)
    kept = errors.persistence[:, None]
    noise = sliding_window_view(pool, state.ratios.shape[-1])[family.offsets]
    state.processes[:] = kept * state.processes + np.sqrt(1 - kept**2) * noise[:, :kinds]
    shocks = errors.mix @ (family.scales[..., None] * state.processes) * state.tails[:, None]
    shocks[:, 0] += family.drift
    before = np.roll(state.ratios, turn - 1, 1)
    people = family.people[..., None]
    ratios = np.roll(before, 1, 1)
    ratios[:, 0] = (family.mothers[..., None] * before).sum(1)
    change = errors.shapes.T @ shocks + errors.chance[:, None] / np.sqrt(people + 1) * noise[:, kinds:]
    ratios *= np.maximum(1 + change, SMALLEST_FACTOR)
    scaled = ratios * np.roll(family.parent, turn, 0) * people.sum(0) / ((ratios * people).sum(0) + 1e-20)
    state.ratios[:] = np.roll(np.where(people.sum(0) > 1e-6, scaled, ratios), -turn, 1)


def measure(ratios: Singles, people: Singles, segment: Ints, weights: Singles, turn: int, found: Singles) -> None:
    """Write each trajectory's counts into `found` (area, measure, trajectory), as `kernel.measure` describes."""
    found[:] = weights[..., segment] @ (np.roll(ratios, turn, 1) * people[..., None])


def order_statistics(rows: Singles, ranks: Ints) -> Singles:
    """Row, rank, 2: the value that has each rank from 0 in its row, and the next value up, if there is one."""
    return np.sort(rows)[:, np.minimum(ranks[:, None] + [0, 1], rows.shape[1] - 1)]
