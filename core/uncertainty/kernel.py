"""The inner loops of the trajectories, compiled. `twin` is the same in plain NumPy."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from twpop.core.arrays import Array, Ints, Mask
from twpop.core.uncertainty import twin
from twpop.core.uncertainty.family import SMALLEST_FACTOR, Errors, Family, Singles, State

Bits = NDArray[np.uint32]
MOST_GUESSES = 16
"""At a threshold. Four or five are usual, and none will do where equal values share the rank."""


def _compiled(function: Callable[..., Any]) -> Any:
    """`function` compiled by numba and cached on disk. Other threads can run while the compiled function does."""
    return numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")(function)


@_compiled
def warm_up() -> None:
    """Nothing. The first call of any compiled function loads the rest of numba, which takes a quarter of a second."""


@_compiled
def advance(state: State, errors: Errors, family: Family, pool: Singles, turn: int) -> None:
    """Move one family's trajectories on by a year, changing `state` in place.

    Each autoregression takes a step, and the autoregressions are mixed into shocks. Infants take the mean ratio of
    their parents' ages. Every cohort is then multiplied by 1 plus its shocks and chance. Last, the areas are scaled so
    that their people add to the parent's trajectory at every age. See "An area's trajectories" in docs/methods.md.

    `pool` holds standard normal numbers. `turn` is the years from the base year to the end of this year.
    """
    areas, ages, count = state.ratios.shape
    kinds = len(errors.persistence)
    one = np.float32(1)
    shocks = np.zeros((areas, len(errors.mix), count), np.float32)
    change, total = np.empty(count, np.float32), np.empty(count, np.float32)
    for area in range(areas):
        tails = state.tails[area]
        first = shocks[area, 0]
        drift = family.drift[area]
        for path in range(count):
            first[path] = drift[path]
        for kind in range(kinds):
            process = state.processes[area, kind]
            fresh = pool[family.offsets[area, kind] :]
            kept = errors.persistence[kind]
            renewed = np.float32(np.sqrt(one - kept * kept))
            for path in range(count):
                process[path] = kept * process[path] + renewed * fresh[path]
            for shape in range(len(errors.mix)):
                weight = errors.mix[shape, kind] * family.scales[area, kind]
                shock = shocks[area, shape]
                if weight != 0:
                    for path in range(count):
                        shock[path] += weight * process[path] * tails[path]
        change[:] = 0
        for age in range(ages):
            share = family.mothers[area, age]
            row = state.ratios[area, (age - turn + 1) % ages]
            if share > 0:
                for path in range(count):
                    change[path] += share * row[path]
        infants = state.ratios[area, -turn % ages]
        for path in range(count):
            infants[path] = change[path]
    for age in range(ages):
        place = (age - turn) % ages
        expected = np.float32(0)
        total[:] = 0
        for area in range(areas):
            row = state.ratios[area, place]
            people = family.people[area, age]
            noise = pool[family.offsets[area, kinds + age] :]
            chance = errors.chance[age] / np.float32(np.sqrt(people + one))
            for path in range(count):
                change[path] = one + chance * noise[path]
            for shape in range(len(errors.shapes)):
                weight = errors.shapes[shape, age]
                shock = shocks[area, shape]
                if weight != 0:
                    for path in range(count):
                        change[path] += weight * shock[path]
            for path in range(count):
                row[path] *= max(change[path], SMALLEST_FACTOR)
                total[path] += people * row[path]
            expected += people
        if expected > 1e-6:
            above = family.parent[place]
            for path in range(count):
                total[path] = above[path] * expected / (total[path] + np.float32(1e-20))
            for area in range(areas):
                row = state.ratios[area, place]
                for path in range(count):
                    row[path] *= total[path]


@_compiled
def measure(ratios: Singles, people: Singles, segment: Ints, weights: Singles, turn: int, found: Singles) -> None:
    """Write each trajectory's counts, such as people in an age band or households, into `found`.

    `found` is by area, measure and trajectory. `ratios` are those of `State` at `turn`, and `people` (area, age) is the
    central forecast. `segment` gives each age its segment of ages. `weights` (area, measure, segment) is what one
    person of a segment adds to a measure.
    """
    areas, ages, count = ratios.shape
    sums = np.empty((weights.shape[2], count), np.float32)
    for area in range(areas):
        sums[:] = 0
        for age in range(ages):
            row = ratios[area, (age - turn) % ages]
            into = sums[segment[age]]
            size = people[area, age]
            for path in range(count):
                into[path] += size * row[path]
        for number in range(weights.shape[1]):
            into = found[area, number]
            into[:] = 0
            for part in range(len(sums)):
                weight = weights[area, number, part]
                row = sums[part]
                if weight != 0:
                    for path in range(count):
                        into[path] += weight * row[path]


def order_statistics(rows: Singles, ranks: Ints) -> Singles:
    """Row, rank, 2: the value that has each rank from 0 in its row, and the next value up, if there is one.

    Counting the values under a threshold is so much faster than sorting them that it pays to guess at thresholds. The
    few rows in which that fails are sorted, so the result is exact.
    """
    scores = np.array([NormalDist().inv_cdf((rank + 1) / (rows.shape[1] + 1)) for rank in ranks.tolist()])
    found = np.empty((len(rows), len(ranks), 2), np.float32)
    failed = ~(rows.min(1) >= 0) | (ranks.max() + 1 == rows.shape[1])
    _select(rows, ranks, scores, found.view(np.uint32), failed)
    found[failed] = twin.order_statistics(rows[failed], ranks)
    return found


@_compiled
def _select(rows: Singles, ranks: Ints, scores: Array, found: Bits, failed: Mask) -> None:
    """The first guess is where a normal distribution has the rank, at its `scores`. `found` takes the values' bits."""
    count = rows.shape[1]
    for number in range(len(rows)):
        row = rows[number]
        total = squares = np.float32(0)
        for path in range(count):
            total += row[path] - row[0]
            squares += (row[path] - row[0]) * (row[path] - row[0])
        mean = row[0] + total / count
        deviation = np.sqrt(max(squares / count - (total / count) ** 2, 0))
        failed[number] |= deviation == 0
        for place, score in enumerate(scores):
            if failed[number]:
                break
            spacing = deviation * np.sqrt(2 * np.pi) * np.exp(score**2 / 2) / count
            threshold = _threshold(row, ranks[place] + 1, mean + score * deviation, spacing)
            failed[number] = threshold < 0
            bits = np.float32(threshold).view(np.uint32)
            found[number, place, 0], found[number, place, 1] = _on_each_side(row.view(np.uint32), bits)


