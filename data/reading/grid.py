"""A sheet's cells as text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from twpop.data import limits
from twpop.messages import say
from twpop.messages.errors import InputError

Cells = NDArray[np.int32]
"""Positions in a grid's texts."""
BATCH = 1_000_000


@dataclass(frozen=True)
class Grid:
    file: str
    texts: NDArray[np.object_]
    """Each distinct text once, the empty one first, so that each is parsed once."""
    cells: Cells
    """Row by column. Row 0 is the row that a spreadsheet numbers 1."""
    sheet: str = ""
    decimal_comma: bool = False

    @property
    def source(self) -> str:
        """As messages name it."""
        return say("{file}, sheet {sheet}", file=self.file, sheet=self.sheet) if self.sheet else self.file

    @classmethod
    def of(cls, file: str, rows: Iterable[list[str]], sheet: str = "", decimal_comma: bool = False) -> "Grid":
        known = {"": 0}
        batches = []
        lengths = list[int]()
        flat = list[str]()
        width = 0

        def flush() -> None:
            where, texts = pd.factorize(np.array(flat, dtype=object))
            batches.append(np.array([known.setdefault(text, len(known)) for text in texts], np.int32)[where])
            flat.clear()

        for row in rows:
            flat += row
            lengths.append(len(row))
            width = max(width, len(row))
            check_size(width * len(lengths), file)
            if len(flat) > BATCH:
                flush()
        flush()
        cells = np.zeros((len(lengths), width), np.int32)
        cells[np.arange(width) < np.array(lengths, dtype=np.int64)[:, None]] = np.concatenate(batches)
        return cls(file, np.array(list(known), dtype=object), cells, sheet, decimal_comma)

    @classmethod
    def of_columns(cls, file: str, columns: Sequence[pa.ChunkedArray], headings: Sequence[str] = ()) -> "Grid":
        known = {"": 0}
        top = int(bool(headings))
        cells = np.zeros((len(columns[0]) + top, len(columns)), np.int32, order="F")
        cells[:top] = [known.setdefault(heading, len(known)) for heading in headings] or 0
        for number, column in enumerate(columns):
            coded = (column if pa.types.is_dictionary(column.type) else column.dictionary_encode()).combine_chunks()
            places = [known.setdefault(as_text(cell).lstrip(" "), len(known)) for cell in coded.dictionary.to_pylist()]
            cells[top:, number] = np.array([*places, 0], np.int32)[coded.indices.fill_null(len(places)).to_numpy()]
        return cls(file, np.array(list(known), dtype=object), cells)

    @classmethod
    def stacked(cls, grids: list["Grid"]) -> "Grid":
        """Grids of one width, one under the other."""
        where, texts = pd.factorize(np.concatenate([grid.texts for grid in grids]))
        starts = np.cumsum([0, *(len(grid.texts) for grid in grids)])
        cells = np.concatenate([where[start + grid.cells] for start, grid in zip(starts, grids, strict=False)])
        return cls(f"{grids[0].file} … {grids[-1].file}", texts, cells.astype(np.int32), "", grids[0].decimal_comma)

    def rows(self, count: int | None = None) -> list[list[str]]:
        return self.texts[self.cells[:count]].tolist()

    def distinct(self, block: Cells) -> NDArray[np.int64]:
        """The positions that occur in a block of cells."""
        seen = np.zeros(len(self.texts), bool)
        seen[block] = True
        return np.flatnonzero(seen)

    def where(self, block: Cells, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """The cells whose text passes a test."""
        passed = np.zeros(len(self.texts), bool)
        distinct = self.distinct(block)
        passed[distinct] = [bool(test(text)) for text in self.texts[distinct]]
        return passed[block]


def check_size(cells: int, source: str) -> None:
    if cells > limits.SHEET_CELLS:
        raise InputError(
            say(
                "{source} spans more than the limit of {millions:g} million cells ({cells:,}). Delete any stray cell "
                "far from the table, or split it, by year for instance.",
                source=source,
                millions=limits.SHEET_CELLS / 1e6,
                cells=limits.SHEET_CELLS,
            )
        )


def as_text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
