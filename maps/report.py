"""report.html: one file that holds its data, Leaflet and its own scripts, and asks for nothing else."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.core.arrays import Array, group_ages
from twpop.maps.atlas import Atlas
from twpop.maps.colours import NO_FIGURE, classify
from twpop.maps.findings import findings
from twpop.maps.indicators import METHOD_NAMES, TABLE_NAMES, describe
from twpop.maps.insets import FRAMES, WINDOWS
from twpop.maps.leaflet import leaflet_tags, light
from twpop.messages import page_words
from twpop.regions.levels import level_name

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = ("state.js", "charts.js", "map.js", "profile.js", "flows.js", "tables.js", "page.js")
MAPPED = (
    "population",
    "change_pct",
    "density",
    "pct_65_plus",
    "pct_0_14",
    "median_age",
    "households",
    "mean_size",
    "net_migration_rate",
    "chance_of_decline",
)
PROFILED = ("births", "deaths", "net_migration", "age_0_5", "age_6_11", "age_12_17", "age_18_21")
MOST_FLOWS = 500
GRID = 100_000
"""Points of an outline lie on a grid of this many steps a degree."""


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def report_page(atlas: Atlas, backtest: dict[str, Any] | None = None) -> str:
    # Escaping every "<" keeps a name such as </script> inside the JSON.
    data = json.dumps(_payload(atlas, backtest), ensure_ascii=False, separators=(",", ":"), allow_nan=False).replace(
        "<", "\\u003c"
    )
    parts = {
        "leaflet": leaflet_tags(),
        "style": asset("page.css"),
        "data": data,
        "script": "\n".join(map(asset, SCRIPTS)),
    }
    return re.sub(r"/\*(leaflet|style|data|script)\*/", lambda slot: parts[slot[1]], asset("report.html"))


def _by_area(values: Array) -> list[list[float | None]]:
    """Area by year, with whole numbers as integers and null for what is missing."""
    missing = np.isnan(values.T)
    filled = np.where(missing, 0, values.T)
    listed = (filled.astype(np.int64) if (filled % 1 == 0).all() else filled).astype(object)
    listed[missing] = None
    return listed.tolist()


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records"))


def _payload(atlas: Atlas, backtest: dict[str, Any] | None) -> dict[str, Any]:
    tree, record = atlas.tree, atlas.record
    levels = list(dict.fromkeys(tree.levels[1:])) or [tree.levels[0]]
    mapped = [column for column in (*MAPPED, *record["scenario"]["age_bands"]) if column in atlas.indicators]
    series = {column: atlas.series(column) for column in (*mapped, *PROFILED)}
    first_ages = np.arange(0, min(atlas.ages.shape[-1], 96), 5)
    counted = {column: atlas.counted(column) for column in ("population", "households")}
    return {
        "years": atlas.years.tolist(),
        "areas": [
            {"code": code, "zh": zh, "en": en, "level": level, "parent": tree.position.get(parent)}
            for code, zh, en, level, parent in tree.table().itertuples(index=False)
        ],
        "levels": [{"key": level, **level_name(level).both()} for level in levels],
        "lowest": tree.levels[tree.lowest[-1]],
        "indicators": {column: _indicator(column, atlas) for column in series},
        "mapped": mapped,
        "classes": {c: {level: _legend(series[c][:, tree.at(level)], c) for level in levels} for c in mapped},
        "noFigure": NO_FIGURE,
        "series": {column: _by_area(values) for column, values in series.items()},
        "fans": {c: [_by_area(fan[q]) for q in (0, 1, 3, 4)] for c in counted if (fan := atlas.fan(c)) is not None},
        "countedYears": counted["population"][0].tolist(),
        "counted": {column: _by_area(values) for column, (_, values) in counted.items()},
        "firstAges": first_ages.tolist(),
        # As text, so that the page parses only the one that it shows.
        "pyramids": [
            json.dumps(counts.ravel().tolist(), separators=(",", ":"))
            for counts in group_ages(atlas.ages, first_ages).swapaxes(0, 1)
        ],
        "milestones": _records(atlas.tables["milestones"].drop(columns=["area", "name", "level"])),
        "flows": _flows(atlas, "flows"),
        "regionFlows": _flows(atlas, "region_flows"),
        "linked": [tree.position[code] for code in atlas.tables["network"]["area"]],
        "geography": _geography(atlas),
        "findings": [finding.both() for finding in findings(atlas, 0, tree.lowest)],
        "words": page_words("".join(map(asset, (*SCRIPTS, "report.html")))),
        "names": {key: name.both() for key, name in (METHOD_NAMES | TABLE_NAMES).items()},
        "run": {key: record[key] for key in ("twpop", "sample", "flows_estimated", "assumptions", "data")},
        "scenario": {key: record["scenario"][key] for key in ("name", "model", "simulations")},
        "backtest": backtest,
    }


def _indicator(column: str, atlas: Atlas) -> dict[str, Any]:
    about = describe(column)
    return {
        **about.name(atlas.years[0]).both(),
        "palette": about.palette,
        "decimals": about.decimals,
        "unit": about.unit,
    }


def _legend(values: Array, column: str) -> dict[str, Any]:
    classes = classify(values, describe(column).palette)
    return {**asdict(classes), "labels": classes.labels(describe(column).unit)}


def _flows(atlas: Atlas, name: str) -> list[list[list[int]]]:
    """For each projected year, [origin, destination, moves] in both directions of the busiest pairs."""
    if name not in atlas.tables or atlas.tables[name].empty:
        return []
    rows = atlas.tables[name]
    codes = pd.Index(atlas.tree.codes)
    flows = np.column_stack([codes.get_indexer(rows["origin"]), codes.get_indexer(rows["destination"]), rows["moves"]])
    flows = flows.reshape(len(atlas.years) - 1, -1, 3)
    pair = np.unique(np.sort(flows[0, :, :2]), axis=0, return_inverse=True)[1]
    busiest = np.argsort(-np.bincount(pair, flows[..., 2].sum(0)), kind="stable")[: MOST_FLOWS // 2]
    return flows[:, np.isin(pair, busiest)].tolist()


def _geography(atlas: Atlas) -> dict[str, Any] | None:
    """Each area's polygons, as rings of steps on the grid, and the point that flows start from."""
    if not atlas.shapes:
        return None
    tree, taiwan = atlas.tree, atlas.finder.taiwan
    areas = np.arange(1 if len(tree) > 1 else 0, len(tree))
    shapes = light(shapely.simplify(atlas.outlines(areas), 6e-4 if taiwan else 0))
    polygons, owner = shapely.get_parts(shapes, return_index=True)
    outlines: list[list[list[list[int]]]] = [[] for _ in tree.codes]
    for area, polygon in zip(areas[owner], polygons, strict=True):
        rings = (np.rint(shapely.get_coordinates(ring) * GRID).astype(np.int64) for ring in shapely.get_rings(polygon))
        outlines[area].append([np.diff(ring, axis=0, prepend=0).ravel().tolist() for ring in rings])
    return {
        "grid": GRID,
        "outlines": outlines,
        "windows": [asdict(window) for window in WINDOWS] if taiwan else [],
        "frames": [(box, name.both()) for box, name in FRAMES if taiwan],
        "credit": {language: atlas.boundary_credit(language) for language in ("zh", "en")},
    }
