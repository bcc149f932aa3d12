"""The sheets of forecast.xlsx."""

import numpy as np
import pandas as pd

from twpop.core.arrays import group_ages
from twpop.data.reading.cells import OPEN, age_label
from twpop.maps.atlas import Atlas
from twpop.maps.indicators import INDICATORS

SHEETS = {
    "population": ("各地區逐年的人口與指標", "Population and indicators by year and area"),
    "ages": (
        "五歲年齡組人口（單齡與性別見 population.parquet）",
        "Five-year age groups (population.parquet has single ages by sex)",
    ),
    "components": (
        "start + births − deaths + moves_in − moves_out + net_other + adjustment = end",
        "net_other is migration outside the matrix; adjustment is what reconciliation changed",
    ),
    "households": ("戶數、戶長、戶量與家戶型態", "Households, heads, sizes and family types"),
    "flows": ("縣市之間的遷徙", "Moves between counties"),
    "intervals": (
        "80% 區間為 p10 至 p90；95% 區間為 p2_5 至 p97_5",
        "p10 to p90 is the 80% interval; p2_5 to p97_5 the 95% one",
    ),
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
    summary, first = atlas.tables["summary"], np.arange(0, atlas.ages.shape[-1], 5)
    labels = [age_label(int(start), int(end)) for start, end in zip(first, [*(first[1:] - 1), OPEN], strict=True)]
    groups = pd.DataFrame(group_ages(atlas.ages, first).sum(2).reshape(len(summary), -1), columns=labels)
    tables = {**atlas.tables, "population": summary, "ages": pd.concat([summary[["year", "area"]], groups], axis=1)}
    return {name: with_names(tables[name], atlas) for name in SHEETS if name in tables}


def readme(atlas: Atlas, shown: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """Lines in Chinese and English. A line after a blank one is a heading."""
    blank, warning = ("", ""), (atlas.warning("zh"), atlas.warning("en"))
    columns = dict.fromkeys(column for rows in shown.values() for column in rows if column in INDICATORS)
    return [
        (
            f"人口與家戶推估 {atlas.years[0]}–{atlas.years[-1]}",
            f"Population and households, {atlas.years[0]}–{atlas.years[-1]}",
        ),
        *([warning] if atlas.record["sample"] else []),
        (atlas.source("zh"), atlas.source("en")),
        (
            "數字為 12 月 31 日的登記人口；基年之後皆為模型推估值。",
            "Figures are of the registered population on 31 December. All after the base year are modelled.",
        ),
        blank,
        ("工作表", "Sheets"),
        *((f"{name}：{SHEETS[name][0]}", f"{name}: {SHEETS[name][1]}") for name in shown),
        blank,
        ("假設", "Assumptions"),
        *((note["zh"], note["en"]) for note in atlas.record["assumptions"]),
        blank,
        ("欄位", "Columns"),
        *((f"{column}：{INDICATORS[column].zh}", f"{column}: {INDICATORS[column].en}") for column in columns),
    ]
