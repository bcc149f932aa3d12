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
"""Areas in one block of `in_blocks`."""
FEWEST_BLOCKS = 4
"""Areas that fit in this many blocks are worked on all at once."""
OPEN_AGE = 100
"""Years of age at which the last, open age group starts."""
AGES = np.arange(OPEN_AGE + 1)
NEGLIGIBLE = 1e-200
"""A divisor at or below this counts as nothing, since dividing by so little could overflow."""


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
        """The values of `year`, without the dimension of years. The series must have that year."""
        return self.values[self.years.tolist().index(year)]

    def where(self, keep: Mask) -> "Yearly":
        """The series in the years for which `keep` is true. `keep` has one truth value for each year."""
        return Yearly(self.years[keep], self.values[keep])

    def since(self, year: int) -> "Yearly":
        """The series in `year` and all later years."""
        return self.where(self.years >= year)

    def between(self, years: Ints) -> Array:
        """Values in any `years`: straight lines between the known years, and the nearest year's beyond the ends."""
        # Interpolating 1 in one known year and 0 in the others gives that year's weight in each of `years`.
        weights = np.array([np.interp(years, self.years, unit) for unit in np.eye(len(self))])
        return np.tensordot(weights, self.values, (0, 0))

    def up_to(self, year: int) -> "Yearly":
        """The series in `year` and all earlier years."""
        return self.where(self.years <= year)

    def then(self, year: int, values: Array) -> "Yearly":
        """The series with `values` added for `year`, which must be later than the last year."""
        return Yearly(np.append(self.years, year), np.concatenate([self.values, np.asarray(values)[None]]))

    def on(self, years: Ints) -> Array:
        """The values in each of `years`. A year that the series lacks has NaN."""
        values = np.full((len(years), *self.values.shape[1:]), np.nan)
        place = np.searchsorted(self.years, years)
        found = np.searchsorted(self.years, years, side="right") > place
        values[found] = self.values[place[found]]
        return values


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = 0.0) -> Array:
    """`top` over `bottom`, cell by cell. The result is `empty` where `bottom` is zero, negative or NaN."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    divisible = bottom > NEGLIGIBLE
    if divisible.all():  # a masked division is several times slower
        return np.asarray(top / bottom)
    return np.where(divisible, top / np.where(divisible, bottom, 1), float(empty))


def of_known(
    summary: Callable[..., Array], values: Array, axis: int | tuple[int, ...], keepdims: bool = False
) -> Array:
    """A `summary` such as `np.nanmedian` along `axis`, which is NaN where no value is known.

    NumPy warns of that case, and a warning cannot safely be silenced while other threads run.
    """
    unknown = np.isnan(values).all(axis, keepdims=True)
    found = summary(np.where(unknown, 0, values), axis, keepdims=True) if values.size else 0
    found = np.where(unknown, np.nan, found)
    return found if keepdims else found.squeeze(axis)


def people(population: Array) -> Array:
    """Total people: the sum over sex and age, which are the last two dimensions."""
    return population.sum((-2, -1))


def group_ages(values: Array, first_ages: ArrayLike) -> Array:
    """Sums along the last dimension, over the age groups that start at `first_ages`.

    The last group is open. Ages below the first group are left out.
    """
    return np.add.reduceat(values, np.asarray(first_ages), axis=-1)


def sum_by(values: Array, parent: Ints, parents: int | None = None) -> Array:
    """Sums of `values` by parent area. Area is the first dimension, and `parent` has each area's parent's place.

    `parents` is the number of parents, and is needed only if the last parents have no areas.
    """
    count = parents or int(parent.max()) + 1
    summing = _summing(parent.astype(np.int64).tobytes(), count)
    return (summing @ values.reshape(len(values), -1)).reshape(count, *values.shape[1:])


@lru_cache(maxsize=64)
def _summing(parent: bytes, count: int) -> Any:
    """Parent, area: a sparse matrix with 1 for each area's parent. `parent` is in bytes so as to key the cache."""
    rows = np.frombuffer(parent, np.int64)
    return sparse.csr_array((np.ones(len(rows), np.int8), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def in_blocks(work: Callable[..., Array], *by_area: Array) -> Array:
    """The result of `work(*by_area)`, found a block of areas at a time so as to stay in the processor's cache.

    Area is the first dimension of each array and of the result. No area's result may depend on another area.
    """
    if len(by_area[0]) <= FEWEST_BLOCKS * BLOCK:
        return work(*by_area)
    starts = range(0, len(by_area[0]), BLOCK)
    with helpers(2) as pool:
        return np.concatenate(list(pool.map(lambda at: work(*(each[at : at + BLOCK] for each in by_area)), starts)))


def damped_steps(damping: float, horizon: int) -> Array:
    """The years of a damped trend that have accrued by each year h from 1 to `horizon`.

    That is damping + damping^2 + ... + damping^h, which docs/methods.md writes as acc(damping, h).
    """
    return np.cumsum(damping ** np.arange(1, horizon + 1))


def smooth_ages(values: Array, bandwidth: float) -> Array:
    """`values` smoothed across ages (the last dimension) by local linear regression, in the same unit.

    The kernel is Gaussian, with a standard deviation of `bandwidth` years of age. Unlike a moving average, the
    regression keeps a slope at the youngest and oldest ages.
    """
    return (values.reshape(-1, values.shape[-1]) @ _smoother(values.shape[-1], bandwidth)).reshape(values.shape)


@cache
def _smoother(count: int, bandwidth: float) -> Array:
    """Age, smoothed age: the weight of each of `count` ages in each smoothed value."""
    ages = np.arange(count)
    distance = ages - ages[:, None]
    kernel = np.exp(-0.5 * (distance / bandwidth) ** 2)
    first_moment = (kernel * distance).sum(1, keepdims=True)
    second_moment = (kernel * distance**2).sum(1, keepdims=True)
    weights = kernel * (second_moment - first_moment * distance)
    return (weights / weights.sum(1, keepdims=True)).T


def known(series: Yearly, areas: Ints | int) -> Yearly:
    """`series` (year, area, ...) cut to `areas`, and to the years in which none of their values is missing."""
    values = series.values[:, areas]
    return Yearly(series.years, values).where(np.isfinite(values).all(tuple(range(1, values.ndim))))


def five_year_starts(open_age: int = OPEN_AGE) -> Ints:
    """The first ages of five-year groups, the last of which is open."""
    return np.arange(0, open_age + 1, 5)
