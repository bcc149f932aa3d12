"""How likely each kind of household is in each area: fitted to the counts of types and sizes, and carried forward.

Registered and resident households are each fitted to their own counts, by the same functions. See "Who lives with
whom" in docs/methods.md.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, damped_steps, people, ratio, sum_by
from twpop.core.households.composition import Members, Tilts, compose, compose_from
from twpop.core.households.kinds import AGE_OF_HEAD, SIZE_OF, marks
from twpop.core.remembering import remembered
from twpop.model import settings

FITTING_ROUNDS = 60
FITTING_TOLERANCE = 1e-3
"""The share of an area's households by which all the classes together may miss their counts."""
OVERSHOOT = 1.3
"""The power of each round's factors. Placing the people undoes a part of every step, so longer steps arrive sooner."""
LARGEST_FACTOR = 10
"""The most that a weight is multiplied or divided by in one round."""
LEAST_ROOM = 0.3
"""The part of its usual members beyond the fewest possible that a counted class keeps, however few the people are."""
TRACE_OF_HOUSEHOLDS = 0.01
"""Households that are added to each counted class, so that no kind becomes impossible for ever."""


@dataclass(frozen=True)
class Margin:
    """One count of households by class, such as by size, in some areas that do not overlap."""

    holder: Ints
    """For each modelled area, the row of `counted` that holds it, or -1."""
    counted: Array
    """Counted area, group of heads, class. Only the shares within each group of heads are used."""
    classes: Ints
    """Each kind's class, or -1 for a kind that the count leaves out."""
    head_groups: Ints = field(default_factory=lambda: np.zeros_like(AGE_OF_HEAD))
    """Each head's group. By default all heads are one group."""

    def sums(self, table: Array) -> Array:
        """A table by area, head and kind, summed to the shape of `counted`."""
        groups, classes = self.counted.shape[1:]
        by_class = marks(self.head_groups, groups).T @ table @ marks(self.classes, classes)
        return sum_by(by_class, self.holder + 1, len(self.counted) + 1)[1:]

    def wanted(self, fitted: Array) -> Array:
        """The count, scaled to the households that are `fitted` in each group of heads."""
        counted = self.counted + TRACE_OF_HOUSEHOLDS
        return counted * fitted.sum(-1, keepdims=True) / counted.sum(-1, keepdims=True)

    def factors(self, table: Array) -> Array:
        """In the shape of `counted`: what takes a `table` by area, head and kind to the count, or a step toward it."""
        sums = self.sums(table)
        return ratio(self.wanted(sums), sums, 1).clip(1 / LARGEST_FACTOR, LARGEST_FACTOR)

    def spread(self, factors: Array) -> Array:
        """Factors in the shape of `counted`, by area, head and kind. They are 1 wherever the count does not reach.

        If all heads are one group, one head stands for them all.
        """
        padded = np.pad(factors, ((0, 1), (0, 0), (0, 1)), constant_values=1)  # so that -1 finds a 1
        return padded[self.holder][:, self.head_groups if factors.shape[1] > 1 else [0]].take(self.classes, -1)


@dataclass(frozen=True)
class Count:
    """All that is known of the households of one year."""

    year: int
    members: Members
    margins: list[Margin]
    """Where two disagree, the later prevails."""
    show_people: list[Margin]
    """Those of the margins that say how many of the people live in households."""
    houses_everyone: bool = False
    """True if nobody lives outside these households."""

    @property
    def reaches(self) -> Mask:
        """The modelled areas that some margin counts."""
        return np.any([margin.holder >= 0 for margin in self.margins], 0)


@dataclass(frozen=True)
class OwnTrend:
    """The last count of family types, and their trend whatever its cause."""

    year: int
    margin: Margin
    slopes: Array
    """In the shape of the count: the change in the log share a year."""


