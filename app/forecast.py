"""Loading data and projecting it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from twpop import __version__
from twpop.core.arrays import OPEN_AGE, group_ages
from twpop.data.folder import Dataset, read_folder, usual_folder
from twpop.data.results import FORMAT
from twpop.data.review import disagreements
from twpop.fitting import prepare
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.model.events import Event
from twpop.model.households.breakdowns import household_columns, whole_heads
from twpop.model.households.heads import project_households
from twpop.model.projection import run
from twpop.results import tables as tabulate
from twpop.results.intervals import simulate
from twpop.results.notes import explained, recorded
from twpop.results.result import Result
from twpop.scenarios.files import ScenarioLike, Source, resolve
from twpop.scenarios.keys import Scenario
from twpop.tasks import Runner


def load(path: str | PathLike[str] | None = None) -> Dataset:
    """Read and check a data folder. With no path: your own folder, or the illustrative sample if that is empty."""
    data, problems = read_folder(usual_folder(path))
    if problems:
        raise InputError(*problems)
    return data


def project(
    data: Dataset,
    scenario: ScenarioLike = "trend",
    *,
    base: int | None = None,
    to: int | None = None,
    model: str | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    trajectories: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Forecast every area. `scenario` is a built-in name, a TOML file or a dictionary of the same keys.

    Options that are given override the scenario's. `trajectories` is a Parquet file to save the simulations in.
    """
    resolved, source = resolve(scenario, base=base, to=to, model=model, simulations=simulations, seed=seed)
    if trajectories is not None and not resolved.simulations:
        raise InputError(say("--trajectories needs --simulations. Add it."))
    runner = Runner(scheduler, workers, progress)
    return _forecast(data, resolved, source, runner, None if trajectories is None else Path(trajectories))


def project_many(
    data: Dataset,
    scenarios: Sequence[ScenarioLike],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Result]:
    """One forecast for each scenario, side by side. `options` are `project`'s base, to, model, simulations and seed."""
    resolved = [resolve(scenario, **options) for scenario in scenarios]
    return list(Runner(scheduler, workers, progress).map(_one_of_many, data, resolved, "Scenarios"))


def _one_of_many(data: Dataset, scenario: tuple[Scenario, Source]) -> Result:
    return _forecast(data, *scenario, Runner(workers=1), None)


def _forecast(data: Dataset, scenario: Scenario, source: Source, runner: Runner, trajectories: Path | None) -> Result:
    model = prepare(data, scenario, source)
    with explained(source):
        projection = run(model)
        households = project_households(projection)
    spread = simulate(projection, households, runner, trajectories) if scenario.simulations else None
    events = [
        *([Event("sample")] if data.sample else []),
        *model.events,
        *(households.events if households else [Event("no_households")]),
    ]
    if differing := disagreements(data.up_to(model.base_year)):
        events.append(Event("totals_disagree", {"example": differing[0]}))

    tree, years = model.choices.tree, np.append(model.base_year, model.years)
    population, flows = tabulate.whole_population(projection), np.rint(projection.yearly("flows")).astype(np.int64)
    components = tabulate.whole_components(projection, population, flows)
    tables = {"areas": tabulate.area_table(model), "history": tabulate.history_table(model)}
    heads, breakdown = None, {}
    if households:
        heads = whole_heads(households, model)
        breakdown = household_columns(heads, population, model, events)
        tables["households"] = tabulate.by_year_and_area(years, tree, breakdown, named=True)
    summary = tabulate.summary_columns(
        projection, population, components, breakdown.get("households"), tables["areas"]["land_km2"].to_numpy()
    )
    tables["summary"] = tabulate.by_year_and_area(years, tree, summary, named=True)
    tables["components"] = tabulate.by_year_and_area(model.years, tree, components)
    tables["milestones"] = tabulate.milestone_table(years, tree, summary, spread)
    tables |= tabulate.migration_tables(model, flows)
    if spread:
        tables["intervals"] = tabulate.interval_table(years, tree, spread, summary)
        tables["probabilities"] = tabulate.by_year_and_area(years, tree, spread.chances, named=True)
        events += spread.events

    record = {
        "format": FORMAT,
        "twpop": __version__,
        "base_year": model.base_year,
        "end_year": int(years[-1]),
        "seed": scenario.seed,
        "sample": data.sample,
        "flows_estimated": model.links.estimated,
        "scenario": scenario.model_copy(update={"base": model.base_year, "to": int(years[-1])}).model_dump(mode="json"),
        "data": _about(data.up_to(scenario.base) if scenario.base else data),
        "checksums": data.checksums,
        "assumptions": recorded(events),
    }
    ages = (
        population
        if model.history.open_age == OPEN_AGE
        else group_ages(population, np.arange(model.history.open_age + 1))
    )
    return Result(tables, ages, heads, record, data.shapes)


def _about(data: Dataset) -> dict[str, Any]:
    return {
        "title": data.title,
        "sources": list(data.sources),
        "years": {name: data.years(name) for name in data.tables},
    }
