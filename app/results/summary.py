"""The columns of summary.csv and households.csv, by year and area."""

from functools import partial
from itertools import chain, pairwise

import numpy as np

from twpop.core import indicators
from twpop.core.arrays import FEMALE, OPEN_AGE, Array, ByArea, Ints, in_blocks, people, ratio
from twpop.core.fertility.schedules import mothers, pattern
from twpop.core.history import with_group_sums
from twpop.core.households.composition import FAMILY_TYPES, OPEN_SIZE, SIZES
from twpop.core.mortality.life_table import life_expectancy
from twpop.core.projection.step import age_on
from twpop.model.forecast import Forecast
from twpop.model.households.breakdowns import OLD, Sizes, by_membership, family_types, whole_sizes
from twpop.model.movers import add_placed, built, scale_to_placed, settlers, settlers_households
from twpop.model.projection import Projection
from twpop.model.residents import Residents
from twpop.model.whole import whole
from twpop.regions.tree import GROUP_LEVEL

LEADING = ["population", "male", "female", "age_0_14", "age_15_64", "age_65_plus", "households"]


def household_columns(made: Forecast, sizes: Sizes, heads: Ints, population: Ints) -> dict[str, Array]:
    """`heads` and `population` are by year, area, sex and age."""
    model, tree = made.projection.model, made.projection.choices.tree
    total, size, old = people(heads), people(population), people(heads[..., OLD])
    columns = {
        "households": total,
        "mean_size": ratio(size, total, np.nan),
        "female_heads": heads[:, :, FEMALE].sum(-1),
        "heads_65_plus": old,
    }
    classes = tree.sum_up(whole_sizes(sizes.shares, total[:, tree.lowest], size[:, tree.lowest]), 1)
    groups = tree.at(GROUP_LEVEL)
    classes[:, groups] = whole_sizes(
        ratio(classes[:, groups], total[:, groups, None]), total[:, groups], size[:, groups]
    )
    names = ["one_person", *(f"size_{number}" for number in range(2, OPEN_SIZE)), f"size_{OPEN_SIZE}_plus"]
    columns |= dict(zip(names, np.moveaxis(classes, -1, 0), strict=True))
    columns[f"people_in_size_{OPEN_SIZE}_plus"] = np.maximum(size - classes[..., :-1] @ SIZES[: OPEN_SIZE - 1], 0)
    linked = model.tiers[0].areas
    if (families := family_types(classes[:, linked], size[:, linked], old[:, linked], model)) is not None:
        in_linked = tree.membership[linked].astype(float)
        share = (tree.membership @ in_linked.T).toarray() / in_linked.sum(1)
        whole = ((share == 0) | (share == 1)).all(1)  # an area has types if it is made of whole counties
        columns |= {name: np.where(whole, families[..., n] @ share.T, np.nan) for n, name in enumerate(FAMILY_TYPES)}
    if len(model.history.members):
        columns["households_by_membership"] = np.rint(tree.sum_up(by_membership(population[:, tree.lowest], model), 1))
    return columns


def summary_columns(
    made: Forecast,
    population: Ints,
    components: dict[str, Ints],
    households: dict[str, Array],
    rates: dict[str, Array],
    land: ByArea,
) -> dict[str, Array]:
    projection, tree = made.projection, made.projection.choices.tree
    columns = indicators.structure(population)
    size = columns["population"]
    columns["households"] = households.get("households", np.full(size.shape, np.nan))
    columns = {name: columns[name] for name in LEADING} | columns
    columns["mean_size"] = ratio(size, columns["households"], np.nan)
    columns["change_pct"] = 100 * (ratio(size, size[0], np.nan) - 1)
    if np.isfinite(land).any():
        columns["density"] = ratio(size, np.nan_to_num(land), np.nan)
    columns |= _events(projection, size, components)
    columns |= rates
    columns |= {name: indicators.band(population, *ages) for name, ages in projection.choices.age_bands.items()}
    if made.sizes:
        most = np.minimum(households["one_person"], households["heads_65_plus"])[:, tree.lowest]
        columns["alone_65_plus"] = whole(
            np.minimum(people(made.sizes.alone[..., OLD]), most), projection, (65, OPEN_AGE)
        )
    if pupils := made.pupils:
        grades = pupils.grades[pupils.base :]
        first, later = whole(grades[..., 0], projection, (6, 7)), whole(grades[..., 1:].sum(-1), projection, (7, 12))
        columns |= {"pupils_grade_1": first, "pupils_1_6": first + later}
    if residents := made.residents:
        columns |= _resident_columns(residents, projection)
    for name, users in made.services.items():
        columns[name] = whole(users.sum(-1), projection)
        scale_to_placed(columns[name], projection, ratio(users.sum((0, 1)), projection.population.sum((0, 1, 2))))
    return columns


