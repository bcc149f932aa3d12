"""A year's account of people."""

from dataclasses import dataclass

from twpop.core.arrays import AreaSex, AreaSexAge, ByArea, OriginDestination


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
    drawn: ByArea | float = 0.0
    """The net moves from other linked areas that a what-if's rules added to `flows`."""
