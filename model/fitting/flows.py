"""The counted moves between the linked areas, year by year."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twpop.core.arrays import FEMALE, MALE, AreaSexAge, ByArea, ByYear, Ints, OriginDestination, Yearly, people
from twpop.core.history import OTHER_COUNTIES, History
from twpop.core.reference import Moving
from twpop.migration.counted import (
    Periods,
    by_period,
    either,
    flows_from_partners,
    month_shares,
    period_lengths,
    spikes,
    whole_years,
)
from twpop.migration.gravity import Gravity, gravity_errors, gravity_flows
from twpop.migration.profile import movers_profile
from twpop.model import settings
from twpop.model.events import Event, Refusal
from twpop.regions.boundaries import Geography
from twpop.regions.taiwan import is_taiwan


@dataclass(frozen=True)
class CountedFlows:
    years: Yearly
    """Year, origin, destination: as if the whole year had been counted. It may be empty."""
    covered: ByYear
    """The share of each year that was."""
    movers: Yearly
    """Year, end (origin, destination), area, sex, age, where moves have ages."""
    male_share: ByArea | None
    """Of each area's departures, where moves have sexes."""
    gravity: OriginDestination
    """A year's moves as the gravity model has them."""
    gravity_check: dict[str, Any] | None

    def up_to(self, year: int) -> "CountedFlows":
        covered = self.covered[self.years.years <= year]
        return replace(self, years=self.years.up_to(year), covered=covered, movers=self.movers.up_to(year))


def counted_flows(
    history: History,
    areas: Ints,
    base: AreaSexAge,
    places: Geography | None,
    moving: Moving,
    year_weights: Yearly,
    events: list[Event],
) -> CountedFlows:
    size = people(base)
    count = len(areas)
    taiwan = is_taiwan(history.tree)
    coefficients = Gravity(*(moving.gravity if places else moving.size_alone))
    gravity = gravity_flows(coefficients, size, places, moving.moves_per_head * size.sum())
    stated = _stated(history, areas)
    periods = either(stated, _completed(history, areas, gravity))
    totals = Periods(periods.years, periods.months, periods.values.sum((1, 2)))
    seasons = month_shares(totals, np.array(moving.seasons) if taiwan else None)
    lengths = period_lengths(periods.months, seasons) * (year_weights.on(periods.years) > 0) * (totals.values > 0)
    odd = spikes(totals, lengths + 1e-12, settings.SPIKE) & (lengths > 0) & (seasons is not None)
    years, covered = whole_years(periods, lengths * ~odd)
    if not len(years):
        events.append(Event("gravity" if places else "size_alone", fitted_through=moving.last_year))
    elif periods.months.any() and covered.min() < 0.99:
        built_in = taiwan and month_shares(totals, np.zeros(12)).sum() == 0  # type: ignore[union-attr]
        events.append(Event("months_filled", fitted_through=moving.last_year * built_in))
    if odd.any():
        months = [f"{year}-{month:02}" for year, month in zip(periods.years[odd], periods.months[odd], strict=True)]
        events.append(Event("move_spikes", {"odd": months}))
    if len(periods) > len(stated):
        events.append(Event("matrix_completed"))
    tested = stated if len(stated) > 1 else periods
    check = gravity_errors(tested.values, size, places) if len(years) and len(tested) > 1 and count > 3 else None
    movers = _movers(history, areas, base)
    return CountedFlows(
        years, covered, movers.where(np.isin(movers.years, years.years)), _male_share(history, areas), gravity, check
    )


def _stated(history: History, areas: Ints) -> Periods:
    """From moves.csv."""
    rows = history.moves
    count = len(areas)
    place = history.tree.places(areas)
    if rows is None:
        return Periods(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, count, count)))
    ends = np.concatenate([rows.origin, rows.destination])
    for area in ends[place[ends] < 0][:1].tolist():
        tree = history.tree
        raise Refusal("moves_too_coarse", {"area": tree.label(tree.codes[area]), "level": tree.levels[area]})
    origin, destination = place[rows.origin], place[rows.destination]
    return by_period(
        rows.years, rows.months, (origin, destination), (count, count), rows.count * (origin != destination)
    )


def _completed(history: History, areas: Ints, gravity: OriginDestination) -> Periods:
    """From migration.csv, whose "other counties" are the linked areas only if those are counties, or made of them."""
    rows = history.migration
    tree = history.tree
    count = len(areas)
    nothing = Periods(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, count, count)))
    if rows is None:
        return nothing
    counties = tree.tiers("county")[0].areas if "county" in tree.levels else areas
    place = tree.places(counties)
    linked = tree.places(areas)[counties]
    if (linked < 0).any() or (place[np.append(rows.area, rows.partner[rows.partner >= 0])] < 0).any():
        return nothing
    seed = gravity if len(counties) == count else np.ones((len(counties), len(counties)))
    flows = flows_from_partners(rows, place, seed)
    inside = np.eye(count)[linked]
    return replace(flows, values=inside.T @ flows.values @ inside * (1 - np.eye(count)))


def _movers(history: History, areas: Ints, base: AreaSexAge) -> Yearly:
    """Each row's moves are spread over its group of ages as movers typically are."""
    rows = history.moves
    place = history.tree.places(areas)
    if rows is None or rows.groups.any(1).all():
        return Yearly(np.empty(0, np.int64), np.empty((0, 2, *base.shape)))
    cells = rows.groups * (base.sum(0) * movers_profile() + 1e-9)
    cells = cells / people(cells)[:, None, None]
    between = rows.count * (place[rows.origin] != place[rows.destination])
    ends = [
        by_period(rows.years, 0 * rows.years, (place[end], rows.group), (len(areas), len(cells)), between)
        for end in (rows.origin, rows.destination)
    ]
    return Yearly(ends[0].years, np.stack([np.tensordot(end.values, cells, 1) for end in ends], 1))


def _male_share(history: History, areas: Ints) -> ByArea | None:
    place = history.tree.places(areas)
    by_sex = np.zeros((len(areas) + 1, 3))
    moves = history.moves
    if moves is not None:
        has = moves.groups.sum(2) > 0
        sex = np.where(has[:, MALE] & has[:, FEMALE], 2, has[:, FEMALE])[moves.group]
        np.add.at(by_sex, (place[moves.origin], sex), moves.count)
    rows = history.migration
    if rows is not None:
        np.add.at(
            by_sex,
            (place[rows.area], rows.sex),
            rows.departures * ((rows.partner >= 0) | (rows.partner == OTHER_COUNTIES)),
        )
    male, female = by_sex[:-1, :2].T
    return (male + 50) / (male + female + 100) if female.any() else None
