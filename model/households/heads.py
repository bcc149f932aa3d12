"""Households by the headship-rate method: the people of each sex and age, times the share who head a household.

On the logit scale, an area's headship is a schedule by sex and five-year age, plus the area's level, plus a damped
trend that all areas share, plus the area's own damped drift (docs/methods.md, "Households"). The linked areas are
projected first, and each level below is scaled to the one above.

Here "adults" are people aged 15 and over, by sex and five-year age, and `exposed` is always adults. A "shift" is one
number added to all of an area's logits.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import (
    AreaSexAge,
    Array,
    ByArea,
    ByYear,
    Ints,
    Parents,
    YearArea,
    YearAreaSexAge,
    Yearly,
    damped_steps,
    known,
    people,
    ratio,
    sum_by,
)
from twpop.core.history import History
from twpop.core.households.headship import adults, calibrate, expit, logit, logit_line
from twpop.core.projection.reconcile import reconcile, scale_to_parents
from twpop.model import settings
from twpop.model.choices import HouseholdPlan
from twpop.model.events import Event, Refusal
from twpop.model.fitting.counts import mostly_known
from twpop.model.fitting.fit import Model, ages_in
from twpop.model.fitting.record import jump_years
from twpop.model.households.drift import drift, recent_change
from twpop.model.households.margins import summed_sizes, summed_types
from twpop.model.households.stated import with_stated_headship
from twpop.model.months import households_to_the_month
from twpop.model.movers import carried
from twpop.model.projection import Projection
from twpop.model.trend import trend
from twpop.model.villages import capped, shared_down
from twpop.model.year.advance import project
from twpop.regions.taiwan import is_taiwan
from twpop.regions.tree import Tree
from twpop.regions.villages import LEVEL as VILLAGE

PADDING_HOUSEHOLDS = 100
"""Added to both counts before they are compared for a warning, so that a tiny area's ordinary changes raise none."""
NEARLY_AS_LARGE = 0.1
"""Log changes in households that differ by less than this are taken to have one cause."""


@dataclass(frozen=True)
class Households:
    """The projected heads of household, before rounding. Each household has one head."""

    heads: YearAreaSexAge
    """Year (from the base year), lowest area, sex, five-year age from 15."""
    shifts: list[Yearly]
    """For each level, by past year and area: how far counted headship lay above the schedule, in logits. Their changes
    show how wrong the drift may be."""
    events: list[Event]
    unmoved: YearAreaSexAge
    """The heads that there would be if the scenario moved nobody."""


def project_households(projection: Projection, wanted: HouseholdPlan) -> Households | None:
    """The heads of household of `projection`'s people, or None if no count of households is known.

    `wanted` can switch off the trend or the drift, replace the base year's counts, and state some areas' headship.
    Headship is applied to the population that there would be if the scenario moved nobody. People whom a what-if moves
    then take their households with them, so a move does not change the nation's total, except where new dwellings are
    occupied.
    """
    model = projection.model
    events: list[Event] = []
    counts = _counts(model.history, wanted, model.base_year)
    if not len(counts):
        return None
    if counts.years[-1] != model.base_year:
        events.append(Event("households_modelled", {"years": counts.years[-1]}))
    logits, slope = _schedule(model, events)
    events += _implausible(counts, model.history)
    population = adults(projection.unmoved)
    schedules = [(_mean_by(logits, tier.of_lowest), _mean_by(slope, tier.of_lowest)) for tier in model.tiers]
    shifts = [_shifts(model, depth, counts, *schedule) for depth, schedule in enumerate(schedules)]
    base = _base_households(model, counts, shifts, logits, slope)
    usable = _usable_years(model, counts, events) if wanted.trending and wanted.drift else np.empty(0, np.int64)
    common = _common_drift(shifts[0], usable, people(model.levels[0].base), bool(slope.any()))
    first_year = _first_year(model)
    heads = None
    highest = np.full(len(population), np.nan)
    for depth, (tier, (own_logits, own_slope)) in enumerate(zip(model.tiers, schedules, strict=True)):
        exposed = np.array([sum_by(year, tier.of_lowest) for year in population])
        counted = sum_by(base, tier.of_lowest)
        own_logits = own_logits + calibrate(own_logits, exposed[0], counted, np.arange(len(counted)))[:, None, None]
        following = people(sum_by(first_year, tier.of_lowest) * expit(own_logits + own_slope))
        area_drift = _drift(model, depth, counts, usable, exposed[0], own_logits, following)
        shared_trend = own_slope + common if wanted.trending else np.zeros(own_slope.shape)
        per_adult = ratio(counted, people(exposed[0]))
        own = exposed * _headship_path(own_logits, shared_trend, area_drift, per_adult, len(population))
        # The base year keeps its count, even in an area with more registered households than adults.
        own[0] *= ratio(counted, people(own[0]), 1)[:, None, None]
        if heads is not None and model.has_villages and tier is model.tiers[-1]:
            most = _most_households(own, exposed, highest * settings.LIKE_VILLAGES)
            heads = _within_townships(own, exposed, most, tier.parent, heads)
        else:
            highest = _highest_headship(own, exposed)
            most = _most_households(own, exposed, highest)
            own *= np.minimum(ratio(most, people(own), 1), 1)[..., None, None]
            heads = own if heads is None else _within(own, exposed, tier.parent, people(heads))
    assert heads is not None
    if not wanted.base and not projection.choices.migration.closed:  # the counted months hold movers
        heads = households_to_the_month(heads, model)
    unmoved = heads
    if projection.moves_people:
        others = adults(projection.outside_new_dwellings)
        heads = _with_dwellings(carried(heads, population, others), others, projection)
    if wanted.stated:
        stated = with_stated_headship(heads, projection, wanted.stated)
        unmoved = unmoved * ratio(stated, heads, 1)
        heads = stated
    return Households(heads, shifts, events, unmoved)


