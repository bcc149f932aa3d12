"""What `twpop run` prints: the answer, then what needs action, and then where the rest is.

Figures and files go to standard output, and notes to standard error.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from twpop.cli import notes
from twpop.cli.shared import show, tell
from twpop.documents.workbooks import main_tables, side_by_side
from twpop.messages import Text, language, say, some
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.compared import compared_findings
from twpop.results.names import names_of
from twpop.results.own_record import own_record
from twpop.results.rough import rough_warning
from twpop.results.view import View

COLUMNS = ["population", "births", "deaths", "pct_65_plus", "households"]
RANGE = {"population_p10": say("Population, 80% low"), "population_p90": say("Population, 80% high")}


def report(views: dict[Path, View], out: Path, every_note: bool) -> None:
    """`views` has the area that was asked for in each forecast, by the folder of its results."""
    first, *beside = forecasts = list(views.values())
    names = names_of([view.results for view in forecasts])
    for view in forecasts:
        _figures(view)
    compared = compared_findings(replace(first, beside=[view.results for view in beside])) if beside else []
    remarks = notes.said_once([_remarks(view) for view in forecasts], names)
    if lines := [*(finding.worded() for finding in compared), *remarks]:
        print(*lines, sep="\n", end="\n\n")
    actions = notes.said_once([notes.to_act_on(view, merged=not every_note) for view in forecasts], names)
    _listed(say("To check before you use these figures:"), actions)
    assumed = notes.said_once([notes.others(view) for view in forecasts], names)
    if every_note:
        _listed(say("What was assumed:"), assumed)
    print(say("Open these three:"), *(f"  {line}" for line in _files(list(views), out)), sep="\n")
    if assumed and not every_note:
        tell(
            say(
                "Other notes, on what was assumed ({count}): see Assumptions in report.html, the read-me sheet of "
                "tables.xlsx, or run.json. --notes prints them all.",
                count=len(assumed),
            )
        )


def _figures(view: View) -> None:
    """The area's main figures in every tenth year."""
    results = view.results
    overlapping = np.flatnonzero(results.tree.membership @ results.tree.inside(view.area).astype(float))
    is_group = results.tree.levels[view.area] == GROUP_LEVEL
    if rough := rough_warning(results, [view.area] if is_group else overlapping):
        print(rough)
    summary = results.tables["summary"]
    rows = summary.loc[summary["area"] == view.code, ["year", *COLUMNS]].dropna(axis=1, how="all")
    interval = view.interval("population")
    if interval is not None:
        rows = rows.assign(**dict(zip(RANGE, interval.round(), strict=True)))
    rows = rows[rows["year"].isin([view.base, view.year]) | (rows["year"] % 10 == 0)]
    title = say("{area}, scenario {name}", area=results.full_name(view.area, language()), name=results.scenario)
    is_estimate = {name: bool(view.mark(name)) for name in COLUMNS} | dict.fromkeys(
        RANGE, bool(view.mark("population"))
    )
    marks = rows.apply(lambda column: column.notna() & is_estimate.get(str(column.name), False))
    show(rows, title + say(" (illustrative sample)") if results.sample else title, 1, RANGE, marks)


def _remarks(view: View) -> list[Text]:
    """What the figures are to be called, and how far they can be trusted."""
    results = view.results
    lines = [*results.estimates(view.has(*COLUMNS), [view.area]), *notes.answering(view)]
    if view.interval("population") is not None:
        lines.append(say("The last two columns are the ends of the population's 80% interval."))
    if "record" in results.tables:
        lines += list(own_record(view, COLUMNS)) or [say("This area's population has no back-test in these results.")]
    return lines


def _listed(heading: Text, lines: list[Text]) -> None:
    if lines:
        tell("\n".join([heading, *(f"- {line.into()}" for line in lines), ""]))


def _files(folders: list[Path], out: Path) -> list[Text]:
    def each(name: str) -> Text:
        return some([str(folder / name) for folder in folders], len(folders))

    files = [
        say("{file}: the atlas, with maps and each area's charts", file=each("report.html")),
        say("{file}: the main figures by area, with years across, to read and print", file=each(main_tables.FILE)),
    ]
    if len(folders) > 1:
        return [say("{file}: the scenarios next to each other", file=out / side_by_side.FILE), *files]
    return [*files, say("{file}: every figure by year and area, to work with in Excel", file=each("forecast.xlsx"))]
