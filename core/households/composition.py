"""Households by size and by family type, where only one year of shares is known."""

import numpy as np

from twpop.core.arrays import Array, ratio

SIZES = np.arange(1, 21)
OPEN_SIZE = 6
# The family types after one-person: a typical size, and how much more usual each is under an older head.
FAMILY_TYPES = {
    "one_generation": (2.3, 0.0),
    "couple": (2.0, 1.0),
    "single_parent": (2.5, 0.0),
    "two_generation": (3.5, -1.0),
    "multi_generation": (5.3, 0.5),
    "skipped_generation": (2.7, 1.0),
    "other_relatives": (3.0, 0.0),
    "non_relatives": (3.0, 0.0),
}


def _shares(logs: Array) -> Array:
    weights = np.exp(logs - logs.max(-1, keepdims=True))
    return weights / weights.sum(-1, keepdims=True)


def tilt(logs: Array, sizes: Array, mean: Array) -> Array:
    """The shares nearest to exp(`logs`), by relative entropy, whose mean of `sizes` is `mean`.

    They are proportional to exp(logs + k x sizes), with k from Newton's method on the log of the mean's excess.
    """
    strength = np.zeros(mean.shape)
    excess = sizes - sizes.min()
    wanted = np.log(np.clip(mean - sizes.min(), 1e-6, excess.max() - 1e-3))
    for _ in range(60):
        shares = _shares(logs + strength[..., None] * excess)
        found = shares @ excess + 1e-300
        gap = wanted - np.log(found)
        if np.abs(gap).max() < 1e-5:
            break
        strength += np.clip(gap * found / (shares @ excess**2 - found**2 + 1e-12), -0.5, 0.5)
    return shares


def reference_sizes(one_person: Array, mean_size: Array) -> Array:
    """Shares of sizes 1 to 20 from the two things known. Sizes beyond two follow a negative binomial."""
    extra = np.arange(len(SIZES) - 1)
    logs = np.log((extra + 1) * (extra + 2) * (extra + 3))
    larger = tilt(logs, SIZES[1:], (mean_size - one_person) / (1 - one_person))
    return np.concatenate([one_person[..., None], (1 - one_person[..., None]) * larger], -1)


def family_shares(reference: Array, size_change: Array, older_heads: Array) -> Array:
    """Shares of the types among households of two or more, whose mean size has changed by `size_change`."""
    sizes, with_age = np.array(list(FAMILY_TYPES.values())).T
    reference = ratio(reference, reference.sum(-1, keepdims=True))
    # Half of the change is put down to the mix of types, and half to smaller families within each type.
    mean = np.clip(reference @ sizes + size_change / 2, sizes.min() + 0.2, sizes.max() - 0.2)
    return tilt(np.log(reference + 1e-9) + older_heads[..., None] * with_age, sizes, mean)


def counted_sizes(households: Array, mean_size: Array) -> Array:
    """Shares of sizes 1 to 20 from counts whose last size is open. That class holds whoever the others do not."""
    closed = min(households.shape[-1], len(SIZES) - 1) - 1
    shares = ratio(households + 1e-3, (households + 1e-3).sum(-1, keepdims=True))
    open_share = shares[..., closed:].sum(-1)
    open_mean = (mean_size - shares[..., :closed] @ SIZES[:closed]) / open_share
    tail = tilt(np.zeros(len(SIZES) - closed), SIZES[closed:], np.maximum(open_mean, closed + 1.1))
    return np.concatenate([shares[..., :closed], open_share[..., None] * tail], -1)
