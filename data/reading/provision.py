"""Tables of one figure by area, such as a service's supply, as an office keeps them: a row for each area or centre."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.grid import Grid
from twpop.data.reading.lists import columns_in, listed_rows
from twpop.messages import Text, say
from twpop.messages.errors import InputError, first_few
from twpop.regions.names import AreaFinder, plain

HEADINGS = {
    "year": r"year|年度?|年[別份]|統計年度?",
    "opened": r"opened|opening(year)?|(預計|預定)?(啟用|開辦|設立|完工)(年[度月份]?|日期)",
    "county": r"county|(所在)?縣市(別|名稱)?",
    "area": r"area|township|(所在)?(行政區|鄉鎮市區|鄉鎮市?|區域|區|地區|計畫區|學區)(別|名稱|代碼)?",
    "village": r"village|村里(別|名稱)?",
    "address": r"address|(機構|單位|服務|據點)?[地住]址",
    "sex": r"sex|性別",
    "age": r"age|年齡[別組]?",
}
KEPT = re.compile(r"[a-z]+-.+\.provided\.csv")
"""The names under which a data folder keeps such tables."""


@dataclass(frozen=True)
class Measure:
    """One of the things that a kind of table may count, such as places or centres."""

    label: Text
    headings: str
    """The pattern of the headings that say so."""
    units: str
    """Of the units in brackets after any heading, as in 數量(處)."""
    of_rows: bool = False
    """Whether it is what a list with no figure counts."""


@dataclass(frozen=True)
class Provision:
    """A kind of table. A data folder may keep many of a kind, each under the name of the file that it came from."""

    column: str
    label: Text
    own_headings: str
    """The pattern of the headings that no other table has."""
    other_headings: str
    """Of those that serve too, where the table is known to be of this kind."""
    file_names: str
    """Of the words in a file's name that say so."""
    listed: str = "(?!)"
    """Of the heading over the names in a list that has no figure, whose rows count one each."""
    measures: dict[str, Measure] = field(default_factory=dict)
    """What its figure may count, by the column under which a data folder keeps such a figure."""

    def measure_in(self, heading: str) -> str:
        """Which of the measures a heading names. Empty if it does not say."""
        for name, measure in self.measures.items():
            if re.search(rf"\(({measure.units})\)", plain(heading)):
                return name
        patterns = {name: measure.headings for name, measure in self.measures.items()}
        return next(iter(columns_in([heading], patterns)), "")

    def kept_as(self, name: str) -> str:
        return f"{self.column}-{re.sub(r'(?i)[.](csv|xlsx?|ods|txt|tsv)$', '', Path(name).name).lower()}.provided.csv"

    def describes(self, grid: Grid, file: Path) -> bool:
        named = re.search(self.file_names, plain(file.stem))
        figure = f"{self.own_headings}|{self.other_headings}" if named else self.own_headings
        return _top(grid, HEADINGS | {"count": figure, "name": self.listed}) is not None


class Provided(NamedTuple):
    area: int
    year: int
    """0 if the table gives none."""
    amount: float


def measure_of(path: Path, kind: Provision, wanted: str = "") -> str:
    """Which of its kind's measures `read_provision` reads from a table. Empty if the table does not say."""
    grid = only_grid(path)
    top, headings = _headings(grid, kind, wanted)
    row = grid.rows(40)[top]
    column = columns_in(row, headings).get("count")
    if column is None:
        return next((name for name, measure in kind.measures.items() if measure.of_rows), "")
    return kind.measure_in(row[column])


def read_provision(
    path: Path, finder: AreaFinder, kind: Provision, notes: list[str], wanted: str = ""
) -> list[Provided]:
    """Rows of one area and year add up. Totals of sexes or ages are used only where their parts are not given.

    Of a table that has several of its kind's measures, the one that is `wanted` is read.
    """
    grid = only_grid(path)
    sums: dict[tuple[int, int], dict[int, float]] = {}
    rows = list(_rows(grid, kind, notes, wanted))
    home = _only_county(finder, [said for _, said in rows])
    problems = list[str]()
    for number, said in rows:
        try:
            when = said["year"] or _year_in(said["opened"])
            year = cells.period(when)[0] if when else 0
            by_detail = sums.setdefault((_area(finder, said, home), year), {})
            totalled = sum(plain(said[key]) in cells.TOTAL_WORDS for key in ("sex", "age"))
            in_thousands = bool(grid.decimal_comma and re.fullmatch(r"\d+(\.\d{3})+", said["count"]))
            amount = cells.number(said["count"], grid.decimal_comma, counted=in_thousands)
            by_detail[totalled] = by_detail.get(totalled, 0) + amount
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    found = [Provided(area, year, own[min(own)]) for (area, year), own in sorted(sums.items())]
    by_opening = any(said["opened"] and not said["year"] for _, said in rows)
    return list(_accumulated(found)) if by_opening else found


