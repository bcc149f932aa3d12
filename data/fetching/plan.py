"""What to download, in order of its value to a forecast."""

from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum
from typing import NamedTuple

from twpop.data.declared import TABLES
from twpop.data.publishers import WORKBOOKS_PAGE
from twpop.data.reading.cells import ROC_OFFSET
from twpop.messages import say
from twpop.messages.errors import InputError

FIRST_WORKBOOK, FIRST_ON_PORTAL, FIRST_IN_REGISTER = 2008, 2011, 2017
SEASON_YEARS = 6
"""How far back monthly totals are taken, to learn their seasons."""
MOVE_MONTHS = 24
"""How far back moves are taken when no years are named."""
FIRST_ELEMENTARY, FIRST_JUNIOR_HIGH = 2014, 2015
MONTHS_LATE = 3
"""A month appears one or two months late. One that is older than this has been published."""
DATASET_PAGE = "https://data.gov.tw/dataset/{number}"
TITLES = {
    "m0s7": "各縣市人口數按性別及單一年齡分",
    "m0s8": "各鄉鎮市區戶數及人口數統計表",
    "m0sa": "各縣市戶籍登記統計表",
    "m0s6": "各縣市遷入、遷出及淨遷徙人數按性別分",
}
"""Of the monthly workbooks, by key."""


class Service(Enum):
    """Each may fail while the others answer."""

    REGISTER = say("The register's service")
    WORKBOOKS = say("The ministry's monthly workbooks")
    COPY = say("The public copy of the workbooks")
    PORTAL = say("The open data portal")
    SCHOOLS = say("The schools' statistics")


class Period(NamedTuple):
    year: int
    month: int = 0

    @property
    def code(self) -> str:
        return f"{self.year - ROC_OFFSET:03}{self.month:02}" if self.month else str(self.year - ROC_OFFSET)

    def label(self, table: str) -> str:
        """As the folder's table dates it."""
        return str(self.year) if "year" in TABLES[table].dimensions else f"{self.year}-{self.month:02}"

    def is_recent(self, today: date) -> bool:
        """Whether it may not be published yet. A year's table comes during the next year."""
        if not self.month:
            return self.year >= today.year - 1
        return 12 * (today.year - self.year) + today.month - self.month <= MONTHS_LATE


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    table: str
    """Of the data folder."""
    level: str
    periods: list[Period]
    """Newest first."""
    workbook: str = ""
    register: dict[int, str] = field(default_factory=dict)
    """The register's table from each period on, latest first."""
    datasets: tuple[int, ...] = ()
    """On data.gov.tw."""
    pages: int = 1
    """In a usual period."""
    newest_only: bool = False
    optional: bool = False
    """Its layout is not documented, so a failure to read it is only noted."""
    service: Service = Service.REGISTER
    junior: bool = False
    """Of the schools' series: whether it is of junior high schools."""

    @property
    def title(self) -> str:
        return TITLES[self.workbook]

    @property
    def page(self) -> str:
        """Where a browser can download it. Blank if that is not known."""
        if self.workbook:
            return WORKBOOKS_PAGE
        return DATASET_PAGE.format(number=self.datasets[0]) if self.datasets else ""

    def register_table(self, period: Period) -> str | None:
        return next((table for first, table in self.register.items() if int(period.code) >= first), None)


BEFORE_A_FORECAST = 3
"""So many series make a forecast possible."""


def plan(
    years: list[int] | None, today: date, lowest: str, moves: bool, schools: bool, public_copy: bool
) -> list[Series]:
    """Every period that may have been published. `lowest` is township or village."""
    if years and not FIRST_WORKBOOK <= min(years) <= max(years) <= today.year:
        raise InputError(say("--years: choose years from {first} to {year}.", first=FIRST_WORKBOOK, year=today.year))

    def months(usual: int, earliest: int | None = None) -> list[Period]:
        chosen = [year for year in years if year >= (earliest or usual)] if years else range(usual, today.year + 1)
        every = (Period(year, month) for year in chosen for month in range(1, 13))
        return sorted((period for period in every if period < (today.year, today.month)), reverse=True)

    def decembers(usual: int, earliest: int | None = None) -> list[Period]:
        return [period for period in months(usual, earliest) if period.month == 12]

    def workbooks(label: str, table: str, level: str, periods: list[Period], key: str) -> Series:
        return Series(label, table, level, periods, key, service=Service.COPY if public_copy else Service.WORKBOOKS)

    def pupils(label: str, first: int, dataset: int, junior: bool) -> Series:
        periods = [Period(period.year) for period in decembers(first)]
        return Series(
            label, "enrolment", "county", periods, datasets=(dataset,), service=Service.SCHOOLS, junior=junior
        )

    stages = [
        pupils(say("Elementary schools"), FIRST_ELEMENTARY, 6240, junior=False),
        pupils(say("Junior high schools"), FIRST_JUNIOR_HIGH, 6239, junior=True),
    ]
    whole_years = [Period(period.year) for period in decembers(FIRST_IN_REGISTER)]
    ages = Series(
        say("Earlier township ages"),
        "population",
        lowest,
        decembers(FIRST_IN_REGISTER, FIRST_ON_PORTAL),
        register={10701: "ODRP014", 10601: "ODRP005"},
        datasets=(77132, 32973),
        pages=4,
    )
    flows = [period for period in months(2023) if period >= (2023, 9)][: None if years else MOVE_MONTHS]
    return [
        replace(ages, label=say("The newest township ages"), newest_only=True),
        workbooks(say("County ages"), "population", "county", decembers(FIRST_WORKBOOK), "m0s7"),
        workbooks(say("Township totals"), "totals", "township", decembers(FIRST_WORKBOOK), "m0s8"),
        workbooks(say("County births and deaths"), "vital_monthly", "county", months(FIRST_WORKBOOK), "m0sa"),
        workbooks(say("Arrivals and departures"), "migration", "county", months(2011, FIRST_WORKBOOK), "m0s6"),
        workbooks(
            say("Township totals by month"),
            "totals_monthly",
            "township",
            months(today.year - SEASON_YEARS, FIRST_WORKBOOK),
            "m0s8",
        ),
        *(stages if schools else []),
        ages,
        Series(
            say("Township births and deaths"),
            "vital_monthly",
            lowest,
            months(FIRST_IN_REGISTER, FIRST_ON_PORTAL),
            register={10909: "ODRP060", 10701: "ODRP010", 10601: "ODRP001"},
            datasets=(131138, 77140, 8411),
            pages=4,
        ),
        Series(say("Births by mother's age"), "births", "township", whole_years, register={106: "ODRP056"}, pages=14),
        Series(
            say("Households by size"),
            "household_sizes",
            "township",
            whole_years,
            register={106: "ODRP025"},
            pages=4,
            optional=True,
        ),
        Series(
            say("Deaths by age"),
            "national_deaths",
            "nation",
            whole_years,
            register={106: "ODRP031"},
            pages=38,
            optional=True,
        ),
        *[Series(say("Moves between counties"), "moves", "county", flows, register={11209: "ODRP094"}, pages=172)]
        * moves,
    ]
