"""The options that commands share, so that each means the same everywhere."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import twpop
from twpop.cli.framework import Group
from twpop.messages import Text, dating, language, say, year_heading
from twpop.messages.widths import text_width

if TYPE_CHECKING:
    import pandas as pd

    from twpop.results.glossary import Glossary

MOST_NOTES = 3
"""On how the data were read."""
USUAL_WIDTH, FEWEST_ACROSS = 120, 3
"""The columns of a screen whose size is unknown, and the years in a block however narrow it is."""

commands = typer.Typer(
    help=say("Forecast the population and households of Taiwan's regions, counties and townships."),
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _year(text: str) -> int | None:
    from twpop.runtime.options import one_year

    return one_year(text)


def _set_calendar(context: typer.Context, name: str | None) -> None:
    from twpop.runtime.options import calendar_name

    context.with_resource(dating(calendar_name(name)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"twpop {twpop.__version__}")
        raise typer.Exit


@commands.callback()
def _top(
    version: Annotated[bool, Option("--version", callback=_show_version, help=say("Show the version."))] = False,
) -> None:
    pass


Data = Annotated[
    Path | None, Option(metavar="DIR", help=say("The data folder. Default: twpop-data in your home folder."))
]
Scenario = Annotated[
    str,
    Option(
        metavar="NAME|FILE",
        help=say(
            "trend, ndc2026-high, -medium, -low, migration-5, migration-10, no-migration, or a TOML or XLSX file."
        ),
    ),
]
Tested = Annotated[
    str,
    Option(
        metavar="NAME|FILE",
        help=say("As for run. With migration, the variants of migration are scored beside the trend, which is blend."),
    ),
]
Base = Annotated[int | None, Option(parser=_year, metavar="YEAR", help=say("The base year. Rows after it are hidden."))]
To = Annotated[int | None, Option(parser=_year, metavar="YEAR", help=say("The last year."))]
Year = Annotated[int | None, Option(parser=_year, metavar="YEAR", help=say("The year."))]
Years = Annotated[list[str] | None, Option(metavar="YEARS", help=say("Such as 2045, 2025,2045 or 2026-2035."))]
Model = Annotated[
    str | None, Option(metavar="NAME", help=say("The county model: blend (default), multiregional or ratios."))
]
Simulations = Annotated[int | None, Option(metavar="N", help=say("Trajectories for intervals, such as 1000."))]
Seed = Annotated[int | None, Option(metavar="N", help=say("The same seed gives the same intervals."))]
Scheduler = Annotated[str | None, Option(metavar="local|tcp://...", help=say("Run on a Dask cluster."))]
Workers = Annotated[int | None, Option(metavar="N", help=say("Threads, or local Dask workers. Default: one a core."))]
OutFolder = Annotated[Path, Option(metavar="DIR", help=say("The folder to write."))]
MaybeOutFolder = Annotated[Path | None, Option(metavar="DIR", help=say("Also write the tables to this folder."))]
Results = Annotated[Path, Argument(metavar="RESULTS", help=say("A results folder."))]
Area = Annotated[str | None, Option(metavar="CODE|NAME", help=say("An area."))]
Areas = Annotated[list[str] | None, Option(metavar="CODE|NAME", help=say("An area. Repeat it for several."))]
Level = Annotated[
    str | None, Option(metavar="NAME", help=say("region, county, township, village, group, or a level of your own."))
]
Lowest = Annotated[str | None, Option(metavar="NAME", help=say("Stop at this level, such as county or township."))]
Calendar = Annotated[
    str | None,
    Option(callback=_set_calendar, metavar="roc|western", help=say("How years are given. Default: roc in Chinese.")),
]
Notes = Annotated[bool, Option("--notes", help=say("Print every note, and not only those that need action."))]
Language = Annotated[str, Option("--language", "--lang", metavar="zh|en", help=say("The language of labels."))]


def tell(text: str) -> None:
    """Progress or a note, on standard error. It follows what was printed before it, where both go to one file."""
    sys.stdout.flush()
    print(text, file=sys.stderr)


def loaded(folder: Path | None) -> "twpop.Dataset":
    data = twpop.load(folder)
    if data.sample:
        tell(say("Using the illustrative sample: its detail is modelled. For real data, run `twpop fetch`."))
    for note in data.notes[:MOST_NOTES]:
        tell(say("Note: {note}", note=note))
    if len(data.notes) > MOST_NOTES:
        tell(say("... and {count} more notes: see `twpop check`.", count=len(data.notes) - MOST_NOTES))
    return data


def show(
    table: "pd.DataFrame",
    title: str = "",
    decimals: int = 2,
    labels: dict[str, Text] | None = None,
    marks: "pd.DataFrame | None" = None,
    folded: bool = False,
    known: "Glossary | None" = None,
) -> None:
    """Print a table, with Chinese names aligned and large numbers in thousands. `marks` says which are estimates.
    A `folded` table has years across, and is cut into blocks of them that fit the screen. `known` is the glossary of
    its results, which has their scenario's own indicators."""
    import pandas as pd

    from twpop.documents.workbooks.spreadsheet import ESTIMATED_PAST, in_words
    from twpop.results.rounding import as_shown
    from twpop.topics import glossary

    def text(column: pd.Series) -> pd.Series:
        if column.dtype.kind not in "if":
            return column
        if column.name in ("year", "base"):
            return column.map(lambda year: "-" if pd.isna(year) else year_heading(int(year), between=""))
        places = 0 if (column.dropna() % 1 == 0).all() else decimals
        words = column.map(lambda value: "-" if pd.isna(value) else f"{as_shown(value, places):,.{places}f}")
        if marks is None or column.name not in marks or not marks[column.name].any():
            return words
        return words + (marks[column.name] & column.notna()).map({True: "*", False: " "})

    if marks is not None and "period" in table and language() == "zh":  # a past that is marked was not counted
        is_estimate = (table["period"] == "past") & marks.any(axis=1)
        table = table.assign(period=table["period"].mask(is_estimate, ESTIMATED_PAST.into()))
    worded = in_words(table.apply(text), known or glossary(), language(), labels).rename_axis(columns=None)
    worded = worded.rename(
        columns=lambda key: year_heading(key, between="") if isinstance(key, int) and key > 1900 else key
    )
    with pd.option_context("display.unicode.east_asian_width", True):
        blocks = _blocks(worded, sum(not isinstance(key, int) for key in table)) if folded else [worded]
        figures = "\n\n".join(block.to_string(index=False) for block in blocks)
        print(*filter(None, [title, figures]), sep="\n", end="\n\n")


def _blocks(table: "pd.DataFrame", stubs: int) -> list["pd.DataFrame"]:
    """Each has the first `stubs` columns, and as many of the others as fit the screen."""
    widths = [1 + max(text_width(str(cell)) for cell in [heading, *cells]) for heading, cells in table.items()]
    room = shutil.get_terminal_size((USUAL_WIDTH, 0)).columns - sum(widths[:stubs])
    across = max(FEWEST_ACROSS, room // max(widths[stubs:]))
    figures = range(stubs, len(widths))
    return [
        table.iloc[:, [*range(stubs), *figures[first : first + across]]] for first in range(0, len(figures), across)
    ]
