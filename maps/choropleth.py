"""Choropleths for documents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path

from twpop.core.arrays import Array, Mask
from twpop.maps.colours import NO_FIGURE, OUTLINE_COLOUR, Classes
from twpop.maps.figures import DPI, INK, MUTED, Picture, drawable, fix_layout, framed
from twpop.maps.insets import FRAMES, Box, arrange, frames_of_far_islands, gathering, peopled_parts
from twpop.maps.labels import anchors, place
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.regions.boundaries import touching
from twpop.regions.distances import KM_A_DEGREE

MOST_LABELS = 160
LABEL_SIZE = 8
"""Points."""
PRINTED_HEIGHT, PRINTED_WIDTH, MOST_PRINTED_LABELS = 5.5, 6.3, 60
"""Inches. A document's map is drawn at about its size on the page, so that its type is not shrunk there."""
MOVED_NEARER = say("Islands in a frame are drawn nearer than they lie, at the same scale.")
OUTLINE: dict[str, Any] = {"facecolor": "none", "edgecolor": OUTLINE_COLOUR, "lw": 1.8, "zorder": 3}
HATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "#1d2b3166", "hatch": "///", "lw": 0}


@dataclass(frozen=True)
class Layer:
    """Areas to colour. `borders` are the larger areas outlined over them."""

    shapes: np.ndarray
    names: list[str]
    borders: np.ndarray
    taiwan: bool
    estimated: Mask
    neighbours: dict[str, shapely.Geometry] = field(default_factory=dict)
    """By name, to be drawn in grey."""
    outlined: dict[str, shapely.Geometry] = field(default_factory=dict)
    """Plan areas and catchments."""


def choropleth(
    layer: Layer,
    panels: dict[str, Array],
    classes: Classes,
    unit: str,
    written: Callable[[float, bool], str],
    title: str,
    sources: list[str],
    warning: str,
    language: str,
) -> Picture:
    """One map for each panel, side by side, under one legend.

    `written` gives the label of a figure, from its value and whether it is estimated. A map without a title is for a
    document, which gives it a caption.
    """
    drawn = ~shapely.is_empty(layer.shapes)
    if not drawn.any():
        raise InputError(
            by_reader(
                say("None of these areas has an outline. Choose a higher --level, or import boundaries."),
                page=say(
                    "None of these areas has an outline. Choose a higher level, or add boundaries on the Data tab."
                ),
            )
        )
    shapes = layer.shapes[drawn]
    borders = layer.borders
    names = np.array(layer.names)[drawn].tolist()
    outlined = np.array(list(layer.outlined.values()), dtype=object)
    # Islands that are drawn alone stay where they are, so that the scale bar holds for them.
    gathered = gathering(shapes) if layer.taiwan else ()
    far_frames = frames_of_far_islands(shapes, gathered)
    in_frames = layer.taiwan and not gathered and np.ptp(shapely.total_bounds(shapes)[::2]) > 0.9
    if gathered:
        shapes, borders, outlined = (arrange(own, gathered) if len(own) else own for own in (shapes, borders, outlined))
        sources = [MOVED_NEARER.into(language), *sources]
    elif in_frames:
        shapes, borders, outlined = (arrange(group) if len(group) else group for group in (shapes, borders, outlined))
    elif layer.taiwan:
        shapes, borders = (peopled_parts(group) if len(group) else group for group in (shapes, borders))
    west, south, east, north = shapely.total_bounds(shapes)
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    labelled = len(shapes) <= (MOST_LABELS if title else MOST_PRINTED_LABELS)
    hatched = layer.estimated[drawn].any() and not layer.estimated.all()
    columns = len(panels) if len(panels) < 5 else 4
    rows = -(-len(panels) // columns)
    height = 7 * float(np.clip(len(shapes) / 30, 1, 3)) ** 0.5 if labelled else 7
    width = height * float(np.clip((east - west) / (stretch * (north - south)), 0.65 if labelled else 0.5, 1.15))
    shape = (east - west) / (stretch * (north - south))
    size = (width * columns + 2, height * rows + 1.2) if title else printed_size(shape)
    with framed(size, title, sources, warning) as picture:
        for number, (label, values) in enumerate(panels.items(), start=1):
            axes = picture.figure.add_subplot(rows, columns, number, aspect=stretch)
            axes.add_collection(
                outline_patches(shapes, facecolor=classes.colour(values[drawn]), edgecolor="#7c898e", lw=0.25)
            )
            if hatched:
                axes.add_collection(outline_patches(shapes[layer.estimated[drawn]], **HATCH))
            axes.add_collection(outline_patches(borders, facecolor="none", edgecolor=INK, lw=0.45))
            axes.add_collection(outline_patches(outlined, **OUTLINE))
            if in_frames and east > 120:
                draw_frames(axes, shapes, language)
            draw_far_frames(axes, far_frames)
            axes.margins(0.08)
            axes.autoscale_view()
            draw_neighbours(axes, layer.neighbours)
            draw_scale_and_north(axes, stretch, language, to_scale=not in_frames or east > 120)
            axes.set_title(drawable(label) if len(panels) > 1 else "", size=14)
            axes.set_axis_off()
        keys = list(zip(classes.colours, classes.labels(unit), strict=True))[::-1]
        every = np.concatenate(list(panels.values()))
        used = {*classes.colour(every), *classes.spanned(every)}
        keys = [key for key in (*keys, (NO_FIGURE, say("No figure").into(language))) if key[0] in used]
        handles = [Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.3, label=label) for colour, label in keys]
        handles += [Patch(label=say("Estimated*").into(language), **HATCH)] if hatched else []
        handles += [Patch(label=name, **OUTLINE) for name in layer.outlined]
        if title:
            picture.figure.legend(handles=handles, loc="outside right center", labelspacing=0.3, handleheight=1.4)
        else:
            printed_legend(picture, handles, shape)
        if labelled:
            fix_layout(picture.figure)
            for axes, values in zip(picture.figure.axes, panels.values(), strict=True):
                figures = [
                    written(value, bool(own)) for value, own in zip(values[drawn], layer.estimated[drawn], strict=True)
                ]
                _labels(axes, shapes, [f"{name}\n{figure}" for name, figure in zip(names, figures, strict=True)])
    return picture


