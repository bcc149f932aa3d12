"""Back-tests of what follows from the people: births, household sizes, residents, and every other indicator."""

import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from evidence import SCRATCH, Table, load, read, register_with

import twpop


@cache
def planners_folder(root: Path) -> Path:
    """The register with schools, the census, dwellings, building and household sizes."""
    folder = shutil.copytree(register_with(root, villages=False, schools=True), Path(SCRATCH.name) / "planners")
    read(root / "housing" / "census_2020.csv").assign(year=2020).to_csv(folder / "census.csv", index=False)
    for name in ("housing/dwellings.csv", "housing/building.csv", "households/household_sizes.csv"):
        shutil.copyfile(root / name, folder / Path(name).name)
    return folder


def summed(made: pd.Series, counted: pd.Series) -> float:
    return float(100 * (made - counted).abs().sum() / counted.sum())


@cache
def from_base(root: Path, base: int) -> twpop.Result:
    return twpop.project(load(planners_folder(root)), base=base, to=base + 5)


def counted_past(root: Path) -> pd.DataFrame:
    result = from_base(root, 2025)
    return result.history.merge(result.areas[["area", "level"]]).set_index(["level", "year", "area"]).sort_index()


def births(root: Path) -> Table:
    """Summed error in %, scaled to the counted nation, from 2016, 2018 ... 2024"""
    past = counted_past(root)
    table: Table = [["Figure", "twpop", "Last year's share"]]
    for level in ("county", "township"):
        errors = []
        for base in range(2016, 2025, 2):
            made = from_base(root, base).summary.set_index(["level", "year", "area"])["births"].sort_index()
            for year in (base + ahead for ahead in (1, 3, 5) if base + ahead <= 2025):
                counted = past["births"][level, year]
                rivals = (made[level, year], past["births"][level, base])
                errors.append([summed(each * counted.sum() / each.sum(), counted) for each in rivals])
        table.append([f"Births by {level}, at 1, 3 and 5 years", *np.mean(errors, 0)])
    young = load(planners_folder(root)).tables["population"].query("age in ['0', '1', '2', '3', '4']")
    young = young.groupby(["year", young["area"].str[:5]])["population"].sum()
    errors = []
    for base in (2016, 2018, 2020):
        counted = young[base + 5]
        made = (
            from_base(root, base).population.query("year == @base + 5 and age < 5").groupby("area")["population"].sum()
        )
        errors.append(
            [summed(each * counted.sum() / each.sum(), counted) for each in (made[counted.index], young[base])]
        )
    return [*table, ["Counties' children of 0-4, at 5 years", *np.mean(errors, 0)]]


def every_indicator(root: Path) -> Table:
    """Summed absolute error in %, from every base year: twpop (its rival)"""
    rows = twpop.backtest(load(planners_folder(root)), simulations=0).indicators
    rows["errors"] = [f"{ours:.1f} ({theirs:.1f})" for ours, theirs in rows[["twpop", "rival_error"]].to_numpy()]
    wide = rows.groupby(["indicator", "method", "level"], sort=False)["errors"].first().unstack()
    wide = wide.reindex(rows[["indicator", "method"]].drop_duplicates())[["county", "township"]].fillna("")
    return [["Indicator", "Rival", "Counties", "Townships"], *wide.reset_index().to_numpy().tolist()]


def months(root: Path) -> Table:
    """Mean absolute % error at the year's end, with the data cut at a month of 2018, 2021, 2023 and 2025"""
    folder = shutil.copytree(root / "register", Path(SCRATCH.name) / "months")
    shutil.copyfile(root / "months" / "totals_monthly.parquet", folder / "totals_monthly.parquet")
    data = load(folder)
    past = counted_past(root)
    cases = [("county", "births"), ("township", "population"), ("township", "households")]
    table: Table = [["Cut at", "Counties' births", "Townships' people", "Townships' households"]]
    for month in (0, 3, 6, 9):
        errors = []
        for year in (2018, 2021, 2023, 2025):
            seen = {
                name: rows[rows["month"] <= f"{year}-{month:02}"] if "month" in rows else rows[rows["year"] < year]
                for name, rows in data.tables.items()
            }
            cut = replace(data, tables={name: rows for name, rows in seen.items() if len(rows)})
            made = twpop.project(cut, to=year).summary.set_index(["level", "year", "area"]).sort_index()
            errors.append(
                [100 * (made[name][level, year] / past[name][level, year] - 1).abs().mean() for level, name in cases]
            )
        table.append([f"Month {month}" if month else "The December before", *np.mean(errors, 0)])
    return table


