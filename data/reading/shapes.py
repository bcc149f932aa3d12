"""Boundary files: GeoJSON, shapefile or GeoPackage, in any stated coordinate system, TWD97 or WGS84."""

import io
import json
import re
import warnings
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from twpop.data.reading.text import decode, read_bytes
from twpop.data.reading.workbooks import ZIP, check_archive
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.boundaries import Shapes, builtin_shapes, dissolve
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import is_village, taiwan_tree

SHAPEFILE = b"\x00\x00\x27\x0a"
TWD97_ZONES = (3826, 3825)
TWD67_GRID, TWD67_SHIFT = 3828, (828.0, -207.0)
FARTHEST = 0.5
"""Degrees from its area beyond which a feature must be in some other system."""
MAP_FILES = (".shp", ".gpkg", ".kml")
JSON_POLYGON = re.compile(rb'"type"\s*:\s*"(Multi)?Polygon"|"rings"\s*:', re.IGNORECASE)
NAME_PARTS = ("COUNTYNAME", "TOWNNAME", "VILLNAME")


def is_map_file(content: bytes) -> bool:
    """A shapefile, GeoPackage or KML file, or a zip that holds one."""
    if content.startswith(ZIP):
        with suppress(zipfile.BadZipFile):
            return any(name.lower().endswith(MAP_FILES) for name in zipfile.ZipFile(io.BytesIO(content)).namelist())
    return content.startswith((SHAPEFILE, b"SQLite format 3")) or b"<kml" in content[:4000].replace(b"\x00", b"")


