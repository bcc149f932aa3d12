"""Quantiles and probabilities of the trajectories. They are taken last, after areas have been added up."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, people, ratio
from twpop.core.history import counted_people
from twpop.core.indicators import SUPER_AGED
from twpop.core.uncertainty.family import Singles
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.model.figures import OwnCount
from twpop.model.forecast import Forecast
from twpop.model.trajectories.ceilings import admitted
from twpop.model.trajectories.measures import QUOTIENTS
from twpop.model.trajectories.simulation import Simulation, fixed_errors

QUANTILES = {"p2_5": 0.025, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p97_5": 0.975}
NORMAL_SCORES = np.array([NormalDist().inv_cdf(share) for share in QUANTILES.values()])
"""How many standard errors each of the `QUANTILES` lies from the median."""
CHANCES = ("chance_of_decline", "chance_super_aged", "chance_past_peak")
FULL_WITHIN = 1e-5
"""A site is full within one person and this share of its ceiling, which allows for sums in single precision."""


def implied_log_error(quantiles: Array) -> Array:
    """The standard error of a count's log that its 80% interval implies. `QUANTILES` are the last dimension."""
    return np.log((quantiles[..., 3] + 1) / (quantiles[..., 1] + 1)) / 2 / TENTH_PERCENTILE


@dataclass(frozen=True)
class Start:
    """The counted past that the trajectories are compared with, for every area of the tree."""

    base: ByArea
    """People in the base year."""
    highest: ByArea
    """The largest population counted so far."""
    peak_year: Ints
    """The year of that count."""
    base_year: int
    own_counts: dict[int, dict[str, OwnCount]]
    """By a group's position in the tree, and then by the name of a figure that was counted for the group itself."""


