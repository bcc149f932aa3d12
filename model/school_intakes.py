"""The schools whose entrants do not follow their share of a township: those whose intake is stated, those that keep
theirs, and those that have no room. The township's entrants never change (docs/methods.md, "Intakes")."""

from dataclasses import dataclass

import numpy as np

from twpop.core.arrays import Array, ByArea, Ints, Mask, Parents, ratio, sum_by
from twpop.model import settings
from twpop.model.choices import CLASS_SIZES, EVERY_YEAR, Points
from twpop.model.enrolment import GRADES, JUNIOR_GRADES
from twpop.model.pupils import last_counted

LEAST_ROOM = 2 * CLASS_SIZES[0]
"""Entrants a year. However small a school has been, it is taken to have room for two full classes."""


@dataclass(frozen=True)
class Intakes:
    """The entrants that schools take whatever their share, by year and school."""

    held: Array
    """The entrants that a school keeps while its township's fall; 0 for a school that falls with it."""
    stated: Array
    """The entrants that the scenario states; NaN where it states none."""

    def of_schools(self, chosen: Mask) -> "Intakes":
        """The same, for the `chosen` schools alone."""
        return Intakes(self.held[:, chosen], self.stated[:, chosen])


def held_intakes(counted: Array, junior: Mask, private: Mask, national: Mask) -> Array:
    """Year, school: the entrants that each school keeps after its last count, or 0 if it is not taken to be full.

    `counted` holds pupils by year, school and grade, with NaN where there is no count. A school is taken to turn
    children away if each of its latest cohorts filled a class (`settings.LEAST_HELD_INTAKE`), and it is `national`, or
    else is `private` and those cohorts were about as large as the ones before them (`settings.LEVEL_INTAKE`). A private
    school's intake falls for want of applicants, and a national school's because it offers fewer places. A full school
    keeps the mean of its latest cohorts.
    """
    last = last_counted(np.isfinite(counted[..., 0]))
    taught = np.arange(counted.shape[-1]) < np.where(junior, JUNIOR_GRADES, GRADES)[:, None]
    cohorts = _cohorts_on_entry(np.where(taught, counted, np.nan), last, 2 * settings.INTAKE_YEARS)
    latest, earlier = np.split(cohorts, 2)
    latest_mean = latest.mean(0)
    earlier_mean = ratio(np.nansum(earlier, 0), np.isfinite(earlier).sum(0), np.nan)
    fills_a_class = (latest >= settings.LEAST_HELD_INTAKE).all(0)
    level = latest_mean >= settings.LEVEL_INTAKE * earlier_mean
    full = fills_a_class & (national | (private & level))
    after_last_count = np.arange(len(counted))[:, None] > last
    return np.where(full & after_last_count, latest_mean, 0)


def _cohorts_on_entry(counted: Array, last: Ints, count: int) -> Array:
    """Cohort, school: the pupils of the `count` cohorts that entered up to each school's `last` count, newest first.

    A cohort whose year of entry has no count is read in the lowest grade in which it was counted, or else is NaN.
    """
    schools = np.arange(len(last))
    cohorts = np.full((count, len(last)), np.nan)
    for years_ago in range(count):
        for grade in range(min(years_ago + 1, counted.shape[-1])):
            year = last - years_ago + grade
            in_grade = np.where(year >= 0, counted[year.clip(0), schools, grade], np.nan)
            cohorts[years_ago] = np.where(np.isnan(cohorts[years_ago]), in_grade, cohorts[years_ago])
    return cohorts


def stated_intakes(paths: dict[int, Points], counted: Array, years: Ints, base: int) -> Array:
    """Year, school: the entrants that `paths` state for the years after the row `base`, and NaN elsewhere.

    A path runs in straight lines from the school's last counted entrants through the named years, and is level after
    the last. A path that is one number holds in every year.
    """
    last = last_counted(np.isfinite(counted[..., 0]))
    stated = np.full(counted.shape[:2], np.nan)
    for school, path in paths.items():
        points = path if EVERY_YEAR in path else {int(years[base]): counted[last[school], school, 0]} | path
        named_years = sorted(points)
        stated[base + 1 :, school] = np.interp(years[base + 1 :], named_years, [points[year] for year in named_years])
    return stated


def admit(by_share: ByArea, held: ByArea, stated: ByArea, room: ByArea, area: Parents) -> tuple[ByArea, Mask]:
    """One year's entrants of each school; and which schools ran out of `room`.

    `by_share` are the entrants that the schools' shares give, and each `area` keeps their sum. `stated` intakes are
    met first, whatever a school's room. The other schools divide the rest, and the `held` ones are served first.
    """
    is_stated = np.isfinite(stated)
    of_stated, of_others = _beside_stated(by_share, stated, area)
    of_others = _with_held(of_others, np.where(is_stated, 0, held), area)
    of_others, full = _within_room(of_others, room, area)
    return of_stated + of_others, full


def _beside_stated(by_share: ByArea, stated: ByArea, area: Parents) -> tuple[ByArea, ByArea]:
    """The entrants of the schools with a `stated` intake, and those of the others. Each is 0 for the other kind.

    Stated intakes are scaled to the area's entrants if they pass them, or if no other school could take the rest.
    """
    asked = np.nan_to_num(stated)
    others = np.where(np.isnan(stated), by_share, 0)
    entrants = sum_by(by_share, area)
    has_others = sum_by(others, area) > 0
    to_stated = np.where(has_others, np.minimum(sum_by(asked, area), entrants), entrants)
    # Where every school is stated to take nobody, the children still go to school, by the shares.
    weights = np.where((sum_by(asked, area) > 0)[area], asked, by_share - others)
    of_stated = weights * ratio(to_stated, sum_by(weights, area))[area]
    return of_stated, others * ratio(entrants - to_stated, sum_by(others, area))[area]


def _with_held(by_share: ByArea, held: ByArea, area: Parents) -> ByArea:
    """Each school's entrants, once those with a `held` intake have made it up from the other schools of their area.

    The others give in proportion to their entrants, and only so far: where the area's entrants have fallen to a part f
    of what would fill the held schools, the others' fall to no less than f ** `settings.OTHERS_FALL`. So a school that
    is most of a small township does not empty the local schools, and it shrinks too once cohorts are very small.
    """
    lacking = np.maximum(held - by_share, 0)
    others = np.where(held > 0, 0, by_share)
    fallen_to = ratio(sum_by(np.minimum(by_share, held), area), sum_by(held, area), 1)
    can_give = sum_by(others, area) * (1 - fallen_to ** (settings.OTHERS_FALL - 1))
    given = np.minimum(sum_by(lacking, area), can_give)
    gains = lacking * ratio(given, sum_by(lacking, area))[area]
    losses = others * ratio(given, sum_by(others, area))[area]
    return by_share + gains - losses


def _within_room(intake: ByArea, room: ByArea, area: Parents) -> tuple[ByArea, Mask]:
    """Each school's entrants once its `room` is respected; and which schools had to turn children away.

    Those children go to the area's other open schools, in proportion to their spare places. If these fill up too, the
    children who are left are shared by all the area's schools, in proportion to the entrants whom each kept at first.
    """
    kept = np.minimum(intake, room)
    spare = np.where(kept > 0, room - kept, 0)
    turned_away = sum_by(intake - kept, area)
    placed = np.minimum(turned_away, sum_by(spare, area))
    into_spare_places = spare * ratio(placed, sum_by(spare, area))[area]
    beyond_room = kept * ratio(turned_away - placed, sum_by(kept, area))[area]
    return kept + into_spare_places + beyond_room, intake > room
