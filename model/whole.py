"""Whole numbers that add up, for every area of the tree."""

import numpy as np

from twpop.core.arrays import AGES, YearArea
from twpop.core.projection.rounding import round_from_top
from twpop.model.movers import scale_to_placed
from twpop.model.projection import Projection


def whole(values: YearArea, projection: Projection, ages: tuple[int, int] | None = None) -> YearArea:
    """From the lowest areas' figures. Unknown ones stay NaN. `ages` are those of the people whom the figure follows,
    for the groups that settlers are placed in."""
    parents = [tier.parent for tier in projection.model.tiers]
    rounded = round_from_top(np.nan_to_num(values)[..., None], parents)[..., 0]
    unknown = np.isnan(values)
    summed = np.rint(
        projection.choices.tree.sum_up(np.where(unknown, np.nan, rounded) if unknown.any() else rounded, 1)
    )
    if ages:
        scale_to_placed(summed, projection, 1.0 * (ages[0] <= AGES) * (ages[1] >= AGES))
    return summed
