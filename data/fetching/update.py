"""Bringing a data folder up to date, series by series. Only whole periods are written."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from itertools import compress, takewhile
from pathlib import Path

import pandas as pd

from twpop.data.declared import TABLES, TOTALS_TABLES
from twpop.data.fetching.client import Client, Closed, TurnedAway, Untrusted
from twpop.data.fetching.downloads import Downloads
from twpop.data.fetching.outcome import POSSIBLE_NOW, ROUGH_NOW, can_forecast, has_births, outcome
from twpop.data.fetching.plan import BEFORE_A_FORECAST, Period, Series, Service, plan
from twpop.data.fetching.schools import Schools
from twpop.data.fetching.services import CutShort, Portal, Register, roots
from twpop.data.fetching.shortfall import Gap, Incomplete, Shortfall, WorkbooksWithheld
from twpop.data.folder import find_table, read_areas, read_description
from twpop.data.importing.area_lists import with_new_villages
from twpop.data.importing.files import listing_schools
from twpop.data.importing.levels import whole_years
from twpop.data.importing.merge import Changes, held, merge
from twpop.data.importing.recognise import Found, recognise
from twpop.data.importing.trial import Judge, on_trial
from twpop.data.progress import Progress, progress_bar, tell
from twpop.data.publishers import MINISTRY, PUBLIC_COPY, stated_publishers
from twpop.data.reading.recipe import Recipe
from twpop.data.reading.sheet import Reading
from twpop.data.slips import slips
from twpop.data.writing.journal import DOWNLOAD, Recorder
from twpop.data.writing.safely import locked
from twpop.messages import by_reader, say, some, worded
from twpop.messages.errors import InputError, ServiceError
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree
from twpop.regions.villages import has_villages

SOURCE = say("Ministry of the Interior household register (Open Government Data License 1.0)").into("en")
MOST_FAILURES = 3
"""After this many long-past periods fail in a row, the rest of the series is not tried; or of the service, if it is
closed."""
CODE_LENGTHS = {"county": 5, "township": 8, "village": 9}
"""The shortest code of an area at each level."""
VILLAGE_AGES_EVERY = 4
"""Years between the counts whose village ages are kept: each is 1.6 million rows."""
DEATHS_TOLERANCE = 0.1
LAST_ELEMENTARY_GRADE = 6
PRIVATE = re.compile("私立|財團法人")
"""In a school's name."""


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
    shortfall: Shortfall = field(default_factory=Shortfall)
    refusals: Counter[Service] = field(default_factory=Counter)
    """By service: the long-past periods in a row for which it was closed."""
    answered: set[Service] = field(default_factory=set)
    """Those that gave some file."""

    @cached_property
    def _coarse(self) -> AreaFinder:
        """Without villages."""
        return AreaFinder(self.finder.tree.down_to("township"))

    def _covered(self, rows: pd.DataFrame, level: str) -> set[str]:
        """The townships that have rows at this level or a finer one."""
        if level == "nation":
            return self._townships
        codes = rows["origin" if "origin" in rows else "area"].unique()
        if "school" in rows:  # a township may have no school, but a county has some
            codes = {code[: CODE_LENGTHS["county"]] for code in codes}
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
            if rows is not None and series.service is Service.SCHOOLS:
                rows = self._of_stage(rows, series.junior)
            if rows is not None:
                for when, part in rows.groupby(_dates(rows)):
                    in_progress = series.level == "village" and when[:4] == str(date.today().year)
                    have[when] = self._covered(part, "township" if in_progress else series.level)
        usual = set().union(*have.values())
        whole = {when for when, areas in have.items() if areas and areas >= self._expected(usual)}
        lacking = [p.label(series.table) not in whole and str(p.year) not in whole for p in series.periods]
        keep = takewhile(bool, lacking) if series.newest_only else lacking
        return list(compress(series.periods, keep)), usual

    def _of_stage(self, rows: pd.DataFrame, junior: bool) -> pd.DataFrame | None:
        """The folder's schools of one stage. Their townships serve the years whose files name none."""
        if "school" not in rows:
            return None
        rows = rows[(rows["school"] != "") & ((rows["grade"] > LAST_ELEMENTARY_GRADE) == junior)]
        homes = rows.groupby("school")["area"].last()
        self.downloads.schools.townships |= {(junior, str(school)): area for school, area in homes.items()}
        return rows

    def is_closed(self, service: Service) -> bool:
        return self.refusals[service] >= MOST_FAILURES

    def take(self, series: Series, periods: list[Period], usual: set[str]) -> None:
        """Download a series, and write its whole periods even if it stops part-way."""
        pending = dict[Period, Found]()
        failures = 0
        try:
            with progress_bar(series.label, 1 if series.newest_only else len(periods), self.progress) as advance:
                self.downloads.register.client.waiting = partial(advance, 0)
                for number, period in enumerate(periods):
                    if failures >= MOST_FAILURES or self.is_closed(series.service):
                        self.pass_over(series, periods[number:])
                        break
                    found = self._attempt(series, period, advance)
                    if found is None:
                        failures += not period.is_recent(date.today())
                        continue
                    failures = 0
                    if found.pieces:
                        pending[period] = found
                        if series.newest_only:
                            break
                    if pending and series.table == "moves":
                        self._write(series, pending, usual)
        finally:
            self._write(series, pending, usual)

    def pass_over(self, series: Series, periods: list[Period]) -> None:
        if not series.newest_only:  # a later series has the same periods
            self.shortfall.add(series, Gap.NOT_ASKED, *periods)

    def _attempt(self, series: Series, period: Period, advance: Callable[[float], None]) -> Found | None:
        """None if it failed. Whatever does not come is recorded."""
        is_recent = period.is_recent(date.today())
        try:
            found = self._download(series, period, advance)
        except InputError as error:
            self._fault(series, period, *error.problems[:3])
            self.downloads.forget(series, period)
            return None
        except ServiceError as error:
            # The junior highs' one file has every year, so its error says nothing of the last.
            if is_recent and not series.junior and not isinstance(error, Closed | CutShort):
                self.shortfall.add(series, Gap.DOUBTFUL, period)
                return None
            self.shortfall.add(series, Gap.FAILED, period)
            self.shortfall.blame(series.service, error)
            if isinstance(error, Untrusted):
                self.refusals[series.service] = MOST_FAILURES
            elif isinstance(error, Closed) and not is_recent:
                self.refusals[series.service] += 1
            return None
        self.refusals[series.service] = 0
        if found.pieces:
            self.answered.add(series.service)
        elif not series.newest_only:
            long_past = Gap.NO_DATA if series.service is Service.REGISTER else Gap.ABSENT
            recent = Gap.ABSENT if series.service is Service.COPY else Gap.NOT_YET  # the ministry may have it
            self.shortfall.add(series, recent if is_recent else long_past, period)
        return found

    def _fault(self, series: Series, period: Period, *lines: str) -> None:
        self.shortfall.add(series, Gap.FAULTY, period)
        (self.changes.notes if series.optional else self.shortfall.faults).extend(lines)

    def _download(self, series: Series, period: Period, advance: Callable[[float], None]) -> Found:
        found = Found()
        name = series.table
        finder = self.finder if series.level == "village" else self._coarse
        reading = Reading(foreign=True, villages=series.level == "village")
        if series.service is Service.SCHOOLS:  # the ministry gives some schools two rows
            reading = replace(reading, recipe=Recipe(table=name, repeats="add"))
        for grids in self.downloads.files(series, period, finder, advance):
            recognise(grids, finder, found, reading)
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
                    period,
                    say(
                        "{source}: there is nothing for {missing}, so the period is not whole.",
                        source=whole.pop(period).pieces[0][1],
                        missing=some([taiwan_tree().label(code) for code in missing]),
                    ),
                )
        periods = list(pending)
        pending.clear()
        try:
            self._merge(series, list(whole.values()))
        except InputError:  # some period disagrees with the folder, which need not keep the others out
            for period in self._doubted_last(whole):
                try:
                    self._merge(series, [whole[period]])
                except InputError as error:
                    self._fault(series, period, *error.problems[-2:])
        for period in periods:
            self.downloads.forget(series, period)

    def _doubted_last(self, periods: dict[Period, Found]) -> list[Period]:
        """Otherwise a period with a slip could be written first, and the sound ones be refused for differing."""
        pieces = [piece for found in periods.values() for piece in found.pieces if piece[0] in TOTALS_TABLES]
        tables = {name: pd.concat([rows for t, _, rows in pieces if t == name]) for name in {t for t, *_ in pieces}}
        doubted = {slip.period for slip in slips(tables, self.finder.tree)}
        return sorted(
            periods, key=lambda when: any(_dates(rows).isin(doubted).any() for *_, rows in periods[when].pieces)
        )

    def _merge(self, series: Series, periods: list[Found]) -> None:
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
            schools = [
                school._replace(sector="private") if PRIVATE.search(school.name) else school
                for found in reversed(periods)  # so that the newest name stands
                for school in found.schools
            ]
            texts |= listing_schools(copy, [], schools, finder, changes.notes)
            merge(together, finder, changes, replace=False, texts=texts, source=SOURCE, publisher=_publisher(series))
        self.changes.added, self.changes.replaced = changes.added, changes.replaced
        self.changes.notes[:] = changes.notes
        self.finder = finder


