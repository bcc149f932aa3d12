"""Bringing a data folder up to date, series by series. Only whole periods are written."""

from collections.abc import Callable
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from itertools import compress, takewhile
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd

from twpop.data.declared import TOTALS_TABLES
from twpop.data.fetching.client import Client, Untrusted
from twpop.data.fetching.downloads import Downloads
from twpop.data.fetching.plan import BEFORE_A_FORECAST, Period, Series, plan
from twpop.data.fetching.services import PORTAL, REGISTER, Portal, Register
from twpop.data.folder import read_areas, read_description, read_folder
from twpop.data.importing.area_lists import with_new_villages
from twpop.data.importing.levels import whole_years
from twpop.data.importing.merge import Changes, held, merge
from twpop.data.importing.recognise import Found, recognise
from twpop.data.importing.trial import Judge, on_trial
from twpop.data.progress import Progress, progress_bar, tell
from twpop.data.publishers import MINISTRY
from twpop.data.reading.sheet import Reading
from twpop.data.slips import slips
from twpop.data.writing.journal import Recorder
from twpop.data.writing.safely import locked
from twpop.messages import by_reader, say, some
from twpop.messages.errors import InputError, ServiceError
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.regions.villages import has_villages

SOURCE = say("Ministry of the Interior household register (Open Government Data License 1.0)").into("en")
MOST_FAILURES = 3
"""After this many faulty periods in a row, the service has changed, and the rest of the series is not tried."""
CODE_LENGTHS = {"county": 5, "township": 8, "village": 9}
"""The shortest code of an area at each level."""
VILLAGE_AGES_EVERY = 4
"""Years between the counts whose village ages are kept: each is 1.6 million rows."""
DEATHS_TOLERANCE = 0.1


def _dates(rows: pd.DataFrame) -> pd.Series:
    return rows["month"] if "month" in rows else rows["year"].astype(str)


