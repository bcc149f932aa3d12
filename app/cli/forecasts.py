"""Commands that make forecasts."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, loaded, show, tell


@commands.command()
def run(
    data: option.Data = None,
    scenario: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help="trend (default), ndc2022-high, -medium, -low, or a TOML file. Repeat it for a subfolder each.",
        ),
    ] = None,
    base: option.Base = None,
    to: option.To = None,
    model: option.Model = None,
    simulations: option.Simulations = None,
    seed: option.Seed = None,
    out: option.OutFolder = Path("results"),
    trajectories: Annotated[
        Path | None, Option(metavar="FILE", help="Save the trajectories in this Parquet file.")
    ] = None,
    scheduler: option.Scheduler = None,
    workers: option.Workers = None,
) -> None:
    """Forecast every area to 2070, and write the results."""
    from twpop.scenario_file import resolve

    scenarios = scenario or ["trend"]
    options: dict = {"base": base, "to": to, "model": model, "simulations": simulations, "seed": seed}
    names = [
        re.sub(r"[^\w -]+", "_", resolve(each, **options)[0].name) for each in scenarios
    ]  # refuses bad ones at once
    if len(set(names)) < len(names) or (trajectories and len(names) > 1):
        raise twpop.InputError("Several scenarios need different names, and cannot share one --trajectories file.")
    dataset = loaded(data)
    tell(f"Projecting {len(dataset.tree):,} areas...")
    options |= {"scheduler": scheduler, "workers": workers, "progress": True}
    if len(scenarios) == 1:
        results = {out: twpop.project(dataset, scenarios[0], trajectories=trajectories, **options)}
    else:
        results = dict(
            zip((out / name for name in names), twpop.project_many(dataset, scenarios, **options), strict=True)
        )
    for folder, result in results.items():
        result.save(folder)
        for note in result.run["assumptions"]:
            tell(f"- {note['en']}")
        nation = result.summary[result.summary["area"] == result.areas["area"][0]]
        years = nation["year"].isin([result.run["base_year"], result.run["end_year"]]) | (nation["year"] % 10 == 0)
        title = (
            f"{result.areas['name_en'][0]}, "
            f"scenario {result.run['scenario']['name']}{' (illustrative sample)' * dataset.sample}"
        )
        show(
            nation.loc[years, ["year", "population", "births", "deaths", "pct_65_plus", "households"]].dropna(
                axis=1, how="all"
            ),
            title,
            1,
        )
        print(f"Open {folder / 'report.html'} or {folder / 'forecast.xlsx'}.")


@commands.command()
def backtest(
    data: option.Data = None,
    scenario: option.Scenario = "trend",
    base: option.Base = None,
    to: option.To = None,
    model: option.Model = None,
    simulations: option.Simulations = None,
    seed: option.Seed = None,
    out: option.OutFolder = Path("results/backtest"),
    scheduler: option.Scheduler = None,
    workers: option.Workers = None,
) -> None:
    """Forecast from past years, and score against the counts."""
    tested = twpop.backtest(
        loaded(data),
        scenario,
        base=base,
        to=to,
        model=model,
        simulations=simulations,
        seed=seed,
        scheduler=scheduler,
        workers=workers,
        progress=True,
    )
    tested.save(out)
    for measure in tested.scores["measure"].unique():
        show(
            tested.table(measure),
            f"{measure}: mean absolute percentage error in "
            f"{tested.errors['year'][tested.errors['measure'] == measure].max()}",
        )
    if tested.coverage is not None:
        show(
            tested.coverage[tested.coverage["by"] == "level"].drop(columns=["by", "group"]),
            "Intervals for population, in per cent",
        )
    print(*tested.notes, f"Open {out / 'backtest.html'}.", sep="\n")


@commands.command()
def init(file: Annotated[Path, Argument(help="The file to write.")] = Path("scenario.toml")) -> None:
    """Write a commented starter scenario."""
    print(f"Edit {twpop.init(file)}, then: twpop run --scenario {file}")
