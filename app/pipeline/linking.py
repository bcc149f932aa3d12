"""The flow matrix of a run: counted or estimated, then tuned each year to the counties' net migration."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Yearly, people, ratio, sum_by
from twpop.core.projection.local_model import LocalModel
from twpop.core.projection.step import age_on
from twpop.core.projection.trends import relative_to_parent
from twpop.data import limits, published
from twpop.data.folder import Dataset
from twpop.data.history import build_moves
from twpop.migration.gravity import Gravity, gravity_errors, gravity_flows
from twpop.migration.linked import MoveRates, fit_appeal, move, rates_from_flows, with_appeal
from twpop.migration.profile import movers_profile
from twpop.migration.seasons import usual_year
from twpop.pipeline.notes import Note
from twpop.regions.boundaries import Shapes, geography
from twpop.regions.errors import InputError, some
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tree

MOST_CHOSEN = 100
"""With no level named county, the finest level with at most this many areas is linked."""


@dataclass(frozen=True)
class Links:
    flows: Array
    """Origin, destination: a usual year before the forecast."""
    estimated: bool
    rates: list[MoveRates]
    """For each projected year."""
    unlinked: Array
    """Year, area, sex, age: net migration per head that the matrix cannot carry."""
    gravity_check: pd.DataFrame | None


def linked_level(tree: Tree, wanted: str | None, notes: list[Note]) -> str:
    levels = tree.level_names
    if wanted and wanted.casefold() not in levels:
        raise InputError(f"there is no level '{wanted}'. Choose one of {some(levels)}.")
    level = wanted.casefold() if wanted else "county"
    if level not in levels:
        level = [name for name in levels if len(tree.at(name)) <= MOST_CHOSEN or name in levels[:2]][-1]
        level = level if len(tree.at(level)) <= limits.LINKED_AREAS else levels[0]
        notes.append(
            Note(
                f"No level is named county, so the level '{level}' is the linked one.",
                f"資料沒有 county 層級，改以「{level}」層級連結遷徙。",
                True,
            )
        )
    if len(tree.at(level)) > limits.LINKED_AREAS:
        raise InputError(
            f"more than the limit of {limits.LINKED_AREAS:,} areas would be linked. Set a coarser linked_level."
        )
    return level


def link(
    data: Dataset,
    shapes: Shapes | None,
    linked: Ints,
    base: Array,
    parent: Ints,
    model: LocalModel,
    weights: Yearly,
    notes: list[Note],
) -> tuple[Links, LocalModel]:
    """`base` is by lowest area. The county model comes back with what the movers' ages add to it, if they are known."""
    counties, fitted, taiwan = sum_by(base, parent), published.fitted(), is_taiwan(data.tree)
    aged, size = age_on(counties, counties[..., 0]), people(counties)
    places = geography(data.tree, shapes, linked, people(base)) if shapes else None
    moves = build_moves(data, linked, aged.sum(0) * movers_profile())
    share, spikes = (
        usual_year(moves, weights, np.array(fitted["seasons"]) if taiwan else None)
        if moves
        else (np.zeros(1), np.zeros(1, bool))
    )
    check, movers = None, []
    if moves and share.any():
        flows = np.tensordot(share, moves.flows, 1)
        movers = [np.tensordot(share, end, 1) for end in (moves.departures, moves.arrivals) if end is not None]
        check = gravity_errors(moves, size, places) if len(share) > 1 and len(linked) > 3 else None
        if taiwan and moves.months.any():
            notes.append(
                Note(
                    "Months missing from the moves are filled by their season.",
                    "遷徙資料缺少的月份依季節型態補足。",
                    False,
                    fitted["last_year"],
                )
            )
        if odd := [f"{year}-{month:02}" for year, month in zip(moves.years[spikes], moves.months[spikes], strict=True)]:
            notes.append(
                Note(
                    f"Moves in {some(odd)} were far above their season, and are left out.",
                    f"{some(odd)} 的遷徙遠高於同季常態，未納入。",
                )
            )
    else:
        gravity = Gravity(*fitted["gravity" if places else "size_alone"])
        flows = gravity_flows(gravity, size, places, fitted["moves_per_head"] * size.sum())
        basis = ("size, distance and adjacency", "人口、距離與相鄰關係") if places else ("size alone", "人口規模")
        notes.append(
            Note(
                f"No moves were given: flows are estimated from {basis[0]}, by a gravity model fitted on Taiwan.",
                f"未提供遷徙資料：遷徙流量以重力模型依{basis[1]}估計。",
                True,
                fitted["last_year"],
            )
        )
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
