"""The small tables that a scenario can name."""

from pathlib import Path

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Mask, SexAge
from twpop.data.folder import only_grid
from twpop.data.reading import cells
from twpop.data.reading.records import NOWHERE, read_records
from twpop.data.reading.totals import settle
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree


def cells_of(sex: int, first: int, last: int) -> Mask:
    return np.outer([sex != cells.FEMALE, sex != cells.MALE], (min(first, OPEN_AGE) <= AGES) & (last >= AGES))


def read_targets(path: Path, finder: AreaFinder, area: int) -> list[tuple[int, int, Mask, float]]:
    """Year, area, cells and people of each row of control totals. `area` stands in for a missing column."""
    rows = settle(read_records(only_grid(path), finder, "population"), finder.tree, selective=True)
    return [
        (row.year, area if row.area == NOWHERE else row.area, cells_of(row.sex, row.first, row.last), row.value)
        for row in rows[rows["measure"] == "population"].itertuples()
    ]


def read_migration_rates(path: Path) -> SexAge:
    """Columns age and rate, and optionally sex: net migrants per head, by sex and single age. Other ages have none."""
    rows = read_records(only_grid(path), AreaFinder(taiwan_tree()), "net_rate", year=2000).table
    rates, given = np.zeros((2, len(AGES))), np.zeros((2, len(AGES)), bool)
    for row in rows.itertuples():
        where, too_large = cells_of(row.sex, row.first, row.last), abs(row.value) > 1
        if too_large or given[where].any():
            cause = (
                say("a rate is per head, so it lies between -1 and 1")
                if too_large
                else say("these ages are given twice")
            )
            raise InputError(
                say("{name}, row {row}: {cause}. Correct the row.", name=path.name, row=row.row, cause=cause)
            )
        rates[where], given[where] = row.value, True
    return rates
