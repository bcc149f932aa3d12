"""What a topic's forecast gives, in the one form that rounding, trajectories and the tables all read."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, AreaAge, Array, ByYear, Ints, Mask, YearArea, group_ages, ratio
from twpop.core.projection.rounding import round_from_top
from twpop.model.events import Event
from twpop.model.movers import add_placed, scale_to_placed
from twpop.model.projection import Projection
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Factor:
    """An error in some figures, beyond the error in people: exp(errors x z), with z fixed for each owner."""

    figures: tuple[str, ...]
    owner: Ints
    """Of each lowest area."""
    errors: YearArea
    """By projected year and owner."""
    national: Array | None = None
    """Year, trajectory: a further log deviation that all areas share."""


@dataclass(frozen=True)
class OwnCount:
    """A group whose figure was counted for itself, as a catchment's pupils are by its school. By projected year."""

    factor: ByYear
    """On the sum of its members."""
    error: ByYear


@dataclass(frozen=True)
class Figure:
    """A count in the lowest areas, from the base year on and before rounding."""

    values: YearArea
    ages: tuple[int, int] | None = (0, OPEN_AGE)
    """The people whom it follows in a trajectory. None if it follows nobody, and so has no range."""
    by_age: Array | None = None
    """Year, area, group: `values` by age, if they are known so."""
    first_ages: Ints = field(default_factory=lambda: AGES)
    """Of those groups."""
    at_most: str = ""
    """The count that it cannot pass in any trajectory."""
    settlers: Array | None = None
    """Settlement, year: the settlers' own. Without it, they have the figure as others of their ages do."""
    error_weight: ByYear | None = None
    """By projected year: the part of its factors' errors that has reached it."""
    own_counts: dict[int, OwnCount] = field(default_factory=dict)
    base_error: Array | float = 0.0
    """By area of the tree, and perhaps by year: the standard error of its log from a base that was not counted."""
    estimated_ages: AreaAge | None = None
    """The base year's parts, if an estimate of the ages makes it uncertain."""
    estimated_people: Mask | bool = True
    """Whether an estimate of the total does, or in which areas."""
    fractional: bool = False
    """It is in units, such as centres or hectares, and keeps its decimals."""


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, Figure] = field(default_factory=dict)
    counted: dict[str, Mask] = field(default_factory=dict)
    """By measure of basis.csv: the areas of the tree in which the base year was counted."""
    events: list[Event] = field(default_factory=list)
    factors: Callable[[], list[Factor]] = list
    """Worked out only if there are trajectories."""
    detail: Any = None
    """The topic's own forecast, for its tables and for later topics."""


def whole(values: YearArea, projection: Projection, ages: tuple[int, int] | None = None) -> YearArea:
    """Whole numbers that add up, for every area of the tree, from the lowest areas' figures. Unknown ones stay NaN.

    `ages` are those of the people whom the figure follows, for the groups that settlers are placed in.
    """
    parents = [tier.parent for tier in projection.model.tiers]
    rounded = round_from_top(np.nan_to_num(values)[..., None], parents)[..., 0]
    unknown = np.isnan(values)
    summed = np.rint(
        projection.choices.tree.sum_up(np.where(unknown, np.nan, rounded) if unknown.any() else rounded, 1)
    )
    if ages:
        scale_to_placed(summed, projection, 1.0 * (ages[0] <= AGES) * (ages[1] >= AGES))
    return summed


def at_most(part: YearArea, whole: YearArea, tree: Tree) -> YearArea:
    """For every area of the tree. Each was rounded on its own, which must not put a part above its whole."""
    excess = np.nan_to_num(np.maximum(part - whole, 0))[:, tree.lowest]
    return np.minimum(part - np.rint(tree.sum_up(excess, 1)), whole)


def whole_figure(figure: Figure, projection: Projection) -> YearArea:
    if figure.fractional:  # in hundredths, so that those add up
        by_age = None if figure.by_age is None else 100 * figure.by_age
        return (
            whole_figure(replace(figure, values=100 * figure.values, by_age=by_age, fractional=False), projection) / 100
        )
    if figure.settlers is None and figure.by_age is None:
        return whole(figure.values, projection, figure.ages)
    summed = whole(figure.values, projection)
    if figure.settlers is not None:
        add_placed(summed, projection, figure.settlers)
    elif figure.by_age is not None and projection.settled:
        exposed = group_ages(projection.population.sum((0, 1, 2)), figure.first_ages)
        rates = ratio(np.nansum(figure.by_age, (0, 1)), exposed)
        group = np.searchsorted(figure.first_ages, AGES, side="right") - 1
        scale_to_placed(summed, projection, rates[group] * (group >= 0))
    return summed
