"""Each trajectory meets the ceilings itself (docs/methods.md, "Ceilings").

Trajectories vary around the central forecast, from which the ceilings have turned people away already. A trajectory
that grows more slowly takes those people in after all, and one that grows faster turns more away. The difference has
the ages of people who have moved in since the base year, and is made up by the areas nearby.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import AGES, Array, ByAge, ByArea, ByYear, Ints, Parents, YearAge, people, ratio, sum_by
from twpop.core.uncertainty.family import Singles
from twpop.model import settings
from twpop.model.projection import Projection
from twpop.model.trajectories.measures import Measures
from twpop.model.year.ceilings import Held, room_beside


@dataclass(frozen=True)
class Cap:
    """One ceiling, as the trajectories need it."""

    area: int
    """The site's position in the tree."""
    most: float
    site: ByArea
    """The part of each lowest area that lies in the site."""
    room: ByArea
    """Weights per head: how readily each lowest area takes in those whom a trajectory turns away."""
    linked: Ints
    """The linked areas that the site touches."""
    of_linked_areas: bool
    """True if the site is all of those linked areas."""
    turned_away: ByYear
    """The people whom the central forecast turns away in each projected year."""
    placed: ByYear
    """By projected year: the site's people in the central forecast, over what its shares of the lowest areas give."""
    newcomers: YearAge
    """By projected year: the share of each cohort that has moved in since the base year."""

    @property
    def cuts_areas(self) -> bool:
        """Whether the site has only a part of some lowest area."""
        return bool((self.site % 1).any())


def caps_of(projection: Projection) -> list[Cap]:
    """The scenario's ceilings. Those of whole linked areas come first, and a site before those inside it."""
    assumptions = projection.assumptions
    linked = assumptions.tiers[0].of_lowest
    plans = {number: assumptions.settlements[number] for number in assumptions.ceilings}
    caps = []
    for number, ceiling in assumptions.ceilings.items():
        plan = plans[number]
        touched = np.unique(linked[plan.site > 0])
        around = np.isin(linked, touched)
        of_linked_areas = bool((plan.site[around] == 1).all())
        others = [Held(other.name, other.site) for other in plans.values() if other is not plan]
        room = room_beside(plan.site, others) * (of_linked_areas | around)
        by_shares = people(projection.population[1:]) @ plan.site
        caps.append(
            Cap(
                area=plan.area,
                most=ceiling.most,
                site=plan.site,
                room=room if plan.origins is None else room * plan.origins,
                linked=touched,
                of_linked_areas=of_linked_areas,
                turned_away=np.array([np.sum(year.turned_away.get(number, 0)) for year in projection.settled]),
                placed=ratio(projection.people_on(plan)[1:], by_shares, 1),
                newcomers=newcomer_shares(assumptions.levels[-1].movers, len(by_shares)),
            )
        )
    return sorted(caps, key=lambda cap: not cap.of_linked_areas)


def newcomer_shares(propensity: ByAge, horizon: int) -> YearAge:
    """By projected year: the share of each cohort that has moved in since the base year, if people are replaced at the
    rate `settings.DWELLING_TURNOVER` times their `propensity` to move. Infants have their parents' share."""
    staying = np.ones(len(AGES))
    shares = []
    for _ in range(horizon):
        parents = staying[settings.PARENTS_AGE]
        staying = np.append(parents, staying[:-1]) * np.exp(-settings.DWELLING_TURNOVER * propensity)
        shares.append(1 - staying)
    return np.array(shares)


def admitted(cap: Cap, index: int, size: Array, before: Array | float) -> Array:
    """By trajectory: the people whom the site has taken in beyond the central forecast, or turned away if negative.

    `size` is the site's people without them at the end of the year at `index`, and `before` last year's figure. All who
    were turned away in this year of the central forecast come, as far as there is room.
    """
    return np.minimum(before + cap.turned_away[index], cap.most - size)


class Holding:
    """Keeps one part's trajectories within the ceilings of sites that cut no area. Call `hold` year by year."""

    def __init__(self, caps: list[Cap], measures: Measures, linked: Parents, lowest: Ints) -> None:
        """`linked` gives each lowest area's linked area, and `lowest` are the lowest areas of the part."""
        self._caps = [
            cap
            for cap in caps
            if not cap.cuts_areas and (cap.of_linked_areas or np.isin(np.flatnonzero(cap.site), lowest).all())
        ]
        self._admitted: list[Array | float] = [0.0] * len(self._caps)
        self._measures = measures
        self._linked = linked
        self._lowest = lowest

    def __bool__(self) -> bool:
        return bool(self._caps)

    def hold(self, found: Singles, central: Singles, linked_sizes: Array, index: int) -> None:
        """Change `found`, the counts of the year at `index` by the part's area, count and trajectory, in place.

        `central` is the central forecast's people by lowest area and age. `linked_sizes` are all the linked areas'
        people by trajectory, which every part knows.
        """
        for number, cap in enumerate(self._caps):
            on_site = cap.site[self._lowest] > 0
            size = linked_sizes[cap.linked].sum(0) if cap.of_linked_areas else found[on_site, 0].sum(0, float)
            more = self._admitted[number] = admitted(cap, index, size, self._admitted[number])
            if not more.any():
                continue
            each = _one_more(cap, central, index)
            linked_sizes = linked_sizes + np.outer(sum_by(each.sum(1), self._linked), more)
            weights = self._measures.weights(index, self._lowest)[..., self._measures.segment]
            counts = np.einsum("acx,ax->ac", weights, each[self._lowest])
            found += counts.astype(np.float32)[..., None] * more.astype(np.float32)
            np.maximum(found, 0, out=found)


def _one_more(cap: Cap, central: Singles, index: int) -> Array:
    """By lowest area and age: one more person on the site, and one fewer in the areas that would have taken them in."""
    newcomers = (central + 1e-9) * cap.newcomers[index]
    on_site = newcomers * cap.site[:, None]
    on_site /= on_site.sum()
    nearby = newcomers * cap.room[:, None]
    return on_site - on_site.sum(0) * ratio(nearby, nearby.sum(0))
