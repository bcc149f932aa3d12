"""Sheets of supply or users in which two columns could give a row's place."""

import re
from itertools import combinations

from twpop.data.reading.headings import Column
from twpop.data.reading.provisions.columns import key_in
from twpop.data.reading.provisions.places import area_in_address
from twpop.data.reading.provisions.rows import text_at
from twpop.data.reading.sheet import Sheet
from twpop.messages import say
from twpop.messages.errors import InputError, settled_by
from twpop.regions.names import AreaFinder, plain

OF_THE_OWNER = re.compile(r"法人|基金會|協會|公司|總[部會]|母機構|戶籍|登記|[聯連]絡|owner|head|registered")
"""In the heading of an address that need not be where the centre stands."""


def own_address(sheet: Sheet, finder: AreaFinder, named: set[int]) -> Column | None:
    """Of several columns of addresses, the centre's own. Two that could be, and lie in different areas, are refused."""
    layout = sheet.layout
    first = layout.key("address")
    others = [column for column in layout.unread if column.index not in named and key_in(column.heading) == "address"]
    if not first or not others or first[0].index in named:
        return None
    columns = [column for column in (*first, *others) if not OF_THE_OWNER.search(plain(column.heading))]
    areas = {
        column: [area_in_address(finder, text_at(sheet, row, column), None) for row in sheet.rows]
        for column in columns or [*first, *others]
    }
    for one, other in [] if layout.key("name", "code") else combinations(areas, 2):
        for row, *pair in zip(sheet.rows, areas[one], areas[other], strict=True):
            if None not in pair and pair[0] != pair[1]:
                raise InputError(
                    settled_by(
                        say(
                            "{source}, row {row}: '{one}' and '{other}' lie in different areas. Name the centre's own "
                            "as the column 'address'.",
                            source=sheet.source,
                            row=row + 1,
                            one=one.heading,
                            other=other.heading,
                        ),
                        ("--column", "address=HEADING"),
                    )
                )
    return min(areas, key=lambda column: areas[column].count(None))


def refuse_lists_side_by_side(sheet: Sheet, named: set[int]) -> None:
    """The figures of a second list would go to the areas of the first."""
    layout = sheet.layout
    figures = [column.index for column in layout.figures]
    free = [column for column in layout.unread if column.index not in named]
    for first in layout.key("name", "code", "county", "centre", "address"):
        for twin in (column for column in (*layout.keys, *free) if column.index > first.index + 1):
            alike = (twin.key or key_in(re.sub(r"[\d._]+$", "", twin.heading))) == first.key
            between_figures = bool(figures) and min(figures) < twin.index < max(figures)
            repeated = bool(twin.heading) and twin.heading == first.heading
            if (repeated or (alike and between_figures)) and (sheet.column(first) != sheet.column(twin)).any():
                raise InputError(
                    say(
                        "{source} has lists side by side, since '{heading}' comes again in column {column}. Put one "
                        "under the other, or each on a sheet of its own.",
                        source=sheet.source,
                        heading=first.heading,
                        column=twin.index + 1,
                    )
                )
