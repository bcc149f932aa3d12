// The choropleth. Outlying islands are moved into frames, unless a base map is shown under them.
const GEOGRAPHY = DATA.geography;
const choropleth = {
  map: null,
  drawn: null,
  layers: null,
  polygons: new Map(),
  tiles: null,
  onClick: null,
  painted: null,
  drawOver: null,
  fitted: {},
  // A page may give a painting to lie under its points, and bounds to show in place of the whole scope. It may also
  // hold the map where it is.
  backdrop: () => null,
  closeUp: () => null,
  isHeld: () => false,
};
// What the map shows: the chosen indicator, unless the page has put figures of its own in `painted`.
const painting = () =>
  choropleth.backdrop() ??
  choropleth.painted ?? {
    title: labelOf(view.indicator),
    classes: DATA.classes[view.within][view.level][view.indicator],
    note: estimatesOf([view.indicator], areasShown()),
    value: (area) => valueOf(view.indicator, area),
    text: (area) => [figureOf(view.indicator, area), rangeText(view.indicator, area)].join(" ").trim(),
    mark: (area) => markOf(view.indicator, area),
  };
const MOST_NAMES = 60;
// A close-up has this share of its size around it, and is at least so many metres across.
const SURROUNDINGS = 0.25,
  LEAST_ACROSS = 3000;

// The 80% interval in the year shown, if the results have one.
function rangeEnds(indicator, area) {
  const ends = DATA.fans[indicator]?.slice(0, 2).map((end) => rowOf(end, area)[view.year - FIRST]);
  const { decimals } = DATA.indicators[indicator];
  return ends && ends[0] !== null && ends[0] < ends[1] ? ends.map((end) => number(end, decimals)) : [];
}

function rangeText(indicator, area) {
  const ends = rangeEnds(indicator, area);
  return ends.length ? say("80%: {0}–{1}", ...ends) : "";
}

function ringPoints(steps) {
  const points = [];
  for (let index = 0, x = 0, y = 0; index < steps.length; index += 2)
    points.push([(y += steps[index + 1]) / GEOGRAPHY.grid, (x += steps[index]) / GEOGRAPHY.grid]);
  return points;
}

// The function that moves land at this place into its frame; none for land that is never drawn.
function intoFrame({ lat, lng }) {
  const frame = GEOGRAPHY.windows.find(({ box }) => lng >= box[0] && lat >= box[1] && lng <= box[2] && lat <= box[3]);
  if (!frame) return null;
  const { box, scale, to } = frame;
  return ([y, x]) => [to[1] + scale * (y - (box[1] + box[3]) / 2), to[0] + scale * (x - (box[0] + box[2]) / 2)];
}

const outline = (area, inFrames) =>
  framed(
    GEOGRAPHY.outlines[area].map((rings) => rings.map(ringPoints)),
    inFrames,
  );

function framed(polygons, inFrames) {
  if (!GEOGRAPHY.windows.length) return polygons;
  return polygons.flatMap((rings) => {
    const moved = intoFrame(L.latLngBounds(rings[0]).getCenter());
    if (!moved) return [];
    return [inFrames ? rings.map((ring) => ring.map(moved)) : rings];
  });
}

function newMap(id, onPaper = { width: "570px", height: "410px" }) {
  const map = L.map(id, {
    center: [0, 0],
    zoom: 1,
    maxZoom: 16,
    zoomSnap: 0.05,
    zoomDelta: 0.75,
    scrollWheelZoom: false,
    zoomControl: false,
    zoomAnimation: false,
    dragging: !L.Browser.mobile,
  });
  map.attributionControl.setPrefix(false);
  // Hundreds of shapes would each be a stop for the Tab key. The search box and the tables reach them all.
  map.on("layeradd", ({ layer }) => layer instanceof L.Path && layer.getElement()?.setAttribute("tabindex", "-1"));
  L.control.zoom({ position: "bottomleft" }).addTo(map);
  new ResizeObserver(() => fitMap(map)).observe($(id));
  // The page is laid out for paper only after this event, so the map is given its printed size here.
  const resize = (size) => () => {
    Object.assign($(id).style, size);
    fitMap(map);
  };
  addEventListener("beforeprint", resize(onPaper));
  addEventListener("afterprint", resize({ width: "", height: "" }));
  return map;
}

function fitMap(map, bounds = map.wholeBounds) {
  map.wholeBounds = bounds;
  const box = map.getContainer();
  if (!bounds?.isValid() || Math.min(box.clientWidth, box.clientHeight) < 50) return;
  map.invalidateSize();
  map.fitBounds(bounds, { padding: [6, 6], animate: false });
}

