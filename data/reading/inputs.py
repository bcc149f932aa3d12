"""The small tables that a scenario can name."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop.core.arrays import AGES, OPEN_AGE, Array, Mask, SexAge
from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.places import NOWHERE
from twpop.data.reading.records import Records, read_records
from twpop.data.reading.sheet import Reading
from twpop.data.reading.totals import settle
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree


def _records(path: Path, finder: AreaFinder, reading: Reading, notes: list[str]) -> Records:
    records = read_records(only_grid(path), finder, reading)
    notes += records.notes
    return records


def cells_of(sex: int, first: int, last: int) -> Mask:
    return np.outer([sex != cells.FEMALE, sex != cells.MALE], (min(first, OPEN_AGE) <= AGES) & (last >= AGES))


def read_targets(path: Path, finder: AreaFinder, area: int, notes: list[str]) -> list[tuple[int, int, Mask, float]]:
    """Year, area, cells and people of each row of control totals. `area` stands in for a missing column."""
    rows = settle(_records(path, finder, Reading("population", villages=False), notes), selective=True)
    return [
        (row.year, area if row.area == NOWHERE else row.area, cells_of(row.sex, row.first, row.last), row.value)
        for row in rows[rows["measure"] == "population"].itertuples()
    ]


def read_migration_rates(path: Path, notes: list[str]) -> SexAge:
    """Columns age and rate, and optionally sex: net migrants per head, by sex and single age. Other ages have none."""
    rows = _records(path, AreaFinder(taiwan_tree()), Reading("net_rate", 2000), notes).table
    rates = np.zeros((2, len(AGES)))
    given = np.zeros((2, len(AGES)), bool)
    for row in rows.itertuples():
        where = cells_of(row.sex, row.first, row.last)
        too_large = abs(row.value) > 1
        if too_large or given[where].any():
            cause = (
                say("a rate is per head, so it lies between -1 and 1")
                if too_large
                else say("these ages are given twice")
            )
            raise InputError(
                say("{name}, row {row}: {cause}. Correct the row.", name=path.name, row=row.row, cause=cause)
            )
        rates[where] = row.value
        given[where] = True
    return rates


def read_rates(path: Path, finder: AreaFinder, kind: str, notes: list[str]) -> pd.DataFrame:
    """Records of a file of rates by age, and perhaps by sex, year and area. `kind` is fertility, mortality or
    service."""
    records = _records(path, finder, Reading("rate", 2000 if kind == "service" else None, villages=False), notes)
    rows = records.table[records.table["measure"].isin(["rate", "qx"] if kind == "mortality" else ["rate"])]
    if rows.empty or not ((rows["first"] > 0) | (rows["last"] < cells.OPEN)).any():
        raise InputError(say("{name} needs the columns age and rate. Add them.", name=path.name))
    if rows["measure"].nunique() > 1:
        raise InputError(say("{name} has both rate and qx. Keep one of them.", name=path.name))
    rows = rows.assign(area=rows["area"].clip(lower=0), measure=rows["measure"].astype(str))
    rows = rows[(rows["first"] > 0) | (rows["last"] < cells.OPEN)]
    given: dict[tuple[int, int], Array] = {}
    for row in rows.itertuples():
        seen = given.setdefault((row.area, row.year), np.zeros((2, cells.OPEN + 1), bool))
        where = seen[slice(None) if row.sex == cells.BOTH else row.sex, row.first : row.last + 1]
        too_large = (
            row.value > {"fertility": 0.6, "mortality": 1 if row.measure == "qx" else 2.5, "service": 1000}[kind]
        )
        if too_large or where.any():
            cause = (
                say("a rate is per person, like 0.074 and not 74") if too_large else say("these ages are given twice")
            )
            raise InputError(
                say("{name}, row {row}: {cause}. Correct the row.", name=path.name, row=row.row, cause=cause)
            )
        where[:] = True
    return rows
