"""Recognising a sheet of supply or users. As for any table, it only proposes a recipe, and reads no figure."""

import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twpop.data.reading import cells
from twpop.data.reading.context import Context, dates_in_figures
from twpop.data.reading.corrections import rows_named
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import Layout
from twpop.data.reading.meanings import label_of, meaning_of
from twpop.data.reading.provisions.columns import as_breakdowns, columns_of, headed
from twpop.data.reading.provisions.kinds import Provision, heading_word
from twpop.data.reading.provisions.places import building_of
from twpop.data.reading.provisions.rows import PLACES, goes_on
from twpop.data.reading.provisions.totals import leave_out_sums
from twpop.data.reading.provisions.twins import own_address, refuse_lists_side_by_side
from twpop.data.reading.recipe import Recipe, spans
from twpop.data.reading.sheet import Reading, Sheet, missing_year
from twpop.data.reading.stubs import has_bare_months, is_total
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, settled_by
from twpop.regions.names import AreaFinder, plain

REMARK = re.compile(r"[#*※]|[備附]?註|說明|資料|來源|單位:|製表|填表|note|source|unit:")
CLOSED = re.compile(
    r"(?<![未無非])(歇業|停業|休業|停辦|停用|廢止|撤銷|註銷|裁撤|關閉|解散|[結終停][束止]營[業運]|暫停(營[業運]|服務)|已結束"
    r"|closed|inactive|suspended)"
)
REOPENED = re.compile(r"復[業辦]|恢復|reopen")
NOT_YET_OR_NOT_ALL = re.compile(r"預[計定]|[將擬曾]|原(?!住|因)|部[分份]")
OF_A_PART = re.compile(r"附[設屬]|兼辦|另設|增設")
OF_THE_WHOLE = re.compile(
    r"^(因|經|依|遭).*|[\W\d]|民國|[年月日起至止自於已現中並且了]|目前|暫時?|永久|正式|自行|申請|公告|核[准備定]|辦理|[本該全]"
    r"|機構|中心|據點|[園院所]|設立|許可|立案|登記|執照|permanently|temporarily|since|in|on"
)
"""All that a remark may add to a word of closing, if it is plainly the centre that has closed."""
NOT_RUNNING = re.compile(r"0|false|no?|否|.*(籌[設備建]|規劃|興建|未(開|營|啟)|暫停|終止|解約|結束|planned).*")
"""In a column of status."""
IDENTIFIER = re.compile(
    r"[序編代字帳]號|項次|[代號編]碼|統編|電話|手機|傳真|分機|郵遞|區號|[經緯]度|[座坐]標|日期|時間|年[度月份]?$|^[序鄰#xy]$"
    r"|^(no\.?|.*id|.*code|zip.*|post.*|tel.*|phone|fax|lat.*|lon.*|lng|.*date|twd97.*|wgs84.*)$"
)
"""The headings of numbers that count nothing."""
QUANTITY = re.compile(r"\d[\d,.]*[人名位床席處家班]?|.*[\d一二兩三四五六七八九十百][人名位床席].*")
OF_SIZES = re.compile(r"規模|名額|容量|[床人]數|size|capacity")
KIND_OF_PLACE = re.compile(r"床|類[型別]|型態|班|樓|棟|對象|時段|type|floor")
"""The headings under which one centre's rows may each have places of their own."""
MULTIPLE = re.compile(
    r"(?<![每/\d十百千仟萬])(十?[百千仟萬]+)[人名位床席戶處家個](?!口)|(?<!per)(thousand|million)|'000|000s"
)
BARE_UNIT = re.compile(r"[:︰(、,;][人名床處家](?=$|[)、,;])")
ONLY_A_SHARE = re.compile(r"單位[:︰]?([%‰]|[百千]分[比率]|.*[每/][百千萬]人)$")
PARTS_OF_THE_NATION = ("臺灣地區", "臺灣省", "福建省", "金馬地區")
SIZES = {"十": 10, "百": 100, "千": 1000, "仟": 1000, "萬": 10_000, "thousand": 1000, "million": 10**6}