def homes(root: Path) -> Table:
    """Townships' dwellings: summed error in %"""
    register = read(root / "housing" / "dwellings.csv").set_index(["year", "area"])
    counted = register["dwellings"]
    errors = []
    for base in (2014, 2016, 2019):
        made = (
            from_base(root, base)
            .summary.query("level == 'township' and year == @base + 5")
            .set_index("area")["dwellings"]
        )
        both = pd.concat(
            [made, 2 * counted[base] - counted[base - 5], counted[base + 5]], axis=1, keys=range(3)
        ).dropna()
        errors.append([summed(both[0], both[2]), summed(both[1], both[2])])

    # Need is known only from the census of 2020. The register lacks the census's further dwellings, so the stock is
    # scored by its change.
    def error_since_census(building: str, column: str) -> float:
        made = twpop.project(load(planners_folder(root)), {"homes": {"building": building}}, base=2020, to=2024)
        made = made.summary.query("level == 'township'").set_index(["year", "area"])
        made = made["dwellings" if column == "dwellings" else f"dwellings_{column}"]
        both = pd.concat([register[column][2020] + made[2024] - made[2020], register[column][2024]], axis=1).dropna()
        return summed(both.iloc[:, 0], both.iloc[:, 1])

    ours, straight = np.mean(errors, 0)
    low_use = register["low_use"].unstack("year")[[2020, 2024]].dropna()
    return [
        ["Figure", "twpop", "Rival", "Its error"],
        ["Stock at five years, from 2014, 2016 and 2019", ours, "A straight line", straight],
        [
            "Stock at four years, from 2020",
            error_since_census("need", "dwellings"),
            "The recent pace",
            error_since_census("recent", "dwellings"),
        ],
        [
            "Low use at four years, from 2020",
            error_since_census("need", "low_use"),
            "No change",
            summed(low_use[2020], low_use[2024]),
        ],
    ]


def homes_balance(root: Path) -> Table:
    """Homes against households in the default run from 2025"""
    made = twpop.project(load(planners_folder(root)), to=2070).summary
    townships = made.query("level == 'township'")
    counts = {
        "Townships that ever need fewer dwellings than households": "dwellings_needed < resident_households",
        "With more households than dwellings in use, 2025": "resident_households > dwellings - dwellings_low_use"
        " and year == 2025",
        "With more households than dwellings, 2025": "resident_households > dwellings and year == 2025",
        "With more households than dwellings, later": "resident_households > dwellings and year > 2025",
    }
    table: Table = [["Figure", "twpop"]]
    table += [[label, str(townships.query(rows)["area"].nunique())] for label, rows in counts.items()]
    spare = made.query("area == 'TW' and year == 2070")["dwellings_spare_pct"].item()
    return [*table, ["The nation's dwellings that are spare in 2070, %", spare]]


def residents(root: Path) -> Table:
    """Counties' residents in the census of 2020, from that of 2010"""
    folder = shutil.copytree(root / "register", Path(SCRATCH.name) / "residents")
    census = read(root / "housing" / "residents_by_county.csv").query("area != 'TW' and year in (2010, 2020)")
    census[["year", "area", "residents"]].to_csv(folder / "census.csv", index=False)
    counted = census.set_index(["year", "area"])["residents"]
    made = twpop.project(load(folder), base=2010, to=2020, level="county", simulations=400)
    ranges = (
        made.intervals.query("year == 2020 and indicator == 'residents'").set_index("area").loc[counted[2020].index]
    )
    ours = made.summary.query("year == 2020").set_index("area")["residents"][ranges.index]
    registered = counted_past(root)["population"]["county"]
    rivals = (ours, counted[2010] * registered[2020] / registered[2010], counted[2010])
    errors = [float(100 * (each / counted[2020] - 1).abs().mean()) for each in rivals]
    inside = 100 * counted[2020].between(ranges["p10"], ranges["p90"]).mean()
    return [
        ["twpop", "Its ratio on the counted register", "No change", "In the 80% interval"],
        [*errors, f"{inside:.0f}"],
    ]


def disability(root: Path) -> Table:
    """Counties' people with a disability certificate, five years from 2015 ... 2020: summed error in %"""
    path = root / "care" / "disability.csv"
    rows = read(path).query("area != 'TW'")
    counted = rows.groupby(["year", "area"])["people"].sum()
    data, errors = load(root / "register"), []
    for base in range(2015, 2021):
        ages = data.tables["national_population"].query("year == @base")
        first = ages["age"].str.rstrip("+").astype(int)
        rates = {}
        for group, count in rows.query("year == @base").groupby("age")["people"].sum().items():
            low, _, high = group.replace("+", "-999").partition("-")
            rates[group] = count / ages["population"][first.between(int(low), int(high))].sum()
        services = [
            {"name": "calibrated", "rates": rates, "calibrate": str(path)},
            {"name": "national", "rates": rates},
        ]
        made = twpop.project(data, {"services": services}, base=base, to=base + 5, level="county").summary
        made = made.query("year == @base + 5").set_index("area").loc[counted[base].index]
        errors.append(
            [summed(each, counted[base + 5]) for each in (made["calibrated"], made["national"], counted[base])]
        )
    return [["Calibrated", "The nation's rates", "No change"], np.mean(errors, 0).tolist()]
