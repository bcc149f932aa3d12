"""From a forecast to the tables of the results, in whole numbers that add up."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from twpop.core import indicators
from twpop.core.arrays import OPEN_AGE, Array, Ints, Mask, group_ages, people, ratio
from twpop.core.history import History, counted_people, with_group_sums
from twpop.core.projection.rounding import round_from_top
from twpop.core.threads import helpers
from twpop.model.basis import basis_of, cut_share
from twpop.model.events import Event
from twpop.model.figures import whole_figure
from twpop.model.fitting.fit import Model
from twpop.model.forecast import Forecast
from twpop.model.movers import add_placed, settlers
from twpop.model.projection import Projection
from twpop.regions.boundaries import Shapes, builtin_shapes, land_km2
from twpop.regions.outlines import land_inside
from twpop.regions.tree import Tree
from twpop.results.frames import by_year_and_area
from twpop.results.glossary import Glossary
from twpop.results.reports import Report, ResultsSoFar
from twpop.results.tabulating.ceilings import ceiling_events, ceilings_of, turned_away_table
from twpop.results.tabulating.checks import failed_ceilings, failed_checks
from twpop.results.tabulating.intervals import Spread
from twpop.results.tabulating.latest import latest_table
from twpop.results.tabulating.moves import migration_tables, whole_components
from twpop.results.tabulating.ranges import chances_table, intervals_table, log_error
from twpop.results.tabulating.rates import national_rates, past_rates
from twpop.results.tabulating.summary import summary_columns, vital_indicators

ROUNDED_AT_ONCE = 20_000
"""Areas times years."""


class Tables(NamedTuple):
    tables: dict[str, pd.DataFrame]
    people: Ints
    """Year, area, sex, age."""
    heads: Ints | None
    events: list[Event]


class OfPeople(NamedTuple):
    """The part of the results that needs the projection alone, and so need not wait for topics or trajectories."""

    population: Ints
    """Year, area, sex, age."""
    summary: dict[str, Array]
    tables: dict[str, pd.DataFrame]


def tabulate_people(projection: Projection, own_shapes: Shapes | None, glossary: Glossary) -> OfPeople:
    model = projection.model
    tree = projection.choices.tree
    flows = np.rint(projection.yearly("flows")).astype(np.int64)
    population = _whole_people(projection)
    add_placed(population, projection, settlers(projection))
    components = whole_components(projection, people(population), flows)
    areas = areas_table(tree, own_shapes or builtin_shapes(model.history.tree), projection.choices.outlines)
    if tree.groups:
        areas["cut_pct"] = (100 * cut_share(tree, people(model.base))).round(1)
    rates = vital_indicators(projection)
    summary = summary_columns(projection, population, components, rates, areas["land_km2"].to_numpy())

    tables = {"areas": areas, "history": history_table(model.history, tree, glossary, projection.choices.age_bands)}
    if len(breaks := _breaks(model)):
        tables["breaks"] = breaks
    if len(latest := latest_table(model.history, tree, model.base_year)):
        tables["latest"] = latest
    if drawn := projection.choices.outlines:
        tables["outlines"] = pd.DataFrame({"area": list(drawn), "wkt": list(drawn.values())})
    tables["national_rates"] = national_rates(projection)
    if len(past := past_rates(model)):
        tables["past_rates"] = past
    tables["components"] = by_year_and_area(projection.choices.years, tree, components)
    return OfPeople(population, summary, tables | migration_tables(projection, flows))


def tabulate(made: Forecast, of_people: OfPeople, spread: Spread | None, glossary: Glossary) -> Tables:
    projection = made.projection
    model = projection.model
    tree = projection.choices.tree
    years = np.append(model.base_year, projection.choices.years)
    population, summary = of_people.population, dict(of_people.summary)
    reports = _reports(
        made, glossary, ResultsSoFar(projection, population, summary, partial(log_error, spread) if spread else None)
    )
    basis = basis_of(made)

    tables = of_people.tables | {name: table for report in reports for name, table in report.tables.items()}
    tables["basis"] = basis_table(tree, basis)
    summary = dict(sorted(summary.items(), key=lambda column: glossary.describe(column[0]).appended))
    tables["summary"] = by_year_and_area(years, tree, summary, named=True, fine=["tfr"])
    tables["milestones"] = _milestones(years, tree, summary, model.history, spread, reports)
    events = [event for report in reports for event in report.events]
    if ceilings_of(projection):
        tables["turned_away"] = turned_away_table(projection)
        events += ceiling_events(projection, summary["population"], tables["turned_away"], spread)
    if spread:
        tables["intervals"] = intervals_table(years, made, spread, summary, basis, reports, glossary, events)
        tables["probabilities"] = chances_table(years, projection, spread, summary)

    events += failed_checks(summary, years, projection, glossary) + failed_ceilings(population, years, projection)
    heads = next((report.heads for report in reports if report.heads is not None), None)
    open_age = model.history.open_age
    return Tables(
        tables, population if open_age == OPEN_AGE else group_ages(population, np.arange(open_age + 1)), heads, events
    )


def _reports(made: Forecast, glossary: Glossary, so_far: ResultsSoFar) -> list[Report]:
    """Each topic's figures are rounded and summed, and join `so_far.columns` with whatever its report adds."""
    reports: list[Report] = []
    for topic, outcome in made.outcomes.items():
        if outcome.figures or outcome.detail:
            so_far.columns.update({name: whole_figure(own, made.projection) for name, own in outcome.figures.items()})
            reports.append(glossary.reports[topic](outcome, so_far) if topic in glossary.reports else Report())
            so_far.columns.update(reports[-1].columns)
    return reports


