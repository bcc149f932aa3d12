"""Made-up inputs of the sizes that the benchmarks need."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop import Dataset
from twpop.data.fetching.layouts import AGE_HEADINGS
from twpop.data.tables import TABLES
from twpop.data.writing.csv_file import write_csv
from twpop.regions.taiwan import taiwan_tree


def ten_times_the_areas(data: Dataset, folder: Path) -> Path:
    """The same data, with each township's counts dealt at random among ten villages."""
    rng, areas = np.random.default_rng(0), data.tree.table()
    folder.mkdir()

    def in_ten(rows: pd.DataFrame) -> pd.DataFrame:
        repeated = rows.loc[rows.index.repeat(10)]
        return repeated.assign(area=repeated["area"] + np.tile([f"v{n}" for n in range(10)], len(rows)))

    towns = areas.iloc[data.tree.lowest]
    write_csv(pd.concat([areas, in_ten(towns.assign(parent=towns["area"], level="village"))]), folder / "areas.csv")
    for name, rows in data.tables.items():
        if "area" in rows:
            dealt = {f: rng.multinomial(rows[f].astype(int), [0.1] * 10).ravel() for f in TABLES[name].figures}
            rows = in_ten(rows).assign(**dealt)
        write_csv(rows, folder / f"{name}.csv")
    return folder


def village_ages(count: int, path: Path) -> Path:
    """A file of 209 columns, laid out as the ministry's."""
    tree, ages = taiwan_tree(), np.random.default_rng(0).poisson(15, (count, len(AGE_HEADINGS)))
    towns = [tree.names[tree.lineage(area)[1]] + tree.names[area] for area in tree.lowest]
    keys = {
        "統計年月": 11412,
        "區域別": np.resize(towns, count),
        "村里": [f"第{n}村" for n in range(count)],
        "戶數": 999,
    }
    totals = {"人口數": ages.sum(1), "人口數-男": ages[:, ::2].sum(1), "人口數-女": ages[:, 1::2].sum(1)}
    write_csv(pd.concat([pd.DataFrame(keys | totals), pd.DataFrame(ages, columns=AGE_HEADINGS)], axis=1), path)
    return path
