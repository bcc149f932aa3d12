"""The register API, page by page with a cache; the monthly workbooks; and data.gov.tw for what the API lacks."""

import gzip
import json
import re
import shutil
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urljoin, urlsplit

from twpop.data.fetching.client import FEW_ATTEMPTS, Again, Client, Closed, as_json, not_a_page
from twpop.data.fetching.plan import Period, Series, Service
from twpop.data.reading.formats import text_grid
from twpop.data.reading.grid import Grid
from twpop.data.reading.workbooks import OLD_EXCEL, ZIP, sheets
from twpop.messages import say
from twpop.messages.errors import InputError, ServiceError

REGISTER = "https://www.ris.gov.tw/rs-opendata/api/v1/datastore"
PORTAL = "https://data.gov.tw"
SCHOOLS = "https://stats.moe.gov.tw"
COPY = "https://raw.githubusercontent.com"
COPIED_WORKBOOK = "/kiang/www.ris.gov.tw/HEAD/raw/{title}/{year}/{month}.ods"
NO_DATA = "OD-0102-S"
MOST_PAGES = 5000
WORKBOOK = "/info-popudata/app/awFastDownload/file/{key}-{period}.ods/{key}/{period}/"
UNPUBLISHED_BYTES = 500
PORTAL_ATTEMPTS = 4


def roots(url: str | None) -> dict[Service, str]:
    """Where each service is. With another address, nothing at all is asked of the real ones."""
    given = url or REGISTER
    root = re.sub(r"/rs-opendata.*|/$", "", given)
    others = {Service.PORTAL: PORTAL, Service.SCHOOLS: SCHOOLS, Service.COPY: COPY}
    if urlsplit(given).netloc != urlsplit(REGISTER).netloc:
        others = dict.fromkeys(others, root)
    return {Service.REGISTER: given, Service.WORKBOOKS: root, **others}


def attempts_for(period: Period) -> int | None:
    """What an unpublished period answers is not known, so an error from a recent one is not waited out."""
    return FEW_ATTEMPTS if period.is_recent(date.today()) else None


class CutShort(ServiceError):
    """A failure after a period's first page, which has shown that it is published."""


class Reply(NamedTuple):
    keys: list[str]
    rows: list[list[str]]

    @property
    def in_chinese(self) -> bool:
        """Such replies lack their first village."""
        return not "".join(self.keys).isascii()


@dataclass
class Register:
    client: Client
    url: str
    cache: Path
    _bases: list[str] = field(init=False)

    def __post_init__(self) -> None:
        """The address may stop anywhere along the service's path, or be a mirror's own."""
        given = self.url.rstrip("/")
        path = urlsplit(REGISTER).path
        rest = next(path[n:] for n in range(len(path), -1, -1) if given.endswith(path[:n]))
        self._bases = list(dict.fromkeys([given + rest, given]))

    def rows(self, table: str, period: str, advance: Callable[[float], None], attempts: int | None) -> Reply | None:
        """All the rows of a period, or None if there are none. `advance` gets 1 in all.

        `attempts` are those of the first page.
        """
        stated = None
        for _ in range(2):
            first = self._page(table, period, 1, attempts)
            if first is None:
                advance(1)
                return None
            pages = []
            stated = first["size"]
            for number in range(1, first["pages"] + 1):
                pages.append(self._later_page(table, period, number) or first | {"rows": []})
                advance(1 / first["pages"])
            rows = [row for page in pages for row in page["rows"]]
            reply = _reply(first, rows)
            if all(page["size"] == stated for page in pages) and stated in (len(rows), len(reply.rows), None):
                return reply
            self.forget(table, period)  # it may have been revised since the cached pages were taken
        raise InputError(
            say(
                "{table}/{period}: {count:,} rows came, but the service says there are {stated}.",
                table=table,
                period=period,
                count=len(rows),
                stated=stated,
            )
        )

    def _later_page(self, table: str, period: str, number: int) -> dict[str, Any] | None:
        try:
            return self._page(table, period, number)
        except Closed:
            raise
        except ServiceError as error:
            raise CutShort(*error.args) from None

    def first_page(self, table: str, period: str, attempts: int | None) -> Reply | None:
        """For comparison only, so an error of this period alone is taken as no page."""
        try:
            page = self._page(table, period, 1, attempts)
        except Closed:
            raise
        except ServiceError:
            return None
        self.forget(table, period)
        return _reply(page, page["rows"]) if page else None

    def forget(self, table: str, period: str) -> None:
        shutil.rmtree(self.cache / f"{table}-{period}", ignore_errors=True)

    def _page(self, table: str, period: str, number: int, attempts: int | None = None) -> dict[str, Any] | None:
        path = self.cache / f"{table}-{period}" / f"{number}.json.gz"
        try:
            return json.loads(gzip.decompress(path.read_bytes()))
        except (OSError, ValueError, EOFError, zlib.error):
            pass  # not cached yet, or damaged: either way it is downloaded
        for base in self._bases:
            page = self.client.get(
                f"{base}/{table}/{period}?PAGE={number}", lambda content: _read_page(content, number), attempts
            )
            if page is not None:
                self._bases = [base]
                break
        if page:
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_suffix(".part")  # not staged like the user's files, among which it would be listed
            temporary.write_bytes(gzip.compress(json.dumps(page, ensure_ascii=False).encode(), 1))
            temporary.replace(path)
        return page or None


