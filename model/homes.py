"""The stock of dwellings, and how many must be finished to keep up with households (docs/methods.md, "Dwellings").

The stock starts from the house-tax register (dwellings.csv), with the untaxed dwellings that the census found beyond
it. Each year the stock loses a fixed share and gains the dwellings that are finished. Building moves nobody.

All figures are in dwellings and by lowest area, unless a docstring says otherwise. NaN marks an area that no count
covers.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, YearArea, Yearly, of_known, people, ratio, sum_by
from twpop.core.labelled import latest
from twpop.model import settings
from twpop.model.choices import EVERY_YEAR, Building, HomePlan, Points
from twpop.model.events import Event, naming
from twpop.model.fitting.fit import Model
from twpop.model.housing_need import dwellings_in_use, low_use_by_year, sources_disagree, toward_need
from twpop.model.projection import Projection
from twpop.model.residents import per_unit
from twpop.model.villages import by_township, shared_down

TRACE_WEIGHT = 1e-9
"""Added to the weights by which a count is shared, so that areas whose weights are all 0 share it equally."""


@dataclass(frozen=True)
class Homes:
    """The dwellings of the lowest areas. Years run from the base year. An area that no count covers is NaN."""

    stock: YearArea
    """The dwellings on 31 December, taxed or not."""
    built: YearArea
    """The dwellings that are finished in each year. The base year has the recent pace of building."""
    low_use: YearArea
    """The dwellings that use little electricity, and are taken to stand empty."""
    in_use: YearArea
    """The dwellings that the resident households use, or would if there were enough. NaN without a census."""
    events: list[Event]
    """Notes of the assumptions, and of the areas whose counts are missing or disagree."""


def project_homes(projection: Projection, plan: HomePlan, households: YearArea | None) -> Homes | None:
    """The stock of dwellings in the base year and each projected year, or None if the data have no dwellings.csv.

    `households` are the resident households by year from the base year, or None without a census. The base year's stock
    is the tax register's last count, brought forward at the recent pace of building, plus the census's untaxed
    dwellings. It may be fewer than the households, some of whom share a dwelling or live in other buildings.
    """
    model = projection.model
    tree = model.history.tree
    tax_register = model.history.tables["dwellings"]
    if not len(tax_register):
        return None
    if households is None:
        households = np.full(projection.population.shape[:2], np.nan)
    counted, from_census = _last_counted(model, households[0])
    has_stock = np.isfinite(counted)

    pace = _recent_pace(model, counted, plan.losses)
    has_need = has_stock & np.isfinite(households[0])
    events = _assumptions(model, plan, has_need.any())
    events += naming("dwellings_lacking", tree, tree.lowest[from_census])
    events += naming("pace_unknown", tree, tree.lowest[has_stock & np.isnan(pace)])
    if plan.building == "need" and has_need.any():
        events += naming("need_unknown", tree, tree.lowest[has_stock & ~has_need])
    pace = np.where(has_stock, np.nan_to_num(pace), np.nan)  # an area with no stock has no pace

    years_since_count = np.where(from_census, 0, _years_since_last(tax_register.dwellings, model))
    events += _counted_earlier(model, years_since_count, ~from_census)
    taxed = counted * (1 - plan.losses) ** years_since_count + pace * years_since_count
    stock = taxed + _untaxed(model, taxed, yearly_growth=pace - plan.losses * taxed)

    low_use = _low_use_share(model, counted) * taxed
    events += _disagreements(model, households[0], stock, low_use)
    in_use = dwellings_in_use(households, projection.housed_households, stock, low_use)
    housing = _housing(projection)
    if plan.building == "need":
        built = housing + toward_need(stock, pace, housing, households, in_use, plan, model.home)
    else:
        built = housing + _building(projection, plan, pace, stock)
    stocks = _stock_by_year(stock, built, plan.losses)
    return Homes(stocks, built, low_use_by_year(low_use, stocks, in_use, model.home), in_use, events)


def to_add(in_use: YearArea, plan: HomePlan) -> dict[str, YearArea]:
    """The dwellings that must be finished in each year to keep up with need, by reason. The base year is NaN.

    `in_use` are the dwellings that households use, by year from the base year. The need is those dwellings and the
    empty ones that `plan.vacancy` calls for. A rise in the need is split between "households" and "vacancy". "losses"
    replaces the share `plan.losses` of last year's need, less any fall in the need. No part is negative.
    """
    needed = in_use / (1 - plan.vacancy)
    change = np.diff(needed, axis=0, prepend=np.nan)
    rise = np.maximum(change, 0)
    fall = np.maximum(-change, 0)
    needed_last_year = needed - change
    return {
        "households": rise * (1 - plan.vacancy),
        "losses": np.maximum(plan.losses * needed_last_year - fall, 0),
        "vacancy": rise * plan.vacancy,
    }


def _last_counted(model: Model, households: ByArea) -> tuple[ByArea, Mask]:
    """The dwellings at the tax register's last count, and the areas that have the census's dwellings in their place
    because the register does not cover them.

    The count of a larger area is shared among its parts as the census's dwellings were, or else by `_sizes`.
    """
    tree = model.history.tree
    tables = model.history.tables
    sizes = _sizes(model, households)
    in_census = sizes * per_unit(latest(tables["census"].dwellings).value, sizes, tree)
    weights = np.where(np.isnan(in_census), sizes, in_census + TRACE_WEIGHT)
    taxed = weights * per_unit(latest(tables["dwellings"].dwellings).value, weights, tree)
    from_census = np.isnan(taxed)
    return np.where(from_census, in_census, taxed), from_census


def _sizes(model: Model, households: ByArea) -> ByArea:
    """Weights for sharing out dwellings: the base year's registered people.

    A township's people are divided among its villages by their resident `households`, where those are known.
    """
    registered = people(model.base) + TRACE_WEIGHT
    if not model.has_villages:
        return registered
    home = model.home
    by_households = shared_down(by_township(registered[None], home), households[None], home)[0]
    township_households = by_township(households[None], home)[0, home]
    return np.where(np.isnan(township_households), registered, by_households)


def _years_since_last(counts: Yearly, model: Model) -> Array:
    """The years from the last of the `counts` that covers each lowest area to the base year. The figure means nothing
    for an area that no count covers."""
    last = latest(counts)
    counted_area = model.history.tree.nearest(np.isfinite(last.value))
    return model.base_year - last.year[counted_area]


def _recent_pace(model: Model, stock: ByArea, losses: float) -> ByArea:
    """The dwellings finished in a year of the recent past. NaN for an area of which neither table tells.

    They are the growth of the `stock`, plus the dwellings that replaced its `losses`, which are a share a year. The sum
    is kept between the completions and the permits of building.csv.
    """
    dwellings = np.nan_to_num(stock)
    pace = (_growth_rates(model, dwellings) + losses) * dwellings
    return _within_building_counts(model, pace, dwellings)


def _growth_rates(model: Model, dwellings: ByArea) -> ByArea:
    """The tax register's recent yearly growth, as a share of `dwellings`, and at least 0.

    An area's own rate is drawn toward its county's, which is the mean of the known rates weighted by `dwellings`. An
    area that was not counted twice has its county's rate, or NaN if the county has none.
    """
    slopes = _slopes(_recent_counts(model.history.tables["dwellings"].dwellings))
    own = per_unit(np.maximum(slopes, 0), dwellings, model.history.tree)
    weights = np.where(np.isfinite(own), dwellings, 0)
    county = model.tiers[0].of_lowest
    of_county = ratio(sum_by(np.nan_to_num(own) * weights, county), sum_by(weights, county), np.nan)[county]
    blended = settings.OWN_PACE * own + (1 - settings.OWN_PACE) * of_county
    return np.where(np.isnan(own), of_county, blended)


def _recent_counts(stock: Yearly) -> Yearly:
    """Each area's counts of the `settings.PACE_YEARS` years up to its own last one, and always its last two."""
    known = np.isfinite(stock.values)
    of_last_two = known[::-1].cumsum(0)[::-1] <= 2
    of_last_years = stock.years[:, None] >= latest(stock).year - settings.PACE_YEARS
    used = known & (of_last_two | of_last_years)
    return Yearly(stock.years, np.where(used, stock.values, np.nan)).where(used.any(1))


