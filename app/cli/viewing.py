"""Commands that read results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, show
from twpop.messages import say

INDICATOR_HELP = say("A column of summary.csv, such as population, change_pct or pct_65_plus.")
Indicator = Annotated[str, Option(metavar="NAME", help=INDICATOR_HELP)]
Picture = Annotated[Path, Option(metavar="FILE.png|svg", help=say("The file to write."))]


@commands.command("map", help=say("Draw a map, of one year or of several side by side."))
def draw_map(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.png|svg|html", help=say("The file to write."))],
    indicator: Indicator = "change_pct",
    year: option.Years = None,
    level: option.Level = None,
    area: option.Areas = None,
    language: option.Language = "zh",
) -> None:
    twpop.open_results(results).map(indicator, year, level, area=area, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Draw an area's age pyramid."))
def pyramid(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    year: option.Year = None,
    language: option.Language = "zh",
) -> None:
    twpop.open_results(results).pyramid(area, year, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Draw an area's past and forecast, with intervals."))
def fan(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    indicator: Indicator = "population",
    language: option.Language = "zh",
) -> None:
    twpop.open_results(results).fan(area, indicator, language=language, out=out)
    print(say("Wrote {out}.", out=out))


@commands.command(help=say("Pick out figures, for the screen or for Excel."))
def table(
    results: option.Results,
    indicator: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=say("{indicator_help} Repeat it for several.", indicator_help=INDICATOR_HELP)),
    ] = None,
    area: option.Areas = None,
    level: option.Level = None,
    year: option.Years = None,
    out: Annotated[Path | None, Option(metavar="FILE.xlsx|csv", help=say("Write a file, and do not print."))] = None,
) -> None:
    result = twpop.open_results(results)
    rows = result.table(indicator or (None if out else "population"), area=area, level=level, year=year, out=out)
    if out:
        print(say("Wrote {out}.", out=out))
    else:
        show(
            rows.drop(columns=["name_en", "level", "within", "note"], errors="ignore"),
            say("Illustrative sample") * result.run["sample"],
        )


@commands.command(help=say("Show how results differ, and why."))
def compare(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS RESULTS...", help=say("Results folders. The first is the reference."))
    ],
    out: option.OutFolder = Path("comparison"),
    area: option.Area = None,
    language: option.Language = "zh",
) -> None:
    comparison = twpop.compare(*results)
    comparison.save(out, area=area, language=language)
    show(
        comparison.largest(area=area).drop(columns=["level", "reference", "population"]).dropna(axis=1, how="all"),
        say("Illustrative sample") * comparison.sample,
    )
    print(say("Open {page}.", page=out / "comparison.html"))
