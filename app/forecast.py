"""Loading data and projecting it."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from twpop import __version__
from twpop.backtests.record import track_record
from twpop.core.remembering import remembering
from twpop.core.threads import at_most, helpers
from twpop.data import published
from twpop.data.blocks import blocks_file, blocks_in, checksum_of
from twpop.data.folder import Dataset, checksums_of, read_folder, usual_folder
from twpop.data.progress import Progress, stage
from twpop.data.protected import own_file
from twpop.data.results import FORMAT
from twpop.edited import run_of_workbook
from twpop.fitting import COUNTED_SINCE, Fitted, after_the_base, fitted_for, require_ages
from twpop.messages import by_reader, language, say, verbatim
from twpop.messages.errors import InputError
from twpop.model.choices import LocalMigration
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.forecast import with_topics
from twpop.model.projection import projection_of
from twpop.model.totals import TotalsModel
from twpop.regions.boundaries import shapes_of
from twpop.regions.taiwan import is_taiwan
from twpop.result import Result
from twpop.results.notes import explained, recorded
from twpop.results.odd_months import ODD_MONTH_NOTES, taken_back
from twpop.results.run import Results
from twpop.results.tabulating.focus import focused, linked_in_focus, narrowed
from twpop.results.tabulating.intervals import intervals_of
from twpop.results.tabulating.latest import counted_to
from twpop.results.tabulating.moves import reconciliation
from twpop.results.tabulating.official import official_variants, outlook
from twpop.results.tabulating.tables import Tables, tabulate, tabulate_people
from twpop.results.tabulating.totals_alone import tabulate_totals
from twpop.runtime.blas import one_blas_thread
from twpop.runtime.cache import by_content, kept
from twpop.runtime.kernel import trajectory_kernel
from twpop.runtime.tasks import Runner
from twpop.scenarios.editions import edition_of
from twpop.scenarios.files import ScenarioLike
from twpop.scenarios.idle import idle_keys
from twpop.scenarios.keys import Scenario
from twpop.scenarios.local import imposed_totals
from twpop.scenarios.named_files import recorded_files
from twpop.scenarios.plans import projection_choices, stated
from twpop.scenarios.source import Source
from twpop.scenarios.workbook.opening import Workbook
from twpop.topics import TOPICS, followers, glossary
from twpop.topics.scenario import resolve, topic_plans, topic_reviews
from twpop.topics.services.centres import TABLE as CENTRES

WITHOUT_AGES = {
    "format",
    "name",
    "base",
    "to",
    "model",
    "paths",
    "level",
    "linked_level",
    "simulations",
    "seed",
    "fit",
    "groups",
    "groups_file",
    "groups_property",
    "groups_built_up",
    "group_shares",
    "group_population",
}
"""The engine's keys that totals alone can follow. Each topic declares its own."""


def load(path: str | PathLike[str] | None = None) -> Dataset:
    """Read and check a data folder. With no path: your own folder, or the illustrative sample if that is empty."""
    folder = usual_folder(path)

    def read() -> Dataset:
        data, problems = read_folder(folder)
        if problems:
            raise InputError(*problems)
        return data

    return kept(lambda: [str(folder.resolve()), language(), checksums_of(folder)], read)


def fit(
    data: Dataset, scenario: ScenarioLike = "trend", *, base: int | None = None, level: str | None = None
) -> Fitted:
    """Fit the model once, for many what-ifs. `project` fits again only if its scenario changes what is fitted."""
    return fitted_for(data, *resolve(scenario, base=base, level=level))


