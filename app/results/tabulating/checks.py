"""The cheap checks that every forecast is put to. A failure is a warning that names the area."""

import numpy as np

from twpop.core.arrays import Array, Ints, Mask, YearArea, Yearly, people, ratio
from twpop.model.events import Event
from twpop.model.projection import Projection
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE
from twpop.results.glossary import Glossary
from twpop.results.indicators import Indicator
from twpop.results.tabulating.ceilings import ceilings_of

FIRST_YEARS, FEWEST_CHANGES = 3, 4
STEP = (4.0, 0.25, 200)
"""A step is sudden if it is so many times the largest counted one, such a part of the figure, and so large a count."""
COHORTS = {"0–14": (0, 14), "15–59": (15, 59)}
"""Ages at which so few die that a cohort's loss is one of movers."""
EXPELLED = (0.05, 20)
"""Cohorts were expelled if they lose so large a share beyond their usual loss in a year, and so many people."""
FEWEST_TRAJECTORIES = 100
"""With fewer, a sound forecast can lie outside its 95% interval by chance."""


def failed_checks(summary: dict[str, YearArea], years: Ints, projection: Projection, glossary: Glossary) -> list[Event]:
    tree = projection.choices.tree
    events = []
    for name, values in summary.items():
        about = glossary.describe(name)
        if about.within in summary:
            events += _part_within_whole(
                values, summary[about.within], about, glossary.describe(about.within), years, tree
            )
    if projection.choices.plans.any or projection.choices.nation.sets_migration:  # a what-if may ask for a step
        return events
    history = projection.model.history
    totals = Yearly(history.totals.years, history.totals.values.sum(-1))
    for name, past in ({"population": totals, "households": history.households} | glossary.counted(history)).items():
        if name in summary and len(past) > FEWEST_CHANGES and glossary.describe(name).palette != "diverging":
            events += _no_sudden_step(summary[name][: FIRST_YEARS + 1], past, glossary.describe(name), years, tree)
    return events


def _part_within_whole(
    part: YearArea, whole: YearArea, about: Indicator, around: Indicator, years: Ints, tree: Tree
) -> list[Event]:
    year, area = np.nonzero(part > whole + 1)  # each was rounded on its own
    if not len(area):
        return []
    at = year[0], area[0]
    figures = {"part": about.label, "value": part[at], "whole": around.label, "limit": whole[at]}
    return [
        Event(
            "part_exceeds_whole", {"area": tree.names[at[1]], "year": years[at[0]], "count": len(set(area)), **figures}
        )
    ]


def _no_sudden_step(ahead: YearArea, past: Yearly, about: Indicator, years: Ints, tree: Tree) -> list[Event]:
    """Villages are left out, since their ground changes."""
    ahead = ahead[:, : past.values.shape[1]]
    changes = np.abs(np.diff(past.values, axis=0)) / np.diff(past.years)[:, None]
    times, part, least = STEP
    allowed = np.maximum(times * np.nan_to_num(changes).max(0), np.maximum(part * ahead[:-1], least))
    judged = (np.isfinite(changes).sum(0) >= FEWEST_CHANGES) & (np.array(tree.levels[: ahead.shape[1]]) != VILLAGE)
    year, area = np.nonzero((np.abs(np.diff(ahead, axis=0)) > allowed) & judged)
    if not len(area):
        return []
    figures = {"before": ahead[year[0], area[0]], "after": ahead[year[0] + 1, area[0]], "year": years[year[0] + 1]}
    return [
        Event("sudden_step", {"area": tree.names[area[0]], "what": about.label, "count": len(set(area)), **figures})
    ]


def failed_ceilings(population: Ints, years: Ints, projection: Projection) -> list[Event]:
    """A ceiling expels nobody, and whoever it turns away settles somewhere. `population` is by year, area, sex and age.
    That each is held is checked with the scenario's other lines."""
    tree = projection.choices.tree
    events = []
    for area, (number, _) in ceilings_of(projection).items():
        acting = np.array([number in year.turned_away for year in projection.settled])
        usual = np.tensordot(projection.unmoved, projection.assumptions.settlements[number].site, (1, 0))
        for ages, (first, last) in COHORTS.items():
            before, after = _cohorts(population[:, area], first, last)
            usual_before, usual_after = _cohorts(usual, first, last)
            lost = before * np.minimum(ratio(usual_after, usual_before, 1), 1) - after
            share, count = EXPELLED
            for year in np.flatnonzero(acting & (lost > np.maximum(share * before, count)))[:1]:
                figures = {"area": tree.names[area], "ages": ages, "count": lost[year], "year": years[year + 1]}
                events.append(Event("ceiling_expels", figures))
    if ceilings_of(projection):
        unexplained = (projection.yearly("migrants") - projection.yearly("abroad")).sum(1)
        for year in np.flatnonzero(np.abs(unexplained) > 1)[:1]:
            events.append(Event("movers_lost", {"count": abs(unexplained[year]), "year": years[year + 1]}))
    return events


def _cohorts(population: Array, first: int, last: int) -> tuple[Array, Array]:
    """By year: the people of these ages at its start, and the same cohorts at its end."""
    return people(population[:-1, :, first : last + 1]), people(population[1:, :, first + 1 : last + 2])


def outside_own_range(
    central: Array, quantiles: Array, about: list[Indicator], simulated: Mask, years: Ints, projection: Projection
) -> list[Event]:
    """Every forecast lies in its own 95% interval. `central` is by year, area and indicator, and `quantiles` has the
    quantile as a further dimension."""
    if projection.choices.sampling.count < FEWEST_TRAJECTORIES:
        return []
    low = quantiles[..., 0]
    high = quantiles[..., -1]
    rounding = 2 + 1e-3 * np.abs(central)  # the forecast is of whole people, and its trajectories are not
    counts = np.array([each.adds_up for each in about])
    outside = ((central < low - rounding) | (central > high + rounding)) & simulated[:, None] & counts
    if not outside.any():
        return []
    year, area, indicator = at = tuple(np.argwhere(outside)[0])
    place = {"area": projection.choices.tree.names[area], "year": years[year], "what": about[indicator].label}
    figures = {"value": central[at], "low": low[at], "high": high[at], "count": int(outside.any((0, 2)).sum())}
    return [Event("outside_range", place | figures)]
