"""Pupils by area, counted where their school stands.

Registered children are not pupils: families register in one place for a school in another, or live abroad. Children
already in school move up by their grades' own ratios. Entrants are a counted share of the forecast's children.
"""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByArea, ByYear, Ints, Mask, ratio, sum_by
from twpop.core.history import GRADES
from twpop.core.indicators import school_entrants
from twpop.model import settings
from twpop.model.basis import with_groups
from twpop.model.events import Event
from twpop.model.fitting.fit import ages_in
from twpop.model.movers import carried
from twpop.model.projection import Projection
from twpop.regions.tree import GROUP_LEVEL


@dataclass(frozen=True)
class Pupils:
    years: Ints
    """From some years before the base year."""
    children: Array
    """Year, lowest area, grade 1 to 9: registered children of that grade's age."""
    grades: Array
    """Year, lowest area, elementary grade. NaN where no school was ever counted."""
    owner: Ints
    """For each lowest area, the place of the counted area whose pupils it shares."""
    errors: Array
    """Year, counted area: the standard error of its log share of first-graders."""
    base: int
    """The base year's place in `years`."""
    events: list[Event]


def school_ages(population: Array, years_ago: int = 0) -> Array:
    """Registered children of each grade's age, with grade in place of sex and age."""
    return np.stack([school_entrants(population, age + years_ago) for age in range(6, 15)], -1)


def with_all_grades(counted: Array) -> Array:
    """Year, area, grade. A grade that a year's count lacks has its cohort of the year before, or else the mean of the
    grades that were counted."""
    filled = counted.copy()
    for year, grades in enumerate(filled):
        given = np.isfinite(grades)
        guess = ratio(np.nansum(grades, -1), given.sum(-1), np.nan)[:, None] * np.ones(grades.shape)
        if year:
            cohorts = filled[year - 1, :, :-1]
            guess[:, 1:] = np.where(np.isnan(cohorts), guess[:, 1:], cohorts)
        lacking = ~given & given.any(-1, keepdims=True)
        grades[lacking] = guess[lacking]
    return filled


def forecast_pupils(counted: Array, children: Array, prior_share: ByArea | float = 1.0) -> tuple[Array, Array]:
    """Pupils by year, area and grade wherever `counted` is NaN, and the standard errors of their log shares.

    `children` has the same shape, and runs from the first count to the end of the forecast.
    """
    known: Mask = np.isfinite(counted).all(-1)
    last = known.shape[0] - 1 - known[::-1].argmax(0)
    pupils = np.nan_to_num(counted)
    since = last - np.arange(len(counted))[:, None]
    weights = known * settings.PROMOTION_RECENCY ** np.maximum(since, 0)

    # From one grade to the next: the area's own ratio, and how it has differed from the ratio of its children.
    both = (weights[1:] * known[:-1])[..., None]
    growth = ratio(children[1:, :, 1:] + 0.5, children[:-1, :, :-1] + 0.5)
    before, after, with_children = (
        (both * part).sum((0, 2)) for part in (pupils[:-1, :, :-1], pupils[1:, :, 1:], pupils[:-1, :, :-1] * growth)
    )
    prior = settings.PRIOR_PROMOTIONS
    own, beyond = (after + prior) / (before + prior), (after + prior) / (with_children + prior)

    # Each grade of each year tells of the share with which its cohort entered.
    cohort_age = since.clip(0)[..., None] + np.arange(counted.shape[-1])
    expected = children * beyond[:, None] ** np.arange(counted.shape[-1])

    def entry_share(expected: Array, recency: float) -> ByArea:
        entered = known[..., None] * recency**cohort_age
        prior = settings.PRIOR_CHILDREN
        return ((entered * pupils).sum((0, 2)) + prior * prior_share) / ((entered * expected).sum((0, 2)) + prior)

    # What a cohort shows in all areas alike comes of its months of birth, and says little of the next cohort.
    usual = (known * entry_share(expected, settings.COMMON_RECENCY))[..., None] * expected
    share = entry_share(expected * ratio(pupils.sum(1), usual.sum(1), 1)[:, None], settings.ENTRY_RECENCY)

    for year in range(1, len(pupils)):
        promotion = (
            settings.OWN_PROMOTION * own[:, None] + (1 - settings.OWN_PROMOTION) * beyond[:, None] * growth[year - 1]
        )
        modelled = np.column_stack([share * children[year, :, 0], pupils[year - 1, :, :-1] * promotion])
        not_yet_counted = ~known[:year].any(0)
        pupils[year] = np.where((known[year] | not_yet_counted)[:, None], pupils[year], modelled)
    lasting, chance = settings.PUPIL_ERRORS
    ahead = np.maximum(-since, 0)
    return pupils, np.sqrt(lasting**2 * ahead + (ahead > 0) * chance**2 / (pupils[..., 0] + 2))


