"""One chunk of whole trajectories, coherent from township to nation."""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from twpop.core.arrays import AGES, FEMALE, OPEN_AGE, Array, Ints, Yearly, people, ratio, sum_by
from twpop.core.projection.nation import project_nation
from twpop.core.uncertainty.inputs import Central, Draws, Singles
from twpop.core.uncertainty.national import autoregression
from twpop.migration.profile import movers_profile
from twpop.model.events import Event
from twpop.model.households.heads import Households
from twpop.model.households.headship import HEAD_AGES, adults
from twpop.model.projection import Projection
from twpop.model.settings import BETWEEN_COUNTIES, DRIFT_DAMPING, TURNOVER, WITHIN_COUNTIES
from twpop.model.trajectories.errors import error_scale, one_step_errors, rate_errors
from twpop.model.trajectories.nation import Variation, national_variation, random_path
from twpop.regions.tree import Tree

CHUNK = 25
"""Trajectories that share a random stream. Changing it changes what a seed gives."""
_SMALL_STEPS = threading.Lock()
"""Two threads in many small array steps at once spend their time passing the interpreter to each other."""
NOISE_POOL = 2**14
# Standard errors of local rates beyond net migration's, for a township and for a county.
FERTILITY_ERROR = (0.13, 0.07)
CHILD_MIGRATION_ERROR = (0.06, 0.033)
MORTALITY_ERROR = (0.05, 0.025)
CHILDREN = np.exp(-AGES / 3) * (AGES > 0)
"""Infants are often registered for a birth grant, and moved before school."""
RETIRING = 0.05 * (AGES >= 50)
"""The shock to mortality stands for the moves of older people too."""
HEADSHIP_RESPONSE = 0.45
"""The change in log households for each unit of the logits."""
SMALLEST_HEADSHIP_ERROR = 0.002


