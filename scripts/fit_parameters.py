"""Fit the built-in migration parameters on a Taiwanese data folder that has monthly moves.

python scripts/fit_parameters.py DATA_FOLDER
"""

import sys
from dataclasses import astuple
from pathlib import Path

import numpy as np

from twpop.core.arrays import Yearly, people
from twpop.data.folder import read_folder
from twpop.data.history import build_history
from twpop.migration.counted import month_shares
from twpop.migration.gravity import fit_gravity
from twpop.regions.boundaries import builtin_shapes, geography

TARGET = Path(__file__).parent.parent / "data" / "builtin" / "fitted.toml"


def main(folder: str) -> None:
    data, _ = read_folder(Path(folder))
    tree, counties = data.tree, data.tree.at("county")
    lowest = people(build_history(data).population.values[-1])
    size = tree.sum_up(lowest)[counties]
    moves, shapes = build_moves(data, counties, np.ones((2, 101))), builtin_shapes(tree)
    seasons = month_shares(moves, None)
    weights, _ = usual_year(moves, Yearly(np.empty(0, int), np.empty(0)), seasons)
    flows = np.tensordot(weights, moves.flows, 1)
    values = {
        "last_year": int(moves.years.max()),
        "moves_per_head": round(float(flows.sum() / size.sum()), 4),
        "seasons": seasons.round(3).tolist(),
        "gravity": np.round(astuple(fit_gravity(flows, size, geography(tree, shapes, counties, lowest))), 3).tolist(),
        "size_alone": np.round(astuple(fit_gravity(flows, size, None)), 3).tolist(),
    }
    lines = [f"{name} = {value}" for name, value in values.items()]
    TARGET.write_text(
        "\n".join(["# Written by scripts/fit_parameters.py, from moves between Taiwan's counties.", *lines, ""])
    )


if __name__ == "__main__":
    main(sys.argv[1])
