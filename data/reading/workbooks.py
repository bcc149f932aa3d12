"""The sheets of XLSX, XLS and ODS files. Their extent is measured before any memory is spent on cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from twpop.data import limits
from twpop.data.reading.grid import Grid, as_text, check_size
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LINKED = re.compile(r"^'?(file|https?):|\.\w{3,4}'?#")
"""The name of a sheet that is only a cached copy of another file's."""
SHEET_PART = re.compile(r"content\.xml$|xl/worksheets/[^/]+\.xml")
XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
FORMULA = re.compile(rb"(?:</f>|<f [^>]*/>)(<v>[^<]*<)?|<table:table-cell( [^>]*formula=[^>]*)>")
ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")


def _rows(workbook: CalamineWorkbook, sheet: str) -> list[list[Any]]:
    return workbook.get_sheet_by_name(sheet, load_merged_cells=False).to_python(skip_empty_area=False)


def sheets(content: bytes, file: str, notes: list[str]) -> list[Grid]:
    if content.startswith(ZIP):
        check_archive(content, file)
    try:
        if content.startswith(ZIP):
            _check_extent(content, file)
            check_calculated(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for about in workbook.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible or LINKED.search(about.name):
                notes.append(say("{file}: hidden sheets and copies of linked files are not used.", file=file))
            elif rows := _rows(workbook, about.name):
                grids.append(Grid.of(file, ([as_text(cell) for cell in row] for row in rows), about.name))
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise _unopened(file, error) from None
    return grids


def stored_cells(content: bytes, file: str) -> dict[str, list[list[Any]]]:
    """Every sheet from its cell A1, hidden or not, with numbers apart from text. A formula gives its stored result,
    and is blank if it has none."""
    try:
        if content.startswith(ZIP):
            check_archive(content, file)
            _check_extent(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {name: _rows(workbook, name) for name in workbook.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise _unopened(file, error) from None


def _unopened(file: str, error: Exception) -> InputError:
    return InputError(
        by_reader(
            say("{source} cannot be opened as a workbook ({error}). Save it as XLSX or CSV.", source=file, error=error),
            page=say("{source} is damaged, or is no workbook. Open it in Excel, and save it as XLSX."),
        )
    )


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


def _check_extent(content: bytes, file: str) -> None:
    """A stray cell far down and to the right makes a small file a vast grid."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in filter(SHEET_PART.match, archive.namelist()):
            with archive.open(name) as sheet:
                check_size((_ods_cells if name == "content.xml" else _xlsx_cells)(sheet), file)


def check_calculated(content: bytes, file: str) -> None:
    """Refuse a workbook with a sheet whose formulas were never calculated."""
    if not content.startswith(ZIP):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        pending = "xl/workbook.xml" in archive.namelist() and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        for name in filter(SHEET_PART.match, archive.namelist()):
            with archive.open(name) as sheet:
                _check_formulas(sheet, file, pending)


def _check_formulas(xml: IO[bytes], file: str, pending: bool) -> None:
    """A program that writes formulas leaves their results out, or all 0 where calculation is `pending`."""
    results = {
        found for piece in _pieces(xml) if b"<f" in piece or b"formula=" in piece for found in FORMULA.findall(piece)
    }
    calculated = rb'<v>(?!0<|<)|value-type="string"' if pending else rb'<v>(?!<)|value="|value-type="string"'
    if results and not any(re.search(calculated, b"".join(each)) for each in results):
        raise InputError(
            say("{file} has formulas that were never calculated. Open it in Excel, save it, and try again.", file=file)
        )


def _pieces(xml: IO[bytes]) -> Iterator[bytes]:
    """The file in pieces that end between tags."""
    rest = b""
    while piece := xml.read(2**22):
        whole, end, rest = (rest + piece).rpartition(b">")
        yield whole + end


def _xlsx_cells(xml: IO[bytes]) -> int:
    rows = columns = 0
    for piece in _pieces(xml):
        if found := XLSX_CELL.findall(piece):
            letters, numbers = zip(*found, strict=True)
            last = max(set(letters), key=lambda column: (len(column), column))
            columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1])))
            rows = max(rows, *map(int, set(numbers)))
    return rows * columns


def _ods_cells(xml: IO[bytes]) -> int:
    """Over all sheets, since they are read at once. Blank rows and cells are repeated freely, and cost nothing."""
    earlier = rows = columns = row = column = 0
    for piece in _pieces(xml):
        for tag, attributes in ODS_TAG.findall(piece):
            repeated = re.search(rb'-repeated="(\d+)"', attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                earlier = earlier + rows * columns
                rows = 0
                columns = 0
                row = 0
            elif tag == b"table-row":
                row = row + count
                column = 0
            else:
                column += count
                if b"value-type" in attributes or not attributes.endswith(b"/"):
                    rows = row
                    columns = max(columns, column)
    return earlier + rows * columns
