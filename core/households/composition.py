"""One table of households by head and kind, which holds an area's people of each age.

This is the second stage of England's household projections: heads are given, and each group of heads is divided among
the kinds of household. People are placed in sequence, as in Wilson's (2013) model: adults first, and then children.
Each step gives the table that holds those people and is nearest to its weights, by relative entropy. See
"Who lives with whom" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, ByArea, group_ages, people, ratio
from twpop.core.households.headship import HEAD_AGES
from twpop.core.households.kinds import ADULT_AGE, ADULTS_OF, CHILDREN_OF, HEAD_GROUPS, MOST_CHILDREN, SIZES, marks

LEAST_OPEN_EXCESS = 0.1
"""People. The mean size of a counted open class is at least this far from the smallest and largest size in it."""

ROUNDS = 60
LONGEST_STEP = 1.0
"""In logs: the most that one round multiplies a weight by, for each member."""
TOLERANCE = 1e-5
"""The share of the people by which a fit may miss them."""
FULLEST = 0.98
"""The part of its room that a table is filled to at most. No finite weight fills all of it."""
TRACE = 1e-6
"""Members for each household. At least so many are placed, since no finite weight places none."""

MOST_TILT = 20
"""In logs: the most that a weight is multiplied by in all, for each member."""
TINY = 1e-200
"""Added to a divisor that may be 0."""

ALIKE = np.ones(1)
"""The responses of groups that all respond in full."""
_BY_MAKE_UP = marks(CHILDREN_OF * len(SIZES) + ADULTS_OF, len(SIZES) * (MOST_CHILDREN + 1))
"""Kind, make-up: sums kinds into a flat table of children by other adults."""


class Members(NamedTuple):
    """The people whom some areas' households hold."""

    heads: Array
    """Area, group of heads: by sex and then `HEAD_GROUPS`."""
    adults: ByArea
    """The people of 20 and over who head no household."""
    children: ByArea
    """The people under 20 who head none."""

    def with_others(self, factor: ByArea) -> "Members":
        """The same heads, with `factor` times as many other people."""
        return Members(self.heads, self.adults * factor, self.children * factor)


class Tilts(NamedTuple):
    """In logs, by area: what a weight is multiplied by for each adult, and for each child."""

    adults: ByArea | float = 0.0
    children: ByArea | float = 0.0

    def beyond(self, earlier: "Tilts") -> "Tilts":
        """As far on again as these are from the `earlier`: a guess at the next of a series."""
        return Tilts(2 * self.adults - earlier.adults, 2 * self.children - earlier.children)


def members_of(population: AreaSexAge, heads: AreaSexAge) -> Members:
    """From people by single age, and heads by five-year age from 15.

    An area that has more heads than adults has that many fewer children to place, so its total stays true.
    """
    by_head = group_ages(heads, np.searchsorted(HEAD_AGES, HEAD_GROUPS)).reshape(len(heads), -1)
    others = np.maximum(people(population) - people(heads), 0)
    children = people(population[..., :ADULT_AGE]) - people(heads[..., HEAD_AGES < ADULT_AGE])
    children = np.clip(children, 0, others)
    return Members(by_head, others - children, children)


def compose(weights: Array, members: Members, responses: Array = ALIKE) -> Array:
    """Area, head, kind: households that have the `members`, and are otherwise in proportion to `weights`.

    `weights` are by area, head and kind too. Adults are placed without regard to the children, so a birth changes no
    household's number of adults. `responses` are by head: how readily their households take more or fewer children.
    """
    return compose_from(Tilts(), weights, members, responses)[0]


def compose_from(guess: Tilts, weights: Array, members: Members, responses: Array) -> tuple[Array, Tilts]:
    """The table of `compose`, and its tilts. A good `guess` at them saves most of the work."""
    flat = weights.reshape(members.heads.size, -1)
    by_make_up = (_BY_MAKE_UP.T @ flat.T).reshape(MOST_CHILDREN + 1, len(SIZES), *members.heads.shape)
    by_adults = np.ascontiguousarray(by_make_up.sum(0).swapaxes(1, 2))[..., None]
    factors, of_adults = _factors(by_adults, members.heads.T[..., None], members.adults, ALIKE, guess.adults)
    with_adults = np.ascontiguousarray((by_adults * factors)[..., 0].swapaxes(1, 2))
    factors, of_children = _factors(by_make_up, with_adults, members.children, responses, guess.children)
    table = factors.reshape(-1, len(flat)).T @ _BY_MAKE_UP.T
    table *= flat
    return table.reshape(weights.shape), Tilts(of_adults, of_children)


