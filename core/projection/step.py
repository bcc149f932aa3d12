"""One year of the cohort-component method, from 31 December to 31 December, for any leading dimensions."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import FEMALE, Array

USUAL_MALE_SHARE = 0.515


@dataclass(frozen=True)
class VitalRates:
    fertility: Array
    """Births per woman, by age."""
    dying: Array
    """The share of each cohort that dies, by sex and age at the end of the year."""
    male_share: float
    """Of births."""


@dataclass(frozen=True)
class Step:
    births: Array
    """By sex."""
    deaths: Array
    survivors: Array
    migrants: Array
    """Net."""

    @property
    def end(self) -> Array:
        return self.survivors + self.migrants


def age_on(population: Array, births: Array | float = 0.0) -> Array:
    """Everyone a year older, with the year's births at age 0."""
    aged = np.empty_like(population)
    aged[..., 0] = births
    aged[..., 1:] = population[..., :-1]
    aged[..., -1] += population[..., -1]
    return aged


def mid_year_women(population: Array, dying: Array) -> Array:
    return (population + age_on(population) * (1 - dying))[..., FEMALE, :] / 2


def by_sex(births: Array, male_share: float) -> Array:
    return births[..., None] * np.array([male_share, 1 - male_share])


def give_birth(population: Array, rates: VitalRates) -> Array:
    return by_sex((mid_year_women(population, rates.dying) * rates.fertility).sum(-1), rates.male_share)


def advance(population: Array, rates: VitalRates, migrants: Array | float = 0.0) -> Step:
    """Births, ageing, deaths, then net migrants, of whom no more can leave than there are."""
    births = give_birth(population, rates)
    aged = age_on(population, births)
    deaths = aged * rates.dying
    survivors = aged - deaths
    return Step(births, deaths, survivors, np.maximum(migrants, -survivors))
