"""The rows of a sheet of supply or users, each with its area, period, centre and figure."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from twpop.data.reading import cells
from twpop.data.reading.context import dates_in_figures
from twpop.data.reading.coordinates import Point, point_in
from twpop.data.reading.headings import Column
from twpop.data.reading.meanings import BREAKDOWN
from twpop.data.reading.places import ALL_OF_IT, NOWHERE
from twpop.data.reading.provisions.kinds import OWN_KEYS
from twpop.data.reading.provisions.places import LONGEST_NAMES, Labels, area_of, building_of, only_county
from twpop.data.reading.sheet import Sheet, missing_year
from twpop.data.reading.stubs import has_bare_months, is_total, period_of
from twpop.messages import Text, say
from twpop.messages.errors import InputError, first_few, settled_by
from twpop.regions.names import AreaFinder, plain
from twpop.regions.tree import Tree
from twpop.regions.villages import has_villages

PLACES = ("code", "county", "name", "village", "address")
KEYS = (*PLACES, "year", "month", "sex", "age", *OWN_KEYS)
TOTAL_ENDING = re.compile(r"([合小總共]計|(sub)?total):?(\(.*\)|共?\d+[家處所間])?$|^(合計|總計)?共計?\d+[家處所間]$")
LIKE_A_TOTAL = re.compile(r"([合小總共累]計|總(床|人|名|數|容)|以上|全([縣市鄉鎮區國]|部)($|[總合共床人名])).*")
"""In place of a centre's name, in a row that has no area."""
PART_OF_A_CENTRE = re.compile(r"床|(收[容托]|照[顧護])(對象|類[型別])|班|樓|棟|bed|floor")
"""The headings under which each of one centre's rows is sure to have places of its own."""
COUNT_OF_ROWS = re.compile(r"(?:.*[計共]:?|以上)?(\d{1,4})[家處所間]?")
UNIT_AFTER = re.compile(r"(?<=\d)\s*([人名位床席處家班所間座]|名額|床位|places?|beds?|cent(?:re|er)s?)$")
ALL_YEAR = ("全年", "全年度", "年計", "累計", "平均", "月平均")
ROUNDING = 0.5
"""Of the last digit that a figure shows: how far it may be from what it was rounded from."""


class Entry(NamedTuple):
    """One figure of a row."""

    row: int
    """As a spreadsheet numbers it."""
    area: int
    """`NOWHERE` for a total that names no area."""
    period: tuple[int, int]
    """Year and month, each 0 if it is not given."""
    centre: tuple[str, ...]
    """Its centre's name, and what tells that from others. Empty if the row is of a whole area."""
    classes: tuple[str, ...]
    """Its sex, its age and any further breakdowns, each blank where it is of all."""
    amount: float
    slack: float
    """How far rounding may have moved the amount."""
    is_total: bool
    opens: bool
    """Whether the period is that of an opening, so that the amount comes on top of what was there."""
    name: str = ""
    """Its centre's name, as it was written."""
    point: Point | None = None


