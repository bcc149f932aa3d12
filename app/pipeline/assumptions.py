"""The nation's assumptions: estimated from the data or taken from NDC, then overridden by the scenario."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twpop.core.arrays import AGES, Array, Ints, Yearly, people, ratio
from twpop.core.fertility.schedules import gamma_fertility, mothers, pattern
from twpop.core.fertility.trend import fertility_trend, zodiac_effect
from twpop.core.history import NationalHistory
from twpop.core.mortality.forecast import FEWEST_YEARS, death_rates, forecast_mortality, latest_schedule
from twpop.core.mortality.life_table import cohort_dying, life_expectancy, ndc_dying, scale_to_expectancy
from twpop.core.projection import national_trend as trend
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.step import VitalRates, age_on
from twpop.core.projection.trends import shock_years
from twpop.data import published
from twpop.data.reading.inputs import read_migration_rates
from twpop.migration.profile import international_ages, movers_profile
from twpop.pipeline.notes import Note
from twpop.pipeline.paths import along, year_weights
from twpop.regions.errors import some
from twpop.scenario import NDC, Scenario
from twpop.scenario_file import Source

NDC_DATA_END = 2021
VARIANTS = {"high": "高", "medium": "中", "low": "低"}
USUAL_MEAN_AGE, USUAL_SPREAD = 29.5, 5.8
BELOW_OLD_AGE = np.interp(AGES, [55, 70], [1, 0])
"""Where deaths are counted, what old cohorts do beyond them is error rather than migration."""


@dataclass(frozen=True)
class Assumptions:
    path: NationalPath
    base_rates: VitalRates
    base_mortality: Array
    past_fertility: Yearly
    past_mortality: Yearly
    past_migration: Yearly
    notes: list[Note]


def assume(
    nation: NationalHistory, base: Array, years: Ints, scenario: Scenario, source: Source, taiwan: bool
) -> Assumptions:
    """`base` is the nation by sex and age at the end of the year before `years`."""
    notes: list[Note] = []
    base_year, weights = int(years[0]) - 1, year_weights(scenario.fit)
    past_mortality = death_rates(nation.deaths_by_age, nation.population)
    fitted_mortality = past_mortality.where(~np.isin(past_mortality.years, scenario.fit.exclude_years))
    mortality = _mortality(nation, fitted_mortality, base, years, scenario.mortality.method, notes)
    dying = cohort_dying(mortality)

    ages = _mothers_ages(nation, base, base_year, taiwan, notes)
    past_fertility, fertility, counted = trend.past_fertility(nation, base_year, base, ages, dying[0])
    if not counted:
        notes.append(
            Note(
                "No births were given: fertility is inferred from young children.",
                "未提供出生數：生育率由幼兒人數推算。",
                True,
            )
        )
    total = fertility_trend(past_fertility.where(weights.on(past_fertility.years) > 0), fertility, len(years))
    base_rates = VitalRates(fertility * ages, dying[0], trend.male_share(nation, base))

    past_migration = trend.past_migration(nation)
    net, rates = _migration(nation, past_migration, base, base_year, mortality, weights, notes)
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
    if scenario.extends in NDC:
        path = _official(path, scenario.extends.removeprefix("ndc2022-"), notes)
    path = _overridden(path, scenario, source, fertility, mortality[0], net)
    return Assumptions(
        path,
        base_rates,
        mortality[0],
        past_fertility,
        past_mortality,
        past_migration,
        [*_stated(path, base_rates, mortality[0]), *notes],
    )


def _mortality(
    nation: NationalHistory, past: Yearly, base: Array, years: Ints, method: str, notes: list[Note]
) -> Array:
    """Rates from the base year on, at the level of the base year's deaths."""
    base_year, ahead = int(years[0]) - 1, np.arange(len(years) + 1)[:, None, None]
    if len(past) >= FEWEST_YEARS:
        future = forecast_mortality(past, int(years[-1] - past.years[-1]) + 1, method)
        rates = np.concatenate([future[:1] ** 2 / future[1:2], future[:-1]])[-len(years) - 1 :]
    else:
        printed = published.ndc_life_tables()
        pace = np.log(printed.values[-1] / printed.values[0]) / np.ptp(printed.years) * (method != "constant")
        rates = (latest_schedule(past) if len(past) else printed.values[0]) * np.exp(pace * ahead)
        notes.append(
            Note(
                "There is no long series of deaths by age: "
                "mortality's age pattern and pace come from NDC's life tables.",
                "缺少長期的年齡別死亡數：死亡率的年齡型態與改善速度取自國發會生命表。",
                True,
                NDC_DATA_END,
            )
        )
    if len(recent := nation.deaths.since(base_year - 2)):
        then = nation.population.at(recent.years[-1]) if recent.years[-1] in nation.population else base
        return rates * trend.match_deaths(rates[0], then, recent.values[-1])
    if len(past) or len(nation.population) < 2:
        return rates
    notes.append(
        Note(
            "No deaths were given: mortality is inferred from the survival of old cohorts.",
            "未提供死亡數：死亡率由高齡世代的存活推算。",
            True,
        )
    )
    first, last = nation.population.years[-2:].tolist()
    then = rates[0] * (rates[1] / rates[0]) ** ((first + last + 1) / 2 - base_year)
    return rates * trend.match_survival(then, nation.population.at(first), nation.population.at(last), last - first)