def _reply(first: dict[str, Any], rows: list[list[str]]) -> Reply:
    """Without the record of Chinese headings that some periods begin with."""
    return Reply(first.get("keys", []), [row for row in rows if any(value.strip().isdigit() for value in row)])


def _read_page(content: bytes, number: int) -> dict[str, Any]:
    """Empty if the period has no data."""
    answer = as_json(content)
    if number == 1 and answer.get("responseCode") == NO_DATA:
        return {}
    try:
        rows = [[str(value) for value in row.values()] for row in answer["responseData"]]
        pages = int(answer["totalPage"])
        size = int(answer["totalDataSize"]) if "totalDataSize" in answer else None
        if rows and 1 <= pages <= MOST_PAGES and int(answer.get("page", number)) == number:
            keys = [key.lstrip("\ufeff") for key in answer["responseData"][0]]
            return {"pages": pages, "size": size, "keys": keys, "rows": rows}
    except (KeyError, TypeError, ValueError, AttributeError):
        pass
    raise Again(
        say(
            "page {number} came without its data ({message})", number=number, message=answer.get("responseMessage", "-")
        )
    )


def workbook(client: Client, root: str, series: Series, period: Period) -> list[Grid]:
    """The sheets of one of the ministry's monthly tables, or none if it is not there."""
    file = f"{series.workbook}-{period.code}.ods"
    is_recent = period.is_recent(date.today())

    def read(content: bytes) -> list[Grid]:
        if not content.startswith((ZIP, OLD_EXCEL)):
            if len(not_a_page(content)) <= UNPUBLISHED_BYTES and is_recent:
                return []
            raise Again(say("it sent something other than the expected data"))
        try:
            return sheets(content, file, [])
        except InputError as error:
            raise Again(str(error)) from None

    if series.service is Service.COPY:
        path = COPIED_WORKBOOK.format(title=quote(series.title), year=period.year, month=period.month)
    else:
        path = WORKBOOK.format(key=series.workbook, period=period.code)
    return client.get(root + path, read, attempts_for(period)) or []


@dataclass
class Portal:
    client: Client
    url: str
    _lists: dict[int, list[dict[str, Any]]] = field(default_factory=dict)

    def grids(self, datasets: tuple[int, ...], period: str) -> list[Grid]:
        """The CSV files of a period, from the first data set that has any."""
        for dataset in datasets:
            if dataset not in self._lists:
                answer = (
                    self.client.get(urljoin(self.url, f"/api/v2/rest/dataset/{dataset}"), as_json, PORTAL_ATTEMPTS)
                    or {}
                )
                result = answer.get("result")
                self._lists[dataset] = result.get("distribution") or [] if isinstance(result, dict) else []
            starts = re.compile(rf"\s*({period}|{period[:-2]}年0?{int(period[-2:])}月)")
            addresses = [
                urljoin(self.url, str(entry.get("resourceDownloadUrl")))
                for entry in self._lists[dataset]
                if str(entry.get("resourceFormat")).upper() == "CSV"
                and starts.match(str(entry.get("resourceDescription")))
            ]
            contents = [self.client.get(address, not_a_page, PORTAL_ATTEMPTS) for address in addresses]
            if files := [content for content in contents if content]:
                return [text_grid(content, f"data.gov.tw {dataset}/{period}") for content in files]
        return []