def entries_of(sheet: Sheet, finder: AreaFinder) -> list[Entry]:
    """A refusal lists the faults of all rows."""
    bare_months = has_bare_months(sheet, True) and bool(sheet.texts(sheet.layout.key("month")[0]))
    if bare_months and not sheet.layout.key("year") and "year" not in sheet.recipe.constants:
        raise missing_year(sheet)
    rows = list(_labelled(sheet))
    by_month = any(labels["month"] for _, labels, _ in rows)
    in_villages = has_villages(finder.tree)
    places = [labels if in_villages else labels | {"village": ""} for _, labels, _ in rows]
    stated = sheet.stated_area(finder)
    holder = stated or only_county(finder, places)
    dates = {plain(labels[key]) for _, labels, _ in rows for key in ("year", "month")}
    entries = []
    problems = list[Text]()
    unplaced = False
    for (row, labels, totals), place in zip(rows, places, strict=True):
        try:
            if any(place[key] for key in PLACES):
                area = area_of(finder, place, holder)
            elif totals:
                area = NOWHERE
            elif stated is not None and not sheet.layout.key(*PLACES):
                area = stated
            else:
                unplaced = True
                raise InputError(say("the area is blank. Give its code or name."))
            written = {key: _with_lost_zero(labels[key], dates) for key in ("year", "month")}
            period = _period(sheet, labels | written, bare_months)
            if by_month and not totals and not period[0]:
                raise InputError(say("its date is blank, while other rows have months. Give it, or leave the row out."))
            opens = bool(labels["opened"]) and not labels["year"] and not labels["month"]
            classes = (*_classes(sheet, row, labels), "" if in_villages else plain(labels["village"]))
            point = None if totals else point_in(labels["longitude"], labels["latitude"], finder.points_in_taiwan)
            centre = () if totals else _centre(labels, area, point)
            name = (labels["centre"] or labels["centre_code"] or labels["address"]).strip()
            for own_period, amount, slack in amounts_in(sheet, row, totals):
                when = own_period or period
                entries.append(Entry(row + 1, area, when, centre, classes, amount, slack, totals, opens, name, point))
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=sheet.source, row=row + 1, cause=error))
    if problems:
        first = settled_by(problems[0], ("--leave-out", "ROW")) if unplaced else problems[0]
        raise InputError(first, *first_few(problems)[1:])
    return _with_unnamed_centres(entries, finder.tree)


def _with_unnamed_centres(entries: list[Entry], tree: Tree) -> list[Entry]:
    """In a list of points, a row with neither a name nor a point is a centre too, unless its area holds others'."""
    if not any(entry.point and not entry.name for entry in entries):
        return entries
    holders = {above for entry in entries if not entry.is_total for above in tree.lineage(entry.area)[1:]}
    return [
        entry
        if entry.centre or entry.is_total or entry.area in holders
        else entry._replace(centre=("", str(entry.row)))
        for entry in entries
    ]


def text_at(sheet: Sheet, row: int, column: Column) -> str:
    return cells.unescape(sheet.grid.texts[sheet.grid.cells[row, column.index]])


def _labelled(sheet: Sheet) -> Iterator[tuple[int, Labels, bool]]:
    """Each row with its labels, and whether it totals other rows. A total's labels are without that word."""
    columns = {column.key: column for column in reversed(sheet.layout.keys) if column.key}
    above = dict.fromkeys(KEYS, "")
    merged = dict[str, None]()
    read = set(sheet.rows.tolist())
    for row in range(sheet.layout.header_rows.stop, max(read) + 1):
        labels = {key: text_at(sheet, row, columns[key]) if key in columns else "" for key in KEYS}
        labels |= {key: re.sub(r"^\[\d+\](?=.)", "", labels[key]) for key in PLACES}
        worded = {key: bare for key in KEYS if (bare := _without_total(key, labels[key])) != labels[key]}
        if row not in read:  # a centre that is left out may still head the merged cell of its area
            if labels["centre"] and not worded and labels["centre"] != columns["centre"].heading:
                above |= {key: labels[key] for key in ("county", "name", "code") if labels[key]}
            continue
        if not any(labels[key] for key in PLACES):
            worded |= {key: "" for key in ("centre", "centre_code") if names_a_total(labels[key])}
        nameless = not labels["centre"] and not labels["address"]
        elsewhere = (is_total_label(text_at(sheet, row, column)) for column in sheet.layout.unread if not column.key)
        totals = bool(worded) or (nameless and any(elsewhere))
        if not totals:
            of_centre = [key for key in (*OWN_KEYS, *PLACES) if above[key] and not labels[key]]
            for key in of_centre if row - 1 in read and goes_on(sheet, row) else []:
                labels[key] = above[key]
                merged[columns[key].heading] = None
            for key in _merged(labels, above, columns):
                labels[key] = above[key]
                merged[columns[key].heading] = None
        above = {key: above[key] if (totals and not labels[key]) or key in worded else labels[key] for key in KEYS}
        worded |= {key: "" for key in PLACES[1:] if totals and COUNT_OF_ROWS.fullmatch(plain(labels[key]))}
        if totals:  # a total lies in the merged cell of its year too
            labels |= {key: above[key] for key in ("year", "month") if key in _merged(labels, above, columns)}
        yield row, labels | worded, totals
    words = say("{source}: blank cells under {heading} repeat the cell above.")
    sheet.notes += [words.filled({"source": sheet.source, "heading": heading}) for heading in merged]


