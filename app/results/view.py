"""One question put to a forecast: an area, a year, and the forecasts that it is set beside.

The screen, the chapter and the downloads all read their figures here, so they cannot disagree.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, ByYear, Ints, YearArea
from twpop.messages import Text, say
from twpop.messages.errors import InputError
from twpop.messages.records import Record
from twpop.results.comparisons import Comparison, comparisons
from twpop.results.names import names_of
from twpop.results.run import Results


@dataclass(frozen=True)
class View:
    results: Results
    area: int
    """Its position in the tree."""
    index: int
    """The place of the year among the forecast's years."""
    beside: Sequence[Results] = ()
    """The first is the reference of `difference`. A document sets each against its own: see `comparisons`."""
    exact: bool = field(default=False, kw_only=True)
    """Whether its sentences give large counts in full, as they must beside others that do."""

    @classmethod
    def of(cls, results: Results, area: str | None, year: int | None = None, beside: Sequence[Results] = ()) -> "View":
        """From an area's name or code, and a year. By default: the nation, and the last year."""
        place = results.finder.find(area) if area else 0
        return cls(results, place, results.year_index(year or int(results.years[-1])), beside)

    @property
    def base(self) -> int:
        return int(self.results.years[0])

    @property
    def year(self) -> int:
        return self.base + self.index

    @property
    def code(self) -> str:
        return self.results.tree.codes[self.area]

    @property
    def cut(self) -> bool:
        """Whether the area is a group that has only a share of some area, so that even its past is an estimate."""
        return bool(self.results.cut[self.area])

    @property
    def past_label(self) -> Text:
        """What the line of the area's past is called. A share of a count is no count."""
        return say("Estimated*") if self.cut else self.results.counted_label

    @property
    def sample(self) -> bool:
        """Whether any of the forecasts is of the illustrative sample."""
        return any(results.sample for results in (self.results, *self.beside))

    @property
    def labelled(self) -> Results:
        """The results, with the sample's label if they are set beside it. A file takes its warning from these."""
        return replace(self.results, sample=True) if self.sample and not self.results.sample else self.results

    @property
    def names(self) -> list[str]:
        """The short names of this forecast and then of the others, no two alike."""
        return names_of([self.results, *self.beside])

    def at(self, area: int) -> "View":
        """The same view of another area."""
        return replace(self, area=area)

    def others(self) -> list["View"]:
        """This area in each forecast that is set beside this one and has the area, at that forecast's last year."""
        return [
            View(other, other.tree.position[self.code], len(other.years) - 1)
            for other in self.beside
            if self.code in other.tree.position
        ]

    def has(self, *columns: str) -> list[str]:
        """Those of the columns, or of their stand-ins, that have figures for the whole of this area."""
        available = dict.fromkeys(self.results.available(column, self.area) for column in columns)
        known = (column for column in available if column in self.results.indicators)
        complete = (column for column in known if self.area not in self.results.summed_in_part(column))
        return [column for column in complete if np.isfinite(self.series(column)[:2]).any()]

    def series(self, column: str) -> ByYear:
        """The area's figures from the base year on."""
        return self.results.series(column)[:, self.area]

    def counted(self, column: str, years_back: float = np.inf) -> tuple[Ints, ByYear]:
        """The years up to the base year, and the area's counts in them. NaN where this was not counted."""
        years, counts = self.results.counted(column)
        recent = years >= self.base - years_back
        return years[recent], counts[recent, self.area]

    def fan(self, column: str) -> Array | None:
        """By quantile (2.5, 10, 50, 90 and 97.5%) and year. None if the area has no range."""
        fan = self.results.fan_of(column, self.area)
        return fan if fan is not None and np.isfinite(fan[1]).any() else None

    def interval(self, column: str) -> Array | None:
        """The low and the high end of the 80% interval, by year."""
        fan = self.fan(column)
        return None if fan is None else fan[[1, 3]]

    def mark(self, column: str) -> str:
        """The mark of an estimate, if this figure rests on one."""
        return self.results.mark(column, self.area)

    def finding(self, kind: str, indicator: str, words: Text) -> Record:
        """A record about this area."""
        return Record(kind, words, area=self.code, indicator=indicator)

    def other(self, column: str, number: int = 0) -> YearArea:
        """Another forecast's figures in all of this one's years and areas, with NaN where it has none."""
        results = self.results
        other = self.beside[number] if self.beside else results
        if column not in other.indicators:
            return np.full((len(results.years), len(results.tree)), np.nan)
        figures = pd.DataFrame(other.series(column), other.years, other.tree.codes)
        return figures.reindex(index=results.years, columns=results.tree.codes).to_numpy()

    def difference(self, column: str) -> YearArea:
        """This forecast less the reference, in all years and areas."""
        return self.results.series(column) - self.other(column)

    @property
    def comparisons(self) -> list[Comparison]:
        """Which forecast is set against which: each what-if against its own baseline."""
        return comparisons([self.results, *self.beside])

    def figures(self, column: str, forecast: int) -> YearArea:
        """Of the forecast at this place among `names`, in this one's years and areas."""
        return self.other(column, forecast - 1) if forecast else self.results.series(column)

    def gap(self, column: str, comparison: Comparison) -> YearArea:
        """The comparison's forecast less its reference, in all years and areas."""
        return self.figures(column, comparison.forecast) - self.figures(column, comparison.reference)

    def between(self, comparison: Comparison) -> Text:
        """What a difference is called. Only that from a baseline is an effect."""
        names = {"name": self.names[comparison.forecast], "reference": self.names[comparison.reference]}
        if comparison.is_effect:
            return say("Effect: {name} less {reference}", **names)
        return say("Difference: {name} less {reference}", **names)

    def capacities(self, column: str) -> dict[int, float]:
        """By area: the places that the scenario gives for an indicator."""
        given = defaultdict[int, float](float)
        for capacity in self.results.run["scenario"].get("capacities", ()):
            if capacity["indicator"] == column:
                with suppress(InputError):  # a run for one county leaves the others' townships out
                    given[self.results.finder.find(capacity["area"]) if capacity["area"] else 0] += capacity["places"]
        return dict(given)

    def places(self, column: str) -> float | None:
        """The capacity that the scenario gives for an indicator in this area; or else the sum of those inside it."""
        tree = self.results.tree
        given = self.capacities(column)
        if self.area in given:
            return given[self.area]
        inside = [area for area in given if tree.inside(self.area)[tree.inside(area)].all()]
        outermost = [area for area in inside if not set(tree.lineage(area)[1:]) & set(inside)]
        return sum(given[area] for area in outermost) if outermost else None

    def supply_label(self, column: str) -> Text:
        """What the line of `supply` is called, with what it counts."""
        if f"{column}_supply" not in self.results.indicators:
            return say("Places")
        return say("{label} ({unit})", label=say("Supply"), unit=self.results.describe(column).measured_in)

    def supply(self, column: str) -> Array | None:
        """By year: what there is of a service here."""
        if f"{column}_supply" in self.results.indicators:
            return self.series(f"{column}_supply") if self.has(f"{column}_supply") else None
        places = self.places(column)
        return None if places is None else np.full(len(self.results.years), places)


def parts_of(view: View) -> Ints:
    """The areas that its tables list, if it has several. Those of which it has only a share are not its own."""
    parts = view.results.parts(view.area)
    return parts if len(parts) > 1 and not view.cut else parts[:0]
