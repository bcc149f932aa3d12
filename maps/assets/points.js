// Things that stand at a point, drawn over the choropleth. A layer is one kind, and a thing is a place in its lists.
const pointMap = {
  layers: () => DATA.points,
  // A page may open a layer's things in its own way.
  opener: () => null,
  // A page may also tell its things apart in its own way. It gives `keys`, each a [colour, label], in place of the
  // toggles and the list; and `look`, which gives a thing's changes of style, or null to hide it.
  lens: () => null,
  ticked: new Map(),
  things: [],
  group: null,
  drawn: {},
  marked: null,
  bubble: null,
};
const SMALLEST_DOT = 3,
  LARGEST_DOT = 9;

// A row ends at its last change.
function pointFigure({ layer, index }, year = view.year) {
  const row = rowOf(layer.figures, index);
  return row[Math.min(year - FIRST, row.length - 1)];
}

const hasClosed = (thing) =>
  !pointFigure(thing) && DATA.years.some((year) => year < view.year && pointFigure(thing, year));

function pointText(thing) {
  const { layer, index } = thing,
    figure = pointFigure(thing);
  if (!figure) return `${yearOf(view.year)} · ${hasClosed(thing) ? say("Closed or merged") : say("Not yet open")}`;
  const [low, high] = layer.interval?.map((end) => rowOf(end, index)[view.year - FIRST]) ?? [];
  const decimals = [figure, low, high].some((each) => each % 1) ? 2 : 0;
  const amount = number(figure, decimals) + (layer.estimated.includes(index) ? "*" : "");
  const range = low < high ? ` (${say("80%: {0}–{1}", ...[low, high].map((end) => number(end, decimals)))})` : "";
  return `${yearOf(view.year)} · ${worded(layer.figureLabel)} ${amount}${range}`;
}

// Until the reader ticks otherwise: the kinds that belong with the indicator.
function isTicked(layer) {
  if (pointMap.lens()) return true;
  return pointMap.ticked.get(layer.kind) ?? Boolean(layer.wanted || layer.indicators.includes(view.indicator));
}

// The area whose things are drawn. Of a crowded kind, the nation's map has only the chosen place's.
const pointScope = (layer) => (view.within || !layer.crowded ? view.within : view.area || null);

function thingsInView(layer) {
  const scope = pointScope(layer);
  if (scope === null) return [];
  const areas = new Map([...new Set(layer.areas)].map((code) => [code, areaCoded(code)]));
  return layer.codes.flatMap((code, index) => {
    const area = areas.get(layer.areas[index]);
    if (area < 0 || !(liesIn(area, scope) || liesIn(scope, area))) return [];
    return [{ layer, index, code, area, name: layer.names[index], place: drawnPlace(layer.places[index]) }];
  });
}

function drawnPlace(place) {
  if (!place || !GEOGRAPHY.windows.length || !choropleth.inFrames) return place;
  return intoFrame(L.latLng(place))?.(place);
}

function pointChart(box, thing) {
  const { layer, index } = thing,
    counted = rowOf(layer.counted, index),
    open = DATA.years.filter((year) => pointFigure(thing, year));
  const lines = [
    {
      label: countedLabel(),
      colour: INK,
      points: counted.map((count, step) => [FIRST + 1 - counted.length + step, count]),
    },
    { label: say("Forecast"), colour: BLUE, points: open.map((year) => [year, pointFigure(thing, year)]) },
  ];
  const points = open.map((year) => [year, ...(layer.interval ?? []).map((end) => rowOf(end, index)[year - FIRST])]);
  const bands = layer.interval ? [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points }] : [];
  lineChart(box, thing.name, lines, { bands, height: 130 });
}

function fillBubble() {
  const { thing, popup } = pointMap.bubble,
    { layer, index } = thing,
    chart = element("div", { class: "chart" });
  const notes = [
    layer.estimated.includes(index) ? say("* rests on an estimate of the base year, not on a count.") : "",
    layer.counted && !layer.interval ? say("No range is computed for this figure.") : "",
  ];
  popup
    .getContent()
    .replaceChildren(
      element("b", {}, thing.name),
      element("p", { class: "small" }, `${fullName(thing.area)} · ${worded(layer.label)}`),
      element("p", { id: "point-figure" }, pointText(thing)),
      chart,
      element("p", { class: "small" }, notes.join(" ")),
    );
  if (layer.counted) pointChart(chart, thing);
}

function openPoint(thing) {
  const opener = pointMap.opener(thing.layer);
  markPoint(thing.layer.kind, thing.code);
  if (opener) return opener(thing, thing.layer);
  const content = element("div", { id: "point-bubble", role: "status" });
  const { map } = choropleth;
  map.closePopup();
  pointMap.bubble?.popup.getElement().remove(); // it would fade out under the new one
  // A bubble pushes the map aside to make room, so the map goes back when it closes.
  const [centre, zoom, bounds] = [map.getCenter(), map.getZoom(), map.wholeBounds];
  const popup = L.popup(thing.place, { content, maxWidth: 320 })
    .on("remove", () => map.getZoom() === zoom && map.wholeBounds === bounds && map.panTo(centre, { animate: false }))
    .openOn(map);
  pointMap.bubble = { thing, popup };
  fillBubble();
  popup.update();
}

const isMarked = ({ layer, code }) => layer.kind === pointMap.marked?.kind && code === pointMap.marked.code;

function markPoint(kind, code) {
  pointMap.marked = { kind, code };
  if (pointMap.group) stylePoints();
}

