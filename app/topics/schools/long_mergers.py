"""The warning for a merger whose pupils would have a long way to go."""

import numpy as np
import shapely

from twpop.model import settings
from twpop.model.choices import Merger
from twpop.model.enrolment import Rolls
from twpop.model.events import Event
from twpop.regions.boundaries import builtin_shapes, dissolve
from twpop.regions.distances import km_apart, land_of
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.scenarios.context import ScenarioContext


def long_mergers(mergers: list[Merger], rolls: Rolls, context: ScenarioContext) -> list[Event]:
    """A school with no point may stand anywhere in its township, so the least possible distance is taken."""
    if not mergers:
        return []
    tree = context.history.tree
    shapes = context.sites.shapes or builtin_shapes(tree) or {}
    points = np.full((len(rolls.codes), 2), np.nan) if rolls.points is None else rolls.points
    events = []
    for merger in mergers:
        pair = [merger.school, merger.into]
        located = np.isfinite(points[pair, 0])
        ends = dissolve(tree, shapes, rolls.area[pair])
        ends[located] = shapely.points(points[pair][located])
        km = float(km_apart(ends[:1], ends[1:])[0])
        values = {"school": rolls.label(merger.school, tree), "into": rolls.label(merger.into, tree), "km": km}
        places = rolls.places(pair, tree)
        if km > settings.SCHOOL_REACH_KM:
            events.append(Event("merger_far" if located.all() else "merger_far_by_area", values, places=places))
        elif located.all() and shapes and context.sites.finder.taiwan:
            townships = [shape for code, shape in shapes.items() if tree.levels[tree.position[code]] != VILLAGE]
            if np.ptp(land_of(points[pair], np.array(townships or list(shapes.values())))):
                events.append(Event("merger_over_water", values, places=places))
    return events
