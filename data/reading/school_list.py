"""schools.csv: each school's name, place, stage and point."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from twpop.data.reading import coordinates
from twpop.data.reading.grid import Grid
from twpop.data.reading.lists import columns_in, listed_rows
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError, first_few
from twpop.regions.names import AreaFinder
from twpop.regions.school_codes import KINDS, is_junior, school_code

HEADINGS = {
    "school": r"school(code)?|學校代[碼號]",
    "name": r"(school)?name|學校名稱|校名",
    "area": r"area|township|行政區|鄉鎮市區|區域別",
    "kind": r"kind|stage|學制|學校類別",
    "sector": r"sector|公/?私立|設立別",
    **coordinates.HEADINGS,
}


class School(NamedTuple):
    school: str
    name: str
    area: str
    kind: str
    sector: str
    point: coordinates.Point | None = None


def lists_schools(grid: Grid) -> bool:
    for row in grid.rows(1):
        known = set(columns_in(row, HEADINGS))
        return {"school", "name", "kind"} <= known and len(row) - len(known & set(coordinates.HEADINGS)) < 8
    return False


def newest_schools(schools: Iterable[School]) -> list[School]:
    """Each school's last row, by code. A row with no point keeps an earlier one's, unless the school has moved."""
    newest: dict[tuple[str, str], School] = {}
    for school in schools:
        earlier = newest.get((school.school, school.kind))
        if earlier and not school.point and earlier.area == school.area:
            school = school._replace(point=earlier.point)
        newest[school.school, school.kind] = school
    return sorted(newest.values(), key=lambda school: school[:-1])


def schools_table(schools: list[School]) -> pd.DataFrame:
    """As schools.csv has them. It has coordinates only if some school does."""
    table = pd.DataFrame([(*row[:-1], *(row.point or (None, None))) for row in schools], columns=list(HEADINGS))
    return table if any(school.point for school in schools) else table.drop(columns=list(coordinates.HEADINGS))


def read_schools(grid: Grid, finder: AreaFinder, notes: list[str]) -> tuple[School, ...]:
    if not {"school", "name", "area", "kind"} <= set(columns_in(grid.rows(1)[0], HEADINGS)):
        raise InputError(
            say(
                "{name} needs these columns, once each, and no others: {columns}.",
                name=grid.source,
                columns=", ".join(HEADINGS),
            )
        )
    found = []
    problems = list[str]()
    for number, said in listed_rows(grid, 0, HEADINGS, notes):
        try:
            junior = is_junior(said["kind"])
            if junior is None:
                raise ValueError(
                    by_reader(
                        say("'{text}' is not a stage. Write elementary or junior_high.", text=said["kind"]),
                        page=say("'{text}' is not a stage. Write 國小 or 國中."),
                    )
                )
            code = school_code(said["school"]) if finder.taiwan else said["school"]
            area = finder.match(said["area"]).code
            point = coordinates.point_in(said["longitude"], said["latitude"], finder.taiwan)
            found.append(School(code, said["name"], area, KINDS[junior], said["sector"], point))
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    return tuple(found)
