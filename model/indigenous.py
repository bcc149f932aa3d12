"""Indigenous people, aged by cohort within each township's people (docs/methods.md, "Indigenous people").

The forecast starts from the last count in indigenous.csv. Nationwide, Indigenous people are a closed population:
nobody more is taken to register as Indigenous, so a past jump in registrations stays a step. The forecast has no
back-test.
"""

import numpy as np

from twpop.core.arrays import AGES, FEMALE, AreaSexAge, Array, Parents, YearAreaSexAge, people, ratio, sum_by
from twpop.core.mortality.life_table import with_hazard
from twpop.core.projection.step import age_on, by_sex
from twpop.model.fitting.fit import Model
from twpop.model.projection import Projection
from twpop.model.villages import by_township, capped, shared_down

MORTALITY_FACTOR = 1.8
"""Indigenous people's hazard of death over the nation's, at every age, unless the scenario gives another. Assumed: it
puts their life expectancy about six years under the nation's."""
ELDER = 55
"""Years of age at which Indigenous people qualify for long-term care."""
MOTHERS = slice(20, 45)
"""The ages of the women to whom births are related: 20 to 44."""
MOST_DYING = 0.5
"""The largest share dying in a year by which a count is brought to the base year. Without a limit, undoing the deaths
of the oldest would multiply them many times."""
MIGRATION_FACTORS = (0.5, 1.5)
"""The least and the greatest factor by which one year's migration changes a cohort of a township. Assumed: a small
cohort's own factor is mostly chance."""
TRACE_PEOPLE = 1e-9
"""Added to the people of every sex and age, so that parts with nobody of that sex and age share a count equally."""


def project_indigenous(projection: Projection, factor: float) -> YearAreaSexAge:
    """Indigenous people on 31 December, by year from the base year, lowest area, sex and age. NaN where no count covers
    the area.

    `factor` is their hazard of death over the nation's. Cohorts are followed in the townships, and then divided among
    any villages. No sex and age of an area has more Indigenous people than registered people.
    """
    model = projection.model
    base = base_of(model, factor)
    uncounted = np.isnan(base[:, 0, 0])
    base = np.nan_to_num(base)
    registered = by_township(projection.population, model.home)
    indigenous = _cohorts(by_township(base[None], model.home)[0], registered, projection, factor)
    for ages in (slice(0, ELDER), slice(ELDER, None)):  # apart, so that no excess changes the number of elders
        indigenous[..., ages] = _within_the_register(indigenous[..., ages], registered[..., ages])
    if model.has_villages:
        indigenous = _in_villages(indigenous, base, projection.population, model.home)
    indigenous[:, uncounted] = np.nan
    return indigenous


def base_of(model: Model, factor: float) -> AreaSexAge:
    """Indigenous people at the end of the base year, by lowest area, sex and age. NaN where no count covers the area.

    The last count is moved along its cohorts to that day, at `factor` times the nation's hazard of death. The count of
    a larger area is shared among its parts by their registered people of each sex and age.
    """
    table = model.history.tables["indigenous"]
    tree = model.history.tree
    last_count = table.population.values[-1]
    years_later = table.years[-1] - model.base_year - 1 + table.month / 12
    dying = with_hazard(model.nation.base_rates.dying, np.array(factor))
    at_base = _at_the_base(np.nan_to_num(last_count), years_later, dying)
    covering = tree.nearest(np.isfinite(last_count).any((1, 2)))
    registered = model.base + TRACE_PEOPLE
    shared = at_base[covering] * registered / tree.sum_up(registered)[covering]
    return np.where((covering < 0)[:, None, None], np.nan, shared)


def _at_the_base(counted: Array, years_later: float, dying: Array) -> Array:
    """The people `counted` by age, as their cohorts stood at the end of the base year.

    The count was made `years_later` than that day, or before it if negative. Ages shift by as much, with straight lines
    between them. The deaths in between, at the yearly shares `dying`, are put back for a later count, and taken off for
    an earlier one.
    """
    ages_when_counted = AGES + years_later
    shift = np.array([np.interp(ages_when_counted, AGES, one_age, right=0) for one_age in np.eye(len(AGES))])
    surviving = 1 - np.minimum(dying, MOST_DYING)
    return counted @ shift * surviving**-years_later


