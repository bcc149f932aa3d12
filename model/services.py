"""The need for services, and their supply (docs/methods.md, "Services").

A scenario gives each service's rates of use by sex and age, or a standard per thousand people. The rates are applied to
the forecast, and may be calibrated to counted users. Nothing here has figures of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from twpop.core.arrays import AGES, AreaSexAge, Array, ByArea, Ints, Mask, YearArea, Yearly, people, ratio
from twpop.model import settings
from twpop.model.fitting.fit import ages_in
from twpop.model.projection import Projection
from twpop.model.uptake import uptake
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE

Rates = list[tuple[Mask, Yearly]]
"""Users per person. Each entry has the lowest areas in which it holds, and its rates by year, sex and age. A later
entry replaces an earlier one in its own areas."""


@dataclass(frozen=True)
class Service:
    """One of a scenario's services: who uses it, and how much of it there is. A unit is what `per_unit` users make,
    such as one day-care centre."""

    rates: Rates
    """The users per person served. An area or age that is not given has none."""
    of: str = "population"
    """Whom the rates apply to: the registered `population`, `residents`, the heads of `households`, or `indigenous`
    people."""
    indigenous_rates: Rates = field(default_factory=list)
    """The users per Indigenous person. Indigenous people have the higher of this rate and that of `rates`, so that
    nobody is counted twice."""
    per_unit: float = 1.0
    """The users who make one unit."""
    users: list[tuple[int, int, float]] = field(default_factory=list)
    """The counted users to which the rates are calibrated: the area's position in the tree, the year and the count."""
    supply: list[tuple[int, int, float]] = field(default_factory=list)
    """The units that exist: the area's position in the tree, the year from which the count holds, and the count. An
    area's earliest year comes first."""
    per_thousand: dict[float, float] = field(default_factory=dict)
    """In place of `rates`, a standard in steps: the people at which each step starts, and the units for each thousand
    people within the step."""


def need(projection: Projection, service: Service, served: Array, indigenous: Array | None) -> Array:
    """The units of a service that are needed, by year from the base year, lowest area and age.

    `served` are the people, or the heads of household, to whom the service's rates apply. `indigenous` are the
    Indigenous people, or None if they were not counted. Both are by year, lowest area, sex and age. The users that the
    rates give are calibrated to any counted users, and divided by the users per unit.
    """
    years = np.append(projection.model.base_year, projection.choices.years)
    areas = served.shape[1]
    general_by_year = _rates_by_cell(service.rates, years, areas)
    indigenous_by_year = _rates_by_cell(service.indigenous_rates, years, areas)
    users = np.empty((len(served), areas, len(AGES)))
    for index, (general_rates, indigenous_rates) in enumerate(zip(general_by_year, indigenous_by_year, strict=True)):
        users[index] = (served[index] * general_rates).sum(1)
        if service.indigenous_rates and indigenous is not None:
            beyond_general = np.maximum(indigenous_rates - general_rates, 0)
            users[index] += (indigenous[index] * beyond_general).sum(1)
    factors = _uptake(projection, service, base_users=users[0].sum(-1))
    return users * factors[:, None] / service.per_unit


def _rates_by_cell(rates: Rates, years: Ints, areas: int) -> Iterator[AreaSexAge]:
    """For each of `years` in turn: the users per person, by lowest area, sex and age.

    Rates run straight between the years that are given, and are level outside them.
    """
    by_year = [(inside, series.between(years)) for inside, series in rates]
    for index in range(len(years)):
        cells = np.zeros((areas, 2, len(AGES)))
        for inside, values in by_year:
            cells[inside] = values[index]
        yield cells


def _uptake(projection: Projection, service: Service, base_users: ByArea) -> ByArea:
    """The calibration's factor for each lowest area, with which the counted users are met.

    `base_users` are the users that the rates give in the base year. They are run back to the year of a count as the
    registered people changed, weighted by the base year's rates.
    """
    model = projection.model
    base_rates = next(_rates_by_cell(service.rates, np.array([model.base_year]), len(base_users)))
    expected = {}
    for year in {year for _, year, _ in service.users}:
        then_over_base = ratio(people(ages_in(model, -1, year) * base_rates), people(model.base * base_rates), 1)
        expected[year] = base_users * then_over_base
    return uptake({(area, year): count for area, year, count in service.users}, expected, model.history.tree)