class Tally:
    """Takes the trajectories of some areas year by year, and keeps only their quantiles, chances and peak years.

    For each projected year in turn, call `indicators` and then `add`. `summary` gives the results. `engine` is the
    kernel, as in `simulate`.
    """

    def __init__(self, simulation: Simulation, start: Start, areas: Ints, engine: Any) -> None:
        self.areas = areas
        self._engine = engine
        self._start = start
        self._names = simulation.measures.names
        self._highest = np.repeat(start.highest[areas, None].astype(np.float32), simulation.count, 1)
        self._peak = np.repeat(start.peak_year[areas, None].astype(np.int16), simulation.count, 1)
        self._error_weight = simulation.error_weight
        self._counted_apart = np.flatnonzero(np.isin(areas, list(start.own_counts)))
        self._own_count_normals = fixed_errors(simulation, areas[self._counted_apart])
        self._caps = {int(np.flatnonzero(areas == cap.area)[0]): cap for cap in simulation.caps if cap.area in areas}
        self._admitted = {row: np.zeros(simulation.count) for row in self._caps}
        self._full_in = {row: np.full(simulation.count, np.inf) for row in self._caps}
        self.quantiles: list[Array] = []
        """For each year: area, indicator, quantile."""
        self.chances: list[Array] = []
        """For each year: area, chance."""

    def indicators(self, counts: Singles) -> Singles:
        """Area, indicator, trajectory: the next year's `counts`, followed by their quotients in per cent.

        `counts` is by area, count and trajectory. A group whose figure was counted for itself has the sum of its
        members multiplied by its own factor, with a log-normal error.
        """
        index = len(self.quantiles)
        place = self._names.index
        values = np.empty((len(counts), len(self._names), counts.shape[-1]), np.float32)
        values[:, : counts.shape[1]] = counts
        self._hold(values[:, : counts.shape[1]], index)
        for name, (top, bottom, _) in QUOTIENTS.items():
            numerator = sum(counts[:, place(part)] for part in top)
            values[:, place(name)] = 100 * numerator / (counts[:, place(bottom)] + 1e-9)
        for row, normal in zip(self._counted_apart, self._own_count_normals, strict=True):
            for name, own in self._start.own_counts[self.areas[row]].items():
                error = own.error[index] * self._error_weight(name, index)
                values[row, place(name)] *= own.factor[index] * np.exp(error * normal)
        return values

    def _hold(self, counts: Singles, index: int) -> None:
        """Keep the sites that cut areas within their ceilings, by scaling all their `counts` in place. Those whom they
        turn away stay in the rest of the same areas, so no other figure changes."""
        for row, cap in self._caps.items():
            if cap.cuts_areas:
                size = counts[row, 0] * cap.placed[index]
                self._admitted[row] = admitted(cap, index, size, self._admitted[row])
                counts[row] *= ratio(np.maximum(size + self._admitted[row], 0), counts[row, 0])

    def add(self, values: Singles) -> None:
        """Record the quantiles and chances of the next year's `values`, which are by area, indicator and trajectory.

        The chances are the shares of trajectories that are below the base year's population, that are super-aged, and
        that are below their own highest population so far. Quantiles are interpolated linearly, as by numpy.quantile.
        """
        population = values[:, 0]
        old = values[:, self._names.index("pct_65_plus")]
        declined = population < self._start.base[self.areas, None]
        super_aged = old >= SUPER_AGED
        past_peak = population < self._highest
        events = (declined, super_aged, past_peak)
        self.chances.append(np.column_stack([np.count_nonzero(each, 1) / each.shape[1] for each in events]))
        year = self._start.base_year + len(self.quantiles) + 1
        self._peak[population > self._highest] = year
        np.maximum(self._highest, population, out=self._highest)
        for row, cap in self._caps.items():
            full = population[row] >= cap.most * (1 - FULL_WITHIN) - 1
            self._full_in[row][full] = np.minimum(self._full_in[row][full], year)
        count = values.shape[-1]
        ranks = np.array(list(QUANTILES.values())) * (count - 1)
        around = self._engine.order_statistics(values.reshape(-1, count), ranks.astype(np.int64))
        part = (ranks % 1).astype(np.float32)
        quantiles = (1 - part) * around[..., 0] + part * around[..., 1]
        self.quantiles.append(quantiles.reshape(*values.shape[:2], len(ranks)))

    def full_years(self) -> dict[int, tuple[float, float]]:
        """For each of the areas that has a ceiling: the 10th and 90th percentiles of the year in which it is first
        full. Infinity stands for a trajectory in which it never is."""
        found = {}
        for row, years in self._full_in.items():
            early, late = np.sort(years)[np.rint(np.array([0.1, 0.9]) * (len(years) - 1)).astype(int)]
            found[int(self.areas[row])] = (float(early), float(late))
        return found

    def summary(self) -> tuple[Ints, Array, Array, Ints]:
        """The areas, their quantiles, their chances, and the years in which their populations peak.

        Quantiles are by year, area, indicator and each of `QUANTILES`; chances by year, area and each of `CHANCES`.
        Peak years are by area: the 10th, 50th and 90th percentiles over the trajectories.
        """
        peaks = np.empty((0, 3))
        if len(self.areas):
            peaks = np.quantile(self._peak, [0.1, 0.5, 0.9], axis=1, method="nearest").T
        return self.areas, np.array(self.quantiles), np.array(self.chances), peaks.astype(np.int64)


def start_of(made: Forecast) -> Start:
    """Each area's people in the base year, its highest count so far, and the figures that groups counted themselves."""
    model = made.projection.model
    tree = made.projection.choices.tree
    base = tree.sum_up(people(model.base))
    past = counted_people(model.history, tree).up_to(model.base_year - 1)
    sizes = np.vstack([np.nan_to_num(past.values), base])
    years = np.append(past.years, model.base_year)
    own_counts: dict[int, dict[str, OwnCount]] = {}
    for name, figure in made.figures.items():
        for area, own in figure.own_counts.items():
            own_counts.setdefault(area, {})[name] = own
    return Start(base, sizes.max(0), years[sizes.argmax(0)], model.base_year, own_counts)
