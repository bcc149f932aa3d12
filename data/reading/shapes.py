"""Boundary files: GeoJSON, shapefile or GeoPackage, in any stated coordinate system, TWD97 or WGS84."""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from twpop.data.reading.grid import ZIP, check_archive, decode, read_bytes
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.boundaries import Shapes
from twpop.regions.names import AreaFinder

TWD97_TM2 = 3826
COUNTY_AND_TOWN = ("COUNTYNAME", "TOWNNAME")


def holds_shapes(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4000)
    if head.startswith(ZIP):
        return any(suffix in read_bytes(path)[-100_000:].lower() for suffix in (b".shp", b".gpkg"))
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    shapefile = head.startswith(b"\x00\x00\x27\x0a") and path.suffix.lower() != ".shx"
    return shapefile or head.startswith(b"SQLite format 3") or text.startswith(b"{")


def read_shapes(path: Path, finder: AreaFinder) -> tuple[Shapes, list[str]]:
    """Shapes of lowest areas in longitude and latitude, and notes on what was assumed."""
    frame = _open(path)
    notes: list[str] = []
    for number, shape in enumerate(frame.geometry, start=1):
        if shape is None or shape.is_empty or shape.area == 0:
            raise InputError(
                say(
                    "{name}, feature {number}: it is not a polygon. Give each area's outline.",
                    name=path.name,
                    number=number,
                )
            )
    in_metres = np.abs(frame.total_bounds).max() > 360
    if in_metres and (frame.crs is None or frame.crs.is_geographic):
        if not finder.taiwan:
            raise InputError(
                say("{name} is not in degrees and names no coordinate system. Save it in WGS84.", name=path.name)
            )
        frame = frame.set_crs(TWD97_TM2, allow_override=True)
        notes.append(
            say(
                "{name} names no coordinate system; its metres were read as TWD97 (EPSG:{twd97_tm2}).",
                name=path.name,
                twd97_tm2=TWD97_TM2,
            )
        )
    outlines = (frame.to_crs(4326) if frame.crs else frame).geometry.to_numpy()
    if broken := int((~shapely.is_valid(outlines)).sum()):
        outlines = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
        notes.append(
            say("{name}: {broken} outlines crossed themselves and were mended.", name=path.name, broken=broken)
        )
    codes = np.array(_codes(frame.drop(columns=frame.geometry.name), finder, path.name))
    shapes = {str(code): outlines[codes == code] for code in np.unique(codes)}
    flat = {code: parts[0] if len(parts) == 1 else shapely.union_all(parts) for code, parts in shapes.items()}
    return {code: shapely.force_2d(shape) for code, shape in flat.items()}, notes


def to_geojson(shapes: Shapes) -> str:
    features = (
        json.dumps(
            {"type": "Feature", "properties": {"area": code}, "geometry": shapely.geometry.mapping(shape)},
            separators=(",", ":"),
        )
        for code, shape in sorted(shapes.items())
    )
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n"


def _open(path: Path) -> Any:
    import geopandas  # slow to import, and most folders have no boundary file

    content = read_bytes(path)
    if content.startswith(ZIP):
        check_archive(content, path.name)
    binary = content.startswith((ZIP, b"SQLite", b"\x00\x00\x27\x0a"))
    source = path if binary else io.BytesIO(decode(content, path.name).encode())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = geopandas.read_file(source)
            if path.suffix.lower() == ".shp" and not path.with_suffix(".cpg").exists():
                frame = frame.apply(lambda c: c if c.name == "geometry" else c.map(lambda v: _reread(v, path.name)))
                frame = geopandas.GeoDataFrame(frame)
    except (RuntimeError, ValueError) as error:
        raise InputError(
            say("{name} cannot be read as boundaries ({error}). Save it again as GeoJSON.", name=path.name, error=error)
        ) from None
    if frame.empty or "geometry" not in frame:
        raise InputError(say("{name} has no features. Give one polygon for each lowest area.", name=path.name))
    return frame


def _reread(value: object, source: str) -> object:
    """A shapefile that names no encoding is read as Latin-1, though it is UTF-8 or Big5."""
    try:
        return decode(value.encode("latin-1"), source) if isinstance(value, str) else value
    except (UnicodeEncodeError, InputError):
        return value


def _codes(properties: Any, finder: AreaFinder, source: str) -> list[str]:
    """Each feature's area, from the property that names the most lowest areas."""
    tree = finder.tree
    lowest = {tree.codes[area] for area in tree.lowest}
    options = {str(name): [str(value) for value in values] for name, values in properties.items()}
    if set(COUNTY_AND_TOWN) <= set(options):
        county, town = (options[name] for name in COUNTY_AND_TOWN)
        options["+".join(COUNTY_AND_TOWN)] = [a + b for a, b in zip(county, town, strict=True)]

    def found(label: str) -> str:
        codes = {match.code for match in finder.candidates(label)} & lowest
        return codes.pop() if len(codes) == 1 else ""

    matched = {name: [found(label) for label in labels] for name, labels in options.items()}
    best = max(matched, key=lambda name: (sum(map(bool, matched[name])), name == "area"), default=None)
    if best is None or not any(matched[best]):
        raise InputError(
            say("{source}: no property holds codes or names of the lowest areas. Add one called 'area'.", source=source)
        )
    if unknown := [f"{n + 1} ('{options[best][n]}')" for n, code in enumerate(matched[best]) if not code]:
        raise InputError(
            say(
                "{source}, feature {unknown}: '{best}' is not one of the lowest areas. Correct it.",
                source=source,
                unknown=some(unknown),
                best=best,
            )
        )
    return matched[best]