def _publisher(series: Series) -> str:
    """As dataset.toml records it."""
    agency = PUBLIC_COPY if series.service is Service.COPY else TABLES[series.table].agency or MINISTRY
    return agency.into("zh")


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
    schools: bool,
    public_copy: bool,
    progress: Progress,
    judge: Judge,
) -> Changes:
    """Whatever stops it, its account of what was done and what was not is the exception's message or its note."""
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
    left = plan(years, date.today(), "village" if villages else "township", moves, schools, public_copy)
    addresses = roots(url)
    downloads = Downloads(
        Register(client, addresses[Service.REGISTER], folder / ".cache"),
        Portal(client, addresses[Service.PORTAL]),
        Schools(client, addresses[Service.SCHOOLS], changes.notes),
        addresses,
        changes.notes,
    )
    update = _Update(downloads, finder, changes, progress, judge, Recorder(folder, DOWNLOAD.into()))
    client.tell = partial(tell, progress)
    is_mirror = addresses[Service.SCHOOLS] != roots(None)[Service.SCHOOLS]
    try:
        with closing(client.http):
            _take_all(update, left, client)
    except BaseException as stop:
        _settle(update, is_mirror)
        unfinished = say("Not finished: {series}.", series=some([series.label for series in left], len(left)))
        stop.add_note("\n".join([outcome(folder, can_forecast(folder)), *_account(update), unfinished]))
        raise
    finally:
        with suppress(OSError):
            (folder / ".cache").rmdir()
    _settle(update, is_mirror)
    is_possible = can_forecast(folder)
    if not update.shortfall.is_failure:
        changes.notes.insert(0, outcome(folder, is_possible))
        return changes
    opening = [outcome(folder, is_possible), say("The download is not complete.")]
    kind = WorkbooksWithheld if update.shortfall.lacks_workbooks else Incomplete
    failure = kind("\n".join([*(opening if is_possible else reversed(opening)), *_account(update)]))
    failure.can_forecast = is_possible
    raise failure