def propose_provision(
    grid: Grid, finder: AreaFinder, kind: Provision, reading: Reading, notes: list[str], wanted: str = ""
) -> Recipe:
    """The complete recipe of a sheet. Of several measures, the one that is `wanted` is read."""
    given = reading.recipe
    layout = headed(grid, finder, kind, given)
    columns, named = columns_of(grid, layout, finder, kind, given, wanted)
    columns = as_breakdowns(columns, reading.add_up)
    filled = np.flatnonzero(grid.where(grid.cells, str.strip).any(1))
    filled = filled[filled >= layout.header_rows.stop]
    rows = np.setdiff1d(filled, rows_named(grid, layout, given.leave_out))
    sheet = Sheet(grid, given, _layout(layout, columns), rows, notes)
    sheet.rows = np.array([row for row in rows if not _is_aside(sheet, row, finder)], np.int64)
    asides = [" ".join(grid.texts[grid.cells[row]]).strip() for row in np.setdiff1d(rows, sheet.rows)]
    refuse_lists_side_by_side(sheet, named)
    if address := own_address(sheet, finder, named):
        _give_key(sheet, sheet.layout.key("address")[0], None)
        _give_key(sheet, address, "address")
    _leave_out_closed(sheet, named)
    leave_out_sums(sheet)
    _date_centres(sheet, kind, named)
    context = Context(grid.source, layout.above, grid.sheet, grid.file)
    constants = _month_of_tab(sheet) | _period(sheet, context, kind, reading.year) | given.constants
    if area := context.area(finder):
        constants.setdefault("area", finder.tree.codes[area])
    figures = [_dated(sheet, column, constants) for column in sheet.layout.figures]
    columns = sorted([*sheet.layout.keys, *figures, *sheet.layout.unread], key=lambda column: column.index)
    return given.model_copy(
        update={
            "table": kind.column,
            "sheets": (grid.sheet,) if grid.sheet else (),
            "heading_rows": spans(layout.header_rows)[0],
            "columns": {label_of(column): meaning_of(column) for column in columns},
            "constants": constants,
            "unit": given.unit or _unit(sheet, asides),
            "leave_out": spans(np.setdiff1d(filled, sheet.rows).tolist()),
            "repeats": given.repeats or _repeats(sheet, kind, named),
        }
    )


def _layout(layout: Layout, columns: list[Column]) -> Layout:
    return replace(
        layout,
        keys=[column for column in columns if column.key],
        figures=[column for column in columns if column.measure],
        unread=[column for column in columns if not column.key and not column.measure],
    )


def _give_key(sheet: Sheet, column: Column, key: str | None) -> None:
    layout = sheet.layout
    others = [each for each in (*layout.keys, *layout.figures, *layout.unread) if each.index != column.index]
    sheet.layout = _layout(layout, [*others, Column(column.index, column.heading, key=key)])


def _cells(sheet: Sheet, row: int, columns: list[Column]) -> list[str]:
    return [plain(sheet.grid.texts[sheet.grid.cells[row, column.index]]) for column in columns]


def _is_aside(sheet: Sheet, row: int, finder: AreaFinder) -> bool:
    """Whether a row is a remark or a province's sum, repeats the headings, or only goes on from a centre whose cells
    are merged."""
    grid = sheet.grid
    layout = sheet.layout
    if (grid.cells[row] == grid.cells[layout.header_rows]).all(1).any():
        return True
    places = list(filter(None, _cells(sheet, row, layout.key(*PLACES))))
    if places and all(place in PARTS_OF_THE_NATION and not finder.knows(place) for place in places):
        return True
    if any(re.search(r"\d", text) and not REMARK.match(text) for text in _cells(sheet, row, layout.figures)):
        return False
    texts = [plain(text) for text in grid.texts[grid.cells[row]] if text.strip()]
    if any(map(finder.knows, places)):
        return False
    if REMARK.match(texts[0]) or (not layout.figures and any(map(is_total, texts)) and len(texts) == 1):
        return True
    if any(_cells(sheet, row, layout.key("centre", "centre_code"))):
        return len(texts) == 1 and bool(CLOSED.search(texts[0]))
    return not places or (len(texts) == 1 and bool(grid.cells[row, 0]) and len(texts[0]) > 8)