def _cohorts(base: AreaSexAge, registered: YearAreaSexAge, projection: Projection, factor: float) -> YearAreaSexAge:
    """Indigenous people by year from the base year, township, sex and age, from those of the `base` year.

    `registered` are all the townships' people. Births per Indigenous woman start at the base year's infants per
    Indigenous woman, and change as the nation's births per woman do. Cohorts die at `factor` times the nation's hazard,
    and move between townships as the registered cohorts do.
    """
    path = projection.path
    home = projection.model.home
    own_fertility = _infants_per_woman(base)
    national_fertility = _infants_per_woman(registered[0].sum(0, keepdims=True))
    indigenous = [base]
    for index, step in enumerate(projection.steps):
        births_per_woman = ratio(step.births.sum(), registered[index][:, FEMALE, MOTHERS].sum())
        trend = ratio(births_per_woman, national_fertility, 1)
        women = indigenous[-1][:, FEMALE, MOTHERS].sum(1)
        births = by_sex(women * own_fertility * trend, path.male_share[index])
        dying = with_hazard(path.dying[index], np.array(factor))
        survivors = age_on(indigenous[-1], births) * (1 - dying)

        registered_aged = age_on(registered[index], sum_by(step.births, home))
        registered_survivors = registered_aged - sum_by(step.deaths.astype(float), home)
        indigenous.append(_after_migration(survivors, ratio(registered[index + 1], registered_survivors, 1)))
    return np.array(indigenous)


def _infants_per_woman(population: AreaSexAge) -> Array:
    """Children aged 0 per woman aged 20 to 44, over all the areas. It stands in for births per woman a year."""
    return ratio(population[..., 0].sum(), population[:, FEMALE, MOTHERS].sum())


def _after_migration(survivors: AreaSexAge, factors: AreaSexAge) -> AreaSexAge:
    """The `survivors`, multiplied by the `factors` by which migration changed the registered cohorts, within limits.

    Each sex and age is then scaled back to its national sum, so that the moves are between townships only.
    """
    moved = survivors * np.clip(factors, *MIGRATION_FACTORS)
    return moved * ratio(survivors.sum(0), moved.sum(0), 1)


def _within_the_register(indigenous: YearAreaSexAge, registered: YearAreaSexAge) -> YearAreaSexAge:
    """The `indigenous` people, with no sex and age above the `registered` people.

    The two were counted on different days, so a single cell may pass the register. The excess goes to the area's other
    cells, in proportion to their room. The area keeps its total unless every cell is full.
    """
    kept = np.minimum(indigenous, registered)
    over = (kept < indigenous).any((-2, -1))
    room = registered[over] - kept[over]
    part_of_room_filled = np.minimum(ratio(people(indigenous[over] - kept[over]), people(room)), 1)
    kept[over] += room * part_of_room_filled[..., None, None]
    return kept


def _in_villages(
    of_townships: YearAreaSexAge, base: AreaSexAge, registered: YearAreaSexAge, home: Parents
) -> YearAreaSexAge:
    """The Indigenous people `of_townships`, divided among the villages at each sex and age.

    A village's weight is its `registered` people, times its concentration. That is its Indigenous people in the `base`
    year, over those that it would have had at its township's Indigenous shares by sex and age.
    """
    at_township_shares = shared_down(by_township(base[None], home), registered[:1], home)[0]
    concentration = ratio(people(base), people(at_township_shares))[:, None, None]
    in_villages = np.empty(registered.shape)
    for index in range(len(registered)):  # one year at a time, which bounds the memory
        year = slice(index, index + 1)
        shared = shared_down(of_townships[year], registered[year] * concentration, home)
        in_villages[year] = capped(shared, registered[year], home)
    return in_villages
