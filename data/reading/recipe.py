"""A recipe: plain data that says how to read a sheet (docs/data.md, "Recipes").

The user's recipe says only what recognition missed. `proposing.py` completes it, and `records.py` applies the result.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from twpop.data.reading.settings import read_toml
from twpop.messages import say
from twpop.messages.errors import InputError

SPAN = re.compile(r"(\d{1,8})(?:\s*[-–~]\s*(\d{1,8}))?")
"""Rows as a spreadsheet numbers them: 4, or 3-5."""


def _texts(value: Any) -> Any:
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


Words = Annotated[str, BeforeValidator(str)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    table: str = ""
    """The table that the sheet is. If empty, each figure goes to the table that has its name."""
    encoding: str = ""
    sheets: Texts = ()
    """If empty, every sheet that has a table."""
    heading_rows: Annotated[Words, Field(pattern=rf"^({SPAN.pattern})?$")] = ""
    columns: dict[str, str] = {}
    """What each column means, as `meanings.py` writes it. A column is named by its heading, by its letter, or by both
    as in "C: 人口數"."""
    constants: dict[Literal["year", "month", "area", "sex", "stage"], Words] = {}
    """What holds for every row."""
    unit: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """What each count is multiplied by."""
    leave_out: Texts = ()
    """Rows by number, by a text that one of their cells holds, or as HEADING=TEXT."""
    repeats: Literal["", "add", "last", "once", "count"] = ""
    """What becomes of rows that share an area, a period and every class. If empty, they are refused."""

    def as_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


def recipe_from(data: Mapping[str, Any], source: str) -> Recipe:
    """The checked recipe. `source` says where it was written."""
    try:
        return Recipe.model_validate(data)
    except ValidationError as error:
        keys = dict.fromkeys(" ".join(map(str, each["loc"][:2])) for each in error.errors())
        raise InputError(
            *(
                say(
                    "{source}: '{key}' is not understood. A recipe may have table, encoding, sheets, heading_rows "
                    "(such as 3-4), columns, constants (year, month, area, sex), unit (such as 1000), leave_out and "
                    "repeats (add, last, once or count).",
                    source=source,
                    key=key,
                )
                for key in keys
            )
        ) from None


def read_recipe(path: Path) -> Recipe:
    return recipe_from(read_toml(path), path.name)


def corrected(recipe: Recipe, corrections: Recipe) -> Recipe:
    """The recipe with all that the `corrections` say. A column that they name replaces any other of its meaning."""
    others = {
        label: meaning for label, meaning in recipe.columns.items() if meaning not in corrections.columns.values()
    }
    joined = {"columns": others | corrections.columns, "constants": recipe.constants | corrections.constants}
    return recipe.model_copy(update=corrections.model_dump(exclude_defaults=True) | joined)


def span_of(text: str) -> range | None:
    """The rows that a text such as 3-5 names, counted from 0. None for any other text."""
    found = SPAN.fullmatch(text.strip())
    return range(int(found[1]) - 1, int(found[2] or found[1])) if found else None


def spans(rows: Iterable[int]) -> tuple[str, ...]:
    """Rising rows that are counted from 0, as texts such as 3-5."""
    runs: list[list[int]] = []
    for row in rows:
        if runs and runs[-1][1] == row:
            runs[-1][1] += 1
        else:
            runs.append([row + 1, row + 1])
    return tuple(str(first) if first == last else f"{first}-{last}" for first, last in runs)
