"""A level's own past errors: forecasts from its earlier counts, within its parents as they were counted."""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import AreaSexAge, Ints, people, sum_by
from twpop.core.projection.reconcile import scale_to_parents
from twpop.model.fitting.counts import LevelCounts
from twpop.model.fitting.flows import CountedFlows
from twpop.model.fitting.links import fit_links
from twpop.model.fitting.local import Context, fit_level
from twpop.model.year.level import advance_level, advance_linked, parents_of


@dataclass(frozen=True)
class Hindcast:
    horizon: int
    counted: AreaSexAge
    forecasts: list[AreaSexAge]
    """The ratio model's, then the multiregional model's if the level is linked."""


def origins(years: Ints, horizon: int, most: int, apart: int = 2) -> list[int]:
    """The latest counts that have another about `horizon` years on, or else any with a later one."""
    early = [year for year in years[1:].tolist() if year + horizon <= years[-1]] or years[:-1].tolist()[:2][-1:]
    chosen: list[int] = []
    for year in reversed(early):
        if not chosen or year <= chosen[-1] - apart:
            chosen.append(year)
    return chosen[:most]


def hindcasts(
    counts: LevelCounts, context: Context, flows: CountedFlows | None, origin: int, horizon: int
) -> list[Hindcast]:
    """One for each later count within `horizon` years of `origin`, and for the next count however late it is."""
    then = counts.up_to(origin)
    base = np.nan_to_num(counts.ages.at(origin))
    parent = counts.parent
    context = replace(context, shocks=context.shocks.up_to(origin))
    level = fit_level(then, base, origin, context)
    links = fit_links(level, then, flows.up_to(origin), origin, context.shocks) if flows else None
    later = counts.ages.since(origin + 1)
    later = later.up_to(max(origin + horizon, later.years[0]))
    paths = [base] * (2 if links else 1)
    found = []
    for index, year in enumerate(range(origin + 1, later.years[-1] + 1)):
        for weight, start in enumerate(paths):
            rates = level.vital_rates(context.national, index)
            parents = parents_of(start, rates, parent)
            if links:
                paths[weight] = advance_linked(start, context.national, links, parents, weight, index).step.end
            else:
                paths[weight] = advance_level(start, rates, level, parents, index)[0].end
        if year in later:
            lost = counts.broken(origin, year) | np.isnan(people(counts.ages.at(origin) + later.at(year)))
            kept = ~lost[:, None, None]
            counted = np.where(kept, later.at(year), 0)
            scaled = [scale_to_parents(path * kept, parent, sum_by(counted, parent)) for path in paths]
            found.append(Hindcast(index + 1, counted, scaled))
    return found
