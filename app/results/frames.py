"""A table with a row for each year and area."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.regions.tree import Tree


def by_year_and_area(
    years: Ints, tree: Tree, columns: dict[str, Any], named: bool = False, fine: Collection[str] = ()
) -> pd.DataFrame:
    """A table from arrays of year by area. Fractions keep two decimals, and those that are `fine` three."""
    keys = tree.table()[["area", "name", "level"] if named else ["area"]]
    keys = keys.take(np.tile(np.arange(len(tree)), len(years))).reset_index(drop=True)
    figures = {name: np.ravel(values).round(3 if name in fine else 2) for name, values in columns.items()}
    return pd.DataFrame({"year": np.repeat(years, len(tree)), **keys, **figures})
