"""The tree of areas, and sums up it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

COLUMNS = ["area", "name", "name_en", "level", "parent"]
GROUP_LEVEL = "group"
ABOVE_TOWNSHIPS = ("nation", "region", "county")


@dataclass(frozen=True)
class Tier:
    """Areas that together cover the nation once."""

    areas: NDArray[np.int64]
    """Positions in the tree."""
    parent: NDArray[np.int64]
    """Each area's parent, by its place in the tier above. The first tier's is the nation, 0."""
    of_lowest: NDArray[np.int64]
    """For each lowest area, the place in this tier of the area that holds it."""


class Zone(NamedTuple):
    """A plan's residential land of one name and one floor-area ratio."""

    name: str
    hectares: float
    floor_area_ratio: float | None
    """In per cent. None if the map gives none."""
    outline: str = ""
    """As well-known text, if it was drawn."""


class Group(NamedTuple):
    code: str
    name: str
    members: dict[str, float]
    """Each member's code, and the part of it that belongs."""
    junior: bool = False
    """True for a junior high school's catchment."""
    outline: str = ""
    """As well-known text, if it was drawn."""
    zones: tuple[Zone, ...] | None = None
    """The residential zones, if the group is a plan of a zoning map. None for any other group."""
    guide: str = "listed"
    """How its shares were found. An outline's is one of `outlines.Guide`."""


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
    shares: tuple[tuple[float, ...], ...] = ()
    """For each group, the part of each member that belongs to it."""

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

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """Of each area that has any, from the nation down."""
        found = defaultdict(list)
        for area, parent in enumerate(self.parents):
            if parent:
                found[self.position[parent]].append(area)
        return dict(sorted(found.items()))

    def at(self, level: str) -> NDArray[np.int64]:
        return np.flatnonzero(np.array(self.levels) == level)

    def lineage(self, area: int) -> list[int]:
        """The area, its parent, and so on up to the nation."""
        return self._lineages[area]

    @cached_property
    def _lineages(self) -> list[list[int]]:
        found: list[list[int]] = []
        for area, parent in enumerate(self.parents):
            found.append([area, *found[self.position[parent]]] if parent else [area])
        return found

    def enclosing(self, areas: Iterable[int], level: str) -> NDArray[np.int64]:
        """Each area's ancestor at `level`, or the area itself where it has none."""
        holders = self.at(level)
        areas = np.fromiter(areas, np.int64)
        place = self.places(holders)[areas]
        return np.where(place < 0, areas, np.append(holders, 0)[place])

    def nearest(self, has: Any) -> NDArray[np.int64]:
        """For each lowest area, itself or its nearest ancestor of which `has` is true; -1 if there is none."""
        holders = np.flatnonzero(has)
        return np.append(holders, -1)[self.places(holders)[self.lowest]]

    def places(self, areas: NDArray[np.int64]) -> NDArray[np.int64]:
        """For every area, the place in `areas` of the one that holds it, or -1."""
        place = np.full(len(self), -1)
        place[areas] = np.arange(len(areas))
        for children, parents in self._generations:
            place[children] = np.where(place[children] < 0, place[parents], place[children])
        return place

    @cached_property
    def _generations(self) -> list[NDArray[np.int64]]:
        """At each depth under the nation: its areas, and their parents."""
        pairs = defaultdict(list)
        for lineage in self._lineages:
            pairs[len(lineage)].append(lineage[:2])
        return [np.array(pairs[depth]).T for depth in sorted(pairs) if depth > 1]

    def above(self, period: NDArray, area: NDArray, periods: int) -> NDArray[np.int64]:
        """For each pair of a period and an area: the nearest ancestor that is paired with that period too, or -1."""
        present = np.zeros((periods, len(self)), bool)
        nearest = np.full((periods, len(self)), -1)
        present[period, area] = True
        for parent, children in self.children.items():
            nearest[:, children] = np.where(present[:, parent], parent, nearest[:, parent])[:, None]
        return nearest[period, area]

    def tiers(self, top: str) -> list[Tier]:
        """From the level `top` down to the lowest areas. An area with no children stands in every tier below it."""
        lineages = [self.lineage(area)[::-1] for area in self.lowest]
        below = [
            line[line.index(first) :] for line, first in zip(lineages, self.enclosing(self.lowest, top), strict=True)
        ]
        tiers = []
        above = np.zeros(len(below), np.int64)
        for depth in range(max(map(len, below))):
            holders = [line[min(depth, len(line) - 1)] for line in below]
            areas, member, of_lowest = np.unique(holders, return_index=True, return_inverse=True)
            tiers.append(Tier(areas, above[member], of_lowest))
            above = of_lowest
        return tiers

    @cached_property
    def membership(self) -> sparse.csr_array:
        """Area by lowest area: the part of the second that lies in the first. Only groups have parts of less than 1."""
        count = len(self) - len(self.groups)
        rows, columns = np.array([(area, n) for n, low in enumerate(self.lowest) for area in self.lineage(low)]).T
        hierarchy = sparse.csr_array((np.ones(len(rows), np.int8), (rows, columns)), shape=(count, len(self.lowest)))
        if not self.groups:
            return hierarchy
        group = np.repeat(np.arange(len(self.groups)), [len(members) for members in self.groups])
        member = [self.position[code] for members in self.groups for code in members]
        chosen = sparse.csr_array((np.concatenate(self.shares), (group, member)), shape=(len(self.groups), count))
        return sparse.vstack([hierarchy, (chosen @ hierarchy).minimum(1)], format="csr")

    def inside(self, area: int) -> NDArray[np.bool_]:
        """Which of the lowest areas lie in `area`."""
        members = self.membership
        found = np.zeros(len(self.lowest), bool)
        found[members.indices[members.indptr[area] : members.indptr[area + 1]]] = True
        return found

    def wholly_in(self, lowest: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which areas have nothing outside these lowest ones."""
        return self.membership @ (~lowest).astype(float) == 0

    def sum_up(self, values: NDArray, axis: int = 0) -> NDArray:
        """Values for every area, from values whose `axis` runs over the lowest areas. Whole numbers stay whole."""
        first = np.moveaxis(values, axis, 0)
        summed = self.membership @ first.reshape(len(first), -1)
        if values.dtype.kind == "i" and summed.dtype.kind == "f":
            # A group's cells are rounded as a running sum, so that a small share of many small cells is not lost.
            cells = summed.reshape(len(self), -1, int(np.prod(values.shape[axis + 1 :])))
            groups = cells[len(self) - len(self.groups) :]
            groups[:] = np.diff(np.rint(groups.cumsum(-1)), prepend=0)
            summed = np.rint(cells).astype(values.dtype)
        return np.moveaxis(summed.reshape(len(self), *first.shape[1:]), 0, axis)

    def with_groups(self, groups: Sequence[Group]) -> "Tree":
        """The hierarchy plus these custom groups."""
        names = tuple(group.name for group in groups)
        count = len(groups)
        return Tree(
            self.codes + tuple(group.code for group in groups),
            self.names + names,
            self.names_en + names,
            self.levels + (GROUP_LEVEL,) * count,
            self.parents + ("",) * count,
            tuple(tuple(group.members) for group in groups),
            tuple(tuple(group.members.values()) for group in groups),
        )

    def down_to(self, level: str) -> "Tree":
        """Without the areas that lie inside those of `level`."""
        holders = self.at(level)
        kept = (self.places(holders) < 0) | np.isin(np.arange(len(self)), holders)
        return self if kept.all() else Tree.from_table(self.table()[kept])

    def label(self, code: str) -> str:
        """Name and code, for messages."""
        name = self.names[self.position[code]]
        return code if name == code else f"{name} ({code})"
