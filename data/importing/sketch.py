"""As much as can be understood of a sheet that was refused, and what its recipe still lacks."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from twpop.data.declared import TABLES, names_of, topics_table
from twpop.data.reading import cells
from twpop.data.reading.census import with_census_recipe
from twpop.data.reading.context import OTHER_SUBJECT, PEOPLES, SCALE, SOME_AGES, TABLE_OPEN, Context, size_of
from twpop.data.reading.corrections import corrected_layout, every_column, likeliest_layout
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import Column
from twpop.data.reading.layout import NUMBER, Layout
from twpop.data.reading.meanings import UNUSED, label_of, meaning_of, place_in
from twpop.data.reading.proposing import propose
from twpop.data.reading.recipe import Recipe, spans
from twpop.data.reading.sheet import Reading, classes_of
from twpop.data.reading.stubs import is_total
from twpop.data.reading.subjects import check_whole_people
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

SAMPLED_ROWS = 200


class Sketch(NamedTuple):
    understood: Recipe
    """The rows of headings and every column, as far as the user's recipe and recognition go."""
    likely: dict[str, str]
    """By the label of each column that is not understood: the key that its cells look like, or "" for figures."""
    table: str
    """The table that the sheet seems to be, or ""."""
    unit: int | None
    """What a title says that the figures are counted in."""
    dated: bool


def sketch_of(grid: Grid, finder: AreaFinder, reading: Reading) -> Sketch:
    """It refuses nothing, and reads no figure."""
    reading = with_census_recipe(grid, reading)
    layout = _layout(grid, finder, reading.recipe)
    columns = every_column(grid, layout)
    context = Context(grid.source, layout.above, grid.sheet, grid.file)
    left_open = False
    try:
        understood = propose(grid, finder, reading, [])
        dated = True
    except InputError as error:
        left_open = any(TABLE_OPEN in record.options for record in error.records)
        classes = classes_of(reading.recipe.table)
        declared = TABLES.get(reading.recipe.table)
        bare = declared.bare_measure if declared else "population"
        in_title = context.measures()
        bare = in_title.pop() if len(in_title) == 1 and not declared else bare
        named = (replace(c, measure=bare) if c in layout.figures and not c.measure else c for c in columns)
        meanings = {label_of(column): meaning_of(column, classes) for column in named}
        understood = reading.recipe.model_copy(
            update={"heading_rows": spans(layout.header_rows)[0], "columns": meanings}
        )
        dated = _is_dated(layout, context, reading)
    unused = {place_in(label)[0] for label, meaning in understood.columns.items() if meaning == UNUSED}
    looks = {column: _looks_like(grid, layout, column, finder) for column in columns if column.index in unused}
    likely = {label_of(column): key for column, key in looks.items() if key is not None}
    scale = SCALE.search(plain("|".join(layout.above)))
    unit = size_of(scale[0]) if scale else None
    table = understood.table or _table_of([*understood.columns.values(), *likely.values()])
    if table == "population" and not reading.recipe.table:
        table = next((name for name, own in TABLES.items() if own.subject and context.says(own.subject)), table)
    if left_open or (
        table in TABLES and not reading.recipe.table and _title_is_against(table, context, understood, finder)
    ):
        table = ""  # a command that was run as it stands would take some people or homes for all
    elif not table and not reading.recipe.table and "" in likely.values():
        table = _table_in_title(context, "age" in {*understood.columns.values(), *likely.values()})
    return Sketch(understood, likely, table, unit, dated or bool({"year", "month"} & {*likely.values()}))


def _layout(grid: Grid, finder: AreaFinder, recipe: Recipe) -> Layout:
    """By as much of the recipe as fits the sheet."""
    for fitting in (recipe, Recipe(heading_rows=recipe.heading_rows)):
        with suppress(InputError):
            return corrected_layout(grid, finder, fitting)[0]
    return likeliest_layout(grid, finder)


def _is_dated(layout: Layout, context: Context, reading: Reading) -> bool:
    in_a_column = any(re.search("year|month", str(column.key)) for column in layout.keys)
    if in_a_column or "year" in reading.recipe.constants or any(column.period for column in layout.figures):
        return True
    with suppress(InputError):
        return context.period(reading.year) is not None
    return False


def _looks_like(grid: Grid, layout: Layout, column: Column, finder: AreaFinder) -> str | None:
    """The key that most of a column's cells could be, "" for figures, and None for anything else."""
    start = layout.header_rows.stop
    block = grid.cells[start : start + SAMPLED_ROWS, column.index]
    texts = [text for text in grid.texts[block] if text.strip() and not is_total(text)]

    def passes(parser: Callable[[str], object], text: str) -> bool:
        with suppress(ValueError):
            return parser(text) is not False
        return False

    tests: dict[str, Callable[[str], object]] = {
        "area": lambda text: bool(finder.candidates(text)) and not re.fullmatch(r"\d{1,4}", text),
        "sex": cells.sex,
        "age": lambda text: not NUMBER.fullmatch(text) and cells.age(text),
        "month": lambda text: (
            len(set(texts)) < len(texts) and cells.period(text)[0] > 1990 and cells.period(text)[1] > 0
        ),
        "year": lambda text: (len(set(texts)) < len(texts) or "年" in text) and 1990 < cells.period(text)[0] < 2040,
        "": lambda text: bool(NUMBER.fullmatch(text)),
    }
    fitting = (key for key, test in tests.items() if 2 * sum(passes(test, text) for text in texts) > len(texts))
    return next(fitting, None)


def _table_of(meanings: list[str]) -> str:
    """The one table that has the figures and the keys of these meanings, or "" if they leave it open."""
    names = {meaning.split(" ")[0] for meaning in meanings}
    by_age = "age" in names or any(" age:" in meaning for meaning in meanings)
    if of_topics := {topics_table(name, names) for name in names} - {None}:
        return str(of_topics.pop()) if len(of_topics) == 1 else ""
    if by_age and not names & {"births", "deaths", "rate", "moves"}:
        return "population"
    fitting = (name for name in ("totals", "vital", "migration", "moves") if names & _figures(name))
    return "" if by_age else next(fitting, "")


def _title_is_against(table: str, context: Context, understood: Recipe, finder: AreaFinder) -> bool:
    declared = TABLES[table]
    by_age = any(meaning == "age" or " age:" in meaning for meaning in understood.columns.values())
    measures = {meaning.split(" ")[0] for meaning in understood.columns.values()} & _figures(table)
    try:
        if declared.check_title:
            declared.check_title(context, measures, finder)
        elif declared.subject:
            check_whole_people(context, table)
        elif declared.agency is None:
            context.check_subject(by_age, names_of(table))
    except InputError:
        return True
    return False


def _table_in_title(context: Context, by_age: bool) -> str:
    """Of a sheet whose figures are not understood. A title of some other subject leaves it open."""
    measures = context.measures()
    others = (OTHER_SUBJECT, PEOPLES) if by_age else (OTHER_SUBJECT, PEOPLES, SOME_AGES)
    if len(measures) != 1 or any(context.mentions(words.pattern) for words in others):
        return ""
    return _table_of([*measures, *["age"] * by_age])


def _figures(table: str) -> set[str]:
    return {measure.name for measure in TABLES[table].measures}
