"""The counted pupils, by area and by school."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, Ints, Mask, Yearly
from twpop.core.history import History
from twpop.regions.tree import ABOVE_TOWNSHIPS, Tree

GRADES = 6
JUNIOR_GRADES = 3
"""The grades of an elementary school, and of a junior high school."""
ENROLMENT = "enrolment"
"""The name of their table."""
MOSTLY_LISTED = 0.8
"""Where more than this share of a county's or a township's parts have pupils, the others have no school."""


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
    listed_in: tuple[Ints, Ints] | None = None
    """Each school's area and county in the whole tree, if the tree was cut short above them."""

    def in_larger_areas(self, kept: Ints, tree: Tree) -> "Rolls":
        """The same when the `tree` is cut short to the `kept` positions."""
        area = tree.places(kept)[self.area]
        if (kept[area] == self.area).all():
            return replace(self, area=area)
        return replace(self, area=area, listed_in=self.listed_in or (self.area, tree.enclosing(self.area, "county")))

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
    with_schools: tuple[int, ...] = ()
    """The areas in which schools.csv has an elementary school, whether or not its pupils were counted."""
    last_lists: tuple[int, ...] = ()
    """The years in which a county's schools of one stage were last listed."""

    def summed_up(self, tree: Tree) -> Yearly:
        """The `pupils`, with their sums in the areas whose parts were mostly counted. Every county has schools, so one
        that is not listed was not counted. Nor was an area that is known to have a school."""
        grades = self.pupils.values.copy()
        for parent, children in reversed(tree.children.items()):
            listed = np.isfinite(grades[:, children, 0]).mean(1)
            mostly = listed == 1 if tree.levels[children[0]] in ABOVE_TOWNSHIPS else listed > MOSTLY_LISTED
            mostly &= np.isfinite(grades[:, np.intersect1d(children, self.with_schools).astype(int), 0]).all(1)
            inside = grades[mostly][:, children]
            in_part = (np.isnan(inside) & np.isfinite(inside).any(-1, keepdims=True)).any(1)
            grades[mostly, parent] = np.where(in_part, np.nan, np.nansum(inside, 1))
        return Yearly(self.pupils.years, grades)

    def of_areas(self, kept: Ints, tree: Tree) -> "Enrolment":
        """The same when the `tree` is cut short to the `kept` positions. The pupils and schools of the areas that are
        gone pass to those that held them."""
        lost_parts = np.bincount(tree.places(kept))[:, None] > 1
        grades = np.where(lost_parts, self.summed_up(tree).values[:, kept], self.pupils.values[:, kept])
        return replace(
            self,
            pupils=Yearly(self.pupils.years, grades),
            rolls=self.rolls and self.rolls.in_larger_areas(kept, tree),
            with_schools=tuple(np.unique(tree.places(kept)[list(self.with_schools)]).tolist()),
        )


def enrolment_of(history: History) -> Enrolment:
    """The counted pupils. They have no years if the data have no such table."""
    return history.tables[ENROLMENT]
