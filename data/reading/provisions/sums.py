"""From the rows of a sheet of supply or users to one figure for each area and year.

Rows are added only where they are known to be parts of one whole: distinct centres, sexes or ages, or rows that add to
the sheet's own total. Every total is checked.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from twpop.data.reading import cells
from twpop.data.reading.breakdowns import REPEATS
from twpop.data.reading.places import NOWHERE
from twpop.data.reading.provisions.rows import Entry, amounts_in, is_total_label, text_at, types_of_place
from twpop.data.reading.sheet import Sheet
from twpop.messages import Text, by_reader, say, some
from twpop.messages.errors import InputError, settled_by
from twpop.regions.tree import Tree

DATE = re.compile(r"[年月季]|(?i:q[1-4])|^(1[01]\d|20\d\d)(\D|\d\d|$)")
RESTATED = re.compile(r"核定|開放|實際|現有|變更|異動|更正|擴[床充增]|[增減]床")
"""In a cell of a row that may give its centre's places a second time."""
Key = TypeVar("Key", bound=Hashable)


class Provided(NamedTuple):
    area: int
    year: int
    """0 if the table gives none."""
    amount: float


def counted_entries(sheet: Sheet, entries: list[Entry], tree: Tree, lasting: bool) -> list[Entry]:
    """Those that are left to add up, once totals are checked and repeats are settled."""
    rows = [entry for entry in entries if not entry.is_total]
    proven = _check_totals(sheet, entries, tree)
    rows = _finest_classes(sheet, _without_repeats(sheet, rows, proven, lasting))
    rows = _of_last_months(sheet, rows)
    _check_nested(sheet, rows, tree)
    return rows


def summed(rows: list[Entry]) -> list[Provided]:
    sums = {key: _sum(own) for key, own in _grouped(rows, lambda row: (row.area, row.period[0])).items()}
    found = [Provided(area, year, amount) for (area, year), amount in sorted(sums.items())]
    return list(_accumulated(found)) if any(row.opens for row in rows) else found


