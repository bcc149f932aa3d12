"""Taiwan's outlying counties, enlarged and drawn in boxes beside the main island."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from twpop.core.arrays import Array
from twpop.messages import say

Box = tuple[float, float, float, float]
"""West, south, east, north."""


@dataclass(frozen=True)
class Window:
    """Land whose middle lies in `box` is scaled about the box's centre, which is moved to `to`."""

    box: Box
    scale: float
    to: tuple[float, float]


# Land in none of these (Dongsha, Taiping, Diaoyutai and the northern islets) has almost nobody, and is not drawn.
WINDOWS = (
    Window((119.9, 21.7, 122.1, 25.34), 1, (121.0, 23.52)),
    Window((119.86, 26.1, 120.1, 26.3), 2.6, (119.27, 25.0)),  # Nangan and Beigan
    Window((119.88, 25.92, 120.04, 26.02), 2.6, (119.6, 24.72)),  # Juguang
    Window((120.44, 26.33, 120.54, 26.41), 2.6, (119.72, 25.17)),  # Dongyin
    Window((118.14, 24.36, 118.52, 24.55), 2.2, (119.38, 24.08)),  # Kinmen
    Window((119.43, 24.96, 119.49, 25.01), 6, (119.74, 24.4)),  # Wuqiu
    Window((119.28, 23.16, 119.76, 23.82), 1.5, (119.42, 23.2)),  # Penghu
)
FRAMES = (
    ((118.92, 24.6, 119.88, 25.32), say("Matsu ×2.6")),
    ((118.92, 23.82, 119.88, 24.55), say("Kinmen ×2.2")),
    ((118.92, 22.68, 119.88, 23.77), say("Penghu ×1.5")),
)
GATHERED = (
    (
        Window(WINDOWS[1].box, 1, (119.98, 26.2)),
        Window(WINDOWS[2].box, 1, (120.055, 26.14)),
        Window(WINDOWS[3].box, 1, (120.085, 26.245)),
    ),
    (Window(WINDOWS[4].box, 1, (118.33, 24.455)), Window(WINDOWS[5].box, 1, (118.23, 24.515))),
)
"""Matsu and Kinmen, each on a map of its own. The first window stays, and the far islands come beside it unscaled."""
FRAME_MARGIN = 0.008
"""Degrees."""


def gathering(shapes: np.ndarray) -> tuple[Window, ...]:
    """The windows of an outlying county, if the shapes are its main islands and some far ones. Otherwise none."""
    centres = shapely.centroid(shapely.get_parts(peopled_parts(shapes)))
    for windows in GATHERED:
        inside = np.array([shapely.intersects(shapely.box(*window.box), centres) for window in windows])
        if inside.any(0).all() and inside[0].any() and inside[1:].any():
            return windows
    return ()


def frames_of_far_islands(shapes: np.ndarray, windows: Sequence[Window]) -> list[Box]:
    """Around the land that a gathering moves, where it is drawn."""
    parts = shapely.get_parts(shapes)
    frames = []
    for window in windows[1:]:
        own = parts[shapely.intersects(shapely.box(*window.box), shapely.centroid(parts))]
        if len(own):
            west, south, east, north = shapely.total_bounds(arrange(own, [window]))
            frames.append((west - FRAME_MARGIN, south - FRAME_MARGIN, east + FRAME_MARGIN, north + FRAME_MARGIN))
    return frames


def arrange(shapes: np.ndarray, windows: Sequence[Window] = WINDOWS) -> np.ndarray:
    """The same areas, with their islands moved into the frames."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, owner = parts[~shapely.is_empty(parts)], owner[~shapely.is_empty(parts)]
    x, y = shapely.get_coordinates(shapely.centroid(parts)).T
    placed = np.full(len(parts), None)
    for window in windows:
        west, south, east, north = window.box
        inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        offset = np.array(window.to) - window.scale * np.array([west + east, south + north]) / 2
        placed[inside] = shapely.transform(parts[inside], lambda points, k=window.scale, by=offset: k * points + by)
    kept = ~shapely.is_missing(placed)
    return shapely.multipolygons(placed[kept], indices=owner[kept], out=np.array(shapes, dtype=object))


def arrange_points(places: Array, windows: Sequence[Window] = WINDOWS) -> Array:
    """Longitudes and latitudes, with those on the islands moved as their land is."""
    moved = places.copy()
    for window in windows:
        corners = np.reshape(window.box, (2, 2))
        inside = ((corners[0] <= places) & (places <= corners[1])).all(1)
        moved[inside] = window.to + window.scale * (places[inside] - corners.mean(0))
    return moved


def peopled_parts(shapes: np.ndarray) -> np.ndarray:
    """The same areas where they are, without the land that is never drawn."""
    windows = shapely.union_all([shapely.box(*window.box) for window in WINDOWS])
    kept = ([part for part in shapely.get_parts(shape) if windows.intersects(part.centroid)] for shape in shapes)
    return np.array(
        [shapely.multipolygons(parts) if parts else shape for parts, shape in zip(kept, shapes, strict=True)]
    )
