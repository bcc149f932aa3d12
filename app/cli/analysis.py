"""Commands on the nation alone."""

from pathlib import Path
from typing import Annotated

from typer import Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, loaded, show
from twpop.messages import say


def _report(analysis: "twpop.Analysis", out: Path | None, columns: list[str] | None = None, decimals: int = 2) -> None:
    table = analysis.table[columns] if columns else analysis.table
    if table.columns[0] == "year":
        table = table[(table["year"] % 5 == 0) | table.index.isin(table.index[[0, -1]])]
    show(table, decimals=decimals)
    print(*analysis.notes, sep="\n")
    if out:
        analysis.save(out)
        print(say("Wrote {out}.", out=out))


@commands.command(help=say("Project the nation alone, from any counted year."))
def national(
    data: option.Data = None,
    scenario: option.Scenario = "trend",
    base: option.Base = None,
    to: option.To = None,
    out: option.MaybeOutFolder = None,
) -> None:
    columns = ["year", "population", "age_0_14", "age_15_64", "age_65_plus", "births", "deaths", "tfr"]
    _report(twpop.national(loaded(data), scenario, base=base, to=to), out, columns)


@commands.command(help=say("Chart how much each national assumption matters."))
def sensitivity(
    data: option.Data = None,
    scenario: option.Scenario = "trend",
    base: option.Base = None,
    to: option.To = None,
    percent: Annotated[float, Option(help=say("How much each assumption is raised and lowered."))] = 10,
    out: option.OutFolder = Path("sensitivity"),
) -> None:
    _report(twpop.sensitivity(loaded(data), scenario, base=base, to=to, percent=percent), out)


@commands.command(help=say("Show where today's rates lead in the very long run."))
def stable(data: option.Data = None, base: option.Base = None, out: option.MaybeOutFolder = None) -> None:
    _report(twpop.stable(loaded(data), base=base), out, decimals=4)


@commands.command(help=say("Compare the ways of forecasting mortality."))
def mortality(data: option.Data = None, out: option.MaybeOutFolder = None) -> None:
    _report(twpop.mortality_contest(loaded(data)), out, decimals=3)


@commands.command(help=say("Check published forecasts against later counts."))
def ex_post(data: option.Data = None, out: option.MaybeOutFolder = None) -> None:
    _report(twpop.ex_post(loaded(data)), out)
