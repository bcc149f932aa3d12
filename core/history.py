"""The counted past, up to a base year, as arrays."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, AreaSexAge, Array, Ints, Mask, Yearly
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
    monthly: Yearly
    """Year, month, event (births, deaths), with NaN for months not counted everywhere."""


@dataclass(frozen=True)
class Moves:
    """The rows of moves.csv. Areas are positions in the tree, and month 0 is a whole year."""

    years: Ints
    months: Ints
    origin: Ints
    destination: Ints
    count: Array
    group: Ints
    groups: Mask
    """Group, sex, age: the cells that each row's group covers."""


OTHER_COUNTIES, SAME_COUNTY, ABROAD, OTHER = -3, -4, -5, -6
"""The partners that are no area."""


@dataclass(frozen=True)
class Migration:
    """The rows of migration.csv. Sex 2 is both."""

    years: Ints
    months: Ints
    area: Ints
    sex: Ints
    partner: Ints
    arrivals: Array
    departures: Array


@dataclass(frozen=True)
class AreaAges:
    """Counts by sex and age, each year for the areas that were counted then or lie above them."""

    counted: dict[int, tuple[Ints, AreaSexAge]]
    """By year: positions in the tree, rising, and their counts."""

    def of(self, areas: Ints, among: Mask = ...) -> Yearly:
        """Year, area, sex, age, in the years when most of the areas, or most of those `among` them, were counted. The
        others are NaN."""
        found = {}
        for year, (known, counts) in self.counted.items():
            present = np.isin(areas, known)
            if present[among].mean() > 0.5:
                found[year] = np.full((len(areas), *counts.shape[1:]), np.nan)
                found[year][present] = counts[np.searchsorted(known, areas[present])]
        return Yearly(
            np.array(list(found), np.int64), np.array(list(found.values())).reshape(-1, len(areas), 2, len(AGES))
        )


@dataclass(frozen=True)
class History:
    """Area runs over the whole tree, with NaN where a figure is not known."""

    tree: Tree
    population: AreaAges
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
    moves: Moves | None
    migration: Migration | None
    sizes: Yearly
    """Year, area, household size: households. The largest size that an area has is open."""
    tables: dict[str, Any]
    """The topics' tables, by name. Each is `Labelled`, unless its topic makes arrays of its own with an `of_areas`."""
    months: dict[str, Yearly] = field(default_factory=dict)
    """People, households, births and deaths by year, area and month, if any was counted after the base year."""


def cohorts_in(snapshots: Yearly, year: int) -> AreaSexAge:
    """People by area, sex and age at the end of any year, from counts by age in some years (`snapshots`).

    Between two counts, each cohort follows a geometric path from its size in the first to its size in the second. One
    person is added to both sizes, so that an empty cohort has a logarithm. A cohort that is in the open age group by
    the second count is interpolated by age instead. Outside the counts, the nearest count is used.

    An area that is missing from the earlier snapshot takes the later one's cohorts.
    """
    later = min(int(np.searchsorted(snapshots.years, year)), len(snapshots) - 1)
    after = snapshots.values[later]
    after = np.where(np.isnan(after), snapshots.values[-1], after)
    if later == 0 or year >= snapshots.years[later]:
        return after
    since = year - snapshots.years[later - 1]
    until = snapshots.years[later] - year
    before = snapshots.values[later - 1]
    weight = since / (since + until)
    will_be = after[..., np.minimum(AGES + until, OPEN_AGE)]
    were = np.where(since > AGES, will_be, before[..., np.maximum(AGES - since, 0)])
    along_cohorts = (were + 1) ** (1 - weight) * (will_be + 1) ** weight - 1
    ages = np.where(AGES + until < OPEN_AGE, along_cohorts, (1 - weight) * before + weight * after)
    return np.where(np.isnan(ages), will_be, ages)


def down_to(history: History, tree: Tree) -> History:
    """The history of a tree that has been cut short. Moves of the areas that are gone pass to those that held them."""
    if tree is history.tree:
        return history
    kept = np.array([history.tree.position[code] for code in tree.codes])
    place = history.tree.places(kept)
    cut: dict[str, Any] = {
        name: Yearly(s.years, s.values[:, kept]) for name, s in vars(history).items() if isinstance(s, Yearly)
    }
    cut["tables"] = {name: table.of_areas(kept, history.tree) for name, table in history.tables.items()}
    cut["months"] = {name: Yearly(own.years, own.values[:, kept]) for name, own in history.months.items()}
    counted = {}
    for year, (areas, counts) in history.population.counted.items():
        present = np.flatnonzero(np.isin(kept, areas))
        counted[year] = present, counts[np.searchsorted(areas, kept[present])]
    if moves := history.moves:
        cut["moves"] = replace(moves, origin=place[moves.origin], destination=place[moves.destination])
    if rows := history.migration:
        partner = np.where(rows.partner < 0, rows.partner, place[np.maximum(rows.partner, 0)])
        cut["migration"] = replace(rows, area=place[rows.area], partner=partner)
    return replace(history, tree=tree, population=AreaAges(counted), **cut)


def with_group_sums(counted: Array, tree: Tree) -> Array:
    """Figures of the hierarchy's areas (the last dimension), followed by those of the custom groups."""
    groups = tree.membership[counted.shape[-1] :] @ counted[..., tree.lowest].T
    return np.concatenate([counted, np.rint(groups.T)], -1)


def counted_people(history: History, tree: Tree) -> Yearly:
    """Year, area of `tree`: every counted total, with the nation's longer series."""
    years = np.union1d(history.totals.years, history.nation.totals.years)
    sizes = with_group_sums(history.totals.on(years).sum(-1), tree)
    sizes[:, 0] = history.nation.totals.on(years)
    return Yearly(years, sizes)