def says_closed(text: str) -> bool:
    """By its last clause that speaks of closing or of opening again."""
    clauses = [each for each in re.split("[,;。()]", text) if CLOSED.search(each) or REOPENED.search(each)]
    return bool(clauses) and not REOPENED.search(clauses[-1]) and not NOT_YET_OR_NOT_ALL.search(clauses[-1])


def _of_the_centre(remark: str) -> str:
    """Without its clauses about a service that is only attached to the centre."""
    return ",".join(clause for clause in re.split("[,;。]", remark) if not OF_A_PART.search(clause))


def _refuse_unclear_closure(sheet: Sheet, column: Column, rows: np.ndarray) -> None:
    """A remark such as 喘息服務停辦 may be of the centre, or of only one of its services."""
    for row in rows:
        remark = _cells(sheet, row, [column])[0]
        clauses = filter(CLOSED.search, re.split("[,;。()]", _of_the_centre(remark)))
        if all(OF_THE_WHOLE.sub("", CLOSED.sub("", clause)) for clause in clauses):
            raise InputError(
                settled_by(
                    say(
                        "{source}, row {row}: '{remark}' may mean that the centre has closed, or only a part of it. If "
                        "it has closed, leave the row out. If it is open, clear the remark.",
                        source=sheet.source,
                        row=row + 1,
                        remark=remark,
                    ),
                    ("--leave-out", str(row + 1)),
                )
            )


def _is_closed(text: str, column: Column, has_opening: bool) -> bool:
    """A centre that is only planned counts from its year of opening, if the table gives one."""
    if CLOSED.search(plain(column.heading)) and not re.search("狀[態況]", column.heading):  # such as 歇業日期
        return bool(re.search(r"[1-9]|^(是|y|yes|true|v)$", text)) or says_closed(text)
    text = text if column.key == "centre" else _of_the_centre(text)
    planned = has_opening and re.search("籌|規劃|興建|未|planned", text)
    return says_closed(text) or (column.key == "status" and bool(NOT_RUNNING.fullmatch(text)) and not planned)


def _leave_out_closed(sheet: Sheet, named: set[int]) -> None:
    """A status, a remark, the name itself or a heading among the rows may say that a centre has closed."""
    grid = sheet.grid
    layout = sheet.layout
    names = layout.key("centre", "centre_code", "address")
    if not names and not layout.key("status"):
        return
    closed = _under_a_heading_of_closure(sheet)
    has_opening = bool(layout.key("opened"))
    for column in (*layout.key("status", "centre"), *(each for each in layout.unread if each.index not in named)):
        marked = np.array([_is_closed(plain(text), column, has_opening) for text in grid.texts[sheet.column(column)]])
        if marked.any() and not column.key:
            if not CLOSED.search(plain(column.heading)):
                _refuse_unclear_closure(sheet, column, sheet.rows[marked & ~closed])
            _give_key(sheet, column, "status")
        closed |= marked.astype(bool)
    if closed.any():
        label = (names or layout.keys)[0]
        centres = some(list(dict.fromkeys(grid.texts[sheet.column(label)[closed]])), 30)
        if closed.all():
            raise InputError(
                say(
                    "{source}: every centre is marked as closed or not yet open ({centres}), so none is left to count. "
                    "Correct the status or remark of any that is open.",
                    source=sheet.source,
                    centres=centres,
                )
            )
        sheet.notes.append(
            say("{source}: left out, as closed or not yet open: {centres}.", source=sheet.source, centres=centres)
        )
    sheet.rows = sheet.rows[~closed]
    for column in (*layout.key("status"), *layout.unread):
        if statuses := [text for text in sheet.texts(column) if column.key == "status" or CLOSED.search(text)]:
            words = say("{source}: taken as open, with {heading}: {statuses}.")
            sheet.notes.append(
                words.filled({"source": sheet.source, "heading": column.heading, "statuses": some(statuses)})
            )


