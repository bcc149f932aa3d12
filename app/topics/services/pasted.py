"""A supply that is typed or pasted on the page, as the rows of a scenario. It is read as a file would be."""

import re
from contextlib import suppress
from typing import Any

from twpop.data.reading.grid import Grid
from twpop.data.reading.provisions.centres import Centre, has_points
from twpop.data.reading.provisions.columns import headed, key_in
from twpop.data.reading.provisions.files import Provisions, read_sheet
from twpop.data.reading.provisions.rows import PLACES, is_total_label
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import Reading
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.regions.tree import Group
from twpop.results.places import Places
from twpop.topics.services.supply import MEASURE_WORDS, SUPPLY

TYPED = ["area", "supply", "year"]
"""The columns of lines that have no headings."""


def pasted_supply(text: str, notes: list[str]) -> tuple[list[dict[str, Any]], str]:
    """Its rows, and the measure that its headings name, if any.

    Lines with no headings are the rows of a scenario, so those of one area and year add up.
    """
    rows = [_cells(line) for line in text.splitlines()]
    filled = [row for row in rows if any(row)]
    if not any(re.search(r"\d", "".join(row)) for row in filled) and len(filled) < 2:
        return [], ""
    first = next(number for number, row in enumerate(rows) if any(row))
    top = [cell for cell in rows[first] if cell]
    if any(key_in(cell) in PLACES for row in filled if not re.search(r"\d", "".join(row)) for cell in row):
        if len(top) == 2 and key_in(top[0]) and not key_in(top[1]):  # lines may still have a year of their own
            rows[first] = [*top, "year"]
            return _read(rows, Recipe(columns={"B": SUPPLY.column}), notes)
        return _read(rows, Recipe(), notes)
    rows = [[cell for cell in row if cell] for row in rows]
    if re.search(r"\d", "".join(top)):
        return _read([TYPED, *rows], Recipe(repeats="add"), notes)
    measure = next(filter(None, map(SUPPLY.measure_in, top)), "")
    return _read([TYPED, *rows[first + 1 :]], Recipe(repeats="add"), notes)[0], measure


def as_pasted(table: Provisions, finder: AreaFinder) -> str:
    """The lines that `pasted_supply` reads back: one for each area, or for each centre if any has a point."""
    places = Places(finder.tree, None, False)

    def name(area: int) -> str:
        return places.full_name(area, "zh") if finder.taiwan else finder.tree.codes[area]

    counts = MEASURE_WORDS[table.measure] if table.measure else say("Supply")
    rows: list[list[object]]
    if has_points(table.centres):
        headings = [say("Area"), counts, say("Centre"), say("Longitude"), say("Latitude"), say("Year")]
        rows = [
            [name(area), f"{amount:.10g}", " ".join(centre.split()), *(point or ("", "")), year or ""]
            for area, year, amount, centre, point in table.centres
        ]
    else:
        headings = [say("Area"), counts] if table.measure else []
        rows = [[name(area), f"{amount:.10g}", year or ""] for area, year, amount in table.rows]
    lines = ["\t".join(heading.into() for heading in headings), *("\t".join(map(str, row)).strip() for row in rows)]
    return "\n".join(filter(None, lines))


def _cells(line: str) -> list[str]:
    """A spreadsheet parts cells with tabs, and a typist with commas or spaces."""
    if "\t" in line:
        return [cell.strip() for cell in line.split("\t")]
    gap = r"\s+(?=\d)" if re.search(r"\d", line) else r"\s+"
    return [cell.strip() for cell in re.split(rf"\s*[,，](?!\d{{3}}(?:\D|$))\s*|{gap}", line.strip())]


def _read(rows: list[list[str]], recipe: Recipe, notes: list[str]) -> tuple[list[dict[str, Any]], str]:
    """A form is read without the data. So each area that is not Taiwan's, such as a group or an outline, stands for
    itself here, and is looked up with the rest of the scenario. Such a table may be another country's, so whether its
    points must lie in Taiwan is also left until then."""
    grid = Grid.of(say("the pasted table").into(), rows)
    finder = AreaFinder(taiwan_tree())
    layout = headed(grid, finder, SUPPLY, recipe)
    labels = [row[0] for row in grid.rows()[layout.header_rows.stop :] if row[0] and not is_total_label(row[0])]
    headings = grid.rows()[layout.header_rows.start]
    only_areas = key_in(headings[0]) in ("name", "code") and "address" not in map(key_in, headings)
    own = dict.fromkeys(label for label in labels if only_areas and not finder.knows(label))
    finder = AreaFinder(finder.tree.with_groups([Group(label, label, {}) for label in own]))
    finder.points_in_taiwan = not own
    typed = {}
    for label in labels:
        with suppress(InputError):
            typed[finder.find(label)] = label
    table = read_sheet(grid, finder, SUPPLY, Reading(recipe=recipe), notes)
    centres = table.centres if has_points(table.centres) else [Centre(*row, "", None) for row in table.rows]
    found = []
    for area, year, amount, name, point in centres:
        optional = {"year": year, "name": name} | dict(zip(("longitude", "latitude"), point or (), strict=False))
        row = {"area": typed.get(area, finder.tree.codes[area]), "supply": amount}
        found.append(row | {key: value for key, value in optional.items() if value})
    return found, table.measure
