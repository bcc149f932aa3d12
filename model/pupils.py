"""Elementary pupils by area, counted where their school stands (docs/methods.md, "Pupils and schools").

An area's registered children are not its pupils: families register in one place and choose a school in another, or
live abroad. So children who are already in school move up by the counted ratios from grade to grade (the grade
progression method), and first-graders are a counted share of the registered children of school entry age.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByArea, ByYear, Ints, Mask, YearArea, ratio, sum_by
from twpop.core.indicators import school_entrants
from twpop.model import settings
from twpop.model.basis import with_groups
from twpop.model.enrolment import GRADES, JUNIOR_GRADES, enrolment_of
from twpop.model.events import Event, naming
from twpop.model.fitting.fit import Model, ages_in
from twpop.model.movers import carried
from twpop.model.projection import Projection
from twpop.regions.tree import GROUP_LEVEL

FIRST_GRADE_AGE = 6
"""A first-grader's age in completed years on 1 September."""
HALF_A_CHILD = 0.5
"""Added to both counts of a cohort, so that an empty cohort has a ratio of 1 from one year to the next."""
MANY_CHILDREN = 100
"""A township with more children of elementary age is unlikely to have no school. Taiwan's only one with none has 24."""
TRACE_OF_A_CHILD = 1e-9
"""Added to each area's children, so that areas with no children share a count of pupils equally."""


@dataclass(frozen=True)
class Pupils:
    """The lowest areas' pupils and children of school age, counted and forecast, before rounding."""

    years: Ints
    """The calendar years in which the school years start, from some years before the base year to the last one."""
    children: Array
    """Year, lowest area, grade 1 to 9: registered children of that grade's age."""
    grades: Array
    """Year, lowest area, grade 1 to 6: pupils. NaN before an area's first count, and where pupils are unknown."""
    owner: Ints
    """For each lowest area, the counted area whose pupils it shares, as a column of `errors`."""
    errors: Array
    """Year, counted area: the standard error of the log of its first-graders per registered child."""
    base: int
    """The base year's place in `years`."""
    events: list[Event]


def school_ages(population: Array, years_ago: int = 0) -> Array:
    """Registered children of the age of each grade from 1 to 9, on 1 September.

    `population` ends in sex and age, and the result has grade in place of both. With `years_ago`, the children are
    those who had the grade's age that many years before `population` was counted, and are now as much older.
    """
    ages = range(FIRST_GRADE_AGE, FIRST_GRADE_AGE + GRADES + JUNIOR_GRADES)
    return np.stack([school_entrants(population, age + years_ago) for age in ages], -1)


def last_counted(known: Mask) -> Ints:
    """For each column of `known` (year, area or school), the row of its last count; the last row if it has none."""
    return len(known) - 1 - known[::-1].argmax(0)


def with_all_grades(counted: Array) -> Array:
    """Pupils by year, area and grade, with the gaps filled in years whose count has only some of the grades.

    A missing grade is as large as the grade below it was a year before. If that is unknown too, it is the mean of the
    grades that were counted. A year with no count at all stays NaN.
    """
    filled = counted.copy()
    for year, grades in enumerate(filled):
        given = np.isfinite(grades)
        if not given.any():
            continue
        mean_grade = ratio(np.nansum(grades, -1), given.sum(-1), np.nan)
        guess = np.repeat(mean_grade[:, None], grades.shape[-1], 1)
        if year:
            cohorts = filled[year - 1, :, :-1]
            guess[:, 1:] = np.where(np.isnan(cohorts), guess[:, 1:], cohorts)
        lacking = ~given & given.any(-1, keepdims=True)
        grades[lacking] = guess[lacking]
    return filled


def forecast_pupils(counted: Array, children: Array, prior_share: ByArea | float = 1.0) -> tuple[Array, Array]:
    """Pupils by year, area and grade; and by year and area, the standard error of the log of the entry share.

    `counted` holds pupils by year, area and grade, with NaN in the years to forecast. Counts are kept, and an area has
    0 pupils before its first count. `children` has the same shape, and holds the children of each grade's age. The
    entry share, in first-graders per child, is shrunk toward `prior_share`. As in docs/methods.md:

        grade 1(t)   = entry share x children of grade 1(t)
        grade g+1(t) = grade g(t-1) x promotion

    Promotion is a weighted mean (`settings.OWN_PROMOTION`) of the counted ratio from grade to grade, and of a ratio
    that rises and falls with the cohort's registered children.
    """
    known: Mask = np.isfinite(counted).all(-1)
    pupils = np.nan_to_num(counted)
    years_before_last = last_counted(known) - np.arange(len(counted))[:, None]
    cohort_growth = ratio(children[1:, :, 1:] + HALF_A_CHILD, children[:-1, :, :-1] + HALF_A_CHILD)
    own_ratio, beyond_children = _promotion_ratios(pupils, cohort_growth, known, years_before_last)

    # The pupils that each grade would have now, if every child of its cohort had entered the first grade.
    if_all_entered = children * beyond_children[:, None] ** np.arange(counted.shape[-1])
    share = _entry_shares(pupils, if_all_entered, known, years_before_last, prior_share)

    for year in range(1, len(pupils)):
        own_part = settings.OWN_PROMOTION * own_ratio[:, None]
        childrens_part = (1 - settings.OWN_PROMOTION) * beyond_children[:, None] * cohort_growth[year - 1]
        entrants = share * children[year, :, 0]
        promoted = pupils[year - 1, :, :-1] * (own_part + childrens_part)
        to_forecast = ~known[year] & known[:year].any(0)
        pupils[year] = np.where(to_forecast[:, None], np.column_stack([entrants, promoted]), pupils[year])
    return pupils, _share_errors(pupils[..., 0], np.maximum(-years_before_last, 0))