@dataclass(frozen=True)
class Propensities:
    """The weights of the kinds of household in each modelled area."""

    weights: Array
    """Area, head, kind."""
    housed: ByArea
    """The part of the people who are not heads that lives in households. The others live in institutions."""
    year: Ints
    """For each area, the year of its last count."""
    slopes: Array
    """Area, kind: the change in the log weight a year."""
    own_trends: tuple[OwnTrend, ...] = ()

    def after(self, years: Ints) -> "Propensities":
        """With the weights that the damped trend gives so many `years` after each area's count."""
        return replace(self, weights=self.weights * np.exp(self.slopes * _accrued(years)[:, None])[:, None])

    def table_from(self, guess: Tilts, members: Members) -> tuple[Array, Tilts]:
        """The households of these `members` by area, head and kind, and their tilts, from a `guess` at those."""
        return compose_from(guess, self.weights, members.with_others(self.housed), _responses())


def _responses() -> Array:
    """By head: how readily a household takes more or fewer children."""
    return np.array(settings.CHILDREN_RESPONSES)[AGE_OF_HEAD]


def unfitted(weights: Array, year: int) -> Propensities:
    """These `weights` by area, head and kind, with everyone housed and no trend."""
    return Propensities(weights, np.ones(len(weights)), np.full(len(weights), year), np.zeros(weights[:, 0].shape))


def _housed(start: Propensities, count: Count) -> ByArea:
    """The part of the people who are not heads for whom the counted households have room, at each class's usual size.

    It passes 1 only as far as the count needs more people than there are even at nearly its smallest sizes.
    """
    usual = count.members.heads[..., None] * start.weights / start.weights.sum(-1, keepdims=True)
    housed = start.housed
    for margin in count.show_people:
        households = margin.sums(usual)
        wanted = margin.wanted(households)
        room = (wanted * ratio(margin.sums(usual * (SIZE_OF - 1)), households)).sum((1, 2))
        smallest = np.where(marks(margin.classes, wanted.shape[-1]), SIZE_OF[:, None], SIZE_OF.max()).min(0)
        least = (wanted @ (smallest - 1)).sum(1)
        needed = least + LEAST_ROOM * (room - least)
        others = sum_by(count.members.adults + count.members.children, margin.holder + 1, len(room) + 1)[1:]
        placed = np.clip(others, needed, np.inf if count.houses_everyone else room)
        housed = np.where(margin.holder < 0, housed, ratio(placed, others, 1)[margin.holder])
    return housed


def met(table: Array, margins: list[Margin]) -> Array:
    """A `table` by area, head and kind, scaled to each of the `margins` in turn."""
    for margin in margins:
        table = table * margin.spread(margin.factors(table))
    return table


@remembered
def fitted(start: Propensities, count: Count) -> Propensities:
    """`start`, with its weights scaled until each area's table meets every margin of the `count`."""
    found = replace(start, housed=_housed(start, count), year=np.where(count.reaches, count.year, start.year))
    tilts = Tilts()
    for _ in range(FITTING_ROUNDS):
        table, tilts = found.table_from(tilts, count.members)
        wanted = table
        weights = found.weights
        for margin in count.margins:
            factors = margin.factors(wanted)
            wanted = wanted * margin.spread(factors)
            weights = weights * margin.spread(factors**OVERSHOOT)
        if ratio(people(np.abs(wanted - table)), people(table) + 1).max() < FITTING_TOLERANCE:
            break
        found = replace(found, weights=weights / np.einsum("...k->...", weights)[..., None])
    return found


def _trust(households: Array) -> Array:
    """The weight of the own trend of an area with so many `households`, against the trend that all areas share."""
    return settings.OWN_MIX_TREND * households / (households + settings.MIX_PRIOR_HOUSEHOLDS)


