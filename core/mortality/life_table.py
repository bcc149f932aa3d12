"""Complete and abridged life tables (Preston, Heuveline and Guillot 2001, chapter 3). Age is the last dimension."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twpop.core.arrays import Array, ratio

SENESCENCE = 0.095
"""The yearly rise of log mortality in adult life."""


@dataclass(frozen=True)
class LifeTable:
    """The usual columns, for a radix of 1, at the groups that start at `ages`."""

    ages: Array
    qx: Array
    lx: Array
    Lx: Array

    @property
    def Tx(self) -> Array:
        return np.cumsum(self.Lx[..., ::-1], -1)[..., ::-1]

    @property
    def ex(self) -> Array:
        return ratio(self.Tx, self.lx)

    @property
    def mx(self) -> Array:
        return ratio(self.lx * self.qx, self.Lx)


def _years_before_death(rates: Array, ages: Array) -> Array:
    """Mean years lived in each closed group by those who die in it: Keyfitz for infants, else Greville."""
    width = np.diff(ages)
    lived = np.clip(width / 2 - width**2 / 12 * (rates - SENESCENCE), 0.2 * width, 0.6 * width)
    if ages[0] == 0 and width[0] == 1:
        lived[..., 0] = np.minimum(0.07 + 1.7 * rates[..., 0], 0.35)
    lived[..., (ages[:-1] == 1) & (width == 4)] = 1.5
    return lived


def _assemble(ages: Array, dying: Array, lived: Array, open_expectancy: ArrayLike) -> LifeTable:
    ones = np.ones((*dying.shape[:-1], 1))
    lx = np.concatenate([ones, np.cumprod(1 - dying, -1)], -1)
    closed = lx[..., 1:] * np.diff(ages) + lx[..., :-1] * dying * lived
    last = lx[..., -1] * np.asarray(open_expectancy)
    return LifeTable(ages, np.concatenate([dying, ones], -1), lx, np.concatenate([closed, last[..., None]], -1))


def life_table(rates: ArrayLike, ages: ArrayLike | None = None) -> LifeTable:
    """From deaths per person-year. `ages` starts the groups of an abridged table, such as 0, 1, 5, 10."""
    rates = np.asarray(rates, float)
    ages = np.arange(rates.shape[-1], dtype=float) if ages is None else np.asarray(ages, float)
    closed = rates[..., :-1]
    width = np.diff(ages)
    lived = _years_before_death(closed, ages)
    dying = np.minimum(width * closed / (1 + (width - lived) * closed), 1)
    return _assemble(ages, dying, lived, ratio(1, rates[..., -1]))


def life_table_from_probabilities(qx: ArrayLike, open_expectancy: ArrayLike | None = None) -> LifeTable:
    """From probabilities of dying by single age, the last being 1.

    Without `open_expectancy`, the hazard of the last closed age goes on rising by 11% a year.
    """
    dying = np.asarray(qx, float)[..., :-1]
    ages = np.arange(dying.shape[-1] + 1, dtype=float)
    hazard = -np.log1p(-np.minimum(dying, 0.999))
    if open_expectancy is None:
        beyond = hazard[..., -1:] * np.exp(0.11 * np.arange(1, 60))
        open_expectancy = 0.5 + np.exp(-np.cumsum(beyond, -1)).sum(-1)
    return _assemble(ages, dying, _years_before_death(hazard, ages), open_expectancy)


def life_expectancy(rates: Array) -> Array:
    """At birth."""
    return life_table(rates).Lx.sum(-1)


def cohort_dying(rates: Array) -> Array:
    """The share of a cohort that dies in a calendar year, by its age at the end: 1 - L(x) / L(x-1)."""
    lived = life_table(rates).Lx
    before = np.concatenate([np.ones_like(lived[..., :1]), lived[..., :-1]], -1)
    before[..., -1] += lived[..., -1]
    return np.clip(1 - ratio(lived, before), 0, 1)


def ndc_dying(rates: Array) -> Array:
    """The same by NDC's convention: q(x) at the age at the end of the year."""
    dying = life_table(rates).qx
    dying[..., -1] = -np.expm1(-rates[..., -1])
    return dying


def scale_to_expectancy(rates: Array, target: ArrayLike, both_sexes: bool = False) -> Array:
    """Rates multiplied alike at all ages, so that life expectancy at birth (or its mean over sex) is `target`."""
    log_factor = np.zeros((*rates.shape[:-2], 1) if both_sexes else rates.shape[:-1])
    for _ in range(40):
        found = life_expectancy(rates * np.exp(log_factor)[..., None])
        gap = (found.mean(-1, keepdims=True) if both_sexes else found) - np.asarray(target)
        if np.abs(gap).max() < 1e-6:
            break
        log_factor += np.clip(gap / 13, -1, 1)  # life expectancy falls by 10 to 15 years for each unit
    return rates * np.exp(log_factor)[..., None]


def hazard_of(dying: Array) -> Array:
    """-log(1 - share dying), which stays finite where all die."""
    return -np.log1p(-np.minimum(dying, 1 - 1e-12))


def with_hazard(dying: Array, factors: Array) -> Array:
    """Shares dying when the hazard is multiplied by `factors`. They never pass 1."""
    return -np.expm1(-hazard_of(dying) * factors)
