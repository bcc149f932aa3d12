"""New dwellings. Each that is lived in holds one household, for good.

Their residents are followed apart from everyone else: they are born, age and die as the site's people do, grown
children and others move on, and newcomers take their place. As many people of the same sex and age are missing from
the places that they came from, so the nation does not change.
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import AGES, AreaSex, AreaSexAge, ByAge, ByArea, Mask, Parents, SexAge, people, ratio
from twpop.core.projection.nation import NationalPath
from twpop.core.projection.reconcile import meet_totals
from twpop.core.projection.step import VitalRates, advance, age_on, give_birth
from twpop.model import settings
from twpop.model.choices import Building, Choices
from twpop.model.events import Refusal
from twpop.model.fitting.fit import Model
from twpop.model.year.advance import Year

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


def advance_housing(
    before: Housed, start: AreaSexAge, year: Year, model: Model, choices: Choices, path: NationalPath, index: int
) -> Housed:
    """`start` and `year` are without the people whom dwellings have moved."""
    housed, room = Housed.nobody(start, choices.plans.buildings), year.end.copy()
    for number, building in enumerate(choices.plans.buildings):
        if not (households := building.households[: index + 1].sum()):
            continue
        site, givers = building.inside, _givers(room, building, model.tiers[0].of_lowest)
        movers = (room * givers).sum(0) * model.levels[-1].movers
        step = advance(before.residents[number], _site_rates(start[site], year, site, path.rates(index)))
        wanted = _residents(step.survivors, movers, building, model.levels[-1].movers, index)
        residents = np.minimum(wanted, ratio(0.9, ratio(givers, room).max(0)))
        if residents.sum() < 0.9 * wanted.sum() or not wanted.any():
            raise Refusal("too_few_movers", {"count": wanted.sum(), "year": path.years[index]})
        size = (people(model.base) + 1e-9) * site
        shares = (size / size.sum())[:, None, None] - givers
        room -= givers * residents
        housed.residents[number] = residents
        housed.people[:] += shares * residents
        housed.households[:] += households * people(shares * residents) / residents.sum()
        housed.births[:] += shares[..., 0] * step.births
        housed.deaths[:] += shares * step.deaths
    return housed


def _givers(population: AreaSexAge, building: Building, linked: Parents) -> AreaSexAge:
    """Each area's share, in each cell, of the people who come."""
    if building.origins is not None:
        weights = building.origins * 1.0
    else:
        size, near = people(population), np.isin(linked, linked[building.inside]) & ~building.inside
        far, own = ~near & ~building.inside, settings.FROM_OWN_COUNTY
        weights = own * ratio(near, size[near].sum()) + (1 - own) * ratio(far, size[far].sum())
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


def with_housed(year: Year, before: Housed, housed: Housed) -> Year:
    """The year of everyone."""
    births, deaths = (
        np.maximum(ours + theirs, 0) for ours, theirs in ((year.births, housed.births), (year.deaths, housed.deaths))
    )
    end = np.maximum(year.end + housed.people, 0)
    natural = (births - year.births).sum(1) - people(deaths - year.deaths)
    migrants = year.migrants + people(end - year.end - before.people) - natural
    return replace(year, births=births, deaths=deaths, migrants=migrants, end=end)