def with_trend(latest: Propensities, year: int, earlier: Count) -> Propensities:
    """`latest`, which was fitted to a count of `year`, with the slopes that lead to it from an `earlier` count.

    Both counts are fitted to their own people, so the slopes hold only what ageing and births do not explain. Slopes
    that `latest` has already are kept, and only what they leave unexplained is added. An area's own slopes are drawn
    toward the mean of all, which an area with no earlier count takes as it is.
    """
    span = year - earlier.year
    led_back = replace(latest, weights=latest.weights * np.exp(-latest.slopes * span)[:, None])
    then = fitted(led_back, earlier)
    own = np.log(ratio(led_back.weights.sum(1), then.weights.sum(1), 1)) / span
    own -= (own * latest.weights.mean(1)).sum(1, keepdims=True)  # a change in all of an area's weights is no change
    households = earlier.members.heads.sum(1) * (earlier.reaches & (latest.year == year))
    if not households.any():
        return latest
    shared = np.average(own, 0, households)
    counted = np.zeros(len(households))
    for margin in earlier.margins:
        counted = np.where(margin.holder < 0, counted, margin.counted.sum((1, 2))[margin.holder])
    trust = _trust(counted) * (households > 0)
    return replace(latest, slopes=latest.slopes + shared + trust[:, None] * (own - shared))


def _log_shares(households: Array) -> Array:
    """Over the last dimension. One household is added to each class, so that an empty one has a logarithm."""
    return np.log((households + 1) / (households + 1).sum(-1, keepdims=True))


def with_own_trend(propensities: Propensities, last: Count, earlier: Count) -> Propensities:
    """`propensities`, with the trend in each margin that both counts have for the same areas and classes."""
    trends = []
    for margin, then in product(last.margins, earlier.margins):
        if np.array_equal(margin.holder, then.holder) and np.array_equal(margin.classes, then.classes):
            slopes = (_log_shares(margin.counted) - _log_shares(then.counted)) / (last.year - earlier.year)
            households = margin.counted.sum(-1, keepdims=True)
            shared = (slopes * households).sum(0) / households.sum()
            trends.append(OwnTrend(last.year, margin, shared + _trust(households) * (slopes - shared)))
    return replace(propensities, own_trends=tuple(trends))


def _accrued(years: Ints | int) -> Array:
    """The years of a damped trend that have accrued so many `years` after a count. Before the count it is 0."""
    years = np.maximum(years, 0)
    return np.append(0, damped_steps(settings.MIX_DAMPING, int(years.max())))[years]


def _averaged(table: Array, trend: OwnTrend, year: int, members: Members) -> Array:
    """`table`, with its types' shares drawn toward their own trend. Each type's sizes then hold the `members`.

    A forecast of households that errs by 1% would otherwise move the one-person share by nearly a point. The trend's
    weight in the geometric mean falls to 0 over `settings.OWN_TREND_WEIGHT`.
    """
    weight = np.interp(year - trend.year, *settings.OWN_TREND_WEIGHT)
    if not weight:
        return table
    margin = trend.margin
    on_trend = margin.counted * np.exp(trend.slopes * _accrued(year - trend.year))
    table = met(table, [replace(margin, counted=on_trend**weight * margin.sums(table) ** (1 - weight))])
    # Each type is a group of heads of its own, so that placing people moves no household to another type.
    _, classes = np.unique(margin.classes, return_inverse=True)
    by_type = (table[:, :, None] * marks(classes).T).reshape(len(table), -1, len(classes))
    refitted = compose(by_type, members._replace(heads=by_type.sum(-1)), np.repeat(_responses(), classes.max() + 1))
    return refitted.reshape(*table.shape[:2], -1, len(classes)).sum(2)


def projected(propensities: Propensities, years: Ints, members: Iterable[Members]) -> Iterator[Array]:
    """For each of the `years`, with its `members`: households by area, head and kind."""
    guess = Tilts()
    last = None
    for year, own in zip(years.tolist(), members, strict=True):
        table, tilts = propensities.after(year - propensities.year).table_from(guess, own)
        guess = tilts.beyond(last or tilts)
        last = tilts
        for trend in propensities.own_trends:
            table = _averaged(table, trend, year, own.with_others(propensities.housed))
        yield table
