"""Straight-line distances between points, and which points stand on the same land.

Points are arrays by point and then longitude and latitude, in degrees.
"""

from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from twpop.regions.boundaries import EARTH_RADIUS_KM, touching

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]
KM_A_DEGREE = EARTH_RADIUS_KM * np.pi / 180
"""From north to south."""


def in_space(points: Floats) -> Floats:
    """Kilometres from the Earth's centre, along three axes."""
    longitude, latitude = np.moveaxis(np.radians(points), -1, 0)
    axes = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    return EARTH_RADIUS_KM * np.stack(axes, -1)


def km_between(ones: Floats, others: Floats) -> Floats:
    """Along the great circle. The two broadcast, and the distance is NaN where a point is."""
    chord = np.linalg.norm(in_space(ones) - in_space(others), axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))


def within_km(ones: Floats, others: Floats, km: float) -> "csr_array":
    """One by other: 1 where they are at most `km` apart. No point may be NaN."""
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree  # slow to import

    chord = 2 * EARTH_RADIUS_KM * np.sin(min(km / (2 * EARTH_RADIUS_KM), np.pi / 2))
    pairs = KDTree(in_space(ones)).sparse_distance_matrix(KDTree(in_space(others)), chord, output_type="ndarray")
    return csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])), shape=(len(ones), len(others)))


def km_apart(ones: NDArray[np.object_], others: NDArray[np.object_]) -> Floats:
    """The gap between each pair of shapes or points: 0 where they meet, and NaN where either is empty."""
    lines = shapely.shortest_line(ones, others)
    drawn = ~shapely.is_missing(lines)
    ends = shapely.get_coordinates(lines[drawn]).reshape(-1, 2, 2)
    gaps = np.full(len(lines), np.nan)
    gaps[drawn] = km_between(ends[:, 0], ends[:, 1])
    return gaps


def widened(outline: shapely.Geometry, km: float) -> shapely.Geometry:
    """A box that holds everything within `km` of an outline."""
    west, south, east, north = outline.bounds
    north_south = km / KM_A_DEGREE
    east_west = north_south / np.cos(np.radians(min(max(abs(south), abs(north)) + north_south, 89)))
    return shapely.box(west - east_west, south - north_south, east + east_west, north + north_south)


def land_of(points: Floats, outlines: NDArray[np.object_]) -> NDArray[np.int64]:
    """A number for each point's island or mainland, which is the nearest that the outlines make up. -1 for NaN."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pieces = shapely.get_parts(outlines)
    borders = touching(pieces)
    _, land = connected_components(coo_array((np.ones(borders.shape[1]), tuple(borders))), directed=False)
    located = np.isfinite(points[:, 0])
    places = np.where(located, shapely.points(np.nan_to_num(points)), shapely.Point())
    found = np.full(len(points), -1)
    piece, held = shapely.STRtree(places).query(pieces, predicate="intersects")
    found[held] = land[piece]
    offshore = located & (found < 0)  # the nearest piece is far slower to find
    found[offshore] = land[shapely.STRtree(pieces).nearest(places[offshore])]
    return found
