"""The nation's assumptions year by year, and its projection."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, Ints, people, ratio
from twpop.core.projection.step import Step, VitalRates, advance


@dataclass(frozen=True)
class NationalPath:
    """Year runs over the projected years. Trajectories, if any, are the second dimension of the yearly arrays."""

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


def advance_nation(population: Array, path: NationalPath, index: int) -> Step:
    natural = advance(population, path.rates(index))
    by_rates = natural.survivors * path.migration_rates
    counted = path.net_migration[index] - (0 if path.rates_add_people else people(by_rates))
    # Arrivals have the migrants' ages. A net loss can take only from cohorts that have people to lose.
    ages = np.where(
        np.asarray(counted)[..., None, None] < 0, path.migrant_ages * (natural.survivors > 0), path.migrant_ages
    )
    migrants = by_rates + ages * ratio(counted, people(ages))[..., None, None]
    return replace(natural, migrants=np.maximum(migrants, -natural.survivors))


def project_nation(population: Array, path: NationalPath) -> list[Step]:
    steps = []
    for index in range(len(path.years)):
        steps.append(advance_nation(population, path, index))
        population = steps[-1].end
    return steps
