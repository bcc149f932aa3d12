"""A data folder's blocks. They are read only when they are asked for, so that no other run pays for them."""

import hashlib
from pathlib import Path

import pandas as pd

from twpop.data.declaring import ByHand
from twpop.data.folder import Dataset, find_table
from twpop.data.reading.blocks import BLOCKS, read_blocks
from twpop.data.reading.text import read_bytes
from twpop.messages import say
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree

LABEL = say("Blocks: where people live")
SEGIS_PAGE = "https://segis.moi.gov.tw/STATCloud/QueryInterface"
BY_HAND = ByHand(
    say("Closer counts of the people inside an outline, such as an urban plan."),
    SEGIS_PAGE,
    say("Search for 統計區人口統計, choose 最小統計區 and your county, and download the map layer (SHP)."),
    label=LABEL,
    rank=9,
    is_lacking=lambda data: blocks_file(data) is None,
)
_last_read: dict[tuple[str, Tree], pd.DataFrame] = {}
"""The local page asks again at every answer."""


def blocks_file(data: Dataset) -> Path | None:
    return find_table(data.folder, BLOCKS) if data.folder else None


def checksum_of(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def blocks_in(data: Dataset, base: int | None = None) -> pd.DataFrame | None:
    """Without those dated after `base`, or after the year at which the data were cut. None if there are none."""
    path = blocks_file(data)
    if path is None:
        return None
    key = (checksum_of(path), data.tree)
    rows = _last_read.get(key)
    if rows is None:
        rows = read_blocks(path, AreaFinder(data.tree), [])
        _last_read.clear()
        _last_read[key] = rows
    for year in filter(None, (base, data._last_year)):
        rows = rows[rows["year"] <= year]
    return rows if len(rows) else None
