"""A first look at a sheet: its headings, its rows of figures, and what it says around them."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from twpop.data.declared import TABLES
from twpop.data.reading.context import Context
from twpop.data.reading.corrections import corrected_layout, rows_named
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column, key_of
from twpop.data.reading.layout import NUMBER, Layout
from twpop.data.reading.meanings import BREAKDOWN
from twpop.data.reading.packed import date_in, unpacked
from twpop.data.reading.part_years import check_last_year, cut_short, year_of, years_in
from twpop.data.reading.sheet import Reading, Sheet, classes_of
from twpop.data.reading.types import named_table, table_of, typed_layout
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

NOTE = re.compile(r"#|\*|※|註|注|說明|備註|附註|資料|來源|單位|製表|note|source|unit|generated|exported|printed|\(")
SIGNATURE = re.compile(r"填表|審核|主辦|業務主管|機關[首長]|承辦|單位主管")
DAY_COUNTED = re.compile(
    r"^\W*(?:[備附]?註|說明|note).*?(?:(?<!\d年)(?<!\d)(\d\d?)月(?:[底末]|\d\d?日)(?:[之的止]?(?:人口|戶|統計|資料|數)|為準|\W*$)"
    r"|(?:as(?:of|at)|on)\d*(january|march|april|june|july|september|october))"
)
"""A remark that gives the day of every year's count."""
FORECAST = re.compile(r"推估|推計|預測|(?i:projected)")


@dataclass(kw_only=True)
class Draft(Sheet):
    """A sheet whose recipe is still only what the user said."""

    context: Context
    named: list[Column]
    """The columns whose meaning the user gave."""
    packed: list[Column]
    """The columns of several keys, or of half a key, as the recipe writes them. The grid has one column a key."""


def draft_of(grid: Grid, finder: AreaFinder, reading: Reading) -> Draft:
    layout, named = corrected_layout(grid, finder, reading.recipe)
    layout, table = _by_type(grid, layout, reading, finder.taiwan)
    left_out = rows_named(grid, layout, reading.recipe.leave_out)
    grid, spread = unpacked(grid, layout.keys, layout.header_rows.stop)
    packed = [column for column in layout.keys if column not in spread]
    unread = [*layout.unread, *(column for column in spread if column.key in (None, BREAKDOWN))]
    layout = replace(layout, keys=[column for column in spread if column not in unread], unread=unread)
    body = _body_rows(grid, layout, reading.recipe.repeats == "count")
    rows = np.setdiff1d(body, left_out)
    if not len(rows):
        raise InputError(say("{source} has headings but no rows. Fill it, or remove it.", source=grid.source))
    recipe = reading.recipe.model_copy(update={"table": table or reading.recipe.table})
    sheet = Draft(grid, recipe, layout, rows, context=_context(grid, layout, rows), named=named, packed=packed)
    if reading.foreign and not layout.key("month") and not recipe.constants.keys() & {"year", "month"}:
        _heed_footers(sheet, _below(grid, body))
    return sheet


def _heed_footers(sheet: Draft, footers: list[str]) -> None:
    """A footer that ends the sheet's only year early is read as a title. One of several years is refused."""
    layout = sheet.layout
    remarks = [line for line in layout.above if NOTE.match(plain(line)) and not plain(line).startswith("資料")]
    for line, year, words in cut_short([*remarks, *footers]):
        years = {year_of(text) for column in layout.key("year") for text in sheet.texts(column)} - {None}
        years |= {column.period[0] for column in layout.figures if column.period}
        years = years or {own for title in sheet.context.titles for own in years_in(title)}
        if year and years - {year}:
            check_last_year(sheet, line, year)
        else:
            sheet.context = replace(sheet.context, lines=(*sheet.context.lines, f"({words})"))


def _below(grid: Grid, rows: NDArray[np.int64]) -> list[str]:
    return [" ".join(row).strip() for row in grid.texts[grid.cells[rows[-1] + 1 :][:20]]]


