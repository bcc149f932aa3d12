// Moves between the linked areas: arrows on a map, the largest flows, and the matrix between regions.
const flowMap = { map: null, base: null, arrows: null, centres: new Map(), lang: null };
const MOST_ARROWS = 30;

function flowsInYear(byYear) {
  const flat = rowOf(byYear, Math.max(view.year - FIRST - 1, 0));
  const gross = Array.from({ length: flat.length / 3 }, (_, index) => flat.slice(3 * index, 3 * index + 3));
  if (view.flows === "gross") return gross;
  const moves = new Map(gross.map(([from, to, count]) => [`${from} ${to}`, count]));
  return gross.map(([from, to, count]) => [from, to, count - moves.get(`${to} ${from}`)]);
}

function drawFlowBase() {
  flowMap.base?.remove();
  const outlines = DATA.linked.map((area) => {
    const polygons = outline(area, true);
    let centre = centreOf(polygons);
    // An area that surrounds another would share its centre.
    if ([...flowMap.centres].some(([other, point]) => other < area && point.distanceTo(centre) < 14000))
      centre = L.latLng(centre.lat - 0.06, centre.lng - 0.06);
    flowMap.centres.set(area, centre);
    return L.polygon(polygons, { color: "#a9b6bb", weight: 0.6, fillColor: "#eef2f3", fillOpacity: 1 })
      .bindTooltip(() => element("span", {}, nameOf(area)), { sticky: true })
      .on("click", () => show(viewOf(area)));
  });
  flowMap.base = L.featureGroup([...outlines, ...frameLayers()]);
  fitMap(flowMap.map, flowMap.base.getBounds());
  flowMap.base.addTo(flowMap.map);
  flowMap.lang = view.lang;
}

// A tapering curve with a head. It bends to its right, so that the two directions lie apart.
function arrow(from, to, width) {
  const [dy, dx] = [to.lat - from.lat, to.lng - from.lng],
    length = Math.hypot(dx, dy) || 1e-9;
  const at = (along, aside) => {
    const out = 0.7 * along * (1 - along) + aside / length;
    return [from.lat + dy * along - dx * out, from.lng + dx * along + dy * out];
  };
  const neck = Math.max(0.5, 0.95 - (1.8 * width) / length),
    steps = Array.from({ length: 13 }, (_, step) => step / 12);
  const side = (sign) =>
    steps.map((step) => at(0.04 + step * (neck - 0.04), (sign * width * (0.25 + 0.75 * step)) / 2));
  return [...side(1), at(neck, 1.1 * width), at(0.96, 0), at(neck, -1.1 * width), ...side(-1).reverse()];
}

function drawArrows(flows, focus) {
  flowMap.map ??= newMap("flow-map", { width: "340px", height: "430px" });
  if (flowMap.lang !== view.lang) drawFlowBase();
  flowMap.arrows?.remove();
  const bounds = flowMap.base.getBounds(),
    widest = (bounds.getNorth() - bounds.getSouth()) / 48;
  const arrows = flows.map(([from, to, count]) =>
    L.polygon(
      arrow(flowMap.centres.get(from), flowMap.centres.get(to), widest * Math.max((count / flows[0][2]) ** 0.6, 0.14)),
      {
        fillColor: from === focus ? ORANGE : BLUE,
        fillOpacity: 0.7,
        stroke: false,
        smoothFactor: 0,
        className: "arrow",
      },
    ).bindTooltip(() => element("span", {}, `${nameOf(from)} → ${nameOf(to)}: ${number(count)}`), { sticky: true }),
  );
  const ends = [...new Set(flows.flatMap(([from, to]) => [from, to]))];
  const names = nameMarkers(
    flowMap.map,
    ends.map((area) => [area, flowMap.centres.get(area)]),
    [55, -2],
  );
  flowMap.arrows = L.layerGroup([...arrows.reverse(), ...names]).addTo(flowMap.map);
}

function drawFlows() {
  $("flows").hidden = document.querySelector("nav [href='#flows']").hidden = !DATA.flows.length;
  $("flow-map").hidden = !GEOGRAPHY;
  if (!DATA.flows.length) return;
  const focus = lineage(DATA.areas[view.area].home ?? view.area).find((area) => DATA.linked.includes(area));
  const flows = flowsInYear(DATA.flows)
    .filter(([from, to, count]) => count > 0 && (focus === undefined || from === focus || to === focus))
    .sort((a, b) => b[2] - a[2])
    .slice(0, MOST_ARROWS);
  $("flows-title").textContent =
    say(
      "Moves between {0} · {1}",
      levelName(DATA.areas[DATA.linked[0]].level).toLowerCase(),
      say("{0}", Math.max(view.year, FIRST + 1)),
    ) + ` · ${flowKind(view.flows)}`;
  $("flows-note").textContent = [
    GEOGRAPHY
      ? say("Thicker arrows carry more people. Pick an area to see only its arrivals (blue) and departures (orange).")
      : "",
    DATA.run.flows_estimated ? say("The data hold no moves: these flows are estimated by a gravity model.") : "",
  ].join(" ");
  $("top-flows-title").textContent = say("Largest flows") + (focus === undefined ? "" : ` · ${nameOf(focus)}`);
  $("top-flows").replaceChildren(
    table(
      [say("From → to"), say("People")],
      flows.slice(0, 8).map(([from, to, count]) => [`${nameOf(from)} → ${nameOf(to)}`, number(count)]),
    ),
  );
  if (GEOGRAPHY) drawArrows(flows, focus);

  $("matrix-title").hidden = $("region-matrix").hidden = !DATA.regionFlows.length;
  if (!DATA.regionFlows.length) return;
  const between = flowsInYear(DATA.regionFlows),
    regions = [...new Set(between.map(([from]) => from))];
  regions.sort((a, b) => valueOf("population", b, FIRST) - valueOf("population", a, FIRST));
  const moves = (from, to) => number(between.find((flow) => flow[0] === from && flow[1] === to)?.[2] ?? null);
  $("region-matrix").replaceChildren(
    table(
      [flowKind(view.flows), ...regions.map(nameOf)],
      regions.map((from) => [nameOf(from), ...regions.map((to) => moves(from, to))]),
    ),
  );
}
