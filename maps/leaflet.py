"""Leaflet without a network, and a single interactive map made with folium."""

import html
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import shapely

from twpop.core.arrays import Array
from twpop.maps.colours import OUTLINE_COLOUR, Classes
from twpop.maps.insets import FRAMES, arrange
from twpop.maps.labels import anchors

NO_ICON_FILES = '<link rel="icon" href="data:,"><script>L.Marker.mergeOptions({icon: L.divIcon()})</script>'
MOST_POINTS = 150_000
PLAN_AREA: dict[str, Any] = {
    "color": OUTLINE_COLOUR,
    "weight": 2.5,
    "fill": False,
    "interactive": False,
    "className": "plan-area",
}
LAND: dict[str, Any] = {
    "color": "#fff",
    "weight": 1.5,
    "fillColor": "#e1e4e6",
    "fillOpacity": 1,
    "interactive": False,
    "className": "land",
}
STYLE = (
    ".leaflet-container{background:#fff}"
    ".label span{position:absolute;transform:translate(-50%,-50%);white-space:pre;text-align:center;"
    "font:12px sans-serif}"
    ".area-label span{padding:1px 3px;border-radius:3px;background:#fffc}.land-label span{color:#66757b}"
)
MOST_LABELS = 12
"""More would run into each other, so they are left to the tips."""
LEAST_ACROSS = 0.08
"""Degrees, which is about 8 km."""
CLEARANCE, LEAST_NAMED = 1 / 200, 1 / 50
"""The land's names keep this share of the view's perimeter from the shapes, and need this share of its area."""


@cache
def leaflet_tags() -> str:
    folder = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    style, script = ((folder / name).read_text(encoding="utf-8") for name in ("leaflet.css", "leaflet.js"))
    return f"<style>{style}</style><script>{script.partition('//# sourceMappingURL')[0]}</script>"


def light(shapes: np.ndarray) -> np.ndarray:
    """Shapes with few enough points for a page."""
    west, south, east, north = np.nanquantile(shapely.bounds(shapes), [0.05, 0.95], axis=0)[[0, 0, 1, 1], range(4)]
    tolerance = max(east - west, north - south) / 8000
    simple = shapes
    for _ in range(8):
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            break
        simple = shapely.simplify(shapes, tolerance)
        tolerance = 2 * tolerance
    return simple


def _text(text: str) -> str:
    """Safe in HTML, in a JavaScript template string, and in folium's Jinja templates."""
    return html.escape(text).translate({ord(mark): f"&#{ord(mark)};" for mark in "{}`$\\"})


def _view(shapes: np.ndarray) -> shapely.Geometry:
    """The box on which the map opens. Small shapes are given room, so that the reader sees where they lie."""
    bounds = shapely.box(*shapely.total_bounds(shapes))
    return shapely.envelope(shapely.union(bounds, bounds.centroid.buffer(LEAST_ACROSS / 2)))


def _add_label(sheet: Any, shape: shapely.Geometry, words: str, kind: str) -> None:
    import folium

    x, y = anchors(np.array([shape]))[0]
    icon = folium.DivIcon(f"<span>{_text(words)}</span>", icon_size=(0, 0), class_name=f"label {kind}")
    folium.Marker([y, x], icon=icon, interactive=False, keyboard=False).add_to(sheet)


def _add_land(
    sheet: Any, around: list[tuple[str, shapely.Geometry]], shapes: np.ndarray, view: shapely.Geometry, taiwan: bool
) -> None:
    """That which lies near the view. It is named where enough of it is in view and clear of the `shapes`."""
    import folium

    around = [(name, shape) for name, shape in around if shape]
    if not around:
        return
    land = np.array([shape for _, shape in around])
    land = arrange(land) if taiwan else land
    reach = view.buffer(view.length / 4)  # a wide window shows more than the view
    near = np.flatnonzero(shapely.intersects(shapely.envelope(land), reach))
    if not len(near):
        return
    taken = shapely.union_all(shapely.make_valid(shapes)).buffer(view.length * CLEARANCE)
    for number, shape in zip(near, light(land[near]), strict=True):
        folium.GeoJson(shapely.geometry.mapping(shape), **LAND).add_to(sheet)
        seen = shapely.make_valid(shape).intersection(view).difference(taken)
        if seen.area > view.area * LEAST_NAMED:
            _add_label(sheet, seen, around[number][0], "land-label")