def project_pupils(projection: Projection) -> Pupils | None:
    """None if the folder has no enrolment."""
    model = projection.model
    tree = projection.model.history.tree
    enrolment = projection.model.history.enrolment
    when = np.union1d(enrolment.years, model.history.rolls.years if model.history.rolls else enrolment.years)
    if not len(when):
        return None
    lasts = [series.years[-1] for series in (enrolment, model.history.rolls) if series]
    first = max(int(when[0]), min(*lasts, model.base_year - settings.PUPIL_YEARS))
    past = np.arange(first, model.base_year)
    years = np.arange(first, projection.choices.years[-1] + 1)
    earliest = int(model.snapshots.years[0])  # before it, children are that count's cohorts
    before = (school_ages(ages_in(model, -1, max(year, earliest)), max(earliest - year, 0)) for year in past.tolist())
    every = np.array([*before, *map(school_ages, projection.population)])
    unmoved = (
        np.concatenate([every[: len(past)], school_ages(projection.unmoved)]) if projection.moves_people else every
    )
    counted = with_all_grades(enrolment.on(years))
    children = unmoved[..., :GRADES]
    holder = tree.nearest(np.isfinite(counted).all(-1).any(0))
    areas, owner = np.unique(holder, return_inverse=True)
    within = np.array([sum_by(year + 1e-9, owner) for year in children])
    pupils, errors = forecast_pupils(np.where((areas < 0)[:, None], 0, counted[:, areas]).clip(0), within)
    grades = pupils[:, owner] * ratio(children + 1e-9, within[:, owner])
    grades[np.cumsum(np.isfinite(counted[:, holder, 0]), 0) == 0] = np.nan
    # An area that no year lists has no school if most of its neighbours were counted, and is otherwise unknown.
    linked = model.tiers[0].of_lowest
    mostly = sum_by(1.0 * (holder >= 0), linked) > np.bincount(linked) / 2
    grades[:, holder < 0] = np.where(mostly[linked][holder < 0], 0, np.nan)[:, None]
    if projection.moves_people:
        grades = carried(grades, children, every[..., :GRADES])
    return Pupils(years, every, grades, owner, errors, len(past), [Event("pupils", {"year": int(when[-1])})])


def where_counted(pupils: Pupils, projection: Projection) -> Mask:
    """The areas of the tree whose pupils were counted in the base year. One with no school has nothing to count."""
    history = projection.model.history
    tree = history.tree
    counted = np.isfinite(history.enrolment.on(np.array([projection.model.base_year]))[0]).all(-1)
    no_school = tree.sum_up(pupils.grades[pupils.base].sum(-1)) == 0
    outside_any_count = tree.places(np.flatnonzero(counted)) < 0
    counted |= no_school & counted.any() & outside_any_count
    for parent, children in reversed(tree.children.items()):
        counted[parent] |= counted[children].all()
    return with_groups(counted, projection.choices.tree)


def uncounted_errors(counted: Mask, projection: Projection) -> ByArea:
    """The standard errors of log pupils, where they were shared out by children."""
    tree = projection.choices.tree
    small = np.isin(tree.levels, [tree.levels[tree.lowest[-1]], GROUP_LEVEL])
    return np.where(small, *settings.UNCOUNTED_PUPILS_ERROR) * settings.ESTIMATE_ERROR * ~counted


def reaching_all_grades(horizon: int) -> ByYear:
    """An error in entrants takes some years to reach all the grades."""
    return np.minimum((np.arange(horizon) + 2) / 10, 0.9)
