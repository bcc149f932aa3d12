"""Outlines of plan areas, with their names."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import shapely

from twpop.data.reading import cells
from twpop.data.reading.grid import as_text
from twpop.data.reading.shapes import in_degrees, layers
from twpop.data.reading.zoning import Parcel, how_it_was_read, parcels_of, plan_names, plan_outline, residential_zones
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.boundaries import Shapes
from twpop.regions.names import AreaFinder, plain
from twpop.regions.tree import Zone

NAMES = (r"^(name|名稱)$", r"名|name", r"計畫|分區|title|label|zone|plan", r"^(area|code|id)$|代碼")
"""The properties that may name an outline, the likeliest first."""
OF_A_PLACE = r"縣市|鄉鎮|行政區|county|town|city"
PEOPLE = ("population", "人口", "人口數")


class Outlines(NamedTuple):
    """What a file of outlines holds, by the name of each outline."""

    shapes: Shapes
    people: dict[str, float]
    """Of those that are said to hold any."""
    zones: dict[str, tuple[Zone, ...]]
    """Of those that are plans of a zoning map: their residential zones."""
    notes: list[str]


def read_outlines(path: Path, finder: AreaFinder, named_by: str | None = None) -> Outlines:
    """`named_by` is the property that names the outlines. Without it, a zoning map has an outline for each plan."""
    notes: list[str] = []
    parts = defaultdict[str, list[Any]](list)
    people = defaultdict[str, float](float)
    parcels = defaultdict[str, list[Parcel]](list)
    unnamed = 0
    for layer in layers(path, every=True):
        frame = _polygons(layer, path.name, notes)
        if frame.empty:
            continue
        outlines = in_degrees(frame, [""] * len(frame), finder, path.name, notes)
        properties = _properties(frame)
        zoned = parcels_of(properties, outlines, path.name, notes)
        if zoned and not named_by:
            labels = plan_names(properties, len(frame), path, notes)
        else:
            labels = _names(frame, named_by, path.name, notes)
        counted = properties.get(next((name for name in PEOPLE if name in properties), ""), [""] * len(frame))
        for number, (label, outline, count) in enumerate(zip(labels, outlines, counted, strict=True)):
            if not label:
                unnamed += 1
                label = path.stem + (f" {unnamed}" if len(frame) > 1 or unnamed > 1 else "")
            parts[label].append(outline)
            if zoned:
                parcels[label].append(zoned[number])
            try:
                people |= {label: people[label] + cells.number(count)} if count else {}
            except ValueError as error:
                raise InputError(f"{path.name}, {label}: {error}") from None
    if not parts:
        raise InputError(say("{name} has pins or lines, and no outline. Draw each area as a polygon.", name=path.name))
    if joined := [label for label, shapes in parts.items() if len(shapes) > 1 and label not in parcels]:
        notes.append(
            say(
                "{name}: features of one name are joined into one outline: {joined}.",
                name=path.name,
                joined=some(joined, 20),
            )
        )
    zones = {label: residential_zones(own) for label, own in parcels.items()}
    notes += [how_it_was_read(zones, path.name)] if zones else []
    shapes = {label: (plan_outline if label in zones else shapely.union_all)(own) for label, own in parts.items()}
    return Outlines(shapes, dict(people), zones, notes)


def _properties(frame: Any) -> dict[str, list[str]]:
    """Those that have any value, by their plain names."""
    columns = {
        plain(str(name)): [as_text(None if pd.isna(value) else value).strip() for value in frame[name]]
        for name in frame
        if name != frame.geometry.name and frame[name].map(pd.api.types.is_scalar).all()
    }
    return {name: values for name, values in columns.items() if any(values)}


def _polygons(frame: Any, source: str, notes: list[str]) -> Any:
    kept = shapely.get_dimensions(frame.geometry.to_numpy()) == 2
    if not kept.all():
        names = [name or f"#{number}" for number, name in enumerate(_names(frame, None, source, []), start=1)]
        left_out = [name for name, is_kept in zip(names, kept, strict=True) if not is_kept]
        notes.append(say("{name}: pins and lines are not used: {features}.", name=source, features=some(left_out)))
    return frame[kept]


def _names(frame: Any, named_by: str | None, source: str, notes: list[str]) -> list[str]:
    """By the likeliest property that tells the outlines apart. Blank where there is none."""
    properties = _properties(frame)
    if named_by:
        if plain(named_by) not in properties:
            raise InputError(
                say(
                    "{name} has no property '{wanted}'. Choose from {properties}.",
                    name=source,
                    wanted=named_by,
                    properties=some(list(properties), 30),
                )
            )
        return properties[plain(named_by)]
    likely = list(dict.fromkeys(name for pattern in NAMES for name in properties if re.search(pattern, name)))
    if unreadable := [name for name in likely if any(re.search(r"\ufffd|\?\?", value) for value in properties[name])]:
        notes.append(
            say(
                "{name}: the names under {properties} are unreadable, and are not used.",
                name=source,
                properties=some(unreadable),
            )
        )
    usable = [name for name in likely if name not in unreadable]
    varying = [name for name in usable if len(Counter(properties[name])) > 1]
    of_their_own = [name for name in usable if not re.search(OF_A_PLACE, name)]
    # One name on every feature is a plan drawn in pieces, unless it is only their county's.
    best = [name for name in of_their_own if name in varying or name in ("name", "名稱")] or of_their_own or varying
    return properties[best[0]] if best else [""] * len(frame)
