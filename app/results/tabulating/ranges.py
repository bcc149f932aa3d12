"""The tables of intervals and of chances."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Mask, YearArea, ratio
from twpop.core.history import counted_people
from twpop.core.indicators import SUPER_AGED
from twpop.model import settings
from twpop.model.basis import base_errors
from twpop.model.events import Event
from twpop.model.fitting.fit import Model
from twpop.model.forecast import Forecast
from twpop.model.months import uncounted_part
from twpop.model.movers import placed_groups
from twpop.model.projection import Projection
from twpop.model.trajectories.measures import QUOTIENTS
from twpop.model.trajectories.nation import RATES
from twpop.model.trajectories.quantiles import CHANCES, NORMAL_SCORES, QUANTILES, implied_log_error
from twpop.regions.tree import GROUP_LEVEL, Tree
from twpop.results.frames import by_year_and_area
from twpop.results.glossary import Glossary
from twpop.results.reports import Report
from twpop.results.tabulating.ceilings import ceilings_of
from twpop.results.tabulating.checks import outside_own_range
from twpop.results.tabulating.intervals import Spread

FEW_PEOPLE = 1000


def _centre_placed(spread: Spread, errors: Array, summary: dict[str, Array], projection: Projection) -> None:
    """Trajectories give a group only its share of the settlers. The rest are known to be in it, so they move its range,
    and add nothing to the error of its share. A group with a ceiling has all its people in the trajectories already."""
    groups = placed_groups(projection)
    central = np.stack([summary[name][1:, groups] for name in spread.indicators], -1)
    factor = ratio(central, spread.quantiles[:, groups][..., 2], 1)
    factor[:, np.isin(groups, list(ceilings_of(projection))), 0] = 1
    spread.quantiles[:, groups] *= factor[..., None]
    errors[1:, groups] /= np.maximum(factor, 1)


def _narrow_to_the_month(spread: Spread, model: Model, summary: dict[str, Array]) -> None:
    """Trajectories start from the base year, and do not know how much of the next has been counted."""
    for name in set(spread.indicators) & set(model.history.months):
        left = uncounted_part(model, name, len(spread.quantiles))
        years, areas = left.shape
        own = spread.quantiles[:years, :areas, spread.indicators.index(name)]
        narrowed = (
            summary[name][1 : years + 1, :areas, None] + (own - own[..., 2:3]) * left[..., None] ** settings.RANGE_LEFT
        )
        own[left < 1] = np.maximum(narrowed, 0)[left < 1]


def _holders(tree: Tree, group: int) -> Iterator[Ints]:
    """The lowest areas that a group has a part of, then the areas that hold those, and so on up to the nation."""
    areas = tree.lowest[tree.inside(group)]
    for level in reversed(tree.level_names):
        yield np.unique(tree.enclosing(areas, level))


def _within_cut_areas(quantiles: Array, made: Forecast, names: list[str]) -> None:
    """However wrong its share, a group holds no more than the areas that hold it, unless it was counted apart.

    That bounds each quantile by the same quantile of one area. The low ends of several do not come together, so there
    the bound is never under the sum of their medians.
    """
    choices = made.projection.choices
    tree = choices.tree
    apart = {name: figure.own_counts for name, figure in made.figures.items()}
    for group, shares in zip(tree.at(GROUP_LEVEL), tree.shares, strict=True):
        if min(shares) == 1 and tree.codes[group] not in choices.outlines:
            continue
        counts = np.array([name not in QUOTIENTS and group not in apart.get(name, ()) for name in names])
        for areas in _holders(tree, group):
            most = quantiles[:, areas].sum(1)
            most = np.maximum(most, most[..., 2:3]) if len(areas) > 1 else most
            own = quantiles[:, group]
            quantiles[:, group] = np.where(counts[:, None], np.fmin(own, most), own)


def _within_ceilings(ranges: list[Array], size: YearArea, projection: Projection) -> None:
    """Trajectories keep within the ceilings, but the errors added to their `ranges` of people since do not."""
    for area, (_, ceiling) in ceilings_of(projection).items():
        most = np.maximum(size[1:, area, None], ceiling.most)
        for quantiles in ranges:
            quantiles[1:, area] = np.minimum(quantiles[1:, area], most)


def _reach_rounded(quantiles: Array, central: Array, small: Mask) -> None:
    """The forecast is of whole people and its trajectories are not, which in `small` places can put it outside their
    range. There the range is stretched to reach it. `small` is by year and area."""
    own = quantiles[small]
    forecast = central[small][..., None]
    stretched = np.where(NORMAL_SCORES < 0, np.minimum(own, forecast), np.maximum(own, forecast))
    quantiles[small] = np.where(NORMAL_SCORES == 0, own, stretched)


def _widened(quantiles: Array, errors: Array) -> Array:
    """With a further independent error in the logs of the figures."""
    some = errors > 0
    if not some.any():
        return quantiles
    own = quantiles[some] + 1e-3
    apart = np.hypot(np.log(own / own[:, 2:3]), errors[some][:, None] * NORMAL_SCORES)
    quantiles[some] = own[:, 2:3] * np.exp(np.sign(NORMAL_SCORES) * apart)
    return quantiles


def log_error(spread: Spread, name: str) -> YearArea:
    """In the projected years: the standard error of an indicator's log that its 80% interval implies."""
    return implied_log_error(spread.quantiles[:, :, spread.indicators.index(name)])


