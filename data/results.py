"""The results folder: writing it without harming other files, and reading it back."""

import codecs
import io
import json
import re
from collections.abc import Collection, Iterable, Iterator, MutableMapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from twpop.core.arrays import Ints
from twpop.core.threads import helpers
from twpop.data import limits
from twpop.data.reading.cells import SEXES
from twpop.data.reading.settings import check_format
from twpop.data.reading.text import decode, read_bytes
from twpop.data.writing.safely import locked, recover, staged
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError

FORMAT = 1
GUARD = r"'(?=[=+\-@\t\r])"
"""The mark that keeps a spreadsheet from taking text for a formula."""
TEXT_COLUMNS = (
    "area",
    "name",
    "name_en",
    "level",
    "parent",
    "members",
    "shares",
    "origin",
    "destination",
    "destination_name",
    "main_origin",
    "main_destination",
    "indicator",
    "group",
    "method",
    "measure",
    "series",
    "school",
    "kind",
    "status",
    "basis",
    "service",
    "centre",
)
PLAIN_TYPES = {pa.null(), pa.bool_(), pa.int64(), pa.float64(), pa.string(), pa.large_string()}
"""What Arrow finds in a table that has neither a date nor bytes that are no text."""


def read_record(path: Path) -> dict[str, Any]:
    """run.json, or its like for a back-test or comparison."""
    recover(path.parent)
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        version = record["format"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            by_reader(
                say(
                    "{parent} holds no twpop results: {name} is missing or damaged. Run `twpop run` first.",
                    parent=path.parent,
                    name=path.name,
                ),
                page=say("{parent} holds no twpop results: {name} is missing or damaged."),
            )
        ) from None
    check_format(version, FORMAT, str(path))
    return record


