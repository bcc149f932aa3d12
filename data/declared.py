"""The tables that a data folder may hold: the register's, and those that topics declare."""

import re
from functools import cache, partial
from typing import NamedTuple

from twpop.data.declaring import CountFigure, RateFigure, Table
from twpop.messages import LANGUAGES, Text, by_reader, say, some, verbatim
from twpop.messages.terms import AREA_LIST, BOUNDARY_FILE, column_word

_register = partial(Table, labelled=False)
"""The engine makes its own arrays of these, with a method of graduation for each."""

TABLES = {
    "population": _register(
        ("year", "area", "sex", "age"),
        (CountFigure("population"),),
        stock=True,
        label=say("Population by age"),
        if_absent=say("totals alone are forecast, and every figure that needs ages or sexes is blank"),
    ),
    "totals": _register(
        ("year", "area"),
        (
            CountFigure("male"),
            CountFigure("female"),
            CountFigure("households"),
            CountFigure("population", optional=True),
        ),
        bare="population",
        stock=True,
        label=say("Totals and households"),
        if_absent=by_reader(
            say("trends come from population.csv, and there are no households unless a scenario gives a base"),
            page=say("trends come from the counts by age, and there are no households"),
        ),
    ),
    "totals_monthly": _register(
        ("month", "area"),
        (
            CountFigure("male", beside=("population", 0.35, 0.8)),
            CountFigure("female"),
            CountFigure("households", beside=("households", 0.6, 1.6)),
            CountFigure("population", optional=True, beside=("population", 0.7, 1.4)),
        ),
        bare="population",
        label=say("Monthly totals and households"),
        if_absent=say("people and households are not kept current to the month"),
    ),
    "vital": _register(
        ("year", "area", "sex"),
        (
            CountFigure("births"),
            CountFigure("deaths"),
        ),
        bare=None,
        label=say("Births and deaths"),
        if_absent=say("births and deaths are inferred from the cohorts"),
    ),
    "vital_monthly": _register(
        ("month", "area", "sex"),
        (
            CountFigure("births"),
            CountFigure("deaths"),
        ),
        bare=None,
        label=say("Monthly births and deaths"),
        if_absent=say("the months of the year in progress are not used"),
    ),
    "moves": _register(
        ("month", "origin", "destination", "sex", "age"),
        (CountFigure("moves"),),
        optional=("sex", "age"),
        label=say("Moves"),
        if_absent=say("flows between counties are estimated by a gravity model"),
    ),
    "migration": _register(
        ("month", "area", "sex", "partner"),
        (
            CountFigure("arrivals"),
            CountFigure("departures"),
        ),
        bare=None,
        may_total="sex",
        label=say("Arrivals and departures"),
        if_absent=say("migration abroad is told from moves at home by the national totals alone"),
    ),
    "births": _register(
        ("year", "area", "age"),
        (CountFigure("births"),),
        label=say("Births by mother's age"),
        if_absent=say("mothers' ages follow the national pattern"),
    ),
    "national_population": _register(
        ("year", "sex", "age"),
        (CountFigure("population"),),
        stock=True,
        label=say("National population"),
        if_absent=say("the nation is the sum of the areas"),
    ),
    "national_deaths": _register(
        ("year", "sex", "age"),
        (CountFigure("deaths"),),
        label=say("National deaths"),
        if_absent=say("mortality's age pattern and pace are built in, scaled to the data"),
    ),
    "national_births": _register(
        ("year", "sex"), (CountFigure("births"),), may_total="sex", label=say("National births")
    ),
    "national_fertility": _register(
        ("year", "age"),
        (RateFigure("rate"),),
        label=say("National fertility"),
        if_absent=by_reader(
            say("mothers' ages come from births.csv, or else are built in"),
            page=say("mothers' ages come from the areas' births, or else are built in"),
        ),
    ),
}


OTHER_FILES = {"areas": AREA_LIST, "boundaries": BOUNDARY_FILE, "blocks": say("Blocks: where people live")}
REGISTER_TABLES = tuple(TABLES)
"""Those that every forecast rests on. The topics add theirs later."""
TOTALS_TABLES = ("totals", "totals_monthly")
"""Those that have a column for each sex."""
REGISTER_FIGURES = frozenset(measure.name for table in TABLES.values() for measure in table.measures)
LABELLED_DIMENSIONS = (("area",), ("area", "sex"), ("area", "age"), ("area", "sex", "age"))


