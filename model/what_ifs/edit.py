"""A scenario's edits to the assumptions, from the nation inward.

A path is drawn beside a trend. An area's trend is the rates that it gets under the nation's assumptions, and a control
total's trend is the population that all the other edits give. Both are found by projecting what has been assumed so
far.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import FEMALE, Yearly, people, ratio
from twpop.core.fertility.schedules import mothers, pattern
from twpop.core.indicators import area_mortality
from twpop.core.mortality.life_table import life_expectancy
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.step import age_on
from twpop.model.assumptions import Assumptions, OwnRates
from twpop.model.choices import AreaPlan, Ceiling, Choices, Settlement, Target, Total
from twpop.model.events import Event, Refusal
from twpop.model.fitting.fit import Model
from twpop.model.what_ifs.nation import NOTICED, edit_nation, own_fertility, own_mortality, paths_for
from twpop.model.what_ifs.paths import Paths, against
from twpop.model.what_ifs.variants import with_variant
from twpop.model.year.advance import Course, project

EVEN_BLEND = 0.5
"""The multiregional model's usual share of the blend. Any other is noted."""
FIXED_WEIGHTS = {"multiregional": 1.0, "ratios": 0.0}
"""The multiregional model's share of the blend, where a scenario chooses one model alone."""


def edit(usual: Assumptions, model: Model, choices: Choices, events: list[Event]) -> Assumptions:
    """The trend's assumptions, `usual`, as the scenario's `choices` change them. Notes are added to `events`.

    `usual` must reach the last year that the scenario names. The nation's path in the result is cut to the projected
    years. Ceilings come last among the settlements, so that they cap what the others bring.
    """
    plans = choices.plans
    plan = choices.nation
    horizon = len(choices.years)
    nation = edit_nation(usual.nation, model.nation, plan, choices.paths, horizon, model.reference, events)
    vital, moving = paths_for(nation, model.nation, choices.paths)
    weight = FIXED_WEIGHTS.get(choices.model, usual.weight)
    if choices.model not in FIXED_WEIGHTS and weight != EVEN_BLEND:
        events.append(Event("blend_weight", {"percent": 100 * weight}))
    edited = with_variant(replace(usual, nation=nation, weight=weight), model, choices.migration, events)
    if plans.areas or plans.flows or plans.targets:
        course = project(model.base, edited)
        # Registration follows the course without these what-ifs, so that the women whom they move take their births.
        edited = replace(edited, registration=[step.registration for step in course.steps])
    if plans.areas:
        own = [_own_rates(area, course, model, vital, moving, horizon, events) for area in plans.areas]
        sets = {
            "tfr": plan.sets_fertility,
            "life_expectancy": plan.sets_mortality,
            "international": plan.sets_migration,
        }
        edited = replace(edited, own_rates=own, held=tuple(key for key, held in sets.items() if held))
    by_rule = [plan for plan in plans.settlements if not isinstance(plan.rule, Total | Ceiling)]
    edited = replace(edited, flows=plans.flows, settlements=by_rule)
    totals = [plan for plan in plans.settlements if isinstance(plan.rule, Total)]
    if plans.targets or totals:
        course = project(model.base, edited)
        edited = replace(edited, settlements=by_rule + [_yearly_total(plan, course, moving) for plan in totals])
        edited = replace(edited, targets=_yearly_targets(plans.targets, course, moving, horizon, events))
    ceilings = [plan for plan in plans.settlements if isinstance(plan.rule, Ceiling)]
    return replace(edited, nation=nation.first(horizon), settlements=edited.settlements + ceilings)


