"""latest.csv: each area's last count since the base year."""

import numpy as np
import pandas as pd

from twpop.core.history import History, with_group_sums
from twpop.core.months import STOCKS
from twpop.model.events import Event
from twpop.regions.tree import Tree


def latest_table(history: History, tree: Tree, base_year: int) -> pd.DataFrame:
    """Without the areas that have not been counted since. If a group cuts an area, `basis` marks the estimates."""
    if not history.months:
        return pd.DataFrame()
    counts = {
        name: with_group_sums(np.concatenate(history.months[name].since(base_year + 1).values, 1).T, tree)
        for name in STOCKS
    }
    known = np.isfinite(counts["population"])
    areas = np.flatnonzero(known.any(0))
    last = len(known) - 1 - known[::-1].argmax(0)[areas]
    is_cut = np.append(np.zeros(len(tree) - len(tree.groups), bool), [min(shares) < 1 for shares in tree.shares])
    table = pd.DataFrame(
        {
            "area": np.array(tree.codes)[areas],
            "year": base_year + 1 + last // 12,
            "month": last % 12 + 1,
            **{name: pd.array(values[last, areas], "Int64") for name, values in counts.items()},
        }
    )
    return table.assign(basis=np.where(is_cut[areas], "estimated", "counted")) if is_cut.any() else table


def counted_to(latest: pd.DataFrame) -> Event:
    year, month = max(zip(latest["year"].tolist(), latest["month"].tolist(), strict=True))
    return Event("counted_to", {"year": year, "month": month})
