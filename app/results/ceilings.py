"""When each planned population is reached, and the ranges that it cuts off."""

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, people, ratio
from twpop.model.choices import Ceiling
from twpop.model.events import Event
from twpop.model.movers import settlers
from twpop.model.projection import Projection
from twpop.model.trajectories.quantiles import QUANTILES


def _first(reached: Array, years: Ints) -> int | None:
    return int(years[reached.argmax()]) if reached.any() else None


def under_ceilings(projection: Projection, size: Array, years: Ints, intervals: pd.DataFrame | None) -> list[Event]:
    """`intervals` is changed in place: a range is that which there would be with no ceiling, cut off at it."""
    tree, events = projection.choices.tree, []
    for number, plan in enumerate(projection.assumptions.settlements):
        if not isinstance(plan.rule, Ceiling):
            continue
        most, own, code = plan.rule.population, size[:, plan.area], tree.codes[plan.area]
        unbounded = own - people(settlers(projection)[number])
        values = {
            "area": tree.names[plan.area],
            "planned": most,
            "year": _first(unbounded >= most - 1, years),
            "last": years[-1],
        }
        events.append(Event("ceiling_reached" if values["year"] else "ceiling_unreached", values, about=code))
        if intervals is None:
            continue
        rows, of_change = (
            (intervals["area"] == code) & (intervals["indicator"] == name) for name in ("population", "change_pct")
        )
        ends = intervals.loc[rows, list(QUANTILES)].to_numpy() * ratio(unbounded, own, 1)[:, None]
        intervals.loc[rows, list(QUANTILES)] = cut = np.rint(np.minimum(ends, most))
        intervals.loc[of_change, list(QUANTILES)] = (100 * (ratio(cut, own[0], 1) - 1)).round(2)
        values = values | {
            "first": _first(ends[:, 3] >= most - 1, years),
            "latest": _first(ends[:, 1] >= most - 1, years),
        }
        if values["first"]:
            events.append(Event("ceiling_range" if values["latest"] else "ceiling_open_range", values, about=code))
    return events
