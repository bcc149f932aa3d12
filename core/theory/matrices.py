"""Projection matrices. Each is read off the engine's own step, by advancing one person of each kind."""

import numpy as np

from twpop.core.arrays import FEMALE, Array, Ints, group_ages, ratio
from twpop.core.projection.step import VitalRates, advance


def two_sex_matrix(rates: VitalRates) -> Array:
    """Williamson's matrix, in which women bear both sexes. Rows and columns run over men's ages, then women's."""
    cells = rates.dying.size
    return advance(np.eye(cells).reshape(cells, *rates.dying.shape), rates).end.reshape(cells, cells).T


def leslie_matrix(rates: VitalRates) -> Array:
    """Leslie's matrix for women and daughters."""
    women = slice(FEMALE * len(rates.fertility), None)
    return two_sex_matrix(rates)[women, women]


def age_stage_matrix(matrix: Array, population: Array, first_ages: Ints) -> Array:
    """A two-sex matrix for stages such as young, working and old, at this population's mix of ages within each."""
    stage = np.kron(np.eye(2), group_ages(np.eye(population.shape[-1]), first_ages))
    members = stage * population.reshape(-1, 1)
    return stage.T @ matrix @ ratio(members, members.sum(0))


def late_registration(infants: Array, births: Array) -> Array:
    """The factor on births that gives the infants on the register at the year's end (Chi and others 2000)."""
    return ratio(infants, births)


def project_matrix(matrix: Array, population: Array, years: int) -> Array:
    return (np.linalg.matrix_power(matrix, years) @ population.ravel()).reshape(population.shape)


def dominant(matrix: Array) -> tuple[float, Array]:
    """The long-run yearly growth factor, and the long-run share of each row. `matrix` may be sparse.

    Power iteration on the matrix plus the identity, which has the same vector and does not cycle.
    """
    shares = np.full(matrix.shape[0], 1 / matrix.shape[0])
    for _ in range(100_000):
        following = matrix @ shares + shares
        growth = following.sum()
        shares, before = following / growth, shares
        if np.abs(shares - before).sum() < 1e-12:
            break
    return float(growth - 1), shares
