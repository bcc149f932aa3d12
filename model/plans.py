"""An urban plan beside the forecast (docs/methods.md, "Urban plans").

A plan's adopted population is a legal figure. It caps nothing, and nothing here changes it or the forecast.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByYear, ratio
from twpop.model import settings
from twpop.regions.tree import Zone

SQUARE_METRES_PER_HECTARE = 10_000


@dataclass(frozen=True)
class UrbanPlan:
    """A plan's adopted population and its residential zones."""

    area: int
    """Its position in the tree."""
    population: float
    """The planned population (計畫人口), as adopted."""
    zones: tuple[Zone, ...]
    floor_area_per_person: float = settings.FLOOR_AREA_PER_PERSON
    """In square metres."""


def zoned_hectares(plan: UrbanPlan) -> float:
    """The plan's residential land. NaN if none of its zones is known."""
    return sum(zone.hectares for zone in plan.zones) if plan.zones else np.nan


def mean_floor_area_ratio(plan: UrbanPlan) -> float:
    """In per cent: the mean of the zones that have a ratio, weighted by their land. NaN if none has one."""
    known = [(zone.hectares, zone.floor_area_ratio) for zone in plan.zones if zone.floor_area_ratio is not None]
    hectares = sum(size for size, _ in known)
    return sum(size * own_ratio for size, own_ratio in known) / hectares if hectares else np.nan


def people_per_hectare(floor_area_ratio: float, floor_area_per_person: float) -> float:
    """The people whom a hectare holds when it is built in full. The ratio is in per cent, and the floor area in
    square metres."""
    floor_area = SQUARE_METRES_PER_HECTARE * floor_area_ratio / 100
    return floor_area / floor_area_per_person


def capacity(plan: UrbanPlan) -> float:
    """The people whom the residential zones hold when they are built in full. A zone that lacks a ratio is taken to
    have the mean of the others. NaN if no zone has one."""
    return zoned_hectares(plan) * people_per_hectare(mean_floor_area_ratio(plan), plan.floor_area_per_person)


def land_needed(plan: UrbanPlan, population: Array) -> Array:
    """The hectares of residential land that house `population`, which is of any shape, at the zones' mean ratio."""
    return population / people_per_hectare(mean_floor_area_ratio(plan), plan.floor_area_per_person)


def attained_pct(plan: UrbanPlan, population: Array) -> Array:
    """`population`, which is of any shape, in per cent of the planned population."""
    return 100 * population / plan.population


def need_at_plan(plan: UrbanPlan, need: ByYear, population: ByYear) -> ByYear:
    """The need for a service that has rates by age, if the area had its planned population.

    A plan gives its people no ages, so they are given each year's forecast ages: the forecast's `need` per head of its
    `population` is kept. NaN in a year in which nobody lives there.
    """
    return plan.population * ratio(need, population, np.nan)