def _mean_by(values: AreaSexAge, holder: Parents) -> AreaSexAge:
    """The unweighted mean of the lowest areas' `values` in each area that holds them."""
    return sum_by(values, holder) / np.bincount(holder)[:, None, None]


def _implausible(counts: Yearly, history: History) -> list[Event]:
    """A warning if an area's last two counts of households differ by more than any real change could explain.

    The limit is the factor `settings.IMPLAUSIBLE_HOUSEHOLDS`. Villages are not checked, since their borders change. Of
    the areas whose change is nearly the largest, the highest in the tree is named, since a wrong file affects that area
    and all below it.
    """
    earlier = history.households.up_to(int(counts.years[-1]) - 1)
    if not len(earlier):
        return []
    now = counts.values[-1]
    before = earlier.values[-1]
    is_village = np.array(history.tree.levels) == VILLAGE
    log_change = np.log((now + PADDING_HOUSEHOLDS) / (before + PADDING_HOUSEHOLDS))
    change = np.where(is_village, 0, np.nan_to_num(np.abs(log_change)))
    area = int((change > change.max() - NEARLY_AS_LARGE).argmax())
    if change[area] < np.log(settings.IMPLAUSIBLE_HOUSEHOLDS):
        return []
    figures = {
        "now": now[area],
        "year": int(counts.years[-1]),
        "before": before[area],
        "earlier": int(earlier.years[-1]),
    }
    return [Event("households_implausible", {"area": history.tree.names[area], **figures})]


def _headship_path(
    logits: AreaSexAge, slope: AreaSexAge, area_drift: ByArea, headship: ByArea, years: int
) -> YearAreaSexAge:
    """Heads per person by year, area, sex and five-year age, for `years` years of which the base year is the first.

    `logits` are the base year's. `slope` and `area_drift` are in logits a year, and each is damped at its own rate. The
    accrued drift levels off at a limit, which for a rise is smaller where `headship` (households per adult) is already
    high: see `settings.MOST_DRIFT`.
    """
    slope_years = np.append(0, damped_steps(settings.SCHEDULE_DAMPING, years - 1))[:, None, None, None]
    drift_years = np.append(0, damped_steps(settings.DRIFT_DAMPING, years - 1))[:, None, None, None]
    headships, limits = settings.MOST_DRIFT
    limit_of_rise = np.interp(headship, headships, limits)
    limit_of_fall = limits[0]
    limit = np.where(area_drift > 0, limit_of_rise, limit_of_fall)[:, None, None]
    drifted = limit * np.tanh(drift_years * area_drift[:, None, None] / limit)
    return expit(logits + slope_years * slope + drifted)


def _highest_headship(heads: YearAreaSexAge, exposed: YearAreaSexAge) -> ByYear:
    """For each year, the households per adult that hardly any area of the level passes (`settings.LIKE_AREAS`).

    NaN if the level has too few areas for such a quantile.
    """
    quantile, fewest = settings.LIKE_AREAS
    if heads.shape[1] < fewest:
        return np.full(len(heads), np.nan)
    return np.quantile(ratio(people(heads), people(exposed)), quantile, axis=1)


