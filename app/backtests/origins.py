"""One origin of a back-test: every method's forecast, beside what was counted."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from twpop.backtests.indicators import counted_indicators, scored_indicators
from twpop.backtests.scores import MEASURES
from twpop.core.accuracy.baselines import linear_trend, plain_ratios
from twpop.core.accuracy.measures import AGE_GROUPS, age_error, five_year_groups, percentage_error
from twpop.core.arrays import OPEN_AGE, AreaSexAge, Array, Ints, YearArea, YearAreaSexAge, Yearly, people, ratio
from twpop.core.history import History, down_to
from twpop.core.indicators import band
from twpop.data.doubts import Doubts
from twpop.data.folder import Dataset
from twpop.data.history import build_history
from twpop.data.reading.cells import group_labels
from twpop.fitting import fitted_for
from twpop.messages import say
from twpop.model.choices import Choices
from twpop.model.events import Event, Refusal
from twpop.model.fitting.counts import level_counts
from twpop.model.fitting.fit import Model
from twpop.model.forecast import Forecast, forecast
from twpop.model.totals import TotalsModel, project_totals
from twpop.model.trajectories.quantiles import QUANTILES
from twpop.regions.boundaries import Shapes
from twpop.regions.villages import has_villages
from twpop.results.notes import explained, note
from twpop.results.tabulating.intervals import Spread, intervals_of
from twpop.results.tabulating.totals_alone import ranges
from twpop.runtime.tasks import Runner, step_done
from twpop.scenarios.keys import LOCAL_VARIANTS, Scenario
from twpop.scenarios.plans import projection_choices
from twpop.scenarios.source import Source
from twpop.topics import followers, glossary
from twpop.topics.scenario import topic_plans

MODELS = ("multiregional", "blend", "ratios")
SIZE_CLASSES = {0: "under 10,000", 10_000: "10,000-30,000", 30_000: "30,000-100,000", 100_000: "100,000 and over"}
PLANNING_AGES = {
    "0-4": (0, 4),
    "6-11": (6, 11),
    "12-14": (12, 14),
    "15-17": (15, 17),
    "20-24": (20, 24),
    "65-84": (65, 84),
    "85+": (85, OPEN_AGE),
}


@dataclass(frozen=True)
class Trial:
    data: Dataset
    truth: History
    scenario: Scenario
    source: Source
    variants: bool = False
    """Whether the trend and the variants of local migration are scored beside the scenario."""


@dataclass(frozen=True)
class Rival:
    """Projected year by lowest area."""

    totals: Array
    ages: Array | None = None
    """By five-year group."""
    households: Array | None = None


@dataclass(frozen=True)
class Origin:
    errors: pd.DataFrame
    intervals: pd.DataFrame | None
    foreknowledge: list[str]
    unscored: list[str]


def truth_of(data: Dataset) -> History:
    return build_history(Doubts(data).set_aside()[0])


def score_origin(trial: Trial, base: int, models: Sequence[str] = MODELS, indicators: bool = True) -> Origin:
    """The forecasts come from `fitted_for`, which hides every row after `base`. Only the scoring reads
    `trial.truth`."""
    scenario = trial.scenario.model_copy(update={"base": base})
    source = trial.source
    fitted = fitted_for(trial.data, scenario, source)
    model = fitted._model
    truth = down_to(trial.truth, model.history.tree)
    choices = projection_choices(scenario, source, model, fitted._shapes, [], topic_plans, trial.data)
    if isinstance(model, TotalsModel):
        return _score_totals(model, choices, truth)
    rivals: dict[str, Rival] = {}
    events: list[Event] = []
    others: list[pd.DataFrame] = []
    intervals = None
    for name in sorted(models, key=lambda name: name != scenario.model):
        with explained(source, glossary()):
            topics = followers() if name == scenario.model and indicators else {"households": followers()["households"]}
            made = forecast(model, replace(choices, model=name), topics)
        if name == scenario.model and indicators:
            others = _indicator_errors(made, truth)
        households = made.figures.get("households")
        rivals[name] = _rival(made.projection.population[1:], households.values[1:] if households else None, truth)
        events += made.events
        if scenario.simulations and name == scenario.model:
            spread = intervals_of(
                replace(made, outcomes={"households": made.outcomes["households"]}),
                Runner(workers=1),
                {f"band {label}": ages for label, ages in PLANNING_AGES.items()},
            )
            events += spread.events
            intervals = _intervals(made, spread, truth)
        step_done()
    if trial.variants:
        rivals |= _variants(scenario, source, model, fitted._shapes, truth, with_households=indicators)
    rivals |= _baselines(model, choices.years, rivals[scenario.model], truth)
    errors = [_errors(model, choices.years, truth, rival).assign(method=method) for method, rival in rivals.items()]
    later: list[str] = [
        say("{note} (Fitted on data to {year}.)", note=note(event, glossary()), year=event.fitted_through)
        for event in events
        if event.fitted_through > base
    ]
    changed = _changed_ground(model, truth, choices.years)
    scored = pd.concat(errors + others, ignore_index=True)
    if intervals is not None:
        intervals = intervals[~intervals["area"].isin(changed)]
    return Origin(scored[~scored["area"].isin(changed)], intervals, later, changed)


def _variants(
    scenario: Scenario, source: Source, model: Model, shapes: Shapes | None, truth: History, with_households: bool
) -> dict[str, Rival]:
    """The forecast under each local variant, and under the trend if the scenario is itself a variant."""
    found = {}
    is_variant = scenario.migration.variant or scenario.migration.local_years
    for variant in (None, *LOCAL_VARIANTS) if is_variant else LOCAL_VARIANTS:
        choices = projection_choices(scenario.under(variant), source, model, shapes, [], topic_plans)
        with suppress(Refusal):  # too few years were counted before this base year
            made = forecast(model, choices, {"households": followers()["households"]} if with_households else {})
            households = made.figures.get("households")
            counts = households.values[1:] if households else None
            found[variant or "trend"] = _rival(made.projection.population[1:], counts, truth)
    return found


def _indicator_errors(made: Forecast, truth: History) -> list[pd.DataFrame]:
    parts = []
    for name, year, counted, forecasts in scored_indicators(made, counted_indicators(truth), MEASURES):
        for method, values in forecasts.items():
            figures = {
                "forecast": values,
                "counted": counted,
                "error_pct": 100 * ratio(values - counted, np.abs(counted), np.nan),
            }
            rows = _rows(made.projection.model, np.array([year]), figures)
            parts.append(rows.assign(measure=name, method=method).dropna(subset="error_pct"))
    return parts


def _score_totals(model: TotalsModel, choices: Choices, truth: History) -> Origin:
    years = choices.years
    tree = truth.tree
    central = project_totals(model, len(choices.years))
    past = Yearly(model.history.totals.years, model.history.totals.values[:, tree.lowest].sum(-1)).up_to(
        model.base_year - 1
    )
    rivals = {
        choices.model: central[1:],
        "no_change": np.tile(central[0], (len(years), 1)),
        "linear_trend": linear_trend(past.then(model.base_year, central[0]), years),
        "constant_shares": np.outer(central[1:].sum(1), central[0] / central[0].sum()),
    }
    errors = [_errors(model, years, truth, Rival(made)).assign(method=name) for name, made in rivals.items()]
    intervals = None
    if choices.sampling.count:
        quantiles = np.moveaxis(np.rint(ranges(model, choices, central)[0][:, : len(tree)]), -1, 0)
        figures = {"forecast": tree.sum_up(central[1:], 1), "counted": truth.totals.on(years).sum(-1)}
        intervals = _rows(model, years, figures | dict(zip(QUANTILES, quantiles, strict=True)))
        intervals = intervals.dropna(subset="counted").assign(measure="population")
    return Origin(pd.concat(errors, ignore_index=True), intervals, [], [])


def _changed_ground(model: Model, truth: History, years: Ints) -> list[str]:
    """The villages whose later counts are of other ground than was forecast."""
    if not has_villages(truth.tree):
        return []
    tier = model.tiers[-1]
    last = int(years[-1])
    changed = level_counts(truth, tier).breaks.since(model.base_year + 1).up_to(last).values.any(0)
    return [
        truth.tree.codes[area] for area in tier.areas[changed | np.isnan(model.counts[-1].totals.values).all((0, 2))]
    ]


def _rival(ages: YearAreaSexAge, households: YearArea | None, truth: History) -> Rival:
    return Rival(people(ages), five_year_groups(ages, truth.open_age), households)


def _counted_ages(truth: History, years: Ints, summarise: Callable[[AreaSexAge], Array]) -> Array:
    """Year, area, and whatever `summarise` makes of sex and age. NaN where ages were not counted."""
    shape = summarise(np.zeros((1, 2, OPEN_AGE + 1))).shape[1:]
    found = np.full((len(years), len(truth.tree), *shape), np.nan)
    for row, year in zip(found, years.tolist(), strict=True):
        if year in truth.population.counted:
            areas, ages = truth.population.counted[year]
            row[areas] = summarise(ages)
    return found


def _intervals(made: Forecast, spread: Spread, truth: History) -> pd.DataFrame:
    """The quantiles of totals, of the planners' ages and of households, beside what was counted."""
    projection = made.projection
    tree = truth.tree
    years = made.projection.choices.years
    ages = projection.population[1:]
    measures = {"population": (people(ages), truth.totals.on(years).sum(-1))}
    for label, (first, last) in PLANNING_AGES.items():
        if first <= truth.open_age and (last == OPEN_AGE or last < truth.open_age):
            measures[f"band {label}"] = (
                band(ages, first, last),
                _counted_ages(truth, years, partial(band, first=first, last=last)),
            )
    if "households" in made.figures:
        measures["households"] = made.figures["households"].values[1:], truth.households.on(years)
    parts = []
    for name, (central, counted) in measures.items():
        quantiles = np.moveaxis(spread.quantiles[:, : len(tree), spread.indicators.index(name)], -1, 0)
        figures = {
            "forecast": tree.sum_up(central, 1),
            "counted": counted,
            **dict(zip(QUANTILES, np.rint(quantiles), strict=True)),
        }
        parts.append(_rows(projection.model, years, figures).dropna(subset="counted").assign(measure=name))
    return pd.concat(parts, ignore_index=True)


