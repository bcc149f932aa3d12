"""Trajectories of all the lowest areas, as ratios to the central forecast that travel along cohorts.

Each year every ratio is disturbed, and then scaled so that the areas add to the trajectory's nation in that cell.
`twin` is the same thing in plain NumPy. Here alone area is the last dimension: a row of one sex and age then stays
in the processor's first cache from disturbance to sum, and ageing turns a ring of rows instead of copying them.
"""

import numba
import numpy as np

from twpop.core.uncertainty.inputs import SMALLEST_FACTOR, Central, Draws, Singles

TOGETHER = 2
"""Trajectories that share one reading of the central forecast. More would not stay in a core's own cache."""


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def simulate(central: Central, draws: Draws) -> Singles:
    """Trajectory, year, output, area. The outputs are the bands, households, and the ratio of births."""
    years, cells, areas = central.population.shape
    count, bands = len(draws.nation), len(central.bands)
    outputs = np.zeros((count, years, bands + 2, areas), np.float32)
    ratios, births = np.empty((TOGETHER, cells, areas), np.float32), np.empty((TOGETHER, areas), np.float32)
    segments, mothers = np.empty((central.bands.shape[1], areas), np.float32), np.empty(areas, np.float32)
    for first in range(0, count, TOGETHER):
        ratios[:] = 1
        births[:] = 1
        for year, member in np.ndindex(years, min(TOGETHER, count - first)):
            trajectory = first + member
            output, born = outputs[trajectory, year], births[member]
            for area in range(areas):
                born[area] *= draws.fertility[trajectory, year, area]
                output[bands + 1, area] = born[area]
            segments[:] = 0
            mothers[:] = 0
            _advance(central, draws, trajectory, year, ratios[member], born, segments, mothers)
            for area in range(areas):
                expected = central.mothers[year, area]
                born[area] = mothers[area] / expected if expected > 0 else np.float32(1)
            for segment in range(len(segments)):
                _add_product(output[bands], segments[segment], central.headship[year, segment], np.float32(1))
                for band in range(bands):
                    if central.bands[band, segment] > 0:
                        _add(output[band], segments[segment])
    return outputs


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _advance(
    central: Central,
    draws: Draws,
    trajectory: int,
    year: int,
    ratios: Singles,
    infants: Singles,
    segments: Singles,
    mothers: Singles,
) -> None:
    """One trajectory's year, adding its people into `segments` and `mothers`."""
    ages, shocks = len(ratios) // 2, draws.shocks[trajectory, year]
    for cell in range(len(ratios)):
        age = cell % ages
        row, people = ratios[cell - age + (age - year - 1) % ages], central.population[year, cell]
        if age == 0:
            for area in range(len(row)):
                row[area] = infants[area]
        noise = draws.noise[draws.offsets[trajectory, year, cell] :]
        total = _disturb(row, people, central.profiles[year, cell], shocks, central.noise_scale[year, cell], noise)
        factor = draws.nation[trajectory, year, cell] / total if total > 0 else np.float32(1)
        _scale_and_add(row, people, factor, segments[central.segment[cell]])
        if central.fertility[year, cell] > 0:
            _add_product(mothers, row, people, central.fertility[year, cell])


@numba.njit(inline="always", fastmath=True, error_model="numpy")
def _disturb(
    row: Singles, people: Singles, profile: Singles, shocks: Singles, scale: np.float32, noise: Singles
) -> np.float32:
    total, first, second, third = np.float32(0), profile[0], profile[1], profile[2]
    for area in range(len(row)):
        change = (
            first * shocks[0, area]
            + second * shocks[1, area]
            + third * shocks[2, area]
            + scale * noise[area] / np.sqrt(people[area] + np.float32(1))
        )
        row[area] *= max(np.float32(1) + change, SMALLEST_FACTOR)
        total += row[area] * people[area]
    return total


@numba.njit(inline="always", fastmath=True, error_model="numpy")
def _scale_and_add(row: Singles, people: Singles, factor: np.float32, sums: Singles) -> None:
    for area in range(len(row)):
        row[area] *= factor
        sums[area] += row[area] * people[area]


@numba.njit(inline="always", fastmath=True, error_model="numpy")
def _add_product(sums: Singles, first: Singles, second: Singles, weight: np.float32) -> None:
    for area in range(len(sums)):
        sums[area] += weight * first[area] * second[area]


@numba.njit(inline="always", fastmath=True, error_model="numpy")
def _add(sums: Singles, values: Singles) -> None:
    for area in range(len(sums)):
        sums[area] += values[area]