class Owned(NamedTuple):
    """A figure that a topic declared, and the table that it declared it in."""

    measure: CountFigure | RateFigure
    table_name: str
    table: Table


def declare(name: str, table: Table) -> None:
    """Take in a topic's table. A declaration that could not be read as it says is a ValueError."""
    own = {measure.name for measure in table.measures if measure.label}
    if taken := ({name} & set(TABLES)) | (own & {*REGISTER_FIGURES, *owned()}):
        raise ValueError(
            say("Table {name}: {taken} is declared already. Choose another name.", name=name, taken=some(sorted(taken)))
        )
    if table.labelled:
        _check_labelled(name, table)
    TABLES[name] = table
    _forget()


def _check_labelled(name: str, table: Table) -> None:
    by_type = table.dimensions[-1] == "type"
    one_count = [type(measure) for measure in table.measures] == [CountFigure]
    if by_type != bool(table.classes) or (by_type and not (one_count and table.period == "year")):
        raise ValueError(
            say("Table {name}: a table by type needs classes, one count, and dimensions from year to type.", name=name)
        )
    others = table.dimensions[1:-1] if by_type else table.dimensions[1:]
    if table.period not in ("year", "month") or others not in LABELLED_DIMENSIONS:
        raise ValueError(
            say("Table {name}: its dimensions must be year or month, area, and then any of sex and age.", name=name)
        )
    if not table.measures[0].label and not table.subject and not by_type:
        raise ValueError(
            say("Table {name}: its first figure needs a name and a label of its own, to be recognised by.", name=name)
        )
    has_counts = any(isinstance(measure, CountFigure) for measure in table.measures)
    if has_counts and (table.optional or table.may_total):
        raise ValueError(
            say("Table {name}: a count must be given by every dimension, since a total cannot be split.", name=name)
        )


def withdraw(name: str) -> None:
    del TABLES[name]
    _forget()


def _forget() -> None:
    owned.cache_clear()
    heading_words.cache_clear()


@cache
def owned() -> dict[str, Owned]:
    """The topics' own figures, by name."""
    return {
        measure.name: Owned(measure, name, table)
        for name, table in TABLES.items()
        for measure in table.measures
        if measure.label
    }


@cache
def heading_words() -> tuple[tuple[str, str], ...]:
    """Each word that heads a topic's figure, and that figure's name."""
    return tuple((word, name) for name, own in owned().items() for word in (name, *own.measure.headings.split()))


def topics_rate(figure: str | None) -> RateFigure | None:
    """The declaration of a figure, if it is a rate of some topic."""
    own = owned().get(figure or "")
    return own.measure if own and isinstance(own.measure, RateFigure) else None


def table_file(name: str) -> Text:
    """A table in a message: its file for whoever sees files, and otherwise its label."""
    return by_reader(verbatim(f"{name}.csv"), page=TABLES[name].label)


def file_word(file: str) -> Text:
    """Any file of a data folder in a message, as `table_file` gives a table."""
    name = file.partition(".")[0]
    if name in TABLES:
        return by_reader(verbatim(file), page=TABLES[name].label)
    users_name = name.partition("-")[2] if file.endswith(".provided.csv") else name
    return by_reader(verbatim(file), page=OTHER_FILES.get(name, verbatim(users_name)))


def figure_word(figure: str) -> Text:
    """A figure of the register or of a topic, in a message."""
    own = owned().get(figure)
    return column_word(figure, own.measure.label if own else None)


def topics_table(figure: str, beside: set[str]) -> str | None:
    """The topic's table that a figure of a file belongs in, given all the figures that stand `beside` it.

    A figure that several tables have goes with the first whose leading figure is there: households beside residents
    are the census's.
    """
    for name, table in TABLES.items():
        leading = table.measures[0]
        if leading.label and leading.name in beside and figure in (*table.figures, *table.extras):
            return name
    return owned()[figure].table_name if figure in owned() else None


def names_of(name: str) -> str:
    """Every name of a table, its figures and its classes, in both languages, as letters alone."""
    table = TABLES[name]
    labels = [label for label in (table.label, *(measure.label for measure in table.measures)) if label]
    words = [name, *(word for measure in table.measures for word in (measure.name, *measure.headings.split()))]
    words += [table.told_by, *(table.classes.words.values() if table.classes else ())]
    words += [label.into(language) for label in labels for language in LANGUAGES]
    return " ".join(re.sub(r"[\W_]", "", word.lower()) for word in words if word)
