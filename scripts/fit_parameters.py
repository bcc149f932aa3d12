"""Fit the built-in migration parameters on a Taiwanese data folder that has monthly moves.

python scripts/fit_parameters.py DATA_FOLDER
"""

import sys
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from twpop.core.arrays import Array, Yearly, group_ages, people
from twpop.core.history import History
from twpop.core.projection.nation import project_nation
from twpop.data import published
from twpop.data.folder import read_folder
from twpop.data.history import build_history
from twpop.migration.counted import Periods, by_period, month_shares, period_lengths, spikes
from twpop.migration.gravity import fit_gravity
from twpop.model import settings
from twpop.model.choices import Fitting, NationalPlan
from twpop.model.fitting.nation import fit_nation
from twpop.model.trend import national_trend
from twpop.model.what_ifs.nation import edit_nation
from twpop.regions.boundaries import builtin_shapes, geography

TARGET = Path(__file__).parent.parent / "data" / "builtin" / "fitted.toml"


def official_exchange(history: History) -> list[float]:
    """By least squares on the logs of NDC's total and broad age groups, in every year of its three variants."""
    years, table = np.arange(1900, 2026), published.table("ndc2026_projection")
    fitted = fit_nation(
        history.nation, Fitting(2025, Yearly(years, np.ones(len(years))), "county"), published.reference(), True, []
    )
    usual = national_trend(fitted, table["year"].unique())

    def misses(per_million: Array) -> Array:
        reference, found = replace(published.reference(), official_exchange=list(per_million / 1e6)), []
        for variant, rows in table.groupby("variant"):
            plan = NationalPlan(variant, published.summarised(rows))
            path = edit_nation(usual, fitted, plan, "trend", len(rows), reference, [])
            groups = group_ages(np.array([step.end.sum(0) for step in project_nation(fitted.base, path)]), [0, 15, 65])
            found += [np.log(groups / 1000 / rows[["age_0_14_k", "age_15_64_k", "age_65_plus_k"]].to_numpy()).ravel()]
            found += [5 * np.log(groups.sum(1) / 1000 / rows["total_k"].to_numpy())]
        return np.concatenate(found)

    return (least_squares(misses, np.zeros(3)).x / 1e6).round(6).tolist()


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
        "official_exchange": official_exchange(history),
    }
    lines = [f"{name} = {value}" for name, value in values.items()]
    TARGET.write_text(
        "\n".join(
            [
                "# Written by scripts/fit_parameters.py, from moves between Taiwan's counties and from NDC's age "
                "groups.",
                *lines,
                "",
            ]
        )
    )


if __name__ == "__main__":
    main(sys.argv[1])
