"""The table in a JSON file: a list of records, a service's reply that wraps one, or GeoJSON's points."""

import json
import re
from collections.abc import Iterator
from typing import Any

from twpop.data.reading.grid import Grid, as_text
from twpop.messages import say, some
from twpop.messages.errors import InputError

OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
STATED_SIZES = {"totaldatasize", "total", "totalcount", "totalrecords", "count", "numbermatched", "totalfeatures"}
"""What services call the number of records on all their pages."""
STATED_PAGES = {"totalpage", "totalpages", "pagecount"}
DESCRIPTIONS = {"fields", "links", "columns"}
"""Lists that describe a reply's records, and stand beside them."""


def parsed(text: str, file: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        row = error.lineno
    except (RecursionError, ValueError):
        row = 1
    raise InputError(
        say("{source}, row {row}: the JSON is damaged or cut short. Download or save it again.", source=file, row=row)
    )


def json_grid(document: Any, file: str) -> Grid:
    """A row for each record, under its keys."""
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        return Grid.of(file, ([as_text(cell) for cell in row] for row in document))
    lists = list(_record_lists(document, "", {}))
    if len(lists) > 1:
        raise InputError(
            say(
                "{source} holds several lists of records ({lists}). Save the one that you need as a file of its own.",
                source=file,
                lists=some([name for name, _, _ in lists]),
            )
        )
    if not lists:
        raise InputError(say("{source} is JSON with no list of records, so it holds no table.", source=file))
    _, records, envelope = lists[0]
    _require_every_page(envelope, len(records), file)
    rows = [dict(_cells(record)) for record in records]
    headings = list(dict.fromkeys(key for row in rows for key in row))
    body = [[row.get(key, "") for key in headings] for row in rows]
    if _is_headings(body):
        return Grid.of(file, body)
    return Grid.of(file, [headings, *body])


def _record_lists(value: Any, name: str, envelope: dict[str, Any]) -> Iterator[tuple[str, list[Any], dict[str, Any]]]:
    """Each with its name, and all that the reply says around it."""
    if isinstance(value, list) and value and all(isinstance(record, dict) for record in value):
        yield name, value, envelope
    elif isinstance(value, dict):
        for key, inner in value.items():
            if key not in DESCRIPTIONS:
                yield from _record_lists(inner, key, envelope | value)


def _cells(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        heading = prefix + key.lstrip("\ufeff")
        if isinstance(value, dict):
            yield from _cells(value, f"{heading} ")
        else:
            yield heading, json.dumps(value, ensure_ascii=False) if isinstance(value, list) else as_text(value)


def _is_headings(body: list[list[str]]) -> bool:
    """The register begins some replies with a record of Chinese headings, above records of figures."""
    worded = all(cell and not cell.isascii() for cell in body[0])
    return worded and len(body) > 1 and sum(cell.isdecimal() for cell in body[1]) > len(body[1]) / 2


def _require_every_page(envelope: dict[str, Any], count: int, file: str) -> None:
    """A page may end in the middle of a township, whose total would then be too small."""
    for key, value in envelope.items():
        name = key.lower().replace("_", "")
        stated = int(value) if isinstance(value, int | str) and str(value).isdecimal() else 0
        if (name in STATED_SIZES and stated > count) or (name in STATED_PAGES and stated > 1):
            raise InputError(
                say(
                    "{source} is one page of a longer reply: it has {count:,} records, and its {key} is {stated:,}. "
                    "Download the whole table, as CSV for instance.",
                    source=file,
                    count=count,
                    key=key,
                    stated=stated,
                )
            )
