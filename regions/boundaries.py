"""Shapes of areas, and the distances and neighbours that follow from them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from twpop.regions.taiwan import BUILTIN, is_taiwan, is_village, taiwan_tree
from twpop.regions.tree import Tree

Shapes = dict[str, shapely.Geometry]
"""Polygons in longitude and latitude, by area code."""

EARTH_RADIUS_KM = 6371.0
STEPS_A_DEGREE = 10_000
"""The grid of the built-in outlines: about 10 m."""


@dataclass(frozen=True)
class Geography:
    distance_km: NDArray[np.float64]
    adjacent: NDArray[np.bool_]


@cache
def _builtin(level: str) -> Shapes:
    with np.load(BUILTIN / f"{level}.npz") as stored:
        points = np.cumsum(stored["steps"].T, 0) / STEPS_A_DEGREE
        offsets = [stored[name] for name in ("rings", "polygons", "areas")]
        shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
        return dict(zip(stored["codes"].tolist(), shapes, strict=True))


def builtin_shapes(tree: Tree) -> Shapes | None:
    """If the lowest areas are all Taiwan's: their shapes; and with villages, which may have none, their townships'."""
    builtin = taiwan_tree()
    villages = [tree.codes[area] for area in tree.lowest if is_village(tree, area)]
    codes = list(dict.fromkeys((tree.parents if is_village(tree, area) else tree.codes)[area] for area in tree.lowest))
    if not is_taiwan(tree) or any(code not in builtin.position for code in codes):
        return None
    shapes = dict(
        zip(codes, dissolve(builtin, _builtin("townships"), [builtin.position[c] for c in codes]), strict=True)
    )
    return shapes | {code: _builtin("villages")[code] for code in villages if code in _builtin("villages")}


def builtin_villages(tree: Tree, area: int) -> list[shapely.Geometry]:
    """The built-in outlines of the villages of a Taiwanese township or county. Any other area has none."""
    builtin = taiwan_tree()
    code = tree.codes[area]
    if not is_taiwan(tree) or code not in builtin.position:
        return []
    townships = builtin.lowest[builtin.inside(builtin.position[code])]
    return [shape for township in townships for shape in _villages_by_township().get(builtin.codes[township], [])]


@cache
def _villages_by_township() -> dict[str, list[shapely.Geometry]]:
    found: dict[str, list[shapely.Geometry]] = {}
    for code, shape in _builtin("villages").items():
        found.setdefault(code[:8], []).append(shape)
    return found


def dissolve(tree: Tree, shapes: Shapes, areas: list[int] | NDArray[np.int64]) -> NDArray[np.object_]:
    """The shapes of any areas: their own, or else the union of their parts'. An area with neither is empty."""
    first_group = len(tree) - len(tree.groups)

    @cache
    def shape(area: int) -> shapely.Geometry:
        if area >= first_group:
            parts = [tree.position[code] for code in tree.groups[area - first_group]]
        else:
            parts = tree.children.get(area, [])
        return shapes.get(tree.codes[area]) or _union(tuple(filter(None, map(shape, parts))))

    return np.array([shape(int(area)) for area in areas], dtype=object)


@lru_cache(64)  # every map and page of one result joins the same counties and regions
def _union(shapes: tuple[shapely.Geometry, ...]) -> shapely.Geometry:
    """Shapes that fit together exactly have a much faster union."""
    if len(shapes) < 2:
        return shapes[0] if shapes else shapely.Polygon()
    with suppress(shapely.errors.GEOSException):
        joined = shapely.coverage_union_all(shapes)
        if joined.is_valid:
            return joined
    return shapely.union_all(shapes)


def land_km2(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Areas on the sinusoidal projection, which keeps them true."""

    def sinusoidal(points: NDArray[np.float64]) -> NDArray[np.float64]:
        longitude, latitude = np.radians(points).T
        return EARTH_RADIUS_KM * np.column_stack([longitude * np.cos(latitude), latitude])

    return shapely.area(shapely.transform(shapes, sinusoidal))


def geography(tree: Tree, shapes: Shapes, areas: NDArray[np.int64], people: NDArray[np.float64]) -> Geography | None:
    """Great-circle distances between centres of population, and shared borders. `people` is by lowest area."""
    holders = np.unique([tree.position[tree.parents[area]] if is_village(tree, area) else area for area in tree.lowest])
    holders = holders if (tree.places(areas)[holders] >= 0).all() else tree.lowest
    outlines = dissolve(tree, shapes, holders)
    owner = tree.places(areas)[holders]
    drawn = ~shapely.is_empty(outlines)
    if len(np.unique(owner[drawn])) < len(areas):
        return None
    outlines = outlines[drawn]
    owner = owner[drawn]
    size = tree.membership[holders[drawn]] @ people
    weights = (owner == np.arange(len(areas))[:, None]) * (size + 1)
    centres = shapely.get_coordinates(shapely.centroid(outlines))
    longitude, latitude = np.radians(weights @ centres / weights.sum(1, keepdims=True)).T
    haversine = (
        np.sin((latitude[:, None] - latitude) / 2) ** 2
        + np.cos(latitude[:, None]) * np.cos(latitude) * np.sin((longitude[:, None] - longitude) / 2) ** 2
    )
    adjacent = np.zeros((len(areas), len(areas)), bool)
    adjacent[tuple(owner[touching(outlines)])] = True
    return Geography(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)), adjacent)


def touching(outlines: NDArray[np.object_]) -> NDArray[np.int64]:
    """Two by pair: the places of shapes that share a border, in both orders and each with itself."""
    return shapely.STRtree(outlines).query(outlines, predicate="intersects")


def unshaped(tree: Tree, shapes: Shapes) -> list[int]:
    """The lowest areas that have no outline."""
    return [int(area) for area in tree.lowest if tree.codes[area] not in shapes]


def shapes_of(tree: Tree, finer: Tree, shapes: Shapes | None) -> Shapes | None:
    """The outlines of a tree's lowest areas, from those of a finer one that holds them."""
    if not shapes or tree is finer:
        return shapes
    codes = [tree.codes[area] for area in tree.lowest]
    outlines = dissolve(finer, shapes, [finer.position[code] for code in codes])
    return {code: shape for code, shape in zip(codes, outlines, strict=True) if shape}
