"""What a data folder holds, what will be assumed for want of it, and what looks wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.data.folder import Dataset
from twpop.regions.errors import some
from twpop.regions.taiwan import is_taiwan

IF_ABSENT = {
    "totals": "trends come from population.csv, and there are no households unless a scenario gives a base",
    "vital": "births and deaths are inferred from the cohorts",
    "moves": "flows between counties are estimated by a gravity model",
    "births": "mothers' ages follow the national pattern",
    "heads": "headship follows the built-in schedule, scaled to each area",
    "national_population": "the nation is the sum of the areas",
    "national_deaths": "mortality's age pattern and pace are built in, scaled to the data",
    "national_fertility": "mothers' ages come from births.csv, or else are built in",
}
JUMP, HOUSEHOLD_JUMP = 0.1, 0.02
SMALL = 2000
"""Below this, jumps and odd sex ratios happen by chance."""
SEX_RATIOS = (75, 145)
SHOWN = 8


@dataclass(frozen=True)
class Review:
    holds: list[str]
    assumed: list[str]
    warnings: list[str]
    problems: list[str]
    """Each of these stops a forecast."""

    def __str__(self) -> str:
        sections = {
            "Holds": self.holds,
            "Missing, and what is assumed": self.assumed,
            "Looks wrong": self.warnings,
            "Problems": self.problems,
        }
        return "\n".join(
            f"{heading}:\n" + "".join(f"  {line}\n" for line in lines) for heading, lines in sections.items() if lines
        ).rstrip()


def review(data: Dataset, problems: list[str]) -> Review:
    tree = data.tree
    holds = [
        f"{data.title}{' (illustrative sample)' * data.sample}: "
        + ", ".join(f"{len(tree.at(level))} {level}" for level in tree.level_names)
    ]
    for name, rows in data.tables.items():
        years = data.years(name)
        span = f"{years[0]}-{years[-1]}" if len(years) == years[-1] - years[0] + 1 > 2 else some(years, 12)
        holds.append(f"{name}.csv: {span}; {len(rows):,} rows")
    present = {name.lower() for name in data.checksums}
    assumed = [f"{name}.csv: {instead}." for name, instead in IF_ABSENT.items() if f"{name}.csv" not in present]
    if "areas.csv" not in present:
        assumed.append("areas.csv: Taiwan's built-in areas are used.")
    if "boundaries.geojson" not in present:
        assumed.append(
            "boundaries.geojson: "
            f"{'the built-in boundaries are used' if is_taiwan(tree) else 'there are charts but no maps'}."
        )
    return Review(holds + list(data.notes), assumed, [*disagreements(data), *_oddities(data)], problems)


def _by_sex(data: Dataset) -> pd.DataFrame:
    """Men and women by year and area, from population.csv."""
    rows = data.tables.get("population", pd.DataFrame(columns=["year", "area", "sex", "population"]))
    return rows.groupby(["year", "area", "sex"])["population"].sum().unstack().reindex(columns=["male", "female"])


def _few(lines: list[str]) -> list[str]:
    return lines[:SHOWN] + [f"... and {len(lines) - SHOWN:,} more like this."] * (len(lines) > SHOWN)


def disagreements(data: Dataset) -> list[str]:
    """Totals that two files state differently. population.csv is the one believed."""
    counted, lines = _by_sex(data), []
    if "totals" in data.tables:
        stated = data.tables["totals"].set_index(["year", "area"])[["male", "female"]]
        both = stated.join(counted.add_suffix("_ages"), how="inner").dropna()
        lines += _few(
            [
                f"{data.tree.label(area)}, {year}, {sex}: totals.csv says {row[sex]:,.0f}, "
                f"but population.csv adds to {row[f'{sex}_ages']:,.0f}."
                for sex in ("male", "female")
                for (year, area), row in both[both[sex] != both[f"{sex}_ages"]].iterrows()
            ]
        )
    if "national_population" in data.tables:
        nation = data.tables["national_population"].groupby("year")["population"].sum()
        lines += [
            f"{year}: national_population.csv says {nation[year]:,.0f}, but population.csv adds to {total:,.0f}."
            for year, total in counted.sum(axis=1).groupby("year").sum().items()
            if nation.get(year, total) != total
        ]
    return lines


def _oddities(data: Dataset) -> Iterator[str]:
    label, totals = data.tree.label, data.tables.get("totals")
    sexes = (
        _by_sex(data)
        if totals is None
        else _by_sex(data).combine_first(totals.set_index(["year", "area"])[["male", "female"]])
    )
    sexes = sexes.dropna()
    if sexes.empty:
        return
    size = sexes["male"] + sexes["female"]
    wide = size.unstack()
    growth = np.log(wide + 1).diff().div(wide.index.to_series().diff(), axis=0)
    jumps = growth.where((growth.abs() > JUMP) & (np.maximum(wide, wide.shift()) >= SMALL)).stack().dropna()
    yield from _few(
        [
            f"{label(area)} jumps from {wide.shift().at[year, area]:,.0f} to {wide.at[year, area]:,.0f} "
            f"people in {year}."
            for year, area in jumps.index
        ]
    )
    per_100 = (100 * sexes["male"] / sexes["female"].clip(lower=1))[size >= SMALL]
    odd = per_100[~per_100.between(*SEX_RATIOS)].groupby("area").tail(1)
    yield from _few(
        [f"{label(area)} has {value:,.0f} men per 100 women in {year}." for (year, area), value in odd.items()]
    )
    for name, figure, most in (("totals", "households", 1.0), ("vital", "births", 0.08), ("vital", "deaths", 0.08)):
        if name in data.tables:
            counts = data.tables[name].groupby(["year", "area"])[figure].sum()
            many = counts[counts > most * size.reindex(counts.index) + 10]
            yield from _few(
                [
                    f"{name}.csv: {label(area)} has {count:,.0f} {figure} in {year}, "
                    f"among {size[year, area]:,.0f} people."
                    for (year, area), count in many.items()
                ]
            )
    if totals is not None:
        per_head = np.log(
            totals.groupby("year")["households"].sum(min_count=1).clip(lower=1) / size.groupby("year").sum()
        ).dropna()
        for year, rise in (per_head.diff() / per_head.index.to_series().diff()).items():
            if abs(rise) > HOUSEHOLD_JUMP:
                yield f"Households per head jump by {rise:+.1%} in {year}."
    months = (
        sorted(month for month in data.tables["moves"]["month"].unique() if "-" in month)
        if "moves" in data.tables
        else []
    )
    if months and (missing := sorted(set(pd.period_range(months[0], months[-1], freq="M").astype(str)) - set(months))):
        yield f"moves.csv lacks {some(missing)}, which will be filled from the other months."