def _baselines(model: Model, years: Ints, ours: Rival, truth: History) -> dict[str, Rival]:
    base = model.base
    counts = model.counts[-1]
    sizes = Yearly(counts.totals.years, counts.totals.values.sum(-1)).up_to(model.base_year - 1)
    households = counts.households
    counted = households.at(model.base_year) if model.base_year in households and ours.households is not None else None

    def growing(by: Array, households_by: Array) -> Rival:
        ages = by[:, None, None, None] * base
        return _rival(ages, None if counted is None else np.outer(households_by, counted), truth)

    same = np.ones(len(years))
    with_nation = (
        same if counted is None or ours.households is None else ratio(ours.households.sum(1), np.nansum(counted))
    )
    baselines = {
        "no_change": growing(same, same),
        "linear_trend": Rival(
            linear_trend(sizes.then(model.base_year, people(base)), years),
            households=None if counted is None else linear_trend(households, years),
        ),
        "constant_shares": growing(ours.totals.sum(1) / base.sum(), with_nation),
    }
    snapshots = model.snapshots
    if len(snapshots) > 1:
        baselines["plain_ratios"] = _rival(plain_ratios(snapshots, years), None, truth)
    return baselines


def _rows(model: Model | TotalsModel, years: Ints, figures: dict[str, Array]) -> pd.DataFrame:
    tree = model.history.tree
    base = people(model.base) if isinstance(model, Model) else model.sizes[-1]
    size = np.searchsorted(list(SIZE_CLASSES), tree.sum_up(base), side="right") - 1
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


