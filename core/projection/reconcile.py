"""Making areas add to their parents by scaling, which leaves nothing negative."""

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, Ints, people, ratio, sum_by
from twpop.core.projection.step import Step, age_on


def scale_to_parents(values: Array, parent: Ints, targets: Array) -> Array:
    """Scale each cell to its parent's. Where all the children are empty, they share by their overall size."""
    sums = sum_by(values, parent, len(targets))
    scaled = values * ratio(targets, sums)[parent]
    unplaced = np.where(sums > 1e-200, 0, targets)
    if unplaced.any():
        size = values.reshape(len(values), -1).sum(1) + 1e-9
        share = size / sum_by(size, parent)[parent]
        scaled += unplaced[parent] * share.reshape(-1, *[1] * (values.ndim - 1))
    return scaled


def fit_margins(table: Array, rows: Array, columns: Array, tolerance: float = 1e-6, rounds: int = 200) -> Array:
    """Iterative proportional fitting (Deming and Stephan 1940). Columns are met exactly, rows within `tolerance`.

    Only the two vectors of factors are iterated, so each round is two products and the table is written once.
    """
    table = table + 1e-12
    row_factor = np.ones(len(rows))
    for _ in range(rounds):
        column_factor = columns / (row_factor @ table + 1e-300)
        reached = table @ column_factor
        if (np.abs(reached * row_factor - rows) <= tolerance * rows + 1e-9).all():
            break
        row_factor = rows / (reached + 1e-300)
    else:
        column_factor = columns / (row_factor @ table + 1e-300)
    table *= row_factor[:, None]
    table *= column_factor
    return table


def reconcile(population: Array, totals: Array, parent: Ints, parents: Array) -> Array:
    """Areas that add to their parents in every cell, and keep their shares of `totals`."""
    totals = scale_to_parents(totals, parent, parents.sum((1, 2)))
    fitted = np.empty_like(population)
    for index, target in enumerate(parents):
        inside = parent == index
        table = population[inside].reshape(-1, target.size)
        fitted[inside] = fit_margins(table, totals[inside], target.ravel()).reshape(-1, *target.shape)
    return fitted


def natural_change_within(population: Array, own: Step, parent: Ints, parents: Step) -> Step:
    """The areas' own births and deaths, scaled to add to their parents'."""
    births = scale_to_parents(own.births, parent, parents.births)
    aged = age_on(population, births)
    deaths = np.minimum(scale_to_parents(own.deaths, parent, parents.deaths), aged)
    return Step(births, deaths, aged - deaths, own.migrants)


def meet_totals(population: AreaSexAge, totals: Array, propensity: Array) -> AreaSexAge:
    """Put each gap between a population and its total down to migrants, who are `propensity` of each cell.

    Arrivals are added in proportion. Departures leave exp(-k x propensity) of each cell, so none turns negative.
    """
    movers = population * propensity
    gap = totals - people(population)
    arriving = movers + 1e-9 * propensity
    gained = population + arriving * ratio(np.maximum(gap, 0), people(arriving))[..., None, None]
    strength = np.zeros(np.shape(gap))
    left = population
    for _ in range(200):
        excess = np.where(gap < 0, people(left) - totals, 0)
        if np.abs(excess).max() < 1e-6:
            break
        strength = strength + ratio(excess, people(left * propensity))
        left = population * np.exp(-strength[..., None, None] * propensity)
    return np.where(np.asarray(gap < 0)[..., None, None], left, gained)
