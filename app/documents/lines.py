"""The lines of a view's chart, each with its one name and its one colour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, Ints
from twpop.maps.strokes import SPARE, STROKES, Stroke, strokes_of
from twpop.results.glossary import SCENARIO_NAMES
from twpop.results.names import variant_of
from twpop.results.view import View


@dataclass(frozen=True)
class Line:
    label: str
    stroke: Stroke
    years: Ints
    values: Array


def strokes_beside(view: View) -> list[Stroke]:
    """Of each forecast that is set beside the view's. A variant has its colour whatever else is drawn."""
    return strokes_of([variant_of(other.run["scenario"]["name"]) or "reference" for other in view.beside])


def own_label(view: View) -> str:
    """A forecast needs its name only among others."""
    return view.names[0] if view.beside else view.results.forecast_label(view.area).into()


def lines_of(view: View, column: str, years_back: float = np.inf) -> list[Line]:
    """The counted past, the forecast, those beside it, and any supply. A line with no figure is left out."""
    years = view.results.years
    lines = [
        Line(view.past_label.into(), STROKES["counted"], *view.counted(column, years_back)),
        Line(own_label(view) + view.mark(column), STROKES["forecast"], years, view.series(column)),
    ]
    for name, stroke, other in zip(view.names[1:], strokes_beside(view), view.beside, strict=True):
        if column in other.indicators and view.code in other.tree.position:
            area = other.tree.position[view.code]
            shown = other.years <= years[-1]
            lines.append(
                Line(name + other.mark(column, area), stroke, other.years[shown], other.series(column)[shown, area])
            )
    supply = view.supply(column)
    if supply is not None:
        lines.append(Line(view.supply_label(column).into(), STROKES["supply"], years, supply))
    return [line for line in lines if np.isfinite(line.values).any()]


def lines_with(view: View, column: str, others: Sequence[str], years_back: float = np.inf) -> list[Line]:
    """Those of `lines_of`, and then the other indicators': the forecast's, and any reference's, dotted."""
    lines = lines_of(view, column, years_back)
    if not others:
        return lines
    results = view.results

    def label(indicator: str, forecast: str) -> str:
        return f"{results.describe(indicator).label.into()} · {forecast}"

    lines = [replace(line, label=label(column, line.label)) for line in lines]
    reference = view.names[1] if view.beside and not variant_of(view.beside[0].run["scenario"]["name"]) else ""
    # Their dashes let the first line show through, where a stock just meets its need. Red is too like the reference.
    for other, stroke in zip(others, SPARE[1:], strict=False):
        mark = view.mark(other)
        lines.append(Line(label(other, own_label(view) + mark), stroke, results.years, view.series(other)))
        if reference:
            dotted = Stroke(stroke.colour, "2 5")
            lines.append(Line(label(other, reference + mark), dotted, results.years, view.other(other)[:, view.area]))
    return [line for line in lines if np.isfinite(line.values).any()]


def strokes_by_label(view: View, column: str) -> dict[str, Stroke]:
    """For a document's chart, which may draw NDC's own projections too."""
    official = {label.into(): STROKES[variant_of(name)] for name, label in SCENARIO_NAMES.items() if variant_of(name)}
    return official | {line.label: line.stroke for line in lines_of(view, column)}
