"""Villages: finding one by its name, and trees that also hold those which are no longer listed."""

import re

import numpy as np
from numpy.typing import ArrayLike

from twpop.regions.names import plain
from twpop.regions.taiwan import is_village
from twpop.regions.tree import Tree

LEVEL = "village"
UNTYPED = re.compile(r"\[(.)\]")
"""The ministry brackets a character that stands in for a rarer one."""


def _is_rare(character: str) -> bool:
    return character in "?□■\ufffd" or not character.encode("cp950", "ignore")


def village_named(tree: Tree, township: int, name: str) -> int | None:
    """The township's village of this name; or else the only one that differs in the form of a rare character."""
    villages = {plain(tree.names[area]): area for area in tree.children.get(township, [])}
    name = plain(UNTYPED.sub(r"\1", name))
    for spelling in (name, name + "里", name + "村", name[:-1] + "里", name[:-1] + "村"):
        if spelling in villages and (spelling.startswith(name) or name.endswith(("村", "里"))):
            return villages[spelling]

    def fits(other: str) -> bool:
        differing = [pair for pair in zip(name, other, strict=False) if pair[0] != pair[1]]
        return len(other) == len(name) and len(differing) == 1 and any(map(_is_rare, differing[0]))

    fitting = [area for other, area in villages.items() if fits(other)]
    return fitting[0] if len(fitting) == 1 else None


def with_villages(tree: Tree, villages: dict[str, str]) -> Tree:
    """The tree and then, in their order, these villages that it lacks. `villages` gives names by code."""
    if not villages:
        return tree
    codes = tuple(villages)
    names = tuple(villages.values())
    return Tree(
        tree.codes + codes,
        tree.names + names,
        tree.names_en + names,
        tree.levels + (LEVEL,) * len(codes),
        tree.parents + tuple(code[:8] for code in codes),
    )


def with_unlisted(tree: Tree, codes: ArrayLike) -> Tree:
    """The tree with the former villages among a table's codes."""
    return with_villages(
        tree, {code: code for code in np.asarray(codes, dtype=object).tolist() if code not in tree.position}
    )


def has_villages(tree: Tree) -> bool:
    return is_village(tree, int(tree.lowest[-1]))


def listed(tree: Tree, code: str) -> int:
    """The position of an area, or of a former village's township."""
    return tree.position[code if code in tree.position else code[:8]]
