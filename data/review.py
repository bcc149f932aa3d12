"""What a data folder holds, what will be assumed for want of it, and what looks wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from twpop.data.folder import Dataset
from twpop.messages import say, some
from twpop.messages.errors import first_few
from twpop.regions.taiwan import is_taiwan

IF_ABSENT = {
    "totals": say("trends come from population.csv, and there are no households unless a scenario gives a base"),
    "vital": say("births and deaths are inferred from the cohorts"),
    "moves": say("flows between counties are estimated by a gravity model"),
    "births": say("mothers' ages follow the national pattern"),
    "heads": say("headship follows the built-in schedule, scaled to each area"),
    "national_population": say("the nation is the sum of the areas"),
    "national_deaths": say("mortality's age pattern and pace are built in, scaled to the data"),
    "national_fertility": say("mothers' ages come from births.csv, or else are built in"),
}
JUMP, HOUSEHOLD_JUMP = 0.1, 0.02
SMALL = 2000
"""Below this, jumps and odd sex ratios happen by chance."""
SEX_RATIOS = (75, 145)


@dataclass(frozen=True)
class Review:
    holds: list[str]
    assumed: list[str]
    warnings: list[str]
    problems: list[str]
    """Each of these stops a forecast."""

    def __str__(self) -> str:
        sections = {
            say("Holds"): self.holds,
            say("Missing, and what is assumed"): self.assumed,
            say("Looks wrong"): self.warnings,
            say("Problems"): self.problems,
        }
        return "\n".join(
            f"{heading}:\n" + "".join(f"  {line}\n" for line in lines) for heading, lines in sections.items() if lines
        ).rstrip()


def review(data: Dataset, problems: list[str]) -> Review:
    tree = data.tree
    holds = [
        f"{data.title}{say(' (illustrative sample)') * data.sample}: "
        + ", ".join(f"{len(tree.at(level))} {level}" for level in tree.level_names)
    ]
    for name, rows in data.tables.items():
        years = data.years(name)
        span = f"{years[0]}-{years[-1]}" if len(years) == years[-1] - years[0] + 1 > 2 else some(years, 12)
        holds.append(say("{name}.csv: {span}; {count:,} rows", name=name, span=span, count=len(rows)))
    present = {name.lower() for name in data.checksums}
    assumed: list[str] = [
        say("{name}.csv: {instead}.", name=name, instead=instead)
        for name, instead in IF_ABSENT.items()
        if f"{name}.csv" not in present
    ]
    if "areas.csv" not in present:
        assumed.append(say("areas.csv: Taiwan's built-in areas are used."))
    if "boundaries.geojson" not in present:
        assumed.append(
            say("boundaries.geojson: the built-in boundaries are used.")
            if is_taiwan(tree)
            else say("boundaries.geojson: there are charts but no maps.")
        )
    return Review(holds + list(data.notes), assumed, [*disagreements(data), *_oddities(data)], problems)


def _by_sex(data: Dataset) -> pd.DataFrame:
    """Men and women by year and area, from population.csv."""
    rows = data.tables.get("population", pd.DataFrame(columns=["year", "area", "sex", "population"]))
    return rows.groupby(["year", "area", "sex"])["population"].sum().unstack().reindex(columns=["male", "female"])


def disagreements(data: Dataset) -> list[str]:
    """Totals that two files state differently. population.csv is the one believed."""
    counted, lines = _by_sex(data), []
    if "totals" in data.tables:
        stated = data.tables["totals"].set_index(["year", "area"])[["male", "female"]]
        both = stated.join(counted.add_suffix("_ages"), how="inner").dropna()
        lines += first_few(
            [
                say(
                    "{area}, {year}, {sex}: totals.csv says {row:,.0f}, but population.csv adds to {row_2:,.0f}.",
                    area=data.tree.label(area),
                    year=year,
                    sex=sex,
                    row=row[sex],
                    row_2=row[f"{sex}_ages"],
                )
                for sex in ("male", "female")
                for (year, area), row in both[both[sex] != both[f"{sex}_ages"]].iterrows()
            ]
        )
    if "national_population" in data.tables:
        nation = data.tables["national_population"].groupby("year")["population"].sum()
        lines += [
            say(
                "{year}: national_population.csv says {nation:,.0f}, but population.csv adds to {total:,.0f}.",
                year=year,
                nation=nation[year],
                total=total,
            )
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
    yield from first_few(
        [
            say(
                "{label} jumps from {at:,.0f} to {at_2:,.0f} people in {year}.",
                label=label(area),
                at=wide.shift().at[year, area],
                at_2=wide.at[year, area],
                year=year,
            )
            for year, area in jumps.index
        ]
    )
    per_100 = (100 * sexes["male"] / sexes["female"].clip(lower=1))[size >= SMALL]
    odd = per_100[~per_100.between(*SEX_RATIOS)].groupby("area").tail(1)
    yield from first_few(
        [
            say("{label} has {value:,.0f} men per 100 women in {year}.", label=label(area), value=value, year=year)
            for (year, area), value in odd.items()
        ]
    )
    for name, figure, most in (("totals", "households", 1.0), ("vital", "births", 0.08), ("vital", "deaths", 0.08)):
        if name in data.tables:
            counts = data.tables[name].groupby(["year", "area"])[figure].sum()
            many = counts[counts > most * size.reindex(counts.index) + 10]
            yield from first_few(
                [
                    say(
                        "{name}.csv: {label} has {count:,.0f} {figure} in {year}, among {size:,.0f} people.",
                        name=name,
                        label=label(area),
                        count=count,
                        figure=figure,
                        year=year,
                        size=size[year, area],
                    )
                    for (year, area), count in many.items()
                ]
            )
    if totals is not None:
        per_head = np.log(
            totals.groupby("year")["households"].sum(min_count=1).clip(lower=1) / size.groupby("year").sum()
        ).dropna()
        for year, rise in (per_head.diff() / per_head.index.to_series().diff()).items():
            if abs(rise) > HOUSEHOLD_JUMP:
                yield say("Households per head jump by {rise:+.1%} in {year}.", rise=rise, year=year)
    months = (
        sorted(month for month in data.tables["moves"]["month"].unique() if "-" in month)
        if "moves" in data.tables
        else []
    )
    if months and (missing := sorted(set(pd.period_range(months[0], months[-1], freq="M").astype(str)) - set(months))):
        yield say("moves.csv lacks {missing}, which will be filled from the other months.", missing=some(missing))
