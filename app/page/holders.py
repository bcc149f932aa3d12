"""The areas that stand in for a group, in a what-if that cannot act on the group itself."""

from typing import Any

import numpy as np

from twpop.core.arrays import Array
from twpop.messages import language
from twpop.regions.villages import is_village
from twpop.results.run import Results

SLIVER = 0.01
"""The share of a group's people below which a part of an area is a sliver."""


def _shares_and_people(results: Results, group: int) -> tuple[Array, Array]:
    """The group's share of each lowest area, and its people there in the base year. An empty area counts a little."""
    tree = results.tree
    shares = tree.membership[[group]].toarray()[0]
    return shares, shares * (np.nan_to_num(results.series("population")[0][tree.lowest]) + 1e-9)


def group_on_screen(results: Results, group: int) -> dict[str, Any]:
    """Its people in the base year, the county with most of them, and the place for a what-if on whole areas.

    That place is the group if it cuts no area. Otherwise it is the township with over half its people, or else that
    county.
    """
    tree = results.tree
    shares, people = _shares_and_people(results, group)
    held = tree.sum_up(people)
    counties = np.unique(tree.enclosing(tree.lowest, "county"))
    county = int(counties[held[counties].argmax()])
    areas = range(1, len(tree) - len(tree.groups))
    with_most = [area for area in areas if held[area] > held[0] / 2 and not is_village(tree, area)]
    holder = max(with_most, key=lambda area: len(tree.lineage(area)), default=county)
    cuts = ((shares > 0) & (shares < 1)).any()
    return {
        "whole": results.full_name(holder, language()) if cuts else tree.codes[group],
        "county": results.name(county, language()),
        "population": round(float(results.series("population")[0][group])),
    }


def county_holding(results: Results, group: int) -> int:
    """The nation, if the group spans several counties. An outline's sliver over a border does not count."""
    tree = results.tree
    shares, people = _shares_and_people(results, group)
    is_sliver = (shares < 1) & (people < min(SLIVER * people.sum(), people.max()))
    counties = np.unique(tree.enclosing(tree.lowest[~is_sliver], "county"))
    return int(counties[0]) if len(counties) == 1 else 0
