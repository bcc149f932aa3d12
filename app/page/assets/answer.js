// The answer: its map, what it opens on, and its details.
// By question: the function that makes what the answer opens on, in place of the usual figures and chart. It is handed
// the answer, and gives a list of nodes, or null for the usual. A topic's own script adds to these.
const LEADS = {};
// By question: the function that draws its panel. A topic's own script adds to these.
const PANELS = {};
// By topic: the function that opens one of its points in a panel, in place of a bubble on the map.
const OPENERS = {};
const NO_LAYERS = [];
// While a catchment is being drawn, every click is for an area.
pointMap.layers = () => (!drawing && latest.answer?.points) || NO_LAYERS;
pointMap.opener = (layer) => OPENERS[layer.topic];
// The answer names its forecasts, as every file does: its own, and then any reference.
const ownName = () => latest.answer?.names[0] ?? "";
const referenceName = () => latest.answer?.names[1];
const differs = () => referenceName() !== undefined;

// The map shows the answer's own figures: with a comparison, the difference.
function paintMap() {
  const map = latest.answer?.map,
    code = (area) => DATA.areas[area].code,
    value = (area) => map.values[code(area)]?.[view.year - FIRST] ?? null;
  const mark = (area) => (map.marked.includes(code(area)) ? "*" : "");
  choropleth.painted = map && {
    ...map,
    value,
    mark,
    text: (area) => (differs() ? signed : number)(value(area), map.decimals) + map.unit + mark(area),
  };
  $("map-scenario").hidden = view.question === "course";
  $("map-scenario").textContent = map && differs() ? `${ownName()} − ${referenceName()}` : ownName();
  redraw();
}

function drawAnswer() {
  const { answer } = latest,
    at = view.year - FIRST;
  for (const id of ["answer-body", "answer-details", "takeaways", "chapter-parts"]) $(id).hidden = !answer;
  drawRanging();
  if (!answer)
    return void ($("answer-title").textContent = $("reload").hidden ? say("Correct the form to see the answer.") : "");
  const [main] = answer.figures;
  const range = ({ range }) =>
    range && range[0][at] < range[1][at] ? say("80%: {0}–{1}", number(range[0][at]), number(range[1][at])) : "";
  const shown = (figure, series, index) =>
    number(figure[series][index], figure.decimals ?? main.decimals) +
    (figure[series][index] === null ? "" : figure.mark);
  const gap = ({ whatIf, trend, mark, decimals }) =>
    whatIf[at] === null || trend[at] === null ? "–" : signed(whatIf[at] - trend[at], decimals ?? main.decimals) + mark;
  $("answer-title").textContent = `${answer.place} · ${main.label}`;
  $("verdict").textContent = answer.verdict || (view.question === "population" ? answer.latest : "");
  Object.assign($("rough"), { textContent: answer.rough, hidden: !answer.rough });
  drawOutlineFields();
  $("kept-sample").hidden = !answer.sample || DATA.run.sample;
  $("course").replaceChildren(...bullets(answer.course ?? []));
  $("course").hidden = !answer.course;
  drawDocuments();
  $("take-track").hidden = !answer.course || !view.beside;
  $("warnings").replaceChildren(...bullets(answer.warnings, "problem"));
  $("answer-estimates").textContent = answer.estimates;
  const lead = LEADS[answer.lead]?.(answer);
  $("answer-lead").replaceChildren(...(lead ?? []));
  $("usual-lead").hidden = Boolean(lead);
  $("answer-figures").replaceChildren(
    ...(differs()
      ? [
          tile(`${referenceName()} ${yearOf(view.year)}`, shown(main, "trend", at), "", { id: "trend-figure" }),
          tile(`${ownName()} ${yearOf(view.year)}`, shown(main, "whatIf", at), range(main), { id: "figure" }),
          tile(say("Difference"), gap(main), "", { id: "difference" }),
        ]
      : [
          tile(yearOf(FIRST), shown(main, "whatIf", 0)),
          tile(yearOf(view.year), shown(main, "whatIf", at), range(main), { id: "figure" }),
        ]),
  );

  const bands = main.range
    ? [
        {
          label: say("{0}% interval", 80),
          colour: "#b5d2e4",
          points: DATA.years.map((year, index) => [year, main.range[0][index], main.range[1][index]]),
        },
      ]
    : [];
  lineChart($("answer-chart"), main.label, answer.lines, { bands, height: 190, fromZero: false });

  const headings = (first) => [first, yearOf(FIRST), yearOf(view.year), ...(differs() ? [say("Difference")] : [])];
  const row = (name, figure) => [
    name,
    shown(figure, "whatIf", 0),
    shown(figure, "whatIf", at),
    ...(differs() ? [gap(figure)] : []),
  ];
  const part = (each) =>
    row(element("button", { type: "button", onclick: () => pickCode(each.code) }, each.name), each);
  const section = (title, id, content) => [element("h3", {}, title), element("div", { id }, content)];
  const causes = answer.causes
    .filter(({ values }) => values[at])
    .map(({ label, values }) => [label, signed(values[at])]);
  const since = answer.since.map(([label, made, counted]) => [
    label,
    number(made),
    number(counted),
    counted === null ? "–" : signed(counted - made),
  ]);
  const { partners } = answer;
  // The gap to the straight line comes after the causes of a what-if's own difference.
  const explains = answer.question === "population";
  for (const [key, { download }] of Object.entries(DATA.questions))
    if (download) $(`take-${key}`).hidden = !answer.panel || key !== answer.question;
  $("answer-details").replaceChildren(
    ...(answer.panel && !explains ? (PANELS[answer.question]?.(answer.panel) ?? []) : []),
    ...(since.length
      ? section(
          say("What was counted since that forecast"),
          "since",
          table([say("Cause"), say("Forecast"), say("Counted"), say("Difference")], since),
        )
      : []),
    ...(causes.length
      ? section(
          say("Why the population differs by {0}", view.year),
          "causes",
          table([say("Cause"), say("People")], causes),
        )
      : []),
    ...(explains ? whyParts(answer.panel.why, 0, answer.panel.own) : []),
    ...(answer.figures.length > 1
      ? [
          table(
            headings(say("Indicator")),
            answer.figures.map((figure) =>
              row(answer.supply ? `${figure.label} (${figure.unit})` : figure.label, figure),
            ),
          ),
        ]
      : []),
    ...(partners?.rows.length
      ? section(
          [...partners.of, say("Moves in {0}", FIRST + 1)].join(" · "),
          "partners",
          table(
            [say("Area"), say("Moves to there"), say("Moves from there")],
            partners.rows.map(([name, ...moves]) => [name, ...moves.map((count) => number(count))]),
          ),
        )
      : []),
    ...(answer.parts.length ? section(main.label, "parts", table(headings(say("Area")), answer.parts.map(part))) : []),
    element(
      "details",
      { ontoggle: () => outlookCharts($("outlook-charts"), answer.outlook) },
      element("summary", {}, say("Assumptions")),
      element("ul", { class: "small" }, bullets(answer.notes)),
      element("div", { id: "outlook-charts" }),
    ),
  );
}