def goes_on(sheet: Sheet, row: int) -> bool:
    """Whether a row gives a further type of place of the centre above, whose own cells are merged."""
    names = sheet.layout.key("centre", "centre_code")
    if not names or any(text_at(sheet, row, column) for column in (*names, *sheet.layout.key("address"))):
        return False
    areas = sheet.layout.key(*PLACES)
    if any(text_at(sheet, row, column) not in ("", text_at(sheet, row - 1, column)) for column in areas):
        return False
    return any(types_of_place(sheet, row))


def types_of_place(sheet: Sheet, row: int) -> tuple[str, ...]:
    columns = (column for column in sheet.layout.unread if PART_OF_A_CENTRE.search(plain(column.heading)))
    texts = (plain(text_at(sheet, row, column)) for column in columns)
    return tuple(text for text in texts if not re.fullmatch(r"[\d,.%-]+[人床]?", text))


def names_a_total(name: str) -> bool:
    return bool(LIKE_A_TOTAL.fullmatch(plain(name)))


def is_total_label(text: str) -> bool:
    return _without_total("", text) != text


def _without_total(key: str, text: str) -> str:
    word = plain(text)
    if key in ("sex", "age", "status"):
        return text
    if is_total(word) or (word in ALL_OF_IT and key in ("name", "village")) or (word in ALL_YEAR and key == "month"):
        return ""
    return TOTAL_ENDING.sub("", word) if TOTAL_ENDING.search(word) else text


def _merged(labels: Labels, above: Labels, columns: dict[str, Column]) -> list[str]:
    """The keys whose blank cells lie in a merged one. That takes another cell that names the row."""

    def precedes(key: str, *others: str) -> bool:
        return key in columns and any(labels[each] and columns[key].index < columns[each].index for each in others)

    address = labels["address"][:LONGEST_NAMES]
    named = any(labels[key] for key in ("centre", "centre_code", "address", "village", "sex", "age", "month"))
    named = named or precedes("name", "year") or precedes("county", "year")
    placed = labels["county"] or labels["name"] or labels["code"] or re.search("[縣市鄉鎮區]", address)
    merged = {
        "year": precedes("year", "month", "centre", *PLACES),
        "month": precedes("month", "centre", *PLACES),
        "county": (named or labels["name"]) and not re.search("[縣市]", address),
        "name": named and not placed,
        "code": named and not placed,
        "sex": precedes("sex", "age"),
    }
    return [key for key, holds in merged.items() if holds and not labels[key] and above[key]]


def _with_lost_zero(date: str, dates: set[str]) -> str:
    """A spreadsheet stores 113.10 as the number 113.1. The sheet's other `dates` tell October from January."""
    if not re.fullmatch(r"\d{2,4}\.1", plain(date)):
        return date
    if any(re.fullmatch(r"\d+\.0\d", other) for other in dates):
        return f"{plain(date)}0"
    year = plain(date).removesuffix(".1")
    if f"{year}.2" not in dates and f"{year}.12" not in dates and dates & {f"{year}.{n}" for n in range(3, 10)}:
        raise ValueError(say("'{text}' may be January or October. Write it like 11301 or 11310.", text=date))
    return date


def _period(sheet: Sheet, labels: Labels, bare_months: bool) -> tuple[int, int]:
    constants = sheet.recipe.constants
    when = labels["year"] or constants.get("year") or _year_in(labels["opened"])
    year, month = period_of(dates_in_figures(when), True) if when else (0, 0)
    if not labels["month"]:
        return year, cells.period(f"2000-{constants['month']}")[1] if "month" in constants else month
    text = dates_in_figures(plain(labels["month"]).removesuffix("份"))
    if year and (bare_months or not re.search(r"\d{3}|\d\d年", text)):
        return period_of(f"{year}年{text}", True)
    return period_of(text, True)


