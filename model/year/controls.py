"""Control totals: populations that a scenario takes from an outside source, and that migrants make up."""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Mask, people
from twpop.model import settings
from twpop.model.assumptions import Assumptions
from twpop.model.choices import Target
from twpop.model.events import Refusal
from twpop.model.year.account import Year
from twpop.model.year.moving import balanced, migrants_for, migrated, partners

ROUNDS = 25
"""Meeting one total can disturb another of the same area, so all are met in turn, at most this many times."""
MET = 0.1
"""People: the rounds stop once every gap is smaller."""
TOLERATED_SHARE = 1e-3
"""A total is refused if it is still missed by more than one person and this share of itself."""


def with_controls(year: Year, settlers: AreaSexAge, assumptions: Assumptions, index: int) -> Year:
    """The year with as many further migrants as meet its control totals.

    An area's migrants are exchanged with other areas. The nation's come from abroad, as do those of an area that has no
    other left to exchange with. `settlers` are the people whom settlements have moved: they count toward the totals,
    but stay where they are. Raises a `Refusal` if a total cannot be met.
    """
    path = assumptions.nation
    targets = [target for target in assumptions.targets if target.year == path.years[index]]

    def gap(target: Target) -> float:
        return target.population - float(((year.end + settlers)[target.inside] * target.cells).sum())

    for _ in range(ROUNDS):
        for target in targets:
            inside = target.inside
            wanted = gap(target)
            free = _free(inside, [other.inside for other in targets]) & ~inside
            cells = inside[:, None, None] & target.cells
            movable = np.maximum(year.end + np.minimum(settlers, 0), 0)  # those who were taken cannot leave again
            if free.any():
                ages = year.end.sum(0) * assumptions.levels[-1].movers * settings.DRAWN_BY_WORK
                net = migrants_for(movable, cells, wanted, ages)
                readiness = partners(year.end, inside, assumptions, arriving=wanted > 0)
                weights = np.where(free, readiness + 1e-6, 0)  # free areas with no usual moves are a last resort
                year = migrated(year, balanced(net, movable * (weights / weights.max())[:, None, None]))
            else:
                net = migrants_for(movable, cells, wanted, path.further_ages)
                year = replace(migrated(year, net), abroad=year.abroad + people(net))
        if all(abs(gap(target)) < MET for target in targets):
            break
    for target in targets:
        if abs(gap(target)) > 1 + TOLERATED_SHARE * target.population:
            met = {"met": target.population - gap(target), "wanted": target.population}
            raise Refusal("control_unmet", {"area": target.name, "year": target.year, **met})
    return year


def _free(inside: Mask, masks: list[Mask]) -> Mask:
    """The lowest areas with which the area `inside` may exchange people.

    They have no control total of their own, and lie within every larger controlled area that holds this one. `masks`
    marks the lowest areas of each of the year's totals.
    """
    free = np.ones(len(inside), bool)
    for other in masks:
        encloses = other.sum() > inside.sum() and other[inside].all()
        free &= other if encloses else ~other
    return free
