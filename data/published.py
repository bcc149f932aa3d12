"""Built-in figures: published tables, and parameters fitted on Taiwan. builtin/README.md names the sources."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop.core.arrays import AGES, Array, Ints, Yearly
from twpop.core.fertility.schedules import by_single_age
from twpop.core.mortality.life_table import life_table_from_probabilities

BUILTIN = Path(__file__).parent / "builtin"
MOTHERS_AGES = np.arange(15, 50, 5)


@cache
def table(name: str) -> pd.DataFrame:
    return pd.read_csv(BUILTIN / f"{name}.csv", dtype={"county": str})


@cache
def fitted() -> dict[str, Any]:
    return tomllib.loads((BUILTIN / "fitted.toml").read_text(encoding="utf-8"))


def _in_years(known: Ints, values: Array, years: Ints) -> Array:
    """Straight lines between the known years, and the nearest one outside them."""
    return np.apply_along_axis(lambda series: np.interp(years, known, series), 0, values)


def _variant(name: str, variant: str) -> pd.DataFrame:
    rows = table(name)
    return rows[rows["variant"] == variant]


def fertility_rates(rows: pd.DataFrame) -> Array:
    """Year by single age. The printed rates are rounded, so they are scaled to the printed total."""
    groups = rows[[f"asfr_{age}_{age + 4}_permille" for age in MOTHERS_AGES]].to_numpy()
    return by_single_age(
        groups / groups.sum(1, keepdims=True) * rows[["tfr"]].to_numpy(), MOTHERS_AGES, MOTHERS_AGES + 4
    )


def ndc_fertility(variant: str, years: Ints) -> tuple[Array, Array]:
    """Rates by year and age, and boys born per 100 girls."""
    rows = _variant("ndc2022_fertility", variant)
    return _in_years(rows["year"].to_numpy(), fertility_rates(rows), years), np.interp(
        years, rows["year"], rows["sex_ratio_at_birth"]
    )


def ndc_net_migration(variant: str, years: Ints) -> Array:
    rows = _variant("ndc2022_components", variant)
    return 1000 * np.interp(years, rows["year"], rows["net_migration_k"])


@cache
def ndc_life_tables() -> Yearly:
    """Death rates by year, sex and age in the six years that NDC prints."""
    rows = table("ndc2022_life_tables").sort_values(["year", "sex", "age"], ascending=[True, False, True])
    qx, ex = (rows[column].to_numpy().reshape(-1, 2, len(AGES)) for column in ("qx", "ex"))
    return Yearly(rows["year"].unique(), life_table_from_probabilities(qx, ex[..., -1]).mx)


def ndc_mortality(years: Ints) -> Array:
    printed = ndc_life_tables()
    return np.exp(_in_years(printed.years, np.log(printed.values), years))


def headship_schedule() -> Yearly:
    """The household study's heads per person, by year, sex and five-year age from 15."""
    rows = table("household_study_heads_by_age").sort_values(["year", "sex", "age"], ascending=[True, False, True])
    years = rows["year"].unique()
    return Yearly(years, (rows["heads"] / rows["population"]).to_numpy().reshape(len(years), 2, -1))
