// The atlas on upright A4. Its charts are drawn again at the paper's width, and its ranking in as many tables as fit.
const PRINTED_SIZE = 10,
  CELL_PADDING = 8,
  NARROWEST_COLUMN = 56,
  WIDEST_NAME = 170;

// Runs of columns, each of which fits beside the areas' names.
function columnsToAPage(columns, room) {
  const runs = [];
  let left = 0;
  for (const column of columns) {
    const words = column.label.split(/[\s-]|(?=[⺀-\uffff])/);
    const widths = [...column.cells, ...words].map((text) => textWidth(text, PRINTED_SIZE) + CELL_PADDING);
    const width = Math.max(NARROWEST_COLUMN, ...widths);
    if (width > left) {
      runs.push([]);
      left = room;
    }
    runs.at(-1).push(column);
    left -= width;
  }
  return runs;
}

// The headings are plain text, since a browser repeats no button on later pages.
function printedRanking() {
  const areas = ranked(),
    names = areas.map((area, index) => `${index + 1}. ${fullName(area)}`);
  const widest = Math.max(0, ...names.map((name) => textWidth(name, PRINTED_SIZE))),
    stub = Math.min(widest + CELL_PADDING, WIDEST_NAME);
  const columns = rankingColumns()
    .map((column) => ({ ...column, cells: areas.map(column.text) }))
    .filter(({ cells }) => cells.some((cell) => cell && cell !== "–"));
  return columnsToAPage(columns, paper.width - stub).map((run) => {
    const printed = table(
      [say("Area"), ...run.map(({ label }) => label)],
      names.map((name, row) => [name, ...run.map(({ cells }) => cells[row])]),
    );
    printed.tHead.rows[0].cells[0].style.width = `${stub}px`;
    return printed;
  });
}

// Each page says what it is of, and keeps any warning of the first.
function footer() {
  const warnings = [...document.querySelectorAll("body > .warning:not([hidden])")].map((line) => line.textContent);
  return `"${CSS.escape([document.title, ...warnings].join(" · "))}"`;
}

function startPrinting() {
  const drawFor = (printing) => () => {
    paper.printing = printing;
    drawAbout();
    show();
    $("ranking-printed").replaceChildren(...(printing ? printedRanking() : []));
    document.documentElement.style.setProperty("--footer", footer());
  };
  addEventListener("beforeprint", drawFor(true));
  addEventListener("afterprint", drawFor(false));
}
