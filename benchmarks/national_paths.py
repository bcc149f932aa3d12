"""Back-tests of the nation's fertility, life expectancy and year in progress."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from evidence import Table, load

from twpop.core.arrays import Yearly
from twpop.core.history import NationalHistory
from twpop.core.mortality import life_table
from twpop.core.mortality.forecast import death_rates
from twpop.core.projection.nation import project_nation
from twpop.data import published
from twpop.data.history import build_history
from twpop.model.choices import Fitting, Sampling
from twpop.model.fitting.nation import NationalTrend, fit_nation, year_in_progress
from twpop.model.trajectories.nation import national_trajectories, national_variation
from twpop.model.trend import national_trend

COUNTRIES = {"Taiwan": ("register", 1985), "Sweden": ("sweden", 1979)}
"""Each with its folder and its first origin."""


@cache
def counted(folder: Path) -> NationalHistory:
    return build_history(load(folder)).nation


@cache
def trend(folder: Path, base: int) -> NationalTrend:
    nation, years = counted(folder), np.arange(1900, base + 1)
    seen = replace(nation, **{name: series.up_to(base) for name, series in vars(nation).items()})
    fitting = Fitting(base, Yearly(years, np.ones(len(years))), "county")
    return fit_nation(seen, fitting, published.reference(), folder.name == "register", [])


def fertility(root: Path) -> Table:
    """Mean absolute % error of total fertility, from every origin"""
    table: Table = [["Country", "Years ahead", "Origins", "twpop", "No change"]]
    for country, (name, first) in COUNTRIES.items():
        truth = trend(root / name, int(counted(root / name).population.years[-1])).fertility.past
        for horizon in (5, 10, 20):
            bases = np.arange(first, truth.years[-1] - horizon + 1)
            fitted = [trend(root / name, base).fertility for base in bases.tolist()]
            made = np.array([(each.totals(horizon)[-1], each.level) for each in fitted])
            errors = 100 * np.abs(made / truth.on(bases + horizon)[:, None] - 1)
            table.append([country, horizon, len(bases), *errors.mean(0)])
    return table


def life_expectancy(root: Path) -> Table:
    """Error of life expectancy at birth, in years, from every origin"""
    table: Table = [["Country", "Years ahead", "Origins", "Mean absolute", "Bias"]]
    for country, (name, first) in COUNTRIES.items():
        nation = counted(root / name)
        truth = death_rates(nation.deaths_by_age, nation.population)
        for horizon in (10, 20):
            bases = np.arange(first, truth.years[-1] - horizon + 1)
            made = np.array([trend(root / name, base).mortality.rates(horizon)[-1] for base in bases.tolist()])
            errors = (life_table.life_expectancy(made) - life_table.life_expectancy(truth.on(bases + horizon))).mean(1)
            table.append([country, horizon, len(bases), np.abs(errors).mean(), errors.mean()])
    return table


def half_years(root: Path) -> Table:
    """Mean absolute % error of a year's events, 2016-2025"""
    monthly, errors = counted(root / "register").monthly, []
    for year in range(2016, 2026):
        whole, half = monthly.at(year).sum(0), monthly.at(year).copy()
        half[6:] = np.nan
        foretold = year_in_progress(monthly.up_to(year - 1).then(year, half), year)
        made = np.array([(foretold.births, foretold.deaths), monthly.at(year - 1).sum(0)])
        errors.append(100 * np.abs(made / whole - 1))
    with_months, without = np.mean(errors, 0)
    return [["From", "Births", "Deaths"], ["January to June", *with_months], ["The year before", *without]]


def national_ranges(root: Path) -> Table:
    """Per cent inside the nation's 80% interval, from every origin: people / total fertility / life expectancy"""
    table: Table = [["Country", "5 years ahead", "10", "20"]]
    for country, (name, first) in (COUNTRIES | {"Japan": ("japan", 1980), "Norway": ("norway", 2010)}).items():
        nation = counted(root / name)
        last, rates = (
            trend(root / name, int(nation.population.years[-1])),
            death_rates(nation.deaths_by_age, nation.population),
        )
        lives = Yearly(rates.years, life_table.life_expectancy(rates.values).mean(1) if len(rates) else np.empty(0))
        fertility = last.fertility.past.where(
            np.full(len(last.fertility.past), len(nation.births) > 20 or len(nation.fertility) > 0)
        )
        held = []
        for base in nation.population.since(first).years[:-1].tolist():
            fitted, years = trend(root / name, base), np.arange(base + 1, base + 21)
            path = national_trend(fitted, years)
            ratios, apart = national_trajectories(
                national_variation(fitted, path, Sampling(400), published.reference(), [])
            )
            ages = np.array([step.end.sum(0) for step in project_nation(fitted.base, path)])
            made = (
                np.einsum("ya,yat->yt", ages, ratios),
                path.fertility.sum(-1)[:, None] + apart[:, 0],
                life_table.life_expectancy(path.mortality).mean(1)[:, None] + apart[:, 1:].mean(1),
            )
            (low, high), truth = (
                np.quantile(made, [0.1, 0.9], -1),
                np.array([each.on(years) for each in (nation.totals, fertility, lives)]),
            )
            held.append(np.where(np.isnan(truth), np.nan, (low <= truth) & (truth <= high)))
        shares = [pd.DataFrame(np.array(held)[..., horizon - 1]).mean().dropna() for horizon in (5, 10, 20)]
        table.append([country, *(" / ".join(f"{100 * share:.0f}" for share in each) for each in shares)])
    return table
