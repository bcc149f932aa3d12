"""enrolment.csv: how its columns are told apart, and the arrays that it becomes."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from twpop.core.arrays import Array, Ints, Mask, Yearly, sum_by
from twpop.data.blocks import SEGIS_PAGE
from twpop.data.declaring import ByHand, CountFigure, Table
from twpop.data.folder import Dataset
from twpop.data.placing import coded
from twpop.data.reading.draft import Draft
from twpop.data.reading.headings import Column
from twpop.data.reading.sheet import Reading
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.model.enrolment import ENROLMENT, GRADES, JUNIOR_GRADES, Enrolment, Rolls
from twpop.model.pupils import last_counted
from twpop.regions.school_codes import KINDS
from twpop.regions.tree import Tree
from twpop.regions.villages import listed


def _pupils_or_classes(sheet: Draft, figures: list[Column], reading: Reading) -> list[Column]:
    """Name the columns of a table by grade whose headings do not say what they count.

    Columns that name only a grade are classes if they add up to a column of classes, or if the title says so.
    """
    if not sheet.layout.key("grade") and not any(column.grade for column in sheet.layout.figures):
        return figures
    in_title = sheet.context.measures()
    titled_classes = "classes" in in_title and "pupils" not in in_title
    bare = [column for column in figures if column.grade and column.measure is None and column.sex is None]
    totals = [column for column in figures if column.measure == "classes" and not column.grade]
    bare_are_classes = _add_up_to(sheet, bare, totals[0]) if bare and totals else titled_classes

    def measure(column: Column) -> str:
        if column.grade:
            return "classes" if bare_are_classes and column in bare else "pupils"
        return reading.measure or ("classes" if titled_classes else "pupils")

    return [column if column.measure else replace(column, measure=measure(column)) for column in figures]


def _add_up_to(sheet: Draft, parts: list[Column], total: Column) -> bool:
    """Roughly, since pupils would add up to many times their classes."""
    block = np.column_stack([sheet.column(column) for column in (total, *parts)])
    stated, *added = pd.DataFrame(sheet.grid.texts[block]).apply(pd.to_numeric, errors="coerce").fillna(0).sum()
    return bool(sum(added) < 1.5 * stated)


def _without_bare_classes(records: pd.DataFrame, source: str) -> pd.DataFrame:
    """Classes are kept only by grade, and only beside their pupils."""
    records = records[(records["measure"] != "classes") | (records["grade"] > 0)]
    if (records["measure"] == "classes").any() and not (records["measure"] == "pupils").any():
        raise InputError(say("{source} counts classes (班級數), and no pupils. Give both in one table.", source=source))
    return records


def _enrolment(data: Dataset) -> Enrolment:
    rolls = _rolls(data)
    return Enrolment(_by_area(data), rolls, _with_schools(data), _last_lists(rolls, data.tree) if rolls else ())


def _last_lists(rolls: Rolls, tree: Tree) -> tuple[int, ...]:
    last = pd.Series(rolls.years[last_counted(np.isfinite(rolls.pupils).any(-1))])
    of_counties = last.groupby([tree.enclosing(rolls.area, "county"), rolls.junior]).max()
    return tuple(sorted(set(of_counties.tolist())))


def _with_schools(data: Dataset) -> tuple[int, ...]:
    codes = {school.area for school in data._schools if school.kind == KINDS[False]}
    return tuple(sorted(data.tree.position[code] for code in codes if code in data.tree.position))


def _by_grade(rows: pd.DataFrame, tree: Tree) -> tuple[pd.DataFrame, Array]:
    """A grade with no row is unknown if no area of its county has it that year, and otherwise empty."""
    wide = rows.pivot_table("pupils", ["year", "area"], "grade", "sum").reindex(columns=range(1, GRADES + 1))
    index = wide.index.to_frame(index=False)
    county = tree.enclosing(coded(index["area"], partial(listed, tree)), "county")
    given = wide.notna().groupby([index["year"].to_numpy(), county]).transform("any")
    return index, wide.fillna(0).where(given).to_numpy(float)


def _by_area(data: Dataset) -> Yearly:
    """An area's own row is believed before the sum of its schools. Areas are not completed upwards."""
    rows = data.tables.get(ENROLMENT)
    if rows is None or (rows := rows[rows["grade"] <= GRADES]).empty:
        return Yearly(np.empty(0, np.int64), np.empty((0, len(data.tree), GRADES)))
    if "school" in rows:
        own = rows["school"] == ""
        rows = rows[own | ~own.groupby([rows["year"], rows["area"]]).transform("any")]
    index, pupils = _by_grade(rows, data.tree)
    years, year = np.unique(index["year"], return_inverse=True)
    values = np.full((len(years), len(data.tree), GRADES), np.nan)
    values[year, coded(index["area"], partial(listed, data.tree))] = pupils
    return Yearly(years, values)


