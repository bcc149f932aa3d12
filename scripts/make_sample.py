"""Make the illustrative sample from the published tables: real county totals for 2019, and modelled detail.

Its schools, census, dwellings and care centres are invented, in sample_topics.py.

python scripts/make_sample.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from sample_topics import Townships, invented_tables

import twpop
from twpop.core.arrays import AGES, Array, group_ages, people, sum_by
from twpop.core.households.headship import adults
from twpop.core.mortality.life_table import cohort_dying, scale_to_expectancy
from twpop.core.projection.reconcile import fit_margins
from twpop.core.projection.rounding import apportion, round_keeping_total
from twpop.core.projection.step import VitalRates, advance
from twpop.data import published
from twpop.data.folder import SAMPLE
from twpop.migration.profile import movers_profile
from twpop.regions.boundaries import builtin_shapes, land_km2
from twpop.regions.taiwan import taiwan_tree

YEARS = range(2014, 2020)
GROUPS = AGES[::5]
SIZE_BY_KIND = {"市": 4.0, "區": 2.5, "鎮": 1.8, "鄉": 1.0}
DESCRIPTION = """format = 1
title = "Illustrative sample"
sample = true
sources = ["Illustrative sample: published county totals of 2019, with modelled townships, ages and history"]
"""


def rates_in(year: int) -> VitalRates:
    fertility, totals = (
        published.table(name).query(f"year == {year}") for name in ("history_fertility", "history_population")
    )
    mortality = scale_to_expectancy(
        published.ndc_life_tables().values[0], totals[["e0_male", "e0_female"]].to_numpy()[0]
    )
    return VitalRates(published.fertility_rates(fertility)[0], cohort_dying(mortality), 0.518)


def nation_in(year: int) -> Array:
    """The published ages of 2006, carried forward on the published rates and scaled to the published total."""
    ages = published.table("population_2006_single_age")[["male", "female"]].to_numpy(float).T
    for step in range(2007, year + 1):
        ages = advance(ages, rates_in(step)).end
    return ages * 1000 * published.table("history_population").set_index("year").at[year, "total_k"] / ages.sum()


def base_ages(folder: Path) -> Array:
    """Township, sex, age: the single ages into which a forecast graduates the sample's five-year groups."""
    fitted = twpop.fit(twpop.load(folder))
    return fitted._model.base


def main(folder: Path = SAMPLE) -> None:
    rng, tree = np.random.default_rng(2019), taiwan_tree()
    codes = [tree.codes[area] for area in tree.lowest]
    counted = published.table("households_by_county_2019").set_index("county")
    county = counted.index.get_indexer([code[:5] for code in codes])
    outlines = np.array(list(builtin_shapes(tree).values()))
    land = land_km2(outlines)

    def within_counties(weights: Array, column: str) -> Array:
        totals = counted[column].to_numpy()
        return apportion(weights * (totals / sum_by(weights, county))[county], county, totals).astype(float)

    weights = np.array([SIZE_BY_KIND[tree.names[area][-1]] for area in tree.lowest]) * rng.lognormal(0, 0.3, len(codes))
    size = within_counties(weights * np.minimum(land / 10, (land / 30) ** -0.7).clip(max=1.5), "population")
    urban = np.tanh(np.log(size / land / 1200) / 2)
    trend = 0.005 * urban + rng.normal(0, 0.003, len(codes))

    nation = nation_in(YEARS[0])
    tilt = np.exp(-np.outer(urban, AGES - 40) / 130)[:, None] * nation
    ages = fit_margins(tilt.reshape(len(codes), -1), size * nation.sum() / size.sum(), nation.ravel()).reshape(
        tilt.shape
    )
    history, events = [ages], []
    for year in YEARS[1:]:
        moving = (trend + rng.normal(0, 0.001, len(codes)))[:, None, None] * movers_profile() * ages
        step = advance(ages, rates_in(year), moving - ages * moving.sum(0) / ages.sum(0))
        ages = step.end
        history.append(ages)
        events.append([step.births, step.deaths.sum(-1)])
    scale = (size / people(ages))[:, None]
    grouped = group_ages(np.array(history), GROUPS) * scale[..., None]
    population = round_keeping_total(grouped.reshape(len(YEARS), len(codes), -1)).reshape(grouped.shape)
    heads = people(adults(np.array(history)) * published.headship_schedule().values[0])
    households = np.rint(heads / heads[-1] * within_counties(heads[-1] * scale[:, 0], "households")).astype(int)
    births, deaths = rng.poisson(np.array(events) * scale).swapaxes(0, 1)

    def write(name: str, keys: dict[str, list], figures: dict[str, Array]) -> None:
        index = pd.MultiIndex.from_product(keys.values(), names=list(keys))
        pd.DataFrame({column: values.ravel() for column, values in figures.items()}, index).to_csv(
            folder / f"{name}.csv", lineterminator="\n"
        )

    sexes, labels = ["male", "female"], [*(f"{age}-{age + 4}" for age in GROUPS[:-1]), "100+"]
    folder.mkdir(exist_ok=True)
    (folder / "dataset.toml").write_text(DESCRIPTION)
    write(
        "population",
        {"year": [YEARS[0], YEARS[-1]], "area": codes, "sex": sexes, "age": labels},
        {"population": population[[0, -1]]},
    )
    male, female = np.moveaxis(population.sum(-1), -1, 0)
    write("totals", {"year": list(YEARS), "area": codes}, {"male": male, "female": female, "households": households})
    write("vital", {"year": list(YEARS[1:]), "area": codes, "sex": sexes}, {"births": births, "deaths": deaths})

    names = [tree.names[area] for area in tree.lowest]
    for file, rows in invented_tables(Townships(codes, names, outlines, urban, base_ages(folder), households)).items():
        if file.endswith(".parquet"):
            rows.to_parquet(folder / file, index=False, compression="zstd")
        else:
            rows.to_csv(folder / file, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