def place(weights: Array, households: Array, members: ByArea, responses: Array = ALIKE) -> Array:
    """Area, group, subgroup, number of members from 0: the `households`, holding each area's `members`.

    `weights` have the shape of the result, and `households` lack its last dimension. One factor for each area, raised
    to the group's power in `responses`, multiplies a weight once for each member. This is exponential tilting, and
    Newton's method finds the factor. Members for whom there is no room are left out.
    """
    factors, _ = _factors(weights.transpose(3, 2, 0, 1), households.transpose(2, 0, 1), members, responses, 0.0)
    return weights * factors.transpose(2, 3, 1, 0)


def _factors(
    weights: Array, households: Array, members: ByArea, responses: Array, guess: ByArea | float
) -> tuple[Array, ByArea]:
    """What `place` multiplies the `weights` by, and the log of each area's factor.

    Here the dimensions are number, subgroup, area and group, since NumPy is slow when the shortest come last.
    """
    numbers = np.arange(len(weights))
    powers = (numbers ** np.arange(3)[:, None]).astype(float)
    responses = np.broadcast_to(responses, weights.shape[-1])
    each = np.ones(len(responses))
    room = (households * (weights[1:] > 0).sum(0, np.uint8)).sum(0) @ each
    wanted = np.minimum(members + TRACE * (households.sum(0) @ each), FULLEST * room) + TINY
    log_factor = np.clip(guess + np.zeros(len(members)), -MOST_TILT, MOST_TILT)
    tilted = np.empty(weights.shape)
    for _ in range(ROUNDS):
        factors = np.exp(numbers[:, None, None, None] * np.outer(log_factor, responses))
        np.multiply(weights, factors, out=tilted)
        total, first, second = (powers @ tilted.reshape(len(numbers), -1)).reshape(3, *households.shape)
        total += TINY
        scale = households / total
        held = scale * first
        found = held.sum(0) @ each + TINY
        unmet = np.abs(found / wanted - 1) > TOLERANCE
        if not unmet.any():
            break
        slope = (scale * second - held * (first / total)).sum(0) @ responses
        step = np.log(wanted / found) * found / np.maximum(slope, 1e-9 * found)
        log_factor = np.clip(log_factor + unmet * step.clip(-LONGEST_STEP, LONGEST_STEP), -MOST_TILT, MOST_TILT)
    return np.multiply(factors, scale, out=tilted), log_factor


def tilt(weights: Array, mean: Array) -> Array:
    """The shares nearest to `weights` that have this `mean`. The last dimension runs over the numbers from 0."""
    flat = weights.reshape(mean.size, 1, 1, -1) + 1e-30
    return place(flat, np.ones((mean.size, 1, 1)), np.maximum(mean, 0).ravel()).reshape(weights.shape)


def counted_sizes(households: Array, mean_size: Array) -> Array:
    """Shares of households of each of `SIZES`, from counted `households` by size from 1, whose last class is open.

    The open class is spread geometrically over its sizes, so that all households have a mean of `mean_size` people if
    they can.
    """
    closed = min(households.shape[-1], len(SIZES) - 1) - 1
    shares = ratio(households, households.sum(-1, keepdims=True))
    open_share = shares[..., closed:].sum(-1)
    open_mean = ratio(mean_size - shares[..., :closed] @ SIZES[:closed], open_share)
    open_mean = np.clip(open_mean, SIZES[closed] + LEAST_OPEN_EXCESS, SIZES[-1] - LEAST_OPEN_EXCESS)
    tail = tilt(np.ones((*open_mean.shape, len(SIZES) - closed)), open_mean - SIZES[closed])
    return np.concatenate([shares[..., :closed], open_share[..., None] * tail], -1)
