"""Every indicator that declares a rival, scored wherever the folder has later counts of it."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from twpop.core.arrays import ByArea, Yearly, ratio
from twpop.core.history import History
from twpop.model.forecast import Forecast
from twpop.results.tabulating.tables import history_table, tabulate, tabulate_people
from twpop.topics import glossary

YEARS_AHEAD = 5
"""Each origin is scored once: at its last count within so many years, or else at its next."""


def counted_indicators(truth: History) -> dict[str, Yearly]:
    """By indicator: what was counted, by year and area."""
    rows = history_table(truth, truth.tree, glossary(), {})
    years = np.unique(rows["year"])
    cells = np.searchsorted(years, rows["year"]), pd.Index(truth.tree.codes).get_indexer(rows["area"])
    found = {}
    for name in rows.columns.drop(["year", "area"]):
        found[name] = np.full((len(years), len(truth.tree)), np.nan)
        found[name][cells] = rows[name]
    size = found["population"]
    before = Yearly(years, size).on(years - 1)
    found["net_migration"] = size - before - found["births"] + found["deaths"]
    for name in ("births", "deaths", "net_migration"):
        found[f"{name.removesuffix('s')}_rate"] = 1000 * ratio(found[name], (size + before) / 2, np.nan)
    for about in glossary().indicators.values():
        if about.quotient:
            found[about.name] = ratio(found[about.quotient[0]], found[about.quotient[1]], np.nan)
    return {name: Yearly(years, values).where(np.isfinite(values).any(1)) for name, values in found.items()}


def _by_rule(rule: str, past: Yearly, year: int, ours: ByArea) -> ByArea:
    """From each area's last count. Constant shares are of twpop's own forecast for all those areas."""
    last = len(past) - 1 - np.isfinite(past.values[::-1]).argmax(0)
    latest = past.values[last, np.arange(len(last))]
    if rule == "constant_shares":
        known = np.isfinite(latest + ours)
        return latest * ratio(ours[known].sum(), latest[known].sum())
    if rule == "linear_trend":
        recent = past.since(past.years[-1] - YEARS_AHEAD)
        slope = ratio(recent.values[-1] - recent.values[0], np.ptp(recent.years))
        return np.maximum(latest + np.nan_to_num(slope) * (year - past.years[last]), 0)
    return latest


def scored_indicators(
    made: Forecast, counted: dict[str, Yearly], left_out: Collection[str]
) -> Iterator[tuple[str, int, ByArea, dict[str, ByArea]]]:
    """Each indicator with the year that is scored, its count, and its forecasts by method."""
    known = glossary()
    tables = tabulate(made, tabulate_people(made.projection, None, known), None, known).tables
    tree = made.projection.model.history.tree
    base = made.projection.model.base_year
    for name, series in counted.items():
        about = known.describe(name)
        table = next((rows for rows in (tables["summary"], tables.get("households", ())) if name in rows), None)
        later = series.since(base + 1).up_to(int(made.projection.choices.years[-1]))
        past = series.up_to(base)
        if name in left_out or not about.rival or table is None or not len(later) or not len(past):
            continue
        year = int(later.years[later.years <= max(base + YEARS_AHEAD, later.years[0])][-1])
        ours = table.loc[table["year"] == year, name].to_numpy(float)[: len(tree)]
        rival = np.full(len(tree), np.nan)
        for level in tree.level_names:
            areas = tree.at(level)
            rival[areas] = _by_rule(about.rival, Yearly(past.years, past.values[:, areas]), year, ours[areas])
        scorable = np.isfinite(ours + rival)
        yield (
            name,
            year,
            np.where(scorable, later.at(year), np.nan),
            {made.projection.choices.model: ours, about.rival: rival},
        )
