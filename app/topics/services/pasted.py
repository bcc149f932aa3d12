"""A supply that is typed or pasted on the page. Its lines are cut into cells here, and read as a file's are."""

import csv
import io
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from twpop.data.reading.grid import Grid
from twpop.data.reading.layout import NUMBER
from twpop.data.reading.provisions.centres import Centre, has_points
from twpop.data.reading.provisions.columns import key_in
from twpop.data.reading.provisions.files import Provisions, read_as_written
from twpop.data.reading.provisions.proposing import REMARK
from twpop.data.reading.provisions.rows import PLACES, is_total_label, unit_after
from twpop.data.reading.recipe import Recipe, span_of
from twpop.data.reading.sheet import Reading
from twpop.messages import Text, say
from twpop.messages.errors import InputError, first_few
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.regions.tree import Group
from twpop.results.places import Places
from twpop.topics.services.supply import MEASURE_WORDS, SUPPLY

SOURCE = say("the pasted table")
BARE_COLUMNS = 3
"""Lines with no headings have an area, a figure and perhaps a year."""
MOST_READINGS = 12
"""A refusal names the first few faults of one kind, so a preview reads the lines again without those."""
PLAINLY_A_YEAR = re.compile(r"20[2-9]\d")
GAP = re.compile(r"\s*,(?!\d{3}(?!\d))\s*|(?<=\D),|\s*:\s*(?=\d)|(?<!民國)(?<!西元)\s+(?=\d|民國|西元)")
"""Between typed cells. A comma before three digits parts a figure's thousands."""
NO_GAP = re.compile(r"^(\D+[縣市鄉鎮區村里])(?=\d[\d,.]*[^\d\s]?(\s|$))")
THOUSANDS_OR_YEAR = re.compile(r"(?<=\D,)(\d{1,3}),(1[0-6]\d)$")
"""As in 臺東市,4,120."""

Rows = list[list[str]]


class Pasted(NamedTuple):
    rows: list[dict[str, Any]]
    """As a scenario has them."""
    measure: str
    """Places or units, if the headings or the figures say which."""
    left_out: list[Text]
    """Each line that gave no row, with the cause."""


def read_pasted(text: str, notes: list[str], wanted: str = "") -> Pasted:
    """Of a table that has both places and units, the measure that is `wanted` is read."""
    return _read_lines(cells_of(text), notes, wanted)


def read_good_lines(text: str, notes: list[str], wanted: str = "") -> tuple[Pasted, list[Text]]:
    """What the lines that can be read give, and the fault of each other line, in order. It is for a preview only."""
    lines = cells_of(text)
    faults = dict[int, Text]()
    pasted = Pasted([], "", [])
    for _ in range(MOST_READINGS):
        try:
            pasted = _read_lines(lines, notes, wanted)
            break
        except InputError as error:
            found = {line: words for words in error.problems if (line := _line_of(words)) and any(lines[line - 1])}
        if not found:
            break
        # A total cannot be checked once some of its lines are set aside.
        faults |= {line: words for line, words in found.items() if not (faults and "total" in words.values)}
        lines = [[] if line in found else cells for line, cells in enumerate(lines, 1)]
    return pasted, [faults[line] for line in sorted(faults)]


def _line_of(fault: Text) -> int:
    """The line of the box that it names, or else 0."""
    line = fault.values.get("line") or fault.values.get("row")
    return line if isinstance(line, int) else 0


def _read_lines(lines: Rows, notes: list[str], wanted: str) -> Pasted:
    if not any(map(any, lines)):
        return Pasted([], "", [])
    if doubts := [_year_or_figure(number, lines[number]) for number in doubtful_lines(lines)]:
        raise InputError(*first_few(doubts))
    rows, recipe = _with_headings(lines)
    added = len(rows) - len(lines)
    grid = Grid.of(SOURCE.into(), rows)
    finder, typed = _finder_for(rows)
    remarks = list[str]()
    try:
        table = read_as_written(grid, finder, SUPPLY, Reading(recipe=recipe), remarks, wanted)
    except InputError as error:
        raise InputError(*(replace(each, words=_renumbered(each.words, added)) for each in error.records)) from None
    # The reader's one note on the rows that it left out quotes only the first, and each is named here.
    notes += [_renumbered(note, added) for note in remarks if "first" not in getattr(note, "values", ())]
    centres = table.centres if has_points(table.centres) else [Centre(*row, "", None) for row in table.rows]
    found = [_scenario_row(centre, typed.get(centre.area, finder.tree.codes[centre.area])) for centre in centres]
    return Pasted(found, table.measure, _left_out(lines, table.recipes[grid.source], added))


