"""A scenario checked against the data, and turned into the model's choices."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from twpop.core.arrays import OPEN_AGE, Ints, Yearly, people
from twpop.core.indicators import AGE_BANDS
from twpop.data import limits
from twpop.data.blocks import blocks_in
from twpop.data.folder import Dataset
from twpop.data.reading import cells
from twpop.data.reading.areas import LEVELS
from twpop.data.reading.inputs import cells_of, read_migration_rates
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError
from twpop.model.choices import (
    AreaPlan,
    Choices,
    Departures,
    Fitting,
    LocalMigration,
    NationalPlan,
    Sampling,
    Special,
)
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.totals import TotalsModel
from twpop.regions.boundaries import Shapes
from twpop.regions.levels import level_name
from twpop.regions.names import AreaFinder, plain
from twpop.regions.tree import Tree
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.editions import about_edition, variant_of
from twpop.scenarios.groups import groups_of
from twpop.scenarios.keys import HELD_YEARS, NO_MIGRATION, Fit, Scenario
from twpop.scenarios.local import local_plans
from twpop.scenarios.schedules import scheduled_plans
from twpop.scenarios.settling import refuse_totals_above_ceilings, settlements_of
from twpop.scenarios.sites import Sites
from twpop.scenarios.source import Source

FEW_TRAJECTORIES = 100
"""With fewer, under ten trajectories lie beyond each end of an 80% interval."""
DEFAULT_END = 2070
MOST_CHOSEN = 100
"""With no level named county, the finest level with at most this many areas is linked."""


def projected_years(base_year: int, to: int | None) -> Ints:
    to = to or DEFAULT_END
    if not base_year < to <= base_year + limits.HORIZON:
        raise InputError(
            by_reader(
                say(
                    "--to {to} must be after the base year {base}, by at most the limit of {limit} years.",
                    to=to,
                    base=base_year,
                    limit=limits.HORIZON,
                ),
                page=say(
                    "The last year, {to}, must be after the base year {base}, by at most the limit of {limit} years."
                ),
            )
        )
    return np.arange(base_year + 1, to + 1)


def year_weights(fit: Fit) -> Yearly:
    years = np.arange(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    first, last = fit.years or (years[0], years[-1])
    return Yearly(years, ((years >= first) & (years <= last) & ~np.isin(years, fit.exclude_years)).astype(float))


def find_level(tree: Tree, wanted: str) -> str:
    known = {plain(word): level for level in tree.level_names for word in (level, *level_name(level).both().values())}
    level = known.get(plain(wanted)) or known.get(LEVELS.get(plain(wanted), ""))
    if level is None:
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


def fitting_choices(
    scenario: Scenario, source: Source, tree: Tree, base_year: int, shapes: Shapes | None = None
) -> Fitting:
    with source.at("linked_level"):
        level = linked_level(tree, scenario.linked_level)
    groups = groups_of(tree, shapes, None, scenario, source, [])[0] if scenario.special else []
    places = Sites(AreaFinder(tree.with_groups(groups) if groups else tree), source)
    special = tuple(
        Special(
            places.uncut(group.area, "special", n, "area"),
            cells_of(cells.sex(group.sex), *cells.age(group.ages)),
            group.population,
            group.area,
        )
        for n, group in enumerate(scenario.special)
    )
    excluded = tuple(scenario.fit.exclude_years)
    return Fitting(base_year, year_weights(scenario.fit), level, excluded, scenario.mortality.method, special)


def national_plan(scenario: Scenario, source: Source, schedules: AreaPlan | None, size: float) -> NationalPlan:
    """`size` is the nation's in the base year."""
    fertility, mortality, migration = scenario.fertility, scenario.mortality, scenario.migration
    with source.at("migration", "nationals"):
        nationals = (
            read_migration_rates(source.folder / migration.nationals, source.notes) if migration.nationals else None
        )
    variant, edition = variant_of(scenario, source, size)
    return NationalPlan(
        variant=variant,
        edition=edition,
        tfr=fertility.tfr,
        zodiac=fertility.zodiac,
        boys_per_100_girls=fertility.sex_ratio_at_birth,
        life_expectancy=mortality.life_expectancy,
        life_expectancy_by_sex=(mortality.life_expectancy_male, mortality.life_expectancy_female),
        international=migration.international,
        closed=migration.variant == NO_MIGRATION,
        nationals=nationals,
        foreigners=migration.foreigners,
        fertility=schedules.fertility if schedules else None,
        mortality=schedules.mortality if schedules else None,
        as_probabilities=bool(schedules and schedules.as_probabilities),
        change=Departures(fertility.tfr_change_pct, mortality.life_expectancy_change, migration.international_change),
    )


