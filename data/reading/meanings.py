"""How a recipe writes a column: its letter and heading, and what it means.

A meaning is a name and any qualifiers, such as "area", "completed year:2024" or "population sex:male age:0-4".
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from twpop.data.declared import TABLES
from twpop.data.declaring import Classes
from twpop.data.reading import cells
from twpop.data.reading.headings import KEYS, MEASURES, Column
from twpop.data.reading.provisions.kinds import Provision
from twpop.data.reading.type_names import categories, parse_type
from twpop.messages import say, some

UNUSED = "unused"
BREAKDOWN = "breakdown"
"""A column whose classes are parts of one whole, so that rows which differ only in it are added up."""
KEY_NAMES = {"name": "area", "code": "area_code"}
"""What a recipe calls the keys that it does not call by their own names."""
LETTERED = re.compile(r"([A-Z]{1,3})(?::\s*(.*))?", re.DOTALL)


def label_of(column: Column) -> str:
    """Such as "C: 人口數"."""
    return f"{letter_of(column.index)}: {column.heading}"


def letter_of(index: int) -> str:
    return str(xl_col_to_name(index))


def place_in(label: str) -> tuple[int | None, str]:
    """The column's index, if the label starts with its letter; and the heading."""
    found = LETTERED.fullmatch(label)
    return (xl_cell_to_rowcol(f"{found[1]}1")[1], found[2] or "") if found else (None, label)


def key_names() -> dict[str, str]:
    """The keys, by the names that a recipe may give them."""
    keys = dict.fromkeys([*KEYS.values(), "type", BREAKDOWN])
    return {KEY_NAMES.get(key, key): key for key in keys}


def figure_names() -> list[str]:
    declared = (measure.name for table in TABLES.values() for measure in table.measures)
    return list(dict.fromkeys([*declared, *MEASURES.values(), "net_rate"]))


def meaning_of(column: Column, classes: Classes | None = None) -> str:
    if column.key:
        return KEY_NAMES.get(column.key, column.key)
    if not column.measure:
        return UNUSED
    year, month = column.period or (None, 0)
    qualifiers = {
        "sex": None if column.sex is None else cells.SEXES[column.sex],
        "age": column.age and cells.age_label(*column.age),
        "year": f"{year}-{month:02}" if month else year,
        "area": column.area,
        "partner": column.partner,
        "grade": column.grade,
        "size": column.size,
        "type": column.type and categories(classes)[column.type],
        "per": None if column.scale == 1 else round(1 / column.scale),
    }
    words = [f"{name}:{value}" for name, value in qualifiers.items() if value is not None]
    return " ".join([column.measure, *["total"] * column.total, *words])


def meant(column: Column, meaning: str, classes: Classes | None = None, provision: Provision | None = None) -> Column:
    """The column with that meaning, on top of the classes that it has. Raises ValueError with the cause and the fix."""
    start, *qualifiers = re.split(r"\s+(?=(?:sex|age|year|area|partner|grade|size|type|per):)", meaning.strip())
    name = start.removesuffix(" total")
    keys = {own: key_names().get(own, own) for own in provision.key_names} if provision else key_names()
    figures = provision.figure_names if provision else figure_names()
    if name == UNUSED or name in keys:
        return Column(column.index, column.heading, key=keys.get(name))
    if name not in figures:
        names = some([*keys, *figures, UNUSED], 99)
        raise ValueError(say("no column is called '{name}'. Choose from {names}.", name=name, names=names))
    column = replace(column, key=None, measure=name, total=column.total or name != start)
    if name in cells.SEXES:
        column = replace(column, measure="population", sex=cells.sex(name))
    parsers: dict[str, tuple[str, Callable[[str], Any]]] = {
        "sex": ("sex", cells.sex),
        "age": ("age", _age),
        "year": ("period", cells.period),
        "area": ("area", str),
        "partner": ("partner", str),
        "grade": ("grade", cells.grade),
        "size": ("size", lambda text: int(cells.number(text))),
        "type": ("type", lambda text: parse_type(text, classes or Classes({}))),
        "per": ("scale", lambda text: 1 / max(cells.number(text), 1)),
    }
    for qualifier in qualifiers:
        word, _, text = qualifier.partition(":")
        field, parser = parsers[word]
        column = replace(column, **{field: parser(text)})
    return column


def _age(text: str) -> tuple[int, int]:
    """As `cells.age`, but a group that recognition wrote is taken as it stands, and is checked with the others."""
    found = re.fullmatch(cells.AGE, text)
    return cells.age_span(found) if found else cells.age(text)
