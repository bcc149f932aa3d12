"""A column that holds several keys, and how it is spread over one column for each.

A recipe writes keys that share each cell as "month+area+sex". It writes "year>area" for a column of areas in which a
row that has only a date stands over each block, and "breakdown>area" if such rows name the whole and its parts.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twpop.data.declaring import Classes
from twpop.data.reading import cells
from twpop.data.reading.context import WHOLE_YEAR, dates_in_figures
from twpop.data.reading.grid import Cells, Grid
from twpop.data.reading.headings import Column
from twpop.data.reading.meanings import BREAKDOWN, UNUSED, key_names, meant
from twpop.regions.names import AreaFinder, plain

SEPARATORS = (r"[/／]", r"[|｜]", r"[,，、;；]", "_", r"\s+", "[-－]")
FIGURE = re.compile(r"[\d,.\s-]+")
ONLY_A_DATE = re.compile(
    r"(?P<date>(中華)?(民國)?\d{2,4}年[-~至到\d月底度第季上下半年]*|(19|20)\d\d)(\(?(?<!\d)[a-z\d.,-]*\)?)"
)
WHOLE_BLOCK = re.compile(r"不分.*|全體.*|.*[合總]計|全部|計|all|total")
"""The label of a block that holds the others."""


def is_packed(column: Column) -> bool:
    return bool(re.search("[+>]", column.key or ""))


def with_meaning(column: Column, meaning: str, classes: Classes | None) -> Column:
    """As `meant`, for the meanings of one key or of several."""
    parts = re.sub(f"^(year|{BREAKDOWN})>", "", meaning).split("+")
    if parts != [meaning] and set(parts) <= {*key_names(), UNUSED}:
        return Column(column.index, column.heading, key=meaning)
    return meant(column, meaning, classes)


def date_in(text: str) -> str | None:
    """The date of a cell that holds nothing else, without its translation."""
    found = ONLY_A_DATE.fullmatch(dates_in_figures(plain(text)))
    return WHOLE_YEAR.sub("", found["date"]) if found else None


def keys_in(labels: Sequence[str], finder: AreaFinder) -> str | None:
    """Such as "month+area+sex", if each of these labels has keys of several kinds, in one order."""
    labels = [label for label in labels if label and plain(label) not in cells.TOTAL_WORDS]
    if not labels or not any(map(str.isalpha, labels[0])):  # a date or a code has parts too
        return None
    for separator in SEPARATORS:
        rows = [_split(label, separator) for label in labels]
        if len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
            continue
        keys = [_key_of_all(set(parts), finder) for parts in zip(*rows, strict=True)]
        if all(keys) and len(set(keys) - {UNUSED}) > 1 and {"area", "sex"} & set(keys):
            return "+".join(keys)
    return None


def _key_of_all(texts: set[str], finder: AreaFinder) -> str:
    texts = {text for text in texts if plain(text) not in cells.TOTAL_WORDS}
    tests: dict[str, Callable[[str], object]] = {
        "sex": lambda text: cells.sex(text) >= 0,
        "month": lambda text: cells.period(text)[1],
        "year": lambda text: len(text) > 2 and cells.period(text),
        "age": cells.age,
    }
    for key, test in tests.items():
        with suppress(ValueError):
            if all(map(test, texts)):
                return key if texts else UNUSED
    return "area" if 2 * sum(bool(finder.candidates(text)) for text in texts) > len(texts) else ""


def _split(text: str, separator: str) -> list[str]:
    text = re.sub(r"(?<=年)\s+(?=\d+月)", "", text.strip())
    return [part.strip() for part in re.split(separator, text)]


def _parts(text: str, count: int) -> list[str]:
    """A text that has not so many parts stays whole, and is refused if its row is read."""
    splits = (_split(text, separator) for separator in SEPARATORS)
    return next((parts for parts in splits if len(parts) == count), [text, *[""] * (count - 1)])


def unpacked(grid: Grid, columns: Sequence[Column], start: int) -> tuple[Grid, list[Column]]:
    """The grid and the columns with one key in each, from the row `start` down. Further keys go to the far right."""
    grid, columns = _with_one_stub(grid, columns, start)
    plain_columns = [column for column in columns if not is_packed(column)]
    for column in filter(is_packed, columns):
        of_blocks, _, in_cells = str(column.key).rpartition(">")
        names = in_cells.split("+")
        texts = grid.texts[grid.cells[start:, column.index]].tolist()
        rows = [_parts(text, len(names)) if len(names) > 1 else [text] for text in texts]
        if of_blocks:
            names.append(of_blocks)
            alone = grid.where(grid.cells[start:], str.strip).sum(1) == 1
            rows = _labelled(rows, alone.tolist(), date_in if of_blocks == "year" else str.strip)
        width = grid.cells.shape[1]
        places = [column.index, *range(width, width + len(names) - 1)]
        grid = _with_cells(grid, start, places, rows)
        plain_columns += [meant(Column(at, column.heading), name) for at, name in zip(places, names, strict=True)]
    return grid, plain_columns


def _with_one_stub(grid: Grid, columns: Sequence[Column], start: int) -> tuple[Grid, Sequence[Column]]:
    """Where a heading is merged over two columns and each row has its area in either, all are put in the first."""
    stubs = {column.index for column in columns if re.fullmatch("name|county|.*>area", str(column.key))}
    for column in columns:
        if column.key != "name" or column.heading or column.index - 1 not in stubs:
            continue
        pair = slice(column.index - 1, column.index + 1)
        filled = grid.where(grid.cells[start:, pair], str.strip)
        figured = grid.where(grid.cells[start:], FIGURE.fullmatch).any(1)
        if not (filled.all(1) & figured).any():
            block = grid.cells.copy()
            moved = start + np.flatnonzero(~filled[:, 0])
            block[moved, pair] = block[moved, pair][:, ::-1]
            block[start:, column.index] = 0
            return replace(grid, cells=block), [other for other in columns if other is not column]
    return grid, columns


def _labelled(rows: list[list[str]], alone: list[bool], label_in: Callable[[str], str | None]) -> list[list[str]]:
    """Each row with the label of its block. The rows that gave the labels are emptied."""
    labelled = []
    label = ""
    for row, is_alone in zip(rows, alone, strict=True):
        own = label_in(row[0]) if is_alone else None
        label = own or label
        labelled.append([""] * (len(row) + 1) if own else [*row, label if any(row) else ""])
    return labelled


def _with_cells(grid: Grid, start: int, places: list[int], rows: list[list[str]]) -> Grid:
    known = {text: number for number, text in enumerate(grid.texts.tolist())}
    block = np.pad(grid.cells, ((0, 0), (0, max(max(places) + 1 - grid.cells.shape[1], 0))))
    numbers = [[known.setdefault(text, len(known)) for text in row] for row in rows]
    block[start:, places] = np.array(numbers, np.int32).reshape(len(rows), len(places))
    return replace(grid, texts=np.array(list(known), dtype=object), cells=block)


def heads_blocks(grid: Grid, block: Cells) -> bool:
    """Whether these cells of a column are blank but for a label at the top of each block."""
    labels = block[grid.where(block, str.strip)]
    return 0 < 2 * len(labels) <= len(block) and len(set(labels.tolist())) == len(labels)


def with_block_labels(grid: Grid, column: Column, start: int) -> Grid:
    """The grid with each row of a breakdown labelled, if only the blocks are, and with the whole labelled as a total.

    The heading may be the first block's label.
    """
    block = grid.cells[start:, column.index]
    sparse = heads_blocks(grid, block)
    if not sparse and not grid.where(block, lambda text: plain(text).startswith(("不分", "全體"))).any():
        return grid
    label = column.heading
    rows = []
    figured = np.array(grid.where(grid.cells[start:], FIGURE.fullmatch).any(1))
    for text, has_figures in zip(grid.texts[block], figured, strict=True):
        label = text if text.strip() or not sparse else label
        own = "總計" if WHOLE_BLOCK.fullmatch(plain(label)) else label
        rows.append([own if has_figures else text])
    return _with_cells(grid, start, [column.index], rows)
