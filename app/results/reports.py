"""What a topic is handed when the tables are made, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, ByArea, Ints, YearArea
from twpop.model.events import Event
from twpop.model.figures import Outcome
from twpop.model.projection import Projection
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class ResultsSoFar:
    """The results so far, for every area of the tree, from the base year on."""

    projection: Projection
    population: Ints
    """Year, area, sex, age."""
    columns: dict[str, YearArea]
    """Of summary.csv, with the topic's own figures rounded and summed."""
    log_error: Callable[[str], YearArea] | None
    """If there are trajectories: the standard error of an indicator's log in the projected years."""

    @property
    def years(self) -> Ints:
        return np.append(self.projection.model.base_year, self.projection.choices.years)


Quantiles = dict[str, Array]
"""By indicator: year, area, quantile."""


@dataclass(frozen=True)
class Report:
    """What a topic adds to the results, beyond the sums of its figures."""

    columns: dict[str, YearArea] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    ranges: Callable[[Quantiles], Quantiles] | None = None
    """Those of its columns that follow from the ranges of its figures."""
    outside_summary: dict[str, YearArea] = field(default_factory=dict)
    """The central figures of any indicators that have such ranges, but are in a table of the topic's own."""
    milestones: dict[str, ByArea] = field(default_factory=dict)
    heads: Ints | None = None
    """Year, area, sex, age."""
    events: list[Event] = field(default_factory=list)


Reporter = Callable[[Outcome, ResultsSoFar], Report]

TotalsReporter = Callable[[Any, Tree, YearArea], Report]
"""From a topic's plan, the tree and the population by year and area: its columns, tables and ranges."""
