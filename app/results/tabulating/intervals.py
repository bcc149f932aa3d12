"""Running the trajectories' parts on threads or a cluster, and putting their quantiles together."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from twpop.core.arrays import Array, Ints, Mask
from twpop.core.indicators import AGE_BANDS
from twpop.core.uncertainty.family import Singles
from twpop.messages import say
from twpop.model.events import Event
from twpop.model.forecast import Forecast
from twpop.model.trajectories.errors import LevelErrors
from twpop.model.trajectories.quantiles import QUANTILES, Start, Tally, start_of
from twpop.model.trajectories.simulation import Simulation, prepare_simulation, simulate
from twpop.runtime.kernel import trajectory_kernel
from twpop.runtime.tasks import Runner, step_done

BANDS = {
    "population": (0, 100),
    **{name: AGE_BANDS[name] for name in ("age_0_14", "age_15_64", "age_65_plus", "age_6")},
} | AGE_BANDS


@dataclass(frozen=True)
class Spread:
    indicators: tuple[str, ...]
    quantiles: Array
    """Projected year, area, indicator, quantile."""
    chances: Array
    """Projected year, area, chance."""
    peak_years: Ints
    """Area, and the 10th, 50th and 90th percentiles."""
    national_rates: Array
    """Projected year, rate, quantile: differences from the central path."""
    events: list[Event]
    full_years: dict[int, tuple[float, float]]
    """By simulated area that has a ceiling: the 80% interval of the year in which it is full. Infinity is never."""
    simulated: Mask
    """The areas whose figures here are their own."""


@dataclass(frozen=True)
class _Work:
    simulation: Simulation
    start: Start
    shared: Ints
    """The areas that lie in more than one part, whose trajectories are added up at the end."""
    whole: Mask
    """The areas of which all is simulated."""
    keep: bool
    """Whether the trajectories themselves are wanted."""


def intervals_of(
    made: Forecast,
    runner: Runner,
    bands: dict[str, tuple[int, int]],
    save_to: Path | None = None,
    focus: Ints | None = None,
    errors: list[LevelErrors] | None = None,
) -> Spread:
    """`bands` are ages to report beside the usual ones. `save_to` is a Parquet file for the trajectories."""
    events = list[Event]()
    tree = made.projection.choices.tree
    years = made.projection.choices.years
    simulation = replace(prepare_simulation(made, BANDS | bands, events, errors), focus=focus)
    names = simulation.measures.names
    parts = range(len(simulation.parts))
    touched = sum(tree.membership[:, simulation.lowest_of(part)].sum(1) > 0 for part in parts)
    simulated = np.concatenate([simulation.lowest_of(part) for part in parts])
    whole = tree.wholly_in(np.isin(np.arange(len(tree.lowest)), simulated))
    work = _Work(simulation, start_of(made), np.flatnonzero((touched != 1) & whole), whole, save_to is not None)
    summaries = []
    full_years: dict[int, tuple[float, float]] = {}
    sums = np.zeros((), np.float32)
    with ExitStack() as stack:
        writer = stack.enter_context(pq.ParquetWriter(save_to, _schema(names))) if save_to else None

        def save(areas: Ints, year: int, values: Singles) -> None:
            if writer:
                writer.write_table(_long(values, year, [tree.codes[area] for area in areas], names))

        for summary, full_in, partial, kept in runner.map(_one_part, work, parts, say("Simulating"), steps=len(years)):
            summaries.append(summary)
            full_years |= full_in
            sums = sums + partial
            for year, values in zip(years.tolist(), kept, strict=False):
                save(summary[0], year, values)
        tally = Tally(simulation, work.start, work.shared, trajectory_kernel())
        for year, counts in zip(years.tolist(), sums, strict=True):
            values = tally.indicators(counts)
            save(work.shared, year, values)
            tally.add(values)
    areas, quantiles, chances, peaks = zip(*summaries, tally.summary(), strict=True)
    order = np.zeros(len(tree), np.int64)  # an area that was not simulated is given another's figures, and later cut
    order[np.concatenate(areas)] = np.arange(sum(map(len, areas)))
    return Spread(
        names,
        np.concatenate(quantiles, 1)[:, order],
        np.concatenate(chances, 1)[:, order],
        np.concatenate(peaks)[order],
        np.moveaxis(np.quantile(simulation.national_rates, list(QUANTILES.values()), -1), 0, -1),
        events,
        full_years | tally.full_years(),
        whole,
    )


class _Part(NamedTuple):
    summary: tuple[Ints, Array, Array, Ints]
    """Of the areas that lie wholly in the part."""
    full_years: dict[int, tuple[float, float]]
    partial: Singles
    """The part's sums toward the other areas."""
    kept: list[Singles]
    """The trajectories, if they are wanted."""


def _one_part(work: _Work, part: int) -> _Part:
    simulation = work.simulation
    members = simulation.tree.membership[:, simulation.lowest_of(part)].astype(np.float32)
    own = np.setdiff1d(np.flatnonzero(members.sum(1) * work.whole), work.shared)
    tally = Tally(simulation, work.start, own, trajectory_kernel())
    summing = members[np.append(own, work.shared)]
    shape = (len(simulation.measures.counts), simulation.count)
    partial = np.empty((len(simulation.nation), len(work.shared), *shape), np.float32)
    kept = []
    for index, found in enumerate(simulate(simulation, part, trajectory_kernel())):
        counts = (summing @ found.reshape(len(found), -1)).reshape(-1, *shape)
        partial[index] = counts[len(own) :]
        values = tally.indicators(counts[: len(own)])
        kept += [values] if work.keep else []
        tally.add(values)
        step_done()
    return _Part(tally.summary(), tally.full_years(), partial, kept)


def _schema(names: tuple[str, ...]) -> pa.Schema:
    keys = [("trajectory", pa.int64()), ("year", pa.int64()), ("area", pa.string())]
    return pa.schema([*keys, *((name, pa.float32()) for name in names)])


def _long(values: Singles, year: int, codes: list[str], names: tuple[str, ...]) -> pa.Table:
    area, trajectory = np.indices((len(codes), values.shape[-1])).reshape(2, -1)
    keys = [trajectory + 1, np.full(len(area), year), pa.array(codes, pa.string()).take(area)]
    return pa.table([*keys, *values.swapaxes(0, 1).reshape(len(names), -1)], schema=_schema(names))
