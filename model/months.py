"""Keeping a projection current: the corrections under which it meets the months counted since the base year.

Areas here are all the areas of the tree, with the nation first. See "The year in progress" in docs/methods.md.
"""

from dataclasses import replace

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, YearArea, YearAreaSexAge, Yearly, people, ratio
from twpop.core.history import History
from twpop.core.months import PAST_YEARS, STOCKS, last_months, year_shares
from twpop.core.unknowns import of_known
from twpop.model import settings
from twpop.model.assumptions import Assumptions, Correction
from twpop.model.fitting.fit import Model
from twpop.model.year.advance import project

ROUNDS = 3
"""Projections that are made to find the corrections of one year. Each further year takes one more."""


def _years(model: Model, name: str, horizon: int) -> list[int]:
    """The projected years, up to the last in which a month of the count `name` is known. At most `horizon` of them."""
    counts = model.history.months.get(name)
    if counts is None:
        return []
    last = counts.years[np.isfinite(counts.values).any((1, 2))].max(initial=0)
    return list(range(model.base_year + 1, min(last, model.base_year + horizon) + 1))


def _median(values: Array) -> Array:
    """Each area's median over the years (the first dimension) that are known, or 0 if none is."""
    return np.nan_to_num(of_known(np.nanmedian, values, 0))


def year_end(stock: Yearly, year: int, shared_surprise: float) -> ByArea:
    """Each area's people or households on 31 December of `year`, from its last counted month. NaN if no month was
    counted.

    `stock` is by year, area and month. In logs, the estimate is:

        last count + season + the share of the year that is left x (pace + part of the surprise)

    The pace is the median yearly growth of the past years. The season is their median change from that month to
    December, beyond the year's own growth. The surprise is the growth of the last twelve months beyond the pace. Of the
    mean surprise of all areas, the share `shared_surprise` goes on. The settings that start with YEAR_END_ weigh each
    area's own parts against the means of the areas that were last counted in the same month.
    """
    logs = np.log(stock.on(np.arange(year - PAST_YEARS - 1, year + 1)) + 1)
    decembers = logs[..., -1]
    annual = np.diff(decembers[:-1], axis=0)
    last = last_months(logs[-1])
    found = np.full(len(last), np.nan)
    for month in np.unique(last[last > 0]).tolist():
        areas = last == month
        left = 1 - month / 12
        in_month = logs[:, areas, month - 1]
        latest = in_month[-1]
        year_before = in_month[-2]
        season = _median(decembers[1:-1, areas] - in_month[1:-1] - left * annual[:, areas])
        pace = _median(annual[:, areas])
        # Where the same month of last year was not counted, the surprise is measured from December.
        since_december = np.nan_to_num(latest - decembers[-2, areas] + season - (1 - left) * pace)
        surprise = np.where(np.isfinite(year_before), latest - year_before - pace, since_december)
        common = surprise.mean()
        rules_changed = abs(common) > settings.YEAR_END_JUMP and not shared_surprise
        own_weight = settings.YEAR_END_OWN_SURPRISE * (settings.YEAR_END_AFTER_JUMP if rules_changed else 1)
        usual_growth = _drawn_in(pace, settings.YEAR_END_OWN_PACE)
        growth = usual_growth + shared_surprise * common + own_weight * (surprise - common)
        found[areas] = np.expm1(latest + _drawn_in(season, settings.YEAR_END_OWN_SEASON) + left * growth)
    return found


def _drawn_in(values: ByArea, own: float) -> ByArea:
    """A weighted mean of each area's value, with the weight `own`, and the mean of all the areas."""
    return values.mean() + own * (values - values.mean())


def foretold(history: History, name: str, year: int) -> ByArea:
    """What the counted months foretell of `year`, for each area. NaN where they say nothing.

    For "population" and "households" it is the count on 31 December. An area whose children were all counted at least
    as late as itself is their sum. For "births" and "deaths" it is the area's share of the nation's.
    """
    if name not in STOCKS:
        return year_shares(history.months[name], year, settings.MONTHS_OF_PRIOR[name])
    found = year_end(history.months[name], year, settings.SHARED_SURPRISE[name])
    last = last_months(history.months[name].on(np.array([year]))[0])
    for parent, children in reversed(history.tree.children.items()):
        if last[children].min() >= max(last[parent], 1):
            found[parent] = found[children].sum()
    return found


