"""Whole numbers that add up."""

from collections.abc import Sequence

import numpy as np

from twpop.core.arrays import Array, Ints, sum_by


def apportion(values: Array, group: Ints, totals: Array, priority: Array | float = 0.0) -> Ints:
    """Round along the last dimension by largest remainder, so that each group meets its whole total.

    A total must lie between the sums of its values rounded down and up. `priority` is added to the remainders;
    a value that is already whole stays as it is, and of equal remainders the first is raised.
    """
    return _Groups(group, totals.shape[-1]).apportion(values, totals, priority)


class _Groups:
    """What `apportion` needs of its groups. Each value's group, claim and place are packed into one whole number,
    since sorting those is several times faster than argsort."""

    def __init__(self, group: Ints, count: int) -> None:
        places = np.arange(len(group))
        self.place_bits = len(group).bit_length()
        claim_bits = min(62 - self.place_bits - count.bit_length(), 40)
        self.claim_scale = 2.0**claim_bits / 8
        self.keys = (group.astype(np.int64) << (claim_bits + self.place_bits)) | places
        self.sorted = np.sort(group)
        self.starts = np.searchsorted(self.sorted, np.arange(count))
        self.ranks = places - self.starts[self.sorted]

    def apportion(self, values: Array, totals: Array, priority: Array | float) -> Ints:
        width = len(self.keys)
        floors = np.floor(values + 1e-7)
        remainder = values - floors
        claims = np.where(remainder > 1e-7, (remainder + priority).clip(-3, 3), -3.5)
        order = ((4 - claims) * self.claim_scale).astype(np.int64, order="C").reshape(-1, width)
        order <<= self.place_bits
        order |= self.keys
        order.sort()
        order &= (1 << self.place_bits) - 1
        order += np.arange(0, order.size, width)[:, None]
        rounded = floors.astype(np.int64, order="C")
        short = totals.reshape(len(order), len(self.starts)) - np.add.reduceat(rounded.take(order), self.starts, -1)
        rounded.ravel()[order[self.ranks < short[:, self.sorted]]] += 1
        return rounded


def round_within(values: Array, parent: Ints, parents: Ints) -> Ints:
    """Round year by area by cell, so that areas add to their already rounded parents in every cell.

    What an area gains or loses in one cell counts for the next, so its total stays true although its cells are small.
    """
    cells = np.ascontiguousarray(np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0))
    targets = parents.reshape(*parents.shape[:2], -1)
    rounded = np.empty(cells.shape, np.int64)
    owed = np.zeros(values.shape[:2])
    families = _Groups(parent, targets.shape[1])
    for cell, exact in enumerate(cells):
        rounded[cell] = families.apportion(exact, targets[..., cell], owed)
        owed += exact - rounded[cell]
    return np.moveaxis(rounded, 0, -1).reshape(values.shape)


def round_keeping_total(values: Array, totals: Array | None = None) -> Ints:
    """Round along the last dimension, keeping the rounded sum, or meeting `totals` in proportion."""
    sums = values.sum(-1, keepdims=True)
    if totals is not None:
        values = (values + 1e-12) * totals[..., None] / (sums + 1e-12 * values.shape[-1])
        sums = totals[..., None]
    return apportion(values, np.zeros(values.shape[-1], np.int64), np.rint(sums))


def round_from_top(values: Array, parents: Sequence[Ints]) -> Ints:
    """Round year by lowest area by cell: the nation first, then each level within the one above.

    `parents` has, for each level from the top, its areas' places in the level above.
    """
    levels = [values]
    for parent in parents[::-1]:
        levels.append(np.array([sum_by(year, parent) for year in levels[-1]]))
    nation = levels.pop()
    rounded = round_keeping_total(nation.reshape(len(values), -1)).reshape(nation.shape)
    for parent in parents:
        rounded = round_within(levels.pop(), parent, rounded)
    return rounded


def round_to_both(values: Array, parent: Ints, parents: Ints) -> Ints:
    """Round area by cell, so that cells add to their parents' and each area keeps its own whole total."""
    rounded = round_within(values[None], parent, parents[None])[0]
    excess = rounded.sum(1) - np.rint(values.sum(1)).astype(np.int64)
    for family in np.unique(parent[excess != 0]):
        over, under = (
            np.repeat(np.arange(len(parent)), (parent == family) * (way * excess).clip(0)) for way in (1, -1)
        )
        for giver, taker in zip(over, under, strict=False):
            gain = (rounded[giver] - values[giver]) - (rounded[taker] - values[taker])
            cell = np.where(rounded[giver] > 0, gain, -np.inf).argmax()
            rounded[giver, cell] -= 1
            rounded[taker, cell] += 1
    return rounded
