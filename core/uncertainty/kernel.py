"""The inner loops of the trajectories, compiled. `twin` is the same in plain NumPy."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from twpop.core.arrays import Ints
from twpop.core.uncertainty.family import SMALLEST_FACTOR, Errors, Family, Singles, State


def _compiled(function: Callable[..., None]) -> Any:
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
