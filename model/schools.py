"""Each school's pupils and classes, from its own rolls and its township's pupils.

A school keeps its share of its township's entrants, unless its intake is held or stated, and its cohorts move up.
Junior high schools take the sixth-graders of their own township and, where their rolls show more pupils than that, a
share of their county's. The method is in docs/methods.md, "Pupils and schools".
"""

from dataclasses import dataclass, replace

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, Yearly, ratio, sum_by
from twpop.model import settings
from twpop.model.choices import EVERY_YEAR, Merger, SchoolPlan
from twpop.model.enrolment import GRADES, JUNIOR_GRADES, Rolls, enrolment_of
from twpop.model.events import Event, Refusal
from twpop.model.figures import OwnCount
from twpop.model.projection import Projection
from twpop.model.pupils import Pupils, forecast_pupils, last_counted, with_all_grades
from twpop.model.school_classes import classes_after_mergers, classes_of, largest_classes
from twpop.model.school_intakes import Intakes, held_intakes, stated_intakes
from twpop.model.school_shares import share_out
from twpop.regions.tree import ABOVE_TOWNSHIPS, Tree


@dataclass(frozen=True)
class Schools:
    """The forecast of every school, in the order of `Rolls`. Years run from the base year."""

    pupils: Array
    """Year, school, grade: pupils, before rounding. A junior high school has 0 beyond its third grade."""
    classes: Array
    """Year, school, grade: whole classes."""
    errors: Array
    """Year, school: the standard error of the log of its share of its township's pupils."""
    stated_part: Array
    """Year, school: of the pupils who entered after its last count, the part whose intake was stated and met."""
    progression_errors: Array
    """Year, school: the standard error that its log pupils would have if every intake were known."""
    counted: Mask
    """Whether all of the school's grades were counted in the base year."""
    status: dict[str, Mask]
    """Which schools are "full", "new", "held", "stated", "closed" and "merged". The last that applies is shown."""
    events: list[Event]


def project_schools(projection: Projection, pupils: Pupils, plan: SchoolPlan) -> tuple[Schools | None, Pupils]:
    """The pupils and classes of every school, under the scenario's `plan`; None without school rolls.

    The areas' `pupils` are returned too, changed where a merger takes pupils to a school in another township.
    """
    model = projection.model
    rolls = enrolment_of(model.history).rolls
    if rolls is None:
        return None, pupils
    tree = model.history.tree
    years = np.arange(min(rolls.years[0], pupils.years[0]), pupils.years[-1] + 1)
    base = model.base_year - years[0]
    county = tree.enclosing(range(len(tree)), model.fitting.linked_level)
    given = Yearly(rolls.years, rolls.pupils).on(years)
    own_township, own_county = rolls.listed_in or (rolls.area, county[rolls.area])
    counted = _with_closures(_with_all_grades(given, rolls.junior), replace(rolls, area=own_township), own_county)
    held = held_intakes(counted, rolls.junior, rolls.private, rolls.national)
    intakes = Intakes(held, stated_intakes(plan.intakes, counted, years, base))
    enrolled, full = _forecast_rolls(counted, intakes, rolls, pupils, tree, county, base)
    unmet = _unmet_intakes(enrolled[base:], intakes.stated[base:], years[base:], plan, rolls, tree)

    for merger in plan.mergers:
        for school in (merger.school, merger.into):
            if not enrolled[base, school].any():
                raise Refusal("merger_of_closed", {"school": rolls.label(school, tree)}, ("mergers",))
    of_stated = np.zeros(enrolled.shape[:2])
    if plan.intakes:
        of_stated = _merged(_of_stated_cohorts(enrolled, intakes.stated), years, plan.mergers, rolls).sum(-1)

    limits = np.array(plan.class_sizes)[rolls.junior.astype(int)]
    all_grades_given = np.isfinite(given).all(-1, keepdims=True)
    counted_classes = np.where(all_grades_given, Yearly(rolls.years, rolls.classes).on(years), np.nan)
    classes = classes_of(enrolled, counted_classes, rolls.junior, limits, base)
    if plan.mergers:
        apart = enrolled
        enrolled = _merged(apart.copy(), years, plan.mergers, rolls)
        pooled_classes = _merged(classes.copy(), years, plan.mergers, rolls)
        largest = largest_classes(apart, counted_classes, rolls.junior, limits, base)
        classes = classes_after_mergers(enrolled, classes, pooled_classes, largest)
        elementary_moves = np.where(rolls.junior[:, None], 0, enrolled[base:] - apart[base:])
        pupils = _with_moved(pupils, elementary_moves, rolls.area, tree)

    status = {
        "full": full,
        "new": _newly_opened(counted, base),
        "held": _held(intakes, enrolled[base].any(-1), plan, rolls),
        "stated": np.isin(np.arange(len(rolls.codes)), list(plan.intakes)),
        "closed": ~enrolled[base].any(-1),
        "merged": np.isin(np.arange(len(rolls.codes)), [merger.school for merger in plan.mergers]),
    }
    last = last_counted(np.isfinite(counted[..., 0]))
    years_ahead = np.arange(base, len(years))[:, None] - last
    counted_in_part = np.isfinite(given[base]).any(-1) & np.isnan(given[base]).any(-1)
    entered_since = np.arange(GRADES) < years_ahead[..., None]
    old_counts = _counted_earlier(years[last], ~status["closed"], rolls, tree)
    schools = Schools(
        pupils=enrolled[base:],
        classes=classes[base:],
        errors=_errors(enrolled[base:].sum(-1), years_ahead, rolls.junior),
        stated_part=ratio(of_stated[base:], np.vecdot(enrolled[base:], entered_since)),
        progression_errors=_progression_errors(enrolled[base:], years_ahead),
        counted=(last == base) & ~counted_in_part,
        status=status,
        events=old_counts + _events(status, plan, rolls, tree) + unmet,
    )
    return schools, pupils


