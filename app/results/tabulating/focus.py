"""A run for one county or township: which areas it keeps, and its tables cut down to them."""

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.model.choices import Choices
from twpop.model.fitting.fit import Model
from twpop.model.narrowing import with_villages_of
from twpop.regions.boundaries import Shapes, dissolve
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tier, Tree
from twpop.results.tabulating.beyond import points_beyond
from twpop.results.tabulating.tables import Tables


def linked_in_focus(tree: Tree, linked: Tier, name: str) -> Ints:
    """The linked areas that hold an area, or a part of any group that it overlaps."""
    only_one = tree.names.count(name) == 1 and name not in tree.position  # which spares indexing every village
    area = tree.names.index(name) if only_one else AreaFinder(tree).find(name)
    groups = np.arange(len(tree) - len(tree.groups), len(tree))
    overlapping = groups[tree.membership[groups] @ tree.inside(area).astype(float) > 0]
    return np.unique(linked.of_lowest[tree.membership[[area, *overlapping]].sum(0) > 0])


def narrowed(model: Model, choices: Choices, focus: Ints) -> Model | None:
    """With only the villages that the focus and the groups need, if that changes none of their figures.

    A what-if for some place draws on every village, and trajectories learn their errors from all of them.
    """
    if not model.has_villages or choices.plans.any or model.special.any() or choices.sampling.count:
        return None
    tree = choices.tree
    linked = model.tiers[0].of_lowest
    in_groups = tree.membership[len(tree) - len(tree.groups) :].sum(0) > 0
    wanted = np.isin(linked, np.union1d(focus, linked[in_groups]))
    return None if wanted.all() else with_villages_of(model, wanted)


def focused(
    whole: Tables, shapes: Shapes | None, tree: Tree, linked: Tier, focus: Ints
) -> tuple[Tables, Shapes | None]:
    """Without what lies inside the other linked areas. Only the focus was simulated, so only it has ranges."""
    in_depth = tree.wholly_in(np.isin(linked.of_lowest, focus))
    above = np.isin(np.arange(len(tree)), [area for each in linked.areas for area in tree.lineage(each)])
    kept = np.flatnonzero(in_depth | above)
    codes = np.array(tree.codes)

    def rows_of(name: str, table: pd.DataFrame) -> pd.DataFrame:
        if "area" not in table:
            return table
        wanted = codes[in_depth] if name in ("intervals", "probabilities") else codes[kept]
        table = table.assign(
            **{key: table[key].where(table["area"].isin(codes[in_depth])) for key in table.filter(like="year_p")}
        )
        return table[table["area"].isin(wanted)].reset_index(drop=True)

    tables = {name: rows_of(name, table) for name, table in whole.tables.items()}
    tables |= points_beyond(whole.tables, tree, kept)
    if shapes:
        others = linked.areas[~in_depth[linked.areas]]
        shapes = {code: shapes[code] for code in codes[in_depth].tolist() if code in shapes} | dict(
            zip(codes[others].tolist(), dissolve(tree, shapes, others), strict=True)
        )
    heads = None if whole.heads is None else whole.heads[:, kept]
    return whole._replace(tables=tables, people=whole.people[:, kept], heads=heads), shapes
