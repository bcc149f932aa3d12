"""From a projection to the tables of the results, in whole numbers that add up."""

from typing import Any

import numpy as np
import pandas as pd

from twpop.core import indicators
from twpop.core.arrays import FEMALE, Array, Ints, people, ratio, sum_by
from twpop.core.fertility.schedules import mothers, pattern
from twpop.core.mortality.life_table import life_expectancy
from twpop.core.projection.rounding import round_from_top, round_within
from twpop.core.projection.step import age_on
from twpop.migration.network import network_measures
from twpop.model.fitting.fit import Model
from twpop.model.projection import Projection
from twpop.regions.boundaries import land_km2
from twpop.regions.tree import Tree
from twpop.results.intervals import QUANTILES, Spread

LEADING = ["population", "male", "female", "age_0_14", "age_15_64", "age_65_plus", "households"]


def by_year_and_area(years: Ints, tree: Tree, columns: dict[str, Any], named: bool = False) -> pd.DataFrame:
    """A table from arrays of year by area. Fractions keep two decimals, and total fertility and chances three."""
    keys = tree.table()[["area", "name", "level"] if named else ["area"]]
    keys = keys.take(np.tile(np.arange(len(tree)), len(years))).reset_index(drop=True)
    figures = {
        name: np.ravel(values).round(3 if name == "tfr" or name.startswith("chance") else 2)
        for name, values in columns.items()
    }
    return pd.DataFrame({"year": np.repeat(years, len(tree)), **keys, **figures})


def whole_population(projection: Projection) -> Ints:
    """Year, area, sex, age."""
    model = projection.model
    return np.array(
        [model.choices.tree.sum_up(year) for year in round_from_top(projection.population, model.tiers[0].of_lowest)]
    )


def whole_components(projection: Projection, population: Ints, flows: Ints) -> dict[str, Ints]:
    """Projected year by area. A township's moves are its share, by population, of its county's."""
    tree, parent = projection.model.choices.tree, projection.model.tiers[0].of_lowest
    size = population.sum((2, 3))[:, tree.lowest]
    share = ratio(size[:-1] + 1e-9, sum_by(size[:-1].T + 1e-9, parent).T[:, parent])
    exact = {"births": projection.yearly("births").sum(-1), "deaths": people(projection.yearly("deaths"))}
    exact["adjustment"] = projection.yearly("adjustment")
    parts = {
        "start": size[:-1],
        **{name: round_from_top(values[..., None], parent)[..., 0] for name, values in exact.items()},
    }
    for name, moves in (("moves_in", flows.sum(1)), ("moves_out", flows.sum(2))):
        parts[name] = round_within((share * moves[:, parent])[..., None], parent, moves[..., None])[..., 0]
    net = size[1:] - size[:-1] - parts["births"] + parts["deaths"] - parts["adjustment"]
    parts["net_other"] = net - parts["moves_in"] + parts["moves_out"]
    order = ["start", "births", "deaths", "moves_in", "moves_out", "net_other", "adjustment", "end"]
    return {name: tree.sum_up((parts | {"end": size[1:]})[name], 1) for name in order}


def summary_columns(
    projection: Projection, population: Ints, components: dict[str, Ints], households: Any, land: Array
) -> dict[str, Any]:
    model = projection.model
    columns: dict[str, Any] = indicators.structure(population)
    size = columns["population"]
    columns["households"] = np.full(size.shape, np.nan) if households is None else households
    columns = {name: columns[name] for name in LEADING} | columns
    columns["mean_size"] = ratio(size, columns["households"], np.nan)
    columns["change_pct"] = 100 * (ratio(size, size[0], np.nan) - 1)
    if np.isfinite(land).all():
        columns["density"] = ratio(size, land, np.nan)
    columns |= _events(model, size, components) | _rates(projection)
    return columns | {name: indicators.band(population, *ages) for name, ages in model.choices.age_bands.items()}


def _events(model: Model, size: Ints, components: dict[str, Ints]) -> dict[str, Array]:
    """Counts and crude rates. The base year has those that were counted."""
    history, year = model.history, np.array([model.base_year])
    births, deaths, before = (
        _for_all(series.on(at)[0].sum(-1), model.choices.tree)
        for series, at in ((history.births, year), (history.deaths, year), (history.totals, year - 1))
    )
    births, deaths, start = (
        np.vstack([first, components[name]])
        for first, name in ((births, "births"), (deaths, "deaths"), (before, "start"))
    )
    counts = {"births": births, "deaths": deaths, "net_migration": size - start - births + deaths}
    mean = np.where(np.isnan(start), size, (start + size) / 2)
    return counts | {
        f"{name.removesuffix('s')}_rate": 1000 * ratio(values, mean, np.nan) for name, values in counts.items()
    }


def _for_all(counted: Array, tree: Tree) -> Array:
    """Figures of the hierarchy's areas, followed by those of the custom groups."""
    return np.concatenate([counted, tree.sum_up(counted[tree.lowest])[len(counted) :]])


