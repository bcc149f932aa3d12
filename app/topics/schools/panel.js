// "Which schools?": the line that answers, and what the list, the chart and the map share.
// The panel's figures are rows by school and year. A school here is its description, with its `row` among them.
const schoolYear = (year) => say("School year {0}", year - yearZero());
const schoolsPanel = () =>
  view.question === "schools" && latest.answer?.question === "schools" ? latest.answer.panel : null;
// How the list was left, and what it last showed.
const schoolList = { stage: "", sortBy: null, descending: true, place: null, mergers: null };

const figuresOf = (series, column, { row }) => rowOf(series[column], row);
const schoolFigure = (series, column, school, year = view.year) =>
  figuresOf(series, column, school)[year - FIRST] ?? null;

// As the document on schools has it. `pupils` are a school's, from the base year on.
function standingOf(pupils, small) {
  const soFar = pupils.slice(0, view.year - FIRST + 1);
  if (!soFar.at(-1)) return "gone";
  if (soFar[0] < small) return "small";
  return soFar.some((count) => count && count < small) ? "likely" : "other";
}

// The schools in the year on the screen. One pupil's difference may be rounding alone.
function schoolsOf(panel) {
  if (panel.inYear?.year === view.year) return panel.inYear.schools;
  const { forecast, reference } = panel;
  const schools = panel.schools.map((described, row) => {
    const school = { ...described, row, key: thingKey(described), isOwn: row < panel.own };
    const gap = (column) => {
      const other = reference && schoolFigure(reference, column, school);
      return other === null ? null : schoolFigure(forecast, column, school) - other;
    };
    const gaps = { pupils: gap("pupils"), classes: gap("classes") };
    return Object.assign(school, {
      gaps,
      now: schoolFigure(forecast, "pupils", school, FIRST),
      then: schoolFigure(forecast, "pupils", school),
      standing: standingOf(figuresOf(forecast, "pupils", school), panel.small),
      chance: schoolFigure(panel, "chances", school),
      isChanged: Math.abs(gaps.pupils) > 1 || Boolean(gaps.classes),
    });
  });
  panel.inYear = { year: view.year, schools };
  return schools;
}

const isOfStage = ({ kind }) => !schoolList.stage || kind === schoolList.stage;

// Until one is picked: the last merger here, or else the first school of the list.
function pickedSchool(panel) {
  const schools = schoolsOf(panel),
    merger = panel.mergers.findLast(({ closing, receiving }) => Math.min(closing, receiving) < panel.own);
  return (
    schools.find(({ key }) => key === view.picked) ??
    [schools[merger?.closing]].filter(Boolean).find(isOfStage) ??
    listedSchools(panel)[0]
  );
}

function pickedMerger(panel) {
  const row = pickedSchool(panel)?.row;
  return panel.mergers.find(({ closing }) => closing === row) ?? panel.mergers.findLast(({ receiving }) => receiving === row);
}

function pickSchool(key) {
  view.picked = key;
  redraw();
  drawAnswer();
}

// A merger that the last answer did not have is the one that was just edited, and is opened. A school is let go when
// its place is left.
function followAnswer({ panel, place }) {
  const schools = schoolsOf(panel),
    before = view.picked,
    mergers = panel.mergers.map(({ closing, receiving, year }) => [schools[closing].key, schools[receiving].key, year].join());
  const edited = mergers.findLastIndex((merger) => schoolList.mergers && !schoolList.mergers.includes(merger));
  const hasLeft = schoolList.place !== null && schoolList.place !== place;
  if (edited >= 0) view.picked = schools[panel.mergers[edited].closing].key;
  else if (hasLeft && schools.some(({ key, isOwn }) => key === view.picked && !isOwn)) view.picked = "";
  const isHidden = schools.some((school) => school.key === view.picked && !isOfStage(school));
  const resets = schoolList.stage && (isHidden || !schools.some((school) => school.isOwn && isOfStage(school)));
  Object.assign(schoolList, { place, mergers }, resets && { stage: "" });
  if (view.picked !== before || resets) redraw();
}

function schoolsLine(panel) {
  const schools = schoolsOf(panel).filter((school) => school.isOwn && isOfStage(school)),
    count = (test) => number(schools.filter(test).length),
    year = schoolYear(view.year);
  if (!schools.length) return [element("p", { id: "schools-line" }, say("No open school is known to stand here. Choose a larger place."))];
  const small = count(({ now }) => now && now < panel.small),
    likely = count(({ standing }) => standing === "likely");
  const line = say("Schools: {0}. Under {1} pupils: {2} now, and {3} more likely by {4}.", number(schools.length), panel.small, small, likely, year);
  const nodes = [element("p", { id: "schools-line" }, line)];
  if (!schools.some(({ gaps }) => gaps.pupils !== null)) return nodes;
  const sum = (column) => signed(schools.reduce((total, { gaps }) => total + gaps[column], 0));
  const effect = say("Schools that differ from {0}: {1}. In all, pupils {2} and classes {3}.", referenceName(), count(({ isChanged }) => isChanged), sum("pupils"), sum("classes"));
  return [...nodes, element("p", { id: "schools-effect" }, effect)];
}

LEADS.schools = (answer) => {
  const panel = schoolsPanel();
  if (!panel) return null;
  followAnswer(answer);
  const school = pickedSchool(panel),
    focused = $("answer-lead").contains(document.activeElement) && document.activeElement.id;
  queueMicrotask(() => focused && $(focused)?.focus({ preventScroll: true }));
  return [
    ...schoolsLine(panel),
    ...(school ? [schoolCard(panel, school), schoolsTable(panel, school)] : []),
    element("p", { class: "small" }, panel.doubts),
  ];
};

ON_SCREEN.schools = () => {
  const panel = schoolsPanel();
  if (!panel?.own) return null;
  const own = new Set(panel.schools.slice(0, panel.own).map(thingKey));
  return { own, picked: pickedSchool(panel)?.key };
};

// A school on the map that the list does not have is reached through its township.
OPENERS.schools = ({ code, area }, { kind }) => {
  const key = thingKey({ code, kind });
  if (schoolsPanel()?.schools.some((school) => thingKey(school) === key)) pickSchool(key);
  else openListed("schools", { code, kind, area: DATA.areas[area].code });
};