def printed_size(shape: float) -> tuple[float, float]:
    """Of a document's map whose land is `shape` times as wide as it is high."""
    return PRINTED_WIDTH, float(np.clip(PRINTED_WIDTH / shape + 1, 4, PRINTED_HEIGHT))


def printed_legend(picture: Picture, handles: Sequence[Line2D | Patch], shape: float) -> None:
    """Beside tall land, and beneath wide land, so that it takes the room that the land leaves."""
    if shape < 1:
        picture.figure.legend(handles=handles, loc="outside right center", fontsize=LABEL_SIZE)
    else:
        widest = max(len(str(handle.get_label())) for handle in handles)
        columns = int(np.clip(PRINTED_WIDTH * 72 / LABEL_SIZE // (widest + 4), 1, 5))
        picture.figure.axes[0].legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, fontsize=LABEL_SIZE
        )


def draw_far_frames(axes: Axes, frames: list[Box]) -> None:
    for west, south, east, north in frames:
        axes.add_patch(Rectangle((west, south), east - west, north - south, fill=False, edgecolor=MUTED, lw=0.6))


def outline_patches(shapes: np.ndarray, **style: Any) -> PatchCollection:
    def patch(shape: shapely.Geometry) -> PathPatch:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
        return PathPatch(Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)))

    return PatchCollection([patch(shape) for shape in shapes], **style)


def draw_neighbours(axes: Axes, neighbours: dict[str, shapely.Geometry]) -> None:
    (west, east) = axes.get_xlim()
    (south, north) = axes.get_ylim()
    view = shapely.box(west, south, east, north)
    axes.set_autoscale_on(False)
    for name, shape in neighbours.items():
        if not shapely.intersects(shapely.envelope(shape), view):
            continue
        seen = np.array([shapely.intersection(shapely.make_valid(shape), view)])
        if shapely.area(seen[0]) > view.area / 300:
            axes.add_collection(outline_patches(seen, facecolor="#eceeef", edgecolor="white", lw=0.8, zorder=0))
            x, y = anchors(seen)[0]
            axes.text(x, y, name, size=LABEL_SIZE + 1, color="#8a959a", ha="center", va="center", zorder=0.5)


def draw_scale_and_north(axes: Axes, stretch: float, language: str, to_scale: bool) -> None:
    km_across = np.ptp(axes.get_xlim()) * KM_A_DEGREE / stretch
    scale = 10 ** np.floor(np.log10(km_across / 4))
    km = scale * max(each for each in (1, 2, 5) if scale * each <= km_across / 4)
    if to_scale:
        axes.plot([0.98 - km / km_across, 0.98], [0.01] * 2, "|-", color=INK, lw=1.2, transform=axes.transAxes)
        words = say("{km:g} km", km=km).into(language)
        axes.text(0.98, 0.025, words, size=LABEL_SIZE, ha="right", transform=axes.transAxes)
    arrow = {"arrowstyle": "-|>", "color": INK}
    axes.annotate("N", (0.97, 1), (0.97, 0.92), xycoords="axes fraction", ha="center", size=10, arrowprops=arrow)


def draw_frames(axes: Axes, shapes: np.ndarray, language: str) -> None:
    for (west, south, east, north), name in FRAMES:
        if shapely.intersects(shapely.box(west, south, east, north), shapely.envelope(shapely.get_parts(shapes))).any():
            axes.add_patch(
                Rectangle((west, south), east - west, north - south, fill=False, edgecolor="#aab4b8", linewidth=0.6)
            )
            axes.text(west + 0.03, north - 0.03, name.into(language), size=8, color=MUTED, va="top")


def _labels(axes: Axes, shapes: np.ndarray, labels: list[str]) -> None:
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    points = anchors(shapes)
    texts = [
        axes.text(x, y, label, size=LABEL_SIZE, ha="center", va="center", bbox=backing, linespacing=1.05, zorder=5)
        for (x, y), label in zip(points, labels, strict=True)
    ]
    sizes = np.array([text.get_window_extent().size for text in texts]) + 0.03 * DPI
    pixels = axes.transData.transform(points)
    corners = axes.transData.transform(shapely.bounds(shapes).reshape(-1, 2)).reshape(-1, 2, 2)
    smaller = (np.ptp(corners, axis=1) < 1.5 * sizes).all(1)
    alone = np.bincount(touching(shapes)[0], minlength=len(shapes)) == 1
    centres = place(pixels, sizes, smaller & alone)
    for text, point, centre, size in zip(texts, pixels, centres, sizes, strict=True):
        ends = axes.transData.inverted().transform(
            [point, centre, np.clip(point, centre - size / 2, centre + size / 2)]
        )
        text.set_position((ends[1, 0], ends[1, 1]))
        if (np.abs(centre - point) > size / 2).any():
            axes.add_artist(Line2D(*ends[::2].T, color=INK, lw=0.5, marker="o", ms=1.8, markevery=[0], clip_on=False))
