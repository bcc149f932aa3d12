"""Back-tests of the nation's fertility, life expectancy and year in progress."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from evidence import Table, load

from twpop.core.arrays import Yearly
from twpop.core.history import NationalHistory
from twpop.core.mortality import life_table
from twpop.core.mortality.forecast import death_rates
from twpop.data import published
from twpop.data.history import build_history
from twpop.model.choices import Fitting
from twpop.model.fitting.nation import NationalTrend, fit_nation, year_in_progress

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
