"""One period of one series, from whichever service has it whole."""

from collections.abc import Callable
from dataclasses import dataclass, field

from twpop.data.fetching.layouts import as_grid
from twpop.data.fetching.plan import Period, Series, Service
from twpop.data.fetching.schools import Schools
from twpop.data.fetching.services import Portal, Register, Reply, attempts_for, workbook
from twpop.data.reading.grid import Grid
from twpop.messages import say
from twpop.messages.errors import InputError, ServiceError
from twpop.regions.names import AreaFinder, plain

BY_VILLAGE = ("population", "vital_monthly")


@dataclass
class Downloads:
    register: Register
    portal: Portal
    schools: Schools
    roots: dict[Service, str]
    notes: list[str]
    portal_error: ServiceError | None = None
    first_villages: dict[str, str] = field(default_factory=dict)
    """By table: the village that a whole reply begins with."""

    def files(
        self, series: Series, period: Period, finder: AreaFinder, advance: Callable[[float], None]
    ) -> list[list[Grid]]:
        """The sheets of each file. There are none if the service does not have the period."""
        if series.workbook:
            sheets = workbook(self.register.client, self.roots[series.service], series, period)
            advance(1)
            return [sheets] if sheets else []
        if series.service is Service.SCHOOLS:
            grid = self.schools.grid(series.junior, period, finder)
            advance(1)
            return [[grid]] if grid else []
        table = series.register_table(period)
        fault = None
        advance(table is None)
        try:
            if (
                table
                and (reply := self.register.rows(table, period.code, advance, attempts_for(period)))
                and reply.rows
            ):
                self._require_first_village(series, period, reply)
                return [[as_grid(series.table, reply, finder, f"{table}/{period.code}")]]
        except InputError as error:
            fault = error
        grids = self._from_portal(series, period)
        if grids or not fault:
            return [[grid] for grid in grids]
        raise fault

    def forget(self, series: Series, period: Period) -> None:
        self.register.forget(series.register_table(period) or "", period.code)

    def _from_portal(self, series: Series, period: Period) -> list[Grid]:
        try:
            return [] if self.portal_error else self.portal.grids(series.datasets, period.code)
        except ServiceError as error:
            self.portal_error = error
            self.notes.append(
                say("data.gov.tw could not be reached, so what only it has is left for next time. {error}", error=error)
            )
            return []

    def _require_first_village(self, series: Series, period: Period, reply: Reply) -> None:
        """A reply with Chinese keys is checked against another month's, or else by its first village's code."""
        if series.table not in BY_VILLAGE:
            return
        if not reply.in_chinese:
            self.first_villages[series.table] = _village(reply.rows[0])
            return
        for step in (-1, 1, -12, 12):
            year, month = divmod(12 * period.year + period.month - 1 + step, 12)
            other = Period(year, month + 1)
            if series.table not in self.first_villages and (table := series.register_table(other)):
                page = self.register.first_page(table, other.code, attempts_for(other))
                if page and page.rows and not page.in_chinese:
                    self.first_villages[series.table] = _village(page.rows[0])
        first = self.first_villages.get(series.table)
        code = reply.rows[0][1].strip()
        if first not in map(_village, reply.rows) if first else code.isdigit() and not code.endswith("001"):
            raise InputError(
                say(
                    "{table}/{period}: the reply lacks its first village {village}, and data.gov.tw gave no whole "
                    "file.",
                    table=series.register_table(period),
                    period=period.code,
                    village=first or code[:8] + "001",
                )
            )


def _village(row: list[str]) -> str:
    return "".join(plain(value) for value in row[1:4] if not value.strip().isdigit())
