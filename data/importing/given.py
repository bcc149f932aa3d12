"""The recipe that the user gives with an import, checked before any file is read."""

import codecs
from collections.abc import Sequence

from twpop.data.declared import TABLES
from twpop.data.importing.lists import LISTS
from twpop.data.reading import cells
from twpop.data.reading.blocks import BLOCKS
from twpop.data.reading.provisions.kinds import Provision
from twpop.data.reading.recipe import Recipe
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain


def table_names(provisions: Sequence[Provision]) -> list[str]:
    """All that a recipe may say that a sheet is."""
    return [*TABLES, *(kind.column for kind in provisions)]


def checked(recipe: Recipe, provisions: Sequence[Provision]) -> Recipe:
    """The recipe with its table's name as the folder spells it."""
    table = plain(recipe.table).removesuffix(".csv")
    known = [*table_names(provisions), *LISTS, BLOCKS]
    if table and table not in known:
        tables = some(known, 99)
        raise InputError(say("There is no table '{table}'. Choose from {tables}.", table=recipe.table, tables=tables))
    if recipe.repeats == "count" and not table:
        raise InputError(say("Say which table the rows are to be counted for."))
    parsers = {"year": cells.period, "month": lambda text: cells.period(f"2000-{text}"), "sex": cells.sex}
    try:
        for name, value in recipe.constants.items():
            parsers.get(name, str)(value)
        codecs.lookup(recipe.encoding or "utf-8")
    except ValueError as error:
        raise InputError(say("{source}: {cause}", source=say("The recipe"), cause=error)) from None
    except LookupError:
        raise InputError(
            say("There is no encoding '{name}'. Give one such as utf-8, cp950 or gb18030.", name=recipe.encoding)
        ) from None
    return recipe.model_copy(update={"table": table})
