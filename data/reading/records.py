"""Any long or wide table as records: one figure a row, with its period, area, sex and age."""

import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twpop.core.history import ABROAD, OTHER, OTHER_COUNTIES, SAME_COUNTY
from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import MEASURES, Column, Layout, find_layout, key_of
from twpop.messages import say, some
from twpop.messages.errors import REPORTED, InputError
from twpop.regions import taiwan
from twpop.regions.names import AreaFinder, plain

NOWHERE, WHOLE = -1, -2
"""In place of an area's position: none is given, or the row is labelled only as a total."""
PARTNERS = {"counties": OTHER_COUNTIES, "townships": SAME_COUNTY, "abroad": ABROAD, "other": OTHER}
"""The partners of migration.csv that are no area."""
NOTE = re.compile(r"#|\*|※|註|注|說明|備註|附註|資料|來源|單位|製表|note|source|unit|generated|exported|printed|\(")
PLACE_KEYS = {"area": ("code", "county", "name"), "origin": ("origin",), "destination": ("destination",)}
DEFAULTS = {
    "month": 0,
    "area": NOWHERE,
    "origin": NOWHERE,
    "destination": NOWHERE,
    "sex": cells.BOTH,
    "size": 0,
    "partner": NOWHERE,
    "grade": 0,
    "school": 0,
}


@dataclass
class Records:
    """`table` has row, measure, value, year, first and last (age), part, and the keys of `DEFAULTS`.

    Areas are positions in the tree. `part` tells apart register offices, whose rows add up to an area's.
    """

    source: str
    table: pd.DataFrame
    notes: list[str] = field(default_factory=list)


@dataclass
class _Body:
    """The rows under the headings, with what has gone wrong in them so far."""

    grid: Grid
    rows: NDArray[np.int64]
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    schools: dict[str, int] = field(default_factory=lambda: {"": 0})

    def parse(
        self, block: NDArray, parser: Callable[[Any], Any], headings: list[str], failed: Any, texts: Any = None
    ) -> NDArray:
        """Parse each distinct text once. `block` is row by column, and holds positions in `texts` or the grid's."""
        texts = self.grid.texts if texts is None else texts
        where, distinct = pd.factorize(block.ravel())
        parsed, reported = [], 0
        for number, text in enumerate(texts[distinct]):
            try:
                parsed.append(parser(text))
            except ValueError as error:
                parsed.append(failed)
                if (reported := reported + 1) > REPORTED:
                    break
                row, column = np.divmod(np.flatnonzero(where == number), len(headings))
                also = say(" (and {count:,} more)", count=len(row) - 1) if len(row) > 1 else ""
                place = say(
                    "{source}, row {row}{also}, column {column}",
                    source=self.grid.source,
                    row=self.rows[row[0]] + 1,
                    also=also,
                    column=headings[column[0]],
                )
                self.problems.append(f"{place}: {error}")
        return np.array(parsed + [failed] * (len(distinct) - len(parsed)))[where]

    def column(self, column: Column) -> NDArray[np.int64]:
        return self.grid.cells[self.rows, column.index]

    def unmerged(self, keys: list[Column]) -> dict[Column, NDArray[np.int64]]:
        """Key columns in which a blank repeats the cell above, if keys follow it and those before it are unchanged."""
        blocks = {column: self.column(column) for column in sorted(keys, key=lambda column: column.index)}
        unchanged = np.arange(len(self.rows)) > 0
        for number, (column, block) in enumerate(blocks.items()):
            merged = (block == 0) & unchanged & np.any([0 * block, *list(blocks.values())[number + 1 :]], 0)
            if merged.any():
                self.notes.append(
                    say(
                        "{source}: blank cells under {heading} repeat the cell above.",
                        source=self.grid.source,
                        heading=column.heading,
                    )
                )
                blocks[column] = block[np.maximum.accumulate(np.where(merged, 0, np.arange(len(block))))]
            unchanged &= blocks[column] == np.roll(blocks[column], 1)
        return blocks


