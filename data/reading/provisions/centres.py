"""The centres behind a supply's figures, each with its point, and the form in which a data folder keeps them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from twpop.data.reading import cells
from twpop.data.reading.coordinates import Point, point_in
from twpop.data.reading.grid import Grid
from twpop.data.reading.provisions.kinds import KEPT
from twpop.data.reading.provisions.rows import Entry
from twpop.data.reading.provisions.sums import Provided
from twpop.messages import say
from twpop.messages.errors import InputError, first_few
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree

KEPT_COLUMNS = ["centre", "longitude", "latitude"]
"""They follow area, year and the figure."""


class Centre(NamedTuple):
    """One centre in one of its area's years. The centres of an area and year add up to its figure."""

    area: int
    year: int
    """0 if the table gives none."""
    amount: float
    name: str
    """Empty if its row names none."""
    point: Point | None


def centres_of(entries: Sequence[Entry]) -> list[Centre]:
    """From the entries that are counted. A centre that has opened stands in each later year of its area too."""
    opens = any(entry.opens for entry in entries)
    years = defaultdict[int, set[int]](set)
    for entry in entries:
        years[entry.area].add(entry.period[0])
    points = {entry.centre: entry.point for entry in entries if entry.centre and entry.point}
    found: dict[tuple, Centre] = {}
    for entry in entries:
        first = entry.period[0]
        point = entry.point or points.get(entry.centre)
        for year in (year for year in years[entry.area] if year == first or (opens and year > first)):
            key = (entry.area, year, entry.centre, point)
            so_far = found[key].amount if key in found else 0
            found[key] = Centre(entry.area, year, round(so_far + entry.amount, 9), entry.name, point)
    return in_order(found.values())


def in_order(centres: Iterable[Centre]) -> list[Centre]:
    return sorted(centres, key=lambda centre: (*centre[:2], centre.name, centre.amount, centre.point or ()))


def has_points(centres: Iterable[Centre]) -> bool:
    return any(centre.point for centre in centres)


def sums_of(centres: Iterable[Centre]) -> list[Provided]:
    sums = defaultdict[tuple[int, int], float](float)
    for centre in centres:
        sums[centre.area, centre.year] += centre.amount
    return [Provided(area, year, round(amount, 9)) for (area, year), amount in sorted(sums.items())]


def kept_table(centres: Iterable[Centre], column: str, tree: Tree) -> pd.DataFrame:
    rows = [
        (tree.codes[each.area], str(each.year or ""), each.amount, each.name, *(each.point or (None, None)))
        for each in centres
    ]
    return pd.DataFrame(rows, columns=["area", "year", column, *KEPT_COLUMNS])


def is_kept(grid: Grid) -> bool:
    """Whether it is a data folder's own list of centres, whose rows were told apart when they were imported."""
    headings = grid.rows(1)[0]
    return bool(KEPT.fullmatch(grid.file)) and headings[:2] + headings[3:] == ["area", "year", *KEPT_COLUMNS]


def read_kept_centres(grid: Grid, finder: AreaFinder) -> list[Centre]:
    centres = []
    problems = list[str]()
    for number, row in enumerate(grid.rows()[1:], 2):
        if not any(row):
            continue
        area, year, amount, name, longitude, latitude = row
        try:
            centres.append(
                Centre(
                    finder.find(area),
                    cells.period(year)[0] if year else 0,
                    cells.number(amount, counted=False),
                    cells.unescape(name),
                    point_in(longitude, latitude, finder.taiwan),
                )
            )
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    return in_order(centres)
