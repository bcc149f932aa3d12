"""What each column of figures counts, from its heading and from what the rest of the sheet speaks of."""

import re
from dataclasses import replace

from twpop.data.declared import TABLES, owned, table_file, topics_rate
from twpop.data.reading import cells
from twpop.data.reading.context import TABLE_OPEN
from twpop.data.reading.draft import Draft
from twpop.data.reading.figures import RATES
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import MIGRATION
from twpop.data.reading.meanings import letter_of
from twpop.data.reading.sheet import Reading
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, settled_by


def named_figures(sheet: Draft, reading: Reading) -> list[Column]:
    """The columns of figures that are read. One that the user named keeps its name, and replaces any of its meaning."""
    figures = _of_the_table(sheet, reading) if reading.recipe.table else _recognised(sheet, reading)
    named = {column.index: column for column in sheet.named if column.measure}
    sexes = {column.index: column.sex for column in figures}
    given = [replace(column, sex=sexes.get(index, column.sex)) for index, column in named.items()]
    taken = {_meaning(replace(column, total=False)) for column in given}
    others = [c for c in figures if c.index not in named and _meaning(replace(c, total=False)) not in taken]
    figures = sorted([*given, *others], key=lambda column: column.index) if given else figures
    if not figures and reading.recipe.repeats != "count":
        raise _no_figures(sheet, reading)
    if sheet.layout.key("origin", "destination", "size") or reading.measure == "net_rate":
        return figures
    return _each_once(sheet, figures, reading.foreign)


def _no_figures(sheet: Draft, reading: Reading) -> InputError:
    unread = [column.heading for column in (*sheet.layout.figures, *sheet.layout.unread)]
    table = TABLES.get(reading.recipe.table)
    values = {
        "source": sheet.source,
        "row": sheet.layout.header_rows.start + 1,
        "value": reading.measure or (table.figures[0] if table else "population"),
        "others": say(" These headings were not understood: {unread}.", unread=some(unread)) if unread else "",
    }
    words = say("{source}, row {row}: there is no column of figures. Add the column '{value}'.{others}")
    if not (reading.foreign and unread):
        return InputError(words.filled(values))
    command = say("{source}, row {row}: there is no column of figures. Name one with --column.{others}")
    page = say("{source}, row {row}: there is no column of figures. Choose what each column means.{others}")
    return InputError(by_reader(command.filled(values), page=page))


def _meaning(column: Column) -> Column:
    return replace(column, index=0, heading="")


def _recognised(sheet: Draft, reading: Reading) -> list[Column]:
    """Give columns such as 男 or 15-19 the measure and the sex that the rest of the sheet speaks of."""
    layout = sheet.layout
    if sheet.classes:
        return _with_the_sheets_sex(sheet, layout.figures, reading)
    measure = reading.measure or _rate_in_title(sheet)
    figures = _without_shares(sheet, measure)
    if layout.key("origin", "destination") or measure == "net_rate":
        return [replace(column, measure=measure if measure == "net_rate" else "moves") for column in figures]
    if layout.key("size"):
        usual = measure or ("households" if sheet.context.measures() == {"households"} else "members")
        return [replace(c, measure="households" if c.measure == "households" else usual) for c in figures]
    for table in TABLES.values():
        if table.name_columns:
            figures = table.name_columns(sheet, figures, reading)
    if (
        reading.foreign
        and sheet.context.of_census
        and not any(column.age for column in figures)
        and not layout.key("age")
    ):
        measure = "residents"
        figures = [
            replace(c, measure=measure) if c.measure == "population" and "戶籍" not in c.heading else c for c in figures
        ]
    if any(column.measure == "residents" for column in figures):  # any registered people beside them are of another day
        figures = [column for column in figures if column.measure != "population"]
    if not layout.key("partner") and not any(column.partner for column in figures):
        figures = [column for column in figures if column.measure not in MIGRATION] or figures
    if measure is None and any(column.measure is None for column in figures):
        measure = _implied_measure(sheet)
        if reading.foreign and not any(column.measure for column in sheet.named):
            _check_that_it_says(sheet)
    figures = [column if column.measure else replace(column, measure=measure) for column in figures]
    return _with_the_sheets_sex(sheet, figures, reading)


def _of_the_table(sheet: Draft, reading: Reading) -> list[Column]:
    """The figures of the table that the user says the sheet is. A column that names no figure has the table's first."""
    table = TABLES[sheet.recipe.table]
    figures = sheet.layout.figures
    if table.name_columns:
        figures = table.name_columns(sheet, figures, reading)
    names = {measure.name for measure in table.measures} | {table.bare_measure}
    for column in sheet.named:
        if column.measure and column.measure not in names:
            raise InputError(
                say(
                    "{source}: {table} has no column '{name}'. Choose from {names}.",
                    source=sheet.source,
                    table=table_file(sheet.recipe.table),
                    name=column.measure,
                    names=some([*table.dimensions, *(measure.name for measure in table.measures)], 99),
                )
            )
    in_title = sheet.context.measures() & names
    bare = table.bare_measure or (in_title.pop() if len(in_title) == 1 else None)
    named = {column.measure for column in sheet.named} - {None}
    if named and bare not in named:  # the user's columns say what the sheet counts
        figures = [column for column in figures if column.measure]
    figures = [column if column.measure else replace(column, measure=bare) for column in figures]
    if sheet.recipe.repeats != "count" and not any(column.measure in names - {None} for column in figures):
        words = say("{source}: no column is known to hold the figures of {table}. Say which does.")
        raise InputError(words.filled({"source": sheet.source, "table": table_file(sheet.recipe.table)}))
    return _with_the_sheets_sex(sheet, [column for column in figures if column.measure in names - {None}], reading)