@_compiled
def _threshold(row: Singles, wanted: int, guess: float, spacing: float) -> float:
    """A number that exactly `wanted` of the values do not pass, or else -1. Near the `guess`, values are about
    `spacing` apart. Once the number is bracketed, it is found by the rule of false position."""
    low = high = guess
    under_low = under_high = -1
    for _ in range(MOST_GUESSES):
        threshold = np.float32(guess)
        under = np.int32(0)
        for path in range(len(row)):
            under = np.int32(under + np.int32(row[path] <= threshold))
        if under == wanted:
            return float(threshold)
        if under < wanted:
            low, under_low = guess, int(under)
        else:
            high, under_high = guess, int(under)
        if min(under_low, under_high) >= 0:
            guess = low + (high - low) * (wanted - under_low) / (under_high - under_low)
        else:
            guess += (wanted - under) * spacing
            spacing *= 1.5
    return -1.0


@_compiled
def _on_each_side(row: Bits, threshold: np.uint32) -> tuple[np.uint32, np.uint32]:
    """The nearest value up to the `threshold`, and the nearest above it. All are the bits of numbers that are not
    negative, which order as the numbers do. A difference of the wrong sign wraps round, and so is never the least."""
    below = above = np.uint32(2**32 - 1)
    for path in range(len(row)):
        below = min(below, np.uint32(threshold - row[path]))
        above = min(above, np.uint32(row[path] - threshold - np.uint32(1)))
    return np.uint32(threshold - below), np.uint32(threshold + above + np.uint32(1))
