"""What the page's lists call the parts of a recipe. The names come from the declarations, so a new one is listed at
once: by its label if it has one, and otherwise by its name."""

from collections.abc import Iterable, Sequence
from typing import get_args

from twpop.data.declared import TABLES, owned
from twpop.data.importing.given import table_names
from twpop.data.reading.meanings import UNUSED, figure_names, key_names
from twpop.data.reading.provisions.kinds import Provision
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import classes_of
from twpop.messages import Text, bilingual, say

Choices = list[tuple[str, str]]
"""Each name, and its words."""

MEANINGS = {
    UNUSED: say("Not used"),
    "year": say("Year"),
    "month": say("Month, or year and month"),
    "area": say("Area's name"),
    "area_code": say("Area's code"),
    "county": say("County that the area is in"),
    "village": say("Village's name"),
    "village_code": say("Village's code"),
    "sex": say("Sex"),
    "age": say("Age"),
    "origin": say("Place moved from"),
    "destination": say("Place moved to"),
    "size": say("People in the household"),
    "partner": say("Other end of the move"),
    "grade": say("Grade"),
    "school": say("School's code"),
    "school_name": say("School's name"),
    "basis": say("By occurrence or by registration"),
    "type": say("Type of household"),
    "breakdown": say("Classes to be added up"),
    "address": say("Street address"),
    "centre": say("Centre's name"),
    "centre_code": say("Centre's code"),
    "opened": say("Year of opening"),
    "status": say("Whether it is open"),
    "longitude": say("Longitude"),
    "latitude": say("Latitude"),
    "population": say("Population"),
    "male": say("Number of men"),
    "female": say("Number of women"),
    "households": say("Number of households"),
    "births": say("Number of births"),
    "deaths": say("Number of deaths"),
    "moves": say("Number of moves"),
    "arrivals": say("Number of arrivals"),
    "departures": say("Number of departures"),
    "rate": say("Rate of births or deaths"),
    "share": say("Percentage"),
    "qx": say("Probability of dying"),
    "net_rate": say("Rate of net migration"),
}
REPEATS = {
    "": say("Tell me of them"),
    "add": say("Add them up"),
    "last": say("Take the last"),
    "once": say("Take equal rows once"),
    "count": say("Count each row as one"),
}
SEXES = {"male": say("Men"), "female": say("Women"), "both": say("Men and women together")}
ENCODINGS = {
    "utf-8": say("Unicode (UTF-8)"),
    "cp950": say("Traditional Chinese (Big5)"),
    "big5hkscs": say("Hong Kong (Big5-HKSCS)"),
    "gb18030": say("Simplified Chinese (GBK)"),
    "utf-16": say("Unicode (UTF-16)"),
    "cp932": say("Japanese (Shift JIS)"),
    "cp949": say("Korean (EUC-KR)"),
    "cp1252": say("Western European (Windows)"),
}


def worded_choices(names: Iterable[str], labels: dict[str, Text]) -> Choices:
    return [(name, labels[name].into() if name in labels else name.replace("_", " ")) for name in dict.fromkeys(names)]


def table_choices(provisions: Sequence[Provision]) -> Choices:
    labels = {name: table.label for name, table in TABLES.items() if table.label}
    return worded_choices(table_names(provisions), labels | {kind.column: kind.label for kind in provisions})


def repeat_choices() -> Choices:
    return worded_choices(get_args(Recipe.model_fields["repeats"].annotation), REPEATS)


def type_choices(table: str) -> Choices:
    """A class's first further name is its Chinese one."""
    classes = classes_of(table)
    words = classes.words if classes else {}
    labels = {name: bilingual(own.split()[0], name.replace("_", " ")) for name, own in words.items() if own}
    return worded_choices(words, labels)


def meaning_choices(table: str, provisions: Sequence[Provision]) -> dict[str, Choices]:
    """The keys; the figures of the table, if one is known; and all other figures."""
    labels = {name: own.measure.label for name, own in owned().items() if own.measure.label}
    figures = {name: [measure.name for measure in declared.measures] for name, declared in TABLES.items()}
    for kind in provisions:
        labels |= {kind.column: kind.label} | {name: measure.label for name, measure in kind.measures.items()}
        figures[kind.column] = list(kind.figure_names)
    own = figures.get(table, [])
    every = [*figure_names(), *(name for names in figures.values() for name in names)]
    groups = {"keys": [UNUSED, *key_names()], "own": own, "others": [name for name in every if name not in own]}
    for kind in provisions:
        if kind.column == table:
            groups["keys"] = [UNUSED, *kind.key_names]
    return {group: worded_choices(names, labels | MEANINGS) for group, names in groups.items()}
