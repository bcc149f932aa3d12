"""The account of the people whom a what-if has moved, which the engine carries from year to year."""

from dataclasses import dataclass, field, replace

import numpy as np

from twpop.core.arrays import AreaSex, AreaSexAge, Array, ByArea, people
from twpop.core.projection.step import Step
from twpop.model.year.account import Year


@dataclass(frozen=True)
class Settled:
    """What all the settlements have moved between the lowest areas, up to the end of one year. Each array adds to zero
    over the areas, since the givers lose what the sites gain."""

    people: AreaSexAge
    """The people that each area has gained or lost so far."""
    dwellers: AreaSexAge
    """The part of `people` whom new dwellings moved."""
    households: ByArea
    """The households that new dwellings have moved so far."""
    births: AreaSex
    """The settlers' births in this year alone."""
    deaths: AreaSexAge
    """The settlers' deaths in this year alone."""
    own: list[Step]
    """For each settlement: the year of its own settlers, by sex and age."""
    migrants: Array
    """Settlement, area: the people who moved in this year alone, net."""
    arrivals: Array
    """For each settlement: the people whom its rule brought to the site in this year alone, net."""
    asked: Array
    """For each settlement: the `arrivals` that its rule called for."""
    turned_away: dict[int, ByArea] = field(default_factory=dict)
    """For each ceiling that turned people away in this year alone, by its place among the settlements: how many of them
    went to each area."""
    diverted: dict[int, AreaSexAge] = field(default_factory=dict)
    """For each ceiling that has ever turned people away: its part of `people`."""

    @classmethod
    def nobody(cls, base: AreaSexAge, count: int) -> "Settled":
        """The state of `count` settlements that have moved nobody yet. `base` gives only the shapes."""
        empty = np.zeros_like(base[0])
        return cls(
            people=np.zeros_like(base),
            dwellers=np.zeros_like(base),
            households=np.zeros(len(base)),
            births=np.zeros_like(base[..., 0]),
            deaths=np.zeros_like(base),
            own=[Step(np.zeros(2), empty, empty, empty)] * count,
            migrants=np.zeros((count, len(base))),
            arrivals=np.zeros(count),
            asked=np.zeros(count),
        )


def with_settlers(everyone: AreaSexAge, year: Year, settled: Settled) -> Year:
    """The year of all the people: `year`, which is without the settlers, with their births, deaths and numbers added.

    `everyone` is the whole population at the start of the year. Net migrants are what is left of its change.
    """
    if not settled.own:
        return year
    births = np.maximum(year.births + settled.births, 0)
    deaths = np.maximum(year.deaths + settled.deaths, 0)
    end = np.maximum(year.end + settled.people, 0)
    migrants = people(end - everyone + deaths) - births.sum(1) - year.adjustment
    return replace(year, births=births, deaths=deaths, migrants=migrants, end=end)