def _year_in(date: str) -> str:
    """A western year may stand anywhere in a date, and a year of the Republic stands first."""
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", date) or re.search(r"(?<![\d./-])(1\d\d|[4-9]\d)(?=[-/.年])", date)
    return found[0] if found else date


def _classes(sheet: Sheet, row: int, labels: Labels) -> Iterator[str]:
    breakdowns = [text_at(sheet, row, column) for column in sheet.layout.unread if column.key == BREAKDOWN]
    for text in (labels["sex"], labels["age"], *breakdowns):
        word = plain(text)
        yield "" if cells.SEX_WORDS.get(word) == cells.BOTH or word in ("allages", "全年齡", "不分年齡") else word


def _centre(labels: Labels, area: int, point: Point | None) -> tuple[str, ...]:
    """Centres are told apart by their codes; or else by their names with their addresses, points or areas."""
    name, code, address = (plain(labels[key]) for key in ("centre", "centre_code", "address"))
    if not (name or code or address):
        return (str(point), f"{area} {point}") if point else ()
    if not name:
        return code or address, code or address
    return name, code or f"{name} {building_of(address) or (area, point)}"


def amounts_in(sheet: Sheet, row: int, totals: bool) -> Iterator[tuple[tuple[int, int] | None, float, float]]:
    """A row's figure in each period that the headings give, with its slack. Its parts must add to its total."""
    figures = sheet.layout.figures
    if sheet.recipe.repeats == "count":
        texts = (plain(text_at(sheet, row, key)) for key in sheet.layout.key("centre", *PLACES[1:]))
        stated = [float(found[1]) for text in texts if (found := COUNT_OF_ROWS.fullmatch(text))]
        yield from ((None, count, 0.0) for count in (stated[:1] if totals else [1.0]))
        return
    given = [column for column in figures if text_at(sheet, row, column)]
    for period in dict.fromkeys(column.period for column in given or figures[: not totals]):
        own = [column for column in given or figures if column.period == period]
        wholes = [column for column in own if column.total]
        if not wholes and not totals:  # with no total, nothing shows that a blank part is none
            own = [column for column in figures if column.period == period and not column.total]
        parts = [_amount(sheet, row, column) for column in own if not column.total]
        added = sum(amount for amount, _ in parts)
        slack = sum(slack for _, slack in parts)
        for column in wholes:
            whole, own_slack = _amount(sheet, row, column)
            if parts and abs(whole - added) > slack + own_slack + 1e-6:
                raise ValueError(
                    say(
                        "the columns add to {added:,.10g}, but '{heading}' says {whole:,.10g}. Correct the figure that "
                        "is wrong, or name the one column to read.",
                        added=added,
                        heading=column.heading,
                        whole=whole,
                    )
                )
            added = whole
            slack = own_slack
        yield period, added, slack


def unit_after(figure: str) -> str:
    found = UNIT_AFTER.search(figure)
    return found[1] if found else ""


def _amount(sheet: Sheet, row: int, column: Column) -> tuple[float, float]:
    """A figure may have its unit after it, as 49床 has."""
    text = UNIT_AFTER.sub("", text_at(sheet, row, column))
    if not text.strip():
        raise ValueError(say("its figure is blank. Give the figure, or 0."))
    decimal_comma = sheet.grid.decimal_comma
    in_thousands = bool(decimal_comma and re.fullmatch(r"\d+(\.\d{3})+", text))
    figure = cells.number(text, decimal_comma, counted=in_thousands)
    unit = sheet.recipe.unit or 1
    decimals = len(f"{figure:.6f}".rstrip("0").partition(".")[2])
    rounded = decimals or unit > 1
    return round(figure * unit, 9), ROUNDING * unit * 10**-decimals if rounded else 0.0
