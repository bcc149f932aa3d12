"""How an area's headship has strayed from the schedule, and how much of that goes on."""

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, Mask, Parents, Yearly, people, ratio
from twpop.model import settings
from twpop.model.rates import relative_to_parent
from twpop.model.settings import Drift


def recent_change(series: Yearly, usable: Mask) -> Array:
    """The mean yearly change over the usable steps between counts, weighted to recent ones. NaN if there are none."""
    gaps = np.diff(series.years)[:, None]
    changes = np.diff(series.values, axis=0) / gaps
    recency = settings.DRIFT_RECENCY ** (series.years[-1] - series.years[1:, None])
    weights = usable * np.isfinite(changes) * gaps * recency
    return ratio((weights * np.nan_to_num(changes)).sum(0), weights.sum(0), np.nan)


def drift(
    heads: AreaSexAge,
    rates: AreaSexAge,
    size: ByArea,
    growth_gap: ByArea,
    per_head: ByArea,
    parent: Parents,
    weights: Drift,
) -> ByArea:
    """Each area's yearly change in its logits, relative to its parent's.

    `growth_gap` is its counted growth in households less the growth that the schedule gives in the first year. People
    often change their registered address while the household stays, so households keep their course better than
    people do. `per_head` is its counted growth in households per person. Large households also split faster.
    """
    households = people(heads) + 1e-9
    response = np.maximum(people(heads * (1 - rates)) / households, 0.2)
    gap = np.nan_to_num(
        relative_to_parent(weights.own_trend * growth_gap + weights.per_head * per_head, households, parent)
    )
    own = gap / response * households / (households + settings.PRIOR_HOUSEHOLDS)
    return relative_to_parent(
        own + weights.convergence * np.log((size + 1) / (households + 1)).clip(0, 2), households, parent
    )
