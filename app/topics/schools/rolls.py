"""The tables of schools: pupils.csv, rolls.csv, and what was counted."""

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, YearArea, sum_by
from twpop.core.history import History
from twpop.core.projection.rounding import apportion
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.model import settings
from twpop.model.enrolment import GRADES, JUNIOR_GRADES, Rolls, enrolment_of
from twpop.model.schools import Schools, roll_errors
from twpop.regions.school_codes import KINDS


def whole_rolls(schools: Schools, history: History, first: YearArea, everyone: YearArea) -> Ints:
    """Year, school, grade. Elementary schools that are all of their area's add to its rounded figures."""
    rolls = enrolment_of(history).rolls
    assert rolls
    keys, group = np.unique(2 * rolls.area + rolls.junior, return_inverse=True)
    cell = (2 * group[:, None] + (np.arange(GRADES) > 0)).ravel()
    exact = schools.pupils.reshape(len(first), -1)
    sums = sum_by(exact.T, cell).T
    stated = np.stack([first, everyone - first], -1)[:, keys // 2].reshape(len(first), -1)
    totals = np.where((np.abs(stated - sums) < 0.999) & np.repeat(keys % 2 == 0, 2), stated, np.rint(sums))
    return apportion(exact, cell, totals).reshape(schools.pupils.shape)


def _area_errors(simulated: tuple[YearArea, YearArea] | None, rolls: Rolls, horizon: int) -> Array:
    """Year, school: of its township's log pupils. Without trajectories, they are usual ones."""
    ahead = np.arange(horizon + 1)[:, None]
    usual = np.hypot(
        settings.PUPIL_ERRORS[0] * np.minimum(ahead / 5, np.sqrt(ahead / 5)),
        0.02 * (ahead - 6 - 5 * rolls.junior).clip(0),
    )
    if simulated:
        elementary, junior = (errors[:, rolls.area] for errors in simulated)
        usual[1:] = np.where(rolls.junior, np.maximum(junior, usual[1:]), elementary)
    return usual


def _by_grade(years: Ints, rolls: Rolls, places: pd.DataFrame, pupils: Array, classes: Array) -> pd.DataFrame:
    taught = np.arange(GRADES) < np.where(rolls.junior, JUNIOR_GRADES, GRADES)[:, None]
    listed = (pupils > 0).any(-1, keepdims=True) & taught & np.isfinite(pupils)
    year, school, grade = np.nonzero(listed)
    keys = {name: places[name].array.take(school) for name in ("school", "area")}
    uncounted = np.isnan(classes[listed])
    whole_classes = pd.arrays.IntegerArray(np.where(uncounted, 0, classes[listed]).astype(np.int64), uncounted)
    figures = {"pupils": pupils[listed].astype(np.int64), "classes": whole_classes}
    grades = grade + 1 + GRADES * rolls.junior[school]
    return pd.DataFrame({"year": years[year], **keys, "grade": grades, **figures}, copy=False)


def school_tables(
    schools: Schools, pupils: Ints, history: History, years: Ints, simulated: tuple[YearArea, YearArea] | None
) -> dict[str, pd.DataFrame]:
    """`simulated` are the standard errors of areas' log pupils, elementary and junior high, if there are
    trajectories."""
    rolls = enrolment_of(history).rolls
    assert rolls
    classes = np.where(pupils > 0, np.maximum(schools.classes, 1), 0)
    classes[0] = np.where(schools.counted[:, None], schools.classes[0], classes[0])
    kinds = np.array(KINDS)[rolls.junior.astype(int)]
    areas = np.array(history.tree.codes)[rolls.area]
    places = pd.DataFrame({"school": rolls.codes, "name": rolls.names, "area": areas, "kind": kinds}, dtype="str")
    size = pupils.sum(-1)
    errors = roll_errors(schools, _area_errors(simulated, rolls, len(years) - 1))
    figures = {"pupils": size, "classes": classes.sum(-1).astype(np.int64)}
    if simulated:
        figures |= {
            name: np.rint(size * np.exp(way * TENTH_PERCENTILE * errors)) for name, way in (("p10", -1), ("p90", 1))
        }
    year, school = cells = np.nonzero(np.broadcast_to(~schools.status["closed"], size.shape))
    rows = places.take(school).reset_index(drop=True)
    rows = rows.assign(**{name: values[cells] for name, values in (figures | {"log_error": errors.round(3)}).items()})
    rows.insert(0, "year", years[year])
    status = np.select(list(schools.status.values())[::-1], list(schools.status)[::-1], "")
    points = {} if rolls.points is None else {"longitude": rolls.points[:, 0], "latitude": rolls.points[:, 1]}
    return {
        "pupils": _by_grade(years, rolls, places, pupils, classes),
        "rolls": rows,
        "school_list": places.assign(status=status, basis=np.where(schools.counted, "counted", "estimated"), **points),
        "school_history": _by_grade(rolls.years, rolls, places, rolls.pupils, rolls.classes),
    }
