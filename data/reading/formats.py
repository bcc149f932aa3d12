"""A file's grids, whatever its format: told by its content, never by its name."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from html.parser import HTMLParser
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from twpop.data import limits
from twpop.data.reading.grid import Grid, check_size
from twpop.data.reading.json_tables import OPENING, json_grid, parsed
from twpop.data.reading.points import point_grid
from twpop.data.reading.shapes import is_map_file, layers
from twpop.data.reading.text import decode, read_bytes
from twpop.data.reading.workbooks import OLD_EXCEL, ZIP, sheets
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError

PARQUET = b"PAR1"
LARGE = 20_000
"""Characters from which a regular CSV file is worth handing to Arrow."""


def read_grids(path: Path, notes: list[str] | None = None, encoding: str = "") -> list[Grid]:
    """One grid for a text, JSON or Parquet file; one for each sheet with content, or each layer of points."""
    content = read_bytes(path)
    if is_map_file(content) or _is_geojson(content):
        frames = layers(path, every=True, encoding=encoding)
        names = [str(number + 1) if len(frames) > 1 else "" for number in range(len(frames))]
        return [point_grid(frame, path.name, name) for frame, name in zip(frames, names, strict=True)]
    if content.startswith((ZIP, OLD_EXCEL)):
        return sheets(content, path.name, [] if notes is None else notes)
    if content.startswith(PARQUET):
        return [_parquet_grid(content, path.name)]
    return [text_grid(content, path.name, encoding=encoding)]


def _is_geojson(content: bytes) -> bool:
    if not content[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        return False
    return bool(re.search(rb'"type"\s*:\s*"Feature(Collection)?"|"esriGeometry', content.replace(b"\x00", b"")))


def filled_grids(path: Path, notes: list[str] | None = None, encoding: str = "") -> list[Grid]:
    """The grids that have any cell. A file with none is refused."""
    grids = [grid for grid in read_grids(path, notes, encoding) if grid.cells.size]
    if not grids:
        raise InputError(say("{name} is empty. Leave it out.", name=path.name))
    return grids


def only_grid(path: Path) -> Grid:
    grids = read_grids(path)
    if len(grids) != 1 or not grids[0].cells.size:
        raise InputError(say("{name} is empty or has several sheets. It must hold one table.", name=path.name))
    return grids[0]


def text_grid(content: bytes, file: str, rows: int | None = None, encoding: str = "") -> Grid:
    text = decode(content, file, encoding)
    if re.match(r"\s*<[a-zA-Z!?]", text):
        return _page_grid(text, file)
    if OPENING.match(text):
        return json_grid(parsed(text, file), file)
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    if rows is None:
        check_size(text.count(separator) + text.count("\n"), file)
        if len(text) > LARGE and '"' not in text and separator.isascii() and not _has_blank_line(text):
            with suppress(pa.ArrowInvalid):  # rows of different lengths
                return replace(_regular_grid(text, separator, file), decimal_comma=separator == ";")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return Grid.of(file, islice(reader, rows), decimal_comma=separator == ";")
    except csv.Error:
        raise InputError(
            say(
                "{source}: a quotation mark before row {line_num} is never closed.",
                source=file,
                line_num=reader.line_num,
            )
        ) from None


def _has_blank_line(text: str) -> bool:
    """Other than at the end. Arrow would skip it, and so misnumber the rows."""
    text = text.rstrip("\r\n")
    return text.startswith(("\r", "\n")) or "\n\n" in text or "\n\r\n" in text


def _separator(sample: str) -> str:
    """The separator on the most lines. Commas lose a tie, since numbers hold them too."""
    lines = re.sub(r'"[^"\r\n]*"', "", sample).splitlines()[:200]
    return max("\t;,|", key=lambda separator: sum(separator in line for line in lines))


def _regular_grid(text: str, separator: str, file: str) -> Grid:
    names = [str(number) for number in range(text[:50_000].splitlines()[0].count(separator) + 1)]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(text.encode()),
        pyarrow.csv.ReadOptions(column_names=names, block_size=2**20),
        pyarrow.csv.ParseOptions(delimiter=separator),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
    )
    return Grid.of_columns(file, table.columns)


def _parquet_grid(content: bytes, file: str) -> Grid:
    try:
        parquet = pq.ParquetFile(pa.BufferReader(content))
        names = [name for name in parquet.schema_arrow.names if not name.startswith("__index_level_")]
        check_size(parquet.metadata.num_rows * len(names), file)
        return Grid.of_columns(file, [parquet.read([name]).column(0) for name in names], names)
    except (pa.ArrowException, OSError, IndexError) as error:
        raise InputError(
            by_reader(
                say("{source} cannot be read as a Parquet table ({error}). Save it again.", source=file, error=error),
                page=say("{source} is damaged, or is no Parquet table. Save it again."),
            )
        ) from None


class _Page(HTMLParser):
    """The rows of a web page's tables, as sites export them under the name .xls. Other text stands as titles."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.rows: list[list[str]] = [[""]]
        self.covered: set[tuple[int, int]] = set()
        """The cells under merged ones."""
        self.hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.hidden = tag in ("style", "script", "xml")
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            row = self.rows[-1]
            while (len(self.rows), len(row)) in self.covered:
                row.append("")
            spans = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            down, across = (min(int(span), 1000) if span.isdecimal() else 1 for span in spans)
            if len(self.covered) + down * across > limits.SHEET_CELLS / 50:
                raise InputError(
                    say(
                        "{source} has merged cells that pass the limit on cells. Unmerge or delete them.",
                        source=self.file,
                    )
                )
            self.covered.update((len(self.rows) + i, len(row) + j) for i in range(down) for j in range(across))
            row.append("")

    def handle_endtag(self, tag: str) -> None:
        self.hidden = False
        if tag == "table":
            self.rows.append([""])

    def handle_data(self, data: str) -> None:
        if self.rows[-1] and not self.hidden:
            self.rows[-1][-1] += data.strip()


def _page_grid(text: str, file: str) -> Grid:
    check_size(text.count("<") // 2, file)
    page = _Page(file)
    page.feed(text)
    if not page.covered:
        raise InputError(
            say("{source} is an HTML or XML page with no table. Open it in Excel, and save it as XLSX.", source=file)
        )
    return Grid.of(file, page.rows if any(page.rows[0]) else page.rows[1:])
