"""The kernel in plain NumPy: its reference in tests and benchmarks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from twpop.core.uncertainty.inputs import SMALLEST_FACTOR, Central, Draws, Singles


def simulate(central: Central, draws: Draws) -> Singles:
    years, cells, areas = central.population.shape
    count = len(draws.nation)
    ratios, born = np.ones((count, cells, areas), np.float32), np.ones((count, areas), np.float32)
    outputs = []
    for year in range(years):
        born = born * draws.fertility[:, year]
        ratios = np.roll(ratios, 1, axis=1)
        ratios[:, :: cells // 2] = born[:, None]
        noise = sliding_window_view(draws.noise, areas)[draws.offsets[:, year]]
        change = (
            central.profiles[year] @ draws.shocks[:, year]
            + central.noise_scale[year, :, None] / np.sqrt(central.population[year] + 1) * noise
        )
        ratios *= np.maximum(1 + change, SMALLEST_FACTOR)
        totals = (ratios * central.population[year]).sum(-1)
        ratios *= np.divide(draws.nation[:, year], totals, out=np.ones_like(totals), where=totals > 0)[..., None]
        people = ratios * central.population[year]
        households = (people * central.headship[year, central.segment]).sum(1)
        outputs.append(
            np.concatenate([central.bands[:, central.segment] @ people, households[:, None], born[:, None]], 1)
        )
        expected = central.mothers[year]
        born = np.divide(central.fertility[year] @ people, expected, out=np.ones_like(born), where=expected > 0)
    return np.stack(outputs, 1)
