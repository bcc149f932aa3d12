"""Commands on the nation alone."""

from pathlib import Path
from typing import Annotated

from typer import Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, loaded, show


def _report(analysis: "twpop.Analysis", out: Path | None, columns: list[str] | None = None, decimals: int = 2) -> None:
    table = analysis.table[columns] if columns else analysis.table
    if table.columns[0] == "year":
        table = table[(table["year"] % 5 == 0) | table.index.isin(table.index[[0, -1]])]
    show(table, decimals=decimals)
    print(*analysis.notes, sep="\n")
    if out:
        analysis.save(out)
        print(f"Wrote {out}.")


@commands.command()
def national(
    data: option.Data = None,
    scenario: option.Scenario = "trend",
    base: option.Base = None,
    to: option.To = None,
    out: option.MaybeOutFolder = None,
) -> None:
    """Project the nation alone, from any counted year."""
    columns = ["year", "population", "age_0_14", "age_15_64", "age_65_plus", "births", "deaths", "tfr"]
    _report(twpop.national(loaded(data), scenario, base=base, to=to), out, columns)


@commands.command()
def sensitivity(
    data: option.Data = None,
    scenario: option.Scenario = "trend",
    base: option.Base = None,
    to: option.To = None,
    percent: Annotated[float, Option(help="How much each assumption is raised and lowered.")] = 10,
    out: option.OutFolder = Path("sensitivity"),
) -> None:
    """Chart how much each national assumption matters."""
    _report(twpop.sensitivity(loaded(data), scenario, base=base, to=to, percent=percent), out)


@commands.command()
def stable(data: option.Data = None, base: option.Base = None, out: option.MaybeOutFolder = None) -> None:
    """Show where today's rates lead in the very long run."""
    _report(twpop.stable(loaded(data), base=base), out, decimals=4)


@commands.command()
def mortality(data: option.Data = None, out: option.MaybeOutFolder = None) -> None:
    """Compare the ways of forecasting mortality."""
    _report(twpop.mortality_contest(loaded(data)), out, decimals=3)


@commands.command()
def ex_post(data: option.Data = None, out: option.MaybeOutFolder = None) -> None:
    """Check published forecasts against later counts."""
    _report(twpop.ex_post(loaded(data)), out)
