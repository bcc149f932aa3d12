"""The words for a back-test's measures, and for the keys in its tables."""

from typing import Any

import pandas as pd

from twpop.maps.indicators import METHOD_NAMES
from twpop.messages import say
from twpop.regions.levels import LEVELS

HEADINGS = {
    "population": say("Population"),
    "ages": say("Ages"),
    "households": say("Households"),
    "households_scaled": say("Households, scaled to the counted nation"),
}
VIEWS = {"size": say("size"), "horizon": say("horizon"), "age": say("age"), "base": say("base")}
KEYS = {
    "method": say("Method"),
    "level": say("Level"),
    "by": say("Grouped by"),
    "group": say("Class"),
    "all": say("All"),
    "count": say("Cases"),
    "mape": say("Mean absolute error"),
    "median_ape": say("Median absolute error"),
    "bias": say("Bias"),
    "interval": say("Interval"),
    "coverage": say("Coverage"),
    "width": say("Width"),
    "score": say("Interval score"),
    "constant_band_score": say("Score of a constant band"),
    "under 10,000": say("under 10,000"),
    "100,000 and over": say("100,000 and over"),
}


def in_chinese(table: pd.DataFrame, pattern: str = "{label}") -> pd.DataFrame:
    """Headings and cells that are keys take their Chinese labels. `pattern` may keep the {key} too."""
    labels = LEVELS | METHOD_NAMES | HEADINGS | VIEWS | KEYS

    def label(key: Any) -> Any:
        return pattern.format(label=labels[key].into("zh"), key=key) if key in labels else key

    words = {name: column.map(label) for name, column in table.items() if column.dtype.kind not in "if"}
    return table.assign(**words).rename(columns=label)
