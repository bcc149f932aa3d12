"""Settlers: the people whom a what-if brings to a site, or takes from it.

Settlers are followed apart from everyone else, and give birth, age and die at the site's rates. As many people of the
same sex and age are missing from the areas that they came from, the givers, so the nation does not change. People who
are taken from a site are negative settlers, and the givers then take them in.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import AGES, AreaSexAge, ByAge, Mask, SexAge, people, ratio
from twpop.core.projection.reconcile import fit_margins, meet_totals
from twpop.core.projection.step import Step, VitalRates, advance, age_on, give_birth
from twpop.model import settings
from twpop.model.assumptions import Assumptions
from twpop.model.choices import Arrivals, Building, Ceiling, Settlement, Total
from twpop.model.events import Refusal
from twpop.model.year.account import Year
from twpop.model.year.moving import partners
from twpop.model.year.settled import Settled

ADULT_AGE = 18


def newcomer_ages(movers: SexAge, household_size: float) -> SexAge:
    """Shares by sex and age, adding to 1, of people who move as households of `household_size` people.

    The household size sets the share of children. Among the children, and among the adults, ages follow the weights
    `movers`, with fewer adults under thirty.
    """
    beyond_a_couple = max(household_size - 2, 0) / household_size
    with_one_parent = settings.CHILDREN_OF_ONE_PARENT * min(household_size - 1, 1)
    children = settings.CHILDREN_BEYOND_A_COUPLE * beyond_a_couple + with_one_parent
    young = np.where(AGES < ADULT_AGE, movers, 0)
    grown = np.where(AGES >= ADULT_AGE, movers, 0) * settings.TAKING_A_HOME
    return children * ratio(young, young.sum()) + (1 - children) * ratio(grown, grown.sum())


def advance_settlers(before: Settled, start: AreaSexAge, year: Year, assumptions: Assumptions, index: int) -> Settled:
    """What the settlements have moved by the end of the projected year at `index`.

    Each settlement's earlier settlers give birth, age and die. Its rule then says how many people arrive or leave.
    Settlements act in their order, each on the population that those before it have left. `start` and `year` are the
    population and the year of everyone but the settlers. Ceilings are left to `ceilings.py`.
    """
    if not assumptions.settlements:
        return before
    settled = Settled.nobody(start, len(assumptions.settlements))
    for number, plan in enumerate(assumptions.settlements):
        if isinstance(plan.rule, Ceiling):
            continue
        present = np.maximum(year.end + settled.people, 0)
        rates = site_rates(start, year, plan.site > 0, assumptions.nation.rates(index))
        natural = advance(before.own[number].end, rates)
        givers = _givers(present, plan, assumptions)
        movers = (present * givers).sum(0) * assumptions.levels[-1].movers
        on_site = _on_site(plan, present, settled, assumptions)
        if isinstance(plan.rule, Building):
            wanted = _dwellers(natural.survivors, movers, plan.rule, assumptions.levels[-1].movers, index)
            asked = float(wanted.sum() - natural.survivors.sum())
        elif isinstance(plan.rule, Arrivals) and plan.rule.household_size:
            ages = newcomer_ages(movers * settings.TAKING_A_JOB, plan.rule.household_size)
            asked = float(plan.rule.people[index])
            wanted = natural.survivors + asked * ages
        else:
            asked = float(np.nan_to_num(_arrivals(plan, on_site.sum() + natural.survivors.sum(), index)))
            wanted = _with_arrivals(natural.survivors, asked, movers, present, on_site)
        fewest = _fewest(natural.survivors, on_site)
        settlers = _possible(wanted, fewest, present, givers, plan, int(assumptions.nation.years[index]))
        own = replace(natural, migrants=settlers - natural.survivors)
        settled.asked[number] = asked
        # The trend's departures from a site that has been emptied cannot happen. They are no arrivals of this rule.
        settled.arrivals[number] = min(own.migrants.sum(), max(asked, 0))
        _book(settled, number, plan, own, present, givers, index)
    return settled


def _givers(population: AreaSexAge, plan: Settlement, assumptions: Assumptions) -> AreaSexAge:
    """Each lowest area's share, at each sex and age, of the people who come to the site."""
    weights = partners(population, plan.site > 0, assumptions) if plan.origins is None else plan.origins
    weighted = population * weights[:, None, None]
    return ratio(weighted, weighted.sum(0))


def site_rates(start: AreaSexAge, year: Year, site: Mask, national: VitalRates) -> VitalRates:
    """The site's fertility and mortality in `year`.

    Fertility is the nation's schedule, scaled to the site's births. A cohort of one person or fewer dies at the
    nation's rate.
    """
    births = year.births[site].sum(0)
    level = ratio(births.sum(), give_birth(start[site].sum(0), national).sum(), 1)
    aged = age_on(start[site].sum(0), births)
    dying = np.where(aged > 1, ratio(year.deaths[site].sum(0), aged), national.dying)
    return replace(national, fertility=national.fertility * level, dying=dying)


