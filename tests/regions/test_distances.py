import numpy as np
import pytest
import shapely

from twpop.regions.boundaries import builtin_shapes
from twpop.regions.distances import km_apart, km_between, land_of, within_km
from twpop.regions.taiwan import taiwan_tree


def test_a_degree_is_111_km_and_half_that_eastward_at_sixty_north():
    km = km_between(np.array([0.0, 60]), np.array([[0, 61], [1, 60], [np.nan, np.nan]]))
    assert km == pytest.approx([111.195, 55.597, np.nan], abs=0.001, nan_ok=True)


def test_pairs_within_reach_are_those_of_every_distance_and_a_point_reaches_itself():
    points = [121, 23] + np.random.default_rng(0).random((60, 2)) / 5
    expected = km_between(points[:, None], points[:20]) <= 4
    assert (within_km(points, points[:20], 4).toarray() == expected).all() and expected.diagonal().all()


def test_the_gap_between_shapes():
    others = np.array([shapely.box(1, 0, 2, 1), shapely.Point(0.5, 3), shapely.Polygon()])
    assert km_apart(np.array([shapely.box(0, 0, 1, 1)] * 3), others) == pytest.approx(
        [0, 222.39, np.nan], abs=0.01, nan_ok=True
    )


def test_taiwans_islands_are_lands_of_their_own():
    places = {
        "Taipei": (121.56, 25.04),
        "Taitung": (121.15, 22.76),
        "Lanyu": (121.55, 22.04),
        "Dongju": (119.975, 25.96),
        "Xiju": (119.935, 25.975),
    }
    land = land_of(np.array([*places.values()]), np.array([*builtin_shapes(taiwan_tree()).values()]))
    assert land[0] == land[1] and len(set(land)) == 4
