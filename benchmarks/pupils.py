"""Back-tests of elementary pupils, by township and by school."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from evidence import Table, load, read, register_with

import twpop
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.model import settings
from twpop.result import results_of

HEADINGS = ["Summed absolute error, % of pupils", "Grade 1", "Grades 1-6"]
PUPILS, CHILDREN = ["pupils_grade_1", "pupils_1_6"], ["entry_6", "age_6_11"]
SCORED = (2021, 2024, 2025)
ORIGINS = (*range(2013, 2017), *range(2018, 2025))
"""Every year with a count of schools, an earlier count and a later one."""
LARGE_GRADE, LEVEL = 130, 0.05
"""A large level school has so many pupils a grade, and its younger and older grades differ by less, in logs."""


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


def full_schools(root: Path) -> Table:
    """Schools' rolls from every origin to every later count: summed absolute error, % of the count"""
    data = load(register_with(root, villages=False, schools=True))
    rows = data.tables["enrolment"]
    rows = rows.assign(kind=np.where(rows["grade"] > 6, "junior_high", "elementary"))
    listed = read(root / "schools" / "schools.csv")
    cases = pd.concat([_cases_from(data, rows, base) for base in ORIGINS])
    cases = cases.merge(listed[["school", "kind", "name", "sector"]], "left", ["school", "kind"])
    groups = {
        "all": cases["pupils"] > 0,
        "1 to 3 years ahead": cases["ahead"] <= 3,
        "6 or more years ahead": cases["ahead"] >= 6,
        "held": cases["status"] == "held",
        "private": cases["sector"] == "private",
        "national": cases["name"].str.startswith("國立", na=False),
        "large and level": cases["large_level"],
    }
    headings = ["Intakes held", "Shares alone", "No change", "In the 80% interval", "The same, by shares alone"]
    table: Table = [["Schools", "Cases", *headings]]
    for kind, stage in (("elementary", "Elementary"), ("junior_high", "Junior high")):
        for name, chosen in groups.items():
            own = cases[chosen & (cases["kind"] == kind)]
            counted = own["pupils"]
            errors = [100 * (own[way] - counted).abs().sum() / counted.sum() for way in ("held", "shares", "unchanged")]
            inside = [counted.between(own[f"{way}_p10"], own[f"{way}_p90"]).mean() for way in ("held", "shares")]
            table.append([f"{stage}, {name}", len(own), *errors, *(f"{100 * each:.0f}" for each in inside)])
    return table


def _cases_from(data: twpop.Dataset, rows: pd.DataFrame, base: int) -> pd.DataFrame:
    """Each later count of the schools that were counted in `base`, with their forecasts by both rules."""
    keys = ["school", "kind"]
    rolls = rows.groupby(["year", *keys], as_index=False)["pupils"].sum().query("pupils > 0")
    unchanged = rolls[rolls["year"] == base].set_index(keys)["pupils"].rename("unchanged")
    cases = rolls[rolls["year"] > base].join(unchanged, keys, how="inner")

    def mean_grade(*grades: int) -> pd.Series:
        return rows[(rows["year"] == base) & rows["grade"].isin(grades)].groupby(keys)["pupils"].mean()

    level = np.abs(np.log((mean_grade(1, 2, 3, 7) + 1) / (mean_grade(4, 5, 6, 9) + 1))) < LEVEL
    large_level = (mean_grade(*range(1, 10)) >= LARGE_GRADE) & level
    cases = cases.join(large_level.rename("large_level"), keys)
    for way, least in (("shares", np.inf), ("held", settings.LEAST_HELD_INTAKE)):
        with patch.object(settings, "LEAST_HELD_INTAKE", least):
            result = twpop.project(data, base=base, to=SCORED[-1], simulations=200)
        made = result.rolls.groupby(["year", *keys])[["pupils", "p10", "p90"]].sum()
        cases = cases.join(made.set_axis([way, f"{way}_p10", f"{way}_p90"], axis=1), ["year", *keys])
    status = results_of(result).tables["school_list"].groupby(keys)["status"].first()
    return cases.join(status, keys).assign(ahead=cases["year"] - base)


def _by_school(rows: pd.DataFrame) -> pd.DataFrame:
    figures = {
        "roll": rows["pupils"],
        "entrants": rows["pupils"].where(rows["grade"].isin([1, 7]), 0),
        "classes": rows["classes"],
    }
    sums = pd.DataFrame(figures, dtype=float).groupby([rows["year"], rows["school"]]).sum()
    return sums[sums["roll"] > 0]


def stated_intakes(root: Path) -> Table:
    """Rolls whose every cohort was counted on entry: the share inside the 80% range around the sum of those entrants"""
    rows = pd.read_parquet(root / "schools" / "pupils_and_classes.parquet")
    lasting, chance = settings.PROGRESSION_ERRORS
    table: Table = [["Stage", "Rolls", "In the 80% interval"]]
    for stage, grades in (("Elementary", range(1, 7)), ("Junior high", range(7, 10))):
        own = rows[rows["grade"].isin(grades)].pivot_table("pupils", ["school", "year"], "grade", "sum")
        entrants = own[grades[0]].unstack("year")
        cohorts = [entrants.rename(columns=lambda year, up=up: year + up).stack() for up in range(len(grades))]
        entered = pd.concat(cohorts, axis=1, keys=range(len(grades))).dropna()
        entered = entered[entered.sum(axis=1) > 0]
        expected = entered.sum(axis=1)
        moved_up = entered @ np.arange(len(grades)) / expected
        error = np.sqrt((lasting * moved_up) ** 2 + chance**2 * moved_up / (expected + 5))
        apart = np.log(own.sum(axis=1).reindex(entered.index).clip(lower=0.5) / expected).abs()
        table.append([stage, f"{len(entered):,}", 100 * (apart <= TENTH_PERCENTILE * error).mean()])
    return table
