"""The nation's assumptions under a scenario: an official variant, then the scenario's paths, then its departures.

A path names values, and a departure names differences; see `paths`. NDC is Taiwan's National Development Council.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from twpop.core.arrays import ByAge, SexAge, YearAge, Yearly, YearSexAge
from twpop.core.fertility.schedules import pattern, zodiac_effect
from twpop.core.mortality.life_table import cohort_dying, life_expectancy, ndc_dying, scale_to_expectancy
from twpop.core.projection.nation import NationalPath, project_nation
from twpop.core.reference import Reference, Summarised
from twpop.migration.profile import exchange_by_age
from twpop.model.choices import EVERY_YEAR, AreaPlan, NationalPlan
from twpop.model.events import Event
from twpop.model.fitting.nation import NationalTrend
from twpop.model.what_ifs.paths import Paths, against, straight

NOTICED = {"tfr": 0.004, "life_expectancy": 0.02, "international": 20.0}
"""The smallest gap to the trend that a note mentions: in births per woman, years, and net migrants a year."""
NOTICED_DIP = 0.005
"""Births per woman by which fertility must dip below both of its ends for a note to mention the dip."""


def paths_for(usual: NationalPath, fitted: NationalTrend, way: str) -> tuple[Paths, Paths]:
    """Two ways to draw paths: for births and deaths, and for migration.

    They differ if months after the base year were counted, since those months fix the first year's births and deaths
    but not its migration. `way` is "trend" or "straight", as in `Choices.paths`.
    """
    moving = Paths(usual.years, fitted.base_year, way == "trend")
    vital = replace(moving, counted=fitted.base_year + 1) if fitted.in_progress else moving
    return vital, moving


def edit_nation(
    usual: NationalPath,
    fitted: NationalTrend,
    plan: NationalPlan,
    way: str,
    horizon: int,
    reference: Reference,
    events: list[Event],
) -> NationalPath:
    """The nation's fertility, mortality and migration in each year: the trend, `usual`, as `plan` changes it.

    `way` is "trend" or "straight", as in `Choices.paths`. Notes on the first `horizon` years are added to `events`.
    """
    vital, moving = paths_for(usual, fitted, way)
    path = usual
    if plan.edition:
        path = _summarised(usual, plan.edition, reference, float(fitted.base.sum()))
    elif plan.variant:
        path = _official(usual, plan.variant, reference, events)
    path = _with_fertility(path, fitted, plan, vital)
    path = _with_mortality(path, fitted, plan, vital)
    path = _with_abroad(path, fitted, plan, moving)
    events[:0] = _stated(path.first(horizon), fitted) + _against_trend(path.first(horizon), usual.first(horizon), plan)
    events += _about_months(fitted, plan, vital)
    if plan.variant:
        events.append(_variant_beside_trend(path.first(horizon), usual.first(horizon), fitted.base))
    return path


def _official(path: NationalPath, variant: str, reference: Reference, events: list[Event]) -> NationalPath:
    """The path with the published rates of one of NDC's variants of 2022.

    Between the published years, death rates are interpolated in logs, and the other figures in straight lines. Years up
    to NDC's own base year keep the trend.
    """
    theirs = reference.variants[variant]
    printed = reference.life_tables
    fertility = theirs.fertility.between(path.years)
    boys = theirs.boys_per_100_girls.between(path.years)
    mortality = np.exp(Yearly(printed.years, np.log(printed.values)).between(path.years))
    events.append(Event("official_variant", {"variant": variant}, fitted_through=reference.official_base_year))
    official: dict[str, Any] = {
        "fertility": fertility,
        "mortality": mortality,
        "male_share": boys / (100 + boys),
        "net_migration": theirs.net_migration.between(path.years),
    }
    earlier = path.years <= reference.official_base_year
    for name, values in official.items():
        values[earlier] = getattr(path, name)[earlier]
    return replace(path, **official, migration_rates=np.zeros_like(path.migration_rates))


def _summarised(path: NationalPath, theirs: Summarised, reference: Reference, size: float) -> NationalPath:
    """The path with the assumptions of an edition that published only totals: total fertility, life expectancy and net
    migrants.

    Mothers have Taiwan's latest ages, and deaths have the ages of NDC's life tables of 2022. Years before the edition's
    first keep the trend. `size` is the nation's people, which scales the exchange of younger for older migrants.
    """
    years = path.years
    printed = reference.life_tables
    shapes = np.exp(Yearly(printed.years, np.log(printed.values)).between(years))
    official: dict[str, Any] = {
        "fertility": pattern(reference.recent_fertility) * theirs.tfr.between(years)[:, None],
        "mortality": scale_to_expectancy(shapes, theirs.life_expectancy.between(years)),
        "net_migration": theirs.net_migration.between(years),
    }
    earlier = years < theirs.tfr.years[0]
    for name, values in official.items():
        values[earlier] = getattr(path, name)[earlier]
    exchange = exchange_by_age(size * np.array(reference.official_exchange))
    return replace(path, **official, migration_rates=np.zeros_like(path.migration_rates), exchange=exchange)


def own_fertility(usual: YearAge, start: ByAge, plan: NationalPlan | AreaPlan, paths: Paths) -> YearAge:
    """Births per woman by year and age under a plan: its schedule by age, scaled to its total fertility, then changed
    by its departure in per cent.

    `usual` is the trend's rates, and `start` the base year's.
    """
    rates = usual if plan.fertility is None else paths.through(plan.fertility, usual, start).clip(0)
    if plan.tfr:
        rates = pattern(rates) * paths.through(plan.tfr, rates.sum(-1), start.sum()).clip(0)[:, None]
    return rates * (1 + paths.departure(plan.change.tfr_pct) / 100)[:, None]


def own_mortality(usual: YearSexAge, start: SexAge, schedule: Yearly | None, paths: Paths) -> YearSexAge:
    """Deaths per person-year by year, sex and age under a `schedule`, whose path is drawn in log rates.

    `usual` is the trend's rates, and `start` the base year's. Cells that the schedule leaves as NaN keep the trend.
    """
    if schedule is None:
        return usual.copy()
    logs = paths.through(Yearly(schedule.years, np.log(schedule.values + 1e-12)), np.log(usual), np.log(start))
    return np.where(np.isnan(logs), usual, np.exp(logs))


def _with_fertility(path: NationalPath, fitted: NationalTrend, plan: NationalPlan, paths: Paths) -> NationalPath:
    """The path with the plan's fertility, zodiac years and sex ratio at birth."""
    fertility = own_fertility(path.fertility, fitted.base_rates.fertility, plan, paths)
    if plan.zodiac and (plan.tfr or plan.fertility or not plan.variant):  # NDC's own paths have it already
        fertility = fertility * zodiac_effect(path.years)[:, None]
    boys = plan.boys_per_100_girls
    if boys:
        path = replace(path, male_share=np.full(len(path.years), boys / (100 + boys)))
    return replace(path, fertility=fertility)