def _whole_people(projection: Projection) -> Ints:
    """Year, area, sex, age. A few years are rounded at a time, which bounds the memory."""
    tree = projection.choices.tree
    exact = projection.population
    parents = [tier.parent for tier in projection.model.tiers]
    step = max(ROUNDED_AT_ONCE // len(tree.lowest), 1)
    kind = np.int32 if people(exact).sum(1).max() < 2e9 else np.int64
    population = np.empty((len(exact), len(tree), *exact.shape[2:]), kind)

    def fill(start: int) -> None:
        for index, lowest in enumerate(round_from_top(exact[start : start + step], parents), start):
            population[index] = tree.sum_up(lowest)

    with helpers(2) as pool:
        list(pool.map(fill, range(0, len(exact), step)))
    return population


def basis_table(tree: Tree, counted: dict[str, Mask]) -> pd.DataFrame:
    basis = np.where(np.column_stack(list(counted.values())), "counted", "estimated").ravel()
    return pd.DataFrame(
        {"area": np.repeat(tree.codes, len(counted)), "measure": list(counted) * len(tree), "basis": basis}
    )


def areas_table(tree: Tree, shapes: Shapes | None, outlines: dict[str, str]) -> pd.DataFrame:
    """`outlines` are those of the groups that were drawn. Their shares are of people, and do not give their land."""
    land = np.full(len(tree), np.nan)
    if shapes:
        boundaries = np.array([shapes.get(code) for code in tree.codes], dtype=object)
        own = land_km2(boundaries)
        land = tree.sum_up(own[tree.lowest])
        for parent, children in reversed(tree.children.items()):  # a township has its outline, if a village has none
            land[parent] = land[children].sum() if np.isnan(own[parent]) else own[parent]
        for code, outline in outlines.items():
            land[tree.position[code]] = land_inside(outline, boundaries[tree.lowest])
    blank = [""] * (len(tree) - len(tree.groups))
    members = blank + ["|".join(group) for group in tree.groups]
    shares = blank + ["|".join(f"{share:.4g}" for share in group) for group in tree.shares]
    return tree.table().assign(land_km2=land.round(3), members=members, shares=shares)


def history_table(
    history: History, tree: Tree, glossary: Glossary, bands: dict[str, tuple[int, int]] | None = None
) -> pd.DataFrame:
    """What was counted, up to the base year. `bands` are the scenario's own."""
    years = history.totals.years
    series = {"population": history.totals.values.sum(-1), "households": history.households.on(years)}
    series |= {"births": history.births.on(years).sum(-1), "deaths": history.deaths.on(years).sum(-1)}
    series |= (
        dict(zip(("male", "female"), np.moveaxis(history.totals.values, -1, 0), strict=True))
        if bands is not None
        else {}
    )
    of_topics = glossary.counted(history)
    series |= {name: past.on(years) for name, past in of_topics.items()}
    columns = {name: with_group_sums(values, tree) for name, values in series.items()}
    for year, (areas, counted) in history.population.counted.items():
        ages = np.full((len(history.tree), *counted.shape[1:]), np.nan)
        ages[areas] = counted
        if tree.groups:
            groups = tree.membership[len(ages) :] @ ages[tree.lowest].reshape(len(tree.lowest), -1)
            ages = np.concatenate([ages, np.rint(groups).reshape(-1, *ages.shape[1:])])
        known = np.isfinite(ages[:, 0, 0])
        ages = ages[known]
        found = indicators.structure(ages) | {
            name: indicators.band(ages, *band) for name, band in (bands or {}).items()
        }
        for name in found.keys() - series.keys() if year in years else ():
            columns.setdefault(name, np.full((len(years), len(tree)), np.nan))[years == year, known] = found[name]
        columns = {name: columns[name] for name in (*series, *found) if name in columns}
    last = [name for name in of_topics if not glossary.describe(name).counted_before_ages]
    columns = dict(sorted(columns.items(), key=lambda column: column[0] in last))
    return by_year_and_area(years, tree, columns).dropna(subset="population").reset_index(drop=True)


def _breaks(model: Model) -> pd.DataFrame:
    """Each change of ground: the counts between which it fell, and the people at both."""
    counts = model.counts[-1]
    tree = model.history.tree
    (year, area) = np.nonzero(counts.breaks.values)
    size = counts.totals.values.sum(-1)
    places = tree.table().iloc[model.tiers[-1].areas[area]][["area", "name", "parent"]].reset_index(drop=True)
    years = counts.breaks.years
    return places.assign(
        from_year=years[year - 1], to_year=years[year], before=size[year - 1, area], after=size[year, area]
    )


def _milestones(
    years: Ints, tree: Tree, summary: dict[str, Array], history: History, spread: Spread | None, reports: list[Report]
) -> pd.DataFrame:
    """Over the counted past and the forecast together. A state is dated from the start of its present run."""
    sizes = counted_people(history, tree).up_to(years[0] - 1)
    past = sizes.years
    every = np.append(sizes.years, years)

    def joined(counted: Array, name: str) -> Array:
        return np.vstack([with_group_sums(counted, tree), summary[name]])

    size = np.nan_to_num(np.vstack([sizes.values, summary["population"]]))
    births, deaths = (joined(getattr(history, name).on(past).sum(-1), name) for name in ("births", "deaths"))
    old = np.full((len(past), len(history.tree)), np.nan)
    for row, year in zip(old, past.tolist(), strict=True):
        if year in history.population.counted:
            areas, ages = history.population.counted[year]
            row[areas] = indicators.band(ages, 65, OPEN_AGE)
    share = 100 * ratio(joined(old, "age_65_plus"), size, np.nan)
    columns = {
        "peak_year": every[size.argmax(0)],
        "peak_population": size.max(0).astype(np.int64),
        "natural_decrease_year": indicators.since_when(deaths - births - 0.5, every, len(past)),
        "super_aged_year": indicators.since_when(share - indicators.SUPER_AGED, every, len(past)),
    }
    # The first topic's, the peak of households, has its place before the ranges.
    of_topics = [report.milestones for report in reports]
    columns |= of_topics[0] if of_topics else {}
    if spread:
        columns |= dict(zip(["peak_year_p10", "peak_year_p50", "peak_year_p90"], spread.peak_years.T, strict=True))
    columns["counted_from"] = every[(size > 0).argmax(0)]
    columns |= {name: when for milestones in of_topics for name, when in milestones.items()}
    return tree.table()[["area", "name", "level"]].assign(**columns)
