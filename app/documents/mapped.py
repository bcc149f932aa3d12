"""What a map of the page shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Ints, YearArea
from twpop.maps.colours import Classes, classify
from twpop.messages import say
from twpop.results.indicators import Indicator
from twpop.results.rounding import as_shown
from twpop.results.view import View


class Choropleth(NamedTuple):
    column: str
    title: str
    about: Indicator
    """How its figures are coloured and written."""
    values: YearArea
    classes: Classes
    """They hold for all the years."""

    @property
    def is_difference(self) -> bool:
        return self.classes.blank_under > 0

    def why_blank(self, index: int) -> str:
        """What a map of differences says in a year in which no area has a colour. Empty in any other year."""
        sizes = np.abs(self.values[index])
        sizes = sizes[np.isfinite(sizes)]
        if not len(sizes) or sizes.max() >= self.classes.blank_under:
            return ""
        if not sizes.any():
            return say("No area on this map differs in this year.").into()
        largest = f"{as_shown(sizes.max(), self.about.decimals):,.{self.about.decimals}f}"
        return say("No area on this map differs by more than {largest} in this year.", largest=largest).into()


def difference_map(view: View, column: str, areas: Ints) -> Choropleth:
    """This forecast less the reference."""
    values = view.difference(column)[:, areas]
    about = replace(view.results.describe(column), palette="diverging")
    title = say("Difference: {indicator}", indicator=about.label)
    return Choropleth(column, title, about, values, classify(values, "difference"))
