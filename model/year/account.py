"""A year's account of people."""

from dataclasses import dataclass, field

from twpop.core.arrays import AreaAge, AreaSex, AreaSexAge, ByArea, OriginDestination


@dataclass(frozen=True)
class Year:
    """By lowest area. Start plus births, less deaths, plus `migrants` and `adjustment` is `end`."""

    births: AreaSex
    deaths: AreaSexAge
    migrants: ByArea
    """Net, of every kind."""
    abroad: ByArea
    """The part of `migrants` from other countries."""
    adjustment: ByArea
    end: AreaSexAge
    flows: OriginDestination
    """Between the linked areas."""
    reconciled: list[ByArea]
    """For each level: how far all of reconciliation moved each area from its own projection, per head."""
    registration: list[ByArea] = field(default_factory=list)
    """For each level: the factors that turned its births into registered ones."""
    excess: list[AreaAge] = field(default_factory=list)
    """For each level, by age: the children whom those factors have added, and who have not moved back yet."""
    drawn: ByArea | float = 0.0
    """The net moves from other linked areas that a what-if's rules added to `flows`."""