function textMarker(point, text, className, iconAnchor) {
  const icon = L.divIcon({ html: element("span", {}, text), className, iconSize: [110, 16], iconAnchor });
  return L.marker(point, { icon, interactive: false, keyboard: false });
}

function frameLayers(bounds = null) {
  const frames = GEOGRAPHY.frames.map(([[west, south, east, north], name]) => [
    L.latLngBounds([south, west], [north, east]),
    name,
  ]);
  return frames
    .filter(([box]) => !bounds || box.intersects(bounds))
    .flatMap(([box, name]) => [
      L.rectangle(box, { color: "#b9c3c7", weight: 1, fill: false, interactive: false }),
      textMarker(box.getNorthWest(), name[view.lang], "map-label", [-4, 0]),
    ]);
}

function centreOf(polygons) {
  const ring = polygons.map((rings) => rings[0]).reduce((a, b) => (b.length > a.length ? b : a));
  return L.PolyUtil.polygonCenter(
    ring.map((point) => L.latLng(point)),
    L.CRS.EPSG3857,
  );
}

// In pixels, and generously: a Chinese character is as wide as its size.
const textWidth = (text, size) => [...text].reduce((sum, letter) => sum + size * (letter > "⺀" ? 1 : 0.62), 0);

// Names for those of the [area, centre] pairs that have room.
function nameMarkers(map, centres, iconAnchor) {
  const placed = [];
  return centres.flatMap(([area, centre]) => {
    const own = map.latLngToContainerPoint(centre),
      width = textWidth(nameOf(area), 11) + 4,
      room = map.getSize().x;
    // A name at the map's edge is moved in, so that it is not cut.
    const x = own.x < 0 || own.x > room ? own.x : Math.min(Math.max(own.x, width / 2), room - width / 2),
      { y } = own;
    if (placed.some((other) => Math.abs(other.x - x) < (other.width + width) / 2 && Math.abs(other.y - y) < 16))
      return [];
    placed.push({ x, y, width });
    return [textMarker(centre, nameOf(area), "map-name", [iconAnchor[0] + own.x - x, iconAnchor[1]])];
  });
}

function drawNames() {
  const { map, polygons, inFrames } = choropleth,
    { closeUp } = choropleth.fitted,
    seen = [...polygons.keys()].filter(
      (area) => !closeUp || map.getBounds().intersects(polygons.get(area).getBounds()),
    ),
    areas = (view.within || closeUp) && seen.length <= MOST_NAMES ? seen : [];
  choropleth.names?.remove();
  choropleth.names = L.layerGroup(
    nameMarkers(
      map,
      areas.map((area) => [area, centreOf(outline(area, inFrames))]),
      [55, 8],
    ),
  ).addTo(map);
}

// The plan areas that are drawn over the map.
const planAreas = () => DATA.outlined?.[view.within]?.[view.level] ?? [];

function planAreaKey(area) {
  const edge = element("span", { class: "swatch", style: `box-shadow:inset 0 0 0 2px ${DATA.outlineColour}` });
  return element("li", {}, edge, nameOf(area));
}

function drawOutlines(inFrames) {
  const shapes = areasShown().map((area) => [area, outline(area, inFrames)]),
    map = choropleth.map;
  const drawn = shapes.filter(([, polygons]) => polygons.length),
    missing = shapes.filter(([, polygons]) => !polygons.length);
  choropleth.layers?.remove();
  choropleth.polygons = new Map(
    drawn.map(([area, polygons]) => [
      area,
      L.polygon(polygons, { smoothFactor: 0.4 })
        .bindTooltip(() => element("span", {}, `${fullName(area)}: ${painting().text(area)}`), { sticky: true })
        .on("click", () => choropleth.onClick(area)),
    ]),
  );
  const parents = [...new Set(drawn.map(([area]) => DATA.areas[area].parent ?? view.within))].filter(Boolean);
  const borders = parents.map((area) =>
    L.polygon(outline(area, inFrames), {
      color: "#33454c",
      weight: 0.8,
      fill: false,
      interactive: false,
      smoothFactor: 0.4,
    }),
  );
  const plans = planAreas().map((area) =>
    L.polygon(outline(area, inFrames), {
      color: DATA.outlineColour,
      weight: 2.5,
      fill: false,
      interactive: false,
      className: "plan-area",
    }),
  );
  choropleth.picked = L.polygon([], { fill: false, interactive: false, className: "picked-area" });
  choropleth.layers = L.featureGroup([...choropleth.polygons.values(), ...borders, ...plans]);
  if (inFrames && !view.within) for (const layer of frameLayers()) choropleth.layers.addLayer(layer);
  Object.assign(choropleth, { inFrames, whole: choropleth.layers.getBounds() });
  choropleth.layers.addLayer(choropleth.picked).addTo(map);
  for (const [area, polygon] of choropleth.polygons) polygon.getElement().dataset.area = DATA.areas[area].code;
  $("unshaped").textContent = missing.length
    ? say("Not drawn, for want of an outline: {0}", missing.map(([area]) => nameOf(area)).join(say(", ")))
    : "";
}

