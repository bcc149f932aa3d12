"""The nation's assumptions over their whole course, for a page's charts or a document's."""

from typing import Any

import numpy as np

from twpop.maps.strokes import STROKES
from twpop.results.glossary import SCENARIO_NAMES
from twpop.results.run import Results

SHOWN = ("population", "tfr", "life_expectancy_male", "life_expectancy_female", "net_migration")


def outlook_charts(results: Results) -> list[dict[str, Any]]:
    """For each measure: its lines, and its 80% interval if it has one. Variants that agree are drawn once."""
    table = results.tables.get("outlook")
    charts = list[dict[str, Any]]()
    for column in SHOWN if table is not None else ():
        assert table is not None
        rows = table[table["year"] <= results.years[-1]].dropna(subset=column)
        lines = []
        for name, own in rows.groupby("series", sort=False):
            if name.endswith(("high", "low")) and column not in ("population", "tfr"):
                continue
            colour, dash = STROKES[name.rpartition("-")[2]]
            points = list(zip(own["year"].tolist(), own[column].tolist(), strict=True))
            lines.append(
                {
                    "name": SCENARIO_NAMES[name].both(),
                    "colour": colour,
                    "dash": dash,
                    "points": points,
                    "counted": name == "counted",
                }
            )
        fan = results.fan(column)
        band = (
            None
            if fan is None or np.isnan(fan[1, :, 0]).any()
            else list(zip(results.years.tolist(), *fan[[1, 3], :, 0].round(3).tolist(), strict=True))
        )
        if lines:
            charts.append({"key": column, "title": results.describe(column).label.both(), "lines": lines, "band": band})
    return charts
