"""Shapes of areas, and the distances and neighbours that follow from them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray

from twpop.regions.taiwan import BUILTIN, is_taiwan, taiwan_tree
from twpop.regions.tree import Tree

Shapes = dict[str, shapely.Geometry]
"""Polygons in longitude and latitude, by area code."""

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Geography:
    distance_km: NDArray[np.float64]
    adjacent: NDArray[np.bool_]


@cache
def _townships() -> Shapes:
    collection = shapely.from_geojson((BUILTIN / "townships.geojson").read_text(encoding="utf-8"))
    tree = taiwan_tree()  # the file lists townships in the tree's order
    return {tree.codes[area]: shape for area, shape in zip(tree.lowest, collection.geoms, strict=True)}


def builtin_shapes(tree: Tree) -> Shapes | None:
    """Shapes of the lowest areas, if they are all Taiwan's."""
    builtin = taiwan_tree()
    codes = [tree.codes[area] for area in tree.lowest]
    if not is_taiwan(tree) or any(code not in builtin.position for code in codes):
        return None
    return dict(zip(codes, dissolve(builtin, _townships(), [builtin.position[c] for c in codes]), strict=True))


def dissolve(tree: Tree, shapes: Shapes, areas: list[int] | NDArray[np.int64]) -> NDArray[np.object_]:
    """The shapes of any areas, from those of the lowest."""
    lowest = np.array([shapes[tree.codes[area]] for area in tree.lowest], dtype=object)
    parts = (lowest[tree.inside(area)] for area in areas)
    return np.array([part[0] if len(part) == 1 else _union(part) for part in parts], dtype=object)


def _union(shapes: NDArray[np.object_]) -> shapely.Geometry:
    """Shapes that fit together exactly have a much faster union."""
    with suppress(shapely.errors.GEOSException):
        if (joined := shapely.coverage_union_all(shapes)).is_valid:
            return joined
    return shapely.union_all(shapes)


def land_km2(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Areas on the sinusoidal projection, which keeps them true."""

    def sinusoidal(points: NDArray[np.float64]) -> NDArray[np.float64]:
        longitude, latitude = np.radians(points).T
        return EARTH_RADIUS_KM * np.column_stack([longitude * np.cos(latitude), latitude])

    return shapely.area(shapely.transform(shapes, sinusoidal))


def geography(tree: Tree, shapes: Shapes, areas: NDArray[np.int64], people: NDArray[np.float64]) -> Geography:
    """Great-circle distances between centres of population, and shared borders. `people` is by lowest area."""
    lowest = np.array([shapes[tree.codes[area]] for area in tree.lowest], dtype=object)
    centres = shapely.get_coordinates(shapely.centroid(lowest))
    weights = tree.membership[areas].toarray() * (people + 1)
    longitude, latitude = np.radians(weights @ centres / weights.sum(1, keepdims=True)).T
    haversine = (
        np.sin((latitude[:, None] - latitude) / 2) ** 2
        + np.cos(latitude[:, None]) * np.cos(latitude) * np.sin((longitude[:, None] - longitude) / 2) ** 2
    )
    adjacent = np.zeros((len(areas), len(areas)), bool)
    adjacent[tuple(weights.argmax(0)[shapely.STRtree(lowest).query(lowest, predicate="intersects")])] = True
    return Geography(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)), adjacent)


def unshaped(tree: Tree, shapes: Shapes) -> list[int]:
    """The lowest areas that have no outline."""
    return [int(area) for area in tree.lowest if tree.codes[area] not in shapes]
