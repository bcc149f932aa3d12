"""Whole trajectories, in each of which the areas add up from the lowest to the nation.

A trajectory is held as its ratio to the central forecast, by area and age. Each year the nation's trajectory is passed
down the tree: every level is disturbed by its own errors and scaled to its parents (docs/methods.md, "Uncertainty").

The work is split into "parts" by linked area, with all trajectories of one area side by side, so that quantiles can be
taken as the years go and nothing waits on disk. Random numbers belong to an area and a year, so the split changes no
result.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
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
from twpop.model.trajectories.ceilings import Cap, Holding, caps_of
from twpop.model.trajectories.errors import LevelErrors, level_errors, model_spread, singles
from twpop.model.trajectories.measures import Measures, measures_of
from twpop.model.trajectories.nation import cut_by_bounds, national_trajectories, national_variation
from twpop.regions.tree import Tier, Tree

POOL = 2**16
"""How many places there are in the pool of standard normal numbers: see `_Draws`."""
PART_SIZE = 100_000
"""The lowest areas times trajectories in one part of the work."""
ANY_MOTHER = np.float32(1e-12) * (AGES == 30)
"""Added to fertility, so that mothers' shares by age are defined even in a year with no births."""


class _Stream(IntEnum):
    """What random numbers are for. Each purpose has its own stream of the seed; `nation.py` uses streams 0 and 1."""

    POOL = 2
    BASE_YEAR = 3
    BLEND = 4
    FACTORS = 5
    YEARS = 6
    OWN_COUNTS = 7


@dataclass(frozen=True)
class Simulation:
    """What every part of the work needs: the central forecast, its errors, and the nation's trajectories."""

    seed: int
    count: int
    """The number of trajectories."""
    tree: Tree
    tiers: list[Tier]
    people: list[Singles]
    """For each level: the central forecast by year (from the base year), area and age, both sexes together."""
    fertility: Singles
    """Projected year, age at its start: the sum of the nation's fertility rates at the two ages that a cohort has in
    the year. Only the proportions matter."""
    errors: list[LevelErrors]
    """For each level."""
    nation: Singles
    """Projected year, age, trajectory: the nation's people over the central forecast's."""
    national_rates: Singles
    """Year, rate, trajectory: differences from the central path."""
    spread: YearArea
    """Projected year, linked area: the change in log growth for one standard deviation of the blend's weight."""
    measures: Measures
    factors: list[Factor]
    """The topics' errors beyond the error in people."""
    error_weights: dict[str, ByYear]
    """By figure, for those that their factors' errors reach only gradually."""
    limits: dict[str, str]
    """For each count that cannot pass another count: the name of that other."""
    caps: list[Cap] = field(default_factory=list)
    """The ceilings."""
    focus: Ints | None = None
    """The linked areas to simulate, if not all."""

    def error_weight(self, name: str, index: int) -> float:
        """The part of its factors' errors that has reached the figure `name` by the projected year at `index`."""
        return float(self.error_weights[name][index]) if name in self.error_weights else 1.0

    @cached_property
    def parts(self) -> list[Ints]:
        """The linked areas of each part of the work.

        Parts hold about `PART_SIZE` lowest areas times trajectories, and there are at least two so that two processes
        can share them. Linked areas are dealt out from the largest, each to the part with the fewest lowest areas so
        far. Those that share a ceiling stay together.
        """
        sizes = np.bincount(self.tiers[0].of_lowest)
        if self.focus is not None:
            return [self.focus]
        bundles = self._bundles(len(sizes))
        if len(self.tiers) == 1 or self._cheaper_whole:
            wanted = 1
        else:
            by_size = round(sizes.sum() * self.count / PART_SIZE)
            wanted = min(max(by_size, 2), len(bundles))
        parts = [list[int]() for _ in range(wanted)]
        loads = np.zeros(wanted)
        for bundle in sorted(bundles, key=lambda bundle: -sizes[bundle].sum()):
            lightest = loads.argmin()
            parts[lightest] += bundle.tolist()
            loads[lightest] += sizes[bundle].sum()
        return [np.sort(part) for part in parts]

    def _bundles(self, count: int) -> list[Ints]:
        """The `count` linked areas, each alone unless a ceiling's site lies in parts of several."""
        bundle = np.arange(count)
        for cap in self.caps:
            if not cap.of_linked_areas:
                bundle[np.isin(bundle, bundle[cap.linked])] = bundle[cap.linked].min()
        return [np.flatnonzero(bundle == each) for each in np.unique(bundle)]

    @property
    def _cheaper_whole(self) -> bool:
        """Whether one part with all the areas takes less memory than several parts.

        A group that spans linked areas may span parts, and then its trajectories are kept for all the years until the
        parts are added up. With many such groups, that outweighs the saving from splitting.
        """
        if not self.tree.groups:
            return False
        groups = self.tree.membership[len(self.tree) - len(self.tree.groups) :]
        linked_areas_touched = (sum_by(groups.T.toarray(), self.tiers[0].of_lowest) > 0).sum(0)
        spanning = np.sum(linked_areas_touched > 1)
        rows_kept = spanning * len(self.nation) * len(self.measures.counts)
        rows_saved = len(self.tree.lowest) * len(AGES) / 2
        return bool(rows_kept > rows_saved)

    def lowest_of(self, part: int) -> Ints:
        """The lowest areas of one part of the work, as rising places among all the lowest areas."""
        return np.flatnonzero(np.isin(self.tiers[0].of_lowest, self.parts[part]))


