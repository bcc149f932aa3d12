"""The longitude and latitude of a school or a centre, from two cells of its row."""

import re

from twpop.data.reading import cells
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions.names import plain

Point = tuple[float, float]
"""Longitude and latitude, in degrees."""
_SYSTEM = r"(wgs84|twd97|[座坐]標)?"
HEADINGS = {
    "longitude": rf"{_SYSTEM}(longitude|long?|lng|經度|東經){_SYSTEM}",
    "latitude": rf"{_SYSTEM}(latitude|lat|緯度|北緯){_SYSTEM}",
}
NONE_GIVEN = re.compile(r"|[-—–]|0(\.0*)?|無|n/?a|nan|null")
"""What lists write for a place that was not found."""
TAIWAN = ((114.0, 124.7), (10.0, 26.5))
"""The least and greatest longitude and latitude, with the farthest islands."""


def point_in(longitude: str, latitude: str, in_taiwan: bool) -> Point | None:
    """None if neither is given."""
    given = [text for text in (longitude, latitude) if not NONE_GIVEN.fullmatch(plain(text))]
    if not given:
        return None
    if not longitude.strip() or not latitude.strip():
        raise InputError(say("give both the longitude and the latitude, or neither."))
    try:
        east, north = (cells.number(text, True, counted=False, signed=True) for text in (longitude, latitude))
    except ValueError:
        raise InputError(
            say(
                "'{longitude}' and '{latitude}' are not decimal degrees. Write them like 121.5654 and 25.0330.",
                longitude=longitude,
                latitude=latitude,
            )
        ) from None
    return checked_point(east, north, in_taiwan)


def checked_point(longitude: float, latitude: float, in_taiwan: bool) -> Point:
    values = {"longitude": longitude, "latitude": latitude}
    if _is_possible(longitude, latitude, in_taiwan):
        return longitude, latitude
    if _is_possible(latitude, longitude, in_taiwan):
        words = say("longitude {longitude:.10g} and latitude {latitude:.10g} are swapped. Exchange them.")
    elif max(abs(longitude), abs(latitude)) > 360:
        words = say(
            "longitude {longitude:.10g} and latitude {latitude:.10g} are not degrees, and look like projected metres "
            "such as TWD97's. Convert them to WGS84 degrees, or import the points as a map file."
        )
    elif in_taiwan:
        words = say(
            "longitude {longitude:.10g} and latitude {latitude:.10g} lie outside Taiwan. Correct them, or leave both "
            "blank."
        )
    else:
        words = say(
            "longitude {longitude:.10g} and latitude {latitude:.10g} are no place on Earth. Correct them, or leave "
            "both blank."
        )
    raise InputError(words.filled(values))


def _is_possible(longitude: float, latitude: float, in_taiwan: bool) -> bool:
    (west, east), (south, north) = TAIWAN if in_taiwan else ((-180, 180), (-90, 90))
    return west <= longitude <= east and south <= latitude <= north