def cells_of(text: str) -> Rows:
    """A spreadsheet parts cells with tabs, and a typist with commas or spaces."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter="\t"))
    except csv.Error:
        raise InputError(say("This is too long for a cell of a table. Paste one area on each line.")) from None
    return [_typed_cells(row[0]) if len(row) == 1 else [cell.strip() for cell in row] for row in rows]


def _typed_cells(line: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).strip()
    if REMARK.match(line):
        return [line]
    if not re.search(r"\d", line):
        return re.split(r"\s*,\s*|\s+", line)
    line = THOUSANDS_OR_YEAR.sub(r"\1, \2", NO_GAP.sub(r"\1 ", line))
    return [cell.strip() for cell in GAP.split(line)]


@cache
def _of_taiwan() -> AreaFinder:
    return AreaFinder(taiwan_tree())


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _heading_line(lines: Rows) -> int | None:
    """The first that heads a column of areas. It stands no lower than the first figure."""
    for number, row in enumerate(lines):
        if len(_filled(row)) > 1 and any(key_in(cell) in PLACES for cell in _filled(row)):
            return number
        if any(map(NUMBER.fullmatch, row)):
            break
    return None


def _is_bare(lines: Rows) -> bool:
    """Whether its columns are known by their order: it has no headings, or only those of its areas and figures."""
    top = _heading_line(lines)
    if top is None:
        return True
    headings = _filled(lines[top])
    return len(headings) == 2 and headings == lines[top][:2] and bool(key_in(headings[0])) and not key_in(headings[1])


def _bare_cells(row: list[str]) -> list[str]:
    """A county and its township may have a cell each. The blank cell of a figure stays, before a year."""
    cells = _filled(row)
    if len(cells) > 2 and not re.search(r"\d", cells[0] + cells[1]):
        joined = [cells[0] + cells[1], *cells[2:]]
        return joined if _of_taiwan().knows(joined[0]) else cells
    if len(cells) == 2 and row[0] and not row[1] and PLAINLY_A_YEAR.fullmatch(cells[1]):
        return [cells[0], "", cells[1]]
    return cells


def doubtful_lines(lines: Rows) -> dict[int, list[str]]:
    """By their place: those whose second figure may be a year of the Republic, or a count, and no heading says."""
    bare = {number: _bare_cells(row) for number, row in enumerate(lines)} if _is_bare(lines) else {}
    return {
        number: cells
        for number, cells in bare.items()
        if len(cells) == BARE_COLUMNS
        and re.match(r"\d", cells[1])
        and (re.fullmatch(r"[\d,]+", cells[2]) or unit_after(cells[2]))
        and not PLAINLY_A_YEAR.fullmatch(unicodedata.normalize("NFKC", cells[2]))
    }


def _year_or_figure(number: int, row: list[str]) -> Text:
    area, figure, last = _bare_cells(row)
    if unit_after(last):
        return say("Line {line} has two figures. Keep one of them.", line=number + 1)
    return say(
        "Line {line}: is {last} a year, or a count? For a year, write '{area} {figure} {last}年'. For a count, keep "
        "one figure on the line.",
        line=number + 1,
        area=area,
        figure=figure,
        last=last,
    )


def _with_headings(lines: Rows) -> tuple[Rows, Recipe]:
    """The reader needs a row of headings, so bare lines are given one: in place of their own, or else above them."""
    if not _is_bare(lines):
        return lines, Recipe()
    rows = [_bare_cells(row) for row in lines]
    top = _heading_line(lines)
    first = next(number for number, row in enumerate(rows) if row)
    if top is not None:
        figure = rows[top][1]
    elif _may_be_headings(rows[first]) and any(rows[first + 1 :]):
        top = first
        figure = next(filter(SUPPLY.measure_in, rows[top]), SUPPLY.column)
    else:
        top = -1
        figure = SUPPLY.column
    words = say("Line {line} has more than an area, a figure and a year. Remove the rest, or paste the headings too.")
    wide = [number for number, row in enumerate(rows) if number > top and _has_more(row)]
    if wide:
        raise InputError(*first_few([words.filled({"line": number + 1}) for number in wide]))
    above = rows[: max(top, 0)]
    recipe = Recipe(heading_rows=str(len(above) + 1), columns={"A": "area", "B": SUPPLY.column}, repeats="add")
    return [*above, ["area", figure, "year"], *rows[top + 1 :]], recipe


def _has_more(cells: list[str]) -> bool:
    """Such as a serial number or a centre's name before its area."""
    named_later = len(cells) == BARE_COLUMNS and cells[1].isalpha() and _of_taiwan().knows(cells[1])
    return named_later or len(cells) > BARE_COLUMNS


