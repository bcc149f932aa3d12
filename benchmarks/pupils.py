"""Back-tests of elementary pupils, by township and by school."""

from pathlib import Path

import numpy as np
import pandas as pd
from evidence import Table, load, read, register_with

import twpop

HEADINGS = ["Summed absolute error, % of pupils", "Grade 1", "Grades 1-6"]
PUPILS, CHILDREN = ["pupils_grade_1", "pupils_1_6"], ["entry_6", "age_6_11"]
SCORED = (2021, 2024, 2025)


def by_grade(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Grade 1 and all grades, by year and `key`."""
    first = rows["pupils"].where(rows["grade"] == 1, 0)
    return rows.assign(first=first).groupby(["year", key])[["first", "pupils"]].sum()


def summed_error(made: pd.DataFrame, counted: pd.DataFrame) -> list[float]:
    """The mean over years."""
    missed = (counted - made.reindex(counted.index).fillna(0).to_numpy()).abs()
    return (100 * missed.groupby("year").sum() / counted.groupby("year").sum()).mean().tolist()


def pupils(root: Path) -> Table:
    """Townships' pupils, from 2019 to 2021, 2024 and 2025"""
    counted = by_grade(read(root / "schools" / "enrolment.csv"), "area").loc[list(SCORED)]
    summary = twpop.project(load(register_with(root, villages=False)), base=2019, to=2025).summary
    made = summary.set_index(["year", "area"])
    return [
        HEADINGS,
        ["twpop's pupils", *summed_error(made[PUPILS], counted)],
        ["twpop's registered children", *summed_error(made[CHILDREN], counted)],
    ]


def schools(root: Path) -> Table:
    """Schools that are open at both ends: summed absolute error, % of the count"""
    data = load(register_with(root, villages=False, schools=True))
    rows = data.tables["enrolment"]
    table: Table = [["Cases", "Figure", "twpop", "No change", "In the 80% interval"]]
    for junior, cases in ((False, {2016: (2021,), 2021: (2024, 2025)}), (True, {2014: (2021,)})):
        counted, errors, held = _by_school(rows[(rows["grade"] > 6) == junior]), [], []
        for base, years in cases.items():
            result = twpop.project(data, base=base, to=years[-1], simulations=200)
            made = _by_school(result.pupils[(result.pupils["grade"] > 6) == junior])
            ranges = result.rolls[(result.rolls["kind"] != "elementary") == junior].set_index(["year", "school"])
            for year in years:
                truth = counted.loc[year][counted.loc[year].index.isin(counted.loc[base].index)]
                rivals = (each.reindex(truth.index).fillna(0) for each in (made.loc[year], counted.loc[base]))
                errors.append([100 * (each - truth).abs().sum() / truth.sum() for each in rivals])
                ends = ranges.loc[year].reindex(truth.index)
                held.append(100 * truth["roll"].between(ends["p10"], ends["p90"]).mean())
        label = "Junior high, 2014 to 2021" if junior else "Elementary, 2016 to 2021, and 2021 to 2024 and 2025"
        for figure, (ours, unchanged) in zip(counted, np.mean(errors, 0).T, strict=True):
            table.append([label, figure, ours, unchanged, f"{np.mean(held):.0f}" * (figure == "roll")])
    return table


def _by_school(rows: pd.DataFrame) -> pd.DataFrame:
    figures = {
        "roll": rows["pupils"],
        "entrants": rows["pupils"].where(rows["grade"].isin([1, 7]), 0),
        "classes": rows["classes"],
    }
    sums = pd.DataFrame(figures, dtype=float).groupby([rows["year"], rows["school"]]).sum()
    return sums[sums["roll"] > 0]
