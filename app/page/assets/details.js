// What follows an answer's lead: its causes, its other figures, its parts and its assumptions.
// By lead: the function that gives what comes straight after it.
const DETAILS = {};
const titled = (title, id, content) => [element("h3", {}, title), element("div", { id }, content)];
const figureHeadings = (first) => [first, yearOf(FIRST), yearOf(view.year), ...(differs() ? [say("Difference")] : [])];
const figureRow = (name, figure) => [
  name,
  figureText(figure, "whatIf", 0),
  figureText(figure),
  ...(differs() ? [figureGap(figure)] : []),
];

function countedSince({ since }) {
  if (!since.length) return [];
  const rows = since.map(([label, made, counted]) => [
    label,
    number(made),
    number(counted),
    counted === null ? "–" : signed(counted - made),
  ]);
  const headings = [say("Cause"), say("Forecast"), countedLabel(), say("Difference")];
  return titled(say("What was counted since that forecast"), "since", table(headings, rows));
}

function causesOfDifference({ causes }) {
  const rows = causes
    .filter(({ values }) => values[yearIndex()])
    .map(({ label, values }) => [label, signed(values[yearIndex()])]);
  if (!rows.length) return [];
  const title = say("Why the population differs by {0}", view.year);
  return titled(title, "causes", table([say("Cause"), say("People")], rows));
}

function otherFigures({ figures, supply }) {
  if (figures.length < 2) return [];
  const rows = figures.map((figure) => figureRow(supply ? `${figure.label} (${figure.unit})` : figure.label, figure));
  return [table(figureHeadings(say("Indicator")), rows)];
}

function partnersInMoves({ partners }) {
  if (!partners?.rows.length) return [];
  const rows = partners.rows.map(([name, ...moves]) => [name, ...moves.map((count) => number(count))]);
  const title = [...partners.of, say("Moves in {0}", FIRST + 1)].join(" · ");
  return titled(title, "partners", table([say("Area"), say("Moves to there"), say("Moves from there")], rows));
}

function partsOfPlace({ parts, figures: [main] }) {
  if (!parts.length) return [];
  const link = ({ code, name }) => element("button", { type: "button", onclick: () => pickCode(code) }, name);
  const rows = parts.map((part) => figureRow(link(part), { ...main, ...part }));
  return titled(main.label, "parts", table(figureHeadings(say("Area")), rows));
}

const assumptionsOf = ({ notes, outlook }) =>
  element(
    "details",
    { id: "answer-assumptions", ontoggle: () => outlookCharts($("outlook-charts"), outlook) },
    element("summary", {}, say("Assumptions")),
    element("ul", { class: "small" }, bullets(notes)),
    // The old charts hold their place until they are drawn again.
    $("outlook-charts") ?? element("div", { id: "outlook-charts" }),
  );

function answerDetails(answer) {
  const { panel, question } = answer;
  // The gap to the straight line comes after the causes of a what-if's own difference.
  const explains = question === "population";
  return [
    ...(DETAILS[answer.lead]?.(answer) ?? []),
    ...(answer.tracked.length ? [element("ul", { id: "course" }, bullets(answer.course))] : []),
    ...(panel && !explains ? (PANELS[question]?.(panel) ?? []) : []),
    ...countedSince(answer),
    ...causesOfDifference(answer),
    ...(explains ? whyParts(panel.why, 0, panel.own) : []),
    ...otherFigures(answer),
    ...partnersInMoves(answer),
    ...(DETAILS[answer.lead] && !differs() ? [] : partsOfPlace(answer)),
    assumptionsOf(answer),
  ];
}
