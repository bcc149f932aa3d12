"""Each school's pupils and classes, from its own rolls and its township's pupils.

A school keeps its share of its township's intake, as far as it has room, and its cohorts move up. Junior high schools
take the sixth-graders of their own township and, where they have more than those, a share of their county's.
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, Parents, Yearly, ratio, sum_by
from twpop.core.history import GRADES, JUNIOR_GRADES, Rolls
from twpop.model import settings
from twpop.model.choices import CLASS_SIZES, Merger, SchoolPlan
from twpop.model.events import Event, Refusal
from twpop.model.figures import OwnCount
from twpop.model.projection import Projection
from twpop.model.pupils import Pupils, forecast_pupils, with_all_grades
from twpop.regions.tree import Tree


@dataclass(frozen=True)
class Schools:
    """In the order of `Rolls`, from the base year."""

    pupils: Array
    """Year, school, grade."""
    classes: Array
    errors: Array
    """Year, school: the standard error of its log share of its township's pupils."""
    counted: Mask
    """In the base year."""
    status: dict[str, Mask]
    """The schools that are new, closed, full or merged."""
    events: list[Event]


def project_schools(projection: Projection, pupils: Pupils, plan: SchoolPlan) -> tuple[Schools | None, Pupils]:
    """The areas' pupils come back too, since a merger may move some across a border."""
    model = projection.model
    rolls = model.history.rolls
    if rolls is None:
        return None, pupils
    tree = model.history.tree
    years = np.arange(min(rolls.years[0], pupils.years[0]), pupils.years[-1] + 1)
    base = model.base_year - years[0]
    skipped = pupils.years[0] - years[0]
    county = tree.enclosing(range(len(tree)), model.fitting.linked_level)
    given = Yearly(rolls.years, rolls.pupils).on(years)
    counted = _with_closures(_with_all_grades(given, rolls.junior), rolls, county[rolls.area])
    made = np.zeros(counted.shape)
    full = np.zeros(len(rolls.codes), bool)
    for junior in np.unique(rolls.junior).tolist():
        own = rolls.junior == junior
        grades = slice(JUNIOR_GRADES if junior else GRADES)
        areas, area = np.unique(rolls.area[own], return_inverse=True)
        seen = counted[:, own, grades]
        sums = np.array([sum_by(year, area) for year in seen[skipped:]])
        totals = (
            _junior_totals(sums, pupils, tree, areas, county) if junior else tree.sum_up(pupils.grades, 1)[:, areas]
        )
        totals = np.concatenate([np.full((skipped, *totals.shape[1:]), np.nan), totals])
        made[:, own, grades], full[own] = share_out(seen, totals, area, base)
    for merger in plan.mergers:
        for school in (merger.school, merger.into):
            if not made[base, school].any():
                raise Refusal("merger_of_closed", {"school": rolls.label(school, tree)}, ("mergers",))
    apart = made[base:].copy()
    made, merged = _merged(made, years, plan.mergers, rolls)
    limits = np.array(plan.class_sizes)[rolls.junior.astype(int)]
    whole_counts = np.isfinite(given).all(-1, keepdims=True)
    counted_classes = np.where(whole_counts, Yearly(rolls.years, rolls.classes).on(years), np.nan)
    classes = classes_of(made, counted_classes, rolls.junior, limits, merged, base)
    ever = np.nansum(counted, -1) > 0
    last = len(years) - 1 - np.isfinite(counted[::-1, :, 0]).argmax(0)
    status = {
        "full": full,
        "new": (ever.argmax(0) > base - settings.NEW_SCHOOL_YEARS)
        & (np.isfinite(counted[..., 0]).argmax(0) < ever.argmax(0)),
        "closed": ~made[base].any(-1),
        "merged": np.isin(np.arange(len(last)), [merger.school for merger in plan.mergers]),
    }
    errors = _errors(made[base:].sum(-1), np.arange(base, len(years))[:, None] - last, rolls.junior)
    named = {kind: [rolls.names[school] for school in np.flatnonzero(status[kind])] for kind in ("new", "closed")}
    events = [Event(f"schools_{kind}", {"count": len(names), "names": names}) for kind, names in named.items() if names]
    events += [
        Event("merger", {"school": rolls.label(m.school, tree), "into": rolls.label(m.into, tree), "year": m.year})
        for m in plan.mergers
    ]
    events += [Event("class_sizes", dict(zip(("elementary", "junior"), plan.class_sizes, strict=True)))]
    in_part = np.isfinite(given[base]).any(-1) & np.isnan(given[base]).any(-1)
    schools = Schools(made[base:], classes[base:], errors, (last == base) & ~in_part, status, events)
    return schools, _with_moved(pupils, (made[base:] - apart) * ~rolls.junior[:, None], rolls.area, tree, plan)


def _with_all_grades(given: Array, junior: Mask) -> Array:
    """Year, school, grade. A junior high school that was not counted has no figure beyond its third grade, either."""
    filled = with_all_grades(given)
    filled[:, junior, :JUNIOR_GRADES] = with_all_grades(given[:, junior, :JUNIOR_GRADES])
    return filled


