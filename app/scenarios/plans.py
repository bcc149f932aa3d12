"""A scenario checked against the data, and turned into the model's choices."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twpop.core.arrays import OPEN_AGE, Ints, Mask, Yearly, people
from twpop.core.indicators import AGE_BANDS
from twpop.data import limits
from twpop.data.reading import cells
from twpop.data.reading.areas import LEVELS
from twpop.data.reading.inputs import cells_of, read_migration_rates, read_targets
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.model.choices import (
    EVERY_YEAR,
    AreaPlan,
    Building,
    Choices,
    Departures,
    Fitting,
    FlowPlan,
    HomePlan,
    HouseholdPlan,
    NationalPlan,
    Plans,
    Sampling,
    Special,
    Target,
)
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.totals import TotalsModel
from twpop.model.what_ifs.paths import reaching
from twpop.regions.boundaries import Shapes
from twpop.regions.levels import level_name
from twpop.regions.names import AreaFinder, plain
from twpop.regions.tree import Tree
from twpop.scenarios.editions import about_edition, variant_of
from twpop.scenarios.files import Source
from twpop.scenarios.groups import groups_of
from twpop.scenarios.keys import Control, Fit, Housing, Scenario
from twpop.scenarios.schedules import TAKEN, rates_of_residents, scheduled_plans, service_rates
from twpop.scenarios.schools import school_plan

DEFAULT_END = 2070
MOST_CHOSEN = 100
"""With no level named county, the finest level with at most this many areas is linked."""


def projected_years(base_year: int, to: int | None) -> Ints:
    to = to or DEFAULT_END
    if not base_year < to <= base_year + limits.HORIZON:
        raise InputError(
            say(
                "--to {to} must be after the base year {base}, by at most the limit of {limit} years.",
                to=to,
                base=base_year,
                limit=limits.HORIZON,
            )
        )
    return np.arange(base_year + 1, to + 1)


def year_weights(fit: Fit) -> Yearly:
    years = np.arange(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    first, last = fit.years or (years[0], years[-1])
    return Yearly(years, ((years >= first) & (years <= last) & ~np.isin(years, fit.exclude_years)).astype(float))


def find_level(tree: Tree, wanted: str) -> str:
    known = {plain(word): level for level in tree.level_names for word in (level, *level_name(level).both().values())}
    if (level := known.get(plain(wanted)) or known.get(LEVELS.get(plain(wanted), ""))) is None:
        raise InputError(
            say("there is no level '{level}'. Choose one of {levels}.", level=wanted, levels=some(tree.level_names))
        )
    return level


def linked_level(tree: Tree, wanted: str | None) -> str:
    levels = tree.level_names
    level = find_level(tree, wanted) if wanted else "county"
    if level not in levels:
        level = [name for name in levels if len(tree.at(name)) <= MOST_CHOSEN or name in levels[:2]][-1]
        level = level if len(tree.at(level)) <= limits.LINKED_AREAS else levels[0]
    if len(tree.at(level)) > limits.LINKED_AREAS:
        raise InputError(
            say(
                "more than the limit of {limit:,} areas would be linked. Set a coarser linked_level.",
                limit=limits.LINKED_AREAS,
            )
        )
    return level


@dataclass(frozen=True)
class _Places:
    """Finds the areas that a scenario names, and blames the right line for those it cannot."""

    finder: AreaFinder
    source: Source

    def inside(self, areas: list[str], *place: str | int) -> Mask:
        """The lowest areas within any of these, or within the nation if there are none."""
        tree = self.finder.tree
        with self.source.at(*place):
            return np.any([tree.inside(self.finder.find(area)) for area in areas or [tree.codes[0]]], axis=0)

    def whole(self, linked: Ints, areas: list[str], *place: str | int) -> Mask:
        """The linked areas that these are made of."""
        members = self.finder.tree.membership[linked]
        share = members @ self.inside(areas, *place).astype(float) / members.sum(1)
        if ((share > 0) & (share < 1)).any():
            with self.source.at(*place):
                raise InputError(say("flows run between whole counties. Name one, or use [[housing]]."))
        return share == 1


def fitting_choices(
    scenario: Scenario, source: Source, tree: Tree, base_year: int, shapes: Shapes | None = None
) -> Fitting:
    with source.at("linked_level"):
        level = linked_level(tree, scenario.linked_level)
    groups = groups_of(tree, shapes, None, scenario, source, [])[0] if scenario.special else []
    places = _Places(AreaFinder(tree.with_groups(groups) if groups else tree), source)
    special = tuple(
        Special(
            places.inside([group.area], "special", n, "area"),
            cells_of(cells.sex(group.sex), *cells.age(group.ages)),
            group.population,
        )
        for n, group in enumerate(scenario.special)
    )
    excluded = tuple(scenario.fit.exclude_years)
    return Fitting(base_year, year_weights(scenario.fit), level, excluded, scenario.mortality.method, special)


def national_plan(scenario: Scenario, source: Source, schedules: AreaPlan | None) -> NationalPlan:
    fertility, mortality, migration = scenario.fertility, scenario.mortality, scenario.migration
    with source.at("migration", "nationals"):
        nationals = (
            read_migration_rates(source.folder / migration.nationals, source.notes) if migration.nationals else None
        )
    variant, edition = variant_of(scenario, source)
    return NationalPlan(
        variant=variant,
        edition=edition,
        tfr=fertility.tfr,
        zodiac=fertility.zodiac,
        boys_per_100_girls=fertility.sex_ratio_at_birth,
        life_expectancy=mortality.life_expectancy,
        life_expectancy_by_sex=(mortality.life_expectancy_male, mortality.life_expectancy_female),
        international=migration.international,
        nationals=nationals,
        foreigners=migration.foreigners,
        fertility=schedules.fertility if schedules else None,
        mortality=schedules.mortality if schedules else None,
        as_probabilities=bool(schedules and schedules.as_probabilities),
        change=Departures(fertility.tfr_change_pct, mortality.life_expectancy_change, migration.international_change),
    )


def projection_choices(
    scenario: Scenario, source: Source, model: Model | TotalsModel, shapes: Shapes | None, events: list[Event]
) -> Choices:
    fitting, history = model.fitting, model.history
    size = people(model.base) if isinstance(model, Model) else model.sizes[-1]
    groups, counted = groups_of(history.tree, shapes, size, scenario, source, events)
    years, tree = (
        projected_years(fitting.base_year, scenario.to),
        history.tree.with_groups(groups) if groups else history.tree,
    )
    places, wanted = _Places(AreaFinder(tree), source), scenario.households
    schedules = scheduled_plans(scenario, source, places.finder)
    with source.at("households", "base"):
        households = {places.finder.find(area): count for area, count in wanted.base.items()}
    return Choices(
        years=years,
        tree=tree,
        model=scenario.model,
        paths=scenario.paths,
        nation=national_plan(scenario, source, schedules.get(0)),
        rates=(rates := service_rates(scenario, source, places.finder)),
        plans=_plans(scenario, places, schedules, tree.tiers(fitting.linked_level)[0].areas, years),
        households=HouseholdPlan(wanted.headship == "trend", wanted.drift, households),
        age_bands=_age_bands(scenario, source),
        of_residents=rates_of_residents(scenario, source, rates, bool(history.census)),
        schools=school_plan(scenario, source, history.rolls, tree, groups, years, events),
        counted_groups=tuple(tree.position[code] for code in counted),
        homes=HomePlan(**scenario.homes.model_dump()),
        sampling=Sampling(scenario.simulations, scenario.seed, **scenario.uncertainty.model_dump()),
    )


def _plans(scenario: Scenario, places: _Places, schedules: dict[int, AreaPlan], linked: Ints, years: Ints) -> Plans:
    plans = Plans()
    for n, area in enumerate(scenario.areas):
        inside = places.inside([area.area], "areas", n, "area")
        change = Departures(area.tfr_change_pct, area.life_expectancy_change, area.international_change)
        plans.areas.append(
            AreaPlan(area.area, inside, area.tfr, area.life_expectancy, area.international, change=change)
        )
    plans.areas.extend(plan for area, plan in schedules.items() if area)
    for n, flow in enumerate(scenario.flows):
        origins = places.whole(linked, flow.origin, "flows", n, "origin")
        destinations = places.whole(linked, flow.destination, "flows", n, "destination")
        plans.flows.append(FlowPlan(flow.start, flow.end, np.outer(origins, destinations), flow.factor))
    for n, housing in enumerate(scenario.housing):
        site = places.inside([housing.area], "housing", n, "area")
        origins = places.inside(housing.origin, "housing", n, "origin") & ~site
        with places.source.at("housing", n):
            plans.buildings.append(_building(housing, site, origins, years))
    for n, control in enumerate(scenario.controls):
        with places.source.at("controls", n):
            plans.targets.extend(_targets(control, places, years))
    return plans


def _age_bands(scenario: Scenario, source: Source) -> dict[str, tuple[int, int]]:
    bands = {name: cells.age(ages) for name, ages in scenario.age_bands.items()}
    for name, (first, last) in bands.items():
        if name in TAKEN and AGE_BANDS.get(name) != (first, last):
            raise InputError(
                say(
                    "{where}: the results already have that column. Rename the band.",
                    where=source.where("age_bands", name),
                )
            )
        if first > OPEN_AGE or OPEN_AGE <= last < cells.OPEN:
            raise InputError(
                say(
                    "{where}: ages end at {open_age}+. Write the band like 90+.",
                    where=source.where("age_bands", name),
                    open_age=OPEN_AGE,
                )
            )
    return bands


def _building(housing: Housing, site: Mask, origins: Mask, years: Ints) -> Building:
    if not origins.any():
        raise InputError(say("no area is left for the newcomers to come from. Name a smaller area, or another origin."))
    if min(housing.dwellings) < years[0]:
        raise InputError(
            say("give dwellings by year from {years} on, like dwellings = {{ {years} = 500 }}.", years=years[0])
        )
    dwellings = np.array([housing.dwellings.get(year, 0.0) for year in reaching(years, limits.LAST_YEAR).tolist()])
    return Building(
        site, origins if housing.origin else None, dwellings * housing.occupancy, housing.household_size, dwellings
    )


def _targets(control: Control, places: _Places, years: Ints) -> list[Target]:
    area = places.finder.find(control.area) if control.area else 0
    if control.file:
        rows = list(read_targets(places.source.folder / control.file, places.finder, area, places.source.notes))
    else:
        everyone = cells_of(cells.BOTH, *cells.ALL_AGES)
        rows = [(year, area, everyone, total) for year, total in (control.population or {}).items()]
    tree = places.finder.tree
    given = [Target(year, tree.label(tree.codes[at]), tree.inside(at), ages, total) for year, at, ages, total in rows]
    if any(target.year == EVERY_YEAR for target in given) or max(target.year for target in given) < years[0]:
        raise InputError(
            say(
                "give totals by year from {first} on, like population = {{ {last} = 100000 }}.",
                first=years[0],
                last=years[-1],
            )
        )
    return [target for target in given if target.year >= years[0]]


def stated(scenario: Scenario, fitting: Fitting) -> list[Event]:
    """What the scenario asks for, to be recorded beside what the model assumed."""
    anywhere = say("anywhere")
    events = about_edition(scenario)
    for flow in scenario.flows:
        ends = {"origin": flow.origin or anywhere, "destination": flow.destination or anywhere}
        events.append(Event("flow_factor", {**ends, "factor": flow.factor}))
    events += [Event("dwellings", {"count": sum(h.dwellings.values()), "area": h.area}) for h in scenario.housing]
    events += [Event("special", {"count": s.population, "ages": s.ages, "area": s.area}) for s in scenario.special]
    files = {"fertility": scenario.fertility.schedule, "mortality": scenario.mortality.schedule}
    events += [Event(f"{key}_schedule", {"file": Path(file).name}) for key, file in files.items() if file]
    if scenario.rates:
        events.append(Event("service_rates", {"names": list(scenario.rates)}))
    if scenario.controls:
        events.append(Event("controls"))
    if not scenario.linked_level and fitting.linked_level != "county":
        events.append(Event("linked_level", {"level": fitting.linked_level}))
    return events
