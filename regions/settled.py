"""Where the people of each lowest area live, as points with shares."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from twpop.regions.boundaries import Shapes, builtin_villages, dissolve
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree

BORDER_ERROR = 0.003
"""Degrees, about 300 metres: how far a simplified border or coast may lie from the true one."""


class Settled(NamedTuple):
    """The points of one area."""

    longitude: NDArray[np.float64]
    latitude: NDArray[np.float64]
    share: NDArray[np.float64]
    """Of the area's people. They add to 1."""
    source: Literal["blocks", "villages", "centre"]


def settled(
    tree: Tree, shapes: Shapes, blocks: pd.DataFrame | None, areas: NDArray[np.int64] | None = None
) -> dict[int, Settled]:
    """By position in the tree, for `areas` or else every lowest area: its blocks; or else the centres of its built-in
    villages, with equal shares; or else its own centre. A village with no outline has its township's points, and any
    other area with none is left out.

    `blocks` has longitude, latitude and population, and may have each block's year and the code of its area.
    """
    wanted = (tree.lowest if areas is None else areas).tolist()
    holders = {area: tree.position[tree.parents[area]] if is_village(tree, area) else area for area in wanted}
    found = {}
    for holder in dict.fromkeys(holders.values()):
        outline = dissolve(tree, shapes, [holder])[0]
        own = blocks_of(tree, holder, outline, blocks)
        whole = _from_blocks(own) or _from_centres(builtin_villages(tree, holder), outline)
        villages = [area for area in tree.children.get(holder, []) if shapes.get(tree.codes[area])]
        drawn = [shapes[tree.codes[area]] for area in villages]
        nearest = _nearest(own, drawn)
        for place, village in enumerate(villages):
            if village in holders:
                found[village] = _from_blocks(own[nearest == place]) or _from_centres([], drawn[place])
        found |= {area: whole for area in tree.children.get(holder, [holder]) if area not in found}
    return {area: points for area in wanted if (points := found[area])}


def blocks_of(tree: Tree, area: int, outline: shapely.Geometry, blocks: pd.DataFrame | None) -> NDArray[np.float64]:
    """Block by longitude, latitude and people, of the last year in which the area has any."""
    if blocks is None or not outline:
        return np.empty((0, 3))
    west, south, east, north = outline.bounds
    margin = 10 * BORDER_ERROR
    longitude, latitude, people = (blocks[name].to_numpy(float) for name in ("longitude", "latitude", "population"))
    near = (longitude >= west - margin) & (longitude <= east + margin) & (people > 0)
    near &= (latitude >= south - margin) & (latitude <= north + margin)
    rows = np.column_stack([longitude[near], latitude[near], people[near]])
    codes = blocks["area"][near].fillna("").tolist() if "area" in blocks else [""] * len(rows)
    stated = np.array([tree.position.get(code, tree.position.get(code[:8], 0)) for code in codes], np.int64)
    years = blocks["year"].to_numpy()[near] if "year" in blocks else np.zeros(len(rows))
    for year in np.unique(years)[::-1]:
        own = _own_blocks(tree, area, outline, rows[years == year], stated[years == year])
        if len(own):
            return own
    return np.empty((0, 3))


def _own_blocks(
    tree: Tree, area: int, outline: shapely.Geometry, rows: NDArray[np.float64], stated: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Those whose `stated` area is this or a part of it, and those that name no area so small and lie in its outline.
    If the latter all hug its border, they are a neighbour's, and it has none."""
    named = tree.places(np.array([area]))[stated] == 0
    inside = np.isin(stated, tree.lineage(area)[1:])
    inside[inside] = shapely.contains_xy(outline, rows[inside, 0], rows[inside, 1])
    if inside.any() and not named.any():
        core = outline.buffer(-min(BORDER_ERROR, np.sqrt(outline.area) / 10))
        inside &= shapely.contains_xy(core, rows[inside, 0], rows[inside, 1]).any()
    return rows[named | inside]


def _nearest(blocks: NDArray[np.float64], outlines: list[shapely.Geometry]) -> NDArray[np.int64]:
    """For each block, the place of the outline that holds it or lies nearest."""
    if not outlines or not len(blocks):
        return np.full(len(blocks), -1)
    return shapely.STRtree(outlines).nearest(shapely.points(blocks[:, :2]))


def _from_blocks(blocks: NDArray[np.float64]) -> Settled | None:
    longitude, latitude, people = blocks.T
    return Settled(longitude, latitude, people / people.sum(), "blocks") if len(blocks) else None


def _from_centres(villages: list[shapely.Geometry], outline: shapely.Geometry) -> Settled | None:
    """A centroid that falls outside its shape, as between two islands, gives way to a point on the shape."""
    if not villages and not outline:
        return None
    drawn = np.array(villages or [outline], object)
    centres = shapely.centroid(drawn)
    centres = np.where(shapely.intersects(drawn, centres), centres, shapely.point_on_surface(drawn))
    longitude, latitude = shapely.get_coordinates(centres).T
    return Settled(longitude, latitude, np.full(len(drawn), 1 / len(drawn)), "villages" if villages else "centre")
