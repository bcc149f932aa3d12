"""A scenario's rates by age: of fertility, of mortality, and of the use of services."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from twpop.core.arrays import OPEN_AGE, Array, ByAge, Mask, SexAge, Yearly
from twpop.core.fertility.schedules import yearly_fertility
from twpop.core.mortality.life_table import life_table
from twpop.data import published
from twpop.data.completeness import uncovered
from twpop.data.reading import cells
from twpop.data.reading.inputs import cells_of, read_rates
from twpop.maps.indicators import INDICATORS
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.model.choices import AreaPlan
from twpop.regions.names import AreaFinder
from twpop.scenarios.files import Source
from twpop.scenarios.keys import Scenario

TAKEN = frozenset(
    (
        *(name for name in INDICATORS if not name.startswith(("resident", "dwellings"))),
        "year",
        "area",
        "name",
        "name_en",
        "level",
        "within",
        "note",
    )
)
"""Names that the results' columns have already. Those of residents and dwellings give way to a scenario's own."""


def _by_area_and_year(rows: pd.DataFrame, spread: Callable[[pd.DataFrame], Array]) -> dict[int, Yearly]:
    found = {}
    for area, own in rows.groupby("area"):
        years = own.groupby("year")
        found[area] = Yearly(np.array(list(years.groups), np.int64), np.array([spread(part) for _, part in years]))
    return found


def _fertility(rows: pd.DataFrame) -> ByAge:
    rows = rows.sort_values("first")
    return yearly_fertility(rows["value"].to_numpy(), rows["first"].to_numpy(), rows["last"].to_numpy())


def _mortality(rows: pd.DataFrame) -> SexAge:
    """Within a group, ages keep the slope of NDC's table. A qx of 1, which only closes a table, leaves the slope
    too."""
    usual = published.reference().life_tables.values[0]
    weights, rates = life_table(usual).Lx, np.full(usual.shape, np.nan)
    for row in rows.sort_values("first").itertuples():
        for sex, ages in enumerate(cells_of(row.sex, row.first, row.last)):
            if not ages.any() or (row.first > OPEN_AGE):
                continue
            shape = usual[sex, ages]
            if row.measure == "rate":
                factor = row.value / np.average(shape, weights=weights[sex, ages])
            elif row.value < 1:
                factor = -np.log1p(-row.value) / (shape.sum() if row.last < cells.OPEN else shape[0])
            else:
                factor = rates[sex, row.first - 1] / usual[sex, row.first - 1]
            rates[sex, ages] = factor * shape
    return rates


def scheduled_plans(scenario: Scenario, source: Source, finder: AreaFinder) -> dict[int, AreaPlan]:
    """By position in the tree, for each area that a schedule names. Rows with no area are the nation's."""
    found: dict[str, dict[int, Yearly]] = {"fertility": {}, "mortality": {}}
    as_probabilities = False
    for key, spread in (("fertility", _fertility), ("mortality", _mortality)):
        if file := getattr(scenario, key).schedule:
            with source.at(key, "schedule"):
                rows = read_rates(source.folder / file, finder, key, source.notes)
            found[key] = _by_area_and_year(rows, spread)
            as_probabilities |= bool((rows["measure"] == "qx").any())
    tree, fertility, mortality = finder.tree, found["fertility"], found["mortality"]
    return {
        area: AreaPlan(
            tree.names[area],
            tree.inside(area),
            fertility=fertility.get(area),
            mortality=mortality.get(area),
            as_probabilities=as_probabilities,
        )
        for area in {*fertility, *mortality}
    }


def _by_cell(rows: pd.DataFrame) -> SexAge:
    return np.sum([row.value * cells_of(row.sex, row.first, row.last) for row in rows.itertuples()], 0)


def service_rates(scenario: Scenario, source: Source, finder: AreaFinder) -> dict[str, list[tuple[Mask, Yearly]]]:
    """Ages that are not given have a rate of 0. An area's own rates replace those of any area around it."""
    found, tree = {}, finder.tree
    for name, given in scenario.rates.items():
        with source.at("rates", name):
            if name in TAKEN or name in scenario.age_bands or not name.strip():
                raise InputError(say("the results already have that column. Rename the rate."))
            if isinstance(given, str):
                rows = read_rates(source.folder / given, finder, "service", source.notes)
            else:
                listed = [
                    (cells.sex(sex), *cells.age(ages), rate)
                    for sex, rates in given.items()
                    for ages, rate in rates.items()
                ]
                rows = pd.DataFrame(listed, columns=["sex", "first", "last", "value"]).assign(area=0, year=2000)
                if _by_cell(rows.assign(value=1)).max() > 1:
                    raise InputError(say("some ages are given twice. Correct the groups."))
            series = _by_area_and_year(rows, _by_cell)
            if missing := uncovered(pd.Series([tree.codes[area] for area in series]), tree):
                areas = some([tree.label(tree.codes[area]) for area in missing])
                raise InputError(
                    say("there are no rates for {areas}. Add them, or add rates for the nation.", areas=areas)
                )
        found[name] = sorted(
            ((tree.inside(area), rates) for area, rates in series.items()), key=lambda each: -each[0].sum()
        )
    return found


def rates_of_residents(
    scenario: Scenario, source: Source, rates: dict[str, list[tuple[Mask, Yearly]]], census: bool
) -> tuple[str, ...]:
    """The census gives residents no ages, so only a rate that is the same for everyone can be applied to them."""
    with source.at("rates_of_residents"):
        for name in scenario.rates_of_residents:
            if name not in rates or not census:
                raise InputError(say("'{name}' must be under [rates], and the data must have census.csv.", name=name))
            if any(np.ptp(series.values, (1, 2)).any() for _, series in rates[name]):
                raise InputError(
                    say(
                        "'{name}' differs by age or sex, and residents have neither. Give one rate for ages 0+, or "
                        "apply it to registered people.",
                        name=name,
                    )
                )
    return tuple(scenario.rates_of_residents)