def _slopes(stock: Yearly) -> Array:
    """The growth of each area of the tree, in dwellings a year. NaN for an area with fewer than two counts.

    It is the median of the slopes between all pairs of counts (Theil and Sen), which one odd count does not move.
    """
    if len(stock) < 2:
        return np.full(stock.values.shape[1], np.nan)
    earlier, later = np.triu_indices(len(stock), 1)
    years_between = stock.years[later] - stock.years[earlier]
    slopes = (stock.values[later] - stock.values[earlier]) / years_between[:, None]
    return of_known(np.nanmedian, slopes, 0)


def _within_building_counts(model: Model, pace: ByArea, dwellings: ByArea) -> ByArea:
    """The `pace` of building, kept between the recent yearly means of completions and of permits (building.csv).

    A larger area's means are shared among its parts by their pace. An area with no pace shares by its `dwellings`, and
    takes the lower mean. An area that building.csv does not cover keeps its pace.
    """
    building = model.history.tables["building"]
    oldest_usable = model.base_year - 2 * settings.BUILDING_YEARS
    years = building.years[building.years >= oldest_usable][-settings.BUILDING_YEARS :]
    if not len(years):
        return pace
    completed = of_known(np.nanmean, building.completed.on(years), 0)
    permitted = of_known(np.nanmean, building.permitted.on(years), 0)
    weights = np.where(np.isnan(pace), dwellings, pace) + TRACE_WEIGHT
    # Where one of two figures is NaN, fmin and fmax give the other.
    least = weights * per_unit(np.fmin(completed, permitted), weights, model.history.tree)
    most = weights * per_unit(np.fmax(completed, permitted), weights, model.history.tree)
    return np.fmin(np.fmax(pace, least), most)


