"""A plan on the local page: its box, and the panel of its question."""

from typing import Any

import numpy as np

from twpop.messages import say
from twpop.model import settings
from twpop.results.view import View
from twpop.topics.plans import findings
from twpop.topics.plans.indicators import CAPACITY, PLANNED
from twpop.topics.topic import Entry, OnScreen, WhatIf

BOX = WhatIf(
    "plans",
    say("An urban plan to review"),
    "plans",
    (
        (
            Entry("area", "area", say("Place"), OnScreen("outline")),
            Entry("value", "population", say("Planned population")),
        ),
        (
            Entry(
                "hectares",
                "zone_hectares",
                say("Residential hectares (blank with a zoning map)"),
                needed=False,
                inner=("zones", 0, "hectares"),
            ),
            Entry(
                "ratio", "zone_ratio", say("Floor-area ratio (%)"), needed=False, inner=("zones", 0, "floor_area_ratio")
            ),
        ),
        (
            Entry(
                "floor_area",
                "floor_area_per_person",
                say("Square metres a person (blank assumes {each:g})", each=settings.FLOOR_AREA_PER_PERSON),
                needed=False,
            ),
        ),
    ),
    repeated=True,
)


def panel(view: View) -> dict[str, Any] | None:
    """Figures are sent for every year, since the page moves its year without asking again."""
    results = view.results
    if not view.has(PLANNED):
        return None

    def shown(column: str) -> list[str]:
        figures = view.series(column) if column in results.indicators else np.full(len(results.years), np.nan)
        about = results.describe(column)
        return [about.shown(value) + (view.mark(column) if np.isfinite(value) else "") for value in figures]

    facilities = []
    for service in findings.facilities_of(view):
        name = service.name
        columns = findings.facility_columns(name)
        facilities.append(
            {"label": findings.facility_label(view, name), "columns": [shown(column) for column in columns]}
        )
    return {
        "compared": view.has(PLANNED, CAPACITY),
        "facilities": facilities,
        "assumptions": [words.into() for words in findings.assumptions(view)],
    }
