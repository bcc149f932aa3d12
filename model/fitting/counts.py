"""What was counted of one level."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Ints, Mask, Parents, Yearly
from twpop.core.history import ABROAD, OTHER, History
from twpop.migration.counted import by_period, period_lengths, whole_years
from twpop.model.fitting.breaks import find_breaks
from twpop.regions.tree import Tier
from twpop.regions.villages import LEVEL as VILLAGE


@dataclass(frozen=True)
class LevelCounts:
    """Each series holds the years known for most of the level's areas, with NaN for the others."""

    parent: Parents
    ages: Yearly
    """Year, area, sex, age."""
    totals: Yearly
    """Year, area, sex."""
    households: Yearly
    births: Yearly
    """Year, area, sex."""
    deaths: Yearly
    births_by_age: Yearly
    abroad: Yearly
    """Year, area: net migrants from other countries."""
    breaks: Yearly
    """Year, area: 1 where the area's ground changed since its count before."""

    def up_to(self, year: int) -> "LevelCounts":
        return LevelCounts(self.parent, *(series.up_to(year) for series in list(vars(self).values())[1:]))

    def broken(self, first: int, last: int) -> Mask:
        """The areas whose ground changed between two counts."""
        return self.breaks.since(first + 1).up_to(last).values.any(0)


def mostly_known(series: Yearly, areas: Ints, among: Mask = ...) -> Yearly:
    """In the years when it is known for most of the areas, or for most of those `among` them."""
    values = series.values[:, areas]
    present: Mask = np.isfinite(values).all(tuple(range(2, values.ndim)))
    return Yearly(series.years, values).where(present[:, among].mean(1) > 0.5)


def level_counts(history: History, tier: Tier) -> LevelCounts:
    areas = tier.areas
    series = (history.totals, history.households, history.births, history.deaths, history.births_by_age)
    villages = np.array(history.tree.levels)[areas] == VILLAGE
    among = villages if villages.any() else ~villages  # a township without villages only stands in for them
    totals, households, births, deaths, births_by_age = (mostly_known(each, areas, among) for each in series)
    breaks = Yearly(totals.years, np.zeros((len(totals), len(areas))))
    if villages.any():
        above = np.zeros(tier.parent.max() + 1, np.int64)
        above[tier.parent] = [history.tree.lineage(area)[int(own)] for area, own in zip(areas, villages, strict=True)]
        size = Yearly(totals.years, totals.values.sum(-1))
        around = history.totals.on(totals.years)[:, above].sum(-1)
        breaks = find_breaks(size, households.on(totals.years), around, tier.parent)
    abroad = _abroad(history, areas)
    ages = history.population.of(areas, among)
    return LevelCounts(tier.parent, ages, totals, households, births, deaths, births_by_age, abroad, breaks)


def _abroad(history: History, areas: Ints) -> Yearly:
    """From migration.csv, where it is given for these areas or for smaller ones. Registrations count with it."""
    rows = history.migration
    place = history.tree.places(areas)
    if rows is None or (place[rows.area] < 0).all():
        return Yearly(np.empty(0, np.int64), np.empty((0, len(areas))))
    kept = (place[rows.area] >= 0) & np.isin(rows.partner, (ABROAD, OTHER))
    net = (rows.arrivals - rows.departures)[kept]
    periods = by_period(rows.years[kept], rows.months[kept], (place[rows.area[kept]],), (len(areas),), net)
    years, covered = whole_years(periods, period_lengths(periods.months, None))
    return years.where(covered > 0.9)
