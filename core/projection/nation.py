"""The nation's assumptions year by year, and its projection."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, Ints, SexAge, people, ratio
from twpop.core.projection.step import Step, VitalRates, advance


@dataclass(frozen=True)
class NationalPath:
    """Year runs over the projected years."""

    years: Ints
    fertility: Array
    """Year, age."""
    mortality: Array
    """Year, sex, age: deaths per person-year."""
    dying: Array
    """Year, sex, age: the same as shares of cohorts."""
    male_share: Array
    """Year."""
    net_migration: Array
    """Year: people."""
    migrant_ages: Array
    """Sex, age: shares of net migrants."""
    migration_rates: Array
    """Sex, age: net migration per head."""
    rates_add_people: bool = False
    """True if `migration_rates` act beside `net_migration`; otherwise they only shape it."""

    def rates(self, index: int) -> VitalRates:
        return VitalRates(self.fertility[index], self.dying[index], float(self.male_share[index]))


def advance_nation(population: SexAge, path: NationalPath, index: int) -> Step:
    return with_migrants(advance(population, path.rates(index)), path, path.net_migration[index])


def with_migrants(natural: Step, path: NationalPath, net: Array) -> Step:
    """Migrants by the path's rates, and as many more with the migrants' ages as make up `net`."""
    by_rates = natural.survivors * path.migration_rates
    counted = np.asarray(net - (0 if path.rates_add_people else people(by_rates)))[..., None, None]
    ages = path.migrant_ages
    if not natural.survivors.all():  # a net loss can take only from cohorts that have people to lose
        ages = np.where(counted < 0, ages * (natural.survivors > 0), ages)
    migrants = by_rates + ages * ratio(counted, people(ages)[..., None, None])
    if (migrants < -natural.survivors).any():  # those ages have run out, so others leave in their place
        left = np.maximum(natural.survivors + migrants, 0)
        wanted = np.maximum(people(natural.survivors + migrants), 0)
        migrants = left * ratio(wanted, people(left))[..., None, None] - natural.survivors
    return replace(natural, migrants=migrants)


def project_nation(population: Array, path: NationalPath) -> list[Step]:
    steps = []
    for index in range(len(path.years)):
        steps.append(advance_nation(population, path, index))
        population = steps[-1].end
    return steps