def _under_a_heading_of_closure(sheet: Sheet) -> np.ndarray:
    """By row: whether the nearest line above it that stands alone is a heading such as 已歇業機構."""
    grid = sheet.grid
    closed = np.zeros(len(sheet.rows), bool)
    alone = np.flatnonzero(grid.where(grid.cells, str.strip).sum(1) == 1)
    for row in np.setdiff1d(alone[alone >= sheet.layout.header_rows.stop], sheet.rows):
        text = plain("".join(grid.texts[grid.cells[row]]))
        if not re.match(r"[備附]?註|說明|note", text):
            closed[sheet.rows > row] = says_closed(text)
    return closed


def _rows_by_centre(sheet: Sheet, *keys: str) -> list[list[int]]:
    """The rows of each centre that is named, apart for each value of the further `keys`."""
    names = sheet.layout.key("centre", "centre_code")
    places = [] if sheet.layout.key("centre_code") else sheet.layout.key("address") or sheet.layout.key(*PLACES)
    rows = defaultdict(list)
    for row in sheet.rows:
        if any(_cells(sheet, row, names)):
            place = map(building_of, _cells(sheet, row, places))
            rows[*place, *_cells(sheet, row, [*names, *sheet.layout.key(*keys)])].append(row)
    return list(rows.values())


def _date_centres(sheet: Sheet, kind: Provision, named: set[int]) -> None:
    """Where no centre is listed under two dates, these are not the dates of whole lists, of which the later would
    replace the earlier. A year is then each centre's first, and any other date is that of its entry."""
    centres = _rows_by_centre(sheet)
    dates = sheet.layout.key("year", "month")
    if not kind.lasting or not centres or any(column.index in named for column in dates):
        return
    periods = [{tuple(_cells(sheet, row, dates)) for row in rows} for rows in centres]
    if any(len(own) > 1 for own in periods) or len({each for own in periods for each in own if all(each)}) < 2:
        return
    for column in dates:
        opens = column.key == "year" and not sheet.layout.key("opened")
        _give_key(sheet, column, "opened" if opens else None)
        if opens:
            words = say("{source}: no centre is listed twice, so '{heading}' is taken as its year of opening.")
            sheet.notes.append(words.filled({"source": sheet.source, "heading": column.heading}))


def _period(sheet: Sheet, context: Context, kind: Provision, asked: int | None) -> dict[str, str]:
    """The date of a table that has none of its own. What lasts needs none, unless the user gives one."""
    layout = sheet.layout
    bare_months = has_bare_months(sheet, True) or any(c.period and not c.period[0] for c in layout.figures)
    dated = layout.key("month", "opened") or any(column.period for column in layout.figures)
    if "year" in sheet.recipe.constants or layout.key("year") or (dated and not bare_months):
        return {}
    period = context.dated_by_month().period(asked) if asked and not bare_months else None
    if period is None and (bare_months or not kind.lasting or re.match(r"\d{3}", sheet.grid.sheet)):
        with suppress(InputError):
            period = context.dated_by_month().period(asked)
    year, month = period or (asked, 0)
    if not year:
        return {}
    return {"year": str(year)} | ({"month": str(month)} if month and not bare_months else {})


