"""Residents and their homes, linked to the register in the census year."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import ByArea, Ints, YearArea, YearAreaSexAge, people, ratio, sum_by
from twpop.core.households.headship import adults
from twpop.model.events import Event
from twpop.model.fitting.fit import ages_in
from twpop.model.households.heads import owners
from twpop.model.projection import Projection


@dataclass(frozen=True)
class Residents:
    """Of the lowest areas, from the base year."""

    census_year: int
    owner: Ints
    """The place of the census area that each lies in."""
    per_registered: ByArea
    heads: YearAreaSexAge
    stock: YearArea | None
    """Dwellings."""
    low_use: ByArea | None
    """In the stock's last count."""
    events: list[Event]


def project_residents(projection: Projection) -> Residents | None:
    """Each census area keeps its residents per registered person. Its households follow its registered people at fixed
    headship by sex and age, so that registering one more household does not make one."""
    model, census = projection.model, projection.model.history.census
    if not len(census := census.where(np.isfinite(census.values[:, 0, :2]).all(-1))):
        return None
    tree, year, rates = model.history.tree, int(census.years[-1]), model.reference.headship.values[0]
    (owner, residents), (_, households) = (owners(tree, census.values[-1, :, figure]) for figure in (0, 1))
    then = ages_in(model, -1, year)
    level = ratio(households, sum_by(people(adults(then) * rates), owner))[owner]
    heads = adults(projection.population) * rates * level[:, None, None]
    for own, housed in zip(heads[1:], projection.housed, strict=False):  # each new dwelling that is lived in holds one
        wanted = people(own - adults(housed.people) * rates * level[:, None, None]) + housed.households
        own *= ratio(wanted.clip(0), people(own))[:, None, None]
    events, stock, low_use = [Event("residents", {"year": year})], None, None
    if len(model.history.dwellings):
        stock, low_use = _stock(projection, people(heads[0]), events)
    return Residents(year, owner, ratio(residents, sum_by(people(then), owner))[owner], heads, stock, low_use, events)


def _stock(projection: Projection, households: ByArea, events: list[Event]) -> tuple[YearArea, ByArea]:
    """Each area's last count, less losses, plus the scenario's housing.

    A county that stands for its townships shares its dwellings as the census did, or else by households.
    """
    model, plan, counts = projection.model, projection.choices.homes, projection.model.history.dwellings
    tree, census = model.history.tree, model.history.census.values[-1, :, 2]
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
    stocks, size = [stock], people(model.base) + 1e-9
    for index in range(len(projection.steps)):
        built = (b.dwellings[index] * size * b.inside / (size @ b.inside) for b in projection.assumptions.buildings)
        stocks.append(stocks[-1] * (1 - plan.losses) + sum(built))
    return np.array(stocks), np.where(lacking, 0, stock * ratio(low_use, np.nan_to_num(counted))[holder])
