"""What a refusal adds: how much of the sheet was understood, and the command that would finish the job."""

import re
from collections.abc import Sequence
from pathlib import Path

from twpop.data.declared import TABLES
from twpop.data.importing.given import table_names
from twpop.data.importing.sketch import Sketch, sketch_of
from twpop.data.reading.grid import Grid
from twpop.data.reading.meanings import UNUSED, key_names, letter_of, place_in
from twpop.data.reading.sheet import Reading
from twpop.messages import Text, say, some
from twpop.messages.errors import ADVICE
from twpop.messages.records import Record
from twpop.regions.names import AreaFinder

COLUMNS_SHOWN = 8
MOST_SUGGESTED = 3
"""Columns of figures that a command offers to name."""
BLANKS = {
    "WAY": say("WAY is add (the rows are parts of one figure), last (the later row holds) or once (they are copies)."),
    "ROW": say("ROW is the number of a row that does not belong in the table. If it belongs, correct it in the file."),
}
"""What a word in capitals stands for."""


def advice(
    file: Path, grid: Grid, finder: AreaFinder, reading: Reading, options: Sequence[str], refusal: Sequence[Record] = ()
) -> list[Record]:
    """`options` are those of the command that no recipe holds, such as --data and its folder. The command also takes
    those that the records of the `refusal` carry."""
    if not grid.where(grid.cells, str.strip).any():
        return []
    sketch = sketch_of(grid, finder, reading)
    settling = [option for record in refusal for option in record.options]
    if table := dict(settling).get("--as"):
        sketch = sketch._replace(table="" if table == "TABLE" else table)
    arguments = [str(file), *options, *_corrections(sketch, reading, settling)]
    command = " ".join(["twpop import", *map(_quoted, arguments)])
    to_finish = say(
        "To say what the table means, check this command, fill in any word in capitals, and run it:\n  {command}\n"
        "{choices}\n--headings, --leave-out, --repeats and --constant correct the rest: see twpop import --help.",
        command=command,
        choices=_choices(sketch.table, reading),
    )
    blanks = [BLANKS[word] for word in BLANKS if word in arguments]
    return [Record(ADVICE, words) for words in (_understood(sketch, grid), to_finish, *blanks)]


def _understood(sketch: Sketch, grid: Grid) -> Text:
    columns = sketch.understood.columns
    known = [f"{_heading(label)} = {meaning}" for label, meaning in columns.items() if meaning != UNUSED]
    unknown = [_heading(label) for label, meaning in columns.items() if meaning == UNUSED]
    return say(
        "{source} was taken to have its headings in row {rows}. Understood: {known}. Not understood: {unknown}.",
        source=grid.source,
        rows=sketch.understood.heading_rows,
        known=some(known, COLUMNS_SHOWN) if known else say("no column"),
        unknown=some(unknown, COLUMNS_SHOWN) if unknown else say("no column"),
    )


def _heading(label: str) -> str:
    index, heading = place_in(label)
    return heading or letter_of(index or 0)


def _corrections(sketch: Sketch, reading: Reading, settling: list[tuple[str, str]]) -> list[str]:
    """The user's own options, those that the sheet seems to need, and those that would settle the refusal."""
    given = reading.recipe
    options = ["--as", sketch.table or "TABLE"]
    columns = sketch.understood.columns
    headings = [_heading(label) for label in columns]
    for label, meaning in _columns(sketch, reading).items():
        index, _ = place_in(label)
        unique = headings.count(_heading(label)) == 1
        options += ["--column", f"{meaning}={_heading(label) if unique else letter_of(index or 0)}"]
    single = {
        "--encoding": given.encoding,
        "--headings": given.heading_rows,
        "--unit": f"{given.unit:.10g}" if given.unit else sketch.unit,
        "--repeats": given.repeats,
        "--year": reading.year or ("" if sketch.dated else "YEAR"),
    }
    repeated = {
        "--sheet": given.sheets,
        "--constant": [f"{name}={value}" for name, value in given.constants.items()],
        "--leave-out": given.leave_out,
        "--add-up": reading.add_up,
    }
    single |= {flag: value for flag, value in settling if flag in single}
    pairs = [(flag, str(value)) for flag, value in single.items() if value]
    pairs += [(flag, value) for flag, values in repeated.items() for value in values]
    pairs += [(flag, value) for flag, value in settling if flag not in ("--as", *single)]
    return options + [word for pair in dict.fromkeys(pairs) for word in pair]


def _columns(sketch: Sketch, reading: Reading) -> dict[str, str]:
    """By label: the meanings that the user gave, and those of the columns that the table still lacks."""
    understood = sketch.understood.columns
    given = set(reading.recipe.columns.values())
    if given and reading.provision:  # the user may have called these otherwise
        given |= {*reading.provision.figure_names, "centre", "centre_code"}
    columns = {label: meaning for label, meaning in understood.items() if meaning.split(" ")[0] in given - {UNUSED}}
    if UNUSED in given:
        columns |= {label: UNUSED for label, meaning in understood.items() if meaning == UNUSED}
    present = {meaning.split(" ")[0] for meaning in understood.values()}
    for label, key in sketch.likely.items():
        if key and key not in present | set(columns.values()):
            columns[label] = key
    figures = [label for label, key in sketch.likely.items() if not key]
    lacking = [name for name in _figures(sketch.table, reading) if name not in present]
    if len(lacking) == len(_figures(sketch.table, reading)):
        only = lacking[0] if lacking and len(figures) == 1 else "NAME"
        columns |= dict.fromkeys(figures[:MOST_SUGGESTED], only)
    names = {*key_names(), *_figures(sketch.table, reading)}
    simple = [(label, meaning) for label, meaning in understood.items() if meaning in names]
    return columns or dict(simple[-1:])  # one as an example


def _figures(table: str, reading: Reading) -> list[str]:
    """A table's figures, with the one that a bare column holds first."""
    if table in TABLES:
        names = [TABLES[table].bare_measure, *(measure.name for measure in TABLES[table].measures)]
        return [name for name in dict.fromkeys(names) if name]
    return [name for kind in reading.provisions if kind.column == table for name in (kind.column, *kind.measures)]


def _choices(table: str, reading: Reading) -> Text:
    if not table:
        return say("TABLE is one of {tables}.", tables=some(table_names(reading.provisions), 99))
    keys = TABLES[table].dimensions if table in TABLES else reading.provisions[0].key_names
    return say("The columns of {table} are {names}.", table=table, names=some([*keys, *_figures(table, reading)], 99))


def _quoted(word: str) -> str:
    """As both Windows and Unix take it."""
    return f'"{word}"' if re.search(r"[\s()&|<>;*?'#$!\[\]{},]", word) else word
