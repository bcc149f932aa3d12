"""The nation's assumptions: estimated from the data or taken from NDC, then overridden by the scenario."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints, SexAge, Yearly, people, ratio
from twpop.core.fertility.schedules import gamma_fertility, mothers, pattern, zodiac_effect
from twpop.core.history import NationalHistory
from twpop.core.mortality.forecast import FEWEST_YEARS, death_rates, forecast_mortality, latest_schedule
from twpop.core.mortality.life_table import cohort_dying, life_expectancy, ndc_dying, scale_to_expectancy
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.step import VitalRates, age_on
from twpop.core.reference import Reference
from twpop.migration.profile import international_ages, movers_profile
from twpop.model.choices import Fitting, NationalPlan, along
from twpop.model.events import Event
from twpop.model.fitting import national_rates as trend
from twpop.model.fitting.fertility import fertility_trend
from twpop.model.fitting.momentum import shock_years
from twpop.model.settings import BELOW_OLD_AGE, MIGRATION_YEARS, USUAL_MEAN_AGE, USUAL_SPREAD


@dataclass(frozen=True)
class Assumptions:
    path: NationalPath
    base_rates: VitalRates
    base_mortality: Array
    past_fertility: Yearly
    past_mortality: Yearly
    past_migration: Yearly
    events: list[Event]


def assume(
    nation: NationalHistory,
    base: SexAge,
    years: Ints,
    fitting: Fitting,
    plan: NationalPlan,
    reference: Reference,
    taiwan: bool,
) -> Assumptions:
    """`base` is the nation by sex and age at the end of the year before `years`."""
    events: list[Event] = []
    base_year, weights = int(years[0]) - 1, fitting.year_weights
    past_mortality = death_rates(nation.deaths_by_age, nation.population)
    fitted_mortality = past_mortality.where(~np.isin(past_mortality.years, fitting.excluded_years))
    mortality = _mortality(nation, fitted_mortality, base, years, fitting.mortality_method, reference, events)
    dying = cohort_dying(mortality)

    ages = _mothers_ages(nation, base, base_year, taiwan, reference, events)
    past_fertility, fertility, counted = trend.past_fertility(nation, base_year, base, ages, dying[0])
    if not counted:
        events.append(Event("fertility_inferred"))
    total = fertility_trend(past_fertility.where(weights.on(past_fertility.years) > 0), fertility, len(years))
    base_rates = VitalRates(fertility * ages, dying[0], trend.male_share(nation, base))

    past_migration = trend.past_migration(nation)
    net, rates = _migration(nation, past_migration, base, base_year, mortality, weights, events)
    path = NationalPath(
        years=years,
        fertility=np.outer(total, ages),
        mortality=mortality[1:],
        dying=dying[1:],
        male_share=np.full(len(years), base_rates.male_share),
        net_migration=np.full(len(years), net),
        migrant_ages=international_ages(),
        migration_rates=rates,
    )
    if plan.variant:
        path = _official(path, plan.variant, reference, events)
    path = _overridden(path, plan, fertility, mortality[0], net)
    return Assumptions(
        path,
        base_rates,
        mortality[0],
        past_fertility,
        past_mortality,
        past_migration,
        [*_stated(path, base_rates, mortality[0]), *events],
    )


def _mortality(
    nation: NationalHistory,
    past: Yearly,
    base: Array,
    years: Ints,
    method: str,
    reference: Reference,
    events: list[Event],
) -> Array:
    """Rates from the base year on, at the level of the base year's deaths."""
    base_year, ahead = int(years[0]) - 1, np.arange(len(years) + 1)[:, None, None]
    if len(past) >= FEWEST_YEARS:
        future = forecast_mortality(past, int(years[-1] - past.years[-1]) + 1, method)
        rates = np.concatenate([future[:1] ** 2 / future[1:2], future[:-1]])[-len(years) - 1 :]
    else:
        printed = reference.life_tables
        pace = np.log(printed.values[-1] / printed.values[0]) / np.ptp(printed.years) * (method != "constant")
        rates = (latest_schedule(past) if len(past) else printed.values[0]) * np.exp(pace * ahead)
        events.append(Event("mortality_built_in", fitted_through=reference.official_base_year))
    if len(recent := nation.deaths.since(base_year - 2)):
        then = nation.population.at(recent.years[-1]) if recent.years[-1] in nation.population else base
        return rates * trend.match_deaths(rates[0], then, recent.values[-1])
    if len(past) or len(nation.population) < 2:
        return rates
    events.append(Event("mortality_inferred"))
    first, last = nation.population.years[-2:].tolist()
    then = rates[0] * (rates[1] / rates[0]) ** ((first + last + 1) / 2 - base_year)
    return rates * trend.match_survival(then, nation.population.at(first), nation.population.at(last), last - first)


