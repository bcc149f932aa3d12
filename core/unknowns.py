"""Statistics of figures of which some are unknown (NaN)."""

from collections.abc import Callable

import numpy as np

from twpop.core.arrays import Array


def of_known(statistic: Callable[..., Array], values: Array, axis: int | tuple[int, ...]) -> Array:
    """A `statistic` such as np.nanmedian along `axis`, and NaN where no value is known.

    NumPy would warn of those. A filter of warnings cannot be relied on to silence it, since all threads share the
    filters, and any of them may put them back.
    """
    unknown = np.asarray(np.isnan(values).all(axis))
    if unknown.all():
        return np.full(unknown.shape, np.nan)
    filled = np.where(np.expand_dims(unknown, axis), 0, values)
    return np.where(unknown, np.nan, statistic(filled, axis))
