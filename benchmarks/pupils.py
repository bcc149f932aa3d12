"""Back-tests of elementary pupils, by township and by school."""

from pathlib import Path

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
    """Tainan's schools, to 2024 and 2025, on the catchments of 2025"""
    data, catchments = load(register_with(root, villages=True)), root / "schools" / "tainan_catchments.csv"
    counted, table = by_grade(read(root / "schools" / "tainan_pupils.csv"), "school"), [HEADINGS]
    for base in (2019, 2021):
        summary = twpop.project(data, base=base, to=2025, groups=catchments).summary
        made = summary[summary["level"] == "group"].set_index(["year", "area"])
        last = counted.loc[:base].groupby("school").last()
        later = counted.loc[[2024, 2025]]
        school = later.index.get_level_values("school")
        later = later[school.isin(last.index) & school.isin(made.index.get_level_values("area"))]
        unchanged = last.loc[later.index.get_level_values("school")].set_axis(later.index)
        rivals = {"own counts": made[PUPILS], "the catchment's children": made[CHILDREN], "no change": unchanged}
        table += [
            [f"From {base}, {len(later.loc[2025])} schools: {name}", *summed_error(figures, later)]
            for name, figures in rivals.items()
        ]
    return table
