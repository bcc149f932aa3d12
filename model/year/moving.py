"""What the rules that move people share. What one place gains, the others lose."""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, Mask, Parents, SexAge, people, ratio, sum_by
from twpop.core.projection.reconcile import meet_totals
from twpop.core.projection.step import age_on
from twpop.migration.linked import net_moves
from twpop.model import settings
from twpop.model.assumptions import Assumptions
from twpop.model.year.account import Year


def migrated(year: Year, net: AreaSexAge) -> Year:
    net = np.maximum(net, -year.end)
    return replace(year, end=year.end + net, migrants=year.migrants + people(net))


def balanced(net: Array, givers: Array) -> Array:
    """`net`, with its opposite spread in each cell over `givers`, and cut back where they have too few."""
    wanted = net.sum(0)
    available = givers.sum(0)
    allowed = np.where(wanted > available, ratio(available, wanted), available > 0)
    return (net - givers * ratio(wanted, available)) * allowed


def partners(population: AreaSexAge, site: Mask, assumptions: Assumptions, arriving: bool = True) -> ByArea:
    """How readily each lowest area's people move to the site, or else take in its people: per head, at most 1.

    Other counties do so as the flows have it. Where the site is part of a county, the rest of that county has a set
    share.
    """
    linked = assumptions.tiers[0].of_lowest
    size = people(population) + 1e-9
    flows = assumptions.links.flows
    within = sum_by(size * site, linked) / sum_by(size, linked)
    moves = (flows if arriving else flows.T) @ within * (within == 0)
    near = (within > 0)[linked] & ~site
    far = (moves / sum_by(size, linked))[linked]
    own = settings.FROM_OWN_COUNTY
    weights = own * ratio(near, size @ near) + (1 - own) * ratio(far, size @ far)
    return ratio(weights, weights.max())


def with_all_flows(year: Year, by_rates: Year, linked: Parents) -> Year:
    """Those whom the rules took from one linked area to another join the flows. Within each, they are the moves of the
    areas that the rules changed in the same direction."""
    net = sum_by(year.migrants - year.abroad, linked) - net_moves(year.flows)
    gained = np.maximum(net, 0)
    lost = np.maximum(-net, 0)
    by_rules = (year.migrants - year.abroad) - (by_rates.migrants - by_rates.abroad)
    alike = np.maximum(by_rules * np.sign(net)[linked], 0)
    drawn = alike * ratio(net, sum_by(alike, linked))[linked]
    return replace(year, flows=year.flows + np.outer(lost, ratio(gained, gained.sum())), drawn=drawn)


def with_special(start: Array, year: Year, assumptions: Assumptions) -> Year:
    """Those who would have aged on leave, and as many of the original ages take their place."""
    special = assumptions.special
    if not special.any():
        return year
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
