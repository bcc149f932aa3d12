"""Villages divide their townships' figures, and never change them.

So a county's figures are the same whether or not the folder has villages, and whether or not they are projected.
Arrays are by year and lowest area, with any further dimensions. `home` gives each lowest area's township.
"""

import numpy as np

from twpop.core.arrays import Array, Parents, ratio, sum_by


def by_township(values: Array, home: Parents) -> Array:
    if len(home) == home.max() + 1 and (np.diff(home) > 0).all():
        return values
    return np.array([sum_by(year, home) for year in values])


def shared_down(totals: Array, weights: Array, home: Parents) -> Array:
    """The townships' `totals`, divided in proportion to `weights`, or equally where those are all 0."""
    weights = weights + 1e-12
    return weights * ratio(totals, by_township(weights, home))[:, home]


def capped(values: Array, most: Array, home: Parents) -> Array:
    """None above `most`. What does not fit in a village goes to those of its township that have room."""
    kept = np.minimum(values, most)
    room = most - kept
    filled = ratio(by_township(values - kept, home), by_township(room, home))
    return kept + room * np.minimum(filled, 1)[:, home]