def earlier_files(folder: Path, record_name: str) -> set[str]:
    """The files that twpop wrote in this folder last time."""
    if folder.exists() and not folder.is_dir():
        raise InputError(say("{folder} is a file. Give a folder to write into.", folder=folder))
    recover(folder)
    try:
        record = json.loads((folder / record_name).read_text(encoding="utf-8-sig"))
        files = {record_name, *(name for name in record["files"] if Path(name).name == name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    check_format(record.get("format"), FORMAT, str(folder / record_name))
    return files


def files_of_results(folder: Path) -> set[str]:
    """The files that any of twpop's records in this folder lists, with the records themselves."""
    files = set()
    for path in folder.glob("*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes()) if path.stat().st_size < limits.SCENARIO_BYTES else {}
            files |= {path.name, *record["files"]} if "twpop" in record else set()
    return files


def refuse_occupied(folder: Path, record_name: str, files: Collection[str]) -> None:
    ours = earlier_files(folder, record_name)
    if foreign := [name for name in (*files, record_name) if name not in ours and (folder / name).exists()]:
        raise InputError(
            by_reader(
                say(
                    "{folder} holds {foreign}, which twpop did not write. Move them, or choose another --out.",
                    folder=folder,
                    foreign=some(foreign),
                ),
                page=say("{folder} holds {foreign}, which twpop did not write. Move them, or choose another name."),
            )
        )


@contextmanager
def writing_results(folder: Path, record_name: str, record: dict[str, Any]) -> Iterator[Path]:
    """A place to write files, which then replace those of the last time. The record lists them for the next."""
    ours = earlier_files(folder, record_name)
    with ExitStack() as turn, staged(folder, outdated=ours) as staging:
        yield staging
        turn.enter_context(locked(folder))
        ours |= earlier_files(folder, record_name)  # another command may have written meanwhile
        files = sorted(path.name for path in staging.iterdir())
        refuse_occupied(folder, record_name, files)
        text = json.dumps({**record, "format": FORMAT, "files": files}, ensure_ascii=False, indent=1)
        (staging / record_name).write_text(text + "\n", encoding="utf-8")


def long_tables(counts: Ints, years: Ints, codes: tuple[str, ...], ages: Ints, name: str) -> Iterator[pa.Table]:
    """Year by area by sex by age, as rows: a table for each year."""
    area, sex, age = np.indices(counts.shape[1:], np.int32).reshape(3, -1)
    keys = {
        "area": pa.DictionaryArray.from_arrays(area, pa.array(codes)),
        "sex": pa.DictionaryArray.from_arrays(sex, pa.array(SEXES[:2])),
        "age": pa.array(ages[age]),
    }
    for year, cells in zip(years, counts, strict=True):
        yield pa.table({"year": np.full(len(age), year), **keys, name: cells.ravel().astype(np.int64)})


def as_frame(table: pa.Table) -> pd.DataFrame:
    plain = [
        pa.field(field.name, pa.string()) if pa.types.is_dictionary(field.type) else field for field in table.schema
    ]
    return table.cast(pa.schema(plain)).to_pandas()


def write_parquet(tables: Iterable[pa.Table], path: Path, about: dict[str, str]) -> None:
    rest = iter(tables)
    first = next(rest)
    # Without Arrow's own schema, codes read back as plain text.
    options = {
        "store_schema": False,
        "write_batch_size": 2**16,
        "write_statistics": first.column_names[:1],
    }
    with pq.ParquetWriter(path, first.schema, **options) as writer:
        for table in chain([first], rest):
            writer.write_table(table)
        writer.add_key_value_metadata(about)


def read_counts(path: Path, years: int, areas: int) -> Ints:
    """The array that `long_tables` were made from."""
    with _intact(path), pq.ParquetFile(path) as file:
        name = file.schema.names[-1]
        return file.read([name])[name].to_numpy().reshape(years, areas, 2, -1)


def _parsed(content: bytes, path: Path) -> pd.DataFrame:
    with _intact(path):
        table = _as_written(content)
        if table is None:
            table = _as_saved_again(decode(content, path.name))
    if len(table) == limits.EXCEL_ROWS and b"\r" in content:  # twpop ends its own lines without that
        raise InputError(
            say(
                "{path} was saved by a spreadsheet, which kept only its first {rows:,} rows. Run the forecast again, "
                "and open forecast.xlsx instead.",
                path=path,
                rows=limits.EXCEL_ROWS,
            )
        )
    texts = {name: table[name].fillna("") for name in TEXT_COLUMNS if name in table}
    if b"'" in content:  # which is seldom, and the guard is slow to take from every cell
        texts = {name: cells.str.replace(f"^{GUARD}", "", regex=True) for name, cells in texts.items()}
    return table.assign(**texts).rename(columns=lambda name: re.sub(f"^{GUARD}", "", name))


def _as_written(content: bytes) -> pd.DataFrame | None:
    """Arrow is several times faster than pandas, and stricter. None if it might read the table differently."""
    if not content.startswith(codecs.BOM_UTF8):
        return None
    cells = csv.ConvertOptions(
        column_types=dict.fromkeys(TEXT_COLUMNS, pa.large_string()),
        null_values=[""],
        strings_can_be_null=True,
        true_values=["True", "TRUE", "true"],
        false_values=["False", "FALSE", "false"],
    )
    lines = csv.ParseOptions(newlines_in_values=b'"' in content)
    try:
        table = csv.read_csv(pa.BufferReader(content), parse_options=lines, convert_options=cells)
        names = table.column_names
    except ValueError:
        return None
    is_plain = set(table.schema.types) <= PLAIN_TYPES and all(names) and len(set(names)) == len(names)
    if not is_plain or not table.num_rows:
        return None
    with_blanks = [field.with_type(pa.float64()) if field.type == pa.null() else field for field in table.schema]
    # pandas joins a text column's pieces again each time that it takes rows from it.
    return table.cast(pa.schema(with_blanks)).combine_chunks().to_pandas(use_threads=False)


def _as_saved_again(text: str) -> pd.DataFrame:
    """Excel may have changed the encoding, or left out the empty cells at the end of a row."""
    return pd.read_csv(
        io.BytesIO(text.encode()), dtype=dict.fromkeys(TEXT_COLUMNS, "str"), keep_default_na=False, na_values=[""]
    )


def _true_codes(path: Path) -> set[str]:
    with _intact(path), pq.ParquetFile(path, read_dictionary=["area"]) as file:
        return set(file.read_row_group(0, ["area"])["area"].chunk(0).dictionary.to_pylist())


def _with_true_codes(table: pd.DataFrame, codes: set[str]) -> pd.DataFrame:
    """Give back the leading zeros that codes lose when a table is saved again in Excel."""
    if "area" not in table or set(table["area"].unique()) <= codes:
        return table
    padded = {code.lstrip("0"): code for code in codes if code.lstrip("0") not in codes and code.lstrip("0")}
    return table.replace(dict.fromkeys(("area", "parent", "origin", "destination"), padded))


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(
            by_reader(
                say("{path} is missing or damaged ({error}). Run the forecast again.", path=path, error=error),
                page=say("This kept forecast is damaged, or a file of it is missing. Keep it again."),
            )
        ) from None


class StoredTables(MutableMapping[str, pd.DataFrame]):
    """A results folder's tables. Their bytes are read at once, and each is parsed when it is first used."""

    def __init__(self, folder: Path, files: list[str]) -> None:
        self._folder = folder
        self._tables: dict[str, pd.DataFrame | bytes] = {}
        for name in (name for name in files if name.endswith(".csv")):
            with _intact(folder / name):
                self._tables[name.removesuffix(".csv")] = read_bytes(folder / name)
        self._codes = _true_codes(folder / "population.parquet") if "population.parquet" in files else None
        self._coming: dict[str, Future[pd.DataFrame]] = {}

    @contextmanager
    def parsing_ahead(self, first: Sequence[str]) -> Iterator[None]:
        """Meanwhile another thread parses these tables, and then the rest. Damage is still reported only on use."""
        pool = helpers(1)
        for name in dict.fromkeys([*first, *self._tables]):
            content = self._tables.get(name)
            if isinstance(content, bytes):
                self._coming[name] = pool.submit(self._parse, name, content)
        try:
            yield
        finally:
            pool.shutdown(cancel_futures=True)
            self._coming.clear()

    def _parse(self, name: str, content: bytes) -> pd.DataFrame:
        table = _parsed(content, self._folder / f"{name}.csv")
        return table if self._codes is None else _with_true_codes(table, self._codes)

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        if isinstance(table, bytes):
            coming = self._coming.pop(name, None)
            table = self._parse(name, table) if coming is None or coming.cancel() else coming.result()
            self._tables[name] = table
        return table

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __setitem__(self, name: str, table: pd.DataFrame) -> None:
        self._tables[name] = table

    def __delitem__(self, name: str) -> None:
        del self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
