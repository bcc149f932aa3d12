"""What the what-ifs that move people share. What one place gains, the others lose."""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, Mask, SexAge, people, ratio
from twpop.core.projection.reconcile import meet_totals
from twpop.core.projection.step import age_on
from twpop.model.year.advance import Year


def migrated(year: Year, net: AreaSexAge) -> Year:
    net = np.maximum(net, -year.end)
    return replace(year, end=year.end + net, migrants=year.migrants + people(net))


def balanced(net: Array, givers: Array) -> Array:
    """`net`, with its opposite spread in each cell over `givers`, and cut back where they have too few."""
    wanted, available = net.sum(0), givers.sum(0)
    allowed = np.where(wanted > available, ratio(available, wanted), available > 0)
    return (net - givers * ratio(wanted, available)) * allowed


def with_special(start: Array, year: Year, special: Array) -> Year:
    """Those who would have aged on leave, and as many of the original ages take their place."""
    leaving = year.end * np.minimum(ratio(age_on(special), age_on(start, year.births)), 1)
    elsewhere = year.end * (people(special) == 0)[:, None, None]
    return migrated(year, balanced(special - leaving, elsewhere))


def migrants_for(population: AreaSexAge, within: Mask, count: float, ages: SexAge) -> AreaSexAge:
    """So many net migrants into the cells `within`, with the shares by sex and age of `ages`, spread by areas' size.

    Where more would leave than there are of those ages, others leave in their place.
    """
    shares = within * (people(population) + 1e-9)[:, None, None] * (ages + 1e-3 * ages.mean())
    if count >= 0:
        return shares * ratio(count, shares.sum())
    held = population * within
    propensity = ratio(shares.sum(0), held.sum(0))
    propensity = np.minimum(ratio(propensity, ratio(shares.sum(), held.sum())), 20)
    flat = held.reshape(1, -1, held.shape[-1])
    left = meet_totals(flat, np.array([max(held.sum() + count, 0)]), np.tile(propensity, (len(held), 1)))
    return left.reshape(held.shape) - held