// The legend, whose keys are the toggles; and a list, by which the keyboard reaches every point.
function drawPointKeys() {
  const focused = document.activeElement?.id,
    note = element("span", { id: "point-note", class: "small" }),
    keys = pointMap
      .lens()
      ?.keys.map(([colour, label]) => element("span", { class: "point-key" }, swatch(colour), label));
  if (keys) return $("point-keys").replaceChildren(...keys, note);
  const toggle = (layer, order) => {
    const tick = element("input", { id: `point-kind-${order}`, type: "checkbox" });
    tick.checked = isTicked(layer);
    tick.onchange = () => {
      pointMap.ticked.set(layer.kind, tick.checked);
      drawPoints();
    };
    return element("label", {}, tick, swatch(layer.colour), worded(layer.label));
  };
  const options = (layer) =>
    pointMap.things.flatMap((thing, value) =>
      thing.layer === layer && thing.place
        ? [element("option", { value }, `${nameOf(thing.area)} · ${thing.name}`)]
        : [],
    );
  const list = element(
    "select",
    { id: "point-list", class: "screen", "aria-label": say("Open a point") },
    element("option", { value: "" }, say("Open a point")),
    pointMap
      .layers()
      .filter(isTicked)
      .map((layer) => element("optgroup", { label: worded(layer.label) }, options(layer))),
  );
  list.onchange = () => list.value && openPoint(pointMap.things[list.value]);
  list.hidden = list.length < 2;
  $("point-keys").replaceChildren(...pointMap.layers().map(toggle), list, note);
  if (focused?.startsWith("point-")) $(focused)?.focus();
}

function placePoints() {
  const { map } = choropleth;
  // A pane of their own keeps the points above areas that are drawn later.
  if (!map.getPane("points")) map.createPane("points").style.zIndex = 620;
  pointMap.group?.remove();
  pointMap.group = L.layerGroup().addTo(map);
  pointMap.things = pointMap.layers().filter(isTicked).flatMap(thingsInView);
  // The small are drawn last, so that none is covered.
  const located = pointMap.things.filter(({ place }) => place);
  for (const thing of located.sort((a, b) => pointFigure(b) / b.layer.large - pointFigure(a) / a.layer.large)) {
    thing.dot = L.circleMarker(thing.place, { pane: "points", bubblingMouseEvents: false })
      .bindTooltip(() => element("small", {}, thing.name, element("br"), pointText(thing)))
      .on("click", () => openPoint(thing))
      .addTo(pointMap.group);
    Object.assign(thing.dot.getElement().dataset, { point: thing.code, kind: thing.layer.kind });
  }
  const open = pointMap.bubble?.thing,
    same = located.find(({ layer, code }) => layer.kind === open?.layer.kind && code === open.code);
  if (same) pointMap.bubble.popup.setLatLng((pointMap.bubble.thing = same).place);
  else map.closePopup();
}

function stylePoints() {
  const located = pointMap.things.filter(({ dot }) => dot),
    lens = pointMap.lens(),
    crowding = choropleth.fitted.closeUp ? 1 : located.length > 1000 ? 0.45 : located.length > 300 ? 0.65 : 1;
  for (const thing of located) {
    const figure = pointFigure(thing),
      size = Math.sqrt(Math.min(figure / thing.layer.large, 1)),
      look = lens ? lens.look(thing) : {};
    thing.dot.setStyle({
      radius: crowding * (look?.size ?? SMALLEST_DOT + size * (LARGEST_DOT - SMALLEST_DOT)) + 2 * isMarked(thing),
      fillColor: figure ? thing.layer.colour : "#fff",
      fillOpacity: 0.9,
      color: INK,
      weight: 0.8,
      ...look,
      ...(isMarked(thing) && { color: INK, weight: 3 }),
    });
    thing.dot.getElement().style.display = look && (figure || hasClosed(thing)) ? "" : "none";
    if (lens && isMarked(thing)) thing.dot.bringToFront();
  }
  const marked = pointMap.things.findIndex((thing) => thing.dot && isMarked(thing));
  if (!lens) $("point-list").value = marked < 0 ? "" : marked;
  const undrawn = pointMap.things.filter((thing) => !thing.place && pointFigure(thing)),
    lacking = undrawn.filter(({ layer, index }) => !layer.places[index]).length;
  const waiting = pointMap.layers().some((layer) => isTicked(layer) && pointScope(layer) === null);
  $("point-note").title = undrawn.map(({ name }) => name).join(say(", "));
  $("point-note").textContent = [
    waiting ? say("Choose a place to see its points.") : "",
    located.length && !lens ? say("A larger dot is a larger figure.") : "",
    located.some(hasClosed) ? say("A white dot has closed or merged.") : "",
    lacking ? say("Not drawn, for want of coordinates: {0}.", number(lacking)) : "",
    undrawn.length > lacking ? say("Off this map: {0}.", number(undrawn.length - lacking)) : "",
  ].join(" ");
}

// While only the year moves, the dots stay and change their size.
function drawPoints() {
  const layers = pointMap.layers();
  if (!layers.length && !pointMap.group) return;
  if (!$("point-keys")) $("map-frame").after(element("div", { id: "point-keys" }));
  $("point-keys").hidden = !layers.length;
  const key = [
    view.lang,
    choropleth.inFrames,
    layers.map(isTicked),
    layers.map(pointScope),
    pointMap.lens()?.keys,
  ].join();
  if (key !== pointMap.drawn.key || layers !== pointMap.drawn.layers) {
    placePoints();
    drawPointKeys();
  }
  pointMap.drawn = { key, layers };
  stylePoints();
  if (pointMap.bubble?.popup.isOpen()) fillBubble();
}

choropleth.drawOver = drawPoints;
