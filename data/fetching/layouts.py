"""The register's rows as grids with headings that the importer knows."""

import re
from collections import Counter

from twpop.data.fetching.services import Reply
from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

AGE_HEADINGS = [
    f"{sex} {cells.age_label(age, cells.OPEN if age == 100 else age)}"
    for age in range(101)
    for sex in ("male", "female")
]
VILLAGE_FIGURES = {
    "population": ["households", "population", "population male", "population female", *AGE_HEADINGS],
    "vital_monthly": [f"{event}{sex}" for event in ("births", "deaths") for sex in ("", " male", " female")],
}
NOT_COUNTIES = {"國外", "其他", "不詳", "其他省市", *cells.TOTAL_WORDS}


def as_grid(name: str, reply: Reply, finder: AreaFinder, source: str) -> Grid:
    rows = reply.rows
    if name == "household_sizes":
        return Grid.of(source, [reply.keys, *rows])
    if name == "national_deaths":
        return _deaths_by_age(reply, source)
    if name == "moves":
        return Grid.of(source, [["month", "origin", "destination", "moves"], *_county_moves(rows, finder, source)])
    if name == "births":
        headings = ["year", "according", "site_id", "mother_age", "sex", "births"]
    else:
        coded = len(rows[0]) > 1 and plain(rows[0][1]).isdigit()
        headings = ["month", *["code"] * coded, "site_id", "village", *VILLAGE_FIGURES[name]]
    _require(rows, len(headings), source, exactly=name != "vital_monthly")
    return Grid.of(source, [headings, *(row[: len(headings)] for row in rows)])


def _deaths_by_age(reply: Reply, source: str) -> Grid:
    """Year, basis, township, three totals, then men and women at each age. Columns that split age 0 are left out."""
    headings = [
        "year",
        "according",
        "site_id",
        "deaths",
        "deaths male",
        "deaths female",
        *(f"deaths {each}" for each in AGE_HEADINGS),
    ]
    kept = list(range(len(reply.keys)))
    if len(kept) > len(headings):
        kept = kept[:6] + [
            n for n in kept[6:] if re.fullmatch(r"death_age_\d{3}(up)?_[mf]|\d+歲(以上)?_[男女](_人數)?", reply.keys[n])
        ]
    rows = [[row[n] for n in kept if n < len(row)] for row in reply.rows]
    _require(rows, len(headings), source)
    return Grid.of(source, [headings, *rows])


def _require(rows: list[list[str]], width: int, source: str, exactly: bool = True) -> None:
    for number, row in enumerate(rows, start=1):
        if len(row) < width or (exactly and len(row) > width):
            raise InputError(
                say(
                    "{source}, record {number}: it has {count} fields, not {width}. The service may have changed.",
                    source=source,
                    number=number,
                    count=len(row),
                    width=width,
                )
            )


def _county_moves(rows: list[list[str]], finder: AreaFinder, source: str) -> list[list[str]]:
    """Sum month, village code, township, village, sex, destination and count over villages and sexes."""
    _require(rows, 7, source)
    if len({tuple(row[:6]) for row in rows}) < len(rows):
        raise InputError(say("{source}: some records came twice.", source=source))
    tree = finder.tree
    moves = Counter[tuple[str, str, str]]()
    counties: dict[str, str] = {}

    def county(label: str) -> str:
        if label not in counties:
            counties[label] = tree.codes[tree.enclosing([finder.find(label)], "county")[0]]
        return counties[label]

    for number, (month, village, _, _, sex, destination, count) in enumerate(rows, start=1):
        try:
            if cells.sex(sex) != cells.BOTH and plain(destination) not in NOT_COUNTIES:
                moves[month, county(village), county(destination)] += int(cells.number(count))
        except ValueError as error:
            raise InputError(
                say(
                    "{source}, record {number}: {error} The service's fields may have changed order.",
                    source=source,
                    number=number,
                    error=error,
                )
            ) from None
    return [[*key, str(count)] for key, count in moves.items()]
