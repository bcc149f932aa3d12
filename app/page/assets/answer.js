// The answer: its map, what it opens on, and its details.
// By question: the function that makes what the answer opens on, in place of the usual figures and chart. It is handed
// the answer, and gives a list of nodes, or null for the usual. A topic's own script adds to these.
const LEADS = {};
// By lead: the function that words the verdict for the year on the screen, in place of the server's. Null for that.
const VERDICTS = {};
// By lead: the function that names what it shows, in place of the indicator. Null for that.
const LEAD_TITLES = {};
// By question: the function that draws its panel. A topic's own script adds to these.
const PANELS = {};
// By topic: the function that opens one of its points in a panel, in place of a bubble on the map.
const OPENERS = {};
const NO_LAYERS = [];
// While a catchment is being drawn, every click is for an area.
pointMap.layers = () => (!view.drawing && latest.answer?.points) || NO_LAYERS;
// The map stays where it is while a catchment is drawn, and while a slip in the form leaves no answer.
choropleth.isHeld = () => view.drawing || Boolean(view.group && !latest.answer);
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
  $("map-scenario").textContent = map?.difference ? `${ownName()} − ${referenceName()}` : ownName();
  redraw();
}

const yearIndex = () => view.year - FIRST;

function inFigure({ chance, decimals, sign = "" }, value) {
  if (value === null) return "–";
  return chance ? chanceInWords(value) : number(value, decimals) + sign;
}

// One of the answer's figures in one year: of this forecast ("whatIf") or of the reference ("trend").
const figureText = (figure, series = "whatIf", index = yearIndex()) =>
  withMark(figure[series][index], figure.mark, (value) => inFigure(figure, value));

function figureRange(figure) {
  const ends = figure.range?.map((end) => end[yearIndex()]);
  return ends && ends[0] < ends[1] ? say("80%: {0}–{1}", ...ends.map((end) => inFigure(figure, end))) : "";
}

// A difference between two percentages is in points.
function figureGap({ whatIf, trend, mark, decimals, sign }) {
  const [ours, theirs] = [whatIf[yearIndex()], trend[yearIndex()]];
  if (ours === null || theirs === null) return "–";
  return signed(ours - theirs, decimals) + (sign === "%" ? ` ${say("points")}` : "") + mark;
}

function figureBands({ range }) {
  if (!range) return [];
  const points = DATA.years.map((year, index) => [year, range[0][index], range[1][index]]);
  return [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points }];
}

// The chosen year's figure: beside the reference's, or else beside the base year's.
function figureTiles(figure) {
  const own = (label) => tile(label, figureText(figure), figureRange(figure), { id: "figure" });
  if (!differs()) return [tile(yearOf(FIRST), figureText(figure, "whatIf", 0)), own(yearOf(view.year))];
  return [
    tile(`${referenceName()} ${yearOf(view.year)}`, figureText(figure, "trend"), "", { id: "trend-figure" }),
    own(`${ownName()} ${yearOf(view.year)}`),
    tile(say("Difference"), figureGap(figure), "", { id: "difference" }),
  ];
}

const chartOptions = ({ figures: [main] }, height) => ({
  bands: figureBands(main),
  height,
  fromZero: false,
  decimals: main.decimals,
});
const figureNamed = (answer, key) => answer.figures.find((figure) => figure.key === key);
const tileRow = (tiles) => element("div", { class: "figures" }, tiles);

// The answer's own chart, as its download has it.
const answerChart = (answer, height, options = {}) =>
  leadChart("lead-chart", answer.title, answer.lines, { ...chartOptions(answer, height), ...options });

function drawUsualLead(answer) {
  $("answer-figures").replaceChildren(...figureTiles(answer.figures[0]));
  lineChart($("answer-chart"), answer.title, answer.lines, chartOptions(answer, 300));
}

function drawLead(answer) {
  const lead = LEADS[answer.lead]?.(answer);
  $("answer-lead").replaceChildren(...(lead ?? []));
  refillPickers();
  $("usual-lead").hidden = Boolean(lead);
  if (!lead) return drawUsualLead(answer);
  for (const id of ["answer-figures", "answer-chart"]) $(id).replaceChildren(); // a lead may use the tiles' ids
}

const VERDICT_LINES = 2;

// Hides whole sentences from the end until the rest fit, so that no figure is cut. The first always stays.
function fitSentences(verdict) {
  const room = (VERDICT_LINES + 0.5) * parseFloat(getComputedStyle(verdict).lineHeight);
  for (const sentence of [...verdict.children].slice(1).reverse()) sentence.hidden ||= verdict.offsetHeight > room;
}

// A verdict has two lines, until the reader asks for the rest.
function drawVerdict(answer) {
  const [verdict, more] = [$("verdict"), $("verdict-more")];
  const words = VERDICTS[answer.lead]?.(answer) ?? answer.verdict;
  verdict.replaceChildren(...words.split(/(?<=。|\. )/).map((sentence) => element("span", {}, sentence)));
  const whole = verdict.classList.contains("whole");
  Object.assign(more, { textContent: whole ? say("Less") : say("More"), ariaExpanded: String(whole), hidden: !whole });
  if (!whole) fitSentences(verdict);
  if (verdict.querySelector("[hidden]")) {
    more.hidden = false;
    fitSentences(verdict); // the button takes some of the room
  }
  more.onclick = () => {
    verdict.classList.toggle("whole");
    drawVerdict(answer);
  };
}

// Warnings stand in full under the lead. One line above it gives the first, and leads to them.
function drawWarnings(answer) {
  Object.assign($("rough"), { textContent: answer.rough, hidden: !answer.rough });
  Object.assign($("not-kept"), { textContent: answer.notKept, hidden: !answer.notKept });
  $("kept-sample").hidden = !answer.sample || DATA.run.sample;
  const warnings = [...(answer.panel?.doubts ?? []), ...answer.warnings];
  $("warnings").replaceChildren(...bullets(warnings, "problem"));
  $("answer-estimates").textContent = answer.estimates;
  const ofSample = $("kept-sample").hidden ? "" : $("kept-sample").textContent;
  const all = [ofSample, answer.rough, ...warnings].filter(Boolean);
  Object.assign($("caution"), {
    hidden: !all.length,
    textContent: all.length ? say("Warnings ({0}): {1}", all.length, all[0]) : "",
    onclick: () => $("answer-notes").focus(),
  });
}

function drawAnswerParts(answer) {
  $("answer-title").textContent = `${answer.place} · ${LEAD_TITLES[answer.lead]?.(answer) ?? answer.title}`;
  drawVerdict(answer);
  drawWarnings(answer);
  drawOutlineFields();
  drawDocuments();
  drawIndicators(answer);
  drawLead(answer);
  $("answer-details").replaceChildren(...answerDetails(answer));
}

function drawAnswer() {
  const { answer } = latest;
  keepingPlace($("answer"), () => {
    for (const id of ["answer-body", "answer-notes", "answer-details", "downloads"]) $(id).hidden = !answer;
    drawRanging();
    const whyBlank = answer?.map?.whyBlank[yearIndex()] ?? "";
    Object.assign($("map-blank"), { textContent: whyBlank, hidden: !whyBlank });
    if (answer) drawAnswerParts(answer);
    else $("answer-title").textContent = titleWithoutAnswer();
  });
}
