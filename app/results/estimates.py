"""Which figures rest on an estimated base, how they are marked, and what would make them counts."""

from dataclasses import dataclass

from twpop.messages import Text, say

MARK = "*"
LEGEND = say("* rests on an estimate of the base year, not on a count.")


@dataclass(frozen=True)
class Basis:
    """The count that an indicator starts from."""

    measure: str
    """As basis.csv names it."""
    statement: Text
    """What is estimated, for any reader."""
    remedy: Text | None = None
    """What would make it a count, for whoever keeps the data."""
    never_counted: bool = False
    of_the_place: bool = False
    """Whether it is among an area's own notes."""
    stated: bool = False
    """True for a figure that the scenario states. It rests on no count, so it is never marked."""
    parts: tuple["Basis", ...] = ()
    """Those whose statements its own joins. A list of statements gives these instead, so that none is repeated."""

    def explained(self, remedy: bool = True) -> Text:
        words = (
            say("{first} {second}", first=self.statement, second=self.remedy)
            if remedy and self.remedy
            else self.statement
        )
        return Text(words.template, words.values)  # in the language in force


TOTALS = Basis(
    "population",
    say("People are estimated: they were not counted here, or a boundary cuts the areas that were."),
    say("Import totals.csv for smaller areas (`twpop fetch --villages`), or give group_population in the scenario."),
    of_the_place=True,
)
BY_AGE = Basis(
    "ages",
    say("Ages are estimated."),
    say(
        "To count them, get population.csv for this level and year: `twpop fetch`, or `twpop import` the ministry's "
        "table of villages by single age (ODRP014)."
    ),
    of_the_place=True,
)
VITAL_RATES = Basis(
    "rates",
    say("Fertility and life expectancy are estimated from births, deaths and the nation's pattern by age."),
    never_counted=True,
)