def _where(grid: Grid, block: NDArray[np.int64], test: Callable[[str], object]) -> NDArray[np.bool_]:
    """The cells whose text passes a test."""
    where, distinct = pd.factorize(block.ravel())
    return np.array([bool(test(text)) for text in grid.texts[distinct]], bool)[where].reshape(block.shape)


def read_records(
    grid: Grid, finder: AreaFinder, measure: str | None = None, year: int | None = None, merged_cells: bool = False
) -> Records:
    """Read a grid. `measure` and `year` stand in where the table does not say; `merged_cells` fills keys down."""
    layout = find_layout(grid, finder)
    if not layout.figures:
        others = (
            say(" These headings were not understood: {unread}.", unread=some(layout.unread)) if layout.unread else ""
        )
        raise InputError(
            say(
                "{source}, row {row}: there is no column of figures. Add the column '{value}'.{others}",
                source=grid.source,
                row=layout.header_rows.start + 1,
                value=measure or "population",
                others=others,
            )
        )
    body = _Body(grid, _data_rows(grid, layout))
    if layout.unread and not layout.key("village"):
        body.notes.append(say("{source}: columns not used: {unread}.", source=grid.source, unread=some(layout.unread)))
    for column in layout.key("basis"):  # events by date of occurrence and again by date of registration
        registered = _where(grid, body.column(column), lambda text: "登記" in text)
        if registered.any() and not registered.all():
            body.rows = body.rows[registered]
            body.notes.append(say("{source}: only the rows by date of registration are used.", source=grid.source))
    figures = _name_measures(layout, grid.source, measure)
    keys = _keys(body, layout, finder, year, merged_cells)
    values = _values(body, layout, figures, keys, finder)
    if body.problems:
        raise InputError(*body.problems)
    figures, values = _drop_total_columns(body, figures, values)
    if layout.key("village"):
        keys, values = _sum_villages(body, layout, keys, values)
    table = _melt(grid.source, keys, figures, values, finder)
    table["school"] = pd.Categorical.from_codes(table["school"], list(body.schools))
    return Records(grid.source, table, list(dict.fromkeys(body.notes)))


def _data_rows(grid: Grid, layout: Layout) -> NDArray[np.int64]:
    """Rows other than blank ones, repeated headings and footnotes."""
    start = layout.header_rows.stop
    block = grid.cells[start:]
    filled = _where(grid, block, str.strip)
    label = layout.keys[0]
    keep = filled.any(1) & ~_where(grid, block[:, label.index], lambda text: key_of(text) == label.key)
    figures = block[:, [column.index for column in layout.figures]]
    figured = _where(grid, figures, re.compile(r"[\s,.\-]*\d[\d\s,.]*").fullmatch).any(1)
    last = np.flatnonzero(figured & keep).max(initial=-1)
    for row in np.flatnonzero(keep & ~figured):
        first = plain(grid.texts[block[row, filled[row].argmax()]])
        prose = row > last and filled[row].sum() <= 2 and not re.fullmatch(r"[\d-]+", first)
        units = row < figured.argmax() and not filled[row, [key.index for key in layout.keys]].any()
        keep[row] = not (prose or units or NOTE.match(first))
    if not keep.any():
        raise InputError(say("{source} has headings but no rows. Fill it, or remove it.", source=grid.source))
    if len(spilled := np.flatnonzero(keep & filled[:, layout.width :].any(1))):
        raise InputError(
            say(
                "{source}, row {row}: there are more cells than headings. Put quotation marks round a figure with a "
                "comma, or give the last column a heading.",
                source=grid.source,
                row=start + spilled[0] + 1,
            )
        )
    return start + np.flatnonzero(keep)