def _promotion_ratios(
    pupils: Array, cohort_growth: Array, known: Mask, years_before_last: Ints
) -> tuple[ByArea, ByArea]:
    """Each area's ratio of pupils from one grade to the next; and that ratio over the growth of the same cohorts of
    registered children.

    Both pool all grades and all pairs of successive counts, in which each year weighs `settings.PROMOTION_RECENCY` of
    the next. Both are shrunk toward 1 by `settings.PRIOR_PROMOTIONS` pupils.
    """
    recency = settings.PROMOTION_RECENCY ** np.maximum(years_before_last[1:], 0)
    weights = np.where(known[1:] & known[:-1], recency, 0)[..., None]

    def pooled(cohorts: Array) -> ByArea:
        return (weights * cohorts).sum((0, 2)) + settings.PRIOR_PROMOTIONS

    before = pupils[:-1, :, :-1]
    after = pupils[1:, :, 1:]
    return pooled(after) / pooled(before), pooled(after) / pooled(before * cohort_growth)


def _entry_shares(
    pupils: Array, if_all_entered: Array, known: Mask, years_before_last: Ints, prior_share: ByArea | float
) -> ByArea:
    """Each area's first-graders per registered child of their age.

    Every counted grade shows the share with which its cohort entered, and later cohorts weigh more. A cohort that is
    large or small in all areas alike owes that to its months of birth, as in a dragon year, which says little of the
    next cohort. So that common effect is measured against slowly changing shares, and taken out.
    """
    years_since_entry = years_before_last.clip(0)[..., None] + np.arange(pupils.shape[-1])

    def pooled_share(expected: Array, recency: float) -> ByArea:
        weights = np.where(known[..., None], recency**years_since_entry, 0)
        prior = settings.PRIOR_CHILDREN
        return ((weights * pupils).sum((0, 2)) + prior * prior_share) / ((weights * expected).sum((0, 2)) + prior)

    slow_share = pooled_share(if_all_entered, settings.COMMON_RECENCY)
    usual_pupils = np.where(known, slow_share, 0)[..., None] * if_all_entered
    cohort_effect = ratio(pupils.sum(1), usual_pupils.sum(1), 1)
    return pooled_share(if_all_entered * cohort_effect[:, None], settings.ENTRY_RECENCY)


def _share_errors(entrants: YearArea, years_ahead: Ints) -> YearArea:
    """The standard error of the log entry share (`settings.PUPIL_ERRORS`): a random walk from the last count, and the
    chance of small numbers. Two pupils are added so that an area with no entrants has a finite error."""
    lasting, chance = settings.PUPIL_ERRORS
    chance_variance = np.where(years_ahead > 0, chance**2 / (entrants + 2), 0)
    return np.sqrt(lasting**2 * years_ahead + chance_variance)


def project_pupils(projection: Projection) -> Pupils | None:
    """The pupils of every lowest area, or None if the data have no enrolment.

    Pupils are forecast for the smallest areas in which they were counted (`forecast_pupils`). The lowest areas inside
    such an area share each grade in proportion to their registered children. Families whom a what-if moves take their
    pupils with them, so a what-if leaves the nation's pupils as they were.
    """
    model = projection.model
    history = model.history
    enrolment = enrolment_of(history)
    counted_years = [series.years for series in (enrolment.pupils, enrolment.rolls) if series and len(series.years)]
    if not counted_years:
        return None
    first_year = _first_year(counted_years, enrolment.last_lists, model.base_year)
    years = np.arange(first_year, projection.choices.years[-1] + 1)
    past = [_children_in(model, year) for year in range(first_year, model.base_year)]
    children = np.array([*past, *school_ages(projection.population)])
    unmoved = np.array([*past, *school_ages(projection.unmoved)]) if projection.moves_people else children
    unmoved = unmoved[..., :GRADES]

    counted = with_all_grades(enrolment.pupils.on(years))
    holder = history.tree.nearest(np.isfinite(counted).all(-1).any(0))
    unlisted = holder < 0
    holders, owner = np.unique(holder, return_inverse=True)
    holders_counts = np.where((holders < 0)[:, None], 0, counted[:, holders]).clip(0)
    holders_children = np.array([sum_by(year + TRACE_OF_A_CHILD, owner) for year in unmoved])
    pupils, errors = forecast_pupils(holders_counts, holders_children)

    grades = pupils[:, owner] * ratio(unmoved + TRACE_OF_A_CHILD, holders_children[:, owner])
    counted_so_far = np.logical_or.accumulate(np.isfinite(counted[:, holder, 0]))
    grades[~counted_so_far] = np.nan
    no_school, doubts = _without_a_school(model, unlisted, children[len(past), :, :GRADES].sum(-1))
    grades[:, unlisted] = np.where(no_school[unlisted], 0, np.nan)[:, None]
    if projection.moves_people:
        grades = carried(grades, unmoved, children[..., :GRADES])
    latest_count = max(int(each[-1]) for each in counted_years)
    events = [Event("pupils", {"year": latest_count}), *doubts]
    return Pupils(years, children, grades, owner, errors, len(past), events)


