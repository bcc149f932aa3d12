"""Moves between areas by sex and age, such that every departure is an arrival.

The rate from origin i to destination j in one cell of sex and age is matrix[i, j] x push[i] x pull[j].
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, people, ratio, smooth_ages

MOST_LEAVING = 0.9
STRONGEST_PULL = 6.0


@dataclass(frozen=True)
class MoveRates:
    matrix: Array
    """Origin, destination."""
    push: Array
    """Origin, sex, age."""
    pull: Array
    """Destination, sex, age."""


@dataclass(frozen=True)
class Moved:
    flows: Array
    """Origin, destination."""
    departures: Array
    arrivals: Array

    @property
    def net(self) -> Array:
        return self.arrivals - self.departures


def _across(matrix: Array, cells: Array) -> Array:
    return (matrix @ cells.reshape(len(cells), -1)).reshape(cells.shape)


def move(population: Array, rates: MoveRates) -> Moved:
    """One year's moves among people by area, sex and age."""
    attraction = _across(rates.matrix, rates.pull)
    leaving = population * np.minimum(rates.push, ratio(MOST_LEAVING, attraction))
    flows = rates.matrix * (leaving.reshape(len(leaving), -1) @ rates.pull.reshape(len(leaving), -1).T)
    return Moved(flows, leaving * attraction, rates.pull * _across(rates.matrix.T, leaving))


def rates_from_flows(
    flows: Array, population: Array, profile: Array, departures: Array | None = None, arrivals: Array | None = None
) -> MoveRates:
    """Rates that give these yearly flows, with the counted ages of movers if there are any, or else `profile`."""
    push, pull = profile * np.ones(population.shape), np.ones(population.shape)
    if departures is not None and arrivals is not None:
        push = ratio(
            np.maximum(smooth_ages(departures, 0.7), 0) + 1e-9, np.maximum(smooth_ages(population, 0.7), 0) + 1
        )
    rates = MoveRates(flows * ratio(1, people(population * push))[:, None], push, pull)
    if arrivals is not None:
        wanted = np.maximum(smooth_ages(arrivals, 0.7), 0) + 1e-3
        for _ in range(10):
            pull = rates.pull * wanted / (move(population, rates).arrivals + 1e-3)
            rates = replace(rates, pull=pull / pull.mean(0))
            rates = replace(rates, matrix=rates.matrix * ratio(flows, move(population, rates).flows, 1))
    return rates


def fit_appeal(population: Array, rates: MoveRates, net: Array, start: Array, rounds: int) -> Array:
    """Factors by area, sex and age that multiply arrivals and divide departures until moves give `net`.

    With the other areas held still, appeal k solves k x arrivals - departures / k = net. Half steps make all converge.
    """
    appeal = start
    for _ in range(rounds):
        sent = population * rates.push
        arriving = rates.pull * _across(rates.matrix.T, sent / appeal) + 1e-9
        leaving = sent * _across(rates.matrix, rates.pull * appeal) + 1e-9
        solved = (net + np.sqrt(net**2 + 4 * arriving * leaving)) / (2 * arriving)
        appeal = np.sqrt(appeal * np.clip(solved, 1 / STRONGEST_PULL, STRONGEST_PULL))
    return appeal


def with_appeal(rates: MoveRates, appeal: Array) -> MoveRates:
    return MoveRates(rates.matrix, rates.push / appeal, rates.pull * appeal)