def _name_measures(layout: Layout, source: str, measure: str | None) -> list[Column]:
    """Give columns such as 男 or 15-19 the measure that the rest of the table, or its title, speaks of."""
    if layout.key("origin", "destination"):
        return [replace(column, measure="moves") for column in layout.figures]
    if measure == "net_rate":
        return [replace(column, measure=measure) for column in layout.figures]
    if layout.key("size"):
        usual = measure or "members"
        return [replace(c, measure="households" if c.measure == "households" else usual) for c in layout.figures]
    if measure is None and any(re.search("mother|母", key.heading.lower()) for key in layout.key("age")):
        measure = "births"
    if measure is None:
        title = re.findall(r"[a-z]+|出生|死亡|戶長|生育率|戶數|人口", f"{layout.title} {source}".lower())
        named = {MEASURES[word] for word in title if word in MEASURES} - {"moves", "members"}
        if layout.key("sex", "age") or any(column.age or column.sex is not None for column in layout.figures):
            named -= {"households"}
        if len(named - {"population"}) > 1 and any(column.measure is None for column in layout.figures):
            raise InputError(
                say(
                    "{source}: the figures could be {named}. Say which in the headings.",
                    source=source,
                    named=" or ".join(sorted(named)),
                )
            )
        named -= {"households"} if "population" in named else set()
        measure = next(iter(named - {"population"}), "population")
    figures = [column if column.measure else replace(column, measure=measure) for column in layout.figures]
    seen: dict[Column, Column] = {}
    for column in figures:
        twin = seen.setdefault(replace(column, index=0, heading=""), column)
        if twin is not column:
            raise InputError(
                say(
                    "{source}: columns '{heading}' and '{heading_2}' mean the same. Remove one.",
                    source=source,
                    heading=twin.heading,
                    heading_2=column.heading,
                )
            )
    return figures


def _keys(body: _Body, layout: Layout, finder: AreaFinder, year: int | None, fill: bool) -> pd.DataFrame:
    keys = pd.DataFrame({"row": body.rows + 1, **DEFAULTS, "year": 0, "first": 0, "last": cells.OPEN, "part": 0})
    blocks = body.unmerged(layout.keys) if fill else {column: body.column(column) for column in layout.keys}
    # In a closing row such as "Total,,,123", the blank keys are totals too.
    worded = np.any(
        [_where(body.grid, block, lambda text: plain(text) in cells.TOTAL_WORDS) for block in blocks.values()], 0
    )
    texts = np.append(body.grid.texts, "total")
    blocks = {column: np.where(worded & (block == 0), len(texts) - 1, block) for column, block in blocks.items()}

    def parsed(column: Column, parser: Callable[[str], Any], failed: Any) -> NDArray:
        return body.parse(blocks[column], parser, [column.heading], failed, texts)

    def period_or_total(text: str) -> tuple[int, int]:
        return (0, 0) if plain(text) in cells.TOTAL_WORDS else cells.period(text)

    years, months = layout.key("year"), layout.key("month")
    if years and months and all(len(plain(text).rstrip("月")) <= 2 for text in texts[np.unique(blocks[months[0]])]):
        keys["year"] = parsed(years[0], period_or_total, (0, 0))[:, 0]
        keys["month"] = parsed(months[0], lambda text: cells.period(f"2000-{text}")[1], 0)
    elif months or years:
        keys[["year", "month"]] = parsed((months or years)[0], period_or_total, (0, 0))
        if not months and keys["month"].isin([0, 12]).all():  # under "year", 11412 is the year that ended then
            keys["month"] = 0
    elif not all(column.period for column in layout.figures):
        keys[["year", "month"]] = (year, 0) if year else _stated_period(layout, body.grid.source)
    for column in layout.key("sex")[:1]:
        keys["sex"] = parsed(column, cells.sex, 0)
    for column in layout.key("age")[:1]:
        keys[["first", "last"]] = parsed(column, cells.age, (0, 0))
    for column in layout.key("size")[:1]:
        keys["size"] = parsed(column, lambda text: cells.age(text.replace("人", "").replace("戶", ""))[0], 0)
    for column in layout.key("grade")[:1]:
        keys["grade"] = parsed(column, cells.grade, 0)
    for column in layout.key("school")[:1]:
        keys["school"] = parsed(
            column, lambda text: body.schools.setdefault(cells.unescape(text), len(body.schools)), 0
        )
    for column in layout.key("partner")[:1]:
        keys["partner"] = parsed(column, lambda text: PARTNERS.get(plain(text)) or finder.find(text), 0)
    for place, names in PLACE_KEYS.items():
        # Beside a school's code and its area's, a name is the school's.
        if columns := layout.key("code" if place == "area" and layout.key("school") else "") or layout.key(*names):
            combined = pd.DataFrame({column.index: blocks[column] for column in columns})
            block = combined.groupby(list(combined), sort=False).ngroup().to_numpy()
            labels = texts[combined.drop_duplicates().to_numpy()]
            found = body.parse(block, lambda row: _place(row, finder, body), [columns[0].heading], (0, 0), labels)
            keys[place], keys["part"] = found[:, 0], keys["part"] ^ found[:, 1]
    return keys