def _rates(projection: Projection) -> dict[str, Array]:
    model = projection.model
    tree, path, population = model.choices.tree, model.nation.path, projection.population
    at_base = model.levels[-1].vital_rates(model.nation.base_rates, 0)
    born = np.concatenate([[(mothers(model.base) * at_base.fertility).sum(-1)], projection.yearly("births").sum(-1)])
    women = np.concatenate([[mothers(model.base)], (population[1:, :, FEMALE] + population[:-1, :, FEMALE]) / 2])
    ages = pattern(np.vstack([model.nation.base_rates.fertility, path.fertility]))[:, None]
    at_risk = [
        model.base,
        *(age_on(start, step.births) for start, step in zip(population, projection.steps, strict=False)),
    ]
    deaths = [model.base * at_base.dying, *(step.deaths for step in projection.steps)]
    national = zip(
        [model.nation.base_mortality, *path.mortality], [model.nation.base_rates.dying, *path.dying], strict=True
    )
    expectancy, standardised = [], []
    for dead, aged, (rates, dying) in zip(deaths, at_risk, national, strict=True):
        mortality = indicators.area_mortality(tree.sum_up(dead), tree.sum_up(aged), rates, dying)
        expectancy.append(life_expectancy(mortality))
        standardised.append(indicators.standardised_rate(mortality, model.base.sum(0)))
    male, female = np.moveaxis(np.array(expectancy), -1, 0)
    return {
        "tfr": indicators.total_fertility(tree.sum_up(born, 1), tree.sum_up(women, 1), ages),
        "standardised_death_rate": np.array(standardised),
        "life_expectancy_male": male,
        "life_expectancy_female": female,
    }


def area_table(model: Model) -> pd.DataFrame:
    tree = model.choices.tree
    land = np.full(len(tree), np.nan)
    if model.shapes:
        land = tree.sum_up(land_km2(np.array([model.shapes[tree.codes[area]] for area in tree.lowest], dtype=object)))
    members = [""] * (len(tree) - len(tree.groups)) + ["|".join(group) for group in tree.groups]
    return tree.table().assign(land_km2=land.round(3), members=members)


def history_table(model: Model) -> pd.DataFrame:
    """What was counted, up to the base year."""
    history, tree = model.history, model.choices.tree
    years = history.totals.years
    series = {"population": history.totals.values.sum(-1), "households": history.households.on(years)}
    series |= {"births": history.births.on(years).sum(-1), "deaths": history.deaths.on(years).sum(-1)}
    table = by_year_and_area(years, tree, {name: _for_all(values.T, tree).T for name, values in series.items()})
    return table.dropna(subset="population").reset_index(drop=True)


def milestone_table(years: Ints, tree: Tree, summary: dict[str, Any], spread: Spread | None) -> pd.DataFrame:
    """The first year of each, from the base year on."""
    size = summary["population"]
    columns = {
        "peak_year": years[size.argmax(0)],
        "peak_population": size.max(0),
        "natural_decrease_year": indicators.first_year(summary["deaths"] > summary["births"], years),
        "super_aged_year": indicators.first_year(summary["pct_65_plus"] >= indicators.SUPER_AGED, years),
    }
    if np.isfinite(summary["households"]).all():
        columns["households_peak_year"] = years[summary["households"].argmax(0)]
    if spread:
        columns |= dict(zip(["peak_year_p10", "peak_year_p50", "peak_year_p90"], spread.peak_years.T, strict=True))
    return tree.table()[["area", "name", "level"]].assign(**columns)


def flow_table(years: Ints, codes: list[str], flows: np.ndarray) -> pd.DataFrame:
    year, origin, destination = np.nonzero(np.broadcast_to(~np.eye(len(codes), dtype=bool), flows.shape))
    names = pd.Series(codes, dtype="str")
    ends = {"origin": names.take(origin).array, "destination": names.take(destination).array}
    return pd.DataFrame({"year": years[year], **ends, "moves": flows[year, origin, destination]})


def migration_tables(model: Model, flows: Ints) -> dict[str, pd.DataFrame]:
    tree = model.choices.tree
    codes = [tree.codes[area] for area in model.tiers[0].areas]
    network = network_measures(np.rint(model.links.flows), codes)
    network.insert(1, "name", [tree.names[area] for area in model.tiers[0].areas])
    tables = {"flows": flow_table(model.years, codes, flows), "network": network}
    regions, region = np.unique(
        [tree.position.get(tree.parents[area], 0) for area in model.tiers[0].areas], return_inverse=True
    )
    if len(regions) > 1:
        inside = np.eye(len(regions), dtype=np.int64)[region]
        tables["region_flows"] = flow_table(
            model.years, [tree.codes[area] for area in regions], inside.T @ flows @ inside
        )
    if model.links.gravity_check is not None:
        tables["gravity_check"] = pd.DataFrame(model.links.gravity_check).round(2)
    return tables


def interval_table(years: Ints, tree: Tree, spread: Spread, summary: dict[str, Any]) -> pd.DataFrame:
    """The base year is counted, so its intervals have no width."""
    counted = np.stack([summary[name][0] for name in spread.indicators], -1)[None, ..., None]
    quantiles = np.concatenate([np.broadcast_to(counted, spread.quantiles[:1].shape), np.rint(spread.quantiles)])
    keys = pd.MultiIndex.from_product([years, tree.codes, spread.indicators], names=["year", "area", "indicator"])
    table = pd.DataFrame(quantiles.reshape(len(keys), -1), keys, list(QUANTILES))
    uncounted = (keys.get_level_values("year") == years[0]) & table["p50"].isna()
    return table[~uncounted].astype(np.int64).reset_index()
