"""Commands that build and check a data folder."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands
from twpop.messages import say

Villages = Annotated[bool, Option("--villages", help=say("Keep villages, so that they can be forecast."))]


@commands.command(help=say("Download the Ministry of the Interior's figures."))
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
) -> None:
    print(
        twpop.fetch(
            data,
            villages=villages,
            years=years,
            url=url,
            moves=moves,
            pace=pace,
            timeout=timeout,
            ca_bundle=ca_bundle,
            progress=True,
        )
    )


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
) -> None:
    print(twpop.import_files(files, data, replace=replace, year=year, villages=villages, add_up=add_up))


@commands.command(help=say("Say what the data hold, lack and get wrong."))
def check(data: option.Data = None) -> None:
    review = twpop.check(data)
    print(replace(review, problems=[]))
    if review.problems:
        raise twpop.InputError("\n".join([say("these problems stop a forecast."), *review.problems]))


@commands.command(help=say("Take back the last import or fetch."))
def undo(data: option.Data = None) -> None:
    print(twpop.undo(data))
