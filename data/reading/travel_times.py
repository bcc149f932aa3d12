"""A user's own table of travel times: from an area or a school, to a centre, a school or an area."""

from pathlib import Path
from typing import NamedTuple

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.lists import columns_in, listed_rows
from twpop.messages import say
from twpop.messages.errors import InputError, first_few

HEADINGS = {
    "origin": r"origin(id)?|from|起點|出發地|起",
    "destination": r"destination(id)?|to|[迄終訖]點|目的地|迄",
    "minutes": r"minutes|(travel)?time|分鐘數?|(旅行|交通|行車|通勤|通學)?時間|車程",
}


class Trip(NamedTuple):
    row: int
    """As a spreadsheet numbers it."""
    origin: str
    destination: str
    minutes: float


def read_trips(path: Path, notes: list[str]) -> list[Trip]:
    """A row with a blank time has no route, as if it were not there."""
    grid = only_grid(path)
    if set(columns_in(grid.rows(1)[0], HEADINGS)) != set(HEADINGS):
        raise InputError(
            say("{name} needs the columns origin (起點), destination (迄點) and minutes (分鐘).", name=grid.source)
        )
    trips = []
    problems = list[str]()
    for number, said in listed_rows(grid, 0, HEADINGS, notes):
        try:
            if said["minutes"] not in ("", "-", "—", "–"):
                minutes = cells.number(said["minutes"], grid.decimal_comma, counted=False)
                trips.append(Trip(number, said["origin"], said["destination"], minutes))
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    if not trips:
        raise InputError(say("{source} has headings but no rows. Fill it, or remove it.", source=grid.source))
    return trips