def _own_rates(
    plan: AreaPlan, course: Course, model: Model, vital: Paths, moving: Paths, horizon: int, events: list[Event]
) -> OwnRates:
    """An area's fertility, mortality and migration abroad in every year, from the paths of its plan.

    `course` is the projection without any area's own rates, and gives the area's trend. `vital` draws the paths of
    births and deaths, and `moving` those of migration. Notes on the first `horizon` years are added to `events`.
    """
    nation = course.assumptions.nation
    inside = plan.inside
    change = plan.change
    population = np.array([year[inside].sum(0) for year in course.population])
    births = course.yearly("births")[:, inside].sum(1)
    fitted = model.nation
    level = model.levels[-1]
    own = OwnRates(plan.name, inside)
    measures = {}
    if plan.tfr or plan.fertility or change.tfr_pct:
        ages = pattern(nation.fertility)
        women = (population[:-1] + population[1:])[:, FEMALE] / 2
        usual = ages * ratio(births.sum(-1), (women * ages).sum(-1))[:, None]
        base_women = mothers(model.base)[inside]
        base_ages = pattern(fitted.base_rates.fertility)
        base_births = (base_women * level.vital_rates(fitted.base_rates, -1).fertility[inside]).sum()
        base_total = ratio(base_births, (base_women @ base_ages).sum())
        rates = own_fertility(usual, base_ages * base_total, plan, vital)
        _refuse_without_nation(plan, nation, vital)
        own = replace(own, fertility=rates)
        measures["tfr"] = rates.sum(-1), usual.sum(-1)
    if plan.life_expectancy or plan.mortality or change.life_expectancy:
        deaths = np.array([step.deaths[inside].sum(0, float) for step in course.steps])
        usual = area_mortality(deaths, age_on(population[:-1], births), nation.mortality, nation.dying)
        start = fitted.base_mortality * np.average(level.mortality[inside], 0, model.base[inside] + 1e-9)
        rates = own_mortality(usual, start, plan.mortality, vital)
        lives = life_expectancy(rates).mean(-1)
        if plan.life_expectancy:
            lives = vital.through(plan.life_expectancy, lives, life_expectancy(start).mean())
        lives = lives + vital.departure(change.life_expectancy)
        own = replace(own, life_expectancy=lives, mortality=rates if plan.mortality else None)
        measures["life_expectancy"] = lives, life_expectancy(usual).mean(-1)
    if plan.international or change.international:
        net = usual = course.yearly("abroad")[:, inside].sum(1)
        if plan.international:
            base_net = fitted.abroad.usual * population[0].sum() / model.base.sum()
            net = moving.through(plan.international, usual, base_net)
        net = net + moving.departure(change.international)
        own = replace(own, abroad=net)
        measures["international"] = (net, usual)
    for key, (values, usual) in measures.items():
        events += against(key, plan.name, values, usual, nation.years[:horizon], NOTICED[key])
    lives_named = (plan.life_expectancy, plan.mortality, change.life_expectancy)
    if fitted.in_progress and vital.overrides(plan.tfr, plan.fertility, change.tfr_pct, *lives_named):
        events.append(Event("area_overrides", {"area": plan.name, "year": vital.counted}))
    return own


def _refuse_without_nation(plan: AreaPlan, nation: NationalPath, paths: Paths) -> None:
    """Raise a `Refusal` if the area is to have births in a year when the nation has none, since an area's births are a
    share of the nation's."""
    national = nation.fertility.sum(-1)
    points = plan.tfr or (plan.fertility and Yearly(plan.fertility.years, plan.fertility.values.sum(-1)))
    if not points:
        return
    wanted = paths.through(points, national, national[0])
    barren = np.flatnonzero((wanted > 0) & (national == 0))
    if len(barren):
        clash = {"area": plan.name, "tfr": wanted[barren[-1]], "year": int(nation.years[barren[-1]])}
        raise Refusal("fertility_without_nation", clash, ("areas",))


def _yearly_total(plan: Settlement, course: Course, paths: Paths) -> Settlement:
    """The settlement with a population for every year up to the last that it names, and NaN after that.

    The site is a group that cuts areas. Its path is drawn beside its population in `course`, as an area's is.
    """
    assert isinstance(plan.rule, Total)
    named = plan.rule.population[: len(paths.years)]
    points = {int(year): total for year, total in zip(paths.years, named, strict=True) if np.isfinite(total)}
    size = course.people_on(plan)
    wanted = paths.through(points, size[1:], size[0]).clip(0)
    return replace(plan, rule=Total(np.where(paths.years <= max(points), wanted, np.nan)))


def _yearly_targets(
    given: list[Target], course: Course, paths: Paths, horizon: int, events: list[Event]
) -> list[Target]:
    """The control totals of every year, in the order in which they are met: larger areas and more cells first.

    An area's totals become a path, beside its population in `course`, up to the last year that they name. A total of
    only some sexes or ages holds in its own year alone.
    """
    targets = [each for each in given if not each.cells.all()]
    totals = [each for each in given if each.cells.all()]
    for area in {each.name: each for each in totals}.values():
        points = dict(sorted((each.year, each.population) for each in totals if each.name == area.name))
        size = people(course.population)[:, area.inside].sum(1)
        wanted = paths.through(points, size[1:], size[0]).clip(0)
        years = paths.years[paths.years <= max(points)]
        targets += [
            replace(area, year=year, population=total) for year, total in zip(years.tolist(), wanted, strict=False)
        ]
        events += against("population", area.name, wanted, size[1:], years[:horizon], least=1.0)
    return sorted(targets, key=lambda target: (-target.inside.sum(), -target.cells.sum()))
