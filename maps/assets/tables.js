// The ranking, and the assumptions, sources and back-test record.
const order = { by: null, sign: -1 };
const rankedBy = () => order.by ?? (mapsDifference() ? "difference" : view.indicator);

function ranked() {
  const by = rankedBy();
  const value = (area) => (by === "difference" ? differenceOf(view.indicator, area) : valueOf(by, area)) ?? 0;
  const compare =
    by === "area"
      ? (a, b) => fullName(a).localeCompare(fullName(b), view.lang === "zh" ? "zh-Hant" : "en")
      : (a, b) => value(a) - value(b);
  return areasShown().sort((a, b) => order.sign * compare(a, b));
}

// The indicator that is mapped is followed by its range and its comparison. On paper, or with a comparison, it leads.
function rankingColumns() {
  const { indicator } = view;
  const own = (key) => ({ key, label: labelOf(key), sorts: true, text: (area) => figureOf(key, area) });
  const mapped = [own(indicator)];
  const range = (area) => (paper.printing ? rangeEnds(indicator, area).join(" ~ ") : rangeText(indicator, area));
  if (indicator in DATA.fans) mapped.push({ key: "range", label: say("{0}% interval", 80), text: range });
  if (isCompared(indicator))
    mapped.push(
      { key: "reference", label: REFERENCE.name[view.lang], text: (area) => referenceText(indicator, area) },
      { key: "difference", label: versus(), sorts: true, text: (area) => differenceText(indicator, area) },
    );
  const keys = paper.printing || REFERENCE ? [...new Set([indicator, ...DATA.mapped])] : DATA.mapped;
  return keys.flatMap((key) => (key === indicator ? mapped : [own(key)]));
}

const sortedHeading = () =>
  $("ranking-table").querySelector("[aria-sort] button") ?? $("ranking-table").querySelector("th button");

// The headings lie above the first row, and are no stops of their own.
function moveAmongHeadings(event) {
  const headings = [...event.currentTarget.tHead.querySelectorAll("button")],
    firstRow = event.currentTarget.tBodies[0].querySelector("button"),
    at = headings.indexOf(event.target);
  const moves =
    at < 0
      ? { ArrowUp: event.target === firstRow && sortedHeading() }
      : {
          ArrowLeft: headings[at - 1],
          ArrowRight: headings[at + 1],
          Home: headings[0],
          End: headings.at(-1),
          ArrowDown: firstRow,
        };
  if (!moves[event.key] || event.altKey) return;
  event.preventDefault();
  event.stopPropagation();
  moves[event.key].focus();
}

function drawRanking() {
  const by = rankedBy(),
    areas = ranked();
  const heading = (key, label) => {
    const sort = () => {
      Object.assign(order, { by: key, sign: key === by ? -order.sign : -1 });
      drawRanking();
      sortedHeading().focus();
    };
    const sorted = key === by ? (order.sign < 0 ? "descending" : "ascending") : null;
    return element(
      "th",
      { scope: "col", "aria-sort": sorted, "data-key": key },
      element("button", { type: "button", tabindex: -1, onclick: sort }, label),
    );
  };
  const open = (area) => () => {
    show(viewOf(area));
    focusOn($("profile-name"));
    $("profile").scrollIntoView();
  };
  const columns = rankingColumns();
  const rows = areas.map((area, index) => [
    [`${index + 1}. `, element("button", { type: "button", onclick: open(area) }, fullName(area))],
    ...columns.map(({ text }) => text(area)),
  ]);
  const headings = columns.map(({ key, label, sorts }) =>
    sorts ? heading(key, label) : element("th", { scope: "col", "data-key": key }, label),
  );
  const ranking = table([heading("area", say("Area")), ...headings], rows);
  areas.forEach(
    (area, index) =>
      (Object.assign(ranking.tBodies[0].rows[index], { className: area === view.area ? "picked" : "" }).dataset.area =
        DATA.areas[area].code),
  );
  $("ranking-title").textContent =
    `${say("Ranking")} · ${nameOf(view.within)} · ${levelName(view.level)} · ${say("{0}", view.year)}`;
  const focused = document.activeElement.closest("#ranking-table tbody tr")?.dataset.area;
  const buttonOf = (code) =>
    [...ranking.tBodies[0].rows].find((row) => row.dataset.area === code)?.querySelector("button");
  const stop = buttonOf(focused ?? DATA.areas[view.area].code);
  $("ranking-table").replaceChildren(ranking);
  oneTabStop(ranking.tBodies[0], "button", stop);
  ranking.addEventListener("keydown", moveAmongHeadings, { capture: true });
  if (focused) stop?.focus({ preventScroll: true });
  $("ranking-estimates").textContent = estimatesOf(DATA.mapped, areas);
}

// On paper, a note about some areas is kept only if one of them is on the map, or holds the area that is picked.
function bearsOnPaper({ areas }) {
  const isNear = (area) => area === view.area || liesIn(view.area, area) || areasShown().includes(area);
  return !paper.printing || !areas.length || areas.map(areaCoded).some(isNear);
}

function drawAbout() {
  const items = (lines) => lines.map((line) => element("li", {}, line));
  const { run, sources, scenario, backtest, official } = DATA;
  $("assumptions").replaceChildren(
    ...items([
      ...(DATA.beside?.notes ?? []).map(worded),
      ...runNotes().filter(bearsOnPaper).map(worded),
      say("County model: {0}. Simulations: {1}.", titleOf(scenario.model), number(scenario.simulations)),
      say("The forecast is of the registered population, which is not the resident one."),
    ]),
  );
  const span = (years) => (years.length > 3 ? `${years[0]}–${years.at(-1)}` : years.join(", "));
  const dates = Object.entries(sources.years).map(([name, years]) => `${titleOf(name)}: ${span(years)}`);
  $("sources").replaceChildren(...items([sources.credit[view.lang], ...dates, say("Made with twpop {0}", run.twpop)]));
  $("outlook").hidden = !DATA.outlook.length;
  outlookCharts($("outlook-charts"), DATA.outlook);
  $("official").hidden = !official;
  if (official) {
    const rows = official.rows.map((row) => [
      row.scenario ? titleOf(row.scenario) : say("This forecast"),
      short(row.population),
      number(row.tfr, 2),
      number(row.life_expectancy_male, 1),
    ]);
    $("official-table").replaceChildren(
      table(
        [say("{0}", official.rows[0].year), say("Population"), say("Total fertility"), say("Life expectancy, men")],
        rows,
      ),
    );
    $("official-note").textContent = worded(official.why);
  }
  $("record-table").hidden = !backtest;
  if (!backtest)
    return void ($("record-note").textContent =
      advice(say("To see how this model did in the past, run again with --backtest.")) ||
      say("This forecast has no back-test."));
  $("record-note").textContent = say(
    "Mean absolute percentage error of totals, forecast from {0} to {1}.",
    backtest.base,
    backtest.year,
  );
  const rows = Object.entries(backtest.errors).map(([method, errors]) => [
    titleOf(method),
    ...errors.map((error) => number(error, 2) + "%"),
  ]);
  $("record-table").replaceChildren(
    table(
      [say("Method"), ...backtest.levels.map((level) => (level === DATA.areas[0].level ? nameOf(0) : titleOf(level)))],
      rows,
    ),
  );
}
