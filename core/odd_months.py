"""Months in which an area's people changed far more than they usually do. See "Odd months" in docs/methods.md."""

from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Array, Yearly, of_known, ratio
from twpop.core.months import PAST_YEARS
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE

YEARS_READ = PAST_YEARS + 1
"""Before a year that is judged. The change in the first January of its past needs the December before."""
FEWEST_MONTHS = 24
"""An area is judged only if so many of its monthly changes are known in the past years."""
FEWEST_PEERS = 10
"""A shock that areas share is looked for only among so many areas."""
SPREADS = 8
"""An odd month lies so many of the area's own standard deviations from its usual change."""
LEAST_SHARE = 0.01
"""It also lies this share of the area's people from it, so that it matters to a forecast."""
LEAST_PEOPLE = 100
"""And this many people, so that a few families in a small area do not make one."""
BEYOND_SEASON = 2
"""And so many times as far as the same month lay in any past year, so that what recurs is not odd."""
MAD_TO_DEVIATION = 1.4826
"""The standard deviation of a normal distribution, over its median absolute deviation."""


class OddMonth(NamedTuple):
    """One area's odd month."""

    area: int
    year: int
    month: int
    """From 1 to 12."""
    change: float
    """The people whom the area gained in that month, or lost if negative."""
    usual: float
    """The change that its own past, the season and the other areas led one to expect."""

    @property
    def label(self) -> str:
        """The month as the tables write it, such as 2026-05."""
        return f"{self.year}-{self.month:02}"

    @property
    def excess(self) -> float:
        """The people beyond the usual change."""
        return self.change - self.usual


def odd_months(people: Yearly, tree: Tree, first_year: int) -> list[OddMonth]:
    """The odd months from `first_year` on, in the order of time. A month is judged on earlier years alone.

    `people` is by year, area and month, with NaN where nothing was counted. The areas of one level share their shocks.
    Villages are not judged, since their ground changes.
    """
    years = np.arange(first_year - YEARS_READ, people.years.max(initial=first_year) + 1)
    found = []
    for areas in (tree.at(level) for level in tree.level_names if level != VILLAGE):
        counts = people.on(years)[:, areas].transpose(0, 2, 1).reshape(-1, len(areas))  # month, area
        before = np.vstack([np.full(len(areas), np.nan), counts[:-1]])
        growth = ratio(counts - before, before, np.nan).reshape(len(years), 12, -1)
        for index in range(YEARS_READ, len(years)):
            usual, allowed = _usual_growth(growth[index - PAST_YEARS : index + 1])
            size = before[12 * index : 12 * index + 12]
            excess = np.abs(growth[index] - usual)
            for month, place in np.argwhere((excess > allowed) & (excess * size >= LEAST_PEOPLE)).tolist():
                at = 12 * index + month
                found.append(
                    OddMonth(
                        area=int(areas[place]),
                        year=int(years[index]),
                        month=month + 1,
                        change=float(counts[at, place] - before[at, place]),
                        usual=float(usual[month, place] * size[month, place]),
                    )
                )
    return sorted(found, key=lambda odd: (odd.year, odd.month, odd.area))


def _usual_growth(growth: Array) -> tuple[Array, Array]:
    """By month and area: the growth per head to expect in the last year of `growth` (year, month, area), and how far
    from it a month may lie. The second is NaN for an area with too short a past."""
    pace = of_known(np.nanmedian, growth[:-1], (0, 1))
    shared = np.nan_to_num(of_known(np.nanmedian, growth - pace, 2, keepdims=True))
    enough_peers = np.isfinite(growth - pace).sum(2, keepdims=True) >= FEWEST_PEERS
    shared = np.where(enough_peers, shared, 0)
    own = (growth - pace - shared)[:-1]
    season = np.nan_to_num(of_known(np.nanmedian, own, 0))
    deviation = MAD_TO_DEVIATION * of_known(np.nanmedian, np.abs(own), (0, 1))
    seen_before = np.nan_to_num(of_known(np.nanmax, np.abs(own - season), 0))
    allowed = np.maximum(np.maximum(SPREADS * deviation, LEAST_SHARE), BEYOND_SEASON * seen_before)
    judged = np.isfinite(own).sum((0, 1)) >= FEWEST_MONTHS
    return pace + shared[-1] + season, np.where(judged, allowed, np.nan)