def chances_table(years: Ints, projection: Projection, spread: Spread, summary: dict[str, Array]) -> pd.DataFrame:
    tree = projection.choices.tree
    size = summary["population"][0]
    past_peak = (counted_people(projection.model.history, tree).values > size).any(0)
    at_base = np.column_stack([0 * size, summary["pct_65_plus"][0] >= SUPER_AGED, past_peak])
    chances = np.moveaxis(np.concatenate([[at_base], spread.chances]), -1, 0)
    return by_year_and_area(years, tree, dict(zip(CHANCES, chances, strict=True)), named=True, fine=CHANCES)


def intervals_table(
    years: Ints,
    made: Forecast,
    spread: Spread,
    summary: dict[str, Array],
    basis: dict[str, Mask],
    reports: list[Report],
    glossary: Glossary,
    events: list[Event],
) -> pd.DataFrame:
    """The base year's intervals have no width where it was counted. A failed check is added to `events`."""
    tree = made.projection.choices.tree
    errors = base_errors(made, basis, spread.indicators)
    _centre_placed(spread, errors, summary, made.projection)
    names = list(spread.indicators)
    _narrow_to_the_month(spread, made.projection.model, summary)
    at_base = np.stack([summary[name][:1] for name in names], -1)
    quantiles = np.concatenate([np.repeat(at_base[..., None], len(QUANTILES), -1), spread.quantiles])
    sizes = quantiles[:, :, 0].copy()  # an error in the base year's size is none in the change since
    quantiles = _widened(quantiles, errors)
    _within_ceilings([sizes, quantiles[:, :, 0]], summary["population"], made.projection)
    _within_cut_areas(quantiles, made, names)  # last, since a ceiling may have lowered the range of a holder
    derived = {"change_pct": 100 * (ratio(sizes, summary["population"][0][:, None], np.nan) - 1)}
    for report in reports:
        if report.ranges:
            derived |= report.ranges(dict(zip(names, np.moveaxis(quantiles, 2, 0), strict=True)))
    names = [*names, *derived]
    quantiles = np.concatenate([quantiles, *(own[:, :, None] for own in derived.values())], 2)
    figures = summary | {name: own for report in reports for name, own in report.outside_summary.items()}
    central = np.stack([figures[name] for name in names], -1)
    about = [glossary.describe(name) for name in names]
    events += outside_own_range(central, quantiles, about, spread.simulated, years, made.projection)
    _reach_rounded(quantiles, central, summary["population"] < FEW_PEOPLE)
    whole_numbers = [name not in QUOTIENTS and not glossary.describe(name).decimals for name in names]
    kept = np.isfinite(central + quantiles[..., 0]) & spread.simulated[:, None]
    year, area, indicator = np.nonzero(kept)
    scale = np.where(whole_numbers, 1.0, 100.0)[indicator]
    apart = np.concatenate([0 * spread.national_rates[:1], spread.national_rates])
    rates = (np.column_stack([summary[name][:, 0] for name in RATES])[..., None] + apart).round(3)
    rate_year, rate = np.indices(rates.shape[:2]).reshape(2, -1)
    after = np.searchsorted(year, rate_year, "right")  # the nation's rates end each year's rows
    keys = {
        "year": years[np.insert(year, after, rate_year)],
        "area": pd.array(tree.codes, "str").take(np.insert(area, after, 0)),
        "indicator": pd.array([*names, *RATES], "str").take(np.insert(indicator, after, len(names) + rate)),
    }
    rounded = (np.rint(own[kept] * scale) / scale for own in np.moveaxis(quantiles, -1, 0))
    ends = (np.insert(own, after, rates[..., n].ravel()) for n, own in enumerate(rounded))
    return pd.DataFrame(keys | dict(zip(QUANTILES, ends, strict=True)), copy=False)
