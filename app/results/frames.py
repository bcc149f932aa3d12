"""A table with a row for each year and area."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.regions.tree import Tree
from twpop.results.indicators import Indicator
from twpop.results.rounding import as_stored


def by_year_and_area(
    years: Ints,
    tree: Tree,
    columns: dict[str, Any],
    named: bool = False,
    fine: Collection[str] = (),
    describe: Callable[[str], Indicator] | None = None,
) -> pd.DataFrame:
    """A table from arrays of year by area. Fractions keep two decimals, and those that are `fine` three.

    `describe` gives the indicator that a column is shown as, so that its figures are not rounded twice.
    """
    keys = tree.table()[["area", "name", "level"] if named else ["area"]]
    keys = keys.take(np.tile(np.arange(len(tree)), len(years))).reset_index(drop=True)
    figures = {}
    for name, values in columns.items():
        decimals = 3 if name in fine else 2
        figures[name] = as_stored(np.ravel(values), decimals, describe(name).decimals if describe else decimals)
    return pd.DataFrame({"year": np.repeat(years, len(tree)), **keys, **figures})
