"""The groups that outlines make: their shares of the areas that they cut, and what must be said of those."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.core.arrays import ByArea
from twpop.messages import say, some
from twpop.model import settings
from twpop.model.basis import share_error
from twpop.model.events import Event
from twpop.regions.boundaries import Shapes, builtin_villages, dissolve
from twpop.regions.outlines import Ground, Guide, Piece, land_shares, pieces_of, touched
from twpop.regions.settled import settled
from twpop.regions.tree import Group, Tree, Zone

Blocks = Callable[[], pd.DataFrame | None]
"""Reads the blocks that a run may see."""
NO_TOWN = re.compile(r"風景|水源|水庫|國家公園")
"""In the name of a plan for scenery or for a water supply."""
MINOR = 0.05
"""A guide that gives under this part of an outline's people does not decide how sure they are."""
ROUGH = 0.1
"""With blocks, the standard error of the log of an outline's people from which they are called rough."""
HOW = {
    "land": say("by land"),
    "villages": say("by land, with as many people in each village"),
    "built_up": say("by land, as a town that is denser than the land around it"),
    "blocks": say("by the people of the blocks that it holds"),
}
"""The roughest guide first."""


@dataclass(frozen=True)
class Whereabouts:
    """What is known of where people live."""

    size: ByArea
    """The people of each lowest area."""
    blocks: Blocks = lambda: None
    """Called only if there is an outline."""
    built_up: bool | None = None
    """Whether outlines are towns. If None, the plans of a zoning map are."""

    def said_to_be_a_town(self, zones: tuple[Zone, ...] | None) -> bool:
        return zones is not None if self.built_up is None else self.built_up


def members_of(
    outlines: Shapes,
    zones: dict[str, tuple[Zone, ...]],
    tree: Tree,
    shapes: Shapes,
    known: Whereabouts,
    events: list[Event],
) -> dict[str, dict[str, Piece]]:
    """By the name of each outline, and the code of each lowest area that it has people of."""
    areas = dissolve(tree, shapes, tree.lowest)
    bare = {tree.parents[area] for area, shape in zip(tree.lowest, areas, strict=True) if not shape}
    holders = np.array([tree.position[code] for code in sorted(bare)], np.int64)
    around = dissolve(tree, shapes, holders)
    met = {name: touched(outline, areas) for name, outline in outlines.items()}
    grounds = _grounds(sorted({place for places in met.values() for place in places}), areas, tree, shapes, known)
    sizes = dict(zip((tree.codes[area] for area in tree.lowest), known.size.tolist(), strict=True))
    members = {}
    for name, outline in outlines.items():
        is_town = known.said_to_be_a_town(zones.get(name))
        if is_town and NO_TOWN.search(name):
            is_town = False
            if not all(grounds[place].blocks for place in met[name]):
                events.append(Event("outline_no_town", {"group": name}, about=name))
        density = settings.TOWN_DENSITY if is_town else 0
        pieces = pieces_of(outline, {place: grounds[place] for place in met[name]}, density)
        members[name] = {tree.codes[tree.lowest[place]]: piece for place, piece in pieces.items()}
        for place, share in land_shares(outline, around).items():
            villages = [tree.codes[area] for area in tree.children[holders[place]]]
            if share == 1:
                members[name] |= dict.fromkeys(villages, Piece(1.0, "land"))
            else:
                members[name] |= _undrawn({code: sizes.get(code, 0) for code in villages}, members[name], shapes)
    if grounds and known.blocks() is not None:
        events += _counties_without_blocks(grounds, tree)
    return members


def _undrawn(villages: dict[str, float], members: dict[str, Piece], shapes: Shapes) -> dict[str, Piece]:
    """A township's villages that have no outline take the share of the others' people, unless the outline is made of
    whole villages there. `villages` gives the people of each."""
    drawn = {code: people for code, people in villages.items() if shapes.get(code)}
    pieces = {code: members[code] for code in drawn if code in members}
    cut = [piece for piece in pieces.values() if piece.share < 1]
    inside = sum(piece.share * drawn[code] for code, piece in pieces.items())
    if not cut or not inside:
        return {}
    return {code: Piece(inside / sum(drawn.values()), cut[0].guide) for code in villages if code not in drawn}


def _counties_without_blocks(grounds: dict[int, Ground], tree: Tree) -> list[Event]:
    """Those in which outlines meet some areas, of which none has blocks."""
    counties = tree.enclosing(tree.lowest[list(grounds)], "county")
    with_blocks = counties[[bool(ground.blocks) for ground in grounds.values()]]
    names = [tree.names[county] for county in np.setdiff1d(counties, with_blocks)]
    return [Event("no_blocks", {"areas": some(names, 22)})] if names else []


def _grounds(places: list[int], areas: np.ndarray, tree: Tree, shapes: Shapes, known: Whereabouts) -> dict[int, Ground]:
    """Of the lowest areas at these places."""
    blocks = known.blocks()
    points = {} if blocks is None else settled(tree, shapes, blocks, tree.lowest[places])
    grounds = {}
    for place in places:
        area = int(tree.lowest[place])
        own = points[area] if area in points and points[area].source == "blocks" else None
        grounds[place] = Ground(areas[place], float(known.size[place]), builtin_villages(tree, area), own)
    return grounds


def guide_of(pieces: dict[str, Piece], sizes: dict[str, float]) -> Guide:
    """The roughest guide that gives more than a minor part of the people who are estimated; or else the main one."""
    people = defaultdict[Guide, float](float)
    for code, piece in pieces.items():
        if piece.share < 1:
            people[piece.guide] += piece.share * sizes[code]
    total = sum(piece.share * sizes[code] for code, piece in pieces.items())
    major = [guide for guide in people if people[guide] > MINOR * total]
    return min(major, key=list(HOW).index) if major else max(people, key=people.__getitem__, default="land")


def how_sure(group: Group, sizes: dict[str, float], counted: bool) -> list[Event]:
    """How the people of an outline were found, unless it is made of whole areas."""
    shares = np.array(list(group.members.values()))
    size = np.array([sizes[code] for code in group.members])
    people = shares * size
    cut = people[shares < 1].sum()
    if not cut:
        return []
    estimated = cut / people.sum()
    if counted:
        return [Event("outline_counted", {"group": group.name}, about=group.code)]
    is_rough = share_error(shares, size, group.guide) >= ROUGH if group.guide == "blocks" else estimated > MINOR
    values = {"group": group.name, "share": estimated, "how": HOW[group.guide]}
    return [Event("outline_cuts" if is_rough else "outline_close", values, about=group.code)]
