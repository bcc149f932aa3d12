"""Random national paths for a run, by the scenario's method."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from twpop.core.arrays import Array, Yearly, people, smooth_ages
from twpop.core.mortality.forecast import FEWEST_YEARS, RECENT_YEARS
from twpop.core.mortality.laws import gompertz
from twpop.core.mortality.lee_carter import fit_lee_carter
from twpop.core.projection.nation import NationalPath
from twpop.core.uncertainty.national import (
    TENTH_PERCENTILE,
    autoregression,
    block_bootstrap,
    lee_carter_paths,
    random_scenarios,
)
from twpop.model.choices import Sampling, along
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.fitting.local_rates import with_hazard

LOWEST_TFR, HIGHEST_TFR = 0.4, 2.5
"""The default bounds, widened if the central path comes near them."""
SMALLEST_MIGRATION_ERROR = 0.0005
YEARS_PER_LOG_RATE = 10.0
"""Life expectancy rises about this much when all death rates fall by one log unit."""


@dataclass(frozen=True)
class Variation:
    path: NationalPath
    settings: Sampling
    fertility: Yearly
    """Past log total fertility."""
    mortality: Yearly
    """Past log death rates, by sex and age."""
    variants: tuple[Array, Array]
    """Low and high log deviations of fertility."""
    migration_error: tuple[float, float]
    """People a year: lasting, and from one year to the next."""


def national_variation(model: Model, events: list[Event]) -> Variation:
    nation, settings, years = model.nation, model.choices.sampling, model.years
    reference = model.reference
    stated = model.history.nation.fertility
    fertility = Yearly(stated.years, stated.values.sum(-1))
    later = nation.past_fertility.where(nation.past_fertility.years > fertility.years.max(initial=0))
    fertility = Yearly(
        np.append(fertility.years, later.years), np.log(np.append(fertility.values, later.values) + 1e-3)
    )
    mortality = Yearly(nation.past_mortality.years, smooth_ages(np.log(gompertz(nation.past_mortality.values)), 3))
    if min(len(fertility), len(mortality)) < FEWEST_YEARS:
        borrowed, expectancy = (
            series.where(series.years <= max(model.base_year, 1990))
            for series in (reference.past_fertility, reference.past_expectancy)
        )
        if len(fertility) < FEWEST_YEARS:
            fertility = Yearly(borrowed.years, np.log(borrowed.values))
        if len(mortality) < FEWEST_YEARS:
            logs = -expectancy.values[..., None] / YEARS_PER_LOG_RATE
            mortality = Yearly(expectancy.years, logs * np.ones(model.base.shape[-1]))
        events.append(Event("swings_borrowed", fitted_through=int(borrowed.years[-1])))
    central = nation.path.fertility.sum(-1)
    ndc_years = years - model.base_year + reference.official_base_year
    medium = reference.variants["medium"].fertility.between(ndc_years).sum(-1)
    low, high = (
        np.log((along(path, years, nation.base_rates.fertility.sum()) + 1e-3) / (central + 1e-3))
        if path
        else np.log(reference.variants[variant].fertility.between(ndc_years).sum(-1) / medium)
        for variant, path in (("low", settings.tfr_low), ("high", settings.tfr_high))
    )
    size, past = float(people(model.base).sum()), nation.past_migration.values[-10:]
    lasting = max(SMALLEST_MIGRATION_ERROR * size, 0.5 * abs(nation.path.net_migration[0]))
    passing = size * float(1.5 * np.median(np.abs(past - np.median(past)))) if len(past) > 2 else lasting
    fertility, mortality = (series.since(series.years[-1] - RECENT_YEARS) for series in (fertility, mortality))
    return Variation(nation.path, settings, fertility, mortality, (low, high), (lasting, passing))


def _deviations(rng: Generator, past: Yearly, settings: Sampling, shape: tuple[int, int]) -> Array:
    logs = past.values.reshape(len(past), -1)
    if settings.method == "bootstrap":
        changes = np.diff(logs, axis=0) / np.sqrt(np.diff(past.years))[:, None]
        return block_bootstrap(
            rng, changes, shape, settings.block_length, settings.random_blocks, settings.weights == "recent"
        )
    model = fit_lee_carter(np.exp(logs), past.years)
    if settings.method == "lee-carter":
        return lee_carter_paths(rng, model, shape)
    high = np.log(model.forecast(shape[0], 0.9) / model.forecast(shape[0]))
    return random_scenarios(rng, -high, high, shape[1], settings.noise)


def random_path(rng: Generator, variation: Variation, count: int) -> NationalPath:
    """The central path with a second dimension of trajectories."""
    path, settings = variation.path, variation.settings
    shape = (len(path.years), count)
    lasting, passing = variation.migration_error
    if settings.method == "scenarios":
        fertility = random_scenarios(rng, *variation.variants, count, settings.noise)
        spread = np.full(shape[0], lasting * TENTH_PERCENTILE)
        migration = random_scenarios(rng, -spread, spread, count, settings.noise)
    else:
        fertility = _deviations(rng, variation.fertility, settings, shape)[..., 0]
        migration = lasting * autoregression(rng, shape, 0.95) + passing * rng.standard_normal(shape)
    central = path.fertility.sum(-1, keepdims=True) + 1e-12
    bounds = settings.tfr_bounds or (min(LOWEST_TFR, 0.7 * central.min()), max(HIGHEST_TFR, 1.4 * central.max()))
    factor = np.clip(central * np.exp(fertility), *bounds) / central
    mortality = np.exp(_deviations(rng, variation.mortality, settings, shape)).reshape(*shape, 2, -1)
    return replace(
        path,
        fertility=path.fertility[:, None] * factor[..., None],
        dying=with_hazard(path.dying[:, None], mortality),
        net_migration=path.net_migration[:, None] + migration,
    )
