"""The tree of areas, and sums up it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

COLUMNS = ["area", "name", "name_en", "level", "parent"]
GROUP_LEVEL = "group"


@dataclass(frozen=True)
class Tier:
    """Areas that together cover the nation once."""

    areas: NDArray[np.int64]
    """Positions in the tree."""
    parent: NDArray[np.int64]
    """Each area's parent, by its place in the tier above. The first tier's is the nation, 0."""
    of_lowest: NDArray[np.int64]
    """For each lowest area, the place in this tier of the area that holds it."""


@dataclass(frozen=True)
class Tree:
    """Areas with the nation first and every parent before its children. Positions index these tuples."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    names_en: tuple[str, ...]
    levels: tuple[str, ...]
    parents: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...] = ()
    """Members of the custom groups, which come last and lie outside the hierarchy."""

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Tree":
        """Order a checked table by depth, then code, so that row order never changes a result."""
        parent = dict(zip(table["area"], table["parent"], strict=True))

        def depth(code: str) -> int:
            return depth(parent[code]) + 1 if parent[code] else 0

        ordered = table.assign(depth=[depth(code) for code in table["area"]]).sort_values(["depth", "area"])
        codes, names, names_en, levels, parents = (tuple(ordered[column]) for column in COLUMNS)
        return cls(codes, names, names_en, levels, parents)

    def table(self) -> pd.DataFrame:
        columns = (self.codes, self.names, self.names_en, self.levels, self.parents)
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def position(self) -> dict[str, int]:
        return {code: index for index, code in enumerate(self.codes)}

    @cached_property
    def level_names(self) -> list[str]:
        """The hierarchy's levels, from the nation down."""
        return list(dict.fromkeys(self.levels[: len(self) - len(self.groups)]))

    @cached_property
    def lowest(self) -> NDArray[np.int64]:
        """Positions of the areas that have no children."""
        parents = set(self.parents)
        return np.array([i for i in range(len(self) - len(self.groups)) if self.codes[i] not in parents])

    def at(self, level: str) -> NDArray[np.int64]:
        return np.flatnonzero(np.array(self.levels) == level)

    def lineage(self, area: int) -> list[int]:
        """The area, its parent, and so on up to the nation."""
        parent = self.parents[area]
        return [area, *self.lineage(self.position[parent])] if parent else [area]

    def enclosing(self, areas: Iterable[int], level: str) -> NDArray[np.int64]:
        """Each area's ancestor at `level`, or the area itself where it has none."""
        return np.array([next((a for a in self.lineage(area) if self.levels[a] == level), area) for area in areas])

    def tiers(self, top: str) -> list[Tier]:
        """From the level `top` down to the lowest areas. An area with no children stands in every tier below it."""
        lineages = [self.lineage(area)[::-1] for area in self.lowest]
        below = [
            line[line.index(first) :] for line, first in zip(lineages, self.enclosing(self.lowest, top), strict=True)
        ]
        tiers, above = [], np.zeros(len(below), np.int64)
        for depth in range(max(map(len, below))):
            holders = [line[min(depth, len(line) - 1)] for line in below]
            areas, member, of_lowest = np.unique(holders, return_index=True, return_inverse=True)
            tiers.append(Tier(areas, above[member], of_lowest))
            above = of_lowest
        return tiers

    @cached_property
    def membership(self) -> sparse.csr_array:
        """Area by lowest area: 1 where the second lies in the first."""
        cells = {(area, column) for column, low in enumerate(self.lowest) for area in self.lineage(low)}
        for group, members in enumerate(self.groups, start=len(self) - len(self.groups)):
            inside = {self.position[code] for code in members}
            cells |= {(group, column) for area, column in cells if area in inside}
        rows, columns = np.array(sorted(cells)).T
        return sparse.csr_array((np.ones(len(rows), np.int8), (rows, columns)), shape=(len(self), len(self.lowest)))

    def inside(self, area: int) -> NDArray[np.bool_]:
        """Which of the lowest areas lie in `area`."""
        members, found = self.membership, np.zeros(len(self.lowest), bool)
        found[members.indices[members.indptr[area] : members.indptr[area + 1]]] = True
        return found

    def sum_up(self, values: NDArray, axis: int = 0) -> NDArray:
        """Values for every area, from values whose `axis` runs over the lowest areas."""
        first = np.moveaxis(values, axis, 0)
        summed = self.membership @ first.reshape(len(first), -1)
        return np.moveaxis(summed.reshape(len(self), *first.shape[1:]), 0, axis)

    def with_groups(self, groups: dict[str, tuple[str, ...]]) -> "Tree":
        """The tree plus custom groups, each coded by its name."""
        names, count = tuple(groups), len(groups)
        return Tree(
            self.codes + names,
            self.names + names,
            self.names_en + names,
            self.levels + (GROUP_LEVEL,) * count,
            self.parents + ("",) * count,
            tuple(groups.values()),
        )

    def label(self, code: str) -> str:
        """Name and code, for messages."""
        name = self.names[self.position[code]]
        return code if name == code else f"{name} ({code})"
