// The choropleth. Outlying islands are moved into frames, unless a base map is shown under them.
const GEOGRAPHY = DATA.geography;
const choropleth = { map: null, drawn: null, layers: null, polygons: new Map(), tiles: null };

function ringPoints(steps) {
  const points = [];
  for (let index = 0, x = 0, y = 0; index < steps.length; index += 2) points.push([(y += steps[index + 1]) / GEOGRAPHY.grid, (x += steps[index]) / GEOGRAPHY.grid]);
  return points;
}

function outline(area, inFrames) {
  const polygons = GEOGRAPHY.outlines[area].map((rings) => rings.map(ringPoints));
  if (!GEOGRAPHY.windows.length) return polygons;
  return polygons.flatMap((rings) => {
    const middle = L.latLngBounds(rings[0]).getCenter();
    const frame = GEOGRAPHY.windows.find(({ box }) => middle.lng >= box[0] && middle.lat >= box[1] && middle.lng <= box[2] && middle.lat <= box[3]);
    if (!frame) return [];
    const { box, scale, to } = frame;
    const moved = ([lat, lng]) => [to[1] + scale * (lat - (box[1] + box[3]) / 2), to[0] + scale * (lng - (box[0] + box[2]) / 2)];
    return [inFrames ? rings.map((ring) => ring.map(moved)) : rings];
  });
}

function newMap(id) {
  const map = L.map(id, { center: [0, 0], zoom: 1, maxZoom: 16, zoomSnap: 0.05, zoomDelta: 0.75, scrollWheelZoom: false, zoomControl: false, zoomAnimation: false, dragging: !L.Browser.mobile });
  map.attributionControl.setPrefix("Leaflet");
  L.control.zoom({ position: "bottomleft" }).addTo(map);
  new ResizeObserver(() => fitMap(map)).observe($(id));
  addEventListener("beforeprint", () => fitMap(map));
  return map;
}

function fitMap(map, bounds = map.wholeBounds) {
  map.wholeBounds = bounds;
  const box = map.getContainer();
  if (!bounds || Math.min(box.clientWidth, box.clientHeight) < 50) return;
  map.invalidateSize();
  map.fitBounds(bounds, { padding: [6, 6], animate: false });
}

function textMarker(point, text, className, iconAnchor) {
  const icon = L.divIcon({ html: element("span", {}, text), className, iconSize: [110, 16], iconAnchor });
  return L.marker(point, { icon, interactive: false, keyboard: false });
}

function frameLayers() {
  return GEOGRAPHY.frames.flatMap(([[west, south, east, north], name]) => [
    L.rectangle([[south, west], [north, east]], { color: "#b9c3c7", weight: 1, fill: false, interactive: false }),
    textMarker([north, west], name[view.lang], "map-label", [-4, 0]),
  ]);
}

function drawOutlines(inFrames) {
  const areas = areasAt(view.level), map = choropleth.map;
  choropleth.layers?.remove();
  choropleth.polygons = new Map(areas.map((area) => [area, L.polygon(outline(area, inFrames), { smoothFactor: 0.4 })
    .bindTooltip(() => element("span", {}, `${fullName(area)}: ${figureOf(view.indicator, area)}`), { sticky: true })
    .on("click", () => show({ area }))]));
  const parents = [...new Set(areas.map((area) => DATA.areas[area].parent))].filter(Boolean);
  const borders = parents.map((area) => L.polygon(outline(area, inFrames), { color: "#33454c", weight: 0.8, fill: false, interactive: false, smoothFactor: 0.4 }));
  choropleth.picked = L.polygon([], { color: "#000", weight: 2.5, fill: false, interactive: false });
  choropleth.layers = L.featureGroup([...choropleth.polygons.values(), ...borders, ...(inFrames ? frameLayers() : [])]);
  if (choropleth.inFrames !== inFrames) fitMap(map, choropleth.layers.getBounds());
  choropleth.inFrames = inFrames;
  choropleth.layers.addLayer(choropleth.picked).addTo(map);
  for (const [area, polygon] of choropleth.polygons) polygon.getElement().dataset.area = DATA.areas[area].code;
}

function drawMap() {
  $("map-title").textContent = GEOGRAPHY ? `${labelOf(view.indicator)} · ${say("{0}", view.year)}` : say("These data have no boundaries, so there is no map.");
  $("map-frame").hidden = $("credit").parentNode.hidden = !GEOGRAPHY;
  if (!GEOGRAPHY) return;
  choropleth.map ??= newMap("map");
  const withBase = $("base-map").checked, key = [view.level, view.lang, withBase].join();
  if (choropleth.drawn !== key) drawOutlines(!withBase);
  choropleth.drawn = key;
  if (withBase) (choropleth.tiles ??= L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", { attribution: "© OpenStreetMap contributors" })).addTo(choropleth.map);
  else choropleth.tiles?.remove();

  const { breaks, colours, labels } = DATA.classes[view.indicator][view.level];
  for (const [area, polygon] of choropleth.polygons) {
    const value = valueOf(view.indicator, area);
    const fillColor = value === null ? DATA.noFigure : colours[breaks.filter((edge) => value >= edge).length];
    polygon.setStyle({ fillColor, fillOpacity: withBase ? 0.7 : 1, color: "#6d7c82", weight: 0.35 });
  }
  choropleth.picked.setLatLngs(view.area ? outline(view.area, !withBase) : []);
  $("legend").replaceChildren(...labels.map((label, index) => element("li", {}, swatch(colours[index]), label)).reverse());
  $("credit").textContent = GEOGRAPHY.credit[view.lang];
}