def _with_mortality(path: NationalPath, fitted: NationalTrend, plan: NationalPlan, paths: Paths) -> NationalPath:
    """The path with the plan's death rates. Each life expectancy is met by one factor on the rates of all ages."""
    rates = own_mortality(path.mortality, fitted.base_mortality, plan.mortality, paths)
    start = life_expectancy(fitted.base_mortality)
    if plan.life_expectancy:
        wanted = paths.through(plan.life_expectancy, life_expectancy(rates).mean(-1), start.mean())
        rates = scale_to_expectancy(rates, wanted[:, None], both_sexes=True)
    for sex, points in enumerate(plan.life_expectancy_by_sex):
        if points:
            wanted = paths.through(points, life_expectancy(rates[:, sex]), start[sex])
            rates[:, sex] = scale_to_expectancy(rates[:, sex], wanted)
    if plan.change.life_expectancy:
        rates = scale_to_expectancy(
            rates, life_expectancy(rates) + paths.departure(plan.change.life_expectancy)[:, None]
        )
    survival = ndc_dying if (plan.variant and not plan.edition) or plan.as_probabilities else cohort_dying
    return replace(path, mortality=rates, dying=survival(rates))


def _with_abroad(path: NationalPath, fitted: NationalTrend, plan: NationalPlan, paths: Paths) -> NationalPath:
    """The path with the plan's migration abroad. The trend's migrants stay, with their ages, and further migrants, who
    are mostly young adults, make up the difference."""
    further = paths.departure(plan.change.international)
    nobody = np.zeros(len(path.years))
    if plan.closed or plan.international == {EVERY_YEAR: 0}:
        path = replace(path, net_migration=nobody, exchange=0.0, migration_rates=np.zeros_like(path.migration_rates))
    if plan.international and plan.international != {EVERY_YEAR: 0}:
        further += paths.through(plan.international, path.net_migration, fitted.abroad.usual) - path.net_migration
    elif plan.nationals is not None and plan.foreigners:
        further += straight(plan.foreigners, path.years, next(iter(plan.foreigners.values())))
        path = replace(path, net_migration=nobody, exchange=0.0, migration_rates=plan.nationals, rates_add_people=True)
    return replace(path, further_migrants=further)


