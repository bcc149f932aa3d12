"""Statistics of figures of which some are unknown (NaN)."""

from collections.abc import Callable

import numpy as np

from twpop.core.arrays import Array


def of_known(statistic: Callable[..., Array], values: Array, axis: int | tuple[int, ...]) -> Array:
    """A `statistic` such as np.nanmedian along `axis`, and NaN where no value is known.

    NumPy would warn of those. A filter of warnings cannot be relied on to silence it, since all threads share the
    filters, and any of them may put them back.
    """
    unknown = np.isnan(values).all(axis, keepdims=True)
    if unknown.all():
        return np.full(unknown.squeeze(axis).shape, np.nan)
    return np.where(unknown.squeeze(axis), np.nan, statistic(np.where(unknown, 0, values), axis))
