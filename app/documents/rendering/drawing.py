"""A document's charts and pyramids as pictures."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.legend import Legend

from twpop.core.arrays import YearSexAge
from twpop.documents.rendering.blocks import MM, Chart, Plate
from twpop.documents.rendering.columns import wrapped
from twpop.maps.charts import draw_line, draw_pyramid, over_years
from twpop.maps.figures import BLUE, DPI, Picture, blank_figure, drawable, style
from twpop.maps.strokes import SPARE, STROKES, Stroke
from twpop.messages import say, year_zero
from twpop.messages.widths import text_width

SIZE, HEIGHT = (8.6, 2.7), 60
"""In inches as drawn, and in millimetres on the page."""
LEGEND_EMS, LEGEND_LINE = 15, 0.21
"""The width at which a line's name wraps; and the inches that a line of the legend takes."""
EDGE, ABOVE, BELOW_YEARS, BELOW_LABEL = 0.04, 0.1, 0.29, 0.19
"""Inches: at a chart's sides, over its axes, and under them for the years and for the calendar's name."""
SMALLEST_NAME = 6.5
"""Points, on the page."""
MOST_OF_PAGE = 0.7
"""The share of a page's height that a picture may take, which leaves room for its heading, caption and note."""


def strokes(chart: Chart) -> list[Stroke]:
    """Of each line: its own, or else one that no other has. What was counted is black."""
    if chart.strokes:
        own = [chart.strokes.get(label) for label, _ in chart.lines]
        spare = cycle([stroke for stroke in SPARE if stroke not in own] or SPARE)
        return [stroke or next(spare) for stroke in own]
    first = [STROKES["counted"]] if chart.starts_counted else []
    usual = [STROKES["forecast"], STROKES["reference"], STROKES["supply"], *SPARE]
    return [*first, *usual * len(chart.lines)][: len(chart.lines)]


def as_plate(block: Chart | Plate) -> Plate:
    if isinstance(block, Plate):
        return block
    names = [_in_legend(label) for label, _ in block.lines]
    legend_lines = sum(len(name.splitlines()) for name in names) + bool(block.band)
    height = max(SIZE[1], LEGEND_LINE * (legend_lines + 3))
    with style():
        figure = blank_figure((SIZE[0], height), layout="none")
        below = BELOW_YEARS + BELOW_LABEL * bool(year_zero())
        axes = figure.add_axes((0, below / height, 1, 1 - (below + ABOVE) / height))
        for name, (_, values), stroke in zip(names, block.lines, strokes(block), strict=True):
            draw_line(axes, block.years, values, name, stroke)
        if block.band:
            axes.fill_between(
                block.years, *block.band, color=BLUE, alpha=0.18, lw=0, label=_in_legend(say("80% interval"))
            )
        over_years(axes)
        _make_room(axes, axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1, 1)))
    return Plate(block.caption, Picture(figure, block.caption), HEIGHT * height / SIZE[1], block.note, block.source)


def _make_room(axes: Axes, legend: Legend) -> None:
    """Narrow axes as wide as their figure, for their ticks and legend. A layout engine takes longer than drawing."""
    whole = axes.bbox
    ticks = axes.yaxis.get_tightbbox() or whole
    left = (EDGE * DPI - ticks.x0) / whole.width
    right = (EDGE * DPI + legend.get_window_extent().x1 - whole.x1) / whole.width
    _, bottom, _, height = axes.get_position().bounds
    axes.set_position((left, bottom, 1 - left - right, height))


def _in_legend(label: str) -> str:
    return "\n".join(wrapped(drawable(label), LEGEND_EMS, lambda text: 0.55 * text_width(text)))


def size_on_page(plate: Plate, across: float, down: float) -> tuple[float, float]:
    """Its width and height, in points, on a page whose text has that much room."""
    shape = plate.picture.figure.get_figheight() / plate.picture.figure.get_figwidth()
    height = min(plate.height * MM, across * shape, MOST_OF_PAGE * down)
    return height / shape, height


def least_readable_height(plate: Plate) -> float:
    """In points: that at which a map's smallest name can still be read. Only a map has axes of a fixed shape."""
    figure = plate.picture.figure
    sizes = [float(text.get_fontsize()) for axes in figure.axes if axes.get_aspect() != "auto" for text in axes.texts]
    return 72 * figure.get_figheight() * SMALLEST_NAME / min(sizes) if sizes else 0


def pyramids(ages: YearSexAge, years: list[int], language: str) -> Picture:
    """The base year's and a later year's, on one scale."""
    reach = 1.05 * max(np.add.reduceat(ages, range(0, ages.shape[-1], 5), -1).max(), 1)
    with style():
        figure = blank_figure(SIZE, layout=TightLayoutEngine(pad=0.3, w_pad=1))
        for axes, people, year in zip(figure.subplots(1, 2), ages, years, strict=True):
            draw_pyramid(axes, people, year, ages[0], years[0], language, width=5)
            axes.set_xlim(-reach, reach)
            axes.legend(fontsize=8, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0)
    return Picture(figure, say("Age pyramid"))
