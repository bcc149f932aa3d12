"""Maps of things that stand at a point, for documents."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import BboxBase

from twpop.core.arrays import Array
from twpop.maps.choropleth import (
    LABEL_SIZE,
    MOVED_NEARER,
    OUTLINE,
    Layer,
    draw_far_frames,
    draw_frames,
    draw_neighbours,
    draw_scale_and_north,
    outline_patches,
    printed_legend,
    printed_size,
)
from twpop.maps.colours import POINT_COLOURS
from twpop.maps.figures import DPI, INK, MUTED, Picture, fix_layout, framed
from twpop.maps.insets import arrange, arrange_points, frames_of_far_islands, gathering, peopled_parts
from twpop.maps.labels import anchors, place, place_beside

MOST_NAMED_POINTS, MOST_NAMED_AREAS = 40, 40
UNCROWDED = 150
"""More dots than this are all drawn smaller."""
SMALLEST_DOT, LARGEST_DOT = 5, 70
"""Square points."""
MARKERS = "os^Dv"
"""Kinds differ in shape as well as colour, for a plan that is printed in grey."""


@dataclass(frozen=True)
class Dots:
    """The things of one kind."""

    label: str
    names: list[str]
    places: Array
    """Thing by longitude and latitude."""
    figures: Array


def point_map(
    land: Layer, kinds: Sequence[Dots], figure_label: str, sources: list[str], warning: str, language: str
) -> Picture:
    """Plain areas under dots, which grow with their figures."""
    drawn = ~shapely.is_empty(land.shapes)
    shapes = land.shapes[drawn]
    outlined = np.array(list(land.outlined.values()), dtype=object)
    places = [kind.places for kind in kinds]
    gathered = gathering(shapes) if land.taiwan else ()
    far_frames = frames_of_far_islands(shapes, gathered)
    in_frames = land.taiwan and not gathered and np.ptp(shapely.total_bounds(shapes)[::2]) > 0.9
    if gathered:
        shapes, outlined = (arrange(group, gathered) if len(group) else group for group in (shapes, outlined))
        places = [arrange_points(own, gathered) for own in places]
        sources = [MOVED_NEARER.into(language), *sources]
    elif in_frames:
        shapes, outlined = (arrange(group) if len(group) else group for group in (shapes, outlined))
        places = [arrange_points(own) for own in places]
    elif land.taiwan:
        shapes = peopled_parts(shapes)
    west, south, east, north = shapely.total_bounds(shapes)
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    shape = (east - west) / (stretch * (north - south))
    figures = np.concatenate([kind.figures for kind in kinds])
    crowding = max(min(UNCROWDED / len(figures), 1) ** 0.7, 0.1)

    def size(values: Array) -> Array:
        return crowding * (SMALLEST_DOT + (LARGEST_DOT - SMALLEST_DOT) * values / figures.max())

    with framed(printed_size(shape), "", sources, warning) as picture:
        axes = picture.figure.add_subplot(aspect=stretch)
        axes.add_collection(outline_patches(shapes, facecolor="#f7f4e9", edgecolor="#7c898e", lw=0.4))
        axes.add_collection(outline_patches(outlined, **OUTLINE))
        handles: list[Line2D | Patch] = []
        for number, (kind, own) in enumerate(zip(kinds, places, strict=True)):
            colour = POINT_COLOURS[number % len(POINT_COLOURS)]
            marker = MARKERS[number % len(MARKERS)]
            edge = 0.5 * crowding**0.5
            x, y = own.T
            axes.scatter(x, y, s=size(kind.figures), c=colour, marker=marker, ec=INK, lw=edge, alpha=0.8, zorder=4)
            handles.append(Line2D([], [], ls="", marker=marker, mfc=colour, mec=INK, mew=0.5, ms=7, label=kind.label))
        for figure in _key_figures(figures):
            across = float(size(np.array(figure))) ** 0.5
            label = f"{figure_label} {figure:,.10g}"
            handles.append(Line2D([], [], ls="", marker="o", mfc="none", mec=MUTED, ms=across, label=label))
        handles += [Patch(label=name, **OUTLINE) for name in land.outlined]
        if in_frames and east > 120:
            draw_frames(axes, shapes, language)
        draw_far_frames(axes, far_frames)
        axes.margins(0.08)
        axes.autoscale_view()
        draw_neighbours(axes, land.neighbours)
        draw_scale_and_north(axes, stretch, language, to_scale=not in_frames or east > 120)
        axes.set_axis_off()
        printed_legend(picture, handles, shape)
        fix_layout(picture.figure)
        pixels = axes.transData.transform(np.concatenate(places))
        widths = np.sqrt(size(figures)) * picture.figure.dpi / 72
        dots = np.column_stack([pixels, widths, widths])
        if 1 < len(shapes) <= MOST_NAMED_AREAS:
            _name_areas(axes, anchors(shapes), np.array(land.names)[drawn].tolist(), dots)
        if len(dots) <= MOST_NAMED_POINTS:
            _name_dots(axes, dots, [name for kind in kinds for name in kind.names])
    return picture


def _key_figures(figures: Array) -> list[float]:
    """For the legend: the smallest figure and the largest."""
    return sorted({round(float(figures.min()), 2), round(float(figures.max()), 2)})


def _written(axes: Axes, names: list[str], colour: str) -> tuple[list[Text], Array]:
    """The names, not yet in their places; and their sizes in pixels, with a margin."""
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
    texts = [
        axes.text(0, 0, name, size=LABEL_SIZE - 0.5, color=colour, ha="center", va="center", bbox=backing, zorder=3.5)
        for name in names
    ]
    return texts, np.array([text.get_window_extent().size for text in texts]) + 0.04 * DPI


def _name_areas(axes: Axes, places: Array, names: list[str], dots: Array) -> None:
    """Every area is named. A name that had to leave its place has a line to it."""
    texts, sizes = _written(axes, names, MUTED)
    pixels = axes.transData.transform(places)
    centres = place(pixels, sizes, np.zeros(len(texts), bool), dots)
    for text, point, centre, size in zip(texts, pixels, centres, sizes, strict=True):
        ends = axes.transData.inverted().transform([point, centre])
        text.set_position((ends[1, 0], ends[1, 1]))
        if (np.abs(centre - point) > size / 2).any():
            axes.add_artist(Line2D(*ends.T, color=MUTED, lw=0.6, zorder=3, clip_on=False))


def _name_dots(axes: Axes, dots: Array, names: list[str]) -> None:
    """Only those whose names fit beside them, clear of all that is written already."""
    taken = np.array([_box(text.get_window_extent()) for text in axes.texts])
    texts, sizes = _written(axes, names, INK)
    centres = place_beside(dots, sizes, taken, _box(axes.bbox))
    for text, centre in zip(texts, centres, strict=True):
        if np.isnan(centre).any():
            text.remove()
        else:
            x, y = axes.transData.inverted().transform(centre)
            text.set_position((x, y))


def _box(extent: BboxBase) -> Array:
    return np.concatenate([extent.get_points().mean(0), extent.size])
