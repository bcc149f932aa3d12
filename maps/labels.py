"""Placing labels clear of each other. An area's stands on it or on a leader line, and a dot's only beside it.

A box is a row of x, y, width and height, where x and y are its centre.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

RINGS, SPOKES = 40, 16
SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
"""Of a dot, the best first."""


def anchors(shapes: np.ndarray) -> NDArray[np.float64]:
    """Area by (x, y): the point of its largest part that lies farthest from a border."""
    largest = np.array([max(shapely.get_parts(shape), key=shapely.area) for shape in shapes])
    circles = shapely.maximum_inscribed_circle(largest, np.sqrt(shapely.area(largest)) / 50)
    return shapely.get_coordinates(shapely.get_point(circles, 0))


def place(
    points: NDArray[np.float64],
    sizes: NDArray[np.float64],
    islets: NDArray[np.bool_],
    dots: NDArray[np.float64] | None = None,
) -> NDArray[np.float64]:
    """The centres of boxes of these `sizes`, each the nearest to its point that touches no earlier box.

    Labels are placed from the most crowded point outward, and keep off other areas' points where they can. `islets` are
    the areas that their own label would hide. A label moves up to twice its height to clear the boxes of `dots`.
    """
    angles = np.linspace(0, 2 * np.pi, SPOKES, endpoint=False)
    steps = np.arange(1, RINGS)[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.vstack([[0, 0], steps.reshape(-1, 2)]) * sizes[:, 1].mean() / 3
    crowding = (1 / (1 + np.linalg.norm(points[:, None] - points, axis=-1))).sum(1)
    centres = np.full(points.shape, np.inf)
    for index in np.argsort(-crowding, kind="stable"):
        tried = points[index] + offsets
        touching = _within(tried, centres, (sizes + sizes[index]) / 2).sum(1)
        covering = _within(tried, np.delete(points, index, 0), sizes[index] / 2).sum(1)
        cost = 1000 * touching + 0.6 * covering + np.linalg.norm(offsets, axis=1) / sizes[index, 1]
        cost += 100 * islets[index] * (np.abs(offsets) < 0.9 * sizes[index]).all(-1)
        if dots is not None:
            cost += 2 * _overlapping(tried, sizes[index], dots)
        centres[index] = tried[cost.argmin()]
    return centres


def place_beside(
    dots: NDArray[np.float64], sizes: NDArray[np.float64], taken: NDArray[np.float64], frame: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The centres of labels of these `sizes`, each touching the box of its dot; NaN for one that does not fit there.

    A label fits if it is inside the box `frame`, and clear of the other dots, the other labels and the boxes `taken`.
    The largest dots choose first. A dot that overlaps another has no label, which could be read as the other's.
    """
    centres = np.full(sizes.shape, np.nan)
    for index in np.argsort(-dots[:, 2], kind="stable"):
        point, across = dots[index, :2], dots[index, 2:]
        others = np.delete(dots, index, 0)
        if _overlapping(point[None], across, others)[0]:
            continue
        tried = point + SIDES * (across + sizes[index]) / 2
        inside = (np.abs(tried - frame[:2]) <= (frame[2:] - sizes[index]) / 2).all(-1)
        fits = inside & ~_overlapping(tried, sizes[index], np.vstack([others, taken]))
        if fits.any():
            centres[index] = tried[fits.argmax()]
            taken = np.vstack([taken, [*centres[index], *sizes[index]]])
    return centres


def _overlapping(
    centres: NDArray[np.float64], size: NDArray[np.float64], boxes: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """For each centre, whether a box of this size there overlaps any of the boxes."""
    return np.asarray(_within(centres, boxes[:, :2], (boxes[:, 2:] + size) / 2).any(1))


def _within(points: NDArray[np.float64], others: NDArray[np.float64], reach: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Point by other: whether they are nearer than `reach`, both across and down."""
    across, down = (np.abs(points[:, None, axis] - others[:, axis]) < reach[..., axis] for axis in (0, 1))
    return across & down