def _errors(model: Model | TotalsModel, years: Ints, truth: History, rival: Rival) -> pd.DataFrame:
    tree = truth.tree
    parts = {}

    def add(measure: str, when: Ints, made: Array, counted: Array, error: Array | None = None) -> None:
        parts[measure] = when, made, counted, percentage_error(made, counted) if error is None else error

    add("population", years, tree.sum_up(rival.totals, 1), truth.totals.on(years).sum(-1))
    if rival.households is not None:
        made = tree.sum_up(rival.households, 1)
        counted = truth.households.on(years)
        add("households", years, made, counted)
        add("households_scaled", years, made * ratio(counted[:, :1], made[:, :1]), counted)
    if rival.ages is not None and len(when := years[np.isin(years, list(truth.population.counted))]):
        made = tree.sum_up(rival.ages[when - years[0]], 1)
        counted = _counted_ages(truth, when, partial(five_year_groups, open_age=truth.open_age))
        add("ages", when, made.sum(-1), counted.sum(-1), age_error(made, counted))
        for group, label in enumerate(group_labels(AGE_GROUPS[: made.shape[-1]].tolist())):
            add(f"age {label}", when, made[..., group], counted[..., group])
    when, made, counted, error = map(np.concatenate, zip(*parts.values(), strict=True))
    rows = _rows(model, when, {"forecast": made, "counted": counted, "error_pct": error})
    measures = np.repeat(list(parts), [len(part[0]) * len(tree) for part in parts.values()])
    return rows.assign(measure=measures).dropna(subset="error_pct")
