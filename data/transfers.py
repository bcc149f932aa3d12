"""Putting earlier counts on today's borders, by a folder's table of old and new codes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints
from twpop.data.reading.successors import Successor
from twpop.regions.tree import Tree


class Transfer(NamedTuple):
    old: str
    before: int
    """The first year that needs no change."""
    shares: dict[str, float]
    """By new code. What is left stays with the old one."""


def transfers(successors: tuple[Successor, ...], tables: dict[str, pd.DataFrame], tree: Tree) -> list[Transfer]:
    """Where no year is given, a change dates from its new code's first count. Shares that are not given follow the
    successors' sizes in that count."""
    if not successors:
        return []
    codes = {row.new for row in successors}
    sizes = []
    for name, figures in (("totals", ["male", "female"]), ("population", ["population"])):
        if name in tables:
            rows = tables[name][tables[name]["area"].isin(codes)]
            sizes.append(rows.groupby(["area", "year"])[figures].sum().sum(axis=1))
    size = pd.concat(sizes).groupby(["area", "year"]).max()
    first = size.reset_index().groupby("area")["year"].min()
    found = []
    for old in dict.fromkeys(row.old for row in successors):
        own = [row for row in successors if row.old == old]
        born = max((first.get(row.new, 9999) for row in own if row.new != old), default=0)
        stays = old in tree.position
        before = next((row.year for row in own if row.year), born if stays else 9999)
        unstated = [row.new for row in own if row.share is None]
        unstated += [old] * (stays and bool(unstated) and old not in [row.new for row in own])
        weights = np.array([size.get((code, born), 0) + 1e-9 for code in unstated])
        weights = weights if (weights > 1e-9).all() else np.ones(len(unstated))
        left = 1 - sum(row.share or 0 for row in own)
        shares = {row.new: row.share for row in own if row.share is not None}
        found.append(
            Transfer(old, int(before), shares | dict(zip(unstated, left * weights / weights.sum(), strict=True)))
        )
    return sorted(found, key=lambda transfer: transfer.before)


def handed_over(values: Array, years: Ints, tree: Tree, changes: list[Transfer]) -> Array:
    """Year by area, with each old area's figures passed to its successors."""
    for old, before, shares in changes:
        if old in tree.position:
            then = years < before
            given = values[then, tree.position[old]]
            for new in shares.keys() - {old}:
                had = values[then, tree.position[new]]
                values[then, tree.position[new]] = np.where(
                    np.isnan(given), had, np.nan_to_num(had) + shares[new] * given
                )
                values[then, tree.position[old]] -= shares[new] * given
    return values
