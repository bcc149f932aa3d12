"""What a path means: its values in the years that it does not name."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByYear, Ints, Yearly
from twpop.model.choices import EVERY_YEAR, Points
from twpop.model.events import Event

FURTHEST = 150
"""Years. Beyond them the trend is taken as level."""


def reaching(years: Ints, last_named: int) -> Ints:
    """The projected years, and on to the last that a path names, so that a run's length does not change its path."""
    return np.arange(years[0], max(years[-1], min(last_named, years[0] + FURTHEST)) + 1)


def _series(path: Points | Yearly) -> Yearly:
    return path if isinstance(path, Yearly) else Yearly(np.array(list(path)), np.array(list(path.values()), float))


def straight(path: Points | Yearly, years: Ints, start: Array | float) -> Array:
    """Straight lines from the base year's value through the named years, and level after the last."""
    named = _series(path)
    if named.years[0] >= years[0]:
        named = Yearly(np.append(years[0] - 1, named.years), np.concatenate([np.array(start)[None], named.values]))
    return named.between(years)


@dataclass(frozen=True)
class Paths:
    years: Ints
    counted: int
    """The last year that is counted, wholly or in part."""
    along_trend: bool

    def through(self, path: Points | Yearly, usual: Array, start: Array | float) -> Array:
        """Named years keep their values, and the last stays. Up to them, the gap to `usual` runs straight.

        `start` is the base year's value.
        """
        named = _series(path)
        years = self.years
        if not self.along_trend or named.years[-1] < years[0]:
            return straight(path, years, start)
        later = named.since(years[0])
        first = named.between(years[:1] - 1) - start if len(later) < len(named) else np.zeros((1, *usual.shape[1:]))
        gaps = np.concatenate([first, later.values - Yearly(years, usual).between(later.years)])
        since = years[0] - 1 if self.overrides(path) else self.counted
        values = usual + Yearly(np.append(since, later.years), gaps).between(years)
        values[years >= named.years[-1]] = named.values[-1]
        return values

    def departure(self, path: Points | None) -> ByYear:
        """It grows from nothing in straight lines through the named years, and then stays."""
        if not path:
            return np.zeros(len(self.years))
        points = path if min(path) <= self.counted else {self.counted: 0.0, **path}
        return _series(points).between(self.years)

    def overrides(self, *paths: Points | Yearly | None) -> bool:
        """Whether any of them names a year that is counted, as one number for all years does."""
        return any(EVERY_YEAR <= _series(path).years[0] <= self.counted for path in paths if path)


def against(key: str, area: str | None, values: ByYear, usual: ByYear, years: Ints, least: float) -> list[Event]:
    """Each run of years in which a path lies on one side of the trend, by more than `least`."""
    gap = (values - usual)[: len(years)]
    side = np.sign(gap) * (np.abs(gap) > least)
    events = list[Event]()
    apart = np.flatnonzero(side)
    for run in np.split(apart, np.flatnonzero(np.diff(side[apart])) + 1) if len(apart) else ():
        kind = ("crosses_" if events else "lies_") + ("above" if side[run[0]] > 0 else "below")
        span = {"first": int(years[run[0]]), "last": int(years[run[-1]]), "gap": float(np.abs(gap[run]).max())}
        events.append(Event(kind, {"measure": key, "place": area, **span}))
    return events[:4] or [Event("lies_on", {"measure": key, "place": area})]
