"""The shapes that all of `core` shares.

Dimensions run year, area, sex, age, with any of the leading ones absent. Sex is male, female. Ages are single
years, and the last is open. Rates of a projection year are indexed by age at the end of that year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from twpop.core.threads import helpers

Array = NDArray[Any]
"""Figures: floats, or whole counts."""
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_] | Any
"""Truth values. NumPy's types cannot tell that `any` and `all` along an axis give an array."""

# Arrays by their dimensions. Where a function says so, further leading dimensions are allowed.
ByAge = Array
ByArea = Array
ByYear = Array
SexAge = Array
AreaAge = Array
AreaSex = Array
AreaSexAge = Array
YearAge = Array
YearArea = Array
YearSexAge = Array
YearAreaSexAge = Array
OriginDestination = Array
Parents = Ints
"""For each area of one level, its parent's place in the level above."""

MALE, FEMALE = 0, 1
BLOCK = 256
OPEN_AGE = 100
AGES = np.arange(OPEN_AGE + 1)


@dataclass(frozen=True)
class Yearly:
    """Values whose first dimension is `years`, which rise and may have gaps."""

    years: Ints
    values: Array

    def __len__(self) -> int:
        return len(self.years)

    def __contains__(self, year: int) -> bool:
        return bool((self.years == year).any())

    def at(self, year: int) -> Array:
        return self.values[self.years.tolist().index(year)]

    def where(self, keep: Mask) -> "Yearly":
        return Yearly(self.years[keep], self.values[keep])

    def since(self, year: int) -> "Yearly":
        return self.where(self.years >= year)

    def between(self, years: Ints) -> Array:
        """Values in any years: straight lines between the known ones, and the nearest one outside them."""
        weights = np.array([np.interp(years, self.years, unit) for unit in np.eye(len(self))])
        return np.tensordot(weights, self.values, (0, 0))

    def up_to(self, year: int) -> "Yearly":
        return self.where(self.years <= year)

    def then(self, year: int, values: Array) -> "Yearly":
        """The series with one later year."""
        return Yearly(np.append(self.years, year), np.concatenate([self.values, np.asarray(values)[None]]))

    def on(self, years: Ints) -> Array:
        """Values in `years`, NaN where there are none."""
        values = np.full((len(years), *self.values.shape[1:]), np.nan)
        place = np.searchsorted(self.years, years)
        found = np.searchsorted(self.years, years, side="right") > place
        values[found] = self.values[place[found]]
        return values


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = 0.0) -> Array:
    """`top` over `bottom`, or `empty` where there is nothing to divide by."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    divisible = bottom > 1e-200
    if divisible.all():  # a masked division is several times slower
        return np.asarray(top / bottom)
    return np.where(divisible, top / np.where(divisible, bottom, 1), float(empty))


def people(population: Array) -> Array:
    """The sum over sex and age."""
    return population.sum((-2, -1))


def group_ages(values: Array, first_ages: ArrayLike) -> Array:
    """Sums over the age groups that start at `first_ages`. The last is open."""
    return np.add.reduceat(values, np.asarray(first_ages), axis=-1)


def sum_by(values: Array, parent: Ints, parents: int | None = None) -> Array:
    """Sums of areas (the first dimension) by their parent."""
    count = parents or int(parent.max()) + 1
    summing = _summing(parent.astype(np.int64).tobytes(), count)
    return (summing @ values.reshape(len(values), -1)).reshape(count, *values.shape[1:])


@lru_cache(maxsize=64)
def _summing(parent: bytes, count: int) -> Any:
    rows = np.frombuffer(parent, np.int64)
    return sparse.csr_array((np.ones(len(rows), np.int8), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def in_blocks(work: Callable[..., Array], *by_area: Array) -> Array:
    """`work` on arrays whose areas are independent. Blocks of areas stay in the processor's cache."""
    if len(by_area[0]) <= 4 * BLOCK:
        return work(*by_area)
    starts = range(0, len(by_area[0]), BLOCK)
    with helpers(2) as pool:
        return np.concatenate(list(pool.map(lambda at: work(*(each[at : at + BLOCK] for each in by_area)), starts)))


def damped_steps(damping: float, horizon: int) -> Array:
    """How many years of a trend have accrued in each year 1..horizon, if each counts `damping` times the last."""
    return np.cumsum(damping ** np.arange(1, horizon + 1))


def smooth_ages(values: Array, bandwidth: float) -> Array:
    """Local linear regression across ages with a Gaussian kernel, which keeps slopes at the ends."""
    return (values.reshape(-1, values.shape[-1]) @ _smoother(values.shape[-1], bandwidth)).reshape(values.shape)


@cache
def _smoother(count: int, bandwidth: float) -> Array:
    ages = np.arange(count)
    distance = ages - ages[:, None]
    kernel = np.exp(-0.5 * (distance / bandwidth) ** 2)
    first, second = ((kernel * distance**power).sum(1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - first * distance)
    return (weights / weights.sum(1, keepdims=True)).T


def known(series: Yearly, areas: Ints | int) -> Yearly:
    """The series for these areas, in the years when it is known for all of them."""
    values = series.values[:, areas]
    return Yearly(series.years, values).where(np.isfinite(values).all(tuple(range(1, values.ndim))))


def five_year_starts(open_age: int = OPEN_AGE) -> Ints:
    """The first ages of five-year groups, the last of which is open."""
    return np.arange(0, open_age + 1, 5)
