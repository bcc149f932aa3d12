"""An area's age pyramid and fan chart, as pictures with their titles and sources."""

import warnings
from collections.abc import Sequence

from twpop.documents.lines import lines_with
from twpop.documents.notes import variants_explained
from twpop.maps.charts import SIZE, draw_fan, draw_line, draw_pyramid, over_years
from twpop.maps.figures import Picture, drawable, framed, usable_language
from twpop.messages import addressing, say, speaking
from twpop.results.places import SAMPLE_LABEL
from twpop.results.rough import rough_warning
from twpop.results.view import View


def _place(view: View, language: str) -> str:
    return drawable(view.results.full_name(view.area, language), view.code)


@addressing("plan")
def _sources(view: View, column: str, language: str) -> list[str]:
    remarks = view.results.remarks([column], [view.area], remedies=False) + variants_explained(view)
    if view.beside:  # the line then bears its scenario's name, and no longer says that it was set
        remarks += [note.words for note in view.results.notes if note.kind == "imposed" and note.area == view.code]
    return [" ".join(remark.into(language) for remark in remarks), view.results.source(language, [column])]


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


def fan_chart(view: View, column: str, language: str, drawn_with: Sequence[str] = ()) -> Picture:
    """The counted past joined to the forecast, with the forecasts beside it and any supply.

    If the results have no range for the indicator, the picture says so, and a warning says how to get one.
    """
    results = view.results
    language = usable_language(language)
    title = f"{_place(view, language)} · {results.describe(column).title(view.base).into(language)}{view.mark(column)}"
    sources = _sources(view, column, language)
    if lacking := results.without_range(column):
        warnings.warn(lacking.into(), stacklevel=3)
        sources.insert(0, say("No range is computed for this figure.").into(language))
    with speaking(language), framed(SIZE, title, sources, _warning(view, language)) as picture:
        axes = picture.figure.add_subplot()
        for line in lines_with(view, column, drawn_with):
            draw_line(axes, line.years, line.values, line.label, line.stroke)
        draw_fan(axes, results.years, view.fan(column), language)
        over_years(axes, language)
        axes.legend()
    return picture
