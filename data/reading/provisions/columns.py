"""Recognising the headings of a table of supply or users, and what each column means."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from twpop.data.reading import cells, coordinates
from twpop.data.reading.corrections import corrected_layout, every_column, layout_for, likeliest_layout
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column, classes_in, describe, key_of
from twpop.data.reading.layout import NUMBER, Layout, layout_at, top_rows
from twpop.data.reading.meanings import BREAKDOWN, UNUSED, meant, place_in
from twpop.data.reading.provisions.kinds import Provision, heading_word
from twpop.data.reading.provisions.places import area_in_address
from twpop.data.reading.provisions.rows import PLACES
from twpop.data.reading.recipe import Recipe, spans
from twpop.data.reading.stubs import is_total
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

CENTRE = "機構|據點|中心|設施|單位|園所|幼兒園|院所|場所|場館"
HEADINGS = {
    "year": r"year|年度?|年[別份]|統計年度?",
    "month": r"(統計|資料|服務)?(年?月[份別]?|年?季[別度]?|期[別間]?|(?<=統計)日期)|quarter",
    "opened": r"opened|opening(year)?|(預計|預定)?(啟用|開辦|設立|完工)(年[度月份]?|日期)",
    "county": r"county|(所在地?)?縣市(別|名稱)?",
    "name": r"area|township|(所在地?)?(行政區|鄉鎮市區|鄉鎮[市區]?|區域|區|地區|計畫區|學區)(別|名稱)?",
    "code": r"(行政區|鄉鎮市區|鄉鎮市?|區域|區|地區|計畫區|學區)代碼",
    "address": r"(full|street)?addr(ess)?|(?!.*(網|郵件|信箱|mail|負責人|通訊)).{0,6}[地住]址.{0,4}|[園院]址",
    "centre": rf"(cent(re|er)|facility|provider|home)(name)?|title|.{{0,6}}({CENTRE})名稱|{CENTRE}|[園院]名",
    "centre_code": rf"(cent(re|er)|facility|provider)(code|id)|.{{0,6}}({CENTRE})(代[碼號]|編號)",
    "status": r"status|(is)?(active|open)|(?!.*(使用|收容|婚姻)).{0,4}(狀態|狀況|現況)"
    r"|(營[運業]|開業)情形|是否(營運|營業|開業)中?",
    **coordinates.HEADINGS,
}
BORROWED = ("year", "month", "code", "county", "name", "village", "sex", "age")
"""The keys that are recognised as in any other table."""
ALIASES = {"name": "centre", "center": "centre", "code": "centre_code"}
NO_COUNT = re.compile(
    r"率|比|%|平均|每|需求|不足|缺|空床|[占佔]床|剩|尚|餘|候補|推估|預估|目標|增|減|已|未|申請|(?<![a-z])rate"
)
"""In a heading that has the words of a supply or of users, and counts something else."""
WHOLE = re.compile(r"總|[合小共]計|total")
STAGES = ("核定|許可|立案|approved", "開放", "實際|現有|目前")
"""Figures at two of these are of the same beds, so they are never parts of each other."""
DEEPEST_HEADINGS = 3
SAMPLED_ROWS = 200


def kind_of(grid: Grid, kinds: Sequence[Provision]) -> Provision | None:
    """The kind that the headings say. None for a table that also has figures of the folder's own, such as people."""
    headings = (describe(0, cell) for row in grid.rows(8) for cell in row if cell.strip())
    if any(column and column.measure in ("population", "households", "pupils", "dwellings") for column in headings):
        return None
    stem = plain(PurePath(grid.file).stem)
    patterns = [(kind, kind.own_headings) for kind in kinds]
    patterns += [(kind, kind.other_headings) for kind in kinds if re.search(kind.file_names, stem)]
    patterns += [(kind, kind.listed) for kind in kinds]
    return next((kind for kind, pattern in patterns if _top(grid, pattern) is not None), None)


def has_table(grid: Grid, kind: Provision) -> bool:
    return _top(grid, f"{_any_figure(kind)}|{kind.listed}") is not None


def _any_figure(kind: Provision) -> str:
    return "|".join([kind.own_headings, kind.other_headings, *(own.headings for own in kind.measures.values())])


def _fits(heading: str, pattern: str) -> bool:
    """Whether a heading, or one of its rows, names such a figure."""
    words = (heading_word(part) for part in (heading, *heading.split()))
    return not NO_COUNT.search(plain(heading)) and any(re.fullmatch(pattern, word) for word in words)


def key_in(heading: str) -> str | None:
    word = heading_word(heading)
    own = next((key for key, pattern in HEADINGS.items() if re.fullmatch(pattern, word)), None)
    return own or (key_of(heading) if key_of(heading) in BORROWED else None)


