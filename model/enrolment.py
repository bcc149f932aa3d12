"""The counted pupils, by area and by school."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from twpop.core.arrays import Array, Ints, Mask, Yearly
from twpop.core.history import History
from twpop.regions.tree import Tree

GRADES = 6
JUNIOR_GRADES = 3
"""The grades of an elementary school, and of a junior high school."""
ENROLMENT = "enrolment"
"""The name of their table."""


@dataclass(frozen=True)
class Rolls:
    """Each school's counts. A school of both stages is two here."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    area: Ints
    junior: Mask
    private: Mask
    national: Mask
    """Private and national schools admit as many as they choose, and not whoever lives in a catchment."""
    years: Ints
    pupils: Array
    """Year, school, grade; NaN where it was not counted. A junior high school has 0 beyond its third."""
    classes: Array
    points: Array | None = None
    """School by longitude and latitude, with NaN where they are not known. None if no school has them."""

    def label(self, school: int, tree: Tree) -> str:
        """A school's name with its township and code, since many schools share a name."""
        places = "".join(tree.names[area] for area in tree.lineage(self.area[school])[1::-1])
        return f"{self.names[school]} ({places}, {self.codes[school]})"

    def places(self, schools: Iterable[int], tree: Tree) -> tuple[str, ...]:
        """The code of the area in which each of these schools stands."""
        return tuple(tree.codes[self.area[school]] for school in schools)


@dataclass(frozen=True)
class Enrolment:
    """What enrolment.csv holds."""

    pupils: Yearly
    """Year, area, grade: elementary pupils, by where their school stands. NaN where they were not counted."""
    rolls: Rolls | None
    """None unless the table names schools."""

    def of_areas(self, kept: Ints, place: Ints) -> "Enrolment":
        """The same on a tree that is cut short to the `kept` positions. Each old position passes to its `place`."""
        pupils = Yearly(self.pupils.years, self.pupils.values[:, kept])
        return Enrolment(pupils, self.rolls and replace(self.rolls, area=place[self.rolls.area]))


def enrolment_of(history: History) -> Enrolment:
    """The counted pupils. They have no years if the data have no such table."""
    return history.tables[ENROLMENT]
