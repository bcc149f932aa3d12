"""Whole trajectories, each coherent from the lowest areas to the nation.

Each year the nation's trajectory is passed down the tree: every level is disturbed by its own errors and scaled to its
parents. The work is split by linked area, with all trajectories of one area side by side, so that quantiles can be
taken as the years go and nothing waits on disk. Random numbers belong to an area and a year, so the split changes no
result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twpop.core.arrays import AGES, Array, ByYear, Ints, YearArea, sum_by
from twpop.core.threads import helpers
from twpop.core.uncertainty.family import Family, Singles, State
from twpop.model import settings
from twpop.model.events import Event
from twpop.model.figures import Factor
from twpop.model.forecast import Forecast
from twpop.model.trajectories.errors import LevelErrors, level_errors, model_spread, singles
from twpop.model.trajectories.measures import Measures, measures_of
from twpop.model.trajectories.nation import cut_by_bounds, national_trajectories, national_variation
from twpop.regions.tree import Tier, Tree

POOL = 2**16
"""Standard normal numbers, which each row of trajectories reads from a random place."""
PART_SIZE = 100_000
"""The lowest areas times trajectories in one part of the work."""


@dataclass(frozen=True)
class Simulation:
    seed: int
    count: int
    tree: Tree
    tiers: list[Tier]
    people: list[Singles]
    """For each level, from the base year: year, area, age."""
    fertility: Singles
    """Year, age last year."""
    errors: list[LevelErrors]
    nation: Singles
    """Year, age, trajectory."""
    national_rates: Singles
    """Year, rate, trajectory: differences from the central path."""
    spread: YearArea
    measures: Measures
    factors: list[Factor]
    error_weights: dict[str, ByYear]
    limits: dict[str, str]
    """Each count that cannot pass another."""

    focus: Ints | None = None
    """The linked areas to simulate, if not all."""

    def error_weight(self, name: str, index: int) -> float:
        return float(self.error_weights[name][index]) if name in self.error_weights else 1.0

    @cached_property
    def parts(self) -> list[Ints]:
        """The linked areas of each part of the work."""
        sizes = np.bincount(self.tiers[0].of_lowest)
        if self.focus is not None:
            return [self.focus]
        wanted = (
            1
            if len(self.tiers) == 1 or self._cheaper_whole
            else min(max(round(sizes.sum() * self.count / PART_SIZE), 2), len(sizes))
        )
        parts = [list[int]() for _ in range(wanted)]
        loads = np.zeros(wanted)
        for area in np.argsort(-sizes, kind="stable").tolist():
            parts[loads.argmin()].append(area)
            loads[loads.argmin()] += sizes[area]
        return [np.sort(part) for part in parts]

    @property
    def _cheaper_whole(self) -> bool:
        """A group that spans parts is kept for all the years. Many such take more memory than one part with all
        areas."""
        groups = self.tree.membership[len(self.tree) - len(self.tree.groups) :]
        spanning = (sum_by(groups.T.toarray(), self.tiers[0].of_lowest) > 0).sum(0) > 1 if self.tree.groups else []
        kept = np.sum(spanning) * len(self.nation) * len(self.measures.counts)
        return bool(kept > len(self.tree.lowest) * len(AGES) / 2)

    def lowest_of(self, part: int) -> Ints:
        return np.flatnonzero(np.isin(self.tiers[0].of_lowest, self.parts[part]))


def prepare_simulation(
    made: Forecast, bands: dict[str, tuple[int, int]], events: list[Event], errors: list[LevelErrors] | None = None
) -> Simulation:
    """`errors` are the model's, if they have been learnt already."""
    projection = made.projection
    model = projection.model
    sampling = projection.choices.sampling
    figures = made.figures
    both = projection.population.sum(2)
    rates = projection.path.fertility
    with helpers(1) as beside:  # the work that grows with the count stays here, where Ctrl-C can stop it
        spread = beside.submit(model_spread, projection)
        nation, national_rates = national_trajectories(
            national_variation(model.nation, projection.path, sampling, model.reference, events)
        )
    events += cut_by_bounds(projection.path, national_rates[:, 0], sampling)
    return Simulation(
        seed=sampling.seed,
        count=sampling.count,
        tree=projection.choices.tree,
        tiers=model.tiers,
        people=[singles(np.array([sum_by(year, tier.of_lowest) for year in both])) for tier in model.tiers],
        fertility=singles(rates + np.roll(rates, -1, -1)),
        errors=errors or level_errors(model),
        nation=nation,
        national_rates=national_rates,
        spread=settings.MODEL_SPREAD * spread.result(),
        measures=measures_of(made, bands),
        factors=[factor for outcome in made.outcomes.values() for factor in outcome.factors()],
        error_weights={name: own.error_weight for name, own in figures.items() if own.error_weight is not None},
        limits={name: own.at_most for name, own in figures.items() if own.at_most},
    )


