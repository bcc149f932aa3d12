"""The stable population that constant rates lead to (Lotka), from the engine's rates."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import FEMALE, Array, ratio
from twpop.core.projection.step import VitalRates
from twpop.core.theory.matrices import dominant, project_matrix, two_sex_matrix


@dataclass(frozen=True)
class Stable:
    intrinsic_growth_rate: float
    net_reproduction_rate: float
    generation_length: float
    ages: Array
    """Sex, age: shares."""


def net_maternity(rates: VitalRates) -> Array:
    """Daughters born to a newborn girl at each age."""
    return (1 - rates.male_share) * rates.fertility * np.cumprod(1 - rates.dying[FEMALE])


def stable_population(rates: VitalRates) -> Stable:
    growth, shares = dominant(two_sex_matrix(rates))
    maternity = net_maternity(rates)
    intrinsic = float(np.log(growth))
    reproduction = float(maternity.sum())
    # At replacement, log R / r is 0 over 0, and its limit is the mean age of childbearing.
    mean_age = float(ratio(maternity @ (np.arange(len(maternity)) + 0.5), reproduction))
    generation = float(np.log(reproduction) / intrinsic) if abs(intrinsic) > 1e-7 and reproduction else mean_age
    return Stable(intrinsic, reproduction, generation, shares.reshape(rates.dying.shape))


def momentum(population: Array, rates: VitalRates) -> float:
    """The final size over today's, if fertility went to replacement at once and nobody migrated."""
    replacement = VitalRates(ratio(rates.fertility, net_maternity(rates).sum()), rates.dying, rates.male_share)
    return float(project_matrix(two_sex_matrix(replacement), population, 1024).sum() / population.sum())