def _most_households(heads: YearAreaSexAge, exposed: YearAreaSexAge, highest: ByYear) -> YearArea:
    """The most households that each area may have in each year: its adults times `highest` households per adult.

    A new town's households are registered before their members, so an area may start above that limit. The log of its
    excess then fades by `settings.DRIFT_DAMPING` a year. Where `highest` is NaN, no area is limited.
    """
    grown_up = people(exposed)
    if np.isnan(highest).any():
        return np.maximum(grown_up, people(heads))
    first_excess = np.maximum(ratio(people(heads[0]), grown_up[0] * highest[0]), 1)
    fading = settings.DRIFT_DAMPING ** np.arange(len(heads))
    return grown_up * highest[:, None] * first_excess ** fading[:, None]


def _within(heads: YearAreaSexAge, exposed: YearAreaSexAge, parent: Parents, totals: YearArea) -> YearAreaSexAge:
    """`heads`, scaled so that each parent's areas add to its households (`totals`, by year and parent).

    After the base year, no sex and age has more heads than people.
    """
    heads = heads * ratio(totals, sum_by(people(heads).T, parent).T, 1)[:, parent, None, None]
    heads[1:] = np.minimum(heads[1:], exposed[1:])
    return heads


def _within_townships(
    heads: YearAreaSexAge, exposed: YearAreaSexAge, most: YearArea, home: Parents, townships: YearAreaSexAge
) -> YearAreaSexAge:
    """Villages' heads, fitted so that they add to their `townships`' heads at each sex and age.

    `home` is each village's township. In the base year each village keeps its total households. In later years its
    total is first held to `most`, and then each sex and age to its people; what does not fit goes to the township's
    other villages.
    """
    heads = heads * ratio(reconcile(heads[0], people(heads[0]), home, townships[0]), heads[0], 1)
    totals = capped(shared_down(people(townships), people(heads), home), most, home)
    heads[1:] *= ratio(totals, people(heads), 1)[1:, :, None, None]
    for year in range(1, len(heads)):
        fitted = scale_to_parents(heads[year], home, townships[year])
        heads[year] = capped(fitted[None], exposed[year][None], home)[0]
    return heads


def _first_year(model: Model) -> AreaSexAge:
    """The lowest areas' adults after one year of the trend, with no scenario.

    The drift is measured against these adults, so that it does not undo the growth that a what-if adds.
    """
    return adults(project(model.base, trend(model, np.array([model.base_year + 1]))).population[1])


def _usable_years(model: Model, counts: Yearly, events: list[Event]) -> Ints:
    """The years whose change in households, since the count before, may be carried on as a drift.

    Left out are the years that the scenario excludes from fitting, and those in which the nation's registered
    households jumped. A jump stays in the level of headship, and is added to `events`.
    """
    national = known(counts, 0).since(counts.years[-1] - settings.HOUSEHOLD_YEARS)
    if len(national) < 2:
        return np.empty(0, np.int64)
    ends_of_steps = national.years[1:]
    jumps = jump_years(national, model.history.nation.totals.between(national.years))
    if jumps.any():
        events.append(Event("households_jump", {"years": ends_of_steps[jumps].tolist()}))
    may_be_fitted = model.fitting.year_weights.on(ends_of_steps) > 0
    return ends_of_steps[~jumps & may_be_fitted]


def _common_drift(shifts: Yearly, usable: Ints, size: ByArea, schedule_has_trend: bool) -> float:
    """The drift that all areas share, in logits a year.

    It is the part `settings.NATIONAL_DRIFT` of the recent yearly change in the linked areas' `shifts`, averaged with
    their people (`size`) as weights.
    """
    steps = np.isin(shifts.years[1:], usable)
    if not steps.any():
        return 0.0
    past = np.nan_to_num(recent_change(shifts, steps[:, None]))
    without_trend, with_trend = settings.NATIONAL_DRIFT
    part_that_goes_on = with_trend if schedule_has_trend else without_trend
    return float(np.average(past, weights=size + 1e-9)) * part_that_goes_on


