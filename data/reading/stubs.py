"""What each row is of, read from the columns at its left: its period, sex, age and other classes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twpop.core.arrays import Ints
from twpop.data.declared import TABLES, owned
from twpop.data.reading import cells
from twpop.data.reading.grid import Cells
from twpop.data.reading.headings import Column
from twpop.data.reading.part_years import is_stock, season_of
from twpop.data.reading.sheet import Reading, Sheet
from twpop.data.reading.type_names import parse_type
from twpop.messages import say
from twpop.regions.names import plain
from twpop.regions.school_codes import school_code


@dataclass(frozen=True)
class Stubs:
    sheet: Sheet
    blocks: dict[Column, Cells]
    texts: NDArray[np.object_]

    def parsed(self, column: Column, parser: Callable[[str], Any], failed: Any) -> NDArray:
        return self.sheet.parse(self.blocks[column], parser, [column.heading], failed, self.texts)


def is_total(text: str) -> bool:
    return plain(text) in cells.TOTAL_WORDS


def read_stubs(sheet: Sheet, merged_cells: bool) -> Stubs:
    blocks = {column: sheet.column(column) for column in sorted(sheet.layout.keys, key=lambda column: column.index)}
    if merged_cells:
        blocks = {column: block * sheet.grid.where(block, str.strip) for column, block in blocks.items()}
        blocks = _filled_down(sheet, _across_sexes(sheet, blocks))
    # In a closing row such as "Total,,,123", the blank keys are totals too.
    texts = np.append(sheet.grid.texts, "total")
    if not all(block.all() for block in blocks.values()):
        worded = np.any(
            [sheet.grid.where(block, is_total) for column, block in blocks.items() if column.key != "sex"], 0
        )
        blocks = {column: np.where(worded & (block == 0), len(texts) - 1, block) for column, block in blocks.items()}
    return Stubs(sheet, blocks, texts)


def _across_sexes(sheet: Sheet, blocks: dict[Column, Cells]) -> dict[Column, Cells]:
    """Where rows repeat in threes (計, 男, 女) or twos, a name that stands on any one of them is of all."""
    for sex in sheet.layout.key("sex")[:1]:
        length = len({plain(text) for text in sheet.texts(sex)})
        words = np.array([plain(text) for text in sheet.grid.texts[blocks[sex]]]) if length in (2, 3) else np.empty(1)
        if length not in (2, 3) or len(words) % length or (words.reshape(-1, length) != words[:length]).any():
            continue
        for column in (column for column in blocks if column.index < sex.index):
            runs = blocks[column].reshape(-1, length)
            if ((runs > 0).sum(1) <= 1).all():
                blocks[column] = runs.max(1).repeat(length)
    return blocks


def _filled_down(sheet: Sheet, blocks: dict[Column, Cells]) -> dict[Column, Cells]:
    """A blank repeats the cell above, if keys follow it and those before it are unchanged."""
    unchanged = np.arange(len(sheet.rows)) > 0
    for number, (column, block) in enumerate(blocks.items()):
        merged = (block == 0) & unchanged & np.any([0 * block, *list(blocks.values())[number + 1 :]], 0)
        if merged.any() and column.key not in ("village", "village_code", "school", "school_name"):
            sheet.notes.append(
                say(
                    "{source}: blank cells under {heading} repeat the cell above.",
                    source=sheet.source,
                    heading=column.heading,
                )
            )
            blocks[column] = block[np.maximum.accumulate(np.where(merged, 0, np.arange(len(block))))]
        unchanged &= blocks[column] == np.roll(blocks[column], 1)
    return blocks


def counted_on_any_day(table: str, figures: list[Column]) -> bool:
    """Whether the sheet's table, or that of any of its figures, may be counted on another day than 31 December."""
    if table in TABLES and (TABLES[table].any_day or TABLES[table].classes):
        return TABLES[table].any_day
    return any(owned()[column.measure].table.any_day for column in figures if column.measure in owned())


def period_of(text: str, any_day: bool) -> tuple[int, int]:
    """Year and month. A total has year 0. With `any_day`, a half or a quarter of a year is its last month."""
    if is_total(text):
        return 0, 0
    word = plain(text)
    if any_day and (part := re.fullmatch(r"(\d+)年?-?(?:[hq](\d)|第(\d)季|([上下])半年)", word)):
        months = 3 if "q" in word or part[3] else 6
        return cells.period(part[1])[0], months * int(part[2] or part[3] or "上下".index(part[4]) + 1)
    return cells.period(text)


def has_bare_months(sheet: Sheet, foreign: bool) -> bool:
    """Whether its column of months has no years in it."""
    months = sheet.layout.key("month")
    if not months or not (foreign or sheet.layout.key("year")):
        return False
    return all(len(plain(text).rstrip("月份")) <= 2 for text in sheet.texts(months[0]))


