"""From a fitted model and a scenario to the central projection, before rounding."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, OriginDestination, YearAreaSexAge, sum_by
from twpop.core.projection.nation import NationalPath
from twpop.migration.linked import tilt_to_net
from twpop.model.choices import Choices, Plans
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.what_ifs.areas import with_area_plans
from twpop.model.what_ifs.controls import with_controls
from twpop.model.what_ifs.housing import Housed, advance_housing, with_housed
from twpop.model.what_ifs.moving import with_special
from twpop.model.what_ifs.nation import national_path
from twpop.model.year.advance import Year, advance_year

FIXED_WEIGHTS = {"multiregional": 1.0, "ratios": 0.0}


@dataclass(frozen=True)
class Projection:
    model: Model
    choices: Choices
    path: NationalPath
    population: YearAreaSexAge
    """Of the lowest areas, from the base year."""
    steps: list[Year]
    housed: list[Housed]
    """For each projected year, if the scenario has new dwellings."""
    events: list[Event]

    def yearly(self, name: str) -> Array:
        """One field of `Year`, for all the projected years."""
        return np.array([getattr(step, name) for step in self.steps])


def project(model: Model, choices: Choices) -> Projection:
    events = list(model.events)
    path = national_path(model.nation, choices.years, choices.nation, model.reference, events)
    plans, weight = choices.plans, FIXED_WEIGHTS.get(choices.model, model.blend_weight)
    if choices.model not in FIXED_WEIGHTS and weight != 0.5:
        events.append(Event("blend_weight", {"percent": 100 * weight}))
    population = np.empty((len(path.years) + 1, *model.base.shape))
    population[0] = start = model.base
    steps, housed = [], [Housed.nobody(start, plans.buildings)]
    for index in range(len(path.years)):
        year = advance_year(start, model, path, index, weight, _flow_factors(plans, index))
        if plans.areas:
            year = with_area_plans(start, year, model, choices, path, index)
        if model.special.any():
            year = with_special(start, year, model.special)
        if plans.buildings:
            housed.append(advance_housing(housed[-1], start, year, model, choices, path, index))
        year = with_controls(year, housed[-1].people, model, choices, path, index)
        start = year.end
        if plans.buildings:
            year = with_housed(year, *housed[-2:])
        population[index + 1] = year.end
        deaths = year.deaths.astype(np.float32)  # kept for life tables alone, and as large as the population
        steps.append(replace(year, end=population[index + 1], deaths=deaths, flows=_with_all_moves(year, model)))
    return Projection(model, choices, path, population, steps, housed[1:], events)


def _flow_factors(plans: Plans, index: int) -> OriginDestination | None:
    factors = [np.where(plan.cells, plan.factor, 1) for plan in plans.flows if plan.years[index]]
    return np.prod(factors, 0) if factors else None


def _with_all_moves(year: Year, model: Model) -> OriginDestination:
    """The flows, with whatever the what-ifs moved between linked areas."""
    return year.flows * tilt_to_net(year.flows, sum_by(year.migrants - year.abroad, model.tiers[0].of_lowest))
