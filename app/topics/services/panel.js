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
  if (panel ? panel.rows.length < 2 : !parts.length) return notes;
  return [...notes, tileRow(figureTiles(figures[0])), answerChart(answer, 240)];
};

// A county with enough in all may hold townships that have not, so the verdict counts them first.
VERDICTS.care = ({ panel, verdict }) => {
  const parts = panel?.rows.slice(0, -1) ?? [];
  const known = parts.filter(({ short }) => short[0] !== null);
  if (!known.length) return null;
  const lacking = known.filter(({ short }) => short[yearIndex()] > 0);
  const unlisted = lacking.filter((row) => row.unlisted).length;
  const unknown = parts.length - known.length;
  const sentences = [
    say("In {0}, {1} of {2} areas are short.", view.year, lacking.length, known.length),
    unlisted && say("No supply is listed for {0} of them.", unlisted),
    unknown && say("The supply of {0} more is not known.", unknown),
    verdict,
  ];
  return sentences.filter(Boolean).join(view.lang === "zh" ? "" : " ");
};