@dataclass
class _Update:
    downloads: Downloads
    finder: AreaFinder
    changes: Changes
    progress: Progress
    judge: Judge
    recorder: Recorder
    faults: list[str] = field(default_factory=list)

    @cached_property
    def _coarse(self) -> AreaFinder:
        """Without villages."""
        return AreaFinder(self.finder.tree.down_to("township"))

    def _covered(self, rows: pd.DataFrame, level: str) -> set[str]:
        """The townships that have rows at this level or a finer one."""
        if level == "nation":
            return self._townships
        codes = rows["origin" if "origin" in rows else "area"].unique()
        fine = tuple({code[:8] for code in codes if len(code) >= CODE_LENGTHS[level]})
        return {township for township in self._townships if township.startswith(fine)}

    @cached_property
    def _townships(self) -> set[str]:
        return {self.finder.tree.codes[area][:8] for area in self.finder.tree.lowest}

    def _expected(self, usual: set[str]) -> set[str]:
        """What a whole period covers: every area, unless the source has only ever held a small part of them."""
        return self._townships if 2 * len(usual) > len(self._townships) else usual

    def new_periods(self, series: Series) -> tuple[list[Period], set[str]]:
        """The periods that the folder lacks, and the townships that its other periods cover."""
        have: dict[str, set[str]] = {}
        tables = [series.table, *["vital"] * (series.table == "vital_monthly" and not series.workbook)]
        for table in (
            ["totals"]
            if series.table == "population" and series.level == "village" and not series.newest_only
            else tables
        ):
            rows = held(self.changes.folder, table, self.finder)
            if rows is not None:
                for when, part in rows.groupby(_dates(rows)):
                    in_progress = series.level == "village" and when[:4] == str(date.today().year)
                    have[when] = self._covered(part, "township" if in_progress else series.level)
        usual = set().union(*have.values())
        whole = {when for when, areas in have.items() if areas and areas >= self._expected(usual)}
        lacking = [p.label(series.table) not in whole and str(p.year) not in whole for p in series.periods]
        keep = takewhile(bool, lacking) if series.newest_only else lacking
        return list(compress(series.periods, keep)), usual

    def take(self, series: Series, periods: list[Period], usual: set[str]) -> None:
        """Download a series, and write its whole periods even if it stops part-way."""
        pending = dict[Period, Found]()
        absent = []
        failures = 0
        try:
            with progress_bar(series.label, 1 if series.newest_only else len(periods), self.progress) as advance:
                for period in periods:
                    try:
                        found = self._download(series, period, advance)
                    except InputError as error:
                        self._fault(series, *error.problems[:3])
                        self.downloads.forget(series, period)
                        failures = failures + 1
                        if failures == MOST_FAILURES:
                            break
                        continue
                    failures = 0
                    if not found.pieces:
                        absent.append(period.label(series.table))
                        continue
                    pending[period] = found
                    if series.newest_only:
                        break
                    if series.table == "moves":
                        self._write(series, pending, usual)
        finally:
            self._write(series, pending, usual)
        if absent and not series.newest_only:
            self.changes.notes.append(
                say("{label}: nothing is published for {absent}.", label=series.label, absent=some(sorted(absent)))
            )

    def _fault(self, series: Series, *lines: str) -> None:
        (self.changes.notes if series.optional else self.faults).extend(lines)

    def _download(self, series: Series, period: Period, advance: Callable[[float], None]) -> Found:
        found = Found()
        name = series.table
        finder = self.finder if series.level == "village" else self._coarse
        for grids in self.downloads.files(series, period, finder, advance):
            recognise(grids, finder, found, Reading(foreign=True, villages=series.level == "village"))
        if name in TOTALS_TABLES:  # a December's workbook fills both tables, each in its own turn
            found.pieces = [piece for piece in found.pieces if piece[0] == name] or found.pieces
        for piece, source, part in found.pieces:
            if piece not in (name, *["totals"] * (name == "population")) or set(_dates(part).unique()) != {
                period.label(name)
            }:
                raise InputError(
                    say(
                        "{source}: it holds {table} of {periods}, not of {period}.",
                        source=source,
                        table=piece,
                        periods=some(_dates(part).unique()),
                        period=period.label(name),
                    )
                )
        if name == "national_deaths" and found.pieces:
            self._check_deaths(period.year, *found.pieces[0][1:])
        if (
            name == "population"
            and not series.newest_only
            and (series.periods[0].year - period.year) % VILLAGE_AGES_EVERY
        ):
            found.pieces = [
                (t, s, rows[rows["area"].str.len() <= 8] if t == name else rows) for t, s, rows in found.pieces
            ]
        return found

    def _check_deaths(self, year: int, source: str, rows: pd.DataFrame) -> None:
        vital = held(self.changes.folder, "vital", self.finder)
        counted = (
            0 if vital is None else vital["deaths"][(vital["year"] == year) & (vital["area"].str.len() <= 8)].sum()
        )
        if counted and abs(rows["deaths"].sum() / counted - 1) > DEATHS_TOLERANCE:
            raise InputError(
                say(
                    "{source}: its deaths add to {added:,.0f}, but {counted:,.0f} were registered, so it is not used.",
                    source=source,
                    added=rows["deaths"].sum(),
                    counted=counted,
                )
            )

    def _write(self, series: Series, pending: dict[Period, Found], usual: set[str]) -> None:
        covers = {
            period: set().union(
                *(self._covered(rows, "county" if series.level != "nation" else "nation") for *_, rows in found.pieces)
            )
            for period, found in pending.items()
        }
        usual.update(*covers.values())
        whole = dict(pending)
        for period in pending:
            if missing := sorted(self._expected(usual) - covers[period]):
                self._fault(
                    series,
                    say(
                        "{source}: there is nothing for {missing}, so the period is not whole.",
                        source=whole.pop(period).pieces[0][1],
                        missing=some([taiwan_tree().label(code) for code in missing]),
                    ),
                )
        periods = list(pending)
        pending.clear()
        try:
            self._merge(list(whole.values()))
        except InputError:  # some period disagrees with the folder, which need not keep the others out
            for found in self._doubted_last(list(whole.values())):
                try:
                    self._merge([found])
                except InputError as error:
                    self._fault(series, *error.problems[-2:])
        for period in periods:
            self.downloads.forget(series, period)

    def _doubted_last(self, periods: list[Found]) -> list[Found]:
        """Otherwise a period with a slip could be written first, and the sound ones be refused for differing."""
        pieces = [piece for found in periods for piece in found.pieces if piece[0] in TOTALS_TABLES]
        tables = {name: pd.concat([rows for t, _, rows in pieces if t == name]) for name in {t for t, *_ in pieces}}
        doubted = {slip.period for slip in slips(tables, self.finder.tree)}
        return sorted(periods, key=lambda found: any(_dates(rows).isin(doubted).any() for *_, rows in found.pieces))

    def _merge(self, periods: list[Found]) -> None:
        if not periods:
            return
        together = Found([piece for found in periods for piece in found.pieces], villages=periods[0].villages)
        together.pieces = _villages_by_year(together.pieces)
        texts = dict[str, str]()
        folder = self.changes.folder
        finder = self.finder
        with locked(folder), on_trial(folder, self.judge, self.recorder, []) as copy:
            changes = replace(deepcopy(self.changes), folder=copy)
            if together.villages:
                finder = AreaFinder(with_new_villages(copy, finder, together, texts, changes.notes))
            merge(together, finder, changes, replace=False, texts=texts, source=SOURCE, publisher=MINISTRY.into("zh"))
        self.changes.added, self.changes.replaced = changes.added, changes.replaced
        self.changes.notes[:] = changes.notes
        self.finder = finder


