"""The things that stand at a point, through all the years, as plain data for a page's map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Mask
from twpop.documents.rows import as_rows
from twpop.maps.colours import POINT_COLOURS
from twpop.messages import in_every_language
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.points import Course, Points
from twpop.results.run import Results

MOST_AT_ONCE = 400
"""A kind with more points than this is drawn only for a part of the nation."""


@dataclass(frozen=True)
class PointLayer:
    results: Results
    points: Points
    course: Course
    colour: str

    @property
    def crowded(self) -> bool:
        return bool(self.course.things["longitude"].count() > MOST_AT_ONCE)

    def for_page(self, inside: Mask, with_forecasts: bool = False) -> dict[str, Any]:
        """Of the things whose areas hold any of these lowest areas. The lists run alike, a thing at a time."""
        tree = self.results.tree
        course = self.course
        places = pd.Index(tree.codes).get_indexer(course.things["area"])
        chosen = np.flatnonzero(tree.membership[places] @ inside.astype(float) > 0)
        things = course.things.iloc[chosen]
        degrees = things[["latitude", "longitude"]].to_numpy(float).round(5)
        layer = {
            "kind": self.points.kind,
            "label": in_every_language(self.points.label),
            "figureLabel": in_every_language(self.points.figure_label),
            "indicators": self.points.indicators,
            "colour": self.colour,
            "crowded": self.crowded,
            "large": _large_figure(course.figures),
            "codes": things["code"].tolist(),
            "names": things["name"].tolist(),
            "areas": [
                tree.parents[area] if tree.levels[area] == VILLAGE else tree.codes[area] for area in places[chosen]
            ],
            "places": [None if np.isnan(place[0]) else place for place in degrees.tolist()],
            "estimated": np.flatnonzero(things["estimated"]).tolist(),
            # The years after a figure's last change are left out.
            "figures": [re.sub(r"(?<=[A-Za-z])A+]$", "]", row) for row in _rows(course.figures, chosen)],
        }
        if with_forecasts and course.counted is not None:
            layer["counted"] = _rows(course.counted(), chosen)
            layer["interval"] = course.interval and [_rows(end, chosen) for end in course.interval]
        return layer


def _rows(values: Array, chosen: Ints) -> list[str]:
    return as_rows(values[chosen].round(2)) if len(chosen) else []


def _large_figure(figures: Array) -> float:
    """That which gets the largest dot. A few giants would leave all the others as specks."""
    positive = figures[figures > 0]
    return float(np.quantile(positive, 0.95)) if len(positive) else 1.0


def point_layers(results: Results, kinds: Sequence[Points]) -> list[PointLayer]:
    """Of those kinds that have a point in some area and year."""
    courses = [(points, points.course()) for points in kinds if points.course]
    located = [(points, course) for points, course in courses if course.things["longitude"].count()]
    return [
        PointLayer(results, points, course, POINT_COLOURS[number % len(POINT_COLOURS)])
        for number, (points, course) in enumerate(located)
    ]
