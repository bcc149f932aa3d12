"""Areas' own fertility, mortality and migration abroad.

Paths are met from the smallest area outward. A larger area meets its own with the parts that have none, so that both
hold. The nation changes with its areas, unless the scenario gives it a path too.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twpop.core.arrays import FEMALE, AreaSexAge, Array, Mask, SexAge, people, ratio
from twpop.core.fertility.schedules import mothers, pattern
from twpop.core.indicators import area_mortality
from twpop.core.mortality.life_table import life_expectancy, with_hazard
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.step import age_on
from twpop.model.choices import AreaPlan, Choices, along
from twpop.model.events import Refusal
from twpop.model.fitting.fit import Model
from twpop.model.what_ifs.moving import migrants_for, migrated
from twpop.model.what_ifs.nation import scheduled, scheduled_mortality
from twpop.model.year.advance import Year


def with_area_plans(
    start: AreaSexAge, year: Year, model: Model, choices: Choices, path: NationalPath, index: int
) -> Year:
    plans, nation, when = (
        sorted(choices.plans.areas, key=lambda plan: plan.inside.sum()),
        choices.nation,
        int(path.years[index]),
    )
    usual, everywhere = year, AreaPlan(choices.tree.names[0], np.ones(len(start), bool))

    def in_turn(
        key: str, given: list[AreaPlan], held: bool, meet: Callable[[Year, AreaPlan, Mask], Year | None]
    ) -> Year:
        changed, fixed = year, np.zeros(len(start), bool)
        for plan in [*given, *([everywhere] if held and given else [])]:
            met = meet(changed, plan, plan.inside & ~fixed)
            if met is None:
                inner = [other.name for other in given if other is not plan and (other.inside & plan.inside).any()]
                raise Refusal("paths_clash", {"key": key, "area": plan.name, "others": inner, "year": when}, ("areas",))
            changed, fixed = met, fixed | plan.inside
        return changed

    def births(year: Year, plan: AreaPlan, free: Mask) -> Year | None:
        wanted = usual.births.sum() if plan is everywhere else _wanted_births(start, year, plan, model, path, index)
        return _with_births(year, plan.inside, free, float(wanted))

    def deaths(year: Year, plan: AreaPlan, free: Mask) -> Year | None:
        return _with_deaths(start, year, plan, free, model, path, index)

    def abroad(year: Year, plan: AreaPlan, free: Mask) -> Year | None:
        wanted = usual.abroad.sum()
        if plan.international:
            at_base = model.nation.abroad.recent * model.base[plan.inside].sum() / model.base.sum()
            wanted = along(plan.international, path.years, float(at_base))[index]
        return _with_abroad(year, plan.inside, free, float(wanted), path)

    year = in_turn("tfr", [p for p in plans if p.tfr or p.fertility is not None], nation.sets_fertility, births)
    mortal = [p for p in plans if p.life_expectancy or p.mortality is not None]
    year = in_turn("life_expectancy", mortal, nation.sets_mortality, deaths)
    return in_turn(
        "international", [p for p in plans if p.international], bool(nation.international or nation.foreigners), abroad
    )


def _wanted_births(
    start: AreaSexAge, year: Year, plan: AreaPlan, model: Model, path: NationalPath, index: int
) -> Array:
    base_rates, at_base = model.nation.base_rates, mothers(model.base)[plan.inside]
    own = model.levels[-1].vital_rates(base_rates, -1).fertility[plan.inside]
    level = float(ratio((at_base * own).sum(), (at_base @ pattern(base_rates.fertility)).sum()))
    rates = path.fertility[index]
    if plan.fertility is not None:
        rates = scheduled(plan.fertility, path.years, level * pattern(base_rates.fertility))[index]
    if plan.tfr:
        rates = pattern(rates) * along(plan.tfr, path.years, level)[index]
    return (start + year.end)[plan.inside, FEMALE].sum(0) / 2 @ rates


def _with_births(year: Year, inside: Mask, free: Mask, wanted: float) -> Year | None:
    """None if the areas that have their own paths leave no way to meet this one."""
    born = year.births.sum(1)
    left = wanted - born[inside & ~free].sum()
    if (inside & ~free).any() and (left < 0 or not free.any()) and abs(left) > 0.01 * wanted + 0.5:
        return None
    factor = np.where(free, ratio(max(left, 0), born[free].sum(), 1), 1)[:, None]
    deaths = year.deaths.copy()
    deaths[..., 0] *= factor
    return _with_survivors(replace(year, births=year.births * factor, deaths=deaths), year)


def _with_survivors(changed: Year, year: Year) -> Year:
    """Carry a change in births or deaths through to the end of the year."""
    gained = year.deaths - changed.deaths
    gained[..., 0] += changed.births - year.births
    end = np.maximum(year.end + gained, 0)
    return replace(changed, end=end, migrants=year.migrants + people(end - year.end - gained))


def _with_deaths(
    start: AreaSexAge, year: Year, plan: AreaPlan, free: Mask, model: Model, path: NationalPath, index: int
) -> Year | None:
    """The hazard of the free areas is scaled until the whole area has the wanted rates, or their life expectancy."""
    inside, aged = plan.inside, age_on(start, year.births)
    dying, at_risk = ratio(year.deaths[free], aged[free]), aged[inside].sum(0)
    fixed = year.deaths[inside & ~free].sum(0)

    def rates_under(factor: Array) -> SexAge:
        dead = fixed + (aged[free] * with_hazard(dying, factor)).sum(0)
        return area_mortality(dead, at_risk, path.mortality[index], path.dying[index])

    weights = model.base[inside] + 1e-9
    at_base = model.nation.base_mortality * (model.levels[-1].mortality[inside] * weights).sum(0) / weights.sum(0)
    factor, wanted = np.ones(at_risk.shape), path.mortality[index]
    if plan.mortality is not None:
        now = rates_under(factor)
        wanted = scheduled_mortality(plan.mortality, path.years, at_base, now[None])[index]
        factor = wanted / now
    expectancy = life_expectancy(wanted).mean()
    if plan.life_expectancy:
        expectancy = along(plan.life_expectancy, path.years, float(life_expectancy(at_base).mean()))[index]
    for _ in range(60):
        gap = life_expectancy(rates_under(factor)).mean() - expectancy
        if abs(gap) < 1e-3:
            break
        factor = factor * np.exp(np.clip(gap / 13 / max(ratio(aged[free].sum(), at_risk.sum()), 0.02), -0.7, 0.7))
    if abs(gap) > 0.05 and (inside & ~free).any():
        return None
    deaths = year.deaths.copy()
    deaths[free] = aged[free] * with_hazard(dying, factor)
    return _with_survivors(replace(year, deaths=deaths), year)


def _with_abroad(year: Year, inside: Mask, free: Mask, wanted: float, path: NationalPath) -> Year | None:
    extra = wanted - year.abroad[inside].sum()
    if not free.any():
        return year if abs(extra) < 1 else None
    net = migrants_for(year.end, free[:, None, None], extra, path.migrant_ages)
    return replace(migrated(year, net), abroad=year.abroad + people(net))