@dataclass(frozen=True)
class Simulation:
    seed: int
    count: int
    tree: Tree
    parent: Ints
    bands: tuple[str, ...]
    central: Central
    variation: Variation
    base: Array
    """The nation, by sex and age."""
    births: Array
    """Year, township."""
    local_effect: tuple[Array, Array]
    """The central forecast over the national step alone, by year and cell and for births: the what-ifs' effect."""
    migration_error: tuple[Array, Array]
    """By township, and by county."""
    headship_error: tuple[Array, Array, Array] | None
    """By township, by county and for the nation."""

    @property
    def indicators(self) -> tuple[str, ...]:
        return (*self.bands, "births", *(["households"] if self.headship_error else []))

    @property
    def chunks(self) -> range:
        return range(-(-self.count // CHUNK))


def prepare_simulation(
    projection: Projection, households: Households | None, bands: dict[str, tuple[int, int]], events: list[Event]
) -> Simulation:
    model = projection.model
    parent, size = model.tiers[0].of_lowest, people(model.base)
    alone = project_nation(model.base.sum(0), model.nation.path)
    births = projection.yearly("births").sum(-1)
    effect = (
        ratio(projection.population[1:].sum(1), [step.end for step in alone], 1),
        ratio(births.sum(1), [step.births.sum() for step in alone], 1),
    )
    township, county = (
        error_scale(one_step_errors(tier.past_rates, people_in, momentum.recency), people_in, tier.rate[0])
        for tier, people_in, momentum in (
            (model.levels[-1], size, WITHIN_COUNTIES),
            (model.levels[0], sum_by(size, parent), BETWEEN_COUNTIES),
        )
    )
    return Simulation(
        seed=model.choices.sampling.seed,
        count=model.choices.sampling.count,
        tree=model.choices.tree,
        parent=parent,
        bands=tuple(bands),
        central=_central(projection, households, list(bands.values())),
        variation=national_variation(model, events),
        base=model.base.sum(0),
        births=births,
        local_effect=effect,
        migration_error=(township, county),
        headship_error=_headship_error(households.shifts, size, parent) if households else None,
    )


def _headship_error(shifts: Yearly, size: Array, parent: Ints) -> tuple[Array, Array, Array]:
    changes = HEADSHIP_RESPONSE * np.diff(shifts.values, axis=0) / np.diff(shifts.years)[:, None]
    county_size = sum_by(size, parent)
    county = ratio(sum_by((changes * size).T, parent).T, county_size)
    nation = changes @ size / size.sum()

    def scale(rates: Array, people_in: Array) -> Array:
        errors = one_step_errors(Yearly(shifts.years[1:], rates), people_in, 0.85)
        return error_scale(errors, people_in, np.zeros(len(people_in)))

    national = max(float(nation.std()) if len(nation) > 1 else 0, SMALLEST_HEADSHIP_ERROR)
    return scale(changes - county[:, parent], size), scale(county - nation[:, None], county_size), np.array([national])


def _central(projection: Projection, households: Households | None, bands: list[tuple[int, int]]) -> Central:
    model, population = projection.model, projection.population[1:]
    path, movers = model.nation.path, movers_profile()
    edges = np.unique([0, *HEAD_AGES, *(age for first, last in bands for age in (first, last + 1) if age <= OPEN_AGE)])
    segment = np.searchsorted(edges, AGES, side="right") - 1
    rates = ratio(households.heads[1:], adults(population)) if households else np.zeros(adults(population).shape)
    headship = rates[..., np.maximum(np.searchsorted(HEAD_AGES, edges, side="right") - 1, 0)] * (edges >= HEAD_AGES[0])
    fertility = np.zeros(path.dying.shape)
    fertility[:, FEMALE] = (path.fertility + np.roll(path.fertility, -1, -1)) / 2
    nation = population.sum(1)
    moving = movers * ratio(people(nation), people(nation * movers), 1)[:, None, None]
    profiles = np.stack(np.broadcast_arrays(moving, CHILDREN, -np.minimum(path.dying, 0.5) - RETIRING), -1)
    noise = np.sqrt(2 * TURNOVER * movers + path.dying)

    def singles(values: Array) -> Singles:
        return np.ascontiguousarray(values, np.float32)

    def area_last(values: Array) -> Singles:
        return singles(values.reshape(*values.shape[:2], -1).mT)

    return Central(
        population=area_last(np.where(population > 1e-9, population, 0)),
        noise_scale=singles(noise.reshape(len(noise), -1)),
        fertility=singles(fertility.reshape(len(fertility), -1)),
        mothers=singles(people(population * fertility[:, None])),
        profiles=singles(profiles.reshape(len(profiles), -1, 3)),
        segment=np.concatenate([segment, segment + len(edges)]),
        bands=singles(np.array([np.tile((edges >= first) & (edges <= last), 2) for first, last in bands])),
        headship=area_last(headship),
    )


def draw(rng: Generator, simulation: Simulation, count: int) -> tuple[Draws, Array]:
    """The random inputs of the kernel, and the nation's births by trajectory and year."""
    parent, (years, cells, areas) = simulation.parent, simulation.central.population.shape
    with _SMALL_STEPS:
        steps = project_nation(np.tile(simulation.base, (count, 1, 1)), random_path(rng, simulation.variation, count))
    nation = np.stack([step.end for step in steps], 1) * simulation.local_effect[0]
    births = np.stack([step.births.sum(-1) for step in steps], 1) * simulation.local_effect[1]

    def two_tiers(township: float, county: float) -> Array:
        own, shared = (autoregression(rng, (years, count, size), 0.95) for size in (areas, parent.max() + 1))
        return township * own + county * shared[..., parent]

    own, shared = (rate_errors(rng, years, count, scale) for scale in simulation.migration_error)
    shocks = np.empty((count, years, 3, areas), np.float32)
    for number, shock in enumerate(
        [own + shared[..., parent], two_tiers(*CHILD_MIGRATION_ERROR), two_tiers(*MORTALITY_ERROR)]
    ):
        shocks[:, :, number] = shock.swapaxes(0, 1)
    # An error in fertility builds up over the first years; chance adds to it where births are few.
    fertility = two_tiers(*FERTILITY_ERROR) * np.minimum(np.sqrt(np.arange(1, years + 1) / 4), 1.5)[:, None, None]
    fertility += rng.standard_normal(fertility.shape) / np.sqrt(simulation.births[:, None] + 2)
    noise = rng.standard_normal(NOISE_POOL + areas, np.float32)
    draws = Draws(
        nation=nation.reshape(count, years, cells).astype(np.float32),
        shocks=shocks,
        fertility=np.ascontiguousarray(np.exp(fertility).swapaxes(0, 1), np.float32),
        noise=noise - noise.mean(),
        offsets=rng.integers(0, NOISE_POOL, (count, years, cells), np.int32),
    )
    return draws, births


def simulate_chunk(simulation: Simulation, chunk: int) -> Singles:
    """Year, indicator, area, trajectory."""
    from twpop.core.uncertainty import kernel  # numba is slow to import, and a central run does not need it

    rng = np.random.default_rng([simulation.seed, chunk])
    count, bands = min(CHUNK, simulation.count - chunk * CHUNK), len(simulation.bands)
    draws, national_births = draw(rng, simulation, count)
    outputs = kernel.simulate(simulation.central, draws)
    households, births = outputs[:, :, bands].copy(), outputs[:, :, bands + 1] * simulation.births
    outputs[:, :, bands] = births * ratio(national_births, births.sum(-1))[..., None]
    if simulation.headship_error:
        fading = DRIFT_DAMPING ** np.arange(1, len(simulation.births) + 1)[:, None, None]
        own, county, nation = (
            fading * rate_errors(rng, len(fading), count, scale) for scale in simulation.headship_error
        )
        # Local errors move households between areas; only the national one changes their number.
        local = households * np.exp(np.cumsum(own + county[..., simulation.parent], 0).clip(-1, 1)).swapaxes(0, 1)
        local *= (ratio(households.sum(-1), local.sum(-1)) * np.exp(np.cumsum(nation, 0).clip(-1, 1))[..., 0].T)[
            ..., None
        ]
        outputs[:, :, bands + 1] = np.minimum(local, outputs[:, :, 0])
    indicators = len(simulation.indicators)
    summed = np.empty((outputs.shape[1], indicators, len(simulation.tree), count), np.float32)
    for first in range(0, len(summed), 5):  # a few years at a time, so that the transposing stays in the cache
        summed[first : first + 5] = simulation.tree.sum_up(
            outputs[:, first : first + 5, :indicators].transpose(1, 2, 3, 0), 2
        )
    return summed
