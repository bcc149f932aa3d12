"""The screen as a workbook: every line of its chart for each area that it lists, and the causes beneath."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.core.arrays import YearArea
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.notes import readers_notes, variants_explained
from twpop.documents.workbooks import picking
from twpop.documents.workbooks.spreadsheet import ESTIMATED, as_sheet, readme, with_names
from twpop.messages import Text, language, say
from twpop.page.causes import causes_of_difference, counted_since
from twpop.page.screen import Screen
from twpop.results.run import Results
from twpop.results.view import View
from twpop.results.why.frames import why_tables
from twpop.results.why.words import TERMS


def write_screen(screen: Screen, out: Path) -> None:
    view = screen.view
    results = screen.with_variants.labelled
    figures = picking.readable(_figures(screen), results, language(), screen.columns)
    sheets = {say("Forecast"): figures, **dict(_causes(screen, results)), **dict(_why(screen, results))}
    if screen.question.sheet and (listed := screen.question.sheet(view)):
        title, rows, remarks = listed
        sheets = {say("By area"): _titled(view, results, title, rows, remarks), **sheets}
    notes = results.remarks(screen.columns, screen.listed, remedies=False) + variants_explained(screen.with_variants)
    if screen.reference:
        notes.insert(0, say("A difference is {name} less {other}.", name=view.names[0], other=view.names[1]))
    lines = readme(results, {"population": figures}, notes, readers_notes(results))
    write_workbook(sheets, out, lines, readme_first=False, readme_name=say("read-me"))


def _figures(screen: Screen) -> pd.DataFrame:
    """Years across. The forecast comes first with its ranges, and then the other lines and the difference."""
    view = screen.with_variants
    results = view.results
    areas = screen.listed
    years = results.years.tolist()
    own = picking.years_across(picking.stacked(results, screen.columns, areas, []))

    def block(column: str, name: str, figures: YearArea) -> pd.DataFrame:
        rows = own[own["indicator"] == column].copy()
        rows[years] = figures[:, areas].T
        return rows.assign(result=str(name))[np.isfinite(figures[:, areas]).any(0)]

    others = []
    for column in screen.columns:
        others += [block(column, name, view.other(column, number)) for number, name in enumerate(view.names[1:])]
        if screen.reference:
            others.append(block(column, say("Difference"), screen.view.difference(column)))
    main = screen.columns[0]
    if f"{main}_supply" not in screen.columns:
        supply = block(main, view.supply_label(main).into(), screen.supplies(areas))
        others.append(supply.assign(**{ESTIMATED: ""}) if ESTIMATED in supply else supply)
    others = [rows for rows in others if len(rows)]
    if not others:
        return own
    wide = pd.concat([own.assign(result=view.names[0]), *others], ignore_index=True)
    wide.insert(wide.columns.get_loc("indicator") + 1, "result", wide.pop("result"))
    return wide


def _causes(screen: Screen, results: Results) -> Iterator[tuple[str, Worksheet]]:
    """Of the difference from the reference."""
    view = screen.view
    areas = screen.listed
    if causes := causes_of_difference(view):
        causes = [(label, people) for label, people in causes if np.nan_to_num(people[:, areas]).any()]
        causes.append((say("Total"), view.difference("population")))
        places = with_names(pd.DataFrame({"area": np.array(results.tree.codes)[areas]}), results)
        marked = results.estimated("population")[areas]
        blocks = [
            places.assign(cause=np.char.add(str(label.into()), np.where(marked, "*", ""))).join(
                pd.DataFrame(people[:, areas].T, columns=results.years.tolist())
            )
            for label, people in causes
        ]
        rows = pd.concat(blocks).sort_index(kind="stable").reset_index(drop=True)
        title = say("Why the population differs: {name} less {other} (people)", name=view.names[0], other=view.names[1])
        yield say("Causes"), as_sheet(rows, results, language(), title, bool(marked.any()))
    if since := counted_since(view):
        rows = pd.DataFrame(since, columns=[say("Cause"), say("Forecast"), results.counted_label])
        rows[say("Difference")] = rows[results.counted_label] - rows[say("Forecast")]
        yield say("Counted since"), _titled(view, results, say("What was counted since that forecast"), rows)


def _why(screen: Screen, results: Results) -> Iterator[tuple[str, Worksheet]]:
    """The tables beneath the question of how many people: the gap to the straight line, and each period's account."""
    if screen.question.key != "population":
        return
    view = screen.ahead
    tables = why_tables(view)
    terms = {term: label.into() for term, label in TERMS.items()}
    gap = tables["gap"].assign(term=tables["gap"]["term"].map(terms))
    gap.columns = [say("Indicator"), say("Straight line"), say("Forecast"), say("Adds to the gap"), say("Reason")]
    if len(gap):
        title = say(
            "{name}: {meaning}", name=say("The gap to the straight line"), meaning=say("{year}", year=view.year)
        )
        yield say("The gap to the straight line"), _titled(view, results, title, gap, tables["gap"].attrs["notes"][:1])
    periods = tables["periods"]
    spans = [say("{first}–{last}", first=first, last=last) for first, last in periods.iloc[:, :2].to_numpy()]
    basis = periods["basis"].map({"counted": view.past_label.into(), "forecast": say("Forecast")})
    rows = pd.DataFrame({say("Period"): spans, say("Note"): basis})
    rows[[terms[term] for term in ("start", "births", "deaths", "moves", "end")]] = periods.iloc[:, 3:]
    title = say("Births, deaths and net migration for each five years (people)")
    yield say("Each five years"), _titled(view, results, title, rows, periods.attrs["notes"][:1])


def _titled(view: View, results: Results, title: Text, rows: pd.DataFrame, notes: list[str] | None = None) -> Worksheet:
    """A small table of the view's own area, whose headings are words already."""
    code = language()
    mark = view.mark("population")
    above = as_sheet(pd.DataFrame({"area": [view.code]}), results, code, title, bool(mark))
    heading = f"{results.full_name(view.area, code)} · {above.above[0]}{mark}"
    rows = rows.rename(columns=str)
    return Worksheet(rows, list(rows.columns), (heading, *above.above[1:], *(notes or ())), above.footer)
