"""The nation's assumptions year by year: its trends or an official variant, then the scenario's own paths."""

from dataclasses import replace
from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints, SexAge, Yearly, YearSexAge, ratio
from twpop.core.fertility.schedules import pattern, zodiac_effect
from twpop.core.mortality.life_table import cohort_dying, life_expectancy, ndc_dying, scale_to_expectancy
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.step import VitalRates, advance, give_birth
from twpop.core.reference import Reference
from twpop.migration.profile import international_ages
from twpop.model import settings
from twpop.model.choices import NationalPlan, along
from twpop.model.events import Event
from twpop.model.fitting.nation import NationalTrend


def national_path(
    trend: NationalTrend, years: Ints, plan: NationalPlan, reference: Reference, events: list[Event]
) -> NationalPath:
    path = _trend(trend, years)
    if plan.variant:
        path = _official(path, plan.variant, reference, events)
    elif trend.in_progress and not (plan.sets_fertility and plan.sets_mortality):
        events.append(Event("year_in_progress", {"year": int(years[0]), **vars(trend.in_progress)}))
    path = _with_abroad(_with_mortality(_with_fertility(path, trend, plan), trend, plan), trend, plan)
    events[:0] = _stated(path, trend.base_rates, trend.base_mortality)
    return path


def _trend(trend: NationalTrend, years: Ints) -> NationalPath:
    horizon = len(years)
    mortality, patterns = trend.mortality.rates(horizon)[1:], trend.fertility.patterns(horizon)
    first = None
    if foretold := trend.in_progress:
        rates = replace(trend.base_rates, fertility=patterns[0], dying=cohort_dying(mortality[0]))
        first = float(ratio(foretold.births, give_birth(trend.base, rates).sum()))
        rates = replace(rates, fertility=first * patterns[0])
        passing = settings.EXCESS_MORTALITY_LEFT ** np.arange(horizon)[:, None, None]
        for _ in range(3):
            deaths = advance(trend.base, replace(rates, dying=cohort_dying(mortality[0]))).deaths.sum()
            mortality = mortality * np.clip(ratio(foretold.deaths, deaths, 1), 0.5, 2) ** passing
    return NationalPath(
        years=years,
        fertility=trend.fertility.totals(horizon, first)[:, None] * patterns,
        mortality=mortality,
        dying=cohort_dying(mortality),
        male_share=np.full(horizon, trend.fertility.male_share),
        net_migration=trend.abroad.net(horizon),
        migrant_ages=international_ages(),
        migration_rates=trend.abroad.rates,
    )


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


def scheduled(schedule: Yearly, years: Ints, start: Array) -> Array:
    """A schedule of rates in each year: straight lines from the base year's, and level after the last."""
    later = schedule.years[0] >= years[0]
    line = Yearly(np.append(years[0] - 1, schedule.years), np.concatenate([start[None], schedule.values]))
    return (line if later else schedule).between(years)


def scheduled_mortality(schedule: Yearly, years: Ints, start: SexAge, otherwise: YearSexAge) -> YearSexAge:
    """The same on log rates. Cells that the schedule leaves as NaN keep `otherwise`."""
    rates = np.exp(scheduled(Yearly(schedule.years, np.log(schedule.values + 1e-12)), years, np.log(start)))
    return np.where(np.isnan(rates), otherwise, rates)


def _with_fertility(path: NationalPath, trend: NationalTrend, plan: NationalPlan) -> NationalPath:
    years, fertility = path.years, path.fertility
    if plan.fertility is not None:
        fertility = scheduled(plan.fertility, years, trend.base_rates.fertility)
    if plan.tfr:
        fertility = pattern(fertility) * along(plan.tfr, years, trend.fertility.level)[:, None]
    if plan.zodiac and (plan.sets_fertility or not plan.variant):  # NDC's own paths have it already
        fertility = fertility * zodiac_effect(years)[:, None]
    if boys := plan.boys_per_100_girls:
        path = replace(path, male_share=np.full(len(years), boys / (100 + boys)))
    return replace(path, fertility=fertility)


def _with_mortality(path: NationalPath, trend: NationalTrend, plan: NationalPlan) -> NationalPath:
    years, rates, expectancy = path.years, path.mortality.copy(), life_expectancy(trend.base_mortality)
    if plan.mortality is not None:
        rates = scheduled_mortality(plan.mortality, years, trend.base_mortality, rates)
    if plan.life_expectancy:
        target = along(plan.life_expectancy, years, expectancy.mean())
        rates = scale_to_expectancy(rates, target[:, None], both_sexes=True)
    for sex, points in enumerate(plan.life_expectancy_by_sex):
        if points:
            rates[:, sex] = scale_to_expectancy(rates[:, sex], along(points, years, expectancy[sex]))
    survival = ndc_dying if plan.variant or plan.as_probabilities else cohort_dying
    return replace(path, mortality=rates, dying=survival(rates))


def _with_abroad(path: NationalPath, trend: NationalTrend, plan: NationalPlan) -> NationalPath:
    if plan.international:
        net = along(plan.international, path.years, trend.abroad.recent)
        return replace(path, net_migration=net, migration_rates=np.zeros_like(path.migration_rates))
    if plan.nationals is not None and plan.foreigners:
        foreigners = along(plan.foreigners, path.years, next(iter(plan.foreigners.values())))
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
