"""Commands that make forecasts."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twpop
from twpop.cli import shared as option
from twpop.cli.shared import commands, loaded, show, tell
from twpop.messages import bilingual, language, say


@commands.command(help=say("Forecast every area to 2070, and write the results."))
def run(
    data: option.Data = None,
    scenario: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help=say(
                "trend (default), ndc2026-high, -medium, -low, migration-5, migration-10, no-migration, a TOML file, "
                "or a workbook of assumptions. Repeat it for a subfolder each. ndc2026 is all three, and migration the "
                "trend with its three variants. FILE+migration joins them."
            ),
        ),
    ] = None,
    base: option.Base = None,
    to: option.To = None,
    level: option.Lowest = None,
    groups: Annotated[
        Path | None, Option(metavar="FILE", help=say("Groups: a spreadsheet of catchments, or outlines of plan areas."))
    ] = None,
    model: option.Model = None,
    simulations: option.Simulations = None,
    seed: option.Seed = None,
    backtest: Annotated[
        bool, Option("--backtest", help=say("Also forecast the last five years, for the atlas and the brief."))
    ] = False,
    out: option.OutFolder = Path("results"),
    trajectories: Annotated[
        Path | None, Option(metavar="FILE", help=say("Save the trajectories in this Parquet file."))
    ] = None,
    scheduler: option.Scheduler = None,
    workers: option.Workers = None,
    ndc: Annotated[
        Path | None, Option(metavar="FILE", help=say("A newer edition of NDC's projection, for --scenario ndc."))
    ] = None,
    calendar: option.Calendar = None,
    area: Annotated[
        str | None,
        Option(metavar="CODE|NAME", help=say("One county or township in depth, and the other counties whole.")),
    ] = None,
    notes: option.Notes = False,
) -> None:
    from twpop.cli.report import report
    from twpop.core.threads import at_most
    from twpop.data.protected import own_file
    from twpop.data.results import refuse_occupied
    from twpop.documents.folder import ALWAYS_WRITTEN, RECORD
    from twpop.documents.workbooks import side_by_side
    from twpop.result import results_of
    from twpop.runtime.options import folder_name
    from twpop.scenarios.files import each_of
    from twpop.topics.scenario import resolve

    scenarios = [each for name in scenario or ["trend"] for each in each_of(name)]
    options: dict = {"base": base, "to": to, "level": level, "model": model, "simulations": simulations, "seed": seed}
    read = [
        resolve(each, groups=groups, ndc=ndc, **options) for each in scenarios
    ]  # refuses bad ones before the data are loaded
    names = [folder_name(each.scenario.name) for each in read]
    if len({name.casefold() for name in names}) < len(names) or (trajectories and len(names) > 1):
        raise twpop.InputError(say("Several scenarios need different names, and cannot share one --trajectories file."))
    for folder in [out / name for name in names] if len(names) > 1 else [out]:
        refuse_occupied(folder, RECORD, ALWAYS_WRITTEN)
    if trajectories and trajectories.resolve() in [
        (out / name).resolve() for name in (*ALWAYS_WRITTEN, "heads.parquet")
    ]:
        raise twpop.InputError(
            say(
                "{name} belongs to the data or results in {folder}. Choose another name.",
                name=trajectories.name,
                folder=out,
            )
        )
    dataset = loaded(data)
    tell(say("Projecting {count:,} areas...", count=len(dataset.tree)))
    options = {"scheduler": scheduler, "workers": workers, "progress": True, "backtest": backtest, "area": area}
    # The trajectories take their name only once the results are saved.
    with own_file(trajectories) if trajectories else nullcontext() as pending, at_most(workers):
        if len(scenarios) == 1:
            results = {out: twpop.project(dataset, read[0], trajectories=pending, **options)}
        else:
            results = dict(
                zip((out / name for name in names), twpop.project_many(dataset, read, **options), strict=True)
            )
        for folder, result in results.items():
            result.save(folder)
    if len(results) > 1:
        with own_file(out / side_by_side.FILE) as path:
            compared = {result.run["scenario"]["name"]: results_of(result) for result in results.values()}
            side_by_side.write_side_by_side(compared, path, language())
    report({folder: results_of(result) for folder, result in results.items()}, area, out, notes)


@commands.command(help=say("Forecast from past years, and score against the counts."))
def backtest(
    data: option.Data = None,
    scenario: option.Tested = "trend",
    base: option.Base = None,
    to: option.To = None,
    level: option.Lowest = None,
    model: option.Model = None,
    simulations: option.Simulations = None,
    seed: option.Seed = None,
    out: option.OutFolder = Path("results/backtest"),
    scheduler: option.Scheduler = None,
    workers: option.Workers = None,
) -> None:
    from twpop.backtests.labels import EVERY_INDICATOR, HEADINGS, KEYS
    from twpop.backtests.scores import across

    tested = twpop.backtest(
        loaded(data),
        scenario,
        base=base,
        to=to,
        level=level,
        model=model,
        simulations=simulations,
        seed=seed,
        scheduler=scheduler,
        workers=workers,
        progress=True,
    )
    tested.save(out)
    for measure in (measure for measure in HEADINGS if (tested.scores["measure"] == measure).any()):
        show(
            tested.table(measure),
            say(
                "{measure}: mean absolute percentage error in {max}",
                measure=bilingual(HEADINGS[measure].into("zh"), measure),
                max=tested.errors["year"][tested.errors["measure"] == measure].max(),
            ),
        )
    every = tested.indicators
    show(every[every["level"].isin(tested.table().columns[-2:])], EVERY_INDICATOR, labels=KEYS)
    if tested.coverage is not None:
        by_level = tested.coverage[tested.coverage["by"] == "level"].drop(columns=["by", "group"])
        show(by_level, say("Intervals for population, in per cent"), labels=KEYS)
        held = tested.coverage[(tested.coverage["interval"] == 80) & tested.coverage["by"].isin(["age", "households"])]
        if len(held):
            held = held.assign(measure=held["group"].where(held["by"] == "age", "households"))
            show(
                across(held, "level", "measure", "coverage"),
                say("Counts inside the 80% interval, in per cent, by age and for households"),
                0,
            )
    print(*tested.notes, say("Open {page}.", page=out / "backtest.html"), sep="\n")


@commands.command(help=say("Write a commented starter scenario."))
def init(file: Annotated[Path, Argument(help=say("The file to write."))] = Path("scenario.toml")) -> None:
    print(say("Edit {init}, then: twpop run --scenario {file}", init=twpop.init(file), file=file))


@commands.command(help=say("Ask what-if questions in a browser."))
def serve(
    data: option.Data = None,
    port: Annotated[int | None, Option(metavar="N", help=say("Default: 8368, or any that is free."))] = None,
    no_browser: Annotated[bool, Option("--no-browser", help=say("Print the address, and do not open it."))] = False,
) -> None:
    twpop.serve(data, port=port, browser=not no_browser)