def _without_a_school(model: Model, unlisted: Mask, children: ByArea) -> tuple[Mask, list[Event]]:
    """Of the lowest areas that no count covers: those that have no school. The others' pupils are unknown.

    An area has none if most of its county was counted, unless schools.csv has one in its township. The events name the
    townships that the counts passed over, and those that have many `children` of elementary age for having no school.
    """
    tree = model.history.tree
    county = model.tiers[0].of_lowest
    mostly_listed = (np.bincount(county, weights=~unlisted) > np.bincount(county) / 2)[county]
    townships = tree.at("township")
    townships = townships[tree.sum_up(1.0 * ~(unlisted & mostly_listed))[townships] == 0]
    passed_over = np.intersect1d(townships, enrolment_of(model.history).with_schools).astype(int)
    doubted = np.setdiff1d(townships[tree.sum_up(children)[townships] > MANY_CHILDREN], passed_over)
    events = naming("pupils_passed_over", tree, passed_over) + naming("no_school_doubted", tree, doubted)
    return unlisted & mostly_listed & (tree.places(passed_over)[tree.lowest] < 0), events


def _first_year(counted_years: list[Ints], last_lists: tuple[int, ...], base_year: int) -> int:
    """The first year whose counts are used: `settings.PUPIL_YEARS` before the base year, or earlier if a series of
    counts or a county's `last_lists` ended before then, but not before the first count."""
    earliest_count = min(int(years[0]) for years in counted_years)
    earliest_end = min([*(int(years[-1]) for years in counted_years), *last_lists])
    return max(earliest_count, min(earliest_end, base_year - settings.PUPIL_YEARS))


def _children_in(model: Model, year: int) -> Array:
    """Lowest area, grade 1 to 9: the registered children of a past year. Before the first count by age, they are that
    count's cohorts."""
    nearest_year = max(year, int(model.snapshots.years[0]))
    return school_ages(ages_in(model, -1, nearest_year), years_ago=nearest_year - year)


def where_counted(pupils: Pupils, projection: Projection) -> Mask:
    """For every area of the tree and every group: whether its pupils were counted in the base year.

    An area with no school has nothing to count, and passes as counted. So does an area whose parts all were.
    """
    history = projection.model.history
    tree = history.tree
    counted = np.isfinite(enrolment_of(history).pupils.on(np.array([projection.model.base_year]))[0]).all(-1)
    no_school = tree.sum_up(pupils.grades[pupils.base].sum(-1)) == 0
    outside_any_count = tree.places(np.flatnonzero(counted)) < 0
    counted |= no_school & counted.any() & outside_any_count
    for parent, children in reversed(tree.children.items()):
        counted[parent] |= counted[children].all()
    return with_groups(counted, projection.choices.tree)


def uncounted_errors(counted: Mask, projection: Projection) -> ByArea:
    """For every area of the tree: the standard error of the log of its base year's pupils, which is 0 if `counted`.

    Uncounted pupils were shared out by registered children. That errs most in the lowest areas and in groups, whose
    children often go to school across the border (`settings.UNCOUNTED_PUPILS_ERROR`).
    """
    tree = projection.choices.tree
    lowest_level = tree.levels[tree.lowest[-1]]
    small = np.isin(tree.levels, [lowest_level, GROUP_LEVEL])
    in_small_areas, in_larger_areas = settings.UNCOUNTED_PUPILS_ERROR
    errors = np.where(small, in_small_areas, in_larger_areas) * settings.ESTIMATE_ERROR
    return np.where(counted, 0, errors)


def reaching_all_grades(horizon: int) -> ByYear:
    """For each projected year: the part of the error in log first-graders that applies to all six grades together.

    Children who are already in school were counted, so the error enters with each new cohort. The part is 0.2 in the
    first year, and rises by 0.1 a year to 0.9.
    """
    return np.minimum((np.arange(horizon) + 2) / 10, 0.9)
