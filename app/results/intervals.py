"""Quantiles and probabilities, taken last, from all the trajectories."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from twpop.core.arrays import Array, Ints, people
from twpop.core.indicators import AGE_BANDS, SUPER_AGED, band
from twpop.data.writing.safely import replacing
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.model.events import Event
from twpop.model.households.heads import Households
from twpop.model.projection import Projection
from twpop.model.trajectories.simulation import CHUNK, Simulation, prepare_simulation, simulate_chunk
from twpop.tasks import Runner

QUANTILES = {"p2_5": 0.025, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p97_5": 0.975}
BANDS = {
    "population": (0, 100),
    **{name: AGE_BANDS[name] for name in ("age_0_14", "age_15_64", "age_65_plus", "age_6")},
}


@dataclass(frozen=True)
class Spread:
    indicators: tuple[str, ...]
    quantiles: Array
    """Projected year, area, indicator, quantile."""
    chances: dict[str, Array]
    """Year (from the base year), area."""
    peak_years: Ints
    """Area, and the 10th, 50th and 90th percentiles."""
    events: list[Event]


def simulate(
    projection: Projection, households: Households | None, runner: Runner, save_to: Path | None = None
) -> Spread:
    model, events = projection.model, list[Event]()
    simulation = prepare_simulation(projection, households, BANDS | model.choices.age_bands, events)
    tree, years = simulation.tree, model.years
    shape = (len(years), len(simulation.indicators), len(tree))
    needed = 4 * simulation.count * int(np.prod(shape))
    if needed > shutil.disk_usage(tempfile.gettempdir()).free:
        raise InputError(
            say(
                "{count:,} simulations need {needed:,.1f} GiB of temporary disk. Ask for fewer.",
                count=simulation.count,
                needed=needed / 2**30,
            )
        )
    base = tree.sum_up(model.base)
    highest, peak = (
        np.repeat(people(base)[:, None], simulation.count, 1),
        np.zeros((len(tree), simulation.count), np.int16),
    )
    quantiles = []
    declined, super_aged = [np.zeros(len(tree))], [1.0 * (100 * band(base, 65, 100) >= SUPER_AGED * people(base))]
    with tempfile.TemporaryFile() as spill, ExitStack() as stack:
        for chunk in runner.map(simulate_chunk, simulation, simulation.chunks, "Simulating"):
            spill.write(chunk.data)
        writer = None
        for index, values in enumerate(_by_year(spill, shape, simulation.count)):
            population, old = values[0], values[simulation.indicators.index("age_65_plus")]
            declined.append((population < people(base)[:, None]).mean(1))
            super_aged.append((100 * old >= SUPER_AGED * population).mean(1))
            peak[population > highest] = index + 1
            np.maximum(highest, population, out=highest)
            if save_to:
                table = _long(values, int(years[index]), simulation)
                writer = writer or stack.enter_context(
                    pq.ParquetWriter(stack.enter_context(replacing(save_to)), table.schema)
                )
                writer.write_table(table)
            quantiles.append(_quantiles(values))
    past_peak = np.array([(peak < index).mean(1) for index in range(len(years) + 1)])
    chances = {
        "chance_of_decline": np.array(declined),
        "chance_super_aged": np.array(super_aged),
        "chance_past_peak": past_peak,
    }
    peak_years = model.base_year + np.quantile(peak, [0.1, 0.5, 0.9], axis=1, method="nearest").T.astype(np.int64)
    return Spread(simulation.indicators, np.array(quantiles).swapaxes(1, 2), chances, peak_years, events)


def _by_year(spill: IO[bytes], shape: tuple[int, int, int], count: int) -> Iterator[np.ndarray]:
    """Indicator by area by trajectory, one year at a time, from chunks that were written whole."""
    years, series = shape[0], shape[1] * shape[2]
    values = np.empty((*shape[1:], count), np.float32)
    for year in range(years):
        for first in range(0, count, CHUNK):
            width = min(CHUNK, count - first)
            spill.seek(4 * series * (first * years + year * width))
            values[..., first : first + width] = np.frombuffer(spill.read(4 * series * width), np.float32).reshape(
                *shape[1:], width
            )
        yield values


def _quantiles(values: np.ndarray) -> Array:
    """Sorts in place, which is several times faster than numpy.quantile."""
    values.sort(-1)
    below, part = np.divmod(np.array(list(QUANTILES.values())) * (values.shape[-1] - 1), 1)
    below = below.astype(np.int64)
    return (1 - part) * values[..., below] + part * values[..., np.minimum(below + 1, values.shape[-1] - 1)]


def _long(values: np.ndarray, year: int, simulation: Simulation) -> pa.Table:
    area, trajectory = np.indices(values.shape[1:]).reshape(2, -1)
    keys = {
        "trajectory": trajectory + 1,
        "year": np.full(len(area), year),
        "area": pa.array(simulation.tree.codes).take(area),
    }
    return pa.table(keys | dict(zip(simulation.indicators, values.reshape(len(values), -1), strict=True)))
