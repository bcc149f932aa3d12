"""From the counted past and the choices to everything that a projection year needs."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AreaSexAge, Ints, Yearly, known, sum_by
from twpop.core.history import History, Moves
from twpop.core.reference import Reference
from twpop.migration.profile import movers_profile
from twpop.model.choices import Choices, Fitting, Special
from twpop.model.events import Event, Refusal
from twpop.model.fitting.links import Links, link
from twpop.model.fitting.local import LocalModel, TierCounts, fit_tier
from twpop.model.fitting.nation import Assumptions, assume
from twpop.model.settings import BETWEEN_COUNTIES, WITHIN_COUNTIES
from twpop.regions.boundaries import Shapes
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tier, Tree


@dataclass(frozen=True)
class Model:
    choices: Choices
    fitting: Fitting
    history: History
    reference: Reference
    shapes: Shapes | None
    base: AreaSexAge
    """Of the lowest areas."""
    special: AreaSexAge
    nation: Assumptions
    tiers: list[Tier]
    """From the linked level down."""
    levels: list[LocalModel]
    """One for each tier."""
    links: Links
    events: list[Event]

    @property
    def years(self) -> Ints:
        """The projected years."""
        return self.choices.years

    @property
    def base_year(self) -> int:
        return self.fitting.base_year

    @property
    def snapshots(self) -> Yearly:
        """Year, lowest area, sex, age: the counts by age before the base year, and then the base."""
        earlier = self.history.population.where(self.history.population.years < self.base_year)
        return Yearly(np.append(earlier.years, self.base_year), np.concatenate([earlier.values, self.base[None]]))


def special_population(groups: tuple[Special, ...], base: AreaSexAge, tree: Tree) -> AreaSexAge:
    """Each group's people, taken in proportion from those counted in its areas and cells."""
    special = np.zeros(base.shape)
    for number, group in enumerate(groups):
        present = (base - special) * group.inside[:, None, None] * group.cells
        if group.population > present.sum() or group.inside.all():
            area = tree.names[next((a for a in range(len(tree)) if (tree.inside(a) == group.inside).all()), 0)]
            raise Refusal(
                "too_few_special", {"area": area, "present": present.sum()}, ("special", number, "population")
            )
        special += present * group.population / max(present.sum(), 1)
    return special


def fit(
    history: History,
    moves: Moves | None,
    shapes: Shapes | None,
    base: AreaSexAge,
    reference: Reference,
    fitting: Fitting,
    choices: Choices,
) -> Model:
    tree, weights, years = history.tree, fitting.year_weights, choices.years
    past = np.arange(history.population.years[0] + 1, years[0])
    if len(past) and not weights.on(past).any():
        raise Refusal("nothing_to_fit", {"first": past[0], "last": past[-1]}, ("fit",))
    nation = assume(history.nation, base.sum(0), years, fitting, choices.nation, reference, is_taiwan(tree))
    events, tiers = list(nation.events), tree.tiers(fitting.linked_level)
    # Special populations are held apart, so their cohorts say nothing of how the others move.
    # They may be newer than the earlier counts, in which they must leave no hole.
    special, counted = special_population(fitting.special, base, tree), history.population.values
    ordinary = np.maximum(counted - special, np.minimum(counted, base - special))
    levels: list[LocalModel] = []
    for tier in tiers:
        totals = known(history.totals, tier.areas)
        counts = TierCounts(
            parent=tier.parent,
            momentum=WITHIN_COUNTIES if levels else BETWEEN_COUNTIES,
            base=sum_by(base, tier.of_lowest),
            snapshots=Yearly(history.population.years, np.array([sum_by(year, tier.of_lowest) for year in ordinary])),
            totals=Yearly(totals.years, totals.values.sum(-1)),
            households=known(history.households, tier.areas),
            births=known(history.births, tier.areas),
            deaths=known(history.deaths, tier.areas),
            births_by_age=known(history.births_by_age, tier.areas),
        )
        above = levels[-1] if levels else None
        levels.append(
            fit_tier(counts, above, nation.base_rates, nation.past_migration, weights, movers_profile(), len(years))
        )
    links, levels[0] = link(
        tree, moves, reference.moving, shapes, tiers[0].areas, base, tiers[0].of_lowest, levels[0], weights, events
    )
    if not len(known(history.deaths, tree.lowest)):
        events.append(Event("local_events_inferred"))
    return Model(choices, fitting, history, reference, shapes, base, special, nation, tiers, levels, links, events)