def prepare_simulation(
    made: Forecast, bands: dict[str, tuple[int, int]], events: list[Event], errors: list[LevelErrors] | None = None
) -> Simulation:
    """Draw the nation's trajectories, and gather what the areas' trajectories need from the forecast `made`.

    `bands` are the age bands to measure, as in `measures_of`. What was assumed or cut off is added to `events`.
    `errors` are the model's `level_errors`, if they have been learnt already.
    """
    projection = made.projection
    model = projection.model
    sampling = projection.choices.sampling
    figures = made.figures
    both_sexes = projection.population.sum(2)
    fertility = projection.path.fertility
    fertility_a_year_older = np.roll(fertility, -1, -1)
    with helpers(1) as beside:  # the work that grows with the count stays here, where Ctrl-C can stop it
        spread = beside.submit(model_spread, projection)
        variation = national_variation(model.nation, projection.path, sampling, model.reference, events)
        nation, national_rates = national_trajectories(variation)
    events += cut_by_bounds(projection.path, national_rates[:, 0], sampling)
    return Simulation(
        seed=sampling.seed,
        count=sampling.count,
        tree=projection.choices.tree,
        tiers=model.tiers,
        people=[singles(np.array([sum_by(year, tier.of_lowest) for year in both_sexes])) for tier in model.tiers],
        fertility=singles(fertility + fertility_a_year_older),
        errors=errors or level_errors(model),
        nation=nation,
        national_rates=national_rates,
        spread=settings.MODEL_SPREAD * spread.result(),
        measures=measures_of(made, bands),
        factors=[factor for outcome in made.outcomes.values() for factor in outcome.factors()],
        error_weights={name: own.error_weight for name, own in figures.items() if own.error_weight is not None},
        limits={name: own.at_most for name, own in figures.items() if own.at_most},
        caps=caps_of(projection),
    )


@dataclass(frozen=True)
class _Draws:
    """Standard normal numbers that depend only on the seed and on what they are for.

    Drawing afresh for every area, age and year would be slow. So one pool is drawn, and each use reads a row of `count`
    numbers, one for each trajectory, from a random offset in the pool.
    """

    seed: int
    count: int

    @cached_property
    def pool(self) -> Singles:
        pool = np.random.default_rng([self.seed, _Stream.POOL]).standard_normal(POOL + self.count, np.float32)
        return pool - pool.mean()

    def offsets(self, shape: tuple[int, ...], *purpose: int) -> NDArray[np.int32]:
        """Random places in the pool. The same `purpose` always gives the same places."""
        return np.random.default_rng([self.seed, *purpose]).integers(0, POOL, shape, np.int32)

    def rows(self, offsets: Array) -> Singles:
        """The pool's numbers from each of `offsets` on, with trajectory as a further, last dimension."""
        return np.lib.stride_tricks.sliding_window_view(self.pool, self.count)[offsets]


def fixed_errors(simulation: Simulation, areas: Ints) -> Singles:
    """Area, trajectory: standard normal numbers for these positions in the tree, the same in every year and part."""
    draws = _Draws(simulation.seed, simulation.count)
    return draws.rows(draws.offsets((len(simulation.tree),), _Stream.OWN_COUNTS)[areas])