def holds_shapes(path: Path) -> bool:
    """Whether it is a map file with polygons. One of points is a table."""
    with path.open("rb") as file:
        head = file.read(4000)
    if head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return bool(JSON_POLYGON.search(read_bytes(path).replace(b"\x00", b"")))
    if path.suffix.lower() == ".shx" or not is_map_file(read_bytes(path) if head.startswith(ZIP) else head):
        return False
    return any((shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any() for frame in layers(path, every=True))


def read_shapes(path: Path, finder: AreaFinder) -> tuple[Shapes, list[str]]:
    """Shapes of areas in longitude and latitude, and notes on what was assumed."""
    notes: list[str] = []
    frame, codes = _best_layer(layers(path), finder, path.name, notes)
    outlines = in_degrees(frame, codes, finder, path.name, notes)
    shapes = {str(code): outlines[rows] for code, rows in pd.Series(codes).groupby(codes).indices.items() if code}
    flat = {code: parts[0] if len(parts) == 1 else shapely.union_all(parts) for code, parts in shapes.items()}
    return flat, notes


def in_degrees(frame: Any, codes: list[str], finder: AreaFinder, source: str, notes: list[str]) -> NDArray:
    """Valid polygons in longitude and latitude. `codes` are the areas that they should lie near, or blank."""
    for number, shape in enumerate(frame.geometry, start=1):
        if shape is None or shape.is_empty or shapely.get_dimensions(shape) < 2 or shape.convex_hull.area == 0:
            raise InputError(
                say(
                    "{name}, feature {number}: it is not a polygon. Give each area's outline.",
                    name=source,
                    number=number,
                )
            )
    if np.abs(frame.total_bounds).max() > 360 and (frame.crs is None or frame.crs.is_geographic):
        outlines = _from_unnamed_metres(frame, codes, finder, source, notes)
    elif is_twd67(frame):
        outlines = from_twd67(frame)
        notes.append(
            say("{name} is in TWD67, and was shifted to TWD97: about 828 m east and 207 m south.", name=source)
        )
    else:
        outlines = (frame.to_crs(4326) if frame.crs and frame.crs != 4326 else frame).geometry.to_numpy().copy()
    longitude, latitude = np.abs(shapely.get_coordinates(outlines)).max(0)
    if not latitude <= 90:
        if not longitude <= 90:
            raise InputError(say("{name} has a latitude beyond 90°. Check its coordinate system.", name=source))
        outlines = shapely.transform(outlines, lambda points: points[:, ::-1])
        notes.append(say("{name} gives latitude first, so its coordinates were swapped.", name=source))
    west, _, east, _ = shapely.bounds(outlines).T
    across = east - west > 180
    if across.any():
        outlines[across] = shapely.transform(outlines[across], lambda points: points + [360, 0] * (points[:, :1] < 0))
        notes.append(
            say("{name}: outlines that cross 180° are taken the short way ({count}).", name=source, count=across.sum())
        )
    if broken := int((~shapely.is_valid(outlines)).sum()):
        outlines = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
        notes.append(
            say("{name}: outlines that crossed themselves were mended ({broken}).", name=source, broken=broken)
        )
    return shapely.force_2d(outlines)


def is_twd67(frame: Any) -> bool:
    names = r"TWD.?(19)?67|Hu.?Tzu.?Shan|Taiwan Datum 1967"
    return bool(frame.crs and re.search(names, frame.crs.to_wkt(), re.IGNORECASE))


def from_twd67(frame: Any) -> NDArray:
    """PROJ knows no shift for the datum. On the grid it is the same all over Taiwan, to within a few metres."""
    grid = frame.to_crs(TWD67_GRID).geometry.translate(*TWD67_SHIFT)
    return grid.set_crs(TWD97_ZONES[0], allow_override=True).to_crs(4326).to_numpy().copy()


def _from_unnamed_metres(frame: Any, codes: list[str], finder: AreaFinder, source: str, notes: list[str]) -> NDArray:
    """Taiwan's grid has a zone of its own for Penghu, Kinmen and Matsu. Each feature takes the one that puts it where
    its area lies."""
    refusal = InputError(
        say(
            "{name} is not in degrees and names no coordinate system. Add its .prj file, or save it in WGS84.",
            name=source,
        )
    )
    if not finder.taiwan:
        raise refusal
    builtin = taiwan_tree()
    known = dissolve(
        builtin,
        builtin_shapes(builtin) or {},
        [builtin.position.get(code[:8], 0) if code else 0 for code in dict.fromkeys(codes)],
    )
    homes = known[pd.factorize(np.array(codes))[0]]
    placed = np.array(
        [frame.set_crs(zone, allow_override=True).to_crs(4326).geometry.to_numpy() for zone in TWD97_ZONES]
    )
    off = np.nan_to_num(shapely.distance(shapely.centroid(placed), homes), nan=np.inf)
    if np.median(off.min(0)) > FARTHEST:
        raise refusal
    zones = some([f"EPSG:{TWD97_ZONES[zone]}" for zone in np.unique(off.argmin(0))])
    notes.append(
        say("{name} names no coordinate system; its metres were read as TWD97 ({zones}).", name=source, zones=zones)
    )
    return placed[off.argmin(0), np.arange(len(codes))]


def to_geojson(shapes: Shapes) -> str:
    features = (
        json.dumps(
            {"type": "Feature", "properties": {"area": code}, "geometry": shapely.geometry.mapping(shape)},
            separators=(",", ":"),
        )
        for code, shape in sorted(shapes.items())
    )
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n"


def layers(path: Path, every: bool = False, encoding: str = "") -> list[Any]:
    """Every layer of the file, or of the files anywhere in a zip."""
    import geopandas  # slow to import, and most folders have no boundary file

    content = read_bytes(path)
    sources: list[tuple[Any, bool]] = [(path, content.startswith(SHAPEFILE) and not path.with_suffix(".cpg").exists())]
    if content.startswith(ZIP):
        check_archive(content, path.name)
        names = [name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if "__MACOSX" not in name]
        stated = {name.lower()[:-4] for name in names if name.lower().endswith(".cpg")}
        sources = [
            (
                f"/vsizip/{{{path.resolve().as_posix()}}}/{name}",
                name.lower().endswith(".shp") and name.lower()[:-4] not in stated,
            )
            for name in names
            if name.lower().endswith(MAP_FILES)
        ]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if not content.startswith((ZIP, b"SQLite", SHAPEFILE)) and b"<kml" not in content[:4000]:
                frames = [geopandas.read_file(io.BytesIO(decode(content, path.name, encoding).encode()))]
            else:
                frames = [
                    _reread(geopandas.read_file(source, encoding="ISO-8859-1"), path.name, encoding)
                    if unnamed
                    else geopandas.read_file(source, layer=layer)
                    for source, unnamed in sources
                    for layer in ([None] if unnamed else geopandas.list_layers(source)["name"])
                ]
    except (RuntimeError, ValueError, shapely.errors.GEOSException):
        raise InputError(
            say(
                "{name} cannot be read as a map: it is damaged, or is no map. Save it again as GeoJSON, or give "
                "every part of a shapefile.",
                name=path.name,
            )
        ) from None
    frames = [frame for frame in frames if len(frame) and "geometry" in frame]
    if not frames:
        raise InputError(say("{name} has no features. Give one polygon for each lowest area.", name=path.name))
    return [frame for frame in frames if every or (shapely.area(frame.geometry.to_numpy()) > 0).any()] or frames


def _reread(frame: Any, source: str, encoding: str) -> Any:
    """A shapefile that names no encoding is UTF-8 or Big5. Values are judged together, unless one was cut short."""
    worded = [name for name in frame if name != frame.geometry.name]
    values = list({value: None for name in worded for value in frame[name] if isinstance(value, str)})
    texts: dict[str, Any] = {}
    for batch in [values, *([value] for value in values)]:
        with suppress(UnicodeEncodeError, InputError):
            decoded = decode("\v".join(batch).encode("latin-1"), source, encoding)
            texts |= dict(zip(batch, decoded.split("\v"), strict=False))
        if len(texts) == len(values):
            break
    frame = frame.assign(**{name: frame[name].map(lambda value: texts.get(value, value)) for name in worded})
    return frame.rename(columns={name: _field_name(name) for name in worded})


def _field_name(name: str) -> str:
    """A field's name has ten bytes, so its last character may be cut."""
    with suppress(UnicodeEncodeError):
        raw = name.encode("latin-1")
        for encoding, end in (("utf-8", None), ("cp950", None), ("utf-8", -1), ("cp950", -1)):
            with suppress(UnicodeDecodeError):
                return raw[:end].decode(encoding)
    return name


def _best_layer(frames: list[Any], finder: AreaFinder, source: str, notes: list[str]) -> tuple[Any, list[str]]:
    """The layer, and its features' codes by the property, that names the most of the smallest areas."""
    tree = finder.tree
    townships = {tree.position[tree.parents[area]] for area in tree.lowest if is_village(tree, area)}
    usable = {tree.codes[area] for area in (*tree.lowest, *townships)}

    @cache
    def found(label: str) -> str:
        codes = {match.code for match in finder.candidates(label)} & usable
        unlisted = bool(townships) and re.fullmatch(r"\d{11}", label) and label not in codes
        return codes.pop() if len(codes) == 1 and not unlisted else ""

    options = [
        (frame, name, labels, [found(label) for label in labels])
        for frame in frames
        for name, labels in _labels(frame).items()
    ]
    frame, name, labels, codes = max(
        options, key=lambda o: (len(set(o[3]) - {""}), sum(map(bool, o[3])), o[1] == "area"), default=(None, "", [], [])
    )
    if not any(codes):
        raise InputError(
            say("{source}: no property holds codes or names of the lowest areas. Add one called 'area'.", source=source)
        )
    unknown = [f"{n + 1} ('{labels[n]}')" for n, code in enumerate(codes) if not code]
    if unknown and not townships:
        raise InputError(
            say(
                "{source}, feature {unknown}: '{best}' is not one of the lowest areas. Correct it.",
                source=source,
                unknown=some(unknown),
                best=name,
            )
        )
    if unknown:
        notes.append(
            say(
                "{source}: features {unknown} are no village of today, and are not used.",
                source=source,
                unknown=some(unknown),
            )
        )
    if len(frames) > 1:
        notes.append(
            say(
                "{source} has several layers. The one whose {name} names the most areas is used.",
                source=source,
                name=name,
            )
        )
    return frame, codes


def _labels(frame: Any) -> dict[str, list[str]]:
    """Each property's values, and the full names that the national land survey gives in parts."""
    options = {str(name): [str(value) for value in frame[name]] for name in frame if name != frame.geometry.name}
    for parts in (NAME_PARTS[:2], NAME_PARTS):
        if set(parts) <= set(options):
            options["+".join(parts)] = [
                "".join(names) for names in zip(*(options[part] for part in parts), strict=True)
            ]
    return options