def _top(grid: Grid, figure: str) -> int | None:
    """The first row that heads both a place and such a figure."""
    for number, row in enumerate(top_rows(grid)):
        headings = [cell for cell in row if cell and not NUMBER.fullmatch(cell)]
        if any(key_in(cell) in PLACES for cell in headings) and any(_fits(cell, figure) for cell in headings):
            return number
    return None


def _row_of(grid: Grid, labels: list[str]) -> int | None:
    """The first row of several cells that has a whole heading which the user names, and a place or a second one."""
    wanted = {plain(place_in(label)[1] or label) for label in labels}
    for number, row in enumerate(top_rows(grid)):
        found = sum(plain(cell) in wanted for cell in row if cell)
        if found > 1 or (found and any(key_in(cell) in PLACES for cell in row) and sum(map(bool, row)) > 1):
            return number
    return None


def headed(grid: Grid, finder: AreaFinder, kind: Provision, given: Recipe) -> Layout:
    """The rows of headings: those that the user gives, or that have a place and a figure, or the user's columns."""
    if given.heading_rows:
        return layout_for(grid, finder, given)
    top = _top(grid, f"{_any_figure(kind)}|{kind.listed}")
    if top is None:
        top = _row_of(grid, list(given.columns))
    if top is None:
        with suppress(InputError):
            return layout_for(grid, finder, given)
        return likeliest_layout(grid, finder)
    rows = top_rows(grid, top)
    keys = [index for index, cell in enumerate(rows[top]) if key_in(cell)] or [0]

    def continues(row: list[str]) -> bool:
        under_keys = any(row[index] for index in keys)
        return sum(map(bool, row)) > 1 and not under_keys and not any(map(NUMBER.fullmatch, row))

    stop = top + 1
    while stop < min(len(rows), top + DEEPEST_HEADINGS) and continues(rows[stop]):
        stop += 1
    return layout_at(grid, finder, range(top, stop), top)


def columns_of(
    grid: Grid, layout: Layout, finder: AreaFinder, kind: Provision, given: Recipe, wanted: str
) -> tuple[list[Column], set[int]]:
    """Every column with its meaning, and the indexes of those that the user named.

    Of several measures, the one that is `wanted` is read, or else the first that the kind declares.
    """
    named = _named(grid, layout, finder, kind, given)
    others = [column for column in _with_the_unheaded(grid, layout) if column.index not in named]
    found = {column.index: Column(column.index, column.heading) for column in others} | named
    taken = {column.key for column in named.values()}
    if taken & {"name", "code"}:
        taken |= {"name", "code"}
    if "opened" in taken:
        taken |= {"year", "month"}
    for by_heading in (True, False):
        for column in others:
            texts = _texts(grid, layout, column)
            key = _key_by_heading(column, texts, finder) if by_heading else _key_by_cells(column, texts, finder)
            if key and key not in taken and not found[column.index].key:
                found[column.index] = Column(column.index, column.heading, key=key)
                taken |= {key, "name"} if key == "code" else {key}
    if given.repeats != "count" and not any(column.measure for column in named.values()):
        free = [found[column.index] for column in others if not found[column.index].key]
        found |= {column.index: column for column in _figures(free, kind, wanted)}
    return [found[index] for index in sorted(found)], set(named)


def _texts(grid: Grid, layout: Layout, column: Column) -> list[str]:
    block = grid.cells[layout.header_rows.stop :, column.index][:SAMPLED_ROWS]
    return [text.strip() for text in grid.texts[block] if text.strip() and not is_total(text)]


def _with_the_unheaded(grid: Grid, layout: Layout) -> list[Column]:
    """Remarks may stand beyond the last heading. Three digits there may be the end of a figure, and are refused."""
    beyond = (Column(index, "") for index in range(layout.width, grid.cells.shape[1]))
    texts = {column: list(filter(None, grid.texts[grid.cells[:, column.index]])) for column in beyond}
    remarks = [column for column, own in texts.items() if own and not any(re.fullmatch(r"\d{3}", t) for t in own)]
    return [*every_column(grid, layout), *remarks]


