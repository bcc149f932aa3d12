"""From a forecast to the tables of the results, in whole numbers that add up."""

from concurrent.futures import ThreadPoolExecutor
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from twpop.core import indicators
from twpop.core.arrays import OPEN_AGE, Array, Ints, Mask, group_ages, people, ratio
from twpop.core.history import History, counted_people, with_group_sums
from twpop.core.households.headship import adults
from twpop.core.projection.rounding import round_from_top
from twpop.model.basis import base_errors, basis_of, cut_share
from twpop.model.fitting.fit import Model
from twpop.model.forecast import Forecast
from twpop.model.households.breakdowns import whole_heads
from twpop.model.movers import add_placed, placed_groups, settlers, settlers_heads
from twpop.model.projection import Projection
from twpop.model.trajectories.measures import QUOTIENTS
from twpop.model.trajectories.nation import RATES
from twpop.model.trajectories.quantiles import CHANCES, QUANTILES
from twpop.regions.boundaries import Shapes, builtin_shapes, land_km2
from twpop.regions.tree import GROUP_LEVEL, Tree
from twpop.results.intervals import Spread
from twpop.results.moves import migration_tables, whole_components
from twpop.results.rolls import school_tables
from twpop.results.summary import household_columns, summary_columns, vital_indicators

ROUNDED_AT_ONCE = 20_000
"""Areas times years."""


def tabulate(
    made: Forecast, spread: Spread | None, own_shapes: Shapes | None
) -> tuple[dict[str, pd.DataFrame], Ints, Ints | None]:
    """The tables, and people and heads by year, area, sex and age."""
    projection = made.projection
    model, tree = projection.model, projection.choices.tree
    years, flows = (
        np.append(model.base_year, projection.choices.years),
        np.rint(projection.yearly("flows")).astype(np.int64),
    )
    with ThreadPoolExecutor(1) as beside:
        rates = beside.submit(vital_indicators, projection)
        population = _whole_people(projection)
    add_placed(population, projection, settlers(projection))
    size = people(population)
    components = whole_components(projection, size, flows)
    tables = {
        "areas": areas_table(tree, own_shapes or builtin_shapes(model.history.tree)),
        "history": history_table(model.history, tree, projection.choices.age_bands),
    }
    if len(breaks := _breaks(model)):
        tables["breaks"] = breaks
    heads, households = None, {}
    if made.households and made.sizes:
        heads = tree.sum_up(
            whole_heads(made.households, model, np.array([adults(year[tree.lowest]) for year in population])), 1
        )
        add_placed(heads, projection, settlers_heads(projection))
        households = household_columns(made, made.sizes, heads, population)
        tables["households"] = by_year_and_area(years, tree, households, named=True)
    summary = summary_columns(
        made, population, components, households, rates.result(), tables["areas"]["land_km2"].to_numpy()
    )
    tables |= school_tables(made, years, summary, spread)
    basis = basis_of(made)
    tables["basis"] = basis_table(tree, basis)
    if tree.groups:
        tables["areas"]["cut_pct"] = (100 * cut_share(tree, people(model.base))).round(1)
    tables["summary"] = by_year_and_area(years, tree, summary, named=True)
    tables["components"] = by_year_and_area(years[1:], tree, components)
    tables["milestones"] = _milestones(years, tree, summary, model.history, spread)
    tables |= migration_tables(projection, flows)
    if spread:
        errors = base_errors(made, basis, spread.indicators)
        _centre_placed(spread, errors, summary, placed_groups(projection))
        tables["intervals"] = _intervals(years, tree, spread, summary, errors)
        at_base = [
            0 * size[0],
            summary["pct_65_plus"][0] >= indicators.SUPER_AGED,
            (counted_people(model.history, tree).values > size[0]).any(0),
        ]
        chances = np.concatenate([[np.column_stack(at_base)], spread.chances])
        tables["probabilities"] = by_year_and_area(
            years, tree, dict(zip(CHANCES, np.moveaxis(chances, -1, 0), strict=True)), named=True
        )
    open_age = model.history.open_age
    return tables, population if open_age == OPEN_AGE else group_ages(population, np.arange(open_age + 1)), heads


def _whole_people(projection: Projection) -> Ints:
    """Year, area, sex, age. A few years are rounded at a time, which bounds the memory."""
    tree, exact = projection.choices.tree, projection.population
    parents, step = [tier.parent for tier in projection.model.tiers], max(ROUNDED_AT_ONCE // len(tree.lowest), 1)
    kind = np.int32 if people(exact).sum(1).max() < 2e9 else np.int64
    population = np.empty((len(exact), len(tree), *exact.shape[2:]), kind)

    def fill(start: int) -> None:
        for index, lowest in enumerate(round_from_top(exact[start : start + step], parents), start):
            population[index] = tree.sum_up(lowest)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(fill, range(0, len(exact), step)))
    return population