def _by_type(grid: Grid, layout: Layout, reading: Reading, taiwan: bool) -> tuple[Layout, str]:
    """If the sheet is a table by type: its layout as such, and that table's name."""
    known = reading.recipe.table or (named_table(grid) if reading.foreign else reading.table)
    if layout.key("type") or any(column.type for column in layout.figures):  # the user named them
        return layout, known
    for name in [known] if known else TABLES if reading.foreign else []:
        classes = classes_of(name)
        if classes is None:
            continue
        if typed := typed_layout(grid, layout, classes, TABLES[name].figures[0], certain=bool(known)):
            context = Context(grid.source, layout.above, grid.sheet, grid.file)
            return typed, known or table_of(typed, context, classes, taiwan)
        if known:
            raise InputError(
                say(
                    "{source} needs the columns {columns}. Add those that it lacks, or give the file another name.",
                    source=grid.source,
                    columns=", ".join([*TABLES[name].dimensions, *TABLES[name].figures]),
                )
            )
    return layout, ""


def _context(grid: Grid, layout: Layout, rows: NDArray[np.int64]) -> Context:
    below = _below(grid, rows)
    of_one_year = [line for line, year, _ in cut_short([*layout.above, *below]) if year]
    between = (" ".join(row).strip() for row in grid.texts[grid.cells[layout.header_rows.stop : rows[0]][:5]])
    lines = [
        *layout.above,
        *(f"({line})" for line in between),
        *(line for line in below if re.match("單位|unit", plain(line))),
        *(
            f"{day[1]}月" if day[1] else day[2]
            for line in (*layout.above, *below)
            if line not in of_one_year and (day := DAY_COUNTED.search(plain(line)))
        ),
    ]
    for column in layout.unread:
        texts = grid.texts[grid.distinct(grid.cells[rows, column.index])]
        if len(texts) == 1 and texts[0] and not NUMBER.fullmatch(texts[0]):
            lines.append(f"{column.heading}:{texts[0]}")
        elif forecast := next(filter(None, map(FORECAST.search, texts[:20])), None):
            lines.append(f"{column.heading}:{forecast[0]}")
    return Context(grid.source, tuple(lines), grid.sheet, grid.file)


def _body_rows(grid: Grid, layout: Layout, counted: bool) -> NDArray[np.int64]:
    """Rows other than blank ones, repeated headings, labels of blocks, footnotes and signatures."""
    start = layout.header_rows.stop
    block = grid.cells[start:]
    filled = grid.where(block, str.strip)
    keep = np.array(filled.any(1))
    if layout.keys:
        keep &= ~grid.where(block[:, layout.keys[0].index], lambda text: key_of(text) == layout.keys[0].key)
    figured = grid.where(block[:, [column.index for column in layout.figures]], NUMBER.fullmatch).any(1)
    if not layout.figures:  # a table may yet name some
        figured = grid.where(block[:, [column.index for column in layout.unread]], NUMBER.fullmatch).any(1)
    if not layout.figures and (counted or not figured.any()):  # each row counts as one
        figured = filled[:, [key.index for key in layout.keys]].any(1) & (filled.sum(1) > 1)
    last = np.flatnonzero(figured & keep).max(initial=-1)
    opening = figured.argmax() if len(block) else 0
    for row in np.flatnonzero(keep & ~figured):
        first = plain(grid.texts[block[row, filled[row].argmax()]])
        prose = row > last and filled[row].sum() <= 2 and not re.fullmatch(r"[\d-]+", first)
        keyless = not filled[row, [key.index for key in layout.keys]].any()
        alone = filled[row].sum() == 1
        units_or_label = keyless and (row < opening or alone)
        dating = alone and row < opening and not layout.key("year", "month") and date_in(first)
        keep[row] = not (prose or units_or_label or dating or NOTE.match(first) or SIGNATURE.match(first))
    return start + np.flatnonzero(keep)
