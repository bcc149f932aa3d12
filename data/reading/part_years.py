"""Rows that are of a part of a year, as a column of quarters, a remark or a footer says."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from twpop.core.arrays import Ints
from twpop.data.declared import TABLES
from twpop.data.reading.context import (
    ASIDE,
    DATE,
    PART_OF_A_YEAR,
    STAMP,
    WHOLE_YEAR,
    Context,
    OnlyAPart,
    dates_in_figures,
)
from twpop.data.reading.headings import Column
from twpop.data.reading.recipe import spans
from twpop.data.reading.sheet import Sheet
from twpop.messages import say, some
from twpop.messages.errors import REPORTED, InputError, settled_by
from twpop.regions.names import plain

SEASON = re.compile(
    r"(?:\d{3,4}年?-?)?(?:q(?P<q>[1-4])|第?(?P<quarter>[1-4])季|h(?P<h>[12])|(?P<half>[上下])半年)[底末]?"
)
CUT_SHORT = re.compile(
    r"[至到迄止](\d+年)?(0?[1-9]|1[01])月|(?<!\d)(0?[1-9]|1[01])月(份?$|[底末止](?!起))|前\d\d?個?月|(?<!\d)(\d|1[01])個月"
    r"|(to|through|asof|asat)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov)"
)
DATING = re.compile(r"(資料|統計)(時間|期間|時點)|資料日期(?=.*[底末])|[基標]準日|(統計|資料|累計|計算)[至到]|截[至止]")
"""Words with which a footer dates the figures, and not the printing."""


class Season(NamedTuple):
    last_month: int
    months: int


def season_of(text: str, heading: str) -> Season | None:
    """The quarter or the half of a year that a cell names. A bare number is one if its heading says so."""
    word = dates_in_figures(plain(text))
    if re.fullmatch("[1-4]", word) and re.fullmatch(r"季[別度]?|quarter|qtr", plain(heading)):
        return Season(3 * int(word), 3)
    if re.fullmatch("[12上下]", word) and re.fullmatch(r"半年[別度]?|half", plain(heading)):
        return Season(6 if word in "1上" else 12, 6)
    found = SEASON.fullmatch(word)
    if not found:
        return None
    if quarter := found["q"] or found["quarter"]:
        return Season(3 * int(quarter), 3)
    return Season(6 if (found["h"] or found["half"]) in "1上" else 12, 6)


def is_stock(table: str, figures: list[Column]) -> bool:
    """Whether the figures are counted on a day, so that those of several days are never added up."""
    stocks = {name: own for name, own in TABLES.items() if own.stock or own.any_day}
    names = {name for own in stocks.values() for name in (own.bare_measure, *(each.name for each in own.measures))}
    return table in stocks or (bool(figures) and {column.measure for column in figures} <= names)


def check_whole_years(sheet: Sheet, column: Column, identity: Ints) -> None:
    """Refuse rows of quarters or halves that do not fill their year. Rows of one `identity` are added up."""
    seasons = [season_of(text, column.heading) for text in sheet.grid.texts[sheet.column(column)]]
    months = np.bincount(identity, [season.months if season else 0 for season in seasons])[identity]
    short = (months > 0) & (months != 12)
    if short.any():
        raise _only_a_part(sheet, short, sheet.grid.texts[sheet.column(column)[short][-1]])


def says_a_part(text: str) -> bool:
    """Whether a remark says that a figure stops short of the year's end."""
    word = re.sub(r"\d+年(?=\d)|[年期][中初](?=[^人])", "", dates_in_figures(plain(text)))  # as in 青年中學
    return not WHOLE_YEAR.search(word) and bool(PART_OF_A_YEAR.search(word) or CUT_SHORT.search(word))


def check_remarks(sheet: Sheet, column: Column) -> None:
    """Refuse the rows that a column of remarks says are of a part of a year."""
    if STAMP.match(f"{plain(column.heading)}2000"):
        return  # it says when each row was printed or updated
    if len(sheet.texts(column)) == 1 and sheet.column(column).all() and not ASIDE.match(plain(column.heading)):
        return  # a text that never varies is read as a title
    short = sheet.grid.where(sheet.column(column), says_a_part)
    if short.any():
        raise _only_a_part(sheet, short, sheet.grid.texts[sheet.column(column)[short][0]])


def years_in(text: str) -> list[int]:
    found = (Context("", (date[0],), "", "").period(None) for date in DATE.finditer(dates_in_figures(plain(text))))
    return [period[0] for period in found if period]


def cut_short(lines: list[str]) -> Iterator[tuple[str, int | None, str]]:
    """Each footer that dates the figures before a year's end: the line, any year of it, and its words from that on."""
    for line in lines:
        word = dates_in_figures(plain(line))
        if not DATING.search(word):
            continue
        dates = list(DATE.finditer(word))
        words = word[dates[-1].start() :] if dates else word
        early = bool(dates) and 0 < int(dates[-1]["in"] or dates[-1]["month"] or 0) < 12
        if says_a_part(words) or (early and not WHOLE_YEAR.search(words) and not re.search("[-~至到]12月", words)):
            yield line, next(reversed(years_in(words)), None), words


def check_last_year(sheet: Sheet, line: str, year: int) -> None:
    """Refuse the rows or the columns of the one year, among several, that a footer says is cut short."""
    for column in sheet.layout.key("year")[:1]:
        short = sheet.grid.where(sheet.column(column), lambda text: year_of(text) == year)
        if short.any():
            raise _only_a_part(sheet, short, line)
    for column in sheet.layout.figures:
        if column.period == (year, 0):
            words = say("{source}: '{part}' says that '{heading}' is only a part of a year. Leave that column out.")
            values = {"source": sheet.source, "part": line, "heading": column.heading}
            raise InputError(settled_by(words.filled(values), ("--column", f"unused={column.heading}")))


def year_of(text: str) -> int | None:
    return next(iter(years_in(f"{text.strip()}年")), None)


def _only_a_part(sheet: Sheet, short: np.ndarray, part: str) -> InputError:
    runs = spans(sheet.rows[short].tolist())
    words = say(
        "{source}, row {rows}: '{part}' makes this only a part of a year. Give the whole year, or leave it out.",
        source=sheet.source,
        rows=some(runs),
        part=part,
    )
    if short.all():
        return OnlyAPart(words)
    return InputError(
        settled_by(words, *(("--leave-out", run) for run in (runs if len(runs) <= REPORTED else ["ROW"])))
    )
