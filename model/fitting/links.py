"""The flow matrix of a run: counted or estimated, then tuned each year to the counties' net migration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twpop.core.arrays import Array, Ints, Yearly, people, ratio, sum_by
from twpop.core.history import Moves
from twpop.core.projection.step import age_on
from twpop.core.reference import Moving
from twpop.migration.gravity import Gravity, gravity_errors, gravity_flows
from twpop.migration.linked import MoveRates, fit_appeal, move, rates_from_flows, with_appeal
from twpop.migration.profile import movers_profile
from twpop.migration.seasons import usual_year
from twpop.model.events import Event
from twpop.model.fitting.local import LocalModel
from twpop.model.fitting.momentum import relative_to_parent
from twpop.regions.boundaries import Shapes, geography
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Links:
    flows: Array
    """Origin, destination: a usual year before the forecast."""
    estimated: bool
    rates: list[MoveRates]
    """For each projected year."""
    unlinked: Array
    """Year, area, sex, age: net migration per head that the matrix cannot carry."""
    gravity_check: dict[str, Any] | None


def link(
    tree: Tree,
    moves: Moves | None,
    fitted: Moving,
    shapes: Shapes | None,
    linked: Ints,
    base: Array,
    parent: Ints,
    model: LocalModel,
    weights: Yearly,
    events: list[Event],
) -> tuple[Links, LocalModel]:
    """`base` is by lowest area. The county model comes back with what the movers' ages add to it, if they are known."""
    counties, taiwan = sum_by(base, parent), is_taiwan(tree)
    aged, size = age_on(counties, counties[..., 0]), people(counties)
    places = geography(tree, shapes, linked, people(base)) if shapes else None
    share, spikes = (
        usual_year(moves, weights, np.array(fitted.seasons) if taiwan else None)
        if moves
        else (np.zeros(1), np.zeros(1, bool))
    )
    check, movers = None, []
    if moves and share.any():
        flows = np.tensordot(share, moves.flows, 1)
        movers = [np.tensordot(share, end, 1) for end in (moves.departures, moves.arrivals) if end is not None]
        check = gravity_errors(moves, size, places) if len(share) > 1 and len(linked) > 3 else None
        if taiwan and moves.months.any():
            events.append(Event("months_filled", fitted_through=fitted.last_year))
        if odd := [f"{year}-{month:02}" for year, month in zip(moves.years[spikes], moves.months[spikes], strict=True)]:
            events.append(Event("move_spikes", {"odd": odd}))
    else:
        gravity = Gravity(*(fitted.gravity if places else fitted.size_alone))
        flows = gravity_flows(gravity, size, places, fitted.moves_per_head * size.sum())
        events.append(Event("gravity" if places else "size_alone", fitted_through=fitted.last_year))
    rates = rates_from_flows(flows, aged, movers_profile(), *movers)
    if movers:
        net = move(aged, rates).net
        counted = ratio(net, aged + 1).clip(-0.5, 0.5) - ratio(people(net), size)[:, None, None] * model.profile
        model = replace(model, pattern=(model.pattern + counted) / 2)
    return Links(flows, not (moves and share.any()), *_tuned(aged, rates, model), check), model


def _tuned(aged: Array, rates: MoveRates, model: LocalModel) -> tuple[list[MoveRates], Array]:
    """Each year's rates are those that would give the base population that year's net migration.

    They then act on the projected population, so a county that grows sends more and one that shrinks sends fewer.
    """
    appeal, yearly, unlinked = np.ones(aged.shape), [], []
    for index in range(len(model.rate)):
        net = aged * relative_to_parent(np.expm1(model.migration(index)), aged, model.parent)
        appeal = fit_appeal(aged, rates, net, appeal, rounds=4 if index else 40)
        yearly.append(with_appeal(rates, appeal))
        unlinked.append(ratio(net - move(aged, yearly[-1]).net, aged + 1))
    return yearly, np.array(unlinked)