def _drift(
    model: Model, depth: int, counts: Yearly, usable: Ints, exposed: AreaSexAge, logits: AreaSexAge, following: ByArea
) -> ByArea:
    """The drift of each area of the level at `depth`, in logits a year, from its counts in the `usable` years.

    `exposed` and `logits` are the base year's. `following` is each area's households one year later under the schedule
    alone. A year in which an area's borders changed is left out for that area.
    """
    tier = model.tiers[depth]
    counted = _of_level(counts, model, depth).since(counts.years[-1] - settings.HOUSEHOLD_YEARS)
    if not len(usable):
        return np.zeros(len(exposed))
    rates = expit(logits)
    growth_gap = per_head = np.full(len(exposed), np.nan)
    if len(counted) > 1:
        level = model.counts[depth]
        borders_changed = level.breaks.on(counted.years[1:]) > 0
        steps = np.isin(counted.years[1:], usable)[:, None] & ~borders_changed
        log_households = np.log(counted.values + 1)
        log_people = np.log(level.totals.on(counted.years).sum(-1) + 1)
        growth = recent_change(Yearly(counted.years, log_households), steps)
        growth_per_head = recent_change(Yearly(counted.years, log_households - log_people), steps)
        scheduled_growth = np.log((following + 1) / (people(exposed * rates) + 1))
        left_by_base_year = settings.DRIFT_DAMPING ** (model.base_year - counted.years[-1])
        growth_gap = (growth - scheduled_growth) * left_by_base_year
        per_head = np.nan_to_num(growth_per_head) * left_by_base_year
    weights = settings.DRIFTS[min(depth, len(settings.DRIFTS) - 1)]
    return drift(exposed * rates, rates, people(model.levels[depth].base), growth_gap, per_head, tier.parent, weights)


def _of_level(counts: Yearly, model: Model, depth: int) -> Yearly:
    """Year, area: the households of the level at `depth`, in the years when most of its areas were counted.

    For villages the fit has already chosen those years, without counting the townships that have no villages.
    """
    areas = model.tiers[depth].areas
    if model.has_villages and depth == len(model.tiers) - 1:
        counted_years = np.isin(counts.years, model.counts[depth].households.years)
        return Yearly(counts.years, counts.values[:, areas]).where(counted_years)
    return mostly_known(counts, areas)


def _counts(history: History, wanted: HouseholdPlan, base_year: int) -> Yearly:
    """Year, area of the tree: the households to start from, with NaN where an area was not counted.

    The source is the first there is of: the scenario's own base, counted households, counted heads, and counted
    households by size or type. Of counts, only the years with a total for the nation are kept.
    """
    tree = history.tree
    given = wanted.base
    if given:
        base = np.full((1, len(tree)), np.nan)
        if max(given) >= len(tree):
            raise Refusal("households_of_groups", {})
        base[0, list(given)] = list(given.values())
        owner = tree.nearest(np.isfinite(base[0]))
        if owner.min() < 0:
            uncovered = [tree.label(tree.codes[area]) for area in tree.lowest[owner < 0]]
            raise Refusal("households_missing", {"areas": uncovered})
        return Yearly(np.array([base_year]), base)
    from_heads = Yearly(history.heads.years, people(history.heads.values))
    from_sizes = summed_sizes(history.sizes)
    counts = history.households or from_heads or from_sizes or summed_types(history.tables["household_types"])
    return counts.where(np.isfinite(counts.values[:, 0]))


def owners(tree: Tree, counted: Array) -> tuple[Ints, Array]:
    """Which count of households covers each lowest area, and how many households each count has left to share.

    `counted` is by area of the tree, with NaN where there is no count. A lowest area's owner is the nearest counted
    area at or above it, given as a place in the second array. That array has each owner's count less the counts of the
    owners directly inside it, and never less than 0.
    """
    areas, owner = np.unique(tree.nearest(np.isfinite(counted)), return_inverse=True)
    own = dict(zip(areas.tolist(), counted[areas], strict=True))
    for area in areas.tolist():
        owners_above = [above for above in tree.lineage(area)[1:] if above in own]
        if owners_above:
            own[owners_above[0]] -= counted[area]
    return owner, np.maximum(list(own.values()), 0)


def _base_households(
    model: Model, counts: Yearly, shifts: list[Yearly], logits: AreaSexAge, slope: AreaSexAge
) -> ByArea:
    """The households of each lowest area in the base year.

    Each area starts at its own shift in its level's last count, or else at that of the nearest level above. The areas
    under one count are then shifted together until they meet it. If that count is older than the base year, the shifted
    headship is carried along the schedule's trend and applied to the base year's adults.
    """
    own = np.zeros(len(logits))
    for tier, past in zip(model.tiers, shifts, strict=True):
        if len(past):
            last = past.values[-1, tier.of_lowest]
            own = np.where(np.isnan(last), own, last)
    year = int(counts.years[-1])
    logits = logits + own[:, None, None]
    owner, counted = owners(model.history.tree, counts.at(year))
    then = logits + slope * (year - model.base_year)
    shift = calibrate(then, adults(ages_in(model, -1, year)), counted, owner)
    households = people(adults(model.base) * expit(logits + shift[:, None, None]))
    if year < model.base_year:
        return households
    return households * ratio(counted, np.bincount(owner, households), 1)[owner]


