"""One question put to a forecast: an area, a year, and the forecasts that it is set beside.

The screen, the chapter and the downloads all read their figures here, so they cannot disagree.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, YearArea
from twpop.maps.atlas import Atlas
from twpop.messages import say
from twpop.messages.errors import InputError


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

    def fan(self, column: str) -> Array | None:
        """As the atlas's, unless this area has no range."""
        fan = self.atlas.fan(column)
        return fan if fan is not None and np.isfinite(fan[1, :, self.area]).any() else None

    @property
    def sample(self) -> bool:
        return any(atlas.sample for atlas in (self.atlas, *self.beside))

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
        """The capacity that the scenario gives for an indicator in this area; or else the sum of those inside it."""
        tree = self.atlas.tree
        given = defaultdict[int, float](float)
        for capacity in self.atlas.record["scenario"].get("capacities", ()):
            if capacity["indicator"] == column:
                with suppress(InputError):  # a run for one county leaves the others' townships out
                    given[self.atlas.finder.find(capacity["area"]) if capacity["area"] else 0] += capacity["places"]
        if self.area in given:
            return given[self.area]
        inside = [area for area in given if tree.inside(self.area)[tree.inside(area)].all()]
        outermost = [area for area in inside if not set(tree.lineage(area)[1:]) & set(inside)]
        return sum(given[area] for area in outermost) if outermost else None

    def supply(self, column: str) -> Array | None:
        """By year: what there is of a service here."""
        if f"{column}_supply" in self.atlas.indicators:
            supply = self.atlas.series(f"{column}_supply")[:, self.area]
            return supply if np.isfinite(supply).any() else None
        places = self.places(column)
        return None if places is None else np.full(len(self.atlas.years), places)
