"""The Ministry of the Interior's national workbooks of population, deaths and births.

They give each year in both calendars, on the middle one of three rows (total, men, women), and mark an earlier open
age only by leaving the later cells blank.
"""

import re

import pandas as pd

from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain

LOWEST_OPEN_AGE = 90
"""Earlier years, with coarser ages, are of no use for fitting mortality."""
UNKNOWN = ("", "...", "…")


def _year(row: list[str]) -> int | None:
    found = re.fullmatch(r"民國(\d+)年", plain(row[0]))
    return (
        int(found[1]) + cells.ROC_OFFSET if found and plain(row[1]) == str(int(found[1]) + cells.ROC_OFFSET) else None
    )


def is_national_table(grid: Grid) -> bool:
    rows = grid.rows(14)
    return (
        grid.cells.shape[1] > 3
        and any(map(_year, rows))
        and any(plain(row[0]) == "年別" and not row[1] for row in rows)
    )


def read_national_workbook(grids: list[Grid]) -> tuple[str, pd.DataFrame, list[str]]:
    """The table's name and rows, from the sheet with the finest ages or else the first, and notes."""
    grid = max(grids, key=lambda grid: grid.cells.shape[1])
    notes: list[str] = [
        say(
            "{source}: not used, as {source_2} is the finer or the usual series.",
            source=other.source,
            source_2=grid.source,
        )
        for other in grids
        if other is not grid
    ]
    rows = grid.rows()
    top = next(number for number, row in enumerate(rows) if plain(row[0]) == "年別")
    subject = plain("".join(cell for sheet in grids for row in sheet.rows(3) for cell in row))
    if plain(rows[top][2]) == "出生數(人)":
        if others := [" ".join(heading.split()) for heading in rows[top][5:] if heading.strip()]:
            notes.append(say("{source}: columns not used: {unread}.", source=grid.source, unread=some(others, 12)))
        return "national_births", _births(rows, grid.source), notes
    if plain(rows[top][2]) != "性別" or not re.search("死亡數|人口數", subject):
        raise InputError(
            say(
                "{source}, row {row}: this is not a table of population, deaths or births. Leave it out.",
                source=grid.source,
                row=top + 1,
            )
        )
    figure = "deaths" if "死亡數" in subject else "population"
    table, coarse = _by_age(rows, top, grid.source)
    if coarse:
        notes.append(
            say(
                "{source}: {coarse} are left out, as their ages are not given up to {lowest_open_age}.",
                source=grid.source,
                coarse=some(coarse),
                lowest_open_age=LOWEST_OPEN_AGE,
            )
        )
    return f"national_{figure}", pd.DataFrame(table, columns=["year", "sex", "age", figure]), notes


def _numbers(row: list[str], source: str, number: int) -> list[float]:
    try:
        return [cells.number(text) for text in row]
    except ValueError as error:
        raise InputError(say("{source}, row {row}: {cause}", source=source, row=number + 1, cause=error)) from None


def _check(added: float, stated: float, source: str, number: int) -> None:
    if added != stated:
        raise InputError(
            say(
                "{source}, row {row}: the figures add to {added:,.0f}, but the stated total is {stated:,.0f}. "
                "Correct it.",
                source=source,
                row=number + 1,
                added=added,
                stated=stated,
            )
        )


def _births(rows: list[list[str]], source: str) -> pd.DataFrame:
    table = []
    for number, row in enumerate(rows):
        year = _year(row)
        if year and plain(row[3]) in UNKNOWN:
            table.append((year, "both", *_numbers(row[2:3], source, number)))
        elif year:
            total, male, female = _numbers(row[2:5], source, number)
            _check(male + female, total, source, number)
            table += [(year, "male", male), (year, "female", female)]
    return pd.DataFrame(table, columns=["year", "sex", "births"])


def _by_age(rows: list[list[str]], top: int, source: str) -> tuple[list[tuple[int, str, str, float]], list[int]]:
    labels = rows[top] if rows[top][5].strip() else rows[top + 1]
    try:
        spans = [cells.age(label) for label in labels[4:] if label.strip()]
    except ValueError as error:
        raise InputError(say("{source}, row {row}: {cause}", source=source, row=top + 1, cause=error)) from None
    table, coarse = [], []
    for start in (number for number in range(top + 1, len(rows)) if plain(rows[number][2]) == "計"):
        block = rows[start : start + 3]
        year = next(filter(None, map(_year, block)), None)
        if year is None or [plain(row[2]) for row in block] != ["計", "男", "女"]:
            raise InputError(
                say(
                    "{source}, row {row}: a year needs its rows 計, 男 and 女, and the year beside them. Restore them.",
                    source=source,
                    row=start + 1,
                )
            )
        given = [plain(text) not in UNKNOWN for text in block[0][4 : 4 + len(spans)]]
        count = sum(given)
        if not count or not all(given[:count]) or spans[count - 1][0] < LOWEST_OPEN_AGE:
            coarse.append(year)
            continue
        ages = [cells.age_label(*span) for span in [*spans[: count - 1], (spans[count - 1][0], cells.OPEN)]]
        both, *sexes = (_numbers(row[3 : 4 + count], source, start + offset) for offset, row in enumerate(block))
        for men, women, stated in zip(*sexes, both, strict=True):
            _check(men + women, stated, source, start)
        for offset, (total, *counts) in enumerate(sexes):
            _check(sum(counts), total, source, start + 1 + offset)
            table += [(year, cells.SEXES[offset], age, value) for age, value in zip(ages, counts, strict=True)]
    return table, coarse
