"""Choropleths for documents, drawn with geopandas."""

from dataclasses import dataclass

import geopandas
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from twpop.core.arrays import Array
from twpop.maps.colours import NO_FIGURE, Classes
from twpop.maps.figures import INK, MUTED, Picture, drawable, framed
from twpop.maps.insets import FRAMES, arrange
from twpop.messages import say

MOST_LABELS = 40


@dataclass(frozen=True)
class Layer:
    """Areas to colour. `borders` are the larger areas outlined over them."""

    shapes: np.ndarray
    names: list[str]
    borders: np.ndarray
    taiwan: bool


def choropleth(
    layer: Layer,
    panels: dict[str, Array],
    classes: Classes,
    unit: str,
    title: str,
    sources: list[str],
    warning: str,
    language: str,
) -> Picture:
    """One map for each panel, side by side, under one legend."""
    shapes, borders = (
        arrange(group) if layer.taiwan and len(group) else group for group in (layer.shapes, layer.borders)
    )
    west, south, east, north = shapely.total_bounds(shapes)
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    columns = len(panels) if len(panels) < 5 else 4
    rows = -(-len(panels) // columns)
    width = float(np.clip(7 * (east - west) / (stretch * (north - south)), 3.4, 8))
    with framed((width * columns + 2, 7 * rows + 1.2), title, sources, warning) as picture:
        for number, (label, values) in enumerate(panels.items(), start=1):
            axes = picture.figure.add_subplot(rows, columns, number)
            geopandas.GeoSeries(shapes).plot(
                ax=axes, color=classes.colour(values), edgecolor="#7c898e", linewidth=0.25, aspect=stretch
            )
            if len(borders):
                geopandas.GeoSeries(borders).boundary.plot(ax=axes, color=INK, linewidth=0.45, aspect=stretch)
            if layer.taiwan:
                _frames(axes, shapes, language)
            if len(shapes) <= MOST_LABELS:
                _labels(axes, shapes, layer.names)
            axes.set_title(drawable(label) if len(panels) > 1 else "", size=14)
            axes.set_axis_off()
        keys = list(zip(classes.colours, classes.labels(unit), strict=True))[::-1]
        if not np.isfinite(list(panels.values())).all():
            keys.append((NO_FIGURE, say("No figure").into(language)))
        handles = [Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.3, label=label) for colour, label in keys]
        picture.figure.legend(handles=handles, loc="outside right center", labelspacing=0.3, handleheight=1.4)
    return picture


def _frames(axes: Axes, shapes: np.ndarray, language: str) -> None:
    for (west, south, east, north), name in FRAMES:
        if shapely.intersects(shapely.box(west, south, east, north), shapely.envelope(shapely.get_parts(shapes))).any():
            axes.add_patch(
                Rectangle((west, south), east - west, north - south, fill=False, edgecolor="#aab4b8", linewidth=0.6)
            )
            axes.text(west + 0.03, north - 0.03, name.into(language), size=8, color=MUTED, va="top")
    axes.autoscale_view()


def _labels(axes: Axes, shapes: np.ndarray, names: list[str]) -> None:
    """Names on the largest part of each area, smallest areas first, each nudged clear of those before it."""
    west, south, east, north = shapely.total_bounds(shapes)
    line = max(north - south, (east - west) * 0.8) / 48
    taken: list[shapely.Geometry] = []
    for index in np.argsort(shapely.area(shapes)):
        centre = max(shapely.get_parts(shapes[index]), key=shapely.area).representative_point()
        half = line * len(names[index]) * (0.25 if names[index].isascii() else 0.45)
        boxes = [
            shapely.box(
                centre.x - half, centre.y + line * (step - 0.5), centre.x + half, centre.y + line * (step + 0.5)
            )
            for step in (0, -1.05, 1.05, -2.1, 2.1)
        ]
        taken.append(next((box for box in boxes if not shapely.intersects(box, taken).any()), boxes[0]))
        halo = [withStroke(linewidth=2, foreground="white")]
        axes.text(centre.x, taken[-1].centroid.y, names[index], size=8, ha="center", va="center", path_effects=halo)