def _dwellers(survivors: SexAge, movers: SexAge, building: Building, propensity: ByAge, index: int) -> SexAge:
    """The people, by sex and age, who live in a settlement's new dwellings at the end of the year.

    Each dwelling that is lived in holds one household for good, which shrinks as its children grow up. That sets the
    total. Some of last year's `survivors` move on, by their `propensity` to move. Newcomers with the ages of `movers`
    then fill the gap to the total, or grown children leave if there are still too many.
    """
    first_size = building.household_size or settings.USUAL_HOUSEHOLD_SIZE
    last_size = min(first_size, settings.SETTLED_HOUSEHOLD_SIZE)
    years_lived_in = np.arange(index + 1)[::-1]
    sizes = last_size + (first_size - last_size) * settings.SETTLING**years_lived_in
    wanted = float(building.households[: index + 1] @ sizes)
    staying = survivors * np.exp(-settings.DWELLING_TURNOVER * propensity)
    if staying.sum() > wanted:
        return meet_totals(staying, np.array(wanted), settings.LEAVING_HOME)
    newcomers_size = first_size if building.households[index] else sizes[0]
    return staying + (wanted - staying.sum()) * newcomer_ages(movers, newcomers_size)


def _with_arrivals(survivors: SexAge, arrivals: float, movers: SexAge, present: AreaSexAge, on_site: SexAge) -> SexAge:
    """The settlers after `arrivals` more people have come, or left if it is negative.

    People who come have the ages of the givers' `movers`. People who leave are the site's own, at the same relative
    rates by age. `on_site` is the site's people without these settlers.
    """
    ages = movers * settings.DRAWN_BY_WORK
    if arrivals < 0:
        ages = np.maximum(on_site + survivors, 0) * ratio(ages, present.sum(0))
    return survivors + arrivals * ratio(ages, ages.sum())


def _fewest(survivors: SexAge, on_site: SexAge) -> SexAge:
    """The fewest settlers that the year can end with: at most `settings.MOST_MOVED` of the people who are really on the
    site can leave, at any sex and age.

    `on_site` is the site's people had these settlers never moved. A limit taken from those alone would rise as they
    dwindle, and bring back people who had left.
    """
    still_there = np.maximum(on_site + survivors, 0)
    return (1 - settings.MOST_MOVED) * still_there - on_site


def _possible(
    wanted: SexAge, fewest: SexAge, present: AreaSexAge, givers: AreaSexAge, plan: Settlement, year: int
) -> SexAge:
    """The `wanted` settlers, but no fewer than `fewest`, and no more than the givers can give: at most
    `settings.MOST_MOVED` of any sex and age.

    Where the site has too few people of an age to lose, people of other ages leave in their place. Raises a `Refusal`
    if the givers fall well short of the people who should come.
    """
    most_given = ratio(settings.MOST_MOVED, ratio(givers, present).max(0))
    settlers = np.clip(wanted, fewest, most_given)
    coming = wanted.clip(0).sum()
    if settlers.clip(0).sum() < settings.MOST_MOVED * coming:
        raise Refusal("too_few_movers", {"area": plan.name, "count": coming, "year": year})
    left = np.maximum(settlers - fewest, 0)
    still_to_leave = np.maximum(settlers - wanted, 0).sum()
    return settlers - left * min(ratio(still_to_leave, left.sum()), 1)


def _leavers(present: AreaSexAge, plan: Settlement, settlers: SexAge) -> AreaSexAge:
    """Each lowest area's share, at each sex and age, of the people who are taken from the site.

    The shares follow the site's people. A group that cuts areas counts its settlers by `plan.spread`, so there the
    areas' totals are fitted to that spread.
    """
    on_site = present * plan.site[:, None, None]
    shares = ratio(on_site, on_site.sum(0))
    taken = np.maximum(-settlers, 0)
    if plan.beyond_share.any() and taken.any():
        inside = plan.site > 0
        table = (shares[inside] * taken).reshape(inside.sum(), -1)
        fitted = fit_margins(table, plan.spread[inside] * taken.sum(), taken.ravel())
        shares[inside] = ratio(fitted.reshape(-1, *taken.shape), taken)
    return shares


def _book(
    settled: Settled, number: int, plan: Settlement, own: Step, present: AreaSexAge, givers: AreaSexAge, index: int
) -> None:
    """Add the year `own` of the settlement at `number` to `settled`, in place: to the site, and with the opposite sign
    to the givers."""
    on_site = np.where(own.end < 0, _leavers(present, plan, own.end), plan.spread[:, None, None])
    shares = on_site - givers
    moved = shares * own.end
    settled.own[number] = own
    settled.people[:] += moved
    by_rule = settled.arrivals[number] / own.migrants.sum() if own.migrants.sum() > settled.arrivals[number] >= 0 else 1
    settled.migrants[number] = by_rule * people(shares * own.migrants)
    settled.births[:] += shares[..., 0] * own.births
    settled.deaths[:] += shares * own.deaths
    if isinstance(plan.rule, Building):
        settled.dwellers[:] += moved
        settled.households[:] += plan.rule.households[: index + 1].sum() * ratio(people(moved), own.end.sum())


def _on_site(plan: Settlement, present: AreaSexAge, settled: Settled, assumptions: Assumptions) -> SexAge:
    """The people on the site, with the settlers of the settlements that are booked so far, and without its own."""
    others = zip(assumptions.settlements, settled.own, strict=True)
    placed = sum(other.beyond_share[plan.area] * own.end for other, own in others)
    return np.maximum(np.tensordot(plan.site, present, 1) + placed, 0)


def _arrivals(plan: Settlement, living_there: float, index: int) -> float:
    """The net arrivals that the settlement's rule calls for, in people. NaN in a year that a total leaves free."""
    if isinstance(plan.rule, Arrivals):
        return float(plan.rule.people[index])
    assert isinstance(plan.rule, Total)
    return float(plan.rule.population[index] - living_there)
