"""Commands that build and check a data folder."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands


@commands.command()
def fetch(
    data: option.Data = None,
    years: Annotated[
        str | None, Option(metavar="2017-2025", help="Default: all from 2017, and two years of moves.")
    ] = None,
    url: Annotated[str | None, Option(metavar="BASE", help="Another address for the services.")] = None,
    moves: Annotated[bool, Option(help="Moves between counties come last, and take about an hour and a half.")] = True,
    pace: Annotated[float | None, Option(metavar="SECONDS", help="The wait between requests. Default: 1.")] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="The wait for an answer.")] = 30,
    ca_bundle: Annotated[
        Path | None, Option(metavar="FILE", help="Certificates to trust in place of the system's.")
    ] = None,
) -> None:
    """Download the Ministry of the Interior's figures."""
    print(
        twpop.fetch(
            data, years=years, url=url, moves=moves, pace=pace, timeout=timeout, ca_bundle=ca_bundle, progress=True
        )
    )


@commands.command("import")
def import_files(
    files: Annotated[list[Path], Argument(metavar="FILE_OR_FOLDER...", help="Tables, a list of areas, or boundaries.")],
    data: option.Data = None,
    replace: Annotated[bool, Option("--replace", help="Take the new figures where they conflict.")] = False,
    year: option.Year = None,
) -> None:
    """Merge your own files into the data folder."""
    print(twpop.import_files(files, data, replace=replace, year=year))


@commands.command()
def check(data: option.Data = None) -> None:
    """Say what the data hold, lack and get wrong."""
    review = twpop.check(data)
    print(replace(review, problems=[]))
    if review.problems:
        raise twpop.InputError("\n".join(["these problems stop a forecast.", *review.problems]))
