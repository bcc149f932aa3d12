"""The dwellings that households need, and the building that follows that need (docs/methods.md, "Dwellings").

Figures are in dwellings, by year from the base year and by lowest area. NaN marks an area that no count covers. `home`
gives the place of each lowest area's township. Need is met within a township, since a home in the next village will do.
"""

import numpy as np

from twpop.core.arrays import Array, ByArea, Mask, Parents, YearArea, ratio
from twpop.model import settings
from twpop.model.choices import HomePlan
from twpop.model.villages import by_township, shared_down

ROUNDING = 1e-6
"""Dwellings. A smaller difference comes of the order in which villages were summed."""


def dwellings_in_use(households: YearArea, housed: YearArea, stock: ByArea, low_use: ByArea) -> YearArea:
    """The dwellings that the resident `households` use, at one or more each.

    Each uses as many as in the base year, when all of the `stock` was in use but for `low_use`. Each uses one where
    that would be fewer, or where low use was not counted. So does each of those `housed` by the scenario's housing.
    """
    per_household = np.fmax(ratio(stock - low_use, households[0], 1), 1)  # fmax gives 1 for a NaN
    others = np.maximum(households - housed, 0)
    return households + others * (per_household - 1)


def sources_disagree(households: Array, stock: Array, low_use: Array) -> Mask:
    """Where the census's resident `households` outnumber the dwellings in use by one or more."""
    return households >= stock - np.nan_to_num(low_use) + 1


def toward_need(
    stock: ByArea,
    pace: ByArea,
    housing: YearArea,
    households: YearArea,
    in_use: YearArea,
    plan: HomePlan,
    home: Parents,
) -> YearArea:
    """The dwellings finished in each year, besides the scenario's `housing`, as building turns from its recent `pace`
    to need. `stock` is the base year's, and the base year has the pace. An area whose need is unknown keeps its pace.

    This is a stock-adjustment rule. The weight of the pace falls in a straight line from 1 to 0 between the years of
    `settings.YEARS_TO_NEED`. The rest of the weight is on the shortfall: what the need would lack if nothing more were
    built that year. So spare dwellings and the scenario's housing count toward the need, and are not built twice.

    Whatever the pace, building never leaves fewer dwellings than `households`, nor a larger shortage than the base
    year's. So where people keep coming, it rises as soon as the spare dwellings are taken. The dwellings that the base
    year's households lack come out of the first year's pace everywhere, so that the whole starts at its recent pace.
    """
    needed = in_use / (1 - plan.vacancy)
    built = [pace]
    stock_at_first = stock
    lacking = np.nansum(np.maximum(by_township(households[:1] - stock, home), 0))
    first_pace = pace * max(1 - ratio(lacking, np.nansum(pace)), 0)
    for year in range(1, len(needed)):
        standing = stock * (1 - plan.losses) + housing[year]
        pace_weight = float(np.interp(year, settings.YEARS_TO_NEED, [1, 0]))
        of_areas = np.array(
            [standing, first_pace if year == 1 else pace, needed[year], households[year], needed[0] - stock_at_first]
        )
        by_itself = _finished(of_areas, pace_weight)
        of_townships = _finished(by_township(of_areas, home), pace_weight)
        finished = shared_down(of_townships[None], by_itself[None], home)[0]
        built.append(np.where(np.isnan(finished), pace, finished))
        stock = standing + built[-1]
    return np.array(built)


def _finished(figures: Array, pace_weight: float) -> Array:
    """One year's building. The rows of `figures` are the dwellings standing, the pace, the need, the households, and
    the base year's shortage.

    Need and households are rounded up, so that an area which keeps up is not one dwelling short in the tables.
    """
    standing, pace, needed, households, short_at_first = figures
    shortfall = np.maximum(np.ceil(needed - ROUNDING) - standing, 0)
    without_dwelling = np.ceil(households - ROUNDING) - standing
    least = np.maximum(without_dwelling, shortfall - np.maximum(short_at_first, 0))
    return np.maximum(pace_weight * pace + (1 - pace_weight) * shortfall, least)


def low_use_by_year(counted: ByArea, stock: YearArea, in_use: YearArea, home: Parents) -> YearArea:
    """The dwellings in low use, from those `counted` in the base year. Later they are the `stock` that is not `in_use`.

    Where households already outnumbered the dwellings in use, the counted ones cannot be told to fill, and low use does
    not fall below them. Where the dwellings in use are unknown, low use keeps its share of the stock.
    """

    def unused(counted: Array, stock: Array, in_use: Array) -> Array:
        never_filled = counted * (in_use[0] > stock[0] - counted + ROUNDING)
        return np.clip(stock - in_use, never_filled, stock)

    figures = (counted[None], stock, in_use)
    of_townships = unused(*(by_township(each, home) for each in figures))
    projected = shared_down(of_townships, unused(*figures), home)
    at_its_share = stock * ratio(counted, stock[0]) + np.where(np.isnan(counted), np.nan, 0)
    later = np.where(np.isnan(projected), at_its_share, projected)[1:]
    return np.vstack([counted, later])
