"""Which centres, and which possible new sites, each home has within reach: by straight lines, or by travel times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from twpop.core.arrays import Array, Ints, Mask
from twpop.messages import Text, say
from twpop.messages.errors import InputError
from twpop.regions.distances import in_space, within_km
from twpop.results.view import View
from twpop.siting.answer import lands_of, near, places_of, points_in
from twpop.siting.homes import Homes, homes_of, joined_in_squares, whole_areas
from twpop.siting.times import Times

MOST_SITES = 1500
"""With more possible sites than this, only the neediest in each small square is tried."""
SQUARES_A_REACH = 5
LONG_REACH_KM, MANY_HOMES, HOMES_A_REACH = 5, 5000, 25
"""Beyond the first two, homes are joined in squares that are so many to the reach, or their pairs would fill memory."""


@dataclass(frozen=True)
class Reach:
    homes: Homes
    centres: csr_array
    """Home by centre: 1 if it is within reach."""
    placed: Mask
    """By centre: whether the way to it is known."""
    nearby: Mask
    """By centre: whether its area lies near enough to matter."""
    new_sites: Callable[[Ints, Array], tuple[Ints, csr_array]]
    """From some homes and their need: those at which a site could open, and which of the homes each would reach."""
    words: Text
    """How far it is."""


def by_straight_lines(view: View, centres: pd.DataFrame, km: float) -> Reach:
    """Homes up to twice as far as the reach count, since they compete for the centres that the area's people use."""
    results = view.results
    if not results.shapes:
        raise InputError(
            say("These results have no boundaries to say where people live. Import them, or give --times.")
        )
    lowest = results.tree.lowest
    homes = homes_of(view, lowest[near(view, lowest, 2 * km)])
    if km > LONG_REACH_KM and len(homes.area) > MANY_HOMES:
        homes = joined_in_squares(homes, km / HOMES_A_REACH)
    points = points_in(centres)
    placed = np.isfinite(points[:, 0])
    home_land, centre_land = np.split(lands_of(results, np.vstack([homes.points, points[placed]])), [len(homes.area)])
    pairs = _on_one_land(within_km(homes.points, points[placed], km), home_land, centre_land)
    reach = csr_array((pairs.data, np.flatnonzero(placed)[pairs.indices], pairs.indptr), (len(homes.area), len(points)))

    def new_sites(wanting: Ints, need: Array) -> tuple[Ints, csr_array]:
        sites = np.flatnonzero(homes.asked > 0)
        if len(sites) > MOST_SITES:
            sites = wanting[np.argsort(-need, kind="stable")]
            squares = np.floor(in_space(homes.points[sites]) * SQUARES_A_REACH / km)
            squares = np.column_stack([squares, home_land[sites]])
            sites = sites[np.unique(squares, axis=0, return_index=True)[1]]
        in_reach = within_km(homes.points[wanting], homes.points[sites], km)
        return sites, _on_one_land(in_reach, home_land[wanting], home_land[sites])

    nearby = near(view, places_of(results, centres), km)
    return Reach(homes, reach, placed, nearby, new_sites, say("{within:g} km", within=km))


def _on_one_land(pairs: csr_array, row_land: Ints, column_land: Ints) -> csr_array:
    """Without the pairs that the sea parts."""
    same = np.repeat(row_land, np.diff(pairs.indptr)) == column_land[pairs.indices]
    kept = csr_array((pairs.data * same, pairs.indices, pairs.indptr), pairs.shape, copy=True)
    kept.eliminate_zeros()
    return kept


def by_travel_times(view: View, centres: pd.DataFrame, minutes: float, times: Times) -> Reach:
    """The homes are the areas that the table covers. Each reaches its own centres and sites, unless a trip says not."""
    tree = view.results.tree
    own_areas = times.own_areas(centres, view.results)
    to_centres, to_areas = times.from_homes(own_areas, centres, view.results)
    homes = whole_areas(view, np.array(list(own_areas), np.int64))

    def new_sites(wanting: Ints, _: Array) -> tuple[Ints, csr_array]:
        sites = np.flatnonzero(homes.asked > 0)
        return sites, csr_array((to_areas[np.ix_(wanting, sites)] <= minutes).astype(float))

    reach = csr_array((to_centres <= minutes).astype(float))
    nearby = tree.membership[places_of(view.results, centres)] @ tree.inside(view.area).astype(float) > 0
    words = say("{within:g} minutes", within=minutes)
    return Reach(homes, reach, np.isfinite(to_centres).any(0), nearby, new_sites, words)
