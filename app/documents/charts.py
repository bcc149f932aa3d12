"""An area's age pyramid and fan chart, as pictures with their titles and sources."""

import warnings
from itertools import cycle

from twpop.maps.charts import LINE_COLOURS, SIZE, draw_counted, draw_forecast, draw_pyramid
from twpop.maps.figures import Picture, drawable, framed, usable_language
from twpop.messages import say
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_warning
from twpop.results.view import View


def _place(view: View, language: str) -> str:
    return drawable(view.results.full_name(view.area, language), view.code)


def _sources(view: View, column: str, language: str) -> list[str]:
    remarks = view.results.remarks([column], [view.area])
    return [" ".join(remark.into(language) for remark in remarks), view.results.source(language)]


def _warning(view: View, language: str) -> str:
    lines = [SAMPLE_LABEL if view.sample else None, rough_warning(view.results, [view.area])]
    return " · ".join(line.into(language) for line in lines if line)


def pyramid(view: View, language: str) -> Picture:
    """The view's year against the base year."""
    language = usable_language(language)
    year = say("{year}", year=view.year).into(language)
    title = f"{_place(view, language)} · {say('Age pyramid').into(language)} · {year}{view.mark('age_65_plus')}"
    people = view.results.ages[:, view.area]
    with framed((7, 6), title, _sources(view, "age_65_plus", language), _warning(view, language)) as picture:
        axes = picture.figure.add_subplot()
        draw_pyramid(axes, people[view.index], view.year, people[0], view.base, language)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return picture


def fan_chart(view: View, column: str, language: str) -> Picture:
    """The counted past joined to the forecast, with the forecasts beside it and any supply.

    If the results have no range for the indicator, the picture and a warning say how to get one.
    """
    results = view.results
    language = usable_language(language)
    title = f"{_place(view, language)} · {results.describe(column).title(view.base).into(language)}{view.mark(column)}"
    lacking = results.without_range(column)
    if lacking:
        warnings.warn(lacking.into(), stacklevel=3)
    sources = [lacking.into(language) if lacking else "", *_sources(view, column, language)]
    with framed(SIZE, title, sources, _warning(view, language)) as picture:
        axes = picture.figure.add_subplot()
        for other, colour in zip(view.others(), cycle(LINE_COLOURS[1:-1])):
            if column in other.results.indicators:
                label = " " + drawable(other.results.scenario.into(language))
                axes.plot(other.results.years, other.series(column), "--", color=colour, label=label)
        supply = view.supply(column)
        if supply is not None:
            label = drawable(view.supply_label(column).into(language))
            axes.plot(results.years, supply, ":", color=LINE_COLOURS[2], lw=2, label=label)
        draw_counted(axes, *view.counted(column), view.past_label.into(language))
        label = results.forecast_label(view.area).into(language)
        draw_forecast(axes, results.years, view.series(column), view.fan(column), label, language)
        axes.legend()
    return picture