def _grouped(entries: Iterable[Entry], key: Callable[[Entry], Key]) -> dict[Key, list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return groups


def _sum(entries: Iterable[Entry]) -> float:
    return round(sum(entry.amount for entry in entries), 9)


def _adds_to(total: list[Entry], parts: list[Entry], further: float = 0) -> bool:
    slack = sum(entry.slack for entry in (*total, *parts))
    return abs(_sum(total) - _sum(parts) - further) <= slack + 1e-6


def _mismatch(sheet: Sheet, total: list[Entry], parts: list[Entry]) -> InputError:
    return InputError(
        settled_by(
            say(
                "{source}, row {row}: this total is {total:,.10g}, but the other figures that it covers add to "
                "{added:,.10g}. Correct the figure that is wrong, or leave the row out.",
                source=sheet.source,
                row=total[0].row,
                total=_sum(total),
                added=_sum(parts),
            ),
            ("--leave-out", str(total[0].row)),
        )
    )


def _detail(entry: Entry) -> tuple[bool, ...]:
    return tuple(map(bool, entry.classes))


def _check_totals(sheet: Sheet, entries: list[Entry], tree: Tree) -> set[int]:
    """A total covers the whole sheet, the rows above it or those below it. Gives the rows that add to one as they
    stand, which shows that they may be added."""
    rows = [entry for entry in entries if not entry.is_total]
    totals = [entry for entry in entries if entry.is_total]
    end = len(sheet.grid.cells) + 1
    left_out = _left_out(sheet) if totals else []
    proven = set()
    for total in totals:
        covered = _covered(total, rows, tree)
        if not covered or (not total.period[1] and any(row.period[1] for row in covered) and total.period[0]):
            # A year's users are no sum of its months', since most are served in many.
            words = say("{source}, row {row}: this total is not used, as no rows add up to it.")
            sheet.notes.append(words.filled({"source": sheet.source, "row": total.row}))
            continue
        others = [each.row for each in totals if each.row != total.row and each.classes == total.classes]
        spans = [range(end)]
        for bounds in (others, [each.row for each in totals if each.row in others and each.area == total.area]):
            spans.append(range(max((row for row in bounds if row < total.row), default=0), total.row))
            spans.append(range(total.row, min((row for row in bounds if row > total.row), default=end)))
        scopes = [([row for row in covered if row.row in span], span) for span in spans]
        for parts, span in scopes:
            omitted = sum(amount for row, period, amount in left_out if row in span and period in (None, total.period))
            distinct = list({(row.centre or row.row, row.period, row.classes): row for row in parts}.values())
            if parts and (_adds_to([total], parts) or _adds_to([total], parts, omitted)):
                proven |= {row.row for row in parts}
                break
            if parts and _adds_to([total], distinct):
                break
        else:
            nearest = min((parts for parts, _ in scopes if parts), key=lambda own: abs(_sum(own) - total.amount))
            raise _mismatch(sheet, [total], nearest)
    return proven


def _covered(total: Entry, rows: list[Entry], tree: Tree) -> list[Entry]:
    """The rows of a total's area, period and classes, without those that total others."""
    rows = [
        row
        for row in rows
        if (total.area == NOWHERE or total.area in tree.lineage(row.area))
        and all(own in (0, other) for own, other in zip(total.period, row.period, strict=True))
        and all(own in ("", other) for own, other in zip(total.classes, row.classes, strict=True))
    ]
    holders = {above for row in rows if not row.centre for above in tree.lineage(row.area)[1:]}
    groups = _grouped((row for row in rows if row.centre or row.area not in holders), _whole).values()
    return [row for own in groups for row in max(_grouped(own, _detail).items(), key=_fineness)[1]]


def _left_out(sheet: Sheet) -> list[tuple[int, tuple[int, int] | None, float]]:
    """The row, period and amount of the figures that are left out, since a total may still count them."""
    found = []
    several_cells = np.flatnonzero(sheet.grid.where(sheet.grid.cells, str.strip).sum(1) > 1)
    for row in np.setdiff1d(several_cells[several_cells >= sheet.layout.header_rows.stop], sheet.rows).tolist():
        with suppress(ValueError):
            found += [(row + 1, period, amount) for period, amount, _ in amounts_in(sheet, row, False)]
    return found


def _whole(entry: Entry) -> Hashable:
    return entry.area, entry.period, entry.centre


def _fineness(group: tuple[tuple[bool, ...], list[Entry]]) -> int:
    return sum(group[0])


def _without_repeats(sheet: Sheet, rows: list[Entry], proven: set[int], lasting: bool) -> list[Entry]:
    """Rows of one centre, or of one area where no centre is named, combine as the recipe says."""
    way = sheet.recipe.repeats
    with_centres = {(row.area, row.period) for row in rows if row.centre}
    kept = []
    noted = 0
    told_by_points = not sheet.layout.key("centre_code", "address")
    groups = _grouped(rows, lambda row: (row.centre[1:] or row.area, row.period, row.classes))
    for own in groups.values():
        first = own[0]
        same = len({(row.area, row.centre, row.amount) for row in own}) == 1
        beside_centres = not first.centre and (first.area, first.period) in with_centres
        alone = len(own) == 1 and not beside_centres
        if way == "last":
            kept.append(own[-1])
        elif same and (way == "once" or (way == "count" and first.centre)):
            kept.append(first)
        elif way in ("add", "count") or alone or (all(row.row in proven for row in own) and not _dated(sheet, own)):
            kept += own
        elif lasting and first.centre and _are_parts(sheet, own):
            kept += own
            noted += len(own) - 1
            sheet.notes.append(_of_one_name(sheet, own))
        elif told_by_points and all(row.point for row in own) and not _dated(sheet, own):
            kept += own
            noted += len(own) - 1
            sheet.notes.append(_at_one_point(sheet, own))
        else:
            twins = (
                own if len(own) > 1 else [row for row in rows if (row.area, row.period) == (first.area, first.period)]
            )
            raise _repeated(sheet, twins)
    values = {"source": sheet.source, "count": len(rows) - len(kept)}
    if len(kept) < len(rows):
        sheet.notes.append(REPEATS["last" if way == "last" else "once"].filled(values))
    if len(kept) > len(groups) + noted and way != "count":
        sheet.notes.append(REPEATS["add"].filled(values | {"count": len(kept) - len(groups)}))
    return kept


def _are_parts(sheet: Sheet, rows: list[Entry]) -> bool:
    """Whether each of a centre's rows has a figure or a type of place of its own, and none may cover the others."""
    distinct = {(row.amount, types_of_place(sheet, row.row - 1)) for row in rows}
    if len(distinct) < len(rows) or len({row.area for row in rows}) > 1 or _dated(sheet, rows):
        return False
    for column in sheet.layout.unread:
        texts = {text_at(sheet, row.row - 1, column) for row in rows}
        if len(texts) > 1 and any(is_total_label(text) or RESTATED.search(text) for text in texts):
            return False
    typed = all(any(types) for _, types in distinct)
    return typed or len(rows) == 2 or not any(2 * row.amount == _sum(rows) for row in rows)


def _of_one_name(sheet: Sheet, rows: list[Entry]) -> Text:
    return by_reader(
        say(
            "{source}: rows {rows} are all of {centre}, with different figures or types of place, "
            "and are added. If one replaces another, import with --repeats last.",
            source=sheet.source,
            rows=some([row.row for row in rows]),
            centre=rows[0].name or rows[0].centre[0],
        ),
        page=say(
            "{source}: rows {rows} are all of {centre}, with different figures or types of place, and are"
            " added. If one replaces another, leave the older row out."
        ),
    )


def _at_one_point(sheet: Sheet, rows: list[Entry]) -> Text:
    """A list of points has a row for each licence, and one site may hold two."""
    return by_reader(
        say(
            "{source}: rows {rows} are at one point under one name ({centre}), and are added. If one replaces another, "
            "import with --repeats last.",
            source=sheet.source,
            rows=some([row.row for row in rows]),
            centre=rows[0].name or rows[0].centre[0],
        ),
        page=say(
            "{source}: rows {rows} are at one point under one name ({centre}), and are added. If one "
            "replaces another, leave the older row out."
        ),
    )


def _dated(sheet: Sheet, rows: list[Entry]) -> bool:
    """Whether a column that is not read may give these rows different periods, which no total makes parts."""
    block = sheet.grid.cells[[entry.row - 1 for entry in rows]]
    texts = (set(sheet.grid.texts[block[:, column.index]]) for column in sheet.layout.unread)
    return any(len(own) > 1 and all(map(DATE.search, own)) for own in texts)


def _repeated(sheet: Sheet, rows: list[Entry]) -> InputError:
    centres = {row.centre for row in rows}
    what: Text | str = rows[0].centre[0] if len(centres) == 1 and rows[0].centre else say("one area")
    return InputError(
        settled_by(
            by_reader(
                say(
                    "{source}: rows {rows} are all of {what} in one period, and nothing says that they may be added. "
                    "Name the column that tells them apart (centre, month or breakdown), or import with --repeats add, "
                    "last or once.",
                    source=sheet.source,
                    rows=some([row.row for row in rows]),
                    what=what,
                ),
                page=say(
                    "{source}: rows {rows} are all of {what} in one period, and nothing says that they may be added. "
                    "Keep one of them, or give each its centre's name."
                ),
            ),
            ("--repeats", "WAY"),
        )
    )


def _finest_classes(sheet: Sheet, rows: list[Entry]) -> list[Entry]:
    """Rows of both sexes, of all ages or of a whole breakdown are checked against their parts, which are kept."""
    kept = []
    for own in _grouped(rows, _whole).values():
        details = _grouped(own, _detail)
        finest = max(details.items(), key=_fineness)[1]
        _refuse_overlapping_ages(sheet, finest)
        for total in details.values():
            if not _adds_to(total, finest):
                raise _mismatch(sheet, total, finest)
        kept += finest
    return kept


def _refuse_overlapping_ages(sheet: Sheet, rows: list[Entry]) -> None:
    ages = {}
    for row in rows:
        with suppress(ValueError):  # a class such as 不詳 overlaps none
            ages[cells.age(row.classes[1])] = row.row
    for younger, older in pairwise(sorted(ages)):
        if older[0] <= younger[1]:
            raise InputError(
                settled_by(
                    say(
                        "{source}: the ages of rows {rows} overlap, so they cannot be added. Leave one of them out.",
                        source=sheet.source,
                        rows=some([ages[younger], ages[older]]),
                    ),
                    ("--leave-out", "ROW"),
                )
            )


def _of_last_months(sheet: Sheet, rows: list[Entry]) -> list[Entry]:
    """Months count the same people or places again, so each area's last in a year stands for the year."""
    kept = []
    for own in _grouped(rows, lambda row: (row.area, row.period[0])).values():
        last = max(row.period for row in own)
        once_each = all(row.centre for row in own) and len(_grouped(own, lambda row: row.centre)) == len(
            _grouped(own, lambda row: (row.centre, row.period))
        )
        kept += [row for row in own if row.period == last or row.opens or once_each]
    if len(kept) < len(rows):
        months = sorted({row.period for row in kept if row.period[1]})
        sheet.notes.append(
            say(
                "{source}: months are not added up. Only each year's last is used: {months}.",
                source=sheet.source,
                months=some([f"{year}-{month:02}" for year, month in months], 12),
            )
        )
    return kept


def _check_nested(sheet: Sheet, rows: list[Entry], tree: Tree) -> None:
    """A county's figure beside its townships' is their total. A centre that is placed only in its county is not."""
    by_area = _grouped(rows, lambda row: row.area)
    inside = defaultdict[int, list[int]](list)
    for area in by_area:
        holders = (above for above in tree.lineage(area)[1:] if above in by_area)
        if (holder := next(holders, None)) is not None:
            inside[holder].append(area)
    for holder, areas in inside.items():
        for row in (row for row in by_area[holder] if row.centre):
            raise InputError(
                settled_by(
                    say(
                        "{source}, row {row}: {centre} is placed only in {area}, while other rows name areas inside "
                        "it. Give its township, or leave the row out.",
                        source=sheet.source,
                        row=row.row,
                        centre=row.centre[0],
                        area=tree.names[holder],
                    ),
                    ("--leave-out", str(row.row)),
                )
            )
        for period, total in _grouped(by_area[holder], lambda row: row.period).items():
            parts = [row for area in areas for row in by_area[area] if row.period == period]
            if not parts or _adds_to(total, parts):
                continue
            if _sum(parts) > _sum(total) or {row.area for row in parts} >= set(tree.children[holder]):
                raise _mismatch(sheet, total, parts)
            sheet.notes.append(
                say(
                    "{source}, row {row}: {area} has {total:,.10g}, of which the areas that are listed have "
                    "{added:,.10g}.",
                    source=sheet.source,
                    row=total[0].row,
                    area=tree.names[holder],
                    total=_sum(total),
                    added=_sum(parts),
                )
            )


def _accumulated(openings: list[Provided]) -> Iterator[Provided]:
    """What opens in a year comes on top of what was there."""
    so_far = defaultdict[int, float](float)
    for row in openings:
        so_far[row.area] += row.amount
        yield row._replace(amount=so_far[row.area])
