"""From a dataset and a scenario to a fitted model."""

from dataclasses import replace

from twpop.core.projection.step import age_on
from twpop.data import published
from twpop.data.folder import Dataset
from twpop.data.history import build_history, build_moves
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.migration.profile import movers_profile
from twpop.model.events import Event
from twpop.model.fitting.fit import Model, fit
from twpop.model.projection import carried_forward, run
from twpop.regions.boundaries import builtin_shapes
from twpop.results.notes import explained
from twpop.scenarios.files import Source
from twpop.scenarios.keys import Scenario
from twpop.scenarios.plans import fitting_choices, projection_choices, stated


def prepare(data: Dataset, scenario: Scenario, source: Source) -> Model:
    """Hide what lies after the base year, and fit."""
    with_ages = data.years("population")
    base_year = scenario.base or with_ages[-1]
    possible = sorted({*with_ages, *(year for year in data.years("totals") if year > with_ages[0])})
    if base_year not in possible:
        raise InputError(
            say(
                "--base {year}: nothing was counted in that year. Choose one of {years}.",
                year=base_year,
                years=some(possible, 30),
            )
        )
    fitting = fitting_choices(scenario, source, data.tree, base_year)
    choices = projection_choices(scenario, source, data.tree, fitting)
    seen = data.up_to(base_year)
    if scenario.base is None and "moves" in data.tables:  # the latest moves are the best guide to who goes where
        seen = replace(seen, tables=seen.tables | {"moves": data.tables["moves"]})
    history = build_history(seen)
    counted, base = int(history.population.years[-1]), history.population.values[-1]
    with explained(source):
        if counted != base_year:
            projected = run(prepare(seen, Scenario(base=counted, to=base_year), Source())).steps[-1].end
            base = carried_forward(projected, history, base_year)
        movers = age_on(base, base[..., 0]).sum(0) * movers_profile()
        moves = build_moves(seen, data.tree.tiers(fitting.linked_level)[0].areas, movers)
        model = fit(
            history, moves, data.shapes or builtin_shapes(data.tree), base, published.reference(), fitting, choices
        )
    model.events.extend(stated(scenario, fitting))
    if counted != base_year:
        model.events.append(Event("ages_modelled", {"base_year": base_year, "counted": counted}))
    if len(history.population) < 2:
        model.events.append(Event("one_count"))
    return model
