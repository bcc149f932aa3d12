// The picked school: its past and its forecast, or the merger that it is part of.
// Where a what-if changes a school's classes and not its pupils, the chart is of classes.
function schoolChart(box, panel, school) {
  const { forecast, reference } = panel,
    isSame = (column) => String(figuresOf(forecast, column, school)) === String(figuresOf(reference, column, school)),
    ofClasses = reference && isSame("pupils") && !isSame("classes"),
    column = ofClasses ? "classes" : "pupils",
    dated = (figures, first = FIRST) => figures.map((figure, step) => [first + step, figure]);
  const counted = figuresOf(panel, "counted", school),
    own = (differs() ? ownName() : say("Forecast")) + school.mark;
  const lines = [
    ...(ofClasses ? [] : [{ label: countedLabel(), colour: INK, points: dated(counted, FIRST + 1 - counted.length) }]),
    { label: own, colour: BLUE, points: dated(figuresOf(forecast, column, school)) },
    ...(reference
      ? [
          {
            ...latest.answer.referenceStroke,
            label: referenceName(),
            points: dated(figuresOf(reference, column, school)),
          },
        ]
      : []),
  ];
  const range = (year) => [year, ...["p10", "p90"].map((end) => schoolFigure(forecast, end, school, year))],
    bands =
      forecast.p10 && !ofClasses
        ? [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points: DATA.years.map(range) }]
        : [];
  const title = `${school.name} · ${ofClasses ? say("Classes") : say("Pupils")}`;
  lineChart(box, title, lines, { bands, height: 130 });
  box.querySelector(".key").prepend(element("b", {}, ofClasses ? say("Classes") : say("Pupils")));
}

// Before is the year before the merger, and after is its first year, as in the document on schools.
function mergerTable(panel, merger) {
  const pair = [merger.closing, merger.receiving].map((row) => schoolsOf(panel)[row]),
    years = [merger.year - 1, merger.year];
  const headings = [say("Before"), say("After")].map((when, order) => [
    when,
    element("br"),
    schoolYearHeading(years[order]),
  ]);
  const rows = [say("Closing"), say("Receiving")].map((role, order) => [
    role,
    ...years.map((year) => pupilsAndClasses(panel.forecast, pair[order], year)),
  ]);
  const apart =
    merger.km === null
      ? say("The distance is not known.")
      : say("{0} km apart, in a straight line", number(merger.km, 1));
  return element(
    "div",
    { id: "merger" },
    table([say("pupils / classes"), ...headings], rows),
    element("p", { class: "small" }, apart),
  );
}

function mergerName(panel, { closing, receiving }) {
  return say("{0} into {1}", panel.schools[closing].name, panel.schools[receiving].name);
}

function mergerChoice(panel, shown) {
  const options = panel.mergers.map((merger) =>
    element("option", { value: schoolsOf(panel)[merger.closing].key }, mergerName(panel, merger)),
  );
  const select = element(
    "select",
    {
      id: "merger-choice",
      onchange: ({ target }) => target.value && pickSchool(target.value),
      "aria-label": say("Mergers"),
    },
    element("option", { value: "" }, say("Mergers: {0}", options.length)),
    options,
  );
  return panel.mergers.some((merger) => merger !== shown) ? [select] : [];
}

function schoolCard(panel, school) {
  const merger = pickedMerger(panel),
    chart = element("div", { id: "school-chart", class: "chart" }),
    charted = merger ? schoolsOf(panel)[merger.receiving] : school;
  const since = figuresOf(panel.forecast, "pupils", school).findIndex((count) => count && count < panel.small),
    likely = since > 0 ? say("Likely small from school year {0}", FIRST + since - yearZero()) : "";
  const title = merger
    ? mergerName(panel, merger)
    : [school.name, school.township, school.status, likely].filter(Boolean).join(" · ");
  queueMicrotask(() => {
    schoolChart(chart, panel, charted);
    if (merger) chart.querySelector(".key b").prepend(`${say("Receiving")} · `);
  });
  return element(
    "div",
    { id: "school-card" },
    element(
      "div",
      { class: "school-title" },
      element("h3", { id: "school-name", title }, title),
      mergerChoice(panel, merger),
    ),
    element("div", { class: "school-figures" }, merger ? [mergerTable(panel, merger)] : [], chart),
  );
}