def project(
    data: Dataset | Fitted,
    scenario: ScenarioLike = "trend",
    *,
    base: int | None = None,
    level: str | None = None,
    to: int | None = None,
    model: str | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    groups: str | PathLike[str] | None = None,
    backtest: bool = False,
    trajectories: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = False,
    area: str | None = None,
) -> Result:
    """Forecast every area. `scenario` is a built-in name, a TOML file, a dictionary of the same keys, or a workbook
    that `Result.assumptions` wrote.

    Options that are given override the scenario's. `groups` is a spreadsheet of catchments, and `trajectories` a
    Parquet file to save the simulations in. With `backtest`, the results hold the model's record in each area.
    With `area`, they hold its county in depth and the others whole, and only that county is simulated.
    """
    options = {"base": base, "level": level, "to": to, "model": model, "simulations": simulations, "seed": seed}
    resolved, source = resolve(scenario, None, groups=groups, **options)
    if trajectories is not None and not resolved.simulations:
        raise InputError(say("--trajectories needs --simulations. Add it."))
    runner = Runner(scheduler, workers, progress)
    with at_most(workers):
        return _forecast(
            data, resolved, source, runner, None if trajectories is None else Path(trajectories), backtest, area
        )


def project_many(
    data: Dataset,
    scenarios: Sequence[ScenarioLike],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = False,
    backtest: bool = False,
    area: str | None = None,
    **options: Any,
) -> list[Result]:
    """One forecast for each scenario, side by side. `options` are those of `project` that override a scenario."""
    resolved = [resolve(scenario, **options) for scenario in scenarios]
    return list(
        Runner(scheduler, workers, progress).map(_one_of_many, (data, backtest, area), resolved, say("Scenarios"))
    )


def _one_of_many(shared: tuple[Dataset, bool, str | None], scenario: tuple[Scenario, Source]) -> Result:
    return _forecast(shared[0], *scenario, Runner(workers=1), None, *shared[1:])