def _resident_columns(residents: Residents, projection: Projection) -> dict[str, Array]:
    households = people(residents.heads)
    exact = {"residents": residents.people, "resident_households": households}
    if residents.stock is not None and residents.low_use is not None:
        exact |= {"dwellings": residents.stock, "dwellings_needed": households / (1 - projection.choices.homes.vacancy)}
        exact["dwellings_low_use"] = np.vstack([residents.low_use, np.nan * households[1:]])
    columns = {name: whole(values, projection) for name, values in exact.items()}
    if projection.settled:
        add_placed(columns["residents"], projection, people(settlers(projection)))
        add_placed(columns["resident_households"], projection, settlers_households(projection))
    columns["resident_households"] = np.minimum(columns["resident_households"], columns["residents"])
    if "dwellings" in columns:
        add_placed(columns["dwellings"], projection, built(projection, "dwellings"))
        if projection.settled:
            needed = settlers_households(projection) / (1 - projection.choices.homes.vacancy)
            add_placed(columns["dwellings_needed"], projection, needed)
        spare = columns["dwellings"] - columns["dwellings_needed"]
        columns |= {"dwellings_spare": spare, "dwellings_spare_pct": 100 * ratio(spare, columns["dwellings"], np.nan)}
    return columns


def _events(projection: Projection, size: Ints, components: dict[str, Ints]) -> dict[str, Array]:
    """Counts and crude rates. The base year has those that were counted."""
    history, year = projection.model.history, np.array([projection.model.base_year])
    counted = {
        "births": history.births.on(year),
        "deaths": history.deaths.on(year),
        "start": history.totals.on(year - 1),
    }
    births, deaths, start = (
        np.vstack([with_group_sums(first.sum(-1), projection.choices.tree), components[name]])
        for name, first in counted.items()
    )
    counts = {"births": births, "deaths": deaths, "net_migration": size - start - births + deaths}
    mean = np.where(np.isnan(start), size, (start + size) / 2)
    return counts | {
        f"{name.removesuffix('s')}_rate": 1000 * ratio(values, mean, np.nan) for name, values in counts.items()
    }


def _of_mortality(rates: Array, dying: Array, standard: Array, dead: Array, aged: Array) -> Array:
    """By area: each sex's life expectancy, and the standardised death rate."""
    mortality = indicators.area_mortality(dead, aged, rates, dying)
    return np.column_stack([life_expectancy(mortality), indicators.standardised_rate(mortality, standard)])


def vital_indicators(projection: Projection) -> dict[str, Array]:
    """Total fertility (in the base year, that of its counted births) and measures of mortality."""
    model, tree, path, population = projection.model, projection.choices.tree, projection.path, projection.population
    nation, at_base = model.nation, model.levels[-1].vital_rates(model.nation.base_rates, -1)
    counted_births = with_group_sums(model.history.births.on(np.array([model.base_year])).sum(-1), tree)[0]
    modelled = tree.sum_up((mothers(model.base) * at_base.fertility).sum(-1))
    born = np.vstack(
        [
            np.where(np.isnan(counted_births), modelled, counted_births),
            tree.sum_up(projection.yearly("births").sum(-1), 1),
        ]
    )
    women = chain([mothers(model.base)], ((old[:, FEMALE] + new[:, FEMALE]) / 2 for old, new in pairwise(population)))
    ages = pattern(np.vstack([nation.base_rates.fertility, path.fertility]))
    ages = np.where(ages.any(-1, keepdims=True), ages, nation.fertility.ages)  # a year with no births has no pattern
    exposed = tree.sum_up(np.array([year @ shares for year, shares in zip(women, ages, strict=True)]), 1)
    standard, measures = model.base.sum(0), []
    for index in range(-1, len(path.years)):
        if index < 0:
            dead, aged, rates, dying = (
                model.base * at_base.dying,
                model.base,
                nation.base_mortality,
                nation.base_rates.dying,
            )
        else:
            step, rates, dying = projection.steps[index], path.mortality[index], path.dying[index]
            dead, aged = step.deaths, age_on(population[index], step.births)
        measures.append(in_blocks(partial(_of_mortality, rates, dying, standard), tree.sum_up(dead), tree.sum_up(aged)))
    male, female, standardised = np.moveaxis(np.array(measures), -1, 0)
    return {
        "tfr": ratio(born, exposed, np.nan),
        "standardised_death_rate": standardised,
        "life_expectancy_male": male,
        "life_expectancy_female": female,
    }
