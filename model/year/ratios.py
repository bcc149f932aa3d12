"""The cohort change ratio step (Hamilton and Perry 1962), relative to a parent area."""

import numpy as np

from twpop.core.arrays import Array, Ints, in_blocks, people, ratio
from twpop.core.projection.step import Step
from twpop.model import settings
from twpop.model.rates import typical_share
from twpop.model.settings import AgeMix


def ratio_migrants(
    survivors: Array, parent: Ints, parents: Step, rates: Array, base_share: Array, profile: Array, mix: AgeMix
) -> Array:
    """Net migrants from log ratios relative to the parent.

    Losses are ratios of those present. Gains are differences, tied to the area's base-year share of its parent,
    so they neither compound nor vanish with an empty cohort. Turnover wears down odd cohorts and bulges.
    """
    parents_rates = ratio(parents.migrants, parents.survivors)

    def migrants(survivors: Array, parent: Ints, rates: Array, base_share: Array) -> Array:
        around = parents.survivors[parent]
        size = people(survivors)
        change = np.expm1(rates)
        usual = base_share * around
        moved = change * np.where(change > 0, usual, survivors)
        replaced = settings.TURNOVER * typical_share(survivors, around) * around
        replaced += usual * (mix.reversion * ratio(size, people(usual)))[:, None, None]
        replaced += around * (mix.mixing * ratio(size, people(around)))[:, None, None]
        turnover = profile * (replaced - (settings.TURNOVER + mix.reversion + mix.mixing) * survivors)
        with_parent = survivors * parents_rates[parent]
        return np.maximum(moved + turnover + with_parent, -survivors)

    return in_blocks(migrants, survivors, parent, rates, base_share)
