"""Calibrating a service's rates to counted users, where counts lie inside each other and are of different years
(docs/methods.md, "Services")."""

import numpy as np

from twpop.core.arrays import NEGLIGIBLE, ByArea
from twpop.model.events import Refusal
from twpop.regions.tree import Tree

Counts = dict[tuple[int, int], float]
"""Users, by the area's position in the tree and the year."""
HALF_A_USER = 0.5
"""Counts are whole people, so a smaller gap between them is no contradiction."""


def uptake(counts: Counts, expected: dict[int, ByArea], tree: Tree) -> ByArea:
    """For each lowest area: the factor on its rates with which each area's last count is met in that count's year.

    `expected` has the users that the rates give, by the year of each count and lowest area, with NaN where the people
    are unknown. The factor is 1 where no count covers the area.

    The smallest areas are calibrated first. A larger area's count, less the users of its counted parts in that same
    year, is left to its other parts. If it has no others, the parts whose counts are older take it up; and if every
    part has a newer count, those replace it. Counts that cannot all be met raise a `Refusal`.
    """
    factors = np.ones(len(tree.lowest))
    calibrated_in = np.zeros(len(tree.lowest), int)  # the year of the newest count that has set the factor, or 0
    last_years = dict(sorted(counts.keys()))
    for area in sorted(last_years, reverse=True):  # the tree has every parent before its children
        year = last_years[area]
        inside = tree.inside(area)
        if np.isnan(expected[year][inside]).all():
            continue
        users = factors * np.nan_to_num(expected[year])

        same_year = _outermost_parts(area, [part for part, when in counts if when == year], tree)
        rest = inside & (users > NEGLIGIBLE)
        for part in same_year:
            rest &= ~tree.inside(part)
        uncounted = rest & (calibrated_in == 0)
        scaled = uncounted if uncounted.any() else rest & (calibrated_in < year)
        carried = rest & ~scaled

        of_same_year = sum(counts[part, year] for part in same_year)
        taken = of_same_year + users[carried].sum()
        left = counts[area, year] - taken
        replaced = carried.any() and not scaled.any() and of_same_year <= counts[area, year]
        if not replaced and (left < -HALF_A_USER or (left > HALF_A_USER and not scaled.any())):
            raise _contradiction(area, year, taken, counts, tree)
        if scaled.any():
            factors[scaled] *= max(left, 0) / users[scaled].sum()
        calibrated_in[inside] = np.maximum(calibrated_in[inside], year)
    return factors


def _outermost_parts(area: int, among: list[int], tree: Tree) -> list[int]:
    """Those of `among` that lie inside `area`, and inside no other that does."""
    parts = {part for part in among if area in tree.lineage(part)[1:]}
    return sorted(part for part in parts if parts.isdisjoint(tree.lineage(part)[1:]))


def _contradiction(area: int, year: int, taken: float, counts: Counts, tree: Tree) -> Refusal:
    """`taken` are the users whom the area's counted parts have in `year`."""
    parts = _outermost_parts(area, [part for part, _ in counts], tree)
    values = {"area": tree.names[area], "year": year, "count": counts[area, year]}
    if not parts:
        return Refusal("users_without_rates", values)
    return Refusal("users_contradict", values | {"parts": [tree.names[part] for part in parts], "taken": taken})
