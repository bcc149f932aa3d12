"""Tables that list things by name, and count nothing: the one way in for their headings and rows."""

import re
from collections.abc import Iterator

from twpop.data.reading import cells
from twpop.data.reading.grid import Grid
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain

REMARK = re.compile(r"備註|註|說明|資料來源|note|source|$")


def columns_in(row: list[str], headings: dict[str, str]) -> dict[str, int]:
    """The first column that each pattern of `headings` fits, in either language."""
    words = [re.sub(r"[_-]|\(.*\)", "", plain(cells.in_chinese(cell))) for cell in row]
    found = (
        (name, n)
        for name, pattern in headings.items()
        for n, word in reversed(list(enumerate(words)))
        if re.fullmatch(pattern, word)
    )
    return dict(found)


def listed_rows(
    grid: Grid, top: int, headings: dict[str, str], notes: list[str], telling: str = "(?!)"
) -> Iterator[tuple[int, dict[str, str]]]:
    """Numbered rows under the headings in row `top`, without remarks and repeated headings.

    A column that is not understood is noted; or refused, if its heading or a cell fits the pattern `telling`.
    """
    rows = grid.rows()
    columns = columns_in(rows[top], headings)
    body = [(number, row) for number, row in enumerate(rows[top + 1 :], top + 2) if row != rows[top]]
    body = [
        (number, row)
        for number, row in body
        if sum(bool(cell.strip()) for cell in row) > 1 or not REMARK.match(plain("".join(row)))
    ]
    unread = [n for n in range(len(rows[top])) if n not in columns.values() and any(row[n].strip() for _, row in body)]
    for n in unread:
        if not re.search("址|電話|address", plain(rows[top][n])) and any(
            re.search(telling, plain(row[n])) for row in [rows[top], *(row for _, row in body)]
        ):
            raise InputError(
                say(
                    "{source}: the column '{heading}' was not understood, and may matter. Rename it, or remove it.",
                    source=grid.source,
                    heading=rows[top][n] or n + 1,
                )
            )
    if unread:
        notes.append(
            say(
                "{source}: columns not used: {unread}.",
                source=grid.source,
                unread=some([rows[top][n] or n + 1 for n in unread], 12),
            )
        )
    for number, row in body:
        yield number, {name: cells.unescape(row[columns[name]]).strip() if name in columns else "" for name in headings}
