"""A made-up input of the size that the benchmark of importing needs."""

from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.fetching.layouts import AGE_HEADINGS
from twpop.data.writing.csv_file import write_csv
from twpop.regions.taiwan import taiwan_tree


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