@dataclass(frozen=True)
class _Draws:
    """Random numbers that depend only on the seed and on what they are for."""

    seed: int
    count: int

    @cached_property
    def pool(self) -> Singles:
        pool = np.random.default_rng([self.seed, 2]).standard_normal(POOL + self.count, np.float32)
        return pool - pool.mean()

    def offsets(self, shape: tuple[int, ...], *purpose: int) -> NDArray[np.int32]:
        return np.random.default_rng([self.seed, *purpose]).integers(0, POOL, shape, np.int32)

    def rows(self, offsets: Array) -> Singles:
        return np.lib.stride_tricks.sliding_window_view(self.pool, self.count)[offsets]


def fixed_errors(simulation: Simulation, areas: Ints) -> Singles:
    """Area, trajectory: standard normal numbers that belong to these places in the tree."""
    draws = _Draws(simulation.seed, simulation.count)
    return draws.rows(draws.offsets((len(simulation.tree),), 7)[areas])


def _families(simulation: Simulation, part: int, draws: _Draws) -> list[tuple[int, int, Ints, State]]:
    """Depth, parent, children and their state, parents first. Every part has the whole linked level."""
    found = []
    lowest = simulation.lowest_of(part)
    for depth, (tier, errors) in enumerate(zip(simulation.tiers, simulation.errors, strict=True)):
        offsets = draws.offsets((len(tier.areas), len(errors.start) + 1), 3, depth)
        for parent in np.unique(tier.parent[tier.of_lowest[lowest]]).tolist():
            areas = np.flatnonzero(tier.parent == parent)
            fresh = draws.rows(offsets[areas])
            ratios = np.ones((len(areas), len(AGES), draws.count), np.float32)
            tails = np.exp(np.float32(settings.HEAVY_TAILS) * fresh[:, -1])
            found.append((depth, parent, areas, State(ratios, fresh[:, :-1] * errors.start[:, None], tails)))
    return found


def simulate(simulation: Simulation, part: int, engine: Any) -> Iterator[Singles]:
    """For each year: the part's lowest areas, by count, by trajectory. The array is written over by the next year."""
    draws = _Draws(simulation.seed, simulation.count)
    measures = simulation.measures
    lowest = simulation.lowest_of(part)
    families = _families(simulation, part, draws)
    deepest = len(simulation.tiers) - 1
    ratios_of = {
        (depth, area): row
        for depth, _, areas, state in families
        for area, row in zip(areas.tolist(), state.ratios, strict=True)
    }
    which_model = draws.rows(draws.offsets((), 4))
    fixed = [
        draws.rows(draws.offsets((len(factor.errors.T),), 5, n)[factor.owner[lowest]])
        for n, factor in enumerate(simulation.factors)
    ]
    found = np.empty((len(lowest), len(measures.counts), draws.count), np.float32)
    for index, nation in enumerate(simulation.nation):
        turn = index + 1
        ratios_of[-1, 0] = np.roll(nation, -turn, 0)
        offsets = [
            draws.offsets((len(e.scales), len(e.start) + len(AGES)), 6, index, depth)
            for depth, e in enumerate(simulation.errors)
        ]
        for depth, parent, areas, state in families:
            errors = simulation.errors[depth]
            (before, people_now) = simulation.people[depth][index : index + 2, areas]
            mothers = (before + np.float32(1e-6)) * (simulation.fertility[index] + np.float32(1e-12) * (AGES == 30))
            spread = np.zeros(len(areas)) if depth else simulation.spread[index]
            family = Family(
                people=people_now,
                mothers=singles(mothers / mothers.sum(1, keepdims=True)),
                scales=errors.scales[areas],
                drift=np.outer(singles(spread), which_model),
                parent=ratios_of[depth - 1, parent],
                offsets=offsets[depth][areas],
            )
            engine.advance(state, errors.kernel, family, draws.pool, turn)
            if depth == deepest:
                measured = np.empty((len(areas), *found.shape[1:]), np.float32)
                engine.measure(
                    state.ratios, people_now, measures.segment, measures.weights(index, areas), turn, measured
                )
                found[np.searchsorted(lowest, areas)] = measured
        _apply_factors(found, simulation, fixed, lowest, index)
        yield found


def _apply_factors(found: Singles, simulation: Simulation, fixed: list[Singles], lowest: Ints, index: int) -> None:
    place = simulation.measures.counts.index
    logs: dict[tuple[str, ...], Array] = {}
    for factor, normal in zip(simulation.factors, fixed, strict=True):
        so_far = logs.get(factor.figures, 0) if factor.national is None else singles(factor.national[index])
        logs[factor.figures] = so_far + singles(factor.errors[index, factor.owner[lowest], None]) * normal
    for names, deviations in logs.items():
        for name in names:
            found[:, place(name)] *= np.exp(deviations * np.float32(simulation.error_weight(name, index)))
    for name, most in simulation.limits.items():
        found[:, place(name)] = np.minimum(found[:, place(name)], found[:, place(most)])
