"""New dwellings. Each that is lived in holds one household, for good.

Their residents are followed apart from everyone else: they are born, age and die as the site's people do, grown
children and others move on, and newcomers take their place. As many people of the same sex and age are missing from
the places that they came from, so the nation does not change.
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import AGES, AreaSex, AreaSexAge, ByAge, ByArea, Mask, SexAge, people, ratio
from twpop.core.projection.reconcile import meet_totals
from twpop.core.projection.step import VitalRates, advance, age_on, give_birth
from twpop.model import settings
from twpop.model.assumptions import Assumptions
from twpop.model.choices import Building
from twpop.model.events import Refusal
from twpop.model.year.account import Year
from twpop.model.year.moving import partners

ADULT_AGE = 18


@dataclass(frozen=True)
class Housed:
    """What new dwellings have moved between the lowest areas so far. Each array adds to nothing over areas."""

    people: AreaSexAge
    households: ByArea
    births: AreaSex
    deaths: AreaSexAge
    residents: list[SexAge]
    """Of each building plan."""

    @classmethod
    def nobody(cls, base: AreaSexAge, buildings: list[Building]) -> "Housed":
        return cls(0 * base, np.zeros(len(base)), 0 * base[..., 0], 0 * base, [0 * base[0]] * len(buildings))


def newcomer_ages(movers: SexAge, household_size: float) -> SexAge:
    """Shares by sex and age of those who move into dwellings: movers, with as many children as such households have."""
    children = settings.CHILDREN_BEYOND_A_COUPLE * max(household_size - 2, 0) / household_size + 0.1 * min(
        household_size - 1, 1
    )
    young = AGES < ADULT_AGE
    adults = movers * ~young * np.interp(AGES, [ADULT_AGE, 30], [0.3, 1])  # few buy or rent a new home before thirty
    return children * ratio(movers * young, (movers * young).sum()) + (1 - children) * ratio(adults, adults.sum())


def advance_housing(before: Housed, start: AreaSexAge, year: Year, assumptions: Assumptions, index: int) -> Housed:
    """`start` and `year` are without the people whom dwellings have moved."""
    if not assumptions.buildings:
        return before
    housed, room = Housed.nobody(start, assumptions.buildings), year.end.copy()
    path, level = assumptions.nation, assumptions.levels[-1]
    for number, building in enumerate(assumptions.buildings):
        if not (households := building.households[: index + 1].sum()):
            continue
        site, givers = building.inside, _givers(room, building, assumptions)
        movers = (room * givers).sum(0) * level.movers
        step = advance(before.residents[number], _site_rates(start[site], year, site, path.rates(index)))
        wanted = _residents(step.survivors, movers, building, level.movers, index)
        residents = np.minimum(wanted, ratio(0.9, ratio(givers, room).max(0)))
        if residents.sum() < 0.9 * wanted.sum() or not wanted.any():
            raise Refusal("too_few_movers", {"count": wanted.sum(), "year": path.years[index]})
        size = (people(level.base) + 1e-9) * site
        shares = (size / size.sum())[:, None, None] - givers
        room -= givers * residents
        housed.residents[number] = residents
        housed.people[:] += shares * residents
        housed.households[:] += households * people(shares * residents) / residents.sum()
        housed.births[:] += shares[..., 0] * step.births
        housed.deaths[:] += shares * step.deaths
    return housed


def _givers(population: AreaSexAge, building: Building, assumptions: Assumptions) -> AreaSexAge:
    """Each area's share, in each cell, of the people who come."""
    weights = partners(population, building.inside, assumptions) if building.origins is None else building.origins * 1.0
    weighted = population * weights[:, None, None]
    return ratio(weighted, weighted.sum(0))


def _site_rates(start: AreaSexAge, year: Year, site: Mask, national: VitalRates) -> VitalRates:
    births = year.births[site].sum(0)
    level = ratio(births.sum(), give_birth(start.sum(0), national).sum(), 1)
    aged = age_on(start.sum(0), births)
    dying = np.where(aged > 1, ratio(year.deaths[site].sum(0), aged), national.dying)
    return replace(national, fertility=national.fertility * level, dying=dying)


def _residents(survivors: SexAge, movers: SexAge, building: Building, propensity: ByAge, index: int) -> SexAge:
    """Those who stay, and the newcomers who fill the dwellings. Households shrink as their children grow up."""
    size = building.household_size or settings.USUAL_HOUSEHOLD_SIZE
    settled = min(size, settings.SETTLED_HOUSEHOLD_SIZE)
    sizes = settled + (size - settled) * settings.SETTLING ** np.arange(index + 1)[::-1]
    staying = survivors * np.exp(-settings.DWELLING_TURNOVER * propensity)
    wanted = float(building.households[: index + 1] @ sizes)
    if staying.sum() > wanted:
        return meet_totals(staying, np.array(wanted), (AGES >= ADULT_AGE) * (AGES < 35) + 0.02)
    return staying + (wanted - staying.sum()) * newcomer_ages(movers, size if building.households[index] else sizes[0])


def with_housed(everyone: AreaSexAge, year: Year, housed: Housed) -> Year:
    """The year of everyone, given at its start."""
    if not housed.residents:
        return year
    births, deaths = np.maximum(year.births + housed.births, 0), np.maximum(year.deaths + housed.deaths, 0)
    end = np.maximum(year.end + housed.people, 0)
    migrants = people(end - everyone + deaths) - births.sum(1) - year.adjustment
    return replace(year, births=births, deaths=deaths, migrants=migrants, end=end)
