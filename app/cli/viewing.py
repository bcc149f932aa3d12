"""Commands that read results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, show

INDICATOR_HELP = "A column of summary.csv, such as population, change_pct or pct_65_plus."
Indicator = Annotated[str, Option(metavar="NAME", help=INDICATOR_HELP)]
Picture = Annotated[Path, Option(metavar="FILE.png|svg", help="The file to write.")]


@commands.command("map")
def draw_map(
    results: option.Results,
    out: Annotated[Path, Option(metavar="FILE.png|svg|html", help="The file to write.")],
    indicator: Indicator = "change_pct",
    year: option.Years = None,
    level: option.Level = None,
    area: option.Areas = None,
    language: option.Language = "zh",
) -> None:
    """Draw a map, of one year or of several side by side."""
    twpop.open_results(results).map(indicator, year, level, area=area, language=language, out=out)
    print(f"Wrote {out}.")


@commands.command()
def pyramid(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    year: option.Year = None,
    language: option.Language = "zh",
) -> None:
    """Draw an area's age pyramid."""
    twpop.open_results(results).pyramid(area, year, language=language, out=out)
    print(f"Wrote {out}.")


@commands.command()
def fan(
    results: option.Results,
    out: Picture,
    area: option.Area = None,
    indicator: Indicator = "population",
    language: option.Language = "zh",
) -> None:
    """Draw an area's past and forecast, with intervals."""
    twpop.open_results(results).fan(area, indicator, language=language, out=out)
    print(f"Wrote {out}.")


@commands.command()
def table(
    results: option.Results,
    indicator: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"{INDICATOR_HELP} Repeat it for several.")
    ] = None,
    area: option.Areas = None,
    level: option.Level = None,
    year: option.Years = None,
    out: Annotated[Path | None, Option(metavar="FILE.xlsx|csv", help="Write a file, and do not print.")] = None,
) -> None:
    """Pick out figures, for the screen or for Excel."""
    result = twpop.open_results(results)
    rows = result.table(indicator or (None if out else "population"), area=area, level=level, year=year, out=out)
    if out:
        print(f"Wrote {out}.")
    else:
        show(
            rows.drop(columns=["name_en", "level", "within", "note"], errors="ignore"),
            "Illustrative sample" * result.run["sample"],
        )


@commands.command()
def compare(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS RESULTS...", help="Results folders. The first is the reference.")
    ],
    out: option.OutFolder = Path("comparison"),
    area: option.Area = None,
    language: option.Language = "zh",
) -> None:
    """Show how results differ, and why."""
    comparison = twpop.compare(*results)
    comparison.save(out, area=area, language=language)
    show(
        comparison.largest(area=area).drop(columns=["level", "reference", "population"]).dropna(axis=1, how="all"),
        "Illustrative sample" * comparison.sample,
    )
    print(f"Open {out / 'comparison.html'}.")
