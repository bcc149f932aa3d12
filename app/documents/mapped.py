"""What a map of the page shows."""

from typing import NamedTuple

from twpop.core.arrays import YearArea
from twpop.maps.colours import Classes
from twpop.results.indicators import Indicator


class Choropleth(NamedTuple):
    column: str
    title: str
    about: Indicator
    """How its figures are coloured and written."""
    values: YearArea
    classes: Classes
    """They hold for all the years."""