def counted_users(service: Service, tree: Tree, year: int) -> Mask:
    """The areas of the hierarchy `tree` whose users were counted in `year`, as a whole or in every part."""
    counted = np.zeros(len(tree), bool)
    counted[[area for area, when, _ in service.users if when == year]] = True
    for parent, children in reversed(tree.children.items()):
        counted[parent] |= counted[children].all()
    return counted


def by_standard(population: Array, per_thousand: dict[float, float]) -> Array:
    """The units that a standard in steps gives each figure of `population`, which is in people and of any shape.

    The steps work as tax brackets do. `{0: 0.15, 50_000: 0.2}` gives 0.15 units for each thousand of the first 50,000
    people, and 0.2 for each thousand beyond. So the needs of areas do not add up to the need of their sum.
    """
    starts = sorted(per_thousand)
    ends = [*starts[1:], np.inf]
    units = []
    for start, end in zip(starts, ends, strict=True):
        people_in_step = np.clip(population - start, 0, end - start)
        units.append(people_in_step * per_thousand[start] / 1000)
    return np.sum(units, 0)


def supply_of(service: Service, tree: Tree, years: Ints) -> tuple[YearArea, Mask]:
    """The units of a service that exist, by year and area of the tree, and the areas whose supply is known in full.

    A listed area has its own figures. Any other area has the sum of its known parts, or NaN if no part is known. An
    unlisted township or village has 0 if the list reaches another of the same parent, unless that parent is listed
    itself. An unlisted county or region stays unknown, since each county's office keeps its own list.
    """
    supply = _listed_supply(service, len(tree), years)
    listed = np.isfinite(supply[0])
    complete = listed.copy()
    for parent, children in reversed(tree.children.items()):  # from the lowest areas up
        unknown = [child for child in children if np.isnan(supply[0, child])]
        if listed[parent] or unknown == children:
            continue
        if tree.levels[children[0]] not in ("region", "county"):
            supply[:, unknown] = 0
            complete[unknown] = True
        supply[:, parent] = np.nansum(supply[:, children], 1)
        complete[parent] = complete[children].all()
    for group, members in _groups_of_whole_areas(tree):
        if not listed[group]:
            supply[:, group] = supply[:, members].sum(1)
            complete[group] = complete[members].all()
    return supply, complete


def whole_units(short: Array) -> Array:
    """The whole units that cover a shortfall of any shape: 0 for a surplus, and NaN where it is unknown."""
    return np.ceil(np.maximum(short.round(6), 0))  # 3.0000000001 is a float's error, and no fourth unit


def to_build(short: YearArea, tree: Tree) -> YearArea:
    """The whole units to build, by year and area of the tree, if one township's spare units do not serve another.

    A township or a custom group is served as a whole, so a village has no figure. A larger area has the sum of its
    parts if all are known, and never less than its own shortfall.
    """
    units = whole_units(short)
    units[:, tree.at(VILLAGE)] = np.nan
    for parent, children in reversed(tree.children.items()):  # from the lowest areas up
        units[:, parent] = np.fmax(units[:, parent], units[:, children].sum(1))
    return units


def more_like_places(service: Service, needed: YearArea) -> list[tuple[int, float]]:
    """The listed areas, each with its figure, whose supply is too large to be believed as units.

    `needed` are the units by year and area of the tree. A figure is doubted if it is well above the most that its area
    ever needs, and large enough to be the places of a centre.
    """
    most_needed = whole_units(needed.max(0))
    fewest_places = min(service.per_unit, settings.FEWEST_PLACES)
    return [
        (area, count)
        for area, _, count in service.supply
        if count >= fewest_places and count > settings.DOUBTED_SUPPLY * most_needed[area]
    ]


def _listed_supply(service: Service, areas: int, years: Ints) -> YearArea:
    """The units that the scenario lists, by year and area of the tree. NaN for an area that it never lists.

    A figure holds until the area's next one. Before its first figure, an area has 0.
    """
    supply = np.full((len(years), areas), np.nan)
    for area, year, count in service.supply:
        supply[:, area] = np.where(years >= year, count, np.nan_to_num(supply[:, area]))
    return supply


def _groups_of_whole_areas(tree: Tree) -> Iterator[tuple[int, list[int]]]:
    """The position of each custom group that cuts no area, with the positions of its members. Only such a group can sum
    a supply, since nothing says in which part of an area a facility stands."""
    first_group = len(tree) - len(tree.groups)
    for group, (members, shares) in enumerate(zip(tree.groups, tree.shares, strict=True), start=first_group):
        if min(shares) == 1:
            yield group, [tree.position[code] for code in members]