def _villages_by_year(pieces: list[tuple[str, str, pd.DataFrame]]) -> list[tuple[str, str, pd.DataFrame]]:
    """Villages' births and deaths are kept by the year alone."""
    monthly = [rows for table, _, rows in pieces if table == "vital_monthly" and (rows["area"].str.len() > 8).any()]
    if not monthly:
        return pieces
    years = whole_years(pd.concat(monthly, ignore_index=True), taiwan_tree(), [])
    return [(t, s, rows[rows["area"].str.len() <= 8]) for t, s, rows in pieces] + [
        ("vital", pieces[0][1], rows) for rows in years
    ]


def update_folder(
    folder: Path,
    client: Client,
    url: str | None,
    years: list[int] | None,
    moves: bool,
    villages: bool,
    progress: Progress,
    judge: Judge,
) -> Changes:
    read_description(folder)
    finder = AreaFinder(read_areas(folder))
    changes = Changes(folder)
    if not finder.taiwan:
        raise InputError(
            by_reader(
                say("{folder} lists areas outside Taiwan. Fetch into another folder with --data.", folder=folder),
                page=say("{folder} lists areas outside Taiwan."),
            )
        )
    villages = villages or has_villages(finder.tree)
    every_series = plan(years, date.today(), "village" if villages else "township", moves)
    # With another address, nothing at all is asked of the real services.
    portal = Portal(client, PORTAL if urlsplit(url or REGISTER).netloc == urlsplit(REGISTER).netloc else str(url))
    downloads = Downloads(Register(client, url or REGISTER, folder / ".cache"), portal, changes.notes)
    update = _Update(downloads, finder, changes, progress, judge, Recorder(folder, str(say("Download"))))
    client.tell = partial(tell, progress)
    announced = False
    down = set[bool]()
    with closing(client.http):
        for number, series in enumerate(every_series):
            if number >= BEFORE_A_FORECAST and progress and not announced and (announced := _can_forecast(folder)):
                client.tell(
                    by_reader(
                        say(
                            "A forecast is possible now: run `twpop run` in another window, or stop with Ctrl-C and "
                            "resume later. What follows makes it better."
                        ),
                        page=say("A forecast is possible now. What follows makes it better."),
                    )
                )
            periods, usual = update.new_periods(series)
            if not periods or bool(series.workbook) in down:
                continue
            pages = (1 if series.newest_only else len(periods)) * series.pages
            client.tell(
                say(
                    "{label}: about {pages:,} pages, {minutes:.0f} min.",
                    label=series.label,
                    pages=pages,
                    minutes=max(pages * (client.pace + 0.5) / 60, 1),
                )
            )
            try:
                update.take(series, periods, usual)
            except Untrusted:
                raise
            except ServiceError as error:  # the other service may still answer
                down.add(bool(series.workbook))
                update.faults.append(str(error))
    with suppress(OSError):
        (folder / ".cache").rmdir()
    changes.understood.clear()
    if update.faults:
        raise ServiceError(
            "\n".join([str(changes), say("These periods were faulty and were not written:"), *update.faults[:20]])
        )
    return changes


def _can_forecast(folder: Path) -> bool:
    return folder.is_dir() and not read_folder(folder)[1]