def _with_the_sheets_sex(sheet: Draft, figures: list[Column], reading: Reading) -> list[Column]:
    """The figures with the sex that the user or the title gives, if the table itself gives none."""
    if not reading.foreign or sheet.layout.key("sex") or any(column.sex is not None for column in figures):
        return figures
    given = sheet.recipe.constants.get("sex")
    sex = cells.sex(given) if given else sheet.context.sex()
    sexless = "" if sheet.classes else "households"
    return [column if column.measure == sexless else replace(column, sex=sex) for column in figures]


def _each_once(sheet: Draft, figures: list[Column], importing: bool) -> list[Column]:
    seen: dict[Column, Column] = {}
    for column in figures:
        twin = seen.setdefault(_meaning(column), column)
        if twin is column or column.partner:
            continue
        values = {"source": sheet.source, "heading": twin.heading, "heading_2": column.heading}
        if not importing:
            words = say("{source}: columns '{heading}' and '{heading_2}' mean the same. Remove one.")
            raise InputError(words.filled(values))
        command = say(
            "{source}: columns '{heading}' and '{heading_2}' mean the same. Leave one out with --column "
            "unused={letter} or --column unused={letter_2}, or give it another meaning."
        )
        page = say("{source}: columns '{heading}' and '{heading_2}' mean the same. Give one of them another meaning.")
        letters = {"letter": letter_of(twin.index), "letter_2": letter_of(column.index)}
        raise InputError(by_reader(command.filled(values | letters), page=page))
    return figures


def _rate_in_title(sheet: Draft) -> str | None:
    """The topic's rate that a title names, if that is the only topic's figure that it names."""
    named = sheet.context.measures() & owned().keys()
    return next(filter(topics_rate, named), None) if len(named) == 1 else None


def _is_unnamed_rate(column: Column) -> bool:
    """A heading such as 比率 or 男(%), and not one such as 失業率, which names some other rate."""
    return column.measure in ("rate", "share") and not re.search(r"(?<![比分])率|[a-z][ _]rate", column.heading.lower())


def _without_shares(sheet: Draft, measure: str | None) -> list[Column]:
    """Shares beside counts are not used. In a file of rates, a column such as 失能率 is the rate."""
    figures = sheet.layout.figures
    if measure in RATES and not any(column.measure in RATES for column in figures):
        return [replace(c, measure="rate") if c.measure == "share" or topics_rate(c.measure) else c for c in figures]
    if topics_rate(measure):
        figures = [replace(column, measure=measure) if _is_unnamed_rate(column) else column for column in figures]
    counted = any(column.measure not in (*RATES, "share") for column in figures)
    kept = [
        c
        for c in figures
        if c.measure != "share"
        and not (
            counted
            and c.measure in RATES
            and measure not in RATES
            and any(f.measure not in (None, *RATES, "share") for f in figures)
        )
    ]
    if figures and not kept:
        raise InputError(
            say(
                "{source}: '{heading}' is a share or a rate. Give whole counts.",
                source=sheet.source,
                heading=figures[0].heading,
            )
        )
    return kept


def _check_that_it_says(sheet: Draft) -> None:
    """Refuse figures under bare years or a word such as 數量, if nothing in the sheet says what they count."""
    layout = sheet.layout
    if sheet.context.measures() or layout.key("sex", "age", "grade", "partner", "school", "school_name"):
        return
    if any(
        c.measure or c.age or c.grade or c.partner or c.sex is not None or "人" in c.heading for c in layout.figures
    ):
        return
    command = say("{source}: nothing says what its figures count. Name its table with --as.", source=sheet.source)
    page = say("{source}: nothing says what its figures count. Choose its table.")
    raise InputError(settled_by(by_reader(command, page=page), TABLE_OPEN))


def _implied_measure(sheet: Draft) -> str:
    layout = sheet.layout
    named = sheet.context.measures()
    if any(re.search("mother|母", key.heading.lower()) for key in layout.key("age")):
        return "births"
    if any(column.measure == "households" for column in layout.figures):
        return "population"
    if "population" in named or layout.key("sex", "age") or any(c.age or c.sex is not None for c in layout.figures):
        named -= {"households"}
    named = named - {"population"}
    if len(named) > 1:
        command = say(
            "{source}: the figures could be {named}. Say which in the headings, or import with --column.",
            source=sheet.source,
            named=some(sorted(named)),
        )
        page = say("{source}: the figures could be {named}. Choose what each column means.")
        raise InputError(by_reader(command, page=page))
    return next(iter(named), "population")
