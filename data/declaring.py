"""What a table of a data folder says of itself. The manual's "Adding a topic" has an example."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from twpop.messages import Text


@dataclass(frozen=True)
class Measure:
    """One figure of a table, which is a `CountFigure` or a `RateFigure`."""

    name: str
    """Its column in the folder's file."""
    label: Text | None = None
    """What a message calls it. A figure that the register or another table declares, such as households, has none."""
    headings: str = ""
    """Further words that head it, in either language, between spaces."""
    _: KW_ONLY
    in_titles: str = ""
    """A pattern of the words that name it in a title, for a table whose columns are headed only by sex, age or year."""
    optional: bool = False
    """It has a column only where some of it is given."""
    may_be_blank: bool = False
    """A blank cell is taken as not counted. Otherwise it is an error."""


@dataclass(frozen=True, kw_only=True)
class CountFigure(Measure):
    """A whole number. Totals are checked against their parts, an age group is shared evenly among its single ages, and
    an area that has no row is the sum of the areas inside it."""

    beside: tuple[str, float, float] | None = None
    """The register's count that shows its size, and the least and most that it can be for each one of those."""
    in_part: bool = True
    """An area may be given beside only some of the areas inside it."""
    from_month: int = 1
    """In a table of `any_day`: the first month whose count may be imported as the year's."""


@dataclass(frozen=True, kw_only=True)
class RateFigure(Measure):
    """A number per head, which may be written as a percentage. It is never added up. Each single age has its group's
    rate, and an area that has no row has the rate of the nearest area around it."""

    most: float = 1.0
    """A larger figure is refused, since it is likely a percentage without its sign."""


@dataclass(frozen=True)
class Classes:
    """What the dimension `type` may hold. An area may list any of them."""

    words: dict[str, str]
    """Each class's name, in order, and its further names between spaces. The last class is the remainder: it stands
    for every class that an area does not list, and takes in those of unknown type."""
    headings: str = ""
    """Further words that head the column."""
    overlapping: tuple[tuple[str, str], ...] = ()
    """Pairs of which one holds the other, so that an area may list only one of them in a year."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.words)


@dataclass(frozen=True)
class ByHand:
    """How to get a table of Taiwan that only a browser can download."""

    adds: Text
    """What a forecast gains by it."""
    page: str
    """The publisher's."""
    clicks: Text
    _: KW_ONLY
    label: Text | None = None
    """If it is not the table itself, but something that goes with it."""
    is_lacking: Callable[[Any], bool] | None = None
    """From the `Dataset`. Without it, it is lacking when the table is."""
    rank: int = 5
    """Its place in the checklist, from 1 for what adds most to a forecast to 9."""


@dataclass(frozen=True)
class Table:
    dimensions: tuple[str, ...]
    """The columns that tell its rows apart. A `labelled` table has a period, area, and any of sex, age and type."""
    measures: tuple[CountFigure | RateFigure, ...]
    _: KW_ONLY
    label: Text | None = None
    if_absent: Text | None = None
    """What a run does without it."""
    agency: Text | None = None
    """Who publishes it in Taiwan, if it is not of the household register."""
    by_hand: ByHand | None = None
    """Its entry in the checklist of `twpop check` and the Data tab."""

    optional: tuple[str, ...] = ()
    """Dimensions that a file may lack."""
    may_total: str = ""
    """A dimension that may be given as one total."""
    stock: bool = False
    """It is counted on 31 December, and not over a period."""
    any_day: bool = False
    """It is counted on some day of the year. Of several counts in one year, the last is kept."""
    bare: str | None = ""
    """What a column holds that is headed only by a sex, an age or "count", if not the first figure. None if the title
    must say."""
    subject: str = ""
    """For a table of some kind of people: the pattern of the words in a title that name them."""
    classes: Classes | None = None
    """Of the dimension `type`. Such a table has one count, and is recognised by these classes."""
    told_by: str = ""
    """The pattern of the words in a title or a file's name that tell it from other tables with the same classes."""
    usual_abroad: bool = False
    """Outside Taiwan, a file of its classes and dimensions that has no such words is this table."""
    labelled: bool = True
    """The model gets it as a `Labelled` table, and any of its years and areas may be missing."""

    check_title: Callable[..., None] | None = None
    """Given a sheet's `Context`, its measures and an `AreaFinder`, it refuses a title that speaks of something else.
    Without it, a title may name this table's subject and no other."""
    name_columns: Callable[..., Any] | None = None
    """From a sheet, its columns of figures and the `Reading`: those columns, with any that are this table's named."""
    prepare: Callable[[Any, str], Any] | None = None
    """From a file's records and its name: the records to keep. It raises InputError for any that cannot be."""
    own_arrays: Callable[[Any], Any] | None = None
    """From the `Dataset`: what the model gets of a table that is not `labelled`."""

    @property
    def period(self) -> str:
        return self.dimensions[0]

    @property
    def figures(self) -> tuple[str, ...]:
        """The names of those that always have a column."""
        return tuple(measure.name for measure in self.measures if not measure.optional)

    @property
    def extras(self) -> tuple[str, ...]:
        return tuple(measure.name for measure in self.measures if measure.optional)

    @property
    def bare_measure(self) -> str | None:
        return self.figures[0] if self.bare == "" else self.bare