def _forecast_rolls(
    counted: Array, intakes: Intakes, rolls: Rolls, pupils: Pupils, tree: Tree, county: Ints, base: int
) -> tuple[Array, Mask]:
    """Pupils by year, school and grade before any merger; and which schools run out of room.

    Elementary and junior high schools each share out their own stage's pupils in their township. `counted` may start
    earlier than `pupils`, and ends in the same year. `county` gives the county of each area of the tree.
    """
    earlier_years = len(counted) - len(pupils.years)
    enrolled = np.zeros(counted.shape)
    full = np.zeros(len(rolls.codes), bool)
    for junior in np.unique(rolls.junior).tolist():
        of_stage = rolls.junior == junior
        grades = slice(JUNIOR_GRADES if junior else GRADES)
        townships, township = np.unique(rolls.area[of_stage], return_inverse=True)
        stage_counts = counted[:, of_stage, grades]
        townships_counts = np.array([sum_by(year, township) for year in stage_counts[earlier_years:]])
        if junior:
            totals = _junior_totals(townships_counts, pupils, tree, townships, county)
        else:
            totals = _elementary_totals(townships_counts, pupils, tree, townships)
        totals = np.concatenate([np.full((earlier_years, *totals.shape[1:]), np.nan), totals])
        stage_intakes = intakes.of_schools(of_stage)
        enrolled[:, of_stage, grades], full[of_stage] = share_out(stage_counts, totals, township, base, stage_intakes)
    return enrolled, full


def _held(intakes: Intakes, is_open: Mask, plan: SchoolPlan, rolls: Rolls) -> Mask:
    """The schools that keep their intake. One with no other school beside it to take the loss follows its township."""
    stated = np.isfinite(intakes.stated[-1])
    held = (intakes.held[-1] > 0) & ~stated
    held[[merger.school for merger in plan.mergers]] = False
    township_and_stage = 2 * rolls.area + rolls.junior
    takes_loss = is_open & (intakes.held[-1] == 0) & ~stated
    return held & np.isin(township_and_stage, township_and_stage[takes_loss])


def _unmet_intakes(
    enrolled: Array, stated: Array, years: Ints, plan: SchoolPlan, rolls: Rolls, tree: Tree
) -> list[Event]:
    """An event for each stated intake that its township cannot meet in some year. Arrays start in the base year.

    An intake is refused if that is a year which it names, or the first year of one that names none. Later cohorts may
    well be too small for an intake that stays level, and the school then takes what there is.
    """
    events = []
    for number, (school, path) in enumerate(plan.intakes.items()):
        label = rolls.label(school, tree)
        if not enrolled[0, school].any():
            raise Refusal("intake_of_closed", {"school": label}, ("intakes", number))
        missed = np.abs(enrolled[:, school, 0] - stated[:, school]) >= 0.5
        named = np.isin(years, [years[0] + 1 if year == EVERY_YEAR else year for year in path])
        refused = missed & named
        if missed.any():
            row = refused.argmax() if refused.any() else missed.argmax()
            figures = {"wanted": float(stated[row, school]), "reached": float(enrolled[row, school, 0])}
            values = {"school": label, "year": int(years[row]), **figures}
            if refused.any():
                raise Refusal("intake_impossible", values, ("intakes", number))
            events.append(Event("intake_unmet", values, places=rolls.places([school], tree)))
    return events


