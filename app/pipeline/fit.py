"""From the counted past and a scenario to everything that a projection year needs."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, Ints, Yearly, sum_by
from twpop.core.history import History
from twpop.core.projection import trends
from twpop.core.projection.local_model import LocalModel, Tier, fit_tier
from twpop.data.folder import Dataset
from twpop.data.history import known
from twpop.migration.profile import movers_profile
from twpop.pipeline.assumptions import Assumptions, assume
from twpop.pipeline.linking import Links, link, linked_level
from twpop.pipeline.notes import Note
from twpop.pipeline.paths import year_weights
from twpop.pipeline.plans import Plans, read_plans
from twpop.regions.boundaries import Shapes, builtin_shapes
from twpop.regions.errors import InputError
from twpop.regions.taiwan import is_taiwan
from twpop.scenario import Scenario
from twpop.scenario_file import Source


@dataclass(frozen=True)
class Model:
    """ "County" means the linked level and "township" the lowest, whatever the data call them."""

    scenario: Scenario
    history: History
    shapes: Shapes | None
    base: Array
    """Township, sex, age."""
    nation: Assumptions
    linked: Ints
    """The counties' positions in the tree."""
    counties: LocalModel
    townships: LocalModel
    links: Links
    plans: Plans
    notes: list[Note]

    @property
    def years(self) -> Ints:
        """The projected years."""
        return self.nation.path.years

    @property
    def base_year(self) -> int:
        return int(self.years[0]) - 1

    @property
    def snapshots(self) -> Yearly:
        """Year, township, sex, age: the counts by age before the base year, and then the base."""
        earlier = self.history.population.where(self.history.population.years < self.base_year)
        return Yearly(np.append(earlier.years, self.base_year), np.concatenate([earlier.values, self.base[None]]))


def fit(data: Dataset, history: History, base: Array, years: Ints, scenario: Scenario, source: Source) -> Model:
    tree, weights = data.tree, year_weights(scenario.fit)
    past = np.arange(history.population.years[0] + 1, years[0])
    if len(past) and not weights.on(past).any():
        raise InputError(
            f"{source.where('fit')}: no year from {past[0]} to {past[-1]} is left to fit on. Widen the years."
        )
    nation = assume(history.nation, base.sum(0), years, scenario, source, is_taiwan(tree))
    notes = list(nation.notes)
    with source.at("linked_level"):
        level = linked_level(tree, scenario.linked_level, notes)
    linked, parent = np.unique(tree.enclosing(tree.lowest, level), return_inverse=True)
    plans = read_plans(scenario, source, tree, linked, base, years)
    # Special populations are held apart, so their cohorts say nothing of how the others move.
    # They may be newer than the earlier counts, in which they must leave no hole.
    counted = history.population.values
    ordinary = np.maximum(counted - plans.special, np.minimum(counted, base - plans.special))

    def fitted(areas: Ints, own_parent: Ints, of_lowest: Ints, above: LocalModel | None) -> LocalModel:
        totals = known(history.totals, areas)
        tier = Tier(
            parent=own_parent,
            momentum=trends.WITHIN_COUNTIES if above else trends.BETWEEN_COUNTIES,
            base=sum_by(base, of_lowest),
            snapshots=Yearly(history.population.years, np.array([sum_by(year, of_lowest) for year in ordinary])),
            totals=Yearly(totals.years, totals.values.sum(-1)),
            households=known(history.households, areas),
            births=known(history.births, areas),
            deaths=known(history.deaths, areas),
            births_by_age=known(history.births_by_age, areas),
        )
        return fit_tier(tier, above, nation.base_rates, nation.past_migration, weights, movers_profile(), len(years))

    counties = fitted(linked, np.zeros(len(linked), np.int64), parent, None)
    townships = fitted(tree.lowest, parent, np.arange(len(parent)), counties)
    shapes = data.shapes or builtin_shapes(tree)
    links, counties = link(data, shapes, linked, base, parent, counties, weights, notes)
    if not len(known(history.deaths, tree.lowest)):
        notes.append(
            Note(
                "Births and deaths were not given for the lowest areas: their rates are inferred from their cohorts.",
                "未提供最低層級的出生與死亡數：其比率由世代變化推算。",
                True,
            )
        )
    return Model(
        scenario, history, shapes, base, nation, linked, counties, townships, links, plans, notes + plans.notes
    )
