"""The real data that the benchmarks run on, read in place from one folder of folders."""

import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

import twpop
from twpop import Dataset

Table = list[list[object]]
"""Headings, then rows."""

PLANNERS_TABLES = {
    "enrolment.parquet": "schools/pupils_and_classes.parquet",
    "schools.csv": "places/schools.csv",
    "totals_monthly.parquet": "months/totals_monthly.parquet",
    "census_types.csv": "households/census_2020_types.csv",
    "census_heads.csv": "households/census_2020_heads.csv",
    "household_sizes.csv": "households/household_sizes.csv",
    "dwellings.csv": "housing/dwellings.csv",
    "building.csv": "housing/building.csv",
    "indigenous.parquet": "indigenous/indigenous.parquet",
}
SCRATCH = tempfile.TemporaryDirectory()
load = cache(twpop.load)


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=dict.fromkeys(("area", "parent", "school", "age"), str))


@cache
def register_with(root: Path, villages: bool, schools: bool = False) -> Path:
    """The register with the townships' pupils, and with the villages, or every school, if asked."""
    folder = shutil.copytree(root / "register", Path(SCRATCH.name) / f"villages-{villages}-{schools}")
    pupils = read(root / "schools" / "enrolment.csv")
    if schools:
        pupils = pd.read_parquet(root / "schools" / "pupils_and_classes.parquet")
        shutil.copyfile(root / "schools" / "schools.csv", folder / "schools.csv")
    if villages:
        for path in (path for path in (root / "villages").iterdir() if (folder / f"{path.stem}.csv").exists()):
            added, own = pd.read_parquet(path) if path.suffix == ".parquet" else read(path), folder / f"{path.stem}.csv"
            rows = pd.concat([read(own), added.astype({key: str for key in ("area", "sex", "age") if key in added})])
            own.unlink()
            if path.suffix == ".parquet":
                rows.to_parquet(own.with_suffix(".parquet"), index=False)
            else:
                rows.to_csv(own, index=False)
    pupils.to_csv(folder / "enrolment.csv", index=False)
    return folder


@cache
def with_every_topic(root: Path) -> Path:
    """The register with every topic: schools, months, the census, dwellings, building, sizes and Indigenous people."""
    folder = shutil.copytree(root / "register", Path(SCRATCH.name) / "every-topic")
    read(root / "housing" / "census_2020.csv").assign(year=2020).to_csv(folder / "census.csv", index=False)
    for name, source in PLANNERS_TABLES.items():
        shutil.copyfile(root / source, folder / name)
    return folder


def only(data: Dataset, names: Iterable[str]) -> Dataset:
    return replace(data, tables={name: data.tables[name] for name in names})


def show(title: str, table: Table) -> None:
    """In Markdown."""
    print(f"\n{title}\n")
    for row in (table[0], ["---"] * len(table[0]), *table[1:]):
        print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row), "|", flush=True)
