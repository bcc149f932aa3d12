"""A file's cells as text, whatever its format, encoding and separator."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineWorkbook

from twpop.data import limits
from twpop.messages import say
from twpop.messages.errors import InputError

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    source: str
    """The file, and the sheet if it has several, as messages name it."""
    texts: NDArray[np.object_]
    """Each distinct text once, the empty one first, so that each is parsed once."""
    cells: NDArray[np.int64]
    """Row by column: positions in `texts`. Row 0 is the row that a spreadsheet numbers 1."""
    decimal_comma: bool = False

    @classmethod
    def of(cls, source: str, rows: Iterable[list[str]], decimal_comma: bool = False) -> "Grid":
        flat = [""]
        lengths = []
        for row in rows:  # keeping the rows themselves would have the garbage collector visit each many times
            flat += row
            lengths.append(len(row))
        width = max(lengths, default=0)
        if width * len(lengths) > limits.SHEET_CELLS:
            raise InputError(
                say(
                    "{source} has more than {sheet_cells:,} cells. Split it, by year for instance.",
                    source=source,
                    sheet_cells=limits.SHEET_CELLS,
                )
            )
        where, texts = pd.factorize(np.array(flat, dtype=object))
        cells = np.zeros((len(lengths), width), np.int64)
        cells[np.arange(width) < np.array(lengths, dtype=np.int64)[:, None]] = where[1:]
        return cls(source, texts, cells, decimal_comma)

    @classmethod
    def stacked(cls, grids: list["Grid"]) -> "Grid":
        """Grids of one width, one under the other."""
        where, texts = pd.factorize(np.concatenate([grid.texts for grid in grids]))
        starts = np.cumsum([0, *(len(grid.texts) for grid in grids)])
        cells = np.concatenate([where[start + grid.cells] for start, grid in zip(starts, grids, strict=False)])
        return cls(f"{grids[0].source} to {grids[-1].source}", texts, cells, grids[0].decimal_comma)

    def rows(self, count: int | None = None) -> list[list[str]]:
        return self.texts[self.cells[:count]].tolist()


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    limit = limit or limits.FILE_BYTES
    try:
        if path.stat().st_size > limit:
            raise InputError(
                say(
                    "{path} is larger than the limit of {limit:,.0f} MiB. Is it the right file?",
                    path=path,
                    limit=limit / 2**20,
                )
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            say(
                "Cannot read {path}: {strerror}. Check the path, and that it is not open.",
                path=path,
                strerror=error.strerror,
            )
        ) from None


def decode(content: bytes, source: str) -> str:
    """Text from UTF-8, UTF-16 or Big5, with or without a byte-order mark."""
    head = content[:2000]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 10:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8"] if head.startswith(codecs.BOM_UTF8) else ["utf-8", "cp950", "big5hkscs"]
    failures = []
    for encoding in encodings:
        try:
            text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
        except UnicodeDecodeError as error:
            failures.append(error.start)
        else:
            if "\x00" not in text:
                return text
    row = content[: max(failures, default=0)].count(b"\n") + 1
    raise InputError(
        say(
            "{source}, row {row}: this is not UTF-8, UTF-16 or Big5 text. Save the file as CSV UTF-8.",
            source=source,
            row=row,
        )
    )


def read_grids(path: Path) -> list[Grid]:
    """One grid for a text file; one for each sheet with content in a workbook."""
    content = read_bytes(path)
    if content.startswith((ZIP, OLD_EXCEL)):
        return _sheets(content, path.name)
    return [text_grid(content, path.name)]


def text_grid(content: bytes, source: str, rows: int | None = None) -> Grid:
    text = decode(content, source)
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return Grid.of(source, islice(reader, rows), decimal_comma=separator == ";")
    except csv.Error:
        raise InputError(
            say(
                "{source}: a quotation mark before row {line_num} is never closed.",
                source=source,
                line_num=reader.line_num,
            )
        ) from None


def _separator(sample: str) -> str:
    """The separator on the most lines. Commas lose a tie, since numbers hold them too."""
    lines = re.sub(r'"[^"\r\n]*"', "", sample).splitlines()[:200]
    return max("\t;,|", key=lambda separator: sum(separator in line for line in lines))


def check_archive(content: bytes, source: str) -> None:
    """Refuse a zip file (XLSX and ODS are ones) that is damaged or would unpack past the limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
    except zipfile.BadZipFile:
        raise InputError(say("{source} is damaged or cut short. Download or save it again.", source=source)) from None
    if unpacked > limits.UNPACKED_BYTES:
        raise InputError(
            say(
                "{source} unpacks to more than {unpacked_bytes:,.0f} MiB. Split it.",
                source=source,
                unpacked_bytes=limits.UNPACKED_BYTES / 2**20,
            )
        )


def _check_extent(content: bytes, source: str) -> None:
    """A stray cell far down and to the right makes a small XLSX file a vast grid."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")):
            with archive.open(name) as sheet:
                extent = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', sheet.read(4000))
            if extent:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                if columns * int(extent[2]) > limits.SHEET_CELLS:
                    raise InputError(
                        say(
                            "{source} spans more than {sheet_cells:,} cells. Delete stray cells.",
                            source=source,
                            sheet_cells=limits.SHEET_CELLS,
                        )
                    )


def _sheets(content: bytes, source: str) -> list[Grid]:
    if content.startswith(ZIP):
        check_archive(content, source)
        _check_extent(content, source)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: workbook.get_sheet_by_name(name).to_python(False) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(
            say(
                "{source} cannot be opened as a workbook ({error}). Save it as XLSX or CSV.", source=source, error=error
            )
        ) from None
    return [
        Grid.of(f"{source}, sheet {name}", [[_text(cell) for cell in row] for row in rows])
        for name, rows in sheets.items()
        if rows
    ]


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
