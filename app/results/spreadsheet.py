"""The sheets of forecast.xlsx."""

import pandas as pd

from twpop.core.arrays import five_year_starts, group_ages
from twpop.data.reading.cells import group_labels
from twpop.maps.atlas import SAMPLE_LABEL, Atlas
from twpop.maps.indicators import INDICATORS
from twpop.messages import bilingual, say, verbatim

SHEETS = {
    "population": say("Population and indicators by year and area"),
    "ages": say("Five-year age groups (population.parquet has single ages by sex)"),
    "components": say("net_other is migration outside the matrix; adjustment is what reconciliation changed"),
    "households": say("Households, heads, sizes and family types"),
    "flows": say("Moves between counties"),
    "intervals": say("p10 to p90 is the 80% interval; p2_5 to p97_5 the 95% one"),
}


def with_names(rows: pd.DataFrame, atlas: Atlas) -> pd.DataFrame:
    """Both names after each column of codes, and the level and the area above after `area`."""
    areas = atlas.tree.table().set_index("area")
    areas["within"] = areas["parent"].map(areas["name"]).fillna("")
    columns = {}
    for column, values in rows.drop(columns=["name", "level"], errors="ignore").items():
        columns[column] = values
        if column in ("area", "origin", "destination"):
            found = areas.take(areas.index.get_indexer(values)).set_index(rows.index)
            extras = ("name", "name_en", "level", "within") if column == "area" else ("name", "name_en")
            columns |= {extra if column == "area" else f"{column}_{extra}": found[extra] for extra in extras}
    return pd.DataFrame(columns)


def sheets(atlas: Atlas) -> dict[str, pd.DataFrame]:
    summary, first = atlas.tables["summary"], five_year_starts(atlas.ages.shape[-1] - 1)
    labels = group_labels(first.tolist())
    groups = pd.DataFrame(group_ages(atlas.ages, first).sum(2).reshape(len(summary), -1), columns=labels)
    tables = {**atlas.tables, "population": summary, "ages": pd.concat([summary[["year", "area"]], groups], axis=1)}
    return {name: with_names(tables[name], atlas) for name in SHEETS if name in tables}


def readme(atlas: Atlas, shown: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """Lines in Chinese and English. A line after a blank one is a heading."""
    blank, columns = verbatim(""), dict.fromkeys(c for rows in shown.values() for c in rows if c in INDICATORS)
    lines = [
        say("Population and households, {first}–{last}", first=atlas.years[0], last=atlas.years[-1]),
        *([SAMPLE_LABEL] if atlas.sample else []),
        bilingual(atlas.source("zh"), atlas.source("en")),
        say("Figures are of the registered population on 31 December. All after the base year are modelled."),
        blank,
        say("Sheets"),
        *(say("{name}: {meaning}", name=name, meaning=SHEETS[name]) for name in shown),
        blank,
        say("Assumptions"),
        *(bilingual(note["zh"], note["en"]) for note in atlas.record["assumptions"]),
        blank,
        say("Columns"),
        *(say("{name}: {meaning}", name=column, meaning=INDICATORS[column].label) for column in columns),
    ]
    return [(line.into("zh"), line.into("en")) for line in lines]
