"""Death rates from counts, ways to forecast them, and a contest between the ways."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, ByAge, SexAge, Yearly, YearSexAge, smooth_ages
from twpop.core.mortality.laws import coale_kisker, fit_heligman_pollard, gompertz, heligman_pollard, smooth
from twpop.core.mortality.lee_carter import fit_lee_carter
from twpop.core.mortality.life_table import life_expectancy

FEWEST_YEARS = 10
"""A shorter series gives an age pattern, but no trend."""
DEFAULT_METHOD = "lee-carter-recent"


RECENT_YEARS = 30


@dataclass(frozen=True)
class Improvement:
    """The pace at which log death rates come to fall, whatever a country's own has been."""

    usual_pace: ByAge
    catching_up_years: float
    damping: float


def death_rates(deaths: Yearly, population: Yearly) -> Yearly:
    """Deaths per person-year, in the years that have both. A cell with no death is given half of one."""
    deaths = deaths.where(np.isin(deaths.years, population.years))
    end = population.on(deaths.years)
    start = population.on(deaths.years - 1)
    exposure = np.where(np.isnan(start), end, (start + end) / 2)
    return Yearly(deaths.years, np.maximum(deaths.values, 0.5) / np.maximum(exposure, 1))


def _by_sex(rates: Yearly, forecast: Callable[[Array], Array]) -> Array:
    return np.stack([forecast(rates.values[:, sex]) for sex in range(2)], 1)


def _lee_carter(rates: Yearly, horizon: int) -> Array:
    return _by_sex(rates, lambda past: fit_lee_carter(past, rates.years).forecast(horizon))


def _ndc(rates: Yearly, horizon: int) -> Array:
    """Gompertz at old ages, kernel smoothing, then Lee-Carter with a smoothed sensitivity."""

    def forecast(past: Array) -> Array:
        model = fit_lee_carter(smooth(gompertz(past)), rates.years)
        return replace(model, sensitivity=smooth_ages(model.sensitivity, 3)).forecast(horizon)

    return _by_sex(rates, forecast)


def _coale_kisker(rates: Yearly, horizon: int) -> Array:
    return _lee_carter(Yearly(rates.years, coale_kisker(rates.values, np.array([[1.0], [0.8]]))), horizon)


def _heligman_pollard(rates: Yearly, horizon: int) -> Array:
    """The law fitted at both ends of the recent years, each age going on at the pace between them."""
    rates = rates.since(rates.years[-1] - RECENT_YEARS)

    def forecast(past: Array) -> Array:
        first, last = (heligman_pollard(fit_heligman_pollard(schedule)) for schedule in past[[0, -1]])
        return last * (last / first) ** (np.arange(1, horizon + 1)[:, None] / np.ptp(rates.years))

    return _by_sex(rates, forecast)


def latest_schedule(rates: Yearly) -> Array:
    """The last three years' age pattern, graduated, at the last year's level."""
    logs = np.log(gompertz(rates.values[-3:], 80, 94))
    pattern = logs.mean(0)
    return smooth(np.exp(pattern + (logs[-1] - pattern)[:, 40:90].mean(-1, keepdims=True)))


def recent_pace(rates: Yearly) -> SexAge:
    """The yearly change in log rates over the recent years, by least squares, smoothed across ages. No rate rises."""
    recent = rates.since(rates.years[-1] - RECENT_YEARS)
    since = recent.years - recent.years.mean()
    slopes = np.tensordot(since / (since @ since), np.log(gompertz(recent.values)), 1)
    return np.minimum(smooth_ages(slopes, 8), 0)


def improved(start: SexAge, pace: SexAge, horizon: int, improvement: Improvement) -> YearSexAge:
    """Rates in years 1..horizon, under a pace that rotates with time (after Li, Lee and Gerland 2013).

    log m(x, h) = log m(x, 0) + the sum over k <= h of damping^k [w pace(x) + (1 - w) min(pace(x), usual(x))],
    where w = exp(-k / catching_up_years). Ages that have lagged catch up, which a fixed pace misses.
    """
    ahead = np.arange(1, horizon + 1)[:, None, None]
    own = np.exp(-ahead / improvement.catching_up_years)
    yearly = own * pace + (1 - own) * np.minimum(pace, improvement.usual_pace)
    return start * np.exp(np.cumsum(improvement.damping**ahead * yearly, 0))


def _constant(rates: Yearly, horizon: int) -> Array:
    return np.repeat(latest_schedule(rates)[None], horizon, 0)


_FIXED = {
    "lee-carter": _lee_carter,
    "ndc": _ndc,
    "coale-kisker": _coale_kisker,
    "heligman-pollard": _heligman_pollard,
    "constant": _constant,
}
METHODS = (DEFAULT_METHOD, *_FIXED)


def forecast_mortality(rates: Yearly, horizon: int, method: str, improvement: Improvement) -> YearSexAge:
    """Deaths per person-year in the `horizon` years after the last of `rates`."""
    if method == DEFAULT_METHOD:
        return improved(latest_schedule(rates), recent_pace(rates), horizon, improvement)
    return _FIXED[method](rates, horizon)


def compare_mortality_methods(
    rates: Yearly, improvement: Improvement, horizon: int = 15, fitted_years: int = 20
) -> pd.DataFrame:
    """Mean absolute errors out of sample, from every second origin with `fitted_years` before it. Best first."""
    rows = []
    for origin in rates.years[fitted_years - 1 : -1 : 2]:
        later = rates.where((rates.years > origin) & (rates.years <= origin + horizon))
        for method in METHODS:
            forecast = forecast_mortality(rates.where(rates.years <= origin), horizon, method, improvement)[
                later.years - origin - 1
            ]
            expectancy = np.abs(life_expectancy(forecast) - life_expectancy(later.values)).mean(1)
            log_rate = np.abs(np.log(forecast / later.values))[..., :-1].mean((1, 2))
            rows += [(method, *errors) for errors in zip(expectancy, log_rate, strict=True)]
    errors = pd.DataFrame(rows, columns=["method", "life_expectancy_error", "log_rate_error"])
    return errors.groupby("method", as_index=False).mean().sort_values("life_expectancy_error", ignore_index=True)
