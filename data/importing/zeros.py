"""Ages with nobody, for which a pivot table or a database query writes no row."""

import numpy as np
import pandas as pd

from twpop.data.reading import cells
from twpop.data.tables import age_spans, in_order
from twpop.messages import say

GREAT_AGE = 85
FEW, FEW_WHEN_OLD = 10, 60
"""An age may be empty by chance if its nearest neighbour with a row has no more people than this."""


def with_zero_rows(name: str, rows: pd.DataFrame, source: str, notes: list[str]) -> pd.DataFrame:
    """Fill the gaps of a table that states no zero, where nobody is a likely count. Other gaps stay errors."""
    figure = rows.columns[-1]
    spans = np.unique(age_spans(rows["age"].drop_duplicates()), axis=0)
    if (rows[figure] == 0).any() or (spans[1:, 0] <= spans[:-1, 1]).any():
        return rows
    if (spans[:-1, 0] == spans[:-1, 1]).all():  # an age may be absent everywhere
        spans = np.array([*((age, age) for age in range(spans[-1, 0])), spans[-1]])
    labels = [cells.age_label(*span) for span in spans]
    keys = [key for key in ("year", "area", "sex") if key in rows]
    wide = rows.pivot(index=keys, columns="age", values=figure).reindex(columns=pd.Index(labels, name="age"))
    before = wide.ffill(axis=1)
    after = wide.bfill(axis=1)
    first_missing = (wide.notna() * (spans[:, 1] + 1)).cummax(axis=1)
    old = first_missing >= GREAT_AGE
    likely = (np.fmin(before, after) <= FEW + old * (FEW_WHEN_OLD - FEW)) & (old | after.notna() | (before <= 2))
    filled = wide.isna() & likely
    count = int(filled.to_numpy().sum())
    if not count:
        return rows
    notes.append(say("{source}: {count:,} ages have no row, and were taken as 0.", source=source, count=count))
    return in_order(wide.mask(filled, 0).stack().dropna().rename(figure).reset_index(), name)