def _schedule(model: Model, events: list[Event]) -> tuple[AreaSexAge, AreaSexAge]:
    """Lowest area, sex, five-year age: the logits of headship in the base year, and their slopes a year.

    An area takes a line through the logits of the nearest area at or above it whose heads were counted by sex and age.
    Counted rates are first shrunk toward the built-in schedule by `settings.PRIOR_ADULTS`. An area with no such count
    takes the built-in schedule, which is Taiwan's: elsewhere only its shape is used, and not its trend.
    """
    history = model.history
    reference = model.reference
    tree = model.history.tree
    taiwan = is_taiwan(tree)
    logits, slope = logit_line(reference.headship, model.base_year if taiwan else reference.headship_base_year)
    usual = expit(logits)
    if not taiwan:
        slope = np.zeros(slope.shape)
    logits = np.tile(logits, (len(tree.lowest), 1, 1))
    slope = np.tile(slope, (len(tree.lowest), 1, 1))
    owner = tree.nearest(np.isfinite(history.heads.values).all((2, 3)).any(0))
    if (owner < 0).any():
        events.append(Event("headship_built_in", fitted_through=reference.headship_base_year))
    years = history.heads.years
    prior = settings.PRIOR_ADULTS
    exposed = Yearly(years, np.array([tree.sum_up(adults(_national_ages_in(model, year))) for year in years.tolist()]))
    for area in np.unique(owner[owner >= 0]).tolist():
        heads = known(history.heads, area)
        rates = (adults(heads.values) + prior * usual) / (exposed.on(heads.years)[:, area] + prior)
        logits[owner == area], slope[owner == area] = logit_line(Yearly(heads.years, rates), model.base_year)
    return logits, slope


def _national_ages_in(model: Model, year: int) -> AreaSexAge:
    """The lowest areas' people in a past year, scaled to the nation's count by sex and age if that year has one."""
    ages = ages_in(model, -1, year)
    nation = model.history.nation.population
    return ages * ratio(nation.at(year), ages.sum(0), 1) if year in nation else ages


def _shifts(model: Model, depth: int, counts: Yearly, logits: AreaSexAge, slope: AreaSexAge) -> Yearly:
    """Year, area: the shift in logits under which the schedule gives an area's counted households.

    The years are those of the last `settings.HOUSEHOLD_YEARS` with a count, but none before the level's first count by
    age, unless it is the latest. The shift is NaN where an area has no count or no households.
    """
    first_ages = model.counts[depth].ages.years.min(initial=model.base_year)
    counted = _of_level(counts, model, depth)
    latest = counts.years[-1]
    counted = counted.since(max(latest - settings.HOUSEHOLD_YEARS, min(first_ages, latest)))
    shifts = np.empty(counted.values.shape)
    for row, (year, households) in enumerate(zip(counted.years.tolist(), counted.values, strict=True)):
        then = logits + slope * (year - model.base_year)
        exposed = adults(ages_in(model, depth, year))
        shift = calibrate(then, exposed, np.nan_to_num(households), np.arange(len(households)))
        shifts[row] = np.where(households > 0, shift, np.nan)
    return Yearly(counted.years, shifts)


def _with_dwellings(heads: YearAreaSexAge, exposed: YearAreaSexAge, projection: Projection) -> YearAreaSexAge:
    """`heads`, changed in place so that each occupied new dwelling adds one household to its area.

    `heads` and `exposed` are as if no new dwelling had moved anybody. The areas that the dwellers left lose the
    households that moved. Each area's logits are shifted until all its adults, dwellers included, give its new total.
    """
    for index, housed in enumerate(projection.settled, start=1):
        if not housed.households.any():
            continue
        national = ratio(heads[index].sum(0), exposed[index].sum(0))
        everyone = adults(projection.population[index])
        wanted = people(heads[index]) + housed.households
        # Where an area had hardly anyone of a sex and age, the dwellers of that age take the nation's rate.
        rates = np.where(exposed[index] > 1, ratio(heads[index], exposed[index]), national)
        shift = calibrate(logit(rates), everyone, np.maximum(wanted, 0), np.arange(len(wanted)))
        heads[index] = everyone * expit(logit(rates) + shift[:, None, None])
    return heads
