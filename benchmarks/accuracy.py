"""Remake the tables of docs/accuracy.md, in Markdown.

    python benchmarks/accuracy.py DATA [TABLE ...]

DATA holds the folders register, villages, schools, published, townships_long, sweden, iceland, japan and norway.
"""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
from estimates import estimated_ages
from evidence import Table, load, only, read, register_with, show
from households import household_places, household_sizes, household_study, household_types, old_alone
from long_run import (
    agencies,
    horizons,
    known_faults,
    local_variants,
    long_intervals,
    panels,
    totals_alone,
    typical_errors,
)
from national_paths import fertility, half_years, life_expectancy, national_ranges
from pupils import full_schools, pupils, schools, stated_intakes
from topics import births, disability, every_indicator, homes, homes_balance, months, residents
from tuning import ablation, left_out

import twpop
from twpop import Backtest, Dataset
from twpop.backtests.origins import PLANNING_AGES

Cases = Sequence[tuple[int, int]]
"""Base years, each with the year that is scored."""


def ahead(years: int, first: int, last: int, step: int = 1) -> list[tuple[int, int]]:
    return [(base, base + years) for base in range(first, last + 1, step)]


COUNTIES = ahead(5, 2013, 2020) + ahead(10, 2013, 2015, 2)
TOWNSHIP_TOTALS = ahead(5, 2014, 2020, 2)
TOWNSHIP_AGES = [(2014, 2019), (2019, 2025)]
SWEDEN = ahead(10, 1980, 2005, 5) + ahead(20, 1985, 1995, 10)
ICELAND = ahead(5, 2002, 2012, 2)
HOUSEHOLDS = ahead(5, 2014, 2019)
METHODS = ("blend", "multiregional", "ratios", "plain_ratios", "linear_trend", "no_change")
HOUSEHOLD_JUMP = 2024


def trials(data: Dataset, cases: Cases, level: str | None, simulations: int = 0) -> list[Backtest]:
    def trial(case: tuple[int, int]) -> Backtest:
        return twpop.backtest(data, base=case[0], to=case[1], level=level, simulations=simulations, workers=1)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(trial, cases))


def lowest(trial: Backtest) -> str:
    return trial.table().columns[-1]


def error(trial: Backtest, measure: str, level: str | None = None) -> pd.Series:
    """By method, at the lowest level unless one is named."""
    return trial.table(measure).set_index("method")[level or lowest(trial)]


def mean_errors(done: list[Backtest], measures: Sequence[str] = ("population", "ages")) -> list[str]:
    """For each method, over the cases."""
    means = pd.DataFrame({name: pd.concat([error(t, name) for t in done], axis=1).mean(axis=1) for name in measures})
    return [" / ".join(f"{value:.2f}" for value in row.dropna()) for _, row in means.reindex(METHODS).iterrows()]


def areas(root: Path) -> Table:
    """Mean absolute % error of totals / ages"""
    register, sweden, iceland = (load(root / name) for name in ("register", "sweden", "iceland"))
    return [
        ["Case", *METHODS],
        ["Taiwan's counties", *mean_errors(trials(register, COUNTIES, "county"))],
        ["Township totals", *mean_errors(trials(register, TOWNSHIP_TOTALS, None), ["population"])],
        *(
            [f"Township ages, {case[0]} to {case[1]}", *mean_errors(trials(register, [case], None), ["ages"])]
            for case in TOWNSHIP_AGES
        ),
        ["Sweden", *mean_errors(trials(sweden, SWEDEN, None))],
        ["Iceland", *mean_errors(trials(iceland, ICELAND, None))],
    ]


def less_data(root: Path) -> Table:
    """The same cases with tables left out"""
    register, sweden, iceland = (load(root / name) for name in ("register", "sweden", "iceland"))
    fetched = only(register, [name for name in register.tables if not name.startswith("national_")])
    return [
        ["Case", *METHODS],
        ["Counties, without the national series", *mean_errors(trials(fetched, COUNTIES, "county"))],
        ["Township totals, likewise", *mean_errors(trials(fetched, TOWNSHIP_TOTALS, None), ["population"])],
        ["Counties, ages alone", *mean_errors(trials(only(register, ["population"]), COUNTIES, "county"))],
        ["Sweden, ages alone", *mean_errors(trials(only(sweden, ["population"]), SWEDEN, None))],
        ["Iceland, ages alone", *mean_errors(trials(only(iceland, ["population"]), ICELAND, None))],
    ]


def moves(root: Path) -> Table:
    """Summed error of counties' net moves in 2026, against 2025-11 to 2026-10"""
    register = load(root / "register")
    late = register.tables["moves"].query("'2025-11' <= month <= '2026-10'")
    counted = late.groupby("destination")["moves"].sum() - late.groupby("origin")["moves"].sum()
    made = twpop.project(register, base=2025, to=2026, level="county").components.set_index("area")
    missed = (made["net_between_counties"][counted.index] - counted).abs().sum()
    return [["twpop", "No moves"], [f"{missed:,.0f}", f"{counted.abs().sum():,.0f}"]]


def households(root: Path) -> Table:
    """Mean absolute % error of households"""
    done = trials(load(root / "register"), HOUSEHOLDS, None)
    measures = ["households_scaled" if year >= HOUSEHOLD_JUMP else "households" for _, year in HOUSEHOLDS]
    table: Table = [["Level", "twpop", "Linear trend"]]
    for level in ("county", "township"):
        means = pd.concat([error(*each, level) for each in zip(done, measures, strict=True)], axis=1).mean(axis=1)
        table.append([level, means["blend"], means["linear_trend"]])
    return table