def _mothers_ages(nation: NationalHistory, base: Array, base_year: int, taiwan: bool, notes: list[Note]) -> Array:
    births, stated = nation.births_by_age, nation.fertility
    if len(births) and births.values[-1].any() and births.years[-1] >= stated.years.max(initial=0):
        return pattern(ratio(births.values[-1], mothers(base, base_year - int(births.years[-1]))))
    if len(stated) and stated.values[-1].any():
        return pattern(stated.values[-1])
    if taiwan:
        notes.append(
            Note(
                "Mothers' ages were not given: they follow NDC's schedule.",
                "未提供生母年齡：採用國發會的年齡別生育型態。",
                True,
                NDC_DATA_END,
            )
        )
        return pattern(published.ndc_fertility("medium", np.array([base_year]))[0][0])
    notes.append(
        Note(
            f"Mothers' ages were not given: they follow a gamma curve around {USUAL_MEAN_AGE}.",
            f"未提供生母年齡：採用平均 {USUAL_MEAN_AGE} 歲的 gamma 曲線。",
            True,
        )
    )
    return gamma_fertility(1, USUAL_MEAN_AGE, USUAL_SPREAD)


def _migration(
    nation: NationalHistory,
    past: Yearly,
    base: Array,
    base_year: int,
    mortality: Array,
    weights: Yearly,
    notes: list[Note],
) -> tuple[float, Array]:
    """Net migrants a year, and the rates by sex and age that shape them."""
    shocks = past.years[shock_years(past)]
    if recent := [int(year) for year in shocks if year > base_year - trend.MIGRATION_YEARS]:
        notes.append(
            Note(
                f"International migration in {some(recent)} is treated as a shock, not a trend.",
                f"{some(recent)} 年的國際遷徙視為一時衝擊，不視為趨勢。",
            )
        )
    calm = Yearly(weights.years, weights.values * np.where(np.isin(weights.years, shocks), 0.05, 1))
    pace = np.log(mortality[1] / mortality[0])
    rates = trend.cohort_migration(nation, base_year, mortality[0], pace, calm, movers_profile())
    net = trend.usual_migration(past, weights, base)
    if net is None:
        return float(people(age_on(base, base[:, 0]) * rates)), rates
    return net, rates * BELOW_OLD_AGE


