"""What a question of distance is answered with, and what every such answer must say."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Array, Ints
from twpop.messages import Text, say, some
from twpop.model import settings
from twpop.regions.distances import km_apart, land_of, widened
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.run import Results
from twpop.results.view import View

MOST_NAMED = 1000
STRAIGHT = say("Distances are straight lines, which mislead in the mountains and across water.")
OWN_TIMES = say("To use your own travel times in their place, give --times FILE.")
UNTESTED = say("These figures are modelled, and those that rest on distance have no back-test.")


@dataclass(frozen=True)
class Listing:
    """One table of an answer: a sheet of its workbook, and a layer of its GeoPackage."""

    name: str
    title: Text
    rows: pd.DataFrame
    """Each has a longitude and latitude, or else is of an area."""
    headings: dict[str, Text]


@dataclass(frozen=True)
class Answer:
    listings: list[Listing]
    """The first is the one that was asked for."""
    caveat: Text
    """What stands beside every distance."""
    notes: list[Text]
    """What was found, the chief first."""
    lacking: list[Text]
    """What could not be counted."""
    method: list[Text]
    """What the figures mean. Nothing in it needs action."""


def points_in(rows: pd.DataFrame) -> Array:
    return rows[["longitude", "latitude"]].to_numpy(float)


def places_of(results: Results, rows: pd.DataFrame) -> Ints:
    """The positions of their areas in the tree."""
    return pd.Index(results.tree.codes).get_indexer(rows["area"])


def townships_of(tree: Tree) -> Ints:
    """For each lowest area: its township if it is a village, or else itself."""
    return np.array([tree.lineage(area)[tree.levels[area] == VILLAGE] for area in tree.lowest])


def lands_of(results: Results, points: Array) -> Ints:
    """A number for each point's island or mainland. Only Taiwan's outlines are known to end at the sea."""
    if not results.shapes or not results.finder.taiwan:
        return np.zeros(len(points), np.int64)
    return land_of(points, results.outlines(np.unique(townships_of(results.tree))))


def near(view: View, areas: Ints, km: float) -> np.ndarray:
    """Whether any part of each area may lie within `km` of the view's. Without outlines, any area may."""
    results = view.results
    if not results.shapes:
        return np.ones(len(areas), bool)
    distinct, place = np.unique(areas, return_inverse=True)
    own = results.outlines(results.tree.lowest[results.tree.inside(view.area)])
    boxes = [widened(outline, km) for outline in own if outline]
    outlines = results.outlines(distinct)
    found = shapely.is_empty(outlines) | (not boxes)
    found[shapely.STRtree(outlines).query(np.array(boxes, object), predicate="intersects")[1]] = True
    return found[place]


def astray(results: Results, rows: pd.DataFrame) -> list[Text]:
    """A note on the points that lie well outside their own area, as one with a mistyped digit does."""
    rows = rows[rows["longitude"].notna()]
    if not results.shapes or rows.empty:
        return []
    gaps = km_apart(shapely.points(points_in(rows)), results.outlines(places_of(results, rows)))
    names = rows["name"][gaps > settings.ASTRAY_KM].tolist()
    words = say("These points lie over {km:g} km outside their own area, and are used as given. Check them: {names}.")
    return [words.filled({"km": settings.ASTRAY_KM, "names": some(names, MOST_NAMED)})] if names else []