def _stated(path: NationalPath, fitted: NationalTrend) -> list[Event]:
    """Three notes that state the path: its total fertility, its life expectancy and its mean net migration."""
    totals = path.fertility.sum(-1)
    men, women = life_expectancy(fitted.base_mortality)
    course = {
        "first": fitted.fertility.level,
        "start": fitted.base_year,
        "last": totals[-1],
        "end": int(path.years[-1]),
    }
    later_men, later_women = life_expectancy(path.mortality[-1])
    dips = totals.min() < min(fitted.fertility.level, totals[-1]) - NOTICED_DIP
    course |= {"least": totals.min(), "when": int(path.years[totals.argmin()])}
    return [
        Event("fertility_dips" if dips else "fertility_path", course),
        Event("expectancy_path", {"men": men, "later_men": later_men, "women": women, "later_women": later_women}),
        Event(
            "foreigners_path" if path.rates_add_people else "migration_path",
            {"net": round(path.all_migrants.mean(), -2)},
        ),
    ]


def _against_trend(path: NationalPath, usual: NationalPath, plan: NationalPlan) -> list[Event]:
    """Notes on where the path lies above or below the trend, for each measure that the plan sets."""
    measures = {
        "tfr": (plan.sets_fertility, [each.fertility.sum(-1) for each in (path, usual)]),
        "life_expectancy": (plan.sets_mortality, [life_expectancy(each.mortality).mean(-1) for each in (path, usual)]),
        "international": (plan.sets_migration, [path.all_migrants, usual.all_migrants]),
    }
    return [
        event
        for key, (given, (own, trend)) in measures.items()
        if (given or plan.variant) and not (key == "international" and (path.rates_add_people or plan.closed))
        for event in against(key, None, own, trend, path.years, NOTICED[key])
    ]


def _variant_beside_trend(variant: NationalPath, usual: NationalPath, base: SexAge) -> Event:
    """A note of the last year's people and the mean rates, under the variant and under the trend. Even a high variant
    may lie under the trend."""
    values: dict[str, Any] = {"year": int(variant.years[-1])}
    for prefix, path in (("", variant), ("trend_", usual)):
        values[f"{prefix}people"] = project_nation(base, path)[-1].end.sum()
        values[f"{prefix}tfr"] = path.fertility.sum(-1).mean()
        values[f"{prefix}life"] = life_expectancy(path.mortality).mean()
        values[f"{prefix}net"] = round(path.all_migrants.mean(), -2)
    return Event("variant_beside_trend", values)


def _about_months(fitted: NationalTrend, plan: NationalPlan, paths: Paths) -> list[Event]:
    """Notes on whether the counted months of the year in progress set its births and deaths, or the plan overrides
    them."""
    months = fitted.in_progress
    if not months:
        return []
    lives = (plan.life_expectancy, *plan.life_expectancy_by_sex, plan.mortality)
    given = {
        "births": ((plan.tfr, plan.fertility), plan.change.tfr_pct),
        "deaths": (lives, plan.change.life_expectancy),
    }
    overridden = [
        name
        for name, (own, change) in given.items()
        if plan.variant or paths.overrides(*own, change) or (any(own) and not paths.along_trend)
    ]
    kind = "_and_".join(overridden) + "_overridden" if overridden else "year_in_progress"
    used = {"year": paths.counted, "month": months.months}
    events = [Event(kind, {"year": paths.counted, **vars(months)}, kept=used)]
    if months.weight < 1 and len(overridden) < len(given):
        events.append(Event("few_months", {"percent": 100 * months.weight}))
    return events