def _official(path: NationalPath, variant: str, notes: list[Note]) -> NationalPath:
    fertility, boys = published.ndc_fertility(variant, path.years)
    mortality = published.ndc_mortality(path.years)
    notes.append(
        Note(
            f"National fertility, mortality and migration are those of NDC's 2022 projection, {variant} variant.",
            f"全國的生育、死亡與遷徙採國發會 2022 年{VARIANTS[variant]}推估的假設。",
            False,
            NDC_DATA_END,
        )
    )
    official: dict[str, Any] = {
        "fertility": fertility,
        "mortality": mortality,
        "male_share": boys / (100 + boys),
        "net_migration": published.ndc_net_migration(variant, path.years),
    }
    for name, values in official.items():  # NDC assumes nothing for the years before its own base
        values[path.years <= NDC_DATA_END] = getattr(path, name)[path.years <= NDC_DATA_END]
    return replace(path, **official, migration_rates=np.zeros_like(path.migration_rates))


def _overridden(
    path: NationalPath, scenario: Scenario, source: Source, fertility: float, mortality: Array, net: float
) -> NationalPath:
    """`fertility`, `mortality` and `net` are the base year's, from which the scenario's paths start."""
    years = path.years
    if tfr := scenario.fertility.tfr:
        path = replace(path, fertility=pattern(path.fertility) * along(tfr, years, fertility)[:, None])
    if scenario.fertility.zodiac and (tfr or scenario.extends not in NDC):  # NDC's own paths have it already
        path = replace(path, fertility=path.fertility * zodiac_effect(years)[:, None])
    if boys := scenario.fertility.sex_ratio_at_birth:
        path = replace(path, male_share=np.full(len(years), boys / (100 + boys)))

    wanted, rates = scenario.mortality, path.mortality.copy()
    if wanted.life_expectancy:
        target = along(wanted.life_expectancy, years, life_expectancy(mortality).mean())
        rates = scale_to_expectancy(rates, target[:, None], both_sexes=True)
    for sex, expectancy in enumerate([wanted.life_expectancy_male, wanted.life_expectancy_female]):
        if expectancy:
            rates[:, sex] = scale_to_expectancy(
                rates[:, sex], along(expectancy, years, life_expectancy(mortality)[sex])
            )
    path = replace(path, mortality=rates, dying=(ndc_dying if scenario.extends in NDC else cohort_dying)(rates))

    migration = scenario.migration
    if migration.international:
        return replace(
            path, net_migration=along(migration.international, years, net), migration_rates=np.zeros_like(mortality)
        )
    if migration.nationals and migration.foreigners:
        with source.at("migration", "nationals"):
            nationals = read_migration_rates(source.folder / migration.nationals)
        foreigners = along(migration.foreigners, years, next(iter(migration.foreigners.values())))
        return replace(path, net_migration=foreigners, migration_rates=nationals, rates_add_people=True)
    return path


def _stated(path: NationalPath, base_rates: VitalRates, base_mortality: Array) -> list[Note]:
    start, end = int(path.years[0]) - 1, int(path.years[-1])
    first, last = base_rates.fertility.sum(), path.fertility[-1].sum()
    (men, women), (later_men, later_women) = life_expectancy(base_mortality), life_expectancy(path.mortality[-1])
    net = f"{round(path.net_migration.mean(), -2):,.0f}"
    who = (
        ("foreigners, beside nationals' rates", "（外國人，另加本國人的遷徙率）")
        if path.rates_add_people
        else ("people", "")
    )
    return [
        Note(
            f"Total fertility goes from {first:.2f} in {start} to {last:.2f} in {end}.",
            f"總生育率由 {start} 年的 {first:.2f} 變為 {end} 年的 {last:.2f}。",
        ),
        Note(
            f"Life expectancy goes from {men:.1f} to {later_men:.1f} for men, "
            f"and from {women:.1f} to {later_women:.1f} for women.",
            f"零歲平均餘命：男性由 {men:.1f} 歲變為 {later_men:.1f} 歲，"
            f"女性由 {women:.1f} 歲變為 {later_women:.1f} 歲。",
        ),
        Note(f"Net international migration averages {net} {who[0]} a year.", f"國際淨遷入平均每年 {net} 人{who[1]}。"),
    ]
