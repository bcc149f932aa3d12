"""Pyramids, fan charts and plain line charts for documents."""

import warnings
from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from twpop.core.arrays import Array, group_ages
from twpop.maps.atlas import Atlas
from twpop.maps.estimates import MARK
from twpop.maps.figures import BLUE, INK, MUTED, ORANGE, Picture, drawable, framed, usable_language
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


def _notes(atlas: Atlas, column: str, area: int, language: str) -> list[str]:
    return [" ".join(note.into(language) for note in atlas.remarks([column], [area])), atlas.source(language)]


def pyramid(atlas: Atlas, area: int, year: int, language: str) -> Picture:
    atlas.year_index(year)
    language = usable_language(language)
    place = drawable(atlas.full_name(area, language), atlas.tree.codes[area])
    title = f"{place} · {say('Age pyramid').into(language)} · {say('{year}', year=year).into(language)}"
    title += atlas.mark("age_65_plus", area)
    with framed((7, 6), title, _notes(atlas, "age_65_plus", area, language), atlas.warning(language)) as picture:
        axes = picture.figure.add_subplot()
        draw_pyramid(axes, atlas, area, year, language)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return picture


def draw_pyramid(axes: Axes, atlas: Atlas, area: int, year: int, language: str, width: int = 1) -> None:
    """Bars `width` years wide for the year, against the base year's outline."""
    first = np.arange(0, atlas.ages.shape[-1], width)
    ages, base = (group_ages(atlas.ages[index, area], first) for index in (atlas.year_index(year), 0))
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
        if year != atlas.years[0]:
            bars(
                side * base[sex],
                edges,
                color=INK,
                linewidth=0.8,
                label=year_heading(atlas.years[0], language, " ") if sex else None,
            )
    reach = 1.05 * max(ages.max(), base.max(), 1)
    axes.set(xlim=(-reach, reach), ylim=(0, edges[-1]), ylabel=say("Age").into(language))
    axes.xaxis.set_major_locator(MaxNLocator(5, symmetric=True, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.10g}"))


def fan_chart(
    atlas: Atlas, area: int, indicator: str, language: str, beside: Sequence[Atlas] = (), supply: Array | None = None
) -> Picture:
    """If the results have no range for the indicator, the picture and a warning say how to get one."""
    column = atlas.indicator(indicator)
    language = usable_language(language)
    place = drawable(atlas.full_name(area, language), atlas.tree.codes[area])
    title = f"{place} · {atlas.describe(column).title(atlas.years[0]).into(language)}{atlas.mark(column, area)}"
    if lacking := atlas.without_range(column):
        warnings.warn(lacking.into(), stacklevel=3)
    sources = [lacking.into(language) if lacking else "", *_notes(atlas, column, area, language)]
    with framed(SIZE, title, sources, max(each.warning(language) for each in (atlas, *beside))) as picture:
        axes = picture.figure.add_subplot()
        for other, colour in zip(beside, cycle(LINE_COLOURS[1:-1])):
            if column in other.indicators and (own := other.tree.position.get(atlas.tree.codes[area])) is not None:
                label = " " + drawable(other.scenario.into(language))
                axes.plot(other.years, other.series(column)[:, own], "--", color=colour, label=label)
        if supply is not None:
            axes.plot(atlas.years, supply, ":", color=LINE_COLOURS[2], lw=2, label=say("Places").into(language))
        draw_fan(axes, atlas, area, column, language)
        axes.legend()
    return picture


def draw_fan(axes: Axes, atlas: Atlas, area: int, column: str, language: str) -> None:
    """The counted past joined to the forecast, with its intervals if there are any."""
    years, counted = atlas.counted(column)
    known = np.isfinite(counted[:, area])
    if known.any():
        axes.plot(
            years[known],
            counted[known, area],
            color=INK,
            marker="o",
            ms=3,
            label=say("Counted").into(language) + MARK * bool(atlas.cut[area]),
        )
    axes.plot(
        atlas.years,
        atlas.series(column)[:, area],
        color=BLUE,
        linewidth=2,
        label=atlas.forecast_label(area).into(language),
    )
    fan = atlas.fan(column)
    if fan is not None:
        for low, high, alpha, word in ((1, 3, 0.25, say("80% interval")), (0, 4, 0.12, say("95% interval"))):
            ends = fan[[low, high], :, area]
            axes.fill_between(atlas.years, *ends, color=BLUE, alpha=alpha, linewidth=0, label=word.into(language))
    over_years(axes, language)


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