def _untaxed(model: Model, taxed: ByArea, yearly_growth: ByArea) -> ByArea:
    """The dwellings that the last census found beyond the tax register of its year: at least 0, and 0 with no census.

    The register of that year is the base year's `taxed` dwellings, run back at `yearly_growth` dwellings a year.
    """
    census = model.history.tables["census"].dwellings
    taxed_then = np.maximum(taxed - yearly_growth * _years_since_last(census, model), 0)
    found_per_taxed = per_unit(latest(census).value, np.nan_to_num(taxed_then), model.history.tree)
    return np.nan_to_num(np.maximum(found_per_taxed - 1, 0) * taxed_then)


def _low_use_share(model: Model, counted: ByArea) -> ByArea:
    """The last count of dwellings in low use, as a share of the `counted` dwellings. At most 1, and NaN with none."""
    low_use = latest(model.history.tables["dwellings"].low_use).value
    return np.minimum(per_unit(low_use, np.nan_to_num(counted), model.history.tree), 1)


def _building(projection: Projection, plan: HomePlan, pace: ByArea, stock: ByArea) -> YearArea:
    """The dwellings finished in each year under a `plan` that does not follow need, besides the scenario's housing.
    The base year has the recent `pace`."""
    years = projection.choices.years
    if not isinstance(plan.building, str):
        shares = pace if np.nansum(pace) else stock
        national = _national_completions(plan.building, np.nansum(pace), projection.model.base_year, years)
        built = np.outer(national, ratio(shares, np.nansum(shares)))
    elif plan.building == "none":
        nothing = np.where(np.isnan(pace), np.nan, 0)  # an area with no stock stays unknown
        built = np.tile(nothing, (len(years), 1))
    else:
        built = np.tile(pace, (len(years), 1))
    return np.vstack([pace, built])


def _housing(projection: Projection) -> YearArea:
    """The dwellings that the scenario's own housing finishes in each year from the base year."""
    housing = np.zeros(projection.population.shape[:2])
    for settlement in projection.assumptions.settlements:
        if isinstance(settlement.rule, Building):
            housing[1:] += np.outer(settlement.rule.dwellings[: len(housing) - 1], settlement.spread)
    return housing


def _national_completions(path: Points, recent_pace: float, base_year: int, years: Ints) -> Array:
    """The nation's completions in each of `years`: straight lines from the base year's `recent_pace` through the named
    years of `path`, and level after the last. A path that is one number holds in every year."""
    points = path if EVERY_YEAR in path else {base_year: recent_pace} | path
    named_years = sorted(points)
    return np.interp(years, named_years, [points[year] for year in named_years])


def _stock_by_year(base_stock: ByArea, built: YearArea, losses: float) -> YearArea:
    """The stock from the base year on. Each later year loses the share `losses` and gains the dwellings `built`."""
    stocks = [base_stock]
    for finished in built[1:]:
        stocks.append(stocks[-1] * (1 - losses) + finished)
    return np.array(stocks)


def _assumptions(model: Model, plan: HomePlan, knows_need: bool) -> list[Event]:
    """Events that state the assumptions. `knows_need` is whether any area has both dwellings and households."""
    last_count = int(model.history.tables["dwellings"].years[-1])
    events = [Event("homes", {"year": last_count, "vacancy": plan.vacancy, "losses": plan.losses})]
    if not isinstance(plan.building, str):
        return [*events, Event("building_path")]
    if plan.building != "need":
        return [*events, Event(f"building_{plan.building}")]
    if knows_need:
        last_at_pace, first_at_need = (model.base_year + years for years in settings.YEARS_TO_NEED)
        return [*events, Event("building_need", {"until": last_at_pace, "year": first_at_need})]
    return [*events, Event("building_without_need")]


def _counted_earlier(model: Model, years_since_count: ByArea, in_register: Mask) -> list[Event]:
    """An event for each year in which some areas were last counted, if that is over a year before the latest count."""
    tree = model.history.tree
    gaps = np.unique(years_since_count[in_register]).astype(float)
    events = []
    for years in gaps[gaps > gaps.min(initial=np.inf) + 1]:
        areas = tree.lowest[in_register & (years_since_count == years)]
        events += naming("dwellings_earlier", tree, areas, year=int(model.base_year - years))
    return events


def _disagreements(model: Model, households: ByArea, stock: ByArea, low_use: ByArea) -> list[Event]:
    """Events that name the townships whose resident households of the base year outnumber their dwellings in use, and
    those where they outnumber all dwellings. The widest gap comes first."""
    tree = model.history.tree
    townships = model.tiers[-2 if model.has_villages else -1].areas
    households, stock, low_use = by_township(np.array([households, stock, low_use]), model.home)
    events = []
    for kind, unused in (("households_beyond_use", np.nan_to_num(low_use)), ("households_beyond_stock", 0 * stock)):
        found = np.flatnonzero(sources_disagree(households, stock, unused))
        gaps = (households - stock + unused)[found]
        labels = [tree.label(tree.codes[area]) for area in townships[found[np.argsort(-gaps)]]]
        if labels:
            values = {"count": len(labels), "gap": round(gaps.sum()), "areas": labels}
            events.append(Event(kind, values, kept={"gaps": np.sort(gaps)[::-1].round(2).tolist()}))
    return events
