"""Each school's whole classes, from its pupils and the classes that it has now."""

import numpy as np

from twpop.core.arrays import Array, ByArea, Mask, ratio
from twpop.model import settings
from twpop.model.choices import CLASS_SIZES
from twpop.model.enrolment import GRADES
from twpop.model.pupils import last_counted
from twpop.model.school_shares import TRACE


def classes_of(pupils: Array, counted: Array, junior: Mask, limits: ByArea, base: int) -> Array:
    """Whole classes by year, school and grade: those `counted`, and a forecast wherever `counted` is NaN.

    A school keeps the classes that it now has above or below its need. When its need changes, it puts off a part of
    the change, and that part fades (`settings.CLASS_INERTIA`). No class passes the size that `largest_classes` gives.
    """
    known = np.isfinite(counted[..., 0])
    ever_counted = known.any(0)
    last = last_counted(known)
    schools = np.arange(len(junior))
    latest_pupils = pupils[last, schools]
    latest_classes = np.nan_to_num(counted[last, schools])
    largest = largest_classes(pupils, counted, junior, limits, base)
    old_limit = largest[base]
    latest_need = classes_needed(latest_pupils, old_limit)
    surplus = np.where(ever_counted, (latest_classes - latest_need).sum(1), 0)
    inertia, damping = settings.CLASS_INERTIA

    classes = np.nan_to_num(counted)
    for year, size in enumerate(np.rint(pupils)):
        if known[year].all():
            continue
        need = classes_needed(size, largest[year])
        part_put_off = np.where(ever_counted, inertia * damping ** np.abs(year - last), 0)
        put_off = part_put_off * (latest_need - classes_needed(size, old_limit)).sum(1)
        total = np.rint(need.sum(1) + (surplus + put_off))
        fewest = _fewest(pupils[year], largest[year])
        # Each cohort's classes a year ago. Entrants take those of last year's first grade.
        last_years = np.column_stack([classes[year - 1, :, 0], classes[year - 1, :, :-1]])
        modelled = _with_further_classes(fewest, total, size, need + last_years)
        classes[year] = np.where(known[year, :, None], classes[year], modelled)
    return classes


def largest_classes(pupils: Array, counted: Array, junior: Mask, limits: ByArea, base: int) -> Array:
    """The most pupils in a class, by year, school and grade.

    `limits` are the schools' largest class sizes in pupils, and apply to the cohorts that enter after the row `base`.
    Older cohorts keep the usual size (`CLASS_SIZES`). A school whose `counted` classes are now larger than usual may
    stay as far above either size, in proportion.
    """
    latest = last_counted(np.isfinite(counted[..., 0])), np.arange(len(junior))
    usual_limit = np.array(CLASS_SIZES, float)[junior.astype(int), None]
    old_limit = np.maximum(usual_limit, ratio(pupils[latest], np.nan_to_num(counted[latest])).max(1, keepdims=True))
    new_limit = old_limit * limits[:, None] / usual_limit
    entered_since_base = np.arange(GRADES) < np.arange(len(pupils))[:, None, None] - base
    return np.where(entered_since_base, new_limit, old_limit)


def classes_after_mergers(pupils: Array, own: Array, pooled: Array, largest: Array) -> Array:
    """Whole classes for the `pupils` that schools have after mergers. All arrays are by year, school and grade.

    Newcomers first fill the classes that a school would have had alone, its `own`. A grade gains a class only where
    one would pass the `largest` size, and never has more than the merged schools would have had apart, `pooled`.
    """
    return np.minimum(np.maximum(own, _fewest(pupils, largest)), pooled)


def _fewest(pupils: Array, largest: Array) -> Array:
    """Pupils are rounded up here, so that no class passes the limit whichever way they are rounded in the end."""
    return np.where(np.rint(pupils) > 0, np.ceil(np.ceil(pupils - TRACE) / largest), 0)


def classes_needed(size: Array, limit: Array) -> Array:
    """The classes that grades of about `size` pupils have on average. Rounding up to whole classes adds half a class,
    and a grade with any pupils has at least one."""
    return np.where(size > 0, np.maximum(size / limit + 0.5, 1), 0)


def _with_further_classes(fewest: Array, total: ByArea, size: Array, need_plus_last_years: Array) -> Array:
    """Classes by school and grade: the `fewest` that each grade can have, and more until the school has its `total`.

    Each further class goes to the grade that is furthest below the mean of its need and its cohort's classes a year
    ago. No grade gets more classes than its `size` in pupils.
    """
    classes = fewest.copy()
    lacking = np.minimum(total - fewest.sum(1), np.maximum(size - fewest, 0).sum(1))
    short = np.flatnonzero(lacking > 0)
    while len(short):
        own = classes[short]
        shortfall = np.where(size[short] > own, need_plus_last_years[short] / 2 - own, -np.inf)
        classes[short, shortfall.argmax(1)] += 1
        lacking[short] -= 1
        short = short[lacking[short] > 0]
    return classes