def _mostly(texts: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def _key_by_heading(column: Column, texts: list[str], finder: AreaFinder) -> str | None:
    """A bare "name" or "code" is a centre's, unless its cells are areas. 單位 may head a unit, and 機構 a count."""
    key = key_in(column.heading)
    word = heading_word(column.heading)
    if word in ("name", "名稱", "code", "代碼") and not _mostly(texts, finder.knows):
        return "centre" if key == "name" else "centre_code"
    if key == "centre" and _mostly(texts, re.compile(rf"{NUMBER.pattern}|[百千萬]?[人床處家]").fullmatch):
        return None
    return key


def _key_by_cells(column: Column, texts: list[str], finder: AreaFinder) -> str | None:
    names = ["" if NUMBER.fullmatch(text) else text for text in texts]
    if _mostly(names, finder.knows):
        counties = _mostly(names, lambda text: any(len(match.code) == 5 for match in finder.candidates(text)))
        return "county" if counties and finder.taiwan else "name"
    if _mostly(names, lambda text: "號" in text and area_in_address(finder, text, None) is not None):
        return "address"
    return None


def _named(grid: Grid, layout: Layout, finder: AreaFinder, kind: Provision, given: Recipe) -> dict[int, Column]:
    """By index: the columns that the user names, each with the period, sex or age that its heading gives."""
    named = {}
    for label, meaning in given.columns.items():
        only = Recipe(heading_rows=spans(layout.header_rows)[0], columns={label: UNUSED})
        meaning = kind.column if meaning in ("count", "served") else ALIASES.get(meaning, meaning)
        for column in corrected_layout(grid, finder, only)[1]:
            classes = column if ":" in meaning else replace(_classes(column), total=False)
            try:
                column = meant(classes, meaning, provision=kind)
            except ValueError as error:
                raise InputError(say("{source}: {cause}", source=grid.source, cause=error)) from None
            named[column.index] = _with_measure(column, kind) if column.measure == kind.column else column
    return named


def _classes(column: Column) -> Column:
    """With the period, sex and age that its heading gives. A month with no year has the year 0."""
    month = re.search(r"(?<![\d年])(1[0-2]|0?[1-9])月", plain(column.heading))
    said = classes_in(column.index, column.heading)
    period = (said.period[0] if said.period else 0, int(month[1])) if month else said.period
    age = None if month else said.age
    if age and age[0] == age[1] > 90 and "歲" not in column.heading:  # a year of the Republic
        period, age = cells.period(str(age[0])), None
    total = bool(WHOLE.search(plain(column.heading))) or any(map(is_total, column.heading.split()))
    return Column(column.index, column.heading, sex=said.sex, age=age, period=period, total=total)


def _with_measure(column: Column, kind: Provision) -> Column:
    return replace(column, measure=kind.measure_in(column.heading) or kind.column)


def _is_bare(heading: str) -> bool:
    """Whether it gives only a class or a period, as 男, 合計 and 113年 do."""
    said = describe(0, heading)
    return bool(heading) and bool((said and not said.measure) or re.fullmatch(r"\d\d?月份?", plain(heading)))


def _figures(free: list[Column], kind: Provision, wanted: str) -> list[Column]:
    """The columns to read. There are none if several could be the figure, and nothing says how they combine."""
    patterns = [kind.measures[wanted].headings] if wanted else []
    patterns += [kind.own_headings, kind.other_headings, _any_figure(kind)]
    fitting = next(filter(None, ([c for c in free if _fits(c.heading, pattern)] for pattern in patterns)), [])
    bare = [_with_measure(_classes(column), kind) for column in free if _is_bare(column.heading)]
    if not fitting:
        return _combined(bare)
    named = [_with_measure(_classes(column), kind) for column in fitting]
    measures = [column.measure for column in named]
    measure = next(name for name in kind.measures if name in measures) if measures[0] in kind.measures else measures[0]
    alike = [column for column in named if column.measure == measure]
    first = next((column for column in alike if column.total), alike[0])
    alike = [column for column in alike if _stage(column) in (_stage(first), None)]
    if len(alike) > 1 and not first.total:
        beside = (alike[0].index - 1, alike[-1].index + 1)
        totals = [replace(column, measure=first.measure) for column in bare if column.total and column.index in beside]
        staged = [column for column in alike if _stage(column)]
        alike = [*alike, totals[0]] if totals else staged or alike
    return _combined(alike)


def _stage(column: Column) -> str | None:
    return next((stage for stage in STAGES if re.search(stage, plain(column.heading))), None)


def _combined(columns: list[Column]) -> list[Column]:
    """Of each period: a lone figure, the sexes or ages, or a total with the parts that it is checked against."""
    figures = []
    for period in dict.fromkeys(column.period for column in columns):
        own = [column for column in columns if column.period == period]
        unclassed = [column for column in own if column.sex is None and column.age is None]
        totals = [column for column in unclassed if column.total] or unclassed[: len(unclassed) == 1]
        parts = [column for column in own if column not in totals and not column.total]
        if len(totals) > 1 or (not totals and unclassed):
            return []
        if totals and len(parts) < 2:
            figures.append(replace(totals[0], total=False))
        else:
            figures += [*(replace(column, total=True) for column in totals), *parts]
    return figures


def as_breakdowns(columns: list[Column], headings: Sequence[str]) -> list[Column]:
    """With those that the user asks to add up."""
    asked = set(map(plain, headings))
    return [Column(c.index, c.heading, key=BREAKDOWN) if plain(c.heading) in asked else c for c in columns]