def _rolls(data: Dataset) -> Rolls | None:
    """A school is its code and its stage; and its township too, if one year has that code in two."""
    rows = data.tables.get(ENROLMENT)
    if rows is None or "school" not in rows or (rows := rows[rows["school"] != ""]).empty:
        return None
    rows = rows.assign(junior=rows["grade"] > GRADES)
    twice = rows.groupby(["school", "junior", "year"])["area"].transform("nunique") > 1
    twice |= ~rows["school"].str.isascii()  # a name is no code, and many schools share one
    rows["home"] = rows["area"].where(twice.groupby([rows["school"], rows["junior"]]).transform("any"), "")
    schools = rows.groupby(["junior", "school", "home"])
    latest = schools["area"].last().reset_index()
    (years, year) = np.unique(rows["year"], return_inverse=True)
    counts = np.full((2, len(years), len(latest), GRADES), np.nan)
    counts[0, year, schools.ngroup()] = 0
    counts[:, year, schools.ngroup(), (rows["grade"] - 1) % GRADES] = (
        rows.reindex(columns=["pupils", "classes"]).to_numpy(float).T
    )
    counts[1] = np.where(np.isnan(counts[1]).all(-1, keepdims=True), np.nan, np.nan_to_num(counts[1]))
    areas = coded(latest["area"], partial(listed, data.tree))
    junior = latest["junior"].to_numpy()
    listed_grades = np.zeros(counts.shape[1:], bool)
    listed_grades[year, schools.ngroup(), (rows["grade"] - 1) % GRADES] = True
    counts[0, _uncounted_grades(listed_grades, data.tree.enclosing(areas, "county"), junior)] = np.nan
    names = {(school.school, school.kind): school.name for school in data._schools}
    return Rolls(
        tuple(latest["school"]),
        tuple(names.get((row.school, KINDS[row.junior]), row.school) for row in latest.itertuples()),
        areas,
        junior,
        _founded_as("private", "私立", latest, data),
        _founded_as("national", "國立", latest, data),
        years,
        pupils=counts[0],
        classes=counts[1],
        points=_points(data, latest),
    )


def _points(data: Dataset, schools: pd.DataFrame) -> Array | None:
    known = {(school.school, school.kind): school.point for school in data._schools if school.point}
    if not known:
        return None
    return np.array([known.get((row.school, KINDS[row.junior]), (np.nan, np.nan)) for row in schools.itertuples()])


def _founded_as(sector: str, in_chinese: str, schools: pd.DataFrame, data: Dataset) -> Mask:
    """Which schools are of a sector, by that column of schools.csv or by how their name starts, after any county. A
    school that the file lacks may have its name for a code."""
    known = {(school.school, school.kind): school for school in data._schools}
    found = []
    for row in schools.itertuples():
        school = known.get((row.school, KINDS[row.junior]))
        name, given = (school.name, school.sector.lower()) if school else (row.school, "")
        founder = re.sub("^..[縣市](?=[私國]立)", "", name)
        found.append(given in (sector, in_chinese) or founder.startswith(in_chinese))
    return np.array(found)


def _uncounted_grades(given: Mask, county: Ints, junior: Mask) -> Mask:
    """Year, school, grade: the grades that a year lists for no school of the same county and stage."""
    alike = 2 * county + junior
    anywhere = np.array([sum_by(year * 1.0, alike)[alike] > 0 for year in given])
    taught = np.arange(GRADES) < np.where(junior, JUNIOR_GRADES, GRADES)[:, None]
    return ~anywhere & taught


TABLE = Table(
    ("year", "area", "school", "grade"),
    (
        CountFigure(
            "pupils",
            say("pupils"),
            "students 學生 學生數 學生人數",
            in_titles="學生|pupils|enrol",
            beside=("population", 0, 0.5),
        ),
        CountFigure(
            "classes",
            say("classes"),
            "班級 班級數 班數",
            in_titles="班級數|班數|classes",
            optional=True,
            may_be_blank=True,
        ),
    ),
    optional=("school",),
    labelled=False,
    label=say("Pupils by grade"),
    agency=say("Ministry of Education"),
    if_absent=say("there are registered children, but no pupils"),
    by_hand=ByHand(
        say("Schools on the maps, and the distances to them."),
        SEGIS_PAGE,
        say(
            "Search for 校別概覽, and download 國小 and 國中. Make a list with the columns 學校代碼, 學校名稱, "
            "鄉鎮市區, 學制, 經度 and 緯度. Points in TWD97 metres must first be turned into degrees."
        ),
        label=say("Where schools stand"),
        is_lacking=lambda data: not any(school.point for school in data._schools),
        rank=8,
    ),
    name_columns=_pupils_or_classes,
    prepare=_without_bare_classes,
    own_arrays=_enrolment,
)
