"""Households of a projection: a headship schedule, each area's own level and drift, and new dwellings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints, Mask, Yearly, known, people, ratio
from twpop.core.history import History, ages_in
from twpop.core.reference import Reference
from twpop.model.choices import Plans
from twpop.model.events import Event, Refusal
from twpop.model.fitting.fit import Model
from twpop.model.households.headship import (
    adults,
    calibrate,
    drift,
    expit,
    headship_path,
    jump_years,
    logit_line,
    recent_change,
)
from twpop.model.projection import Projection
from twpop.model.settings import DRIFT_BESIDE_TREND, NEW_DWELLING_FADE, OWN_TREND_WEIGHT, PRIOR_ADULTS
from twpop.model.what_ifs.apply import newcomers
from twpop.model.year.advance import advance_year
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Households:
    heads: Array
    """Year (from the base year), township, sex, five-year age."""
    shifts: Yearly
    """Year, township: past levels of headship, for judging how wrong the drift may be."""
    events: list[Event]


def nearest_known(tree: Tree, has: Any) -> Ints:
    """For each lowest area, itself or its nearest ancestor for which `has` is true; -1 if there is none."""
    return np.array([next((area for area in tree.lineage(low) if has[area]), -1) for low in tree.lowest])


def project_households(projection: Projection) -> Households | None:
    """None if no count of households is known."""
    model, events = projection.model, list[Event]()
    history, wanted = model.history, model.choices.households
    counts = _counts(model)
    if not len(counts):
        return None
    logits, slope = _schedule(history, model.reference, model.base_year, events)
    shifts = _shifts(model, counts, logits, slope)
    if shifts.years[-1] != model.base_year:
        events.append(Event("households_modelled", {"years": shifts.years[-1]}))
    logits = logits + shifts.values[-1, :, None, None]

    trending = wanted.trending
    yearly = np.zeros(len(logits))
    if trending and wanted.drift and len(shifts) > 1:
        national = Yearly(shifts.years, counts.on(shifts.years)[:, 0])
        jumps = jump_years(national, np.interp(shifts.years, history.nation.totals.years, history.nation.totals.values))
        usable = ~jumps & (model.fitting.year_weights.on(shifts.years[1:]) > 0)
        if usable.any():
            yearly = _drift(model, logits, slope, counts, shifts, usable)
            common = np.average(recent_change(shifts, usable), weights=people(model.base))
            slope = slope + common * (DRIFT_BESIDE_TREND if slope.any() else OWN_TREND_WEIGHT)
        if years := shifts.years[1:][jumps].tolist():
            events.append(Event("households_jump", {"years": years}))
    rates = headship_path(logits, slope * trending, yearly, len(model.years))
    heads = adults(projection.population) * rates
    heads[0] *= _exactly(counts, model, people(heads[0]))[:, None, None]
    return Households(_with_dwellings(heads, rates, projection), shifts, events)


def _drift(model: Model, logits: Array, slope: Array, counts: Yearly, shifts: Yearly, usable: Mask) -> Array:
    """Judged against the first year without the scenario's what-ifs, so that it does not undo them."""
    tree = model.history.tree
    first_year = advance_year(model.base, replace(model, choices=replace(model.choices, plans=Plans())), 0).end
    heads = adults(model.base) * expit(logits)
    now, next_year = tree.sum_up(people(heads)), tree.sum_up(people(adults(first_year) * expit(logits + slope)))
    counted = counts.on(shifts.years)
    gap = recent_change(Yearly(shifts.years, np.log(counted + 1)), usable) - np.log((next_year + 1) / (now + 1))
    gap = gap[nearest_known(tree, np.isfinite(gap))]
    return drift(heads, expit(logits), people(model.base), gap)


def _counts(model: Model) -> Yearly:
    """Year, area: counted households, else counted heads, with the scenario's own base put first."""
    history, tree = model.history, model.history.tree
    counts = (
        history.households if len(history.households) else Yearly(history.heads.years, people(history.heads.values))
    )
    if given := model.choices.households.base:
        base = np.full((1, len(tree)), np.nan)
        if max(given) >= len(tree):
            raise Refusal("households_of_groups", {})
        base[0, list(given)] = list(given.values())
        if (owner := nearest_known(tree, np.isfinite(base[0]))).min() < 0:
            missing = [tree.label(tree.codes[area]) for area in tree.lowest[owner < 0]]
            raise Refusal("households_missing", {"areas": missing})
        return Yearly(np.array([model.base_year]), base)
    return counts.where(np.isfinite(counts.values[:, 0]))


