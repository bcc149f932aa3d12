"""Tables of one figure by area, such as a service's supply, as an office keeps them: a row for each area or centre.

A topic declares their kinds. `proposing.py` proposes a sheet's recipe, and `files.py` applies it.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from twpop.data.reading import cells
from twpop.messages import Text
from twpop.regions.names import plain

KEPT = re.compile(r"[a-z]+-.+\.(provided|detail)\.csv")
"""The names under which a data folder keeps such tables."""
OWN_KEYS = ("address", "centre", "centre_code", "status", "opened", "longitude", "latitude")
"""The columns that only such tables have."""
SHARED_KEYS = ("area", "area_code", "county", "village", "year", "month", "sex", "age", "breakdown")


def heading_word(heading: str) -> str:
    """A heading as patterns are matched against it: in one language, and without what stands in brackets."""
    return re.sub(r"[_-][百千萬]?[人床處家]$|[_-]|\(.*\)", "", plain(cells.in_chinese(heading)))


@dataclass(frozen=True)
class Measure:
    """One of the things that a kind of table may count, such as places or centres."""

    label: Text
    headings: str
    """The pattern of the headings that say so."""
    units: str
    """Of the units in brackets after any heading, as in 數量(處)."""
    of_rows: bool = False
    """Whether it is what a list with no figure counts."""


@dataclass(frozen=True)
class Provision:
    """A kind of table. A data folder may keep many of a kind, each under the name of the file that it came from."""

    column: str
    label: Text
    own_headings: str
    """The pattern of the headings that no other table has."""
    other_headings: str
    """Of those that serve too, where the table is known to be of this kind."""
    file_names: str
    """Of the words in a file's name that say so."""
    listed: str = "(?!)"
    """Of the heading over the names in a list that has no figure, whose rows count one each."""
    measures: dict[str, Measure] = field(default_factory=dict)
    """What its figure may count, by the column under which a data folder keeps such a figure."""
    lasting: bool = False
    """Whether a figure belongs to its centre and holds until the next, as beds do and a count of users does not."""

    @property
    def figure_names(self) -> list[str]:
        """What a recipe may call a column of its figures."""
        return [self.column, *self.measures]

    @property
    def key_names(self) -> list[str]:
        """What a recipe may call its other columns."""
        return [*SHARED_KEYS, *OWN_KEYS]

    @property
    def measure_of_rows(self) -> str:
        return next((name for name, measure in self.measures.items() if measure.of_rows), "")

    def measure_in(self, heading: str) -> str:
        """Which of the measures a heading names. Empty if it does not say."""
        for name, measure in self.measures.items():
            if re.search(rf"\([十百千仟萬]*({measure.units})\)", plain(heading)):
                return name
        words = [heading_word(part) for part in (heading, *heading.split())]
        named = (name for word in words for name, own in self.measures.items() if re.fullmatch(own.headings, word))
        return next(named, "")

    def kept_as(self, name: str) -> str:
        stem = re.sub(r"(?i)[.](csv|xlsx?|ods|txt|tsv|(geo)?json)$", "", Path(name).name)
        return f"{self.column}-{stem.lower()}.provided.csv"

    def names_in(self, folder: Path) -> list[str]:
        """Those by which a scenario can name a data folder's tables of this kind."""
        kept = sorted(path.name for path in folder.glob(self.kept_as("*")))
        return [name.removeprefix(f"{self.column}-").removesuffix(".provided.csv") for name in kept]


def detail_of(kept: Path) -> Path:
    """The file beside a data folder's `kept` table that says what its figures count, of which month, and where each
    centre stands. For any other file it is the file itself."""
    return kept.with_name(re.sub(r"\.provided\.csv$", ".detail.csv", kept.name))
