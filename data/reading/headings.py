"""What each column of a table holds, read from its Chinese or English headings."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain


def _words(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


KEYS = _words(
    year="year yr period 年 年別 年度 年份 年底 年底別 西元年 民國年 統計年 統計年度 統計期 statisticyyy",
    month="month date yearmonth 月 月份 月別 年月 日期 統計年月 資料時間 statisticyyymm",
    code="area code areacode districtcode towncode townshipcode countycode geoid 代碼 區域代碼 區域別代碼 地區代碼 "
    "行政區代碼 鄉鎮市區代碼 鄉鎮代碼 縣市代碼",
    county="county city countyname 縣市 縣市別 縣市名稱",
    name="name areaname region district town township townname siteid place 名稱 區域 區域別 地區 地區別 行政區 "
    "鄉鎮 鄉鎮市區 鄉鎮市區別 鄉鎮市區名稱 鄉鎮別 區別 區域名稱",
    village="village 村里 村里名稱 村里別",
    sex="sex gender birthsex 性別 嬰兒性別",
    age="age ages agegroup motherage mothersage ageofmother 年齡 年齡組 年齡別 年齡層 歲數 生母年齡 母親年齡",
    origin="origin from 遷出地 遷出縣市 原住地 來源地 起點 遷出",
    destination="destination to 遷入地 遷入縣市 目的地 迄點 遷入",
    size="size householdsize 戶量 戶內人數 戶內人口數",
    partner="partner 對象 遷徙對象",
    grade="grade 年級 年級別",
    school="school schoolcode 學校代碼 學校代號",
    basis="according 按照別",
)
MEASURES = _words(
    population="population people persons pop 人口 人口數 總人口 總人口數 年底人口數",
    households="households household householdno 戶數 總戶數 家戶數",
    births="births birth birthcount 出生 出生數 出生人數 嬰兒出生數",
    deaths="deaths death 死亡 死亡數 死亡人數",
    moves="moves migrants flow flows 遷徙 遷徙人數 遷移人數 遷徙數",
    heads="heads 戶長 戶長數 戶長人數",
    members="members",
    arrivals="arrivals 遷入數 遷入人數 遷入人口數",
    departures="departures 遷出數 遷出人數 遷出人口數",
    pupils="pupils students 學生 學生數 學生人數",
    rate="rate asfr fertility fertilityrate mx 生育率 死亡率 比率 使用率",
    qx="qx 死亡機率",
)
NEUTRAL = {"", "age", "count", "value", "number", "n", "人數", "數量", "數", "人", "年齡"}
HEADER_SEARCH_ROWS = 40


@dataclass(frozen=True)
class Column:
    """A key column, or a column of figures and whatever its heading says of them."""

    index: int
    heading: str
    key: str | None = None
    measure: str | None = None
    sex: int | None = None
    age: tuple[int, int] | None = None
    period: tuple[int, int] | None = None
    area: str | None = None
    total: bool = False


@dataclass(frozen=True)
class Layout:
    keys: list[Column]
    figures: list[Column]
    unread: list[str]
    header_rows: range
    width: int
    title: str

    def key(self, *names: str) -> list[Column]:
        return [column for name in names for column in self.keys if column.key == name]


@lru_cache(maxsize=2**14)
def key_of(heading: str) -> str | None:
    """The key that a heading names, in one language or two, as in 年齡 Age."""
    word = re.sub(r"\(.*?\)|[_'’.:*-]", "", plain(heading))
    parts = re.findall(r"[a-z]+|[^a-z/\\]+", word)
    if word in KEYS or len(parts) != 2:
        return KEYS.get(word)
    return KEYS.get(parts[0]) if parts[1] in KEYS else None


@lru_cache(maxsize=4096)
def describe(index: int, heading: str) -> Column | None:
    """A heading of figures, such as 0歲-男, birth_total_f, 2025 or male 15-19. None if any word is unknown."""
    column = Column(index, heading)
    text = re.sub(r"\((人|戶|persons?|people)\)", "", plain(re.sub(r"(?<=[A-Za-z])\s+(?=[A-Za-z])", "_", heading)))
    if year := re.search(r"民國\d{2,3}年底?|(?<!\d)(1[89]|2[01])\d\d(?!\d)(年底?)?|(?<!\d)\d{2,3}年底?", text):
        column, text = replace(column, period=cells.period(year[0])), text.replace(year[0], "_")
    try:
        return replace(column, age=span) if (span := cells.age(text)) != cells.ALL_AGES else replace(column, total=True)
    except ValueError:
        if found := re.search(cells.AGE, re.sub(r"_?(and|or)_(?=over|older|more)", r"\1", text)):
            column, text = replace(column, age=cells.age_span(found)), found.string.replace(found[0], "_")
    chinese = sorted((w for w in [*MEASURES, *cells.SEX_WORDS, *NEUTRAL] if not w.isascii()), key=len, reverse=True)
    for word in re.findall("|".join([*chinese, r"[a-z]+", r"[^-_()/,:.]"]), text.replace("household_no", "戶數")):
        if word in MEASURES:
            column = replace(column, measure=MEASURES[word])
        elif cells.SEX_WORDS.get(word, cells.BOTH) != cells.BOTH:
            column = replace(column, sex=cells.SEX_WORDS[word])
        elif word in cells.SEX_WORDS:
            column = replace(column, total=True)
        elif word not in NEUTRAL:
            return None
    return column


def find_layout(grid: Grid, finder: AreaFinder) -> Layout:
    """Find the heading rows under any titles, and read them."""
    rows = [[cell.strip() for cell in row] for row in grid.rows(HEADER_SEARCH_ROWS)]
    first = next((number for number, row in enumerate(rows) if _is_header(row, finder)), None)
    if first is None:
        raise InputError(
            say(
                "{source}: no row of headings was found. The table needs headings such as year, area, sex, age and "
                "population (or 年, 區域別, 性別, 年齡, 人口數), separated by commas, semicolons or tabs.",
                source=grid.source,
            )
        )
    keys = [Column(index, cell, key=key_of(cell)) for index, cell in enumerate(rows[first]) if key_of(cell)]
    if not keys or _names_areas(rows[first], finder):
        corner = plain(rows[first][0])
        transposed = re.match(r"遷入|目的|destination|to\b", corner)
        keys = [key for key in keys if key.key in ("year", "month", "sex", "age")]
        labels = next(index for index in range(len(rows[first])) if index not in [key.index for key in keys])
        keys.append(Column(labels, corner or "origin", key="destination" if transposed else "origin"))
        block = range(first, first + 1)
    else:
        block = _header_block(rows, first, keys)
    figures, unread = _figure_columns([rows[number] for number in block], keys, finder)
    if not any(key.key in ("year", "month") for key in keys) and all(_may_be_year(column) for column in figures):
        figures = [replace(c, age=None, period=cells.period(str(c.age[0]))) if c.age else c for c in figures]
    width = max(index + 1 for number in block for index, cell in enumerate(rows[number]) if cell)
    title = " ".join(cell for row in rows[: block.start] for cell in row if cell)
    return Layout(keys, figures, unread, block, width, title)


def _may_be_year(column: Column) -> bool:
    """Headings such as 108 and 114, with no younger ages beside them, are Republic of China years."""
    return not column.period and (
        not column.age or (column.age[0] == column.age[1] >= 60 and "歲" not in column.heading)
    )


def has_headings(grid: Grid, finder: AreaFinder) -> bool:
    return any(_is_header([cell.strip() for cell in row], finder) for row in grid.rows(HEADER_SEARCH_ROWS))


def _names_areas(row: list[str], finder: AreaFinder) -> bool:
    """Whether this is the top row of a square origin by destination table."""
    labels = [cell for cell in row[1:] if cell and not key_of(cell) and plain(cell) not in cells.TOTAL_WORDS]
    if any(key_of(cell) in ("sex", "age") for cell in row) and all(describe(0, cell) for cell in labels):
        return False
    return len(labels) > 1 and sum(bool(finder.candidates(cell)) for cell in labels) > 0.6 * len(labels)


def _is_header(row: list[str], finder: AreaFinder) -> bool:
    filled = [cell for cell in row if cell]
    if len(filled) < 2 or filled[0].startswith("#"):
        return False
    keys = sum(key_of(cell) is not None for cell in filled)
    figures = any(describe(0, cell) for cell in filled if not key_of(cell))
    return keys > 1 or (keys == 1 and figures) or _names_areas(row, finder)


def _header_block(rows: list[list[str]], first: int, keys: list[Column]) -> range:
    """The heading row, with any that continue it above or below."""

    def continues(row: list[str]) -> bool:
        under_keys = [row[key.index] for key in keys]
        if any(under_keys):
            return any(key_of(cell) for cell in under_keys) and not any(cell.isdigit() for cell in under_keys)
        labels = [cell for cell in row if cell]
        return bool(labels) and 2 * sum(describe(0, cell) is not None for cell in labels) > len(labels)

    start = (
        first - 1 if first and not any(rows[first - 1][k.index] for k in keys) and continues(rows[first - 1]) else first
    )
    stop = first + 1
    while stop < min(len(rows), first + 3) and continues(rows[stop]):
        stop += 1
    return range(start, stop)


def _figure_columns(block: list[list[str]], keys: list[Column], finder: AreaFinder) -> tuple[list[Column], list[str]]:
    taken = {key.index for key in keys}
    square = len({key.key for key in keys} & {"origin", "destination"}) == 1
    figures, unread = [], []
    spanning = [""] * len(block)
    for index, parts in enumerate(zip(*block, strict=True)):
        if index in taken or not any(parts):
            spanning = [""] * len(block)
            continue
        # A merged heading holds its text in its first cell only.
        top = next(level for level, part in enumerate(parts) if part)
        spanning = [*spanning[:top], *parts[top:]]
        heading = " ".join(part for part in spanning if part)
        if square and plain(heading) not in cells.TOTAL_WORDS:
            figures.append(Column(index, heading, measure="moves", area=heading))
        elif column := _combine(index, heading, [describe(index, part) for part in spanning if part]):
            figures.append(column)
        else:
            unread.append(heading)
    return figures, unread


def _combine(index: int, heading: str, parts: list[Column | None]) -> Column | None:
    """One column from the rows of its heading. An unknown row is let pass only as a translation of a known one."""
    known = [part for part in parts if part]
    if not known or (len(known) < len(parts) and not any(part.measure for part in known)):
        return None
    said = {
        name: getattr(part, name)
        for part in known
        for name in ("measure", "sex", "age", "period")
        if getattr(part, name) is not None
    }
    return Column(index, heading, total=any(part.total for part in known), **said)
