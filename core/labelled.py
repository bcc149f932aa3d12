"""A topic's table as the model gets it: one array for each figure, found by the figure's name."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Array, Ints, Yearly
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Labelled:
    """`census.dwellings` is the figure `dwellings` of the table `census`. What was not counted is NaN.

    Every declared figure is there, and all have the same years. A table that the folder lacks has no years.
    """

    dimensions: tuple[str, ...]
    """Of each figure's values: year, area of the whole tree, and then any sex, age and type. Ages are single
    years, unless there are types."""
    figures: dict[str, Yearly]
    month: int = 12
    """A table by month gives its last count alone, and this is that count's month."""
    classes: tuple[str, ...] = ()
    """The names along the dimension `type`."""
    first_ages: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """A table by age and type keeps its age groups, and this is the first age of each."""

    @property
    def years(self) -> Ints:
        """The years that have any figure, rising."""
        return next(iter(self.figures.values())).years

    def __len__(self) -> int:
        return len(self.years)

    def __getattr__(self, figure: str) -> Yearly:
        figures = vars(self).get("figures", {})  # there are none yet while it is being unpickled
        if figure not in figures:
            raise AttributeError(f"The table has no figure '{figure}'. It has {list(figures)}.")
        return figures[figure]

    def of_areas(self, kept: Ints, _tree: Tree) -> "Labelled":
        """The table on a tree that is cut short, and has only the `kept` positions of the whole one."""
        figures = {name: Yearly(series.years, series.values[:, kept]) for name, series in self.figures.items()}
        return replace(self, figures=figures)


class Latest(NamedTuple):
    """Each area's last known figure, with any further dimensions of its table, and the year of that figure."""

    value: Array
    year: Array


def latest(series: Yearly) -> Latest:
    """The last known figure of each area. An area that has none has the value NaN, and its year means nothing."""
    shape = series.values.shape[1:]
    if not len(series):
        return Latest(np.full(shape, np.nan), np.zeros(shape))
    last = len(series) - 1 - np.isfinite(series.values[::-1]).argmax(0)
    return Latest(np.take_along_axis(series.values, last[None], 0)[0], series.years[last])
