"""The nation's recent rates, read from whatever was counted."""

import numpy as np

from twpop.core.arrays import AGES, MALE, OPEN_AGE, Array, Yearly, people, ratio
from twpop.core.fertility.schedules import mothers
from twpop.core.history import NationalHistory
from twpop.core.mortality.life_table import cohort_dying
from twpop.core.projection.step import USUAL_MALE_SHARE, age_on
from twpop.model.fitting.age_pattern import CohortChange, follow, net_migration_schedule, passed_through, snapshot_pairs
from twpop.model.fitting.momentum import net_migration_rates
from twpop.model.settings import CHILD_WEIGHTS, HIGH_FERTILITY, MIGRATION_YEARS, OLD_AGE


def match_deaths(rates: Array, population: Array, deaths: Array) -> Array:
    """The factor on each sex's rates that gives `deaths` in the year that left `population` alive."""
    factor = np.ones((2, 1))
    for _ in range(8):
        dying = np.minimum(cohort_dying(rates * factor), 0.9)
        factor = np.clip(factor * ratio(deaths, (population * dying / (1 - dying)).sum(-1), 1)[:, None], 0.02, 20)
    return factor


def match_survival(rates: Array, before: Array, after: Array, gap: int) -> Array:
    """The factor on each sex's rates under which the old of one snapshot survive to be those of the next."""
    start = before * (AGES >= OLD_AGE)
    lost = start.sum(-1) - after[:, min(OLD_AGE + gap, OPEN_AGE) :].sum(-1)
    factor = np.ones((2, 1))
    for _ in range(15):
        alive, surviving = start, 1 - cohort_dying(rates * factor)
        for _ in range(gap):
            alive = age_on(alive) * surviving
        factor = np.clip(factor * ratio(np.maximum(lost, 0), (start - alive).sum(-1), 1)[:, None], 0.2, 10)
    return factor


def past_fertility(
    nation: NationalHistory, base_year: int, base: Array, pattern: Array, dying: Array
) -> tuple[Yearly, float, bool]:
    """Total fertility in recent years, its level in the base year, and whether that came from counted births."""

    def total(births: Yearly) -> Yearly:
        recent = births.since(base_year - 9)
        women = np.array([mothers(base, base_year - year) @ pattern for year in recent.years.tolist()])
        return Yearly(recent.years, ratio(recent.values.sum(-1), women))

    stated = Yearly(nation.fertility.years, nation.fertility.values.sum(-1))
    for series in (total(nation.births), total(nation.births_by_age), stated):
        if len(series.since(base_year - 1)):
            return series, float(series.values[-1]), True
    born = (base / np.cumprod(np.maximum(1 - dying, 1e-3), -1)).T
    inferred = total(Yearly(base_year - np.arange(8)[::-1], born[:8][::-1]))
    level = np.average(inferred.values[::-1][: len(CHILD_WEIGHTS)], weights=CHILD_WEIGHTS)
    centre = base_year - np.average(np.arange(len(CHILD_WEIGHTS)), weights=CHILD_WEIGHTS)
    # Children's numbers hold migration and undercount too, so half their trend is believed, unless fertility is high.
    slope = np.polyfit(inferred.years, np.log(inferred.values + 0.01), 1)[0] * (1 if level > HIGH_FERTILITY else 0.5)
    line = level * np.exp(np.clip(slope, -0.05, 0.02) * (inferred.years - centre))
    return Yearly(inferred.years, line), float(line[-1]), False


def male_share(nation: NationalHistory, base: Array) -> float:
    """Of recent births, or of young children, drawn toward the usual share where they are few."""
    by_sex = nation.births.values[-5:].sum(0) if len(nation.births) else base[:, :5].sum(-1)
    return float((by_sex[MALE] + 2000 * USUAL_MALE_SHARE) / (by_sex.sum() + 2000))


def past_migration(nation: NationalHistory) -> Yearly:
    """Net migration per head, in the years with totals, births and deaths."""
    years = nation.totals.years
    return net_migration_rates(
        nation.totals, Yearly(years, (nation.births.on(years) - nation.deaths.on(years)).sum(-1))
    )


def cohort_migration(
    nation: NationalHistory, base_year: int, mortality: Array, pace: Array, year_weights: Yearly, movers: Array
) -> Array:
    """Net migration per head by sex and age: what recent cohorts did beyond dying. `pace` is mortality's log trend."""
    changes = []
    for first, last, weight in snapshot_pairs(nation.population, year_weights):
        gap = last - first
        then = mortality * np.exp(pace * ((first + last + 1) / 2 - base_year))
        hazard = -np.log1p(-np.minimum(cohort_dying(then), 0.99)) @ passed_through(gap).T
        followed = follow(nation.population.at(first), gap, nation.births.on(np.arange(first + 1, last + 1)))
        changes.append(
            CohortChange(
                gap, nation.population.at(last)[None], (followed * np.exp(-hazard))[None], hazard[None], weight
            )
        )
    return np.expm1(net_migration_schedule(changes, movers)[0]) if changes else np.zeros(mortality.shape)


def usual_migration(rates: Yearly, year_weights: Yearly, base: Array) -> float | None:
    """People a year: the median of recent years, which a shock and its rebound leave where it was."""
    usable = rates.where(year_weights.on(rates.years) > 0)
    return float(np.median(usable.values[-MIGRATION_YEARS:]) * people(base)) if len(usable) else None
