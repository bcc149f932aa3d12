"""How each column of the results is named and drawn."""

import math
from dataclasses import dataclass
from enum import Flag, auto

from twpop.messages import Text, bilingual, say, verbatim
from twpop.results.estimates import BY_AGE, Basis
from twpop.results.rounding import as_shown

PEOPLE = say("people")

HOUSEHOLDS = bilingual(say("Unit of households").into("zh"), "households")

DWELLINGS = bilingual(say("Unit of dwellings").into("zh"), "dwellings")

NO_UNIT = verbatim("")


class Shown(Flag):
    """Where an indicator appears without being asked for."""

    NOWHERE = 0
    MAP = auto()
    TILE = auto()
    """Among an area's figures in the atlas."""
    HEADLINE = auto()
    WORKBOOK = auto()
    """A sheet of tables.xlsx."""
    BESIDE = auto()
    """A sheet of the workbook that sets forecasts side by side."""
    PARTS = auto()
    """In the chapter's table of the areas inside."""
    PLATE = auto()
    """As a map in the chapter."""
    EVERY_ROW = auto()
    """forecast.xlsx says row by row where it is estimated, and keeps its range however many areas there are."""
    WHERE_GIVEN = auto()
    """Few areas have it, so its sheet lists only those, and the atlas leaves it out of the others' figures."""


@dataclass(frozen=True)
class Indicator:
    name: str
    label: Text
    palette: str = "blue"
    decimals: int = 0
    unit: str = ""
    """The sign after a figure, such as %."""
    counts: Text = PEOPLE
    """What a figure with no sign counts."""
    other_names: str = ""
    """Those that officers use, between spaces. Of the indicators that share one, the last declared that the results
    have answers to it."""
    adds_up: bool = True
    rests_on: Basis = BY_AGE
    quotient: tuple[str, str] | None = None
    """The two indicators whose counted past gives its own."""
    within: str = ""
    """The indicator that it is a part of."""
    needs: Text | None = None
    """What a run must have, to give it."""
    remark: Text | None = None
    """What a user who asked by another name should know."""
    instead_of: str = ""
    """The indicator that stands in for it, in an area that has none."""
    companions: tuple[str, ...] = ()
    """The indicators that a question about this one shows beside it, such as its supply."""
    dated: Text | None = None
    """Its label with the base year."""
    shown_in: Shown = Shown.NOWHERE
    sheets: tuple[Text, ...] = ()
    """The sheets of tables.xlsx that it shares with the other parts of one whole, such as the types of household."""
    rival: str = ""
    """The simple rule that a back-test scores it against. Empty if it has no back-test."""
    caveat: Text | None = None
    """What its record in Taiwan obliges a reader to know, such as that it loses to its rival."""
    range_caveat: Text | None = None
    """The same of its range."""
    caveat_level: str = ""
    """The one level of which the caveats hold, if they do not hold of all."""

    tables: tuple[str, ...] = ()
    """The topics' tables that it rests on, if not just those of its own topic. Their publishers are cited."""
    only_with: str = ""
    """The table without which no run has it, if its topic's other indicators need none. Its name is then free."""
    complete_with: str = ""
    """The indicator that is blank wherever this one is the sum of only some of an area's parts."""
    kept_in: tuple[str, str] | None = None
    """The table and column that hold it, if the column has another name than the indicator."""
    appended: bool = False
    """Its column follows the scenario's own in summary.csv, so that no released column moves."""
    counted_before_ages: bool = False
    """Its column precedes the ages in history.csv, as format 1 has it. Whatever else a topic counts comes last."""

    def title(self, base_year: int) -> Text:
        """The label, with the base year in place of those words."""
        return self.label if self.dated is None else Text(self.dated.template, {"year": base_year})

    @property
    def measured_in(self) -> Text:
        """For a heading. Empty for a ratio."""
        return verbatim(self.unit) if self.unit else self.counts

    def shown(self, value: float) -> Text:
        """A figure as a reader wants it. No number of trajectories makes a chance certain."""
        if not math.isfinite(value):
            return verbatim("–")
        if self.palette == "chance":
            percent = verbatim(f"{as_shown(value, 2):.0%}")
            return say("over 99%") if value > 0.99 else say("under 1%") if value < 0.01 else percent
        value = as_shown(value, self.decimals)
        sign = "+" if self.palette == "diverging" and value > 0 else ""
        return verbatim(f"{sign}{value:,.{self.decimals}f}{self.unit}".replace("-", "−"))


COUNT = Indicator("", NO_UNIT)

DIFFERENCE = Indicator("", NO_UNIT, "diverging")

PERCENT_CHANGE = Indicator("", NO_UNIT, "diverging", 1, "%")

CHANCE = Indicator("", NO_UNIT, "chance", counts=NO_UNIT)
"""How figures that are no indicator's are written."""
