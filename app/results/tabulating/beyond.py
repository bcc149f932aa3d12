"""What a run for one county keeps of the points in the others, since distances cross borders."""

import pandas as pd

from twpop.core.arrays import Ints
from twpop.regions.tree import Tree
from twpop.results.points import BEYOND


def points_beyond(tables: dict[str, pd.DataFrame], tree: Tree, kept: Ints) -> dict[str, pd.DataFrame]:
    """For each table of points: its rows in areas that are not `kept`, each under the nearest kept area around it.
    A row that names no area of the tree is under the nation."""
    kept_codes = {tree.codes[area] for area in kept}

    def holder(code: str) -> str:
        around = (tree.codes[area] for area in tree.lineage(tree.position.get(code, 0)))
        return next((each for each in around if each in kept_codes), tree.codes[0])

    found = {}
    for name, table in tables.items():
        if {"area", "longitude"} <= set(table):
            holders = {code: holder(code) for code in table["area"].unique() if code not in kept_codes}
            rows = table[table["area"].isin(holders)]
            if len(rows):
                found[name + BEYOND] = rows.assign(area=rows["area"].map(holders)).reset_index(drop=True)
    return found
