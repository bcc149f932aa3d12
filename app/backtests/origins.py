"""One origin of a back-test: every method's forecast, beside what was counted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.accuracy.baselines import linear_trend, plain_ratios
from twpop.core.accuracy.measures import AGE_GROUPS, age_error, five_year_groups, percentage_error
from twpop.core.arrays import Array, Ints, Yearly, known, people, ratio
from twpop.core.history import History
from twpop.data.folder import Dataset
from twpop.data.reading.cells import group_labels
from twpop.fitting import prepare
from twpop.messages import say
from twpop.model.fitting.fit import Model
from twpop.model.households.heads import project_households
from twpop.model.projection import run
from twpop.model.year.advance import MULTIREGIONAL_WEIGHT
from twpop.results.intervals import QUANTILES, simulate
from twpop.results.notes import note
from twpop.scenarios.files import Source
from twpop.scenarios.keys import Scenario
from twpop.tasks import Runner

SIZE_CLASSES = {0: "under 10,000", 10_000: "10,000-30,000", 30_000: "30,000-100,000", 100_000: "100,000 and over"}


@dataclass(frozen=True)
class Trial:
    data: Dataset
    truth: History
    scenario: Scenario
    source: Source


@dataclass(frozen=True)
class Forecast:
    """Projected year by lowest area."""

    totals: Array
    ages: Array | None = None
    households: Array | None = None


@dataclass(frozen=True)
class Origin:
    errors: pd.DataFrame
    intervals: pd.DataFrame | None
    foreknowledge: list[str]


def score_origin(trial: Trial, base: int) -> Origin:
    """The forecasts come from `prepare`, which hides every row after `base`. Only the scoring reads `trial.truth`."""
    scenario, truth = trial.scenario.model_copy(update={"base": base}), trial.truth
    model = prepare(trial.data, scenario, trial.source)
    forecasts, notes, intervals = {}, list(model.events), None
    for name in sorted(MULTIREGIONAL_WEIGHT, key=lambda name: name != scenario.model):
        projection = run(replace(model, choices=replace(model.choices, model=name)))
        households = project_households(projection)
        ages = projection.population[1:]
        forecasts[name] = Forecast(people(ages), ages, people(households.heads[1:]) if households else None)
        notes += households.events if households else []
        if scenario.simulations and name == scenario.model:
            spread = simulate(projection, households, Runner(workers=1))
            notes += spread.events
            quantiles = dict(zip(QUANTILES, np.moveaxis(spread.quantiles[:, : len(truth.tree), 0], -1, 0), strict=True))
            figures = {"forecast": truth.tree.sum_up(people(ages), 1), "counted": truth.totals.on(model.years).sum(-1)}
            intervals = _rows(model, model.years, figures | quantiles).dropna(subset="counted")
    forecasts |= _baselines(model, forecasts[scenario.model])
    errors = [_errors(model, truth, forecast).assign(method=method) for method, forecast in forecasts.items()]
    later: list[str] = [
        say("{note} (Fitted on data to {year}.)", note=note(event), year=event.fitted_through)
        for event in notes
        if event.fitted_through > base
    ]
    return Origin(pd.concat(errors, ignore_index=True), intervals, later)


def _baselines(model: Model, ours: Forecast) -> dict[str, Forecast]:
    history, base, years, lowest = model.history, model.base, model.years, model.history.tree.lowest
    totals, households = known(history.totals, lowest), known(history.households, lowest)
    counted = households.at(model.base_year) if model.base_year in households and ours.households is not None else None

    def growing(by: Array, households_by: Array) -> Forecast:
        ages = by[:, None, None, None] * base
        return Forecast(people(ages), ages, None if counted is None else np.outer(households_by, counted))

    same = np.ones(len(years))
    with_nation = same if counted is None or ours.households is None else ratio(ours.households.sum(1), counted.sum())
    baselines = {
        "no_change": growing(same, same),
        "linear_trend": Forecast(
            linear_trend(Yearly(totals.years, totals.values.sum(-1)), years),
            households=None if counted is None else linear_trend(households, years),
        ),
        "constant_shares": growing(ours.totals.sum(1) / base.sum(), with_nation),
    }
    if len(snapshots := model.snapshots) > 1:
        ages = plain_ratios(snapshots, years)
        baselines["plain_ratios"] = Forecast(people(ages), ages)
    return baselines


def _rows(model: Model, years: Ints, figures: dict[str, Array]) -> pd.DataFrame:
    tree = model.history.tree
    size = np.searchsorted(list(SIZE_CLASSES), tree.sum_up(people(model.base)), side="right") - 1
    areas = tree.table()[["area", "name", "level"]].assign(
        size=pd.Categorical.from_codes(size, list(SIZE_CLASSES.values()), ordered=True)
    )
    rows = areas.take(np.tile(np.arange(len(tree)), len(years))).reset_index(drop=True)
    year = np.repeat(years, len(tree))
    return pd.DataFrame(
        {
            "base": model.base_year,
            "year": year,
            "horizon": year - model.base_year,
            **rows,
            **{n: v.ravel() for n, v in figures.items()},
        }
    )


def _errors(model: Model, truth: History, forecast: Forecast) -> pd.DataFrame:
    tree, years, parts = truth.tree, model.years, []

    def add(measure: str, when: Ints, made: Array, counted: Array, error: Array | None = None) -> None:
        error = percentage_error(made, counted) if error is None else error
        parts.append(
            _rows(model, when, {"forecast": made, "counted": counted, "error_pct": error}).assign(measure=measure)
        )

    add("population", years, tree.sum_up(forecast.totals, 1), truth.totals.on(years).sum(-1))
    if forecast.households is not None:
        made, counted = tree.sum_up(forecast.households, 1), truth.households.on(years)
        add("households", years, made, counted)
        add("households_scaled", years, made * ratio(counted[:, :1], made[:, :1]), counted)
    if forecast.ages is not None and len(when := years[np.isin(years, truth.population.years)]):
        made, counted = (
            tree.sum_up(five_year_groups(ages, truth.open_age), 1)
            for ages in (forecast.ages[when - years[0]], truth.population.on(when))
        )
        add("ages", when, made.sum(-1), counted.sum(-1), age_error(made, counted))
        for group, label in enumerate(group_labels(AGE_GROUPS[: made.shape[-1]].tolist())):
            add(f"age {label}", when, made[..., group], counted[..., group])
    return pd.concat(parts, ignore_index=True).dropna(subset="error_pct")