def _year_in(date: str) -> str:
    """A western year may stand anywhere in a date, and a year of the Republic stands first."""
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", date) or re.search(r"(?<![\d./-])(1\d\d|[4-9]\d)(?=[-/.年])", date)
    return found[0] if found else date


def _accumulated(openings: list[Provided]) -> Iterator[Provided]:
    """What opens in a year comes on top of what was there."""
    so_far = defaultdict[int, float](float)
    for row in openings:
        so_far[row.area] += row.amount
        yield row._replace(amount=so_far[row.area])


def _top(grid: Grid, headings: dict[str, str]) -> int | None:
    for number, row in enumerate(grid.rows(40)):
        found = set(columns_in(row, headings))
        if found & {"count", "name"} and found & {"county", "area", "address"}:
            return number
    return None


def _headings(grid: Grid, kind: Provision, wanted: str) -> tuple[int, dict[str, str]]:
    """The row of the headings, and the pattern of each column's."""
    figures = [kind.measures[wanted].headings] if wanted else []
    figures += [kind.own_headings, kind.other_headings, *(measure.headings for measure in kind.measures.values())]
    for figure in figures:
        headings = HEADINGS | {"count": figure, "name": kind.listed}
        top = _top(grid, headings)
        if top is not None and "count" in columns_in(grid.rows(40)[top], headings):
            break
    if top is None:
        raise InputError(
            say(
                "{source} needs the columns area (鄉鎮市區) and {column} ({label}). It may have year (年).",
                source=grid.source,
                column=kind.column,
                label=kind.label.into("zh"),
            )
        )
    return top, headings


def _rows(grid: Grid, kind: Provision, notes: list[str], wanted: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Without the rows of totals. A blank county is the one above."""
    top, headings = _headings(grid, kind, wanted)
    one_each = "count" not in columns_in(grid.rows(40)[top], headings)
    if one_each:
        notes.append(say("{source} has no column of figures, so each row counts as one.", source=grid.source))
    county = ""
    for number, said in listed_rows(grid, top, headings, notes):
        placed = any(said[key] for key in ("area", "county", "village", "address"))
        labels = [said[key] for key in ("year", "county", "area", "village", "name")]
        labels = labels if placed else grid.texts[grid.cells[number - 1]]
        if any(plain(label) in cells.TOTAL_WORDS for label in labels) or not (placed or said["count"] or said["name"]):
            continue
        county = said["county"] or county
        yield number, said | {"county": county if placed else "", "count": "1" if one_each else said["count"]}


def _label(finder: AreaFinder, said: dict[str, str]) -> str:
    if said["area"].isascii() and said["area"]:
        return said["area"]
    if said["area"] or said["village"] or not said["address"]:
        return said["county"] + said["area"] + said["village"]
    address = re.sub(r"^[\d()]+", "", plain(said["address"]))
    starts = (address[: end.end()] for end in reversed(list(re.finditer("[縣市鄉鎮區]", address[:8]))))
    return next((start for start in starts if finder.knows(start)), said["county"] or said["address"])


def _only_county(finder: AreaFinder, rows: list[dict[str, str]]) -> int | None:
    """The county in which all the rows lie that can mean one place only. An office's list is of its own county."""
    tree = finder.tree
    codes = ({match.code for match in finder.candidates(_label(finder, said))} for said in rows)
    counties = set(tree.enclosing((tree.position[min(own)] for own in codes if len(own) == 1), "county").tolist())
    return counties.pop() if len(counties) == 1 else None


def _area(finder: AreaFinder, said: dict[str, str], home: int | None) -> int:
    label = _label(finder, said)
    if not label:
        raise ValueError(say("the area is blank. Give its code or name."))
    inside = finder.match_within(home, label) if home else None
    return finder.tree.position[inside.code] if inside else finder.find(label)