def _mothers_ages(
    nation: NationalHistory, base: Array, base_year: int, taiwan: bool, reference: Reference, events: list[Event]
) -> Array:
    births, stated = nation.births_by_age, nation.fertility
    if len(births) and births.values[-1].any() and births.years[-1] >= stated.years.max(initial=0):
        return pattern(ratio(births.values[-1], mothers(base, base_year - int(births.years[-1]))))
    if len(stated) and stated.values[-1].any():
        return pattern(stated.values[-1])
    if taiwan:
        events.append(Event("mothers_ndc", fitted_through=reference.official_base_year))
        return pattern(reference.variants["medium"].fertility.between(np.array([base_year]))[0])
    events.append(Event("mothers_gamma", {"usual_mean_age": USUAL_MEAN_AGE}))
    return gamma_fertility(1, USUAL_MEAN_AGE, USUAL_SPREAD)


def _migration(
    nation: NationalHistory,
    past: Yearly,
    base: Array,
    base_year: int,
    mortality: Array,
    weights: Yearly,
    events: list[Event],
) -> tuple[float, Array]:
    """Net migrants a year, and the rates by sex and age that shape them."""
    shocks = past.years[shock_years(past)]
    if recent := [int(year) for year in shocks if year > base_year - MIGRATION_YEARS]:
        events.append(Event("migration_shock", {"recent": recent}))
    calm = Yearly(weights.years, weights.values * np.where(np.isin(weights.years, shocks), 0.05, 1))
    pace = np.log(mortality[1] / mortality[0])
    rates = trend.cohort_migration(nation, base_year, mortality[0], pace, calm, movers_profile())
    net = trend.usual_migration(past, weights, base)
    if net is None:
        return float(people(age_on(base, base[:, 0]) * rates)), rates
    return net, rates * BELOW_OLD_AGE


def _official(path: NationalPath, variant: str, reference: Reference, events: list[Event]) -> NationalPath:
    theirs, printed = reference.variants[variant], reference.life_tables
    fertility, boys = theirs.fertility.between(path.years), theirs.boys_per_100_girls.between(path.years)
    mortality = np.exp(Yearly(printed.years, np.log(printed.values)).between(path.years))
    events.append(Event("official_variant", {"variant": variant}, fitted_through=reference.official_base_year))
    official: dict[str, Any] = {
        "fertility": fertility,
        "mortality": mortality,
        "male_share": boys / (100 + boys),
        "net_migration": theirs.net_migration.between(path.years),
    }
    for name, values in official.items():  # NDC assumes nothing for the years before its own base
        values[path.years <= reference.official_base_year] = getattr(path, name)[
            path.years <= reference.official_base_year
        ]
    return replace(path, **official, migration_rates=np.zeros_like(path.migration_rates))


def _overridden(path: NationalPath, plan: NationalPlan, fertility: float, mortality: Array, net: float) -> NationalPath:
    """`fertility`, `mortality` and `net` are the base year's, from which the scenario's paths start."""
    years = path.years
    if tfr := plan.tfr:
        path = replace(path, fertility=pattern(path.fertility) * along(tfr, years, fertility)[:, None])
    if plan.zodiac and (tfr or not plan.variant):  # NDC's own paths have it already
        path = replace(path, fertility=path.fertility * zodiac_effect(years)[:, None])
    if boys := plan.boys_per_100_girls:
        path = replace(path, male_share=np.full(len(years), boys / (100 + boys)))

    rates = path.mortality.copy()
    if plan.life_expectancy:
        target = along(plan.life_expectancy, years, life_expectancy(mortality).mean())
        rates = scale_to_expectancy(rates, target[:, None], both_sexes=True)
    for sex, expectancy in enumerate(plan.life_expectancy_by_sex):
        if expectancy:
            rates[:, sex] = scale_to_expectancy(
                rates[:, sex], along(expectancy, years, life_expectancy(mortality)[sex])
            )
    path = replace(path, mortality=rates, dying=(ndc_dying if plan.variant else cohort_dying)(rates))

    if plan.international:
        return replace(
            path, net_migration=along(plan.international, years, net), migration_rates=np.zeros_like(mortality)
        )
    if plan.nationals is not None and plan.foreigners:
        foreigners = along(plan.foreigners, years, next(iter(plan.foreigners.values())))
        return replace(path, net_migration=foreigners, migration_rates=plan.nationals, rates_add_people=True)
    return path


def _stated(path: NationalPath, base_rates: VitalRates, base_mortality: Array) -> list[Event]:
    start, end = int(path.years[0]) - 1, int(path.years[-1])
    first, last = base_rates.fertility.sum(), path.fertility[-1].sum()
    (men, women), (later_men, later_women) = life_expectancy(base_mortality), life_expectancy(path.mortality[-1])
    net = round(path.net_migration.mean(), -2)
    return [
        Event("fertility_path", {"first": first, "start": start, "last": last, "end": end}),
        Event("expectancy_path", {"men": men, "later_men": later_men, "women": women, "later_women": later_women}),
        Event("foreigners_path" if path.rates_add_people else "migration_path", {"net": net}),
    ]
