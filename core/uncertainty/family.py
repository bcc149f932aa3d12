"""What the kernel is given: one parent's children in one year. Here alone, trajectory is the last dimension.

A trajectory is held as its ratio to the central forecast, by area and age, both sexes together. Ageing turns a ring
of rows, so that age x in the year at `turn` is the row (x - turn) mod 101.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
SMALLEST_FACTOR = np.float32(0.05)


class State(NamedTuple):
    """What is carried from year to year. The kernel changes it in place."""

    ratios: Singles
    """Area, row, trajectory."""
    processes: Singles
    """Area, process, trajectory: autoregressions with a variance of 1."""
    tails: Singles
    """Area, trajectory: a factor on all of an area's errors."""


class Errors(NamedTuple):
    """How errors arise at one level."""

    persistence: Singles
    """Process."""
    mix: Singles
    """Shape, process: how much of each process goes into each shape of error."""
    shapes: Singles
    """Shape, age: how it falls on each age."""
    chance: Singles
    """Age: the standard deviation of chance for one person."""


class Family(NamedTuple):
    people: Singles
    """Area, age: the central forecast."""
    mothers: Singles
    """Area, age last year: each age's share of this year's births."""
    scales: Singles
    """Area, process."""
    drift: Singles
    """Area, trajectory: a further error of the first shape."""
    parent: Singles
    """Row, trajectory: the parent's ratios, already turned."""
    offsets: NDArray[np.int32]
    """Area, and each process followed by each age: where it reads the pool of random numbers."""
