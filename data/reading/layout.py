"""Where a sheet's headings are, and which columns are stubs and which are figures."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from twpop.data.declared import topics_rate
from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column, describe, key_of, partner_of
from twpop.data.reading.meanings import BREAKDOWN, KEY_NAMES
from twpop.data.reading.packed import WHOLE_BLOCK, date_in, keys_in
from twpop.data.reading.subtotals import with_subtotals_named
from twpop.data.reading.type_names import heads_types
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

SEARCH_ROWS = 40
DEEPEST_HEADINGS = 5
PLACES = ("code", "county", "name")
MAY_BE_PACKED = (None, *PLACES, "year", "month", "sex", "age")
MIGRATION = ("arrivals", "departures")
NUMBER = re.compile(r"[\s,.\-]*\d[\d\s,.]*[%％‰]?")
ENDS = {
    "origin": r"遷出|原住地|來源地|起點|origin|(?<![a-z])from",
    "destination": r"遷入|目的|迄點|destination|(?<![a-z])to(?![a-z])",
}
Rows = list[list[str]]


@dataclass(frozen=True)
class Layout:
    keys: list[Column]
    figures: list[Column]
    unread: list[Column]
    header_rows: range
    width: int
    above: tuple[str, ...]
    """The text over the headings."""

    def key(self, *names: str) -> list[Column]:
        return [column for name in names for column in self.keys if column.key == name]


def top_rows(grid: Grid, start: int = 0) -> Rows:
    """The rows that are searched for headings, and as many after `start`."""
    return [[cell.strip() for cell in row] for row in grid.rows(start + SEARCH_ROWS)]


def has_headings(grid: Grid, finder: AreaFinder) -> bool:
    return _first_header(top_rows(grid), finder) is not None


def find_layout(grid: Grid, finder: AreaFinder) -> Layout:
    """Find the heading rows under any titles, and read them."""
    rows = top_rows(grid)
    first = _first_header(rows, finder)
    if rows and any(re.search(r"(?i),\w+\\time", ",".join(row)) for row in rows[:1]):
        raise InputError(
            say(
                "{source} is in Eurostat's layout, which counts on 1 January. Give the columns year, area, sex, age "
                "and population, with each count under the year before.",
                source=grid.source,
            )
        )
    if first is None:
        command = say(
            "{source}: no row of headings was found, such as year, area, sex, age and population (or 年, 區域別, 性別, "
            "年齡, 人口數). When importing, say what the columns mean with --column NAME=HEADING, and where the "
            "headings are with --headings ROW.",
            source=grid.source,
        )
        page = say("{source}: no row of headings was found. Choose the row of headings and what each column means.")
        raise InputError(by_reader(command, page=page))
    block = range(first, first + 1) if _names_areas(rows[first], finder) else header_block(rows, first)
    return layout_at(grid, finder, block, first)


def layout_at(grid: Grid, finder: AreaFinder, block: range, first: int) -> Layout:
    """Read the headings in the rows of `block`. Any before the row `first` are only a banner."""
    rows = top_rows(grid, block.start)
    if _names_areas(rows[first], finder):
        keys = _square_keys(rows, first, grid.source)
    else:
        named = ((index, cell) for row in reversed(rows[first : block.stop]) for index, cell in enumerate(row))
        in_one_line = {index: " ".join(cell.split()) for index, cell in named if key_of(cell)}
        keys = [Column(index, cell, key=key_of(cell)) for index, cell in in_one_line.items()]
        keys = [key for key in keys if not _holds_figures(key, keys, rows[block.stop :], rows[first])]
    packed = _packed_keys(rows, block, finder)
    keys = [key for key in keys if key.index not in [column.index for column in packed]] + packed
    figures, unread = _figure_columns([rows[number] for number in block], keys)
    layout = Layout(sorted(keys, key=lambda key: key.index), figures, unread, block, 0, ())
    layout = _with_unnamed_areas(layout, rows[block.stop :], finder)
    layout = _with_wide_stub(layout, rows, finder)
    layout = _with_headed_blocks(grid, layout, finder)
    if not layout.key("year", "month") and all(map(_may_be_year, figures)):
        figures = [replace(c, age=None, period=cells.period(str(c.age[0]))) if c.age else c for c in figures]
    unnumbered = next((n for n in range(block.stop, len(rows)) if any(map(NUMBER.fullmatch, rows[n]))), block.stop)
    headed = [index for row in rows[block.start : unnumbered] for index, cell in enumerate(row) if cell]
    above = tuple(filter(None, (cell for row in rows[: block.start] for cell in _joined(row))))
    above += tuple(column.heading for column in packed if not key_of(column.heading))  # it says what is counted
    return replace(layout, figures=with_subtotals_named(figures), width=max(headed, default=0) + 1, above=above)


def _packed_keys(rows: Rows, block: range, finder: AreaFinder) -> list[Column]:
    """The columns at the left that have several keys in each cell."""
    body = [row for row in rows[block.stop :] if any(map(NUMBER.fullmatch, row[1:]))]
    return [
        Column(index, " ".join(filter(None, (rows[number][index] for number in block))), key=keys)
        for index in range(min(len(rows[0]), 2))
        if all(key_of(rows[number][index]) in MAY_BE_PACKED for number in block)
        and (keys := keys_in([row[index] for row in body], finder))
    ]


def _with_wide_stub(layout: Layout, rows: Rows, finder: AreaFinder) -> Layout:
    """A heading that is merged over two columns has areas under either."""
    for column in layout.key("name", "county"):
        index = column.index + 1
        taken = any(key.index == index for key in layout.keys)
        if taken or index == len(rows[0]) or any(rows[number][index] for number in layout.header_rows):
            continue
        names = [cells.in_chinese(row[index]) for row in rows[layout.header_rows.stop :] if row[index]]
        if 2 * sum(not NUMBER.fullmatch(name) and bool(finder.candidates(name)) for name in names) > len(names):
            return replace(layout, keys=[*layout.keys, Column(index, "", key="name")])
    return layout


def _with_headed_blocks(grid: Grid, layout: Layout, finder: AreaFinder) -> Layout:
    """Rows that have nothing but a cell in the first column of areas may each head a block: of another year, or of the
    whole and then its parts."""
    stubs = layout.key("name", "county")
    if not stubs:
        return layout
    stub = min(stubs, key=lambda column: column.index)
    body = grid.cells[layout.header_rows.stop :]
    alone = body[np.count_nonzero(body, axis=1) == 1, stub.index]
    labels = [text for text in grid.texts[grid.distinct(alone)] if text.strip() and not finder.candidates(text)]
    if len(set(filter(None, map(date_in, labels)))) > 1 and not layout.key("year", "month"):
        of_blocks = "year"
    elif len(labels) > 2 and any(WHOLE_BLOCK.fullmatch(plain(label)) for label in labels):
        of_blocks = BREAKDOWN
    else:
        return layout
    headed = replace(stub, key=f"{of_blocks}>{KEY_NAMES.get(str(stub.key), stub.key)}")
    return replace(layout, keys=[headed if key is stub else key for key in layout.keys])


def _joined(row: list[str]) -> list[str]:
    """A label such as 單位： belongs with the cell that follows it."""
    filled = [cell for cell in row if cell]
    return [" ".join(filled)] if filled and re.search(r"([:：]|日期|時間|單位|[Uu]nits?)$", filled[0]) else filled


def _first_header(rows: Rows, finder: AreaFinder) -> int | None:
    known = next((number for number, row in enumerate(rows) if _is_header(row, finder)), None)
    if known is not None:
        return known
    for number, (row, below) in enumerate(pairwise(rows)):  # figures beside an unknown stub
        if (
            _heads_areas(row)
            and not any(map(NUMBER.fullmatch, below))
            and any(map(_names_a_count, _under(rows, number)))
        ):
            return number
        labels = [cell for cell in row if cell and not NUMBER.fullmatch(cell) and describe(0, cell)]
        stubs = [later[0] for later in rows[number + 1 :] if any(map(NUMBER.fullmatch, later[1:]))]
        if (
            labels
            and any(map(NUMBER.fullmatch, below))
            and (plain(below[0]) in cells.TOTAL_WORDS or finder.candidates(below[0]) or keys_in(stubs, finder))
        ):
            return number
    return None


def _heads_areas(row: list[str]) -> bool:
    return key_of(row[0]) in PLACES and any(row[1:])


def _under(rows: Rows, first: int) -> list[str]:
    return [cell for row in rows[first + 1 : first + DEEPEST_HEADINGS] for cell in row if cell]


def _may_be_year(column: Column) -> bool:
    """Headings such as 108 and 114, with no younger ages beside them, are Republic of China years."""
    return not column.period and (
        not column.age or (60 <= column.age[0] == column.age[1] < 200 and "歲" not in column.heading)
    )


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
    keys = [cell for cell in filled if key_of(cell)]
    figures = [column for cell in filled if not key_of(cell) and (column := describe(0, cell))]
    if len(keys) == len(figures) == 1 and key_of(keys[0]) in ("year", "month") and figures[0].period:
        return False  # a line such as "資料時間, 113年12月"
    banner = len(keys) == len(filled) and {key_of(cell) for cell in keys} <= set(ENDS)
    beside_figures = len(keys) == 1 and (bool(figures) or heads_types(filled))
    return (len(keys) > 1 and not banner) or beside_figures or _names_areas(row, finder)


def _square_keys(rows: Rows, first: int, source: str) -> list[Column]:
    """The stubs of a square table. Its rows are origins, unless its corner or a banner says otherwise."""
    keys = [Column(n, cell, key=key_of(cell)) for n, cell in enumerate(rows[first]) if key_of(cell)]
    keys = [key for key in keys if key.key in ("year", "month", "sex", "age")]
    stub = next(index for index in range(len(rows[first])) if index not in [key.index for key in keys])
    other = dict(zip(ENDS, reversed(ENDS), strict=True))
    said: dict[str, str] = {}
    for number, row in enumerate(rows[: first + 1]):
        for index, cell in enumerate(row[: stub + 1] if number == first else row):
            text = plain(cell)
            ends = sorted((found.start(), end) for end, words in ENDS.items() if (found := re.search(words, text)))
            if not ends:
                continue
            end = ends[0][1]
            side = re.search(r"(?<![a-z])rows?|列(?![印表])|(columns?|欄|上方|表頭)|左[側方]|表側", text)
            if side:
                said[other[end] if side[1] else end] = cell
            elif number == first or (
                len(text) < 14 and not re.search("數|flow|move", text) and (len(ends) == 1 or index == stub)
            ):
                said[end if index <= stub else other[end]] = cell
    if len(said) > 1:
        raise InputError(
            say(
                "{source}: '{first}' and '{second}' disagree on whether rows are origins. Remove one.",
                source=source,
                first=said["origin"],
                second=said["destination"],
            )
        )
    return [*keys, Column(stub, plain(rows[first][stub]) or "origin", key=next(iter(said), "origin"))]


def header_block(rows: Rows, first: int) -> range:
    """The heading row, with any that continue it above or below."""
    keys = [index for index, cell in enumerate(rows[first]) if key_of(cell) and plain(cell) not in ("遷入", "遷出")]
    by_partner = any((column := describe(0, cell)) and column.measure in MIGRATION for cell in rows[first])

    def continues(row: list[str]) -> bool:
        under_keys = [row[index] for index in keys]
        if any(under_keys):
            return any(key_of(cell) for cell in under_keys) and not any(cell.isdigit() for cell in under_keys)
        labels = [cell for cell in row if cell]
        if not keys and row[0] and any(map(NUMBER.fullmatch, labels)):
            return False
        if labels and not any(map(NUMBER.fullmatch, labels)) and (by_partner or heads_types(labels)):
            return True
        return bool(labels) and 2 * sum(describe(0, cell) is not None for cell in labels) > len(labels)

    banner = (
        first
        and not any(rows[first - 1][index] for index in keys or [0])
        and all(describe(0, c) for c in rows[first - 1])
    )
    stop = first + 1
    while stop < min(len(rows), first + 4) and continues(rows[stop]):
        stop += 1
    for number in range(stop, min(len(rows), first + DEEPEST_HEADINGS)):  # known words may stand under unknown ones
        row = rows[number]
        if row[0] or any(row[index] for index in keys) or any(map(NUMBER.fullmatch, row)):
            break
        if any(_names_a_count(cell) for cell in row if cell):
            stop = number + 1
    return range(first - 1 if banner and continues(rows[first - 1]) else first, stop)


def _names_a_count(heading: str) -> bool:
    column = describe(0, heading)
    return column is not None and (column.measure not in (None, "share", "rate") or column.sex is not None)


def _holds_figures(column: Column, keys: list[Column], body: Rows, headings: list[str]) -> bool:
    """遷入 may head places or counts of arrivals, and 戶量 a class of households or their mean size."""
    filled = [row[column.index] for row in body if row[column.index]]
    if column.key in ENDS:
        counts = plain(column.heading) in ("遷入", "遷出") and 2 * sum(bool(NUMBER.fullmatch(c)) for c in filled) > len(
            filled
        )
        return counts and (any(key.key in (*PLACES, "sex") for key in keys) or len(set(filled)) == len(filled) > 2)
    by_sex = any((found := describe(0, cell)) and found.sex is not None for cell in headings)
    return column.key == "size" and (by_sex or any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in filled))


def _holds_the_places(outer: Column, inner: Column, body: Rows, finder: AreaFinder) -> bool:
    holders, names = ({row[column.index] for row in body if row[column.index]} for column in (outer, inner))
    named = sum(bool(finder.candidates(name)) for name in names if not NUMBER.fullmatch(name))
    return len(holders) == 1 < len(names) < 2 * named


def _with_unnamed_areas(layout: Layout, body: Rows, finder: AreaFinder) -> Layout:
    """A column under an unknown or blank heading is the area, or its village, if that is what its cells name."""
    taken = {column.index for column in (*layout.keys, *layout.figures)}
    unread = {column.index: column for column in layout.unread}
    for column in layout.key("name")[:1]:
        # A place that never varies holds the others, if a further column names those.
        others = [each for each in (*layout.key("name"), *layout.unread) if each is not column]
        for outer, inner in (pair for other in others for pair in ((column, other), (other, column))):
            if outer.key and _holds_the_places(outer, inner, body, finder):
                unread.pop(inner.index, None)
                keys = [key for key in layout.keys if key not in (outer, inner)]
                keys += [replace(outer, key="county"), replace(inner, key="name")]
                layout = replace(layout, keys=keys, unread=list(unread.values()))
                break
    for index in sorted(set(range(max(taken, default=0))) - taken):
        filled = [row[index] for row in body if row[index] and plain(row[index]) not in cells.TOTAL_WORDS]
        names = [cell for cell in filled if not NUMBER.fullmatch(cell)]
        placed = layout.key("code", "name", *ENDS) or any("area" in str(key.key) for key in layout.keys)
        if not placed and 2 * sum(bool(finder.candidates(c)) for c in names) > len(filled):
            key = "name"
        elif not layout.key("village") and 2 * sum(plain(cell).endswith(("村", "里")) for cell in names) > len(filled):
            key = "village"
        else:
            continue
        column = replace(unread.pop(index, Column(index, key)), key=key)
        layout = replace(layout, keys=[*layout.keys, column], unread=list(unread.values()))
    return layout


def _figure_columns(block: Rows, keys: list[Column]) -> tuple[list[Column], list[Column]]:
    taken = {key.index for key in keys}
    square = len({key.key for key in keys} & set(ENDS)) == 1
    figures, unread = [], []
    spanning = [""] * len(block)
    for index, parts in enumerate(zip(*block, strict=True)):
        if index in taken or not any(parts):
            spanning = [""] * len(block)
            continue
        # A merged heading holds its text in its first cell only.
        top = next(level for level, part in enumerate(parts) if part)
        spanning = [*spanning[:top], *parts[top:]]
        levels = [part for part in spanning if part]
        heading = " ".join(re.sub(r"(?<![!-~])\s+|\s+(?![!-~])", "", level) for level in levels)
        if square and plain(heading) not in cells.TOTAL_WORDS:
            figures.append(Column(index, heading, measure="moves", area=heading))
        elif column := _combine(index, heading, levels):
            figures.append(column)
        else:
            unread.append(Column(index, heading))
    return figures, unread


def _combine(index: int, heading: str, levels: list[str]) -> Column | None:
    """One column from the rows of its heading. An unknown row is let pass only as a translation of a known one."""
    known = [part for level in levels if (part := describe(index, level))]
    unknown = [level for level in levels if not describe(index, level)]
    said = {
        name: getattr(part, name)
        for part in known
        for name in ("measure", "sex", "age", "period", "grade", "size")
        if getattr(part, name) is not None
    }
    measures = [part.measure for part in known]
    if rate := next(filter(topics_rate, measures), None):
        said["measure"] = rate
    elif "share" in measures and said["measure"] != "rate":
        said["measure"] = "share"
    if unknown and said.get("measure") in MIGRATION and levels[0] not in unknown and not unknown[-1].isascii():
        said["partner"] = partner_of(unknown[-1])
    elif not known or (unknown and ("measure" not in said or _same_script(unknown, levels))):
        return None
    return Column(
        index, heading, total=any(part.total for part in known), scale=min(part.scale for part in known), **said
    )


def _same_script(unknown: list[str], levels: list[str]) -> bool:
    """Whether the unknown words qualify the known ones, as 原住民 does 人口數, and do not translate them."""
    return all(level.isascii() == unknown[0].isascii() for level in levels)