def _families(simulation: Simulation, part: int, draws: _Draws) -> list[tuple[int, int, Ints, State]]:
    """For each family (one parent's children) of a part: its depth, parent, children and state in the base year.

    Parents come before their children. Every part has the whole linked level, which is scaled to the nation together.
    """
    found = []
    lowest = simulation.lowest_of(part)
    for depth, (tier, errors) in enumerate(zip(simulation.tiers, simulation.errors, strict=True)):
        # One row for each process, and a last for the factor on all of an area's errors.
        offsets = draws.offsets((len(tier.areas), len(errors.start) + 1), _Stream.BASE_YEAR, depth)
        for parent in np.unique(tier.parent[tier.of_lowest[lowest]]).tolist():
            areas = np.flatnonzero(tier.parent == parent)
            fresh = draws.rows(offsets[areas])
            ratios = np.ones((len(areas), len(AGES), draws.count), np.float32)
            tails = np.exp(np.float32(settings.HEAVY_TAILS) * fresh[:, -1])
            processes = fresh[:, :-1] * errors.start[:, None]
            found.append((depth, parent, areas, State(ratios, processes, tails)))
    return found


def simulate(simulation: Simulation, part: int, engine: Any) -> Iterator[Singles]:
    """Yield each projected year's counts for one part of the work, by lowest area, count and trajectory.

    The counts are those of `simulation.measures`. `engine` is the kernel: the compiled one or its plain twin in
    `core.uncertainty`. The same array is written over each year, so copy what must be kept.
    """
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
    which_model = draws.rows(draws.offsets((), _Stream.BLEND))
    fixed = [
        draws.rows(draws.offsets((len(factor.errors.T),), _Stream.FACTORS, n)[factor.owner[lowest]])
        for n, factor in enumerate(simulation.factors)
    ]
    found = np.empty((len(lowest), len(measures.counts), draws.count), np.float32)
    holding = Holding(simulation.caps, measures, simulation.tiers[0].of_lowest, lowest)
    for index, nation in enumerate(simulation.nation):
        turn = index + 1  # the kernel keeps age x in the row x - turn, so that ageing moves no data
        ratios_of[-1, 0] = np.roll(nation, -turn, 0)  # the nation is the one parent above the linked level
        offsets = [
            draws.offsets((len(e.scales), len(e.start) + len(AGES)), _Stream.YEARS, index, depth)
            for depth, e in enumerate(simulation.errors)
        ]
        for depth, parent, areas, state in families:
            errors = simulation.errors[depth]
            before, people_now = simulation.people[depth][index : index + 2, areas]
            mothers = (before + np.float32(1e-6)) * (simulation.fertility[index] + ANY_MOTHER)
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
        if holding:
            linked_people = np.roll(simulation.people[0][turn], -turn, 1)
            linked_sizes = np.einsum("ax,axt->at", linked_people, families[0][3].ratios, dtype=float)
            holding.hold(found, simulation.people[deepest][turn], linked_sizes, index)
        _apply_factors(found, simulation, fixed, lowest, index)
        yield found


def _apply_factors(found: Singles, simulation: Simulation, fixed: list[Singles], lowest: Ints, index: int) -> None:
    """Multiply the counts in `found`, in place, by their errors beyond the error in people; then apply the limits.

    `fixed` has each factor's standard normal numbers, by lowest area of the part and trajectory. The log errors of
    factors on the same figures add up. Only the first of those factors may have a national error.
    """
    place = simulation.measures.counts.index
    logs: dict[tuple[str, ...], Array] = {}
    for factor, normal in zip(simulation.factors, fixed, strict=True):
        so_far = logs.get(factor.figures, 0) if factor.national is None else singles(factor.national[index])
        logs[factor.figures] = so_far + singles(factor.errors[index, factor.owner[lowest], None]) * normal
    for names, deviations in logs.items():
        for name in names:
            reached = np.float32(simulation.error_weight(name, index))
            found[:, place(name)] *= np.exp(deviations * reached)
    for name, most in simulation.limits.items():
        found[:, place(name)] = np.minimum(found[:, place(name)], found[:, place(most)])
