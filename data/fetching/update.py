"""What to download, in what order, and what may be written."""

import sys
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd

from twpop.data.fetching.client import Client
from twpop.data.fetching.layouts import as_grid
from twpop.data.fetching.services import PORTAL, REGISTER, Portal, Register
from twpop.data.folder import read_areas, read_description
from twpop.data.importing.merge import Changes, held, merge
from twpop.data.importing.recognise import Found, recognise
from twpop.data.progress import progress_bar
from twpop.data.reading.cells import ROC_OFFSET
from twpop.messages import say, some
from twpop.messages.errors import InputError, ServiceError
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree

SOURCE = say("Ministry of the Interior household register (Open Government Data License 1.0)")
FIRST_YEAR, FIRST_ON_PORTAL = 2017, 2011
MOST_FAILURES = 3
"""After this many faulty periods in a row, the service has changed, and the rest of the series is not tried."""
MOVE_MONTHS = 24
"""How far back moves are taken when no years are named."""


@dataclass(frozen=True)
class Series:
    label: str
    tables: dict[int, str]
    """The register's table from each period on, latest first."""
    datasets: tuple[int, ...]
    """On data.gov.tw."""
    usual_pages: int


SERIES = {
    "population": Series(say("Ages and households"), {10701: "ODRP014", 10601: "ODRP005"}, (77132, 32973), 4),
    "vital_monthly": Series(
        say("Births and deaths"), {10909: "ODRP060", 10701: "ODRP010", 10601: "ODRP001"}, (131138, 77140, 8411), 4
    ),
    "births": Series(say("Births by mother's age"), {106: "ODRP056"}, (), 14),
    "moves": Series(say("Moves between counties"), {11209: "ODRP094"}, (), 172),
}


@dataclass(frozen=True)
class Period:
    year: int
    month: int = 0

    @property
    def code(self) -> str:
        return f"{self.year - ROC_OFFSET}{self.month:02}" if self.month else str(self.year - ROC_OFFSET)

    def label(self, name: str) -> str:
        """As the folder's table dates it."""
        return str(self.year) if name in ("population", "births") else f"{self.year}-{self.month:02}"


def _dates(rows: pd.DataFrame) -> pd.Series:
    return rows["month"] if "month" in rows else rows["year"].astype(str)


def _covered(rows: pd.DataFrame, tree: Tree) -> set[int]:
    codes = rows["origin" if "origin" in rows else "area"].unique()
    return set(tree.membership[[tree.position[code] for code in codes]].indices.tolist())


def wanted(years: list[int] | None, today: date) -> dict[str, list[Period]]:
    """Every period that may have been published."""
    if years and not FIRST_ON_PORTAL <= min(years) <= max(years) <= today.year:
        raise InputError(
            say(
                "--years: choose years from {first_on_portal} to {year}.",
                first_on_portal=FIRST_ON_PORTAL,
                year=today.year,
            )
        )
    chosen = years or list(range(FIRST_YEAR, today.year + 1))
    months = [
        Period(year, month)
        for year in sorted(chosen)
        for month in range(1, 13)
        if (year, month) < (today.year, today.month)
    ]
    moves = [period for period in months if int(period.code) >= min(SERIES["moves"].tables)]
    return {
        "population": [period for period in months if period.month == 12],
        "vital_monthly": [period for period in months if period.year < today.year],
        "births": [Period(year) for year in sorted(chosen) if FIRST_YEAR <= year < today.year],
        "moves": (moves if years else moves[-MOVE_MONTHS:])[::-1],
    }


