"""Where those in need live: the points of the lowest areas, each with its share of its area."""

from dataclasses import dataclass

import numpy as np
import shapely

from twpop.core.arrays import Array, Ints
from twpop.messages import Text, say, some
from twpop.regions.distances import in_space
from twpop.regions.settled import settled
from twpop.results.points import with_beyond
from twpop.results.view import View

SOURCES = {
    "blocks": say("Those in need are spread over the blocks of their area, as its people are: {areas}."),
    "villages": say(
        "For want of blocks, those in need are shared equally among the centres of their villages, so these areas' "
        "shares are rough, and far too low in the mountains: {areas}. Import blocks to mend that."
    ),
    "centre": say(
        "For want of blocks, those in need are placed at the centre of their area, so these areas' shares are rough: "
        "{areas}. Import blocks to mend that."
    ),
}


@dataclass(frozen=True)
class Homes:
    """Each array is by home."""

    area: Ints
    """The position in the tree of its lowest area."""
    points: Array
    share: Array
    """Of its area's need."""
    asked: Array
    """The part of its need that lies in the area which was asked about."""
    notes: dict[str, Text]
    """By the source of some areas' points."""


def homes_of(view: View, areas: Ints) -> Homes:
    """Those of some lowest areas. An area with no outline has none."""
    results = view.results
    tree = results.tree
    blocks = with_beyond(results, "blocks") if "blocks" in results.tables else None
    found = settled(tree, results.shapes or {}, blocks, areas)
    area = np.repeat(np.array(list(found), np.int64), [len(own.share) for own in found.values()])
    columns = [np.column_stack([own.longitude, own.latitude, own.share]) for own in found.values()]
    longitude, latitude, share = np.vstack([np.empty((0, 3)), *columns]).T
    points = np.column_stack([longitude, latitude])
    inside = tree.lowest[tree.inside(view.area)]
    notes = {}
    for source, words in SOURCES.items():
        own = [each for each in inside if each in found and found[each].source == source]
        named = [view.area] if len(own) == len(inside) else own
        if own:
            notes[source] = words.filled({"areas": some([results.named(each) for each in named], 8)})
    return Homes(area, points, share, _asked(view, area, points, share), notes)


def joined_in_squares(homes: Homes, km: float) -> Homes:
    """Each area's homes in one square of this side become one, at the middle of their people."""
    squares = np.column_stack([homes.area, homes.asked > 0, np.floor(in_space(homes.points) / km)])
    _, first, square = np.unique(squares, axis=0, return_index=True, return_inverse=True)
    share = np.bincount(square, homes.share)
    points = np.column_stack([np.bincount(square, homes.share * degrees) / share for degrees in homes.points.T])
    return Homes(homes.area[first], points, share, homes.asked[first], homes.notes)


def whole_areas(view: View, areas: Ints) -> Homes:
    """One home for each area, as travel times know no smaller place. It stands at the area's point that is nearest to
    the middle of its people, or at NaN."""
    spread = homes_of(view, areas)
    points = np.full((len(areas), 2), np.nan)
    for place, area in enumerate(areas):
        own = spread.points[spread.area == area]
        if len(own):
            middle = spread.share[spread.area == area] @ own
            points[place] = own[np.square(own - middle).sum(1).argmin()]
    return Homes(areas, points, np.ones(len(areas)), _parts(view)[areas], {})


def _parts(view: View) -> Array:
    """By position in the tree: the part of each lowest area that lies in the view's."""
    tree = view.results.tree
    parts = np.zeros(len(tree))
    parts[tree.lowest] = tree.membership[[view.area]].toarray()[0]
    return parts


def _asked(view: View, area: Ints, points: Array, share: Array) -> Array:
    """Where an outline cuts an area, the outline's people live at the points inside it, if there are any."""
    asked = _parts(view)[area]
    if not view.cut or not len(area):
        return asked
    inside = shapely.contains_xy(view.results.outlines(np.array([view.area]))[0], *points.T)
    for cut in np.unique(area[inside & (asked > 0) & (asked < 1)]):
        own = area == cut
        asked[own] *= inside[own] / share[own & inside].sum()
    return asked
