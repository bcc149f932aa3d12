"""The membership-rate method: the people in households of a size, over that size, are those households."""

import numpy as np

from twpop.core.arrays import Array, ratio

OPEN_SIZE_EXCESS = 0.7
"""The largest class is open, and holds this many people more than its label on average."""


def households_by_membership(members: Array, population: Array) -> Array:
    """Households from constant rates. `members` is (area,) size, age; `population` is (year, area,) age."""
    members = members + 1e-9 * members.sum(-1, keepdims=True)
    sizes = np.arange(1.0, members.shape[-2] + 1)
    sizes[-1] += OPEN_SIZE_EXCESS
    per_person = (ratio(members, members.sum(-2, keepdims=True)) / sizes[:, None]).sum(-2)
    return (population * per_person).sum(-1)
