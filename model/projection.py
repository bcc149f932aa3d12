"""From a fitted model to the central projection, before rounding."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twpop.core.arrays import AreaSexAge, Array, known, ratio
from twpop.core.history import History
from twpop.core.projection.reconcile import fit_margins
from twpop.core.projection.rounding import round_keeping_total
from twpop.migration.profile import movers_profile
from twpop.model.events import Refusal
from twpop.model.fitting.fit import Model
from twpop.model.what_ifs.apply import apply_plans
from twpop.model.year.advance import Year, advance_year


@dataclass(frozen=True)
class Projection:
    model: Model
    steps: list[Year]

    @cached_property
    def population(self) -> Array:
        """Year (from the base year), township, sex, age."""
        return np.array([self.model.base, *(step.end for step in self.steps)])

    def yearly(self, name: str) -> Array:
        """One field of `Year`, for all the projected years."""
        return np.array([getattr(step, name) for step in self.steps])


def run(model: Model) -> Projection:
    population, steps = model.base, []
    for index in range(len(model.years)):
        steps.append(apply_plans(population, advance_year(population, model, index), model, index))
        population = steps[-1].end
    return Projection(model, steps)


def carried_forward(ages: AreaSexAge, history: History, base_year: int) -> AreaSexAge:
    """Projected ages fitted to a year that has only totals. What the projection missed is put down to migration."""
    totals = known(history.totals, history.tree.lowest)
    if base_year not in totals:
        raise Refusal("no_base_totals", {"year": base_year})
    movers, totals_by_sex = ages * movers_profile(), totals.at(base_year)
    ages = np.maximum(ages + movers * ratio(totals_by_sex - ages.sum(-1), movers.sum(-1))[..., None], 0.05 * ages)
    if base_year in history.nation.population:
        for sex, national in enumerate(history.nation.population.at(base_year)):
            ages[:, sex] = fit_margins(
                ages[:, sex], totals_by_sex[:, sex], national * totals_by_sex[:, sex].sum() / national.sum()
            )
    return round_keeping_total(ages, totals_by_sex).astype(float)
