"""Commands that build and check a data folder."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import tomli_w
from typer import Argument, Exit, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, tell
from twpop.data.reading.recipe import Recipe, corrected, read_recipe, recipe_from
from twpop.messages import say

Villages = Annotated[bool, Option("--villages", help=say("Keep villages, so that they can be forecast."))]


@commands.command(help=say("Download the register's and the schools' figures."))
def fetch(
    data: option.Data = None,
    years: Annotated[
        str | None, Option(metavar="2017-2025", help=say("Default: all from 2008, and two years of moves."))
    ] = None,
    url: Annotated[str | None, Option(metavar="BASE", help=say("Another address for the services."))] = None,
    moves: Annotated[
        bool, Option(help=say("Moves between counties come last, and take about an hour and a half."))
    ] = True,
    pace: Annotated[float | None, Option(metavar="SECONDS", help=say("The wait between requests. Default: 1."))] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help=say("The wait for an answer."))] = 30,
    ca_bundle: Annotated[
        Path | None, Option(metavar="FILE", help=say("Certificates to trust in place of the system's."))
    ] = None,
    villages: Villages = False,
    schools: Annotated[bool, Option(help=say("Pupils and classes by school, from the Ministry of Education."))] = True,
    public_copy: Annotated[
        bool,
        Option("--public-copy", help=say("Take the monthly workbooks from a volunteer's public copy on GitHub.")),
    ] = False,
) -> None:
    from twpop.data.fetching.shortfall import Incomplete  # httpx is slow to import

    try:
        changes = twpop.fetch(
            data,
            villages=villages,
            years=years,
            url=url,
            moves=moves,
            pace=pace,
            timeout=timeout,
            ca_bundle=ca_bundle,
            progress=True,
            schools=schools,
            public_copy=public_copy,
        )
    except Incomplete as ending:
        if not ending.can_forecast:
            raise
        tell(str(ending))
        raise Exit(1) from None
    except BaseException as stop:
        for account in getattr(stop, "__notes__", ()):
            print(account)
        if not isinstance(stop, KeyboardInterrupt):
            raise
        tell(say("Stopped. What had arrived is kept. Run the same command again to go on from there."))
        raise Exit(1) from None
    print(changes)


@commands.command("import", help=say("Merge your own files into the data folder."))
def import_files(
    files: Annotated[
        list[Path], Argument(metavar="FILE_OR_FOLDER...", help=say("Tables, a list of areas, or boundaries."))
    ],
    data: option.Data = None,
    replace: Annotated[bool, Option("--replace", help=say("Take the new figures where they conflict."))] = False,
    year: option.Year = None,
    villages: Villages = False,
    add_up: Annotated[
        list[str] | None, Option(metavar="COLUMN", help=say("Add up the rows that differ only in this column."))
    ] = None,
    table: Annotated[
        str, Option("--as", metavar="TABLE", help=say("The table that it is, such as totals, dwellings or supply."))
    ] = "",
    column: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=HEADING",
            help=say("Which column is which, by its heading or letter. A * in the heading stands for any text."),
        ),
    ] = None,
    sheet: Annotated[list[str] | None, Option(metavar="NAME", help=say("Read only this sheet."))] = None,
    headings: Annotated[str, Option(metavar="3-4", help=say("The rows of the headings."))] = "",
    constant: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help=say("The year, month, area or sex of every row."))
    ] = None,
    unit: Annotated[float | None, Option(metavar="1000", help=say("What the figures are counted in."))] = None,
    leave_out: Annotated[
        list[str] | None,
        Option(metavar="ROWS", help=say("Rows not to read: by number, by a text that they hold, or HEADING=TEXT.")),
    ] = None,
    repeats: Annotated[
        str,
        Option(
            metavar="WAY",
            help=say("Rows of one area and period: add them, take the last, take equal ones once, or count them."),
        ),
    ] = "",
    encoding: Annotated[str, Option(metavar="cp950", help=say("The encoding of a text file."))] = "",
    recipe: Annotated[
        Path | None, Option(metavar="FILE.toml", help=say("A recipe, which the other options correct."))
    ] = None,
    preview: Annotated[
        bool, Option("--preview", help=say("Print each sheet's recipe and totals, and change nothing."))
    ] = False,
    publisher: Annotated[
        str | None, Option(metavar="TEXT", help=say("Who published these tables, for documents to cite."))
    ] = None,
) -> None:
    options = {
        "table": table,
        "columns": {heading: name for name, heading in _pairs(column, "--column NAME=HEADING")},
        "sheets": sheet or (),
        "heading_rows": headings,
        "constants": dict(_pairs(constant, "--constant NAME=VALUE")),
        "unit": unit,
        "leave_out": leave_out or (),
        "repeats": repeats,
        "encoding": encoding,
    }
    written = read_recipe(recipe) if recipe else Recipe()
    given = corrected(written, recipe_from(options, say("The recipe"))).as_data()
    changes = twpop.import_files(
        files,
        data,
        replace=replace,
        year=year,
        villages=villages,
        add_up=add_up,
        recipe=given,
        preview=preview,
        publisher=publisher,
    )
    if preview:
        for source, used in changes.recipes.items():
            print(f"# {source}", tomli_w.dumps(used), sep="\n")
        print(say("Nothing has changed yet. Without --preview:"))
    print(changes)


def _pairs(values: list[str] | None, form: str) -> list[tuple[str, str]]:
    pairs = [value.replace("＝", "=").partition("=") for value in values or ()]
    for name, sign, value in pairs:
        if not (name and value):
            raise twpop.InputError(say("'{text}' is not of the form {form}.", text=name + sign + value, form=form))
    return [(name.strip(), value.strip()) for name, _, value in pairs]


@commands.command(help=say("Say what the data hold, lack and get wrong."))
def check(data: option.Data = None) -> None:
    review = twpop.check(data)
    print(replace(review, problems=[]))
    if review.problems:
        raise twpop.InputError("\n".join([say("these problems stop a forecast."), *review.problems]))


@commands.command(help=say("Take back the last import or fetch."))
def undo(data: option.Data = None) -> None:
    print(twpop.undo(data))
