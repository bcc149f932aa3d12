"""How well an outline's people are found in the base year, and how often their 80% interval holds the truth.

    python benchmarks/outlines.py PLACES TOWNSHIPS VILLAGES

PLACES has blocks.parquet, plan_outlines.geojson and plan_people.csv. The others are data folders with the totals of
2017. Invented outlines in the other counties are scored against the blocks that they hold.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import twpop
from twpop.core.uncertainty.national import TENTH_PERCENTILE
from twpop.data.history import build_history
from twpop.data.reading.outlines import read_outlines
from twpop.model.basis import share_error
from twpop.regions.boundaries import Shapes, builtin_shapes
from twpop.regions.names import AreaFinder
from twpop.scenarios.outlined import Whereabouts, guide_of, members_of

YEAR = 2017
LARGE = 2000
COUNTIES_OF_THE_PLANS = ("10002", "10014")


def invented(blocks: pd.DataFrame) -> tuple[Shapes, Shapes]:
    """For each township elsewhere, a disc of 0.6 to 1.7 km in radius around its densest spot, and one anywhere."""
    random = np.random.default_rng(0)
    towns = {}
    anywhere = {}
    for area, rows in blocks[~blocks["area"].str.startswith(COUNTIES_OF_THE_PLANS)].groupby("area"):
        points = shapely.points(rows[["longitude", "latitude"]].to_numpy())
        centre, neighbour = shapely.STRtree(points).query(points, "dwithin", distance=0.005)
        densest = np.bincount(centre, rows["population"].to_numpy()[neighbour]).argmax()
        towns[area] = points[densest].buffer(random.uniform(0.006, 0.016))
        spot = rows[["longitude", "latitude"]].to_numpy()[random.integers(len(rows))] + random.normal(0, 0.01, 2)
        anywhere[area] = shapely.Point(spot).buffer(random.uniform(0.006, 0.016))
    return towns, anywhere


def people_inside(outlines: Shapes, blocks: pd.DataFrame) -> pd.Series:
    index = shapely.STRtree(shapely.points(blocks[["longitude", "latitude"]].to_numpy()))
    people = blocks["population"].to_numpy()
    return pd.Series({name: people[index.query(shape, "intersects")].sum() for name, shape in outlines.items()})


def score(outlines: Shapes, truth: pd.Series, data: twpop.Dataset, known: Whereabouts) -> dict[str, float]:
    tree = data.tree
    sizes = dict(zip(tree.codes, tree.sum_up(known.size), strict=True))
    members = members_of({name: outlines[name] for name in truth.index}, {}, tree, builtin_shapes(tree), known, [])
    found = []
    for pieces in members.values():
        shares = np.array([piece.share for piece in pieces.values()])
        size = np.array([sizes[code] for code in pieces])
        found.append((max(shares @ size, 1), share_error(shares, size, guide_of(pieces, sizes))))
    people, error = np.array(found).T
    missed = np.log(people / truth.to_numpy())
    return {
        "outlines": len(truth),
        "mean error %": 100 * np.abs(np.expm1(missed)).mean(),
        "median bias %": 100 * np.expm1(np.median(missed)),
        "in 80% interval": 100 * np.mean(np.abs(missed) <= TENTH_PERCENTILE * error),
    }


def main(places: Path, townships: Path, villages: Path) -> None:
    blocks = pd.read_parquet(places / "blocks.parquet")
    counted = pd.read_csv(places / "plan_people.csv").set_index("name")["people_2017"]
    towns, anywhere = invented(blocks)
    in_towns = people_inside(towns, blocks)
    in_anywhere = people_inside(anywhere, blocks)
    rows = {}
    for level, folder in (("townships", townships), ("villages", villages)):
        data = twpop.load(folder)
        size = np.nan_to_num(build_history(data).totals.on(np.array([YEAR]))[0, data.tree.lowest].sum(-1))
        plans = read_outlines(places / "plan_outlines.geojson", AreaFinder(data.tree)).shapes
        guides = {
            "land": Whereabouts(size),
            "built-up": Whereabouts(size, built_up=True),
            "blocks": Whereabouts(size, lambda: blocks),
        }
        trials = {
            "plans": (plans, counted[counted > LARGE], guides),
            "small plans": (plans, counted[counted <= LARGE], guides),
            "invented towns": (towns, in_towns[in_towns > LARGE], ("land", "built-up")),
            "discs anywhere": (anywhere, in_anywhere[in_anywhere > LARGE], ("land",)),
        }
        for name, (outlines, truth, tried) in trials.items():
            for guide in tried:
                rows[name, level, guide] = score(outlines, truth, data, guides[guide])
    print(pd.DataFrame(rows).T.sort_index().round(1).to_string())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
