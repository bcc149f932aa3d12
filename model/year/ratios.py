"""The cohort change ratio step (Hamilton and Perry 1962), relative to a parent area."""

import numpy as np

from twpop.core.arrays import Array, Ints, people, ratio
from twpop.core.projection.step import Step
from twpop.model import settings
from twpop.model.settings import AgeMix


def typical_share(population: Array, parents: Array) -> Array:
    """Each area's share of its parent by age, as the median of five neighbouring cohorts.

    A median ignores one odd cohort but keeps the edges of a real peak.
    """
    overall = ratio(population.sum(-1, keepdims=True), parents.sum(-1, keepdims=True))
    share = (population + overall) / (parents + 1)
    padded = np.concatenate([share[..., :1], share[..., :1], share, share[..., -1:], share[..., -1:]], -1)
    a, b, c, d = (padded[..., start : start + share.shape[-1]] for start in (0, 1, 3, 4))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(share, np.minimum(low, high), np.maximum(low, high))


def ratio_migrants(
    survivors: Array, parent: Ints, parents: Step, rates: Array, base_share: Array, profile: Array, mix: AgeMix
) -> Array:
    """Net migrants from log ratios relative to the parent.

    Losses are ratios of those present. Gains are differences, tied to the area's base-year share of its parent,
    so they neither compound nor vanish with an empty cohort. Turnover wears down odd cohorts and bulges.
    """
    around, size = parents.survivors[parent], people(survivors)
    change, usual = np.expm1(rates), base_share * around
    moved = change * np.where(change > 0, usual, survivors)
    replaced = settings.TURNOVER * typical_share(survivors, around) * around
    replaced += usual * (mix.reversion * ratio(size, people(usual)))[:, None, None]
    replaced += around * (mix.mixing * ratio(size, people(around)))[:, None, None]
    turnover = profile * (replaced - (settings.TURNOVER + mix.reversion + mix.mixing) * survivors)
    with_parent = survivors * ratio(parents.migrants, parents.survivors)[parent]
    return np.maximum(moved + turnover + with_parent, -survivors)
