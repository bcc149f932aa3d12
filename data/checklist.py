"""The tables that a data folder lacks and that only a browser can download, or that a browser can if a fetch cannot."""

from typing import NamedTuple

from twpop.data import blocks
from twpop.data.declared import TABLES
from twpop.data.folder import Dataset
from twpop.data.publishers import WORKBOOKS_PAGE
from twpop.messages import by_reader, say
from twpop.regions.taiwan import is_taiwan

HEADING = say("To download in a browser")
ADVICE = by_reader(
    say(
        "Add each file with `twpop import`. These pages and clicks were not tried live, and a table may need its "
        "columns named."
    ),
    page=say(
        "Drop each file on this page. These pages and clicks were not tried live, and a table may need its columns "
        "named."
    ),
)


class Wanted(NamedTuple):
    label: str
    adds: str
    page: str
    clicks: str


POPULATION = Wanted(
    say("Population by age"),
    say("The people whom a forecast starts from. twpop downloads them itself, unless it is turned away."),
    WORKBOOKS_PAGE,
    say("Download December's 各縣市人口數按性別及單一年齡分 and 各鄉鎮市區戶數及人口數統計表, for some years."),
)


def checklist(data: Dataset) -> list[Wanted]:
    """The pages are those of Taiwan's agencies, so other countries have none. The sample's tables are not real."""
    if not is_taiwan(data.tree):
        return []
    declared = [(name, table.label, table.by_hand) for name, table in TABLES.items() if table.by_hand]
    ranked = sorted([*declared, ("blocks", None, blocks.BY_HAND)], key=lambda each: each[2].rank)
    return [POPULATION] * ("population" not in data.tables) + [
        Wanted(way.label or label or name, way.adds, way.page, way.clicks)
        for name, label, way in ranked
        if data.sample or (way.is_lacking(data) if way.is_lacking else name not in data.tables)
    ]


def as_lines(wanted: list[Wanted]) -> list[str]:
    lines = []
    for each in wanted:
        lines += [f"[ ] {say('{label}: {adds}', label=each.label, adds=each.adds)}"]
        lines += [f"    {each.page}", f"    {each.clicks}"]
    return [*lines, ADVICE.into()] if lines else []
