"""What a run for one county keeps of the points in the others, since distances cross borders."""

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.regions.tree import Tree
from twpop.results.points import BEYOND


def points_beyond(tables: dict[str, pd.DataFrame], tree: Tree, kept: Ints) -> dict[str, pd.DataFrame]:
    """For each table of points: its rows in areas that are not `kept`, each under the nearest kept area around it."""
    is_kept = np.isin(np.arange(len(tree)), kept)
    found = {}
    for name, table in tables.items():
        if {"area", "longitude"} <= set(table):
            dropped = (code for code in table["area"].unique() if code in tree.position)
            lineages = (tree.lineage(tree.position[code]) for code in dropped if not is_kept[tree.position[code]])
            holders = {tree.codes[own[0]]: tree.codes[next(filter(is_kept.item, own), 0)] for own in lineages}
            rows = table[table["area"].isin(holders)]
            if len(rows):
                found[name + BEYOND] = rows.assign(area=rows["area"].map(holders)).reset_index(drop=True)
    return found