def by_year_and_area(years: Ints, tree: Tree, columns: dict[str, Any], named: bool = False) -> pd.DataFrame:
    """A table from arrays of year by area. Fractions keep two decimals, and total fertility and chances three."""
    keys = tree.table()[["area", "name", "level"] if named else ["area"]]
    keys = keys.take(np.tile(np.arange(len(tree)), len(years))).reset_index(drop=True)
    figures = {
        name: np.ravel(values).round(3 if name == "tfr" or name.startswith("chance") else 2)
        for name, values in columns.items()
    }
    return pd.DataFrame({"year": np.repeat(years, len(tree)), **keys, **figures})


def basis_table(tree: Tree, counted: dict[str, Mask]) -> pd.DataFrame:
    basis = np.where(np.column_stack(list(counted.values())), "counted", "estimated").ravel()
    return pd.DataFrame(
        {"area": np.repeat(tree.codes, len(counted)), "measure": list(counted) * len(tree), "basis": basis}
    )


def areas_table(tree: Tree, shapes: Shapes | None) -> pd.DataFrame:
    land = np.full(len(tree), np.nan)
    if shapes:
        own = land_km2(np.array([shapes.get(code) for code in tree.codes], dtype=object))
        land = tree.sum_up(own[tree.lowest])
        for parent, children in reversed(tree.children.items()):  # a township has its outline, if a village has none
            land[parent] = land[children].sum() if np.isnan(own[parent]) else own[parent]
    blank = [""] * (len(tree) - len(tree.groups))
    members = blank + ["|".join(group) for group in tree.groups]
    shares = blank + ["|".join(f"{share:.4g}" for share in group) for group in tree.shares]
    return tree.table().assign(land_km2=land.round(3), members=members, shares=shares)


def history_table(history: History, tree: Tree, bands: dict[str, tuple[int, int]] | None = None) -> pd.DataFrame:
    """What was counted, up to the base year. `bands` are the scenario's own."""
    years = history.totals.years
    series = {"population": history.totals.values.sum(-1), "households": history.households.on(years)}
    series |= {"births": history.births.on(years).sum(-1), "deaths": history.deaths.on(years).sum(-1)}
    series |= (
        dict(zip(("male", "female"), np.moveaxis(history.totals.values, -1, 0), strict=True))
        if bands is not None
        else {}
    )
    if len(history.enrolment):
        grades = history.enrolment.on(years).copy()
        for parent, children in reversed(history.tree.children.items()):  # a few townships have no school
            mostly = np.isfinite(grades[:, children, 0]).mean(1) > 0.8
            inside = grades[mostly][:, children]
            in_part = (np.isnan(inside) & np.isfinite(inside).any(-1, keepdims=True)).any(1)
            grades[mostly, parent] = np.where(in_part, np.nan, np.nansum(inside, 1))
        series |= {"pupils_grade_1": grades[..., 0], "pupils_1_6": grades.sum(-1)}
    columns = {name: with_group_sums(values, tree) for name, values in series.items()}
    for year, (areas, counted) in history.population.counted.items():
        ages = np.full((len(history.tree), *counted.shape[1:]), np.nan)
        ages[areas] = counted
        if tree.groups:
            groups = tree.membership[len(ages) :] @ ages[tree.lowest].reshape(len(tree.lowest), -1)
            ages = np.concatenate([ages, np.rint(groups).reshape(-1, *ages.shape[1:])])
        ages = ages[known := np.isfinite(ages[:, 0, 0])]
        found = indicators.structure(ages) | {
            name: indicators.band(ages, *band) for name, band in (bands or {}).items()
        }
        for name in found.keys() - series.keys() if year in years else ():
            columns.setdefault(name, np.full((len(years), len(tree)), np.nan))[years == year, known] = found[name]
        columns = {name: columns[name] for name in (*series, *found) if name in columns}
    return by_year_and_area(years, tree, columns).dropna(subset="population").reset_index(drop=True)


def _breaks(model: Model) -> pd.DataFrame:
    """Each change of ground: the counts between which it fell, and the people at both."""
    counts, tree = model.counts[-1], model.history.tree
    (year, area), size = np.nonzero(counts.breaks.values), counts.totals.values.sum(-1)
    places = tree.table().iloc[model.tiers[-1].areas[area]][["area", "name", "parent"]].reset_index(drop=True)
    years = counts.breaks.years
    return places.assign(
        from_year=years[year - 1], to_year=years[year], before=size[year - 1, area], after=size[year, area]
    )