def _newly_opened(counted: Array, base: int) -> Mask:
    """The schools that had their first pupils in the last `settings.NEW_SCHOOL_YEARS`, after a count with none."""
    first_with_pupils = (np.nansum(counted, -1) > 0).argmax(0)
    first_counted = np.isfinite(counted[..., 0]).argmax(0)
    return (first_with_pupils > base - settings.NEW_SCHOOL_YEARS) & (first_counted < first_with_pupils)


def _counted_earlier(last_count: Ints, is_open: Mask, rolls: Rolls, tree: Tree) -> list[Event]:
    """An event for each county, stage and year in which open schools had their `last_count` before the latest list."""
    earlier = is_open & (last_count < rolls.years[-1])
    keys = np.column_stack([tree.enclosing(rolls.area, "county"), rolls.junior, last_count])[earlier]
    lists, counts = np.unique(keys, axis=0, return_counts=True)
    return [
        Event(
            "junior_counted_earlier" if junior else "elementary_counted_earlier",
            {"count": count, "area": tree.names[county], "year": year},
            about=tree.codes[county],
        )
        for (county, junior, year), count in zip(lists.tolist(), counts.tolist(), strict=True)
    ]


def _events(status: dict[str, Mask], plan: SchoolPlan, rolls: Rolls, tree: Tree) -> list[Event]:
    """What the forecast's notes must say: the new, closed and held schools, and the scenario's choices."""
    events = []
    for kind in ("new", "closed", "held"):
        found = np.flatnonzero(status[kind])
        names = [rolls.names[school] for school in found]
        if names:
            events.append(
                Event(f"schools_{kind}", {"count": len(names), "names": names}, places=rolls.places(found, tree))
            )
    for merger in plan.mergers:
        labels = {"school": rolls.label(merger.school, tree), "into": rolls.label(merger.into, tree)}
        kept = {
            "school": rolls.codes[merger.school],
            "into": rolls.codes[merger.into],
            "junior": bool(rolls.junior[merger.school]),
            "year": int(merger.year),
        }
        places = rolls.places([merger.school, merger.into], tree)
        events.append(Event("merger", {**labels, "year": merger.year}, places=places, kept=kept))
    for school, path in plan.intakes.items():
        label = rolls.label(school, tree)
        for year, pupils in path.items():
            kind = "intake_every_year" if year == EVERY_YEAR else "intake_by_year"
            values = {"school": label, "pupils": pupils, "year": year}
            events.append(Event(kind, values, places=rolls.places([school], tree)))
    if rolls.listed_in and tree.levels[-1] in ABOVE_TOWNSHIPS:
        events.append(Event("schools_in_large_areas"))
    elementary, junior = plan.class_sizes
    return [*events, Event("class_sizes", {"elementary": elementary, "junior": junior})]


def _with_all_grades(given: Array, junior: Mask) -> Array:
    """`with_all_grades` for schools, by year, school and grade. A junior high school's gaps are filled from its three
    grades alone, since the zeros beyond them would lower its mean."""
    filled = with_all_grades(given)
    filled[:, junior, :JUNIOR_GRADES] = with_all_grades(given[:, junior, :JUNIOR_GRADES])
    return filled


def _with_closures(counted: Array, rolls: Rolls, county: Ints) -> Array:
    """Pupils by year, school and grade, with 0 in place of NaN where a school's absence means that it was not open.

    That is so if the year's list has another school of the same stage in the township, or most of that stage's schools
    in the county. Otherwise the list may not cover the place. `county` gives each school's county.
    """
    listed = np.isfinite(counted[..., 0]).T.astype(float)
    # Each place has two numbers: an even one for its elementary schools, and an odd one for its junior high schools.
    township_and_stage = 2 * rolls.area + rolls.junior
    county_and_stage = 2 * county + rolls.junior
    any_of_township = sum_by(listed, township_and_stage) > 0
    most_of_county = sum_by(listed, county_and_stage) > np.bincount(county_and_stage)[:, None] / 2
    covered = any_of_township[township_and_stage] | most_of_county[county_and_stage]
    return np.where(covered.T[..., None] & np.isnan(counted), 0, counted)


