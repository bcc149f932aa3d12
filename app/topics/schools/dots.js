// The schools on the map: small, likely small and others, over quiet areas. A merger's two schools are named.
const SCHOOL_DOTS = {
    small: { fillColor: "#a8321c", size: 4 },
    likely: { fillColor: "#f2b134", size: 4.5 },
    notSmall: { fillColor: "#7fa3b8", size: 3.5 },
    gone: { fillColor: "#fff", size: 5 },
  },
  QUIET_AREA = "#f3f5f4";
const mergerMarks = L.layerGroup();
// The panel, if its schools are dots on the map.
const dottedPanel = () => (pointMap.layers().length ? schoolsPanel() : null);

choropleth.backdrop = () =>
  dottedPanel() &&
  choropleth.painted && {
    ...choropleth.painted,
    title: `${say("Schools")} · ${schoolYear(view.year)}`,
    classes: [[], [QUIET_AREA], []],
    value: () => 0,
    text: (area) => `${choropleth.painted.title} ${choropleth.painted.text(area)}`,
    note: "",
    mark: () => "",
  };

// The dots of the place's neighbours are paler.
pointMap.lens = () => {
  const panel = dottedPanel();
  if (!panel) return null;
  const schools = new Map(schoolsOf(panel).map((school) => [school.key, school]));
  const look = (thing) => {
    const { kind } = thing.layer,
      school = schools.get(thingKey({ kind, code: thing.code })),
      standing =
        school?.standing ??
        standingOf(
          DATA.years.map((year) => pointFigure(thing, year)),
          panel.small,
        );
    if (!isOfStage({ kind })) return null;
    const edge = school?.isChanged
      ? { color: PURPLE, weight: 2 }
      : { color: standing === "notSmall" ? "#fff" : INK, weight: 0.5 };
    const { fillColor, size } = SCHOOL_DOTS[standing];
    return {
      fillColor,
      size: choropleth.fitted.closeUp ? 1.4 * size : size,
      ...edge,
      fillOpacity: school ? 1 : 0.35,
      opacity: school ? 1 : 0.35,
    };
  };
  const keys = [
    [SCHOOL_DOTS.small.fillColor, say("Small already")],
    [SCHOOL_DOTS.likely.fillColor, say("Likely to become small")],
    [SCHOOL_DOTS.notSmall.fillColor, say("Not small")],
    ...(panel.reference ? [[`#fff;border:2px solid ${PURPLE}`, say("Differs")]] : []),
  ];
  return { keys, look };
};

// The closing and the receiving school, where they are drawn. None unless both are.
function mergerEnds(panel) {
  const merger = pickedMerger(panel),
    schools = merger ? [merger.closing, merger.receiving].map((row) => panel.schools[row]) : [],
    ends = schools.map(({ name, point }) => ({ name, place: drawnPlace(point) }));
  return ends.every(({ place }) => place) ? ends : [];
}

// A merger is shown close up, and so is a township, whose dots would be a speck on a larger map.
choropleth.closeUp = () => {
  const panel = dottedPanel();
  if (!panel) return null;
  const ends = mergerEnds(panel);
  if (ends.length) return L.latLngBounds(ends.map(({ place }) => place)).pad(0.6);
  if (view.group || view.area === view.within) return null;
  return L.latLngBounds(outline(view.area, choropleth.inFrames).flat(2));
};

function markMerger(ends) {
  mergerMarks.clearLayers().addTo(choropleth.map);
  if (!ends.length) return;
  const roles = [say("Closing"), say("Receiving")];
  L.polyline(
    ends.map(({ place }) => place),
    { color: INK, weight: 2, dashArray: "4 4", interactive: false },
  ).addTo(mergerMarks);
  ends.forEach(({ name, place }, order) => {
    const isNorth = place[0] + order * 1e-9 > ends[1 - order].place[0];
    L.tooltip(place, {
      permanent: true,
      direction: isNorth ? "top" : "bottom",
      className: "merger-end",
      content: element("span", {}, `${roles[order]} · ${name}`),
    }).addTo(mergerMarks);
  });
}

choropleth.drawOver = () => {
  const panel = dottedPanel();
  if (panel) pointMap.marked = pickedSchool(panel);
  drawPoints();
  markMerger(panel ? mergerEnds(panel) : []);
};
