// The list of schools. It is one Tab stop, and only the rows near those in view are drawn, since a nation has thousands.
const SCHOOL_ROW_HEIGHT = 21,
  SCHOOL_ROWS_DRAWN = 60;

// Those that may become small come first, then those that are small, and then those with a chance of under 1%.
// Among equals, the smallest comes first.
const riskOf = ({ standing, chance, then }) => (({ small: 0.5, gone: -1 })[standing] ?? chance) - then / 1e6;
// The most classes come first, and then the most pupils.
const changeOf = ({ isChanged, gaps }) => (isChanged ? 1e4 * Math.abs(gaps.classes) + Math.abs(gaps.pupils) : 0);

function chanceText({ standing, chance }) {
  if (standing === "gone") return say("Merged");
  if (standing === "small") return say("Already");
  return chance > 99 ? say("over 99%") : chance < 1 ? say("under 1%") : `${chance}%`;
}

function pupilsAndClasses(series, school, year) {
  const [pupils, classes] = ["pupils", "classes"].map((column) => schoolFigure(series, column, school, year));
  return pupils ? `${number(pupils)}${school.mark} / ${number(classes)}` : "–";
}

// Each has a key, a heading, a school's cell, and what it is sorted by.
function schoolColumns(panel) {
  const inYear = (key, year) => ({
    key,
    heading: [schoolYearHeading(year), element("br"), say("pupils / classes")],
    cell: (school) => pupilsAndClasses(panel.forecast, school, year),
    rank: (school) => school[key],
  });
  const difference = {
    key: "difference",
    heading: say("Difference"),
    cell: ({ gaps }) => (gaps.pupils === null ? "–" : `${signed(gaps.pupils)} / ${signed(gaps.classes)}`),
    rank: changeOf,
  };
  const chanceHeading = say("Highest chance under {0}, to {1}", panel.small, view.year - yearZero());
  const township = ({ area, township }) =>
    view.area || view.group || areaCoded(area) < 0 ? township : fullName(areaCoded(area));
  return [
    { key: "name", heading: say("School"), cell: ({ name }) => name, rank: ({ name }) => name },
    { key: "township", heading: say("Area"), cell: township, rank: ({ area }) => area },
    { key: "stage", cell: ({ kind }) => panel.stages[kind] },
    inYear("now", FIRST),
    inYear("then", view.year),
    ...(panel.reference ? [difference] : []),
    { key: "chance", heading: chanceHeading, cell: chanceText, rank: riskOf },
  ];
}

function sortedColumn(panel) {
  const columns = schoolColumns(panel),
    keyed = (wanted) => columns.find(({ key }) => key === wanted);
  return keyed(schoolList.sortBy) ?? keyed("difference") ?? keyed("chance");
}

function listedSchools(panel) {
  const { rank } = sortedColumn(panel),
    way = schoolList.descending ? -1 : 1,
    compare = (a, b) => (a > b) - (a < b);
  return schoolsCounted(panel).sort((a, b) => way * compare(rank(a), rank(b)) || riskOf(b) - riskOf(a));
}

function stageFilter(panel) {
  const options = Object.entries({ "": say("Both"), ...panel.stages }),
    has = (kind) => !kind || schoolsOf(panel).some((school) => school.isOwn && school.kind === kind);
  const onchange = ({ target }) => {
    schoolList.stage = target.value;
    pickSchool(isOfStage(pickedSchool(panel)) ? view.picked : "");
  };
  return element(
    "select",
    { id: "school-stage", "aria-label": say("Stage"), onchange },
    options
      .filter(([kind]) => has(kind))
      .map(([value, label]) => element("option", { value, selected: value === schoolList.stage ? "" : null }, label)),
  );
}

function schoolHeading(panel, { key, heading, rank }) {
  if (!rank) return element("th", { scope: "col", class: key }, stageFilter(panel));
  const isSorted = sortedColumn(panel).key === key;
  const onclick = () => {
    const descending = isSorted ? !schoolList.descending : !["name", "township"].includes(key);
    Object.assign(schoolList, { sortBy: key, descending });
    pickSchool("");
  };
  return element(
    "th",
    { scope: "col", class: key, "aria-sort": isSorted ? (schoolList.descending ? "descending" : "ascending") : null },
    element("button", { type: "button", id: `school-sort-${key}`, onclick }, heading),
  );
}

// The answer puts its scroll positions back in a microtask of its own, which this follows.
const afterRedraw = (act) => queueMicrotask(() => queueMicrotask(act));

function schoolsTable(panel, picked) {
  const schools = listedSchools(panel),
    columns = schoolColumns(panel),
    at = schools.indexOf(picked),
    body = element("tbody"),
    scrolled = $("school-list")?.scrollTop ?? 0;
  const row = (school, place) =>
    element(
      "tr",
      {
        id: `school-row-${school.row}`,
        class: school === picked ? "picked" : null,
        "data-standing": school.standing,
        "aria-selected": String(school === picked),
        "aria-rowindex": place + 2,
        onclick: () => pickSchool(school.key),
      },
      columns.map(({ key, cell }) => element("td", { class: key, title: cell(school) }, cell(school))),
    );
  const room = (rows) =>
    rows > 0 ? [element("tr", { "aria-hidden": "true", style: `height:${rows * SCHOOL_ROW_HEIGHT}px` })] : [];
  let drawnFrom = null;
  const drawRows = (top) => {
    const step = SCHOOL_ROWS_DRAWN / 4,
      first = Math.max(step * (Math.floor(top / SCHOOL_ROW_HEIGHT / step) - 1), 0),
      drawn = schools.slice(first, first + SCHOOL_ROWS_DRAWN);
    if (first === drawnFrom) return;
    drawnFrom = first;
    body.replaceChildren(
      ...room(first),
      ...drawn.map((school, place) => row(school, first + place)),
      ...room(schools.length - first - drawn.length),
    );
  };
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity }[event.key];
    if (!step || event.target !== list || !schools.length) return;
    event.preventDefault();
    pickSchool(schools[Math.min(Math.max(at + step, 0), schools.length - 1)].key);
  };
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      columns.map((column) => schoolHeading(panel, column)),
    ),
  );
  const list = element(
    "div",
    {
      id: "school-list",
      class: hasRoughChances(panel) ? "rough" : null,
      tabindex: 0,
      role: "grid",
      style: `--row:${SCHOOL_ROW_HEIGHT}px`,
      "aria-label": say("Schools"),
      "aria-rowcount": schools.length + 1,
      "aria-activedescendant": at < 0 ? null : `school-row-${picked.row}`,
      onkeydown,
      onscroll: () => drawRows(list.scrollTop),
    },
    element("table", {}, head, body),
  );
  drawRows(scrolled);
  // The list stays where it was, unless the picked row is a new one or has moved.
  const pick = `${picked.key} ${at}`;
  afterRedraw(() => {
    const highest = Math.max(at, 0) * SCHOOL_ROW_HEIGHT,
      lowest = highest + SCHOOL_ROW_HEIGHT + head.offsetHeight - list.clientHeight;
    list.scrollTop = pick === schoolList.pick ? scrolled : Math.min(Math.max(scrolled, lowest), highest);
    schoolList.pick = pick;
    drawRows(list.scrollTop);
  });
  return list;
}
