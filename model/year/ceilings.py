"""Ceilings: the last step of a year, which turns away arrivals who do not fit (docs/methods.md, "Ceilings").

A ceiling expels nobody. It takes the same share of the year's arrivals at every sex and age, whether the trend, jobs,
housing or a control total brought them. They settle nearby, and never in a way that changes a control total or fills
another site beyond its ceiling.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import AreaSexAge, ByArea, SexAge, people, ratio, sum_by
from twpop.core.projection.step import age_on
from twpop.model.assumptions import Assumptions
from twpop.model.choices import Settlement, Total
from twpop.model.events import Refusal
from twpop.model.year.account import Year
from twpop.model.year.settled import Settled, with_settlers

MET = 0.01
"""People: a site that is over its ceiling by no more than this is left alone."""
ROUNDS = 50
"""Those whom one ceiling turns away can fill another, so all are met in turn, at most this many times."""


class Held(NamedTuple):
    """A place whose population must stay as it is in this year: one with a control total, or at its ceiling."""

    name: str
    site: ByArea
    """The part of each lowest area that lies in the place."""


@dataclass(frozen=True)
class _SoFar:
    """The year as the ceilings have left it so far. Its arrays are changed in place."""

    assumptions: Assumptions
    settled: Settled
    end: AreaSexAge
    """Everybody on 31 December."""
    migrants: AreaSexAge
    """The year's net migrants of every kind."""


def turn_away(everyone: AreaSexAge, year: Year, settled: Settled, assumptions: Assumptions, index: int) -> None:
    """Add to `settled`, in place, the moves that keep every site within its ceiling in the year at `index`.

    `everyone` is the whole population at the start, and `year` is without the settlers. Ceilings act in their order,
    which must put a site before those inside it. Raises a `Refusal` if a ceiling clashes with a control total, or if
    no area has room.
    """
    ceilings = {number: ceiling.most for number, ceiling in assumptions.ceilings.items()}
    if not ceilings:
        return
    whole = with_settlers(everyone, year, settled)
    so_far = _SoFar(assumptions, settled, whole.end, whole.end - age_on(everyone, whole.births) + whole.deaths)
    totals = _control_totals(assumptions, index)
    full: dict[int, Held] = {}
    beyond_help = set[int]()

    def excess(number: int) -> float:
        return _people_on(assumptions.settlements[number], so_far) - ceilings[number]

    for _ in range(ROUNDS):
        over = [number for number in ceilings if number not in beyond_help and excess(number) > MET]
        if not over:
            return
        full |= {n: Held(assumptions.settlements[n].name, assumptions.settlements[n].site) for n in over}
        for number in over:
            if excess(number) <= MET:
                continue
            plan = assumptions.settlements[number]
            line = {"area": plan.name, "most": ceilings[number], "year": int(assumptions.nation.years[index])}
            others = [held for other, held in full.items() if other != number]
            turned = _turned_away(plan, excess(number), totals, so_far)
            _move(number, turned, _room(plan, totals, others, line), so_far)
            if excess(number) > MET:
                _refuse_beside(_overlapping(plan.site, totals), line)
                beyond_help.add(number)


def _control_totals(assumptions: Assumptions, index: int) -> list[Held]:
    """The places that have a control total in the year at `index`."""
    year = assumptions.nation.years[index]
    totals = [Held(target.name, 1.0 * target.inside) for target in assumptions.targets if target.year == year]
    for plan in assumptions.settlements:
        if isinstance(plan.rule, Total) and np.isfinite(plan.rule.population[index]):
            totals.append(Held(plan.name, plan.site))
    return totals


def _people_on(plan: Settlement, so_far: _SoFar) -> float:
    """The site's people at the end of the year, with all the settlers who were placed on it."""
    settlements = zip(so_far.assumptions.settlements, so_far.settled.own, strict=True)
    placed = sum(other.beyond_share[plan.area] * own.end.sum() for other, own in settlements)
    touched = plan.site > 0
    return float(plan.site[touched] @ people(so_far.end[touched]) + placed)


def _on_site(plan: Settlement, so_far: _SoFar, name: str) -> AreaSexAge:
    """The part of each lowest area's "end" or "migrants", as `name` says, that is on the site. The settlers who were
    placed on a site that cuts areas are in the areas that it cuts."""
    on_site = getattr(so_far, name) * plan.site[:, None, None]
    outside_share = np.where(plan.site > 0, 1 - plan.site, 0)
    for other, own in zip(so_far.assumptions.settlements, so_far.settled.own, strict=True):
        if placed := other.beyond_share[plan.area]:
            where = outside_share * other.spread
            on_site += placed * ratio(where, where.sum())[:, None, None] * getattr(own, name)
    return on_site