@one_blas_thread()
def _forecast(
    data: Dataset | Fitted,
    scenario: Scenario,
    source: Source,
    runner: Runner,
    trajectories: Path | None,
    backtest: bool = False,
    area: str | None = None,
) -> Result:
    stage(runner.progress, say("Fitting the model"), 0.05)
    fitted = fitted_for(data, scenario, source)
    stage(runner.progress, say("Projecting"), 0.3)
    model, data = fitted._model, fitted.data
    source = replace(source, data=data.folder)
    declared = glossary(scenario.model_dump(mode="json"))
    grouping = list[Event]()
    if isinstance(source, Workbook):
        scenario, choices, grouping = run_of_workbook(scenario, source, fitted)
    else:
        choices = projection_choices(scenario, source, model, fitted._shapes, grouping, topic_plans, data)
    whole_tree = choices.tree
    focus = linked_in_focus(whole_tree, whole_tree.tiers(model.fitting.linked_level)[0], area) if area else None
    shapes = fitted._shapes
    if focus is not None and isinstance(model, Model) and (narrow := narrowed(model, choices, focus)):
        with suppress(InputError):  # the scenario names a village elsewhere
            own_shapes = shapes_of(narrow.history.tree, model.history.tree, shapes)
            choices = projection_choices(scenario, source, narrow, own_shapes, [], topic_plans, data)
            model = narrow
            shapes = own_shapes

    if isinstance(model, TotalsModel):
        _refuse_what_needs_ages(data, scenario, source, trajectories)
        tables = tabulate_totals(model, choices, fitted._shapes, declared)
        heads = None
        events = list(model.events)
        ages = np.zeros((len(choices.years) + 1, len(choices.tree), 2, 0), np.int64)
        about = {"flows_estimated": False, "reconciliation": {}, "official": []}
    else:
        with helpers(1) as beside:  # it fills the core that each step of the forecast leaves idle
            if scenario.simulations:
                beside.submit(trajectory_kernel)
            with explained(source, declared), remembering(by_content):
                projection = projection_of(model, choices)
                of_people = beside.submit(tabulate_people, projection, shapes, declared)
                made = with_topics(projection, followers())
            with own_file(trajectories) if trajectories else nullcontext() as file, explained(source, declared):
                spread = None
                if scenario.simulations:
                    spread = intervals_of(made, runner, choices.age_bands, file, focus, fitted._errors)
        stage(runner.progress, say("Making the tables"), 0.6)
        tables, ages, heads, found = tabulate(made, of_people.result(), spread, declared)
        tables["outlook"] = outlook(
            model, tables["summary"], edition_of(scenario, source) if is_taiwan(data.tree) else None
        )
        events = [*made.events, *stated(scenario, model.fitting), *(spread.events if spread else [])]
        if choices.migration.closed:  # it does not follow the counted months' people
            events = [event for event in events if event.kind not in ODD_MONTH_NOTES]
        elif "latest" in tables:
            events.append(counted_to(tables["latest"]))
        events = taken_back(events, scenario.areas, data.tree)
        events += imposed_totals(choices) + idle_keys(scenario, int(choices.years[-1])) + found
        about = {
            "flows_estimated": model.links.estimated,
            "reconciliation": reconciliation(made.projection),
            "official": official_variants(tables["outlook"]),
        }
    seen = data.up_to(scenario.base) if scenario.base else data
    follows_trend = choices.migration == LocalMigration()  # the typical errors are the trend's
    record: dict[str, Any] = {
        "format": FORMAT,
        "twpop": __version__,
        "base_year": model.base_year,
        "end_year": int(choices.years[-1]),
        "seed": scenario.seed,
        "sample": data.sample,
        "scenario": _as_run(scenario, model, data, int(choices.years[-1])),
        "data": {
            "title": data.title,
            "titled": data.titled,
            "folder": str(data.folder or ""),
            "sources": list(data.sources),
            "years": {name: seen.years(name) for name in seen.tables},
        },
        "checksums": data.checksums,
        "assumptions": recorded(
            [
                *[Event("sample")] * data.sample,
                *events,
                *grouping,
                *topic_reviews(scenario, tables["summary"], choices.tree, source),
                *(Event("as_read", {"note": note}) for note in dict.fromkeys(source.notes)),
            ],
            declared,
            whole_tree,
        ),
        **about,
        "typical_errors": published.typical_errors() if is_taiwan(data.tree) and follows_trend else [],
    }
    if data._publishers:
        record["data"]["publishers"] = {table: list(names) for table, names in data._publishers.items()}
    if named := recorded_files(scenario.model_dump(mode="json"), source.folder):
        record["scenario_files"] = named
    if choices.outlines and (blocks := blocks_file(data)):
        record["blocks_checksum"] = checksum_of(blocks)
    if CENTRES in tables and (homes := blocks_in(data, scenario.base)) is not None:  # for `sites`
        tables["blocks"] = homes[["year", "area", "longitude", "latitude", "population"]].reset_index(drop=True)
    if backtest:
        tables["record"] = track_record(seen, whole_tree, scenario)
    if focus is not None:
        linked = choices.tree.tiers(model.fitting.linked_level)[0]
        (tables, ages, heads, _), shapes = focused(Tables(tables, ages, heads, []), shapes, choices.tree, linked, focus)
        record["area"] = area
    return Result(Results.of(tables, ages, heads, record, shapes, declared))


def _refuse_what_needs_ages(data: Dataset, scenario: Scenario, source: Source, trajectories: Path | None) -> None:
    """For a run of totals alone."""
    followed = WITHOUT_AGES.union(*(topic.keys_without_ages for topic in TOPICS))
    for key in scenario.model_dump(exclude_defaults=True, exclude=followed):
        with source.at(key):
            require_ages(data, by_reader(verbatim(key), page=say("This choice")))
    if trajectories:
        require_ages(data, "--trajectories")


def _as_run(scenario: Scenario, model: Model | TotalsModel, data: Dataset, end_year: int) -> dict[str, Any]:
    """The scenario that repeats this run. It states no base year if that would hide later months which were used."""
    later = any(
        data.years(name)[-1] > model.base_year
        for name in (*after_the_base(data), *COUNTED_SINCE)
        if name in data.tables
    )
    ran = scenario.model_copy(update={"base": scenario.base if later else model.base_year, "to": end_year})
    return ran.model_dump(mode="json")
