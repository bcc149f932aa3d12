"""Demand for services: a scenario's rates by sex and age, applied to the forecast."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from twpop.core.arrays import AGES, Array, ByArea, Ints, Mask, YearArea, Yearly, people, ratio
from twpop.model.fitting.fit import ages_in
from twpop.model.projection import Projection
from twpop.model.residents import per_unit
from twpop.regions.tree import Tree


def demand(projection: Projection, rates: list[tuple[Mask, Yearly]]) -> Array:
    """Year (from the base year), lowest area, age."""
    years = np.append(projection.model.base_year, projection.choices.years)
    population = projection.population
    users = np.zeros((*population.shape[:2], population.shape[-1]))
    for inside, series in rates:
        users[:, inside] = np.einsum("yasx,ysx->yax", population[:, inside], series.between(years))
    return users


Rates = list[tuple[Mask, Yearly]]


@dataclass(frozen=True)
class Service:
    rates: Rates
    of: str = "population"
    """Or residents, households or indigenous."""
    indigenous_rates: Rates = field(default_factory=list)
    """Indigenous people have the higher of this rate and the other, so that nobody is counted twice."""
    per_unit: float = 1.0
    users: list[tuple[int, int, float]] = field(default_factory=list)
    """Area, year and count, the earliest first."""
    supply: list[tuple[int, int, float]] = field(default_factory=list)
    per_thousand: dict[float, float] = field(default_factory=dict)
    """A standard in steps: from so many people on, so much for each further thousand."""


def _rates_by_cell(rates: Rates, years: Ints, areas: int) -> Iterator[Array]:
    """For each year: area, sex, age."""
    by_year = [(inside, series.between(years)) for inside, series in rates]
    for index in range(len(years)):
        cells = np.zeros((areas, 2, len(AGES)))
        for inside, values in by_year:
            cells[inside] = values[index]
        yield cells


def need(projection: Projection, service: Service, served: Array, indigenous: Array | None) -> Array:
    """Year, lowest area, age: in units. `served` are the people, or the heads of household, by year, area, sex and
    age."""
    years = np.append(projection.model.base_year, projection.choices.years)
    users = np.empty((*served.shape[:2], len(AGES)))
    both = (_rates_by_cell(rates, years, served.shape[1]) for rates in (service.rates, service.indigenous_rates))
    for index, (rates, own_rates) in enumerate(zip(*both, strict=True)):
        users[index] = (served[index] * rates).sum(1)
        if service.indigenous_rates and indigenous is not None:
            users[index] += (indigenous[index] * np.maximum(own_rates - rates, 0)).sum(1)
    return users * _uptake(projection, service, users[0].sum(-1))[:, None] / service.per_unit


def _uptake(projection: Projection, service: Service, at_base: ByArea) -> ByArea:
    """Counted users over those that the rates give in the same year. 1 where none were counted."""
    model = projection.model
    tree = model.history.tree
    factors = np.ones(len(at_base))
    rates = next(_rates_by_cell(service.rates, np.array([model.base_year]), len(at_base)))
    for year in sorted({year for _, year, _ in service.users}):
        counted = np.full(len(tree), np.nan)
        for area, when, count in service.users:
            counted[area] = count if when == year else counted[area]
        then = at_base * ratio(people(ages_in(model, -1, year) * rates), people(model.base * rates), 1)
        own = per_unit(counted, np.nan_to_num(then), tree)
        factors = np.where(np.isnan(own), factors, own)
    return factors


def by_standard(population: Array, per_thousand: dict[float, float]) -> Array:
    firsts = sorted(per_thousand)
    steps = zip(firsts, [*firsts[1:], np.inf], strict=True)
    return np.sum(
        [np.clip(population - first, 0, last - first) * per_thousand[first] / 1000 for first, last in steps], 0
    )


def supply_of(service: Service, tree: Tree, years: Ints) -> tuple[YearArea, Mask]:
    """For every area of the tree, and whether all of each is covered.

    A figure holds until the area's next one. An area that is not listed has none if another of its parent's is listed,
    unless it is a county, whose own office would keep its list.
    """
    own = np.full((len(years), len(tree)), np.nan)
    for area, year, count in service.supply:
        own[:, area] = np.where(years >= year, count, np.nan_to_num(own[:, area]))
    listed = np.isfinite(own[0])
    covered = listed.copy()
    for parent, children in reversed(tree.children.items()):
        if np.isfinite(own[0, children]).any():
            if not listed[parent] and tree.levels[children[0]] not in ("region", "county"):
                unlisted = [child for child in children if np.isnan(own[0, child])]
                own[:, unlisted], covered[unlisted] = 0, True
            if not listed[parent]:
                own[:, parent] = np.nansum(own[:, children], 1)
                covered[parent] = covered[children].all()
    for group, members, shares in zip(
        range(len(tree) - len(tree.groups), len(tree)), tree.groups, tree.shares, strict=True
    ):
        areas = [tree.position[code] for code in members]
        if not listed[group] and min(shares) == 1:
            own[:, group] = own[:, areas].sum(1)
            covered[group] = covered[areas].all()
    return own, covered
