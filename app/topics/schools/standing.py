"""Which schools are an area's own. The data list them by township, of which a plan or a village is only a part."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Mask
from twpop.messages import Text, say, some
from twpop.regions.names import plain
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.points import stand_in
from twpop.results.view import View
from twpop.siting.answer import MOST_NAMED, places_of, points_in
from twpop.topics.schools.finder import without_founder


@dataclass(frozen=True)
class Standing:
    own: Mask
    """By school."""
    whose: Text
    """The area that was asked about; or the larger ones, if its own schools cannot be told from theirs."""
    lacking: list[Text]


def standing_in(view: View, schools: pd.DataFrame) -> Standing:
    """By their points, where the area is not made of whole townships. A catchment also keeps its own school.

    Every list and map of schools picks them here.
    """
    results = view.results
    tree = results.tree
    area = results.named(view.area)
    places = places_of(results, schools)
    has_roll = schools["pupils"].notna().to_numpy() if "pupils" in schools else np.ones(len(schools), bool)
    around = stand_in(results, schools["area"], view.area) & has_roll
    outside = 1.0 - tree.membership[[view.area]].toarray()[0]
    in_whole_township = tree.membership[places] @ outside < 1e-9
    drawn = "outlines" in results.tables and view.code in set(results.tables["outlines"]["area"])
    if not drawn and in_whole_township[around].all():
        return Standing(around, area, [])

    def named(areas: np.ndarray) -> Text:
        return some([results.named(each) for each in np.unique(areas)], 8)

    larger = say("These are all the schools of {whose}, since it is not known which of them stand inside {area}.")
    points = points_in(schools.reindex(columns=["longitude", "latitude"]))
    located = np.isfinite(points[:, 0])
    outline = results.outlines(np.array([view.area]))[0] if results.shapes else None
    its_own = _is_catchments_school(view, schools, around) & has_roll
    if not its_own.any() and (not outline or not located[around].any()):
        whose = named(places[around]) if around.any() else area
        return Standing(around, whose, [larger.filled({"whose": whose, "area": area})])

    too_wide = view.cut and not drawn  # its outline is that of all the areas in which it has a share
    own = np.zeros(len(schools), bool)
    if outline and not (too_wide and its_own.any()):
        own = shapely.intersects_xy(outline, *points.T) & has_roll
    if not drawn:
        own = around & (own | in_whole_township)
    own |= its_own | (around & in_whole_township & ~located)
    whose, lacking = area, []
    if too_wide and not its_own.any():
        whose = named(tree.lowest[tree.inside(view.area)])
        lacking.append(larger.filled({"whose": whose, "area": area}))
    if unplaced := schools["name"][around & ~located & ~own].tolist():
        words = say("These schools have no point and are left out, though they may stand inside {area}: {names}.")
        lacking.append(words.filled({"area": area, "names": some(unplaced, MOST_NAMED)}))
    return Standing(own, whose, lacking)


def _is_catchments_school(view: View, schools: pd.DataFrame, around: Mask) -> Mask:
    """A catchment bears its school's code, or its name with or without the county and township."""
    tree = view.results.tree
    if tree.levels[view.area] != GROUP_LEVEL:
        return np.zeros(len(schools), bool)
    by_code = (schools["school"].str.lstrip("0") == view.code.lstrip("0")).to_numpy(bool)
    if by_code.any():
        return by_code
    group = _short(tree.names[view.area])
    return around & np.array([group.endswith(_short(without_founder(name))) for name in schools["name"]])


def _short(name: str) -> str:
    return plain(name).replace("國民小學", "國小").replace("國民中學", "國中")
