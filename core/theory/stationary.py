"""Counts and mean ages in the stationary population of a life table, for one birth a year."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from twpop.core.arrays import Array
from twpop.core.mortality.life_table import LifeTable

Age = float | Callable[[Array], Array]
"""An age, or a function of present age such as `lambda age: age + 40`."""
STEP = 0.01


@dataclass(frozen=True)
class LexisRegion:
    people: float
    mean_age: float
    mean_age_at_death: float


@dataclass(frozen=True)
class Stationary:
    """Survivors on a fine grid of ages, from which each column is an integral."""

    ages: Array
    survivors: Array

    @classmethod
    def of(cls, table: LifeTable) -> "Stationary":
        """Deaths fall evenly within each closed group of one table, and at a constant rate in the open one."""
        ages = np.arange(0, table.ages[-1] + 12 * table.ex[-1] + 2 * STEP, STEP)
        tail = np.exp(-np.maximum(ages - table.ages[-1], 0) / max(table.ex[-1], 1e-9))
        return cls(ages, np.interp(ages, table.ages, table.lx) * tail)

    def _integral_above(self, values: Array) -> Array:
        return (np.cumsum(values[::-1])[::-1] - (values + values[-1]) / 2) * STEP

    def lx(self, age: float | Array) -> Any:
        """People reaching this age each year."""
        return np.interp(age, self.ages, self.survivors)

    def Tx(self, age: float | Array) -> Any:
        """People of this age or more."""
        return np.interp(age, self.ages, self._integral_above(self.survivors))

    def Lx(self, age: float, width: float = 1) -> Array:
        """People in the age group."""
        return self.Tx(age) - self.Tx(age + width)

    def Yx(self, age: float | Array) -> Any:
        """The years that people of this age or more have yet to live."""
        return np.interp(age, self.ages, self._integral_above(self._integral_above(self.survivors)))

    def mean_age_at_death(self, first: float, last: float) -> float:
        """Of those who die between two ages in any year."""
        return float(
            first + (self.Lx(first, last - first) - (last - first) * self.lx(last)) / (self.lx(first) - self.lx(last))
        )

    def region(self, aged: tuple[float, float], dying_after: Age = 0, dying_before: Age = np.inf) -> LexisRegion:
        """Those now in an age range who will die between two ages."""
        edges = np.linspace(aged[0], min(aged[1], self.ages[-1]), 4001)
        now = (edges[1:] + edges[:-1]) / 2
        width = edges[1] - edges[0]
        after, before = (limit(now) if callable(limit) else limit for limit in (dying_after, dying_before))
        first = np.clip(after, now, self.ages[-1])
        last = np.clip(before, first, self.ages[-1])
        people = self.lx(first) - self.lx(last)
        lifetimes = first * self.lx(first) + self.Tx(first) - last * self.lx(last) - self.Tx(last)
        return LexisRegion(
            float(people.sum() * width), float(people @ now / people.sum()), float(lifetimes.sum() / people.sum())
        )