def local_migration(scenario: Scenario, base_year: int) -> LocalMigration:
    variant = scenario.migration.variant
    if variant in HELD_YEARS:
        return LocalMigration((base_year - HELD_YEARS[variant] + 1, base_year))
    return LocalMigration(scenario.migration.local_years, closed=variant == NO_MIGRATION)


def projection_choices(
    scenario: Scenario,
    source: Source,
    model: Model | TotalsModel,
    shapes: Shapes | None,
    events: list[Event],
    topic_plans: Callable[[Scenario, ScenarioContext], dict[str, Any]],
    data: Dataset | None = None,
) -> Choices:
    """What the scenario asks of a fitted model. `topic_plans` resolves the topics' own keys. Outlines use the
    blocks of `data`."""
    fitting = model.fitting
    history = model.history
    size = people(model.base) if isinstance(model, Model) else model.sizes[-1]
    groups, counted = groups_of(
        history.tree, shapes, size, scenario, source, events, lambda: blocks_in(data, scenario.base) if data else None
    )
    years = projected_years(fitting.base_year, scenario.to)
    tree = history.tree.with_groups(groups) if groups else history.tree
    linked = tree.tiers(fitting.linked_level)[0]
    places = Sites(AreaFinder(tree), source, size, shapes, linked.of_lowest)
    schedules = scheduled_plans(scenario, source, places.finder)
    plans = local_plans(scenario, places, schedules, linked.areas, years)
    if isinstance(model, Model):
        plans.settlements.extend(settlements_of(scenario, places, model.links.flows, years, events))
        refuse_totals_above_ceilings(plans, places)

    context = ScenarioContext(places, history, groups, years, events, tuple(counted))
    return Choices(
        years=years,
        tree=tree,
        model=scenario.model,
        paths=scenario.paths,
        nation=national_plan(scenario, source, schedules.get(0), size.sum()),
        migration=local_migration(scenario, fitting.base_year),
        plans=plans,
        age_bands=_age_bands(scenario, source),
        topics=topic_plans(scenario, context),
        outlines={group.code: group.outline for group in groups if group.outline},
        share_guides={tree.position[group.code]: group.guide for group in groups},
        counted_groups=tuple(tree.position[code] for code in counted),
        sampling=Sampling(scenario.simulations, scenario.seed, **scenario.uncertainty.model_dump()),
    )


def _age_bands(scenario: Scenario, source: Source) -> dict[str, tuple[int, int]]:
    bands = {name: cells.age(ages) for name, ages in scenario.age_bands.items()}
    for name, (first, last) in bands.items():
        if AGE_BANDS.get(name, (first, last)) != (first, last):
            raise source.refusal(("age_bands", name), say("the results already have that column. Rename the band."))
        if first > OPEN_AGE or OPEN_AGE <= last < cells.OPEN:
            raise source.refusal(
                ("age_bands", name), say("ages end at {open_age}+. Write the band like 90+.", open_age=OPEN_AGE)
            )
    return bands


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

    if scenario.controls:
        events.append(Event("controls"))
    if 0 < scenario.simulations < FEW_TRAJECTORIES:
        events.append(Event("few_trajectories", {"count": scenario.simulations}))
    if not scenario.linked_level and fitting.linked_level != "county":
        events.append(Event("linked_level", {"level": fitting.linked_level}))
    return events
