"""A made-up country, simulated person by person in counts, with none of twpop's code or schedules."""

from pathlib import Path

import numpy as np
import pandas as pd

AGE = np.arange(101)


def _bump(centre, width):
    return np.exp(-0.5 * ((AGE - centre) / width) ** 2)


def simulate(seed=0, counties=4, towns=3, first=2000, last=2030, size=20_000, persistence=0.93, college=True):
    """Tables of a full data folder for every year. The first town has a college, if `college`."""
    rng = np.random.default_rng(seed)
    count = counties * towns
    county = np.repeat(np.arange(counties), towns)
    codes = np.array([f"T{c}{t:02}" for c in range(counties) for t in range(towns)])
    hazard = np.array([[1.5], [0.9]]) * (2.5e-4 + 1.6e-5 * np.exp(0.1 * AGE) + 0.005 * (AGE == 0))
    shape = np.exp(-np.cumsum(hazard, -1) - 0.004 * AGE) * (1 + 0.2 * _bump(25, 8))
    sizes = size * rng.lognormal(0, 0.8, count)
    people = rng.poisson(sizes[:, None, None] * shape / shape.sum())
    leaving = 0.012 + 0.09 * _bump(24, 5) + 0.035 * _bump(34, 7) + 0.04 * np.exp(-AGE / 7)
    taste = rng.normal(0, 0.25, (count, 1)) * _bump(22, 4) + rng.normal(0, 0.2, (count, 1)) * _bump(64, 7)
    fertile, frail = rng.lognormal(0, 0.1, count), rng.lognormal(0, 0.08, count)
    lasting, passing, tfr, students = rng.normal(0, 0.08, count), rng.normal(0, 0.16, count), 1.7, 0
    rows = {"population": [], "totals": [], "vital": [], "moves": []}
    for year in range(first - 12, last + 1):
        passing = persistence * passing + np.sqrt(1 - persistence**2) * rng.normal(0, 0.16, count)
        tfr *= rng.lognormal(-0.003, 0.025)
        mothers = _bump(30, 5.5) * (AGE >= 15) * (AGE < 50)
        born = rng.poisson((people[:, 1] @ (tfr * mothers / mothers.sum()) * fertile)[:, None] * [0.513, 0.487])
        aged = np.concatenate([born[..., None], people[..., :-1]], -1)
        aged[..., -1] += people[..., -1]
        dead = rng.binomial(aged, 1 - np.exp(-hazard * frail[:, None, None] * 0.985 ** (year - 2000)))
        alive = aged - dead
        chance = np.broadcast_to(leaving * np.exp(-(lasting + passing) / 2)[:, None, None], alive.shape).copy()
        pull = alive.sum((1, 2))[:, None] * np.exp((lasting + passing)[:, None] / 2 + taste)
        if college:
            chance[0, :, 19:22], chance[0, :, 22], students = 0.0, 0.7, 0.012 * alive[0].sum()
        movers = rng.binomial(alive, chance)
        arrived = rng.multinomial(movers.sum(0), (pull / pull.sum(0)).T).transpose(2, 0, 1)
        people = alive - movers + arrived + rng.poisson(alive * 0.004 * _bump(27, 7))
        if college:
            recruits = rng.binomial(people[1:, :, 18], min(students / people[1:, 0, 18].sum(), 0.5))
            people[1:, :, 18] -= recruits
            people[0, :, 18] += recruits.sum(0)
        if year < first:
            continue
        index = pd.MultiIndex.from_product([[year], codes, ["male", "female"], [*map(str, AGE[:-1]), "100+"]])
        rows["population"].append(
            pd.DataFrame({"population": people.ravel()}, index.set_names(["year", "area", "sex", "age"])).reset_index()
        )
        households = (people.sum(1) @ np.clip((AGE - 17) / 40, 0, 0.58) * 1.002 ** (year - 2000)).astype(int)
        male, female = people.sum(2).T
        rows["totals"].append(
            pd.DataFrame({"year": year, "area": codes, "male": male, "female": female, "households": households})
        )
        events = {"births": born.ravel(), "deaths": dead.sum(2).ravel()}
        rows["vital"].append(
            pd.DataFrame({"year": year, "area": codes.repeat(2), "sex": ["male", "female"] * count, **events})
        )
        out, into = (np.bincount(county, moved.sum((1, 2))) for moved in (movers, arrived))
        pairs = [
            (year, f"C{i}", f"C{j}", int(out[i] * into[j] / into.sum()))
            for i in range(counties)
            for j in range(counties)
            if i != j
        ]
        rows["moves"].append(pd.DataFrame(pairs, columns=["year", "origin", "destination", "moves"]))
    areas = [
        ("N", "Examplia", "nation", ""),
        *((f"R{r}", f"Region {r}", "region", "N") for r in range(min(2, counties))),
        *((f"C{c}", f"County {c}", "county", f"R{c % 2}") for c in range(counties)),
        *((code, f"Town {code[1:]}", "township", f"C{c}") for code, c in zip(codes, county, strict=True)),
    ]
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in rows.items()}
    return {"areas": pd.DataFrame(areas, columns=["area", "name", "level", "parent"]), **tables}


def write(folder, tables, ages=None, only=None):
    """Write a data folder, with ages for the years in `ages` and the tables in `only`."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if only is None or name in only:
            rows = table[table["year"].isin(ages)] if name == "population" and ages else table
            rows.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    return folder
