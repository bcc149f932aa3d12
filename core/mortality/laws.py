"""Laws and graduations of mortality. Each takes and returns death rates at ages 0 to 100+."""

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, smooth_ages


def _with_open_group(rates_to_109: Array) -> Array:
    """Pool ages 100 and over, weighted by their survivors."""
    beyond = rates_to_109[..., OPEN_AGE:]
    alive = np.exp(beyond / 2 - np.cumsum(beyond, -1))
    pooled = (alive * beyond).sum(-1, keepdims=True) / alive.sum(-1, keepdims=True)
    return np.concatenate([rates_to_109[..., :OPEN_AGE], pooled], -1)


def gompertz(rates: Array, first: int = 55, last: int = 90) -> Array:
    """Old ages by NDC's rule: log rates fitted by a line on `first` to `last`, blended in from there to 100."""
    ages = np.arange(110)
    design = np.column_stack([np.ones(110), ages])
    line = np.log(rates[..., first : last + 1]) @ np.linalg.pinv(design[first : last + 1]).T
    weight = np.clip((ages - last) / (OPEN_AGE - last), 0, 1)
    observed = rates[..., np.minimum(ages, OPEN_AGE)]
    return _with_open_group(weight * np.exp(line @ design.T) + (1 - weight) * observed)


def coale_kisker(rates: Array, rate_at_110: float | Array = 0.9) -> Array:
    """Ages 85 and over by Coale and Kisker (1990): the rise of log mortality slows linearly to meet age 110."""
    logs = np.log(rates)
    at_84 = logs[..., 82:87].mean(-1, keepdims=True)
    rise = (logs[..., 86:89].mean(-1, keepdims=True) - logs[..., 79:82].mean(-1, keepdims=True)) / 7
    slowing = (np.log(rate_at_110) - at_84 - 26 * rise) / 325
    oldest = np.exp(at_84 + np.cumsum(rise + slowing * np.arange(25), -1))
    return _with_open_group(np.concatenate([rates[..., :85], oldest], -1))


def smooth(rates: Array, bandwidth: float = 1.5) -> Array:
    """Kernel smoothing of log rates. Infants and the open group, which are unlike their neighbours, are kept."""
    smoothed = rates.copy()
    smoothed[..., 1:-1] = np.exp(smooth_ages(np.log(rates[..., 1:-1]), bandwidth))
    return smoothed


def heligman_pollard(parameters: Array) -> Array:
    """Rates from the eight parameters A to H of Heligman and Pollard (1980): childhood, accidents and ageing."""
    a, b, c, d, e, f, g, h = parameters
    hump = d * np.exp(-e * np.log(np.maximum(AGES, 1e-9) / f) ** 2)
    odds = a ** ((AGES + b) ** c) + hump + g * h**AGES
    return np.log1p(odds)


def fit_heligman_pollard(rates: Array) -> Array:
    """The eight parameters for one schedule, by least squares on log rates below the open age."""
    from scipy.optimize import least_squares  # slow to import, and the default run does not need it

    start = np.log([5e-4, 0.02, 0.1, 4e-4, 8, 22, 4e-5, 1.1])
    bounds = np.log([[1e-6, 1e-5, 0.01, 1e-7, 0.5, 15, 1e-8, 1.01], [0.3, 1, 0.6, 0.02, 40, 50, 0.01, 1.2]])
    fitted = least_squares(lambda logs: np.log(heligman_pollard(np.exp(logs)) / rates)[:-1], start, bounds=bounds)
    return np.exp(fitted.x)
