"""What the kernel is given. Here alone, area is the last dimension."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
SMALLEST_FACTOR = np.float32(0.05)


class Central(NamedTuple):
    """What all trajectories share. Cell runs over sex, then age; a segment is a run of cells reported together."""

    population: Singles
    """Year, cell, area."""
    noise_scale: Singles
    """Year, cell: the standard deviation of chance for one person."""
    fertility: Singles
    """Year, cell: weights of next year's mothers."""
    mothers: Singles
    """Year, area: the central population under those weights."""
    profiles: Singles
    """Year, cell, 3: how each of the three shocks falls on the cell."""
    segment: NDArray[np.int64]
    """Cell."""
    bands: Singles
    """Band, segment: 1 where the band holds the segment."""
    headship: Singles
    """Year, segment, area."""


class Draws(NamedTuple):
    nation: Singles
    """Trajectory, year, cell."""
    shocks: Singles
    """Trajectory, year, 3, area."""
    fertility: Singles
    """Trajectory, year, area: factors."""
    noise: Singles
    """A pool of standard normal numbers."""
    offsets: NDArray[np.int32]
    """Trajectory, year, cell: where each row reads the pool."""
