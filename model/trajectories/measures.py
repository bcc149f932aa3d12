"""What is read off each trajectory. Every count is a weighted sum of its people, by segments of age."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Ints, YearArea, YearAreaSexAge, group_ages, ratio
from twpop.core.households.headship import HEAD_AGES
from twpop.core.indicators import ENTRY_AGES
from twpop.core.uncertainty.family import Singles
from twpop.model.forecast import Forecast
from twpop.model.households.breakdowns import OLD
from twpop.model.trajectories.errors import singles

QUOTIENTS = {
    "pct_65_plus": (("age_65_plus",), "population"),
    "pct_0_14": (("age_0_14",), "population"),
    "dependency_15_64": (("age_0_14", "age_65_plus"), "age_15_64"),
    "ageing_index": (("age_65_plus",), "age_0_14"),
}
"""Percentages: the counts that are added on top, and the count beneath."""


@dataclass(frozen=True)
class Measures:
    counts: tuple[str, ...]
    segment: Ints
    """Of each age."""
    common: Singles
    """Count, segment: the weights of the first counts, which are the same everywhere."""
    own: Singles
    """Year, lowest area, count, segment: those of the rest."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.counts, *QUOTIENTS)

    def weights(self, index: int, areas: Ints) -> Singles:
        return np.concatenate(
            [np.broadcast_to(self.common, (len(areas), *self.common.shape)), self.own[index, areas]], 1
        )


def measures_of(made: Forecast, bands: dict[str, tuple[int, int]]) -> Measures:
    """`bands` come first. They start with the whole population, and hold those that the quotients need."""
    projection = made.projection
    ends = (age for first, last in bands.values() for age in (first, last + 1) if age <= OPEN_AGE)
    edges = np.unique([0, 1, 6, 7, 8, 12, *HEAD_AGES, *ends, *(age + n for age in ENTRY_AGES for n in range(3))])
    common = {name: (edges >= first) & (edges <= last) for name, (first, last) in bands.items()}
    common |= {f"entry_{age}": (2 * (edges == age) + (edges == age + 1)) / 3 for age in ENTRY_AGES}
    population = group_ages(projection.population[1:].sum(2), edges)

    def spread(totals: YearArea, first: int, last: int) -> Array:
        """Weights under which these ages give the central `totals`."""
        within = (edges >= first) & (edges <= last)
        return ratio(np.nan_to_num(totals), population @ within)[..., None] * within

    def by_head_ages(heads: YearAreaSexAge) -> Array:
        rates = ratio(heads[1:].sum(2), group_ages(population, np.searchsorted(edges, HEAD_AGES)))
        return rates[..., np.searchsorted(HEAD_AGES, edges, side="right") - 1] * (edges >= HEAD_AGES[0])

    own = {"births": singles(spread(projection.yearly("births").sum(-1), 0, 0))}
    if made.households and made.sizes:
        own |= {
            "households": singles(by_head_ages(made.households.heads)),
            "alone_65_plus": singles(by_head_ages(made.sizes.alone * OLD)),
        }
    if made.pupils:
        grades = made.pupils.grades[made.pupils.base + 1 :]
        own |= {
            "pupils_grade_1": singles(spread(grades[..., 0], 6, 7)),
            "pupils_1_6": singles(spread(grades.sum(-1), 6, 12)),
        }
    if residents := made.residents:
        own |= {
            "residents": singles(np.broadcast_to(residents.per_registered[1:, :, None], population.shape)),
            "resident_households": singles(by_head_ages(residents.heads)),
        }
    own |= {name: singles(ratio(group_ages(users[1:], edges), population)) for name, users in made.services.items()}
    segment = np.searchsorted(edges, AGES, side="right") - 1
    return Measures((*common, *own), segment, singles(np.array(list(common.values()))), np.stack(list(own.values()), 2))
