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
    further_migrants: Array
    """Year: net migrants beyond `net_migration`."""
    further_ages: Array
    """Sex, age: their shares."""
    rates_add_people: bool = False
    """True if `migration_rates` act beside `net_migration`; otherwise they only shape it."""
    exchange: Array | float = 0.0
    """Sex, age: net migrants a year who add to none."""

    @property
    def all_migrants(self) -> Array:
        return self.net_migration + self.further_migrants

    def first(self, count: int) -> "NationalPath":
        """Cut to so many years."""
        yearly = ("years", "fertility", "mortality", "dying", "male_share", "net_migration", "further_migrants")
        return replace(self, **{name: getattr(self, name)[:count] for name in yearly})

    def rates(self, index: int) -> VitalRates:
        return VitalRates(self.fertility[index], self.dying[index], float(self.male_share[index]))


def advance_nation(population: SexAge, path: NationalPath, index: int) -> Step:
    return with_migrants(advance(population, path.rates(index)), path, index)


def with_migrants(natural: Step, path: NationalPath, index: int, error: Array | float = 0.0) -> Step:
    """Migrants by the path's rates, as many with the usual ages as make up its net figure, and the further ones."""
    migrants = natural.survivors * path.migration_rates + path.exchange
    usual = path.net_migration[index] + error - (0 if path.rates_add_people else people(migrants))
    for net, ages in ((usual, path.migrant_ages), (path.further_migrants[index], path.further_ages)):
        counted = np.asarray(net)[..., None, None]
        if not natural.survivors.all():  # a net loss can take only from cohorts that have people to lose
            ages = np.where(counted < 0, ages * (natural.survivors > 0), ages)
        migrants = migrants + ages * ratio(counted, people(ages)[..., None, None])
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
