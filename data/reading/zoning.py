"""A zoning map (都市計畫使用分區圖): which plan each parcel belongs to, and each plan's residential zones.

Every county names the fields in its own way, and a shapefile cuts a Chinese name to three characters. So a field is
known by its name and by its values together. The patterns are of plain names, the likeliest first.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from twpop.messages import say, some
from twpop.regions.names import plain
from twpop.regions.tree import Zone

ZONE_FIELDS = (
    r"^(土地)?使用分區?(名稱?)?$|^土地使(用分?)?$",
    r"^分區(名稱?)?$|^(zone|zoning)_?(name|nam|na)?$|^l(and)?_?use$",
    r"^分區簡稱?$|^zone_use$",
)
CLASS_FIELDS = (r"^(使用)?分區類[別型]?$|^zone_?(class|type)$",)
RATIO_FIELDS = (r"^(法定|基準)?容積率?(\(?%\)?)?$|^far$|^floor_?area(_?ratio)?$|^floor_area$|^bu(il|li)d_ar$",)
PLAN_FIELDS = (
    r"^(都市|主要)?計[畫劃]區?(名稱?)?(_\d)?$|^都計區?(名稱?)?$|^都市計$|^(urban_?)?plan(_?(name|area))?$|^urban$",
    r"^細部計([畫劃]區?(名稱)?)?$",
    r"^(name|名稱)$",
    r"^(都市)?計[畫劃]區?(代碼|編號)$|^plan_?(id|code)$",
)
NAME_FIELDS = (r"^(name|名稱)$",)

ANY_ZONE = (
    r"(住宅|商業|工業|農業|保護|風景|文教|行政|河川|專用)區|用地|^[住商工農]([一二三四五六\d(].*)?$"
    r"|residential|commercial|industrial|agricultural"
)
RESIDENTIAL = r"(?<!非)住宅|國宅|^(第.{1,3}種)?住(?!民|宿)|(?<!non)(?<!non-)residential"
CODE = r"[a-z]{0,3}[\d_-]+"

LEAST_RATIO, MOST_RATIO = 20, 2000
"""Per cent. A lower floor-area ratio was meant as a multiple, such as 2.0 for 200%."""
EQUAL_AREA = 6933
"""The EPSG code of a projection that keeps areas true."""
SQUARE_METRES_PER_HECTARE = 10_000
CRACK = 1e-8
"""Square degrees: about 100 square metres. A smaller hole in a plan is a crack between its parcels."""

Properties = dict[str, list[str]]
"""By the plain name of each field: every feature's value."""


class Parcel(NamedTuple):
    """One feature of a zoning map."""

    zone: str
    residential: bool
    floor_area_ratio: float | None
    outline: Any


def parcels_of(properties: Properties, outlines: Sequence[Any] | Any, source: str, notes: list[str]) -> list[Parcel]:
    """One for each feature. Empty if the layer is no zoning map, which is one with a field that names zones."""
    fields = _zone_fields(properties)
    if not fields:
        return []
    ratios = _ratios(properties, len(outlines), source, notes)
    parcels = []
    for number, outline in enumerate(outlines):
        names = [properties[field][number] for field in fields if properties[field][number]]
        residential = any(re.search(RESIDENTIAL, plain(name)) for name in names)
        parcels.append(Parcel(names[0] if names else "", residential, ratios[number], outline))
    if blank := sum(not parcel.zone for parcel in parcels):
        notes.append(
            say("{name}: {count} parcels name no zone, and are not counted as residential.", name=source, count=blank)
        )
    return parcels


def _fields(properties: Properties, patterns: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name for pattern in patterns for name in properties if re.search(pattern, name)))


def _zone_fields(properties: Properties) -> list[str]:
    """Those whose values are the names of zones. A field that is only called "name" must repeat its values, and stand
    beside floor-area ratios, since a planner may well call an outline of their own 北側住宅區."""
    fields = _fields(properties, (*ZONE_FIELDS, *CLASS_FIELDS))
    if not fields and _fields(properties, RATIO_FIELDS):
        named = _fields(properties, NAME_FIELDS)
        fields = [field for field in named if len(set(properties[field])) < len(properties[field])]
    return [field for field in fields if any(re.search(ANY_ZONE, plain(value)) for value in set(properties[field]))]


