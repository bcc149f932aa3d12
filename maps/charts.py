"""Pyramids, fan charts and plain line charts for documents."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from twpop.core.arrays import Array, Ints, SexAge, group_ages
from twpop.maps.figures import BLUE, INK, MUTED, ORANGE, Picture, drawable, framed
from twpop.maps.strokes import STROKES, Stroke
from twpop.messages import say, year_heading, year_zero

SIZE = (8, 5.2)
LINE_COLOURS = (BLUE, ORANGE, "#2b7f6d", "#7b5ea7", "#a89420", INK)


def over_years(axes: Axes, language: str | None = None) -> None:
    zero = year_zero(language)
    (first, last) = axes.get_xlim()
    ticks = MaxNLocator(integer=True, steps=[1, 2, 5, 10]).tick_values(first - zero, last - zero)
    ticks = [round(tick) for tick in ticks if first <= tick + zero <= last]
    axes.set_xticks(np.add(ticks, zero), [str(tick) for tick in ticks])
    axes.set_xlabel(say("Year of the Republic of China").into(language) if zero else "", size=9)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 6):,.10g}"))
    axes.grid(axis="y", color="#e3e8ea")
    axes.set_axisbelow(True)


def draw_pyramid(
    axes: Axes, people: SexAge, year: int, base_people: SexAge, base_year: int, language: str, width: int = 1
) -> None:
    """Bars `width` years wide for the year's people, against the outline of the base year's."""
    first = np.arange(0, people.shape[-1], width)
    ages = group_ages(people, first)
    base = group_ages(base_people, first)
    edges = np.append(first, first[-1] + width)
    bars = partial(axes.stairs, orientation="horizontal")
    for sex, (side, colour, word) in enumerate([(-1, BLUE, say("Men")), (1, ORANGE, say("Women"))]):
        bars(
            side * ages[sex],
            edges,
            fill=True,
            color=colour,
            alpha=0.8,
            label=f"{word.into(language)} {year_heading(year, language, ' ')}",
        )
        if year != base_year:
            bars(
                side * base[sex],
                edges,
                color=INK,
                linewidth=0.8,
                label=year_heading(base_year, language, " ") if sex else None,
            )
    reach = 1.05 * max(ages.max(), base.max(), 1)
    axes.set(xlim=(-reach, reach), ylim=(0, edges[-1]), ylabel=say("Age").into(language))
    axes.xaxis.set_major_locator(MaxNLocator(5, symmetric=True, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.10g}"))


def draw_line(axes: Axes, years: Ints, values: Array, label: str, stroke: Stroke) -> None:
    """Over the years that have a figure. What was counted has a dot for each."""
    known = np.isfinite(values)
    dots: dict[str, Any] = {"marker": "o", "ms": 3} if stroke == STROKES["counted"] else {}
    name = drawable(label)
    if name.startswith("_"):
        name = f" {name}"  # or matplotlib would leave it out of the legend
    axes.plot(years[known], values[known], label=name, lw=1.8, **stroke.for_matplotlib, **dots)


def draw_fan(axes: Axes, years: Ints, fan: Array | None, language: str) -> None:
    """The intervals. `fan` is by quantile (2.5, 10, 50, 90 and 97.5%) and year."""
    if fan is not None:
        for low, high, alpha, word in ((1, 3, 0.25, say("80% interval")), (0, 4, 0.12, say("95% interval"))):
            axes.fill_between(
                years, fan[low], fan[high], color=BLUE, alpha=alpha, linewidth=0, label=word.into(language)
            )


def line_chart(
    lines: pd.DataFrame, title: str, source: str, warning: str = "", paired: bool = False, language: str | None = None
) -> Picture:
    """One line a column, over the years of the index. `paired` columns share a colour, the second dashed."""
    with framed(SIZE, title, [source], warning) as picture:
        axes = picture.figure.add_subplot()
        for number, (label, values) in enumerate(lines.items()):
            colour, second = divmod(number, 2 if paired else 1)
            # The space keeps matplotlib from hiding a label that starts with an underscore.
            label = " " + drawable(str(label), str(number + 1))
            axes.plot(
                lines.index,
                values,
                "--" if second else "-",
                color=LINE_COLOURS[colour % len(LINE_COLOURS)],
                linewidth=2,
                label=label,
            )
        axes.axhline(0, color=MUTED, linewidth=0.8)
        over_years(axes, language)
        axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return picture
