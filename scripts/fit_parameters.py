"""Fit the built-in migration parameters on a Taiwanese data folder that has monthly moves.

python scripts/fit_parameters.py DATA_FOLDER
"""

import sys
from dataclasses import astuple
from pathlib import Path

import numpy as np

from twpop.core.arrays import people
from twpop.data.folder import read_folder
from twpop.data.history import build_history
from twpop.migration.counted import Periods, by_period, month_shares, period_lengths, spikes
from twpop.migration.gravity import fit_gravity
from twpop.model import settings
from twpop.regions.boundaries import builtin_shapes, geography

TARGET = Path(__file__).parent.parent / "data" / "builtin" / "fitted.toml"


def main(folder: str) -> None:
    data, _ = read_folder(Path(folder))
    tree, counties = data.tree, data.tree.at("county")
    history, place = build_history(data), tree.places(counties)
    lowest, rows, shapes = people(history.population.of(tree.lowest).values[-1]), history.moves, builtin_shapes(tree)
    size = tree.sum_up(lowest)[counties]
    moves = by_period(
        rows.years, rows.months, (place[rows.origin], place[rows.destination]), (len(size),) * 2, rows.count
    )
    totals = Periods(moves.years, moves.months, moves.values.sum((1, 2)))
    seasons = month_shares(totals, None)
    lengths = period_lengths(moves.months, seasons)
    usual = ~spikes(totals, lengths, settings.SPIKE)
    flows = moves.values[usual].sum(0) / lengths[usual].sum()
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
