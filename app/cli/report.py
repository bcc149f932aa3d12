"""What `twpop run` prints: the answer, then what needs action, and then where the rest is.

Figures and files go to standard output, and notes to standard error.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.cli import effects, notes, places
from twpop.cli.shared import show, tell
from twpop.documents.workbooks import main_tables, side_by_side
from twpop.messages import Text, say, some
from twpop.messages.records import Record
from twpop.regions.tree import GROUP_LEVEL
from twpop.results.compared import compared_findings
from twpop.results.comparisons import central
from twpop.results.estimates import LEGEND
from twpop.results.findings import change
from twpop.results.glossary import SCENARIO_NAMES
from twpop.results.names import names_of
from twpop.results.own_record import own_record
from twpop.results.rough import rough_warning, why_wide
from twpop.results.run import Results
from twpop.results.scope import listed, sentences
from twpop.results.view import View
from twpop.topics import answers

COLUMNS = ["population", "births", "deaths", "pct_65_plus", "households"]
MOST_LISTED = 5
RANGE = {"population_p10": say("Population, 80% low"), "population_p90": say("Population, 80% high")}


def report(forecasts: dict[Path, Results], area: str | None, out: Path, every_note: bool) -> None:
    """`forecasts` are by the folder of their results. Without `area`, the answer is of where their scenarios act."""
    every = list(forecasts.values())
    names = names_of(every)
    acted_on = places.acted_on(every)
    with_people, of_topics = ([View.of(every[0], area).code], []) if area else places.chosen(every, acted_on)
    codes = [*with_people, *of_topics]
    views = [[_view(results, code) for code in codes if code in results.tree.position] for results in every]

    def inside(view: View) -> list[int]:
        """The places that are given a line under the area's table."""
        if with_people != [view.code]:
            return []
        return [place for place in places.overlapping(view.results, view.area, acted_on) if place not in (0, view.area)]

    said: set[tuple[str, Record]] = set()
    for code in codes:
        here = {name: view for name, own in zip(names, views, strict=True) for view in own if view.code == code}
        found = _of_topics(here, said)
        if code in with_people:
            _answer(here, found + notes.said_once([_within(view, inside(view)) for view in here.values()], list(here)))
        elif found:
            first = next(iter(here.values()))
            named = [first] if len(every) == 1 else []  # several forecasts are named in their lines
            print(_title(first, named), *found, sep="\n", end="\n\n")
    # A forecast that has none of these places, as it lacks their groups, still has its notes on the whole country.
    noted = [own or [View.of(results, None)] for results, own in zip(every, views, strict=True)]

    def once(lines_of: Callable[[View], list[Text]]) -> list[Text]:
        return notes.said_once([[line for view in own for line in lines_of(view)] for own in noted], names)

    remarks = [*(once(places.elsewhere) if area else []), *effects.how_to_see_effect(every)]
    remarks += dict.fromkeys(
        line
        for own in noted
        for view in own
        for line in _estimates(view, view.code not in of_topics, inside(view)[:MOST_LISTED])
    )
    remarks += once(lambda view: why_wide(view.results, [view.area, *inside(view)[:MOST_LISTED]]))
    remarks += once(lambda view: _remarks(view, every, view.code not in of_topics))
    if not area and every[0].tree.codes[0] not in codes:
        remarks.append(say("The answer is of where the scenario acts. The results have the nation and every area."))
    if remarks:
        print(*remarks, sep="\n", end="\n\n")
    _listed(
        say("To check before you use these figures:"), once(lambda view: notes.to_act_on(view, every, not every_note))
    )
    if every_note:
        _listed(say("What was assumed:"), once(notes.others))
    main = _main(every)
    print(say("Open these three:"), *(f"  {line}" for line in _files(list(forecasts), main, out)), sep="\n")
    assumed = {line for view in noted[main] for line in notes.others(view)}
    if assumed and not every_note:
        tell(
            say(
                "Other notes, on what was assumed ({count}): see Assumptions in report.html, the read-me sheet of "
                "tables.xlsx, or run.json. --notes prints them all.",
                count=len(assumed),
            )
        )


def _view(results: Results, code: str) -> View:
    return View(results, results.tree.position[code], len(results.years) - 1, exact=True)


def _main(forecasts: list[Results]) -> int:
    """The place of the forecast whose files to open: the central one of the user's own scenarios, or else of all."""
    every = list(range(len(forecasts)))
    own = [place for place in every if forecasts[place].run["scenario"]["name"] not in SCENARIO_NAMES] or every
    return own[central([forecasts[place] for place in own])]


def _answer(views: dict[str, View], found: list[Text]) -> None:
    """One area, by the name of each forecast that has it: its people, their differences, and what else was `found`."""
    every = list(views.values())
    _tables(every)
    centre = every[central([view.results for view in every])]
    beside = [view.results for view in every if view is not centre]
    lines = [finding.worded() for finding in compared_findings(replace(centre, beside=beside))] if beside else []
    lines += found
    if lines:
        print(*lines, sep="\n", end="\n\n")