def _month_of_tab(sheet: Sheet) -> dict[str, str]:
    """A workbook may have a sheet for each month, whose rows give at most the year."""
    found = re.fullmatch(r"(?:\d+年)?(1[0-2]|0?[1-9])月份?", dates_in_figures(plain(sheet.grid.sheet)))
    years = (text for column in sheet.layout.key("year") for text in sheet.texts(column))
    dated = sheet.layout.key("month", "opened") or any(re.search(r"\d{5}|\d\D+\d", text) for text in years)
    return {"month": found[1]} if found and not dated else {}


def _dated(sheet: Sheet, column: Column, constants: dict) -> Column:
    """A column that is headed by a month alone has the sheet's year."""
    if not column.period or column.period[0]:
        return column
    if "year" not in constants:
        raise missing_year(sheet)
    return replace(column, period=(cells.period(constants["year"])[0], column.period[1]))


def _unit(sheet: Sheet, asides: list[str]) -> float | None:
    """The multiple that a title, a remark, a column of units or the figures' headings state."""
    layout = sheet.layout
    lines = [*layout.above, *(line for line in asides if re.search(r"^\(|單位|unit", plain(line)))]
    lines += [column.heading for column in layout.figures]
    for column in (*layout.keys, *layout.unread):
        if re.match("單位|unit", plain(column.heading)) and column.key != "centre":
            lines += [f"({text})" for text in (column.heading, *sheet.texts(column))]
    scaled = [line for line in lines if MULTIPLE.search(plain(line))]
    multiples = {
        math.prod(SIZES[word] for word in found[1] or [found[2] or "thousand"])
        for line in scaled
        for found in MULTIPLE.finditer(plain(line))
    }
    doubtful = [line for line in lines if ONLY_A_SHARE.search(plain(line))]
    doubtful += [line for line in lines if multiples and BARE_UNIT.search(plain(line))]
    if len(multiples) > 1 or doubtful:
        raise InputError(
            say(
                "{source}: the unit of the figures is not clear from {units}. Say what to multiply them by, {how}.",
                source=sheet.source,
                units=some(list(dict.fromkeys([*scaled, *doubtful]))),
                how=by_reader(say("as in --unit 1000"), page=say("or give whole counts")),
            )
        )
    return multiples.pop() if multiples else None


def _repeats(sheet: Sheet, kind: Provision, named: set[int]) -> str:
    """Rows count one each only in a list of centres that has no figure at all. A centre's places count once, though it
    has a row for each contract."""
    layout = sheet.layout
    if not layout.figures:
        free = [column for column in layout.unread if column.index not in named]
        listed = kind.measure_of_rows and layout.key("centre", "centre_code")
        return "count" if listed and not any(_holds_figures(sheet, column) for column in free) else ""
    repeated = [rows for rows in _rows_by_centre(sheet, "year", "month", "opened", "sex", "age") if len(rows) > 1]
    telling = [c for c in layout.unread if not kind.lasting or KIND_OF_PLACE.search(plain(c.heading))]
    differ = any(len({tuple(_cells(sheet, row, telling)) for row in rows}) > 1 for rows in repeated)
    if differ or any(goes_on(sheet, row) for row in sheet.rows):
        return ""
    if layout.key("longitude") and not layout.key("centre_code", "address"):
        # A list of points has a row for each licence, unless a further column tells of contracts.
        repeated = [rows for rows in repeated if len({tuple(_cells(sheet, row, layout.unread)) for row in rows}) > 1]
    return "once" if repeated else ""


def _holds_figures(sheet: Sheet, column: Column) -> bool:
    """Whether a column that was not understood may count something."""
    texts = [plain(text) for text in sheet.texts(column)]
    if texts and OF_SIZES.search(heading_word(column.heading)):
        return True
    if IDENTIFIER.search(heading_word(column.heading)):
        return False
    serial = (
        column.index == 0 and texts and {text.lstrip("0") for text in texts} == set(map(str, range(1, len(texts) + 1)))
    )
    return not serial and bool(texts) and 2 * sum(bool(QUANTITY.fullmatch(text)) for text in texts) >= len(texts)
