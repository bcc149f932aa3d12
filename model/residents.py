"""Residents and their homes, linked to the register in the census year."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import ByArea, Ints, YearArea, YearAreaSexAge, people, ratio, sum_by
from twpop.core.households.headship import adults
from twpop.model import settings
from twpop.model.choices import Building, HomePlan
from twpop.model.events import Event
from twpop.model.fitting.fit import ages_in
from twpop.model.households.heads import owners
from twpop.model.movers import carried
from twpop.model.projection import Projection


@dataclass(frozen=True)
class Residents:
    """Of the lowest areas, from the base year."""

    census_year: int
    owner: Ints
    """The place of the census area that each lies in."""
    people: YearArea
    per_registered: YearArea
    heads: YearAreaSexAge
    stock: YearArea | None
    """Dwellings."""
    low_use: ByArea | None
    """In the stock's last count."""
    events: list[Event]


def project_residents(projection: Projection, plan: HomePlan) -> Residents | None:
    """Each census area keeps its residents per registered person. Its households follow its registered people at fixed
    headship by sex and age, so that registering one more household does not make one."""
    model = projection.model
    census = model.history.counts["census"]
    if not len(census := census.where(np.isfinite(census.values[:, 0, :2]).all(-1))):
        return None
    tree, year, rates = model.history.tree, int(census.years[-1]), model.reference.headship.values[0]
    (owner, residents), (_, households) = (owners(tree, census.values[-1, :, figure]) for figure in (0, 1))
    then = ages_in(model, -1, year)
    level = ratio(households, sum_by(people(adults(then) * rates), owner))[owner]
    living_there = people(projection.unmoved) * ratio(residents, sum_by(people(then), owner))[owner]
    heads = adults(projection.unmoved) * rates * level[:, None, None]
    if projection.moves_people:
        living_there, heads = _after_moves(living_there, heads, projection)
    heads *= np.minimum(ratio(living_there, people(heads), 1), 1)[..., None, None]
    events, stock, low_use = [Event("residents", {"year": year})], None, None
    if len(model.history.counts["dwellings"]):
        stock, low_use = _stock(projection, plan, people(heads[0]), events)
    per_registered = ratio(living_there, people(projection.population))
    return Residents(year, owner, living_there, per_registered, heads, stock, low_use, events)


def _after_moves(residents: YearArea, heads: YearAreaSexAge, projection: Projection) -> tuple[YearArea, YearAreaSexAge]:
    """Those who move into new dwellings all live there, one household to each."""
    others = projection.outside_new_dwellings
    dwellers = people(projection.population) - people(others)
    residents = carried(residents, people(projection.unmoved), people(others)) + dwellers
    heads = carried(heads, adults(projection.unmoved), adults(others))
    households = np.maximum(people(heads) + projection.housed_households, 0)
    return np.maximum(residents, 0), heads * ratio(households, people(heads))[..., None, None]


def _stock(projection: Projection, plan: HomePlan, households: ByArea, events: list[Event]) -> tuple[YearArea, ByArea]:
    """Each area's last count, less losses, plus the scenario's housing.

    A county that stands for its townships shares its dwellings as the census did, or else by households.
    """
    model = projection.model
    tree = model.history.tree
    counts = model.history.counts["dwellings"]
    census = model.history.counts["census"].values[-1, :, 2]
    last = len(counts) - 1 - np.isfinite(counts.values[::-1, :, 0]).argmax(0)
    counted, low_use = counts.values[last, np.arange(len(tree))].T
    weights = households + 1e-9
    if np.isfinite(census[0]):
        owner, dwellings = owners(tree, census)
        weights = weights * ratio(dwellings, sum_by(weights, owner))[owner]
    holder = tree.nearest(np.isfinite(counted))
    owner, dwellings = owners(tree, counted * (1 - plan.losses) ** (model.base_year - counts.years[last]))
    stock = weights * ratio(np.nan_to_num(dwellings), sum_by(weights, owner))[owner]
    if (lacking := holder < 0).any():
        stock[lacking] = (weights if np.isfinite(census[0]) else households / (1 - plan.vacancy))[lacking]
        names = [tree.label(tree.codes[area]) for area in tree.lowest[lacking]]
        events.append(Event("dwellings_lacking", {"areas": names}))
    events.append(Event("homes", {"year": int(counts.years[-1]), "vacancy": plan.vacancy, "losses": plan.losses}))
    stocks = [stock]
    for index in range(len(projection.steps)):
        plans = projection.assumptions.settlements
        added = (each.rule.dwellings[index] * each.spread for each in plans if isinstance(each.rule, Building))
        stocks.append(stocks[-1] * (1 - plan.losses) + sum(added))
    return np.array(stocks), np.where(lacking, 0, stock * ratio(low_use, np.nan_to_num(counted))[holder])


def link_errors(residents: Residents, projection: Projection) -> YearArea:
    """For every area of the tree: the standard error of its log residents per registered person."""
    since_census = np.append(projection.model.base_year, projection.choices.years) - residents.census_year
    size = projection.choices.tree.sum_up(people(projection.model.base)) / settings.ERROR_REFERENCE_SIZE
    smallness = np.clip(size, 0.1, None) ** settings.RESIDENT_SIZE_POWER
    living_there = projection.choices.tree.sum_up(residents.people[0]) / settings.ERROR_REFERENCE_SIZE
    gap = np.log((living_there + 1e-3) / (size + 1e-3))
    yearly = np.hypot(settings.RESIDENT_ERROR * smallness, settings.RESIDENT_GAP_ERROR * gap)
    return np.sqrt(since_census + 1)[:, None] * yearly