def _of_topics(views: dict[str, View], said: set[tuple[str, Record]]) -> list[Text]:
    """The topics' findings on one area, and then their differences. `said` has those of earlier areas, with their
    forecasts' names, and gains these: a merger is a finding on its township and on the nation, and is printed once."""
    by_forecast = []
    for name, view in views.items():
        among = replace(view, beside=[other.results for other in views.values() if other is not view])
        found = [finding for answer in answers() for finding in answer.findings(among) if (name, finding) not in said]
        said.update((name, finding) for finding in found)
        by_forecast.append([finding.words for finding in found])
    gaps = [finding for finding in effects.differences(list(views.values())) if ("", finding) not in said]
    said.update(("", finding) for finding in gaps)
    return [*notes.said_once(by_forecast, list(views)), *(finding.words for finding in gaps)]


def _within(view: View, inside: list[int]) -> list[Text]:
    """A line for each of the first few places in the area, with a topic's first finding, and a count of the rest."""
    results = view.results
    lines = []
    for place in inside[:MOST_LISTED]:
        own = view.at(place)
        people = change(own, "population", say("Population of {area}", area=places.called(results, place))).words
        firsts = [finding.words for answer in answers() if answer.places for finding in answer.findings(own)[:1]]
        lines.append(sentences([people, *firsts]))
    if len(inside) > MOST_LISTED:
        lines.append(
            say(
                "The scenario has {count:,} more such places: `twpop table` gives any.", count=len(inside) - MOST_LISTED
            )
        )
    return lines


def _tables(views: list[View]) -> None:
    """One for each forecast. Those whose figures are the same share one."""
    alike: dict[str, tuple[pd.DataFrame, pd.DataFrame, list[View]]] = {}
    for view in views:
        rows, marks = _figures(view)
        *_, sharing = alike.setdefault(rows.to_csv(index=False) + marks.to_csv(index=False), (rows, marks, []))
        sharing.append(view)
    for rows, marks, sharing in alike.values():
        first = sharing[0]
        results = first.results
        overlapping = np.flatnonzero(results.tree.membership @ results.tree.inside(first.area).astype(float))
        is_group = results.tree.levels[first.area] == GROUP_LEVEL
        if rough := rough_warning(results, [first.area] if is_group else overlapping):
            print(rough)
        show(rows, _title(first, sharing), 1, RANGE, marks)


def _figures(view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The area's main figures in every tenth year, and which of them are estimates."""
    summary = view.results.tables["summary"]
    rows = summary.loc[summary["area"] == view.code, ["year", *COLUMNS]].dropna(axis=1, how="all")
    interval = view.interval("population")
    if interval is not None:
        rows = rows.assign(**dict(zip(RANGE, interval.round(), strict=True)))
    rows = rows[rows["year"].isin([view.base, view.year]) | (rows["year"] % 10 == 0)]
    is_estimate = {name: bool(view.mark(name)) for name in COLUMNS} | dict.fromkeys(
        RANGE, bool(view.mark("population"))
    )
    return rows, rows.apply(lambda column: column.notna() & is_estimate.get(str(column.name), False))


def _title(view: View, named: Sequence[View]) -> str:
    """The area, with the scenarios of the `named` views."""
    results = view.results
    title = places.called(results, view.area)
    names = listed(each.results.scenario for each in named)
    if len(named) > 1:
        title = say("{area}, scenarios {names} (the same people in each)", area=title, names=names)
    elif named:
        title = say("{area}, scenario {name}", area=title, name=names)
    return title + say(" (illustrative sample)") if results.sample else title


def _estimates(view: View, has_table: bool, listed_within: list[int]) -> list[Text]:
    """The meaning of the marks on the figures of the area, and of the places that are listed within it. It is the same
    whichever forecast has them."""
    results = view.results
    quoted = [name for answer in answers() if answer.indicators for name in answer.indicators(results)]
    lines = results.estimates(view.has(*(COLUMNS if has_table else ()), *quoted), [view.area])
    lines += [line for answer in answers() if answer.estimates for line in answer.estimates(view)]
    has_marks = lines or results.estimates(["population"], listed_within)
    return [Text(LEGEND.template, {}), *lines] if has_marks else []


def _remarks(view: View, forecasts: list[Results], has_table: bool) -> list[Text]:
    """What the figures are to be called, and how far they can be trusted."""
    results = view.results
    lines = notes.answering(view, forecasts)
    if has_table and view.interval("population") is not None:
        lines.append(say("The last two columns are the ends of the population's 80% interval."))
    if "record" in results.tables:
        lines += list(own_record(view, COLUMNS)) or [say("This area's population has no back-test in these results.")]
    return lines


def _listed(heading: Text, lines: list[Text]) -> None:
    if lines:
        tell("\n".join([heading, *(f"- {line.into()}" for line in lines), ""]))


def _files(folders: list[Path], main: int, out: Path) -> list[Text]:
    folder = folders[main]
    files = [
        say("{file}: the atlas, with maps and each area's charts", file=folder / "report.html"),
        say("{file}: the main figures by area, with years across, to read and print", file=folder / main_tables.FILE),
    ]
    if len(folders) == 1:
        return [
            *files,
            say("{file}: every figure by year and area, to work with in Excel", file=folder / "forecast.xlsx"),
        ]
    others = some([other.name for other in folders if other != folder], len(folders))
    return [
        say("{file}: the scenarios next to each other", file=out / side_by_side.FILE),
        *files,
        say("The other scenarios have the same files in their own folders: {folders}.", folders=others),
    ]