def _place(row: list[str], finder: AreaFinder, body: _Body) -> tuple[int, int]:
    """The area's position, and a number for the label where it names only part of the area."""
    labels = [cells.unescape(label) for label in row]
    totals = cells.TOTAL_WORDS | (set(taiwan.PROVINCES) if finder.taiwan else set())
    named = [label for label in labels if plain(label) not in totals or finder.candidates(label)]
    mark = zlib.crc32(plain("".join(labels)).encode())
    if len(named) < len(labels) and not any(named):
        return WHOLE, mark if plain("".join(labels))[:3] in taiwan.PROVINCES else 0
    match = finder.match(*named)
    if match.retired:
        body.notes.append(
            say(
                "{source}: {named} is now {area}.",
                source=body.grid.source,
                named=" ".join(named),
                area=finder.tree.label(match.code),
            )
        )
    return finder.tree.position[match.code], mark if match.part else 0


def _stated_period(layout: Layout, source: str) -> tuple[int, int]:
    """The one year, or month, in the title, or else in the name of the sheet or file."""
    pattern = r"(?<!\d)(?:\d{2,4}年(?:\d\d?月)?|(?:19|20)\d\d(?![\d年]))"
    for text in (layout.title, source.partition(", sheet ")[2], source):
        if len(found := {cells.period(period) for period in re.findall(pattern, plain(text.replace(" ", "|")))}) == 1:
            return found.pop()
    raise InputError(
        say(
            "{source}, row {row}: the column 'year' is missing. Add it, or import with --year.",
            source=source,
            row=layout.header_rows.start + 1,
        )
    )


def _values(body: _Body, layout: Layout, figures: list[Column], keys: pd.DataFrame, finder: AreaFinder) -> NDArray:
    texts = np.append(body.grid.texts, "0")
    block = body.grid.cells[np.ix_(body.rows, np.array([column.index for column in figures]))]
    own = keys["origin" if layout.key("origin") else "destination"].to_numpy()
    for number, column in enumerate(figures):
        if column.area:  # the diagonal of a square table is often left blank or crossed out
            same = np.array([finder.tree.position[match.code] for match in finder.candidates(column.area)])
            block[
                np.isin(own, same) & ~_where(body.grid, block[:, number], lambda text: re.search(r"\d", text)), number
            ] = len(texts) - 1
    # A table of several measures may lack one for a whole year.
    unknown = np.zeros(block.shape, bool)
    if len({column.measure for column in figures}) > 1 and not block.all():
        unknown = pd.DataFrame(block == 0).groupby([keys["year"], keys["month"]]).transform("all").to_numpy(bool)
        unknown = unknown & ~unknown.all(1, keepdims=True)
        block[unknown] = len(texts) - 1
    signed = any(column.measure == "net_rate" for column in figures)
    counted = not signed and all(column.measure not in ("rate", "qx") for column in figures)
    comma = body.grid.decimal_comma
    parsed = body.parse(
        block, lambda text: cells.number(text, comma, counted, signed), [c.heading for c in figures], 0.0, texts
    )
    return np.where(unknown, np.nan, parsed.reshape(block.shape))


