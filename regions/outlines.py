"""An outline's share of each area, by land."""

import numpy as np
import shapely
from numpy.typing import NDArray

SLIVER = 0.05
"""A piece is a sliver if it is under this part of both the area and the outline; or if it is thin, and under a
third."""
THIN = 0.001
"""Degrees: about 100 metres."""


def land_shares(outline: shapely.Geometry, areas: NDArray) -> dict[int, float]:
    """By place in `areas`, which may hold None. Slivers, where two drawings of one border differ, count for nothing."""
    shares = {}
    for place in shapely.STRtree(areas).query(outline, "intersects").tolist():
        area = shapely.make_valid(areas[place])
        inside = area.intersection(outline)
        outside = area.difference(outline)
        smaller = inside if inside.area < outside.area else outside
        least = min(area.area, outline.area)
        thin = smaller.area < least / 3 and smaller.buffer(-min(THIN / 2, np.sqrt(least) / 20)).area < smaller.area / 10
        share = inside.area / area.area
        if share := round(share) if thin or smaller.area < SLIVER * least else share:
            shares[place] = float(share)
    return shares