def _with_closures(counted: Array, rolls: Rolls, county: Ints) -> Array:
    """A school that a year's list lacks has no pupils, if that list has its township or most of its county."""
    listed = np.isfinite(counted[..., 0]).T * 1.0
    town, wider = (2 * place + rolls.junior for place in (rolls.area, county))
    covered = (sum_by(listed, town)[town] > 0) | (2 * sum_by(listed, wider) > np.bincount(wider)[:, None])[wider]
    return np.where(covered.T[..., None], np.nan_to_num(counted), counted)


def _junior_totals(counted: Array, pupils: Pupils, tree: Tree, areas: Ints, county: Ints) -> Array:
    """Year, area, grade. A cohort is sized as it was in the sixth grade, or else by its registered children."""
    sixth_graders = tree.sum_up(pupils.grades[..., -1], 1)
    enrolled = ratio(sixth_graders, tree.sum_up(pupils.children[..., GRADES - 1], 1), np.nan)
    first_known = enrolled[np.isfinite(enrolled).argmax(0), np.arange(len(tree))]
    enrolled = np.where(np.isnan(enrolled), np.nan_to_num(first_known, nan=1), enrolled)
    year_in_sixth = (np.arange(len(enrolled))[:, None] - 1 - np.arange(JUNIOR_GRADES)).clip(0)
    cohorts = tree.sum_up(pupils.children[..., GRADES:], 1) * enrolled[year_in_sixth].swapaxes(1, 2)

    def in_counted_years(values: Array) -> ByArea:
        return (np.isfinite(counted) * np.nan_to_num(values)).sum((0, 2))

    of_township = cohorts[:, areas]
    of_county = cohorts[:, county[areas]]
    taken = in_counted_years(counted)
    from_township = np.minimum(taken, in_counted_years(of_township))
    township_share = ratio(from_township, in_counted_years(of_township))
    county_share = ratio(taken - from_township, in_counted_years(of_county))
    expected = of_township * township_share[:, None] + of_county * county_share[:, None]
    return forecast_pupils(counted, expected)[0]


def share_out(counted: Array, totals: Array, area: Parents, base: int) -> tuple[Array, Mask]:
    """Pupils by year, school and grade wherever `counted` is NaN; and which schools run out of room.

    `totals` is by year, area and grade. Where an area's schools are not all listed, they keep their part of it.
    """
    known = np.isfinite(counted[..., 0])
    pupils = np.nan_to_num(counted)
    last = len(pupils) - 1 - known[::-1].argmax(0)
    latest = pupils[last, np.arange(len(area))]
    past = pupils[: base + 1]
    share, promotion = _shares_and_promotions(past, known[: base + 1], last, latest, area)
    room = np.maximum(settings.SCHOOL_ROOM * past.max((0, 2)), 2 * CLASS_SIZES[0])
    area_last = np.zeros(totals.shape[1], np.int64)
    np.maximum.at(area_last, area, last)
    part = ratio(sum_by(latest, area).sum(-1), np.nan_to_num(totals[area_last, np.arange(len(area_last))]).sum(-1), 1)
    full = np.zeros(len(area), bool)
    for year in range(1, len(pupils)):
        wanted = totals[year] * part[:, None]
        moved = np.column_stack([share, pupils[year - 1, :, :-1] * promotion[:, None] + 1e-6 * share[:, None]])
        moved = moved * ratio(np.nan_to_num(wanted), sum_by(moved, area))[area]
        moved[:, 0], turned_away = _within_room(moved[:, 0], room, area)
        moved = np.where(np.isnan(wanted)[area], pupils[year - 1], moved)
        pupils[year] = np.where((known[year] | ~known[:year].any(0))[:, None], pupils[year], moved)
        full |= turned_away & (year > base)
    return pupils, full


def _shares_and_promotions(past: Array, known: Mask, last: Ints, latest: Array, area: Parents) -> tuple[ByArea, ByArea]:
    """Each school's share of its area's entrants; and its ratio from grade to grade, over its area's."""
    together = np.array([sum_by(year, area)[area] for year in past])
    recency = np.interp(np.log(latest.mean(-1) + 1), np.log(settings.SCHOOL_SIZES), settings.SCHOOL_RECENCY)
    years_before_last = np.maximum(last - np.arange(len(past))[:, None], 0)
    reached = np.cumsum(past[..., ::-1], -1)[..., ::-1] > 0  # a new school fills from below
    weights = reached * (known * recency**years_before_last)[..., None]

    as_entrants = weights * recency[:, None] ** np.arange(past.shape[-1])
    share = ratio((as_entrants * past).sum((0, 2)), (as_entrants * together).sum((0, 2))) * latest.any(-1)

    followed = weights[:-1, :, :-1] * known[1:, :, None] * past[1:].any(-1, keepdims=True)
    expected = past[:-1, :, :-1] * ratio(together[1:, :, 1:], together[:-1, :, :-1])
    prior = settings.PRIOR_SCHOOL_PROMOTIONS
    promotion = ((followed * past[1:, :, 1:]).sum((0, 2)) + prior) / ((followed * expected).sum((0, 2)) + prior)
    return share, promotion


