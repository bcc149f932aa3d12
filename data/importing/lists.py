"""Lists that count nothing, such as that of schools, when the user says which column is which."""

from pathlib import Path

import pandas as pd

from twpop.data.importing.recognise import sheets_for
from twpop.data.reading.corrections import every_column, layout_for, one_column, rows_named
from twpop.data.reading.formats import filled_grids
from twpop.data.reading.recipe import Recipe, spans
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder

LISTS = {
    "areas": (("area", "name", "level", "parent"), ("name_en",)),
    "schools": (("school", "name", "area", "kind"), ("sector", "longitude", "latitude")),
    "successors": (("old", "new"), ("share", "year")),
}
"""Each list's columns: those that it needs, and those that it may have."""


def as_listed(file: Path, recipe: Recipe, finder: AreaFinder, to: Path, notes: list[str]) -> Path:
    """The file's list under the folder's own headings, as a CSV file of the same name in the new folder `to`."""
    needed, optional = LISTS[recipe.table]
    grids = filled_grids(file, notes, recipe.encoding)
    grid = sheets_for(grids, finder, recipe)[0]
    layout = layout_for(grid, finder, recipe)
    columns = every_column(grid, layout)
    named = {column.heading: column for column in columns if column.heading in (*needed, *optional)}
    named |= {name: one_column(grid, label, columns) for label, name in recipe.columns.items()}
    if not {*needed} <= named.keys() <= {*needed, *optional}:
        raise InputError(
            by_reader(
                say(
                    "{source}: name each of the columns {needed} with --column NAME=HEADING. It may "
                    "also have {optional}.",
                    source=grid.source,
                    needed=some(needed),
                    optional=some(optional),
                ),
                page=say("{source}: a column that this list needs is missing. Choose what each column means."),
            )
        )
    if unused := [column.heading for column in columns if column not in named.values()]:
        notes.append(say("{source}: columns not used: {unread}.", source=grid.source, unread=some(unused, 12)))
    rows = pd.DataFrame({name: grid.texts[grid.cells[:, column.index]] for name, column in named.items()})
    if len(left_out := rows_named(grid, layout, recipe.leave_out)):
        first = rows.iloc[left_out[0], 0]
        words = say("{source}: rows not used: {rows} ({first}).")
        notes.append(words.filled({"source": grid.source, "rows": some(spans(left_out.tolist()), 30), "first": first}))
    to.mkdir()
    rows.drop(left_out).loc[layout.header_rows.stop :].to_csv(to / file.name, index=False)
    return to / file.name
