"""The sample's invented schools, census, dwellings and care centres, drawn from its own people and households.

make_sample.py writes them. No real school, dwelling or centre is behind any row.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Array, Ints, group_ages, people, sum_by
from twpop.core.projection.rounding import round_keeping_total
from twpop.model.pupils import school_ages

BASE_YEAR = 2019
YEARS = range(2014, BASE_YEAR + 1)
KM_A_DEGREE = 105

STAGES = {"elementary": ("E", "國小", range(1, 7), 29), "junior_high": ("J", "國中", range(7, 10), 30)}
"""The letter of their codes, the end of their names, their grades, and the pupils of a full class."""
LARGEST_SCHOOL = 3000
"""Towns have fewer and larger schools than real ones, so that the sample stays small and quick."""
SMALL_SCHOOL = (25, 90)
"""The least and most pupils of a school in an outlying village."""

TYPES = {
    "one_person": (0.26, -1.2),
    "couple": (0.17, -0.6),
    "couple_children": (0.30, 0.5),
    "single_parent": (0.10, 0.0),
    "three_generation": (0.10, 2.0),
    "other": (0.07, 0.5),
}
"""Each type's usual share of resident households, and the power of their mean size with which the share varies."""
HEADS = {
    "0-24": (0.04, 0.66, 0.05),
    "25-34": (0.17, 0.43, 0.13),
    "35-44": (0.36, 0.24, 0.09),
    "45-54": (0.48, 0.23, 0.11),
    "55-64": (0.55, 0.23, 0.18),
    "65+": (0.60, 0.25, 0.27),
}
"""By age: heads for each person, and the shares of them who live alone and as a couple."""
HEADS_BY_SEX = {"male": 1.2, "female": 0.8}
LOSSES = 0.002
"""The share of dwellings that is demolished in a year."""
OLD_TO_A_CENTRE = 3500
"""A township with so many old people has one centre, and one with four times as many has two."""
PLACES_TO_THE_OLD = 0.008


@dataclass(frozen=True)
class Townships:
    codes: list[str]
    names: list[str]
    outlines: Array
    urban: Array
    """From -1, for the emptiest, to 1."""
    ages: Array
    """Township, sex, age: the people of the base year."""
    households: Array
    """Year, township: registered households."""

    @property
    def counties(self) -> tuple[Ints, pd.Index]:
        """Each township's county, as a place among the counties' codes; and those codes."""
        return pd.Index([code[:5] for code in self.codes]).factorize()


def point_in(outline: shapely.Geometry, km: float, rng: np.random.Generator) -> tuple[float, float]:
    """Longitude and latitude of a point on the township's land, at most so many km from its middle."""
    middle = outline.centroid if outline.contains(outline.centroid) else outline.point_on_surface()
    while True:
        angle = rng.uniform(0, 2 * np.pi)
        degrees = rng.uniform(0.4, 1) * km / KM_A_DEGREE
        point = round(middle.x + degrees * np.cos(angle), 4), round(middle.y + degrees * np.sin(angle), 4)
        if shapely.contains_xy(outline, *point):
            return point
        km *= 0.95


def _school_sizes(pupils: float, outlying: int, rng: np.random.Generator) -> tuple[Array, int]:
    """A township's schools, with the outlying ones last; and how many are not outlying."""
    small = rng.uniform(*SMALL_SCHOOL, outlying)
    small = small[small.cumsum() < pupils / 2]
    large = rng.uniform(0.8, 1.2, int(np.ceil(pupils / LARGEST_SCHOOL)))
    return np.append(large * (pupils - small.sum()) / large.sum(), small), len(large)


