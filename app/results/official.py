"""The forecast's nation beside the variants that NDC published."""

from typing import Any

import pandas as pd

from twpop.data import published

VARIANTS = ("high", "medium", "low")


def official_variants(summary: pd.DataFrame) -> list[dict[str, Any]]:
    """Population and total fertility in the last year that both cover: the forecast's, then each variant's."""
    theirs, ours = published.table("ndc2022_population"), summary[summary["area"] == summary["area"].iloc[0]]
    year = min(int(theirs["year"].max()), int(ours["year"].max()))
    theirs, ours = theirs[theirs["year"] == year].set_index("variant"), ours[ours["year"] == year]
    if theirs.empty or ours.empty:
        return []
    rows = [("", ours["population"].item(), ours["tfr"].item())]
    rows += [(f"ndc2022-{name}", 1000 * theirs["total_k"][name], theirs["tfr"][name]) for name in VARIANTS]
    return [{"scenario": name, "year": year, "population": int(size), "tfr": float(tfr)} for name, size, tfr in rows]
