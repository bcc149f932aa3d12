"""Fertility by single age of mother."""

import numpy as np

from twpop.core.arrays import AGES, FEMALE, Array, ByAge, Ints, ratio
from twpop.core.graduation import graduate

FIRST_AGE, LAST_AGE = 15, 49
TIGER, DRAGON = 2022, 2024
# NDC's medium variant puts the Tiger year 2034 and the Dragon year 2036 this far from the years around them.
TIGER_EFFECT, DRAGON_EFFECT = -0.04, 0.09


def gamma_fertility(total: float, mean_age: float, spread: float) -> Array:
    """Rates at ages 0 to 100 on a gamma curve that starts at 14, with this mean and standard deviation of age."""
    since = np.maximum(AGES + 0.5 - (FIRST_AGE - 1), 1e-9)
    shape = ((mean_age - FIRST_AGE + 1) / spread) ** 2
    logs = (shape - 1) * np.log(since) - since * shape / (mean_age - FIRST_AGE + 1)
    curve = np.exp(logs - logs.max()) * (AGES >= FIRST_AGE) * (AGES <= LAST_AGE)
    return total * curve / curve.sum()


def fit_gamma_fertility(rates: Array) -> tuple[float, float, float]:
    """Total fertility, mean age and spread of the gamma curve with the same moments as `rates`."""
    mean = mean_age(rates)
    return float(rates.sum()), float(mean), float(np.sqrt(np.average((AGES + 0.5 - mean) ** 2, weights=rates)))


def by_single_age(sums: Array, first: Ints, last: Ints) -> Array:
    """Spread sums over age groups smoothly on single ages. Mothers under 15 or over 49 join the nearest age."""
    first, last = np.clip(first, FIRST_AGE, LAST_AGE), np.clip(last, FIRST_AGE, LAST_AGE)
    edges = np.unique([0, *first, *(last + 1)])
    grouped = sums @ (first[:, None] == edges)
    return graduate(grouped, edges)


def mothers(population: Array, years_ago: int = 0) -> Array:
    """Women by age in the middle of a past year, from the same cohorts at the end of this one."""
    women = population[..., FEMALE, :]
    return (np.roll(women, -years_ago, -1) + np.roll(women, -years_ago - 1, -1)) / 2


def pattern(rates: Array) -> Array:
    """Rates scaled to add to 1."""
    return ratio(rates, rates.sum(-1, keepdims=True))


def zodiac_effect(years: Ints) -> Array:
    """The factor on fertility: parents avoid Tiger years and favour Dragon years."""
    return 1 + TIGER_EFFECT * ((years - TIGER) % 12 == 0) + DRAGON_EFFECT * ((years - DRAGON) % 12 == 0)


def mean_age(rates: ByAge) -> Array:
    """Of childbearing: the sum of (x + 1/2) f(x), over the sum of f(x)."""
    return pattern(rates) @ (AGES + 0.5)


def yearly_fertility(rates: Array, first: Ints, last: Ints) -> Array:
    """Births per woman at single ages, from those of age groups."""
    return by_single_age(rates * (np.minimum(last, 49) - np.maximum(first, 15) + 1).clip(1), first, last)
