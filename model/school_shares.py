"""How a township's schools divide its pupils: entrants by shares, and older cohorts by moving up."""

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, Parents, ratio, sum_by
from twpop.model import settings
from twpop.model.pupils import last_counted
from twpop.model.school_intakes import LEAST_ROOM, Intakes, admit

TRACE = 1e-6
"""Pupils: too few to count, but enough to divide by, and more than the error of floating-point arithmetic."""


def share_out(
    counted: Array, totals: Array, area: Parents, base: int, intakes: Intakes | None = None
) -> tuple[Array, Mask]:
    """Pupils by year, school and grade; and which schools run out of room after the base year.

    `counted` holds pupils by year, school and grade, with NaN in the years to forecast, and `base` is the base year's
    row. `totals` holds pupils by year, area and grade, and `area` gives each school's area.

    Entrants are divided by the schools' shares, apart from any `intakes`, and up to each school's room
    (`settings.SCHOOL_ROOM`). Older cohorts move up by their school's own ratio, and each grade is scaled to its area's
    total. If the listed schools had only a part of their area's pupils at their last count, they keep that part. Where
    a total is NaN, rolls stay as they were.
    """
    intakes = intakes or Intakes(np.zeros(counted.shape[:2]), np.full(counted.shape[:2], np.nan))
    known = np.isfinite(counted[..., 0])
    pupils = np.nan_to_num(counted)
    last = last_counted(known)
    latest = pupils[last, np.arange(len(area))]
    past = pupils[: base + 1]
    share, promotion = _shares_and_promotions(past, known[: base + 1], last, latest, area)
    room = np.maximum(settings.SCHOOL_ROOM * past.max((0, 2)), LEAST_ROOM)

    area_last = np.zeros(totals.shape[1], np.int64)
    np.maximum.at(area_last, area, last)
    latest_totals = np.nan_to_num(totals[area_last, np.arange(len(area_last))])
    listed_part = ratio(sum_by(latest, area).sum(-1), latest_totals.sum(-1), 1)

    full = np.zeros(len(area), bool)
    for year in range(1, len(pupils)):
        wanted = totals[year] * listed_part[:, None]
        # The trace lets the schools divide a grade by their shares when none of them had that cohort a year before.
        promoted = pupils[year - 1, :, :-1] * promotion[:, None] + TRACE * share[:, None]
        weights = np.column_stack([share, promoted])
        modelled = weights * ratio(np.nan_to_num(wanted), sum_by(weights, area))[area]
        modelled[:, 0], turned_away = admit(modelled[:, 0], intakes.held[year], intakes.stated[year], room, area)
        modelled = np.where(np.isnan(wanted)[area], pupils[year - 1], modelled)
        to_forecast = ~known[year] & known[:year].any(0)
        pupils[year] = np.where(to_forecast[:, None], modelled, pupils[year])
        if year > base:
            full |= turned_away
    return pupils, full


def _shares_and_promotions(past: Array, known: Mask, last: Ints, latest: Array, area: Parents) -> tuple[ByArea, ByArea]:
    """Each school's share of its area's entrants; and its ratio from grade to grade, over its area's ratio.

    `past` holds pupils by year, school and grade up to the base year, and `latest` those of each school's `last` count.
    Every grade of every count shows its cohort's share. Older cohorts weigh less, and least in large schools, where
    chance matters little (`settings.SCHOOL_RECENCY`). The ratio is shrunk toward 1 by
    `settings.PRIOR_SCHOOL_PROMOTIONS` pupils. A school that had no pupils at its last count has no share.
    """
    # Where a year lists only some of an area's schools, the others weigh as they did at their count before.
    counted_in = np.maximum.accumulate(np.where(known, np.arange(len(past))[:, None], 0))
    of_area = np.array([sum_by(year, area)[area] for year in past[counted_in, np.arange(len(area))]])
    log_grade_size = np.log(latest.mean(-1) + 1)
    recency = np.interp(log_grade_size, np.log(settings.SCHOOL_SIZES), settings.SCHOOL_RECENCY)
    years_before_last = np.maximum(last - np.arange(len(past))[:, None], 0)
    # A new school fills from the first grade up, so the empty grades above its oldest pupils say nothing of its share.
    reached = np.cumsum(past[..., ::-1], -1)[..., ::-1] > 0
    year_weights = np.where(reached & known[..., None], (recency**years_before_last)[..., None], 0)

    cohort_weights = year_weights * recency[:, None] ** np.arange(past.shape[-1])
    share = ratio((cohort_weights * past).sum((0, 2)), (cohort_weights * of_area).sum((0, 2)))
    share = np.where(latest.any(-1), share, 0)

    open_a_year_later = known[1:, :, None] & past[1:].any(-1, keepdims=True)
    pair_weights = np.where(open_a_year_later, year_weights[:-1, :, :-1], 0)
    at_areas_ratio = past[:-1, :, :-1] * ratio(of_area[1:, :, 1:], of_area[:-1, :, :-1])
    promoted = (pair_weights * past[1:, :, 1:]).sum((0, 2))
    expected = (pair_weights * at_areas_ratio).sum((0, 2))
    prior = settings.PRIOR_SCHOOL_PROMOTIONS
    return share, (promoted + prior) / (expected + prior)
