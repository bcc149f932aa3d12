"""The kinds of household that can exist, and how common each is before any count is known.

A kind is a family type with a number of other adults and a number of children, beside the head. Children are people
under 20. An impossible household, such as three generations of two people, is no kind, so no forecast can hold one.
See "Who lives with whom" in docs/methods.md.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Array, Ints, ratio

HEAD_GROUPS = np.array([15, 25, 35, 45, 55, 65])
"""The first ages of the groups of heads, as Taiwan's census has them. The last group is the old."""
ADULT_AGE = 20
"""Younger people are children."""
SIZES = np.arange(1, 11)
"""The sizes of household that are modelled, in people."""
OPEN_SIZE = 6
"""Households of this many people or more are reported as one class."""
MOST_CHILDREN = 4
"""In one household."""


class FamilyType(NamedTuple):
    """Who can live in a household of one type."""

    least: int
    """The fewest people, with the head."""
    most: int
    adults: int
    """The adults whom it must have beside the head."""
    child_chances: tuple[float, ...] = (0,) * len(HEAD_GROUPS)
    """By the age group of the head: the chance that any further member is under 20. Assumed, from the ages at which
    people have children and grandchildren."""


_OWN_CHILD = (0.5, 0.9, 0.9, 0.5, 0.1, 0.01)
TYPES = {
    "one_person": FamilyType(1, 1, 0),
    "one_generation": FamilyType(2, 4, 1),
    "couple": FamilyType(2, 2, 1),
    "couple_children": FamilyType(3, 7, 1, _OWN_CHILD),
    "single_parent": FamilyType(2, 5, 0, _OWN_CHILD),
    "parents_married_child": FamilyType(2, 5, 1),
    "three_generation": FamilyType(3, 10, 1, (0.4, 0.45, 0.5, 0.4, 0.35, 0.3)),
    "skipped_generation": FamilyType(2, 4, 0, (0.2, 0.05, 0.3, 0.8, 0.8, 0.5)),
    "other_relatives": FamilyType(2, 8, 1),
    "non_relatives": FamilyType(2, 8, 1),
}
"""The finest types. Every type that a register or census uses is one of them, or a sum of them."""
SUMS_OF_TYPES = {
    "two_generation": ("couple_children", "parents_married_child"),
    "multi_generation": ("three_generation",),
}
ONE_PERSON = "one_person"
OTHER = "other"
"""The name for every type that a count does not list."""
REGISTER_TYPES = (
    "one_person",
    "one_generation",
    "couple",
    "single_parent",
    "two_generation",
    "multi_generation",
    "skipped_generation",
    "other_relatives",
    "non_relatives",
)
"""The types of Taiwan's register, in the order in which they are published."""
TERMS = ("level", "woman", "age", "age_squared", "woman_age", "further", "spread", "further_age", "further_age_squared")
"""The terms of a type's log weight: see `prior_weights`."""


def _kinds() -> Ints:
    """Four rows, with a column for each kind: its type's place, other adults, children, and further members."""
    return np.array(
        [
            (place, size - 1 - children, children, size - 1 - family.adults)
            for place, family in enumerate(TYPES.values())
            for size in range(family.least, family.most + 1)
            for children in range(min(size - 1 - family.adults, MOST_CHILDREN * any(family.child_chances)) + 1)
        ]
    ).T


TYPE_OF, ADULTS_OF, CHILDREN_OF, _FURTHER_OF = _kinds()
SIZE_OF = 1 + ADULTS_OF + CHILDREN_OF
ALONE = 0
"""The place of the kind that has one person."""
AGE_OF_HEAD = np.tile(np.arange(len(HEAD_GROUPS)), 2)
"""Arrays by head run over men's age groups and then women's. This is each one's place in `HEAD_GROUPS`."""
OLD_HEADS = HEAD_GROUPS[AGE_OF_HEAD] >= 65
"""Marks the heads who are 65 or over."""


def classes_of_types(listed: Iterable[str]) -> Ints:
    """For each of `TYPES`, its place among the `listed` names, or -1 if none of them takes it in.

    Brothers and sisters (`one_generation`) count as other relatives, unless they are listed apart.
    """
    places = {part: place for place, name in enumerate(listed) for part in SUMS_OF_TYPES.get(name, (name,))}
    unlisted = places.get(OTHER, -1)
    places.setdefault("one_generation", places.get("other_relatives", unlisted))
    return np.array([places.get(name, unlisted) for name in TYPES])


def marks(classes: Ints, count: int | None = None) -> Array:
    """Item, class: 1 where the item is of that class. A product with it sums items by class, and leaves out any of
    class -1."""
    return (classes[:, None] == np.arange(classes.max() + 1 if count is None else count)).astype(float)


def _child_shares() -> Array:
    """Head, kind: the kind's share of the households of its type and size, which differ only in their children.

    The number of children among the further members is binomial. An old head with no other adult has no children, so
    that a birth never ends an old person's living alone.
    """

    chance = np.array([family.child_chances for family in TYPES.values()])[TYPE_OF][:, AGE_OF_HEAD].T
    ways = np.array(list(map(math.comb, _FURTHER_OF, CHILDREN_OF)))
    shares = ways * chance**CHILDREN_OF * (1 - chance) ** (_FURTHER_OF - CHILDREN_OF)
    shares[np.ix_(OLD_HEADS, (ADULTS_OF == 0) & (CHILDREN_OF > 0))] = 0
    alike = (TYPE_OF[:, None] == TYPE_OF) & (SIZE_OF[:, None] == SIZE_OF)
    return ratio(shares, shares @ alike)


def prior_weights(coefficients: Array) -> Array:
    """Head, kind: the shares of each group of heads' households, from `coefficients` by type and each of `TERMS`.

    A kind's log weight is linear in the head's sex and age, and in the members beyond those whom the type must have.
    Those further members have the Conway-Maxwell-Poisson distribution, whose `spread` multiplies log(further!). Age is
    in decades from the middle group.
    """

    age = (AGE_OF_HEAD - AGE_OF_HEAD.mean())[:, None]
    woman = np.repeat([0, 1], len(HEAD_GROUPS))[:, None]
    further = _FURTHER_OF
    log_factorial = np.log(list(map(math.factorial, further)))
    terms = (1, woman, age, age**2, woman * age, further, log_factorial, further * age, further * age**2)
    logs = sum(term * coefficient for term, coefficient in zip(terms, coefficients[TYPE_OF].T, strict=True))
    weights = np.exp(logs) * _child_shares()
    return weights / weights.sum(-1, keepdims=True)