// The map moves only when its subject does, so that a redraw leaves the reader's own zoom alone.
function fitSubject(groupOutline) {
  const { map, inFrames, fitted, whole } = choropleth,
    scope = `${inFrames} ${view.within}`,
    isHeld = choropleth.isHeld();
  if (isHeld && scope === fitted.scope) return false;
  const bounds = isHeld ? null : (choropleth.closeUp() ?? L.latLngBounds(groupOutline?.flat(2) ?? [])),
    closeUp = bounds?.isValid() ? bounds.toBBoxString() : "";
  if (scope === fitted.scope && closeUp === fitted.closeUp) return false;
  choropleth.fitted = { scope, closeUp };
  fitMap(map, closeUp ? bounds.pad(SURROUNDINGS).extend(bounds.getCenter().toBounds(LEAST_ACROSS)) : whole);
  return true;
}

// `picked` are the areas to outline.
function drawMap(picked = view.area === view.within ? [] : [view.area]) {
  const paint = painting();
  $("map-title").textContent = GEOGRAPHY
    ? paint.title + (paint.note ? "*" : "")
    : say("These data have no boundaries, so there is no map.");
  $("map-frame").hidden = $("credit").parentNode.hidden = !GEOGRAPHY;
  if (!GEOGRAPHY) return;
  choropleth.map ??= newMap("map").on("zoomend", () => choropleth.names && drawNames());
  const withBase = Boolean($("base-map")?.checked),
    key = [view.level, view.within, view.lang, withBase].join();
  const isNew = choropleth.drawn !== key;
  if (isNew) drawOutlines(!withBase);
  const groupOutline = paint.outline && framed(paint.outline, !withBase);
  if (fitSubject(groupOutline) || isNew) drawNames();
  choropleth.drawn = key;
  if (withBase)
    (choropleth.tiles ??= L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
      attribution: "© OpenStreetMap contributors",
    })).addTo(choropleth.map);
  else choropleth.tiles?.remove();

  const [breaks, colours, labels] = paint.classes;
  for (const [area, polygon] of choropleth.polygons) {
    const value = paint.value(area);
    const fillColor = value === null ? DATA.noFigure : colours[breaks.filter((edge) => value >= edge).length];
    polygon.setStyle({
      fillColor,
      fillOpacity: withBase ? 0.7 : 1,
      color: "#6d7c82",
      weight: paint.mark(area) ? 0.8 : 0.35,
      dashArray: paint.mark(area) ? "2 3" : null,
    });
  }
  // A plan area keeps the colour of its key, and is only drawn heavier.
  const hasKey = picked.some((area) => planAreas().includes(area));
  choropleth.picked.setStyle(hasKey ? { color: DATA.outlineColour, weight: 4 } : { color: "#000", weight: 2.5 });
  choropleth.picked.setLatLngs(groupOutline ?? picked.flatMap((area) => outline(area, !withBase)));
  $("legend").replaceChildren(
    ...(labels[view.lang] ?? labels).map((label, index) => element("li", {}, swatch(colours[index]), label)).reverse(),
    ...([...choropleth.polygons.keys()].some((area) => paint.value(area) === null)
      ? [element("li", {}, swatch(DATA.noFigure), say("No figure"))]
      : []),
    ...planAreas().map(planAreaKey),
  );
  $("map-estimates").textContent = paint.note ? say("* Areas with a dotted edge rest on an estimate.") : "";
  $("map-estimates").title = paint.note;
  $("credit").textContent = GEOGRAPHY.credit[view.lang];
  choropleth.drawOver?.();
}

// The pickers of place and level, which the atlas and the local page share.
function drawScope() {
  if (!levelsWithin(view.within).includes(view.level)) view.level = levelsWithin(view.within).at(-1);
  setOptions("within", DATA.scopes, nameOf);
  setOptions("level", levelsWithin(view.within), levelName);
  $("within").parentNode.hidden = DATA.scopes.length < 2;
  for (const id of ["within", "level"]) $(id).value = view[id];
  const place = view.group ? view.within : view.area,
    address = villagesAddress(place);
  Object.assign($("to-villages"), {
    hidden: !address,
    href: address ?? "",
    textContent: say("Villages of {0} →", nameOf(place)),
  });
}