def folium_map(
    shapes: np.ndarray,
    tips: list[str],
    values: Array,
    classes: Classes,
    unit: str,
    captions: list[str],
    taiwan: bool,
    language: str,
    outlined: dict[str, shapely.Geometry],
    labels: list[str],
    around: list[tuple[str, shapely.Geometry]],
) -> Any:
    """A folium.Map. `captions` are the title, then lines under the legend. `outlined` are plan areas, by name.
    `labels` are written on the shapes, if those are few. `around` is the land to draw in grey, with its names."""
    import folium  # slow to import, and the report does not need it

    shapes = light(arrange(shapes) if taiwan else shapes)
    sheet = folium.Map(tiles=None, zoom_snap=0.25)
    sheet.default_js, sheet.default_css = [], []
    page: Any = sheet.get_root()
    page.header.add_child(folium.Element("{% raw %}" + leaflet_tags() + NO_ICON_FILES + "{% endraw %}"))
    page.title = _text(captions[0])
    drawn = np.flatnonzero([bool(shape) for shape in shapes])
    are_few = len(drawn) <= MOST_LABELS
    view = _view(shapes)
    _add_land(sheet, around, shapes, view, taiwan)
    features = [
        {
            "type": "Feature",
            "id": str(number),
            "properties": {"tip": _text(tip), "fill": fill},
            "geometry": shapely.geometry.mapping(shape),
        }
        for number, (shape, tip, fill) in enumerate(zip(shapes, tips, classes.colour(values), strict=True))
        if shape
    ]
    folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        style_function=lambda feature: {
            "fillColor": feature["properties"]["fill"],
            "fillOpacity": 1,
            "color": "#66757b",
            "weight": 1.5 if are_few else 0.5,
        },
        # Leaflet takes the escaped tip as HTML. Folium's own tooltip escapes it again in some versions.
        on_each_feature=folium.JsCode("(feature, layer) => layer.bindTooltip(feature.properties.tip, {sticky: true})"),
    ).add_to(sheet)
    outlined = {name: shape for name, shape in outlined.items() if shape}
    for shape in outlined.values():
        placed = light(arrange(np.array([shape])) if taiwan else np.array([shape]))[0]
        folium.GeoJson(shapely.geometry.mapping(placed), **PLAN_AREA).add_to(sheet)
    for number in drawn if are_few else ():
        _add_label(sheet, shapes[number], labels[number], "area-label")
    west, south, east, north = view.bounds
    for (left, bottom, right, top), name in FRAMES if taiwan else ():
        if west < right and south < top and north > bottom:
            folium.Rectangle([[bottom, left], [top, right]], color="#aab4b8", weight=1).add_to(sheet)
            label = folium.DivIcon(name.into(language), icon_size=(110, 16), icon_anchor=(-4, 0))
            folium.Marker([top, left], icon=label).add_to(sheet)
    sheet.fit_bounds([[south, west], [north, east]], padding=(20, 20))
    fills = [f"background:{colour}" for colour in classes.colours]
    swatches = list(zip(fills, classes.labels(unit), strict=True))[::-1]
    swatches += [(f"box-shadow:inset 0 0 0 2px {OUTLINE_COLOUR}", name) for name in outlined]
    keys = "".join(
        f'<div><span style="display:inline-block;width:1.4em;height:1em;{look}"></span> {_text(label)}</div>'
        for look, label in swatches
    )
    small = "".join(f'<div style="font-size:11px;margin-top:4px">{_text(line)}</div>' for line in captions[1:] if line)
    page.html.add_child(
        folium.Element(
            f"<style>{STYLE}</style>"
            '<div style="position:fixed;right:10px;top:10px;z-index:999;max-width:230px;'
            f'padding:10px;background:#fffe;font:13px sans-serif"><b>{_text(captions[0])}</b>{keys}{small}</div>'
        )
    )
    return sheet
