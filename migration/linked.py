"""Moves between areas by sex and age, such that every departure is an arrival.

The rate from origin i to destination j in one cell of sex and age is matrix[i, j] x push[i] x pull[j].
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, OriginDestination, ratio

MOST_LEAVING = 0.9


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


def fit_attractiveness(
    population: Array, rates: MoveRates, net: Array, rounds: int, strongest: float = 6.0
) -> AreaSexAge:
    """Factors by area, sex and age that multiply arrivals and divide departures until moves give `net`.

    With the other areas held still, attractiveness k solves k x arrivals - departures / k = net. Half steps make all
    converge.
    """
    attractiveness = np.ones(population.shape)
    for _ in range(rounds):
        sent = population * rates.push
        arriving = rates.pull * _across(rates.matrix.T, sent / attractiveness) + 1e-9
        leaving = sent * _across(rates.matrix, rates.pull * attractiveness) + 1e-9
        solved = (net + np.sqrt(net**2 + 4 * arriving * leaving)) / (2 * arriving)
        attractiveness = np.sqrt(attractiveness * np.clip(solved, 1 / strongest, strongest))
    return attractiveness


def with_flows(push: AreaSexAge, pull: AreaSexAge, population: AreaSexAge, flows: OriginDestination) -> MoveRates:
    """The rates with these ages of leaving and arriving under which `population` makes `flows`."""
    exposure = (population * push).reshape(len(push), -1) @ pull.reshape(len(pull), -1).T
    return MoveRates(ratio(flows, exposure), push, pull)


def net_moves(flows: OriginDestination) -> ByArea:
    return flows.sum(-2) - flows.sum(-1)


def tilt_to_net(flows: OriginDestination, net: ByArea, rounds: int = 25) -> OriginDestination:
    """The factors k(j) / k(i) under which `flows` give each area `net`.

    They change the origin and destination effects of the matrix, and leave its interaction as it is (Rogers and
    others 2002). The logs of k are found by Newton's method.
    """
    logs = np.zeros(len(net))
    for _ in range(rounds):
        tilted = flows * np.exp(logs - logs[:, None])
        gap = net - net_moves(tilted)
        both_ways = tilted + tilted.T
        if np.abs(gap).max() < 1e-3:
            break
        step = np.linalg.solve(np.diag(both_ways.sum(1) * (1 + 1e-9) + 1e-3) - both_ways, gap - gap.mean())
        logs = np.clip(logs + np.clip(step - np.median(step), -0.7, 0.7), -5, 5)
    return np.exp(logs - logs[:, None])
