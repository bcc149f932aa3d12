"""One question put to a forecast: an area, a year, and the forecasts that it is set beside.

The screen, the chapter and the downloads all read their figures here, so they cannot disagree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.core.arrays import YearArea
from twpop.maps.atlas import Atlas
from twpop.messages import say


@dataclass(frozen=True)
class View:
    atlas: Atlas
    area: int
    index: int
    """The place of the year among the forecast's."""
    beside: Sequence[Atlas] = ()
    """The first is the reference, from which differences are taken."""

    @property
    def base(self) -> int:
        return int(self.atlas.years[0])

    @property
    def year(self) -> int:
        return self.base + self.index

    def has(self, *columns: str) -> list[str]:
        """Those of the columns, or of their stand-ins, that have figures here."""
        available = dict.fromkeys(self.atlas.available(column, self.area) for column in columns)
        known = (column for column in available if column in self.atlas.indicators)
        return [column for column in known if np.isfinite(self.atlas.series(column)[:2, self.area]).any()]

    def other(self, column: str, number: int = 0) -> YearArea:
        """Another forecast's figures in this one's years and areas, with NaN where it has none."""
        atlas = self.atlas
        other = self.beside[number] if self.beside else atlas
        if column not in other.indicators:
            return np.nan * atlas.series(column)
        figures = pd.DataFrame(other.series(column), other.years, other.tree.codes)
        return figures.reindex(index=atlas.years, columns=atlas.tree.codes).to_numpy()

    def difference(self, column: str) -> YearArea:
        return self.atlas.series(column) - self.other(column)

    @property
    def names(self) -> list[str]:
        """Of this forecast and then the others, each told from the rest."""
        names = [str(self.atlas.scenario.into())]
        for other in self.beside:
            name = other.scenario.into()
            if other.years[0] != self.base:
                name = say("{name} (base year {base})", name=name, base=other.years[0])
            names.append(f"{name} ({len(names) + 1})" if name in names else str(name))
        return names

    def places(self, column: str) -> float | None:
        """The capacity that the scenario gives for an indicator in this area."""
        for capacity in self.atlas.record["scenario"].get("capacities", ()):
            area = self.atlas.finder.find(capacity["area"]) if capacity["area"] else 0
            if (capacity["indicator"], area) == (column, self.area):
                return capacity["places"]
        return None