def _turned_away(plan: Settlement, excess: float, totals: list[Held], so_far: _SoFar) -> AreaSexAge:
    """Up to `excess` people who would have arrived on the site, by the area that they would have come to.

    First come the cohorts that gain by migration. If births alone overfill the site, those who would have taken the
    places of the year's leavers are turned away too. Parts of the site that have a control total keep their arrivals.
    """
    free = np.ones(len(plan.site), bool)
    for total in _overlapping(plan.site, totals):
        free &= total.site == 0
    gains = _net_gains(_on_site(plan, so_far, "migrants") * free[:, None, None], so_far.assumptions)
    if gains.sum() >= excess:
        return gains * excess / gains.sum()
    staying = np.maximum(_on_site(plan, so_far, "end") * free[:, None, None] - gains, 0)
    replacing = staying * _turnover(plan, so_far.assumptions)
    return gains + replacing * min(ratio(excess - gains.sum(), replacing.sum()), 1)


def _net_gains(migrants: AreaSexAge, assumptions: Assumptions) -> AreaSexAge:
    """The site's net `migrants` at each sex and age at which it gains, divided among the lowest areas.

    Each level divides its parent's gain among the areas that gain. So moves within the site count for nothing, and a
    township's figure is the same with or without its villages.
    """
    gains = np.maximum(migrants.sum(0, keepdims=True), 0)
    for tier in assumptions.tiers:
        own = np.maximum(sum_by(migrants, tier.of_lowest), 0)
        gains = own * ratio(gains, sum_by(own, tier.parent))[tier.parent]
    return gains


def _turnover(plan: Settlement, assumptions: Assumptions) -> SexAge:
    """The share of each cohort that leaves the site in a year, and that arrivals replace. It follows the counted moves
    out of the site's linked areas, and the propensity to move by age."""
    if assumptions.closed:
        return np.zeros(())
    linked = np.unique(assumptions.tiers[0].of_lowest[plan.site > 0])
    leaving = ratio(assumptions.links.flows[linked].sum(), assumptions.levels[0].base[linked].sum())
    return -np.expm1(-leaving * assumptions.levels[-1].movers)


def _encloses(place: Held, site: ByArea) -> bool:
    return bool((place.site[site > 0] == 1).all())


def _overlapping(site: ByArea, places: list[Held]) -> list[Held]:
    """The `places` that share some area with the `site`, but do not hold all of it."""
    return [place for place in places if place.site @ site and not _encloses(place, site)]


def room_beside(site: ByArea, places: list[Held]) -> ByArea:
    """The part of each lowest area to which people can go from the `site` without changing any of the `places`. It lies
    outside the site, within each place that holds the site, and outside all the others."""
    room = 1 - site
    for place in places:
        room = room * (place.site == 1 if _encloses(place, site) else place.site == 0)
    return room


def _room(plan: Settlement, totals: list[Held], full: list[Held], line: dict[str, object]) -> ByArea:
    """Weights per head: how readily each lowest area takes in those whom the site turns away.

    They stay within a larger site that is full, and so keep it full, unless no part of it has room.
    """
    room = room_beside(plan.site, totals + full)
    if not room.any():
        room = room_beside(plan.site, totals) * np.all([place.site == 0 for place in full], 0)
    if not room.any():
        _refuse_beside([total for total in totals if not total.site.all()], line)
        raise Refusal("ceilings_without_room", line, ("ceilings",))
    return room if plan.origins is None else room * plan.origins


def _refuse_beside(totals: list[Held], line: dict[str, object]) -> None:
    """Raise a `Refusal` of the ceiling's `line` and of the `totals`, if there are any."""
    if totals:
        names = list(dict.fromkeys(total.name for total in totals))
        raise Refusal("ceiling_against_total", line | {"others": names}, ("ceilings",))


def _move(number: int, turned: AreaSexAge, room: ByArea, so_far: _SoFar) -> None:
    """Move those who are `turned` away by the ceiling at `number` to the areas that have `room`, at each sex and age in
    proportion to the people there."""
    plan = so_far.assumptions.settlements[number]
    settled = so_far.settled
    if not turned.any():
        return
    weights = (so_far.end + 1e-9) * room[:, None, None]
    arriving = weights * (turned.sum(0) / weights.sum(0))
    moved = arriving - turned
    so_far.end[:] += moved
    so_far.migrants[:] += moved
    settled.people[:] += moved
    settled.diverted[number] = settled.diverted.get(number, 0) + moved
    settled.turned_away[number] = settled.turned_away.get(number, 0) + people(arriving)
    settled.migrants[number] += people(moved)
    missed_by_shares = -turned.sum(0) - np.tensordot(plan.site, moved, 1)
    settled.own[number] = replace(settled.own[number], migrants=settled.own[number].migrants + missed_by_shares)
    settled.arrivals[number] += missed_by_shares.sum()