def _owners(tree: Tree, counted: Array) -> tuple[Ints, Array]:
    """Which count covers each lowest area, and those counts less any counted parts of them."""
    areas, owner = np.unique(nearest_known(tree, np.isfinite(counted)), return_inverse=True)
    own = dict(zip(areas.tolist(), counted[areas], strict=True))
    for area in areas.tolist():
        for above in [above for above in tree.lineage(area)[1:] if above in own][:1]:
            own[above] -= counted[area]
    return owner, np.maximum(list(own.values()), 0)


def _exactly(counts: Yearly, model: Model, modelled: Array) -> Array:
    """Factors that meet the base year's count even where it passes the number of adults."""
    if model.base_year not in counts:
        return np.ones(len(modelled))
    owner, counted = _owners(model.history.tree, counts.at(model.base_year))
    return ratio(counted, np.bincount(owner, modelled), 1)[owner]


def _schedule(history: History, reference: Reference, base_year: int, events: list[Event]) -> tuple[Array, Array]:
    """Logits in the base year and their slopes, by township, sex and age."""
    tree = history.tree
    logits, slope = logit_line(reference.headship, base_year)
    if not is_taiwan(tree):
        logits, slope = logit_line(reference.headship, reference.headship_base_year)[0], 0 * slope
    usual = expit(logits)
    logits, slope = (np.tile(values, (len(tree.lowest), 1, 1)) for values in (logits, slope))
    owner = nearest_known(tree, np.isfinite(history.heads.values).all((2, 3)).any(0))
    if (owner < 0).any():
        events.append(Event("headship_built_in", fitted_through=reference.headship_base_year))
    exposed = Yearly(
        history.heads.years, np.array([tree.sum_up(adults(_ages(history, y))) for y in history.heads.years.tolist()])
    )
    for area in np.unique(owner[owner >= 0]).tolist():
        heads = known(history.heads, area)
        rates = (adults(heads.values) + PRIOR_ADULTS * usual) / (exposed.on(heads.years)[:, area] + PRIOR_ADULTS)
        logits[owner == area], slope[owner == area] = logit_line(Yearly(heads.years, rates), base_year)
    return logits, slope


def _ages(history: History, year: int) -> Array:
    """Townships' ages, at the nation's counted ages where those are known."""
    ages = ages_in(history, year)
    return (
        ages * ratio(history.nation.population.at(year), ages.sum(0), 1) if year in history.nation.population else ages
    )


def _shifts(model: Model, counts: Yearly, logits: Array, slope: Array) -> Yearly:
    """How far each township's headship lay from its schedule in each recent year with a count."""
    history = model.history
    years = counts.years[(counts.years >= min(history.population.years[0], counts.years[-1]))][-11:]
    snapshots, shifts = model.snapshots, []
    for year in years.tolist():
        owner, counted = _owners(history.tree, counts.at(year))
        population = adults(ages_in(history, year, snapshots))
        shifts.append(calibrate(logits + slope * (year - model.base_year), population, counted, owner))
    return Yearly(years, np.array(shifts))


def _with_dwellings(heads: Array, rates: Array, projection: Projection) -> Array:
    """Each occupied new dwelling is a household, whatever headship its people would have had elsewhere."""
    model = projection.model
    extra = np.zeros(heads.shape[:2])
    for building in model.choices.plans.buildings:
        for index in np.flatnonzero(building.households).tolist():
            moved = newcomers(projection.population[index + 1], building, model, index)
            implied = people(adults(moved) * rates[index + 1])[building.inside].sum()
            gap = (building.households[index] - implied) * ratio(people(moved), people(moved)[building.inside].sum())
            extra[index + 1 :] += np.outer(NEW_DWELLING_FADE ** np.arange(len(heads) - index - 1), gap)
    return heads * np.maximum(1 + ratio(extra, people(heads)), 0)[..., None, None]