def _elementary_totals(counted: Array, pupils: Pupils, tree: Tree, areas: Ints) -> Array:
    """Elementary pupils by year, area and grade, for the `areas` in which schools stand.

    An area's own pupils are unknown if only a few of its schools are listed. Those schools' `counted` pupils, which
    have the same shape, then follow their share of its children.
    """
    totals = tree.sum_up(pupils.grades, 1)[:, areas]
    unknown = np.isnan(totals[-1]).any(-1)
    if unknown.any():
        listed = counted[:, unknown]
        children = tree.sum_up(pupils.children[..., :GRADES], 1)[:, areas[unknown]]
        share = ratio(np.nansum(listed, (0, 2)), (children * np.isfinite(listed)).sum((0, 2)))
        totals[:, unknown] = forecast_pupils(listed, children * share[:, None])[0]
    return totals


def _junior_totals(counted: Array, pupils: Pupils, tree: Tree, areas: Ints, county: Ints) -> Array:
    """Junior high pupils by year, township and grade, for the townships at the positions `areas` of the tree.

    `counted` has the same shape, with NaN in the years to forecast. A township's counted pupils are put down first to
    its own former sixth-graders, and any more to a share of its county's. `forecast_pupils` then treats the cohorts
    that those two shares give as it treats registered children.
    """
    cohorts = _former_sixth_graders(pupils, tree)

    def in_counted_years(values: Array) -> ByArea:
        return np.where(np.isfinite(counted), np.nan_to_num(values), 0).sum((0, 2))

    of_township = cohorts[:, areas]
    of_county = cohorts[:, county[areas]]
    taken = in_counted_years(counted)
    from_township = np.minimum(taken, in_counted_years(of_township))
    township_share = ratio(from_township, in_counted_years(of_township))
    county_share = ratio(taken - from_township, in_counted_years(of_county))
    expected = of_township * township_share[:, None] + of_county * county_share[:, None]
    return forecast_pupils(counted, expected)[0]


def _former_sixth_graders(pupils: Pupils, tree: Tree) -> Array:
    """Year, area of the tree, junior high grade: the registered children of the grade's age, times the pupils per child
    that their cohort had in the sixth grade.

    A year whose sixth-graders are unknown takes the area's first known pupils per child, or 1 if it has none.
    """
    sixth_graders = tree.sum_up(pupils.grades[..., -1], 1)
    per_child = ratio(sixth_graders, tree.sum_up(pupils.children[..., GRADES - 1], 1), np.nan)
    first_known = per_child[np.isfinite(per_child).argmax(0), np.arange(len(tree))]
    per_child = np.where(np.isnan(per_child), np.nan_to_num(first_known, nan=1), per_child)
    year_in_sixth = (np.arange(len(per_child))[:, None] - 1 - np.arange(JUNIOR_GRADES)).clip(0)
    return tree.sum_up(pupils.children[..., GRADES:], 1) * per_child[year_in_sixth].swapaxes(1, 2)


def _merged(pupils: Array, years: Ints, mergers: list[Merger], rolls: Rolls) -> Array:
    """`pupils` (year, school, grade), changed in place so that a merged school's pupils are at the school that takes
    them from the merger's year on. Classes are pooled in the same way.

    If the taking school has itself been merged by then, the pupils follow it.
    """
    into = dict[int, int]()
    for merger in sorted(mergers, key=lambda merger: merger.year):
        taker = merger.into
        while taker in into:
            taker = into[taker]
        if taker == merger.school or merger.school in into:
            raise Refusal("merged_twice", {"school": rolls.names[merger.school]}, ("mergers",))
        into[merger.school] = taker
        since = years >= merger.year
        pupils[since, taker] += pupils[since, merger.school]
        pupils[since, merger.school] = 0
    return pupils


