"""The small tables that a scenario can name."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from twpop.core.arrays import AGES, OPEN_AGE, Array, Mask
from twpop.data.folder import only_grid
from twpop.data.reading import cells
from twpop.data.reading.records import NOWHERE, read_records
from twpop.data.reading.totals import settle
from twpop.regions.errors import InputError
from twpop.regions.names import AreaFinder, plain
from twpop.regions.taiwan import taiwan_tree


@dataclass(frozen=True)
class Target:
    """A control total: so many people in these cells of sex and age."""

    year: int
    area: int
    cells: Mask
    population: float


def cells_of(sex: int, first: int, last: int) -> Mask:
    return np.outer([sex != cells.FEMALE, sex != cells.MALE], (min(first, OPEN_AGE) <= AGES) & (last >= AGES))


def read_targets(path: Path, finder: AreaFinder, area: int) -> list[Target]:
    """Columns year and population, and optionally area, sex and age. `area` stands in for a missing column."""
    rows = settle(read_records(only_grid(path), finder, "population"), finder.tree, selective=True)
    return [
        Target(row.year, area if row.area == NOWHERE else row.area, cells_of(row.sex, row.first, row.last), row.value)
        for row in rows[rows["measure"] == "population"].itertuples()
    ]


def read_migration_rates(path: Path) -> Array:
    """Columns age and rate, and optionally sex: net migrants per head, by sex and single age. Other ages have none."""
    grid, finder = only_grid(path), AreaFinder(taiwan_tree())
    # The readers refuse negative figures, so signs are read apart: as the rates with every negative one blanked.
    negative = np.array([plain(text)[:1] in ("-", "−") and len(plain(text)) > 1 for text in grid.texts])
    unsigned = np.array(
        [plain(text)[1:] if minus else text for text, minus in zip(grid.texts, negative, strict=True)], object
    )
    sizes, gains = (
        read_records(replace(grid, texts=texts), finder, "rate", year=2000).table
        for texts in (unsigned, np.where(negative, "0", grid.texts))
    )
    rates, given = np.zeros((2, len(AGES))), np.zeros((2, len(AGES)), bool)
    for row, gain in zip(sizes.itertuples(), gains["value"], strict=True):
        where = cells_of(row.sex, row.first, row.last)
        if row.value > 1 or given[where].any():
            cause = "a rate is per head, so it lies between -1 and 1" if row.value > 1 else "these ages are given twice"
            raise InputError(f"{path.name}, row {row.row}: {cause}. Correct the row.")
        rates[where], given[where] = 2 * gain - row.value, True
    return rates