def schools(townships: Townships, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Every registered child goes to school at home, so that 小一 is about the same as pupils and as children."""
    children = np.stack([school_ages(townships.ages, BASE_YEAR - year) for year in YEARS], 1)  # township, year, grade
    years_ago = BASE_YEAR - np.array(YEARS)
    listed, enrolled = [], []
    for place, (area, name) in enumerate(zip(townships.codes, townships.names, strict=True)):
        for kind, (letter, ending, grades, full_class) in STAGES.items():
            pupils = children[place][:, np.array(grades) - 1]
            has_villages = kind == "elementary" and townships.urban[place] < -0.3
            sizes, central = _school_sizes(pupils[-1].sum(), rng.integers(1, 3) if has_villages else 0, rng)
            outlying = np.arange(len(sizes)) >= central
            shrinking = np.exp(np.outer(years_ago, 0.03 * outlying))[:, None]
            weights = sizes * shrinking * rng.lognormal(0, 0.04, (*pupils.shape, len(sizes)))
            counts = round_keeping_total(weights, np.rint(pupils))  # year, grade, school
            for number in range(len(sizes)):
                school = f"X{letter}{area}-{number + 1}"
                km = rng.choice([3, 4, 10]) if outlying[number] else min(central, 3)
                point = point_in(townships.outlines[place], km, rng)
                listed.append((school, f"虛構{name}{number + 1}號{ending}", area, kind, *point))
                enrolled += [
                    (year, school, area, grade, count, -(-count // full_class))
                    for year, of_year in zip(YEARS, counts[..., number].tolist(), strict=True)
                    for grade, count in zip(grades, of_year, strict=True)
                ]
    return {
        "schools.csv": pd.DataFrame(listed, columns=["school", "name", "area", "kind", "longitude", "latitude"]),
        "enrolment.parquet": pd.DataFrame(enrolled, columns=["year", "school", "area", "grade", "pupils", "classes"]),
    }


def _table(keys: dict[str, list], **figures: Array) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    columns = {name: np.rint(values).astype(int).ravel() for name, values in figures.items()}
    return pd.DataFrame(columns, index).reset_index()


def _heads(townships: Townships, types: Ints) -> pd.DataFrame:
    """The counties' households of each type, shared among their people by sex and age."""
    county, codes = townships.counties
    of_age = group_ages(sum_by(townships.ages, county), np.array([0, 15, 25, 35, 45, 55, 65]))[..., 1:]
    headship, alone, couple = np.array(list(HEADS.values())).T
    heads = of_age * np.outer(list(HEADS_BY_SEX.values()), headship)  # county, sex, age
    usual = heads[..., None] * np.column_stack([alone, couple, 1 - alone - couple])
    totals = sum_by(np.column_stack([types[:, :2], types[:, 2:].sum(1)]), county)
    by_type = round_keeping_total(usual.reshape(len(codes), -1, 3).swapaxes(1, 2), totals)
    keys = {"year": [BASE_YEAR], "area": list(codes), "type": ["one_person", "couple", "other"]}
    rows = _table(keys | {"sex": list(HEADS_BY_SEX), "age": list(HEADS)}, households=by_type)
    return rows[["year", "area", "sex", "age", "type", "households"]]


def homes(townships: Townships, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """More people live in towns than are registered there, and fewer in the country, where more homes stand empty."""
    registered = people(townships.ages)
    count = len(registered)
    residents = registered * (1 + 0.14 * townships.urban) * rng.lognormal(0, 0.02, count)
    residents = round_keeping_total(residents, np.array(registered.sum().round()))
    mean_size = (1.08 * registered / townships.households[-1] * rng.lognormal(0, 0.02, count)).clip(2.4, 3.3)
    households = np.rint(residents / mean_size)
    shares, powers = np.array(list(TYPES.values())).T
    types = round_keeping_total(shares * (mean_size[:, None] / 2.9) ** powers, households)

    low_use = 0.11 - 0.035 * townships.urban + rng.normal(0, 0.01, count)
    stock_now = 1.02 * households / (1 - low_use)
    households_growth = np.log(townships.households[-1] / townships.households[0]) / (len(YEARS) - 1)
    growth = (households_growth + rng.normal(0, 0.002, count)).clip(0.001)
    stock = stock_now * np.exp(np.outer(np.array(YEARS) - BASE_YEAR, growth))
    county, counties = townships.counties
    completed = sum_by((np.diff(stock, axis=0) + LOSSES * stock[:-1]).T, county).T
    permitted = completed * rng.uniform(1, 1.25, completed.shape)

    census = {"year": [BASE_YEAR], "area": townships.codes}
    return {
        "census.csv": _table(census, residents=residents, households=households, dwellings=stock_now),
        "census_types.csv": _table(census | {"type": list(TYPES)}, households=types),
        "census_heads.csv": _heads(townships, types),
        "dwellings.csv": _table(census | {"year": list(YEARS)}, dwellings=stock, low_use=stock * low_use),
        "building.csv": _table(
            {"year": list(YEARS[1:]), "area": list(counties)}, permitted=permitted, completed=completed
        ),
    }


def centres(townships: Townships, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Day care, as an import keeps a supply. Every county has a centre, and many townships have none."""
    old = people(townships.ages[..., 65:])
    counts = np.floor(np.sqrt(old / OLD_TO_A_CENTRE) + rng.uniform(0, 1, len(old))).astype(int)
    largest = pd.Series(old).groupby(townships.counties[0]).idxmax().to_numpy()
    counts[largest] = counts[largest].clip(1)
    places = (15 * np.rint(PLACES_TO_THE_OLD * old / counts.clip(1) / 15)).clip(15, 120).astype(int)
    rows = [
        (area, None, places[place], f"虛構{name}{number + 1}號日照中心", *point_in(townships.outlines[place], 2.5, rng))
        for place, (area, name) in enumerate(zip(townships.codes, townships.names, strict=True))
        for number in range(counts[place])
    ]
    listed = pd.DataFrame(rows, columns=["area", "year", "places", "centre", "longitude", "latitude"])
    sums = listed.groupby(["area", "year"], dropna=False, as_index=False).agg(supply=("places", "sum"))
    return {"supply-sample_centres.detail.csv": listed, "supply-sample_centres.provided.csv": sums}


def invented_tables(townships: Townships) -> dict[str, pd.DataFrame]:
    """By file name. Each topic has its own seed, so that a change to one leaves the others as they are."""
    tables = {}
    for seed, topic in enumerate((schools, homes, centres)):
        tables |= topic(townships, np.random.default_rng([BASE_YEAR, seed]))
    return tables
