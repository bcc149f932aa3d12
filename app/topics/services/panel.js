// How much care: each area's need against its supply; or, with no service, the old in each area.
const careLink = ({ code, name }) =>
  element("button", { type: "button", title: name, onclick: () => pickCode(code) }, name);
const careOffer = (words, label, onclick) =>
  element(
    "p",
    { id: "care-offer" },
    element("span", {}, words),
    label ? element("button", { type: "button", onclick }, label) : [],
  );

function serviceChoice(asked) {
  if (servicesAsked().size < 2) return [];
  const button = ([question, service]) =>
    element(
      "button",
      { type: "button", "aria-pressed": String(question === asked), onclick: () => show({ question }) },
      serviceTitle(service),
    );
  return [element("div", { id: "care-services" }, [...servicesAsked()].map(button))];
}

// The last row is the whole.
function careList(label, headings, rows) {
  const list = leadList("care-list", label, headings, rows);
  list.classList.add("with-total");
  return list;
}

// A row's figures in the year on the screen, as words.
function careFigures(row, decimals) {
  const at = yearIndex();
  const marked = (value, format, digits = decimals) => withMark(value, row.mark, (each) => format(each, digits));
  const ends = row.range?.map((end) => end[at]);
  return {
    base: marked(row.need[0], number),
    need: marked(row.need[at], number),
    range: ends && ends[0] < ends[1] ? ends.map((end) => number(end, decimals)).join("–") : "",
    supply: row.unlisted || number(row.supply[at], decimals),
    short: marked(row.short[at], signed),
    toBuild: marked(row.toBuild?.[at] ?? null, number, 0),
  };
}

function shortfallSwatch({ short }, map) {
  const value = short[yearIndex()];
  if (!map?.own || value === null) return [];
  const [breaks, colours] = map.classes;
  return swatch(colours[breaks.filter((edge) => value >= edge).length]);
}

function balanceList({ panel: { rows, known }, figures: [main], map }) {
  const columns = [
    [!known, "base", `${say("Need")} ${yearOf(FIRST)}`],
    [true, "need", known ? say("Need") : `${say("Need")} ${yearOf(view.year)}`],
    [rows.some(({ range }) => range), "range", say("{0}% interval", 80)],
    [known, "supply", say("Supply")],
    [known, "short", say("Shortfall")],
    [rows.some(({ toBuild }) => toBuild), "toBuild", say("To build")],
    [known, "first", say("First year short")],
  ].filter(([wanted]) => wanted);
  const cells = (row, place) => {
    const figures = { ...careFigures(row, main.decimals), first: row.first };
    const name = place < rows.length - 1 ? [shortfallSwatch(row, map), careLink(row)].flat() : [row.name];
    return [element("td", {}, name), ...columns.map(([, key]) => figures[key])];
  };
  const corner = [known ? yearOf(view.year) : "", main.unit].filter(Boolean).join(" · ");
  return careList(main.label, [corner, ...columns.map(([, , heading]) => heading)], rows.map(cells));
}

function balanceTiles({ panel: { rows }, figures: [main] }) {
  const [row] = rows;
  const figures = careFigures(row, main.decimals);
  return element(
    "div",
    { id: "care-figures", class: "figures" },
    tile(`${say("Need")} ${yearOf(view.year)}`, figures.need, figureRange(main) || main.unit, { id: "figure" }),
    tile(say("Supply"), figures.supply, main.unit),
    tile(say("Shortfall"), figures.short, main.unit),
    tile(say("First year short"), row.first),
  );
}

function supplyOffer({ question, panel: { known, given } }) {
  if (known) return [];
  const toSupply = () => servicePart(servicesAsked().get(question), "supply")?.focus();
  const words = given ? say("The supply here is not known.") : say("This is the need alone.");
  return [careOffer(words, servicesAsked().has(question) && say("Give the supply"), toSupply)];
}

