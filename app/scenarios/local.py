"""A scenario's what-ifs for places."""

from collections import defaultdict

import numpy as np

from twpop.core.arrays import ByYear, Ints
from twpop.data import limits
from twpop.data.reading import cells
from twpop.data.reading.inputs import cells_of, read_targets
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.model.choices import (
    EVERY_YEAR,
    AreaPlan,
    Building,
    Choices,
    Departures,
    FlowPlan,
    Plans,
    Points,
    Target,
    Total,
)
from twpop.model.events import Event
from twpop.model.what_ifs.paths import reaching
from twpop.scenarios.keys import Control, Housing, Scenario
from twpop.scenarios.sites import Sites

PATHS = {
    "tfr": ("tfr", "tfr_change_pct"),
    "life_expectancy": ("life_expectancy", "life_expectancy_change"),
    "international": ("international", "international_change"),
}
"""The keys of `[[areas]]` that set the same thing."""


def local_plans(scenario: Scenario, sites: Sites, schedules: dict[int, AreaPlan], linked: Ints, years: Ints) -> Plans:
    plans = Plans()
    _refuse_repeated_paths(scenario, sites)
    for number, area in enumerate(scenario.areas):
        if area.net_migration_change and not any(getattr(area, key) for keys in PATHS.values() for key in keys):
            continue
        inside = sites.uncut(area.area, "areas", number, "area")
        change = Departures(area.tfr_change_pct, area.life_expectancy_change, area.international_change)
        plans.areas.append(
            AreaPlan(area.area, inside, area.tfr, area.life_expectancy, area.international, change=change)
        )
    plans.areas.extend(plan for area, plan in schedules.items() if area)
    for number, flow in enumerate(scenario.flows):
        origins = sites.whole(linked, flow.origin, "flows", number, "origin")
        destinations = sites.whole(linked, flow.destination, "flows", number, "destination")
        ends = tuple(flow.origin), tuple(flow.destination)
        plans.flows.append(FlowPlan(flow.start, flow.end, np.outer(origins, destinations), flow.factor, ends))
    for number, housing in enumerate(scenario.housing):
        site = sites.find(housing.area, "housing", number, "area")
        origins = sites.inside(housing.origin, "housing", number, "origin") if housing.origin else None
        with sites.source.at("housing", number):
            plans.settlements.append(sites.settlement(site, _building(housing, years), origins))
    _add_controls(plans, scenario, sites, years)
    return plans


def _refuse_repeated_paths(scenario: Scenario, sites: Sites) -> None:
    first: dict[tuple[bytes, str], int] = {}
    for number, area in enumerate(scenario.areas):
        ground = sites.inside([area.area], "areas", number, "area").tobytes()
        for measure, keys in PATHS.items():
            if any(getattr(area, key) for key in keys) and first.setdefault((ground, measure), number) != number:
                other = scenario.areas[first[ground, measure]].area
                with sites.source.at("areas", number):
                    raise InputError(
                        say(
                            "{first} and {second} are one place, and both set its {key}. Join them, or remove one.",
                            first=other,
                            second=area.area,
                            key=measure,
                        )
                    )


def by_year(path: Points, years: Ints, otherwise: float = 0.0) -> ByYear:
    """Each named year's own figure, as far ahead as a path can reach."""
    return np.array([path.get(year, otherwise) for year in reaching(years, limits.LAST_YEAR).tolist()])


def _building(housing: Housing, years: Ints) -> Building:
    if min(housing.dwellings) < years[0]:
        raise InputError(
            by_reader(
                say("give dwellings by year from {years} on, like dwellings = {{ {years} = 500 }}.", years=years[0]),
                page=say("Give a year from {years} on. Earlier years have been counted."),
            )
        )
    dwellings = by_year(housing.dwellings, years)
    return Building(dwellings, dwellings * housing.occupancy, housing.household_size)


def _add_controls(plans: Plans, scenario: Scenario, sites: Sites, years: Ints) -> None:
    """A group that cuts areas cannot be given migrants by area, so its total is met by settlers."""
    given: dict[tuple[int, bytes, bytes], Target] = {}
    of_groups = defaultdict[int, Points](dict)
    for number, control in enumerate(scenario.controls):
        place = sites.find(control.area, "controls", number, "area")
        with sites.source.at("controls", number):
            for target in _targets(control, place, sites, years):
                other = given.setdefault(
                    (target.year, sites.shares(target.area).tobytes(), target.cells.tobytes()), target
                )
                if other.population != target.population:
                    raise InputError(
                        say(
                            "{year} has two totals for one place: {first:,.0f} for {area}, and {second:,.0f} for "
                            "{other}. Remove one.",
                            year=target.year,
                            first=other.population,
                            area=other.name,
                            second=target.population,
                            other=target.name,
                        )
                    )
                if not sites.cuts(target.area):
                    plans.targets.append(target)
                elif target.cells.all():
                    of_groups[target.area][target.year] = target.population
                else:
                    sites.uncut(sites.finder.tree.codes[target.area])
    for area, totals in of_groups.items():
        plans.settlements.append(sites.settlement(area, Total(by_year(totals, years, np.nan))))


def _targets(control: Control, area: int, sites: Sites, years: Ints) -> list[Target]:
    if control.file:
        rows = list(read_targets(sites.source.folder / control.file, sites.finder, area, sites.source.notes))
    else:
        everyone = cells_of(cells.BOTH, *cells.ALL_AGES)
        rows = [(year, area, everyone, total) for year, total in (control.population or {}).items()]
    tree = sites.finder.tree
    given = [
        Target(year, tree.label(tree.codes[at]), tree.inside(at), ages, total, at) for year, at, ages, total in rows
    ]
    if any(target.year == EVERY_YEAR for target in given) or max(target.year for target in given) < years[0]:
        raise InputError(
            by_reader(
                say(
                    "give totals by year from {first} on, like population = {{ {last} = 100000 }}.",
                    first=years[0],
                    last=years[-1],
                ),
                page=say("Give a year from {first} on. Earlier years have been counted."),
            )
        )
    return [target for target in given if target.year >= years[0]]


def imposed_totals(choices: Choices) -> list[Event]:
    """The last total that the scenario sets for each area. It is the user's figure, and no forecast."""
    last = {
        target.area: (target.year, target.population)
        for target in sorted(choices.plans.targets, key=lambda target: target.year)
        if target.cells.all()
    }
    for plan in choices.plans.settlements:
        if isinstance(plan.rule, Total):
            index = np.flatnonzero(np.isfinite(plan.rule.population))[-1]
            last[plan.area] = int(choices.years[0] + index), plan.rule.population[index]
    tree = choices.tree
    return [
        Event("imposed", {"area": tree.names[area], "year": year, "total": total}, about=tree.codes[area])
        for area, (year, total) in last.items()
    ]