def _within_room(intake: ByArea, room: ByArea, area: Parents) -> tuple[ByArea, Mask]:
    """Those whom a full school turns away go to the others of its area. Where all are full, all take more."""
    kept = np.minimum(intake, room)
    spare = (room - kept) * (kept > 0)
    over = sum_by(intake - kept, area)
    placed = np.minimum(over, sum_by(spare, area))
    beyond = kept * ratio(over - placed, sum_by(kept, area))[area]
    return kept + spare * ratio(placed, sum_by(spare, area))[area] + beyond, intake > room


def _merged(pupils: Array, years: Ints, mergers: list[Merger], rolls: Rolls) -> tuple[Array, Mask]:
    """Also gives, by year and school, where classes must be formed anew."""
    anew = np.zeros(pupils.shape[:2], bool)
    into = dict[int, int]()
    for merger in sorted(mergers, key=lambda merger: merger.year):
        taker = merger.into
        while taker in into:
            taker = into[taker]
        if taker == merger.school or merger.school in into:
            raise Refusal("merged_twice", {"school": rolls.names[merger.school]}, ("mergers",))
        into[merger.school], since = taker, years >= merger.year
        pupils[since, taker] += pupils[since, merger.school]
        pupils[since, merger.school], anew[years == merger.year, taker] = 0, True
    return pupils, anew


def _with_moved(pupils: Pupils, moved: Array, area: Ints, tree: Tree, plan: SchoolPlan) -> Pupils:
    grades = pupils.grades.copy() if plan.mergers else pupils.grades
    for school in np.flatnonzero(moved.any((0, 2))):
        inside = tree.inside(area[school])
        later = grades[pupils.base :]
        later[:, inside] *= (1 + ratio(moved[:, school], later[:, inside].sum(1)))[:, None]
    return replace(pupils, grades=grades)


def classes_of(pupils: Array, counted: Array, junior: Mask, limits: ByArea, anew: Mask, base: int) -> Array:
    """Year, school, grade, wherever `counted` is NaN.

    A school's classes change from its present number by part of the change in what its pupils need, and in time by all
    of it. No class passes the limit, unless the school's own do now. A new limit starts with the next entrants.
    """
    known = np.isfinite(counted[..., 0])
    usual = np.array(CLASS_SIZES, float)[junior.astype(int), None]
    last = len(counted) - 1 - known[::-1].argmax(0)
    schools = np.arange(len(junior))
    now = pupils[last, schools]
    present = np.nan_to_num(counted[last, schools])
    whole = np.rint(pupils)
    own = np.maximum(usual, ratio(now, present).max(1, keepdims=True))

    def need(size: Array, most: Array) -> Array:
        """The classes that a grade of about this size has on average."""
        return np.maximum(size / most + 0.5, 1) * (size > 0)

    surplus = np.where(known.any(0), (present - need(now, own)).sum(1), 0)
    classes = np.nan_to_num(counted)
    merged = np.logical_or.accumulate(anew)
    for year, size in enumerate(whole):
        most = np.where(np.arange(GRADES) < year - base, own * limits[:, None] / usual, own)
        kept = known.any(0) * settings.CLASS_INERTIA[0] * settings.CLASS_INERTIA[1] ** np.abs(year - last)
        lagging = kept * (need(now, own) - need(size, own)).sum(1)
        total = np.rint(need(size, most).sum(1) + (surplus + lagging) * ~merged[year])
        made = np.ceil(np.ceil(pupils[year] - 1e-6) / most) * (size > 0)
        carried = np.column_stack([classes[year - 1, :, 0], classes[year - 1, :, :-1]])
        while (short := (made.sum(1) < total) & (spare := size > made).any(1)).any():
            wish = np.where(spare, need(size, most) + carried - 2 * made, -np.inf)
            made[short, wish[short].argmax(1)] += 1
        classes[year] = np.where(known[year, :, None], classes[year], made)
    return classes


def _errors(rolls: Array, ahead: Ints, junior: Mask) -> Array:
    """They grow fast while new cohorts fill the school, and then as a random walk."""
    (elementary, junior_high), chance = settings.SCHOOL_ERRORS
    lasting = np.where(junior, junior_high, elementary)
    filling = np.where(junior, JUNIOR_GRADES, GRADES)
    grown = np.where(ahead < filling, ahead / filling, np.sqrt(ahead / filling))
    return np.sqrt(lasting**2 * grown**2 + chance**2 * np.minimum(grown, 1.5) ** 1.5 / (rolls + 5))


def beside_catchment(schools: Schools, school: int, grades: Array, tree: Tree, group: int) -> tuple[OwnCount, OwnCount]:
    """A school's first-graders and all its pupils, over those of its catchment. `grades` are the lowest areas'."""
    own = schools.pupils[1:, school]
    shares = tree.membership[[group]].sorted_indices().data
    around = np.nan_to_num(grades[1:, tree.inside(group)]).transpose(0, 2, 1) @ shares
    error = settings.CATCHMENT_ERROR * schools.errors[1:, school]
    return OwnCount(ratio(own[:, 0], around[:, 0]), error), OwnCount(ratio(own.sum(1), around.sum(1)), error)
