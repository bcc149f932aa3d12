"""From a dataset and a scenario to the central projection, before rounding."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twpop.core.arrays import Array, ratio
from twpop.core.history import History
from twpop.core.projection.reconcile import fit_margins
from twpop.core.projection.rounding import round_keeping_total
from twpop.data import limits
from twpop.data.folder import Dataset
from twpop.data.history import build_history, known
from twpop.migration.profile import movers_profile
from twpop.pipeline.fit import Model, fit
from twpop.pipeline.notes import Note
from twpop.pipeline.what_if import apply_plans
from twpop.pipeline.year import Year, advance_year
from twpop.regions.errors import InputError, some
from twpop.scenario import Scenario
from twpop.scenario_file import Source

DEFAULT_END = 2070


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


def projected_years(base_year: int, to: int | None) -> np.ndarray:
    to = to or DEFAULT_END
    if not base_year < to <= base_year + limits.HORIZON:
        raise InputError(
            f"--to {to} must be after the base year {base_year}, by at most the limit of {limits.HORIZON} years."
        )
    return np.arange(base_year + 1, to + 1)


def prepare(data: Dataset, scenario: Scenario, source: Source) -> Model:
    """Hide what lies after the base year, and fit."""
    with_ages = data.years("population")
    base_year = scenario.base or with_ages[-1]
    possible = sorted({*with_ages, *(year for year in data.years("totals") if year > with_ages[0])})
    if base_year not in possible:
        raise InputError(f"--base {base_year}: nothing was counted in that year. Choose one of {some(possible, 30)}.")
    years = projected_years(base_year, scenario.to)
    seen = data.up_to(base_year)
    if scenario.base is None and "moves" in data.tables:  # the latest moves are the best guide to who goes where
        seen = replace(seen, tables=seen.tables | {"moves": data.tables["moves"]})
    history = build_history(seen)
    counted = int(history.population.years[-1])
    base = history.population.values[-1] if counted == base_year else _carried_forward(seen, history, base_year)
    model = fit(seen, history, base, years, scenario, source)
    if counted != base_year:
        model.notes.append(
            Note(
                f"Ages in {base_year} are modelled: those of {counted}, "
                "carried forward and fitted to the counted totals.",
                f"{base_year} 年的年齡結構為模型值：由 {counted} 年推進，並配合實際總數。",
                True,
            )
        )
    if len(history.population) < 2:
        model.notes.append(
            Note(
                "Only one count by age was seen, so areas have no age pattern of migration of their own.",
                "只有一次年齡別人口，各地沒有自己的遷徙年齡型態。",
                True,
            )
        )
    return model


def run(model: Model) -> Projection:
    population, steps = model.base, []
    for index in range(len(model.years)):
        steps.append(apply_plans(population, advance_year(population, model, index), model, index))
        population = steps[-1].end
    return Projection(model, steps)


def _carried_forward(data: Dataset, history: History, base_year: int) -> Array:
    """Ages for a year that has only totals. What the projection missed is put down to migration."""
    totals, counted = known(history.totals, data.tree.lowest), int(history.population.years[-1])
    if base_year not in totals:
        raise InputError(
            f"--base {base_year}: totals.csv does not give that year for the lowest areas. Choose another."
        )
    ages = run(prepare(data, Scenario(base=counted, to=base_year), Source())).steps[-1].end
    movers, totals_by_sex = ages * movers_profile(), totals.at(base_year)
    ages = np.maximum(ages + movers * ratio(totals_by_sex - ages.sum(-1), movers.sum(-1))[..., None], 0.05 * ages)
    if base_year in history.nation.population:
        for sex, national in enumerate(history.nation.population.at(base_year)):
            ages[:, sex] = fit_margins(
                ages[:, sex], totals_by_sex[:, sex], national * totals_by_sex[:, sex].sum() / national.sum()
            )
    return round_keeping_total(ages, totals_by_sex).astype(float)
