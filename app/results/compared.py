"""The findings of a view that has several forecasts: one for each what-if, and one for all the variants."""

import numpy as np

from twpop.messages import Text, say
from twpop.messages.records import Record
from twpop.results.comparisons import Comparison, is_what_if
from twpop.results.indicators import COUNT, DIFFERENCE
from twpop.results.view import View


def compared_findings(view: View) -> list[Record]:
    """The what-ifs first. A forecast that does not reach the view's year or area has none."""
    forecasts = [view.results, *view.beside]
    known = [each for each in view.comparisons if np.isfinite(view.gap("population", each)[view.index, view.area])]
    what_ifs = [each for each in known if is_what_if(forecasts[each.forecast])]
    variants = [each for each in known if each not in what_ifs]
    found = [view.finding("what_if", "population", _of_what_if(view, each)) for each in what_ifs]
    if variants:
        words = _difference(view, variants[0]) if len(variants) == 1 else _spread(view, variants)
        found.append(view.finding("variants", "population", words))
    return found


def _people(view: View, forecast: int) -> str:
    return COUNT.shown(view.figures("population", forecast)[view.index, view.area]) + view.mark("population")


def _gap(view: View, column: str, comparison: Comparison) -> str:
    return DIFFERENCE.shown(view.gap(column, comparison)[view.index, view.area]) + view.mark(column)


def _values(view: View, comparison: Comparison) -> dict[str, object]:
    return {
        "year": view.year,
        "name": view.names[comparison.forecast],
        "reference": view.names[comparison.reference],
        "ours": _people(view, comparison.forecast),
        "theirs": _people(view, comparison.reference),
        "people": _gap(view, "population", comparison),
    }


def _difference(view: View, comparison: Comparison) -> Text:
    words = say("In {year} there are {ours} people under {name}, against {theirs} under {reference}: {people}.")
    return words.filled(_values(view, comparison))


def _of_what_if(view: View, comparison: Comparison) -> Text:
    values = _values(view, comparison)
    if not comparison.is_effect:
        return say(
            "{difference} That is not the effect of {name} alone, whose own baseline is not among these forecasts.",
            difference=_difference(view, comparison),
            name=values["name"],
        )
    words = say("The effect of {name} in {year} is {people} people: {ours}, against {theirs} under {reference}.")
    if view.has("households"):
        values["households"] = _gap(view, "households", comparison)
        words = say(
            "The effect of {name} in {year} is {people} people and {households} households: {ours} people, against "
            "{theirs} under {reference}."
        )
    return words.filled(values)


def _spread(view: View, variants: list[Comparison]) -> Text:
    ranked = sorted(variants, key=lambda each: view.gap("population", each)[view.index, view.area])
    lowest = ranked[0].forecast
    highest = ranked[-1].forecast
    centre = ranked[0].reference
    return say(
        "The {count} variants give from {low} people ({lowest}) to {high} ({highest}) in {year}, against {theirs} "
        "under {reference}.",
        count=len(variants),
        year=view.year,
        low=_people(view, lowest),
        lowest=view.names[lowest],
        high=_people(view, highest),
        highest=view.names[highest],
        theirs=_people(view, centre),
        reference=view.names[centre],
    )
