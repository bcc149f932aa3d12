"""Who published each table of a data folder: as dataset.toml states it, or else by the table's layout."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from twpop.data.declared import TABLES
from twpop.messages import Text, say, verbatim
from twpop.messages.errors import InputError

MINISTRY = say("Department of Household Registration, Ministry of the Interior")
PUBLIC_COPY = say("Ministry of the Interior household register, through the public copy kiang/www.ris.gov.tw")
REGISTER = say("Ministry of the Interior household register (Open Government Data License 1.0)")
WORKBOOKS_PAGE = "https://www.ris.gov.tw/app/portal/346"
"""Where a browser gets the ministry's monthly workbooks."""
SAMPLE_SOURCE = say("Illustrative sample: published county totals of 2019, with modelled townships, ages and history")
UNKNOWN = say("population counts supplied by the user")
CENSUS_PAGE = (
    "https://www.stat.gov.tw/News_Content.aspx?Create=1&n=2755&state=1327FD6AD8DCDA52&s=230879&ccms_cs=1&sms=11065"
)
"""The counties' tables of the census of 2020."""
NAMES_THE_REGISTER = re.compile(r"戶政司|內政部.*戶[籍政]|Ministry of the Interior.*household regist", re.IGNORECASE)


@dataclass(frozen=True)
class Provenance:
    """What a data folder says of where its tables came from."""

    by_table: Mapping[str, Sequence[str]]
    of_folder: Sequence[str]
    """Its `sources`, or else its title."""
    taiwan: bool
    sample: bool

    def publishers(self, table: str) -> list[Text]:
        """Taiwan's agencies are presumed only for Taiwan's areas, in a folder that names no other source."""
        if stated := self.by_table.get(table):
            return [named(name) for name in stated]
        if self.sample:
            return [SAMPLE_SOURCE]
        others = [named(line) for line in self.of_folder if not NAMES_THE_REGISTER.search(line)]
        names_register = len(others) < len(self.of_folder)
        if not names_register and (others or not self.taiwan):
            return others or [UNKNOWN]
        agency = TABLES[table].agency if table in TABLES else UNKNOWN
        return [agency] if agency else [MINISTRY, *others]


def named(name: str) -> Text:
    """A publisher that twpop knows is named in either language."""
    agencies = [table.agency for table in TABLES.values() if table.agency]
    known = (
        words for words in (MINISTRY, PUBLIC_COPY, SAMPLE_SOURCE, UNKNOWN, *agencies) if name in words.both().values()
    )
    return next(known, verbatim(name))


def folder_sources(description: Mapping[str, Any]) -> list[str]:
    sources = description.get("sources", [])
    return list(map(str, sources if isinstance(sources, list) else [sources]))


def stated_publishers(description: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """By table: what dataset.toml has under [publishers]."""
    section = description.get("publishers", {})
    advice = say(
        "dataset.toml: under [publishers], give each table a name in quotes or a list of names, like {example}.",
        example='population = "新竹縣政府民政處"',
    )
    if not isinstance(section, dict):
        raise InputError(advice)
    stated = {table: names if isinstance(names, list) else [names] for table, names in section.items()}
    if not all(isinstance(name, str) and name.strip() for names in stated.values() for name in names):
        raise InputError(advice)
    return {table.removesuffix(".csv").removesuffix(".parquet"): tuple(names) for table, names in stated.items()}