def _take_all(update: _Update, left: list[Series], client: Client) -> None:
    """Each series leaves `left` when it is finished."""
    folder = update.changes.folder
    announced = None
    for number, series in enumerate(list(left)):
        if number >= BEFORE_A_FORECAST and update.progress:
            news = POSSIBLE_NOW if has_births(folder) else ROUGH_NOW
            if news is not announced and can_forecast(folder):
                client.tell(news.into())
                announced = news
        periods, usual = update.new_periods(series)
        failed = update.shortfall.failed_before(series)
        periods = [period for period in periods if period not in failed]
        if update.is_closed(series.service):
            update.pass_over(series, periods)
        elif periods:
            pages = (1 if series.newest_only else len(periods)) * series.pages
            client.tell(
                say(
                    "{label}: about {pages:,} pages, {minutes:.0f} min.",
                    label=series.label,
                    pages=pages,
                    minutes=max(pages * (client.pace + 0.5) / 60, 1),
                )
            )
            update.take(series, periods, usual)
        left.remove(series)


def _settle(update: _Update, is_mirror: bool) -> None:
    """Decide which gaps are failures. The others join the folder's `Changes`."""
    shortfall = update.shortfall
    changes = update.changes
    has_figures = bool(update.answered or find_table(changes.folder, "totals"))
    if is_mirror and has_figures:  # it may stand in for only some of the services
        for service in {Service.WORKBOOKS, Service.SCHOOLS} - update.answered - _gave_before(changes.folder):
            shortfall.excuse(service)
    if Service.COPY in update.answered or find_table(changes.folder, "totals"):  # it lags, and has gaps
        shortfall.excuse(Service.COPY)
    if isinstance(update.downloads.portal_error, TurnedAway):
        shortfall.blame(Service.PORTAL, update.downloads.portal_error)
    changes.understood.clear()
    changes.notes += shortfall.notes()


def _account(update: _Update) -> list[str]:
    """The causes, what to do, and then the detail: what was not fetched, the notes, and what was written."""
    shortfall = update.shortfall
    ways, gaps = shortfall.ways_left(), shortfall.not_fetched()
    rest = [*ways, *gaps] if shortfall.errors else [*gaps, *ways]  # with no error, the gaps are the cause
    parts = [*shortfall.causes(), *rest, str(update.changes)]
    return [worded(part) for part in parts]


def _gave_before(folder: Path) -> set[Service]:
    """Judged by the tables that only they give. A later fetch asks only for the gaps, and so may get nothing."""
    publishers = stated_publishers(read_description(folder))
    sources = {"migration": Service.WORKBOOKS, "totals_monthly": Service.WORKBOOKS, "enrolment": Service.SCHOOLS}
    return {
        service
        for table, service in sources.items()
        if (TABLES[table].agency or MINISTRY).into("zh") in publishers.get(table, ())
    }