def has_bare_periods(sheet: Sheet, foreign: bool) -> bool:
    """Whether its column of months, quarters or halves has no years in it."""
    for column in sheet.layout.key("month")[:1] if foreign else ():
        texts = [text for text in sheet.texts(column) if not is_total(text)]
        if texts and all(season_of(text, column.heading) and not re.search(r"\d{3}", text) for text in texts):
            return True
    return has_bare_months(sheet, foreign)


def periods(stubs: Stubs, reading: Reading, taiwan: bool, any_day: bool) -> tuple[Ints, Ints]:
    """Years and months. Year 0 marks a closing total, or a table whose columns are its years."""
    sheet = stubs.sheet
    years, months = sheet.layout.key("year"), sheet.layout.key("month")
    stated_year, stated_month = (np.full(len(sheet.rows), part) for part in _stated_period(sheet))
    stock = reading.foreign and is_stock(sheet.recipe.table, sheet.layout.figures)

    def bare_month(text: str) -> int:
        season = season_of(text, months[0].heading)
        if season and not stock:
            raise ValueError(say("'{text}' is a quarter or a half. Give events by the month or the year.", text=text))
        return season.last_month if season else 0 if is_total(text) else cells.period(f"2000-{plain(text)}")[1]

    def period(text: str) -> tuple[int, int]:
        year, month = period_of(text, any_day or (stock and bool(months)))
        unlikely = year < (1946 if taiwan or not (months or years)[0].heading.isascii() else 2011)
        if reading.foreign and unlikely and re.fullmatch(r"\d\d?", plain(text)):
            raise ValueError(
                say("'{text}' would be the year {year}, and may be a code. Write years in full.", text=text, year=year)
            )
        return year, month

    if has_bare_periods(sheet, reading.foreign):
        year = stubs.parsed(years[0], period, (0, 0))[:, 0] if years else stated_year
        return year, stubs.parsed(months[0], bare_month, 0)
    if not months and not years:
        return stated_year, stated_month
    year, month = stubs.parsed((months or years)[0], period, (0, 0)).T
    if not month.any():
        return year, stated_month
    return year, month if months or ((month > 0) & (month < 12)).any() else 0 * month  # under "year", 11412 is 114


def _stated_period(sheet: Sheet) -> tuple[int, int]:
    """The recipe's year and month, each 0 if it gives none. Its year may have the month in it."""
    constants = sheet.recipe.constants
    year, month = cells.period(constants["year"]) if "year" in constants else (0, 0)
    return year, cells.period(f"2000-{constants['month']}")[1] if "month" in constants else month


def classes(stubs: Stubs) -> dict[str, Ints]:
    """Sex, first and last age, household size, grade and type, where the table has columns of them."""
    found = {}
    layout = stubs.sheet.layout
    for column in layout.key("sex")[:1]:
        found["sex"] = stubs.parsed(column, cells.sex, 0)
    for column in layout.key("age")[:1]:
        found["first"], found["last"] = stubs.parsed(column, cells.age, (0, 0)).T
    for column in layout.key("size")[:1]:
        found["size"] = stubs.parsed(column, lambda text: cells.age(re.sub("[人戶]", "", text))[0], 0)
    for column in layout.key("grade")[:1]:
        found["grade"] = stubs.parsed(column, cells.grade, 0)
    if declared := stubs.sheet.classes:
        for column in layout.key("type"):
            found["type"] = stubs.parsed(column, partial(parse_type, classes=declared), 0)
    return found


def schools(stubs: Stubs, areas: Ints, codes: tuple[str, ...], taiwan: bool) -> tuple[Ints, list[str], dict[str, str]]:
    """Each row's place in a list of schools, whose first is none; and the names of those that have codes. A name that
    several areas use gets their codes."""
    columns = stubs.sheet.layout.key("school", "school_name")
    known = {"": 0}
    if not columns:
        return np.zeros(len(areas), np.int64), [""], {}
    names, *titles = (
        stubs.parsed(c, lambda text: "" if is_total(text) else cells.unescape(text), "").tolist() for c in columns
    )
    if columns[0].key == "school_name":
        homes = Counter(name for name, _ in set(zip(names, areas.tolist(), strict=True)) if name)
        titles = [names]
        names = [codes[area] + name if homes[name] > 1 else name for name, area in zip(names, areas, strict=True)]
    elif taiwan:
        names = list(map(school_code, names))
    titled = (
        {code: title for code, title in zip(names, titles[0], strict=True) if title not in ("", code)} if titles else {}
    )
    return np.array([known.setdefault(name, len(known)) for name in names]), list(known), titled