def _with_moved(pupils: Pupils, moved: Array, area: Ints, tree: Tree) -> Pupils:
    """The areas' pupils after mergers. `moved` is each school's gain by year (from the base year), school and grade.

    The lowest areas of a school's township share its gain or loss in proportion to their pupils.
    """
    grades = pupils.grades.copy()
    from_base = grades[pupils.base :]
    for school in np.flatnonzero(moved.any((0, 2))):
        inside = tree.inside(area[school])
        gain_per_pupil = ratio(moved[:, school], from_base[:, inside].sum(1))
        from_base[:, inside] *= (1 + gain_per_pupil)[:, None]
    return replace(pupils, grades=grades)


def _errors(rolls: Array, ahead: Ints, junior: Mask) -> Array:
    """Year, school: the standard error of the log of a school's share of its township (`settings.SCHOOL_ERRORS`).

    `rolls` are the schools' pupils, and `ahead` the years since their last count. The lasting error grows in a straight
    line while new cohorts fill the school, and then as a random walk. The error of chance is larger in small schools,
    and stops growing once the lasting error is 1.5 times what it was when the school had filled. Five pupils are added
    so that an empty school has a finite error.
    """
    (elementary, junior_high), chance = settings.SCHOOL_ERRORS
    lasting = np.where(junior, junior_high, elementary)
    years_to_fill = np.where(junior, JUNIOR_GRADES, GRADES)
    grown = np.where(ahead < years_to_fill, ahead / years_to_fill, np.sqrt(ahead / years_to_fill))
    lasting_variance = lasting**2 * grown**2
    chance_variance = chance**2 * np.minimum(grown, 1.5) ** 1.5 / (rolls + 5)
    return np.sqrt(lasting_variance + chance_variance)


def _of_stated_cohorts(enrolled: Array, stated: Array) -> Array:
    """Year, school, grade: the pupils of the cohorts that entered with their `stated` intake, and 0 for the others."""
    is_stated = np.zeros(enrolled.shape, bool)
    is_stated[..., 0] = np.abs(enrolled[..., 0] - stated) < 0.5
    for grade in range(1, GRADES):
        is_stated[1:, :, grade] = is_stated[:-1, :, grade - 1]
    return np.where(is_stated, enrolled, 0)


def _progression_errors(pupils: Array, ahead: Ints) -> Array:
    """Year, school: the standard error of log pupils from moving up alone (`settings.PROGRESSION_ERRORS`).

    `pupils` are by year, school and grade, and `ahead` is the years since the last count. A cohort is known when it
    enters or is counted, and its error grows with each grade that it has moved up since.
    """
    lasting, chance = settings.PROGRESSION_ERRORS
    rolls = pupils @ np.ones(GRADES)
    moved_up = np.minimum(np.arange(GRADES), ahead[..., None])
    mean_moved_up = ratio(np.einsum("ysg,ysg->ys", pupils, moved_up), rolls)
    return np.sqrt((lasting * mean_moved_up) ** 2 + chance**2 * mean_moved_up / (rolls + 5))


def roll_errors(schools: Schools, of_townships: Array) -> Array:
    """Year, school: the standard error of log pupils, given that of each school's township.

    A cohort whose intake was stated depends neither on its township's children nor on the school's share of them, and
    has only the error of progression.
    """
    usual = np.hypot(schools.errors, of_townships)
    return np.hypot((1 - schools.stated_part) * usual, schools.stated_part * schools.progression_errors)


def beside_catchment(schools: Schools, school: int, grades: Array, tree: Tree, group: int) -> tuple[OwnCount, OwnCount]:
    """A school's first-graders, and all its pupils, each as a factor on those of its catchment, by projected year.

    `grades` holds the lowest areas' pupils by year (from the base year), area and grade. `group` is the catchment's
    position in the tree. The error is the school's own, times `settings.CATCHMENT_ERROR`.
    """
    of_school = schools.pupils[1:, school]
    members_shares = tree.membership[[group]].sorted_indices().data
    of_catchment = np.nan_to_num(grades[1:, tree.inside(group)]).transpose(0, 2, 1) @ members_shares
    error = settings.CATCHMENT_ERROR * schools.errors[1:, school]
    first_graders = OwnCount(ratio(of_school[:, 0], of_catchment[:, 0]), error)
    all_grades = OwnCount(ratio(of_school.sum(1), of_catchment.sum(1)), error)
    return first_graders, all_grades