@lru_cache(maxsize=8)
def _parts_of(figures: tuple[Column, ...]) -> list[list[int]]:
    """For each column, the columns that it totals."""

    def within(part: Column, whole: Column) -> bool:
        same = part is not whole and part.measure == whole.measure and part.period == whole.period
        ages = whole.age is None or (
            part.age is not None and whole.age[0] <= part.age[0] <= part.age[1] <= whole.age[1]
        )
        finer = (part.sex, part.age, part.area) != (whole.sex, whole.age, whole.area) or whole.total
        return same and ages and finer and whole.sex in (None, part.sex) and whole.area is None

    return [[number for number, part in enumerate(figures) if within(part, whole)] for whole in figures]


def _drop_total_columns(body: _Body, figures: list[Column], values: NDArray) -> tuple[list[Column], NDArray]:
    """Check each column that totals others against them, row by row, and keep only the finest."""
    parts = _parts_of(tuple(figures))
    finest = [number for number, inside in enumerate(parts) if not inside]
    for number, whole in enumerate(figures):
        inside = [part for part in parts[number] if not parts[part]]
        # Ages for both sexes and sexes for all ages each add to the total.
        for kind in {(figures[part].sex is None, figures[part].age is None) for part in inside}:
            alike = [part for part in inside if (figures[part].sex is None, figures[part].age is None) == kind]
            added = values[:, alike].sum(1)
            body.problems += [
                say(
                    "{source}, row {row}: the columns add to {added:,.0f}, but '{heading}' says {values:,.0f}. "
                    "Correct the figure that is wrong.",
                    source=body.grid.source,
                    row=body.rows[row] + 1,
                    added=added[row],
                    heading=whole.heading,
                    values=values[row, number],
                )
                for row in np.flatnonzero(np.abs(added - values[:, number]) > 1e-6)[:REPORTED]
            ]
    if body.problems:
        raise InputError(*body.problems)
    return [figures[number] for number in finest], values[:, finest]


def _sum_villages(body: _Body, layout: Layout, keys: pd.DataFrame, values: NDArray) -> tuple[pd.DataFrame, NDArray]:
    names = pd.Series(body.parse(body.column(layout.key("village")[0]), plain, ["village"], ""))
    identity = [column for column in keys if column != "row"]
    if (repeated := keys.assign(village=names).duplicated([*identity, "village"])).any():
        row = repeated.idxmax()
        raise InputError(
            say(
                "{source}, row {row}: {names} is repeated. Remove one row.",
                source=body.grid.source,
                row=keys["row"][row],
                names=names[row],
            )
        )
    # A row with no village, or a total in its place, states the township's total and is checked against the rest.
    stated = names.isin(["", *cells.TOTAL_WORDS]).to_numpy()
    keys = keys.assign(part=np.where(stated, keys["part"], keys["part"] + 1) if stated.any() else 0)
    group = keys.groupby(identity, sort=False).ngroup().to_numpy()
    return keys[~pd.Series(group).duplicated()], pd.DataFrame(values).groupby(group).sum(min_count=1).to_numpy()


def _melt(source: str, keys: pd.DataFrame, figures: list[Column], values: NDArray, finder: AreaFinder) -> pd.DataFrame:
    columns = {name: np.tile(keys[name].to_numpy(), (len(figures), 1)) for name in keys}
    across = "destination" if keys["origin"].ne(NOWHERE).any() else "origin"
    for number, column in enumerate(figures):
        if column.sex is not None:
            columns["sex"][number] = column.sex
        if column.age:
            columns["first"][number], columns["last"][number] = column.age
        if column.period:
            columns["year"][number], columns["month"][number] = column.period
        if column.area:
            try:
                columns[across][number] = finder.find(column.area)
            except InputError as error:
                raise InputError(
                    say(
                        "{source}, heading of column {index}: {error}",
                        source=source,
                        index=column.index + 1,
                        error=error,
                    )
                ) from None
    measures = pd.Categorical([column.measure for column in figures]).repeat(len(keys))
    table = pd.DataFrame({**{n: c.ravel() for n, c in columns.items()}, "measure": measures, "value": values.T.ravel()})
    return table[table["value"].notna()] if np.isnan(values).any() else table
