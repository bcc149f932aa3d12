"""A map file of points as a table: each feature's properties, and its longitude and latitude."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from twpop.data.reading.grid import Grid, as_text
from twpop.data.reading.shapes import from_twd67, is_twd67
from twpop.messages import say
from twpop.messages.errors import InputError

PLACE = ("longitude", "latitude")


def point_grid(frame: Any, file: str, layer: str = "") -> Grid:
    """A feature with no point, or with several, has a blank place, unless its properties give one."""
    properties = frame.drop(columns=frame.geometry.name).astype(object)
    properties = properties.where(properties.notna(), None)
    columns = {str(name): [as_text(value) for value in properties[name]] for name in properties}
    for name, degrees in zip(PLACE, _degrees(frame, file).T, strict=True):
        stated = columns.pop(name, [""] * len(frame))
        columns[name] = [as_text(round(float(value), 7)) or own for value, own in zip(degrees, stated, strict=True)]
    return Grid.of(file, [list(columns), *map(list, zip(*columns.values(), strict=True))], layer)


def _degrees(frame: Any, file: str) -> NDArray[np.float64]:
    single = shapely.get_num_coordinates(frame.geometry.to_numpy()) == 1
    degrees = np.full((len(frame), 2), np.nan)
    located = frame[single]
    if is_twd67(frame):
        degrees[single] = shapely.get_coordinates(from_twd67(located))
    else:
        degrees[single] = shapely.get_coordinates((located.to_crs(4326) if frame.crs else located).geometry.to_numpy())
    if (np.abs(degrees) > 360).any():
        raise InputError(
            say(
                "{name} is not in degrees and names no coordinate system. Add its .prj file, or save it in WGS84.",
                name=file,
            )
        )
    latitude_first = np.abs(degrees[:, 1]) > 90
    degrees[latitude_first] = degrees[latitude_first, ::-1]
    return degrees
