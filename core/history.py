"""The counted past, up to a base year, as arrays."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Ints, Yearly, people, ratio
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class NationalHistory:
    """Any series but `population` may be empty."""

    population: Yearly
    """Year, sex, age."""
    totals: Yearly
    """Year."""
    births: Yearly
    """Year, sex."""
    deaths: Yearly
    """Year, sex."""
    deaths_by_age: Yearly
    """Year, sex, age."""
    fertility: Yearly
    """Year, age: births per woman."""
    births_by_age: Yearly
    """Year, mother's age."""


@dataclass(frozen=True)
class Moves:
    """Moves between linked areas. Month 0 is a whole year."""

    years: Ints
    months: Ints
    flows: Array
    """Period, origin, destination."""
    departures: Array | None = None
    """Period, origin, sex, age, where the data have ages or sexes."""
    arrivals: Array | None = None


@dataclass(frozen=True)
class History:
    """Area runs over the whole tree, with NaN where a figure is not known, except in `population`."""

    tree: Tree
    population: Yearly
    """Year, lowest area, sex, age."""
    open_age: int
    totals: Yearly
    """Year, area, sex."""
    households: Yearly
    """Year, area."""
    births: Yearly
    """Year, area, sex."""
    deaths: Yearly
    """Year, area, sex."""
    births_by_age: Yearly
    """Year, area, mother's age."""
    heads: Yearly
    """Year, area, sex, age."""
    members: Yearly
    """Year, area, household size, age."""
    nation: NationalHistory


def cohorts_in(snapshots: Yearly, year: int) -> Array:
    """Ages in any year: each cohort's geometric path between the snapshots on either side, or the nearest one."""
    later = int(np.searchsorted(snapshots.years, year))
    if year in snapshots or later in (0, len(snapshots)):
        return snapshots.values[min(later, len(snapshots) - 1)]
    since, until = year - snapshots.years[later - 1], snapshots.years[later] - year
    before, after = snapshots.values[later - 1], snapshots.values[later]
    weight = since / (since + until)
    will_be = after[..., np.minimum(AGES + until, OPEN_AGE)]
    were = np.where(since > AGES, will_be, before[..., np.maximum(AGES - since, 0)])
    along_cohorts = (were + 1) ** (1 - weight) * (will_be + 1) ** weight - 1
    return np.where(AGES + until < OPEN_AGE, along_cohorts, (1 - weight) * before + weight * after)


def ages_in(history: History, year: int, snapshots: Yearly | None = None) -> Array:
    """The lowest areas' ages in any year, scaled to their counted totals where those are known."""
    ages = cohorts_in(snapshots or history.population, year)
    counted = history.totals.on(np.array([year]))[0, history.tree.lowest].sum(-1)
    return ages * np.where(np.isnan(counted), 1, ratio(np.nan_to_num(counted), people(ages)))[:, None, None]
