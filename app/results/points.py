"""The things that stand at a point, such as schools and centres, as a view gives them to whatever draws them."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from twpop.core.arrays import Array, Mask
from twpop.messages import Text
from twpop.results.run import Results
from twpop.results.view import View

COLUMNS = ["code", "name", "area", "longitude", "latitude", "figure"]
BEYOND = "_beyond"
"""Ends the name of the table in which a run for one county keeps the other counties' points."""


@dataclass(frozen=True)
class Course:
    """The things of one kind through all the years, for a map whose year moves. Arrays run thing, year."""

    things: pd.DataFrame
    """With `COLUMNS` but the figure, and `estimated`. A point may be NaN."""
    figures: Array
    """From the base year on. 0 in a year when the thing is not open."""
    counted: Callable[[], Array] | None = None
    """Gives the years up to the base year, with NaN where it was not counted. None if `figures` is no forecast."""
    interval: tuple[Array, Array] | None = None
    """The ends of the 80% interval."""


@dataclass(frozen=True)
class Points:
    """The things of one kind in a view's area and year."""

    kind: str
    """A stage of school, or the name of a service. It and a row's code tell one thing from all others."""
    label: Text
    indicators: tuple[str, ...]
    """Those on whose maps they belong."""
    figure_label: Text
    """What `figure` counts, such as pupils or places."""
    rows: pd.DataFrame
    """With `COLUMNS`. `area` is a code, and `figure` is of the view's year."""
    without_point: tuple[str, ...] = ()
    """The names of those that cannot be drawn, which a map must own to."""
    course: Callable[[], Course] | None = None
    """Gives those of this kind in every area and year."""

    @classmethod
    def of(
        cls,
        kind: str,
        label: Text,
        indicators: tuple[str, ...],
        figure_label: Text,
        rows: pd.DataFrame,
        course: Callable[[], Course] | None = None,
    ) -> "Points":
        """From rows of which some lack a point."""
        located = rows["longitude"].notna()
        drawn = rows.loc[located, COLUMNS].reset_index(drop=True)
        return cls(kind, label, indicators, figure_label, drawn, tuple(rows.loc[~located, "name"]), course)


def points_of(view: View) -> list[Points]:
    """Every topic's. A kind with no point in this area and year is kept, since the atlas may draw it in another."""
    return [points for of_topic in view.results.glossary.points for points in of_topic(view)]


def with_beyond(results: Results, name: str) -> pd.DataFrame:
    """A table of points, with those that a run for one county keeps of the others."""
    return pd.concat(
        [results.tables[each] for each in (name, name + BEYOND) if each in results.tables], ignore_index=True
    )


def stand_in(results: Results, codes: pd.Series, area: int) -> Mask:
    """Whether each of these areas lies in `area`, or holds part of it."""
    tree = results.tree
    places = pd.Index(tree.codes).get_indexer(codes)
    return tree.membership[places] @ tree.inside(area).astype(float) > 0