def _ratios(properties: Properties, count: int, source: str, notes: list[str]) -> list[float | None]:
    """In per cent. None for a blank, a zero, a remark such as 依細部計畫, or a figure that no ratio can be."""
    fields = _fields(properties, RATIO_FIELDS)
    texts = [plain(text).removesuffix("%") for text in properties[fields[0]]] if fields else [""] * count
    figures = [float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else 0.0 for text in texts]
    if 0 < max(figures) < LEAST_RATIO:
        notes.append(say("{name} gives floor-area ratios as multiples, so 2 is read as 200%.", name=source))
        figures = [round(100 * figure, 6) for figure in figures]
    return [figure if LEAST_RATIO <= figure <= MOST_RATIO else None for figure in figures]


def plan_names(properties: Properties, count: int, path: Path, notes: list[str]) -> list[str]:
    """The plan of each parcel. A name is preferred to a code, and a parcel with neither takes the file's name."""
    of_zones = _zone_fields(properties)
    fields = [
        field
        for field in _fields(properties, PLAN_FIELDS)
        if field not in of_zones and not any(re.search(r"\ufffd|\?\?", value) for value in set(properties[field]))
    ]
    in_words = [
        field for field in fields if not all(re.fullmatch(CODE, plain(value)) for value in properties[field] if value)
    ]
    names = properties[(in_words or fields)[0]] if fields else [""] * count
    if blank := names.count(""):
        notes.append(
            say(
                "{name}: {count} parcels name no plan, and are taken as one plan, '{plan}'.",
                name=path.name,
                count=blank,
                plan=path.stem,
            )
        )
    return [name or path.stem for name in names]


def plan_outline(parcels: Sequence[Any]) -> Any:
    """The parcels' outlines joined, without the cracks between them."""
    polygons = [part for part in shapely.get_parts(shapely.union_all(parcels)) if part.geom_type == "Polygon"]
    return shapely.union_all(
        [
            shapely.Polygon(part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > CRACK])
            for part in polygons
        ]
    )


def residential_zones(parcels: Sequence[Parcel]) -> tuple[Zone, ...]:
    """The largest first. Parcels of one name and ratio are joined, so that one which is drawn twice counts once."""
    import geopandas  # slow to import, and most runs have no outlines

    alike = defaultdict[tuple[str, float | None], list[Any]](list)
    for parcel in parcels:
        if parcel.residential:
            alike[parcel.zone, parcel.floor_area_ratio].append(parcel.outline)
    outlines = [shapely.union_all(own) for own in alike.values()]
    hectares = geopandas.GeoSeries(outlines, crs=4326).to_crs(EQUAL_AREA).area / SQUARE_METRES_PER_HECTARE
    zones = [
        Zone(name, float(size), ratio, shapely.to_wkt(outline, 8))
        for (name, ratio), size, outline in zip(alike, hectares, outlines, strict=True)
    ]
    return tuple(sorted(zones, key=lambda zone: -zone.hectares))


def how_it_was_read(zones: dict[str, tuple[Zone, ...]], source: str) -> str:
    """A note that names the plans, and the zones that were counted as residential."""
    names = list(dict.fromkeys(zone.name for own in zones.values() for zone in own))
    return say(
        "{name} is a zoning map, and each of its plans is one group: {plans}. Counted as residential: {zones}.",
        name=source,
        plans=some(list(zones), 20),
        zones=some(names, 40) if names else say("no zone"),
    )


def as_zoning_map(properties: dict[str, Any], outline: str, zones: Sequence[Zone]) -> list[tuple[dict[str, Any], str]]:
    """The properties and outlines of features that are read back as this plan, with these residential zones."""
    whole = properties | {"plan": properties["name"], "zone": "其他用地"}
    parts = [
        (
            {"plan": properties["name"], "zone": zone.name, "zone_class": "住宅區", "far": zone.floor_area_ratio},
            zone.outline,
        )
        for zone in zones
    ]
    return [(whole, outline), *parts]