def _may_be_headings(cells: list[str]) -> bool:
    return not re.search(r"\d", "".join(cells)) and not _of_taiwan().knows(cells[0])


def _finder_for(rows: Rows) -> tuple[AreaFinder, dict[int, str]]:
    """A finder, and what the lines call each area.

    A form is read without the data. So each area that is not Taiwan's, such as a group or an outline, stands for
    itself here, and is looked up with the rest of the scenario. Such a table may be another country's, so whether its
    points must lie in Taiwan is also left until then.
    """
    finder = _of_taiwan()
    top = _heading_line(rows) or 0
    labels = [row[0] for row in rows[top + 1 :] if len(row) > 1 and row[0] and not is_total_label(row[0])]
    only_areas = key_in(rows[top][0]) in ("name", "code") and "address" not in map(key_in, rows[top])
    of_figures = {row[0] for row in rows if any(re.match(r"[\d-]", cell) for cell in row[1:])}
    own = dict.fromkeys(label for label in labels if only_areas and label in of_figures and not finder.knows(label))
    finder = AreaFinder(finder.tree.with_groups([Group(label, label, {}) for label in own]))
    finder.points_in_taiwan = not own
    typed = {}
    for label in labels:
        with suppress(InputError):
            typed[finder.find(label)] = label
    return finder, typed


def _renumbered(words: Any, added: int) -> Any:
    """A message with the number that its line has in the box, where no headings were added."""
    if not isinstance(words, Text) or not added:
        return words
    values = {
        name: value - added if name == "row" else _renumbered(value, added) for name, value in words.values.items()
    }
    return Text(words.template, values)


def _left_out(lines: Rows, recipe: Recipe, added: int) -> list[Text]:
    headings = span_of(recipe.heading_rows) or range(0)
    causes = dict.fromkeys(range(headings.stop), say("Line {line} ({text}) is taken as a title or as headings."))
    unused = say("Line {line} ({text}) is left out, as a remark or a centre that is not open. Correct it if it counts.")
    causes |= {row: unused for span in recipe.leave_out for row in span_of(span) or ()}
    total = say("Line {line} ({text}) is a total, so it is not added.")
    causes = {
        row + added: total for row, cells in enumerate(lines) if any(map(is_total_label, _filled(cells)))
    } | causes
    return [
        causes[row + added].filled({"line": row + 1, "text": " ".join(_filled(cells))})
        for row, cells in enumerate(lines)
        if any(cells) and row + added in causes
    ]


def _scenario_row(centre: Centre, area: str) -> dict[str, Any]:
    point = dict(zip(("longitude", "latitude"), centre.point or (), strict=False))
    optional = {"year": centre.year, "name": centre.name} | point
    return {"area": area, "supply": centre.amount} | {key: value for key, value in optional.items() if value}


def as_pasted(table: Provisions, finder: AreaFinder) -> str:
    """A file's table, as the lines that `read_pasted` reads back."""
    places = Places(finder.tree, None, False)

    def name(area: int) -> str:
        return places.full_name(area, "zh") if finder.taiwan else finder.tree.codes[area]

    centres = table.centres if has_points(table.centres) else [Centre(*row, "", None) for row in table.rows]
    return as_lines([_scenario_row(centre, name(centre.area)) for centre in centres], table.measure)


def as_lines(rows: list[dict[str, Any]], measure: str) -> str:
    """A scenario's rows, with their centres if any has a point."""
    counts = MEASURE_WORDS[measure] if measure else say("Supply")
    headings = {"area": say("Area"), "supply": counts}
    with_points = any("longitude" in row for row in rows)
    if with_points:
        headings |= {"name": say("Centre"), "longitude": say("Longitude"), "latitude": say("Latitude")}
    headings["year"] = say("Year")
    lines = [[heading.into() for heading in headings.values()]] if measure or with_points else []
    for row in rows:
        cells = row | {"supply": f"{row['supply']:.10g}"}
        lines.append([" ".join(str(cells.get(key, "")).split()) for key in headings])
    return "\n".join("\t".join(line).strip() for line in lines)