def to_the_month(usual: Assumptions, model: Model) -> Assumptions:
    """The trend, `usual`, corrected so that it gives the people and the shares of births and deaths that the months
    foretell.

    The corrections are factors on births and deaths, and further migrants. Each changes what the others must be, so
    they are found in rounds, by projecting the counted years and closing the gaps that are left.
    """
    horizon = len(usual.nation.years)
    names = ("population", "births", "deaths")
    years = max((_years(model, name, horizon) for name in names), key=len)
    if not years:
        return usual
    wanted = {name: np.array([foretold(model.history, name, year) for year in years]) for name in names}
    tree = model.history.tree
    on_births = np.ones((len(years), len(tree)))
    on_deaths = np.ones((len(years), len(tree)))
    migrants = np.zeros((len(years), len(tree)))
    corrected = usual
    for _ in range(ROUNDS + len(years) - 1):
        course = project(model.base, replace(corrected, nation=corrected.nation.first(len(years))))
        born = tree.sum_up(course.yearly("births").sum(-1), 1)
        dead = tree.sum_up(np.array(course.dead), 1)
        on_births *= _factors(wanted["births"], born)
        on_deaths *= _factors(wanted["deaths"], dead)
        gaps = wanted["population"] - tree.sum_up(people(course.population[1:]), 1)
        # Migrants stay, so a year needs only as many as its gap has grown since the year before.
        migrants += np.diff(_held(gaps, 0.0), axis=0, prepend=0)
        corrected = _corrected(usual, on_births, on_deaths, migrants)
    return corrected


def _factors(shares: YearArea, projected: YearArea) -> YearArea:
    """The factors that turn `projected` births or deaths into the wanted `shares` of the nation's, or 1 where no share
    is known. One event is added to both sides, so that a small area with none so far is not forecast to have none."""
    national = projected[:, :1]
    return np.nan_to_num((shares * national + 1) / (projected + 1), nan=1)


def _held(values: YearArea, first: float) -> YearArea:
    """The values with each NaN replaced by the year before's figure, or by `first` in the first year."""
    held = np.vstack([np.full(values.shape[1], first), values])
    for index in range(1, len(held)):
        held[index] = np.where(np.isnan(held[index]), held[index - 1], held[index])
    return held[1:]


def _corrected(usual: Assumptions, on_births: YearArea, on_deaths: YearArea, migrants: YearArea) -> Assumptions:
    """The trend with these corrections in the years that were counted in part.

    In later years the last factor on births fades as any registered share does, deaths follow the trend, and no further
    migrants come. The nation's further migrants come from abroad.
    """
    counted = len(migrants)
    corrections = []
    for index in range(min(len(usual.nation.years), counted + settings.BIRTH_CORRECTION_YEARS)):
        if index < counted:
            of_tree = Correction(on_births[index], on_deaths[index], migrants[index])
        else:
            fading = settings.BIRTH_SHARE_DAMPING ** (index + 1 - counted)
            of_tree = Correction(on_births[-1] ** fading, np.ones_like(on_deaths[-1]), np.zeros_like(migrants[-1]))
        corrections.append([_of_areas(of_tree, tier.areas) for tier in usual.tiers])
    abroad = usual.nation.net_migration.copy()
    abroad[:counted] += migrants[:, 0]
    return replace(usual, nation=replace(usual.nation, net_migration=abroad), corrections=corrections)


def _of_areas(correction: Correction, areas: Ints) -> Correction:
    return Correction(correction.births[areas], correction.deaths[areas], correction.migrants[areas])


def households_to_the_month(heads: YearAreaSexAge, model: Model) -> YearAreaSexAge:
    """Heads of household, scaled to the households that the counted months foretell for the year's end.

    `heads` is by year from the base year, lowest area, sex and age. The nation is scaled first and then each level, so
    the finest count prevails. Later years keep the last factor: the level changes, and the pace does not.
    """
    years = _years(model, "households", len(heads) - 1)
    if not years:
        return heads
    wanted = np.array([foretold(model.history, "households", year) for year in years])
    tree = model.history.tree
    heads = heads.copy()
    last_counted = np.minimum(np.arange(len(heads) - 1), len(years) - 1)
    the_nation = np.zeros(len(tree.lowest), np.int64)
    for holder in (the_nation, *(tier.areas[tier.of_lowest] for tier in model.tiers)):
        projected = tree.sum_up(people(heads[1 : len(years) + 1]), 1)
        factors = _held(ratio(wanted, projected, np.nan), 1.0)
        heads[1:] *= factors[last_counted][:, holder, None, None]
    return heads


def uncounted_part(model: Model, name: str, horizon: int) -> YearArea:
    """The share of the year, from 0 to 1, in which `name` is still to be counted: by projected year, up to the last
    with a counted month, and area."""
    years = np.array(_years(model, name, horizon), np.int64)
    if not len(years):
        return np.empty((0, len(model.history.tree)))
    return 1 - last_months(model.history.months[name].on(years)) / 12