@dataclass
class _Update:
    register: Register
    portal: Portal
    finder: AreaFinder
    changes: Changes
    progress: bool
    faults: list[str]

    def new_periods(self, name: str, periods: list[Period]) -> tuple[list[Period], set[int]]:
        """The periods that the folder lacks, and the lowest areas that its other periods cover."""
        have: dict[str, set[int]] = {}
        for table in (name, "vital") if name == "vital_monthly" else (name,):
            if (rows := held(self.changes.folder, table, self.finder)) is not None:
                have |= {when: _covered(part, self.finder.tree) for when, part in rows.groupby(_dates(rows))}
        usual = set().union(*have.values())
        whole = {when for when, areas in have.items() if areas >= self._expected(usual)}
        return [p for p in periods if p.label(name) not in whole and str(p.year) not in whole], usual

    def _expected(self, usual: set[int]) -> set[int]:
        """What a whole period covers: every area, unless the source has only ever held a small part of them."""
        count = len(self.finder.tree.lowest)
        return set(range(count)) if 2 * len(usual) > count else usual

    def take(self, name: str, periods: list[Period], usual: set[int]) -> None:
        """Download a series, and write its whole periods even if it stops part-way."""
        series, pending, absent, failures = SERIES[name], dict[Period, Found](), [], 0
        try:
            with progress_bar(series.label, len(periods), self.progress and bool(periods)) as advance:
                for period in periods:
                    try:
                        found = self._download(name, period, advance)
                    except InputError as error:
                        self.faults += error.problems[:3]
                        self._forget(name, period)
                        if (failures := failures + 1) == MOST_FAILURES:
                            break
                        continue
                    failures = 0
                    if not found.pieces:
                        absent.append(period.label(name))
                        continue
                    pending[period] = found
                    if name == "moves":
                        self._write(name, pending, usual)
        finally:
            self._write(name, pending, usual)
        if absent:
            self.changes.notes.append(
                say("{label}: nothing is published for {absent}.", label=series.label, absent=some(sorted(absent)))
            )

    def _table(self, name: str, period: Period) -> str | None:
        return next((table for first, table in SERIES[name].tables.items() if int(period.code) >= first), None)

    def _forget(self, name: str, period: Period) -> None:
        self.register.forget(self._table(name, period) or "", period.code)

    def _download(self, name: str, period: Period, advance: Callable[[float], None]) -> Found:
        table, found = self._table(name, period), Found()
        rows = self.register.rows(table, period.code, advance) if table else None
        if rows:
            grids = [as_grid(name, rows, self.finder, f"{table}/{period.code}")]
        else:
            grids = self.portal.grids(SERIES[name].datasets, period.code)
            advance(table is None)
        for grid in grids:
            recognise([grid], self.finder, found)
        for piece, source, part in found.pieces:
            if piece not in (name, "totals") or set(_dates(part).unique()) != {period.label(name)}:
                raise InputError(
                    say(
                        "{source}: it holds {piece} of {unique}, not of {area}.",
                        source=source,
                        piece=piece,
                        unique=some(_dates(part).unique()),
                        area=period.label(name),
                    )
                )
        return found

    def _write(self, name: str, pending: dict[Period, Found], usual: set[int]) -> None:
        tree, whole = self.finder.tree, Found()
        covers = {
            period: set().union(*(_covered(rows, tree) for *_, rows in found.pieces))
            for period, found in pending.items()
        }
        usual.update(*covers.values())
        for period, found in pending.items():
            if missing := [
                tree.label(tree.codes[tree.lowest[n]]) for n in sorted(self._expected(usual) - covers[period])
            ]:
                self.faults.append(
                    say(
                        "{pieces}: there is nothing for {missing}, so the period is not whole.",
                        pieces=found.pieces[0][1],
                        missing=some(missing),
                    )
                )
            else:
                whole.pieces += found.pieces
                whole.notes += found.notes
        periods = list(pending)
        pending.clear()
        merge(whole, self.finder, self.changes, replace=False, source=SOURCE)
        for period in periods:
            self._forget(name, period)


def update_folder(
    folder: Path,
    years: list[int] | None,
    url: str | None,
    moves: bool,
    pace: float | None,
    timeout: float,
    ca_bundle: str | None,
    progress: bool,
) -> Changes:
    periods = wanted(years, date.today())
    read_description(folder)
    finder, client = AreaFinder(read_areas(folder)), Client(url or REGISTER, pace, timeout, ca_bundle)
    if not finder.taiwan:
        raise InputError(
            say("{folder} lists areas outside Taiwan. Fetch into another folder with --data.", folder=folder)
        )
    # With another address, nothing at all is asked of the real services.
    portal = Portal(client, PORTAL if urlsplit(url or REGISTER).netloc == urlsplit(REGISTER).netloc else str(url))
    update = _Update(
        Register(client, url or REGISTER, folder / ".cache"), portal, finder, Changes(folder), progress, []
    )
    plan = {name: update.new_periods(name, periods[name]) for name in SERIES if moves or name != "moves"}
    with closing(client.http):
        for name, (new, usual) in plan.items():
            if progress and new:
                pages = len(new) * SERIES[name].usual_pages
                ready = say(
                    " A forecast is possible now: run `twpop run` in another window, or stop with Ctrl-C and resume "
                    "later."
                )
                print(
                    say(
                        "{label}: about {pages:,} pages, {pages_2:.0f} min.{ready}",
                        label=SERIES[name].label,
                        pages=pages,
                        pages_2=pages * (client.pace + 0.5) / 60,
                        ready=ready * (name == "moves"),
                    ),
                    file=sys.stderr,
                )
            update.take(name, new, usual)
    with suppress(OSError):
        (folder / ".cache").rmdir()
    if update.faults:
        raise ServiceError(
            "\n".join(
                [str(update.changes), say("These periods were faulty and were not written:"), *update.faults[:20]]
            )
        )
    return update.changes