def _milestones(
    years: Ints, tree: Tree, summary: dict[str, Array], history: History, spread: Spread | None
) -> pd.DataFrame:
    """Over the counted past and the forecast together. A state is dated from the start of its present run."""
    sizes = counted_people(history, tree).up_to(years[0] - 1)
    past, every = sizes.years, np.append(sizes.years, years)

    def joined(counted: Array, name: str) -> Array:
        return np.vstack([with_group_sums(counted, tree), summary[name]])

    size = np.nan_to_num(np.vstack([sizes.values, summary["population"]]))
    births, deaths = (joined(getattr(history, name).on(past).sum(-1), name) for name in ("births", "deaths"))
    old = np.full((len(past), len(history.tree)), np.nan)
    for row, year in zip(old, past.tolist(), strict=True):
        if year in history.population.counted:
            areas, ages = history.population.counted[year]
            row[areas] = indicators.band(ages, 65, OPEN_AGE)
    share = 100 * ratio(joined(old, "age_65_plus"), size, np.nan)
    columns = {
        "peak_year": every[size.argmax(0)],
        "peak_population": size.max(0).astype(np.int64),
        "natural_decrease_year": indicators.since_when(deaths - births - 0.5, every, len(past)),
        "super_aged_year": indicators.since_when(share - indicators.SUPER_AGED, every, len(past)),
    }
    if np.isfinite(summary["households"]).all():
        columns["households_peak_year"] = every[
            np.nan_to_num(joined(history.households.on(past), "households")).argmax(0)
        ]
    if spread:
        columns |= dict(zip(["peak_year_p10", "peak_year_p50", "peak_year_p90"], spread.peak_years.T, strict=True))
    columns["counted_from"] = every[(size > 0).argmax(0)]
    if "dwellings_spare" in summary:
        columns["homes_short_year"] = indicators.since_when(-summary["dwellings_spare"] - 0.5, years, 0)
    return tree.table()[["area", "name", "level"]].assign(**columns)


def _centre_placed(spread: Spread, errors: Array, summary: dict[str, Array], groups: Ints) -> None:
    """Trajectories give a group only its share of the settlers. The rest are known to be in it, so they move its range,
    and add nothing to the error of its share."""
    central = np.stack([summary[name][1:, groups] for name in spread.indicators], -1)
    factor = ratio(central, spread.quantiles[:, groups][..., 2], 1)
    spread.quantiles[:, groups] *= factor[..., None]
    errors[1:, groups] /= np.maximum(factor, 1)


def _within_cut_areas(quantiles: Array, tree: Tree, counts: Mask) -> None:
    """However wrong its share, a group holds no more than all the areas that it cuts."""
    for group in tree.at(GROUP_LEVEL):
        most = quantiles[:, tree.lowest[tree.inside(group)]].sum(1)
        quantiles[:, group] = np.where(
            counts[:, None], np.fmin(quantiles[:, group], most[..., -1:]), quantiles[:, group]
        )


def _widened(quantiles: Array, errors: Array) -> Array:
    """With a further independent error in the logs of the figures."""
    if not (some := errors > 0).any():
        return quantiles
    own, normal = quantiles[some] + 1e-3, np.array([NormalDist().inv_cdf(share) for share in QUANTILES.values()])
    apart = np.hypot(np.log(own / own[:, 2:3]), errors[some][:, None] * normal)
    quantiles[some] = own[:, 2:3] * np.exp(np.sign(normal) * apart)
    return quantiles


def _intervals(years: Ints, tree: Tree, spread: Spread, summary: dict[str, Array], errors: Array) -> pd.DataFrame:
    """The base year's intervals have no width where it was counted. `errors` are those of `base_errors`."""
    names = list(spread.indicators)
    at_base = np.stack([summary[name][:1] for name in names], -1)
    quantiles = np.concatenate([np.repeat(at_base[..., None], len(QUANTILES), -1), spread.quantiles])
    derived = {"change_pct": 100 * (ratio(quantiles[:, :, 0], summary["population"][0][:, None], np.nan) - 1)}
    quantiles = _widened(quantiles, errors)
    _within_cut_areas(quantiles, tree, ~np.isin(names, list(QUOTIENTS)))
    if "dwellings" in summary:
        per_household = ratio(summary["dwellings_needed"], summary["resident_households"])[..., None]
        needed = quantiles[:, :, names.index("resident_households")] * per_household
        derived |= {"dwellings_needed": needed, "dwellings_spare": summary["dwellings"][..., None] - needed[..., ::-1]}
    names, quantiles = [*names, *derived], np.concatenate([quantiles, np.stack(list(derived.values()), 2)], 2)
    central = np.stack([summary[name] for name in names], -1)
    scale = np.where(np.isin(names, [*QUOTIENTS, "change_pct"]), 100.0, 1.0)[:, None]
    year, area, indicator = kept = np.nonzero(np.isfinite(central))
    keys = {
        "year": years[year],
        "area": pd.array(tree.codes, "str").take(area),
        "indicator": pd.array(names, "str").take(indicator),
    }
    counts = pd.DataFrame(keys | dict(zip(QUANTILES, (np.rint(quantiles * scale) / scale)[kept].T, strict=True)))
    apart = np.concatenate([0 * spread.national_rates[:1], spread.national_rates])
    rates = (np.column_stack([summary[name][:, 0] for name in RATES])[..., None] + apart).round(3)
    keys = {"year": np.repeat(years, len(RATES)), "area": tree.codes[0], "indicator": np.tile(RATES, len(years))}
    nation = pd.DataFrame(keys | dict(zip(QUANTILES, rates.reshape(-1, len(QUANTILES)).T, strict=True)))
    return pd.concat([counts, nation]).sort_values("year", kind="stable", ignore_index=True)
