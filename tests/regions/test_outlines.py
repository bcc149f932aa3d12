"""An outline's share of an area's people, and where those people live."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

from twpop.regions.boundaries import builtin_shapes, land_km2
from twpop.regions.outlines import ALMOST_NONE, Ground, pieces_of
from twpop.regions.settled import Settled, settled
from twpop.regions.taiwan import taiwan_tree

AREA = box(0, 0, 0.1, 0.1)


def share(outline, people=1000, villages=(), blocks=None, density=0):
    return pieces_of(outline, {0: Ground(AREA, people, list(villages), blocks)}, density)[0]


def blocks_at(*rows):
    longitude, latitude, people = np.array(rows, float).T
    return Settled(longitude, latitude, people / people.sum(), "blocks")


def test_each_village_has_as_many_people_whatever_its_land():
    villages = [box(0, 0, 0.02, 0.1), box(0.02, 0, 0.1, 0.1)]
    assert share(box(0, 0, 0.04, 0.1)) == (pytest.approx(0.4), "land")
    assert share(box(0, 0, 0.04, 0.1), villages=villages) == (pytest.approx((1 + 1 / 4) / 2), "villages")


def test_a_town_three_times_as_dense_has_half_the_people_on_a_quarter_of_the_land():
    people = 2000 * land_km2(np.array([AREA]))[0]
    assert share(box(0, 0, 0.025, 0.1), people, density=4000) == (pytest.approx(0.5), "built_up")


def test_blocks_share_by_their_people_and_an_outline_between_them_falls_back_on_land():
    blocks = blocks_at((0.01, 0.01, 30), (0.09, 0.09, 10))
    assert share(box(0, 0, 0.02, 0.02), blocks=blocks, density=4000) == (0.75, "blocks")
    assert share(box(0.04, 0.04, 0.06, 0.06), blocks=blocks) == (pytest.approx(0.04), "land")


def test_an_area_whose_blocks_are_all_inside_is_still_cut():
    assert share(box(0, 0, 0.05, 0.1), blocks=blocks_at((0.01, 0.01, 30))).share == 1 - ALMOST_NONE


@pytest.mark.parametrize("known", ["blocks", "villages"])
def test_a_town_in_the_corner_of_a_vast_township_is_no_sliver(known):
    """The outline is mostly another area's, and has 1% of this one's land."""
    corner = box(0, 0, 0.01, 0.01)
    outline = box(-0.1, 0, 0, 0.1).union(corner)
    guide = {
        "blocks": ([], blocks_at((0.005, 0.005, 50), (0.09, 0.09, 50))),
        "villages": ([corner, AREA.difference(corner)], None),
    }
    grounds = {0: Ground(AREA, 1000, *guide[known]), 1: Ground(box(-0.1, 0, 0, 0.1), 1000, [], None)}
    assert pieces_of(outline, grounds)[0].share == pytest.approx(0.5)
    assert list(pieces_of(outline, grounds | {0: Ground(AREA, 1000, [], None)})) == [1]


def test_people_live_at_the_latest_blocks_or_else_at_their_villages_centres():
    tree = taiwan_tree()
    yilan, luodong = tree.position["10002010"], tree.position["10002020"]
    rows = [(2015, 121.75, 24.75, 9), (2017, 121.751, 24.751, 30), (2017, 121.76, 24.76, 10)]
    blocks = pd.DataFrame(rows, columns=["year", "longitude", "latitude", "population"])
    found = settled(tree, builtin_shapes(tree), blocks, np.array([yilan, luodong]))
    assert found[yilan].source == "blocks" and found[yilan].share.tolist() == [0.75, 0.25]
    assert found[luodong].source == "villages" and found[luodong].share.tolist() == [1 / 23] * 23