def households_to_2025(root: Path) -> Table:
    """Counties' households in 2025, not scaled: the error, and the per cent inside the 80% interval"""
    cases = [(base, 2025) for base in range(2020, 2025)]
    table: Table = [["Base year", "twpop", "Linear trend", "Inside"]]
    for (base, year), trial in zip(cases, trials(load(root / "register"), cases, "county"), strict=True):
        counted = trial.errors.query(
            f"measure == 'households' and method == 'blend' and level == 'county' and year == {year}"
        )
        ranges = twpop.project(load(root / "register"), base=base, to=year, level="county", simulations=400).intervals
        rows = counted.merge(ranges.query("indicator == 'households'"), on=["year", "area"])
        inside = 100 * rows["counted"].between(rows["p10"], rows["p90"]).mean()
        table.append([base, *error(trial, "households")[["blend", "linear_trend"]], f"{inside:.0f}"])
    return table


def coverage_rows(label: str, done: list[Backtest], level: str | None = None) -> Table:
    rows = pd.concat([trial.coverage for trial in done])
    rows = rows[(rows["interval"] == 80) & (rows["level"] == (level or lowest(done[0])))]
    rows = rows[rows["by"].isin(["level", "age", "households"])]
    means = rows.groupby(rows["group"].where(rows["by"] == "age", rows["by"]))[["coverage", "width", "score"]].mean()
    means = means.reindex(["level", *PLANNING_AGES, "households"])
    formats = {"coverage": "{:.0f}", "width": "{:.1f}", "score": "{:.1f}"}
    return [
        [f"{label}: {name}", *means[name].map(form.format, na_action="ignore").fillna("")]
        for name, form in formats.items()
    ]


def intervals(root: Path) -> Table:
    """The 80% interval, with 400 trajectories"""
    register = load(root / "register")
    counties = trials(register, ahead(5, 2012, 2020, 2), "county", 400)
    return [
        ["", "Total", *PLANNING_AGES, "Households"],
        *coverage_rows("Townships", trials(register, TOWNSHIP_AGES, None, 400)),
        *coverage_rows("Counties", counties),
        *coverage_rows("Sweden", trials(load(root / "sweden"), ahead(10, 1980, 2005, 5), None, 400)),
        *coverage_rows("Nation", trials(register, ahead(5, 2011, 2020), "county", 400), "nation"),
    ]


def villages(root: Path) -> Table:
    """Villages from 2019 to 2025, in townships whose list of villages never changed"""
    data = load(register_with(root, villages=True))
    past, today = read(root / "villages" / "totals.csv"), set(read(root / "villages" / "areas.csv")["area"])
    lists = [today, *map(set, past.groupby("year")["area"].unique())]
    changed = {code[:8] for code in set.union(*lists) - set.intersection(*lists)}
    kept = sorted(code for code in today if code[:8] not in changed)

    counted = data.tables["population"].query("year == 2025")
    counted = counted[counted["area"].isin(kept)]
    result = twpop.project(data, base=2019, to=2025, simulations=400)
    made = result.population.query("year == 2025")
    ours, theirs = (_five_year_groups(rows) for rows in (made, counted))
    totals, townships = theirs.sum(axis=1), ours.loc[[code[:8] for code in theirs.index]].to_numpy()
    ours = ours.loc[theirs.index]
    borrowed = townships * (ours.sum(axis=1).to_numpy() / townships.sum(1))[:, None]
    sizes = past.assign(people=past["male"] + past["female"]).pivot(index="area", columns="year", values="people")
    then, earlier = (sizes.loc[theirs.index, year] for year in (2019, 2014))

    def total_error(forecast: pd.Series) -> float:
        return float((100 * (forecast / totals - 1).abs()).mean())

    def age_error(forecast: object) -> float:
        return float((100 * (theirs - forecast).abs().sum(axis=1) / totals).mean())

    def held(indicator: str, truth: pd.Series) -> str:
        ranges = result.intervals.query("year == 2025 and indicator == @indicator").set_index("area").loc[truth.index]
        return f"{100 * truth.between(ranges['p10'], ranges['p90']).mean():.0f}"

    children = counted[counted["age"].astype(str).isin(map(str, range(6, 12)))]
    return [
        [f"{len(totals):,} villages", ""],
        ["Totals: twpop", total_error(ours.sum(axis=1))],
        ["Totals: median", float((100 * (ours.sum(axis=1) / totals - 1).abs()).median())],
        ["Totals: linear trend", total_error(then + (then - earlier) * 6 / 5)],
        ["Totals: no change", total_error(then)],
        ["Ages: twpop", age_error(ours)],
        ["Ages: the township's pyramid", age_error(borrowed)],
        ["In the 80% interval: totals", held("population", totals)],
        ["In the 80% interval: ages 6-11", held("age_6_11", children.groupby("area")["population"].sum())],
    ]


def _five_year_groups(rows: pd.DataFrame) -> pd.DataFrame:
    group = (rows["age"].astype(str).str.rstrip("+").astype(int) // 5).clip(upper=17)
    return rows.groupby([rows["area"].astype(str), group])["population"].sum().unstack(fill_value=0)


TABLES = (
    *(panels, horizons, totals_alone, agencies, known_faults, long_intervals, typical_errors, ablation, left_out),
    *(local_variants, areas, less_data, moves, households, households_to_2025, intervals),
    *(fertility, life_expectancy, half_years, national_ranges),
    *(pupils, villages, schools, full_schools, stated_intakes, estimated_ages),
    *(births, months, homes, homes_balance, residents, disability, every_indicator),
    *(household_sizes, household_types, household_places, old_alone, household_study),
)

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for make in TABLES:
        if make.__name__ in (sys.argv[2:] or [make.__name__]):
            show(make.__doc__, make(Path(sys.argv[1])))
