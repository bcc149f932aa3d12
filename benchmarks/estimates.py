"""How well ages are estimated where they were not counted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from evidence import Table, load, only, register_with

import twpop
from twpop import Dataset


def _scored(data: Dataset, seen: pd.DataFrame, year: int, digits: int) -> list[object]:
    rows = data.tables["population"]
    counted = rows[(rows["year"] == year) & (rows["area"].str.len() == digits)]
    counted = counted.assign(age=counted["age"].str.rstrip("+").astype(int))
    totals = counted.pivot_table("population", ["year", "area"], "sex", "sum").reset_index()
    totals = pd.concat([data.tables["totals"], totals]).drop_duplicates(["year", "area"], ignore_index=True)
    result = twpop.project(
        replace(data, tables=data.tables | {"population": seen, "totals": totals}),
        base=year,
        to=year + 1,
        simulations=50,
    )
    made = result.population.query("year == @year")
    ours, theirs = (
        each.groupby(["area", each["age"].clip(upper=85) // 5])["population"].sum().unstack()
        for each in (made, counted)
    )
    found: list[object] = [
        float((100 * (ours.loc[theirs.index] - theirs).abs().sum(axis=1) / theirs.sum(axis=1)).mean())
    ]
    for name, ages in (("age_6_11", (6, 11)), ("age_65_plus", (65, 100))):
        truth = counted[counted["age"].between(*ages)].groupby("area")["population"].sum()
        ends = (
            result.intervals[result.intervals["indicator"] == name]
            .query("year == @year")
            .set_index("area")
            .loc[truth.index]
        )
        found.append(f"{100 * truth.between(ends['p10'], ends['p90']).mean():.0f}")
    return found


def estimated_ages(root: Path) -> Table:
    """Error of estimated ages, and per cent of counts inside the 80% interval"""
    register, villages = load(root / "register"), load(register_with(root, villages=True))
    rows, small = register.tables["population"], villages.tables["population"]
    counties = (
        rows.assign(area=rows["area"].str[:5]).groupby(["year", "area", "sex", "age"], sort=False, as_index=False).sum()
    )
    old = pd.concat([rows.query("year == 2014"), counties.query("year != 2014")]).sort_values("year", kind="stable")
    of_village = small["area"].str.len() > 8
    cases = {
        "Townships of 2019, which the regression was fitted on": (register, counties, 2019, 8),
        "Townships of 2025, never counted by age": (register, counties, 2025, 8),
        "Likewise, without their births and deaths": (
            only(register, np.setdiff1d(list(register.tables), "vital")),
            counties,
            2025,
            8,
        ),
        "Townships of 2019, counted in 2014": (register, old, 2019, 8),
        "Villages of 2025, never counted by age": (villages, small[~of_village], 2025, 11),
        "Villages of 2025, counted in 2014": (villages, small[~of_village | (small["year"] == 2014)], 2025, 11),
    }
    return [["Case", "Ages", "Ages 6-11", "65 and over"], *([name, *_scored(*case)] for name, case in cases.items())]
