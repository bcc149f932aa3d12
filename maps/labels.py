"""Placing a label for every area, clear of all the others: on the area if there is room, or else on a leader line."""

import numpy as np
import shapely
from numpy.typing import NDArray

RINGS, SPOKES = 40, 16


def anchors(shapes: np.ndarray) -> NDArray[np.float64]:
    """Area by (x, y): the point of its largest part that lies farthest from a border."""
    largest = np.array([max(shapely.get_parts(shape), key=shapely.area) for shape in shapes])
    circles = shapely.maximum_inscribed_circle(largest, np.sqrt(shapely.area(largest)) / 50)
    return shapely.get_coordinates(shapely.get_point(circles, 0))


def place(points: NDArray[np.float64], sizes: NDArray[np.float64], islets: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The centres of boxes of these `sizes`, each the nearest to its point that touches no earlier box.

    Labels are placed from the most crowded point outward, and keep off other areas' points where they can. `islets` are
    the areas that their own label would hide.
    """
    angles = np.linspace(0, 2 * np.pi, SPOKES, endpoint=False)
    steps = np.arange(1, RINGS)[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.vstack([[0, 0], steps.reshape(-1, 2)]) * sizes[:, 1].mean() / 3
    crowding = (1 / (1 + np.linalg.norm(points[:, None] - points, axis=-1))).sum(1)
    centres = np.full(points.shape, np.inf)
    for index in np.argsort(-crowding, kind="stable"):
        tried = points[index] + offsets
        touching = (np.abs(tried[:, None] - centres) < (sizes + sizes[index]) / 2).all(-1).sum(1)
        covering = (np.abs(tried[:, None] - np.delete(points, index, 0)) < sizes[index] / 2).all(-1).sum(1)
        cost = 1000 * touching + 0.6 * covering + np.linalg.norm(offsets, axis=1) / sizes[index, 1]
        cost += 100 * islets[index] * (np.abs(offsets) < 0.9 * sizes[index]).all(-1)
        centres[index] = tried[cost.argmin()]
    return centres