function serviceLead(answer) {
  const { rows, known } = answer.panel;
  drawSupplyDoubts();
  const above = [...serviceChoice((lastService = answer.question)), ...supplyOffer(answer)];
  if (rows.length > 1) return [...above, balanceList(answer)];
  const tiles = known ? balanceTiles(answer) : tileRow(figureTiles(answer.figures[0]));
  return [...above, tiles, answerChart(answer, 280)];
}

function oldLead(answer) {
  const [main] = answer.figures;
  const words = say("To see where care runs short:");
  const offer = $("add-service").hidden ? [] : [careOffer(words, say("Add a service and its supply"), addService)];
  const above = [...(servicesAsked().size ? serviceChoice("") : offer)];
  if (!answer.parts.length) return [...above, tileRow(figureTiles(main)), answerChart(answer, 280)];
  const rows = answer.parts.map((part) => figureRow(careLink(part), { ...part, decimals: main.decimals }));
  return [...above, careList(main.label, figureHeadings(say("Area")), [...rows, figureRow(answer.place, main)])];
}

LEADS.care = (answer) => (answer.panel ? serviceLead(answer) : oldLead(answer));

// Under a list come its notes, and then the whole's chart.
DETAILS.care = (answer) => {
  const { panel, figures, parts } = answer;
  const notes = panel?.known ? [element("p", { id: "care-notes", class: "small" }, panel.notes)] : [];
  if (careVerdict(answer) && answer.verdict)
    notes.push(
      element("p", { id: "care-outlook", class: "small" }, say("Over the whole forecast: {0}", answer.verdict)),
    );
  if (panel ? panel.rows.length < 2 : !parts.length) return notes;
  return [...notes, tileRow(figureTiles(figures[0])), answerChart(answer, 240)];
};

const careAmount = (value, { mark }, { decimals, unit }, digits = decimals) =>
  `${withMark(value, mark, (each) => number(each, digits))} ${unit}`.trim();

function toBuildSentence(count, row, main) {
  return count > 0 && say("To build: {0}.", careAmount(count, row, main, 0));
}

function oneAreaVerdict(row, main) {
  const at = yearIndex();
  if (row.short[at] === null) return [];
  const gap = careAmount(Math.abs(row.short[at]), row, main);
  return [
    row.short[at] > 0
      ? say("In {0}, the supply is short by {1}.", view.year, gap)
      : say("In {0}, the supply is enough, with {1} to spare.", view.year, gap),
    row.unlisted && say("No supply is listed here."),
    toBuildSentence(row.toBuild?.[at], row, main),
  ];
}

// A county with enough in all may hold townships that have not, so they come first and the pooled total last.
function partsVerdict(parts, whole, main) {
  const at = yearIndex();
  const known = parts.filter(({ short }) => short[at] !== null);
  if (!known.length) return oneAreaVerdict(whole, main);
  const lacking = known.filter(({ short }) => short[at] > 0);
  const unlisted = lacking.filter((row) => row.unlisted).length;
  const unknown = parts.length - known.length;
  const toBuild = whole.toBuild?.[at] ?? known.reduce((sum, row) => sum + (row.toBuild?.[at] ?? 0), 0);
  const pooled = whole.short[at];
  const gap = careAmount(Math.abs(pooled), whole, main);
  return [
    say("In {0}, {1} of {2} areas are short.", view.year, lacking.length, known.length),
    unlisted && say("No supply is listed for {0} of them.", unlisted),
    toBuildSentence(toBuild, whole, main),
    unknown && say("The supply of {0} more is not known.", unknown),
    pooled !== null && (pooled > 0 ? say("Pooled: short by {0}.", gap) : say("Pooled: {0} to spare.", gap)),
  ];
}

// It has the list's own figures, in the year on the screen.
function careVerdict({ panel, figures: [main] }) {
  if (!panel?.known) return null;
  const sentences = [...partsVerdict(panel.rows.slice(0, -1), panel.rows.at(-1), main), panel.condition];
  return sentences.filter(Boolean).join(view.lang === "zh" ? "" : " ");
}

VERDICTS.care = careVerdict;
